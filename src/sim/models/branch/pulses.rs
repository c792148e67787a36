//! Short pulses. An input cuts a branch's current off before its own 50% point, so an output that is about to cross may
//! not. And a **runt**, a pulse that stays short of 50%, still throttles a branch while it lasts.

use super::edge::LoadedStage;
use super::parallel::is_needed;
use crate::sim::arrival::Arrival;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{self, InputBits, bit, has};
use crate::sim::nodes::Flags;
use crate::sim::state::State;
use crate::sim::units::{fs, ps};

/// The two halves of a latch can each wait for the other, a femtosecond at a time. Edges this close are such a pair.
const MUTUAL_WAIT_FS: i64 = 16;

/// The inputs of a stage whose pending edges start to act before the stage's own has crossed.
#[inline(always)]
pub(crate) fn inputs_in_time(state: &State, stage: NodeId) -> InputBits {
    let node = &state.nodes[stage];
    let cut_lead = state.constants.towards(node.target).cut_lead;
    let mut in_time = 0;
    for input in 0..node.width {
        let source = &state.nodes[state.circuit.source(stage, input)];
        // A passage queues an edge before its cause has come. `&` spares branches that cannot be predicted.
        let is_coming = source.pending.is_some()
            & (source.cause_fs <= state.now_fs())
            & !source.is(Flags::NOT_LONE_STAGE);
        let has_begun = ps(node.edge_fs - source.edge_fs) > -cut_lead * source.slope_ps;
        in_time |= InputBits::from(is_coming & has_begun) << input;
    }
    in_time & !node.with
}

/// When the first of these inputs' edges is due that would switch the stage off. The stage's edge waits for it, and is
/// then cancelled.
pub(crate) fn cut_off_fs(state: &State, stage: NodeId, in_time: InputBits) -> Option<i64> {
    let node = &state.nodes[stage];
    if node.inputs.unknown != 0 {
        return None;
    }
    let now_fs = state.now_fs();
    let due_fs = |input: u8| {
        let source_id = state.circuit.source(stage, input);
        let source = &state.nodes[source_id];
        let due_fs = state.queue.due_fs(source.pending?);
        let is_change = source_id != stage && source.target != node.inputs.get(input);
        let after = node.entry_in(node.inputs.levels ^ bit(input), input);
        let switches_off = state.circuit.tables.entry(after).drive.value() != node.target;
        let both_have_waited = now_fs > node.edge_fs && due_fs > source.edge_fs;
        let is_mutual = both_have_waited && due_fs <= now_fs + MUTUAL_WAIT_FS;
        (is_change && switches_off && !is_mutual).then_some(due_fs)
    };
    inputs::each(in_time).filter_map(due_fs).min()
}

/// The two edges of a pulse that stays short of 50%.
#[derive(Clone, Copy)]
pub(crate) struct Runt {
    pub there: Arrival,
    pub back: Arrival,
}

/// A stage's pending edge, if a runt on `input` delays it: at most until the runt's way back would have given one.
pub(crate) fn throttled(state: &State, stage: NodeId, input: u8, runt: Runt) -> Option<Arrival> {
    let node = &state.nodes[stage];
    if node.pending.is_none() || !node.is_quick() || has(node.with, input) {
        return None;
    }
    let Runt { there, back } = runt;
    let constants = state.constants.towards(node.target);
    let slopes_ps = there.slope_ps() + back.slope_ps();
    // The runt peaks where its two ramps meet. Only what lies above a threshold counts.
    let peak = (0.5 + ps(back.time_fs - there.time_fs) / slopes_ps).clamp(0.0, 0.5);
    let height = peak - constants.throttle_from;
    let overlap =
        ps(node.edge_fs - there.time_fs) / there.slope_ps() + 0.5 - constants.throttle_from;
    let lost_ps = 4.0 * constants.throttle_gain * height * overlap.min(height) * slopes_ps;
    let is_throttled = height > 0.0
        && lost_ps > 0.0
        && state.entry(stage, input).drive.value() == node.target
        && is_needed(state, stage, input);
    is_throttled.then(|| {
        let anew = LoadedStage::after(state, stage, stage, back.on_input(input)).edge_alone();
        let latest_fs = anew.time_fs.max(node.edge_fs);
        node.edge().at((node.edge_fs + fs(lost_ps)).min(latest_fs))
    })
}

/// The edge back that stands for a node which has stopped where it was when `arrival` cut its current off.
pub(super) fn stopped(state: &State, stage: NodeId, arrival: Arrival) -> Arrival {
    let node = &state.nodes[stage];
    let cut_lead = state.constants.towards(node.target).cut_lead;
    let short_by_ps = ps(node.edge_fs - arrival.time_fs) + cut_lead * arrival.slope_ps();
    let short_by_ps = short_by_ps.clamp(0.0, 0.5 * node.slope_ps);
    node.edge().at(arrival.time_fs - fs(short_by_ps))
}
