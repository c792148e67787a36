//! Whole jobs, from files to results. The command line and the public API both call these.

pub(crate) mod chain;
pub(crate) mod effort;
pub(crate) mod optimize;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod testbench;
pub(crate) mod timing;
pub(crate) mod waveform;

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;
use crate::library::omission::{Effect, Omission};
use crate::library::{Cell, Library};
use crate::netlist::{CellType, Design};
use crate::sim::{Model, Options};

/// Hears each warning as it arises, so that none is lost if the job then fails.
pub(crate) type Warn<'a> = &'a mut dyn FnMut(&Diagnostic);

/// Tells of what the options will not do for this design.
pub(crate) fn warn_of_options(options: &Options, design: &Design, library: &Library, warn: Warn) {
    let untimed = untimed_cells(design, library).filter(|_| options.model != Model::Sdf);
    untimed.iter().for_each(&mut *warn);
    for (_, message) in omissions(design, library) {
        warn(&Diagnostic::warning(message));
    }
    for pattern in &options.waivers {
        let matcher = wildmatch::WildMatch::new(pattern);
        if !design
            .instances
            .values()
            .any(|instance| matcher.matches(&instance.name))
        {
            warn(&Diagnostic::warning(format!(
                "`--waive {pattern}` matches no instance"
            )));
        }
    }
}

/// What the Liberty files say of the design's cells and is not done, each with those cells' names.
fn omissions(design: &Design, library: &Library) -> Vec<(Effect, String)> {
    let mut cells = BTreeMap::<&Omission, Vec<&str>>::new();
    let repeated = Omission {
        effect: Effect::Inexact,
        what: "a later Liberty file's cell of the same name is not used".to_owned(),
    };
    let wholes = design.cell_types.iter().filter(|cell| !cell.is_slice());
    for name in wholes.map(CellType::shown_name) {
        let tables = library
            .cell(name)
            .ok()
            .and_then(|cell| cell.tables.as_ref());
        for omission in tables.iter().flat_map(|tables| &tables.omissions) {
            cells.entry(omission).or_default().push(name);
        }
        if library.repeated.contains(name) {
            cells.entry(&repeated).or_default().push(name);
        }
    }
    let told = |(omission, names): (&Omission, Vec<&str>)| {
        let others = match names.len() - 1 {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let message = format!("in cell `{}`{others}, {}", names[0], omission.what);
        (omission.effect, message)
    };
    cells.into_iter().map(told).collect()
}

fn untimed_cells(design: &Design, library: &Library) -> Option<Diagnostic> {
    let is_untimed = |cell: &Cell| {
        let stages = cell.stages.iter();
        let pins = stages.filter(|stage| !stage.inputs.is_empty() && !stage.is_pull);
        let mut outputs =
            pins.filter_map(|stage| cell.pins.iter().position(|pin| pin.name == stage.node));
        cell.tables
            .as_ref()
            .is_some_and(|tables| outputs.any(|pin| tables.arcs.iter().all(|arc| arc.to != pin)))
    };
    let untimed = design
        .cell_types
        .iter()
        .filter(|cell_type| library.cell(&cell_type.name).is_ok_and(is_untimed));
    let mut names: Vec<&str> = untimed.map(|cell_type| cell_type.shown_name()).collect();
    names.dedup();
    let what = "these cells have an output without timing tables, which takes no time";
    (!names.is_empty()).then(|| Diagnostic::warning(format!("{what}: {}", names.join(", "))))
}
