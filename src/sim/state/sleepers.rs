//! The flip-flops, latches and clock buffers that can [sleep](crate::sim::run) through their clocks.

use wide::f32x4;

use crate::sim::state::kernel::Arrival;
use crate::sim::state::rules::Reach;

#[derive(Clone, Copy)]
pub(in crate::sim) struct Sleeper {
    pub clock: u32,
    /// Its place among the clock's pins.
    pub pin: u32,
    /// The clock on its output, if it is a buffer.
    pub drives: u32,
    /// While it sleeps: the number of the first edge that it missed.
    pub since: u64,
}

#[derive(Clone, Copy)]
pub(in crate::sim) struct ClockEdge {
    pub arrival: Arrival,
    pub handled_fs: i64,
    pub beat: u32,
}

/// A node that clocks sleepers, or that one drives.
pub(in crate::sim) struct Clock {
    pub node: usize,
    /// The gate that drives it, if that is a sleeper.
    pub buffer: u32,
    pub first_pin: usize,
    /// For each of its pins, a bit that says whether it gets edges.
    pub awake: Vec<u64>,
    /// For a fall and for a rise, the load of the pins that need not be looked at; and the others.
    pub loads_ff: [f32x4; 2],
    pub others: Vec<u32>,
    /// How far apart two edges must be for the second to find every sleeper below it at rest.
    pub reach: Reach,
    pub count: u64,
    /// The last three, in order.
    pub edges: [ClockEdge; 3],
}

impl Clock {
    #[inline(always)]
    pub fn note(&mut self, edge: ClockEdge) {
        (self.count, self.edges) = (self.count + 1, [self.edges[1], self.edges[2], edge]);
    }
}

#[derive(Default)]
pub(in crate::sim) struct Sleep {
    pub sleepers: Vec<Sleeper>,
    pub clocks: Vec<Clock>,
    /// For each node that is a clock, its place among those.
    pub of_node: Vec<u32>,
    /// Whether buffers may sleep too. Their nets' values and counts are then out of date.
    pub includes_buffers: bool,
}
