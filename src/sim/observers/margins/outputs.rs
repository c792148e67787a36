//! How long after the edge of a root the top's outputs change.

use rustc_hash::FxHashMap;

use super::{Arrivals, Roots};
use crate::logic::Logic;
use crate::netlist::{Design, Direction};
use crate::sim::ids::NodeId;
use crate::sim::queue::RootId;
use crate::sim::state::State;

#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputEdge {
    pub node: NodeId,
    pub value: Logic,
    pub root: RootId,
    pub time_fs: i64,
    /// Since the edge of the root.
    pub delay_fs: i64,
}

#[derive(Clone)]
pub(crate) struct Outputs {
    arrivals: FxHashMap<NodeId, Arrivals>,
    /// For each root, the output edge with the longest delay after it.
    latest: FxHashMap<RootId, OutputEdge>,
    log: Option<Vec<OutputEdge>>,
}

impl Outputs {
    pub(super) fn new(design: &Design, state: &State) -> Self {
        let mut arrivals = FxHashMap::default();
        for net in design.nets() {
            if let Some(Direction::Output | Direction::Inout) = design.nets[net].port {
                arrivals.insert(state.circuit.shown(net), Arrivals::default());
            }
        }
        Self {
            arrivals,
            latest: FxHashMap::default(),
            log: None,
        }
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.arrivals.keys().copied()
    }

    /// There is no answer for a node that is no output.
    pub fn arrivals(&self, node: NodeId) -> Option<Arrivals> {
        self.arrivals.get(&node).copied()
    }

    pub fn latest_after(&self, root: RootId) -> Option<&OutputEdge> {
        self.latest.get(&root)
    }

    /// The present event is an edge of this node.
    pub(super) fn note_edge(&mut self, state: &State, roots: &Roots, node: NodeId) {
        let Some(arrivals) = self.arrivals.get_mut(&node) else {
            return;
        };
        let Some(origin) = roots.edge_of(state.queue.launch()) else {
            return;
        };
        // The bench itself has moved an inout or a forced output.
        if roots[origin.root].node == node {
            return;
        }
        let edge = OutputEdge {
            node,
            value: state.nodes[node].value,
            root: origin.root,
            time_fs: state.now_fs(),
            delay_fs: state.now_fs() - origin.time_fs,
        };
        arrivals.add(roots.is_from_register(state.queue.launch()), edge.delay_fs);
        let latest = self.latest.entry(origin.root).or_insert(edge);
        if edge.delay_fs > latest.delay_fs {
            *latest = edge;
        }
        if let Some(log) = &mut self.log {
            log.push(edge);
        }
    }

    /// Keeps each edge from now on, until it is taken from the [log](Self::log).
    #[cfg(unix)]
    pub fn start_log(&mut self) {
        self.log.get_or_insert_default();
    }

    #[cfg(unix)]
    #[inline]
    pub fn log(&mut self) -> Option<&mut Vec<OutputEdge>> {
        self.log.as_mut()
    }
}
