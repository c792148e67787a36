//! Walks back from an arrival: along data paths, and along the clock paths that launch and capture them.
//!
//! Launch and capture are timed in opposite corners, though the part of the clock tree that they share has only one
//! delay at a time. That difference is given back as a credit: clock reconvergence pessimism removal.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arrivals::{Arrivals, Origin, Start};
use super::delays::Delays;
use super::graph::Graph;
use super::variant::Kind;
use crate::netlist::constraints::ClockEdge;
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

/// Times that differ by less than this are one, in different orders of adding.
const SAME_PS: f32 = 0.05;

/// One direction of one arrival.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Point {
    pub net: u32,
    /// Index into all arrivals.
    pub arrival: usize,
    pub rise_fall: RiseFall,
}

/// Where a clock's edge reaches a register's pin, or leaves its source as data.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ClockPoint {
    pub point: Point,
    /// The instance and its pin.
    pub pin: Option<(u32, usize)>,
}

/// A way to reach a point.
#[derive(Clone, Copy)]
pub(super) enum Before {
    Start(Start),
    Link(usize, Point),
}

/// From a register back to the source: each net, and how much later than the early edge the late one is there.
type ClockPath = Rc<[(u32, f32)]>;

#[derive(Default)]
pub(super) struct ClockPaths(RefCell<FxHashMap<(Point, MinMax), ClockPath>>);

#[derive(Clone, Copy)]
pub(super) struct Tracer<'t> {
    pub graph: &'t Graph<'t>,
    pub delays: &'t Delays,
    pub arrivals: &'t Arrivals,
    pub clock_paths: &'t ClockPaths,
}

impl Tracer<'_> {
    fn time(self, point: Point, min_max: MinMax) -> f32 {
        self.arrivals.all[point.arrival].times[min_max][point.rise_fall]
    }

    fn points_on(self, net: u32) -> impl Iterator<Item = Point> {
        self.arrivals.range(net).flat_map(move |arrival| {
            RiseFall::BOTH.map(|rise_fall| Point {
                net,
                arrival,
                rise_fall,
            })
        })
    }

    /// Each way to a point, with how much better than the worst it is.
    pub fn before(self, point: Point, min_max: MinMax) -> Vec<(Before, f64)> {
        let (arrivals, tag) = (self.arrivals, self.arrivals.all[point.arrival].tag);
        let lead = |time: f32| f64::from((self.time(point, min_max) - time).abs());
        let starts = arrivals
            .starts_on(point.net)
            .iter()
            .filter(|start| start.arrival.tag == tag);
        let mut found: Vec<_> = starts
            .map(|&start| {
                (
                    Before::Start(start),
                    lead(start.arrival.times[min_max][point.rise_fall]),
                )
            })
            .collect();
        for (index, link) in self
            .graph
            .links_into(point.net)
            .filter(|(_, link)| link.carries() && !self.graph.is_clock_source[point.net as usize])
        {
            let delays = self.delays.derated(self.graph, index, false);
            for from in self.points_on(link.from) {
                if arrivals.tags.crossed(
                    arrivals.all[from.arrival].tag,
                    index,
                    [from.rise_fall, point.rise_fall],
                ) == tag
                {
                    found.push((
                        Before::Link(index, from),
                        lead(
                            self.time(from, min_max)
                                + delays[from.rise_fall][min_max][point.rise_fall],
                        ),
                    ));
                }
            }
        }
        found.retain(|(_, lead_ps)| lead_ps.is_finite());
        found
    }

    /// The point before this one on a clock's path. That of a generated clock goes on through its master's.
    fn clock_before(self, point: Point, min_max: MinMax) -> Option<Point> {
        let tag = |point: Point| self.arrivals.tag_of(point.arrival);
        let clock = tag(point).edge?.clock;
        let is_source = self.graph.clocks[clock]
            .sources
            .iter()
            .any(|&net| self.graph.index[net] == point.net);
        let wanted = if is_source {
            self.graph.clocks[clock].master?
        } else {
            clock
        };
        let links = self
            .graph
            .links_into(point.net)
            .filter(|(_, link)| !link.is_cut && matches!(link.kind, Kind::Logic | Kind::Launch));
        links
            .flat_map(|(index, link)| {
                self.points_on(link.from)
                    .map(move |from| (index, link.kind, from))
            })
            .find_map(|(index, kind, from)| {
                let delays = self.delays.derated(
                    self.graph,
                    index,
                    tag(from).is_clock && kind == Kind::Logic,
                );
                let time =
                    self.time(from, min_max) + delays[from.rise_fall][min_max][point.rise_fall];
                (tag(from).edge?.clock == wanted
                    && (time - self.time(point, min_max)).abs() < SAME_PS)
                    .then_some(from)
            })
    }

    fn clock_path(self, point: Point, min_max: MinMax) -> ClockPath {
        if let Some(known) = self.clock_paths.0.borrow().get(&(point, min_max)) {
            return known.clone();
        }
        let points = std::iter::successors(Some(point), |&point| self.clock_before(point, min_max));
        let path: ClockPath = points
            .map(|point| (point.net, self.time(point, Max) - self.time(point, Min)))
            .collect();
        self.clock_paths
            .0
            .borrow_mut()
            .insert((point, min_max), path.clone());
        path
    }

    /// The clock edge that launches a start, unless that is an input's.
    fn launch_of(self, start: &Start) -> Option<ClockPoint> {
        let edge = self.arrivals.tags.all[start.arrival.tag as usize].edge?;
        let is_its_clock = |arrival: usize| self.arrivals.tag_of(arrival).clock() == Some(edge);
        let (link, rise_fall) = match start.origin {
            Origin::Register(link, rise_fall) => (link, rise_fall),
            Origin::Port(_) => return None,
            Origin::Clock(net) => {
                let arrival = self
                    .arrivals
                    .range(net)
                    .find(|&arrival| is_its_clock(arrival))?;
                return Some(ClockPoint {
                    point: Point {
                        net,
                        arrival,
                        rise_fall: edge.rising.into(),
                    },
                    pin: None,
                });
            }
        };
        // As in OpenSTA, a path that has passed through a latch gets no credit.
        let link = Some(&self.graph.links.all[link]).filter(|link| link.kind == Kind::Launch)?;
        let is_launch = |point: &Point| {
            is_its_clock(point.arrival)
                && self.time(*point, Max).is_finite()
                && point.rise_fall == rise_fall
        };
        let point = self.points_on(link.from).find(is_launch)?;
        Some(ClockPoint {
            point,
            pin: Some((link.instance, self.graph.pair(link).from)),
        })
    }

    /// The credit of a path from this start, in the corner `min_max`.
    pub fn credit_ps(self, start: &Start, capture: Option<ClockPoint>, min_max: MinMax) -> f64 {
        let Some((launch, capture)) = self.launch_of(start).zip(capture) else {
            return 0.0;
        };
        let [from, to] = [launch, capture].map(|end| self.arrivals.tag_of(end.point.arrival).edge);
        let Some(edges) = from.zip(to).map(<[ClockEdge; 2]>::from) else {
            return 0.0;
        };
        if !edges
            .iter()
            .all(|edge| self.graph.clocks[edge.clock].is_propagated)
        {
            // An ideal clock shares only the way to its source.
            let spread = |edge: ClockEdge| {
                self.arrivals.insertions_ps[edge.clock]
                    .map(|times| times[RiseFall::from(edge.rising)])
            };
            let [a, b] = edges.map(spread).map(|[early, late]| late - early);
            return if edges[0].clock == edges[1].clock {
                a.min(b).max(0.0).into()
            } else {
                0.0
            };
        }
        let (launching, capturing) = (
            self.clock_path(launch.point, min_max),
            self.clock_path(capture.point, min_max.opposite()),
        );
        let shared = capturing.iter().find_map(|&(net, spread)| {
            Some(launching.iter().find(|other| other.0 == net)?.1.min(spread))
        });
        let wire =
            launch
                .pin
                .filter(|_| launch.pin == capture.pin)
                .map_or(0.0, |(instance, pin)| {
                    let [early, late] = MinMax::BOTH.map(|min_max| {
                        self.delays.clock_wire_ps(
                            self.graph,
                            instance,
                            pin,
                            (min_max, capture.point.rise_fall),
                        )
                    });
                    late - early
                });
        f64::from(
            shared
                .filter(|spread| spread.is_finite())
                .map_or(0.0, |spread| (spread + wire).max(0.0)),
        )
    }

    /// For the path to a point that is worst with its credit: how much better its arrival is than the worst, and
    /// the credit.
    pub fn worst_with_credit(
        self,
        end: Point,
        capture: Option<ClockPoint>,
        min_max: MinMax,
    ) -> (f64, f64) {
        if !capture
            .is_some_and(|capture| self.time(capture.point, Max) > self.time(capture.point, Min))
        {
            return (0.0, 0.0);
        }
        let (mut open, mut seen, mut worst) = (
            BinaryHeap::from([Reverse((0_i64, end))]),
            FxHashSet::default(),
            (f64::INFINITY, 0.0),
        );
        while let Some(Reverse((lead_as, point))) = open
            .pop()
            .filter(|next| (next.0.0 as f64) < 1e6 * (worst.0 + worst.1))
        {
            for (before, lead_ps) in if seen.insert(point) {
                self.before(point, min_max)
            } else {
                Vec::new()
            } {
                let lead_ps = lead_as as f64 / 1e6 + lead_ps;
                match before {
                    Before::Link(_, from) => open.push(Reverse(((lead_ps * 1e6) as i64, from))),
                    Before::Start(start) => {
                        let credit_ps = self.credit_ps(&start, capture, min_max);
                        worst = if lead_ps + credit_ps < worst.0 + worst.1 {
                            (lead_ps, credit_ps)
                        } else {
                            worst
                        };
                    }
                }
            }
        }
        if worst.0.is_finite() {
            worst
        } else {
            (0.0, 0.0)
        }
    }
}
