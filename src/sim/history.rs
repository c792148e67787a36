//! Remembers which edge caused each edge, and how the stage between them was timed.

use std::sync::Arc;

use super::event::Event;
use super::kernel::Arrival;
use super::timing::Basis;
use crate::logic::Logic;

/// A chain is kept this far back. Only an oscillator makes longer ones.
const KEPT: usize = 2000;

/// How a stage answered an edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer {
    pub stage: usize,
    /// The stage's inputs just after the edge.
    pub state: u16,
    pub arrival: Arrival,
    pub basis: Basis,
}

/// Why a node is heading for a value. The stimulus gives neither part.
#[derive(Clone, Debug, Default)]
pub(super) struct Motive {
    pub cause: Option<Arc<Step>>,
    pub answer: Option<Answer>,
}

/// An edge on any node.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub event: Event,
    pub motive: Motive,
    /// Whether it had a cause that has been forgotten.
    pub is_cut: bool,
    depth: usize,
    /// The number, in the sinks' stream, of the latest edge of its chain that they were given.
    shown: Option<u64>,
}

impl Step {
    /// This edge and those that led to it, latest first.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |step| step.motive.cause.as_deref())
    }

    fn shortened(&self) -> Option<Arc<Self>> {
        let kept: Vec<&Self> = self.chain().take(KEPT).collect();
        kept.into_iter().rev().enumerate().fold(None, |cause, (depth, step)| {
            let motive = Motive { cause, answer: step.motive.answer };
            Some(Arc::new(Self { motive, is_cut: depth == 0, depth, ..*step }))
        })
    }
}

/// Dropped one by one, since a long chain would overflow the stack.
impl Drop for Step {
    fn drop(&mut self) {
        let mut next = self.motive.cause.take();
        while let Some(mut step) = next.and_then(Arc::into_inner) {
            next = step.motive.cause.take();
        }
    }
}

pub(super) struct History {
    /// For each node and each value.
    motives: Vec<[Motive; 4]>,
    pub latest: Vec<Option<Arc<Step>>>,
    /// The edge that is being handed to its readers.
    pub current: Option<Arc<Step>>,
    shown: u64,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self { motives: vec![Default::default(); nodes], latest: vec![None; nodes], current: None, shown: 0 }
    }

    /// Notes that the current edge sends `node` towards `value`.
    pub fn motivate(&mut self, node: usize, value: Logic, answer: Option<Answer>) {
        self.motives[node][value as usize] = Motive { cause: self.current.clone(), answer };
    }

    /// Makes `event` the current edge. Returns what [`Edge::cause`](crate::Edge::cause) is if the sinks are given it.
    pub fn happen(&mut self, event: Event, is_shown: bool) -> u32 {
        let mut motive = std::mem::take(&mut self.motives[event.node as usize][event.value as usize]);
        if let Some(cause) = motive.cause.take_if(|cause| cause.depth >= 2 * KEPT) {
            motive.cause = cause.shortened();
        }
        let (depth, before) = motive.cause.as_ref().map_or((0, None), |cause| (cause.depth + 1, cause.shown));
        self.shown += u64::from(is_shown);
        let shown = if is_shown { Some(self.shown) } else { before };
        self.current = Some(Arc::new(Step { event, motive, is_cut: false, depth, shown }));
        self.latest[event.node as usize].clone_from(&self.current);
        before.and_then(|before| (self.shown - before).try_into().ok()).unwrap_or(0)
    }
}
