//! Measures a cell's arcs and pin loads.
//!
//! Each stage is measured in its place in the cell, so that it has its true load, its true opposing network and the
//! true timing between a clock and its complement. One input edge shows an arc of every stage that it moves.

use std::collections::BTreeMap;
use std::ops::Range;

use super::super::deck::Accuracy;
use super::super::waves::Crossing;
use super::fit::{self, Point};
use super::plan::{ArcNames, Experiment, Sweep, load_key, load_owner, plan};
use super::script::{Recording, Script};
use super::{Failure, Lab, Subject, TYPICAL_LOAD, TYPICAL_SLOPE};
use crate::delay::Response;
use crate::library::machine::{State, Step, bit};
use crate::library::{Arc, Cell, Pattern, PinLoad, Polarity};

/// An input edge in a script.
struct Shot {
    from: State,
    pin: usize,
    time: f64,
    slope: f64,
    span: Range<f64>,
}

/// An edge's time and slope.
type Timing = (f64, f64);

/// A stage's edge and the edge that caused it.
struct Sample {
    arc: usize,
    node: usize,
    /// The stage's other inputs that moved, as bits.
    with: u32,
    cause_node: usize,
    cause: Timing,
    /// The sample that holds the cause, if one does.
    cause_sample: Option<usize>,
    effect: Timing,
    load: f64,
}

/// The measurements of one pin load.
struct Charges {
    from: State,
    loads_ff: Vec<[f64; 2]>,
}

#[derive(Default)]
struct Observations {
    names: ArcNames,
    samples: Vec<Sample>,
    charges: BTreeMap<(usize, u64), Charges>,
}

/// Fills in the cell's arcs and its inputs' loads.
pub(super) fn measure(lab: &Lab, subject: &Subject, cell: &mut Cell) -> Result<(), Failure> {
    let experiments = plan(&subject.machine);
    let mut seen = Observations::default();
    for load in 0..lab.reference.loads().len() {
        let mut script = Script::new(lab, subject, load);
        let shots: Vec<Shot> = experiments.iter().flat_map(|e| shoot(lab, subject, &mut script, e, load)).collect();
        if !shots.is_empty() {
            let recording = script.run(Accuracy::Timing, load == TYPICAL_LOAD)?;
            shots.iter().try_for_each(|shot| seen.observe(lab, subject, &recording, shot, load))?;
        }
    }
    seen.fit_arcs(subject, cell);
    seen.average_loads(subject, cell);
    Ok(())
}

/// Adds an experiment's edges at one load to the script.
fn shoot(lab: &Lab, subject: &Subject, script: &mut Script, experiment: &Experiment, load: usize) -> Vec<Shot> {
    let Experiment { from, pin, returns, sweep } = *experiment;
    // An output that the pin does not gate sees a slope that hardly depends on the pin's.
    let direct = subject.machine.switches.outputs().any(|stage| stage.inputs.contains(&pin));
    let slopes: &[usize] = match sweep {
        Sweep::Grid if direct => &[0, 1, 2, 3, 4],
        Sweep::Grid | Sweep::Slopes if load == TYPICAL_LOAD => &[0, 1, 2, 3, 4],
        Sweep::Grid => &[0, 2, 4],
        Sweep::Point if load == TYPICAL_LOAD => &[TYPICAL_SLOPE],
        Sweep::Slopes | Sweep::Point => &[],
    };
    let back = subject.machine.toggle(from, pin);
    let shape = |from| &lab.reference.shapes[Polarity::pulling(!bit(from, pin))];
    if returns && slopes.len() > 1 {
        // One edge that is not measured gives the first the same history, and so the same inner charge, as the rest.
        script.prepare(back);
        script.edge(back, pin, lab.reference.slope_ps, &super::super::signal::Shape::ramp());
    }
    let mut shots = Vec::new();
    for slope in slopes.iter().map(|&i| lab.reference.slopes()[i]) {
        for &from in &[from, back][..1 + usize::from(returns)] {
            script.prepare(from);
            let start = script.now;
            let time = script.edge(from, pin, slope, shape(from));
            shots.push(Shot { from, pin, time, slope, span: start..script.now });
        }
    }
    shots
}

impl Observations {
    fn observe(
        &mut self,
        lab: &Lab,
        subject: &Subject,
        recording: &Recording,
        shot: &Shot,
        load: usize,
    ) -> Result<(), Failure> {
        let switches = &subject.machine.switches;
        let (to, rising) = (subject.machine.toggle(shot.from, shot.pin), !bit(shot.from, shot.pin));
        if let Some(node) = recording.stray_node(to, shot.span.end) {
            let [node, pin] = [node, shot.pin].map(|node| &switches.names[node]);
            return Err(Failure::Unfit(format!(
                "after an edge on `{pin}`, ngspice does not bring `{node}` to the level that its branches give"
            )));
        }
        let shape = &lab.reference.shapes[Polarity::pulling(rising)];
        let time_of = |progress| shot.time + shot.slope * shape.time_of(progress);
        let between = |from: f64, to: f64| recording.load_ff(shot.pin, time_of(from), time_of(to), to - from);
        if let (Some(half), Some(middle)) = (between(0.0, 0.5), between(0.2, 0.8))
            && shot.slope == lab.reference.slopes()[TYPICAL_SLOPE]
        {
            let charges = self.charges.entry(load_key(switches, shot.from, shot.pin));
            charges.or_insert(Charges { from: shot.from, loads_ff: Vec::new() }).loads_ff.push([half, middle]);
        }

        let crossings = |node| match node == shot.pin {
            true => vec![Crossing { time: shot.time, rising, slope: Some(shot.slope) }],
            false => recording.trace(node).crossings(lab.pdk.supply_v, &shot.span),
        };
        let edges: Vec<Vec<Crossing>> = (0..switches.names.len()).map(crossings).collect();
        let first = self.samples.len();
        for (i, stage) in switches.stages.iter().enumerate() {
            let [Crossing { time, rising, slope: Some(slope) }] = edges[stage.node][..] else { continue };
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
                    Some(_) => cause = cause.or(Some((Step { stage: i, input, state }, edge))),
                    None => {}
                }
            }
            if let Some((step, &Crossing { time: cause_time, slope: Some(cause_slope), .. })) = cause {
                self.samples.push(Sample {
                    arc: self.names.index(switches, step),
                    node: stage.node,
                    with: inputs.iter().fold(0, |bits, (k, _)| bits | 1 << k) & !(1 << step.input),
                    cause_node: stage.inputs[step.input],
                    cause: (cause_time, cause_slope),
                    cause_sample: None,
                    effect: (time, slope),
                    load: if stage.node < switches.pin_count { subject.load_ff(lab, stage.node, load) } else { 0.0 },
                });
            }
        }
        for i in first..self.samples.len() {
            self.samples[i].cause_sample =
                (first..self.samples.len()).find(|&k| self.samples[k].node == self.samples[i].cause_node);
        }
        Ok(())
    }

    /// Fits each arc to its cause as the fitted arcs before it give that cause, not as it was measured. What one fit
    /// misses, the next then makes good, and errors do not add up through the cell.
    fn fit_arcs(&self, subject: &Subject, cell: &mut Cell) {
        let switches = &subject.machine.switches;
        let mut predicted: Vec<Timing> = self.samples.iter().map(|sample| sample.effect).collect();
        let mut fits: Vec<Option<(Vec<Point>, Response)>> = vec![None; self.names.0.len()];
        for _ in &switches.stages {
            for (arc, fitted) in fits.iter_mut().enumerate() {
                let own = || self.samples.iter().enumerate().filter(|(_, sample)| sample.arc == arc);
                let causes: Vec<Timing> =
                    own().map(|(_, s)| s.cause_sample.map_or(s.cause, |i| predicted[i])).collect();
                let point = |((_, sample), cause): ((usize, &Sample), &Timing)| Point {
                    input_slope: cause.1,
                    load: sample.load,
                    delay: sample.effect.0 - cause.0,
                    output_slope: sample.effect.1,
                };
                let points: Vec<Point> = own().zip(&causes).map(point).collect();
                // Without two loads an output's arc is unknown; the kernel takes the nearest one that is known.
                let is_output = switches.stages[self.names.0[arc].stage].node < switches.pin_count;
                let one_load = points.iter().all(|point| point.load == points[0].load);
                if (is_output && one_load) || fitted.as_ref().is_some_and(|(earlier, _)| *earlier == points) {
                    continue;
                }
                let response = fit::response(&points);
                for ((i, sample), cause) in own().zip(&causes) {
                    let (delay, slope) = response.delay_and_slope(cause.1 as f32, sample.load as f32);
                    predicted[i] = (cause.0 + f64::from(delay), f64::from(slope));
                }
                *fitted = Some((points, response));
            }
        }
        for (arc, (step, fitted)) in self.names.0.iter().zip(fits).enumerate() {
            let Some((points, fit)) = fitted else { continue };
            let stage = &mut cell.stages[step.stage];
            let with =
                self.samples.iter().filter(|sample| sample.arc == arc).fold(0, |bits, sample| bits | sample.with);
            stage.arcs.push(Arc {
                input: stage.inputs[step.input].clone(),
                when: Pattern::exactly(step.state, stage.inputs.len()),
                with: stage
                    .inputs
                    .iter()
                    .enumerate()
                    .filter(|(k, _)| with >> k & 1 == 1)
                    .map(|(_, n)| n.clone())
                    .collect(),
                error: fit::errors(&points, &fit),
                fit,
            });
        }
        cell.stages.iter_mut().for_each(|stage| stage.arcs.sort_by_key(|arc| (arc.input.clone(), arc.when)));
    }

    fn average_loads(&self, subject: &Subject, cell: &mut Cell) {
        let switches = &subject.machine.switches;
        let mean = |all: &[[f64; 2]]| [0, 1].map(|i| all.iter().map(|ff| ff[i]).sum::<f64>() / all.len() as f64);
        for &pin in &switches.inputs {
            let mut all = Vec::new();
            for (_, charges) in self.charges.range((pin, 0)..=(pin, u64::MAX)) {
                all.push(mean(&charges.loads_ff));
                if let Some((stage, _)) = load_owner(switches, pin) {
                    let state = switches.stages[stage].state(charges.from ^ 1 << pin);
                    let when = Pattern::exactly(state, switches.stages[stage].inputs.len());
                    let ff = mean(&charges.loads_ff).map(|ff| ff as f32);
                    cell.stages[stage].loads.push(PinLoad { input: switches.names[pin].clone(), when, ff });
                }
            }
            cell.pins[pin].load_ff = (mean(&all).iter().sum::<f64>() / 2.0) as f32;
        }
    }
}
