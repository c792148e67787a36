//! Cell libraries: cells as stages and branches, their decomposition from transistors, and the library file.

pub(crate) mod arcs;
mod builtin;
mod catalog;
mod cell;
pub(crate) mod circuit;
mod conditions;
pub(crate) mod custom;
pub(crate) mod decompose;
pub(crate) mod estimate;
mod file;
mod interaction;
mod lazy_cells;
mod loads;
pub(crate) mod machine;
pub(crate) mod omission;
mod parasitics;
pub(crate) mod power;
mod process;
pub(crate) mod stage_table;
pub(crate) mod switches;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

pub(crate) use cell::{
    Arc, Branch, Cell, Check, FitError, MAX_SLICE_INPUTS, MODEL, Pin, PinEdge, PinLoad, Role,
    Stage, Tabulated,
};
pub(crate) use conditions::Conditions;
pub(crate) use interaction::{Interaction, Origin};
pub(crate) use parasitics::{Calibration, Parasitics};
pub(crate) use process::{BranchKind, ByPolarity, Process, Scale};

pub(crate) use crate::cell_type::Polarity;
use crate::cell_type::SLICE;
pub(crate) use crate::check::CheckKind;
use crate::diagnostic::{Diagnostic, Result};
pub(crate) use crate::pattern::Pattern;
use crate::units::Time;
use crate::wire_load::WireLoad;

/// Characterised cells of one process corner.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Library {
    pub(crate) format: file::Format,
    pub(crate) name: String,
    pub(crate) corner: String,
    /// Whose transistor models and cell netlists the figures were measured on.
    pub(crate) credit: String,
    /// What its cells have of their layouts. A library of format 1 does not say.
    #[serde(default)]
    pub(crate) parasitics: BTreeSet<Parasitics>,
    /// Whether the process is made up, so that there is no layout to be true to.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) fictional: bool,
    /// Power and well pins, which instances may connect or leave out.
    pub(crate) rails: circuit::Rails,
    /// Name patterns of cells that have no netlist and no signal pins: fill, decap and tap cells.
    pub(crate) fillers: Vec<String>,
    pub(crate) process: Process,
    #[serde(skip)]
    pub(crate) scale: Scale,
    #[serde(skip)]
    pub(crate) is_liberty: bool,
    /// A Liberty file's wire-load models, and the one that it names as its default.
    #[serde(skip)]
    pub(crate) wire_loads: BTreeMap<String, WireLoad>,
    #[serde(skip)]
    pub(crate) default_wire_load: Option<WireLoad>,
    /// The cells that a later Liberty file has too, and did not replace.
    #[serde(skip)]
    pub(crate) repeated: BTreeSet<String>,
    /// Cells that cannot be modelled, each with the reason.
    pub(crate) refused: BTreeMap<String, String>,
    pub(crate) cells: lazy_cells::LazyCells,
}

static FILLER: LazyLock<Cell> = LazyLock::new(Cell::default);

impl Library {
    /// The library's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names of its cells, in order.
    pub fn cell_names(&self) -> impl Iterator<Item = &str> {
        self.cells.keys().map(String::as_str)
    }

    /// A typical slope: that of the library's smallest inverter driving four of its kind.
    pub fn nominal_slope(&self) -> Time {
        Time::from_ps(self.process.nominal_slope_ps.into())
    }

    pub(crate) fn empty() -> Self {
        let (format, name, corner, credit, rails, fillers, process, refused, cells) =
            Default::default();
        let (parasitics, fictional, scale, is_liberty, wire_loads, default_wire_load) =
            Default::default();
        Self {
            format,
            name,
            corner,
            credit,
            parasitics,
            fictional,
            rails,
            fillers,
            process,
            scale,
            is_liberty,
            wire_loads,
            default_wire_load,
            repeated: BTreeSet::new(),
            refused,
            cells,
        }
    }

    /// Whether it was read from Liberty files, and so has tables in place of branches.
    pub(crate) fn is_tabulated(&self) -> bool {
        self.is_liberty
    }

    pub(crate) fn has_cells(&self, parasitics: Parasitics) -> bool {
        self.parasitics.contains(&parasitics)
    }

    pub(crate) fn cell(&self, name: &str) -> Result<&Cell> {
        if let Some(cell) = self.cells.get(name) {
            Ok(cell)
        } else if let Some((whole, slice)) = name
            .rsplit_once(SLICE)
            .and_then(|(whole, slice)| Some((self.cells.get(whole)?, slice)))
        {
            Ok(slice
                .parse()
                .ok()
                .and_then(|slice: usize| whole.slices.get(slice))
                .unwrap_or(&FILLER))
        } else if let Some(reason) = self.refused.get(name) {
            Err(Diagnostic::error(format!(
                "cell `{name}` cannot be simulated: {reason}"
            )))
        } else if self.is_filler(name) {
            Ok(&FILLER)
        } else {
            Err(self.no_cell(name))
        }
    }
}
