//! Adds up the leakage of the gates for which it depends on their state.
//!
//! At each edge on an input, a gate pays for the time since the one before. A gate that can sleep misses edges of its
//! clock. So it takes the share of that time for which its clock was high from the root of its tree, which never sleeps.

use super::liberty::LibertyGate;
use crate::ids::{IndexVec, index_vec};
use crate::library::Cell;
use crate::library::power::{FIRST_OUTPUT_BIT, Leakage, PinState};
use crate::logic::Logic;
use crate::sim::ids::{ClockId, GateId, NodeId};
use crate::sim::sleep::Sleep;
use crate::sim::state::State;
use crate::sim::units::FJ_PER_NW_AND_FS;

/// A cell's leakage, worked out for every state without X if it has few pins.
pub(super) struct LeakageTable {
    leakage: Leakage,
    input_count: usize,
    /// The bits of a state that are its inputs', and its outputs' that a condition names.
    bits: u32,
    /// By the inputs' levels, and above those the outputs'.
    by_levels_nw: Vec<f32>,
}

impl LeakageTable {
    const MOST_PINS: usize = 10;

    pub fn new(leakage: Leakage, cell: &Cell) -> Self {
        let input_count = cell.inputs().count();
        let input_bits = (1 << input_count) - 1;
        let count = if cell.pins.len() <= Self::MOST_PINS {
            1 << cell.pins.len()
        } else {
            0
        };
        let state = |index: u32| PinState {
            levels: index & input_bits | (index >> input_count) << FIRST_OUTPUT_BIT,
            unknown: 0,
        };
        Self {
            input_count,
            bits: input_bits | leakage.named_bits(),
            by_levels_nw: (0..count).map(|index| leakage.nw(state(index))).collect(),
            leakage,
        }
    }

    #[inline]
    fn nw(&self, pins: PinState) -> f32 {
        let levels = pins.levels & self.bits;
        let inputs = levels & ((1 << FIRST_OUTPUT_BIT) - 1);
        let index = inputs | (levels >> FIRST_OUTPUT_BIT) << self.input_count;
        match self.by_levels_nw.get(index as usize) {
            Some(&nw) if pins.unknown & self.bits == 0 => nw,
            _ => self.leakage.nw(pins),
        }
    }
}

/// The clock pin of a gate that can sleep.
#[derive(Clone, Copy)]
struct ClockPin {
    input: u8,
    root: ClockId,
    is_inverted: bool,
}

#[derive(Clone, Copy, Default)]
struct Leak {
    /// Up to `paid_fs`.
    fj: f64,
    paid_fs: i64,
    clock: Option<ClockPin>,
    /// For how long that clock's root had been high by then.
    root_high_fs: i64,
}

#[derive(Clone, Copy)]
struct Duty {
    node: NodeId,
    /// Up to its last edge.
    high_fs: i64,
    last_edge_fs: i64,
    /// There is none before the first edge.
    is_high: Option<bool>,
}

impl Duty {
    fn high_fs(&self, state: &State) -> i64 {
        let from_start = || state.nodes[self.node].value == Logic::One;
        let is_high = self.is_high.unwrap_or_else(from_start);
        self.high_fs + i64::from(is_high) * (state.now_fs() - self.last_edge_fs)
    }
}

/// It is empty if no gate's leakage depends on its state.
#[derive(Clone, Default)]
pub(super) struct Leaks {
    gates: IndexVec<GateId, Leak>,
    clocks: IndexVec<ClockId, Duty>,
}

impl Leaks {
    /// `inverts` tells whether a clock's buffer does.
    pub fn new(state: &State, sleep: &Sleep, inverts: impl Fn(GateId) -> bool) -> Self {
        let mut gates = index_vec![Leak::default(); state.circuit.gates.len()];
        for sleeper in sleep.sleepers() {
            let pin = &state.circuit.fanout.pins[sleeper.pin];
            let mut clock = ClockPin {
                input: pin.input,
                root: sleeper.clock,
                is_inverted: false,
            };
            // A ring of buffers has a node that cuts the loop, and the gate on that does not sleep.
            while let Some(buffer) = sleep[clock.root].buffer
                && let Some(above) = sleep.sleeper_of(buffer)
            {
                clock.root = sleep[above].clock;
                clock.is_inverted ^= inverts(buffer);
            }
            gates[pin.gate].clock = Some(clock);
        }
        let clocks = sleep.clocks().iter().map(|clock| Duty {
            node: clock.node,
            high_fs: 0,
            last_edge_fs: 0,
            is_high: None,
        });
        Self {
            gates,
            clocks: clocks.collect(),
        }
    }

    #[inline]
    pub fn note_clock_edge(&mut self, clock: ClockId, rising: bool, time_fs: i64) {
        let Some(duty) = self.clocks.get_mut(clock) else {
            return;
        };
        if duty.is_high.unwrap_or(!rising) {
            duty.high_fs += time_fs - duty.last_edge_fs;
        }
        duty.last_edge_fs = time_fs;
        duty.is_high = Some(rising);
    }

    /// Lets a gate pay for the time up to the present, in which its pins had the state `pins`.
    #[inline]
    pub fn pay(&mut self, state: &State, id: GateId, gate: &LibertyGate, pins: PinState) {
        if let Some(leak) = self.paid_up(state, id, gate, pins) {
            self.gates[id] = leak;
        }
    }

    /// All that a gate has leaked, if that depends on its state.
    pub fn leaked_fj(&self, state: &State, id: GateId, gate: &LibertyGate) -> Option<f64> {
        gate.tables.leakage.as_ref()?;
        let pins = gate.pin_state(state, state.gates[id].inputs);
        Some(
            self.paid_up(state, id, gate, pins)
                .unwrap_or(self.gates[id])
                .fj,
        )
    }

    #[inline]
    fn paid_up(
        &self,
        state: &State,
        id: GateId,
        gate: &LibertyGate,
        pins: PinState,
    ) -> Option<Leak> {
        let leakage = gate.tables.leakage.as_ref()?;
        let mut leak = self.gates[id];
        let now_fs = state.now_fs();
        let span_fs = now_fs - leak.paid_fs;
        // A gate that wakes goes through past edges. Their time is paid for with the present one.
        let is_past = |clock: ClockPin| now_fs < self.clocks[clock.root].last_edge_fs;
        if span_fs <= 0 || leak.clock.is_some_and(is_past) {
            return None;
        }
        let mut add = |pins: PinState, time_fs: i64| {
            if time_fs > 0 {
                leak.fj += f64::from(leakage.nw(pins)) * time_fs as f64 * FJ_PER_NW_AND_FS;
            }
        };
        if let Some(clock) = leak.clock {
            let root_high_fs = self.clocks[clock.root].high_fs(state);
            let high_fs = (root_high_fs - leak.root_high_fs).clamp(0, span_fs);
            add(pins.with_level(clock.input, !clock.is_inverted), high_fs);
            add(
                pins.with_level(clock.input, clock.is_inverted),
                span_fs - high_fs,
            );
            leak.root_high_fs = root_high_fs;
        } else {
            add(pins, span_fs);
        }
        leak.paid_fs = now_fs;
        Some(leak)
    }
}
