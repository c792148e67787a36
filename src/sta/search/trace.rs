//! Walks back from an arrival. The search keeps no pointers to predecessors, so each step is worked out again from the
//! times and the tags.

use super::arrivals::{ArrivalId, Arrivals, Startpoint};
use crate::sta::delays::{ClockOrData, Delays};
use crate::sta::graph::{EdgeId, Graph, VertexId};
use crate::sta::times::Directions;
use crate::transition::{MinMax, RiseFall};

/// One direction of one arrival: what a path passes at a vertex.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::sta) struct PathVertex {
    pub vertex: VertexId,
    pub arrival: ArrivalId,
    pub rise_fall: RiseFall,
}

/// What comes before a [`PathVertex`] on a path.
#[derive(Clone, Copy)]
pub(in crate::sta) enum Predecessor {
    Start(Startpoint),
    Edge { edge: EdgeId, from: PathVertex },
}

/// One way to reach a [`PathVertex`].
pub(in crate::sta) struct Way {
    pub predecessor: Predecessor,
    /// How much better the worst path this way is than the worst of all.
    pub extra_slack_ps: f64,
}

#[derive(Clone, Copy)]
pub(in crate::sta) struct Tracer<'t> {
    pub(super) graph: &'t Graph<'t>,
    pub(super) delays: &'t Delays,
    pub(super) arrivals: &'t Arrivals,
}

impl<'t> Tracer<'t> {
    pub fn new(graph: &'t Graph, delays: &'t Delays, arrivals: &'t Arrivals) -> Self {
        Self {
            graph,
            delays,
            arrivals,
        }
    }

    pub(super) fn time_ps(self, at: PathVertex, min_max: MinMax) -> f32 {
        self.arrivals.all[at.arrival].times[min_max][at.rise_fall]
    }

    pub fn path_vertices(self, vertex: VertexId) -> impl Iterator<Item = PathVertex> {
        self.arrivals.ids_at(vertex).flat_map(move |arrival| {
            RiseFall::BOTH.map(|rise_fall| PathVertex {
                vertex,
                arrival,
                rise_fall,
            })
        })
    }

    /// Each way by which data reaches `to`.
    pub fn ways_to(self, to: PathVertex, min_max: MinMax) -> Vec<Way> {
        let arrivals = self.arrivals;
        let tag = arrivals.all[to.arrival].tag;
        let worst_ps = self.time_ps(to, min_max);
        let mut ways = Vec::new();
        let mut add = |predecessor, time_ps: f32| {
            let extra_slack_ps = f64::from((worst_ps - time_ps).abs());
            // A transition that does not happen has an infinite time.
            if extra_slack_ps.is_finite() {
                ways.push(Way {
                    predecessor,
                    extra_slack_ps,
                });
            }
        };

        for &start in arrivals.startpoints_at(to.vertex) {
            if start.arrival.tag == tag {
                let time_ps = start.arrival.times[min_max][to.rise_fall];
                add(Predecessor::Start(start), time_ps);
            }
        }
        if self.graph.is_clock_source[to.vertex] {
            return ways;
        }
        for (id, edge) in self.graph.fanin_with_ids(to.vertex) {
            if !edge.propagates() {
                continue;
            }
            let delays = self.delays.derated_edge(self.graph, id, ClockOrData::Data);
            for from in self.path_vertices(edge.from) {
                let directions = Directions::new(from.rise_fall, to.rise_fall);
                let tag_before = arrivals.all[from.arrival].tag;
                if arrivals.tags.crossed(tag_before, id, directions) == tag {
                    let time_ps = self.time_ps(from, min_max) + delays[directions][min_max];
                    add(Predecessor::Edge { edge: id, from }, time_ps);
                }
            }
        }
        ways
    }
}
