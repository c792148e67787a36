//! The checks of a cell type or of an annotated instance, sorted by the edges that they are of.

use std::ops::Range;

use smallvec::SmallVec;

use super::RegisterKind;
use crate::check::InputEdge;
use crate::ids::{IdRange, define_id};
use crate::sim::checks::{CheckedEdge, Checks, Rule, RuleId};
use crate::sim::inputs::{InputBits, bit, has};
use crate::sim::units::fs;

define_id! {
    pub(super) struct PlanId;
}

/// A cell that has checks has no more edges than this on its inputs.
const EDGES: usize = 2 * InputBits::BITS as usize;

#[inline(always)]
fn position(edge: InputEdge) -> usize {
    2 * usize::from(edge.input) + usize::from(edge.rising)
}

/// Rules between the same two edges, for different states of the cell.
#[derive(Clone, Default)]
pub(super) struct Rules(SmallVec<[RuleId; 2]>);

/// The least time from one edge to another, and the rule that sets it.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub rule: RuleId,
    pub time_fs: i64,
}

impl Rules {
    /// No limit is above this, whichever apply.
    #[inline(always)]
    pub fn greatest_fs(&self, checks: &Checks, first: &CheckedEdge, second: &CheckedEdge) -> i64 {
        let limit_ps = |id: RuleId| checks.rule(id).limit_ps(first.slope_ps, second.slope_ps);
        match self.0[..] {
            [only] => fs(limit_ps(only)),
            _ => fs(self
                .0
                .iter()
                .map(|&id| limit_ps(id))
                .fold(f32::MIN, f32::max)),
        }
    }

    /// The greatest of those that apply to these two edges.
    pub fn limit(
        &self,
        checks: &Checks,
        first: &CheckedEdge,
        second: &CheckedEdge,
    ) -> Option<Limit> {
        let mut greatest: Option<Limit> = None;
        for &id in &self.0 {
            let rule = checks.rule(id);
            if !rule.applies(*first, *second) {
                continue;
            }
            let time_fs = fs(rule.limit_ps(first.slope_ps, second.slope_ps));
            if greatest.is_none_or(|known| known.time_fs < time_fs) {
                greatest = Some(Limit { rule: id, time_fs });
            }
        }
        greatest
    }
}

/// An edge of data and an edge of a clock that have checks between them. Recovery counts as setup, and removal as hold.
#[derive(Clone)]
pub(super) struct Pair {
    pub data: InputEdge,
    pub clock: InputEdge,
    /// The position of the data among the [data inputs](Plan::data_inputs).
    pub endpoint: u8,
    pub setup: Rules,
    pub hold: Rules,
}

#[derive(Clone)]
pub(super) struct Plan {
    pub kind: RegisterKind,
    /// In the order of their data's edges.
    pub pairs: Vec<Pair>,
    /// For each input's fall and rise, where its pairs start; and then the end.
    first_pairs: [u16; EDGES + 1],
    data_inputs: Vec<u8>,
    pub data_bits: InputBits,
    /// The inputs that sample on a fall, and on a rise.
    sampling_bits: [InputBits; 2],
}

impl Plan {
    pub fn new(checks: &Checks, ids: IdRange<RuleId>, kind: RegisterKind) -> Self {
        let rules = checks.rules(ids);
        let races = || rules.iter().filter(|rule| rule.clock().is_some());
        let mut plan = Self {
            kind,
            pairs: Vec::new(),
            first_pairs: [0; EDGES + 1],
            data_inputs: Vec::new(),
            data_bits: races().fold(0, |bits, rule| bits | bit(rule.data().input)),
            sampling_bits: [0; 2],
        };
        for (id, rule) in ids.iter().zip(rules) {
            // A set is checked against a reset, but is no clock.
            if let Some(clock) = rule
                .clock()
                .filter(|clock| !has(plan.data_bits, clock.input))
            {
                plan.add(id, rule, clock);
            }
        }
        plan.pairs.sort_by_key(|pair| position(pair.data));
        for (edge, first) in plan.first_pairs.iter_mut().enumerate() {
            *first = plan
                .pairs
                .partition_point(|pair| position(pair.data) < edge) as u16;
        }
        plan
    }

    /// The positions of the pairs that have this edge of data.
    #[inline(always)]
    pub fn pairs_of(&self, data: InputEdge) -> Range<usize> {
        let edge = position(data);
        self.first_pairs[edge].into()..self.first_pairs[edge + 1].into()
    }

    fn add(&mut self, id: RuleId, rule: &Rule, clock: InputEdge) {
        let data = rule.data();
        let is_its = |pair: &Pair| pair.data == data && pair.clock == clock;
        let index = self.pairs.iter().position(is_its).unwrap_or_else(|| {
            let endpoint = self.endpoint_or_new(data.input);
            self.pairs.push(Pair {
                data,
                clock,
                endpoint,
                setup: Rules::default(),
                hold: Rules::default(),
            });
            self.pairs.len() - 1
        });
        let pair = &mut self.pairs[index];
        if rule.kind.ends_at_clock() {
            pair.setup.0.push(id);
        } else {
            pair.hold.0.push(id);
        }
        self.sampling_bits[usize::from(clock.rising)] |= bit(clock.input);
    }

    /// The position of an input among the data inputs, to which it is added if it is new.
    fn endpoint_or_new(&mut self, input: u8) -> u8 {
        let known = self.data_inputs.iter().position(|&data| data == input);
        let index = known.unwrap_or(self.data_inputs.len());
        if known.is_none() {
            self.data_inputs.push(input);
        }
        index as u8
    }

    /// Those that are checked against a clock.
    pub fn data_inputs(&self) -> &[u8] {
        &self.data_inputs
    }

    #[inline(always)]
    pub fn samples_on(&self, edge: InputEdge) -> bool {
        has(self.sampling_bits[usize::from(edge.rising)], edge.input)
    }
}
