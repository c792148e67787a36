//! The kernel's tables of a cell's stages, for static timing to bound.

use crate::diagnostic::{Diagnostic, Result};
use crate::ids::Idx;
use crate::library::Library;
use crate::library::stage_table::{StageEntry, StageState, StageTable};
use crate::library::switches::Switches;
use crate::sim::circuit::{Table, Tables};
use crate::sim::compile::{add_stage, mean_load};
use crate::sim::inputs::{InputBits, has};
use crate::sim::options::Model;

pub(crate) fn stage_tables(library: &Library, name: &str) -> Result<Vec<StageTable>> {
    let cell = library.cell(name)?;
    let process = &library.process;
    let switches = Switches::new(cell, process).map_err(Diagnostic::error)?;
    let of_stage = |index: usize| {
        let mut tables = Tables::default();
        let table = add_stage(&mut tables, Model::Branch, process, cell, &switches, index);
        stage_table(&tables, &tables.stages[table], cell.has_loads_by_state())
    };
    Ok((0..cell.stages.len()).map(of_stage).collect())
}

fn stage_table(tables: &Tables, table: &Table, has_loads_by_state: bool) -> StageTable {
    let means_of = |input| [false, true].map(|rising| mean_load(tables, table, input, rising));
    let means: Option<Vec<_>> =
        (!has_loads_by_state).then(|| (0..table.width()).map(means_of).collect());
    let of_input = |input: u8, state: InputBits| {
        let id = table.entry(input, state);
        let entry = tables.entry(id);
        let load = match &means {
            Some(means) => means[usize::from(input)][usize::from(has(state, input))],
            None => tables.load(id),
        };
        StageEntry {
            arc: entry.arc.index(),
            series: entry.series,
            above: tables.arcs[entry.arc].above,
            load_ff: load.ff(),
        }
    };
    let of_state = |state: InputBits| StageState {
        level: table.network.drive(state.into()).level(),
        entries: (0..table.width())
            .map(|input| of_input(input, state))
            .collect(),
    };
    StageTable {
        node: table.network.node,
        inputs: table.network.inputs.clone(),
        states: (0..1 << table.width()).map(of_state).collect(),
        arcs: tables.arcs.iter().map(|arc| arc.lanes).collect(),
    }
}
