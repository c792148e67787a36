//! The delay models of static timing, and the tables that each gives a design's cells.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::library::estimate::pessimistic_arcs;
use crate::netlist::constraints::Constraints;
use crate::sim::datasheet::{Datasheet, stage_tables};
use crate::sta::{Tables, linear};
use crate::{Design, Library};

/// How static timing finds delays and slopes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum TimingModel {
    /// A bound on the simulator's branch model, with inputs that switch together
    Branch,
    /// The branch model for one input at a time and mean pin loads, as `export liberty` gives it
    Single,
    /// A Liberty file's tables
    Liberty,
    /// Isshiki's model: a switching delay plus a coefficient times the load, with no slopes
    Linear,
    /// Nassif's pessimistic Elmore model for the latest edges, and `single` for the earliest
    Elmore,
}

impl TimingModel {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Branch => "branch",
            Self::Single => "single",
            Self::Liberty => "liberty",
            Self::Linear => "linear",
            Self::Elmore => "elmore",
        }
    }

    /// The model that was asked for, if the library can give it, or else the library's default.
    pub(super) fn choose(asked: Option<Self>, library: &Library, has_sdf: bool) -> Result<Self> {
        let is_liberty = library.is_tabulated();
        let default = if is_liberty {
            Self::Liberty
        } else if has_sdf {
            Self::Single
        } else {
            Self::Branch
        };
        let model = asked.unwrap_or(default);
        let needs = match model {
            Self::Liberty if !is_liberty => "--liberty FILE",
            Self::Branch | Self::Single | Self::Elmore if is_liberty => {
                "a library of branches, not a Liberty file"
            }
            Self::Branch | Self::Elmore if has_sdf => {
                "its own delays, and would not use the SDF file"
            }
            _ => return Ok(model),
        };
        Err(Diagnostic::error(format!(
            "the `{}` model needs {needs}",
            model.name()
        )))
    }

    fn of_cell(self, library: &Library, name: &str) -> Result<Tables> {
        let cell = library.cell(name)?;
        let mut tables = Tables::default();
        if let Some(from_liberty) = &cell.tables {
            // A macro has only these, even in a library of branches.
            tables.pins = (**from_liberty).clone();
        } else {
            if !cell.pins.is_empty() {
                tables.pins = Datasheet::new(library, name)?.tabulated(cell);
            }
            if self == Self::Elmore && !tables.pins.arcs.is_empty() {
                tables.late_arcs = pessimistic_arcs(library, name)?;
            }
            if matches!(self, Self::Branch | Self::Elmore) {
                tables.stages = stage_tables(library, name)?;
            }
        }
        if self == Self::Linear {
            tables.pins = linear(tables.pins, library.process.nominal_slope_ps);
        }
        Ok(tables)
    }

    /// For the design's cells, and those that the constraints drive its inputs with.
    pub(crate) fn tables(
        self,
        design: &Design,
        library: &Library,
        constraints: &Constraints,
    ) -> Result<FxHashMap<String, Tables>> {
        let mut names: Vec<&str> = Vec::new();
        for cell_type in &design.cell_types {
            names.push(&cell_type.name);
        }
        for port in &constraints.ports {
            for driver in port.drivers.as_flattened().iter().flatten() {
                names.push(&driver.cell);
            }
        }
        self.of_cells(library, names.into_iter())
    }

    pub(crate) fn of_cells<'n>(
        self,
        library: &Library,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<FxHashMap<String, Tables>> {
        let names: BTreeSet<&str> = names.collect();
        let results: Vec<Result<(String, Tables)>> = Vec::from_iter(names)
            .par_iter()
            .map(|&name| Ok((name.to_owned(), self.of_cell(library, name)?)))
            .collect();
        // Collected in two steps, so that the error is that of the first cell, whichever thread fails first.
        results.into_iter().collect()
    }
}
