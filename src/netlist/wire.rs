//! A net's extracted resistances and capacitances.

use super::InstanceId;

/// A tree of resistors with a grounded capacitor on each node.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct RcTree {
    /// The root, at the net's driver, comes first, and a parent before its children.
    pub nodes: Vec<RcNode>,
    /// Cell pins on the net, each with the index of its node.
    pub terminals: Vec<(Terminal, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RcNode {
    /// The root is its own parent, at no resistance.
    pub parent: u32,
    pub resistance_ohm: f32,
    /// Without cell pins.
    pub capacitance_ff: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Terminal {
    pub instance: InstanceId,
    /// Index into the cell type's pins.
    pub pin: u32,
}
