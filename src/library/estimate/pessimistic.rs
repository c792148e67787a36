//! A cell's timing from pin to pin under Nassif's model: each stage in turn, and the worst over the cell's states.

use std::collections::BTreeMap;

use super::Constants;
use super::cell::EstimatedCell;
use super::excitation::{Arrival, Excitation, analyse, later};
use super::schematic::Schematic;
use crate::delay::Grid;
use crate::delay::nassif::Discharge;
use crate::diagnostic::Result;
use crate::library::arcs::{Change, PinArc};
use crate::library::machine::{Machine, Step, bit};
use crate::library::switches::{Drive, Network};
use crate::library::{Arc, Cell, Library, Polarity};

/// The points on each axis of a table. Delay bends downwards, so a line between distant points would be optimistic.
const POINTS: usize = 14;

/// Tables for static timing that are meant never to be below ngspice, for one of the library's own cells.
/// There is one for each input edge and each change that it can cause, and none has a condition.
pub(crate) fn pessimistic_arcs(library: &Library, cell: &str) -> Result<Vec<PinArc>> {
    EstimatedCell::of_library(library, cell)?.pessimistic_arcs()
}

/// Points from `low` to `high`, each the same multiple of the one before.
fn axis(low: f32, high: f32) -> Vec<f32> {
    (0..POINTS)
        .map(|i| low * (high / low).max(2.0).powf(i as f32 / (POINTS - 1) as f32))
        .collect()
}

impl EstimatedCell<'_> {
    pub fn pessimistic_arcs(&self) -> Result<Vec<PinArc>> {
        let ((constants, schematic), process) = (self.transistors()?, &self.library.process);
        let (cell, machine) = analyse(self.library, &self.name, &self.cell)?;
        let ends = |measured: &[f32]| match measured {
            [low, .., high] if *low > 0.0 => Ok((*low, *high)),
            _ => Err(self.unfit("the library does not say which slopes and loads were measured")),
        };
        let ((sharpest, slowest), (lightest, heaviest)) =
            (ends(&process.slopes_ps)?, ends(&process.loads_ff)?);
        let heaviest = cell
            .stages
            .iter()
            .filter_map(|stage| stage.max_load_ff)
            .fold(heaviest, f32::max);
        let axes = [
            axis(sharpest, slowest),
            [vec![0.0], axis(lightest, heaviest)].concat(),
        ];
        let points: Vec<[f32; 2]> = axes[0]
            .iter()
            .flat_map(|&s| axes[1].iter().map(move |&load| [s, load]))
            .collect();

        let mut worst: BTreeMap<(usize, usize, bool, Change), Vec<Arrival>> = BTreeMap::new();
        for excitation in Excitation::all(&machine) {
            let changes: Vec<(&Network, Change)> = machine
                .switches
                .outputs()
                .filter_map(|output| Some((output, change(&excitation, output)?)))
                .collect();
            if changes.is_empty() {
                continue;
            }
            let paths = excitation
                .steps
                .iter()
                .map(|step| discharge(constants, schematic, &machine, &excitation, step));
            let paths = paths.collect::<Option<Vec<_>>>();
            let paths =
                paths.ok_or_else(|| self.unfit("its transistors do not match its branches"))?;
            for (i, &[slope, load]) in points.iter().enumerate() {
                // Where one output feeds another, both are taken to bear the load.
                let arrivals = excitation.arrivals(&machine, slope, |step, slope| {
                    let is_output = machine.switches.stages[excitation.steps[step].stage].node
                        < cell.pins.len();
                    let (polarity, path) = &paths[step];
                    let load = if is_output { load } else { 0.0 };
                    let estimate =
                        constants.pessimistic[*polarity].delay_and_slope(path, slope, load);
                    let measured =
                        measured_floor(&cell, &machine, &excitation.steps[step], slope, load);
                    (estimate.0.max(measured), estimate.1)
                });
                for &(output, change) in &changes {
                    let arrival = match change {
                        Change::Drive(_) => arrivals[output.node],
                        // The output floats once the last of its gates has finished moving.
                        Change::Release(_) => {
                            let gates = output.inputs.iter().filter_map(|&gate| arrivals[gate]);
                            gates
                                .map(|(time, slope)| (time + slope / 2.0, slope))
                                .reduce(later)
                        }
                    };
                    let Some(arrival) = arrival else { continue };
                    let table =
                        worst.entry((excitation.pin, output.node, excitation.is_rising(), change));
                    let known =
                        &mut table.or_insert_with(|| vec![(f32::MIN, 0.0); points.len()])[i];
                    *known = later(*known, arrival);
                }
            }
        }
        let arc = |((from, to, rising, change), table): (_, Vec<Arrival>)| {
            let (delays, slopes) = table.into_iter().unzip();
            let [delay, slope] = [delays, slopes].map(|values| Grid {
                axes: axes.clone(),
                values,
            });
            PinArc {
                from,
                to,
                rising,
                change,
                is_clocked: false,
                sets_or_clears: false,
                retain: None,
                when: Vec::new(),
                is_when_loose: false,
                delay,
                slope,
            }
        };
        Ok(worst.into_iter().map(arc).collect())
    }
}

/// The model knows nothing of the resistance in a layout's contacts and gates. So a stage of a laid-out cell takes at
/// least what its slowest arc of this input was measured to, with a guard for the fit.
fn measured_floor(cell: &Cell, machine: &Machine, step: &Step, slope_ps: f32, load_ff: f32) -> f32 {
    const GUARD: f32 = 0.05;
    let (stage, network) = (
        &cell.stages[step.stage],
        &machine.switches.stages[step.stage],
    );
    let is_alike = |arc: &&Arc| {
        arc.input == stage.inputs[step.input]
            && network.drive(arc.when.bits) == network.drive(step.state)
    };
    let answers = stage
        .arcs
        .iter()
        .filter(is_alike)
        .map(|arc| arc.fit.delay_and_slope(slope_ps, load_ff));
    let floors = answers.map(|(delay, slope)| delay + GUARD * (delay.abs() + slope / 4.0));
    floors.filter(|_| cell.extracted).fold(f32::MIN, f32::max)
}

/// An output that leaves the floating state is timed from the level that is furthest away.
fn change(excitation: &Excitation, output: &Network) -> Option<Change> {
    let [floated, floats] = [excitation.from, excitation.to]
        .map(|state| output.drive(output.state(state)) == Drive::Off);
    match output.tristate && floats && !floated {
        true => Some(Change::Release(bit(excitation.from, output.node))),
        false => excitation
            .moves(output.node)
            .then(|| Change::Drive(bit(excitation.to, output.node))),
    }
}

/// The stage's own inputs are as the step found them, and the other nodes as the excitation leaves them.
fn discharge(
    constants: &Constants,
    schematic: &Schematic,
    machine: &Machine,
    excitation: &Excitation,
    step: &Step,
) -> Option<(Polarity, Discharge)> {
    let (names, stage) = (
        &machine.switches.names,
        &machine.switches.stages[step.stage],
    );
    let level = |node: usize| match stage.inputs.iter().position(|&input| input == node) {
        Some(input) => bit(step.state.into(), input),
        None => bit(excitation.to, node),
    };
    let levels = schematic.levels(|name| {
        names
            .iter()
            .position(|known| known == name)
            .is_some_and(level)
    });
    let polarity = Polarity::pulling(stage.drive(step.state) == Drive::High);
    let [gate, node] =
        [stage.inputs[step.input], stage.node].map(|node| schematic.node(&names[node]));
    Some((
        polarity,
        schematic.discharge(constants, [gate?, node?], polarity, &levels)?,
    ))
}
