//! The usual passage: through a gate at rest, to one output at most.
//!
//! The edges inside the gate are only summed up. They are written down if another edge comes while they are recent.

use super::Kernel;
use super::passage::Booking;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::CellLogic;
use crate::sim::gates::{InnerDelays, Key, Passage, PassageId, Step, Taken, Trigger};
use crate::sim::ids::GateId;
use crate::sim::models::branch;
use crate::sim::models::{Cause, DelayModel, Switching};
use crate::sim::observers::stage_energy_fj;
use crate::sim::queue::{Moment, Round, Ticket};
use crate::sim::state::State;
use crate::sim::units::LONG_AGO;

/// What the edges inside a gate at rest come to.
pub(super) struct InnerEdges {
    /// The edge that switches the first output, or the last stage if there is none.
    pub last_cause: Arrival,
    pub last_due_fs: i64,
    end_fs: i64,
    pub energy_fj: f32,
    /// Whether no edge comes before its cause. Otherwise the times depend on when the edge on the pin is handled.
    is_forward: bool,
}

impl InnerEdges {
    /// Times the inner steps of a passage, and changes nothing.
    pub fn new<M: DelayModel>(
        state: &State,
        gate: GateId,
        passage: Passage,
        on_pin: Arrival,
    ) -> Self {
        let passages = state.gates.passages();
        let nodes = state.circuit.nodes_of(gate);
        let mut edges = [on_pin; CellLogic::MAX_NODES];
        let cause_of = |step: &Step, edges: &[Arrival]| {
            step.cause
                .map_or(on_pin, |position| edges[usize::from(position)])
        };
        let mut sum = Self {
            last_cause: on_pin,
            last_due_fs: on_pin.time_fs,
            end_fs: on_pin.time_fs,
            energy_fj: 0.0,
            is_forward: true,
        };
        for step in passages.steps(passage.inner_steps()) {
            let cause = on_time(cause_of(step, &edges));
            let switching = Switching::inside(nodes[usize::from(step.node)], step, cause);
            let answer = M::answer_step(state, &switching, step);
            edges[usize::from(step.node)] = answer.edge;
            sum.last_due_fs = sum.last_due_fs.max(answer.edge.time_fs);
            sum.end_fs = sum.end_fs.max(answer.edge.end_fs());
            sum.is_forward &= answer.edge.time_fs >= cause.due_fs;
            if !M::IS_PIN_TO_PIN {
                sum.energy_fj += stage_energy_fj(state, &switching, &answer);
            }
        }
        if let Some(last) = passages.steps(passage.steps()).last() {
            sum.last_cause = cause_of(last, &edges);
        }
        sum
    }

    #[inline(always)]
    fn from_delays(delays: InnerDelays, on_pin: Arrival) -> Self {
        let after = |delay_fs: u32| on_pin.time_fs + i64::from(delay_fs);
        Self {
            last_cause: Arrival::new(after(delays.cause_fs), delays.cause_slope_ps, Shape::INNER),
            last_due_fs: after(delays.last_due_fs),
            end_fs: after(delays.end_fs),
            energy_fj: delays.energy_fj,
            is_forward: true,
        }
    }

    /// There are none if an edge comes before its cause, or microseconds after the one on the pin.
    #[inline(always)]
    fn delays_from(&self, on_pin: Arrival) -> Option<InnerDelays> {
        let delay = |time_fs: i64| u32::try_from(time_fs - on_pin.time_fs).ok();
        self.is_forward.then_some(InnerDelays {
            cause_fs: delay(self.last_cause.time_fs)?,
            cause_slope_ps: self.last_cause.slope_ps(),
            last_due_fs: delay(self.last_due_fs)?,
            end_fs: delay(self.end_fs)?,
            energy_fj: self.energy_fj,
        })
    }
}

/// An edge that a stage of a gate at rest has at its true time.
#[inline(always)]
pub(super) fn on_time(arrival: Arrival) -> Cause {
    Cause {
        arrival,
        due_fs: arrival.time_fs,
        is_at_rest: true,
    }
}

impl Kernel {
    /// Takes a [simple](Passage::is_simple) passage, and returns true, unless its inner edges cannot be summed up.
    #[inline(always)]
    pub(super) fn pass_at_rest<M: DelayModel>(
        &mut self,
        gate: GateId,
        taken: &Taken,
        on_pin: Arrival,
    ) -> bool {
        if taken.passage.has_inner_steps() {
            return self.pass_summed::<M>(gate, taken.id, on_pin);
        }
        self.pass_directly::<M>(gate, taken.id, on_pin);
        true
    }

    /// For a passage that switches nothing but the output.
    #[inline(never)]
    fn pass_directly<M: DelayModel>(&mut self, gate: GateId, id: PassageId, on_pin: Arrival) {
        let passages = self.state.gates.passages();
        let step = passages[passages[id].steps().at(0)];
        let trigger = Trigger::new(id, self.state.queue.present());
        self.begin_passage(gate, trigger, LONG_AGO);
        self.switch_output::<M>(gate, &step, self.on_pin_now(on_pin));
    }

    #[inline(never)]
    fn pass_summed<M: DelayModel>(&mut self, gate: GateId, id: PassageId, on_pin: Arrival) -> bool {
        let Some(trigger) = Trigger::summed(id, self.state.queue.present(), on_pin) else {
            return false;
        };
        let Some(inner) = self.inner_edges::<M>(gate, id, on_pin) else {
            return false;
        };
        if !M::IS_PIN_TO_PIN {
            if let Some(meter) = &mut self.observers.meter
                && !meter.book_sum(gate, [on_pin.time_fs, inner.last_due_fs], inner.energy_fj)
            {
                return false;
            }
            self.state.gates.note_activity(gate, inner.end_fs);
        }
        self.begin_passage(gate, trigger, inner.last_due_fs);
        let passages = self.state.gates.passages();
        let outputs = passages[id].output_steps();
        if outputs.is_empty() {
            return true;
        }
        let step = passages[outputs.at(0)];
        let cause = match step.cause {
            Some(_) => on_time(inner.last_cause),
            None => self.on_pin_now(on_pin),
        };
        self.switch_output::<M>(gate, &step, cause);
        true
    }

    #[inline(always)]
    fn on_pin_now(&self, arrival: Arrival) -> Cause {
        Cause {
            arrival,
            due_fs: self.state.now_fs(),
            is_at_rest: true,
        }
    }

    /// Times and queues the edge of a gate's first output.
    #[inline(always)]
    fn switch_output<M: DelayModel>(&mut self, gate: GateId, step: &Step, cause: Cause) {
        let Some(node) = self.state.gates[gate].output else {
            unreachable!("a gate whose passage switches an output has one");
        };
        // From pin to pin, a gate is at rest while its last edge may still be short of the rail.
        if M::IS_PIN_TO_PIN {
            self.state.nodes.keep_as_earlier(node);
        }
        let transition = self.start_output::<M>(node, step, cause);
        let time_fs = transition.due_fs();
        let end_fs = M::end_fs(self.state.now_fs(), transition.edge);
        self.state.gates.note_activity(gate, end_fs);
        self.state.gates.extend_passage(gate, time_fs);
        let ticket = if time_fs > cause.due_fs {
            let moment = Moment {
                time_fs,
                round: Round::after_delay(time_fs - cause.due_fs),
                gate,
                node,
            };
            Ticket {
                moment,
                lineage: self.state.queue.present().lineage,
            }
        } else {
            self.ticket_without_delay::<M>(gate)
        };
        // Elsewhere, the last edge of a gate at rest is too long ago for this one to be chatter.
        if M::IS_PIN_TO_PIN {
            self.state.nodes.schedule_as(ticket, &mut self.state.queue);
        } else {
            self.state.nodes.enqueue(ticket, &mut self.state.queue);
        }
    }

    #[inline(never)]
    fn ticket_without_delay<M: DelayModel>(&mut self, gate: GateId) -> Ticket {
        self.write_down_sum::<M>(gate);
        self.output_ticket(gate)
    }

    /// What the edges inside a gate at rest come to, unless one comes before its cause.
    #[inline(always)]
    pub(super) fn inner_edges<M: DelayModel>(
        &mut self,
        gate: GateId,
        id: PassageId,
        on_pin: Arrival,
    ) -> Option<InnerEdges> {
        let passages = self.state.gates.passages();
        // One stage is timed sooner than it is looked up.
        if M::IS_BRANCH
            && let [step] = passages.steps(passages[id].inner_steps())
        {
            return Some(self.one_stage(step, on_pin)).filter(|inner| inner.is_forward);
        }
        let clock_slope_ps = if M::IS_PIN_TO_PIN {
            self.state.checks.sampling_slope_ps(gate)?
        } else {
            0.0
        };
        let key = Key::new(id, on_pin, clock_slope_ps)?;
        let delays = match self.delays.get(key) {
            Some(known) => known,
            None => self.learn::<M>(key, gate, id, on_pin)?,
        };
        Some(InnerEdges::from_delays(delays, on_pin))
    }

    #[inline(always)]
    fn one_stage(&self, step: &Step, on_pin: Arrival) -> InnerEdges {
        let edge = branch::inner_edge_at_rest(&self.state, step, on_pin);
        let arc = &self.state.circuit.tables.arcs[step.arc];
        InnerEdges {
            last_cause: edge,
            last_due_fs: edge.time_fs,
            end_fs: edge.end_fs(),
            energy_fj: arc.energy_fj(on_pin.slope_ps(), edge.slope_ps()) + step.readers_fj,
            is_forward: edge.time_fs >= on_pin.time_fs,
        }
    }

    #[inline(never)]
    fn learn<M: DelayModel>(
        &mut self,
        key: Key,
        gate: GateId,
        id: PassageId,
        on_pin: Arrival,
    ) -> Option<InnerDelays> {
        let passage = self.state.gates.passages()[id];
        let delays =
            InnerEdges::new::<M>(&self.state, gate, passage, on_pin).delays_from(on_pin)?;
        self.delays.set(key, delays);
        Some(delays)
    }

    /// Gives the nodes inside a gate the edges that its latest passage has only summed up, if it has.
    #[inline(always)]
    pub(super) fn write_down_sum<M: DelayModel>(&mut self, gate: GateId) {
        if self.state.gates[gate].trigger.is_summed {
            self.write_down::<M>(gate);
        }
    }

    #[inline(never)]
    fn write_down<M: DelayModel>(&mut self, gate: GateId) {
        let trigger = self.state.gates[gate].trigger;
        let cause = Cause {
            arrival: trigger.on_pin(),
            due_fs: trigger.handled_fs,
            is_at_rest: true,
        };
        let steps = self.state.gates.passages()[trigger.passage].inner_steps();
        self.state.gates.keep_sum(gate, false);
        self.time_steps::<M>(gate, steps, cause, Booking::Done);
    }
}
