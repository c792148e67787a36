//! How nodes feed each other: a node has pins, and a pin feeds the inputs of one or more stages.

use super::tables::PinLoads;
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::inputs::InputBits;

/// One input of one gate.
#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(crate) struct Pin {
    pub gate: GateId,
    pub loads: LoadTable,
    /// The delay of a wire too short to need a node of its own.
    pub delay_fs: u16,
    /// The position among the cell's inputs, and the same as a bit.
    pub input: u8,
    pub bit: InputBits,
    /// That bit if an output's stage reads the input, and so may have to wait for its edge. A gate with more inputs than
    /// fit here is never collapsed, and needs no telling.
    pub awaited: u8,
    /// The gate's other inputs on which its load depends.
    pub context: u8,
    /// Whether its driver can only estimate its energy: it is at the end of a long wire, or its load is a mean.
    pub is_estimated: bool,
}

const _: () = assert!(size_of::<Pin>() == 16);

impl Pin {
    /// A connection that is no pin of a cell: one inside a cell, or to a wire.
    pub const PLAIN: Self = Self {
        gate: GateId::NO_CELL,
        loads: LoadTable(0),
        delay_fs: 0,
        awaited: 0,
        input: 0,
        bit: 0,
        context: 0,
        is_estimated: false,
    };

    /// Whether its driver has nothing to ask or to tell its gate.
    pub fn is_fixed(&self) -> bool {
        self.context == 0 && self.awaited == 0
    }

    /// An edge of its node as it arrives here.
    #[inline(always)]
    pub fn arrival(&self, edge: Arrival) -> Arrival {
        edge.on_input(self.input).later(self.delay_fs.into())
    }
}

/// Where a pin's loads start in [`LoadTables`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct LoadTable(u32);

/// For each input of each cell type: its loads for a fall and for a rise, by the levels of the cell's inputs.
#[derive(Clone, Debug)]
pub(crate) struct LoadTables(Vec<PinLoads>);

impl Default for LoadTables {
    /// It starts with those of [`Pin::PLAIN`].
    fn default() -> Self {
        Self(vec![PinLoads::NONE; 2])
    }
}

impl LoadTables {
    pub fn add(&mut self, by_levels: impl Iterator<Item = [PinLoads; 2]>) -> LoadTable {
        let table = LoadTable(self.0.len() as u32);
        self.0.extend(by_levels.flatten());
        table
    }

    /// A pin's load for an edge to `level`, while its gate's inputs have `levels`.
    #[inline(always)]
    pub fn load(&self, pin: &Pin, levels: InputBits, level: Logic) -> PinLoads {
        debug_assert!(level.is_known());
        let state = usize::from(levels as u8 & pin.context);
        self.0[pin.loads.0 as usize + 2 * state + level as usize]
    }
}

define_id! {
    pub(crate) struct TapId;
}

/// One input of one node. A large design has millions, so they are not padded.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
pub(crate) struct Tap {
    pub node: NodeId,
    pub input: u8,
}

/// The pins in order of the nodes that feed them, each with its taps.
#[derive(Clone, Debug)]
pub(crate) struct Fanout {
    pub pins: IndexVec<PinId, Pin>,
    /// For each pin, and one more: where its taps start.
    first_taps: Vec<TapId>,
    taps: IndexVec<TapId, Tap>,
}

impl Default for Fanout {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl Fanout {
    pub fn with_capacity(pins: usize, taps: usize) -> Self {
        let mut first_taps = Vec::with_capacity(pins + 1);
        first_taps.push(TapId::from_usize(0));
        Self {
            pins: IndexVec::with_capacity(pins),
            first_taps,
            taps: IndexVec::with_capacity(taps),
        }
    }

    pub fn push(&mut self, pin: Pin, taps: &[Tap]) {
        self.pins.push(pin);
        self.taps.raw.extend_from_slice(taps);
        self.first_taps.push(self.taps.next_idx());
    }

    /// The stages' inputs that a pin feeds.
    #[inline(always)]
    pub fn taps(&self, pin: PinId) -> &[Tap] {
        self.tap_ids(pin).of(&self.taps)
    }

    #[inline(always)]
    pub fn tap_ids(&self, pin: PinId) -> IdRange<TapId> {
        IdRange::new(
            self.first_taps[pin.index()],
            self.first_taps[pin.index() + 1],
        )
    }

    #[inline(always)]
    pub fn tap(&self, id: TapId) -> Tap {
        self.taps[id]
    }

    /// The same for all the pins on a node.
    #[inline]
    pub fn all_taps(&self, pins: IdRange<PinId>) -> impl Iterator<Item = Tap> + '_ {
        pins.iter().flat_map(|pin| self.taps(pin)).copied()
    }
}
