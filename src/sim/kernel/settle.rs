//! Settles the circuit before time 0, without edges, and gives stored state its first values.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::Kernel;
use crate::ids::{IndexVec, index_vec};
use crate::logic::Logic;
use crate::netlist::InstanceId;
use crate::random::Random;
use crate::sim::circuit::{Entries, Tap};
use crate::sim::ids::NodeId;
use crate::sim::inputs::Inputs;
use crate::sim::models::with_model;
use crate::sim::nodes::Flags;
use crate::sim::observers::Observers;
use crate::sim::options::{Init, Options};
use crate::sim::state::State;

/// A node that changes more often than this while settling is in a ring. It goes on from time 0, with delays.
const MAX_CHANGES: u32 = 16;

impl Kernel {
    /// `starts` are the values that the netlist gives some of its latches and flip-flops.
    pub fn settle(&mut self, options: &Options, starts: &SecondaryMap<InstanceId, bool>) {
        assert!(!self.is_settled);
        let mut settler = Settler::new(&mut self.state, &mut self.observers);
        settler.relax_all();
        let mut random = Random::new(options.seed);
        let mut choose = || match options.init {
            Init::Unknown => None,
            Init::Zero => Some(false),
            Init::One => Some(true),
            Init::Random => Some(random.bit()),
        };
        if options.init != Init::Unknown || !starts.is_empty() {
            settler.fill_cells(|instance| starts.get(instance).copied().or_else(&mut choose));
        }
        if options.init != Init::Unknown {
            settler.fill_loops(choose);
        }
        let in_rings = settler.in_rings;

        self.is_settled = true;
        if let Some(trail) = &mut self.observers.trail {
            trail.find_origins();
        }
        self.begin_stimulus();
        for node in in_rings {
            with_model!(self.model, M => self.let_go::<M>(node));
        }
        for bus in self.state.circuit.buses.indices() {
            self.watch_for_fight(self.state.circuit.buses[bus].node);
        }
    }
}

/// All that [`State::by_own_inputs`] depends on.
#[derive(PartialEq, Eq, Hash)]
struct StageState {
    entries: Entries,
    inputs: Inputs,
    charge: Logic,
}

struct Settler<'a> {
    state: &'a mut State,
    observers: &'a mut Observers,
    /// The nodes to look at, and whether each is among them.
    open: VecDeque<NodeId>,
    is_open: IndexVec<NodeId, bool>,
    /// A large design asks the same few things again and again.
    known: FxHashMap<StageState, Logic>,
    /// Each node's changes. Every pass counts them from a higher base, so none needs clearing.
    changes: IndexVec<NodeId, u32>,
    base: u32,
    in_rings: Vec<NodeId>,
}

impl<'a> Settler<'a> {
    fn new(state: &'a mut State, observers: &'a mut Observers) -> Self {
        let count = state.circuit.nodes.len();
        Self {
            state,
            observers,
            open: VecDeque::new(),
            is_open: index_vec![false; count],
            known: FxHashMap::default(),
            changes: index_vec![0; count],
            base: 0,
            in_rings: Vec::new(),
        }
    }

    fn look_at(&mut self, reader: NodeId) {
        // Without shared nets, this spares a look at a node that is seldom in the cache.
        let node = if self.state.circuit.buses.is_empty() {
            reader
        } else {
            self.state.circuit.driven_by(reader)
        };
        if !std::mem::replace(&mut self.is_open[node], true) {
            self.open.push_back(node);
        }
    }

    /// As [`State::resolve`], but mostly without a look at what is seldom in the cache.
    fn resolve(&mut self, id: NodeId) -> Logic {
        let node = &self.state.nodes[id];
        if node.is(Flags::NOT_LONE_STAGE) || node.width == 0 {
            return self.state.resolve(id);
        }
        let key = StageState {
            entries: node.entries,
            inputs: node.inputs,
            charge: node.target,
        };
        let by_own_inputs = || {
            let table = self.state.circuit.table(id);
            table.map_or(Logic::X, |table| self.state.by_own_inputs(id, table))
        };
        match *self.known.entry(key).or_insert_with(by_own_inputs) {
            Logic::X => self.state.resolve(id),
            value => value,
        }
    }

    fn set(&mut self, id: NodeId, value: Logic) {
        self.state.nodes.place_at(id, value);
        for pin in self.state.nodes[id].pins.iter() {
            let fanout = &self.state.circuit.fanout;
            self.state.gates.set_input(&fanout.pins[pin], value);
            for tap in fanout.tap_ids(pin).iter() {
                let Tap { node, input } = self.state.circuit.fanout.tap(tap);
                self.state.nodes.set_input(node, input, value);
                self.look_at(node);
            }
        }
    }

    fn relax_all(&mut self) {
        for node in self.state.circuit.nodes.indices() {
            // Only a node that is forced has a value yet.
            let value = self.state.nodes[node].value;
            if value != Logic::X {
                self.set(node, value);
            }
            self.look_at(node);
        }
        self.relax();
    }

    /// Lets changes spread until there are no more.
    fn relax(&mut self) {
        self.base += MAX_CHANGES;
        while let Some(node) = self.open.pop_front() {
            self.is_open[node] = false;
            if self.state.nodes[node].is(Flags::HELD) {
                continue;
            }
            let value = self.resolve(node);
            self.observers.trace(self.state, node, value);
            if value == self.state.nodes[node].value {
                continue;
            }
            let changes = self.changes[node].saturating_sub(self.base);
            if changes < MAX_CHANGES {
                self.changes[node] = self.base + changes + 1;
                self.set(node, value);
            } else {
                self.in_rings.push(node);
            }
        }
    }

    /// Holds nodes at levels until those have spread, and lets go.
    fn plant(&mut self, levels: &[(NodeId, bool)]) {
        for &(node, is_high) in levels {
            self.state.nodes.set_flags(node, Flags::UPSET, true);
            self.set(node, is_high.into());
        }
        self.relax();
        for &(node, _) in levels {
            self.state.nodes.set_flags(node, Flags::UPSET, false);
            self.look_at(node);
        }
        self.relax();
    }

    fn is_unset(&self, id: NodeId) -> bool {
        let node = &self.state.nodes[id];
        node.value == Logic::X && !node.is(Flags::HELD)
    }

    /// Sets every latch and flip-flop at once, since one may clock or feed another.
    fn fill_cells(&mut self, mut choose: impl FnMut(InstanceId) -> Option<bool>) {
        let circuit = &self.state.circuit;
        let mut chosen = FxHashMap::default();
        let mut levels = Vec::new();
        for node in circuit.nodes.indices() {
            if !self.is_unset(node) || circuit.driven_by(node) != node {
                continue;
            }
            for driver in circuit.drivers(node) {
                if let Some(level_for_one) = driver.table.stores
                    && let Some(instance) = circuit.nodes[driver.stage].instance
                    && let Some(stored) =
                        *chosen.entry(instance).or_insert_with(|| choose(instance))
                {
                    levels.push((node, level_for_one == stored));
                }
            }
        }
        self.plant(&levels);
    }

    /// Sets the loops that are made of plain gates, one node at a time.
    fn fill_loops(&mut self, mut choose: impl FnMut() -> Option<bool>) {
        let circuit = &self.state.circuit;
        let mut cuts = circuit.loop_cuts(|node| self.is_unset(node));
        // A cell that is still unknown has an unknown input, and setting it again would not help.
        cuts.retain(|&node| !circuit.stores(node));
        for node in cuts {
            if self.is_unset(node)
                && let Some(is_high) = choose()
            {
                self.plant(&[(node, is_high)]);
            }
        }
    }
}
