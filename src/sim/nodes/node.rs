//! One node: its value, its inputs, and its latest edge.

use crate::ids::IdRange;
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::{Entries, EntryId};
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::inputs::{InputBits, Inputs};
use crate::sim::queue::TicketId;
use crate::sim::units::LONG_AGO;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub(crate) struct Flags: u16 {
        /// It is not a stage that alone drives its node.
        const NOT_LONE_STAGE = 1;
        /// It is a stage or a lag inside a cell.
        const INNER = 1 << 1;
        /// It reads Z when no branch is on. Other nodes keep their charge.
        const TRISTATE = 1 << 2;
        /// It is timed from pin to pin in a circuit of branches: a macro's.
        const TABULATED = 1 << 3;
        /// Its edges go to the sinks.
        const VISIBLE = 1 << 4;
        /// It is a net of the netlist, whose edges count as transitions.
        const COUNTED = 1 << 5;
        /// It stands for a loop of gates, so each of its edges starts a beat.
        const LOOP_CUT = 1 << 6;
        /// Some of its readers can sleep.
        const CLOCK = 1 << 7;
        /// Its edges are watched, or their causes are kept.
        const OBSERVED = 1 << 14;
        /// Its own gate reads it, so its next edge can begin while this one is being delivered.
        const FEEDS_BACK = 1 << 15;

        /// An X or a Z is on its way.
        const PENDING_UNKNOWN = 1 << 8;
        const FORCED = 1 << 9;
        /// A timing violation holds it at X.
        const UPSET = 1 << 10;
        /// Its latest edge was imposed at this instant, and its readers have not had it yet.
        const UNDELIVERED = 1 << 11;
        /// The loads for its next edge have been looked up already.
        const LOADS_SAVED = 1 << 12;
        /// Its latest edge came before the last had got anywhere.
        const CHATTERS = 1 << 13;

        /// It does not follow its inputs.
        const HELD = Self::FORCED.bits() | Self::UPSET.bits();
        /// What takes more than counting and delivering its edges.
        const EVENTFUL = Self::LOOP_CUT.bits() | Self::OBSERVED.bits() | Self::FEEDS_BACK.bits();
        /// What keeps a stage from simply looking up its entry.
        const SLOW = Self::NOT_LONE_STAGE.bits()
            | Self::PENDING_UNKNOWN.bits()
            | Self::HELD.bits()
            | Self::TABULATED.bits();
    }
}

/// An edge that is happening, with what it needs of its node.
#[derive(Clone, Copy)]
pub(crate) struct Firing {
    pub node: NodeId,
    pub value: Logic,
    pub edge: Arrival,
    pub flags: Flags,
    pub pins: IdRange<PinId>,
}

/// All that an ordinary edge reads or writes, in one cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(crate) struct Node {
    /// The 50% point of the latest edge: one that has happened, is pending, or was cut short.
    pub edge_fs: i64,
    /// When the latest edge that cannot be cancelled is due.
    pub committed_fs: i64,
    /// When the cause of its latest edge is due. A passage times an edge ahead of that.
    pub cause_fs: i64,
    pub slope_ps: f32,
    /// Its load, apart from the pins whose loads are looked up for each edge.
    pub load_ff: f32,
    pub entries: Entries,
    /// The pins that it feeds.
    pub pins: IdRange<PinId>,
    /// The gate that it is part of.
    pub gate: GateId,
    /// The latest edge's ticket, until it happens. Any other of its tickets is stale.
    pub pending: Option<TicketId>,
    pub inputs: Inputs,
    /// Inputs that the latest edge's arc has accounted for.
    pub with: InputBits,
    pub flags: Flags,
    /// The number of a stage's inputs.
    pub width: u8,
    pub value: Logic,
    /// The value that it will have after its pending edges.
    pub target: Logic,
    pub shape: Shape,
}

const _: () = assert!(size_of::<Node>() == 64);

impl Node {
    /// One that is no stage, and has never had a value.
    pub const NEW: Self = Self {
        edge_fs: LONG_AGO,
        committed_fs: LONG_AGO,
        cause_fs: LONG_AGO,
        slope_ps: 1.0,
        load_ff: 0.0,
        entries: Entries::IDLE,
        pins: IdRange::EMPTY,
        gate: GateId::NO_CELL,
        pending: None,
        inputs: Inputs {
            levels: 0,
            unknown: 0,
        },
        with: 0,
        flags: Flags::NOT_LONE_STAGE,
        width: 0,
        value: Logic::X,
        target: Logic::X,
        shape: Shape::GATE,
    };

    /// Whether it has any of these flags.
    #[inline(always)]
    pub fn is(&self, flags: Flags) -> bool {
        self.flags.intersects(flags)
    }

    /// The entry for an edge on `input` that leaves its inputs in `state`.
    #[inline(always)]
    pub fn entry_in(&self, state: InputBits, input: u8) -> EntryId {
        self.entries.at(self.width, input, state)
    }

    /// The same for the state that they have.
    #[inline(always)]
    pub fn entry(&self, input: u8) -> EntryId {
        self.entry_in(self.inputs.levels, input)
    }

    /// Whether it is a lone stage with a level, and with levels on its inputs.
    #[inline(always)]
    pub fn is_quick(&self) -> bool {
        // `&` makes one branch of the three tests.
        (self.inputs.unknown == 0) & !self.is(Flags::SLOW) & self.value.is_known()
    }

    /// Whether it is on its way from one level to the other.
    #[inline(always)]
    pub fn is_toggling(&self) -> bool {
        self.value.is_opposite_of(self.target)
    }

    #[inline(always)]
    pub fn edge(&self) -> Arrival {
        Arrival::new(self.edge_fs, self.slope_ps, self.shape)
    }

    #[inline(always)]
    pub(super) fn set_edge(&mut self, edge: Arrival) {
        self.edge_fs = edge.time_fs;
        self.slope_ps = edge.slope_ps();
        self.shape = edge.shape();
    }
}
