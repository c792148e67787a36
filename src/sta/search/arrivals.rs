//! What a search finds: the arrivals at each vertex, and where their paths start.

use std::collections::BTreeMap;

use super::tags::{Tag, TagId, Tags};
use crate::ids::{IdRange, IndexVec, define_id};
use crate::netlist::constraints::ClockEdge;
use crate::sta::graph::{EdgeId, Graph, VertexId};
use crate::sta::times::Times;
use crate::transition::{MinMax, RiseFall};

define_id! {
    pub(in crate::sta) struct ArrivalId;
}
define_id! {
    pub(super) struct StartpointId;
}

/// The worst times at a vertex of all the paths with one tag.
#[derive(Clone, Copy)]
pub(in crate::sta) struct Arrival {
    pub tag: TagId,
    pub times: Times,
}

#[derive(Clone, Copy)]
pub(in crate::sta) enum StartKind {
    Input {
        port: usize,
    },
    /// A clock that is used as data, from a net that is not a port.
    ClockSource(VertexId),
    /// By an edge from a register's clock or a latch's data, with this direction at that pin.
    Register {
        edge: EdgeId,
        from: RiseFall,
    },
}

/// Where paths start.
#[derive(Clone, Copy)]
pub(in crate::sta) struct Startpoint {
    pub kind: StartKind,
    /// By `MinMax`: the clock's latency, or the time that a latch has borrowed.
    pub offsets_ps: [f32; 2],
    /// At the first vertex.
    pub arrival: Arrival,
}

/// A transition that comes to a latch after this clock edge has opened it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sta) struct LatchData {
    pub opening: ClockEdge,
    pub rise_fall: RiseFall,
}

/// By the edge through a latch: how long after the opening edge its data comes.
pub(in crate::sta) type Borrowing = BTreeMap<EdgeId, BTreeMap<LatchData, f32>>;

pub(in crate::sta) struct Arrivals {
    pub tags: Tags,
    /// For each clock: the delay of its edges up to its source.
    pub insertions_ps: Vec<Times>,
    pub all: IndexVec<ArrivalId, Arrival>,
    startpoints: IndexVec<StartpointId, Startpoint>,
    by_vertex: IndexVec<VertexId, VertexEntries>,
}

#[derive(Clone, Copy)]
struct VertexEntries {
    arrivals: IdRange<ArrivalId>,
    startpoints: IdRange<StartpointId>,
}

impl Arrivals {
    /// With none yet.
    pub(super) fn new(graph: &Graph, insertions_ps: Vec<Times>) -> Self {
        Self {
            tags: Tags::new(&graph.inputs.constraints.exceptions),
            insertions_ps,
            all: IndexVec::with_capacity(graph.vertex_count()),
            startpoints: IndexVec::new(),
            by_vertex: graph.per_vertex(VertexEntries {
                arrivals: IdRange::EMPTY,
                startpoints: IdRange::EMPTY,
            }),
        }
    }

    /// Gives a vertex all that it has, once.
    pub(super) fn set(&mut self, vertex: VertexId, arrivals: &[Arrival], starts: &[Startpoint]) {
        debug_assert!(self.by_vertex[vertex].arrivals.is_empty());
        let first_arrival = self.all.next_idx();
        let first_start = self.startpoints.next_idx();
        self.all.raw.extend_from_slice(arrivals);
        self.startpoints.raw.extend_from_slice(starts);
        self.by_vertex[vertex] = VertexEntries {
            arrivals: IdRange::new(first_arrival, self.all.next_idx()),
            startpoints: IdRange::new(first_start, self.startpoints.next_idx()),
        };
    }

    #[inline]
    pub fn ids_at(&self, vertex: VertexId) -> impl Iterator<Item = ArrivalId> + use<> {
        self.by_vertex[vertex].arrivals.iter()
    }

    #[inline]
    pub fn at(&self, vertex: VertexId) -> &[Arrival] {
        self.by_vertex[vertex].arrivals.of(&self.all)
    }

    pub fn startpoints_at(&self, vertex: VertexId) -> &[Startpoint] {
        self.by_vertex[vertex].startpoints.of(&self.startpoints)
    }

    pub fn tag_of(&self, arrival: ArrivalId) -> &Tag {
        &self.tags[self.all[arrival].tag]
    }

    /// The clock edges that reach a vertex as clocks, each with its times.
    pub fn clocks_at(&self, vertex: VertexId) -> impl Iterator<Item = (ClockEdge, Times)> {
        self.at(vertex)
            .iter()
            .filter_map(|arrival| Some((self.tags[arrival.tag].as_clock()?, arrival.times)))
    }

    pub fn has_clock(&self, vertex: VertexId) -> bool {
        self.clocks_at(vertex).next().is_some()
    }
}

/// The latency of a clock edge where no tree is timed: outside the design, and at the registers of an ideal clock.
pub(in crate::sta) fn external_latency_ps(
    graph: &Graph,
    arrivals: &Arrivals,
    clock_edge: ClockEdge,
    min_max: MinMax,
) -> f32 {
    let rise_fall = clock_edge.rise_fall();
    arrivals.insertions_ps[clock_edge.clock][min_max][rise_fall]
        + graph.clocks[clock_edge.clock].ideal_latency_ps(min_max, rise_fall)
}
