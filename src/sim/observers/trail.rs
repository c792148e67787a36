//! Remembers why each node became X or Z, so that one can be traced back to its origin.

use rustc_hash::FxHashSet;

use crate::ids::{Idx, IndexVec};
use crate::logic::Logic;
use crate::sim::circuit::NodeKind;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{self, InputBits};
use crate::sim::state::State;

/// A latch's own feedback is at most this many stages long.
const FEEDBACK: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WhyUnknown {
    /// It has never had a value.
    Start,
    /// This node was X or Z.
    Input(NodeId),
    /// Nothing drives it, or the stimulus or a constant makes it so.
    Outside,
    Floating,
    Fight,
    Forced,
    Violation,
}

/// A node on the way back to an X's origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suspect {
    pub node: NodeId,
    pub time_fs: i64,
    pub why: WhyUnknown,
}

impl Suspect {
    fn never_set(node: NodeId) -> Self {
        Self {
            node,
            time_fs: 0,
            why: WhyUnknown::Start,
        }
    }

    fn input(self) -> Option<NodeId> {
        match self.why {
            WhyUnknown::Input(input) => Some(input),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Trail {
    latest: IndexVec<NodeId, Suspect>,
    /// Where it all started when the node last lost its value.
    origins: IndexVec<NodeId, Suspect>,
}

impl Trail {
    pub fn new(nodes: usize) -> Self {
        let nodes = (0..nodes).map(NodeId::from_usize);
        let latest: IndexVec<NodeId, Suspect> = nodes.map(Suspect::never_set).collect();
        Self {
            origins: latest.clone(),
            latest,
        }
    }

    pub fn blame(&mut self, time_fs: i64, node: NodeId, why: WhyUnknown) {
        let suspect = Suspect { node, time_fs, why };
        self.latest[node] = suspect;
        self.origins[node] = suspect.input().map_or(suspect, |input| self.origins[input]);
    }

    /// Notes the reason why `node` is heading for `value`, if that is X or Z.
    pub fn trace(&mut self, state: &State, node: NodeId, value: Logic) {
        let why = if value.is_known() {
            // Every node passes through X while the circuit settles. That is no part of its history.
            (state.now_fs() == 0).then_some(WhyUnknown::Start)
        } else {
            self.new_reason(state, node, value)
        };
        if let Some(why) = why {
            self.blame(state.now_fs(), node, why);
        }
    }

    /// There is none if the old one still stands.
    fn new_reason(&self, state: &State, node: NodeId, value: Logic) -> Option<WhyUnknown> {
        match state.circuit.nodes[node].kind {
            NodeKind::Source => return Some(WhyUnknown::Outside),
            NodeKind::Wire(_) => return Some(WhyUnknown::Input(state.circuit.source(node, 0))),
            _ if value == Logic::Z => return Some(WhyUnknown::Floating),
            _ => {}
        }
        let inputs = deciding_inputs(state, node);
        let was_unknown = !state.nodes[node].target.is_known();
        let old_input = self.latest[node].input();
        if was_unknown && old_input.is_some_and(|old| inputs.contains(&old)) {
            return None;
        }
        if state.nodes.outside(node) == Logic::X {
            return Some(WhyUnknown::Outside);
        }
        if inputs.is_empty() && state.total_pull(node).most != Default::default() {
            return Some(WhyUnknown::Fight);
        }
        let is_feedback = |input: NodeId| {
            let mut way_back = self.back_from(input).take(FEEDBACK);
            was_unknown && way_back.any(|suspect| suspect.node == node)
        };
        match inputs.into_iter().find(|&input| !is_feedback(input)) {
            Some(input) => Some(WhyUnknown::Input(input)),
            None => (state.now_fs() == 0).then_some(WhyUnknown::Start),
        }
    }

    fn back_from(&self, node: NodeId) -> impl Iterator<Item = Suspect> + '_ {
        let before = |suspect: &Suspect| Some(self.latest[suspect.input()?]);
        std::iter::successors(Some(self.latest[node]), before)
    }

    fn until_repeat(&self, node: NodeId) -> Vec<Suspect> {
        let mut seen = FxHashSet::default();
        self.back_from(node)
            .take_while(|suspect| seen.insert(suspect.node))
            .collect()
    }

    /// Settling visits nodes in no useful order, so the origins are worked out again once it is over.
    pub fn find_origins(&mut self) {
        let origin = |node: NodeId| {
            let last = self.until_repeat(node).pop().unwrap_or(self.latest[node]);
            last.input().map_or(last, Suspect::never_set)
        };
        self.origins = self.latest.indices().map(origin).collect();
    }

    /// The way from `node` back to an origin. An X that goes round a loop overwrites its own first steps; the way then
    /// ends with the origin that it has carried along.
    pub fn chain(&self, node: NodeId) -> Vec<Suspect> {
        let mut chain = self.until_repeat(node);
        if chain.last().is_some_and(|last| last.input().is_some()) {
            chain.push(self.origins[node]);
        }
        chain
    }
}

/// The unknown nodes that could have a say in a node's value.
fn deciding_inputs(state: &State, node: NodeId) -> Vec<NodeId> {
    let mut found = Vec::new();
    for driver in state.circuit.drivers(node) {
        let values = state.nodes[driver.stage].inputs;
        let network = &driver.table.network;
        let deciding = network.suspects(values.levels.into(), values.unknown.into());
        let sources = inputs::each(deciding as InputBits);
        found.extend(sources.map(|input| state.circuit.source(driver.stage, input)));
    }
    found
}
