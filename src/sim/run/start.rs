//! Settles the circuit before time 0, without edges, and gives stored state its first values.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::random::Random;
use crate::sim::models::Timing;
use crate::sim::options::{Init, Options};
use crate::sim::state::circuit::{Kind, flag};
use crate::sim::state::kernel::Kernel;
use crate::sim::state::trail::Trail;

/// A node that changes more often than this while settling is in a ring. It goes on from time 0, with delays.
const MAX_CHANGES: u32 = 16;

struct Settler<'a> {
    kernel: &'a mut Kernel,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    /// Whether any node's value is that of a net which it shares.
    has_buses: bool,
    /// Results of [`Circuit::by_own_inputs`](super::circuit::Circuit::by_own_inputs), which a large design asks the
    /// same few things again and again: by table, inputs, unknown inputs and charge.
    answers: FxHashMap<(u32, u16, u16, u8), Logic>,
    /// Each node's changes. Every round counts them from a higher start, so none needs clearing.
    changes: Vec<u32>,
    start: u32,
    restless: Vec<usize>,
}

/// `starts` are the values that the netlist gives some of its latches and flip-flops.
pub(in crate::sim) fn settle<T: Timing>(
    kernel: &mut Kernel,
    options: &Options,
    starts: &SecondaryMap<InstanceId, bool>,
) {
    let Options { init, seed, .. } = *options;
    let count = kernel.circuit.nodes.len();
    let queued = vec![false; count];
    let (has_buses, changes) = (!kernel.circuit.buses.is_empty(), vec![0; count]);
    let (queue, answers, restless) = Default::default();
    let mut settler = Settler {
        kernel,
        queue,
        queued,
        has_buses,
        answers,
        changes,
        start: 0,
        restless,
    };
    for node in 0..count {
        match settler.kernel.circuit.nodes[node].value {
            Logic::X => {}
            forced => settler.set(node, forced),
        }
        settler.wake(node);
    }
    settler.relax();
    let mut random = Random::new(seed);
    let mut choose = || {
        if init == Init::Random {
            random.bit()
        } else {
            init == Init::One
        }
    };
    if init != Init::Unknown || !starts.is_empty() {
        settler.fill_cells(&mut |instance| {
            starts
                .get(instance)
                .copied()
                .or_else(|| (init != Init::Unknown).then(&mut choose))
        });
    }
    if init != Init::Unknown {
        settler.fill_loops(&mut choose);
    }
    let restless = settler.restless;
    kernel.trail.iter_mut().for_each(Trail::restart);
    kernel.begin_stimulus();
    for node in restless {
        kernel.let_go::<T>(node);
    }
    for node in 0..count {
        if let Kind::Bus(bus) = kernel.circuit.details[node].kind {
            kernel.watch_for_fight(node, bus as usize);
        }
    }
}

impl Settler<'_> {
    fn wake(&mut self, node: usize) {
        let node = if self.has_buses {
            self.kernel.circuit.driven_by(node)
        } else {
            node
        };
        if !std::mem::replace(&mut self.queued[node], true) {
            self.queue.push_back(node as u32);
        }
    }

    fn resolve(&mut self, index: usize) -> Logic {
        let (circuit, node) = (&self.kernel.circuit, &self.kernel.circuit.nodes[index]);
        if node.flags & flag::SPECIAL != 0 || node.width == 0 {
            return circuit.resolve(index);
        }
        // Only for a new question and for an X is the node's detail read, which is seldom in the cache.
        let table = || circuit.drivers(index).next().map_or(0, |(_, table)| table);
        let question = (node.table, node.state, node.unknown, node.target as u8);
        match *self
            .answers
            .entry(question)
            .or_insert_with(|| circuit.by_own_inputs(index, table()))
        {
            Logic::X => circuit.for_either_clock(index, table()),
            value => value,
        }
    }

    fn set(&mut self, index: usize, value: Logic) {
        let node = &mut self.kernel.circuit.nodes[index];
        (node.value, node.target) = (value, value);
        let pins = node.pins();
        for pin in &self.kernel.circuit.pins[pins.clone()] {
            self.kernel.circuit.gates[pin.gate as usize].set_input(pin, value);
        }
        for tap in self.kernel.circuit.taps_of(pins) {
            let tap = self.kernel.circuit.taps[tap];
            self.kernel.circuit.nodes[tap.node as usize].set_input(tap.input, value);
            self.wake(tap.node as usize);
        }
    }

    fn relax(&mut self) {
        self.start += MAX_CHANGES;
        while let Some(node) = self.queue.pop_front().map(|node| node as usize) {
            self.queued[node] = false;
            if self.kernel.circuit.nodes[node].flags & flag::HELD != 0 {
                continue;
            }
            let value = self.resolve(node);
            self.kernel.trace(node, value);
            if value != self.kernel.circuit.nodes[node].value {
                let changes = self.changes[node].saturating_sub(self.start);
                self.changes[node] = self.start + (changes + 1).min(MAX_CHANGES);
                if changes < MAX_CHANGES {
                    self.set(node, value)
                } else {
                    self.restless.push(node)
                }
            }
        }
    }

    /// Holds nodes at values until those have spread, and lets go.
    fn plant(&mut self, values: &[(usize, bool)]) {
        for &(node, value) in values {
            self.kernel.circuit.nodes[node].flags |= flag::UPSET;
            self.set(node, value.into());
        }
        self.relax();
        for &(node, _) in values {
            self.kernel.circuit.nodes[node].flags &= !flag::UPSET;
            self.wake(node);
        }
        self.relax();
    }

    fn is_open(&self, node: usize) -> bool {
        let node = &self.kernel.circuit.nodes[node];
        node.value == Logic::X && node.flags & flag::HELD == 0
    }

    /// Sets every latch and flip-flop at once, since one may clock or feed another.
    fn fill_cells(&mut self, choose: &mut dyn FnMut(InstanceId) -> Option<bool>) {
        let circuit = &self.kernel.circuit;
        let (mut stored, mut values) = (SecondaryMap::new(), Vec::new());
        for node in (0..circuit.nodes.len())
            .filter(|&node| circuit.driven_by(node) == node && self.is_open(node))
        {
            for (stage, table) in circuit.drivers(node) {
                if let (Some(instance), Some(polarity)) = (
                    circuit.details[stage].instance,
                    circuit.tables.stages[table].stores,
                ) {
                    let level = stored
                        .entry(instance)
                        .and_then(|entry| *entry.or_insert_with(|| choose(instance)));
                    values.extend(level.map(|level| (node, polarity == level)));
                }
            }
        }
        self.plant(&values);
    }

    /// Sets the loops that are made of plain gates, one node at a time.
    fn fill_loops(&mut self, choose: &mut dyn FnMut() -> bool) {
        let circuit = &self.kernel.circuit;
        let mut cuts = circuit.loop_cuts(|node| self.is_open(node));
        // A cell that is still unknown has an unknown input, and setting it again would not help.
        cuts.retain(|&node| {
            circuit
                .drivers(node)
                .all(|(_, table)| circuit.tables.stages[table].stores.is_none())
        });
        for node in cuts {
            if self.is_open(node) {
                self.plant(&[(node, choose())]);
            }
        }
    }
}
