//! The edge from outside that an event descends from, and the register that last passed it on.

use std::num::NonZeroU16;

use crate::ids::Idx;
use crate::sim::ids::NodeId;

/// A node whose edges have no cause in the circuit's registers: an input, a forced net, or a cut in a loop of gates.
/// Every clock is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RootId(NonZeroU16);

impl RootId {
    pub const COUNT: usize = u16::MAX as usize;
}

impl Idx for RootId {
    fn from_usize(index: usize) -> Self {
        assert!(index < Self::COUNT, "there are too many roots for an id");
        Self(NonZeroU16::MIN.saturating_add(index as u16))
    }

    #[inline(always)]
    fn index(self) -> usize {
        usize::from(self.0.get()) - 1
    }
}

/// Where the timing path of an event starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Launch {
    /// The output of the last flip-flop or latch on the way from the root, or else the root's own node.
    pub startpoint: Option<NodeId>,
    pub root: Option<RootId>,
    /// The low bits of the number of the root's edge.
    pub edge: u16,
}

impl Launch {
    /// That of the starting values.
    pub const NONE: Self = Self {
        startpoint: None,
        root: None,
        edge: 0,
    };
}
