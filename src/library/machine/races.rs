//! The races between a cell's inputs, and the timing check that guards each.

use std::collections::{BTreeMap, BTreeSet};

use super::{Machine, State, bit};
use crate::library::{Check, CheckKind, Pattern, PinEdge};

/// Two edges whose order decides an output, or a pulse that changes one.
#[derive(Clone, Debug)]
pub(crate) struct Race {
    /// The check that guards it, with no limit yet.
    pub check: Check,
    pub pins: [usize; 2],
    /// A state from which to measure it.
    pub from: State,
}

impl Machine {
    /// Every ordered pair of edges that needs a timing check. A select pin's limit depends on the value that it lets
    /// in, so such a pair is in both lists, once for each value.
    pub fn races(&self) -> [Vec<Race>; 2] {
        let inputs = &self.switches.inputs;
        let mut found: BTreeMap<[(usize, bool); 2], Vec<State>> = BTreeMap::new();
        for &state in &self.states {
            for (&a, &b) in inputs
                .iter()
                .flat_map(|a| inputs.iter().map(move |b| (a, b)))
            {
                let after_a = self.toggle(state, a);
                let otherwise = if a == b {
                    state
                } else {
                    self.toggle(self.toggle(state, b), a)
                };
                if self.outputs(self.toggle(after_a, b)) != self.outputs(otherwise) {
                    found
                        .entry([(a, !bit(state, a)), (b, !bit(after_a, b))])
                        .or_default()
                        .push(state);
                }
            }
        }
        // A data pin races on both its edges. A clock races on one, and with more pins than a set or reset does.
        let rivals = |edge| {
            found
                .keys()
                .filter(|[a, b]| *a == edge && a.0 != b.0)
                .count()
        };
        let is_data = |pin| rivals((pin, true)) > 0 && rivals((pin, false)) > 0;
        let rank = |edge: (usize, bool)| (!is_data(edge.0), rivals(edge), edge.0);
        let race = |[first, second]: [(usize, bool); 2], states: &[State]| {
            let kind = match (
                rank(first) < rank(second),
                is_data(first.0) || is_data(second.0),
            ) {
                _ if first.0 == second.0 => CheckKind::Width,
                (true, true) => CheckKind::Setup,
                (false, true) => CheckKind::Hold,
                (true, false) => CheckKind::Recovery,
                (false, false) => CheckKind::Removal,
            };
            let racing = [first.0, second.0].map(|pin| self.input_code(1 << pin));
            let either = |code: u32| {
                [
                    code,
                    code ^ racing[0],
                    code ^ racing[1],
                    code ^ racing[0] ^ racing[1],
                ]
            };
            let codes: BTreeSet<u32> = states
                .iter()
                .flat_map(|&state| either(self.input_code(state)))
                .collect();
            let when = Pattern::cover(&Vec::from_iter(codes), inputs.len());
            // An output that moves exactly once shows both a failure and a late capture.
            let changes = |&&state: &&State| {
                let middle = self.toggle(state, first.0);
                let path =
                    [state, middle, self.toggle(middle, second.0)].map(|state| self.outputs(state));
                [1, 0, 2][usize::from(path[0] != path[1]) + usize::from(path[1] != path[2])]
            };
            let from = states
                .iter()
                .min_by_key(changes)
                .copied()
                .unwrap_or_default();
            let edge = |(pin, rising): (usize, bool)| PinEdge {
                pin: self.switches.names[pin].clone(),
                rising,
            };
            let check = Check {
                kind,
                first: edge(first),
                second: edge(second),
                when,
                limit_ps: [0.0; 3],
            };
            Race {
                check,
                pins: [first.0, second.0],
                from,
            }
        };
        let mut races = [Vec::new(), Vec::new()];
        for (&edges, states) in &found {
            let whole = race(edges, states);
            let outcome =
                |state| self.outputs(self.toggle(self.toggle(state, edges[0].0), edges[1].0));
            let is_data = matches!(whole.check.kind, CheckKind::Setup | CheckKind::Hold);
            let groups: (Vec<State>, Vec<State>) = states
                .iter()
                .partition(|&&state| !is_data || outcome(state) == outcome(whole.from));
            for (list, group) in races
                .iter_mut()
                .zip(<[_; 2]>::from(groups))
                .filter(|(_, group)| !group.is_empty())
            {
                list.push(race(edges, &group));
            }
        }
        races
    }
}
