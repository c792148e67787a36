//! What the width and period checks of a register need of its clock.
//!
//! A clock tree gives a register the same pulse in each cycle, so only the first few are measured.

use super::MarginMeter;
use super::period::Need;
use super::roots::{Clocking, RootEdge};
use crate::check::InputEdge;
use crate::sim::checks::{CheckedEdge, CheckerId};
use crate::sim::state::State;
use crate::sim::units::fs;

/// A high and a low pulse, which make a period.
pub(super) const MEASURED: u8 = 2;

impl MarginMeter {
    /// A pin that is no data has gone from one level to the other.
    #[inline(never)]
    pub(super) fn measure_pulse(
        &mut self,
        state: &State,
        id: CheckerId,
        edge: InputEdge,
        end: &CheckedEdge,
    ) {
        let Some(origin) = self.roots.edge_of(end.launch) else {
            return;
        };
        let register = &self.registers[id];
        if self.plans[register.plan].samples_on(edge) && !self.roots.is_from_register(end.launch) {
            let root = &mut self.roots[origin.root];
            root.clocking = root.clocking.max(Clocking::SamplingEdge);
        }
        let opposite = InputEdge {
            input: edge.input,
            rising: !edge.rising,
        };
        if self
            .earlier_origin(state.checks.latest(id, opposite), origin)
            .is_none()
        {
            return;
        }
        self.roots[origin.root].clocking = Clocking::Pulse;
        let cycle_start = self.earlier_origin(state.checks.latest(id, edge), origin);
        let register = &mut self.registers[id];
        register.clock = Some(origin.root);
        register.pulses_to_measure -= 1;
        // Only by the last pulse has the register been awake for a whole cycle.
        let has_whole_cycle = register.pulses_to_measure == 0;
        if let Some(start) = cycle_start.filter(|_| has_whole_cycle) {
            register.edges_per_cycle = origin.edges_since(start);
        }

        let checker = &state.checks.checkers()[id];
        if checker.is_waived {
            return;
        }
        for rule_id in checker.rules.iter() {
            let rule = state.checks.rule(rule_id);
            let is_measured = rule.first == opposite || (rule.first == edge && has_whole_cycle);
            if rule.second != edge || !is_measured {
                continue;
            }
            let start = state.checks.latest(id, rule.first);
            let Some(start_origin) = self.earlier_origin(start, origin) else {
                continue;
            };
            // The tree delays the two edges by different times.
            let stretch_fs =
                (end.time_fs - origin.time_fs) - (start.time_fs - start_origin.time_fs);
            self.roots[origin.root].needs.add(Need {
                time_fs: fs(rule.limit_ps(start.slope_ps, end.slope_ps)) - stretch_fs,
                edges: origin.edges_since(start_origin),
                last_edge: origin.direction,
                gate: checker.gate,
                rule: rule_id,
                startpoint: None,
                seen_fs: end.time_fs,
            });
        }
    }

    /// The root's edge behind one on a pin, if that is an earlier edge of the same root as `later`.
    fn earlier_origin(&self, on_pin: &CheckedEdge, later: RootEdge) -> Option<RootEdge> {
        let origin = self.roots.edge_of(on_pin.launch)?;
        (origin.root == later.root && origin.number < later.number).then_some(origin)
    }
}
