//! Remembers which edge caused each edge, and how the stage between them was timed.

use std::sync::Arc;

use crate::ids::{IndexVec, index_vec};
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::ArcId;
use crate::sim::ids::NodeId;
use crate::sim::inputs::InputBits;
use crate::sim::models::{Answer, Switching};
use crate::sim::nodes::Event;

/// A chain is kept this far back. Only an oscillator makes longer ones.
const KEPT: usize = 2000;

/// What timed an edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TimedBy {
    pub stage: NodeId,
    pub arc: ArcId,
    /// The stage's inputs just after the edge that switched it, and that edge.
    pub state: InputBits,
    pub on_stage: Arrival,
    /// See [`Answer::input`].
    pub ruling: Option<Arrival>,
    pub load_ff: f32,
}

impl TimedBy {
    pub fn new(switching: &Switching, answer: &Answer) -> Self {
        Self {
            stage: switching.stage,
            arc: switching.arc,
            state: switching.state,
            on_stage: switching.cause.arrival,
            ruling: answer.input,
            load_ff: answer.load_ff,
        }
    }

    pub fn input_slope_ps(self) -> f32 {
        self.ruling.unwrap_or(self.on_stage).slope_ps()
    }
}

/// Why a node is heading for a value. The stimulus gives neither part.
#[derive(Clone, Debug, Default)]
struct Heading {
    cause: Option<Arc<PastEdge>>,
    timed_by: Option<TimedBy>,
}

/// An edge on any node.
#[derive(Debug)]
pub(crate) struct PastEdge {
    pub event: Event,
    pub cause: Option<Arc<PastEdge>>,
    pub timed_by: Option<TimedBy>,
    /// Whether it had a cause that has been forgotten.
    pub is_cut: bool,
    /// How many edges its chain has before it.
    depth: usize,
}

impl PastEdge {
    /// This edge and those that led to it, latest first.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |edge| edge.cause.as_deref())
    }

    /// A copy with only the last part of its chain.
    fn shortened(&self) -> Option<Arc<Self>> {
        let kept: Vec<&Self> = self.chain().take(KEPT).collect();
        let mut cause = None;
        for (depth, edge) in kept.into_iter().rev().enumerate() {
            cause = Some(Arc::new(Self {
                event: edge.event,
                cause,
                timed_by: edge.timed_by,
                is_cut: depth == 0,
                depth,
            }));
        }
        cause
    }
}

/// Dropped one by one, since a long chain would overflow the stack.
impl Drop for PastEdge {
    fn drop(&mut self) {
        let mut next = self.cause.take();
        while let Some(mut edge) = next.and_then(Arc::into_inner) {
            next = edge.cause.take();
        }
    }
}

#[derive(Clone)]
pub(crate) struct History {
    /// For each node and each value.
    headings: IndexVec<NodeId, [Heading; 4]>,
    latest: IndexVec<NodeId, Option<Arc<PastEdge>>>,
    /// The edge that is being handed to its readers.
    present: Option<Arc<PastEdge>>,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self {
            headings: index_vec![Default::default(); nodes],
            latest: index_vec![None; nodes],
            present: None,
        }
    }

    pub fn latest(&self, node: NodeId) -> Option<&PastEdge> {
        self.latest[node].as_deref()
    }

    /// What is scheduled next has no cause in the circuit.
    pub fn begin_stimulus(&mut self) {
        self.present = None;
    }

    /// What is scheduled next follows from a node's latest edge.
    pub fn resume_from(&mut self, node: NodeId) {
        self.present.clone_from(&self.latest[node]);
    }

    /// The present edge sends `node` towards `value`.
    pub fn note_cause(&mut self, node: NodeId, value: Logic, timed_by: Option<TimedBy>) {
        self.headings[node][value as usize] = Heading {
            cause: self.present.clone(),
            timed_by,
        };
    }

    /// Makes `event` the present edge.
    pub fn note_edge(&mut self, event: Event) {
        let heading = std::mem::take(&mut self.headings[event.node][event.value as usize]);
        let mut cause = heading.cause;
        // Cutting only at twice the length spreads the cost of the copy over many edges.
        if let Some(long) = cause.take_if(|cause| cause.depth >= 2 * KEPT) {
            cause = long.shortened();
        }
        self.present = Some(Arc::new(PastEdge {
            event,
            depth: cause.as_ref().map_or(0, |cause| cause.depth + 1),
            cause,
            timed_by: heading.timed_by,
            is_cut: false,
        }));
        self.latest[event.node].clone_from(&self.present);
    }
}
