//! How long an edge takes from its pin to the cell's logic, where that logic takes no time itself.
//!
//! As with Verilog's delayed signals, this puts the moment of capture inside a window that a negative limit has moved.

use super::{Checks, Rule};
use crate::check::InputEdge;
use crate::sim::ids::GateId;

/// Data that just meets a negative setup limit is this far ahead of the clock.
const AHEAD_PS: f32 = 0.01;

/// A clock lags by as much as any data may come after it.
fn clock_lag_ps(rules: &[Rule], clock: InputEdge, slope_ps: f32) -> f32 {
    rules
        .iter()
        .filter(|rule| rule.kind.ends_at_clock() && rule.second == clock)
        .map(|rule| rule.limit_ps(0.0, slope_ps))
        .filter(|&limit_ps| limit_ps < 0.0)
        .map(|limit_ps| AHEAD_PS - limit_ps)
        .fold(0.0, f32::max)
}

/// The greatest limit from one edge to another, each with its slope.
fn limit_ps(
    rules: &[Rule],
    (first, first_slope_ps): (InputEdge, f32),
    (second, second_slope_ps): (InputEdge, f32),
) -> Option<f32> {
    rules
        .iter()
        .filter(|rule| rule.is_between(first, second))
        .map(|rule| rule.limit_ps(first_slope_ps, second_slope_ps))
        .reduce(f32::max)
}

impl Checks {
    pub fn lag_ps(&self, gate: GateId, edge: InputEdge, slope_ps: f32) -> f32 {
        let Some(checker) = self.checker(gate) else {
            return 0.0;
        };
        let rules = checker.rules.of(&self.rules);
        let lag_behind = |clock: InputEdge| {
            let clock_slope_ps = self.edges[checker.position(clock)].slope_ps;
            let hold_ps = limit_ps(rules, (clock, clock_slope_ps), (edge, slope_ps));
            let setup_ps = limit_ps(rules, (edge, slope_ps), (clock, clock_slope_ps));
            let setup_ps = setup_ps.unwrap_or(f32::MAX);
            let offset_ps = if setup_ps < 0.0 {
                setup_ps - AHEAD_PS
            } else {
                (-hold_ps.unwrap_or(0.0)).clamp(0.0, setup_ps)
            };
            clock_lag_ps(rules, clock, clock_slope_ps) + offset_ps
        };
        let as_data_ps = rules
            .iter()
            .filter(|rule| rule.data() == edge)
            .filter_map(Rule::clock)
            .map(lag_behind)
            .reduce(f32::max);
        as_data_ps
            .unwrap_or_else(|| clock_lag_ps(rules, edge, slope_ps))
            .max(0.0)
    }

    /// Besides their own slopes, the lags of an ordinary gate depend on this alone: the slope of the last edge that
    /// sampled its data.
    #[inline]
    pub fn sampling_slope_ps(&self, gate: GateId) -> Option<f32> {
        let checker = self.checker(gate)?;
        Some(self.edges[checker.position(checker.only_clock?)].slope_ps)
    }
}
