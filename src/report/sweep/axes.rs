//! What a sweep varies, and the numbering of its points.

use serde::{Deserialize, Serialize};

use super::Number;
use crate::Time;

/// A table of this many rows is about 100 MB of JSON.
pub(crate) const MAX_POINTS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Stimulus,
    Corner,
    Load,
    Slope,
    Period,
    Seed,
}

impl Axis {
    /// From the one that changes most slowly down the table. Those that change the circuit come first, so that
    /// neighbouring points can share its compiled form.
    pub const ALL: [Self; 6] = [
        Self::Stimulus,
        Self::Corner,
        Self::Load,
        Self::Slope,
        Self::Period,
        Self::Seed,
    ];

    pub fn name(self) -> &'static str {
        [
            "stimulus",
            "corner",
            "load",
            "input slope",
            "clock period",
            "seed",
        ][self as usize]
    }
}

/// The values on each axis. One that is not swept has none.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub(crate) struct Axes {
    pub stimuli: Vec<String>,
    pub corners: Vec<String>,
    pub loads_ff: Vec<Number>,
    pub input_slopes_ps: Vec<Number>,
    pub clock_periods_ps: Vec<Number>,
    pub seeds: Vec<u64>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Point {
    pub stimulus: Option<String>,
    pub corner: Option<String>,
    pub load_ff: Option<Number>,
    pub input_slope_ps: Option<Number>,
    pub clock_period_ps: Option<Number>,
    pub seed: Option<u64>,
}

impl Axes {
    pub fn len(&self, axis: Axis) -> usize {
        match axis {
            Axis::Stimulus => self.stimuli.len(),
            Axis::Corner => self.corners.len(),
            Axis::Seed => self.seeds.len(),
            _ => self.quantities(axis).len(),
        }
    }

    /// The values of an axis that has a unit.
    pub(super) fn quantities(&self, axis: Axis) -> &[Number] {
        match axis {
            Axis::Load => &self.loads_ff,
            Axis::Slope => &self.input_slopes_ps,
            Axis::Period => &self.clock_periods_ps,
            _ => &[],
        }
    }

    /// The axes that have more than one value.
    pub fn varied(&self) -> impl Iterator<Item = Axis> + '_ {
        Axis::ALL.into_iter().filter(|&axis| self.len(axis) > 1)
    }

    fn product(&self, axes: &[Axis]) -> usize {
        axes.iter().fold(1, |product, &axis| {
            product.saturating_mul(self.len(axis).max(1))
        })
    }

    pub fn points(&self) -> usize {
        self.product(&Axis::ALL)
    }

    /// How many points it is from one of the axis's values to the next.
    pub fn stride(&self, axis: Axis) -> usize {
        self.product(&Axis::ALL[axis as usize + 1..])
    }

    /// Which of the axis's values a point has.
    pub fn place(&self, index: usize, axis: Axis) -> usize {
        index / self.stride(axis) % self.len(axis).max(1)
    }

    pub fn point(&self, index: usize) -> Point {
        let quantity = |axis| self.quantities(axis).get(self.place(index, axis)).copied();
        Point {
            stimulus: self.stimuli.get(self.place(index, Axis::Stimulus)).cloned(),
            corner: self.corners.get(self.place(index, Axis::Corner)).cloned(),
            load_ff: quantity(Axis::Load),
            input_slope_ps: quantity(Axis::Slope),
            clock_period_ps: quantity(Axis::Period),
            seed: self.seeds.get(self.place(index, Axis::Seed)).copied(),
        }
    }

    /// One of the axis's values, with its unit.
    pub fn label(&self, axis: Axis, place: usize) -> String {
        match axis {
            Axis::Stimulus => super::printable(&self.stimuli[place]),
            Axis::Corner => super::printable(&self.corners[place]),
            Axis::Seed => self.seeds[place].to_string(),
            Axis::Load => format!("{} fF", self.loads_ff[place].0),
            Axis::Slope | Axis::Period => Time::from_ps(self.quantities(axis)[place].0).to_string(),
        }
    }

    /// A point in words, such as `stimulus a.stim, corner ss, seed 3`.
    pub fn describe(&self, index: usize) -> String {
        let given = Axis::ALL.into_iter().filter(|&axis| self.len(axis) > 0);
        let parts = given.map(|axis| {
            format!(
                "{} {}",
                axis.name(),
                self.label(axis, self.place(index, axis))
            )
        });
        parts.collect::<Vec<_>>().join(", ")
    }
}
