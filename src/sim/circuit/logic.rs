//! A cell type as a small circuit of its own, from which its passages are worked out.

use super::tables::TableId;
use crate::ids::define_id;
use crate::logic::Logic;
use crate::sim::inputs::{InputBits, Inputs};

define_id! {
    pub(crate) struct LogicId;
}

/// A cell type that can be collapsed. None of its nodes reads an output.
#[derive(Clone, Debug)]
pub(crate) struct CellLogic {
    pub inputs: usize,
    /// In the order of a gate's nodes.
    pub nodes: Vec<CellNode>,
    /// The input that clocks it.
    pub clock: Option<u8>,
}

impl CellLogic {
    /// A cell with more than these stays expanded, since its signals would not fit [`Values`].
    pub const MAX_INPUTS: usize = 8;
    pub const MAX_NODES: usize = 24;
}

/// A stage of a cell type, or the lag of one of its inputs.
#[derive(Clone, Debug)]
pub(crate) struct CellNode {
    /// A lag has none.
    pub table: Option<TableId>,
    pub is_output: bool,
    /// The signal on each of its inputs.
    pub reads: Vec<Signal>,
}

impl CellNode {
    pub fn inputs(&self, values: Values) -> Inputs {
        let mut inputs = Inputs::default();
        for (input, &signal) in (0..).zip(&self.reads) {
            inputs.set(input, values.get(signal));
        }
        inputs
    }

    /// The input on which it reads a signal.
    pub fn input_of(&self, signal: Signal) -> Option<u8> {
        let position = self.reads.iter().position(|&read| read == signal)?;
        Some(position as u8)
    }
}

/// An input or a node of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Signal(u8);

impl Signal {
    pub fn input(position: usize) -> Self {
        Self(position as u8)
    }

    pub fn node(position: usize) -> Self {
        Self((CellLogic::MAX_INPUTS + position) as u8)
    }

    /// Its position among the nodes, unless it is an input.
    pub fn as_node(self) -> Option<u8> {
        self.0.checked_sub(CellLogic::MAX_INPUTS as u8)
    }

    /// A set of signals has a bit for each.
    pub fn bit(self) -> u32 {
        1 << self.0
    }
}

/// The values of all a cell's signals, as the two bits of each one's [`Logic`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Values {
    low_bits: u32,
    high_bits: u32,
}

impl Values {
    /// Every node is low until it is [added](Self::add).
    #[inline]
    pub fn new(inputs: Inputs) -> Self {
        Self {
            low_bits: inputs.levels.into(),
            high_bits: inputs.unknown.into(),
        }
    }

    #[inline]
    pub fn add(&mut self, signal: Signal, value: Logic) {
        self.low_bits |= (value as u32 & 1) << signal.0;
        self.high_bits |= (value as u32 >> 1) << signal.0;
    }

    pub fn get(self, signal: Signal) -> Logic {
        let is_set = |bits: u32| bits & signal.bit() != 0;
        match (is_set(self.high_bits), is_set(self.low_bits)) {
            (false, is_high) => is_high.into(),
            (true, false) => Logic::X,
            (true, true) => Logic::Z,
        }
    }

    pub fn inputs(self) -> Inputs {
        const MASK: u32 = (1 << CellLogic::MAX_INPUTS) - 1;
        Inputs {
            levels: (self.low_bits & MASK) as InputBits,
            unknown: (self.high_bits & MASK) as InputBits,
        }
    }

    /// After an edge on each of these signals, which have levels.
    pub fn toggled(self, signals: u32) -> Self {
        debug_assert_eq!(self.high_bits & signals, 0);
        Self {
            low_bits: self.low_bits ^ signals,
            ..self
        }
    }
}
