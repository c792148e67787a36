//! A library as netlist readers see it.

use crate::diagnostic::{Diagnostic, Result};
use crate::library::switches::Switches;
use crate::library::{Cell, Library, Role};
use crate::netlist::{Catalog, CellType, Design, Direction, Gate, Net, Pin, Scope, Signal};

/// Names under which flows connect supplies, even to cells whose netlists lack them.
const USUAL_SUPPLIES: [(&str, bool); 8] = [
    ("VPWR", true),
    ("VPB", true),
    ("VDD", true),
    ("VNW", true),
    ("VGND", false),
    ("VNB", false),
    ("VSS", false),
    ("VPW", false),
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
        // A tri-state cell may list its enable first.
        let swapped: Option<String> = (wanted.len() == 4).then(|| [0, 2, 1, 3].map(|i| &wanted[i..=i]).concat());
        let fits = |(name, cell): (&'_ String, &'_ Cell)| {
            let mut outputs = cell.pins.iter().filter(|pin| pin.role != Role::Input);
            let truth = outputs.next()?.truth.as_ref().filter(|_| outputs.next().is_none())?;
            let rank = || (name.len(), (cell.width_um * 1e3) as u64, name.clone());
            (*truth == wanted || Some(truth) == swapped.as_ref()).then(|| (rank(), *truth != wanted))
        };
        let ((.., name), is_swapped) = self.cells.iter().filter_map(fits).min()?;
        let (name, cell) = self.cells.get_key_value(&name)?;
        let mut pins: Vec<usize> = (0..cell.pins.len()).collect();
        pins.sort_by_key(|&pin| cell.pins[pin].role != Role::Input);
        pins.swap(0, usize::from(is_swapped));
        Some((cell_type(name, cell), pins))
    }
}

impl Design {
    /// Gives every stage inside a cell a net, in a scope named after the instance, so that it appears in results.
    pub(crate) fn show_cell_nodes(&mut self, library: &Library) -> Result<()> {
        let inner = |cell_type: &CellType| {
            let switches =
                Switches::new(library.cell(&cell_type.name)?, &library.process).map_err(Diagnostic::error)?;
            Ok(switches.names[switches.pin_count..].to_vec())
        };
        let names: Vec<Vec<String>> = self.cell_types.iter().map(inner).collect::<Result<_>>()?;
        let prefixes: Vec<usize> = (0..self.scopes.len() as u32).map(|scope| self.prefix(scope).len()).collect();
        for instance in self.instances.values_mut().filter(|instance| !names[instance.cell_type as usize].is_empty()) {
            let signal = |name: &String| {
                let net = self.nets.insert(Net {
                    name: format!("{}/{name}", instance.name),
                    inside_cell: true,
                    ..Net::default()
                });
                Signal { name: name.clone(), range: None, port: None, bits: vec![net] }
            };
            let signals: Vec<Signal> = names[instance.cell_type as usize].iter().map(signal).collect();
            instance.pins =
                instance.pins.iter().copied().chain(signals.iter().map(|signal| Some(signal.bits[0]))).collect();
            let name = instance.name[prefixes[instance.scope as usize]..].to_owned();
            self.scopes.push(Scope { name, parent: Some(instance.scope), signals });
        }
        self.name_index.take();
        Ok(())
    }
}
