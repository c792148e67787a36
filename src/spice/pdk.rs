//! A recipe's files, read for one corner, and the netlist of each cell as ngspice gets it.

use super::reduce::reduce;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::spice::{Cells, Models};
use crate::library::Cell;
use crate::library::circuit::{Circuit, Rails};

#[derive(Debug)]
pub(crate) struct Pdk {
    pub corner: String,
    pub supply_v: f64,
    pub temperature_c: f64,
    pub rails: Rails,
    pub models: Models,
    pub(super) cells: Cells,
    /// Netlists that take the place of those in `cells`.
    pub(super) extracted: Option<Cells>,
}

impl Pdk {
    pub fn cell_names(&self) -> &[String] {
        self.cells.names()
    }

    /// A cell's extraction if there is one, and else its netlist among the `cells`.
    pub fn circuit(&self, name: &str) -> Result<Circuit> {
        let drawn = self.drawn(name)?;
        match self.extracted.as_ref().filter(|cells| cells.has(name)) {
            Some(cells) => self.named_like(
                reduce(&cells.circuit(name, &self.models)?, &self.rails),
                &drawn,
            ),
            None => Ok(drawn),
        }
    }

    /// The netlist on which a library's cell was measured.
    pub fn circuit_of(&self, name: &str, cell: &Cell) -> Result<Circuit> {
        match &cell.calibration {
            Some(calibration) => Ok(calibration.applied_to(&self.drawn(name)?)),
            None if cell.extracted => self.circuit(name),
            None => self.drawn(name),
        }
    }

    fn drawn(&self, name: &str) -> Result<Circuit> {
        Ok(reduce(
            &self.cells.circuit(name, &self.models)?,
            &self.rails,
        ))
    }

    /// An extractor has its own order of pins and its own letter case. Designs use those of the drawn cell.
    fn named_like(&self, mut extracted: Circuit, drawn: &Circuit) -> Result<Circuit> {
        let place = |name: &str| {
            drawn
                .nodes
                .iter()
                .position(|known| known.eq_ignore_ascii_case(name))
        };
        for name in &mut extracted.nodes {
            *name = place(name)
                .map_or(&*name, |place| &drawn.nodes[place])
                .clone();
        }
        let mut order: Vec<usize> = (0..extracted.nodes.len()).collect();
        order[..extracted.port_count].sort_by_key(|&port| place(&extracted.nodes[port]));
        extracted.renumber(&order);
        let pins = |circuit: &Circuit| {
            let ports = circuit.nodes[..circuit.port_count]
                .iter()
                .map(String::as_str);
            ports
                .filter(|port| self.rails.level(port).is_none())
                .collect::<Vec<_>>()
                .join(" ")
        };
        let (found, wanted) = (pins(&extracted), pins(drawn));
        if found != wanted {
            let message = format!(
                "`{}` has the pins `{wanted}`, and its extraction has `{found}`",
                drawn.name
            );
            return Err(Diagnostic::error(message)
                .hint("list supply and well pins under `power` and `ground`"));
        }
        Ok(extracted)
    }
}
