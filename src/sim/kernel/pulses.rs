//! Short pulses: an output's edge that waits for the input which will cancel it, and the runt that is then left.

use super::Kernel;
use crate::sim::circuit::Tap;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{self, bit};
use crate::sim::models::DelayModel;
use crate::sim::models::branch::{self, Runt};
use crate::sim::nodes::Flags;

impl Kernel {
    /// A node's pending edge is due. Returns true if it has been put off.
    #[inline(always)]
    pub(super) fn waits_for_input<M: DelayModel>(&mut self, id: NodeId) -> bool {
        if !M::IS_BRANCH {
            return false;
        }
        let node = &self.state.nodes[id];
        let gate = &self.state.gates[node.gate];
        // An expanded gate may have edges on their way inside.
        let is_edge_coming = (gate.expected != 0) | gate.mode.is_expanded();
        // Only a cell's outputs wait. Inside it, the edge back takes the head start that the short one has given it.
        (is_edge_coming & !node.is(Flags::SLOW | Flags::INNER)) && self.wait::<M>(id)
    }

    #[inline(never)]
    fn wait<M: DelayModel>(&mut self, id: NodeId) -> bool {
        let mut in_time = branch::inputs_in_time(&self.state, id);
        for input in inputs::each(in_time) {
            if !self.has_begun::<M>(self.state.circuit.source(id, input)) {
                in_time &= !bit(input);
            }
        }
        if in_time == 0 {
            return false;
        }
        let gate = self.state.nodes[id].gate;
        self.disturb::<M>(gate);
        let state = &mut self.state;
        let Some(cut_off_fs) = branch::cut_off_fs(state, id, in_time) else {
            return false;
        };
        let ticket = state.queue.effect(cut_off_fs + 1, gate, id);
        state.nodes.enqueue(ticket, &mut state.queue);
        true
    }

    /// Whether the cause of a node's pending edge has happened. It must not be due after the present femtosecond.
    fn has_begun<M: DelayModel>(&mut self, id: NodeId) -> bool {
        let gate = self.state.nodes[id].gate;
        if self.state.nodes[id].cause_fs < self.state.now_fs()
            || self.state.gates[gate].mode.is_expanded()
        {
            return true;
        }
        self.write_down_sum::<M>(gate);
        let nodes = self.state.circuit.nodes_of(gate);
        let steps = self.latest_steps(gate).iter();
        steps
            .filter(|step| nodes[usize::from(step.node)] == id)
            .all(|step| self.is_caused(gate, step, id))
    }

    /// A node's edge has just been cut short. That is now its earlier edge, and its latest is the way back.
    #[inline(never)]
    pub(super) fn spread_runt<M: DelayModel>(&mut self, id: NodeId) {
        let runt = Runt {
            there: self.state.nodes.earlier_edge(id),
            back: self.state.nodes[id].edge(),
        };
        if self.state.nodes[id].is(Flags::CLOCK) {
            self.wake_readers::<M>(id);
        }
        for pin_id in self.state.nodes[id].pins.iter() {
            let pin = self.state.circuit.fanout.pins[pin_id];
            self.state.gates.expect_no_more(&pin);
            self.state.gates.note_activity(pin.gate, runt.back.end_fs());
            // Such a gate has no edge that the runt could delay.
            let mode = self.state.gates[pin.gate].mode;
            if mode.is_quiet(self.state.now_fs()) || mode.is_asleep() {
                continue;
            }
            self.disturb::<M>(pin.gate);
            if !M::IS_BRANCH {
                continue;
            }
            let state = &mut self.state;
            for &Tap { node, input } in state.circuit.fanout.taps(pin_id) {
                if let Some(edge) = branch::throttled(state, node, input, runt) {
                    state.nodes.retime(node, edge, true, &mut state.queue);
                }
            }
        }
    }
}
