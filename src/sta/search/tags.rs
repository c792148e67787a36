//! What keeps the arrivals at one vertex apart: the clock edge that launched them, and the exceptions that they have
//! met. Paths with one tag have the same required time wherever they end, so only the worst of them need be kept.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::exceptions::{ExceptionIndex, ExceptionState, Visit};
use crate::ids::{IndexVec, define_id};
use crate::netlist::constraints::{ClockEdge, Effect, Exception, Object};
use crate::sta::graph::{EdgeId, Graph, InstancePin};
use crate::sta::times::Directions;
use crate::transition::{MinMax, RiseFall};

define_id! {
    pub(in crate::sta) struct TagId;
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::sta) struct Tag {
    pub clock_edge: Option<ClockEdge>,
    /// Whether it is the clock itself, on its way to the registers.
    pub is_clock: bool,
    exception_states: Vec<ExceptionState>,
    /// The inout port by which it has come, while it is on that port's net. It is no path to that port.
    pub inout_port: Option<usize>,
    /// Whether it starts at a register that no clock reaches.
    pub is_from_unclocked_register: bool,
}

impl Tag {
    /// The clock edge, if this is the clock itself.
    pub fn as_clock(&self) -> Option<ClockEdge> {
        self.clock_edge.filter(|_| self.is_clock)
    }
}

/// A tag on its way over an edge.
#[derive(PartialEq, Eq, Hash)]
struct Crossing {
    tag: TagId,
    edge: EdgeId,
    directions: Directions,
}

/// Every tag so far, each once.
pub(in crate::sta) struct Tags {
    all: IndexVec<TagId, Tag>,
    ids: FxHashMap<Tag, TagId>,
    exceptions: ExceptionIndex,
    /// The few crossings that change a tag, for the walk back.
    changes: FxHashMap<Crossing, TagId>,
}

impl Index<TagId> for Tags {
    type Output = Tag;

    fn index(&self, id: TagId) -> &Tag {
        &self.all[id]
    }
}

impl Tags {
    pub(super) fn new(exceptions: &[Exception]) -> Self {
        Self {
            all: IndexVec::new(),
            ids: FxHashMap::default(),
            exceptions: ExceptionIndex::new(exceptions),
            changes: FxHashMap::default(),
        }
    }

    fn intern(&mut self, tag: Tag) -> TagId {
        let entry = self.ids.entry(tag);
        *entry.or_insert_with_key(|tag| self.all.push(tag.clone()))
    }

    pub(super) fn of_clock(&mut self, clock_edge: ClockEdge) -> TagId {
        self.intern(Tag {
            clock_edge: Some(clock_edge),
            is_clock: true,
            ..Tag::default()
        })
    }

    /// The tag of paths from a transition on a register's pin.
    pub(super) fn start_at_register(
        &mut self,
        graph: &Graph,
        clock_edge: Option<ClockEdge>,
        pin: InstancePin,
        rise_fall: RiseFall,
    ) -> TagId {
        let visits = [
            Visit::new(graph.pin_object(pin), rise_fall),
            Visit::new(graph.instance_object(pin.instance), rise_fall),
        ];
        self.intern(Tag {
            is_from_unclocked_register: clock_edge.is_none(),
            ..self.data_tag(graph, clock_edge, &visits)
        })
    }

    /// The tag of paths from an input, or from the source of a clock that is used as data.
    pub(super) fn start_at_source(
        &mut self,
        graph: &Graph,
        clock_edge: Option<ClockEdge>,
        visit: Visit,
        inout_port: Option<usize>,
    ) -> TagId {
        self.intern(Tag {
            inout_port,
            ..self.data_tag(graph, clock_edge, &[visit])
        })
    }

    fn data_tag(&self, graph: &Graph, clock_edge: Option<ClockEdge>, visits: &[Visit]) -> Tag {
        let exceptions = &graph.inputs.constraints.exceptions;
        let mut tag = Tag {
            clock_edge,
            ..Tag::default()
        };
        if !exceptions.is_empty() {
            let mut visits = visits.to_vec();
            visits.extend(clock_edge.map(Visit::of_clock));
            tag.exception_states = self.exceptions.start(exceptions, &visits);
        }
        tag
    }

    /// What a tag becomes with these visits, in order.
    pub fn pass(&mut self, graph: &Graph, tag: TagId, visits: &[Visit]) -> TagId {
        if !visits
            .iter()
            .any(|&visit| self.exceptions.is_through_point(visit))
        {
            return tag;
        }
        let mut next = self.all[tag].clone();
        for state in &mut next.exception_states {
            state.advance(&graph.inputs.constraints.exceptions, visits);
        }
        self.intern(next)
    }

    /// If not, [`Self::cross`] need be asked only once for an edge, with [`Directions::ANY`].
    pub(super) fn depend_on_directions(&self) -> bool {
        self.exceptions.has_directed_throughs
    }

    /// What a tag becomes over an edge.
    #[inline]
    pub(super) fn cross(
        &mut self,
        graph: &Graph,
        tag: TagId,
        edge: EdgeId,
        directions: Directions,
    ) -> TagId {
        let leaves_inout_net = self.all[tag].inout_port.is_some();
        if !self.exceptions.has_throughs() && !leaves_inout_net {
            return tag;
        }
        let mut next = self.pass(graph, tag, &visits_along(graph, edge, directions));
        if leaves_inout_net {
            next = self.intern(Tag {
                inout_port: None,
                ..self.all[next].clone()
            });
        }
        if next != tag {
            self.changes
                .insert(self.crossing(tag, edge, directions), next);
        }
        next
    }

    /// What [`Self::cross`] gave.
    pub(super) fn crossed(&self, tag: TagId, edge: EdgeId, directions: Directions) -> TagId {
        let changed = self.changes.get(&self.crossing(tag, edge, directions));
        changed.copied().unwrap_or(tag)
    }

    fn crossing(&self, tag: TagId, edge: EdgeId, directions: Directions) -> Crossing {
        Crossing {
            tag,
            edge,
            directions: if self.depend_on_directions() {
                directions
            } else {
                Directions::ANY
            },
        }
    }

    /// The effects of the exceptions on paths with a tag that end with these visits, the one that counts most first.
    pub fn effects(
        &self,
        graph: &Graph,
        tag: TagId,
        visits: &[Visit],
        min_max: MinMax,
    ) -> Vec<Effect> {
        let exceptions = &graph.inputs.constraints.exceptions;
        let states = &self.all[tag].exception_states;
        self.exceptions.effects(exceptions, states, visits, min_max)
    }
}

/// The input pin, the instance, the output pin, and the output's net if it has one.
fn visits_along(graph: &Graph, edge: EdgeId, directions: Directions) -> Vec<Visit> {
    let edge = &graph.edges[edge];
    let mut visits = vec![
        Visit::new(graph.pin_object(graph.input_pin(edge)), directions.from),
        Visit::new(graph.instance_object(edge.instance), directions.to),
        Visit::new(graph.pin_object(graph.output_pin(edge)), directions.to),
    ];
    if let Some(net) = graph.net_of(edge.to) {
        visits.push(Visit::new(Object::Net(net), directions.to));
    }
    visits
}
