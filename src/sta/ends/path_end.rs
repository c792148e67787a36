//! An arrival at an endpoint, with the terms of its required time.

use crate::library::CheckKind;
use crate::netlist::constraints::ClockEdge;
use crate::sta::graph::Pin;
use crate::sta::search::{ClockArrival, Credit, PathVertex};
use crate::sta::times::{attoseconds, toward_worse};
use crate::transition::MinMax;

/// Why paths end at a pin.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sta) enum EndKind {
    /// A check of the library's.
    Check(CheckKind),
    Output,
    ClockGating,
    /// A loop is cut there.
    Loop,
    /// It has no check, but `set_max_delay` or `set_min_delay` names it.
    PathDelay,
}

/// The clock edge that an arrival is compared with.
#[derive(Clone, Copy)]
pub(in crate::sta) struct Capture {
    pub clock_edge: ClockEdge,
    pub latency_ps: f32,
    /// There is none for an output, which is captured outside the design.
    pub in_tree: Option<ClockArrival>,
}

/// The terms of a required time, each with the sign that makes it their sum.
#[derive(Clone, Copy)]
pub(in crate::sta) struct Required {
    pub capture: Option<Capture>,
    /// The time of the capturing edge, or the end of the path delay that takes its place.
    pub edge_ps: f64,
    pub is_path_delay: bool,
    /// With `-ignore_clock_latency`. Then `crpr_ps` gives back the whole latency of the launch.
    pub ignores_latency: bool,
    pub uncertainty_ps: f64,
    pub crpr_ps: f64,
    /// From the library's check or the output's delay.
    pub margin_ps: f64,
    /// There is one, though it may be 0, where the edge opens a latch.
    pub borrowed_ps: Option<f64>,
}

impl Required {
    /// Takes out what the capturing clock adds.
    pub fn ignore_latency(&mut self) {
        self.ignores_latency = true;
        self.uncertainty_ps = 0.0;
        if let Some(capture) = &mut self.capture {
            capture.latency_ps = 0.0;
        }
    }

    /// What a path's slack gets back, if anything.
    pub fn credit(&self) -> Option<Credit> {
        if self.ignores_latency {
            return Some(Credit::LaunchLatency);
        }
        self.capture?.in_tree.map(Credit::SharedTree)
    }

    pub fn time_ps(&self) -> f64 {
        let latency_ps = self.capture.map_or(0.0, |capture| capture.latency_ps);
        self.edge_ps
            + f64::from(latency_ps)
            + self.uncertainty_ps
            + self.crpr_ps
            + self.margin_ps
            + self.borrowed_ps.unwrap_or(0.0)
    }
}

/// One arrival, in one direction, at one check. Its times count from time 0 of the clocks' waveforms.
#[derive(Clone, Copy)]
pub(in crate::sta) struct PathEnd {
    pub pin: Pin,
    pub at: PathVertex,
    pub kind: EndKind,
    pub min_max: MinMax,
    pub launch_ps: f64,
    pub arrival_ps: f64,
    /// How much better that is than the worst arrival at `at`, whose path has more credit.
    pub extra_slack_ps: f64,
    /// There is none if it is unconstrained.
    pub required: Option<Required>,
}

/// The lesser of two is the worse end. The constrained ones come first, and the others by their arrivals.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sta) struct Rank {
    is_unconstrained: bool,
    /// In attoseconds. An unconstrained end is taken to be required at time 0.
    pub slack_as: i64,
}

impl PathEnd {
    pub fn slack_ps(&self) -> Option<f64> {
        Some(self.slack_against(self.required?.time_ps()))
    }

    pub fn rank(&self) -> Rank {
        let slack_ps = self.slack_ps().unwrap_or(self.slack_against(0.0));
        Rank {
            is_unconstrained: self.required.is_none(),
            slack_as: attoseconds(slack_ps),
        }
    }

    fn slack_against(&self, required_ps: f64) -> f64 {
        toward_worse(self.min_max, required_ps - self.arrival_ps)
    }
}
