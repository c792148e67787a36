//! Gathers the edges that go to the sinks.

use std::num::NonZeroU32;

use crate::netlist::Edge;
use crate::sim::nodes::{Firing, Flags};
use crate::sim::state::State;
use crate::sim::units::fs;
use crate::units::Time;

/// Edges are handed to the sinks in batches of about this many.
const BATCH: usize = 4096;

#[derive(Clone)]
pub(crate) struct EdgeStream {
    /// The flag of the nodes whose edges the sinks get. It is empty while there is no sink.
    wanted: Flags,
    edges: Vec<Edge>,
    /// The number of the latest edge. Only distances matter, so it may wrap round.
    number: u32,
}

impl Default for EdgeStream {
    fn default() -> Self {
        Self {
            wanted: Flags::empty(),
            edges: Vec::new(),
            number: 0,
        }
    }
}

impl EdgeStream {
    pub fn open(&mut self) {
        self.wanted = Flags::VISIBLE;
    }

    pub fn is_open(&self) -> bool {
        !self.wanted.is_empty()
    }

    #[inline(always)]
    pub fn wants(&self, firing: &Firing) -> bool {
        firing.flags.intersects(self.wanted)
    }

    /// Adds the present event, and returns its number.
    #[inline(always)]
    pub fn push(
        &mut self,
        state: &State,
        firing: &Firing,
        ends_glitch: bool,
    ) -> Option<NonZeroU32> {
        self.number = self.number.wrapping_add(1);
        let cause = state.queue.present().lineage.shown_cause;
        self.edges.push(Edge {
            time: Time::from_fs(state.now_fs()),
            net: state.circuit.shown_nets[firing.node],
            value: firing.value,
            slope: Time::from_fs(fs(firing.edge.slope_ps())),
            cause: cause.map_or(0, |cause| self.number.wrapping_sub(cause.get())),
            ends_glitch,
        });
        NonZeroU32::new(self.number)
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.edges.len() >= BATCH
    }

    /// Those since it was last cleared.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub fn clear(&mut self) {
        self.edges.clear();
    }
}
