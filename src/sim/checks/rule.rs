//! One timing check: the least time between two edges on a cell's pins, for the slopes that those edges have.

use crate::check::{CheckKind, InputEdge};
use crate::delay::Grid;
use crate::library::{Cell, Pattern};
use crate::netlist::delays::CheckLimit;
use crate::sim::inputs::{InputBits, Inputs};
use crate::sim::queue::Launch;
use crate::sim::units::{LONG_AGO, ps};

/// The least time from one edge to another, over the first one's slope and the second's.
#[derive(Clone, Debug)]
enum Limit {
    /// A constant, and what each of the two slopes adds.
    Plane([f32; 3]),
    Table {
        grid: Grid,
        /// Twice its greatest rate of change, which leaves room for extrapolation.
        steepness: f32,
    },
    /// From an SDF file.
    Annotated(f32),
}

/// Two edges cannot affect each other if they are further apart than a fixed time and so many of their slopes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reach {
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

    /// For slopes that add up to this.
    #[inline(always)]
    pub fn ps(self, slopes_ps: f32) -> f32 {
        self.fixed_ps + self.per_slope * slopes_ps
    }
}

/// An edge on one pin, and the cell's inputs at that moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CheckedEdge {
    pub time_fs: i64,
    pub slope_ps: f32,
    pub inputs: Inputs,
    /// The stimulus has taken the pin out of X or Z, so the real edge may have come at any time before.
    pub is_untimed: bool,
    pub launch: Launch,
}

impl CheckedEdge {
    pub const NEVER: Self = Self {
        time_fs: LONG_AGO,
        slope_ps: 0.0,
        inputs: Inputs {
            levels: 0,
            unknown: InputBits::MAX,
        },
        is_untimed: false,
        launch: Launch::NONE,
    };

    pub fn has_happened(&self) -> bool {
        self.time_fs != LONG_AGO
    }
}

/// A check of one cell type, or of one instance.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub kind: CheckKind,
    pub first: InputEdge,
    pub second: InputEdge,
    /// The states of the cell's inputs, at the clock's edge, in which it applies.
    when: Vec<Pattern>,
    /// An SDF file's conditions on the first and on the second edge.
    conditions: Option<[Vec<Pattern>; 2]>,
    limit: Limit,
}

impl Rule {
    pub fn of_cell(cell: &Cell) -> impl Iterator<Item = Self> + '_ {
        let checks = cell.checks.iter().zip(cell.check_edges());
        checks.enumerate().map(move |(index, (check, edges))| {
            let limit = match &cell.tables {
                Some(tables) => Limit::Table {
                    grid: tables.limits[index].clone(),
                    steepness: 2.0 * tables.limits[index].steepest(),
                },
                None => Limit::Plane(check.limit_ps),
            };
            let [first, second] = edges.edges;
            Self {
                kind: edges.kind,
                first,
                second,
                when: check.when.clone(),
                conditions: None,
                limit,
            }
        })
    }

    /// A cell's checks after an SDF file's entries. Each takes over the states that it names, and leaves the others.
    pub fn annotated(of_cell: &[Self], entries: &[CheckLimit]) -> Vec<Self> {
        let mut rules = of_cell.to_vec();
        for entry in entries {
            let [first, second] = entry.check.edges;
            let named = Pattern::common(&entry.when[0], &entry.when[1]);
            for rule in &mut rules {
                // Of two entries whose conditions cannot be told apart, both stand.
                let gives_way = entry.is_on_pins || rule.conditions.is_none();
                if rule.is_between(first, second) && gives_way {
                    rule.when = Pattern::without(&rule.when, &named);
                }
            }
            // SDF leaves many conditions to the cell's model, so the check applies only where the cell's does.
            let mut when: Vec<Pattern> = of_cell
                .iter()
                .filter(|rule| rule.is_between(first, second))
                .flat_map(|rule| rule.when.clone())
                .collect();
            if when.is_empty() {
                when.push(Pattern::always(0));
            }
            rules.push(Self {
                kind: entry.check.kind,
                first,
                second,
                when,
                conditions: Some(entry.when.clone()),
                limit: Limit::Annotated(entry.limit_ps),
            });
        }
        rules.retain(|rule| !rule.when.is_empty());
        rules
    }

    pub(super) fn is_between(&self, first: InputEdge, second: InputEdge) -> bool {
        self.first == first && self.second == second
    }

    /// The clock's edge, if it is between a clock and data.
    pub fn clock(&self) -> Option<InputEdge> {
        if self.kind.ends_at_clock() {
            Some(self.second)
        } else {
            self.kind.starts_at_clock().then_some(self.first)
        }
    }

    /// The edge that is checked against the clock, or the clock's if there is no other.
    pub fn data(&self) -> InputEdge {
        if self.kind.starts_at_clock() {
            self.second
        } else {
            self.first
        }
    }

    #[inline]
    pub fn limit_ps(&self, first_slope_ps: f32, second_slope_ps: f32) -> f32 {
        match &self.limit {
            Limit::Plane([fixed_ps, per_first, per_second]) => {
                fixed_ps + per_first * first_slope_ps + per_second * second_slope_ps
            }
            Limit::Table { grid, .. } => grid.at(first_slope_ps, second_slope_ps),
            Limit::Annotated(limit_ps) => *limit_ps,
        }
    }

    pub(super) fn reach(&self) -> Reach {
        /// Makes up for rounding.
        const SPARE_PS: f32 = 1.0;
        let per_slope = match &self.limit {
            Limit::Plane([_, per_first, per_second]) => per_first.max(*per_second),
            Limit::Table { steepness, .. } => *steepness,
            Limit::Annotated(_) => 0.0,
        };
        Reach {
            fixed_ps: self.limit_ps(0.0, 0.0) + SPARE_PS,
            per_slope,
        }
    }

    /// Whether it is between a clock and data, and has a limit that can be negative.
    pub fn can_be_negative(&self) -> bool {
        let terms = match &self.limit {
            Limit::Plane(terms) => &terms[..],
            Limit::Table { grid, .. } => &grid.values,
            Limit::Annotated(limit_ps) => std::slice::from_ref(limit_ps),
        };
        self.clock().is_some() && terms.iter().any(|&term| term < 0.0)
    }

    /// Whether the cell's inputs were in one of its states at these two edges.
    #[inline]
    pub fn applies(&self, first: CheckedEdge, second: CheckedEdge) -> bool {
        let at_clock = if self.kind.ends_at_clock() {
            second
        } else {
            first
        };
        let conditions_hold = self
            .conditions
            .as_ref()
            .is_none_or(|[on_first, on_second]| {
                first.inputs.may_be_in(on_first) && second.inputs.may_be_in(on_second)
            });
        at_clock.inputs.may_be_in(&self.when) && conditions_hold
    }

    /// The limit, if these two edges break it. `all` are the instance's rules.
    pub fn broken(&self, first: CheckedEdge, second: CheckedEdge, all: &[Self]) -> Option<f32> {
        let gap_fs = second.time_fs - first.time_fs;
        // Edges at one instant count as the clock's first, so only a check that starts at the clock can fail on them.
        if gap_fs < 0 || (gap_fs == 0 && !self.kind.starts_at_clock()) {
            return None;
        }
        let limit_ps = self.limit_ps(first.slope_ps, second.slope_ps);
        let is_broken = ps(gap_fs) < limit_ps
            && self.applies(first, second)
            && ps(gap_fs) > self.window_start_ps(first, second, limit_ps, all);
        is_broken.then_some(limit_ps)
    }

    /// A negative hold limit ends the setup window before the clock, and a negative setup limit starts the hold window
    /// after it (IEEE 1364-2005, 15.8). This is how near the clock the window comes.
    fn window_start_ps(
        &self,
        first: CheckedEdge,
        second: CheckedEdge,
        limit_ps: f32,
        all: &[Self],
    ) -> f32 {
        /// Characterised limits are found to about this share of the two slopes, so no window of theirs is narrower.
        const RESOLUTION: f32 = 0.05;
        const AT_THE_CLOCK: f32 = f32::MIN;
        let is_partner = |rule: &&Self| {
            rule.is_between(self.second, self.first)
                && rule.kind != CheckKind::Width
                && rule.applies(second, first)
        };
        let partner_ps = all
            .iter()
            .filter(is_partner)
            .map(|rule| rule.limit_ps(second.slope_ps, first.slope_ps))
            .reduce(f32::max);
        let Some(partner_ps) = partner_ps.filter(|&partner_ps| partner_ps < 0.0) else {
            return AT_THE_CLOCK;
        };
        match &self.limit {
            Limit::Plane(_) | Limit::Table { .. } if first.is_untimed => AT_THE_CLOCK,
            Limit::Plane(_) => {
                (-partner_ps).min(limit_ps - RESOLUTION * (first.slope_ps + second.slope_ps))
            }
            _ if limit_ps + partner_ps > 0.0 => -partner_ps,
            // Limits that leave no window at all are a mistake, and the negative one counts as zero.
            _ => AT_THE_CLOCK,
        }
    }
}
