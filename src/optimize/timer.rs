//! The latest edges of a network, kept up to date as it is edited.
//!
//! Unlike `sta`, it knows no clocks and no resistance, and in return it can follow and take back single edits.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

use super::gate_library::GateType;
use super::network::{Driver, Launch, NEVER, Network, Reader};
use crate::delay::effort::Effort;
use crate::transition::RiseFall;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Edges {
    pub load_ff: [f32; 2],
    pub arrival_ps: [f32; 2],
    pub slope_ps: [f32; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Figures {
    /// The latest arrival at an end, with its setup time.
    pub delay_ps: f32,
    pub area: f32,
    pub cells: usize,
}

pub(super) struct Timer {
    pub edges: Vec<Edges>,
    pub order: Vec<u32>,
    /// Each node's place in that order.
    ranks: Vec<u32>,
    /// What the last update has replaced.
    undo: Vec<(u32, Edges)>,
    /// How many nodes updates have timed.
    pub work: usize,
}

impl Timer {
    pub fn new(network: &Network) -> Self {
        let (order, count) = (network.order(), network.nodes.len());
        let mut timer = Self {
            edges: vec![Edges::default(); count],
            order,
            ranks: vec![0; count],
            undo: Vec::new(),
            work: 0,
        };
        for rank in 0..timer.order.len() {
            let node = timer.order[rank];
            (timer.ranks[node as usize], timer.edges[node as usize]) =
                (rank as u32, timer.time(network, node));
        }
        timer
    }

    pub fn load_ff(network: &Network, node: u32) -> [f32; 2] {
        let (output_ff, node) = (
            network.gate(node).map_or([0.0; 2], |gate| gate.output_ff),
            &network.nodes[node as usize],
        );
        node.readers
            .iter()
            .map(|&reader| network.load_ff(reader))
            .fold(
                output_ff.map(|output_ff| output_ff + node.wire_ff),
                |a, b| [a[0] + b[0], a[1] + b[1]],
            )
    }

    fn time(&self, network: &Network, node: u32) -> Edges {
        let (net, load_ff) = (&network.nodes[node as usize], Self::load_ff(network, node));
        match net.driver {
            Driver::GateType(gate) => self.through(
                &network.gate_library.gates[gate as usize],
                &net.inputs,
                load_ff,
            ),
            Driver::Constant(_) => Edges {
                load_ff,
                arrival_ps: [NEVER; 2],
                slope_ps: [0.0; 2],
            },
            Driver::Start(launches) => {
                let at = |i: usize| {
                    RiseFall::BOTH
                        .map(|edge| launches[edge])
                        .into_iter()
                        .zip(load_ff)
                        .map(move |(Launch(base, per_ff), load)| base[i] + per_ff[i] * load)
                };
                let [arrival_ps, slope_ps] =
                    [0, 1].map(|i| std::array::from_fn(|edge| at(i).nth(edge).unwrap_or(0.0)));
                Edges {
                    load_ff,
                    arrival_ps,
                    slope_ps,
                }
            }
        }
    }

    /// The latest arrival and the worst slope that a gate gives.
    fn through(&self, gate: &GateType, inputs: &[u32], load_ff: [f32; 2]) -> Edges {
        let mut edges = Edges {
            load_ff,
            arrival_ps: [NEVER; 2],
            slope_ps: [0.0; 2],
        };
        for arc in &gate.arcs {
            let input = &self.edges[inputs[arc.pin] as usize];
            let (delay, slope) = arc.at(input.slope_ps[arc.from], load_ff[arc.to]);
            if input.arrival_ps[arc.from] > NEVER / 2.0 {
                edges.arrival_ps[arc.to] =
                    edges.arrival_ps[arc.to].max(input.arrival_ps[arc.from] + delay);
                edges.slope_ps[arc.to] = edges.slope_ps[arc.to].max(slope);
            }
        }
        edges
    }

    /// The arrivals at an end, with its margins.
    pub fn at_end(&self, network: &Network, end: usize) -> [f32; 2] {
        let end = &network.ends[end];
        RiseFall::BOTH
            .map(|edge| self.edges[end.node as usize].arrival_ps[edge] + end.margin_ps[edge])
    }

    pub fn delay_ps(&self, network: &Network) -> f32 {
        (0..network.ends.len())
            .flat_map(|end| self.at_end(network, end))
            .fold(0.0, f32::max)
    }

    pub fn figures(&self, network: &Network) -> Figures {
        let gates = || self.order.iter().filter_map(|&node| network.gate(node));
        let is_counted = |gate: &&GateType| gate.is_alone || gate.area > 0.0;
        let (area, cells) = (
            gates().map(|gate| f64::from(gate.area)).sum::<f64>() as f32,
            gates().filter(is_counted).count(),
        );
        Figures {
            delay_ps: self.delay_ps(network),
            area: area + network.kept_area,
            cells: cells + network.kept.len(),
        }
    }

    /// For each node, the latest that its edges may come if no end is to be later than `deadline_ps`.
    pub fn required_ps(&self, network: &Network, deadline_ps: f32) -> Vec<[f32; 2]> {
        let mut required = vec![[-NEVER; 2]; self.edges.len()];
        for &node in self.order.iter().rev() {
            required[node as usize] =
                self.required_by_readers(network, node, deadline_ps, &required);
        }
        required
    }

    pub fn required_by_readers(
        &self,
        network: &Network,
        node: u32,
        deadline_ps: f32,
        required: &[[f32; 2]],
    ) -> [f32; 2] {
        let each = network.nodes[node as usize]
            .readers
            .iter()
            .map(|&reader| self.required_by(network, reader, deadline_ps, required));
        each.fold([-NEVER; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])])
    }

    pub fn required_by(
        &self,
        network: &Network,
        reader: Reader,
        deadline_ps: f32,
        required: &[[f32; 2]],
    ) -> [f32; 2] {
        let (node, pin) = match reader {
            Reader::End(end) => {
                return network.ends[end]
                    .margin_ps
                    .map(|margin| deadline_ps - margin);
            }
            Reader::Pin(node, pin) => (node as usize, pin),
        };
        let (input, mut at_pin) = (
            &self.edges[network.nodes[node].inputs[pin] as usize],
            [-NEVER; 2],
        );
        for arc in network
            .gate(node as u32)
            .iter()
            .flat_map(|gate| &gate.arcs)
            .filter(|arc| arc.pin == pin)
        {
            let delay = arc
                .at(input.slope_ps[arc.from], self.edges[node].load_ff[arc.to])
                .0;
            at_pin[arc.from] = at_pin[arc.from].min(required[node][arc.to] - delay);
        }
        at_pin
    }

    /// Times anew what a change of a node's gate or pins affects, and no more. It gives up, and returns false, once an
    /// edge fails `is_in_time`.
    pub fn update(
        &mut self,
        network: &Network,
        node: u32,
        is_in_time: impl Fn(u32, &Edges) -> bool,
    ) -> bool {
        /// Smaller changes are not followed.
        const NOTHING_PS: f32 = 1e-3;
        let mut queue = PriorityQueue::<u32, Reverse<u32>, FxBuildHasher>::default();
        let changed = network.nodes[node as usize].inputs.iter().chain([&node]);
        queue.extend(changed.map(|&node| (node, Reverse(self.ranks[node as usize]))));
        self.undo.clear();
        while let Some((node, _)) = queue.pop() {
            let new = self.time(network, node);
            let old = std::mem::replace(&mut self.edges[node as usize], new);
            self.undo.push((node, old));
            self.work += 1;
            if !is_in_time(node, &new) {
                return false;
            }
            let differs = |a: [f32; 2], b: [f32; 2]| {
                (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) > NOTHING_PS
            };
            if differs(old.arrival_ps, new.arrival_ps) || differs(old.slope_ps, new.slope_ps) {
                for &reader in &network.nodes[node as usize].readers {
                    if let Reader::Pin(next, _) = reader {
                        queue.push(next, Reverse(self.ranks[next as usize]));
                    }
                }
            }
        }
        true
    }

    /// Takes back the last update.
    pub fn undo(&mut self) {
        self.undo
            .drain(..)
            .for_each(|(node, edges)| self.edges[node as usize] = edges);
    }

    /// The gates of the slowest path from its start on, each with the pin that it comes in by.
    pub fn slowest_path(&self, network: &Network) -> Vec<(u32, usize)> {
        let ends = (0..network.ends.len()).flat_map(|end| RiseFall::BOTH.map(|edge| (end, edge)));
        let last = ends.max_by(|a, b| {
            self.at_end(network, a.0)[a.1].total_cmp(&self.at_end(network, b.0)[b.1])
        });
        let (mut here, mut path) = (
            last.map(|(end, edge)| (network.ends[end].node, edge)),
            Vec::new(),
        );
        while let Some((node, edge)) = here {
            let inputs = &network.nodes[node as usize].inputs;
            let via = |arc: &super::gate_library::Arc| {
                let input = &self.edges[inputs[arc.pin] as usize];
                input.arrival_ps[arc.from]
                    + arc
                        .at(
                            input.slope_ps[arc.from],
                            self.edges[node as usize].load_ff[edge],
                        )
                        .0
            };
            let arcs = network
                .gate(node)
                .into_iter()
                .flat_map(|gate| &gate.arcs)
                .filter(|arc| arc.to == edge);
            let latest = arcs.max_by(|a, b| via(a).total_cmp(&via(b)));
            path.extend(latest.map(|arc| (node, arc.pin)));
            here = latest.map(|arc| (inputs[arc.pin], arc.from));
        }
        path.reverse();
        path
    }
}

impl Network<'_> {
    pub fn figures(&self) -> Figures {
        Timer::new(self).figures(self)
    }
}

/// A gate on a path.
pub(crate) struct PathGate {
    pub cell: String,
    pub effort: Effort,
    /// The load of the pin that the path comes in by, and all the load on its output.
    pub pin_ff: f32,
    pub load_ff: f32,
}

/// The slowest path. It is empty if the library has no inverter to measure effort by.
pub(crate) fn critical_path(network: &Network) -> Vec<PathGate> {
    let timer = Timer::new(network);
    let stop = |(node, pin): (u32, usize)| {
        let (gate, [fall, rise]) = (network.gate(node)?, timer.edges[node as usize].load_ff);
        let effort = network.gate_library.effort(gate, pin)?;
        Some(PathGate {
            cell: gate.cell.clone(),
            effort,
            pin_ff: gate.mean_load_ff(pin),
            load_ff: (fall + rise) / 2.0,
        })
    };
    timer
        .slowest_path(network)
        .into_iter()
        .filter_map(stop)
        .collect()
}
