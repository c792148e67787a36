//! Timing checks: the least time between two edges on a cell's pins, for the slopes that those edges have.

use super::circuit::{LONG_AGO, flag};
use super::event::{Event, Purpose};
use super::kernel::{Arrival, Kernel, fs, ps};
use super::unknown::Cause;
use crate::delay::Grid;
use crate::library::{Cell, CheckKind, Pattern, PinEdge};
use crate::logic::Logic;
use crate::netlist::delays::CheckLimit;

/// The least time from one edge to another, over the first one's slope and the second's.
#[derive(Clone, Debug)]
enum Limit {
    Plane([f32; 3]),
    Table(Grid),
}

/// Two edges cannot affect each other if they are further apart than a fixed time and so many of their slopes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reach {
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
pub(super) struct Rule {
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
            limit: cell.tables.as_ref().map_or(Limit::Plane(check.limit_ps), |own| Limit::Table(own.limits[i].clone())),
        })
    }

    /// SDF leaves many conditions to the cell's model, so the check applies only where the cell's own does.
    pub fn annotated(limit: &CheckLimit, of_cell: &[Self]) -> Self {
        let edges = limit.edges.map(|(input, rising)| 2 * usize::from(input) + usize::from(rising));
        let own: Vec<Pattern> =
            of_cell.iter().filter(|rule| rule.edges == edges).flat_map(|rule| rule.when.clone()).collect();
        let when = if own.is_empty() { limit.when.clone() } else { Pattern::common(&own, &limit.when) };
        Self { kind: limit.kind, edges, when, limit: Limit::Plane([limit.limit_ps, 0.0, 0.0]) }
    }

    /// The limit, if two edges this far apart break it. `earlier` is the one that the kernel came to first.
    fn broken(&self, first: Seen, second: Seen, earlier: Seen) -> Option<f32> {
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
pub(super) struct Seen {
    time_fs: i64,
    slope_ps: f32,
    state: u16,
    unknown: u16,
}

/// The checks of one instance.
#[derive(Clone, Debug)]
pub(super) struct Checker {
    rules: std::ops::Range<usize>,
    /// For each input, its latest fall and its latest rise.
    pub pins: Vec<[Seen; 2]>,
    stages: Vec<u32>,
    pub reach: Reach,
    /// When the last of the edges so far has gone out of reach of a step.
    calm_fs: i64,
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
pub(super) struct Breach {
    pub node: usize,
    /// Its place in [`Circuit::rules`](super::circuit::Circuit::rules).
    pub rule: usize,
    pub time_fs: i64,
    pub gap_fs: i64,
    pub limit_fs: i64,
}

impl Kernel {
    pub fn check(&mut self, index: usize, checker: usize, value: Logic, arrival: Arrival) {
        let Some(rising) = value.to_bool() else { return };
        let (node, own) = (&self.circuit.nodes[index], &mut self.circuit.checkers[checker]);
        let (code, known) = (2 * usize::from(arrival.input()) + usize::from(rising), self.breaches.len());
        let new =
            Seen { time_fs: arrival.time_fs, slope_ps: arrival.slope_ps(), state: node.state, unknown: node.unknown };
        let previous = std::mem::replace(&mut own.pins[code / 2][code % 2], new);
        let is_calm = own.is_calm(new.time_fs, new.slope_ps);
        own.calm_fs = own.calm_fs.max(new.time_fs + fs(own.reach.fixed_ps + own.reach.per_slope * new.slope_ps));
        if is_calm {
            return;
        }
        let rules = &self.circuit.rules;
        for (place, rule) in
            own.rules.clone().map(|place| (place, &rules[place])).filter(|(_, rule)| rule.edges.contains(&code))
        {
            // Wires and negative delays can deliver two edges out of order, so the new one may be either.
            let [first, second] = rule.edges.map(|edge| own.pins[edge / 2][edge % 2]);
            let first = if rule.kind == CheckKind::Period { previous } else { first };
            let earlier = if rule.edges[1] == code { first } else { second };
            let is_told = |breach: &Breach| rules[breach.rule].edges == rule.edges;
            if let Some(limit_ps) = rule.broken(first, second, earlier)
                && !self.breaches[known..].iter().any(is_told)
            {
                let (time_fs, gap_fs) = (second.time_fs.max(0), second.time_fs - first.time_fs);
                self.breaches.push(Breach { node: index, rule: place, time_fs, gap_fs, limit_fs: fs(limit_ps) });
            }
        }
        if self.breaches.len() > known {
            self.pause();
            if self.upsets {
                self.upset(checker);
            }
        }
    }

    /// Holds the cell's latch nodes at X until the edges that raced have passed through it. Then those that are
    /// transparent recover, and those that are closed keep the X.
    fn upset(&mut self, checker: usize) {
        let stages = self.circuit.checkers[checker].stages.clone();
        let passage: f32 = stages.iter().map(|&stage| self.circuit.details[stage as usize].own_ps).sum::<f32>() / 2.0;
        for stage in stages.into_iter().map(|stage| stage as usize) {
            let stores =
                self.circuit.drivers(stage).any(|(_, table)| self.circuit.tables.stages[table].stores.is_some());
            let node = self.circuit.driven_by(stage);
            if stores && self.circuit.nodes[node].flags & flag::FORCED == 0 {
                self.circuit.nodes[node].flags |= flag::UPSET;
                self.impose(node, Logic::X, 0.0);
                self.blame(node, Cause::Violation);
                let (time, epoch) = (self.now_fs + fs(passage), self.circuit.nodes[node].epoch);
                self.post(Event::new(time, node, Logic::X, Purpose::Recover, epoch));
            }
        }
    }
}
