//! What a library knows about its process as a whole, as opposed to one cell.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::estimate::Constants;
use super::{FitError, Interaction};
use crate::delay::{BranchParameters, SharedSlopes};

/// The type of a transistor or a branch. An n branch pulls down and a p branch pulls up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Polarity {
    N,
    P,
}

impl Polarity {
    pub const BOTH: [Self; 2] = [Self::N, Self::P];

    /// The type of branch that pulls towards this level.
    pub fn pulling(high: bool) -> Self {
        if high { Self::P } else { Self::N }
    }

    pub fn other(self) -> Self {
        Self::pulling(self == Self::N)
    }

    pub fn letter(self) -> char {
        if self == Self::N { 'n' } else { 'p' }
    }
}

/// A value for n branches and falling edges, and one for p branches and rising edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ByPolarity<T> {
    pub n: T,
    pub p: T,
}

impl<T> ByPolarity<T> {
    pub fn from_fn(mut make: impl FnMut(Polarity) -> T) -> Self {
        Self { n: make(Polarity::N), p: make(Polarity::P) }
    }
}

impl<T> Index<Polarity> for ByPolarity<T> {
    type Output = T;
    fn index(&self, polarity: Polarity) -> &T {
        if polarity == Polarity::N { &self.n } else { &self.p }
    }
}

impl<T> IndexMut<Polarity> for ByPolarity<T> {
    fn index_mut(&mut self, polarity: Polarity) -> &mut T {
        if polarity == Polarity::N { &mut self.n } else { &mut self.p }
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Process {
    pub supply_v: f64,
    pub temperature_c: f64,
    /// The reference inverter's slope when it drives four of its kind; the mean of rise and fall.
    pub nominal_slope_ps: f32,
    /// The input slopes that were measured.
    pub slopes_ps: Vec<f32>,
    /// The loads that were measured, for a cell as strong as the reference inverter.
    pub loads_ff: Vec<f32>,
    pub interaction: ByPolarity<Interaction>,
    pub shared: ByPolarity<SharedSlopes>,
    /// The paper's parameter sets, one for each kind and size of branch.
    pub kinds: BTreeMap<String, BranchKind>,
    /// A library of format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub estimates: Option<Constants>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BranchKind {
    pub parameters: BranchParameters,
    /// What the branch adds to its node with its top transistor off, and with only that one on (the paper's `wcap`).
    pub wcap_ff: [f32; 2],
    pub error: FitError,
}
