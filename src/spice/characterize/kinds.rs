//! The paper's characterisation: each kind and size of branch is measured once, against one opposing transistor.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::super::deck::{Accuracy, Deck, rail};
use super::super::signal::{Shape, Signal};
use super::fit::{self, Point};
use super::{Lab, TYPICAL_SLOPE};
use crate::delay::SharedSlopes;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::{Part, Transistor};
use crate::library::decompose::Stack;
use crate::library::{BranchKind, ByPolarity, Polarity};

/// Two regions cannot follow a gate over the whole grid, so its slowest input and heaviest load are left out.
const SLOPE_COUNT: usize = 4;
const LOAD_COUNT: usize = 3;

struct Measured {
    polarity: Polarity,
    points: Vec<Point>,
    wcap_ff: [f64; 2],
    gate_ff: f64,
}

pub(super) struct Kinds {
    pub shared: ByPolarity<SharedSlopes>,
    pub kinds: BTreeMap<String, BranchKind>,
    /// The gate and the drain of each single transistor.
    loads_ff: BTreeMap<String, [f64; 2]>,
}

fn single(device: &Transistor) -> (String, Stack) {
    (format!("1 {}", device.name()), vec![(device.clone(), 1.0)])
}

impl Kinds {
    /// Measures `stacks`, and each of `devices` alone.
    pub fn measure<'a>(
        lab: &'a Lab,
        mut stacks: BTreeMap<String, Stack>,
        devices: impl Iterator<Item = &'a Transistor>,
    ) -> Result<Self> {
        let units = &lab.reference.devices;
        stacks.extend(devices.chain([&units.n, &units.p]).map(single));
        lab.progress.start("branches", stacks.len());
        let measure =
            |(name, stack): (&String, &Stack)| Ok((name.clone(), measure(lab, name, stack)?));
        let mut measured: BTreeMap<String, Measured> =
            stacks.par_iter().map(measure).collect::<Result<_>>()?;

        // The opposing transistor's drain was part of each load.
        let opposing = ByPolarity::from_fn(|polarity| {
            measured[&single(&units[polarity.other()]).0].wcap_ff[0]
        });
        measured.values_mut().for_each(|m| {
            m.points
                .iter_mut()
                .for_each(|point| point.load += opposing[m.polarity])
        });
        let shared = ByPolarity::from_fn(|polarity| {
            let fits = measured
                .values()
                .filter(|m| m.polarity == polarity)
                .map(|m| fit::branch(&m.points, None).1);
            median(&fits.collect::<Vec<_>>())
        });
        let kind = |Measured {
                        polarity,
                        points,
                        wcap_ff,
                        ..
                    }: &Measured| {
            let parameters = fit::branch(points, Some(shared[*polarity])).0;
            let error = fit::errors(points, &parameters.response(shared[*polarity]));
            BranchKind {
                parameters,
                wcap_ff: wcap_ff.map(|ff| ff as f32),
                error,
            }
        };
        Ok(Self {
            kinds: measured
                .iter()
                .map(|(name, m)| (name.clone(), kind(m)))
                .collect(),
            loads_ff: measured
                .iter()
                .map(|(name, m)| (name.clone(), [m.gate_ff, m.wcap_ff[0]]))
                .collect(),
            shared,
        })
    }

    /// The load of one transistor's gate, and of its drain while it is off.
    pub fn gate_and_drain_ff(&self, device: &Transistor) -> [f64; 2] {
        self.loads_ff
            .get(&single(device).0)
            .copied()
            .unwrap_or_default()
    }
}

fn median(all: &[SharedSlopes]) -> SharedSlopes {
    let of = |pick: fn(&SharedSlopes) -> f32| {
        let mut values: Vec<f32> = all.iter().map(pick).collect();
        values.sort_by(f32::total_cmp);
        values[values.len() / 2]
    };
    SharedSlopes {
        m: of(|shared| shared.m),
        m1: of(|shared| shared.m1),
        m2: of(|shared| shared.m2),
    }
}

/// Puts a copy of the stack between `top` and its rail, with `gate` naming the node on each transistor.
fn place<'a>(
    lab: &Lab,
    deck: &mut Deck,
    stack: &Stack,
    top: &str,
    gate: impl Fn(usize) -> &'a str,
) {
    for (i, (device, fingers)) in stack.iter().enumerate() {
        let rail = rail(device.polarity == Polarity::P);
        let node = |k: usize| {
            if k == 0 {
                top.to_owned()
            } else if k == stack.len() {
                rail.to_owned()
            } else {
                format!("{top}_{k}")
            }
        };
        deck.part(
            &lab.reference.typical(device),
            *fingers,
            &[&node(i), gate(i), &node(i + 1), rail],
        );
    }
}

fn measure(lab: &Lab, name: &str, stack: &Stack) -> Result<Measured> {
    let (reference, supply, polarity) = (&lab.reference, lab.pdk.supply_v, stack[0].0.polarity);
    let (slopes, loads) = (
        &reference.slopes()[..SLOPE_COUNT],
        &reference.loads()[..LOAD_COUNT],
    );
    let weakness: f64 = stack
        .iter()
        .map(|(device, fingers)| 1.0 / reference.worth(device, *fingers))
        .sum();
    let slot = 30.0 * reference.slope_ps * weakness.max(1.0);
    let on = polarity == Polarity::N;
    let turn_on = |i: usize| (2 * i + 1) as f64 * slot;
    let mut input = Signal::new(!on);
    for (i, &slope) in slopes.iter().enumerate() {
        input.set(on, turn_on(i), slope, &Shape::ramp());
        input.set(!on, turn_on(i) + slot, reference.slope_ps, &Shape::ramp());
    }
    let mut deck = Deck::new(lab.pdk);
    deck.source("in", &input);
    for (k, &load) in loads.iter().enumerate() {
        let output = format!("out{k}");
        // The middle transistor switches; in the last copy its gate has a meter.
        let gate = if k + 1 == loads.len() { "gate" } else { "in" };
        place(lab, &mut deck, stack, &output, |i| {
            if i == stack.len() / 2 { gate } else { rail(on) }
        });
        deck.part(
            &Part::Transistor(reference.devices[polarity.other()].clone()),
            1.0,
            &[&output, "in", rail(on), rail(on)],
        );
        deck.capacitor(&output, load);
        deck.probe(&output);
    }
    place(lab, &mut deck, stack, "off", |_| rail(!on));
    place(lab, &mut deck, stack, "top", |i| {
        rail(on == (i == 0 && stack.len() > 1))
    });
    let meters = ["off", "top", "gate"].map(|node| {
        let meter = deck.ammeter("in", node);
        deck.charge(&meter)
    });
    let waves = lab.runner.run(
        &format!("branch `{name}`"),
        &deck.finish(turn_on(slopes.len()), slot / 3.0, Accuracy::Timing),
    )?;

    let mut points = Vec::new();
    for (k, &load) in loads.iter().enumerate() {
        for (i, &input_slope) in slopes.iter().enumerate() {
            let span = turn_on(i) - input_slope..turn_on(i) + 0.9 * slot;
            let crossing = waves
                .trace(&format!("out{k}"))
                .crossings(supply, &span)
                .pop();
            let (time, output_slope) = crossing
                .and_then(|crossing| Some((crossing.time, crossing.slope?)))
                .ok_or_else(|| {
                    Diagnostic::error(format!(
                        "branch `{name}` does not pull its node to the rail in ngspice"
                    ))
                })?;
            points.push(Point {
                input_slope,
                load,
                delay: time - turn_on(i),
                output_slope,
            });
        }
    }
    let (time, slope) = (turn_on(TYPICAL_SLOPE), slopes[TYPICAL_SLOPE]);
    let [off, top, gate_ff] = meters.map(|meter| {
        (waves.trace(&meter).at(time + 3.0 * slope) - waves.trace(&meter).at(time - slope)).abs()
            * 1e3
            / supply
    });
    lab.progress.step();
    Ok(Measured {
        polarity,
        points,
        wcap_ff: [off, top],
        gate_ff,
    })
}
