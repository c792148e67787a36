//! Judges each edge on a cell's pins by its timing checks.

use crate::check::{CheckKind, InputEdge};
use crate::logic::Logic;
use crate::sim::state::circuit::flag;
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::{Arrival, Kernel, Shape, fs};
use crate::sim::state::rules::{RawViolation, Seen, edge_code};
use crate::sim::state::trail::Cause;

impl Kernel {
    /// The gate has a checker, and its input has just left the value `before`.
    #[inline(never)]
    pub fn check(&mut self, index: usize, before: Logic, rising: bool, arrival: Arrival) {
        let gate = &self.circuit.gates[index];
        let state = &mut self.circuit.checkers[gate.checker as usize];
        let code = edge_code(InputEdge {
            input: arrival.input(),
            rising,
        });
        let new = Seen {
            time_fs: arrival.time_fs,
            slope_ps: arrival.slope_ps(),
            state: gate.levels,
            unknown: gate.unknown,
            is_untimed: !before.is_known() && arrival.shape() == Shape::RAMP,
        };
        let previous = std::mem::replace(&mut state.pins[code / 2][code % 2], new);
        let is_calm = state.is_calm(arrival);
        state.calm_fs = state
            .calm_fs
            .max(new.time_fs + fs(state.reach.fixed_ps + state.reach.per_slope * new.slope_ps));
        if !is_calm && !state.is_waived {
            self.apply_rules(index, code, previous);
        }
    }

    /// Judges the edge that the gate has just had, after the `previous` of its kind.
    #[inline(never)]
    fn apply_rules(&mut self, index: usize, code: usize, previous: Seen) {
        let (state, known) = (
            &self.circuit.checkers[self.circuit.gates[index].checker as usize],
            self.raw_violations.len(),
        );
        let rules = &self.circuit.rules;
        for (place, rule) in state
            .rules
            .clone()
            .map(|place| (place, &rules[place]))
            .filter(|(_, rule)| rule.edges.contains(&code))
        {
            // Wires and negative delays can deliver two edges out of order, so the new one may be either.
            let [first, second] = rule.edges.map(|edge| state.pins[edge / 2][edge % 2]);
            let first = if rule.kind == CheckKind::Period {
                previous
            } else {
                first
            };
            let is_told = |raw: &RawViolation| rules[raw.rule].edges == rule.edges;
            if let Some(limit_ps) = rule.broken(first, second, &rules[state.rules.clone()])
                && !self.raw_violations[known..].iter().any(is_told)
            {
                let (time_fs, gap_fs) = (second.time_fs.max(0), second.time_fs - first.time_fs);
                self.raw_violations.push(RawViolation {
                    gate: index,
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
                self.upset(index as u32);
            }
        }
    }

    /// Holds the cell's latch nodes at X until the edges that raced have passed through it. Then those that are
    /// transparent recover, and those that are closed keep the X.
    fn upset(&mut self, gate: u32) {
        self.disturb(gate, self.now_fs - 1);
        let stages: Vec<usize> = self
            .circuit
            .members(gate)
            .filter(|&member| self.circuit.drivers(member).next().is_some())
            .collect();
        let passage: f32 = stages
            .iter()
            .map(|&stage| self.circuit.details[stage].transition_ps)
            .sum::<f32>()
            / 2.0;
        for stage in stages {
            let stores = self
                .circuit
                .drivers(stage)
                .any(|(_, table)| self.circuit.tables.stages[table].stores.is_some());
            let node = self.circuit.driven_by(stage);
            if stores && self.circuit.nodes[node].flags & flag::FORCED == 0 {
                self.circuit.nodes[node].flags |= flag::UPSET;
                self.impose(node, Logic::X, 0.0);
                self.blame(node, Cause::Violation);
                let (time, epoch) = (self.now_fs + fs(passage), self.circuit.details[node].epoch);
                self.post(Event::new(time, node, Logic::X, Purpose::Recover, epoch));
            }
        }
    }
}
