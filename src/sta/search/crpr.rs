//! Clock reconvergence pessimism removal.
//!
//! One of launch and capture is timed early and the other late, though the part of the clock tree that they share has
//! only one delay at a time. The difference is given back as a credit. Unlike OpenSTA's, these tags do not tell the
//! launching register, so the credit is found from each path end back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::arrivals::{StartKind, Startpoint};
use super::clock_paths::ClockPathCache;
use super::trace::{PathVertex, Predecessor, Tracer};
use crate::netlist::constraints::ClockEdge;
use crate::sta::graph::{ArcRole, InstancePin};
use crate::sta::times::{self, ATTOSECONDS_PER_PS, toward_worse};
use crate::transition::MinMax::{self, Max, Min};

/// Where a clock's edge reaches a register, or leaves its source as data.
#[derive(Clone, Copy)]
pub(in crate::sta) struct ClockArrival {
    pub at: PathVertex,
    /// There is none at a source.
    pub pin: Option<InstancePin>,
}

/// What a path's slack gets back. It depends on the startpoint.
#[derive(Clone, Copy)]
pub(in crate::sta) enum Credit {
    /// The spread of the part of the tree that the launch shares with this capture.
    SharedTree(ClockArrival),
    /// For `-ignore_clock_latency`. It takes slack from an early path.
    LaunchLatency,
}

impl Credit {
    /// No startpoint's is less.
    pub fn least_ps(self) -> f64 {
        match self {
            Self::SharedTree(_) => 0.0,
            // A millisecond stands for no bound, and can still be counted in attoseconds.
            Self::LaunchLatency => -1e9,
        }
    }
}

/// A path to an endpoint, as against that with the worst arrival and no credit.
#[derive(Clone, Copy, Default)]
pub(in crate::sta) struct CrprPath {
    /// How much better its arrival is.
    pub extra_slack_ps: f64,
    pub credit_ps: f64,
}

impl CrprPath {
    fn gain_ps(self) -> f64 {
        self.extra_slack_ps + self.credit_ps
    }
}

#[derive(Clone, Copy)]
pub(in crate::sta) struct Crpr<'t> {
    tracer: Tracer<'t>,
    cache: &'t ClockPathCache,
}

impl<'t> Crpr<'t> {
    pub fn new(tracer: Tracer<'t>, cache: &'t ClockPathCache) -> Self {
        Self { tracer, cache }
    }

    /// The path to `end` that is worst once it has its credit. That need not be the one with the worst arrival.
    pub fn worst_path(self, end: PathVertex, credit: Option<Credit>, min_max: MinMax) -> CrprPath {
        let can_matter = |credit: &Credit| match credit {
            Credit::SharedTree(capture) => {
                self.tracer.time_ps(capture.at, Max) > self.tracer.time_ps(capture.at, Min)
            }
            Credit::LaunchLatency => true,
        };
        let Some(credit) = credit.filter(can_matter) else {
            return CrprPath::default();
        };

        // Dijkstra's search back from the end, by extra slack in attoseconds.
        let mut waiting = BinaryHeap::from([Reverse((0_i64, end))]);
        let mut seen = FxHashSet::default();
        let mut worst: Option<CrprPath> = None;
        while let Some(Reverse((extra_slack_as, at))) = waiting.pop() {
            // Even with the least credit, no path from here on can be worse.
            let extra_slack_as = extra_slack_as as f64;
            if worst.is_some_and(|worst| {
                extra_slack_as >= ATTOSECONDS_PER_PS * (worst.gain_ps() - credit.least_ps())
            }) {
                break;
            }
            if !seen.insert(at) {
                continue;
            }
            for way in self.tracer.ways_to(at, min_max) {
                let extra_slack_ps = extra_slack_as / ATTOSECONDS_PER_PS + way.extra_slack_ps;
                match way.predecessor {
                    Predecessor::Edge { from, .. } => {
                        let key = (extra_slack_ps * ATTOSECONDS_PER_PS) as i64;
                        waiting.push(Reverse((key, from)));
                    }
                    Predecessor::Start(start) => {
                        let path = CrprPath {
                            extra_slack_ps,
                            credit_ps: self.credit_ps(&start, credit, min_max),
                        };
                        debug_assert!(path.credit_ps >= credit.least_ps());
                        if worst.is_none_or(|worst| path.gain_ps() < worst.gain_ps()) {
                            worst = Some(path);
                        }
                    }
                }
            }
        }
        worst.unwrap_or_default()
    }

    /// The credit of paths from a startpoint. `min_max` is that of the data, and so of the launch.
    pub fn credit_ps(self, start: &Startpoint, credit: Credit, min_max: MinMax) -> f64 {
        match credit {
            Credit::SharedTree(capture) => self.shared_credit_ps(start, capture, min_max),
            Credit::LaunchLatency => {
                toward_worse(min_max, self.launch_latency_ps(start, min_max).into())
            }
        }
    }

    /// Up to a register's clock pin. As in OpenSTA, an input keeps the source latency of its clock.
    fn launch_latency_ps(self, start: &Startpoint, min_max: MinMax) -> f32 {
        let Tracer {
            graph,
            delays,
            arrivals,
        } = self.tracer;
        let Some(clock_edge) = arrivals.tags[start.arrival.tag].clock_edge else {
            return 0.0;
        };
        let clock = &graph.clocks[clock_edge.clock];
        match self.launch_of(start) {
            Some(ClockArrival { at, pin: Some(pin) }) if clock.is_propagated => {
                start.offsets_ps[min_max]
                    + delays.derated_clock_wire_ps(graph, pin, min_max, at.rise_fall)
            }
            Some(ClockArrival { pin: Some(_), .. }) => start.offsets_ps[min_max],
            _ => clock.ideal_latency_ps(min_max, clock_edge.rise_fall()),
        }
    }

    fn shared_credit_ps(self, start: &Startpoint, capture: ClockArrival, min_max: MinMax) -> f64 {
        let Tracer {
            graph, arrivals, ..
        } = self.tracer;
        let Some(launch) = self.launch_of(start) else {
            return 0.0;
        };
        let launch_edge = arrivals.tag_of(launch.at.arrival).clock_edge;
        let capture_edge = arrivals.tag_of(capture.at.arrival).clock_edge;
        let (Some(launch_edge), Some(capture_edge)) = (launch_edge, capture_edge) else {
            return 0.0;
        };
        let is_propagated = |clock_edge: ClockEdge| graph.clocks[clock_edge.clock].is_propagated;
        let credit_ps = if is_propagated(launch_edge) && is_propagated(capture_edge) {
            self.tree_credit_ps(launch, capture, min_max)
        } else {
            self.insertion_credit_ps(launch_edge, capture_edge)
        };
        credit_ps.into()
    }

    /// An ideal clock shares only the way to its source.
    fn insertion_credit_ps(self, launch: ClockEdge, capture: ClockEdge) -> f32 {
        if launch.clock != capture.clock {
            return 0.0;
        }
        let insertions_ps = &self.tracer.arrivals.insertions_ps[launch.clock];
        let at_launch_ps = times::spread_ps(insertions_ps, launch.rise_fall());
        let at_capture_ps = times::spread_ps(insertions_ps, capture.rise_fall());
        at_launch_ps.min(at_capture_ps).max(0.0)
    }

    /// The spread at the last vertex that the two clock paths share. They may pass it in different directions, and
    /// then the lesser spread counts.
    fn tree_credit_ps(self, launch: ClockArrival, capture: ClockArrival, min_max: MinMax) -> f32 {
        let launch_path = self.cache.path(self.tracer, launch.at, min_max);
        let capture_path = self.cache.path(self.tracer, capture.at, min_max.opposite());
        let shared_ps = capture_path.iter().find_map(|step| {
            let same = launch_path
                .iter()
                .find(|other| other.vertex == step.vertex)?;
            Some(same.spread_ps.min(step.spread_ps))
        });
        let Some(shared_ps) = shared_ps.filter(|spread_ps| spread_ps.is_finite()) else {
            return 0.0;
        };
        // A register that captures its own output also shares the wire to its pin.
        let wire_spread_ps = match launch.pin {
            Some(pin) if launch.pin == capture.pin => {
                let Tracer { graph, delays, .. } = self.tracer;
                let wire_ps = |min_max| {
                    delays.derated_clock_wire_ps(graph, pin, min_max, capture.at.rise_fall)
                };
                wire_ps(Max) - wire_ps(Min)
            }
            _ => 0.0,
        };
        (shared_ps + wire_spread_ps).max(0.0)
    }

    /// Where the clock is when it launches a startpoint, if that can have a credit.
    fn launch_of(self, start: &Startpoint) -> Option<ClockArrival> {
        let Tracer {
            graph, arrivals, ..
        } = self.tracer;
        let clock_edge = arrivals.tags[start.arrival.tag].clock_edge?;
        let clock_at = |vertex, rise_fall| {
            self.tracer.path_vertices(vertex).find(|at| {
                at.rise_fall == rise_fall
                    && arrivals.tag_of(at.arrival).as_clock() == Some(clock_edge)
            })
        };
        match start.kind {
            StartKind::Input { .. } => None,
            StartKind::ClockSource(vertex) => Some(ClockArrival {
                at: clock_at(vertex, clock_edge.rise_fall())?,
                pin: None,
            }),
            StartKind::Register { edge, from } => {
                let edge = &graph.edges[edge];
                // As in OpenSTA, a path that has passed through a latch gets no credit.
                if edge.role != ArcRole::ClockToQ {
                    return None;
                }
                let at = clock_at(edge.from, from)?;
                let pin = Some(graph.input_pin(edge));
                let happens = self.tracer.time_ps(at, Max).is_finite();
                happens.then_some(ClockArrival { at, pin })
            }
        }
    }
}
