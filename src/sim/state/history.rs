//! Remembers which edge caused each edge, and how the stage between them was timed.

use std::sync::Arc;

use crate::logic::Logic;
use crate::sim::state::event::Event;
use crate::sim::state::kernel::Arrival;

/// A chain is kept this far back. Only an oscillator makes longer ones.
const KEPT: usize = 2000;

/// What an edge was timed from.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Basis {
    pub input_slope_ps: f32,
    pub load_ff: f32,
    /// The region, in a model that has them.
    pub knees_passed: Option<u8>,
    /// The position of the cell's input, in a model that goes from pin to pin.
    pub pin: Option<u8>,
}

/// The arc, input slope and load that timed an edge.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct TimedBy {
    pub stage: usize,
    /// The stage's inputs just after the edge.
    pub state: u16,
    pub arrival: Arrival,
    pub basis: Basis,
}

/// Why a node is heading for a value. The stimulus gives neither part.
#[derive(Clone, Debug, Default)]
pub(in crate::sim) struct EdgeCause {
    pub cause: Option<Arc<Step>>,
    pub answer: Option<TimedBy>,
}

/// An edge on any node.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Step {
    pub event: Event,
    pub caused_by: EdgeCause,
    /// Whether it had a cause that has been forgotten.
    pub is_cut: bool,
    depth: usize,
    /// The number, in the sinks' stream, of the latest edge of its chain that they were given.
    shown: Option<u64>,
}

impl Step {
    /// This edge and those that led to it, latest first.
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |step| step.caused_by.cause.as_deref())
    }

    fn shortened(&self) -> Option<Arc<Self>> {
        let kept: Vec<&Self> = self.chain().take(KEPT).collect();
        kept.into_iter()
            .rev()
            .enumerate()
            .fold(None, |cause, (depth, step)| {
                let caused_by = EdgeCause {
                    cause,
                    answer: step.caused_by.answer,
                };
                Some(Arc::new(Self {
                    caused_by,
                    is_cut: depth == 0,
                    depth,
                    ..*step
                }))
            })
    }
}

/// Dropped one by one, since a long chain would overflow the stack.
impl Drop for Step {
    fn drop(&mut self) {
        let mut next = self.caused_by.cause.take();
        while let Some(mut step) = next.and_then(Arc::into_inner) {
            next = step.caused_by.cause.take();
        }
    }
}

pub(in crate::sim) struct History {
    /// For each node and each value.
    causes: Vec<[EdgeCause; 4]>,
    pub latest: Vec<Option<Arc<Step>>>,
    /// The edge that is being handed to its readers.
    pub current: Option<Arc<Step>>,
    shown: u64,
}

impl History {
    pub fn new(nodes: usize) -> Self {
        Self {
            causes: vec![Default::default(); nodes],
            latest: vec![None; nodes],
            current: None,
            shown: 0,
        }
    }

    /// Notes that the current edge sends `node` towards `value`.
    pub fn note_cause(&mut self, node: usize, value: Logic, answer: Option<TimedBy>) {
        self.causes[node][value as usize] = EdgeCause {
            cause: self.current.clone(),
            answer,
        };
    }

    /// Makes `event` the current edge. Returns what [`Edge::cause`](crate::Edge::cause) is if the sinks are given it.
    pub fn happen(&mut self, event: Event, is_shown: bool) -> u32 {
        let mut caused_by =
            std::mem::take(&mut self.causes[event.node as usize][event.value as usize]);
        if let Some(cause) = caused_by.cause.take_if(|cause| cause.depth >= 2 * KEPT) {
            caused_by.cause = cause.shortened();
        }
        let (depth, before) = caused_by
            .cause
            .as_ref()
            .map_or((0, None), |cause| (cause.depth + 1, cause.shown));
        self.shown += u64::from(is_shown);
        let shown = if is_shown { Some(self.shown) } else { before };
        self.current = Some(Arc::new(Step {
            event,
            caused_by,
            is_cut: false,
            depth,
            shown,
        }));
        self.latest[event.node as usize].clone_from(&self.current);
        before
            .and_then(|before| (self.shown - before).try_into().ok())
            .unwrap_or(0)
    }
}
