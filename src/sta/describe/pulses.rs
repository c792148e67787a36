//! The widths and periods of the clocks at the registers' pins.

use crate::delay::Grid;
use crate::library::{Check, CheckKind};
use crate::netlist::constraints::ClockEdge;
use crate::sta::Analysis;
use crate::sta::ends::since_opposite_edge_ps;
use crate::sta::graph::{InstanceIndex, Pin, PinTransition, VertexId};
use crate::sta::results::{Pulse, round};
use crate::sta::times::{Times, spread_ps};
use crate::transition::MinMax::{Max, Min};
use crate::transition::RiseFall::{self, Fall, Rise};

impl Analysis<'_> {
    /// Every check of a width or a period, the worst first.
    pub fn pulses(&self) -> Vec<Pulse> {
        let mut pulses = Vec::new();
        for instance in self.graph.instances() {
            let variant = self.graph.variant(instance);
            for (index, check) in variant.cell.checks.iter().enumerate() {
                if matches!(check.kind, CheckKind::Width | CheckKind::Period)
                    && variant.constants.allow(&check.when)
                {
                    let limit = self.graph.limit(instance, index);
                    pulses.extend(self.shortest_pulse(instance, check, limit));
                }
            }
            for (check, limit) in self.graph.further_pulse_checks(instance) {
                pulses.extend(self.shortest_pulse(instance, &check, &limit));
            }
        }
        pulses.sort_by(|a, b| a.slack_ps.total_cmp(&b.slack_ps));
        pulses
    }

    /// Of all the clocks that reach the check's pin.
    fn shortest_pulse(
        &self,
        instance: InstanceIndex,
        check: &Check,
        limit: &Grid,
    ) -> Option<Pulse> {
        let graph = &self.graph;
        let first = PinTransition::new(graph.cell(instance), &check.first);
        let pin = instance.pin(first.cell_pin);
        let vertex = graph.vertex_at(pin);
        let leading = first.rise_fall;
        let trailing = RiseFall::from(check.second.rising);

        let width_ps = self
            .arrivals
            .clocks_at(vertex)
            .filter(|(_, times)| times[Max][leading].is_finite())
            .filter_map(|(clock_edge, times)| match check.kind {
                CheckKind::Period => Some(graph.clocks[clock_edge.clock].period_ps),
                _ => self.width_ps(vertex, clock_edge, &times, leading, trailing),
            })
            .reduce(f64::min)?;
        let slope_ps = |rise_fall| {
            let wire = self.delays.wire_to_clock_pin(graph, pin, Max, rise_fall);
            wire.slope_ps
        };
        let limit_ps = f64::from(limit.at(slope_ps(leading), slope_ps(trailing)));
        Some(Pulse {
            pin: self.pin_name(Pin::Instance(pin)),
            check: match (check.kind, leading) {
                (CheckKind::Period, _) => "period",
                (_, Rise) => "high",
                (_, Fall) => "low",
            },
            width_ps: round(width_ps),
            limit_ps: round(limit_ps),
            slack_ps: round(width_ps - limit_ps),
        })
    }

    /// From the late `leading` transition that a clock edge makes to the early `trailing` one of the next.
    fn width_ps(
        &self,
        vertex: VertexId,
        leading_edge: ClockEdge,
        leading_times: &Times,
        leading: RiseFall,
        trailing: RiseFall,
    ) -> Option<f64> {
        let trailing_edge = leading_edge.opposite();
        let (_, trailing_times) = self
            .arrivals
            .clocks_at(vertex)
            .find(|(clock_edge, times)| {
                *clock_edge == trailing_edge && times[Min][trailing].is_finite()
            })?;
        // Both come down one path, so only one of them can be off by the whole spread.
        let crpr_ps = spread_ps(leading_times, leading).min(spread_ps(&trailing_times, trailing));
        let skew_ps = trailing_times[Min][trailing] - leading_times[Max][leading] + crpr_ps;
        Some(since_opposite_edge_ps(&self.graph.clocks, trailing_edge) + f64::from(skew_ps))
    }
}
