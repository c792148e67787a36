//! Each cell type's stages as look-up tables, so that an input edge costs one read whatever the stage's function.

use wide::f32x4;

use super::outcome::OutcomeCache;
use crate::delay::Lanes;
use crate::ids::{IdRange, Idx, IndexVec, define_id, index_vec};
use crate::library::switches::{Drive, Network};
use crate::logic::Logic;
use crate::sim::inputs::InputBits;

define_id! {
    /// One stage of one cell type.
    pub(crate) struct TableId;
}

define_id! {
    pub(crate) struct ArcId;
}

/// A place in [`Tables::entries`], and in the tables beside that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EntryId(usize);

/// A stage's entries, in order of input and then of state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Entries(u32);

impl Entries {
    /// Those of a node that is no stage. They drive nothing and add no load.
    pub const IDLE: Self = Self(0);

    /// The entry for an edge on `input` that leaves a stage of `width` inputs in `state`.
    #[inline(always)]
    pub fn at(self, width: u8, input: u8, state: InputBits) -> EntryId {
        EntryId(self.0 as usize + (usize::from(input) << width) + usize::from(state))
    }
}

/// What a stage does when one input has just brought its inputs to one state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    /// It means nothing unless the state drives the node.
    pub arc: ArcId,
    /// The other inputs of the branches that this one switches on.
    pub series: InputBits,
    /// How the drive changes if it was already this way: a branch joins, or leaves if negative. In hundredths of the
    /// joining branch's own rate, or of the rate before the branch left.
    pub gain: i8,
    pub drive: Drive,
}

impl Entry {
    /// The gain of a branch that adds all of its rate.
    pub const FULL_GAIN: i8 = 100;

    pub fn idle() -> Self {
        Self {
            arc: ArcId::from_usize(0),
            series: 0,
            gain: 0,
            drive: Drive::Off,
        }
    }

    /// The level that it drives, if it drives one.
    #[inline(always)]
    pub fn level(&self) -> Logic {
        Logic::from(self.drive == Drive::High)
    }
}

/// A stage's answer to one input in one state.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct StageArc {
    pub lanes: Lanes,
    /// Inputs whose edges are part of this arc's measurement, and so must not count again.
    pub with: InputBits,
    /// Inputs that are nearer the output than this arc's own, in the branches that it switches on.
    pub above: InputBits,
    /// See [`Arc::energy_fj`](crate::library::Arc::energy_fj).
    pub energy_fj: [f32; 2],
}

impl StageArc {
    /// What the stage draws for its own nodes and as short-circuit current.
    #[inline(always)]
    pub fn energy_fj(&self, input_slope_ps: f32, output_slope_ps: f32) -> f32 {
        let [fixed_fj, fj_per_ps] = self.energy_fj;
        fixed_fj + fj_per_ps * input_slope_ps * input_slope_ps / (input_slope_ps + output_slope_ps)
    }
}

/// What pins take from their driver for one edge. The four figures are added in one step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PinLoads(f32x4);

impl PinLoads {
    pub const NONE: Self = Self(f32x4::ZERO);

    pub fn new([for_delay, for_slope, growth]: [f32; 3], energy_fj: f32) -> Self {
        Self(f32x4::new([for_delay, for_slope, growth, energy_fj]))
    }

    /// See [`PinLoad::ff`](crate::library::PinLoad::ff).
    #[inline(always)]
    pub fn ff(self) -> [f32; 3] {
        let [for_delay, for_slope, growth, _] = self.0.to_array();
        [for_delay, for_slope, growth]
    }

    #[inline(always)]
    pub fn energy_fj(self) -> f32 {
        self.0.to_array()[3]
    }

    pub fn map(self, change: impl Fn(f32) -> f32) -> Self {
        Self(f32x4::new(self.0.to_array().map(change)))
    }
}

impl std::iter::Sum for PinLoads {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(loads: I) -> Self {
        let mut sum = Self::NONE;
        for load in loads {
            sum += load;
        }
        sum
    }
}

impl std::ops::AddAssign for PinLoads {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

/// What an edge on a pin draws from the supply.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PinEnergy {
    pub total_fj: f32,
    /// The part of it that comes through the pin's driver.
    pub driven_fj: f32,
}

impl std::iter::Sum for PinEnergy {
    fn sum<I: Iterator<Item = Self>>(energies: I) -> Self {
        energies.fold(Self::default(), |sum, energy| Self {
            total_fj: sum.total_fj + energy.total_fj,
            driven_fj: sum.driven_fj + energy.driven_fj,
        })
    }
}

/// The input that another follows through inverters inside the cell. It may be that input itself.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leader {
    pub input: u8,
    pub is_inverted: bool,
}

/// One stage of one cell type.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub entries: Entries,
    pub network: Network,
    /// For each input.
    pub leaders: Vec<Leader>,
    /// If it is part of a latch: the inputs whose complements it has too.
    pub clocks: InputBits,
    /// Its value while the cell stores a 1, if it is part of a latch.
    pub stores: Option<bool>,
    /// Whether its cell has a latch.
    pub is_sequential: bool,
    /// Whether its cell does nothing but hold a net.
    pub is_keeper: bool,
    /// Whether it is a pad's pull-up or pull-down. That gives way as a keeper does, and so is one too.
    pub is_pull: bool,
    /// The arcs that its entries use.
    pub arcs: IdRange<ArcId>,
    pub max_load_ff: f32,
    pub outcomes: OutcomeCache,
}

impl Table {
    /// The number of its inputs.
    pub fn width(&self) -> u8 {
        self.network.inputs.len() as u8
    }

    pub fn entry(&self, input: u8, state: InputBits) -> EntryId {
        self.entries.at(self.width(), input, state)
    }
}

/// A delay and an output slope.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TypicalEdge {
    pub delay_ps: f32,
    pub slope_ps: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Tables {
    entries: Vec<Entry>,
    /// For each entry, the input's load on that edge, and the part of its energy that the driver gives.
    loads: Vec<PinLoads>,
    driven_fj: Vec<f32>,
    pub arcs: IndexVec<ArcId, StageArc>,
    pub stages: IndexVec<TableId, Table>,
}

impl Default for Tables {
    fn default() -> Self {
        let mut tables = Self {
            entries: Vec::new(),
            loads: Vec::new(),
            driven_fj: Vec::new(),
            arcs: index_vec![StageArc::default()],
            stages: IndexVec::new(),
        };
        let idle = tables.add_entries(1);
        debug_assert_eq!(idle, Entries::IDLE);
        tables
    }
}

impl Tables {
    /// Makes room for the entries of a stage with so many inputs.
    pub fn add_entries(&mut self, width: usize) -> Entries {
        let first = self.entries.len();
        let end = first + (width << width);
        self.entries.resize(end, Entry::idle());
        self.loads.resize(end, PinLoads::NONE);
        self.driven_fj.resize(end, 0.0);
        Entries(first as u32)
    }

    pub fn set_entry(&mut self, id: EntryId, entry: Entry, load: PinLoads, driven_fj: f32) {
        self.entries[id.0] = entry;
        self.loads[id.0] = load;
        self.driven_fj[id.0] = driven_fj;
    }

    #[inline(always)]
    pub fn entry(&self, id: EntryId) -> Entry {
        self.entries[id.0]
    }

    #[inline]
    pub fn load(&self, id: EntryId) -> PinLoads {
        self.loads[id.0]
    }

    #[inline]
    pub fn energy(&self, id: EntryId) -> PinEnergy {
        PinEnergy {
            total_fj: self.load(id).energy_fj(),
            driven_fj: self.driven_fj[id.0],
        }
    }

    /// A stage's mean delay and mean output slope over its arcs.
    pub fn typical(&self, table: &Table, input_slope_ps: f32, load_ff: f32) -> TypicalEdge {
        if table.arcs.is_empty() {
            return TypicalEdge {
                delay_ps: input_slope_ps,
                slope_ps: input_slope_ps,
            };
        }
        let mut delays_ps = 0.0;
        let mut slopes_ps = 0.0;
        for arc in table.arcs.of(&self.arcs) {
            let (delay_ps, slope_ps) = arc.lanes.delay_and_slope([input_slope_ps; 2], [load_ff; 2]);
            delays_ps += delay_ps;
            slopes_ps += slope_ps;
        }
        TypicalEdge {
            delay_ps: delays_ps / table.arcs.len() as f32,
            slope_ps: slopes_ps / table.arcs.len() as f32,
        }
    }
}
