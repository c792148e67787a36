//! What a picosecond or a femtofarad at each place costs the circuit's delay: the multipliers of a Lagrangian
//! relaxation, after Chen, Chu and Wong.
//!
//! A unit of criticality flows back from the ends. At each gate it divides among the arcs, by weights that grow from
//! round to round on those that are latest. With these multipliers, each gate can be judged by itself.

use super::gate_library::GateType;
use super::network::{Driver, NEVER, Network, Reader};
use super::timer::Timer;
use crate::transition::RiseFall;

/// An arc that is earlier by this share of the circuit's delay loses a factor e of its weight in each round,
const MEMORY: f32 = 0.04;
/// and by this share a further factor e, in the present round only.
const SOFTNESS: f32 = 0.015;
/// No weight falls further behind than this power of e, so that it can come back.
const FLOOR: f32 = -6.0;
/// The criticality that is assumed for a path which a change would make later than the deadline.
const OVERRUN: f32 = 0.1;

/// By the input's edge, and then the output's.
type ByEdges = [[f32; 2]; 2];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Multiplier {
    /// Of a picosecond of arrival, and of a picosecond of slope.
    pub arrival: [f32; 2],
    pub slope: [f32; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct NodeMultipliers {
    pub output: Multiplier,
    /// Of a femtofarad on it, and the picoseconds by which that delays it.
    pub load: [f32; 2],
    pub resistance: [f32; 2],
    /// For each pin: its part of the price of the node that it reads, its arcs' criticality, and their weights.
    pub pins: Vec<(Multiplier, ByEdges, ByEdges)>,
}

#[derive(Default)]
pub(super) struct Multipliers {
    pub nodes: Vec<NodeMultipliers>,
    /// Each end's criticality, and its weights.
    ends: Vec<([f32; 2], [f32; 2])>,
    /// Of a unit of area.
    pub area: f32,
}

/// Updates some weights by how much earlier than the latest their edges are, and gives each its share.
fn divide(weights: &mut [(f32, f32)], delay_ps: f32) -> Vec<f32> {
    let latest = weights
        .iter()
        .map(|weight| weight.1)
        .fold(f32::MIN, f32::max);
    weights
        .iter_mut()
        .for_each(|(weight, time)| *weight += (*time - latest) / (MEMORY * delay_ps));
    let top = weights
        .iter()
        .map(|weight| weight.0)
        .fold(f32::MIN, f32::max);
    weights
        .iter_mut()
        .for_each(|(weight, _)| *weight = (*weight - top).max(FLOOR));
    let shares: Vec<f32> = weights
        .iter()
        .map(|(weight, time)| {
            (weight + (time - latest) / (SOFTNESS * delay_ps))
                .max(-40.0)
                .exp()
        })
        .collect();
    let sum: f32 = shares.iter().sum();
    shares.into_iter().map(|share| share / sum).collect()
}

impl Multiplier {
    pub fn plus(self, other: Self) -> Self {
        let add = |a: [f32; 2], b: [f32; 2]| [a[0] + b[0], a[1] + b[1]];
        Self {
            arrival: add(self.arrival, other.arrival),
            slope: add(self.slope, other.slope),
        }
    }
}

/// What it costs to move edges to `arrival_ps`, beyond their price, if that is later than they were and may be.
pub(super) fn overrun(arrival_ps: [f32; 2], before_ps: [f32; 2], required_ps: [f32; 2]) -> f32 {
    OVERRUN
        * RiseFall::BOTH
            .map(|edge| arrival_ps[edge] - before_ps[edge].max(required_ps[edge]))
            .into_iter()
            .fold(0.0, f32::max)
}

impl Multipliers {
    pub fn of(&self, reader: Reader) -> Multiplier {
        match reader {
            Reader::End(end) => Multiplier {
                arrival: self.ends[end].0,
                slope: [0.0; 2],
            },
            Reader::Pin(node, pin) => self.nodes[node as usize].pins[pin].0,
        }
    }

    /// Starts a round.
    pub fn update(&mut self, network: &Network, timer: &Timer) {
        let delay_ps = timer.delay_ps(network).max(1e-3);
        self.nodes
            .resize(network.nodes.len(), NodeMultipliers::default());
        self.ends.resize(network.ends.len(), Default::default());
        let ends = self
            .ends
            .iter()
            .enumerate()
            .flat_map(|(end, entry)| entry.1.into_iter().zip(timer.at_end(network, end)));
        let mut weights: Vec<(f32, f32)> = ends.collect();
        for (i, share) in divide(&mut weights, delay_ps).into_iter().enumerate() {
            (self.ends[i / 2].0[i % 2], self.ends[i / 2].1[i % 2]) = (share, weights[i].0);
        }
        for &node in timer.order.iter().rev() {
            let readers = network.nodes[node as usize]
                .readers
                .iter()
                .map(|&reader| self.of(reader));
            let price = readers.fold(Multiplier::default(), Multiplier::plus);
            let at_node = &mut self.nodes[node as usize];
            (at_node.output, at_node.load, at_node.resistance) = (price, [0.0; 2], [0.0; 2]);
            at_node.pins.resize(
                network.nodes[node as usize].inputs.len(),
                Default::default(),
            );
            at_node
                .pins
                .iter_mut()
                .for_each(|pin| pin.0 = Multiplier::default());
            match network.nodes[node as usize].driver {
                Driver::GateType(_) => RiseFall::BOTH
                    .into_iter()
                    .for_each(|to| at_node.pass_back(network, timer, node, to, delay_ps)),
                Driver::Start(launches) => {
                    at_node.resistance = launches.map(|launch| launch.1[0]);
                    at_node.load = RiseFall::BOTH.map(|edge| {
                        price.arrival[edge] * launches[edge].1[0]
                            + price.slope[edge] * launches[edge].1[1]
                    });
                }
                Driver::Constant(_) => {}
            }
        }
    }

    /// What a gate would cost at a node, and when its edges would come. `places` says, for each of its pins, which of
    /// the node's present pins has that signal.
    pub fn cost(
        &self,
        network: &Network,
        timer: &Timer,
        node: u32,
        gate: &GateType,
        places: &[usize],
    ) -> (f32, [f32; 2]) {
        let (at_node, inputs, load_ff) = (
            &self.nodes[node as usize],
            &network.nodes[node as usize].inputs,
            timer.edges[node as usize].load_ff,
        );
        let (mut cost, mut arrival_ps, mut slope_ps) =
            (self.area * gate.area, [NEVER; 2], [0.0_f32; 2]);
        for arc in &gate.arcs {
            let (place, source) = (places[arc.pin], inputs[places[arc.pin]] as usize);
            let (delay, slope) = arc.at(timer.edges[source].slope_ps[arc.from], load_ff[arc.to]);
            let heavier = gate.loads_ff[arc.pin][arc.from]
                - network.load_ff(Reader::Pin(node, place))[arc.from];
            let input_ps = timer.edges[source].arrival_ps[arc.from]
                + heavier * self.nodes[source].resistance[arc.from];
            cost += at_node.pins[place].1[arc.from][arc.to] * delay;
            (arrival_ps[arc.to], slope_ps[arc.to]) = (
                arrival_ps[arc.to].max(input_ps + delay),
                slope_ps[arc.to].max(slope),
            );
        }
        for (loads, &place) in gate.loads_ff.iter().zip(places) {
            cost += dot(self.nodes[inputs[place] as usize].load, *loads);
        }
        (cost + dot(at_node.output.slope, slope_ps), arrival_ps)
    }
}

pub(super) fn dot(a: [f32; 2], b: [f32; 2]) -> f32 {
    a[0] * b[0] + a[1] * b[1]
}

impl NodeMultipliers {
    /// Divides the price of one of a gate's edges among its arcs.
    fn pass_back(
        &mut self,
        network: &Network,
        timer: &Timer,
        node: u32,
        to: RiseFall,
        delay_ps: f32,
    ) {
        let arcs: Vec<_> = network
            .gate(node)
            .iter()
            .flat_map(|gate| &gate.arcs)
            .filter(|arc| arc.to == to)
            .collect();
        let (inputs, load_ff) = (
            &network.nodes[node as usize].inputs,
            timer.edges[node as usize].load_ff[to],
        );
        let input = |arc: &super::gate_library::Arc| &timer.edges[inputs[arc.pin] as usize];
        let answers: Vec<(f32, f32)> = arcs
            .iter()
            .map(|arc| arc.at(input(arc).slope_ps[arc.from], load_ff))
            .collect();
        let times = arcs.iter().zip(&answers).map(|(arc, answer)| {
            (
                self.pins[arc.pin].2[arc.from][to],
                input(arc).arrival_ps[arc.from] + answer.0,
            )
        });
        let mut weights: Vec<(f32, f32)> = times.collect();
        let shares = divide(&mut weights, delay_ps);
        // The worst slope is the one that is passed on, whichever edge is latest.
        let slowest = (0..arcs.len()).max_by(|&a, &b| answers[a].1.total_cmp(&answers[b].1));
        let (slope_step, load_step) = (
            network.gate_library.nominal_slope_ps / 8.0,
            load_ff / 4.0 + 0.1,
        );
        for (i, arc) in arcs.iter().enumerate() {
            let (flow, slope_price) = (
                self.output.arrival[to] * shares[i],
                if Some(i) == slowest {
                    self.output.slope[to]
                } else {
                    0.0
                },
            );
            let slope_ps = input(arc).slope_ps[arc.from];
            let (slower, heavier) = (
                arc.at(slope_ps + slope_step, load_ff),
                arc.at(slope_ps, load_ff + load_step),
            );
            let worth = |(delay, slope): (f32, f32)| {
                flow * (delay - answers[i].0) + slope_price * (slope - answers[i].1)
            };
            let pin = &mut self.pins[arc.pin];
            (pin.1[arc.from][to], pin.2[arc.from][to]) = (flow, weights[i].0);
            pin.0.arrival[arc.from] += flow;
            pin.0.slope[arc.from] += (worth(slower) / slope_step).max(0.0);
            self.load[to] += worth(heavier) / load_step;
            self.resistance[to] += shares[i] * (heavier.0 - answers[i].0) / load_step;
        }
    }
}
