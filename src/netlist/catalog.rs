//! What a netlist reader needs to know about library cells: their names and pins.

use serde::{Deserialize, Serialize};

use crate::diagnostic::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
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
}

/// The functions from which gate primitives and Boolean assignments are built. Numbers count inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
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
}

pub(crate) trait Catalog {
    /// The cell of this name, or an error, without a place, that says why there is none.
    fn cell_type(&self, name: &str) -> Result<CellType>;

    /// Whether this is a power or well pin, which any instance may connect or leave out.
    fn is_supply_pin(&self, name: &str) -> bool;

    /// The cell that implements `gate`, if one does, with the indices of its pins: the gate's inputs, then its output.
    fn gate(&self, gate: Gate) -> Option<(CellType, Vec<usize>)>;
}
