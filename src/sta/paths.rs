//! Enumerates the worst paths, in order.
//!
//! Paths grow from their ends back, as *tails*. The arrival at a tail's first vertex tells how bad the worst path with
//! that tail can be, so when the worst tail always grows next, whole paths come out in order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::Analysis;
use super::ends::{PathEnd, PathEndId, Rank};
use super::graph::{EdgeId, Graph, Pin, VertexId};
use super::search::{PathVertex, Predecessor, Startpoint};
use super::times::{Directions, toward_worse};
use crate::ids::{Idx, IndexVec, define_id};
use crate::transition::{MinMax, RiseFall};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Step {
    pub edge: EdgeId,
    pub directions: Directions,
}

pub(crate) struct TimingPath {
    pub(super) start: Startpoint,
    /// The net that the startpoint drives, and the direction there.
    pub(super) first_vertex: VertexId,
    pub(super) first_direction: RiseFall,
    pub(super) steps: Vec<Step>,
    /// With this path's own arrival and credit.
    pub(super) end: PathEnd,
}

impl TimingPath {
    /// Each vertex in order, with the direction there.
    pub(super) fn transitions(&self, graph: &Graph) -> impl Iterator<Item = (VertexId, RiseFall)> {
        let after = |step: &Step| (graph.edges[step.edge].to, step.directions.to);
        std::iter::once((self.first_vertex, self.first_direction))
            .chain(self.steps.iter().map(after))
    }

    /// Whether they differ at most in the check at their end.
    fn has_same_route(&self, other: &Self) -> bool {
        self.end.pin == other.end.pin
            && self.first_vertex == other.first_vertex
            && self.first_direction == other.first_direction
            && self.start.arrival.tag == other.start.arrival.tag
            && self.start.offsets_ps == other.start.offsets_ps
            && self.steps == other.steps
    }
}

define_id! {
    struct TailId;
}

/// The last part of a path.
#[derive(Clone, Copy)]
struct Tail {
    end: PathEndId,
    first: PathVertex,
    /// How much better the arrival of its worst path is than the worst at the end.
    extra_slack_ps: f64,
    /// Its first step, and the tail after that.
    rest: Option<(Step, TailId)>,
    /// With this it is a whole path.
    start: Option<Startpoint>,
}

/// A tail that waits to grow. The least is taken first, and the fields are compared in order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// A tail has no credit until it is whole, and so may look worse than its end's worst path. This never does.
    rank: Rank,
    end: PathEndId,
    own_slack_as: i64,
    /// Among equals the newest goes first, so that one path is finished before many like it are begun.
    tail: Reverse<TailId>,
}

struct Enumeration<'a> {
    analysis: &'a Analysis<'a>,
    min_max: MinMax,
    ends: &'a IndexVec<PathEndId, PathEnd>,
    /// The ends are sorted, and each gets a tail only when its turn comes.
    next_end: PathEndId,
    tails: IndexVec<TailId, Tail>,
    waiting: BinaryHeap<Reverse<Candidate>>,
}

impl Analysis<'_> {
    /// The `count` worst early or late paths, with at most `per_endpoint` to one pin.
    pub fn paths(&self, min_max: MinMax, count: usize, per_endpoint: usize) -> Vec<TimingPath> {
        let ends = &self.ends[min_max];
        let mut enumeration = Enumeration {
            analysis: self,
            min_max,
            ends,
            next_end: PathEndId::from_usize(0),
            tails: IndexVec::new(),
            waiting: BinaryHeap::new(),
        };
        let mut paths: Vec<TimingPath> = Vec::new();
        let mut path_counts: FxHashMap<Pin, usize> = FxHashMap::default();
        let mut growth_counts: FxHashMap<(PathEndId, PathVertex), usize> = FxHashMap::default();
        while paths.len() < count {
            let Some(id) = enumeration.take_worst_tail() else {
                break;
            };
            let tail = enumeration.tails[id];
            let path_count = path_counts.entry(ends[tail.end].pin).or_default();
            if *path_count >= per_endpoint {
                continue;
            }
            if let Some(start) = tail.start {
                let path = enumeration.whole_path(&tail, start);
                // Several checks at one pin see the same path.
                if !paths.iter().any(|known| known.has_same_route(&path)) {
                    *path_count += 1;
                    paths.push(path);
                }
                continue;
            }
            // Each of the worse tails from here gives the end a path. Without this limit, reconverging logic would
            // have exponentially many.
            let growth_count = growth_counts.entry((tail.end, tail.first)).or_default();
            if *growth_count < per_endpoint {
                *growth_count += 1;
                enumeration.grow(id);
            }
        }
        paths
    }
}

impl Enumeration<'_> {
    /// The worst of the waiting tails, or a new one at the next end if that is worse.
    fn take_worst_tail(&mut self) -> Option<TailId> {
        let worst_waiting = self.waiting.peek().map(|Reverse(candidate)| candidate.rank);
        if let Some(end) = self.ends.get(self.next_end)
            && worst_waiting.is_none_or(|waiting| end.rank() < waiting)
        {
            let id = self.tails.push(Tail {
                end: self.next_end,
                first: end.at,
                extra_slack_ps: 0.0,
                rest: None,
                start: None,
            });
            self.next_end = PathEndId::from_usize(self.next_end.index() + 1);
            return Some(id);
        }
        let Reverse(candidate) = self.waiting.pop()?;
        let Reverse(id) = candidate.tail;
        Some(id)
    }

    /// Queues a longer tail for each way to the first vertex of this one.
    fn grow(&mut self, id: TailId) {
        let tail = self.tails[id];
        for way in self.analysis.tracer().ways_to(tail.first, self.min_max) {
            let mut longer = tail;
            longer.extra_slack_ps += way.extra_slack_ps;
            match way.predecessor {
                Predecessor::Start(start) => longer.start = Some(start),
                Predecessor::Edge { edge, from } => {
                    let directions = Directions::new(from.rise_fall, tail.first.rise_fall);
                    longer.first = from;
                    longer.rest = Some((Step { edge, directions }, id));
                }
            }
            let own_rank = self.end_of(&longer).rank();
            let longer_id = self.tails.push(longer);
            self.waiting.push(Reverse(Candidate {
                rank: own_rank.max(self.ends[tail.end].rank()),
                end: tail.end,
                own_slack_as: own_rank.slack_as,
                tail: Reverse(longer_id),
            }));
        }
    }

    /// A tail's end, with the arrival and the credit of the worst path that has this tail.
    fn end_of(&self, tail: &Tail) -> PathEnd {
        let mut end = self.ends[tail.end];
        end.arrival_ps -= toward_worse(self.min_max, tail.extra_slack_ps - end.extra_slack_ps);
        // What a latch borrows was worked out with the end's own credit, which therefore stays.
        if let Some(required) = &mut end.required
            && required.borrowed_ps.is_none()
        {
            let credit_ps = match (required.credit(), &tail.start) {
                (Some(credit), Some(start)) => {
                    self.analysis.crpr().credit_ps(start, credit, self.min_max)
                }
                (Some(credit), None) => credit.least_ps(),
                (None, _) => 0.0,
            };
            required.crpr_ps = toward_worse(self.min_max, credit_ps);
        }
        end
    }

    fn whole_path(&self, tail: &Tail, start: Startpoint) -> TimingPath {
        let mut steps = Vec::new();
        let mut rest = tail.rest;
        while let Some((step, next)) = rest {
            steps.push(step);
            rest = self.tails[next].rest;
        }
        TimingPath {
            start,
            first_vertex: tail.first.vertex,
            first_direction: tail.first.rise_fall,
            steps,
            end: self.end_of(tail),
        }
    }
}
