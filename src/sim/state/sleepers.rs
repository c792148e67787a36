//! The flip-flops and latches that can [sleep](crate::sim::run) through their clocks.

use crate::netlist::InstanceId;
use crate::sim::state::event::Event;
use crate::sim::state::rules::Reach;
use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

/// A cell whose clock drives nothing but a chain of followers, and latches inside it.
pub(in crate::sim) struct Sleeper {
    pub clock: u32,
    /// Its places among the clock's taps.
    pub taps: std::ops::Range<usize>,
    /// Inverters, and the lag that a negative limit gives the clock.
    pub followers: Box<[u32]>,
    /// The stages that those drive, each with the inputs on which they do.
    pub latches: Box<[(u32, u16)]>,
    /// The nodes that read its other pins, and the nodes on those pins.
    pub doors: Box<[u32]>,
    pub sources: Box<[u32]>,
    /// All its nodes but the followers.
    pub stages: Box<[u32]>,
    pub checker: Option<u32>,
    /// While it sleeps: the number of the first edge that it missed.
    pub since: Option<u64>,
}

/// A node that clocks sleepers.
pub(in crate::sim) struct Clock {
    pub first_tap: usize,
    /// For each of its taps: the sleeper whose first that is, and a bit that says whether it gets edges.
    pub owners: Vec<u32>,
    pub awake: Vec<u64>,
    /// How far apart two edges must be for the second to find every sleeper at rest.
    pub reach: Reach,
    pub count: u64,
    /// The last three, in order.
    pub edges: [Event; 3],
}

#[derive(Default)]
pub(in crate::sim) struct Sleep {
    pub sleepers: Vec<Sleeper>,
    pub of_instance: SecondaryMap<InstanceId, u32>,
    pub clocks: Vec<Clock>,
    pub of_node: FxHashMap<u32, u32>,
}
