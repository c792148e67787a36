//! Takes an edge through a collapsed gate. Every step of its passage is timed at once, and only the outputs' edges are
//! queued.

use super::Kernel;
use crate::ids::IdRange;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::gates::{PassageId, Step, StepId, StepKind, Trigger};
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::models::{Answer, Cause, DelayModel, Switching};
use crate::sim::nodes::Transition;
use crate::sim::observers::stage_energy_fj;
use crate::sim::queue::{Moment, Round, Ticket};
use crate::sim::units::LONG_AGO;

/// Whether the energy of some steps is still to be booked.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Booking {
    Due,
    Done,
}

/// How much of an edge's work in a gate is done.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    Timed,
    /// It is long over, so only the gate's state and its checks take note of it.
    Untimed,
}

impl Kernel {
    /// Wakes and collapses the pin's gate if it can, and returns whether [`take_passage`](Self::take_passage) will succeed.
    #[inline(never)]
    pub(super) fn prepare_passage<M: DelayModel>(&mut self, id: PinId) -> bool {
        let pin = self.state.circuit.fanout.pins[id];
        let Some(logic) = self.state.circuit.gates[pin.gate].logic else {
            return false;
        };
        self.wake::<M>(pin.gate);
        if self.state.gates[pin.gate].mode.is_expanded() && self.state.is_quiet(pin.gate) {
            self.collapse::<M>(pin.gate, logic);
        }
        let state = &mut self.state;
        state.gates[pin.gate].mode.is_quiet(state.now_fs())
            && state
                .gates
                .explore(&state.circuit, logic, &pin)
                .is_possible()
    }

    /// Takes an edge that is over at `end_fs` through the pin's gate. It returns false, and does nothing, unless the gate
    /// is quiet and has a passage for it.
    #[inline(always)]
    pub(super) fn take_passage<M: DelayModel>(
        &mut self,
        id: PinId,
        edge: Arrival,
        end_fs: i64,
        detail: Detail,
    ) -> bool {
        let pin = &self.state.circuit.fanout.pins[id];
        let gate = pin.gate;
        let now_fs = self.state.now_fs();
        let rest_fs = now_fs - self.state.constants.recent_fs;
        let Some(taken) = self.state.gates.take(pin, now_fs, rest_fs, end_fs) else {
            return false;
        };
        let on_pin = pin.arrival(edge);
        if M::IS_PIN_TO_PIN {
            self.state
                .paths
                .see(gate, now_fs, Some(taken.rising), on_pin);
        }
        let mut may_forget = taken.is_at_rest;
        if self.observers.meter.is_some() && detail == Detail::Timed {
            self.book_passage_pin::<M>(id, taken.id, taken.rising, on_pin);
            // A second passage in one beat may make glitches inside the cell, whose energy is told apart.
            let last = &self.state.gates[gate].trigger;
            let is_same_beat = last.beat == self.state.queue.beat();
            may_forget &= !(is_same_beat & (last.is_summed | taken.passage.has_inner_steps()));
        }
        self.state.gates.keep_sum(gate, !may_forget);
        if detail == Detail::Timed && !taken.passage.steps().is_empty() {
            let is_done = (may_forget & taken.passage.is_simple)
                && self.pass_at_rest::<M>(gate, &taken, on_pin);
            if !is_done {
                self.pass_in_full::<M>(gate, taken.id, on_pin, taken.is_at_rest);
            }
        }
        if taken.has_checks {
            self.check::<M>(gate, on_pin, taken.rising, Logic::from(!taken.rising));
        }
        true
    }

    #[inline(always)]
    pub(super) fn book_passage_pin<M: DelayModel>(
        &mut self,
        pin: PinId,
        passage: PassageId,
        rising: bool,
        on_pin: Arrival,
    ) {
        let Some(meter) = &mut self.observers.meter else {
            return;
        };
        let pin = &self.state.circuit.fanout.pins[pin];
        if M::IS_PIN_TO_PIN {
            meter.book_input_table(&self.state, pin.gate, rising, on_pin);
        } else {
            let energy = || self.state.gates.passages().pin_energy(passage);
            meter.book_pin(&self.state, pin, rising.into(), energy);
        }
    }

    #[inline(never)]
    fn pass_in_full<M: DelayModel>(
        &mut self,
        gate: GateId,
        id: PassageId,
        on_pin: Arrival,
        is_at_rest: bool,
    ) {
        self.time_passage::<M>(gate, id, on_pin, is_at_rest);
        for step in self.state.gates.passages()[id].output_steps().iter() {
            let ticket = self.ticket_of(gate, &self.state.gates.passages()[step]);
            self.state.nodes.schedule_as(ticket, &mut self.state.queue);
        }
    }

    /// Gives each node that a passage switches its edge. It queues none.
    #[inline(always)]
    pub(super) fn time_passage<M: DelayModel>(
        &mut self,
        gate: GateId,
        id: PassageId,
        on_pin: Arrival,
        is_at_rest: bool,
    ) {
        self.write_down_sum::<M>(gate);
        let cause = Cause {
            arrival: on_pin,
            due_fs: self.state.now_fs(),
            is_at_rest,
        };
        let steps = self.state.gates.passages()[id].steps();
        let last_due_fs = self.time_steps::<M>(gate, steps, cause, Booking::Due);
        let trigger = Trigger::new(id, self.state.queue.present());
        self.begin_passage(gate, trigger, last_due_fs);
    }

    /// The present event begins a passage, whose last edge is due at `last_due_fs`.
    #[inline(always)]
    pub(super) fn begin_passage(&mut self, gate: GateId, trigger: Trigger, last_due_fs: i64) {
        let launch = self.state.queue.launch();
        self.state
            .gates
            .begin_passage(gate, trigger, launch, last_due_fs);
    }

    /// Gives the nodes of some steps their edges, after this one on the gate's pin. Returns when the last is due.
    #[inline(always)]
    pub(super) fn time_steps<M: DelayModel>(
        &mut self,
        gate: GateId,
        steps: IdRange<StepId>,
        on_pin: Cause,
        booking: Booking,
    ) -> i64 {
        let mut last_due_fs = LONG_AGO;
        for id in steps.iter() {
            let step = self.state.gates.passages()[id];
            let nodes = self.state.circuit.nodes_of(gate);
            let node = nodes[usize::from(step.node)];
            let mut cause = on_pin;
            if let Some(position) = step.cause {
                let source = &self.state.nodes[nodes[usize::from(position)]];
                cause.arrival = source.edge();
                cause.due_fs = source.committed_fs;
            }
            cause.arrival = cause.arrival.on_input(step.input);
            let transition = if step.kind == StepKind::Output {
                self.state.nodes.keep_as_earlier(node);
                self.start_output::<M>(node, &step, cause)
            } else {
                self.start_inner::<M>(gate, node, &step, cause, booking)
            };
            last_due_fs = last_due_fs.max(transition.due_fs());
            let end_fs = M::end_fs(on_pin.due_fs, transition.edge);
            self.state.gates.note_activity(gate, end_fs);
        }
        last_due_fs
    }

    /// Gives a gate's output the edge of its step, and tells its readers to expect that.
    #[inline(always)]
    pub(super) fn start_output<M: DelayModel>(
        &mut self,
        node: NodeId,
        step: &Step,
        cause: Cause,
    ) -> Transition {
        let pin_loads = self.announce::<M>(node, step.level);
        let switching = Switching::leaving(&self.state, node, step, cause, pin_loads);
        let answer = M::answer_step(&self.state, &switching, step);
        if let Some(meter) = &mut self.observers.meter {
            meter.book_edge(&self.state, &switching, &answer, M::IS_PIN_TO_PIN);
        }
        let transition = transition(step, cause, &answer);
        self.state.nodes.start(node, transition);
        transition
    }

    /// Gives a node inside a gate the edge of its step. That counts as complete, unless the gate is expanded in time.
    #[inline(always)]
    fn start_inner<M: DelayModel>(
        &mut self,
        gate: GateId,
        node: NodeId,
        step: &Step,
        cause: Cause,
        booking: Booking,
    ) -> Transition {
        let switching = Switching::inside(node, step, cause);
        let answer = M::answer_step(&self.state, &switching, step);
        if M::IS_PIN_TO_PIN {
            if step.kind == StepKind::Lag {
                self.state
                    .paths
                    .note_lag(gate, step.node, answer.edge.time_fs);
            }
        } else if let Some(meter) = &mut self.observers.meter {
            match booking {
                Booking::Due => meter.book_edge(&self.state, &switching, &answer, false),
                Booking::Done => {
                    let fj = stage_energy_fj(&self.state, &switching, &answer);
                    meter.note_summed(node, fj, self.state.gates[gate].trigger.beat);
                }
            }
        }
        if !cause.is_at_rest {
            self.state.nodes.keep_as_earlier(node);
        }
        let transition = transition(step, cause, &answer);
        self.state.nodes.start(node, transition);
        self.state.nodes.complete(node, transition.due_fs());
        transition
    }

    /// The ticket that a step of a gate's latest passage would have had, if the gate had gone by stages. Unless the
    /// step has a delay, the edges inside the gate must be written down.
    #[inline(always)]
    pub(super) fn ticket_of(&self, gate: GateId, step: &Step) -> Ticket {
        let node = self.state.circuit.nodes_of(gate)[usize::from(step.node)];
        let time_fs = self.state.nodes.due_fs(node);
        let delay_fs = time_fs - self.state.nodes[node].cause_fs;
        let round = if delay_fs > 0 {
            Round::after_delay(delay_fs)
        } else {
            self.round_of_cause(gate, step).of_effect(0)
        };
        Ticket {
            moment: Moment {
                time_fs,
                round,
                gate,
                node,
            },
            lineage: self.state.gates.lineage(gate),
        }
    }

    /// That of the output which a gate's latest passage switches last.
    pub(super) fn output_ticket(&self, gate: GateId) -> Ticket {
        let last = self.latest_steps(gate).last();
        let output = last.filter(|step| step.kind == StepKind::Output);
        self.ticket_of(gate, output.expect("the passage switches an output"))
    }

    #[inline(never)]
    fn round_of_cause(&self, gate: GateId, step: &Step) -> Round {
        match self.cause_of(gate, step) {
            Some(cause) => self.ticket_of(gate, cause).moment.round,
            None => self.state.gates[gate].trigger.round,
        }
    }

    /// The step of a gate's latest passage that switches this one's node, unless the edge on the pin does.
    pub(super) fn cause_of(&self, gate: GateId, step: &Step) -> Option<&Step> {
        let position = step.cause?;
        debug_assert!(!self.state.gates[gate].trigger.is_summed);
        let mut steps = self.latest_steps(gate).iter();
        steps.find(|other| other.node == position)
    }

    /// Those of a gate's latest passage that had any.
    #[inline(always)]
    pub(super) fn latest_steps(&self, gate: GateId) -> &[Step] {
        let passages = self.state.gates.passages();
        passages.steps(passages[self.state.gates[gate].trigger.passage].steps())
    }
}

#[inline(always)]
fn transition(step: &Step, cause: Cause, answer: &Answer) -> Transition {
    Transition {
        level: step.level,
        edge: answer.edge,
        cause_fs: cause.due_fs,
        with: step.with,
    }
}
