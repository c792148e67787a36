//! Notices the edges of a few nodes that another simulator must hear of.

use rustc_hash::FxHashSet;

use crate::sim::ids::NodeId;

#[derive(Clone, Default)]
pub(crate) struct Watch {
    nodes: FxHashSet<NodeId>,
    has_edge: bool,
}

impl Watch {
    pub fn add(&mut self, node: NodeId) {
        self.nodes.insert(node);
    }

    /// Returns whether the node is watched.
    #[inline]
    pub fn note_edge(&mut self, node: NodeId) -> bool {
        let is_watched = self.nodes.contains(&node);
        self.has_edge |= is_watched;
        is_watched
    }

    /// Whether one has had an edge since the last call.
    pub fn take_edge(&mut self) -> bool {
        std::mem::take(&mut self.has_edge)
    }
}
