//! Finds a loop that switches without time passing.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Kernel;
use crate::sim::ids::NodeId;
use crate::sim::nodes::Flags;

impl Kernel {
    /// The nodes of such a loop in the direction of its signals, if the run has paused for one.
    ///
    /// A node may chatter because its input does. Only if the chatter leads back to itself is it stuck.
    pub fn take_stuck_loop(&mut self) -> Option<Vec<NodeId>> {
        let suspect = self.state.nodes.take_suspect()?;
        let state = &self.state;
        // Chatter is not counted inside a collapsed gate.
        let may_be_in_loop =
            |&node: &NodeId| state.nodes.chatters(node) || state.nodes[node].is(Flags::INNER);
        let is_in_cell = state.nodes[suspect].is(Flags::INNER);
        let mut feeds = FxHashMap::default();
        let mut open = VecDeque::from([suspect]);
        while let Some(node) = open.pop_front() {
            for source in state.circuit.fanin(node).filter(may_be_in_loop) {
                // A latch's nodes feed each other, and need not chatter because one of them does.
                if is_in_cell && !state.nodes.chatters(source) || feeds.contains_key(&source) {
                    continue;
                }
                feeds.insert(source, node);
                open.push_back(source);
            }
        }
        let first = *feeds.get(&suspect)?;
        let next = |node: &NodeId| (*node != suspect).then(|| feeds[node]);
        Some(std::iter::successors(Some(first), next).collect())
    }
}
