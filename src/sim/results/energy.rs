//! The supply energy of a run, by instance and over time.

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use super::Results;
use crate::library::Cell;
use crate::netlist::{Design, InstanceId};
use crate::sim::observers::Accounts;
use crate::units::Time;

/// What a run has drawn from the supply, in femtojoules. `docs/model.md` has the terms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    /// The whole, with leakage. The next three add up to it.
    pub total_fj: f64,
    /// That of the buffers and gates of clock trees.
    pub clock_fj: f64,
    /// That of flip-flops, latches, and other cells with timing checks.
    pub sequential_fj: f64,
    /// That of all other cells.
    pub combinational_fj: f64,
    /// The part of the whole that glitches have drawn.
    pub glitch_fj: f64,
    /// The power that leaks all the time, in nanowatts.
    pub leakage_nw: f64,
    /// What edges have drawn in each step of time from 0, without leakage. It ends with the last step that has any.
    pub timeline_fj: Vec<f64>,
    /// The length of those steps.
    pub step: Time,
    /// The cell types that have no figures. They count with their loads alone, so the whole is too low.
    pub cells_without_figures: Vec<String>,
    /// Each with its leakage.
    pub(crate) instances_fj: SecondaryMap<InstanceId, f64>,
}

impl Energy {
    /// The name of each instance of a cell, with its energy. The design must be the one that was simulated.
    pub fn instances<'a>(&'a self, design: &'a Design) -> impl Iterator<Item = (&'a str, f64)> {
        let instances = self.instances_fj.iter();
        instances.map(|(id, &fj)| (&*design.instances[id].name, fj))
    }
}

fn has_figures(cell: &Cell) -> bool {
    match &cell.tables {
        Some(tables) => tables.arcs.is_empty() || !tables.powers.is_empty(),
        None => {
            cell.leakage_nw.is_some() || cell.stages.iter().all(|stage| stage.inputs.is_empty())
        }
    }
}

fn is_sequential(cell: &Cell) -> bool {
    !cell.checks.is_empty() || cell.stages.iter().any(|stage| stage.stores.is_some())
}

impl Results<'_> {
    pub fn energy(self, accounts: &Accounts, clock_cells: &FxHashSet<InstanceId>) -> Energy {
        const FJ_PER_NW_AND_FS: f64 = 1e-9;
        let design = self.design;
        let now_fs = self.state.now_fs();
        let cells: Vec<Option<&Cell>> = (design.cell_types.iter())
            .map(|cell_type| self.library.cell(&cell_type.name).ok())
            .collect();
        let without_figures = (design.cell_types.iter().zip(&cells))
            .filter(|(cell_type, cell)| !cell_type.is_slice() && !cell.is_some_and(has_figures));
        let mut energy = Energy {
            total_fj: 0.0,
            clock_fj: 0.0,
            sequential_fj: 0.0,
            combinational_fj: 0.0,
            glitch_fj: accounts.glitch_fj(),
            leakage_nw: 0.0,
            timeline_fj: accounts.timeline_fj().to_vec(),
            step: Time::from_fs(accounts.step_fs()),
            cells_without_figures: without_figures
                .map(|(cell_type, _)| cell_type.name.clone())
                .collect(),
            instances_fj: design.instances.keys().map(|id| (id, 0.0)).collect(),
        };
        for (gate, &fj) in self.circuit().gates.iter().zip(accounts.gates_fj()) {
            if let Some(sum_fj) = energy.instances_fj.get_mut(gate.instance) {
                *sum_fj += fj;
            }
        }
        for (id, fj) in &mut energy.instances_fj {
            let cell = cells[design.instances[id].cell_type as usize];
            let leakage_nw = cell.and_then(|cell| cell.leakage_nw).map_or(0.0, f64::from);
            *fj += leakage_nw * now_fs as f64 * FJ_PER_NW_AND_FS;
            let part_fj = if cell.is_some_and(is_sequential) {
                &mut energy.sequential_fj
            } else if clock_cells.contains(&id) {
                &mut energy.clock_fj
            } else {
                &mut energy.combinational_fj
            };
            *part_fj += *fj;
            energy.total_fj += *fj;
            energy.leakage_nw += leakage_nw;
        }
        energy
    }
}
