//! What a library knows about its process as a whole, as opposed to one cell.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::estimate::Constants;
use super::{FitError, Interaction, Polarity};
use crate::delay::{BranchParameters, SharedSlopes};

/// A value for n branches and falling edges, and one for p branches and rising edges.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ByPolarity<T> {
    pub n: T,
    pub p: T,
}

impl<T> ByPolarity<T> {
    pub fn from_fn(mut make: impl FnMut(Polarity) -> T) -> Self {
        Self {
            n: make(Polarity::N),
            p: make(Polarity::P),
        }
    }
}

impl<T> Index<Polarity> for ByPolarity<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, polarity: Polarity) -> &T {
        if polarity == Polarity::N {
            &self.n
        } else {
            &self.p
        }
    }
}

impl<T> IndexMut<Polarity> for ByPolarity<T> {
    fn index_mut(&mut self, polarity: Polarity) -> &mut T {
        if polarity == Polarity::N {
            &mut self.n
        } else {
            &mut self.p
        }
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

/// What a figure of 1 means in a Liberty file, and in the constraints that go with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub ps: f64,
    pub ff: f64,
    /// A slope over the transition time that the file gives, for a fall and a rise.
    pub slope: [f32; 2],
    /// The shares of the swing between which that time is measured.
    pub thresholds: [f64; 2],
}

impl Default for Scale {
    /// That of `export liberty`.
    fn default() -> Self {
        Self {
            ps: 1e3,
            ff: 1e3,
            slope: [1.0 / 0.6; 2],
            thresholds: [0.2, 0.8],
        }
    }
}
