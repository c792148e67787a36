//! Cycle accounting: which edges of two clocks a check is made between.

use crate::netlist::constraints::{Clock, ClockEdge};

/// Clocks that have no common period within so many launches are compared over those.
const MAX_CYCLES: u32 = 1000;
/// Edges this close, as a share of the period, are at one time.
const TOGETHER: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(super) struct EdgeTimes {
    pub launch_ps: f64,
    pub capture_ps: f64,
}

impl EdgeTimes {
    fn new(launch_ps: f64, capture_ps: f64) -> Self {
        Self {
            launch_ps,
            capture_ps,
        }
    }

    fn gap_ps(self) -> f64 {
        self.capture_ps - self.launch_ps
    }
}

/// When a clock edge first comes.
pub(in crate::sta) fn waveform_time_ps(clocks: &[Clock], clock_edge: ClockEdge) -> f64 {
    clocks[clock_edge.clock].edges_ps[clock_edge.rise_fall()]
}

/// How long before an edge its clock has the opposite one.
pub(in crate::sta) fn since_opposite_edge_ps(clocks: &[Clock], clock_edge: ClockEdge) -> f64 {
    let own_ps = waveform_time_ps(clocks, clock_edge);
    let opposite_ps = waveform_time_ps(clocks, clock_edge.opposite());
    (own_ps - opposite_ps).rem_euclid(clocks[clock_edge.clock].period_ps)
}

/// By `MinMax`. For hold: of all captures at or before a launch, the closest. For setup: the closest after one.
pub(super) fn closest_edges(
    clocks: &[Clock],
    launch: ClockEdge,
    capture: ClockEdge,
) -> [EdgeTimes; 2] {
    let launch_period_ps = clocks[launch.clock].period_ps;
    let capture_period_ps = clocks[capture.clock].period_ps;
    let first_capture_ps = waveform_time_ps(clocks, capture);
    let tolerance_ps = TOGETHER * capture_period_ps;

    let mut hold = EdgeTimes::new(0.0, f64::NEG_INFINITY);
    let mut setup = EdgeTimes::new(0.0, f64::INFINITY);
    for cycle in 0..MAX_CYCLES {
        let launch_ps = waveform_time_ps(clocks, launch) + f64::from(cycle) * launch_period_ps;
        let capture_cycle = ((launch_ps - first_capture_ps) / capture_period_ps + TOGETHER).floor();
        let before = EdgeTimes::new(
            launch_ps,
            first_capture_ps + capture_cycle * capture_period_ps,
        );
        let after = EdgeTimes::new(launch_ps, before.capture_ps + capture_period_ps);
        // Of pairs that are equally close, the first stays.
        if before.gap_ps() > hold.gap_ps() + tolerance_ps {
            hold = before;
        }
        if after.gap_ps() < setup.gap_ps() - tolerance_ps {
            setup = after;
        }

        let capture_periods = f64::from(cycle + 1) * launch_period_ps / capture_period_ps;
        let is_common_period = (capture_periods - capture_periods.round()).abs() < TOGETHER;
        if is_common_period {
            // A hold check is shown a common period later if its capture would come before time 0.
            if hold.capture_ps < 0.0 {
                let common_period_ps = capture_periods.round() * capture_period_ps;
                hold.launch_ps += common_period_ps;
                hold.capture_ps += common_period_ps;
            }
            break;
        }
    }
    [hold, setup]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_of_4_and_6_by_arithmetic() {
        let clocks = [4.0, 6.0].map(|period_ps| Clock {
            period_ps,
            edges_ps: [period_ps / 2.0, 0.0],
            ..Clock::default()
        });
        let edge = |clock, rising| ClockEdge { clock, rising };
        let hold_and_setup = |launch, capture| {
            closest_edges(&clocks, launch, capture).map(|edges| [edges.launch_ps, edges.capture_ps])
        };
        assert_eq!(
            hold_and_setup(edge(0, true), edge(1, true)),
            [[0.0, 0.0], [4.0, 6.0]]
        );
        assert_eq!(
            hold_and_setup(edge(0, true), edge(1, false)),
            [[4.0, 3.0], [8.0, 9.0]]
        );
        assert_eq!(
            hold_and_setup(edge(1, false), edge(1, true)),
            [[3.0, 0.0], [3.0, 6.0]]
        );
    }
}
