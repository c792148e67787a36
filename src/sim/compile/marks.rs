//! Marks the nodes that the event loop treats apart.

use crate::sim::state::circuit::{Circuit, Kind, Tap, flag};

impl Circuit {
    /// Marks one node of each loop of combinational cells.
    pub(in crate::sim) fn mark_pacers(&mut self) {
        let is_combinational = |node| self.drivers(node).all(|(_, table)| !self.tables.stages[table].is_sequential);
        for node in self.loop_cuts(is_combinational) {
            self.nodes[node].flags |= flag::PACER;
        }
    }

    /// Marks the nodes that might relay: each drives one input of one combinational stage, which does the same.
    pub(in crate::sim) fn mark_relays(&mut self) {
        let reader = |node: usize| match self.taps[self.nodes[node].taps()] {
            [Tap { node, .. }] => Some(node as usize),
            _ => None,
        };
        let is_plain = |&node: &usize| match self.details[node].kind {
            Kind::Stage(table) => !self.tables.stages[table as usize].is_sequential,
            _ => false,
        };
        let relays = |node: &usize| {
            let last = Some(*node).filter(is_plain).and_then(reader).filter(is_plain).and_then(reader).filter(is_plain);
            last.is_some() && self.nodes[*node].flags & flag::PACER == 0
        };
        for node in (0..self.nodes.len()).filter(relays).collect::<Vec<_>>() {
            self.nodes[node].flags |= flag::RELAYS;
        }
    }
}
