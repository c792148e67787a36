//! Remembers why each node became X or Z, so that one can be traced back to its origin.

use super::circuit::Kind;
use super::kernel::Kernel;
use crate::logic::Logic;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cause {
    /// It has never had a value.
    Start,
    /// This node was X or Z.
    Input(usize),
    /// Nothing drives it, or the stimulus or a constant makes it so.
    Outside,
    Floating,
    Fight,
    Forced,
    Violation,
}

/// A node's latest cause.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub node: usize,
    pub time_fs: i64,
    pub cause: Cause,
}

/// For each node: its latest link, and the link from which it all started when the node last lost its value.
pub(super) struct Trail(Vec<[Link; 2]>);

impl Trail {
    pub fn new(nodes: usize) -> Self {
        Self((0..nodes).map(|node| [Link { node, time_fs: 0, cause: Cause::Start }; 2]).collect())
    }

    fn back_from(&self, node: usize) -> impl Iterator<Item = Link> + '_ {
        std::iter::successors(Some(self.0[node][0]), |link| match link.cause {
            Cause::Input(input) => Some(self.0[input][0]),
            _ => None,
        })
    }

    /// Settling visits nodes in no useful order, so the origins are worked out again once it is over.
    pub fn restart(&mut self) {
        let origin = |node: usize| {
            let last = self.until_repeat(node).pop().unwrap_or(self.0[node][0]);
            if let Cause::Input(closing) = last.cause {
                Link { node: closing, time_fs: 0, cause: Cause::Start }
            } else {
                last
            }
        };
        let origins: Vec<Link> = (0..self.0.len()).map(origin).collect();
        self.0.iter_mut().zip(origins).for_each(|(links, origin)| links[1] = origin);
    }

    fn until_repeat(&self, node: usize) -> Vec<Link> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.back_from(node).take_while(|link| seen.insert(link.node)).collect()
    }

    /// The links from `node` back to an origin. An X that goes round a loop overwrites its own first steps; the
    /// chain then ends with the origin that it has carried along.
    pub fn chain(&self, node: usize) -> Vec<Link> {
        let mut chain = self.until_repeat(node);
        chain.extend(chain.last().filter(|last| matches!(last.cause, Cause::Input(_))).map(|_| self.0[node][1]));
        chain
    }
}

impl Kernel {
    pub fn blame(&mut self, node: usize, cause: Cause) {
        let Some(Trail(links)) = &mut self.trail else { return };
        let link = Link { node, time_fs: self.now_fs, cause };
        links[node] = [link, if let Cause::Input(input) = cause { links[input][1] } else { link }];
    }

    /// Notes the reason why `node` is heading for `value`, if that is X or Z.
    pub fn trace(&mut self, node: usize, value: Logic) {
        /// A latch's own feedback is at most this many stages long.
        const FEEDBACK: usize = 4;
        if value.is_known() && self.now_fs == 0 {
            // Every node passes through X while the circuit settles. That is no part of its history.
            return self.blame(node, Cause::Start);
        }
        let Some(trail) = self.trail.as_ref().filter(|_| !value.is_known()) else { return };
        let circuit = &self.circuit;
        let mut suspects = Vec::new();
        for (stage, table) in circuit.drivers(node) {
            let (state, unknown) = (u32::from(circuit.nodes[stage].state), u32::from(circuit.nodes[stage].unknown));
            let gates = circuit.tables.stages[table].network.suspects(state, unknown);
            suspects.extend(
                circuit.inputs(stage).iter().enumerate().filter(|(i, _)| gates >> i & 1 == 1).map(|(_, &n)| n as usize),
            );
        }
        let is_new = circuit.nodes[node].target.is_known();
        let is_feedback = |input: usize| !is_new && trail.back_from(input).take(FEEDBACK).any(|link| link.node == node);
        let cause = match (circuit.details[node].kind, trail.0[node][0].cause) {
            (Kind::Source, _) => Cause::Outside,
            (Kind::Wire(_), _) => Cause::Input(circuit.inputs(node)[0] as usize),
            _ if value == Logic::Z => Cause::Floating,
            (_, Cause::Input(old)) if !is_new && suspects.contains(&old) => return,
            _ if circuit.details[node].outside == Logic::X => Cause::Outside,
            _ if suspects.is_empty() && circuit.total_pull(node).most != Default::default() => Cause::Fight,
            _ => match suspects.into_iter().find(|&input| !is_feedback(input)) {
                Some(input) => Cause::Input(input),
                None if self.now_fs == 0 => Cause::Start,
                None => return,
            },
        };
        self.blame(node, cause);
    }
}
