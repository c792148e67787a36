//! The full model. `docs/model.md` describes each effect, and [`Interaction`](crate::library::Interaction) holds
//! their constants.

mod edge;
mod parallel;
mod pulses;

use self::edge::LoadedStage;
pub(crate) use self::edge::inner_edge_at_rest;
pub(crate) use self::pulses::{Runt, cut_off_fs, inputs_in_time, throttled};
use crate::sim::arrival::Arrival;
use crate::sim::ids::NodeId;
use crate::sim::inputs::has;
use crate::sim::models::{Answer, DelayModel, Stall, Switching};
use crate::sim::state::State;

pub(crate) struct Branch;

impl DelayModel for Branch {
    const IS_BRANCH: bool = true;
    const READS_OTHER_INPUTS: bool = true;

    #[inline(always)]
    fn answer(state: &State, switching: &Switching) -> Answer {
        LoadedStage::new(state, switching).answer()
    }

    /// A branch that joins or leaves only hastens or delays an edge, which still answers the input that began it.
    #[inline(never)]
    fn retime(state: &State, switching: &Switching, gain: i8) -> Option<Answer> {
        let is_accounted_for = switching.output == switching.stage
            && has(
                state.nodes[switching.output].with,
                switching.cause.arrival.input(),
            );
        (!is_accounted_for).then(|| Answer {
            edge: parallel::retime(state, switching, gain),
            input: None,
            load_ff: 0.0,
        })
    }

    #[inline(never)]
    fn stall(state: &State, stage: NodeId, arrival: Arrival) -> Stall {
        if has(state.nodes[stage].with, arrival.input()) {
            Stall::GoesOn
        } else {
            Stall::Stops(pulses::stopped(state, stage, arrival))
        }
    }
}
