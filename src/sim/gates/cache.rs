//! Remembers how long an edge takes inside a gate that is at rest.
//!
//! No load inside a cell changes, so that depends only on the passage and on the edge's slope and shape. Clocks,
//! flip-flops and delay cells meet the same few again and again.

use super::passages::PassageId;
use crate::ids::Idx;
use crate::sim::arrival::{Arrival, Shape};

const SLOTS: usize = 1 << 12;

/// What the edges inside a gate come to. Times are in femtoseconds from the edge on its pin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InnerDelays {
    /// The edge that switches the output.
    pub cause_fs: u32,
    pub cause_slope_ps: f32,
    /// When the last is due, and when all are [over](Arrival::end_fs).
    pub last_due_fs: u32,
    pub end_fs: u32,
    /// What they draw from the supply.
    pub energy_fj: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Key {
    slope: u32,
    /// The slope of the clock, where the lag of data depends on it.
    clock_slope: u32,
    /// It is never 0, so an empty slot answers no key.
    passage_and_shape: u32,
}

impl Key {
    #[inline(always)]
    pub fn new(passage: PassageId, edge: Arrival, clock_slope_ps: f32) -> Option<Self> {
        let both = (passage.index() + 1) * Shape::COUNT + edge.shape().index();
        Some(Self {
            slope: edge.slope_ps().to_bits(),
            clock_slope: clock_slope_ps.to_bits(),
            passage_and_shape: u32::try_from(both).ok()?,
        })
    }

    /// Fibonacci hashing.
    #[inline(always)]
    fn slot(self) -> usize {
        let high = u64::from(self.passage_and_shape ^ self.clock_slope) << 32;
        let mixed = (high | u64::from(self.slope)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (mixed >> (u64::BITS - SLOTS.ilog2())) as usize
    }
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Slot {
    key: Key,
    delays: InnerDelays,
}

const _: () = assert!(size_of::<Slot>() == 32);

/// The latest answer for each slot. It takes no room until it has one.
#[derive(Clone, Default)]
pub(crate) struct DelayCache(Vec<Slot>);

impl DelayCache {
    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<InnerDelays> {
        let slot = self.0.get(key.slot())?;
        (slot.key == key).then_some(slot.delays)
    }

    #[inline]
    pub fn set(&mut self, key: Key, delays: InnerDelays) {
        self.0.resize(SLOTS, Slot::default());
        self.0[key.slot()] = Slot { key, delays };
    }
}
