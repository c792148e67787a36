//! Judges each edge on a cell's pins by its timing checks.

use crate::check::{CheckKind, InputEdge};
use crate::logic::Logic;
use crate::sim::state::circuit::flag;
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::{Arrival, Kernel, Origin, fs};
use crate::sim::state::rules::{RawViolation, Seen, edge_code};
use crate::sim::state::trail::Cause;

impl Kernel {
    pub fn check(&mut self, index: usize, checker: usize, before: Logic, rising: bool, arrival: Arrival) {
        let (node, state) = (&self.circuit.nodes[index], &mut self.circuit.checkers[checker]);
        let (code, known) = (edge_code(InputEdge { input: arrival.input(), rising }), self.raw_violations.len());
        let new = Seen {
            time_fs: arrival.time_fs,
            slope_ps: arrival.slope_ps(),
            state: node.state,
            unknown: node.unknown,
            is_untimed: !before.is_known() && arrival.origin() == Origin::Ramp as usize,
        };
        let previous = std::mem::replace(&mut state.pins[code / 2][code % 2], new);
        let is_calm = state.is_calm(new.time_fs, new.slope_ps);
        state.calm_fs =
            state.calm_fs.max(new.time_fs + fs(state.reach.fixed_ps + state.reach.per_slope * new.slope_ps));
        if is_calm || state.is_waived {
            return;
        }
        let rules = &self.circuit.rules;
        for (place, rule) in
            state.rules.clone().map(|place| (place, &rules[place])).filter(|(_, rule)| rule.edges.contains(&code))
        {
            // Wires and negative delays can deliver two edges out of order, so the new one may be either.
            let [first, second] = rule.edges.map(|edge| state.pins[edge / 2][edge % 2]);
            let first = if rule.kind == CheckKind::Period { previous } else { first };
            let is_told = |raw: &RawViolation| rules[raw.rule].edges == rule.edges;
            if let Some(limit_ps) = rule.broken(first, second, &rules[state.rules.clone()])
                && !self.raw_violations[known..].iter().any(is_told)
            {
                let (time_fs, gap_fs) = (second.time_fs.max(0), second.time_fs - first.time_fs);
                self.raw_violations.push(RawViolation {
                    node: index,
                    rule: place,
                    time_fs,
                    gap_fs,
                    limit_fs: fs(limit_ps),
                });
            }
        }
        if self.raw_violations.len() > known {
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
        let passage: f32 =
            stages.iter().map(|&stage| self.circuit.details[stage as usize].transition_ps).sum::<f32>() / 2.0;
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
