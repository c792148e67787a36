//! Takes a gate from collapsed to expanded, and back.

use std::cmp::Ordering;

use super::Kernel;
use crate::sim::circuit::{LogicId, Signal, Tap, Values};
use crate::sim::gates::{Step, StepKind};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::models::DelayModel;
use crate::sim::nodes::Flags;
use crate::sim::units::LONG_AGO;

impl Kernel {
    /// Something is about to change the stages of a gate that is awake. It is expanded, and the loads of its outputs
    /// are looked up anew when they switch.
    #[inline]
    pub(super) fn disturb<M: DelayModel>(&mut self, gate: GateId) {
        if !self.state.gates[gate].mode.is_expanded() {
            return self.expand::<M>(gate);
        }
        for &node in self.state.circuit.nodes_of(gate) {
            self.state.nodes.set_flags(node, Flags::LOADS_SAVED, false);
        }
    }

    /// The gate must be expanded and quiet.
    pub(super) fn collapse<M: DelayModel>(&mut self, gate: GateId, logic: LogicId) {
        let state = &mut self.state;
        debug_assert!(state.is_quiet(gate));
        let mut values = Values::new(state.gates[gate].inputs);
        let mut end_fs = LONG_AGO;
        for (position, &id) in state.circuit.nodes_of(gate).iter().enumerate() {
            let node = &state.nodes[id];
            values.add(Signal::node(position), node.value);
            end_fs = end_fs.max(M::end_fs(node.committed_fs, node.edge()));
            state.nodes.set_flags(id, Flags::LOADS_SAVED, false);
        }
        state.gates.note_activity(gate, end_fs);
        state.gates.collapse(&state.circuit, gate, logic, values);
    }

    /// Gives each of a gate's nodes the state that it would have now if the gate had gone by stages.
    #[inline(never)]
    fn expand<M: DelayModel>(&mut self, gate: GateId) {
        self.write_down_sum::<M>(gate);
        let state = &mut self.state;
        let nodes = state.circuit.nodes_of(gate);
        let snapshots = state.gates.passages().snapshots(state.gates[gate].row);
        for (&node, snapshot) in nodes.iter().zip(snapshots) {
            state.nodes.set_inputs(node, snapshot.inputs);
            if state.nodes[node].is(Flags::INNER) {
                state.nodes.place_at(node, snapshot.value);
            }
        }
        // That is the state after the passage, which may not be over. A lone stage's edge is in the queue as it should be.
        let is_passing = state.gates[gate].mode.is_passing(state.now_fs()) && nodes.len() > 1;
        state.gates.mark_expanded(gate);
        if is_passing {
            self.take_back(gate);
        }
    }

    /// Of the latest passage, queues the edges that are on their way, and withdraws those whose cause is still to come.
    fn take_back(&mut self, gate: GateId) {
        // Effects go first, so that each still finds its cause as the passage left it.
        for index in (0..self.latest_steps(gate).len()).rev() {
            let step = self.latest_steps(gate)[index];
            let node = self.state.circuit.nodes_of(gate)[usize::from(step.node)];
            let is_caused = self.is_caused(gate, &step, node);
            if step.kind != StepKind::Output && !self.has_happened(gate, &step, node) {
                self.reopen(node, &step);
                if is_caused {
                    let ticket = self.ticket_of(gate, &step);
                    self.state.nodes.enqueue(ticket, &mut self.state.queue);
                }
            }
            if !is_caused {
                if let Some(meter) = &mut self.observers.meter {
                    meter.withdraw(&self.state, node);
                }
                self.state.nodes.withdraw(node, step.level.opposite());
            }
        }
    }

    /// Takes an inner edge away from its node, and from the stages that read that.
    fn reopen(&mut self, id: NodeId, step: &Step) {
        let state = &mut self.state;
        for Tap { node, input } in state.circuit.fanout.all_taps(state.nodes[id].pins) {
            state.nodes.toggle_input(node, input);
        }
        state.nodes.reopen(id, step.level.opposite());
    }

    /// Whether the queue would have given out an inner step's edge before the present event.
    #[inline]
    fn has_happened(&self, gate: GateId, step: &Step, node: NodeId) -> bool {
        match self.state.nodes.due_fs(node).cmp(&self.state.now_fs()) {
            Ordering::Equal => self.is_before_present(gate, step),
            order => order == Ordering::Less,
        }
    }

    /// The same for the edge that causes a step, whose node is `node`.
    #[inline]
    pub(super) fn is_caused(&self, gate: GateId, step: &Step, node: NodeId) -> bool {
        match self.state.nodes[node].cause_fs.cmp(&self.state.now_fs()) {
            Ordering::Equal => self
                .cause_of(gate, step)
                .is_none_or(|cause| self.is_before_present(gate, cause)),
            order => order == Ordering::Less,
        }
    }

    #[inline(never)]
    fn is_before_present(&self, gate: GateId, step: &Step) -> bool {
        self.ticket_of(gate, step).moment < self.state.queue.present().moment
    }
}
