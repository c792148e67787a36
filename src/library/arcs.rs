//! A cell's timing from pin to pin, as Liberty and SDF describe it.

use super::Pattern;
use crate::delay::Grid;
use crate::transition::{MinMax, RiseFall};

/// What an output does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    /// It goes to this level.
    Drive(bool),
    /// It leaves this level and floats.
    Release(bool),
}

/// How long an edge on one pin takes to change another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PinArc {
    /// Indices of the cell's pins.
    pub from: usize,
    pub to: usize,
    /// The direction of the edge on `from`.
    pub rising: bool,
    pub change: Change,
    /// Whether a Liberty file calls it a clock's arc: `rising_edge` or `falling_edge`.
    pub is_clocked: bool,
    /// Whether it calls it that of a `preset` or a `clear`.
    pub sets_or_clears: bool,
    /// States of the cell's inputs, in pin order, in which it applies. With none, it is the default.
    pub when: Vec<Pattern>,
    /// Whether its condition also depends on what is not an input, and so may fail in those states.
    pub is_when_loose: bool,
    /// The 50% delay and the output's full-swing slope in picoseconds, over the input's full-swing slope and the load.
    pub delay: Grid,
    pub slope: Grid,
    /// The same arc with the time for which the output keeps its old value, if the file gives that.
    pub retain: Option<Box<PinArc>>,
}

impl PinArc {
    /// The arc that times the early transitions or the late ones. An output is invalid as soon as it is not retained.
    #[inline]
    pub fn for_paths(&self, min_max: MinMax) -> &Self {
        match (&self.retain, min_max) {
            (Some(retain), MinMax::Min) => retain,
            _ => self,
        }
    }

    pub fn input_edge(&self) -> RiseFall {
        self.rising.into()
    }

    /// 0→Z is timed as a rise, and 1→Z as a fall.
    pub fn output_edge(&self) -> RiseFall {
        matches!(self.change, Change::Drive(true) | Change::Release(false)).into()
    }

    /// The delay and the output slope.
    #[inline]
    pub fn at(&self, slope_ps: f32, load_ff: f32) -> (f32, f32) {
        (
            self.delay.at(slope_ps, load_ff),
            self.slope.at(slope_ps, load_ff),
        )
    }
}

/// The worst delay and the worst slope among several, which need not be those of one arc.
#[inline]
pub(crate) fn worst(
    min_max: MinMax,
    timings: impl Iterator<Item = (f32, f32)>,
) -> Option<(f32, f32)> {
    timings.reduce(|a, b| (min_max.worse(a.0, b.0), min_max.worse(a.1, b.1)))
}
