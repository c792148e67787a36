//! The energy of an edge at a cell's pin.
//!
//! With branches, a driver pays for the pins on its net as its edge starts. For most it knows the figure from the
//! levels of their cells' inputs. For the others it pays an estimate, which is put right here as the edge arrives. An
//! edge of the stimulus brings the pin's charge with it, and the cell pays only for what the edge does inside.

use super::EnergyMeter;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::{NodeKind, Pin, PinEnergy, Tap};
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::inputs::Inputs;
use crate::sim::state::State;

/// What is still to be paid for an edge at a pin, and by whom.
pub(crate) struct PinCharge {
    pub gate: GateId,
    pub fj: f32,
}

impl PinCharge {
    /// Whether an edge that `driver` gives a pin has been paid for in full.
    #[inline(always)]
    pub fn is_none(pin: &Pin, driver: GateId) -> bool {
        !pin.is_estimated & (driver != GateId::NO_CELL)
    }

    /// For an edge to `level` on the node `source`, which takes `energy` at the pin.
    pub fn new(state: &State, source: NodeId, pin: &Pin, level: Logic, energy: PinEnergy) -> Self {
        let mut net = source;
        while let NodeKind::Wire(_) = state.circuit.nodes[net].kind {
            net = state.circuit.source(net, 0);
        }
        let is_undriven = state.circuit.nodes[net].kind == NodeKind::Source;
        if is_undriven || state.nodes.outside(net) == level {
            return Self {
                gate: pin.gate,
                fj: energy.total_fj - energy.driven_fj,
            };
        }
        Self {
            gate: super::payer(state, net),
            fj: if pin.is_estimated {
                energy.total_fj - estimate_fj(state, pin, level)
            } else {
                0.0
            },
        }
    }
}

/// What the driver pays for a pin that [is estimated](Pin::is_estimated).
#[inline]
pub(super) fn estimate_fj(state: &State, pin: &Pin, level: Logic) -> f32 {
    state.circuit.pin_loads.load(pin, 0, level).energy_fj()
}

/// The energy of the stages' inputs on a pin once that is at `level`, with their other inputs as they are.
pub(super) fn at_stages(state: &State, pin: PinId, level: Logic) -> PinEnergy {
    let of_tap = |&Tap { node, input }: &Tap| {
        let stage = &state.nodes[node];
        let entry = stage.entry_in(stage.inputs.levels_with(input, level), input);
        state.circuit.tables.energy(entry)
    };
    state.circuit.fanout.taps(pin).iter().map(of_tap).sum()
}

impl EnergyMeter {
    /// Books the present edge at a pin of a cell of branches. `energy` is asked for only if it is needed.
    #[inline(always)]
    pub fn book_pin(
        &mut self,
        state: &State,
        pin: &Pin,
        level: Logic,
        energy: impl FnOnce() -> PinEnergy,
    ) {
        if !PinCharge::is_none(pin, state.queue.present().moment.gate) {
            self.book_unpaid_pin(state, pin, level, energy());
        }
    }

    #[inline(never)]
    fn book_unpaid_pin(&mut self, state: &State, pin: &Pin, level: Logic, energy: PinEnergy) {
        let source = state.queue.present().moment.node;
        let charge = PinCharge::new(state, source, pin, level, energy);
        self.accounts
            .add(charge.gate, state.now_fs(), charge.fj.into());
    }

    /// The same at a gate that is expanded, before its stages have the edge.
    #[inline]
    pub fn book_pin_by_stages(&mut self, state: &State, id: PinId, level: Logic) {
        let pin = &state.circuit.fanout.pins[id];
        self.book_pin(state, pin, level, || at_stages(state, id, level));
    }

    /// What a Liberty file gives for an edge on an input, which leaves the cell with `inputs`.
    #[inline]
    pub fn input_table_fj(
        &self,
        state: &State,
        gate: GateId,
        inputs: Inputs,
        rising: bool,
        edge: Arrival,
    ) -> f32 {
        self.liberty_gate(gate).map_or(0.0, |gate| {
            let pins = gate.pin_state(state, inputs);
            gate.tables.input_fj(pins, rising, edge)
        })
    }

    /// Books the present edge at a pin of a cell from a Liberty file, and the leakage up to it.
    #[inline(never)]
    pub fn book_input_table(&mut self, state: &State, id: GateId, rising: bool, edge: Arrival) {
        let Some(Some(gate)) = self.from_liberty.get(id) else {
            return;
        };
        let inputs = state.gates[id].inputs;
        let pins = gate.pin_state(state, inputs);
        let before = pins.with_level(edge.input(), !rising);
        self.leaks.pay(state, id, gate, before);
        if inputs.get(edge.input()).is_known() {
            let fj = gate.tables.input_fj(pins, rising, edge);
            self.accounts.add(id, state.now_fs(), fj.into());
        }
    }
}
