//! Dumitru and Nouta's model, without refinement. Its second and third rule are folded into the tables.

use super::{Answer, DelayModel, Switching};
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::inputs;
use crate::sim::state::State;
use crate::sim::units::{fs, ps};

pub(crate) struct Paper;

/// Rule 1: of the inputs in series that are still moving, the slowest rules.
#[inline(always)]
fn ruling_slope_ps(state: &State, switching: &Switching) -> f32 {
    let cause = switching.cause;
    if cause.is_at_rest {
        return cause.arrival.slope_ps();
    }
    let is_moving = |other: &Arrival| {
        let is_recent = other.end_fs() >= cause.due_fs - state.constants.recent_fs;
        is_recent && ps(cause.arrival.time_fs - other.time_fs) < other.slope_ps() / 2.0
    };
    inputs::each(switching.series)
        .map(|input| state.last_edge_on(switching.stage, input))
        .filter(is_moving)
        .map(Arrival::slope_ps)
        .fold(cause.arrival.slope_ps(), f32::max)
}

#[inline(always)]
fn by_arc(state: &State, switching: &Switching) -> Answer {
    let input_slope_ps = ruling_slope_ps(state, switching);
    let load_ff = switching.own_share_ff(state, switching.wire_ff);
    let lanes = &state.circuit.tables.arcs[switching.arc].lanes;
    let (delay_ps, slope_ps) = lanes.delay_and_slope([input_slope_ps; 2], [load_ff; 2]);
    let input = switching.cause.arrival;
    Answer {
        edge: Arrival::new(input.time_fs + fs(delay_ps), slope_ps, Shape::GATE),
        input: Some(input.with_slope(input_slope_ps)),
        load_ff,
    }
}

impl DelayModel for Paper {
    const READS_OTHER_INPUTS: bool = true;

    #[inline(always)]
    fn answer(state: &State, switching: &Switching) -> Answer {
        let mut answer = by_arc(state, switching);
        // An edge that is cancelled leaves nothing behind.
        if state.nodes[switching.output].pending.is_some() {
            answer.edge = state.nodes.earlier_edge(switching.output);
        }
        answer
    }

    /// Rule 2: a branch that joins before the output has crossed makes one equivalent branch with the others. That
    /// branch is timed from the later input, and counts only if it is the quicker.
    fn retime(state: &State, switching: &Switching, gain: i8) -> Option<Answer> {
        if gain < 0 {
            return None;
        }
        let answer = by_arc(state, switching);
        (answer.edge.time_fs < state.nodes[switching.output].edge_fs).then_some(answer)
    }
}
