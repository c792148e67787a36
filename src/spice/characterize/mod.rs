//! Characterisation: from a recipe to a library, by way of ngspice.

mod arcs;
mod calibrate;
mod cell_under_test;
mod energy;
mod estimates;
mod fit;
mod interaction;
mod kinds;
mod limits;
mod minimize;
mod paths;
mod plan;
mod reference;
mod script;

use std::collections::BTreeMap;

use rayon::prelude::*;
use wildmatch::WildMatch;

use self::cell_under_test::CellUnderTest;
use self::kinds::Kinds;
use self::reference::{Reference, TYPICAL_LOAD, TYPICAL_SLOPE};
use super::compare::Score;
use super::{Pdk, Recipe, Runner};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::Circuit;
use crate::library::decompose::{Decomposition, decompose};
use crate::library::{Calibration, Cell, Library, Process};

/// Hears how far the work has come.
pub(crate) trait Progress: Sync {
    fn start(&self, phase: &str, steps: usize);
    fn step(&self);
}

/// What every measurement needs.
struct Lab<'a> {
    pdk: &'a Pdk,
    runner: &'a Runner,
    progress: &'a dyn Progress,
    reference: Reference,
}

enum Failure {
    /// The cell is not one that branches describe. It is refused, for this reason, and the others go on.
    Unfit(String),
    Fatal(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Fatal(error)
    }
}

/// Characterises the recipe's cells, or those that match one of the patterns in `only`. The score is that of the
/// small circuits to which the interaction constants were fitted.
pub(crate) fn characterize(
    recipe: &Recipe,
    pdk: &Pdk,
    only: &[String],
    runner: &Runner,
    progress: &dyn Progress,
) -> Result<(Library, Score)> {
    let matches = |pattern: &String, name: &str| WildMatch::new(pattern).matches(name);
    if let Some(idle) = only
        .iter()
        .find(|pattern| !pdk.cell_names().iter().any(|name| matches(pattern, name)))
    {
        return Err(
            Diagnostic::error(format!("no cell matches `{idle}`")).nearest(idle, pdk.cell_names())
        );
    }
    let (mut circuits, mut refused) = circuits(recipe, pdk)?;
    let liberty = recipe.liberty(pdk)?;
    let listed = |circuit: &Circuit| {
        liberty
            .as_ref()?
            .cells
            .get(&circuit.name)
            .filter(|_| !circuit.has_capacitors())
    };
    let lengths = circuits
        .iter()
        .flat_map(Circuit::transistors)
        .map(|(_, device)| device.length_um);
    let diffusion_um = recipe
        .diffusion_um()
        .or(lengths.reduce(f64::min))
        .unwrap_or(0.0) as f32;
    let start = Calibration {
        diffusion_um,
        ..Calibration::default()
    };
    for circuit in circuits
        .iter_mut()
        .filter(|circuit| listed(circuit).is_some())
    {
        *circuit = start.applied_to(circuit);
    }
    let lab = Lab {
        pdk,
        runner,
        progress,
        reference: Reference::measure(pdk, runner, &circuits)?,
    };

    let mut work = Vec::new();
    for circuit in circuits
        .iter()
        .filter(|circuit| only.is_empty() || only.iter().any(|p| matches(p, &circuit.name)))
    {
        match decompose(circuit, &pdk.rails) {
            Ok(decomposition) => work.push((circuit, decomposition)),
            Err(reason) => drop(refused.insert(circuit.name.clone(), reason)),
        }
    }
    let stacks = work
        .iter()
        .flat_map(|(_, decomposition)| decomposition.stacks.clone())
        .collect();
    let active = work
        .iter()
        .filter(|(_, decomposition)| !decomposition.cell.stages.is_empty());
    let kinds = Kinds::measure(
        &lab,
        stacks,
        active.flat_map(|(circuit, _)| circuit.transistors().map(|(_, device)| device)),
    )?;
    let mut process = Process {
        supply_v: pdk.supply_v,
        temperature_c: pdk.temperature_c,
        nominal_slope_ps: lab.reference.slope_ps as f32,
        slopes_ps: lab.reference.slopes().map(|slope| slope as f32).to_vec(),
        loads_ff: lab.reference.loads().map(|load| load as f32).to_vec(),
        shared: kinds.shared,
        kinds: kinds.kinds.clone(),
        ..Process::default()
    };

    // The largest cells go first, one at a time, so that no core waits for a straggler at the end.
    work.sort_by_key(|(circuit, _)| std::cmp::Reverse(circuit.elements.len()));
    progress.start("cells", work.len());
    let measure = |(circuit, _): (&Circuit, Decomposition)| {
        let cell = measure_cell(
            &lab,
            &process,
            &kinds,
            circuit,
            listed(circuit).map(|listed| (listed, &start)),
        );
        progress.step();
        match cell {
            Ok(cell) => Ok((circuit.name.clone(), Ok(cell))),
            Err(Failure::Unfit(reason)) => Ok((circuit.name.clone(), Err(reason))),
            Err(Failure::Fatal(error)) => Err(error),
        }
    };
    let mut cells = BTreeMap::new();
    for (name, cell) in work
        .into_iter()
        .par_bridge()
        .map(measure)
        .collect::<Result<Vec<_>>>()?
    {
        match cell {
            Ok(cell) => drop(cells.insert(name, cell)),
            Err(reason) => drop(refused.insert(name, reason)),
        }
    }
    let branches: Vec<_> = cells
        .values()
        .flat_map(|cell| &cell.stages)
        .flat_map(|stage| &stage.branches)
        .collect();
    process.kinds.retain(|name, _| {
        branches
            .iter()
            .any(|branch| branch.kind.as_ref() == Some(name))
    });
    let mut library = Library {
        format: Default::default(),
        name: recipe.name.clone(),
        corner: pdk.corner.clone(),
        credit: recipe.credit.clone(),
        parasitics: cells
            .values()
            .filter(|cell| cell.has_arcs())
            .map(Cell::parasitics)
            .collect(),
        fictional: recipe.fictional,
        rails: pdk.rails.clone(),
        fillers: recipe.fillers.clone(),
        process,
        is_liberty: false,
        wire_loads: Default::default(),
        default_wire_load: None,
        scale: Default::default(),
        repeated: Default::default(),
        refused,
        cells: cells.into(),
    };
    let agreement = interaction::calibrate(&lab, &mut library)?;
    library.process.estimates = Some(estimates::measure(&lab, &library)?);
    Ok((library, agreement))
}

/// Measures the constants of the estimates for a library that the recipe made, and changes nothing else in it.
pub(crate) fn upgrade(
    recipe: &Recipe,
    pdk: &Pdk,
    library: &mut Library,
    runner: &Runner,
    progress: &dyn Progress,
) -> Result<()> {
    let describe = |name: &str, corner: &str, volts: f64, heat: f64| {
        format!("`{name}` ({corner}, {volts} V, {heat} °C)")
    };
    let stored = describe(
        &library.name,
        &library.corner,
        library.process.supply_v,
        library.process.temperature_c,
    );
    let made = describe(&recipe.name, &pdk.corner, pdk.supply_v, pdk.temperature_c);
    if stored != made {
        return Err(Diagnostic::error(format!(
            "the library is {stored}, and the recipe makes {made}"
        )));
    }
    let circuits = library
        .cells
        .iter()
        .map(|(name, cell)| pdk.circuit_of(name, cell))
        .collect::<Result<Vec<_>>>()?;
    let lab = Lab {
        pdk,
        runner,
        progress,
        reference: Reference::measure(pdk, runner, &circuits)?,
    };
    library.process.estimates = Some(estimates::measure(&lab, library)?);
    Ok(())
}

/// The recipe's cells, and those that it refuses, each with the reason.
fn circuits(recipe: &Recipe, pdk: &Pdk) -> Result<(Vec<Circuit>, BTreeMap<String, String>)> {
    let (mut refused, mut circuits) = (BTreeMap::new(), Vec::new());
    for name in pdk.cell_names() {
        match recipe
            .refuse
            .iter()
            .find(|(pattern, _)| WildMatch::new(pattern).matches(name))
        {
            Some((_, reason)) => drop(refused.insert(name.clone(), reason.clone())),
            None => circuits.push(pdk.circuit(name)?),
        }
    }
    Ok((circuits, refused))
}

/// A cell that is `listed` in the Liberty file has its diffusion already, and is calibrated first.
fn measure_cell(
    lab: &Lab,
    process: &Process,
    kinds: &Kinds,
    circuit: &Circuit,
    listed: Option<(&Cell, &Calibration)>,
) -> std::result::Result<Cell, Failure> {
    let (dut, mut cell) =
        CellUnderTest::new(lab, process, kinds, circuit).map_err(Failure::Unfit)?;
    if let Some((listed, start)) = listed {
        let calibration = calibrate::fit(lab, &dut, listed, start.clone())?;
        let cell = measure_cell(lab, process, kinds, &calibration.applied_to(circuit), None)?;
        return Ok(Cell {
            extracted: false,
            calibration: Some(calibration),
            ..cell
        });
    }
    arcs::measure(lab, &dut, &mut cell)?;
    cell.extracted = circuit.has_capacitors();
    cell.leakage_nw = Some(energy::leakage_nw(lab, &dut)?);
    cell.checks = limits::measure(lab, &dut)?;
    Ok(cell)
}
