//! Measures a cell's arcs and pin loads.
//!
//! Each stage is measured in its place in the cell, so that it has its true load, its true opposing network and the
//! true timing between a clock and its complement. One input edge shows an arc of every stage that it moves.

use std::collections::BTreeMap;
use std::ops::Range;

use super::super::deck::Accuracy;
use super::super::waves::Crossing;
use super::energy::{Draw, Shares, share_out};
use super::paths::{Sample, fit_paths};
use super::plan::{ArcNames, Experiment, LoadKey, Sweep, load_key, load_owner, plan};
use super::script::{Recording, Script};
use super::{CellUnderTest, Failure, Lab, TYPICAL_LOAD, TYPICAL_SLOPE};
use crate::library::machine::{State, Step, bit};
use crate::library::{Arc, Cell, Pattern, PinLoad, Polarity};

/// An input edge in a script.
struct Shot {
    experiment: Experiment,
    from: State,
    pin: usize,
    time: f64,
    slope: f64,
    span: Range<f64>,
}

/// The measurements of one pin load.
struct Charges {
    from: State,
    /// For the first half and for the middle of the edge, at the typical slope.
    loads_ff: Vec<[f64; 2]>,
    /// How the first of those grows per nominal slope, where the next slope was measured too.
    growths_ff: Vec<f64>,
    /// What the pin's driver gives for a whole rise.
    driven_fj: Vec<f64>,
}

#[derive(Default)]
struct Observations {
    names: ArcNames,
    samples: Vec<Sample>,
    /// For each output edge at the typical slope and load: its arc, its cause's slope, and its experiment.
    arrivals: Vec<(usize, f64, Experiment)>,
    charges: BTreeMap<LoadKey, Charges>,
    draws: Vec<Draw<LoadKey>>,
}

/// Fills in the cell's arcs and its inputs' loads.
pub(super) fn measure(lab: &Lab, dut: &CellUnderTest, cell: &mut Cell) -> Result<(), Failure> {
    let (mut seen, experiments) = (Observations::default(), plan(&dut.machine));
    let loads = || 0..lab.reference.loads().len();
    loads().try_for_each(|load| seen.run(lab, dut, &experiments, load))?;
    let further = seen.outliers();
    loads()
        .filter(|&load| load != TYPICAL_LOAD)
        .try_for_each(|load| seen.run(lab, dut, &further, load))?;
    let energies = share_out(lab, &seen.draws, seen.expected_energies(lab, dut, cell));
    seen.store_arcs(&energies, cell);
    seen.average_loads(dut, &energies, cell);
    Ok(())
}

/// Adds an experiment's edges at one load to the script.
fn shoot(
    lab: &Lab,
    dut: &CellUnderTest,
    script: &mut Script,
    experiment: &Experiment,
    load: usize,
) -> Vec<Shot> {
    let Experiment {
        from,
        pin,
        returns,
        sweep,
    } = *experiment;
    // An output that the pin does not gate sees a slope that hardly depends on the pin's.
    let direct = dut
        .machine
        .switches
        .outputs()
        .any(|stage| stage.inputs.contains(&pin));
    let slopes: &[usize] = match sweep {
        Sweep::Grid if direct => &[0, 1, 2, 3, 4],
        Sweep::Grid | Sweep::Slopes if load == TYPICAL_LOAD => &[0, 1, 2, 3, 4],
        Sweep::Grid => &[0, 2, 4],
        Sweep::Point if load == TYPICAL_LOAD => &[TYPICAL_SLOPE],
        Sweep::Slopes | Sweep::Point => &[],
    };
    let back = dut.machine.toggle(from, pin);
    let shape = |from| &lab.reference.shapes[Polarity::pulling(!bit(from, pin))];
    if returns && slopes.len() > 1 {
        // One edge that is not measured gives the first the same history, and so the same inner charge, as the rest.
        script.prepare(back);
        script.edge(
            back,
            pin,
            lab.reference.slope_ps,
            &super::super::signal::Shape::ramp(),
        );
    }
    let mut shots = Vec::new();
    for slope in slopes.iter().map(|&i| lab.reference.slopes()[i]) {
        for &from in &[from, back][..1 + usize::from(returns)] {
            script.prepare(from);
            let start = script.now;
            let time = script.edge(from, pin, slope, shape(from));
            shots.push(Shot {
                experiment: *experiment,
                from,
                pin,
                time,
                slope,
                span: start..script.now,
            });
        }
    }
    shots
}

fn mean(all: &[[f64; 2]]) -> [f64; 2] {
    [0, 1].map(|i| all.iter().map(|ff| ff[i]).sum::<f64>() / all.len() as f64)
}

impl Observations {
    fn run(
        &mut self,
        lab: &Lab,
        dut: &CellUnderTest,
        experiments: &[Experiment],
        load: usize,
    ) -> Result<(), Failure> {
        let mut script = Script::new(lab, dut, load);
        let shots: Vec<Shot> = experiments
            .iter()
            .flat_map(|e| shoot(lab, dut, &mut script, e, load))
            .collect();
        if shots.is_empty() {
            return Ok(());
        }
        let recording = script.run(Accuracy::Timing)?;
        shots
            .iter()
            .try_for_each(|shot| self.observe(lab, dut, &recording, shot, load))
    }

    /// Experiments that were run at one load only, and reach an output's arc with a slope well outside those that
    /// were run at all loads: the slowest and the sharpest for each arc.
    fn outliers(&self) -> Vec<Experiment> {
        const WELL_OUTSIDE: f64 = 1.3;
        let mut found: Vec<Experiment> = Vec::new();
        for (arc, sign) in (0..self.names.0.len()).flat_map(|arc| [(arc, 1.0), (arc, -1.0)]) {
            let reach = |(_, slope, experiment): &&(usize, f64, Experiment)| {
                sign * slope.ln()
                    + if experiment.sweep == Sweep::Grid {
                        WELL_OUTSIDE.ln()
                    } else {
                        0.0
                    }
            };
            let furthest = self
                .arrivals
                .iter()
                .filter(|arrival| arrival.0 == arc)
                .max_by(|a, b| reach(a).total_cmp(&reach(b)));
            let wanted = furthest
                .filter(|arrival| arrival.2.sweep != Sweep::Grid)
                .map(|arrival| Experiment {
                    sweep: Sweep::Grid,
                    ..arrival.2
                });
            found.extend(wanted.filter(|experiment| !found.contains(experiment)));
        }
        found
    }

    fn observe(
        &mut self,
        lab: &Lab,
        dut: &CellUnderTest,
        recording: &Recording,
        shot: &Shot,
        load: usize,
    ) -> Result<(), Failure> {
        let switches = &dut.machine.switches;
        let (to, rising) = (
            dut.machine.toggle(shot.from, shot.pin),
            !bit(shot.from, shot.pin),
        );
        if let Some(node) = recording.stray_node(to, shot.span.end) {
            let [node, pin] = [node, shot.pin].map(|node| &switches.names[node]);
            return Err(Failure::Unfit(format!(
                "after an edge on `{pin}`, ngspice does not bring `{node}` to the level that its branches give"
            )));
        }
        let shape = &lab.reference.shapes[Polarity::pulling(rising)];
        if let (Some([half, middle]), TYPICAL_LOAD) = (
            recording.loads_ff(shot.pin, shot.time, shot.slope, shape),
            load,
        ) {
            let charges = self.charges.entry(load_key(switches, shot.from, shot.pin));
            let charges = charges.or_insert(Charges {
                from: shot.from,
                loads_ff: Vec::new(),
                growths_ff: Vec::new(),
                driven_fj: Vec::new(),
            });
            let [typical, slower] =
                [TYPICAL_SLOPE, TYPICAL_SLOPE + 1].map(|i| lab.reference.slopes()[i]);
            if shot.slope == typical {
                charges.loads_ff.push([half, middle]);
                charges
                    .driven_fj
                    .extend(rising.then(|| recording.driven_fj(shot.pin, &shot.span)));
            } else if let Some([usual, _]) =
                charges.loads_ff.last().filter(|_| shot.slope == slower)
            {
                charges
                    .growths_ff
                    .push((half - usual) * lab.reference.slope_ps / (slower - typical));
            }
        }

        let crossings = |node| match node == shot.pin {
            true => vec![Crossing {
                time: shot.time,
                rising,
                slope: Some(shot.slope),
            }],
            false if node < switches.pin_count => recording
                .trace(node)
                .crossings(lab.pdk.supply_v, &shot.span),
            // An inner node's slope is there to time the next stage, which the later part of the edge decides.
            false => {
                recording
                    .trace(node)
                    .crossings_between(lab.pdk.supply_v, &shot.span, [0.4, 0.8])
            }
        };
        let edges: Vec<Vec<Crossing>> = (0..switches.names.len()).map(crossings).collect();
        let first = self.samples.len();
        for (i, stage) in switches.stages.iter().enumerate() {
            let [
                Crossing {
                    time,
                    rising,
                    slope: Some(slope),
                },
            ] = edges[stage.node][..]
            else {
                continue;
            };
            let mut inputs: Vec<(usize, &Crossing)> = stage
                .inputs
                .iter()
                .enumerate()
                .flat_map(|(k, &node)| edges[node].iter().map(move |edge| (k, edge)))
                .collect();
            inputs.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
            // The cause is the edge that first drives the node its new way, as the kernel will find it.
            let (mut state, mut cause) = (stage.state(shot.from), None);
            for &(input, edge) in &inputs {
                state = state & !(1 << input) | u32::from(edge.rising) << input;
                match stage.drive(state).level() {
                    Some(level) if level != rising => cause = None,
                    Some(_) => {
                        cause = cause.or(Some((
                            Step {
                                stage: i,
                                input,
                                state,
                            },
                            edge,
                        )))
                    }
                    None => {}
                }
            }
            if let Some((
                step,
                &Crossing {
                    time: cause_time,
                    slope: Some(cause_slope),
                    ..
                },
            )) = cause
            {
                self.samples.push(Sample {
                    arc: self.names.index(switches, step),
                    node: stage.node,
                    with: inputs.iter().fold(0, |bits, (k, _)| bits | 1 << k) & !(1 << step.input),
                    cause_node: stage.inputs[step.input],
                    cause: (cause_time, cause_slope),
                    cause_sample: None,
                    effect: (time, slope),
                    load: (stage.node < switches.pin_count)
                        .then(|| dut.load_ff(lab, stage.node, load)),
                    is_typical: load == TYPICAL_LOAD,
                });
            }
        }
        let risen = switches
            .outputs()
            .filter(|stage| !bit(shot.from, stage.node) && bit(to, stage.node));
        let loads_ff: f64 = risen.map(|stage| dut.load_ff(lab, stage.node, load)).sum();
        let moved = switches
            .outputs()
            .filter(|stage| bit(shot.from, stage.node) != bit(to, stage.node));
        self.draws.push(Draw {
            load_fj: moved
                .map(|stage| dut.load_ff(lab, stage.node, load))
                .sum::<f64>()
                * lab.pdk.supply_v.powi(2),
            fj: recording.energy_fj(to, &shot.span) - loads_ff * lab.pdk.supply_v.powi(2),
            pin: load_key(switches, shot.from, shot.pin),
            arcs: self.samples[first..]
                .iter()
                .map(|sample| (sample.arc, sample.cause.1, sample.effect.1))
                .collect(),
        });
        if load == TYPICAL_LOAD && shot.slope == lab.reference.slopes()[TYPICAL_SLOPE] {
            let outputs = self.samples[first..]
                .iter()
                .filter(|sample| sample.load.is_some());
            self.arrivals
                .extend(outputs.map(|sample| (sample.arc, sample.cause.1, shot.experiment)));
        }
        for i in first..self.samples.len() {
            self.samples[i].cause_sample = (first..self.samples.len())
                .find(|&k| self.samples[k].node == self.samples[i].cause_node);
        }
        Ok(())
    }

    /// C·V² for each node that rises.
    fn expected_energies(&self, lab: &Lab, dut: &CellUnderTest, cell: &Cell) -> Shares<LoadKey> {
        let fj = |rises: bool, ff: f64| f64::from(rises) * ff * lab.pdk.supply_v.powi(2);
        let arc = |step: &Step| {
            let rises = dut.machine.switches.stages[step.stage]
                .drive(step.state)
                .level()
                == Some(true);
            [fj(rises, cell.stages[step.stage].inner_load_ff.into()), 0.0]
        };
        let pin = |(&key, charges): (&LoadKey, &Charges)| {
            (
                key,
                fj(!bit(charges.from, key.0), mean(&charges.loads_ff)[1]),
            )
        };
        Shares {
            arcs: self.names.0.iter().map(arc).collect(),
            pins: self.charges.iter().map(pin).collect(),
        }
    }

    fn store_arcs(&self, energies: &Shares<LoadKey>, cell: &mut Cell) {
        let fits = fit_paths(&self.samples, self.names.0.len());
        for (arc, (step, fitted)) in self.names.0.iter().zip(fits).enumerate() {
            let Some((fit, error)) = fitted else { continue };
            let stage = &mut cell.stages[step.stage];
            let moved = self
                .samples
                .iter()
                .filter(|sample| sample.arc == arc)
                .fold(0, |bits, sample| bits | sample.with);
            let with = (0..stage.inputs.len())
                .filter(|k| moved >> k & 1 == 1)
                .map(|k| stage.inputs[k].clone())
                .collect();
            let when = Pattern::exactly(step.state, stage.inputs.len());
            let energy_fj = Some(energies.arcs[arc].map(|share| share as f32));
            stage.arcs.push(Arc {
                input: stage.inputs[step.input].clone(),
                when,
                with,
                fit,
                energy_fj,
                error,
            });
        }
        cell.stages
            .iter_mut()
            .for_each(|stage| stage.arcs.sort_by_key(|arc| (arc.input.clone(), arc.when)));
    }

    fn average_loads(&self, dut: &CellUnderTest, energies: &Shares<LoadKey>, cell: &mut Cell) {
        let switches = &dut.machine.switches;
        for &pin in &switches.inputs {
            let mut all = Vec::new();
            for (key, charges) in self.charges.range((pin, 0)..=(pin, u64::MAX)) {
                all.push(mean(&charges.loads_ff));
                if let Some((stage, _)) = load_owner(switches, pin) {
                    let state = switches.stages[stage].state(charges.from ^ 1 << pin);
                    let when = Pattern::exactly(state, switches.stages[stage].inputs.len());
                    let [half, middle] = mean(&charges.loads_ff);
                    let growth = charges.growths_ff.iter().sum::<f64>()
                        / charges.growths_ff.len().max(1) as f64;
                    let ff = [half, middle, growth].map(|ff| ff as f32);
                    let (input, energy_fj) =
                        (switches.names[pin].clone(), Some(energies.pins[key] as f32));
                    let driven_fj = charges
                        .driven_fj
                        .iter()
                        .copied()
                        .reduce(|a, b| a + b)
                        .map(|sum| sum as f32 / charges.driven_fj.len() as f32);
                    cell.stages[stage].loads.push(PinLoad {
                        input,
                        when,
                        ff,
                        energy_fj,
                        driven_fj,
                    });
                }
            }
            cell.pins[pin].load_ff = (mean(&all).iter().sum::<f64>() / 2.0) as f32;
        }
    }
}
