//! A cell's timing from pin to pin, as Liberty and SDF describe it.

use super::Pattern;
use crate::delay::Grid;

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
    /// States of the cell's inputs, in pin order, in which it applies. With none, it is the default.
    pub when: Vec<Pattern>,
    /// The 50% delay and the output's full-swing slope in picoseconds, over the input's full-swing slope and the load.
    pub delay: Grid,
    pub slope: Grid,
}
