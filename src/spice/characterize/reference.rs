//! The reference inverter: the process's own scale of time and load, and the shape of a real gate's edge.

use std::collections::BTreeMap;

use super::super::deck::{Accuracy, Deck, rail};
use super::super::signal::{Shape, Signal};
use super::super::{Pdk, Runner};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::circuit::{Circuit, Element, Part, Transistor};
use crate::library::{ByPolarity, Polarity};
use crate::units::significant;

/// The input slopes that are measured, as multiples of the nominal one.
const SLOPES: [f64; 5] = [0.13, 0.33, 0.85, 2.3, 6.5];
/// The loads that are measured, as multiples of the reference inverter's input.
const LOADS: [f64; 4] = [0.15, 1.5, 6.0, 26.0];
/// The indices of the slope and load at which single measurements are made.
pub(super) const TYPICAL_SLOPE: usize = 2;
pub(super) const TYPICAL_LOAD: usize = 1;

#[derive(Debug)]
pub(super) struct Reference {
    /// The commonest transistor of each type.
    pub devices: ByPolarity<Transistor>,
    /// Each model and size in the cells, by its name, with the mean of its diffusion and its count.
    stock: BTreeMap<String, Element>,
    pub slope_ps: f64,
    pub input_ff: f64,
    pub shapes: ByPolarity<Shape>,
}

impl Reference {
    pub fn measure(pdk: &Pdk, runner: &Runner, circuits: &[Circuit]) -> Result<Self> {
        let stock = stock(circuits);
        let (Some(n), Some(p)) = (
            commonest(&stock, Polarity::N),
            commonest(&stock, Polarity::P),
        ) else {
            return Err(Diagnostic::error(
                "the recipe's cells do not hold both n and p transistors",
            ));
        };
        let devices = ByPolarity { n, p };
        // Three digits keep the later decks, and so their cached results, the same from machine to machine.
        let bare = Chain::measure(pdk, runner, &devices, 4.0, 0.0)?;
        let input_ff = significant(bare.input_ff, 3);
        // Gates alone bend an edge more than a real net's mixture of gates and wire does.
        let shapes = Chain::measure(pdk, runner, &devices, 1.5, 1.5 * input_ff)?.shapes;
        Ok(Self {
            devices,
            stock,
            slope_ps: significant(bare.slope_ps, 3),
            input_ff,
            shapes,
        })
    }

    pub fn slopes(&self) -> [f64; SLOPES.len()] {
        SLOPES.map(|factor| factor * self.slope_ps)
    }

    pub fn loads(&self) -> [f64; LOADS.len()] {
        LOADS.map(|factor| factor * self.input_ff)
    }

    /// A transistor of this model and size with the usual diffusion.
    pub fn typical(&self, device: &Transistor) -> Part {
        self.stock
            .get(&device.name())
            .map_or_else(|| Part::Transistor(device.clone()), |all| all.part.clone())
    }

    /// How many reference transistors of its type `count` of `device` are worth, by their proportions.
    pub fn worth(&self, device: &Transistor, count: f64) -> f64 {
        let unit = &self.devices[device.polarity];
        count * (device.width_um / device.length_um) / (unit.width_um / unit.length_um)
    }
}

/// The middle of a chain of inverters.
struct Chain {
    slope_ps: f64,
    input_ff: f64,
    shapes: ByPolarity<Shape>,
}

impl Chain {
    /// Each inverter drives `fan_out` of its own size, and `wire_ff` for each unit of its size.
    fn measure(
        pdk: &Pdk,
        runner: &Runner,
        devices: &ByPolarity<Transistor>,
        fan_out: f64,
        wire_ff: f64,
    ) -> Result<Self> {
        /// Long enough for any process.
        const HALF_PERIOD: f64 = 2e5;
        let mut deck = Deck::new(pdk);
        let mut input = Signal::new(false);
        input.set(true, HALF_PERIOD, 100.0, &Shape::ramp());
        input.set(false, 2.0 * HALF_PERIOD, 100.0, &Shape::ramp());
        deck.source("in0", &input);
        let mut meters = Vec::new();
        for i in 0..6 {
            let (gate, output) = (format!("in{i}"), format!("out{i}"));
            for polarity in Polarity::BOTH {
                let rail = rail(polarity == Polarity::P);
                deck.part(
                    &Part::Transistor(devices[polarity].clone()),
                    fan_out.powi(i),
                    &[&output, &gate, rail, rail],
                );
            }
            deck.capacitor(&output, wire_ff * fan_out.powi(i));
            meters.push(deck.ammeter(&output, &format!("in{}", i + 1)));
        }
        let charge = deck.charge(&meters[3]);
        deck.probe("in4");
        let job = deck.finish(3.0 * HALF_PERIOD, HALF_PERIOD / 20.0, Accuracy::Reference);
        let waves = runner.run("the reference inverter", &job)?;

        let edge = |rising: bool| {
            let start = if rising {
                HALF_PERIOD
            } else {
                2.0 * HALF_PERIOD
            };
            let volts =
                |progress: f64| pdk.supply_v * if rising { progress } else { 1.0 - progress };
            let time = |progress| {
                Some(
                    waves
                        .trace("in4")
                        .passes(volts(progress), &(start..start + HALF_PERIOD))
                        .pop()?
                        .0,
                )
            };
            let (middle, slope) = (time(0.5)?, (time(0.8)? - time(0.2)?) / 0.6);
            // The corners are closest just past the middle, where the receiver is most sensitive. The ends are drawn
            // out to the rails.
            let mut corners = vec![(
                (2.0 * time(0.07)? - time(0.14)? - middle) / slope - 0.05,
                0.0,
            )];
            for progress in [0.07, 0.2, 0.5, 0.67, 0.8, 0.9, 0.965] {
                corners.push(((time(progress)? - middle) / slope, progress));
            }
            corners.push(((time(0.99)? - middle) / slope, 1.0));
            Some((slope, Shape(corners)))
        };
        let (Some(fall), Some(rise)) = (edge(false), edge(true)) else {
            return Err(Diagnostic::error(
                "an inverter of the cells' transistors does not switch from rail to rail",
            )
            .hint("check the recipe's supply and models"));
        };
        let taken =
            waves.trace(&charge).at(1.9 * HALF_PERIOD) - waves.trace(&charge).at(0.9 * HALF_PERIOD);
        let input_ff = taken * 1e3 / pdk.supply_v / fan_out.powi(4);
        Ok(Self {
            slope_ps: (fall.0 + rise.0) / 2.0,
            input_ff,
            shapes: ByPolarity {
                n: fall.1,
                p: rise.1,
            },
        })
    }
}

fn stock(circuits: &[Circuit]) -> BTreeMap<String, Element> {
    let mut stock = BTreeMap::new();
    for (element, device) in circuits.iter().flat_map(Circuit::transistors) {
        let mut half = Element {
            count: element.count / 2.0,
            ..element.clone()
        };
        let all = stock.entry(device.name()).or_insert_with(|| Element {
            part: Part::Transistor(device.bare()),
            nodes: Vec::new(),
            count: 0.0,
        });
        // Either end may be the drain.
        all.absorb(&half);
        half.flip();
        all.absorb(&half);
    }
    stock
}

fn commonest(stock: &BTreeMap<String, Element>, polarity: Polarity) -> Option<Transistor> {
    let of_type = stock
        .values()
        .filter_map(|all| Some((all.count, all.transistor()?)))
        .filter(|(_, device)| device.polarity == polarity);
    of_type
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, device)| device.clone())
}
