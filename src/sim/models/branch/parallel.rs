//! Parallel branches add their rates from the moment at which each starts, and until it stops.

use super::edge::LoadedStage;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Entry;
use crate::sim::ids::NodeId;
use crate::sim::inputs::bit;
use crate::sim::models::Switching;
use crate::sim::state::State;
use crate::sim::units::{fs, ps};

/// A slope is measured over this share of the swing, from 20% to 80%.
const MEASURED_SWING: f32 = 0.6;

/// Whether an edge on the input would change what the stage drives.
pub(super) fn is_needed(state: &State, stage: NodeId, input: u8) -> bool {
    let node = &state.nodes[stage];
    let other = node.entry_in(node.inputs.levels ^ bit(input), input);
    state.entry(stage, input).drive != state.circuit.tables.entry(other).drive
}

/// The output's pending edge once a branch has joined, or has left if `gain` is negative.
pub(super) fn retime(state: &State, switching: &Switching, gain: i8) -> Arrival {
    let edge = state.nodes[switching.output].edge();
    let constants = state.constants.towards(switching.level);
    let input = switching.cause.arrival;
    let share = f32::from(gain) / f32::from(Entry::FULL_GAIN);
    // The rate changes by a share of itself, some time after the input's edge.
    let change_rate = |start_ps: f32, added: f32| {
        let left_ps = ps(edge.time_fs - input.time_fs) - start_ps;
        let saved = added / (1.0 + added);
        let affected = constants.join_share + left_ps / edge.slope_ps() / MEASURED_SWING;
        edge.later(-fs(left_ps.max(0.0) * saved))
            .with_slope(edge.slope_ps() * (1.0 - saved * affected.clamp(0.0, 1.0)))
    };
    if gain > 0 {
        let alone = LoadedStage::with_present_pins(state, switching).alone();
        let start_ps = alone.delay_ps - constants.join_time * alone.slope_ps;
        let added = share * constants.join_gain.max(0.0) * edge.slope_ps() / alone.slope_ps;
        return change_rate(start_ps, added);
    }
    let slowed = change_rate(constants.leave_time * input.slope_ps(), share);
    let worst = without_help(state, switching.output, switching.stage);
    slowed
        .at(slowed.time_fs.min(worst.time_fs))
        .with_slope(slowed.slope_ps().min(worst.slope_ps()))
}

/// The latest and slowest that an edge can become by losing a branch: what the others would have made of it alone.
fn without_help(state: &State, output: NodeId, stage: NodeId) -> Arrival {
    let recent_since_fs = state.now_fs() - state.constants.recent_fs;
    let edge_alone = |input: u8| {
        let mut last = state.last_edge_on(stage, input);
        if last.end_fs() < recent_since_fs {
            last = Arrival::NEVER.on_input(input);
        }
        LoadedStage::after(state, output, stage, last).edge_alone()
    };
    // The edge needs every input in series, and any one of those in parallel.
    let inputs = || 0..state.nodes[stage].width;
    let in_series = inputs().filter(|&input| is_needed(state, stage, input));
    let first_in_parallel = inputs()
        .filter(|&input| state.entry(stage, input).gain > 0)
        .map(edge_alone)
        .min_by_key(|edge| edge.time_fs);
    let needed = in_series.map(edge_alone).chain(first_in_parallel);
    needed.fold(state.nodes[output].edge(), |worst, edge| {
        worst
            .at(worst.time_fs.max(edge.time_fs))
            .with_slope(worst.slope_ps().max(edge.slope_ps()))
    })
}
