//! The subject graph: logic as two-input gates and inverters, with nothing built twice.
//!
//! A node is an and of two others, and an inverter is a mark on a wire. So each node stands for a NAND2 and for the
//! inverter after it, and a pair of inverters can be seen on any wire.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::network::{Driver, Network};
use crate::truth::packed::{self, INPUTS, cofactor};

/// Twice a node's number, plus one for its complement. Node 0 is low.
pub(super) type Literal = u32;

#[derive(Default)]
pub(super) struct SubjectGraph {
    /// After node 0 come the starts, which have no operands, and then each node after its own.
    pub operands: Vec<Option<[Literal; 2]>>,
    pub ends: Vec<Literal>,
    /// When each node is ready, in gates.
    levels: Vec<u32>,
    known: FxHashMap<[Literal; 2], Literal>,
}

impl SubjectGraph {
    /// `levels` says how late each start is.
    fn with_starts(levels: impl Iterator<Item = u32>) -> Self {
        let levels: Vec<u32> = [0].into_iter().chain(levels).collect();
        Self {
            operands: vec![None; levels.len()],
            levels,
            ..Self::default()
        }
    }

    pub fn new(network: &Network) -> Self {
        let level = |&start: &u32| match network.nodes[start as usize].driver {
            Driver::Start([fall, rise]) => (fall.0[0].max(rise.0[0]) * 2.0
                / network.gate_library.nominal_slope_ps)
                .min(1e6) as u32,
            _ => 0,
        };
        let (mut subject, mut literals) = (
            Self::with_starts(network.starts.iter().map(level)),
            vec![0; network.nodes.len()],
        );
        (1..)
            .zip(&network.starts)
            .for_each(|(node, &start)| literals[start as usize] = 2 * node);
        for node in network.order() {
            let net = &network.nodes[node as usize];
            if let Some(gate) = network.gate(node) {
                let inputs: Vec<Literal> = net
                    .inputs
                    .iter()
                    .map(|&input| literals[input as usize])
                    .collect();
                literals[node as usize] = subject.build(gate.function, &inputs);
            } else if let Driver::Constant(Some(true)) = net.driver {
                literals[node as usize] = 1;
            }
        }
        subject.ends = network
            .ends
            .iter()
            .map(|end| literals[end.node as usize])
            .collect();
        subject
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match [a.min(b), a.max(b)] {
            [0, _] => 0,
            [1, other] => other,
            _ if a >> 1 == b >> 1 => {
                if a == b {
                    a
                } else {
                    0
                }
            }
            pair => *self.known.entry(pair).or_insert_with(|| {
                self.levels
                    .push(1 + self.levels[a as usize / 2].max(self.levels[b as usize / 2]));
                self.operands.push(Some(pair));
                2 * (self.operands.len() as u32 - 1)
            }),
        }
    }

    fn choose(&mut self, select: Literal, low: Literal, high: Literal) -> Literal {
        let (low, high) = (self.and(select ^ 1, low), self.and(select, high));
        self.and(low ^ 1, high ^ 1) ^ 1
    }

    /// Splits a function into two on separate inputs where it can, and else by the two levels of an input.
    fn build(&mut self, function: u64, inputs: &[Literal]) -> Literal {
        let support = packed::support(function);
        let members = |set: u32| (0..inputs.len()).filter(move |i| set >> i & 1 == 1);
        let Some(first) = members(support).next() else {
            return (function & 1) as Literal;
        };
        if support.is_power_of_two() {
            return inputs[first] ^ Literal::from(function != INPUTS[first]);
        }
        let for_some =
            |f, set| members(set).fold(f, |f, i| cofactor(f, i, false) | cofactor(f, i, true));
        let at_zero = |f, set| members(set).fold(f, |f, i| cofactor(f, i, false));
        let mut parts: Vec<u32> = (1..support).filter(|part| part & !support == 0).collect();
        parts.sort_by_key(|part| (2 * part.count_ones()).abs_diff(support.count_ones()));
        for sets in parts.into_iter().map(|part| [support ^ part, part]) {
            for (whole, inverted) in [(function, 0), (!function, 1)] {
                let [a, b] = sets.map(|set| for_some(whole, set));
                if a & b == whole {
                    let (a, b) = (self.build(a, inputs), self.build(b, inputs));
                    return self.and(a, b) ^ inverted;
                }
            }
            let one = at_zero(function, sets[0]);
            if packed::support(function ^ one) & sets[1] == 0 {
                let (a, b) = (self.build(one, inputs), self.build(function ^ one, inputs));
                return self.choose(a, b, b ^ 1);
            }
        }
        let halves = |i| [false, true].map(|level| cofactor(function, i, level));
        let rest = |&i: &usize| {
            halves(i)
                .map(|half| packed::support(half).count_ones())
                .iter()
                .sum::<u32>()
        };
        let select = members(support).min_by_key(rest).unwrap_or(first);
        let [low, high] = halves(select);
        let (select, a, b) = (
            inputs[select],
            self.build(low, inputs),
            self.build(high, inputs),
        );
        // Where one half holds all of the other, that one needs no select.
        let (always, sometimes) = match (low & !high, high & !low) {
            (0, _) => (a, self.and(select, b)),
            (_, 0) => (b, self.and(select ^ 1, a)),
            _ => return self.choose(select, a, b),
        };
        self.and(always ^ 1, sometimes ^ 1) ^ 1
    }

    /// For each node, how many ends and nodes read it, of those that lead to an end.
    pub fn fan_outs(&self) -> Vec<u32> {
        let mut counts = vec![0; self.operands.len()];
        self.ends
            .iter()
            .for_each(|&end| counts[end as usize / 2] += 1);
        for (node, operands) in self.operands.iter().enumerate().rev() {
            let is_used = counts[node] > 0;
            operands
                .iter()
                .flatten()
                .for_each(|&operand| counts[operand as usize / 2] += u32::from(is_used));
        }
        counts
    }

    /// The same logic, with each wide and made anew so that its late inputs pass the fewest gates.
    pub fn balanced(&self) -> Self {
        let starts = self
            .operands
            .iter()
            .skip(1)
            .take_while(|operands| operands.is_none())
            .count();
        let (mut new, fan_outs) = (
            Self::with_starts(self.levels[1..=starts].iter().copied()),
            self.fan_outs(),
        );
        let mut is_inner = vec![false; fan_outs.len()];
        for (operands, _) in self
            .operands
            .iter()
            .zip(&fan_outs)
            .filter(|(_, count)| **count > 0)
        {
            for operand in operands.iter().flatten().map(|&operand| operand as usize) {
                is_inner[operand / 2] =
                    operand % 2 == 0 && fan_outs[operand / 2] == 1 && operand / 2 > starts;
            }
        }
        let mut literals: Vec<Literal> = (0..fan_outs.len() as u32).map(|node| 2 * node).collect();
        for node in
            (starts + 1..fan_outs.len()).filter(|&node| fan_outs[node] > 0 && !is_inner[node])
        {
            let (mut open, mut leaves) = (
                Vec::from_iter(self.operands[node].into_iter().flatten()),
                BinaryHeap::new(),
            );
            while let Some(operand) = open.pop() {
                let leaf = literals[operand as usize / 2] ^ operand & 1;
                match self.operands[operand as usize / 2] {
                    Some(inner) if is_inner[operand as usize / 2] => open.extend(inner),
                    _ => leaves.push(Reverse((new.levels[leaf as usize / 2], leaf))),
                }
            }
            while let Some(Reverse((_, earliest))) = leaves.pop() {
                literals[node] = earliest;
                let both = leaves
                    .pop()
                    .map(|Reverse((_, next))| new.and(earliest, next));
                leaves.extend(both.map(|both| Reverse((new.levels[both as usize / 2], both))));
            }
        }
        new.ends = self
            .ends
            .iter()
            .map(|&end| literals[end as usize / 2] ^ end & 1)
            .collect();
        new
    }
}
