//! The widths and periods of the clocks at the registers' pins.

use super::Analysis;
use super::cycles::since_opposite_ps;
use super::graph::Place;
use super::results::{Pulse, round};
use super::variant::pin_of;
use crate::library::CheckKind;
use crate::netlist::constraints::ClockEdge;
use crate::transition::MinMax::{Max, Min};
use crate::transition::RiseFall;

impl Analysis<'_> {
    /// Every check of a width or a period, the worst first.
    pub fn pulses(&self) -> Vec<Pulse> {
        let (graph, mut found) = (&self.graph, Vec::new());
        for instance in 0..graph.instances.len() as u32 {
            let variant = graph.variant(instance);
            for (check, limit) in variant.cell.checks.iter().zip(&variant.tables.pins.limits) {
                let (pin, [first, second]) = (
                    pin_of(variant.cell, &check.first),
                    [&check.first, &check.second].map(|edge| RiseFall::from(edge.rising)),
                );
                if !matches!(check.kind, CheckKind::Width | CheckKind::Period)
                    || !variant.ties.allow(&check.when)
                {
                    continue;
                }
                let clocks = || self.arrivals.clocks_on(graph.nets_of(instance)[pin]);
                let slope_ps = |rise_fall| {
                    self.delays
                        .at_clock_pin(graph, instance, pin, Max, rise_fall)
                        .1
                };
                let limit_ps = f64::from(limit.at(slope_ps(first), slope_ps(second)));
                let widths = clocks()
                    .filter(|(_, times)| times[Max][first].is_finite())
                    .filter_map(|(edge, opening)| {
                        if check.kind == CheckKind::Period {
                            return Some(graph.clocks[edge.clock].period_ps);
                        }
                        let next = ClockEdge {
                            rising: !edge.rising,
                            ..edge
                        };
                        let (_, closing) = clocks().find(|(other, times)| {
                            *other == next && times[Min][second].is_finite()
                        })?;
                        // Both edges come down one path, so only one of them can be off by the whole spread.
                        let credit = (opening[Max][first] - opening[Min][first])
                            .min(closing[Max][second] - closing[Min][second]);
                        Some(
                            since_opposite_ps(&graph.clocks, next)
                                + f64::from(closing[Min][second] - opening[Max][first] + credit),
                        )
                    });
                found.extend(widths.reduce(f64::min).map(|width_ps| Pulse {
                    pin: self.name(Place::Pin(instance, pin)),
                    check: if check.kind == CheckKind::Period {
                        "period"
                    } else {
                        ["low", "high"][first]
                    },
                    width_ps: round(width_ps),
                    limit_ps: round(limit_ps),
                    slack_ps: round(width_ps - limit_ps),
                }));
            }
        }
        found.sort_by(|a, b| a.slack_ps.total_cmp(&b.slack_ps));
        found
    }
}
