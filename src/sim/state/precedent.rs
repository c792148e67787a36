//! What a node that [relays](crate::sim::run) remembers of its last edges.

use crate::logic::Logic;

/// An edge on a node, with all that decided its reader's answer, and that answer.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Precedent {
    pub slope_ps: f32,
    pub reader: u32,
    /// The reader's own reader, on which its load depends.
    pub next: u32,
    /// The inputs that the two have the edges on, and their states before; and the reader's value before.
    pub bits: [u16; 2],
    pub states: [u16; 2],
    pub value: Logic,
    /// The reader must have been at rest for this long, after an edge no slower than this.
    pub rest_fs: i64,
    pub last_slope_ps: f32,
    /// From the edge to the end of its ramp at the reader, and to the reader's edge.
    pub busy_fs: i64,
    pub delay_fs: i64,
    pub answer_slope_ps: f32,
    pub with: u16,
}

/// A node's precedents for a fall and for a rise, and how many of its edges have had none.
#[derive(Clone, Debug, Default)]
pub(in crate::sim) struct Memory {
    pub precedents: [Option<Precedent>; 2],
    pub misses: u64,
}
