//! The supply energy of a run, by instance and over time.

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use super::Results;
use crate::library::{Cell, Role};
use crate::netlist::{CellType, Design, InstanceId};
use crate::sim::observers::Accounts;
use crate::sim::units::FJ_PER_NW_AND_FS;
use crate::units::Time;

/// What a run has drawn from the supply, in femtojoules. `docs/power.md` has the terms.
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
    /// The mean power that has leaked, in nanowatts.
    pub leakage_nw: f64,
    /// What edges have drawn in each step of time from 0, without leakage. It ends with the last step that has any.
    pub timeline_fj: Vec<f64>,
    /// The length of those steps.
    pub step: Time,
    /// The cell types that have no figures. They count with their loads alone, so the whole is too low.
    pub cells_without_figures: Vec<String>,
    /// The cell types whose Liberty files give no leakage, so that the whole lacks theirs.
    pub cells_without_leakage: Vec<String>,
    /// Each with its leakage. A macro has that of its slices, which are left out.
    pub(crate) instances_fj: SecondaryMap<InstanceId, f64>,
}

impl Energy {
    /// The name of each instance of a cell, with its energy. The design must be the one that was simulated.
    pub fn instances<'a>(&'a self, design: &'a Design) -> impl Iterator<Item = (&'a str, f64)> {
        let instances = self.instances_fj.iter();
        instances.map(|(id, &fj)| (&*design.instances[id].name, fj))
    }
}

/// A cell, and its slices if it is a macro.
fn parts(cell: &Cell) -> impl Iterator<Item = &Cell> {
    cell.slices.iter().chain([cell])
}

/// Whether it is known what the edges of a cell draw.
fn has_figures(cell: &Cell, supply_v: f64) -> bool {
    if cell.tables.is_none() {
        return cell.leakage_nw.is_some()
            || cell.stages.iter().all(|stage| stage.inputs.is_empty());
    }
    let powers = || {
        parts(cell)
            .flat_map(|part| &part.tables)
            .map(|tables| &tables.power)
    };
    let is_active = |part: &Cell| {
        let moves = part.stages.iter().any(|stage| !stage.inputs.is_empty());
        moves || !part.checks.is_empty()
    };
    let has_tables = powers().any(|power| !power.tables.is_empty());
    let has_volts = supply_v > 0.0 || powers().flat_map(|power| &power.volts).all(Option::is_some);
    let drives = cell.pins.iter().any(|pin| pin.role != Role::Input);
    (has_tables || !parts(cell).any(is_active))
        && (has_volts || !drives)
        && powers().all(|power| !power.is_unreadable)
}

fn is_sequential(cell: &Cell) -> bool {
    parts(cell).any(|part| {
        let mut arcs = part.tables.iter().flat_map(|tables| &tables.arcs);
        !part.checks.is_empty()
            || part.stages.iter().any(|stage| stage.stores.is_some())
            || arcs.any(|arc| arc.is_clocked)
    })
}

impl Results<'_> {
    pub fn energy(self, accounts: &Accounts, clock_cells: &FxHashSet<InstanceId>) -> Energy {
        let design = self.design;
        let leakages_nw = self.mean_leakages_nw(accounts);
        let supply_v = self.library.process.supply_v;
        let lacks_leakage = |cell: &Cell| cell.tables.is_some() && cell.leakage_nw.is_none();
        let mut energy = Energy {
            total_fj: 0.0,
            clock_fj: 0.0,
            sequential_fj: 0.0,
            combinational_fj: 0.0,
            glitch_fj: accounts.glitch_fj(),
            leakage_nw: leakages_nw.values().sum(),
            timeline_fj: accounts.timeline_fj().to_vec(),
            step: Time::from_fs(accounts.step_fs()),
            cells_without_figures: self.cells_where(|cell| !has_figures(cell, supply_v)),
            cells_without_leakage: self.cells_where(lacks_leakage),
            instances_fj: self.instances_fj(accounts, leakages_nw),
        };
        let are_sequential: Vec<bool> = (design.cell_types.iter())
            .map(|cell_type| self.whole_cell(cell_type).is_some_and(is_sequential))
            .collect();
        for (id, &fj) in &energy.instances_fj {
            let part_fj = if are_sequential[design.instances[id].cell_type as usize] {
                &mut energy.sequential_fj
            } else if clock_cells.contains(&id) {
                &mut energy.clock_fj
            } else {
                &mut energy.combinational_fj
            };
            *part_fj += fj;
            energy.total_fj += fj;
        }
        energy
    }

    /// There is none for a slice.
    fn whole_cell(&self, cell_type: &CellType) -> Option<&Cell> {
        let cell = self.library.cell(cell_type.shown_name()).ok();
        cell.filter(|_| !cell_type.is_slice())
    }

    fn cells_where(&self, test: impl Fn(&Cell) -> bool) -> Vec<String> {
        let cell_types = self.design.cell_types.iter();
        let chosen = cell_types.filter(|cell_type| self.whole_cell(cell_type).is_some_and(&test));
        chosen
            .map(|cell_type| cell_type.shown_name().to_owned())
            .collect()
    }

    /// For each instance and each slice.
    fn mean_leakages_nw(&self, accounts: &Accounts) -> SecondaryMap<InstanceId, f64> {
        let of_type = |cell_type: &CellType| {
            let cell = self.library.cell(&cell_type.name).ok();
            cell.and_then(|cell| cell.leakage_nw).map_or(0.0, f64::from)
        };
        let by_type_nw: Vec<f64> = self.design.cell_types.iter().map(of_type).collect();
        let mut leakages_nw: SecondaryMap<InstanceId, f64> = (self.design.instances.iter())
            .map(|(id, instance)| (id, by_type_nw[instance.cell_type as usize]))
            .collect();
        let fj_per_nw = self.state.now_fs() as f64 * FJ_PER_NW_AND_FS;
        for &(gate, fj) in accounts.leaked_fj().iter().filter(|_| fj_per_nw > 0.0) {
            leakages_nw[self.circuit().gates[gate].instance] = fj / fj_per_nw;
        }
        leakages_nw
    }

    fn instances_fj(
        &self,
        accounts: &Accounts,
        leakages_nw: SecondaryMap<InstanceId, f64>,
    ) -> SecondaryMap<InstanceId, f64> {
        let fj_per_nw = self.state.now_fs() as f64 * FJ_PER_NW_AND_FS;
        let leaked = leakages_nw.into_iter().map(|(id, nw)| (id, nw * fj_per_nw));
        let mut instances_fj: SecondaryMap<InstanceId, f64> = leaked.collect();
        for (gate, &fj) in self.circuit().gates.iter().zip(accounts.gates_fj()) {
            if let Some(sum_fj) = instances_fj.get_mut(gate.instance) {
                *sum_fj += fj;
            }
        }
        for (id, placed) in &self.design.macros {
            let slices = placed.slices.iter();
            instances_fj[id] = slices.filter_map(|&slice| instances_fj.remove(slice)).sum();
        }
        instances_fj
    }
}
