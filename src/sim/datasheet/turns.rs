//! The kernel's tables of a cell's stages, for static timing to bound.

use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::switches::Switches;
use crate::library::turns::{StageState, StageTable, Turn};
use crate::sim::Model;
use crate::sim::compile::loads::mean;
use crate::sim::state::tables::Tables;

pub(crate) fn stage_tables(library: &Library, name: &str) -> Result<Vec<StageTable>> {
    let (cell, process) = (library.cell(name)?, &library.process);
    let switches = Switches::new(cell, process).map_err(Diagnostic::error)?;
    let is_by_state = cell.has_loads_by_state();
    let stage = |index: usize| {
        let (mut tables, network) = (Tables::new(), &switches.stages[index]);
        tables.add(Model::Branch, process, cell, &switches, index);
        let (first, width) = (tables.stages[0].first as usize, network.inputs.len());
        let loads = |input: usize| &tables.pin_loads_ff[first + (input << width)..][..1 << width];
        let means: Vec<_> = (0..width)
            .map(|input| [false, true].map(|rising| mean(loads(input), input, rising)))
            .collect();
        let turn = |input: usize, state: usize| {
            let load = if is_by_state {
                loads(input)[state]
            } else {
                means[input][state >> input & 1]
            };
            let (entry, [a, b, c, _]) = (
                tables.entries[first + (input << width) + state],
                load.to_array(),
            );
            let arc = entry.arc as usize;
            Turn {
                arc,
                series: entry.series,
                above: tables.arcs[arc].above,
                load_ff: [a, b, c],
            }
        };
        let state = |state: usize| StageState {
            level: network.drive(state as u32).level(),
            turns: (0..width).map(|input| turn(input, state)).collect(),
        };
        StageTable {
            node: network.node,
            inputs: network.inputs.clone(),
            states: (0..1 << width).map(state).collect(),
            arcs: tables.arcs.iter().map(|arc| arc.lanes).collect(),
        }
    };
    Ok((0..cell.stages.len()).map(stage).collect())
}
