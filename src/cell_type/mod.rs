//! A cell as netlists and libraries both see it: its name, its pins, and what it does.

mod outline;

pub(crate) use outline::{Device, Outline, Polarity, Series, Size};

use crate::check::CheckEdges;
use crate::logic::Logic;
use crate::truth::TruthTable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pin {
    pub name: String,
    pub direction: Direction,
}

/// A library cell as a netlist sees it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CellType {
    pub name: String,
    /// The signal pins, in the order of positional connections. Tap and fill cells have none.
    pub pins: Vec<Pin>,
    pub checks: Vec<CheckEdges>,
    /// For a stage that the netlist itself makes of branches: those, from which a library makes the cell.
    pub outline: Option<Outline>,
    /// Whether it is a slice of a macro that owns none of its pins.
    pub is_extension: bool,
}

/// Stands between a macro's name and the number of one of its slices. With no number it is the macro's own instance,
/// which has no pins.
pub(crate) const SLICE: char = '#';

impl CellType {
    /// The name that the netlist has for it.
    pub fn shown_name(&self) -> &str {
        let whole = self
            .name
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .strip_suffix(SLICE);
        whole.unwrap_or(&self.name)
    }

    pub fn is_slice(&self) -> bool {
        self.shown_name().len() + 1 < self.name.len()
    }

    /// Whether a pin is one of its own. A slice has one at most, and only repeats the others.
    pub fn owns(&self, pin: usize) -> bool {
        (pin == 0 && !self.is_extension) || !self.is_slice()
    }
}

/// The functions from which gate primitives and Boolean assignments are built. Numbers count inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum GateFunction {
    Buf,
    Not,
    And(u8),
    Nand(u8),
    Or(u8),
    Nor(u8),
    Xor,
    Xnor,
    /// Inputs: the value for select 0, the value for select 1, select.
    Mux,
    /// Inputs: data, enable.
    Bufif0,
    Bufif1,
    Notif0,
    Notif1,
    /// Inputs: clock, data. It takes the data as the clock reaches this level.
    FlipFlop(bool),
    /// Inputs: enable, data. It follows the data while the enable has this level.
    Latch(bool),
}

impl GateFunction {
    /// What stores has no table.
    pub fn truth(self) -> TruthTable {
        let table =
            |inputs: u8, value: &dyn Fn(usize) -> bool| TruthTable::new(inputs.into(), value);
        let tristate = |enabled_by: usize, inverts: usize| {
            TruthTable::new(2, |state| {
                if state >> 1 == enabled_by {
                    (state & 1 != inverts).into()
                } else {
                    Logic::Z
                }
            })
        };
        match self {
            Self::And(inputs) => table(inputs, &|state| state.count_ones() == u32::from(inputs)),
            Self::Nand(inputs) => table(inputs, &|state| state.count_ones() != u32::from(inputs)),
            Self::Or(inputs) => table(inputs, &|state| state != 0),
            Self::Nor(inputs) => table(inputs, &|state| state == 0),
            Self::Buf => Self::Or(1).truth(),
            Self::Not => Self::Nor(1).truth(),
            Self::Xor => table(2, &|state| state.count_ones() == 1),
            Self::Xnor => table(2, &|state| state.count_ones() != 1),
            Self::Mux => table(3, &|state| state >> (state >> 2) & 1 == 1),
            Self::Bufif0 => tristate(0, 0),
            Self::Bufif1 => tristate(1, 0),
            Self::Notif0 => tristate(0, 1),
            Self::Notif1 => tristate(1, 1),
            Self::FlipFlop(_) | Self::Latch(_) => TruthTable::default(),
        }
    }
}
