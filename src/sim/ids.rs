//! The ids that the parts of the simulator share.

use crate::ids::define_id;

define_id! {
    /// Whatever has a value: a net, a stage inside a cell, or the far end of a long wire.
    pub(crate) struct NodeId;
}

define_id! {
    /// An instance as a whole.
    pub(crate) struct GateId;
}

define_id! {
    /// One input of one gate.
    pub(crate) struct PinId;
}

define_id! {
    /// A net with several drivers.
    pub(crate) struct BusId;
}

define_id! {
    /// A flip-flop, latch or clock buffer that can sleep.
    pub(crate) struct SleeperId;
}

define_id! {
    /// A node that clocks sleepers, or that one drives.
    pub(crate) struct ClockId;
}

impl GateId {
    /// Stands in for a gate wherever there is no cell's pin or stage: at an input, a wire, or a connection inside a
    /// cell. It is always expanded and has no nodes, so the loops over a net's pins need no test for it.
    pub const NO_CELL: Self = Self(std::num::NonZeroU32::MIN);
}
