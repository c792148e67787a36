//! The delay models of static timing, and the tables that each gives a design's cells.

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

    pub(super) fn choose(asked: Option<Self>, library: &Library) -> Result<Self> {
        let model = asked.unwrap_or(if library.is_tabulated() {
            Self::Liberty
        } else {
            Self::Branch
        });
        if model == Self::Linear || (model == Self::Liberty) == library.is_tabulated() {
            return Ok(model);
        }
        let needs = if model == Self::Liberty {
            "--liberty FILE"
        } else {
            "a library of branches, not a Liberty file"
        };
        Err(Diagnostic::error(format!(
            "the `{}` model needs {needs}",
            model.name()
        )))
    }

    fn of_cell(self, library: &Library, name: &str) -> Result<Tables> {
        let cell = library.cell(name)?;
        let pins = match &cell.tables {
            Some(tables) => (**tables).clone(),
            None if cell.pins.is_empty() => Default::default(),
            None => Datasheet::new(library, name)?.tabulated(cell),
        };
        let has_branches = cell.tables.is_none();
        let is_pessimistic = self == Self::Elmore && has_branches && !pins.arcs.is_empty();
        let late_arcs = if is_pessimistic {
            pessimistic_arcs(library, name)?
        } else {
            Vec::new()
        };
        Ok(Tables {
            pins: if self == Self::Linear {
                linear(pins, library.process.nominal_slope_ps)
            } else {
                pins
            },
            stages: if has_branches && matches!(self, Self::Branch | Self::Elmore) {
                stage_tables(library, name)?
            } else {
                Vec::new()
            },
            late_arcs,
        })
    }

    /// For the cells in use.
    pub(crate) fn tables(
        self,
        design: &Design,
        library: &Library,
        constraints: &Constraints,
    ) -> Result<FxHashMap<String, Tables>> {
        let drivers = constraints
            .ports
            .iter()
            .flat_map(|port| port.drivers.as_flattened())
            .flatten()
            .map(|driver| &driver.cell);
        self.of_cells(
            library,
            design
                .cell_types
                .iter()
                .map(|cell_type| &cell_type.name)
                .chain(drivers)
                .map(String::as_str),
        )
    }

    pub(crate) fn of_cells<'n>(
        self,
        library: &Library,
        names: impl Iterator<Item = &'n str>,
    ) -> Result<FxHashMap<String, Tables>> {
        let names = Vec::from_iter(std::collections::BTreeSet::from_iter(names));
        let each = names
            .par_iter()
            .map(|&name| Ok((name.to_owned(), self.of_cell(library, name)?)));
        each.collect::<Vec<_>>().into_iter().collect()
    }
}
