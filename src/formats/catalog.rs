//! A library as netlist readers see it.

use crate::diagnostic::Result;
use crate::library::{Cell, Library, Role};
use crate::netlist::{Catalog, CellType, Direction, Gate, Pin};

/// Names under which flows connect supplies, even to cells whose netlists lack them.
const USUAL_SUPPLIES: [(&str, bool); 8] = [
    ("VPWR", true), ("VPB", true), ("VDD", true), ("VNW", true), ("VGND", false), ("VNB", false), ("VSS", false), ("VPW", false),
];

fn cell_type(name: &str, cell: &Cell) -> CellType {
    let direction = |role| match role {
        Role::Input => Direction::Input,
        Role::Output => Direction::Output,
        Role::Inout => Direction::Inout,
    };
    let pins = cell.pins.iter().map(|pin| Pin { name: pin.name.clone(), direction: direction(pin.role) }).collect();
    CellType { name: name.to_owned(), pins }
}

impl Catalog for Library {
    fn cell_type(&self, name: &str) -> Result<CellType> {
        Ok(cell_type(name, self.cell(name)?))
    }

    fn supply(&self, name: &str) -> Option<bool> {
        let usual = || USUAL_SUPPLIES.iter().find(|(usual, _)| *usual == name).map(|supply| supply.1);
        self.rails.level(name).filter(|_| name != "0").or_else(usual)
    }

    /// Of the cells with the gate's truth table, the plainest: the shortest name, then the least transistor width.
    fn gate(&self, gate: Gate) -> Option<(CellType, Vec<usize>)> {
        let wanted = gate.truth();
        let fits = |(_, cell): &(&String, &Cell)| {
            cell.pins.iter().filter(|pin| pin.role != Role::Input).map(|pin| pin.truth.as_ref()).eq([Some(&wanted)])
        };
        let rank = |(name, cell): &(&String, &Cell)| (name.len(), (cell.width_um * 1e3) as u64);
        let (name, cell) = self.cells.iter().filter(fits).min_by_key(rank)?;
        let mut pins: Vec<usize> = (0..cell.pins.len()).collect();
        pins.sort_by_key(|&pin| cell.pins[pin].role != Role::Input);
        Some((cell_type(name, cell), pins))
    }
}
