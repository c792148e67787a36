//! Made-up gates: two stacks under one input, with side branches and a load. Every size is random, so that none of
//! them is a cell of any library.

use super::super::Lab;
use crate::delay::nassif::TALLEST;
use crate::library::circuit::{Circuit, Element, Part, Transistor};
use crate::library::{ByPolarity, Polarity};
use crate::random::Random;

/// The circuit's nodes after ground and power.
pub(super) const INPUT: usize = 2;
pub(super) const OUTPUT: usize = 3;
/// Transistors that are weaker than this share of the commonest only hold a level, and are left out.
const KEEPER: f64 = 0.15;

pub(super) struct Specimen {
    pub circuit: Circuit,
    /// The elements of each stack, from the output to the rail. Each has its drain towards the output.
    pub stacks: ByPolarity<Vec<usize>>,
}

struct Builder<'a> {
    lab: &'a Lab<'a>,
    stock: &'a [(Transistor, f64)],
    random: &'a mut Random,
    circuit: Circuit,
}

/// Between two bounds, with every ratio as likely as any other.
pub(super) fn between(random: &mut Random, low: f64, high: f64) -> f64 {
    (low * (high / low).powf(random.fraction()) * 1e3).round() / 1e3
}

impl Specimen {
    /// `stock` holds the library's transistors, each with how many there are.
    pub fn new(lab: &Lab, stock: &[(Transistor, f64)], random: &mut Random) -> Self {
        let nodes = ["0", "1", "in", "out"].map(str::to_owned).to_vec();
        let circuit = Circuit {
            nodes,
            port_count: OUTPUT + 1,
            ..Circuit::default()
        };
        let mut builder = Builder {
            lab,
            stock,
            random,
            circuit,
        };
        let size = if builder.random.bit() {
            1.0
        } else {
            between(builder.random, 1.0, 8.0)
        };
        let stacks = ByPolarity::from_fn(|polarity| builder.stack(polarity, size));
        if builder.random.below(5) < 2 {
            builder.receiver(size);
            builder.capacitor(OUTPUT, size, [0.01, 1.0]);
        } else {
            builder.capacitor(OUTPUT, size, [0.1, 30.0]);
        }
        Self {
            circuit: builder.circuit,
            stacks,
        }
    }
}

impl<'a> Builder<'a> {
    fn node(&mut self) -> usize {
        self.circuit
            .nodes
            .push(format!("n{}", self.circuit.nodes.len()));
        self.circuit.nodes.len() - 1
    }

    /// Common transistors are likelier, but less so than in the cells.
    fn pick(&mut self, polarity: Polarity) -> &'a Transistor {
        let is_fit = |device: &Transistor| {
            device.polarity == polarity && self.lab.reference.worth(device, 1.0) > KEEPER
        };
        let fit: Vec<_> = self
            .stock
            .iter()
            .filter(|(device, _)| is_fit(device))
            .collect();
        let mut left =
            self.random.fraction() * fit.iter().map(|(_, count)| count.sqrt()).sum::<f64>();
        let chosen = fit.iter().find(|(_, count)| {
            left -= count.sqrt();
            left <= 0.0
        });
        &chosen.unwrap_or(&fit[0]).0
    }

    fn transistor(
        &mut self,
        device: &Transistor,
        size: f64,
        [drain, gate, source]: [usize; 3],
    ) -> usize {
        let nodes = vec![
            drain,
            gate,
            source,
            usize::from(device.polarity == Polarity::P),
        ];
        let count = between(self.random, size / 1.08, size * 1.08);
        self.circuit.elements.push(Element {
            part: Part::Transistor(device.clone()),
            nodes,
            count,
        });
        self.circuit.elements.len() - 1
    }

    /// Its range is in inputs of an inverter of this size.
    fn capacitor(&mut self, node: usize, size: f64, [low, high]: [f64; 2]) {
        let farads = between(self.random, low, high) * size * self.lab.reference.input_ff * 1e-15;
        self.circuit.elements.push(Element {
            part: Part::Capacitor { farads },
            nodes: vec![node, 0],
            count: 1.0,
        });
    }

    /// One transistor follows the input and the others are on. A side branch ends in a transistor that is off.
    fn stack(&mut self, polarity: Polarity, size: f64) -> Vec<usize> {
        let (home, on) = (
            usize::from(polarity == Polarity::P),
            usize::from(polarity == Polarity::N),
        );
        let height = 1 + self.random.below(TALLEST);
        let (switching, usual) = (self.random.below(height), self.pick(polarity));
        let (size, is_mixed) = (
            between(self.random, size / 1.5, size * 1.5),
            self.random.below(5) == 0,
        );
        let (mut stack, mut above) = (Vec::new(), OUTPUT);
        for place in 0..height {
            let below = if place + 1 == height {
                home
            } else {
                self.node()
            };
            let device = if is_mixed { self.pick(polarity) } else { usual };
            stack.push(self.transistor(
                device,
                size,
                [above, if place == switching { INPUT } else { on }, below],
            ));
            for _ in 0..[0, 0, 0, 1, 1, 2, 3][self.random.below(if place == 0 { 7 } else { 6 })] {
                let mut end = above;
                for _ in 0..[0, 0, 0, 1, 1, 2][self.random.below(6)] {
                    let next = self.node();
                    self.transistor(usual, size, [end, on, next]);
                    end = next;
                }
                self.transistor(usual, size, [end, home, home]);
            }
            above = below;
        }
        stack
    }

    /// An inverter on the output, as the next stage of a cell is.
    fn receiver(&mut self, size: f64) {
        let (size, node) = (between(self.random, size / 2.0, size * 5.0), self.node());
        for polarity in Polarity::BOTH {
            let device = self.pick(polarity);
            self.transistor(
                device,
                size,
                [node, OUTPUT, usize::from(polarity == Polarity::P)],
            );
        }
        self.capacitor(node, size, [0.3, 12.0]);
    }
}
