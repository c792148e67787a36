//! Counts the transitions, and each net's toggles and glitches.

use crate::ids::{IndexVec, index_vec};
use crate::sim::ids::NodeId;
use crate::sim::nodes::{Event, Firing, Flags};
use crate::sim::queue::Beat;
use crate::sim::state::State;

/// What a net has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub toggles: u64,
    pub glitches: u32,
    /// The beat of the latest toggle, unless that ended a glitch or an X or a Z has come since.
    open: Option<Beat>,
}

#[derive(Clone)]
pub(crate) struct Activity {
    /// For each node up to the last that is visible.
    tallies: IndexVec<NodeId, Tally>,
    transitions: u64,
    /// Those slower than [`Constants::slowest_ps`](crate::sim::state::Constants::slowest_ps).
    slow_edges: u64,
}

impl Activity {
    pub fn new(state: &State) -> Self {
        Self {
            tallies: index_vec![Tally::default(); state.circuit.shown_nets.len()],
            transitions: 0,
            slow_edges: 0,
        }
    }

    /// Counts an edge. Returns whether it ends a glitch on one of the netlist's nets.
    #[inline(always)]
    pub fn count(&mut self, firing: &Firing, is_toggle: bool, beat: Beat) -> bool {
        let is_counted = firing.flags.contains(Flags::COUNTED);
        self.transitions += u64::from(is_counted);
        let Some(tally) = self.tallies.get_mut(firing.node) else {
            return false;
        };
        let beat = Some(beat);
        let ends_glitch = is_toggle & (tally.open == beat);
        tally.toggles += u64::from(is_toggle);
        tally.glitches = tally.glitches.wrapping_add(ends_glitch.into());
        tally.open = if is_toggle & !ends_glitch { beat } else { None };
        ends_glitch & is_counted
    }

    pub fn count_if_slow(&mut self, state: &State, event: Event) {
        let is_slow = event.edge.slope_ps() > state.constants.slowest_ps;
        self.slow_edges += u64::from(is_slow && state.nodes[event.node].is(Flags::COUNTED));
    }

    /// Counts toggles that a sleeping buffer's net has had. None is a glitch.
    pub fn count_skipped(&mut self, state: &State, node: NodeId, toggles: u64) {
        if state.nodes[node].is(Flags::COUNTED) {
            self.transitions += toggles;
        }
        if let Some(tally) = self.tallies.get_mut(node) {
            tally.toggles += toggles;
        }
    }

    /// That of a visible node.
    pub fn tally(&self, node: NodeId) -> Tally {
        self.tallies[node]
    }

    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    pub fn slow_edges(&self) -> u64 {
        self.slow_edges
    }
}
