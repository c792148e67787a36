//! Changes the trees by which a signal reaches its readers: adds buffers, pairs of inverters and second copies of a
//! gate, and takes them away. Done round after round, that grows chains and trees of the best depth.

use super::gate_library::GateType;
use super::multipliers::{Multiplier, Multipliers, dot, overrun};
use super::network::{Driver, Network, Reader};
use super::timer::Timer;
use crate::transition::RiseFall;

/// What a change must gain, as a share of the price of a small gate, so that it is not taken back at once.
const HYSTERESIS: f32 = 0.3;

/// Some of a node's readers.
#[derive(Clone, Copy)]
struct Group {
    load_ff: [f32; 2],
    price: Multiplier,
    required_ps: [f32; 2],
}

enum Change {
    /// So many of the readers that have most slack go behind these gates,
    Repeat(usize, Vec<u32>),
    /// or to a copy of the node's own.
    Copy(usize),
    /// All of them go to a node with the same value.
    Merge(u32),
}

pub(super) struct Rebuilder<'r> {
    pub timer: &'r Timer,
    pub multipliers: &'r Multipliers,
    pub required_ps: &'r [[f32; 2]],
    pub deadline_ps: f32,
}

/// The buffers, and the pairs of inverters whose second is the larger, of each size.
fn repeaters(network: &Network) -> Vec<Vec<u32>> {
    let inverters = network.gate_library.family(GateType::is_inverter);
    let area = |gate: u32| network.gate_library.gates[gate as usize].area;
    let pair = |&second: &u32| {
        Some(vec![
            *inverters
                .iter()
                .find(|&&first| 3.0 * area(first) >= area(second))?,
            second,
        ])
    };
    network
        .gate_library
        .family(GateType::is_buffer)
        .iter()
        .map(|&buffer| vec![buffer])
        .chain(inverters.iter().filter_map(pair))
        .collect()
}

impl Rebuilder<'_> {
    /// Makes the best change at each node where one pays, but never at two neighbours, whose multipliers it upsets.
    pub fn run(&self, network: &mut Network) {
        let (repeaters, mut is_upset) = (repeaters(network), vec![false; network.nodes.len()]);
        let least_gain = HYSTERESIS
            * self.multipliers.area
            * network
                .gate_library
                .inverter()
                .map_or(0.0, |gate| gate.area);
        for &node in self.timer.order.iter().rev() {
            let net = &network.nodes[node as usize];
            let is_new = |&input: &u32| is_upset.get(input as usize).is_none_or(|&upset| upset);
            if is_upset[node as usize] || net.inputs.iter().any(is_new) || net.readers.is_empty() {
                continue;
            }
            let (readers, groups) = self.groups(network, node);
            let merges = self
                .twins(network, node)
                .into_iter()
                .filter(|twin| !is_new(twin) && readers.len() == net.readers.len());
            let merges = merges.map(|twin| {
                (
                    self.merge_cost(network, node, twin, groups[readers.len() - 1]),
                    Change::Merge(twin),
                )
            });
            let best = merges
                .chain(self.split(network, node, &groups, &repeaters))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, change)) = best.filter(|best| best.0 < -least_gain) else {
                continue;
            };
            let inputs = net.inputs.clone();
            let (count, to) = match change {
                Change::Repeat(count, gates) => (
                    count,
                    gates.into_iter().fold(node, |input, gate| {
                        network.add(Driver::GateType(gate), vec![input])
                    }),
                ),
                Change::Copy(count) => (count, network.add(net.driver, inputs.clone())),
                Change::Merge(twin) => (readers.len(), twin),
            };
            readers[..count]
                .iter()
                .for_each(|&reader| network.move_reader(reader, to));
            network.sweep(node);
            is_upset.resize(network.nodes.len(), true);
            inputs
                .into_iter()
                .chain([node, to])
                .for_each(|near| is_upset[near as usize] = true);
        }
    }

    /// The readers that may be moved, with the most slack first, and the sums of the first one, the first two and so on.
    fn groups(&self, network: &Network, node: u32) -> (Vec<Reader>, Vec<Group>) {
        let is_free = |reader: &&Reader| match **reader {
            Reader::Pin(next, _) => {
                (next as usize) < self.required_ps.len() && network.free_gate(next).is_some()
            }
            Reader::End(end) => network.ends[end].margin_ps[0] > super::network::NEVER,
        };
        let group = |&reader: &Reader| {
            let required_ps =
                self.timer
                    .required_by(network, reader, self.deadline_ps, self.required_ps);
            (
                reader,
                Group {
                    load_ff: network.load_ff(reader),
                    price: self.multipliers.of(reader),
                    required_ps,
                },
            )
        };
        let mut all: Vec<(Reader, Group)> = network.nodes[node as usize]
            .readers
            .iter()
            .filter(is_free)
            .map(group)
            .collect();
        let arrival_ps = self.timer.edges[node as usize].arrival_ps;
        let slack = |group: &Group| {
            (group.required_ps[0] - arrival_ps[0]).min(group.required_ps[1] - arrival_ps[1])
        };
        all.sort_by(|a, b| slack(&b.1).total_cmp(&slack(&a.1)));
        for i in 1..all.len() {
            let (before, current) = (all[i - 1].1, &mut all[i].1);
            current.load_ff =
                RiseFall::BOTH.map(|edge| current.load_ff[edge] + before.load_ff[edge]);
            current.required_ps =
                RiseFall::BOTH.map(|edge| current.required_ps[edge].min(before.required_ps[edge]));
            current.price = current.price.plus(before.price);
        }
        all.into_iter().unzip()
    }

    /// The best way to take some readers off a node, and what it changes the cost by.
    fn split(
        &self,
        network: &Network,
        node: u32,
        groups: &[Group],
        repeaters: &[Vec<u32>],
    ) -> Option<(f32, Change)> {
        let (edges, multiplier, gates) = (
            &self.timer.edges[node as usize],
            &self.multipliers.nodes[node as usize],
            &network.gate_library.gates,
        );
        let mut best: Option<(f32, Change)> = None;
        let mut offer = |cost: f32, change: &dyn Fn() -> Change| {
            if best.as_ref().is_none_or(|best| cost < best.0) {
                best = Some((cost, change()));
            }
        };
        // Of many readers, only some numbers are tried.
        for (count, group) in (1..).zip(groups).filter(|(count, _)| {
            (groups.len() - count).is_multiple_of(groups.len().div_ceil(8))
                || groups.len() - count < 3
        }) {
            let relief = dot(multiplier.load, group.load_ff);
            for chain in repeaters
                .iter()
                .filter(|chain| relief > self.multipliers.area * gates[chain[0] as usize].area)
            {
                let first_ff = gates[chain[0] as usize].loads_ff[0];
                let mut times = RiseFall::BOTH.map(|edge| (0.0, edges.slope_ps[edge]));
                for (i, gate) in chain.iter().map(|&gate| &gates[gate as usize]).enumerate() {
                    let (load_ff, before) = (
                        chain
                            .get(i + 1)
                            .map_or(group.load_ff, |&next| gates[next as usize].loads_ff[0]),
                        times,
                    );
                    for arc in &gate.arcs {
                        let (delay, slope) = arc.at(before[arc.from].1, load_ff[arc.to]);
                        times[arc.to] = (before[arc.from].0 + delay, slope);
                    }
                }
                let sooner = RiseFall::BOTH.map(|edge| {
                    multiplier.resistance[edge] * (group.load_ff[edge] - first_ff[edge])
                });
                let arrival_ps = RiseFall::BOTH
                    .map(|edge| edges.arrival_ps[edge] + times[edge].0 - sooner[edge]);
                let sharper =
                    RiseFall::BOTH.map(|edge| (times[edge].1 - edges.slope_ps[edge]).max(0.0));
                let left_ff = RiseFall::BOTH
                    .map(|edge| edges.load_ff[edge] - group.load_ff[edge] + first_ff[edge]);
                let cost = dot(multiplier.load, first_ff)
                    - relief
                    - self.shrinking(network, node, left_ff)
                    + dot(group.price.arrival, times.map(|time| time.0))
                    + dot(group.price.slope, sharper)
                    + self.multipliers.area
                        * chain
                            .iter()
                            .map(|&gate| gates[gate as usize].area)
                            .sum::<f32>()
                    + overrun(arrival_ps, edges.arrival_ps, group.required_ps);
                offer(cost, &|| Change::Repeat(count, chain.clone()));
            }
            if let Some(gate) = network
                .free_gate(node)
                .filter(|_| count < network.nodes[node as usize].readers.len())
            {
                let gain = |edge: usize| {
                    let share =
                        group.price.arrival[edge] / multiplier.output.arrival[edge].max(1e-30);
                    multiplier.load[edge]
                        * ((1.0 - share) * group.load_ff[edge]
                            + share * (edges.load_ff[edge] - group.load_ff[edge]))
                };
                offer(
                    self.presence(network, node, gate) - gain(0) - gain(1),
                    &|| Change::Copy(count),
                );
            }
        }
        best
    }

    /// What a node's gate costs by its area and the load of its pins.
    fn presence(&self, network: &Network, node: u32, gate: &GateType) -> f32 {
        let inputs = network.nodes[node as usize]
            .inputs
            .iter()
            .zip(&gate.loads_ff);
        self.multipliers.area * gate.area
            + inputs
                .map(|(&input, &load)| dot(self.multipliers.nodes[input as usize].load, load))
                .sum::<f32>()
    }

    /// What a gate that is left with this load can gain by being smaller. Its presence grows with its size, and the cost
    /// of its load with the inverse.
    fn shrinking(&self, network: &Network, node: u32, load_ff: [f32; 2]) -> f32 {
        let Some((gate, &smallest)) = network
            .free_gate(node)
            .and_then(|gate| Some((gate, gate.family.first()?)))
        else {
            return 0.0;
        };
        let (presence, burden) = (
            self.presence(network, node, gate),
            dot(self.multipliers.nodes[node as usize].load, load_ff),
        );
        let least =
            network.gate_library.gates[smallest as usize].mean_load_ff(0) / gate.mean_load_ff(0);
        let scale = (burden / presence).sqrt().max(least).min(1.0);
        (presence * (1.0 - scale) + burden * (1.0 - 1.0 / scale)).max(0.0)
    }

    /// Other nodes with the same value: before a buffer or two inverters, or a gate like it on the same inputs.
    fn twins(&self, network: &Network, node: u32) -> Vec<u32> {
        /// A net with more readers is not searched.
        const CROWD: usize = 64;
        let (Some(gate), inputs) = (
            network.free_gate(node),
            &network.nodes[node as usize].inputs,
        ) else {
            return Vec::new();
        };
        let is_alike = |&other: &u32| {
            other != node
                && network.nodes[other as usize].inputs == *inputs
                && network
                    .free_gate(other)
                    .is_some_and(|other_gate| other_gate.function == gate.function)
        };
        let beside = network.nodes[inputs[0] as usize].readers.iter().take(CROWD);
        let mut twins: Vec<u32> = beside
            .filter_map(|&reader| {
                if let Reader::Pin(other, 0) = reader {
                    Some(other)
                } else {
                    None
                }
            })
            .filter(is_alike)
            .collect();
        if gate.is_buffer() {
            twins.push(inputs[0]);
        } else if gate.is_inverter() && network.gate(inputs[0]).is_some_and(GateType::is_inverter) {
            twins.push(network.nodes[inputs[0] as usize].inputs[0]);
        }
        twins
    }

    fn merge_cost(&self, network: &Network, node: u32, twin: u32, all: Group) -> f32 {
        let (old, new, price) = (
            &self.timer.edges[node as usize],
            &self.timer.edges[twin as usize],
            &self.multipliers.nodes[twin as usize],
        );
        let (inputs, gate) = (&network.nodes[node as usize].inputs, network.gate(node));
        if gate.is_none()
            || network
                .gate(twin)
                .is_some_and(|twin_gate| new.load_ff[1] + all.load_ff[1] > twin_gate.max_load_ff)
        {
            return f32::INFINITY;
        }
        // The node goes, and so does an inverter before it that it alone reads.
        let lone = inputs.first().copied().filter(|&input| {
            input != twin
                && network.nodes[input as usize].inputs == [twin]
                && network.nodes[input as usize].readers.len() == 1
        });
        let saved: f32 = [node]
            .into_iter()
            .chain(lone)
            .filter_map(|gone| Some(self.presence(network, gone, network.free_gate(gone)?)))
            .sum();
        // Readers behind the twin already count in its price of load.
        let is_behind = network.nodes[twin as usize].inputs != *inputs;
        let later = RiseFall::BOTH
            .map(|edge| new.arrival_ps[edge] + price.resistance[edge] * all.load_ff[edge]);
        let change = RiseFall::BOTH
            .map(|edge| if is_behind { new.arrival_ps[edge] } else { later[edge] } - old.arrival_ps[edge]);
        let blunter = RiseFall::BOTH.map(|edge| (new.slope_ps[edge] - old.slope_ps[edge]).max(0.0));
        dot(price.load, all.load_ff)
            + dot(all.price.arrival, change)
            + dot(all.price.slope, blunter)
            - saved
            + overrun(later, old.arrival_ps, all.required_ps)
            + overrun(
                later,
                new.arrival_ps,
                if is_behind {
                    self.required_by_others(network, twin, lone.unwrap_or(node))
                } else {
                    self.required_ps[twin as usize]
                },
            )
    }

    /// What a node's readers require, but for those that are pins of `except`.
    fn required_by_others(&self, network: &Network, node: u32, except: u32) -> [f32; 2] {
        let is_other = |reader: &&Reader| !matches!(**reader, Reader::Pin(next, _) if next == except || next as usize >= self.required_ps.len());
        let each = network.nodes[node as usize]
            .readers
            .iter()
            .filter(is_other)
            .map(|&reader| {
                self.timer
                    .required_by(network, reader, self.deadline_ps, self.required_ps)
            });
        each.fold([f32::MAX; 2], |a, b| [a[0].min(b[0]), a[1].min(b[1])])
    }
}
