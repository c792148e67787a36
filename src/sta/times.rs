//! Figures that are kept for early and late, and for fall and rise.

use std::ops::{Index, IndexMut};

use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall::{self, Fall, Rise};

/// Indexed by a [`MinMax`] and then by a [`RiseFall`].
pub(super) type RiseFallMinMax<T> = [[T; 2]; 2];

/// In picoseconds.
pub(super) type Times = RiseFallMinMax<f32>;

/// The times of transitions that do not happen. Any real time is worse, and adding a delay leaves them as they are, so
/// the search needs no test for them.
pub(super) const NEVER: Times = [[f32::INFINITY; 2], [f32::NEG_INFINITY; 2]];

pub(super) const ZERO: Times = [[0.0; 2]; 2];

#[inline]
pub(super) fn tabulate<T>(figure: impl Fn(MinMax, RiseFall) -> T) -> RiseFallMinMax<T> {
    [
        [figure(Min, Fall), figure(Min, Rise)],
        [figure(Max, Fall), figure(Max, Rise)],
    ]
}

/// A transition in one direction only.
pub(super) fn only(rise_fall: RiseFall, [early_ps, late_ps]: [f32; 2]) -> Times {
    let mut times = NEVER;
    times[Min][rise_fall] = early_ps;
    times[Max][rise_fall] = late_ps;
    times
}

/// The two times of one direction, by [`MinMax`].
pub(super) fn early_and_late(times: &Times, rise_fall: RiseFall) -> [f32; 2] {
    [times[Min][rise_fall], times[Max][rise_fall]]
}

/// How much later the late transition is than the early one.
pub(super) fn spread_ps(times: &Times, rise_fall: RiseFall) -> f32 {
    times[Max][rise_fall] - times[Min][rise_fall]
}

pub(super) fn sum(a: &Times, b: &Times) -> Times {
    tabulate(|min_max, rise_fall| a[min_max][rise_fall] + b[min_max][rise_fall])
}

/// The earlier of the early times, and the later of the late ones.
#[inline]
pub(super) fn worse(a: &Times, b: &Times) -> Times {
    tabulate(|min_max, rise_fall| min_max.worse(a[min_max][rise_fall], b[min_max][rise_fall]))
}

/// A shift in the direction in which an arrival gets worse: later for `Max`, and earlier for `Min`.
pub(super) fn toward_worse(min_max: MinMax, ps: f64) -> f64 {
    match min_max {
        Max => ps,
        Min => -ps,
    }
}

/// Sorts and heaps order times as whole numbers of this unit, which is far below what a report shows.
pub(super) const ATTOSECONDS_PER_PS: f64 = 1e6;

pub(super) fn attoseconds(ps: f64) -> i64 {
    (ps * ATTOSECONDS_PER_PS).round() as i64
}

/// The delay through an arc or a wire, and the slope after it.
#[derive(Clone, Copy)]
pub(super) struct DelaySlope {
    pub delay_ps: f32,
    pub slope_ps: f32,
}

impl DelaySlope {
    pub fn undelayed(slope_ps: f32) -> Self {
        Self {
            delay_ps: 0.0,
            slope_ps,
        }
    }
}

/// From the pair that the equations of `delay` return.
impl From<(f32, f32)> for DelaySlope {
    fn from((delay_ps, slope_ps): (f32, f32)) -> Self {
        Self { delay_ps, slope_ps }
    }
}

/// The directions of the transitions at the two ends of an edge.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Directions {
    pub from: RiseFall,
    pub to: RiseFall,
}

impl Directions {
    pub const ALL: [Self; 4] = [
        Self::new(Fall, Fall),
        Self::new(Fall, Rise),
        Self::new(Rise, Fall),
        Self::new(Rise, Rise),
    ];

    /// Stands for all four where they make no difference.
    pub const ANY: Self = Self::new(Fall, Rise);

    pub const fn new(from: RiseFall, to: RiseFall) -> Self {
        Self { from, to }
    }
}

/// The delays of an edge, indexed by [`Directions`] and then by [`MinMax`]. They are infinite, as in [`NEVER`], for
/// the directions that it has no arc for.
#[derive(Clone, Copy)]
pub(super) struct EdgeDelays([[[f32; 2]; 2]; 2]);

impl EdgeDelays {
    pub const NO_ARCS: Self = Self([[[f32::INFINITY, f32::NEG_INFINITY]; 2]; 2]);

    /// The times at the edge's end, for these at its start.
    #[inline]
    pub fn after(&self, times: &Times) -> Times {
        tabulate(|min_max, to| {
            let from_fall = times[min_max][Fall] + self[Directions::new(Fall, to)][min_max];
            let from_rise = times[min_max][Rise] + self[Directions::new(Rise, to)][min_max];
            min_max.worse(from_fall, from_rise)
        })
    }

    /// As an ideal clock sees the edge: it may invert, but takes no time.
    pub fn make_ideal(&mut self) {
        for delay_ps in self.0.as_flattened_mut().as_flattened_mut() {
            if delay_ps.is_finite() {
                *delay_ps = 0.0;
            }
        }
    }
}

impl Index<Directions> for EdgeDelays {
    type Output = [f32; 2];

    #[inline]
    fn index(&self, directions: Directions) -> &[f32; 2] {
        &self.0[directions.from][directions.to]
    }
}

impl IndexMut<Directions> for EdgeDelays {
    #[inline]
    fn index_mut(&mut self, directions: Directions) -> &mut [f32; 2] {
        &mut self.0[directions.from][directions.to]
    }
}
