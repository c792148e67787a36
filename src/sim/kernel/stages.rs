//! Takes an edge through an expanded gate: each stage that reads it looks up what to do, and its edge gets an event.

use super::Kernel;
use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::{Entry, PinLoads, Tap};
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::inputs::InputBits;
use crate::sim::models::{Answer, DelayModel, Stall, Switching};
use crate::sim::nodes::{Flags, Transition};
use crate::sim::observers::{EnergyMeter, TimedBy};

impl Kernel {
    /// Hands an edge to each stage on a pin.
    #[inline(never)]
    pub(super) fn go_by_stages<M: DelayModel>(&mut self, id: PinId, edge: Arrival, value: Logic) {
        let pin = self.state.circuit.fanout.pins[id];
        let on_pin = pin.arrival(edge);
        let before = match pin.gate {
            GateId::NO_CELL => None,
            _ => Some(self.enter::<M>(id, on_pin, value)),
        };
        for tap in self.state.circuit.fanout.tap_ids(id).iter() {
            let Tap { node, input } = self.state.circuit.fanout.tap(tap);
            self.receive::<M>(node, on_pin.on_input(input), value);
        }
        if let Some(before) = before
            && self.state.gates[pin.gate].has_checks
            && let Some(rising) = before.rises_to(value)
        {
            self.check::<M>(pin.gate, on_pin, rising, before);
        }
    }

    /// What an edge does at a gate before any stage has it. Returns the value that the pin had.
    #[inline(always)]
    pub(super) fn enter<M: DelayModel>(
        &mut self,
        id: PinId,
        on_pin: Arrival,
        value: Logic,
    ) -> Logic {
        let pin = self.state.circuit.fanout.pins[id];
        self.wake::<M>(pin.gate);
        self.disturb::<M>(pin.gate);
        let state = &mut self.state;
        let now_fs = state.now_fs();
        let before = state.gates.set_input(&pin, value);
        let rising = before.rises_to(value);
        state
            .gates
            .note_activity(pin.gate, M::end_fs(now_fs, on_pin));
        state
            .gates
            .set_lineage(pin.gate, state.queue.present().lineage);
        let has_paths = state.paths.see(pin.gate, now_fs, rising, on_pin);
        if let Some(meter) = &mut self.observers.meter {
            match rising {
                Some(rising) if has_paths => {
                    meter.book_input_table(state, pin.gate, rising, on_pin)
                }
                Some(_) if value.is_known() => meter.book_pin_by_stages(state, id, value),
                _ => {}
            }
        }
        self.save_loads::<M>(pin.gate);
        before
    }

    /// What one stage does when an input gets `value`.
    #[inline(always)]
    fn receive<M: DelayModel>(&mut self, stage: NodeId, arrival: Arrival, value: Logic) {
        if !self.state.nodes[stage].is_quick() || !value.is_known() {
            return self.receive_unknown::<M>(stage, arrival, value);
        }
        self.state.nodes.set_input(stage, arrival.input(), value);
        let entry = self.state.entry(stage, arrival.input());
        let node = &self.state.nodes[stage];
        if entry.drive.opposes(node.target) {
            self.switch::<M, M>(stage, stage, entry, arrival);
        } else if entry.drive.value() == node.target {
            if (entry.gain != 0) & node.pending.is_some() {
                self.retime::<M>(stage, stage, entry, arrival);
            }
        } else if entry.drive == Drive::Fight || node.is(Flags::TRISTATE) || !node.target.is_known()
        {
            self.reconsider::<M>(stage, stage, arrival);
        } else if node.pending.is_some() {
            self.stall::<M>(stage, arrival);
        }
    }

    /// `stage` now drives `output` away from where that was going. `S` is the stage's own delay model, which for a
    /// macro is not the run's.
    #[inline(never)]
    pub(super) fn switch<M: DelayModel, S: DelayModel>(
        &mut self,
        output: NodeId,
        stage: NodeId,
        entry: Entry,
        arrival: Arrival,
    ) {
        let mut switching = Switching::now(&self.state, output, stage, entry, arrival);
        if switching.leaves_cell {
            switching.pin_loads = self.announce_with_saved_loads::<M>(output, switching.level);
        }
        let answer = S::answer(&self.state, &switching);
        if let Some(meter) = &mut self.observers.meter {
            if !switching.leaves_cell && !S::IS_PIN_TO_PIN {
                let readers_fj = EnergyMeter::readers_fj(&self.state, output, switching.level);
                switching.pin_loads = PinLoads::new([0.0; 3], readers_fj);
            }
            meter.book_edge(&self.state, &switching, &answer, S::IS_PIN_TO_PIN);
        }
        self.note_timing(&switching, &answer);
        let with = self.state.circuit.tables.arcs[entry.arc].with;
        self.retarget::<M>(output, switching.level, answer.edge, with);
    }

    /// Sends a node towards `level`. If that cuts its pending edge short, its readers get a runt.
    #[inline(always)]
    pub(super) fn retarget<M: DelayModel>(
        &mut self,
        id: NodeId,
        level: Logic,
        edge: Arrival,
        with: InputBits,
    ) {
        let state = &mut self.state;
        if !M::IS_PIN_TO_PIN {
            let node = &state.nodes[id];
            state.gates.note_activity(node.gate, node.edge().end_fs());
        }
        let transition = Transition {
            level,
            edge,
            cause_fs: state.now_fs(),
            with,
        };
        let is_cut_short = state.nodes.retarget(id, transition, &mut state.queue);
        if is_cut_short && M::READS_OTHER_INPUTS {
            self.spread_runt::<M>(id);
        }
    }

    /// A branch of `stage` has joined or left those that drive the pending edge of `output`, by the entry's gain.
    #[inline(never)]
    pub(super) fn retime<S: DelayModel>(
        &mut self,
        output: NodeId,
        stage: NodeId,
        entry: Entry,
        arrival: Arrival,
    ) {
        let switching = Switching::now(&self.state, output, stage, entry, arrival);
        let Some(answer) = S::retime(&self.state, &switching, entry.gain) else {
            return;
        };
        let has_moved = answer.edge.time_fs != self.state.nodes[output].edge_fs;
        let has_new_cause = has_moved && answer.input.is_some();
        if has_new_cause {
            self.note_timing(&switching, &answer);
        }
        let state = &mut self.state;
        state
            .nodes
            .retime(output, answer.edge, !has_new_cause, &mut state.queue);
    }

    /// Every branch has gone off before the stage's pending edge has crossed.
    #[inline(never)]
    pub(super) fn stall<M: DelayModel>(&mut self, stage: NodeId, arrival: Arrival) {
        match M::stall(&self.state, stage, arrival) {
            Stall::GoesOn => {}
            Stall::Dropped => {
                self.state.nodes.cancel(stage);
            }
            Stall::Stops(back) => {
                let node = &self.state.nodes[stage];
                self.retarget::<M>(stage, node.target.opposite(), back, node.with);
            }
        }
    }

    #[inline(always)]
    fn note_timing(&mut self, switching: &Switching, answer: &Answer) {
        if let Some(history) = &mut self.observers.history {
            let timed_by = TimedBy::new(switching, answer);
            history.note_cause(switching.output, switching.level, Some(timed_by));
        }
    }
}
