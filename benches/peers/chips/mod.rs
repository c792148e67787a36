//! Taped-out chips with their wires, against the gate-level run that their users have: Icarus with no delays.

mod chip;
mod models;

use std::collections::BTreeMap;

use self::chip::{Chip, liberty};
use crate::lab::{Lab, Timer};
use crate::table::Target::{AtLeast, AtMost};
use crate::table::{figure, verdict, verdict_if_any, work};

pub const DESIGNS: &str = "../shared/designs";
pub const CHIPS: [&str; 4] = ["pong", "neuron", "cpu8080", "tinyqv"];

/// The names of the trials, in the order in which they run.
pub const TRIALS: [&str; 9] = [
    "plain",
    "liberty",
    "power",
    "fst",
    "fst-clock",
    "html",
    "cosim",
    "cosim-power",
    "cosim-one-core",
];

/// A way to run every chip, and its targets in times Icarus.
struct Trial {
    /// Whether Icarus's bench drives the chip, in place of a stimulus.
    is_cosim: bool,
    flags: Vec<String>,
    timer: Timer,
    least_for_each: Option<f64>,
    least_mean: Option<f64>,
}

impl Trial {
    fn named(name: &str) -> Self {
        match name {
            "plain" => Self::sim(&[], Timer::Cpu).each(3.0).mean(6.0),
            "liberty" => Self::sim(&["--liberty", &liberty()], Timer::Cpu),
            "power" => Self::sim(&["--power"], Timer::Cpu).each(1.7).mean(2.5),
            "fst" => Self::sim(&["-o", "w.fst"], Timer::Cpu).mean(2.0),
            "fst-clock" => Self::sim(&["-o", "w.fst"], Timer::Clock).mean(2.0),
            "html" => Self::sim(&["-o", "r.html"], Timer::Cpu),
            "cosim" => Self::cosim(&[], Timer::Clock).each(1.2).mean(2.0),
            "cosim-power" => Self::cosim(&["--power"], Timer::Clock).mean(1.5),
            "cosim-one-core" => Self::cosim(&[], Timer::ClockOnOneCore).mean(1.0),
            _ => panic!("there is no trial `{name}`"),
        }
    }

    fn sim(flags: &[&str], timer: Timer) -> Self {
        Self {
            is_cosim: false,
            flags: flags.iter().map(|&flag| flag.to_owned()).collect(),
            timer,
            least_for_each: None,
            least_mean: None,
        }
    }

    fn cosim(flags: &[&str], timer: Timer) -> Self {
        Self {
            is_cosim: true,
            ..Self::sim(flags, timer)
        }
    }

    fn each(mut self, least: f64) -> Self {
        self.least_for_each = Some(least);
        self
    }

    fn mean(mut self, least: f64) -> Self {
        self.least_mean = Some(least);
        self
    }
}

/// Runs the trials on one chip, and returns how many times Icarus each is.
fn race(lab: &Lab, chip_name: &str, trials: &[&'static str]) -> BTreeMap<&'static str, f64> {
    let chip = Chip::new(lab, chip_name);
    figure(
        &format!("{chip_name}, Icarus with no delays, s"),
        chip.icarus_s,
    );
    let mut ratios = BTreeMap::new();
    for &name in trials {
        let trial = Trial::named(name);
        let flags: Vec<&str> = trial.flags.iter().map(String::as_str).collect();
        let run = if trial.is_cosim {
            chip.cosim(trial.timer, &flags)
        } else {
            chip.sim(trial.timer, &flags)
        };
        let seconds = trial.timer.seconds(&run);
        let ratio = chip.icarus_s / seconds;
        work(&format!("  {name}"), run.count("transitions"), seconds);
        verdict_if_any("    times Icarus", ratio, trial.least_for_each.map(AtLeast));
        ratios.insert(name, ratio);
    }

    let quotient = |a, b| Some(ratios.get(a)? / ratios.get(b)?);
    if let Some(speed) = quotient("liberty", "plain") {
        verdict("  liberty, times plain", speed, AtLeast(1.0));
    }
    if let Some(cost) = quotient("fst", "html") {
        let target = (chip_name == "cpu8080").then_some(AtMost(3.0));
        verdict_if_any("  html, its time over that of fst", cost, target);
    }
    ratios
}

pub fn against_icarus(lab: &Lab) {
    let trials = lab.chosen(&TRIALS);
    let chips = lab.chosen(&CHIPS);
    let races: Vec<_> = chips.iter().map(|chip| race(lab, chip, &trials)).collect();
    // The targets of the means are for all four chips.
    if chips.len() < CHIPS.len() {
        return;
    }
    for name in trials {
        let product: f64 = races.iter().map(|ratios| ratios[name]).product();
        let mean = product.powf(1.0 / races.len() as f64);
        let target = Trial::named(name).least_mean.map(AtLeast);
        verdict_if_any(&format!("the geometric mean of {name}"), mean, target);
    }
}
