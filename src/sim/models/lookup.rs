//! The `liberty` and `sdf` models: a cell's logic takes no time, and its outputs have inertial delays from pin to pin.

use super::{Answer, DelayModel, Stall, Switching};
use crate::check::InputEdge;
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::gates::{Step, StepKind};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::paths::{INNER_SLOPE_PS, OutputChange, PathEdge};
use crate::sim::state::State;
use crate::sim::units::fs;

pub(crate) struct Lookup;

/// No edge is sharper than this, however far a table is extrapolated.
const SHARPEST_PS: f32 = 0.1;
/// A stage without a path takes this long at least, so that the edges inside a cell keep their order.
const LEAST_DELAY_FS: i64 = 1;

/// A change that one stage makes to the node that it drives.
#[derive(Clone, Copy)]
struct StageChange {
    stage: NodeId,
    output: NodeId,
    from: Logic,
    to: Logic,
}

impl StageChange {
    #[inline(always)]
    fn new(switching: &Switching, from: Logic) -> Self {
        Self {
            stage: switching.stage,
            output: switching.output,
            from,
            to: switching.level,
        }
    }

    #[inline(always)]
    fn load_ff(self, state: &State) -> f32 {
        state.circuit.nodes[self.output].loads_ff[usize::from(self.to == Logic::One)]
    }

    /// The edge that makes it at `now_fs`, if the stage is a pin that has a path for it.
    fn by_path(self, state: &State, now_fs: i64) -> Option<PathEdge> {
        let gate = state.nodes[self.stage].gate;
        let change = OutputChange {
            pin: state.circuit.table(self.stage)?.network.node as u8,
            from: self.from,
            to: self.to,
        };
        let inputs_of = |gate: GateId| state.gates[gate].inputs;
        let load_ff = self.load_ff(state);
        state.paths.time(gate, inputs_of, now_fs, change, load_ff)
    }

    /// Without a path, the edge comes after the output's usual delay.
    #[inline(always)]
    fn answer(self, state: &State, now_fs: i64, by_path: Option<PathEdge>) -> Answer {
        let output = &state.circuit.nodes[self.output];
        let time_fs = match by_path {
            Some(edge) => edge.time_fs,
            None => now_fs + fs(output.usual_delay_ps).max(LEAST_DELAY_FS),
        };
        let slope_ps = by_path.and_then(|edge| edge.slope_ps);
        let slope_ps = slope_ps.unwrap_or(output.transition_ps).max(SHARPEST_PS);
        Answer {
            edge: Arrival::new(time_fs, slope_ps, Shape::GATE),
            input: by_path.and_then(|edge| edge.cause),
            load_ff: self.load_ff(state),
        }
    }
}

fn without_path(edge: Arrival) -> Answer {
    Answer {
        edge,
        input: None,
        load_ff: 0.0,
    }
}

#[inline(always)]
fn answer_output(state: &State, switching: &Switching, step: &Step) -> Answer {
    let change = StageChange::new(switching, step.level.opposite());
    let due_fs = switching.cause.due_fs;
    let Some(path) = step.path else {
        return change.answer(state, due_fs, change.by_path(state, due_fs));
    };
    let timer = state.paths.get(state.nodes[change.stage].gate);
    let by_path = timer
        .filter(|_| switching.cause.is_at_rest)
        .and_then(|timer| timer.time_by(path, change.load_ff(state)))
        // The pin has a path, so its edge is the cause however long it lags.
        .or_else(|| change.by_path(state, state.now_fs()));
    change.answer(state, due_fs, by_path)
}

impl DelayModel for Lookup {
    const IS_PIN_TO_PIN: bool = true;

    fn answer(state: &State, switching: &Switching) -> Answer {
        let change = StageChange::new(switching, state.nodes[switching.output].target);
        change.answer(state, state.now_fs(), change.by_path(state, state.now_fs()))
    }

    #[inline(always)]
    fn answer_step(state: &State, switching: &Switching, step: &Step) -> Answer {
        let cause = switching.cause;
        if switching.leaves_cell {
            return answer_output(state, switching, step);
        }
        if step.kind != StepKind::Lag {
            let time_fs = cause.due_fs + LEAST_DELAY_FS;
            return without_path(Arrival::new(time_fs, SHARPEST_PS, Shape::GATE));
        }
        // A gate's first nodes are the lags of its inputs.
        let edge = InputEdge {
            input: step.node,
            rising: step.level == Logic::One,
        };
        let gate = state.nodes[switching.stage].gate;
        let lag_ps = state.checks.lag_ps(gate, edge, cause.arrival.slope_ps());
        without_path(cause.arrival.later(fs(lag_ps)))
    }

    /// Of inputs that change at one instant, the one with the quickest path times the output.
    fn retime(state: &State, switching: &Switching, _: i8) -> Option<Answer> {
        let node = &state.nodes[switching.output];
        if node.cause_fs != state.now_fs() {
            return None;
        }
        let change = StageChange::new(switching, node.value);
        let by_path = change.by_path(state, state.now_fs())?;
        Some(change.answer(state, state.now_fs(), Some(by_path)))
    }

    /// A latch that closes at the instant when its data changes keeps the old value, whichever edge came first.
    fn stall(state: &State, stage: NodeId, _: Arrival) -> Stall {
        if state.nodes[stage].edge_fs == state.now_fs() + LEAST_DELAY_FS {
            Stall::Dropped
        } else {
            Stall::GoesOn
        }
    }

    fn unknown_due_fs(state: &State, output: NodeId, stage: NodeId, value: Logic) -> i64 {
        let now_fs = state.now_fs();
        let change = StageChange {
            stage,
            output,
            from: state.nodes[output].target,
            to: value,
        };
        let due_fs = match change.by_path(state, now_fs) {
            Some(edge) => edge.time_fs,
            None => now_fs + fs(state.circuit.nodes[output].usual_delay_ps),
        };
        // It must outlast the overlaps inside the cell, even on a path without delay.
        due_fs.max(now_fs + fs(INNER_SLOPE_PS))
    }
}
