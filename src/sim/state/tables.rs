//! Each cell type's stages as look-up tables, so that an input edge costs one read whatever the stage's function.

use wide::f32x4;

use crate::delay::Lanes;
use crate::library::switches::{Drive, Network};
use crate::sim::state::pull::Memo;

/// What a stage does when one input has just brought its inputs to one state.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Entry {
    /// Index of the arc, if the state drives the node.
    pub arc: u32,
    /// The other inputs of the branches that this one switches on, as bits.
    pub series: u16,
    /// How the drive changes if it was already this way: a branch joins, or leaves if negative. In hundredths of the
    /// joining branch's own rate, or of the rate before the branch left.
    pub gain: i8,
    pub drive: Drive,
}

impl Entry {
    pub const IDLE: Self = Self {
        arc: 0,
        series: 0,
        gain: 0,
        drive: Drive::Off,
    };
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(in crate::sim) struct Arc {
    pub lanes: Lanes,
    /// Inputs whose edges are part of this arc's measurement, as bits.
    pub with: u16,
    /// Inputs that are nearer the output than this arc's own, in the branches that it switches on.
    pub above: u16,
    /// See [`Arc::energy_fj`](crate::library::Arc::energy_fj).
    pub energy_fj: [f32; 2],
}

/// One stage of one cell type.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Table {
    /// Its entries start here, in order of input and then of state.
    pub first: u32,
    pub network: Network,
    /// For each input: the input that it follows through inverters, which may be itself, and whether inverted.
    pub leaders: Vec<(u8, bool)>,
    /// If it is part of a latch: the inputs whose complements it has too, as bits.
    pub clocks: u16,
    /// Its value while the cell stores a 1, if it is part of a latch.
    pub stores: Option<bool>,
    /// Whether its cell has a latch.
    pub is_sequential: bool,
    /// Whether its cell does nothing but hold a net.
    pub is_keeper: bool,
    /// The arcs that its entries use.
    pub arcs: Vec<u32>,
    pub max_load_ff: f32,
    pub memo: Memo,
}

#[derive(Clone, Debug, Default)]
pub(in crate::sim) struct Tables {
    pub entries: Vec<Entry>,
    /// For each entry, the input's load on that edge: see [`PinLoad::ff`](crate::library::PinLoad::ff). The
    /// last lane has its energy.
    pub pin_loads_ff: Vec<f32x4>,
    /// The part of that energy which the pin's driver gives.
    pub driven_fj: Vec<f32>,
    /// The same loads by the levels of the cell's inputs, which is how they time an edge: see
    /// [`Pin::load`](super::gates::Pin::load). The first two are those of a pin without load.
    pub gate_loads_ff: Vec<f32x4>,
    pub arcs: Vec<Arc>,
    pub stages: Vec<Table>,
}

impl Tables {
    /// Nodes that are not stages use the idle entries at the start, and so add no load.
    pub fn new() -> Self {
        Self {
            entries: vec![Entry::IDLE; 2],
            pin_loads_ff: vec![f32x4::ZERO; 2],
            driven_fj: vec![0.0; 2],
            gate_loads_ff: vec![f32x4::ZERO; 2],
            arcs: vec![Arc::default()],
            stages: Vec::new(),
        }
    }

    /// A stage's mean delay and mean output slope over its arcs.
    pub fn typical(&self, table: &Table, slope_ps: f32, load_ff: f32) -> (f32, f32) {
        let answers = table.arcs.iter().map(|&arc| {
            self.arcs[arc as usize]
                .lanes
                .delay_and_slope([slope_ps; 2], [load_ff; 2])
        });
        let (delay, slope) = answers.fold((0.0, 0.0), |sum, answer| {
            (sum.0 + answer.0, sum.1 + answer.1)
        });
        if table.arcs.is_empty() {
            (slope_ps, slope_ps)
        } else {
            (
                delay / table.arcs.len() as f32,
                slope / table.arcs.len() as f32,
            )
        }
    }
}
