//! Fixed delays and limits that were worked out for one design, as an SDF file gives them.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::{InstanceId, NetId, Terminal};
use crate::check::CheckKind;
use crate::logic::Logic;
use crate::pattern::Pattern;

/// The changes of an output that can each have a delay, in the order of SDF's lists.
pub(crate) const TRANSITIONS: [[Logic; 2]; 6] = {
    use Logic::{One, Z, Zero};
    [[Zero, One], [One, Zero], [Zero, Z], [Z, One], [One, Z], [Z, Zero]]
};

#[derive(Clone, Debug, Default)]
pub(crate) struct Delays {
    pub paths: SecondaryMap<InstanceId, Vec<PathDelay>>,
    pub limits: SecondaryMap<InstanceId, Vec<CheckLimit>>,
    /// For a cell's input: the wire's delay for a fall and for a rise, in picoseconds.
    pub wires: FxHashMap<Terminal, [f32; 2]>,
    /// The same for one of the top's ports.
    pub ports: FxHashMap<NetId, [f32; 2]>,
    pub coverage: Coverage,
}

/// How much of a file found its place, and how much of the design it covers. Each pair is a part and the whole.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Coverage {
    pub paths: [usize; 2],
    pub wires: [usize; 2],
    pub checks: [usize; 2],
    /// Of the instances that have an input and an output.
    pub instances: [usize; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PathDelay {
    /// A position among the cell's inputs, and the direction of its edge if that matters.
    pub from: (u8, Option<bool>),
    /// Index into the cell type's pins.
    pub to: u8,
    /// States of the cell's inputs in which it applies. With none, it is the default.
    pub when: Vec<Pattern>,
    /// For each of the [`TRANSITIONS`].
    pub delays_ps: [Option<f32>; 6],
}

/// The least time from one edge to another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CheckLimit {
    pub kind: CheckKind,
    /// The first and the second: a position among the cell's inputs, and whether it rises.
    pub edges: [(u8, bool); 2],
    /// States of the cell's inputs in which it applies.
    pub when: Vec<Pattern>,
    pub limit_ps: f32,
}
