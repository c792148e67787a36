//! Timing checks: the least time between two edges on a cell's pins, for the slopes that those edges have.

use super::circuit::{LONG_AGO, flag};
use super::kernel::{Arrival, Kernel, fs, ps};
use super::queue::{Event, Purpose};
use super::unknown::Cause;
use crate::library::{Cell, Check, CheckKind, Pattern, PinEdge};
use crate::logic::Logic;

/// A check of one cell type.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    /// The first and the second edge: twice the position among the cell's inputs, plus one if rising.
    edges: [usize; 2],
    /// Edges at one instant count as the clock's first, so only a check that starts at the clock can fail on them.
    starts_at_clock: bool,
    when: Vec<Pattern>,
    limit_ps: [f32; 3],
}

impl Rule {
    pub fn new(check: &Check, cell: &Cell) -> Self {
        let code = |edge: &PinEdge| {
            2 * cell.inputs().position(|pin| pin.name == edge.pin).unwrap_or_default() + usize::from(edge.rising)
        };
        Self {
            edges: [code(&check.first), code(&check.second)],
            starts_at_clock: matches!(check.kind, CheckKind::Hold | CheckKind::Removal),
            when: check.when.clone(),
            limit_ps: check.limit_ps,
        }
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
}

impl Checker {
    pub fn new(rules: std::ops::Range<usize>, inputs: usize, stages: Vec<u32>) -> Self {
        Self { rules, pins: vec![[Seen { time_fs: LONG_AGO, slope_ps: 0.0, state: 0, unknown: 0 }; 2]; inputs], stages }
    }
}

/// A failed check.
#[derive(Clone, Copy, Debug)]
pub(super) struct Breach {
    pub node: usize,
    /// Its place among the cell's checks.
    pub check: usize,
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
        own.pins[code / 2][code % 2] = new;
        for (check, rule) in
            self.circuit.rules[own.rules.clone()].iter().enumerate().filter(|(_, rule)| rule.edges.contains(&code))
        {
            // Wires and negative delays can deliver two edges out of order, so the new one may be either.
            let [first, second] = rule.edges.map(|edge| own.pins[edge / 2][edge % 2]);
            let earlier = if rule.edges[0] == code { second } else { first };
            let gap_fs = second.time_fs - first.time_fs;
            let limit_ps = rule.limit_ps[0] + rule.limit_ps[1] * first.slope_ps + rule.limit_ps[2] * second.slope_ps;
            let applies =
                |when: &Pattern| (u32::from(earlier.state) ^ when.bits) & when.care & !u32::from(earlier.unknown) == 0;
            if gap_fs >= i64::from(!rule.starts_at_clock) && ps(gap_fs) < limit_ps && rule.when.iter().any(applies) {
                self.breaches.push(Breach {
                    node: index,
                    check,
                    time_fs: second.time_fs.max(0),
                    gap_fs,
                    limit_fs: fs(limit_ps),
                });
            }
        }
        if self.breaches.len() > known {
            self.pause = true;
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
                self.queue.push(Event::new(time, node, Logic::X, Purpose::Recover, epoch));
            }
        }
    }
}
