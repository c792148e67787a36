//! Writes the paper's branch models for a library, a design built of them, and a test bench, in VHDL-2008.
//!
//! The equations are in the VHDL, in `text/`. From here come only the library's parameters, the structure and the loads.

mod bench;
mod branches;
mod cells;
mod design;
mod names;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub(crate) use bench::Run;

use self::bench::Bench;
use self::design::Layout;
use self::names::Names;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::library::{Cell, Library, Polarity, Role};
use crate::netlist::Design;

const CONTEXT: &str = "library ieee;\nuse ieee.std_logic_1164.all;\nuse work.branch_model.all;\n";
/// The design units that every export has.
const UNITS: [&str; 7] = [
    "branch_model",
    "branch_parameters",
    "stage_timer",
    "edge_list",
    "edge_probe",
    "stimulus_player",
    "bench",
];

pub(crate) struct Export<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    /// Whether to write the cells that the design does not use too.
    pub all_cells: bool,
    /// What latches and flip-flops hold at the start.
    pub stored: Option<bool>,
    /// How long a stage's own transition takes, by its cell's name, its index and its load from outside.
    pub transition_ps: &'a dyn Fn(&str, usize, f32) -> f32,
}

/// A generic or port clause, unless it would be empty.
fn clause(keyword: &str, items: &[String]) -> String {
    if items.is_empty() {
        String::new()
    } else {
        format!("  {keyword} (\n    {});\n", items.join(";\n    "))
    }
}

fn is_keeper(cell: &Cell) -> bool {
    cell.pins.iter().any(|pin| pin.role == Role::Inout)
}

impl Export<'_> {
    /// Writes the files into `folder`, and returns warnings about what they do not model.
    pub fn write(&self, run: Run, folder: &Path) -> Result<Vec<Diagnostic>> {
        let (design, library) = (self.design, self.library);
        let used: Vec<&str> = design
            .cell_types
            .iter()
            .map(|cell_type| cell_type.name.as_str())
            .collect();
        let types: Vec<&Cell> = used
            .iter()
            .map(|name| library.cell(name))
            .collect::<Result<_>>()?;
        if let Some(keeper) = types.iter().position(|cell| is_keeper(cell)) {
            return Err(Diagnostic::error(format!(
                "the VHDL models have no bus keeper such as `{}`",
                used[keeper]
            )));
        }

        let mut units = Names::new();
        let lengths = 1..=branches::longest(library);
        let fixed = lengths
            .flat_map(|length| Polarity::BOTH.map(|polarity| branches::entity(polarity, length)));
        fixed
            .chain(UNITS.map(str::to_owned))
            .for_each(|unit| drop(units.claim(&unit)));
        let identifier = units.claim(design.name());
        let others = library
            .cells
            .iter()
            .filter(|(_, cell)| self.all_cells && !is_keeper(cell));
        let (mut entities, mut cells) = (BTreeMap::new(), String::new());
        for name in others
            .map(|(name, _)| name.as_str())
            .chain(used.iter().copied())
            .collect::<BTreeSet<_>>()
        {
            let (entity, text) = cells::write(self, name, library.cell(name)?, units.claim(name));
            entities.insert(name, entity);
            cells += &text;
        }
        let entities: Vec<_> = used.iter().map(|name| &entities[name]).collect();
        let layout = Layout::new(design, &types);
        let bench = Bench::new(design, &layout);

        std::fs::create_dir_all(folder)
            .map_err(|cause| Diagnostic::io("make the folder", folder, &cause))?;
        let mut files = vec![Output::create(&folder.join("stimulus.txt"))?];
        bench.write_stimulus(run, &mut files[0])?;
        for (name, text) in [
            ("branches.vhd", branches::text(library)),
            (
                "cells.vhd",
                format!(
                    "-- Cells of {}, as branches.\n{cells}",
                    names::printable(&library.name)
                ),
            ),
            (
                "design.vhd",
                layout.text(self, &identifier, &types, &entities),
            ),
            ("bench.vhd", bench.text(&identifier)),
        ] {
            files.push(Output::with(&folder.join(name), text.as_bytes())?);
        }
        Output::commit_all(files)?;
        Ok(self.warnings(&layout))
    }

    fn warnings(&self, layout: &Layout) -> Vec<Diagnostic> {
        /// Less Elmore delay than this cannot be seen.
        const NEGLIGIBLE_PS: f32 = 0.01;
        let nets = &self.design.nets;
        let resistive = nets.keys().filter(|&net| {
            let ohms: f32 = nets[net]
                .rc_tree
                .iter()
                .flat_map(|tree| &tree.nodes)
                .map(|node| node.resistance_ohm)
                .sum();
            ohms * layout.usage[net].load_ff * 1e-3 > NEGLIGIBLE_PS
        });
        let shared = nets.keys().filter(|&net| layout.usage[net].is_shared);
        let warn = |nets: Vec<_>, what: &str| {
            let first = self.design.net_name(*nets.first()?);
            Some(Diagnostic::warning(format!(
                "{what} (nets: {}, the first being `{first}`)",
                nets.len()
            )))
        };
        let resistive = warn(
            resistive.collect(),
            "the VHDL models take a wire's capacitance but not its resistance",
        );
        let shared = warn(
            shared.collect(),
            "the VHDL models time each driver of a shared net as if it were alone",
        );
        resistive.into_iter().chain(shared).collect()
    }
}
