//! A change of a node's value, with all that its readers are told about it.

use crate::logic::Logic;
use crate::netlist::{Edge, NetId};
use crate::sim::state::arrival::{Arrival, Shape};
use crate::sim::state::kernel::fs;
use crate::units::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sim) enum Purpose {
    /// The node takes the value.
    Edge,
    /// The same, unless the fight or unknown input that leads to this X or Z has ended by then.
    PendingUnknown,
    /// A node that a timing violation made unknown follows its inputs again.
    Recover,
    Cancelled,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Event {
    /// When it is processed, in femtoseconds.
    pub time: i64,
    /// Its 50% point. An effect cannot be processed before its cause, so after a negative delay this is the earlier,
    /// and the next stage is timed from it.
    pub true_fs: i64,
    pub node: u32,
    pub slope_ps: f32,
    pub shape: Shape,
    pub value: Logic,
    pub purpose: Purpose,
    /// The node's epoch when this was scheduled. Forcing a node starts a new one, which voids its events.
    pub epoch: u8,
}

impl Event {
    pub fn new(time: i64, node: usize, value: Logic, purpose: Purpose, epoch: u8) -> Self {
        Self {
            time,
            true_fs: time,
            node: node as u32,
            slope_ps: 0.0,
            shape: Shape::GATE,
            value,
            purpose,
            epoch,
        }
    }

    /// As its readers get it.
    pub fn arrival(self) -> Arrival {
        Arrival::new(self.true_fs, self.slope_ps, self.shape)
    }

    /// As the sinks get it.
    #[inline(always)]
    pub fn edge(self, net: NetId, cause: u32, ends_glitch: bool) -> Edge {
        let (time, slope) = (Time::from_fs(self.time), Time::from_fs(fs(self.slope_ps)));
        Edge {
            time,
            net,
            value: self.value,
            slope,
            cause,
            ends_glitch,
        }
    }
}
