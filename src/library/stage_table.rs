//! A stage as the `branch` model times it: what each edge on an input does in each state.

use crate::delay::Lanes;

#[derive(Clone, Debug)]
pub(crate) struct StageTable {
    /// Nodes of the cell: its pins, and then its inner stages.
    pub node: usize,
    pub inputs: Vec<usize>,
    /// For each state of the inputs.
    pub states: Vec<StageState>,
    pub arcs: Vec<Lanes>,
}

#[derive(Clone, Debug)]
pub(crate) struct StageState {
    /// The level that the stage drives.
    pub level: Option<bool>,
    /// For each input, as the last to have moved.
    pub entries: Vec<StageEntry>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StageEntry {
    /// Index into the stage's arcs.
    pub arc: usize,
    /// The inputs in series with this one, and those of them that are nearer the output, as bits.
    pub series: u16,
    pub above: u16,
    /// See [`PinLoad::ff`](super::PinLoad::ff).
    pub load_ff: [f32; 3],
}
