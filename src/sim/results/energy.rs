//! The supply energy of a run, by instance.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use crate::library::{Cell, Library};
use crate::netlist::{Design, InstanceId};
use crate::sim::results::Results;
use crate::sim::state::circuit::{Circuit, Kind};
use crate::sim::state::energy::Ledger;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Clock,
    Sequential,
    Combinational,
}

pub(crate) struct Energy {
    /// Each with its leakage.
    pub instances_fj: Vec<(InstanceId, Part, f64)>,
    pub glitch_fj: f64,
    pub leakage_nw: f64,
    /// What edges have drawn in each step of time.
    pub step_ps: f64,
    pub timeline_fj: Vec<f64>,
    /// The cell types that have no figures, and so count with their loads alone.
    pub unmeasured: Vec<String>,
}

impl Energy {
    pub fn total_fj(&self) -> f64 {
        self.instances_fj
            .iter()
            .fold(0.0, |sum, instance| sum + instance.2)
    }
}

fn cells<'a>(design: &Design, library: &'a Library) -> Vec<Option<&'a Cell>> {
    design
        .cell_types
        .iter()
        .map(|cell_type| library.cell(&cell_type.name).ok())
        .collect()
}

fn is_measured(cell: &Cell) -> bool {
    match &cell.tables {
        Some(tables) => tables.arcs.is_empty() || !tables.powers.is_empty(),
        None => {
            cell.stages.iter().all(|stage| stage.inputs.is_empty()) || cell.leakage_nw.is_some()
        }
    }
}

impl Ledger {
    pub(in crate::sim) fn new(design: &Design, library: &Library, circuit: &Circuit) -> Self {
        let powers = |cell: Option<&Cell>| Some(Arc::from(&cell?.tables.as_ref()?.powers[..]));
        let powers: Vec<_> = cells(design, library).into_iter().map(powers).collect();
        let tables = design
            .instances
            .iter()
            .filter_map(|(id, instance)| Some((id, powers[instance.cell_type as usize].clone()?)));
        let mut loads_ff: Vec<f32> = circuit.nodes.iter().map(|node| node.load_ff).collect();
        for (wire, _) in circuit
            .details
            .iter()
            .enumerate()
            .filter(|(_, detail)| matches!(detail.kind, Kind::Wire(_)))
        {
            // A pin at the end of a long wire is in its driver's load, and its energy may be in the tables too.
            let taps = circuit.taps(wire).iter();
            let in_tables = taps
                .map(|tap| {
                    circuit.tables.pin_loads_ff
                        [circuit.nodes[tap.node as usize].entry(0, tap.input)]
                    .to_array()[1]
                })
                .sum::<f32>();
            loads_ff[circuit.source(wire, 0)] -= in_tables;
        }
        Self {
            volts_squared: library.process.supply_v.powi(2) as f32,
            accounts: vec![Default::default(); circuit.nodes.len()],
            loads_ff,
            tables: tables.collect(),
            step_fs: 1000,
            timeline_fj: Vec::new(),
        }
    }
}

impl Results<'_> {
    /// There is none unless the options have asked for it.
    pub fn energy(self, clock_cells: &FxHashSet<InstanceId>) -> Option<Energy> {
        let (design, circuit, ledger) = (
            self.design,
            &self.kernel.circuit,
            self.kernel.ledger.as_ref()?,
        );
        let mut drawn_fj = SecondaryMap::<InstanceId, f64>::new();
        for (node, account) in ledger.accounts.iter().enumerate() {
            // A shared net's energy goes to its first driver.
            let owner = circuit
                .drivers(node)
                .next()
                .map_or(node, |(stage, _)| stage);
            if let Some(entry) = circuit.details[owner]
                .instance
                .and_then(|instance| drawn_fj.entry(instance))
            {
                *entry.or_default() += account.fj;
            }
        }
        let cells = cells(design, self.library);
        let leakage_nw = |id: InstanceId| {
            cells[design.instances[id].cell_type as usize]
                .and_then(|cell| cell.leakage_nw)
                .map_or(0.0, f64::from)
        };
        let of_instance = |id: InstanceId| {
            let stores = cells[design.instances[id].cell_type as usize].is_some_and(|cell| {
                cell.stages.iter().any(|stage| stage.stores.is_some()) || !cell.checks.is_empty()
            });
            let part = if stores {
                Part::Sequential
            } else if clock_cells.contains(&id) {
                Part::Clock
            } else {
                Part::Combinational
            };
            (
                id,
                part,
                drawn_fj.get(id).unwrap_or(&0.0)
                    + leakage_nw(id) * self.kernel.now_fs as f64 * 1e-9,
            )
        };
        let unmeasured = design
            .cell_types
            .iter()
            .zip(&cells)
            .filter(|(cell_type, cell)| !cell_type.is_slice() && !cell.is_some_and(is_measured));
        Some(Energy {
            instances_fj: design.instances.keys().map(of_instance).collect(),
            glitch_fj: ledger
                .accounts
                .iter()
                .fold(0.0, |sum, account| sum + account.glitch_fj),
            leakage_nw: design.instances.keys().map(leakage_nw).sum(),
            step_ps: ledger.step_fs as f64 / 1e3,
            timeline_fj: ledger.timeline_fj.clone(),
            unmeasured: unmeasured
                .map(|(cell_type, _)| cell_type.name.clone())
                .collect(),
        })
    }
}
