//! The slow way through a stage: unknown inputs, floating and shared nets, macros, and nodes that are held.

use super::Kernel;
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::{Driver, Entry, NodeKind};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::inputs::bit;
use crate::sim::models::{DelayModel, Lookup};
use crate::sim::nodes::Flags;
use crate::sim::observers::WhyUnknown;
use crate::sim::units::fs;

impl Kernel {
    /// What a node does when an input gets `value`, unless it is a lone stage with nothing but levels.
    #[inline(never)]
    pub(super) fn receive_unknown<M: DelayModel>(
        &mut self,
        id: NodeId,
        arrival: Arrival,
        value: Logic,
    ) {
        self.state.nodes.set_input(id, arrival.input(), value);
        // Most edges on a stage with unknown inputs leave it as it is, though the reason for its X may change.
        let node = &self.state.nodes[id];
        let may_skip =
            !node.is(Flags::SLOW) && node.pending.is_none() && self.observers.trail.is_none();
        if !(may_skip && self.state.stays(id)) {
            self.follow_up::<M>(id, arrival, value);
        }
    }

    /// Follows up an edge that an input of any node has just had.
    #[inline(never)]
    pub(super) fn follow_up<M: DelayModel>(&mut self, id: NodeId, arrival: Arrival, value: Logic) {
        match self.state.circuit.nodes[id].kind {
            NodeKind::Wire(wire) => self.carry::<M>(id, wire, arrival, value),
            _ => self.reconsider::<M>(self.state.circuit.driven_by(id), id, arrival),
        }
    }

    fn is_macro(&self, stage: NodeId) -> bool {
        self.state.nodes[stage].is(Flags::TABULATED)
    }

    /// Schedules whatever `output` should now do. `stage` is the driver that has had the edge.
    pub(super) fn reconsider<M: DelayModel>(
        &mut self,
        output: NodeId,
        stage: NodeId,
        arrival: Arrival,
    ) {
        self.watch_for_fight(output);
        if self.state.nodes[output].is(Flags::HELD) {
            return;
        }
        let value = self.state.resolve(output);
        self.observers.trace(&self.state, output, value);
        if self.state.nodes.pending_unknown(output) == Some(value) {
            return;
        }
        self.state.nodes.cancel_unknown(output);
        if value == self.state.nodes[output].target {
            return self.reinforce::<M>(output, stage, arrival);
        }
        self.note_mover(output, stage);
        if !self.state.nodes[output].value.is_known() {
            // A level that was on its way never shows.
            self.state.nodes.cancel(output);
        }
        if value.is_known() {
            self.send_to_level::<M>(output, stage, arrival, value);
        } else if value != self.state.nodes[output].target {
            self.send_to_unknown::<M>(output, stage, value);
        }
    }

    fn send_to_unknown<M: DelayModel>(&mut self, output: NodeId, stage: NodeId, value: Logic) {
        let due_fs = if self.is_macro(stage) {
            Lookup::unknown_due_fs(&self.state, output, stage, value)
        } else {
            M::unknown_due_fs(&self.state, output, stage, value)
        };
        self.observers.note_cause(output, value);
        let state = &mut self.state;
        state
            .nodes
            .post_unknown(output, value, due_fs, &mut state.queue);
    }

    fn send_to_level<M: DelayModel>(
        &mut self,
        output: NodeId,
        stage: NodeId,
        arrival: Arrival,
        level: Logic,
    ) {
        if !self.state.nodes[output].target.is_known() {
            self.state.nodes.forget_edge(output);
        }
        // The edge comes from the driver that had the input, if that one pulls this way, or else from any that does.
        let circuit = &self.state.circuit;
        let found = (circuit.drivers(stage).chain(circuit.drivers(output))).find_map(|driver| {
            let is_own = driver.stage == stage;
            let input = if is_own { arrival.input() } else { 0 };
            Some((driver.stage, self.entry_towards(driver, input, level)?))
        });
        let Some((driver, entry)) = found else {
            return self.impose(output, level, circuit.nodes[output].transition_ps);
        };
        self.note_mover(output, driver);
        if self.is_macro(driver) {
            self.switch::<M, Lookup>(output, driver, entry, arrival);
        } else {
            self.switch::<M, M>(output, driver, entry, arrival);
        }
    }

    /// The output keeps its target, but the stage may change how quickly it gets there.
    fn reinforce<M: DelayModel>(&mut self, output: NodeId, stage: NodeId, arrival: Arrival) {
        let node = &self.state.nodes[output];
        let reader = &self.state.nodes[stage];
        if node.pending.is_none() || !node.target.is_known() || reader.inputs.unknown != 0 {
            return;
        }
        let input = arrival.input();
        let own = self
            .state
            .circuit
            .table(stage)
            .and_then(|table| self.entry_towards(Driver { stage, table }, input, node.target));
        let Some(mut entry) = own else {
            return;
        };
        // On a shared net, a whole driver may have joined.
        let before = reader.entry_in(reader.inputs.levels ^ bit(input), input);
        if output != stage && self.state.circuit.tables.entry(before).drive != entry.drive {
            entry.gain = Entry::FULL_GAIN;
        }
        if entry.gain == 0 {
            return;
        }
        if self.is_macro(stage) {
            self.retime::<Lookup>(output, stage, entry, arrival);
        } else {
            self.retime::<M>(output, stage, entry, arrival);
        }
    }

    /// A driver's entry for an edge on `input`, if it drives `level` in a state that it could be in.
    fn entry_towards(&self, driver: Driver, input: u8, level: Logic) -> Option<Entry> {
        let node = &self.state.nodes[driver.stage];
        if node.width == 0 {
            return None;
        }
        let state = driver.table.outcome(node.inputs).state;
        let entry = self.state.circuit.tables.entry(node.entry_in(state, input));
        (entry.drive.value() == level).then_some(entry)
    }

    pub(super) fn watch_for_fight(&mut self, id: NodeId) {
        if let NodeKind::Bus(bus) = self.state.circuit.nodes[id].kind
            && self.buses.watch(&self.state, bus)
        {
            self.state.queue.pause();
        }
    }

    /// Notes which driver has changed a net, if that is shared.
    fn note_mover(&mut self, id: NodeId, driver: NodeId) {
        let nodes = &self.state.circuit.nodes;
        if let NodeKind::Bus(bus) = nodes[id].kind {
            self.buses.set_mover(bus, nodes[driver].instance);
        }
    }

    /// Gives a node a value now, in place of any that is on its way.
    pub(super) fn impose(&mut self, id: NodeId, value: Logic, slope_ps: f32) {
        self.observers.note_cause(id, value);
        self.note_mover(id, id);
        let state = &mut self.state;
        state.nodes.impose(id, value, slope_ps, &mut state.queue);
    }

    /// Lets a node that was held follow its drivers again.
    pub(super) fn let_go<M: DelayModel>(&mut self, id: NodeId) {
        let info = &self.state.circuit.nodes[id];
        let slope_ps = info.transition_ps;
        if info.kind != NodeKind::Source {
            let arrival = Arrival::new(self.state.now_fs(), slope_ps, Shape::INNER);
            self.reconsider::<M>(id, id, arrival);
        } else if !self.state.nodes[id].is(Flags::HELD) {
            let outside = self.state.nodes.outside(id);
            self.observers.trace(&self.state, id, outside);
            self.impose(id, outside, slope_ps);
        }
    }

    /// After a violation: holds the cell's latch nodes at X until the edges that raced have passed through it. Then
    /// those that are transparent recover, and those that are closed keep the X.
    #[cold]
    pub(super) fn upset<M: DelayModel>(&mut self, gate: GateId) {
        self.disturb::<M>(gate);
        let circuit = &self.state.circuit;
        let nodes = circuit.nodes_of(gate).iter().copied();
        let stages: Vec<NodeId> = nodes.filter(|&id| circuit.table(id).is_some()).collect();
        let transitions_ps = stages.iter().map(|&id| circuit.nodes[id].transition_ps);
        let recovery_fs = self.state.now_fs() + fs(transitions_ps.sum::<f32>() / 2.0);
        for stage in stages {
            let node = self.state.circuit.driven_by(stage);
            if !self.state.circuit.stores(stage) || self.state.nodes[node].is(Flags::FORCED) {
                continue;
            }
            self.state.nodes.set_flags(node, Flags::UPSET, true);
            self.impose(node, Logic::X, 0.0);
            self.observers
                .blame(&self.state, node, WhyUnknown::Violation);
            let state = &mut self.state;
            state
                .nodes
                .post_recovery(node, recovery_fs, &mut state.queue);
        }
    }

    /// A node that was upset follows its inputs again.
    #[cold]
    pub(super) fn recover<M: DelayModel>(&mut self, id: NodeId) {
        if let Some(history) = &mut self.observers.history {
            history.resume_from(id);
        }
        self.let_go::<M>(id);
    }

    /// A cell's output that starts to float keeps its charge, and the gates on it see no change until it is driven to
    /// another value. Returns true if this edge is one that they do not see.
    pub(super) fn keeps_charge(&mut self, id: NodeId, before: Logic, value: Logic) -> bool {
        let kind = self.state.circuit.nodes[id].kind;
        let is_driven = matches!(kind, NodeKind::Stage(_) | NodeKind::Bus(_));
        if !is_driven || (before != Logic::Z && value != Logic::Z) {
            return false;
        }
        let charge = self.state.nodes.swap_charge(id, before);
        value == Logic::Z || value == charge
    }
}
