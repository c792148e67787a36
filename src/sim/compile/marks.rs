//! Marks the nodes and gates that the kernel treats apart.

use super::Compiler;
use crate::sim::circuit::NodeKind;
use crate::sim::ids::GateId;
use crate::sim::nodes::Flags;

impl Compiler<'_> {
    /// Marks one node of each loop of combinational cells.
    pub(super) fn mark_loops(&mut self) {
        let circuit = &self.circuit;
        let is_combinational = |node| {
            circuit
                .drivers(node)
                .all(|driver| !driver.table.is_sequential)
        };
        for node in circuit.loop_cuts(is_combinational) {
            self.nodes[node].flags.insert(Flags::LOOP_CUT);
        }
    }

    /// Marks the outputs that are wired to a pin of their own cell.
    pub(super) fn mark_feedback(&mut self) {
        for node in &mut self.nodes {
            let mut pins = node.pins.of(&self.circuit.fanout.pins).iter();
            let feeds_back = node.gate != GateId::NO_CELL && pins.any(|pin| pin.gate == node.gate);
            node.flags.set(Flags::FEEDS_BACK, feeds_back);
        }
    }

    /// Keeps expanded the gates whose inner edges are seen from outside, and those that have to look at more than the
    /// edges on their pins: a net that floats can move without one.
    pub(super) fn keep_expanded(&mut self) {
        let circuit = &mut self.circuit;
        for (node, info) in self.nodes.iter().zip(&circuit.nodes) {
            let is_seen = node.is(Flags::INNER) && (node.is(Flags::LOOP_CUT) || info.net.is_some());
            if is_seen || matches!(info.kind, NodeKind::Driver { .. }) {
                circuit.gates[node.gate].logic = None;
            }
            if node.is(Flags::TRISTATE) || matches!(info.kind, NodeKind::Bus(_)) {
                for pin in node.pins.of(&circuit.fanout.pins) {
                    circuit.gates[pin.gate].logic = None;
                }
            }
        }
    }
}
