//! Timing checks: the least time between two edges on a cell's pins, for the slopes that those edges have.

use crate::check::{CheckEdges, InputEdge};
use crate::delay::Grid;
use crate::library::{Cell, CheckKind, Pattern};
use crate::netlist::delays::CheckLimit;
use crate::sim::state::circuit::{Circuit, LONG_AGO};
use crate::sim::state::kernel::{Arrival, fs, ps};

/// The least time from one edge to another, over the first one's slope and the second's.
#[derive(Clone, Debug)]
enum Limit {
    Plane([f32; 3]),
    /// With twice its greatest rate of change, which leaves room for extrapolation.
    Table(Grid, f32),
    /// From an SDF file.
    Annotated(f32),
}

/// Two edges cannot affect each other if they are further apart than a fixed time and so many of their slopes.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::sim) struct Reach {
    pub fixed_ps: f32,
    pub per_slope: f32,
}

impl Reach {
    pub fn max(self, other: Self) -> Self {
        Self {
            fixed_ps: self.fixed_ps.max(other.fixed_ps),
            per_slope: self.per_slope.max(other.per_slope),
        }
    }
}

impl Limit {
    fn ps(&self, first_slope_ps: f32, second_slope_ps: f32) -> f32 {
        match self {
            Self::Plane([a, b, c]) => a + b * first_slope_ps + c * second_slope_ps,
            Self::Table(grid, _) => grid.at(first_slope_ps, second_slope_ps),
            Self::Annotated(limit_ps) => *limit_ps,
        }
    }
}

/// A check of one cell type, or of one instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Rule {
    pub kind: CheckKind,
    /// The first and the second edge, as [`edge_code`]s.
    pub edges: [usize; 2],
    /// The states of the cell's inputs, at the clock's edge, in which it applies.
    when: Vec<Pattern>,
    /// An SDF file's conditions on the first and on the second edge.
    conditions: Option<[Vec<Pattern>; 2]>,
    limit: Limit,
}

/// Twice the position among the cell's inputs, plus one if rising.
pub(in crate::sim) fn edge_code(InputEdge { input, rising }: InputEdge) -> usize {
    2 * usize::from(input) + usize::from(rising)
}

impl Rule {
    pub fn of_cell(cell: &Cell) -> impl Iterator<Item = Self> + '_ {
        cell.checks.iter().zip(cell.check_edges()).enumerate().map(
            move |(i, (check, CheckEdges { kind, edges }))| {
                let table = cell.tables.as_ref().map(|tables| {
                    Limit::Table(tables.limits[i].clone(), 2.0 * tables.limits[i].steepest())
                });
                let limit = table.unwrap_or(Limit::Plane(check.limit_ps));
                Self {
                    kind,
                    edges: edges.map(edge_code),
                    when: check.when.clone(),
                    conditions: None,
                    limit,
                }
            },
        )
    }

    /// A cell's checks after an SDF file's entries. Each takes over the states that it names, and leaves the others.
    pub fn annotated(of_cell: &[Self], limits: &[CheckLimit]) -> Vec<Self> {
        let mut rules = of_cell.to_vec();
        for CheckLimit {
            check,
            when: conditions,
            is_on_pins,
            limit_ps,
        } in limits
        {
            let (edges, named) = (
                check.edges.map(edge_code),
                Pattern::common(&conditions[0], &conditions[1]),
            );
            // Of two entries whose conditions cannot be told apart, both stand.
            let gives_way = |rule: &&mut Self| {
                rule.edges == edges && (*is_on_pins || rule.conditions.is_none())
            };
            rules
                .iter_mut()
                .filter(gives_way)
                .for_each(|rule| rule.when = Pattern::without(&rule.when, &named));
            // SDF leaves many conditions to the cell's model, so the check applies only where the cell's does.
            let mut when: Vec<Pattern> = of_cell
                .iter()
                .filter(|rule| rule.edges == edges)
                .flat_map(|rule| rule.when.clone())
                .collect();
            when.extend(when.is_empty().then(|| Pattern::always(0)));
            let (conditions, limit) = (Some(conditions.clone()), Limit::Annotated(*limit_ps));
            rules.push(Self {
                kind: check.kind,
                edges,
                when,
                conditions,
                limit,
            });
        }
        rules.retain(|rule| !rule.when.is_empty());
        rules
    }

    fn applies(&self, first: Seen, second: Seen) -> bool {
        let at_clock = if self.kind.ends_at_clock() {
            second
        } else {
            first
        };
        at_clock.is_in(&self.when)
            && self
                .conditions
                .as_ref()
                .is_none_or(|[a, b]| first.is_in(a) && second.is_in(b))
    }

    /// The limit, if two edges this far apart break it. `all` are the instance's rules.
    pub fn broken(&self, first: Seen, second: Seen, all: &[Self]) -> Option<f32> {
        // Edges at one instant count as the clock's first, so only a check that starts at the clock can fail on them.
        let least_gap_fs = i64::from(!self.kind.starts_at_clock());
        let gap_ps = ps(Some(second.time_fs - first.time_fs).filter(|&gap| gap >= least_gap_fs)?);
        let limit_ps = self.limit.ps(first.slope_ps, second.slope_ps);
        let is_broken = gap_ps < limit_ps && self.applies(first, second);
        (is_broken && gap_ps > self.window_start_ps(first, second, limit_ps, all))
            .then_some(limit_ps)
    }

    /// A negative hold limit ends the setup window before the clock, and a negative setup limit starts the hold window
    /// after it (IEEE 1364-2005, 15.8). This is how near the clock the window comes.
    fn window_start_ps(&self, first: Seen, second: Seen, limit_ps: f32, all: &[Self]) -> f32 {
        /// Characterised limits are found to about this share of the two slopes, so no window of theirs is narrower.
        const RESOLUTION: f32 = 0.05;
        let is_partner = |rule: &&Self| {
            rule.edges == [self.edges[1], self.edges[0]]
                && rule.kind != CheckKind::Width
                && rule.applies(second, first)
        };
        let limits = all
            .iter()
            .filter(is_partner)
            .map(|rule| rule.limit.ps(second.slope_ps, first.slope_ps));
        match (
            &self.limit,
            limits
                .reduce(f32::max)
                .filter(|&partner_ps| partner_ps < 0.0),
        ) {
            (Limit::Plane(_) | Limit::Table(..), _) if first.is_untimed => f32::MIN,
            (Limit::Plane(_), Some(partner_ps)) => {
                (-partner_ps).min(limit_ps - RESOLUTION * (first.slope_ps + second.slope_ps))
            }
            // Limits that leave no window at all are a mistake, and the negative one counts as zero.
            (_, Some(partner_ps)) if limit_ps + partner_ps > 0.0 => -partner_ps,
            _ => f32::MIN,
        }
    }

    /// Its limit, if it is one for the time after an edge on this input.
    pub fn hold_after(&self, input: u8, slope_ps: f32) -> Option<f32> {
        (self.kind.starts_at_clock() && self.edges[0] / 2 == usize::from(input))
            .then(|| self.limit.ps(slope_ps, slope_ps))
    }

    /// Whether it is between two pins.
    pub fn is_race(&self) -> bool {
        self.kind.ends_at_clock() || self.kind.starts_at_clock()
    }

    pub fn can_be_negative(&self) -> bool {
        self.is_race()
            && match &self.limit {
                Limit::Plane(terms) => terms.iter().any(|&term| term < 0.0),
                Limit::Table(grid, _) => grid.values.iter().any(|&value| value < 0.0),
                Limit::Annotated(limit_ps) => *limit_ps < 0.0,
            }
    }
}

/// The latest edge of one direction on one pin, and the cell's inputs at that moment.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Seen {
    pub time_fs: i64,
    pub slope_ps: f32,
    pub state: u16,
    pub unknown: u16,
    /// The stimulus has taken the pin out of X or Z, so the real edge may have come at any time before.
    pub is_untimed: bool,
}

impl Seen {
    fn is_in(self, states: &[Pattern]) -> bool {
        states
            .iter()
            .any(|when| when.may_match(self.state.into(), self.unknown.into()))
    }
}

/// The checks of one instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Checker {
    pub rules: std::ops::Range<usize>,
    /// For each input, its latest fall and its latest rise.
    pub pins: Vec<[Seen; 2]>,
    pub reach: Reach,
    /// The one edge that the others race against, if its checks are those of its cell and have only one.
    pub sampling: Option<u8>,
    /// When the last of the edges so far has gone out of reach of a step.
    pub calm_fs: i64,
    /// It reports nothing, and is there only for [`Checker::lag_ps`].
    pub is_waived: bool,
}

impl Checker {
    pub fn new(
        all: &[Rule],
        rules: std::ops::Range<usize>,
        inputs: usize,
        is_annotated: bool,
    ) -> Self {
        let reach = |rule: &Rule| match &rule.limit {
            Limit::Plane([a, b, c]) => Reach {
                fixed_ps: a + 1.0,
                per_slope: b.max(*c),
            },
            Limit::Annotated(limit_ps) => Reach {
                fixed_ps: limit_ps + 1.0,
                per_slope: 0.0,
            },
            Limit::Table(grid, rate) => Reach {
                fixed_ps: grid.at(0.0, 0.0) + 1.0,
                per_slope: *rate,
            },
        };
        let reach = all[rules.clone()]
            .iter()
            .map(reach)
            .fold(Reach::default(), Reach::max);
        let never = Seen {
            time_fs: LONG_AGO,
            slope_ps: 0.0,
            state: 0,
            unknown: u16::MAX,
            is_untimed: false,
        };
        let races = all[rules.clone()].iter().filter(|rule| rule.is_race());
        let mut clocks = races.map(|rule| rule.edges[usize::from(rule.kind.ends_at_clock())] as u8);
        let sampling = clocks
            .next()
            .filter(|&first| !is_annotated && clocks.all(|other| other == first));
        Self {
            rules,
            pins: vec![[never; 2]; inputs],
            reach,
            sampling,
            calm_fs: LONG_AGO,
            is_waived: false,
        }
    }

    /// How long an edge takes from its pin to the cell's logic, where that logic takes no time itself. As with
    /// Verilog's delayed signals, this puts the moment of capture inside a window that a negative limit has moved.
    pub fn lag_ps(&self, all: &[Rule], edge: usize, slope_ps: f32) -> f32 {
        /// Data that just meets a negative setup limit is this far ahead of the clock.
        const AHEAD_PS: f32 = 0.01;
        let rules = &all[self.rules.clone()];
        let setups = || rules.iter().filter(|rule| rule.kind.ends_at_clock());
        let clock_lag_ps = |clock: usize, clock_slope_ps: f32| {
            let limits = setups()
                .filter(|rule| rule.edges[1] == clock)
                .map(|rule| rule.limit.ps(0.0, clock_slope_ps));
            limits
                .filter(|&limit_ps| limit_ps < 0.0)
                .map(|limit_ps| AHEAD_PS - limit_ps)
                .fold(0.0, f32::max)
        };
        let clock_of = |rule: &Rule| {
            let data = usize::from(rule.kind.starts_at_clock());
            (rule.is_race() && rule.edges[data] == edge).then_some(rule.edges[1 - data])
        };
        let data_lag_ps = |clock: usize| {
            let clock_slope_ps = self.pins[clock / 2][clock % 2].slope_ps;
            let between = |edges: [usize; 2], slopes_ps: [f32; 2]| {
                let limits = rules.iter().filter(|rule| rule.edges == edges);
                limits
                    .map(|rule| rule.limit.ps(slopes_ps[0], slopes_ps[1]))
                    .reduce(f32::max)
            };
            let hold_ps = between([clock, edge], [clock_slope_ps, slope_ps]).unwrap_or(0.0);
            let setup_ps = between([edge, clock], [slope_ps, clock_slope_ps]).unwrap_or(f32::MAX);
            let offset_ps = if setup_ps < 0.0 {
                setup_ps - AHEAD_PS
            } else {
                (-hold_ps).clamp(0.0, setup_ps)
            };
            clock_lag_ps(clock, clock_slope_ps) + offset_ps
        };
        let as_data = rules
            .iter()
            .filter_map(clock_of)
            .map(data_lag_ps)
            .reduce(f32::max);
        as_data
            .unwrap_or_else(|| clock_lag_ps(edge, slope_ps))
            .max(0.0)
    }

    /// Whether such an edge would be too far from all earlier ones to fail any check.
    #[inline]
    pub fn is_calm(&self, edge: Arrival) -> bool {
        edge.time_fs - fs(self.reach.per_slope * edge.slope_ps()) > self.calm_fs
    }
}

/// A failed check.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct RawViolation {
    pub gate: usize,
    /// Its place in [`Circuit::rules`](super::circuit::Circuit::rules).
    pub rule: usize,
    pub time_fs: i64,
    pub gap_fs: i64,
    pub limit_fs: i64,
}

impl Circuit {
    /// Besides their own slopes, a gate's lags depend on this alone: the slope of the last edge that sampled its data.
    #[inline]
    pub(in crate::sim) fn sampling_slope_ps(&self, gate: usize) -> Option<f32> {
        let checker = self.checkers.get(self.gates[gate].checker as usize)?;
        checker
            .sampling
            .map(|code| checker.pins[usize::from(code / 2)][usize::from(code % 2)].slope_ps)
    }

    /// How long an edge on an input takes through the node that is that input's [lag](Checker::lag_ps).
    pub(in crate::sim) fn lag_ps(
        &mut self,
        lag: usize,
        input: u8,
        rising: bool,
        edge: Arrival,
    ) -> f32 {
        let gate = &self.gates[self.nodes[lag].gate as usize];
        let code = edge_code(InputEdge { input, rising });
        let lag_ps =
            self.checkers[gate.checker as usize].lag_ps(&self.rules, code, edge.slope_ps());
        self.watches
            .get_mut(gate.watch as usize)
            .into_iter()
            .for_each(|watch| watch.note_lag(input, edge.time_fs + fs(lag_ps)));
        lag_ps
    }
}
