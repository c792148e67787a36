//! Sizes and buffers a network: by logical effort first, then in rounds at the [multipliers](super::multipliers) of the last.

use super::Goal;
use super::buffers::Rebuilder;
use super::multipliers::{Multipliers, overrun};
use super::network::{Driver, Network};
use super::polish::polish;
use super::timer::Timer;
use crate::random::Random;
use crate::transition::RiseFall;

/// Large circuits get fewer rounds: as many as visit this number of nodes in all, within limits.
const VISITS: usize = 600_000;
const ROUNDS: (usize, usize) = (30, 90);
/// The effort that each stage of a fast path bears: about 3.6 with the usual parasitic delay.
const STAGE_EFFORT: f32 = 3.6;

/// Another gate for a node, or two of its pins exchanged.
#[derive(Clone, Copy)]
pub(super) enum Edit {
    Resize(u32),
    Swap((usize, usize)),
}

impl Network<'_> {
    /// No gate is given more load than its library allows, unless it can bear more than the present one.
    pub(super) fn edits(&self, node: u32, load_ff: [f32; 2]) -> Vec<Edit> {
        let Some(gate) = self.free_gate(node) else {
            return Vec::new();
        };
        let is_fit = |&&other: &&u32| {
            let other = &self.gate_library.gates[other as usize];
            !std::ptr::eq(other, gate) && other.max_load_ff >= load_ff[1].min(gate.max_load_ff)
        };
        let sizes = gate
            .family
            .iter()
            .filter(is_fit)
            .map(|&other| Edit::Resize(other));
        sizes
            .chain(gate.swaps.iter().map(|&pins| Edit::Swap(pins)))
            .collect()
    }

    /// Returns the edit that takes it back.
    pub(super) fn edit(&mut self, node: u32, edit: Edit) -> Edit {
        match edit {
            Edit::Swap(pins) => self.swap_pins(node, pins),
            Edit::Resize(gate) => {
                if let Driver::GateType(before) = std::mem::replace(
                    &mut self.nodes[node as usize].driver,
                    Driver::GateType(gate),
                ) {
                    return Edit::Resize(before);
                }
            }
        }
        edit
    }
}

/// From the ends back, gives each gate on a slow path the drive strength nearest to that of equal effort.
fn size_by_effort(network: &mut Network) {
    let (timer, gate_library) = (Timer::new(network), network.gate_library);
    let delay_ps = timer.delay_ps(network);
    let required = timer.required_ps(network, delay_ps);
    for &node in timer.order.iter().rev() {
        let is_slow = RiseFall::BOTH.into_iter().any(|edge| {
            required[node as usize][edge] - timer.edges[node as usize].arrival_ps[edge]
                < 0.02 * delay_ps
        });
        let load_ff = Timer::load_ff(network, node)[1];
        let mismatch = |&index: &u32| {
            let gate = &gate_library.gates[index as usize];
            let stage_effort =
                gate_library.effort(gate, 0)?.logical * load_ff / gate.mean_load_ff(0);
            Some(((stage_effort / STAGE_EFFORT).ln().abs(), index))
        };
        let family = network
            .free_gate(node)
            .filter(|_| is_slow)
            .into_iter()
            .flat_map(|gate| &gate.family);
        if let Some((_, best)) = family
            .filter_map(mismatch)
            .min_by(|a, b| a.0.total_cmp(&b.0))
        {
            network.edit(node, Edit::Resize(best));
        }
    }
}

/// From the ends back, gives gates their cheapest size and order of pins. Half are left alone in each round, or
/// neighbours would keep undoing each other's work.
fn resize(
    network: &mut Network,
    timer: &mut Timer,
    multipliers: &mut Multipliers,
    deadline_ps: f32,
    random: &mut Random,
) {
    let mut required = vec![[0.0; 2]; network.nodes.len()];
    for rank in (0..timer.order.len()).rev() {
        let node = timer.order[rank];
        let (load_ff, index) = (Timer::load_ff(network, node), node as usize);
        (timer.edges[index].load_ff, required[index]) = (
            load_ff,
            timer.required_by_readers(network, node, deadline_ps, &required),
        );
        let Some(gate) = network.free_gate(node).filter(|_| random.bit()) else {
            continue;
        };
        let same: [usize; 6] = std::array::from_fn(|pin| pin);
        let (present, before_ps) = multipliers.cost(network, timer, node, gate, &same);
        let cost = |edit: Edit| {
            let (mut places, mut gate) = (same, gate);
            match edit {
                Edit::Swap((a, b)) => places.swap(a, b),
                Edit::Resize(other) => gate = &network.gate_library.gates[other as usize],
            }
            let (cost, arrival_ps) = multipliers.cost(network, timer, node, gate, &places);
            (cost + overrun(arrival_ps, before_ps, required[index]), edit)
        };
        let best = network
            .edits(node, load_ff)
            .into_iter()
            .map(cost)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, edit)) = best.filter(|best| best.0 < present) {
            network.edit(node, edit);
            if let Edit::Swap((a, b)) = edit {
                multipliers.nodes[index].pins.swap(a, b);
            }
        }
    }
}

/// The result is never slower than what was given.
pub(crate) fn size<'a>(given: &Network<'a>, goal: Goal) -> Network<'a> {
    let (before, mut best, mut network) = (given.figures(), given.clone(), given.clone());
    let goal = Goal {
        target_ps: goal
            .target_ps
            .map(|target_ps| target_ps.min(before.delay_ps)),
        ..goal
    };
    let (mut best_rank, mut multipliers, mut random, mut weight) = (
        goal.rank(before),
        Multipliers::default(),
        Random::new(0),
        goal.area_weight,
    );
    size_by_effort(&mut network);
    let rounds = (VISITS / network.nodes.len().max(1)).clamp(ROUNDS.0, ROUNDS.1);
    for round in 0..=rounds {
        let mut timer = Timer::new(&network);
        let figures = timer.figures(&network);
        if goal.rank(figures) < best_rank && figures.delay_ps <= before.delay_ps {
            (best, best_rank) = (network.clone(), goal.rank(figures));
        }
        let lead = goal
            .target_ps
            .map_or(1.0, |target_ps| target_ps / figures.delay_ps.max(1e-3));
        weight = (weight * lead.clamp(0.9, 1.1).powi(4)).clamp(1e-3, 1e2);
        multipliers.area = weight * figures.delay_ps / (figures.area - network.kept_area).max(1e-9);
        multipliers.update(&network, &timer);
        let deadline_ps = figures.delay_ps.max(goal.target_ps.unwrap_or(0.0));
        if round % 3 == 2 && round < rounds * 5 / 6 {
            let required_ps = &timer.required_ps(&network, deadline_ps);
            Rebuilder {
                timer: &timer,
                multipliers: &multipliers,
                required_ps,
                deadline_ps,
            }
            .run(&mut network);
        } else {
            resize(
                &mut network,
                &mut timer,
                &mut multipliers,
                deadline_ps,
                &mut random,
            );
        }
    }
    let polished = polish(best.clone(), goal);
    let after = polished.figures();
    if goal.rank(after) <= best_rank && after.delay_ps <= before.delay_ps {
        polished
    } else {
        best
    }
}
