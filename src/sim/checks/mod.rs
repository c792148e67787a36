//! Timing checks: the latest edges on each checked cell's pins, and the violations that they have made.

mod lag;
mod rule;

pub(crate) use self::rule::{CheckedEdge, Reach, Rule};
use crate::check::{CheckKind, InputEdge};
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::sim::arrival::Arrival;
use crate::sim::ids::GateId;
use crate::sim::units::{LONG_AGO, fs};

define_id! {
    pub(crate) struct RuleId;
}

define_id! {
    /// An instance that has timing checks.
    pub(crate) struct CheckerId;
}

/// The checks of one instance.
#[derive(Clone, Debug)]
pub(crate) struct Checker {
    pub gate: GateId,
    pub rules: IdRange<RuleId>,
    /// Where its inputs' latest falls and rises start in [`Checks::edges`].
    first_edge: u32,
    /// That of all its rules.
    reach: Reach,
    /// When the last of the edges so far has gone out of reach of a step.
    clear_fs: i64,
    /// The one edge that the others race against, if its checks are those of its cell and have only one.
    only_clock: Option<InputEdge>,
    pub is_waived: bool,
}

impl Checker {
    #[inline(always)]
    fn position(&self, edge: InputEdge) -> usize {
        self.first_edge as usize + 2 * usize::from(edge.input) + usize::from(edge.rising)
    }

    #[inline(always)]
    fn is_clear_of(&self, time_fs: i64, slope_ps: f32) -> bool {
        time_fs - fs(self.reach.per_slope * slope_ps) > self.clear_fs
    }
}

/// How an instance is to be checked.
pub(crate) struct CheckPlan {
    pub rules: IdRange<RuleId>,
    pub inputs: usize,
    /// Whether an SDF file has given it rules of its own.
    pub is_annotated: bool,
    /// It reports nothing, and is there for its lags and for what it launches.
    pub is_waived: bool,
}

/// A violation, before it has the design's names on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FailedCheck {
    pub gate: GateId,
    pub rule: RuleId,
    pub time_fs: i64,
    pub gap_fs: i64,
    pub limit_fs: i64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Checks {
    rules: IndexVec<RuleId, Rule>,
    checkers: IndexVec<CheckerId, Checker>,
    /// For each gate up to the last that has a checker.
    of_gate: IndexVec<GateId, Option<CheckerId>>,
    edges: Vec<CheckedEdge>,
    failed: Vec<FailedCheck>,
}

impl Checks {
    pub fn add_rules(&mut self, rules: impl IntoIterator<Item = Rule>) -> IdRange<RuleId> {
        let first = self.rules.next_idx();
        self.rules.extend(rules);
        IdRange::new(first, self.rules.next_idx())
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id]
    }

    pub fn rules(&self, ids: IdRange<RuleId>) -> &[Rule] {
        ids.of(&self.rules)
    }

    /// Gates must come in order.
    pub fn add_gate(&mut self, gate: GateId, plan: CheckPlan) {
        let rules = self.rules(plan.rules);
        let mut clocks = rules.iter().filter_map(Rule::clock);
        let only_clock = clocks
            .next()
            .filter(|&first| !plan.is_annotated && clocks.all(|other| other == first));
        let checker = Checker {
            gate,
            rules: plan.rules,
            first_edge: self.edges.len() as u32,
            reach: rules
                .iter()
                .map(Rule::reach)
                .fold(Reach::default(), Reach::max),
            clear_fs: LONG_AGO,
            only_clock,
            is_waived: plan.is_waived,
        };
        self.edges
            .resize(self.edges.len() + 2 * plan.inputs, CheckedEdge::NEVER);
        debug_assert!(gate >= self.of_gate.next_idx());
        self.of_gate.resize(gate.index(), None);
        self.of_gate.push(Some(self.checkers.push(checker)));
    }

    pub fn checkers(&self) -> &IndexVec<CheckerId, Checker> {
        &self.checkers
    }

    #[inline(always)]
    pub fn checker_of(&self, gate: GateId) -> Option<CheckerId> {
        *self.of_gate.get(gate)?
    }

    #[inline(always)]
    fn checker(&self, gate: GateId) -> Option<&Checker> {
        Some(&self.checkers[self.checker_of(gate)?])
    }

    /// The latest such edge that has been judged.
    #[inline(always)]
    pub fn latest(&self, id: CheckerId, edge: InputEdge) -> &CheckedEdge {
        &self.edges[self.checkers[id].position(edge)]
    }

    pub fn rules_of(&self, gate: GateId) -> &[Rule] {
        self.checker(gate)
            .map_or(&[], |checker| self.rules(checker.rules))
    }

    /// The one edge that a gate's other edges race against, if its checks are those of its cell and have only one.
    pub fn only_clock(&self, gate: GateId) -> Option<InputEdge> {
        self.checker(gate)?.only_clock
    }

    pub fn reach(&self, gate: GateId) -> Reach {
        self.checker(gate)
            .map_or_else(Reach::default, |checker| checker.reach)
    }

    /// Whether such an edge would be too far from all earlier ones on the gate's pins to fail any check.
    #[inline]
    pub fn is_clear_of(&self, gate: GateId, edge: Arrival) -> bool {
        self.checker(gate)
            .is_none_or(|checker| checker.is_clear_of(edge.time_fs, edge.slope_ps()))
    }

    /// Judges an edge on an instance's input. Returns whether it fails a check.
    #[inline(always)]
    pub fn judge(&mut self, id: CheckerId, edge: InputEdge, latest: &CheckedEdge) -> bool {
        let checker = &mut self.checkers[id];
        let is_clear = checker.is_clear_of(latest.time_fs, latest.slope_ps);
        let reach_fs = fs(checker.reach.ps(latest.slope_ps));
        checker.clear_fs = checker.clear_fs.max(latest.time_fs + reach_fs);
        let kept = &mut self.edges[checker.position(edge)];
        if is_clear || checker.is_waived {
            *kept = *latest;
            return false;
        }
        let previous = std::mem::replace(kept, *latest);
        self.apply_rules(id, edge, previous)
    }

    /// Applies the rules that name the edge which the gate has just had, after the `previous` of its kind.
    #[inline(never)]
    fn apply_rules(&mut self, checker: CheckerId, edge: InputEdge, previous: CheckedEdge) -> bool {
        let checker = &self.checkers[checker];
        let all = checker.rules.of(&self.rules);
        let known = self.failed.len();
        for (id, rule) in checker.rules.iter().zip(all) {
            if rule.first != edge && rule.second != edge {
                continue;
            }
            // Wires and negative delays can deliver two edges out of order, so the new one may be either.
            let second = self.edges[checker.position(rule.second)];
            let first = match rule.kind {
                CheckKind::Period => previous,
                _ => self.edges[checker.position(rule.first)],
            };
            let Some(limit_ps) = rule.broken(first, second, all) else {
                continue;
            };
            // While an input is unknown, the rules of several states can apply to the same two edges.
            let is_twin =
                |failed: &FailedCheck| self.rules[failed.rule].is_between(rule.first, rule.second);
            if !self.failed[known..].iter().any(is_twin) {
                self.failed.push(FailedCheck {
                    gate: checker.gate,
                    rule: id,
                    time_fs: second.time_fs.max(0),
                    gap_fs: second.time_fs - first.time_fs,
                    limit_fs: fs(limit_ps),
                });
            }
        }
        self.failed.len() > known
    }

    /// Adds a failure that no two neighbouring edges show.
    pub fn fail(&mut self, failed: FailedCheck) {
        self.failed.push(failed);
    }

    /// The checks that have failed since the last call.
    pub fn take_failed(&mut self) -> Vec<FailedCheck> {
        std::mem::take(&mut self.failed)
    }

    /// Makes every edge go through all the rules, however far it is from the others.
    #[cfg(test)]
    pub fn skip_nothing(&mut self) {
        for checker in &mut self.checkers {
            checker.reach.fixed_ps = 1e9;
        }
    }
}
