//! Remembers how long an edge takes inside a gate that is at rest.
//!
//! No load inside a cell changes, so that depends only on the passage and on the edge's slope and shape. Clocks,
//! flip-flops and delay cells meet the same few again and again.

use crate::sim::state::kernel::Arrival;

const SLOTS: usize = 1 << 12;

/// The edges inside a gate, in femtoseconds from the one on its pin.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Inside {
    /// The one that turns the output.
    pub cause_fs: u32,
    pub cause_slope_ps: f32,
    /// When the last is due, and when all are [over](Arrival::end_fs).
    pub quiet_fs: u32,
    pub end_fs: u32,
}

impl Inside {
    /// There is none if a time is before the edge on the pin, or microseconds after it.
    #[inline(always)]
    pub fn new(on_pin: Arrival, cause: Arrival, quiet_fs: i64, end_fs: i64) -> Option<Self> {
        let offset = |time_fs: i64| u32::try_from(time_fs - on_pin.time_fs).ok();
        let (cause_fs, cause_slope_ps) = (offset(cause.time_fs)?, cause.slope_ps());
        Some(Self {
            cause_fs,
            cause_slope_ps,
            quiet_fs: offset(quiet_fs)?,
            end_fs: offset(end_fs)?,
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::sim) struct Question {
    form: u64,
    /// One more than the passage's place, so that an empty slot answers none.
    passage: u32,
    /// The slope of the clock, where the lag of data depends on it.
    clock_slope: u32,
}

impl Question {
    #[inline(always)]
    pub fn new(passage: u32, edge: Arrival, clock_slope_ps: f32) -> Self {
        Self {
            form: edge.form(),
            passage: passage + 1,
            clock_slope: clock_slope_ps.to_bits(),
        }
    }

    /// Fibonacci hashing.
    #[inline(always)]
    fn slot(self) -> usize {
        let mixed = (self.form ^ u64::from(self.passage ^ self.clock_slope) << 32)
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (64 - SLOTS.ilog2())) as usize
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot(Question, Inside);

/// The latest answer for each slot. It has no room until it has one.
#[derive(Default)]
pub(in crate::sim) struct Recall(Vec<Slot>);

impl Recall {
    #[inline(always)]
    pub fn get(&self, question: Question) -> Option<Inside> {
        self.0
            .get(question.slot())
            .filter(|slot| slot.0 == question)
            .map(|slot| slot.1)
    }

    #[inline(always)]
    pub fn set(&mut self, question: Question, inside: Inside) {
        if self.0.is_empty() {
            self.0 = vec![Slot::default(); SLOTS];
        }
        self.0[question.slot()] = Slot(question, inside);
    }
}
