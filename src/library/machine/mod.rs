//! A cell as a state machine without delays: its stable states, its truth tables, what it stores, and the races that
//! timing checks guard. All of it follows from the branches; nothing is written per cell.

mod races;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use races::Race;

use super::switches::{Drive, Network, Switches};
use super::{Cell, Process, Role};
use crate::truth::TruthTable;

/// The most inputs and feedback nodes together: every combination of them is tried.
const MAX_STATE_BITS: usize = 20;
const MAX_INPUTS: usize = 12;

/// A value for each of a cell's nodes, a bit each. A floating node has the value that it keeps.
pub(crate) type State = u64;

pub(crate) fn bit(state: State, node: usize) -> bool {
    state >> node & 1 == 1
}

/// A stage taking a new value during settling.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub stage: usize,
    /// The position of the input that made it.
    pub input: usize,
    /// The stage's inputs just after that.
    pub state: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub switches: Switches,
    pub states: Vec<State>,
}

impl Machine {
    /// Analyses a freshly decomposed cell and completes its logic: drops the branches that conduct only while a
    /// signal and its complement overlap, and marks tri-state outputs, latch nodes and truth tables.
    pub fn complete(cell: &mut Cell, process: &Process) -> Result<Self, String> {
        let switches = Switches::new(cell, process)?;
        retain_branches(cell, &switches, |stage, path| {
            let roots: Vec<_> = path
                .gates
                .iter()
                .map(|&gate| switches.root(stage.inputs[usize::from(gate)]))
                .collect();
            !roots
                .iter()
                .any(|a| roots.iter().any(|b| a.0 == b.0 && a.1 != b.1))
        });
        let first = Self::new(Switches::new(cell, process)?)?;
        retain_branches(cell, &first.switches, |stage, path| {
            first.states.iter().any(|&s| path.is_on(stage.state(s)))
        });
        let mut machine = Self::new(Switches::new(cell, process)?)?;
        for (i, stage) in cell.stages.iter_mut().enumerate() {
            let network = &machine.switches.stages[i];
            let is_pin = network.node < machine.switches.pin_count;
            stage.tristate = is_pin
                && machine
                    .states
                    .iter()
                    .any(|&s| network.drive(network.state(s)) == Drive::Off);
            machine.switches.stages[i].tristate = stage.tristate;
        }
        for (stage, network) in cell.stages.iter_mut().zip(&machine.switches.stages) {
            stage.stores = machine.stored_polarity(network);
        }
        for network in machine.switches.outputs() {
            let pin = &mut cell.pins[network.node];
            pin.truth = machine.truth(network);
            if pin.truth.is_none() && machine.switches.inputs.is_empty() {
                pin.role = Role::Inout;
            }
        }
        Ok(machine)
    }

    /// Finds the stable states of a cell whose logic is complete.
    pub fn new(switches: Switches) -> Result<Self, String> {
        let mut machine = Self {
            switches,
            states: Vec::new(),
        };
        let mut free = machine.switches.inputs.clone();
        free.extend(
            machine
                .switches
                .stages
                .iter()
                .map(|stage| stage.node)
                .filter(|&node| machine.in_loop(node)),
        );
        if free.len() > MAX_STATE_BITS || machine.switches.inputs.len() > MAX_INPUTS {
            return Err(format!(
                "it has more than {MAX_INPUTS} inputs, or {MAX_STATE_BITS} inputs and feedback nodes"
            ));
        }
        let seed = |code: u64| {
            free.iter()
                .enumerate()
                .map(|(i, &node)| (code >> i & 1) << node)
                .sum::<State>()
        };
        let held = free.iter().map(|&node| 1 << node).sum::<State>();
        let rest = |code| {
            machine.settle(
                machine.settle(seed(code), held, &mut |_| ())?,
                0,
                &mut |_| (),
            )
        };
        let mut found: BTreeSet<State> = (0..1 << free.len())
            .filter_map(rest)
            .filter(|&s| !machine.fights(s))
            .collect();
        // Floating nodes have states that only a history reaches.
        let mut queue: Vec<State> = found.iter().copied().collect();
        while let Some(state) = queue.pop() {
            for &pin in &machine.switches.inputs {
                let next = machine
                    .settle(state ^ 1 << pin, 0, &mut |_| ())
                    .filter(|&next| !machine.fights(next));
                let name = &machine.switches.names[pin];
                let next = next.ok_or_else(|| {
                    format!("an edge on `{name}` leaves it oscillating or in a fight")
                })?;
                queue.extend(found.insert(next).then_some(next));
            }
        }
        machine.states = found.into_iter().collect();
        if machine.states.is_empty() {
            Err("it has no stable state".to_owned())
        } else {
            Ok(machine)
        }
    }

    fn in_loop(&self, node: usize) -> bool {
        let mut reached: State = 0;
        for _ in &self.switches.stages {
            for stage in &self.switches.stages {
                reached |= State::from(stage.state(reached | 1 << node) != 0) << stage.node;
            }
        }
        bit(reached, node)
    }

    fn fights(&self, state: State) -> bool {
        self.switches
            .stages
            .iter()
            .any(|stage| stage.drive(stage.state(state)) == Drive::Fight)
    }

    /// Lets every stage but the `held` ones follow its inputs, a unit delay at a time.
    fn settle(
        &self,
        mut state: State,
        held: State,
        moved: &mut dyn FnMut((usize, State)),
    ) -> Option<State> {
        for _ in 0..4 * self.switches.stages.len() + 1 {
            let mut next = state;
            for (i, stage) in self
                .switches
                .stages
                .iter()
                .enumerate()
                .filter(|(_, stage)| !bit(held, stage.node))
            {
                if stage.drive(stage.state(state)).level() == Some(!bit(state, stage.node)) {
                    next ^= 1 << stage.node;
                    moved((i, state));
                }
            }
            if next == state {
                return Some(state);
            }
            state = next;
        }
        None
    }

    /// The stable state that follows an edge on `pin`.
    pub fn toggle(&self, from: State, pin: usize) -> State {
        self.settle(from ^ 1 << pin, 0, &mut |_| ()).unwrap_or(from)
    }

    /// The stages that an edge on `pin` moves for good. Where several of a stage's inputs move, each that could be
    /// the deciding one is listed, since real delays settle their order.
    pub fn steps(&self, from: State, pin: usize) -> Vec<Step> {
        let (to, mut steps) = (self.toggle(from, pin), Vec::new());
        self.settle(from ^ 1 << pin, 0, &mut |(i, nodes)| {
            let stage = &self.switches.stages[i];
            let (before, state) = (stage.state(from), stage.state(nodes));
            let decides = |&k: &usize| {
                (before ^ state) >> k & 1 == 1 && stage.drive(state ^ 1 << k) != stage.drive(state)
            };
            if bit(from ^ to, stage.node) {
                steps.extend((0..stage.inputs.len()).filter(decides).map(|input| Step {
                    stage: i,
                    input,
                    state,
                }));
            }
        });
        steps
    }

    /// The inputs' values, a bit each in pin order.
    fn input_code(&self, state: State) -> u32 {
        self.switches
            .inputs
            .iter()
            .enumerate()
            .map(|(i, &pin)| u32::from(bit(state, pin)) << i)
            .sum()
    }

    /// What the outputs show, leaving out those that can float.
    pub fn outputs(&self, state: State) -> State {
        self.switches
            .outputs()
            .filter(|stage| !stage.tristate)
            .map(|stage| state & 1 << stage.node)
            .sum()
    }

    /// The nodes whose values the inputs alone do not decide.
    pub fn memory(&self) -> State {
        let mut first: BTreeMap<u32, State> = BTreeMap::new();
        self.states.iter().fold(0, |nodes, &state| {
            nodes | state ^ *first.entry(self.input_code(state)).or_insert(state)
        })
    }

    fn truth(&self, output: &Network) -> Option<TruthTable> {
        let mut table = vec![None; 1 << self.switches.inputs.len()];
        for &state in &self.states {
            let value = output.drive(output.state(state)).value();
            if *table[self.input_code(state) as usize].get_or_insert(value) != value {
                return None;
            }
        }
        table.into_iter().collect()
    }

    /// A latch node's value while the cell stores a 1, which is taken to be when its first output is high.
    fn stored_polarity(&self, stage: &Network) -> Option<bool> {
        let output = self
            .switches
            .outputs()
            .filter(|output| !output.tristate)
            .map(|output| output.node)
            .min()?;
        let differ = |a: State, b: State| bit(a ^ b, output) && bit(a ^ b, stage.node);
        let shows = |&&a: &&State| {
            self.states
                .iter()
                .any(|&b| self.input_code(a ^ b) == 0 && differ(a, b))
        };
        let state = *self
            .in_loop(stage.node)
            .then(|| self.states.iter().find(shows))??;
        Some(bit(state, stage.node) == bit(state, output))
    }
}

fn retain_branches(
    cell: &mut Cell,
    switches: &Switches,
    keep: impl Fn(&Network, &super::switches::BranchPath) -> bool,
) {
    for (stage, network) in cell.stages.iter_mut().zip(&switches.stages) {
        let mut paths = network.paths.iter();
        stage
            .branches
            .retain(|_| paths.next().is_some_and(|path| keep(network, path)));
        stage.inputs.retain(|input| {
            stage
                .branches
                .iter()
                .any(|branch| branch.gates.contains(input))
        });
    }
}
