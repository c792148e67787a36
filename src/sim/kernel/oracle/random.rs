//! Random circuits, under every delay model.

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::circuits::{INPUTS, add_wires, random_delays, random_design, tabulate};
use super::{Action, Case, Coverage};
use crate::random::Random;
use crate::{Design, Init, Library, Logic, Model, OnViolation, Options, Time};

const SKY130: &str = "inv nand2 nand3 nor2 a21oi o22ai xor2 xnor3 maj3 mux2 and2b fa buf einvp \
    dfxtp dfxtp dfrtp dfstp dfrtn edfxtp sdfxtp dlxtp dlclkp";
const GF180: &str = "inv nand2 nor3 aoi21 xor2 mux2 buf dffq dffq dffrnq dffnsnq latq";
const MODELS: [Model; 8] = {
    use Model::{Branch, Liberty, Paper, Sdf, Simple};
    [Branch, Paper, Branch, Simple, Branch, Liberty, Branch, Sdf]
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// No wires, and inputs that come at any femtosecond.
    Scattered,
    /// No wires, few kinds of cell, and inputs that change with each other and with the clock.
    Tied,
    /// Those inputs, with wires, shared nets, gates that feed themselves, and macros.
    Tangled,
}

const KINDS: [Kind; 3] = [Kind::Scattered, Kind::Tied, Kind::Tangled];

struct Stimulus<'a> {
    random: &'a mut Random,
    kind: Kind,
    /// The nominal slope.
    unit_fs: usize,
    actions: Vec<(Time, Action)>,
}

impl Stimulus<'_> {
    /// A time after the start of a span, and no later than its end.
    fn within(&mut self, span_fs: usize) -> usize {
        match self.kind {
            Kind::Scattered => 1 + self.random.below(span_fs),
            _ => [
                span_fs,
                span_fs,
                span_fs.div_ceil(2),
                self.unit_fs.min(span_fs),
            ][self.random.below(4)],
        }
    }

    fn slope(&mut self) -> Time {
        let units = match self.random.below(24) {
            0..3 => 4,
            3 if self.kind != Kind::Scattered => 0,
            4 if self.kind != Kind::Scattered => 20,
            _ => 1,
        };
        Time::from_fs((units * self.unit_fs) as i64)
    }

    fn add(&mut self, time_fs: usize, action: Action) {
        self.actions.push((Time::from_fs(time_fs as i64), action));
    }

    /// Mostly a steady clock and few changes, with bursts, runt pulses, slow edges, unknowns and forces between.
    fn fill(mut self, design: &Design) -> Vec<(Time, Action)> {
        let clock = design.net("c0").unwrap();
        let inputs = design.bus("n").unwrap();
        let nets = Vec::from_iter(design.nets());
        for &net in inputs.iter().chain([&clock]) {
            self.add(0, Action::Drive(net, Logic::One, Time::ZERO));
        }
        let half_period_fs = [40, 120][self.random.below(2)] * self.unit_fs;
        let short_fs = 8 * self.unit_fs;
        let mut now_fs = 0;
        for half in 0..400 {
            let span_fs = match self.random.below(12) {
                0 => self.within(short_fs),
                _ => half_period_fs,
            };
            for _ in 0..[0, 0, 0, 1, 1, 5][self.random.below(6)] {
                let pin = self.random.below(INPUTS);
                let is_reset = pin == INPUTS - 1;
                let value = match self.random.below(60) {
                    _ if is_reset && self.random.below(6) > 0 => Logic::One,
                    0 => Logic::X,
                    1 if self.kind != Kind::Scattered => Logic::Z,
                    _ => self.random.bit().into(),
                };
                let time_fs = now_fs + self.within(span_fs);
                let slope = self.slope();
                self.add(time_fs, Action::Drive(inputs[pin], value, slope));
            }
            if self.random.below(25) == 0 {
                let net = nets[self.random.below(nets.len())];
                let value = self.random.bit().into();
                let from_fs = now_fs + self.within(span_fs.min(short_fs));
                let length_fs = self.within(span_fs) * self.random.below(8).min(1);
                self.add(from_fs, Action::Force(net, value));
                self.add(from_fs + length_fs, Action::Release(net));
            }
            now_fs += span_fs;
            let is_unknown = self.kind != Kind::Scattered && self.random.below(200) == 0;
            let value = if is_unknown {
                Logic::X
            } else {
                (half % 2 == 1).into()
            };
            let slope = self.slope();
            self.add(now_fs, Action::Drive(clock, value, slope));
        }
        self.actions.sort_by_key(|(time, _)| *time);
        self.actions
    }
}

/// One library's cells in three forms.
struct Libraries {
    families: Vec<&'static str>,
    branches: Library,
    /// Every fourth cell has tables.
    with_macros: Library,
    tables: Library,
}

impl Libraries {
    fn new(name: &str, families: &'static str) -> Self {
        let families: Vec<&str> = families.split_whitespace().collect();
        let branches = Library::builtin(name, None).unwrap();
        let mut tables = Library {
            cells: Default::default(),
            is_liberty: true,
            ..branches.clone()
        };
        tabulate(&branches, &families, &mut tables);
        let mut with_macros = branches.clone();
        let macros: Vec<&str> = families.iter().copied().skip(3).step_by(4).collect();
        tabulate(&branches, &macros, &mut with_macros);
        Self {
            families,
            branches,
            with_macros,
            tables,
        }
    }

    /// It fails with the name of the case.
    fn judge(&self, seed: u64) -> Result<(Model, Coverage), String> {
        let mut random = Random::new(seed);
        let model = MODELS[seed as usize % MODELS.len()];
        let kind = KINDS[seed as usize / MODELS.len() % KINDS.len()];
        let library = match model {
            Model::Liberty => &self.tables,
            _ if kind == Kind::Tangled && random.bit() => &self.with_macros,
            _ => &self.branches,
        };
        let mut families = self.families.clone();
        if kind == Kind::Tied {
            let pick = |_| self.families[random.below(self.families.len())];
            families = (0..4).map(pick).collect();
            families.extend(self.families.iter().find(|family| family.starts_with("df")));
        }
        let mut design = random_design(&mut random, library, &families, kind == Kind::Tangled);
        if kind == Kind::Tangled {
            add_wires(&mut random, &mut design);
        }
        if model == Model::Sdf {
            let grain_ps = if kind == Kind::Tied { 100 } else { 1 };
            design.delays = Some(random_delays(&mut random, &design, grain_ps).into());
        }
        let stimulus = Stimulus {
            random: &mut random,
            kind,
            unit_fs: library.nominal_slope().fs() as usize,
            actions: Vec::new(),
        };
        let case = Case {
            name: format!("{}, seed {seed}, {kind:?}, {model:?}", library.name()),
            stimulus: stimulus.fill(&design),
            design: &design,
            library,
            options: Options {
                model,
                seed,
                init: if seed % 7 < 2 {
                    Init::Unknown
                } else {
                    Init::Random
                },
                on_violation: if seed % 5 == 4 {
                    OnViolation::X
                } else {
                    OnViolation::Keep
                },
                ..Options::default()
            },
        };
        let mut coverage = Coverage::default();
        let judged = catch_unwind(AssertUnwindSafe(|| case.judge(&mut coverage)));
        judged.map(|()| (model, coverage)).map_err(|_| case.name)
    }
}

#[test]
fn the_tuned_kernel_gives_the_plain_ones_edges_on_random_circuits() {
    let rounds = std::env::var("ROUNDS").map_or(1, |count| count.parse().unwrap());
    let mut found = Vec::new();
    for (name, families, seeds) in [
        ("sky130_fd_sc_hd", SKY130, 48),
        ("gf180mcu_fd_sc_mcu7t5v0", GF180, 24),
    ] {
        let libraries = Libraries::new(name, families);
        let seeds = (0..seeds * rounds).into_par_iter();
        found.par_extend(seeds.map(|seed| libraries.judge(seed)));
    }
    let failed: Vec<&String> = found
        .iter()
        .filter_map(|case| case.as_ref().err())
        .collect();
    assert!(failed.is_empty(), "{failed:#?}");
    let total = |is_pin_to_pin: bool, count: fn(&Coverage) -> usize| {
        let cases = found
            .iter()
            .flatten()
            .filter(|(model, _)| model.is_pin_to_pin() == is_pin_to_pin);
        cases.map(|(_, coverage)| count(coverage)).sum::<usize>()
    };
    for is_pin_to_pin in [false, true] {
        assert!(total(is_pin_to_pin, |seen| seen.edges) > 100_000);
        assert!(total(is_pin_to_pin, |seen| seen.unknown_edges) > 5_000);
        assert!(total(is_pin_to_pin, |seen| seen.ties) > 50_000);
        assert!(total(is_pin_to_pin, |seen| seen.collapsed) > 100_000);
        assert!(total(is_pin_to_pin, |seen| seen.asleep) > 5_000);
        assert!(total(is_pin_to_pin, |seen| seen.buffers_asleep) > 200);
    }
    assert!(total(false, |seen| seen.asleep) > 50_000);
}
