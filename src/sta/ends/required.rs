//! The required time of a check, from its clocks and the exceptions on the path.

use super::cycles::{EdgeTimes, closest_edges, since_opposite_edge_ps, waveform_time_ps};
use super::path_end::{EndKind, Required};
use super::{EndFinder, EndpointCheck};
use crate::netlist::constraints::{ClockEdge, Effect};
use crate::sta::times::toward_worse;
use crate::transition::MinMax::{self, Max, Min};

impl EndFinder<'_> {
    /// The time of the launching edge, and what the arrival must keep to, as yet without CRPR and borrowing.
    /// `effects` are by [`MinMax`].
    pub fn launch_and_required(
        &mut self,
        check: &EndpointCheck,
        launch: Option<ClockEdge>,
        effects: &[Vec<Effect>; 2],
    ) -> (f64, Option<Required>) {
        let uncertainty_ps = self.uncertainty_ps(check, launch);
        let at_edge = |edge_ps| Required {
            capture: check.capture,
            edge_ps,
            is_path_delay: false,
            ignores_latency: false,
            uncertainty_ps: -toward_worse(check.min_max, uncertainty_ps.into()),
            crpr_ps: 0.0,
            margin_ps: check.margin_ps.into(),
            borrowed_ps: None,
        };
        let first_launch_ps = launch.map_or(0.0, |edge| waveform_time_ps(&self.graph.clocks, edge));

        if let Some(&Effect::Delay {
            ps,
            ignores_latency,
        }) = effects[check.min_max].first()
        {
            let mut required = at_edge(first_launch_ps + ps);
            required.is_path_delay = true;
            if ignores_latency {
                required.ignore_latency();
            }
            return (first_launch_ps, Some(required));
        }
        let (Some(launch), Some(capture)) = (launch, check.capture) else {
            return (first_launch_ps, None);
        };
        let capture = capture.clock_edge;

        let edges = self.single_cycle_edges(check, launch, capture);
        // The hold edge moves with the setup edge, and its own multiplier takes it back.
        let mut capture_ps = edges.capture_ps + self.multicycle_ps(effects, Max, launch, capture);
        if check.min_max == Min {
            capture_ps -= self.multicycle_ps(effects, Min, launch, capture);
        }
        (edges.launch_ps, Some(at_edge(capture_ps)))
    }

    /// One that is set between the two clock edges comes before that of the capturing clock.
    fn uncertainty_ps(&self, check: &EndpointCheck, launch: Option<ClockEdge>) -> f32 {
        let Some(capture) = check.named_edge else {
            return 0.0;
        };
        let between_edges = &self.graph.inputs.constraints.uncertainties_ps;
        launch
            .and_then(|launch| between_edges.get(&[launch, capture]))
            .and_then(|uncertainties_ps| uncertainties_ps[check.min_max])
            .unwrap_or(self.graph.clocks[capture.clock].uncertainty_ps[check.min_max])
    }

    /// The edges that a check is between when no exception moves them.
    fn single_cycle_edges(
        &mut self,
        check: &EndpointCheck,
        launch: ClockEdge,
        capture: ClockEdge,
    ) -> EdgeTimes {
        if check.kind != EndKind::ClockGating || check.min_max == Max {
            return self.closest(launch, capture)[check.min_max];
        }
        // An enable that is set up for one pulse must not cut the pulse before it short.
        let pulse_start = capture.opposite();
        let mut edges = self.closest(launch, pulse_start)[Max];
        edges.capture_ps -= since_opposite_edge_ps(&self.graph.clocks, pulse_start);
        edges
    }

    fn closest(&mut self, launch: ClockEdge, capture: ClockEdge) -> [EdgeTimes; 2] {
        let entry = self.closest_edges.entry([launch, capture]);
        *entry.or_insert_with(|| closest_edges(&self.graph.clocks, launch, capture))
    }

    /// How far the multicycle path for setup, or for hold, is from the default.
    fn multicycle_ps(
        &self,
        effects: &[Vec<Effect>; 2],
        min_max: MinMax,
        launch: ClockEdge,
        capture: ClockEdge,
    ) -> f64 {
        let default_count = match min_max {
            Max => 1.0,
            Min => 0.0,
        };
        for effect in &effects[min_max] {
            if let Effect::Cycles {
                count, of_launch, ..
            } = *effect
            {
                let counted = if of_launch { launch } else { capture };
                return (count - default_count) * self.graph.clocks[counted.clock].period_ps;
            }
        }
        0.0
    }
}
