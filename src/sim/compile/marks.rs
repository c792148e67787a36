//! Marks the nodes that the event loop treats apart.

use crate::sim::state::circuit::{Circuit, flag};

impl Circuit {
    /// Marks one node of each loop of combinational cells.
    pub(in crate::sim) fn mark_pacers(&mut self) {
        let is_combinational = |node| self.drivers(node).all(|(_, table)| !self.tables.stages[table].is_sequential);
        for node in self.loop_cuts(is_combinational) {
            self.nodes[node].flags |= flag::PACER;
        }
    }
}
