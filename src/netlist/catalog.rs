//! What a netlist reader needs to know about library cells: their names and pins.

use super::Design;
use crate::diagnostic::Result;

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
    /// For a stage that the netlist itself makes of branches: those, in a text from which a library makes the cell.
    pub outline: Option<String>,
}

impl Design {
    /// The name and outline of each kind of stage that the netlist itself makes of branches.
    pub(crate) fn outlines(&self) -> impl Iterator<Item = (&str, &str)> {
        self.cell_types.iter().filter_map(|own| Some((own.name.as_str(), own.outline.as_deref()?)))
    }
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
    /// Inputs: clock, data. It takes the data as the clock reaches this level.
    FlipFlop(bool),
    /// Inputs: enable, data. It follows the data while the enable has this level.
    Latch(bool),
}

impl Gate {
    /// The output for each state of the inputs, the first input being the lowest bit. What stores has no such table.
    pub fn truth(self) -> String {
        let table = |inputs: u8, odd_one: usize, usual: char, odd: char| {
            (0..1 << inputs).map(|state| if state == odd_one { odd } else { usual }).collect()
        };
        match self {
            Self::And(inputs) => table(inputs, (1 << inputs) - 1, '0', '1'),
            Self::Nand(inputs) => table(inputs, (1 << inputs) - 1, '1', '0'),
            Self::Or(inputs) => table(inputs, 0, '1', '0'),
            Self::Nor(inputs) => table(inputs, 0, '0', '1'),
            Self::Buf => "01".into(),
            Self::Not => "10".into(),
            Self::Xor => "0110".into(),
            Self::Xnor => "1001".into(),
            Self::Mux => "01010011".into(),
            Self::Bufif0 => "01zz".into(),
            Self::Bufif1 => "zz01".into(),
            Self::Notif0 => "10zz".into(),
            Self::Notif1 => "zz10".into(),
            Self::FlipFlop(_) | Self::Latch(_) => String::new(),
        }
    }
}

pub(crate) trait Catalog {
    /// The cell of this name, or an error, without a place, that says why there is none.
    fn cell_type(&self, name: &str) -> Result<CellType>;

    /// The name of the cell that a format with loose names means by `name`, if there is one.
    fn spelling(&self, name: &str) -> Option<String>;

    /// The level of the power or well pin of this name, which any instance may connect or leave out.
    fn supply(&self, name: &str) -> Option<bool>;

    /// The cell that implements `gate`, if one does, with the indices of its pins: the gate's inputs, then its output.
    fn gate(&self, gate: Gate) -> Option<(CellType, Vec<usize>)>;
}
