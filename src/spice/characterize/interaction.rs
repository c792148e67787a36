//! Measures how edges that come close together affect each other.
//!
//! Arcs are measured one input edge at a time. Here small circuits of the library's own cells, drawn at random, get
//! bursts of edges at random skews in ngspice, and the process's interaction constants are fitted so that the kernel
//! gives the same edges.

use std::borrow::Cow;

use rayon::prelude::*;

use super::super::compare::{Judge, Score, SpiceDeck, Transcript};
use super::Lab;
use super::minimize::minimize;
use crate::diagnostic::Result;
use crate::library::{ByPolarity, Cell, Interaction, Role};
use crate::random::Random;
use crate::sim::{Compiled, compile};
use crate::{Capacitance, Design, Library, NetId, Options, Simulator, Time};

const INPUTS: usize = 4;
const BURSTS: usize = 16;

/// A circuit and its input edges.
struct Trial {
    design: Design,
    compiled: Compiled,
    edges: Vec<(Time, NetId, bool, Time)>,
    end: Time,
}

/// One kind of circuit.
struct Mix<'a> {
    /// The cells, each with its chance of being drawn.
    pool: Vec<(&'a String, &'a Cell, f64)>,
    gates: usize,
    seeds: std::ops::Range<usize>,
}

/// Shallow circuits mostly of small cells, as designs are; and deeper ones of every function, in its smallest size.
fn mixes<'a>(library: &'a Library) -> [Mix<'a>; 2] {
    let is_plain = |cell: &Cell| {
        let mut outputs = cell
            .pins
            .iter()
            .filter(|pin| pin.role != Role::Input)
            .peekable();
        cell.inputs().count() > 0
            && outputs.peek().is_some()
            && outputs.all(|pin| pin.is_plain_logic())
    };
    let plain = || library.cells.iter().filter(|(_, cell)| is_plain(cell));
    let by_size = |(name, cell): (_, &'a Cell)| {
        let inputs = cell.inputs().count().min(3);
        (
            name,
            cell,
            f64::from(cell.area).powi(-3) * inputs.pow(3) as f64 / cell.stages.len() as f64,
        )
    };
    let by_depth = |(name, cell): (_, &'a Cell)| {
        (
            name,
            cell,
            cell.stages.len() as f64 / cell.inputs().count().max(2).pow(2) as f64,
        )
    };
    let function = |cell: &'a Cell| cell.pins.iter().filter_map(|pin| pin.truth.as_ref());
    let is_smallest = |&(_, cell): &(_, &'a Cell)| {
        !plain().any(|(_, other)| other.area < cell.area && function(other).eq(function(cell)))
    };
    let count = (4 * plain().count()).min(160);
    [
        Mix {
            pool: plain().map(by_size).collect(),
            gates: 7,
            seeds: 0..count,
        },
        Mix {
            pool: plain().filter(is_smallest).map(by_depth).collect(),
            gates: 12,
            seeds: count..count * 5 / 4,
        },
    ]
}

impl Trial {
    fn draw(library: &Library, Mix { pool, gates, .. }: &Mix, seed: usize) -> Result<Self> {
        let mut random = Random::new(seed as u64);
        let inputs: Vec<String> = (0..INPUTS).map(|i| format!("n{i}")).collect();
        let (mut text, mut nets) = (
            format!("module trial (input {});\n", inputs.join(", ")),
            INPUTS,
        );
        for gate in 0..*gates {
            let mut left = random.fraction() * pool.iter().map(|entry| entry.2).sum::<f64>();
            let reached = |entry: &&(&String, &Cell, f64)| {
                left -= entry.2;
                left <= 0.0
            };
            let (name, cell, _) = pool.iter().find(reached).unwrap_or(&pool[0]);
            let (mut free, mut pins): (Vec<usize>, _) = ((0..nets).collect(), Vec::new());
            for pin in &cell.pins {
                // Later nets are the likelier, which makes paths deep.
                let net = match pin.role {
                    Role::Input if free.is_empty() => random.below(INPUTS),
                    Role::Input => {
                        free.remove(random.below(free.len()).max(random.below(free.len())))
                    }
                    _ => nets,
                };
                nets += usize::from(pin.role != Role::Input);
                pins.push(format!("n{net}"));
            }
            text += &format!("\\{name} g{gate} ({});\n", pins.join(", "));
        }
        let mut design = Design::from_verilog(&(text + "endmodule"), None, library)?;
        let (nominal, unit_ff) = (
            library.nominal_slope().ps(),
            f64::from(library.process.loads_ff[1]),
        );
        for net in design.nets().collect::<Vec<_>>() {
            design.add_load(
                net,
                Capacitance::from_ff(unit_ff * 0.1 * 30_f64.powf(random.fraction())),
            );
        }
        let mut edges = Vec::new();
        let period = 25.0 * nominal;
        for name in &inputs {
            let (net, mut level) = (design.net(name)?, random.bit());
            edges.push((Time::ZERO, net, level, Time::ZERO));
            for burst in 0..BURSTS {
                let mut time = (burst as f64 + 0.2) * period + 2.0 * nominal * random.fraction();
                let slope = nominal * 0.35 * 5_f64.powf(random.fraction());
                for _ in 0..[0, 0, 0, 1, 1, 1, 1, 2][random.below(8)] {
                    level = !level;
                    edges.push((
                        Time::from_ps(time.round()),
                        net,
                        level,
                        Time::from_ps(slope.round()),
                    ));
                    time += slope + 2.0 * nominal * random.fraction();
                }
            }
        }
        edges.sort();
        let compiled = compile(&design, library, &Options::default())?;
        Ok(Self {
            design,
            compiled,
            edges,
            end: Time::from_ps((BURSTS as f64 + 0.2) * period),
        })
    }

    fn play(&self, library: &Library, constants: ByPolarity<Interaction>) -> Result<Transcript> {
        let mut transcript = Transcript::default();
        let mut simulator = Simulator::start(
            &self.design,
            Cow::Borrowed(library),
            &Options {
                by_stages: true,
                ..Options::default()
            },
            self.compiled.clone(),
            constants,
        );
        simulator.attach(&mut transcript);
        for &(time, net, level, slope) in &self.edges {
            if time > Time::ZERO {
                simulator.advance_to(time)?;
            }
            simulator.drive(net, level.into(), slope)?;
        }
        simulator.advance_to(self.end)?;
        Ok(transcript)
    }
}

/// Replaces the library's interaction constants by fitted ones, and returns how well the circuits then agree. A
/// library without plain logic cells keeps the values from which the search starts.
pub(super) fn calibrate(lab: &Lab, library: &mut Library) -> Result<Score> {
    let mixes = mixes(library);
    let trials = mixes.iter().flat_map(|mix| {
        mix.seeds
            .clone()
            .map(|seed| Trial::draw(library, mix, seed))
    });
    let trials = trials.collect::<Result<Vec<_>>>()?;
    lab.progress.start("circuits", trials.len());
    let measure = |trial: &Trial| {
        let transcript = trial.play(library, library.process.interaction)?;
        let deck = SpiceDeck::new(lab.pdk, &trial.design, library, &transcript, trial.end)?;
        let edges = deck
            .run(lab.runner, "a circuit of several cells")?
            .edges(&trial.design);
        lab.progress.step();
        Ok(Judge::new(
            &trial.design,
            library,
            &transcript,
            &edges,
            Time::ZERO,
        ))
    };
    let judges: Vec<Judge> = trials.par_iter().map(measure).collect::<Result<_>>()?;
    let agreement = |constants| -> Result<Score> {
        let score = |(trial, judge): (&Trial, &Judge)| {
            Ok(judge
                .score(&trial.play(library, constants)?)
                .map(|(_, score)| score)
                .sum())
        };
        // Summed in order, so that the result does not depend on the threads.
        Ok(trials
            .par_iter()
            .zip(&judges)
            .map(score)
            .collect::<Result<Vec<Score>>>()?
            .into_iter()
            .sum())
    };
    let loss = |values: &[f32]| Ok(agreement(from_values(values))?.misfit);
    let mut start = library.process.interaction;
    let start: Vec<f32> = start
        .n
        .each_mut()
        .into_iter()
        .chain(start.p.each_mut())
        .map(|value| *value)
        .collect();
    let best = from_values(&minimize(&start, loss, lab.progress)?);
    let score = agreement(best)?;
    library.process.interaction = best;
    Ok(score)
}

fn from_values(values: &[f32]) -> ByPolarity<Interaction> {
    let mut constants = ByPolarity::<Interaction>::default();
    constants
        .n
        .each_mut()
        .into_iter()
        .chain(constants.p.each_mut())
        .zip(values)
        .for_each(|(slot, &value)| *slot = value);
    ByPolarity::from_fn(|polarity| constants[polarity].mirrored())
}
