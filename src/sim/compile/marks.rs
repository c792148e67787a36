//! Marks the nodes that the event loop treats apart.

use crate::sim::state::circuit::{Circuit, Kind, flag};
use crate::sim::state::queue::NONE;

impl Circuit {
    /// Marks one node of each loop of combinational cells.
    pub(in crate::sim) fn mark_pacers(&mut self) {
        let is_combinational = |node| {
            self.drivers(node)
                .all(|(_, table)| !self.tables.stages[table].is_sequential)
        };
        for node in self.loop_cuts(is_combinational) {
            self.nodes[node].flags |= flag::PACER;
        }
    }

    /// Keeps expanded the gates whose inner edges are seen from outside, and those that have to look at more than the
    /// edges on their pins: a net that floats can move without one.
    pub(in crate::sim) fn mark_expanded(&mut self) {
        for (node, detail) in self.nodes.iter().zip(&self.details) {
            let is_seen = node.flags & flag::INNER != 0
                && (node.flags & flag::PACER != 0 || detail.net.is_some());
            if is_seen || matches!(detail.kind, Kind::Driver { .. }) {
                self.gate_details[node.gate as usize].blueprint = NONE;
            }
            if node.flags & flag::TRISTATE != 0 || matches!(detail.kind, Kind::Bus(_)) {
                self.pins[node.pins()]
                    .iter()
                    .for_each(|pin| self.gate_details[pin.gate as usize].blueprint = NONE);
            }
        }
    }
}
