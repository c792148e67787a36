//! Which edges of two clocks a check is made between.

use crate::netlist::constraints::{Clock, ClockEdge};
use crate::transition::RiseFall;

/// Clocks that have no common period within so many launches are compared over those.
const MAX_CYCLES: u32 = 1000;
/// Edges this close, as a share of the period, are at one time.
const TOGETHER: f64 = 1e-6;

pub(super) fn time_ps(clocks: &[Clock], edge: ClockEdge) -> f64 {
    clocks[edge.clock].edges_ps[RiseFall::from(edge.rising)]
}

/// The times of the launch and the capture. For hold: of all captures at or before a launch, the closest. Then for
/// setup: the closest of those after one.
pub(super) fn closest(clocks: &[Clock], launch: ClockEdge, capture: ClockEdge) -> [[f64; 2]; 2] {
    let [launch_period, other] = [launch, capture].map(|edge| clocks[edge.clock].period_ps);
    let (mut hold, mut setup) = ([0.0, f64::NEG_INFINITY], [0.0, f64::INFINITY]);
    for cycle in 0..MAX_CYCLES {
        let (start, first) = (
            time_ps(clocks, launch) + f64::from(cycle) * launch_period,
            time_ps(clocks, capture),
        );
        let before = first + ((start - first) / other + TOGETHER).floor() * other;
        if before - start > hold[1] - hold[0] + TOGETHER * other {
            hold = [start, before];
        }
        if before + other - start < setup[1] - setup[0] - TOGETHER * other {
            setup = [start, before + other];
        }
        let periods = f64::from(cycle + 1) * launch_period / other;
        if (periods - periods.round()).abs() < TOGETHER {
            // A hold check is shown a common period later if its capture would come before time 0.
            hold = hold.map(|time| {
                if hold[1] < 0.0 {
                    time + periods.round() * other
                } else {
                    time
                }
            });
            break;
        }
    }
    [hold, setup]
}

/// How long before an edge its clock has the opposite one.
pub(super) fn since_opposite_ps(clocks: &[Clock], edge: ClockEdge) -> f64 {
    let opposite = ClockEdge {
        rising: !edge.rising,
        ..edge
    };
    (time_ps(clocks, edge) - time_ps(clocks, opposite)).rem_euclid(clocks[edge.clock].period_ps)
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
        assert_eq!(
            closest(&clocks, edge(0, true), edge(1, true)),
            [[0.0, 0.0], [4.0, 6.0]]
        );
        assert_eq!(
            closest(&clocks, edge(0, true), edge(1, false)),
            [[4.0, 3.0], [8.0, 9.0]]
        );
        assert_eq!(
            closest(&clocks, edge(1, false), edge(1, true)),
            [[3.0, 0.0], [3.0, 6.0]]
        );
    }
}
