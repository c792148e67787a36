//! Measures the limits of a cell's timing checks, by bisection on the time between two edges.
//!
//! A trial passes if the outputs end as they do when the edges are far apart, with no extra edge and no more than 10%
//! later. All searches of a cell advance together, one trial each per ngspice run.

use std::ops::Range;

use super::super::deck::Accuracy;
use super::super::signal::Shape;
use super::script::{Recording, Script};
use super::{CellUnderTest, Failure, Lab, TYPICAL_LOAD};
use crate::library::machine::Race;
use crate::library::{Check, CheckKind, Polarity};

const ALLOWED_PUSH_OUT: f64 = 1.1;
/// The sharp and the slow edge at which limits are measured, in nominal slopes.
const SLOPES: [f64; 2] = [0.55, 3.0];
/// Bisection ends at a bracket of this many nominal slopes.
const RESOLUTION: f64 = 0.05;
const MAX_ROUNDS: usize = 40;

/// The outputs' answer to a trial.
#[derive(Clone, Copy)]
struct Outcome {
    right: bool,
    edges: usize,
    /// From the input edge that moves the outputs to their last edge.
    delay: f64,
}

struct Search<'a> {
    race: &'a Race,
    slopes: [f64; 2],
    /// The outcome with the edges far apart.
    unhurried: Option<Outcome>,
    /// Gaps that are believed to fail and to pass.
    bracket: Range<f64>,
    /// Whether a trial has shown each of those.
    proven: [bool; 2],
}

pub(super) fn measure(lab: &Lab, dut: &CellUnderTest) -> Result<Vec<Check>, Failure> {
    let [first, second] = dut
        .machine
        .races()
        .map(|races| measure_races(lab, dut, &races));
    Ok([first?, second?].concat())
}

fn measure_races(lab: &Lab, dut: &CellUnderTest, races: &[Race]) -> Result<Vec<Check>, Failure> {
    let nominal = lab.reference.slope_ps;
    let [sharp, slow] = SLOPES.map(|factor| factor * nominal);
    let first_guess = |race: &Race| match race.check.kind {
        CheckKind::Setup | CheckKind::Width | CheckKind::Period => 0.0..3.2 * nominal,
        CheckKind::Hold => -2.6 * nominal..0.6 * nominal,
        CheckKind::Recovery | CheckKind::Removal => -3.2 * nominal..3.2 * nominal,
    };
    let bases = bisect(
        lab,
        dut,
        races
            .iter()
            .map(|race| Search::new(race, [sharp; 2], first_guess(race)))
            .collect(),
    )?;

    // A slow first edge mostly needs more time, and a slow second edge less. A pulse has both its edges slow at once.
    let mut searches = Vec::new();
    for (race, &base) in races.iter().zip(&bases) {
        let around = |low: f64, high: f64| base + low * nominal..base + high * nominal;
        if race.check.kind == CheckKind::Width {
            searches.push(Search::new(race, [slow; 2], around(0.0, 3.2)));
        } else {
            searches.push(Search::new(race, [slow, sharp], around(-0.2, 1.4)));
            searches.push(Search::new(race, [sharp, slow], around(-1.2, 0.4)));
        }
    }
    let mut slower = bisect(lab, dut, searches)?.into_iter();
    let check = |(race, &base): (&Race, &f64)| {
        let mut gain = || (slower.next().unwrap_or(base) - base) / (slow - sharp);
        let [b, c] = if race.check.kind == CheckKind::Width {
            [gain() / 2.0; 2]
        } else {
            [gain(), gain()]
        };
        Check {
            limit_ps: [base - (b + c) * sharp, b, c].map(|x| x as f32),
            ..race.check.clone()
        }
    };
    Ok(races.iter().zip(&bases).map(check).collect())
}

fn bisect(lab: &Lab, dut: &CellUnderTest, mut searches: Vec<Search>) -> Result<Vec<f64>, Failure> {
    let resolution = RESOLUTION * lab.reference.slope_ps * 1.001;
    let is_open = |search: &&mut Search| search.bracket.end - search.bracket.start > resolution;
    for _ in 0..MAX_ROUNDS {
        let mut script = Script::new(lab, dut, TYPICAL_LOAD);
        let mut trials = Vec::new();
        for search in searches.iter_mut().filter(is_open) {
            let gap = if search.unhurried.is_some() {
                search.middle()
            } else {
                script.slot
            };
            trials.push((search.add_trial(lab, dut, &mut script, gap), search));
        }
        if trials.is_empty() {
            return Ok(searches.iter().map(Search::middle).collect());
        }
        let recording = script.run(Accuracy::Outcome)?;
        for ((cause, span), search) in trials {
            search.learn(
                search.outcome(lab, dut, &recording, cause, &span),
                resolution,
            )?;
        }
    }
    let open = searches
        .iter_mut()
        .filter(is_open)
        .map(|s| format!("{} to {}", s.race.check.first, s.race.check.second));
    Err(Failure::Unfit(format!(
        "no limit was found for the time from {}",
        open.collect::<Vec<_>>().join(", or from ")
    )))
}

impl<'a> Search<'a> {
    fn new(race: &'a Race, slopes: [f64; 2], bracket: Range<f64>) -> Self {
        Self {
            race,
            slopes,
            unhurried: None,
            bracket,
            proven: [false; 2],
        }
    }

    fn middle(&self) -> f64 {
        (self.bracket.start + self.bracket.end) / 2.0
    }

    /// Returns the time of the edge that moves the outputs last, and the time that the trial takes up.
    fn add_trial(
        &self,
        lab: &Lab,
        dut: &CellUnderTest,
        script: &mut Script,
        gap: f64,
    ) -> (f64, Range<f64>) {
        let Race { check, pins, from } = self.race;
        script.prepare(*from);
        let start = script.now;
        let first = start + self.slopes[0].max(self.slopes[1] - gap);
        let times = [first, first + gap];
        for (i, edge) in [&check.first, &check.second].into_iter().enumerate() {
            // Each corner of a waveform costs ngspice several steps, and four of them carry the shape well enough.
            let shape = &lab.reference.shapes[Polarity::pulling(edge.rising)];
            let corners = [(0.04, 0.0), (0.5, 0.5), (0.82, 0.82), (0.96, 1.0)]
                .map(|(at, level)| (shape.time_of(at), level));
            script.edge_at(
                pins[i],
                edge.rising,
                times[i],
                self.slopes[i],
                &Shape(corners.to_vec()),
            );
        }
        let machine = &dut.machine;
        let middle = machine.toggle(*from, pins[0]);
        let second_moves =
            machine.outputs(middle) != machine.outputs(machine.toggle(middle, pins[1]));
        (times[usize::from(second_moves)], start..script.now)
    }

    fn outcome(
        &self,
        lab: &Lab,
        dut: &CellUnderTest,
        recording: &Recording,
        cause: f64,
        span: &Range<f64>,
    ) -> Outcome {
        let machine = &dut.machine;
        let wanted = machine.toggle(
            machine.toggle(self.race.from, self.race.pins[0]),
            self.race.pins[1],
        );
        let passes = machine.switches.outputs().flat_map(|stage| {
            recording
                .trace(stage.node)
                .passes(lab.pdk.supply_v / 2.0, span)
        });
        let delays: Vec<f64> = passes.map(|(time, _)| time - cause).collect();
        let right = recording.stray_node(wanted, span.end).is_none();
        Outcome {
            right,
            edges: delays.len(),
            delay: delays.into_iter().fold(0.0, f64::max),
        }
    }

    fn learn(&mut self, outcome: Outcome, resolution: f64) -> Result<(), Failure> {
        let Some(unhurried) = self.unhurried else {
            self.unhurried = Some(outcome);
            let Check { first, second, .. } = &self.race.check;
            let reason = || {
                format!(
                    "after {first} and {second}, ngspice does not give the outputs that its branches give"
                )
            };
            return if outcome.right {
                Ok(())
            } else {
                Err(Failure::Unfit(reason()))
            };
        };
        let passed = outcome.right
            && outcome.edges <= unhurried.edges
            && outcome.delay <= ALLOWED_PUSH_OUT * unhurried.delay;
        let middle = self.middle();
        *if passed {
            &mut self.bracket.end
        } else {
            &mut self.bracket.start
        } = middle;
        self.proven[usize::from(passed)] = true;
        // If every trial so far has gone one way, the limit may lie outside the bracket.
        if self.bracket.end - self.bracket.start <= 4.0 * resolution {
            let reach = 31.9 * resolution;
            match self.proven {
                [true, false] => self.bracket.end = self.bracket.start + reach,
                [false, true] if self.race.check.kind != CheckKind::Width => {
                    self.bracket.start = self.bracket.end - reach
                }
                [false, true] => self.bracket.start = (self.bracket.end - reach).max(0.0),
                _ => {}
            }
        }
        Ok(())
    }
}
