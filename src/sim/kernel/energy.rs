//! What the energy meter needs of the kernel: the cost of a sleeper's clock, and the accounts between events.

use super::Kernel;
use super::at_rest::{InnerEdges, on_time};
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Pin;
use crate::sim::gates::PassageId;
use crate::sim::ids::{ClockId, NodeId, SleeperId};
use crate::sim::inputs::Inputs;
use crate::sim::models::{DelayModel, Switching, with_model};
use crate::sim::observers::{Accounts, EnergyMeter, PinCharge, SleepingEnergy, stage_energy_fj};
use crate::sim::state::State;
use crate::transition::RiseFall;

impl Kernel {
    /// What has been drawn so far, if the run meters it.
    pub fn energy_accounts(&mut self) -> Option<Accounts> {
        self.observers.meter.as_ref()?;
        with_model!(self.model, M => self.accounts_with::<M>())
    }

    fn accounts_with<M: DelayModel>(&mut self) -> Option<Accounts> {
        let now_fs = self.state.now_fs();
        let mut passing = Vec::new();
        for gate in self.state.circuit.gates.indices() {
            self.wake::<M>(gate);
            if self.state.gates[gate].mode.is_passing(now_fs) {
                self.write_down_sum::<M>(gate);
                passing.push(gate);
            }
        }
        // A passage books all its edges at once, but one whose cause is still to come has drawn nothing.
        let meter = self.observers.meter.as_ref()?;
        let mut accounts = meter.accounts().clone();
        for gate in passing {
            for step in self.latest_steps(gate) {
                let node = self.state.circuit.nodes_of(gate)[usize::from(step.node)];
                if !self.is_caused(gate, step, node) {
                    meter.leave_out(&self.state, node, &mut accounts);
                }
            }
        }
        meter.add_leakage(&self.state, &mut accounts);
        Some(accounts)
    }

    /// A gate is about to fall asleep at an edge of its clock in this direction. Tells the meter, if there is one,
    /// what that edge and each later one costs. Returns false if the meter needs it awake.
    #[inline(always)]
    pub(super) fn count_from_now<M: DelayModel>(
        &mut self,
        id: SleeperId,
        direction: RiseFall,
    ) -> bool {
        // The meter is set aside, since the delay cache may change meanwhile.
        let Some(mut meter) = self.observers.meter.take() else {
            return true;
        };
        let is_counted = self.tell_meter::<M>(&mut meter, id, direction);
        self.observers.meter = Some(meter);
        is_counted
    }

    #[inline(never)]
    fn tell_meter<M: DelayModel>(
        &mut self,
        meter: &mut EnergyMeter,
        id: SleeperId,
        direction: RiseFall,
    ) -> bool {
        let sleeper = self.sleep[id];
        let pin = self.state.circuit.fanout.pins[sleeper.pin];
        let mut passage = self.state.gates.next_passage(&pin);
        let mut energies = [SleepingEnergy::default(); 2];
        for each in [direction, direction.opposite()] {
            let edge = ClockPassage {
                pin,
                passage,
                direction: each,
                on_pin: pin.arrival(meter.usual_edge(sleeper.clock, each).at(0)),
            };
            energies[each] = match sleeper.drives {
                Some(driven) => self.buffer_energy::<M>(meter, &edge, driven),
                None => self.idle_energy::<M>(&edge),
            };
            let pin_fj = self.pin_fj::<M>(meter, &edge, self.sleep[sleeper.clock].node);
            energies[each].own_fj += f64::from(pin_fj);
            energies[each].total_fj += f64::from(pin_fj);
            passage = self.state.gates.passages()[passage].next.passage(pin.input);
        }
        meter.fall_asleep(&self.sleep, id, energies, direction, self.state.now_fs())
    }

    /// What is paid at a sleeper's pin on the node `clock`.
    fn pin_fj<M: DelayModel>(
        &self,
        meter: &EnergyMeter,
        edge: &ClockPassage,
        clock: NodeId,
    ) -> f32 {
        let rising = edge.direction.is_rise();
        if M::IS_PIN_TO_PIN {
            let inputs = edge.inputs_after(&self.state);
            return meter.input_table_fj(&self.state, edge.pin.gate, inputs, rising, edge.on_pin);
        }
        if PinCharge::is_none(&edge.pin, self.state.nodes[clock].gate) {
            return 0.0;
        }
        let energy = self.state.gates.passages().pin_energy(edge.passage);
        PinCharge::new(&self.state, clock, &edge.pin, rising.into(), energy).fj
    }

    /// What the stages of a flip-flop or latch draw.
    fn idle_energy<M: DelayModel>(&mut self, edge: &ClockPassage) -> SleepingEnergy {
        if M::IS_PIN_TO_PIN {
            return SleepingEnergy::default();
        }
        let gate = edge.pin.gate;
        let known = self.inner_edges::<M>(gate, edge.passage, edge.on_pin);
        let passage = self.state.gates.passages()[edge.passage];
        let inner =
            known.unwrap_or_else(|| InnerEdges::new::<M>(&self.state, gate, passage, edge.on_pin));
        SleepingEnergy {
            own_fj: inner.energy_fj.into(),
            total_fj: inner.energy_fj.into(),
            span_fs: inner.last_due_fs,
        }
    }

    /// What the stages of a buffer draw, and all that sleeps on the clock `driven`.
    fn buffer_energy<M: DelayModel>(
        &mut self,
        meter: &EnergyMeter,
        edge: &ClockPassage,
        driven: ClockId,
    ) -> SleepingEnergy {
        let gate = edge.pin.gate;
        let passage = self.state.gates.passages()[edge.passage];
        let step = self.state.gates.passages()[passage.output_steps().at(0)];
        let known = self.inner_edges::<M>(gate, edge.passage, edge.on_pin);
        let state = &self.state;
        let inner =
            known.unwrap_or_else(|| InnerEdges::new::<M>(state, gate, passage, edge.on_pin));
        let output = self.sleep[driven].node;
        let pin_loads = self.sleep[driven].pin_loads(state, step.level);
        let switching =
            Switching::leaving(state, output, &step, on_time(inner.last_cause), pin_loads);
        let (output_fj, due_fs) = if M::IS_PIN_TO_PIN {
            // The paths time only the edge that has really come, so the delay is the last edge's, with room to spare.
            let last_delay_fs = state.nodes.due_fs(output) - state.nodes[output].cause_fs;
            let inputs = edge.inputs_after(state);
            let fj = meter.output_table_fj(state, &switching, inputs, Some(edge.on_pin));
            (fj, inner.last_due_fs + 2 * last_delay_fs)
        } else {
            let answer = M::answer(state, &switching);
            let fj = stage_energy_fj(state, &switching, &answer);
            (fj, answer.edge.time_fs.max(inner.last_due_fs))
        };
        let own_fj = f64::from(inner.energy_fj + output_fj + meter.load_fj(output, step.level));
        SleepingEnergy {
            own_fj,
            total_fj: own_fj + meter.sleeping_fj(driven, RiseFall::from(step.level == Logic::One)),
            span_fs: due_fs + meter.sleeping_span_fs(driven),
        }
    }
}

/// An edge that a sleeper's clock might have at time 0.
struct ClockPassage {
    pin: Pin,
    passage: PassageId,
    direction: RiseFall,
    on_pin: Arrival,
}

impl ClockPassage {
    fn inputs_after(&self, state: &State) -> Inputs {
        let mut inputs = state.gates[self.pin.gate].inputs;
        inputs.set(self.pin.input, self.direction.is_rise().into());
        inputs
    }
}
