//! Timing checks: the least time between two edges on a cell's pins, for the slopes that those edges have.

use crate::delay::Grid;
use crate::library::{Cell, CheckKind, Pattern, PinEdge};
use crate::netlist::delays::CheckLimit;
use crate::sim::state::circuit::LONG_AGO;
use crate::sim::state::kernel::{fs, ps};

/// The least time from one edge to another, over the first one's slope and the second's.
#[derive(Clone, Debug)]
enum Limit {
    Plane([f32; 3]),
    Table(Grid),
}

/// Two edges cannot affect each other if they are further apart than a fixed time and so many of their slopes.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Reach {
    pub fixed_ps: f32,
    pub per_slope: f32,
}

impl Reach {
    pub fn max(self, other: Self) -> Self {
        Self { fixed_ps: self.fixed_ps.max(other.fixed_ps), per_slope: self.per_slope.max(other.per_slope) }
    }
}

/// A check of one cell type, or of one instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Rule {
    pub kind: CheckKind,
    /// The first and the second edge: twice the position among the cell's inputs, plus one if rising.
    pub edges: [usize; 2],
    when: Vec<Pattern>,
    limit: Limit,
}

impl Rule {
    pub fn of_cell(cell: &Cell) -> impl Iterator<Item = Self> + '_ {
        let code = |edge: &PinEdge| {
            2 * cell.inputs().position(|pin| pin.name == edge.pin).unwrap_or_default() + usize::from(edge.rising)
        };
        cell.checks.iter().enumerate().map(move |(i, check)| Self {
            kind: check.kind,
            edges: [code(&check.first), code(&check.second)],
            when: check.when.clone(),
            limit: cell
                .tables
                .as_ref()
                .map_or(Limit::Plane(check.limit_ps), |tables| Limit::Table(tables.limits[i].clone())),
        })
    }

    /// SDF leaves many conditions to the cell's model, so the check applies only where the cell's own does.
    pub fn annotated(limit: &CheckLimit, of_cell: &[Self]) -> Self {
        let edges = limit.edges.map(|(input, rising)| 2 * usize::from(input) + usize::from(rising));
        let conditions: Vec<Pattern> =
            of_cell.iter().filter(|rule| rule.edges == edges).flat_map(|rule| rule.when.clone()).collect();
        let when = if conditions.is_empty() { limit.when.clone() } else { Pattern::common(&conditions, &limit.when) };
        Self { kind: limit.kind, edges, when, limit: Limit::Plane([limit.limit_ps, 0.0, 0.0]) }
    }

    /// The limit, if two edges this far apart break it. `earlier` is the one that the kernel came to first.
    pub fn broken(&self, first: Seen, second: Seen, earlier: Seen) -> Option<f32> {
        // Edges at one instant count as the clock's first, so only a check that starts at the clock can fail on them.
        let starts_at_clock = matches!(self.kind, CheckKind::Hold | CheckKind::Removal);
        let gap_fs = Some(second.time_fs - first.time_fs).filter(|&gap| gap >= i64::from(!starts_at_clock))?;
        let limit_ps = match &self.limit {
            Limit::Plane([a, b, c]) => a + b * first.slope_ps + c * second.slope_ps,
            Limit::Table(grid) => grid.at(first.slope_ps, second.slope_ps),
        };
        let applies = |when: &Pattern| when.may_match(earlier.state.into(), earlier.unknown.into());
        (ps(gap_fs) < limit_ps && self.when.iter().any(applies)).then_some(limit_ps)
    }
}

/// The latest edge of one direction on one pin, and the cell's inputs at that moment.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Seen {
    pub time_fs: i64,
    pub slope_ps: f32,
    pub state: u16,
    pub unknown: u16,
}

/// The checks of one instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Checker {
    pub rules: std::ops::Range<usize>,
    /// For each input, its latest fall and its latest rise.
    pub pins: Vec<[Seen; 2]>,
    pub stages: Vec<u32>,
    pub reach: Reach,
    /// When the last of the edges so far has gone out of reach of a step.
    pub calm_fs: i64,
}

impl Checker {
    pub fn new(all: &[Rule], rules: std::ops::Range<usize>, inputs: usize, stages: Vec<u32>) -> Self {
        let reach = |rule: &Rule| match rule.limit {
            Limit::Plane([a, b, c]) => Reach { fixed_ps: a + 1.0, per_slope: b.max(c) },
            Limit::Table(_) => Reach { fixed_ps: 1e9, per_slope: 0.0 },
        };
        let reach = all[rules.clone()].iter().map(reach).fold(Reach::default(), Reach::max);
        let pins = vec![[Seen { time_fs: LONG_AGO, slope_ps: 0.0, state: 0, unknown: 0 }; 2]; inputs];
        Self { rules, pins, stages, reach, calm_fs: LONG_AGO }
    }

    /// Whether such an edge would be too far from all earlier ones to fail any check.
    pub fn is_calm(&self, time_fs: i64, slope_ps: f32) -> bool {
        time_fs - fs(self.reach.per_slope * slope_ps) > self.calm_fs
    }
}

/// A failed check.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct RawViolation {
    pub node: usize,
    /// Its place in [`Circuit::rules`](super::circuit::Circuit::rules).
    pub rule: usize,
    pub time_fs: i64,
    pub gap_fs: i64,
    pub limit_fs: i64,
}
