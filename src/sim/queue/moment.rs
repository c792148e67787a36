//! The one order in which events happen, and what an event hands on to those that it causes.
//!
//! Events go by time. Those of one femtosecond go by the times of their causes, and then in the netlist's order of
//! instances. An effect that has no delay comes a round after its cause, as in VHDL's delta cycles.
//!
//! The order does not depend on when an event was queued, or on whether it was. So a gate that works out its inner
//! edges ahead of time, or a clock tree that sleeps, can tell afterwards exactly which of them have happened.

use std::num::NonZeroU32;

use super::Launch;
use crate::sim::ids::{GateId, NodeId};

/// Orders the events of one femtosecond. It is minus the delay since the cause, or else counts the causes in a row
/// that had no delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Round(i32);

impl Round {
    pub const FIRST: Self = Self(i32::MIN);
    /// No gate or clock tree has more edges in a row without delay.
    const LONGEST_CHAIN: i32 = 1 << 8;

    /// That of an event which comes `delay_fs` after its cause. All delays over 2 µs count as equal.
    #[inline(always)]
    pub fn after_delay(delay_fs: i64) -> Self {
        debug_assert!(delay_fs > 0);
        Self(-(delay_fs.min(i32::MAX.into()) as i32))
    }

    /// That of an event which comes `delay_fs` after a cause of this round.
    #[inline(always)]
    pub fn of_effect(self, delay_fs: i64) -> Self {
        if delay_fs > 0 {
            Self::after_delay(delay_fs)
        } else {
            self.later_by(1)
        }
    }

    /// A round by which all that this one leads to has happened, even what was never queued.
    pub(super) fn closed(self) -> Self {
        self.later_by(Self::LONGEST_CHAIN)
    }

    #[inline(always)]
    fn later_by(self, rounds: i32) -> Self {
        Self(self.0.max(0).saturating_add(rounds))
    }
}

/// An event's place in the order. An effect's is always after its cause's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub time_fs: i64,
    pub round: Round,
    /// The gate of the node that changes, and that node.
    pub gate: GateId,
    pub node: NodeId,
}

/// An instant of the stimulus, with all the events that descend from it. Without delays a net would toggle at most once
/// in a beat, so two toggles in a row of one beat are a glitch. A loop of gates starts a beat each time round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Beat(NonZeroU32);

impl Beat {
    pub const FIRST: Self = Self(NonZeroU32::MIN);

    pub(super) fn next(self) -> Self {
        self.0.checked_add(1).map_or(Self::FIRST, Self)
    }

    /// How many beats have begun since an `earlier` one.
    pub fn since(self, earlier: Self) -> u32 {
        self.0.get().wrapping_sub(earlier.0.get())
    }
}

/// Where an event comes from. Only observers read it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lineage {
    pub beat: Beat,
    /// The number, in the sinks' stream, of the latest of its causes that they were given.
    pub shown_cause: Option<NonZeroU32>,
    pub launch: Launch,
}

impl Lineage {
    pub const START: Self = Self::of(Beat::FIRST);

    pub(super) const fn of(beat: Beat) -> Self {
        Self {
            beat,
            shown_cause: None,
            launch: Launch::NONE,
        }
    }
}

/// An event's place in the queue. What the event does is kept with its node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ticket {
    pub moment: Moment,
    pub lineage: Lineage,
}
