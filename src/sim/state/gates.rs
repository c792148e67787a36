//! Each instance as a whole, and the pins by which edges reach it.
//!
//! A gate is **collapsed** while its input edges come one at a time: each then takes a
//! [passage](super::passages) to the outputs, and the stages inside get no events. It is **expanded** when an edge comes
//! before the last one is through, and then goes stage by stage until it is quiet again. Both give the same edges.

use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::sim::state::circuit::{Circuit, LONG_AGO};
use crate::sim::state::kernel::Arrival;
use crate::sim::state::queue::NONE;

/// The gate of every input that is no pin of a cell: one inside a cell, or a wire's. It is always expanded.
pub(in crate::sim) const NO_GATE: u32 = 0;
/// [`Gate::quiet_fs`] while it is expanded, and while it [sleeps](crate::sim::run).
pub(in crate::sim) const EXPANDED: i64 = i64::MAX;
pub(in crate::sim) const ASLEEP: i64 = i64::MAX - 1;

/// All that an edge reads of a gate that it does not switch, in one cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(in crate::sim) struct Gate {
    /// When the last edge of its latest passage is due.
    pub quiet_fs: i64,
    /// The latest [end](Arrival::end_fs) of the edges on its pins and members. While it is expanded, each member's
    /// latest is left out.
    pub busy_fs: i64,
    /// While it is collapsed: the first passage from its state.
    pub row: u32,
    /// The latest passage that turned a member, with its edge on the pin and its beat.
    pub passage: u32,
    pub trigger: Arrival,
    pub beat: u32,
    /// The node of its first output.
    pub output: u32,
    /// Its places among the circuit's checkers and watches. It may have none.
    pub checker: u32,
    pub watch: u32,
    /// Its inputs' levels, and which of them are X or Z.
    pub levels: u16,
    pub unknown: u16,
    /// The inputs that an output's stage reads, and on which an edge may be on its way.
    pub expected: u16,
    /// Whether that passage found it at rest, and so kept no earlier edges.
    pub was_rested: bool,
    /// Whether the edges inside it are still felt, and have not been written down.
    pub is_deferred: bool,
}

/// The rest of what is known about a gate.
#[derive(Clone, Debug)]
pub(in crate::sim) struct GateDetail {
    pub instance: InstanceId,
    /// Its part of [`Circuit::members`].
    pub members: [u32; 2],
    /// Its places among the blueprints and among the sleepers. It may have none.
    pub blueprint: u32,
    pub sleeper: u32,
}

impl GateDetail {
    #[inline(always)]
    pub fn members(&self) -> std::ops::Range<usize> {
        self.members[0] as usize..self.members[1] as usize
    }
}

const _: () = assert!(size_of::<Gate>() == 64);

impl Gate {
    pub const NEW: Self = Self {
        quiet_fs: EXPANDED,
        busy_fs: LONG_AGO,
        row: 0,
        passage: 0,
        beat: 0,
        trigger: Arrival::NEVER,
        output: 0,
        checker: NONE,
        watch: NONE,
        levels: 0,
        unknown: 0,
        expected: 0,
        was_rested: false,
        is_deferred: false,
    };

    /// Returns the value that the input had.
    pub fn set_input(&mut self, pin: &Pin, value: Logic) -> Logic {
        let bit = pin.bit;
        let before = if self.unknown & bit != 0 {
            Logic::X
        } else {
            (self.levels & bit != 0).into()
        };
        self.expected &= !bit;
        self.levels = self.levels & !bit | if value == Logic::One { bit } else { 0 };
        self.unknown = self.unknown & !bit | if value.is_known() { 0 } else { bit };
        before
    }
}

/// One input of one gate.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(16))]
pub(in crate::sim) struct Pin {
    pub gate: u32,
    /// The first of its loads in the tables.
    pub loads: u32,
    /// The delay of a wire too short to need a node of its own.
    pub delay_fs: u16,
    pub input: u8,
    /// The input as a bit. Those of a gate that has more than 16 share bits; it has no checks or paths, and stays expanded.
    pub bit: u16,
    /// That bit if an output's stage reads the input, and so may have to wait for it.
    pub awaited: u16,
    /// The gate's other inputs on which its load depends, as bits.
    pub context: u8,
}

impl Pin {
    /// Whether its driver has nothing to ask or to tell its gate.
    pub fn is_fixed(&self) -> bool {
        self.context == 0 && self.awaited == 0
    }

    /// The index of its load for an edge to `level`, while the gate's inputs have `levels`.
    #[inline(always)]
    pub fn load(&self, levels: u16, level: Logic) -> usize {
        self.loads as usize + 2 * usize::from(levels as u8 & self.context) + level as usize
    }

    #[inline(always)]
    pub fn arrival(&self, edge: Arrival) -> Arrival {
        edge.on_input(self.input).later(self.delay_fs.into())
    }
}

impl Circuit {
    /// The stages' inputs that some pins feed.
    #[inline(always)]
    pub(in crate::sim) fn taps_of(&self, pins: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.first_taps[pins.start] as usize..self.first_taps[pins.end] as usize
    }

    /// The nodes of a gate: the lags of its inputs, if it has them, and then its stages.
    pub(in crate::sim) fn members(&self, gate: u32) -> impl Iterator<Item = usize> + '_ {
        self.members[self.gate_details[gate as usize].members()]
            .iter()
            .map(|&node| node as usize)
    }

    #[inline(always)]
    pub(in crate::sim) fn member(&self, gate: usize, member: u8) -> usize {
        self.members[self.gate_details[gate].members[0] as usize + usize::from(member)] as usize
    }
}
