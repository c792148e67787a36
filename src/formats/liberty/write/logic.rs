//! A cell's functions, and the flip-flop or latch in it, read off its stable states.

use std::collections::{BTreeMap, BTreeSet};

use crate::library::Pattern;
use crate::library::machine::{Machine, State, bit};
use crate::library::switches::{Drive, Network};

/// A sum of products over the cell's inputs and, after them, its stored bit.
pub(super) type Function = Vec<Pattern>;

/// A pin, by its index in the cell, and a level or the edge that leads to it.
pub(super) type Control = (usize, bool);

pub(super) struct Storage {
    pub clock: Control,
    /// Whether it follows its data for as long as the clock is at that level.
    pub is_latch: bool,
    pub data: Function,
    /// What clears it and what presets it.
    pub overrides: [Option<Control>; 2],
    /// The stored bit and its complement while both do.
    pub under_both: [bool; 2],
}

pub(super) enum Value {
    Of(Function),
    /// The stored bit's complement, which need not be its opposite while clear and preset are both on.
    Complement,
}

pub(super) struct Output {
    pub value: Value,
    /// When it floats.
    pub floats: Function,
}

pub(super) struct Logic {
    pub storage: Option<Storage>,
    /// By pin.
    pub outputs: BTreeMap<usize, Output>,
}

/// The cell, with one of its nodes taken to be the stored bit.
struct Reading<'a> {
    machine: &'a Machine,
    stored: Option<usize>,
}

impl Logic {
    /// `None` if the cell is more than gates around one flip-flop or latch. `latch_nodes` are high while it stores a 1.
    pub fn of(machine: &Machine, latch_nodes: impl Iterator<Item = usize>) -> Option<Self> {
        let outputs = machine
            .switches
            .outputs()
            .map(|output| output.node)
            .collect::<BTreeSet<_>>();
        let inner = (0..machine.switches.names.len()).filter(|&node| bit(machine.memory(), node));
        let candidates = outputs
            .into_iter()
            .chain(latch_nodes)
            .chain(inner)
            .map(Some);
        [None]
            .into_iter()
            .chain(candidates)
            .find_map(|stored| Reading { machine, stored }.logic())
    }
}

impl Reading<'_> {
    fn stored(&self, state: State) -> bool {
        self.stored.is_some_and(|node| bit(state, node))
    }

    fn inputs(&self, state: State) -> u32 {
        (0..)
            .zip(&self.machine.switches.inputs)
            .map(|(i, &pin)| u32::from(bit(state, pin)) << i)
            .sum()
    }

    /// The function with these values, of as few variables as it can be, if there is one.
    fn function(&self, samples: impl Iterator<Item = (State, bool)>) -> Option<Function> {
        let width = self.machine.switches.inputs.len() + 1;
        let code = |state| self.inputs(state) | u32::from(self.stored(state)) << (width - 1);
        let samples: BTreeSet<(u32, bool)> =
            samples.map(|(state, value)| (code(state), value)).collect();
        let high = |support: u32| {
            samples
                .iter()
                .filter(|sample| sample.1)
                .map(|sample| sample.0 & support)
                .collect::<BTreeSet<_>>()
        };
        let suffices = |support: &u32| {
            let high = high(*support);
            samples
                .iter()
                .all(|(code, value)| *value || !high.contains(&(code & support)))
        };
        let all = Some((1 << width) - 1).filter(suffices)?;
        let support = (0..width).rev().fold(all, |support, i| {
            Some(support & !(1 << i))
                .filter(suffices)
                .unwrap_or(support)
        });
        let high = high(support);
        Some(Pattern::cover(
            &(0..=all)
                .filter(|code| high.contains(&(code & support)))
                .collect::<Vec<_>>(),
            width,
        ))
    }

    fn controls(&self) -> impl Iterator<Item = Control> + '_ {
        self.machine
            .switches
            .inputs
            .iter()
            .flat_map(|&pin| [(pin, false), (pin, true)])
    }

    /// Takes the states in which a pin decides the stored bit out of `free`: first the pin that wins, then the other.
    fn overrides(&self, free: &mut Vec<State>) -> [Option<Control>; 2] {
        let mut overrides = [None; 2];
        for value in [false, true, false] {
            let forces = |&(pin, level): &Control| {
                let mut under = free
                    .iter()
                    .filter(|&&state| bit(state, pin) == level)
                    .peekable();
                under.peek().is_some() && under.all(|&state| self.stored(state) == value)
            };
            if let Some((pin, level)) = self
                .controls()
                .find(forces)
                .filter(|_| overrides[usize::from(value)].is_none())
            {
                overrides[usize::from(value)] = Some((pin, level));
                free.retain(|&state| bit(state, pin) != level);
            }
        }
        overrides
    }

    /// `free` are the states without clear or preset.
    fn clocking(&self, free: &[State], (clock, level): Control) -> Option<(bool, Function)> {
        let machine = self.machine;
        let steps = || {
            free.iter()
                .flat_map(|&state| machine.switches.inputs.iter().map(move |&pin| (state, pin)))
        };
        let moves: Vec<(State, usize)> = steps()
            .map(|(state, pin)| (state, pin, machine.toggle(state, pin)))
            .filter(|&(state, _, next)| {
                free.contains(&next) && self.stored(state) != self.stored(next)
            })
            .map(|(_, pin, next)| (next, pin))
            .collect();
        if moves.is_empty() || moves.iter().any(|&(next, _)| bit(next, clock) != level) {
            return None;
        }
        let at = |wanted: bool| {
            free.iter()
                .copied()
                .filter(move |&state| bit(state, clock) == wanted)
        };
        let is_latch = moves.iter().any(|&(_, pin)| pin != clock);
        let data = if is_latch {
            let followed = at(level).map(|state| (state, self.stored(state)));
            self.function(followed)
                .filter(|data| !depends_on(data, machine.switches.inputs.len()))
        } else {
            self.function(
                at(!level).map(|state| (state, self.stored(machine.toggle(state, clock)))),
            )
        };
        Some((is_latch, data?))
    }

    fn output(&self, output: &Network, states: &[State]) -> Option<Output> {
        let floats =
            |state: State| output.tristate && output.drive(output.state(state)) == Drive::Off;
        let driven = || {
            states
                .iter()
                .filter(|&&state| !floats(state))
                .map(|&state| (state, bit(state, output.node)))
        };
        let is_complement =
            self.stored.is_some() && driven().all(|(state, value)| value != self.stored(state));
        Some(Output {
            value: if is_complement {
                Value::Complement
            } else {
                Value::Of(self.function(driven())?)
            },
            floats: self.function(states.iter().map(|&state| (state, floats(state))))?,
        })
    }

    fn logic(&self) -> Option<Logic> {
        let (machine, mut free) = (self.machine, self.machine.states.clone());
        let overrides = if self.stored.is_some() {
            self.overrides(&mut free)
        } else {
            [None; 2]
        };
        let is_under_both = |state: &State| {
            overrides
                .iter()
                .all(|control| control.is_some_and(|(pin, level)| bit(*state, pin) == level))
        };
        let (both, others): (Vec<State>, Vec<State>) =
            machine.states.iter().copied().partition(is_under_both);
        let outputs: BTreeMap<usize, Output> = machine
            .switches
            .outputs()
            .map(|output| Some((output.node, self.output(output, &others)?)))
            .collect::<Option<_>>()?;
        if self.stored.is_none() {
            return Some(Logic {
                storage: None,
                outputs,
            });
        }
        let (clock, (is_latch, data)) = self
            .controls()
            .find_map(|clock| Some((clock, self.clocking(&free, clock)?)))?;
        let complement = outputs
            .iter()
            .find(|(_, output)| matches!(output.value, Value::Complement));
        let under_both = both.first().map_or([false, true], |&state| {
            [
                self.stored(state),
                complement.map_or(!self.stored(state), |(&pin, _)| bit(state, pin)),
            ]
        });
        Some(Logic {
            storage: Some(Storage {
                clock,
                is_latch,
                data,
                overrides,
                under_both,
            }),
            outputs,
        })
    }
}

pub(super) fn depends_on(function: &[Pattern], variable: usize) -> bool {
    function
        .iter()
        .any(|product| product.care >> variable & 1 == 1)
}
