//! What an analysis found, with names, as plain data.

use std::collections::BTreeMap;

use serde::Serialize;

use super::times::toward_worse;
use crate::transition::{MinMax, RiseFall};

/// To the femtosecond, and never a negative zero.
pub(crate) fn round(ps: impl Into<f64>) -> f64 {
    // Adding 0 turns -0 into 0.
    (ps.into() * 1e3).round() / 1e3 + 0.0
}

/// All checks of one kind: setup, hold or pulse width.
#[derive(Serialize)]
pub(crate) struct Totals {
    pub worst_slack_ps: Option<f64>,
    pub total_negative_slack_ps: f64,
    /// Counts of endpoints.
    pub checked: usize,
    pub violated: usize,
    pub unconstrained: usize,
}

/// An early or a late transition, and the time that it has.
#[derive(Serialize)]
pub(crate) struct Timing {
    #[serde(rename = "corner")]
    pub min_max: MinMax,
    #[serde(rename = "edge")]
    pub rise_fall: RiseFall,
    pub arrival_ps: f64,
    pub required_ps: Option<f64>,
    pub slack_ps: Option<f64>,
}

/// Where a path ends, and how it fares.
#[derive(Serialize)]
pub(crate) struct Endpoint {
    pub endpoint: String,
    pub check: &'static str,
    #[serde(flatten)]
    pub timing: Timing,
}

#[derive(Serialize)]
pub(crate) struct PathReport {
    pub startpoint: String,
    pub launch_clock: Option<String>,
    pub capture_clock: Option<String>,
    #[serde(flatten)]
    pub end: Endpoint,
    /// The terms of the arrival and of the required time.
    pub points: Vec<Point>,
    pub required_points: Vec<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulation: Option<Simulation>,
}

/// A line of a path: a pin or a port, or else a term such as a clock's latency.
#[derive(Default, Serialize)]
pub(crate) struct Point {
    pub name: String,
    pub delay_ps: f64,
    pub time_ps: f64,
    #[serde(rename = "edge", skip_serializing_if = "Option::is_none")]
    pub rise_fall: Option<RiseFall>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cell: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slope_ps: Option<f64>,
    /// These are given where a net is driven.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub net: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load_ff: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated_ps: Option<f64>,
}

/// A path's delay from its first net to its last, by both methods.
#[derive(Serialize)]
pub(crate) struct Simulation {
    pub static_ps: f64,
    /// There is none if no vector sent a transition down the path.
    pub simulated_ps: Option<f64>,
    pub vectors_tried: usize,
    /// The levels of the other inputs and registers.
    pub vector: BTreeMap<String, u8>,
}

/// The worst early or late transition of a net in one direction.
#[derive(Serialize)]
pub(crate) struct NetTiming {
    pub net: String,
    pub slope_ps: f64,
    #[serde(flatten)]
    pub timing: Timing,
}

#[derive(Serialize)]
pub(crate) struct Loop {
    /// The pin from which no path goes on.
    pub cut: String,
    /// Its first nets, and the number of all.
    pub nets: Vec<String>,
    pub length: usize,
}

/// A clock's pulse or period at a register's pin.
#[derive(Serialize)]
pub(crate) struct Pulse {
    pub pin: String,
    /// `high`, `low` or `period`.
    pub check: &'static str,
    pub width_ps: f64,
    pub limit_ps: f64,
    pub slack_ps: f64,
}

impl Timing {
    pub(super) fn new(
        min_max: MinMax,
        rise_fall: RiseFall,
        arrival_ps: f64,
        slack_ps: Option<f64>,
    ) -> Self {
        let required_ps = slack_ps.map(|slack_ps| arrival_ps + toward_worse(min_max, slack_ps));
        Self {
            min_max,
            rise_fall,
            arrival_ps: round(arrival_ps),
            required_ps: required_ps.map(round),
            slack_ps: slack_ps.map(round),
        }
    }
}

impl Totals {
    /// Of these slacks, the worst first.
    pub(crate) fn new(slacks_ps: &[f64], unconstrained: usize) -> Self {
        let negative = || slacks_ps.iter().filter(|&&slack| slack < 0.0);
        Self {
            worst_slack_ps: slacks_ps.first().copied(),
            total_negative_slack_ps: round(negative().sum::<f64>()),
            checked: slacks_ps.len(),
            violated: negative().count(),
            unconstrained,
        }
    }
}
