//! One fixed inertial delay for each stage: the paper's baseline.

use super::{Answer, DelayModel, Switching};
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::state::State;
use crate::sim::units::fs;

pub(crate) struct Simple;

impl DelayModel for Simple {
    #[inline(always)]
    fn answer(state: &State, switching: &Switching) -> Answer {
        let output = &state.circuit.nodes[switching.output];
        let input = switching.cause.arrival;
        let time_fs = input.time_fs + fs(output.usual_delay_ps);
        Answer {
            edge: Arrival::new(time_fs, output.transition_ps, Shape::GATE),
            input: Some(input),
            load_ff: output.loads_ff[0],
        }
    }

    #[inline(always)]
    fn retime(_: &State, _: &Switching, _: i8) -> Option<Answer> {
        None
    }
}
