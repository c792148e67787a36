//! The delay models: when a stage's edge comes, and how steep it is. They read the state and change nothing.

pub(crate) mod branch;
mod lookup;
mod paper;
mod simple;

pub(crate) use self::branch::Branch;
pub(crate) use self::lookup::Lookup;
pub(crate) use self::paper::Paper;
pub(crate) use self::simple::Simple;
use crate::library::Polarity;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::{ArcId, Entry, PinLoads};
use crate::sim::gates::{Step, StepKind};
use crate::sim::ids::NodeId;
use crate::sim::inputs::InputBits;
use crate::sim::nodes::Flags;
use crate::sim::state::State;
use crate::sim::units::fs;

/// Evaluates `$call` with `$name` standing for the delay model's type, so that each gets its own copy of the kernel.
macro_rules! with_model {
    ($model:expr, $name:ident => $call:expr) => {
        match $model {
            $crate::sim::options::Model::Branch => {
                type $name = $crate::sim::models::Branch;
                $call
            }
            $crate::sim::options::Model::Paper => {
                type $name = $crate::sim::models::Paper;
                $call
            }
            $crate::sim::options::Model::Simple => {
                type $name = $crate::sim::models::Simple;
                $call
            }
            $crate::sim::options::Model::Liberty | $crate::sim::options::Model::Sdf => {
                type $name = $crate::sim::models::Lookup;
                $call
            }
        }
    };
}
pub(crate) use with_model;

/// An edge that reaches a stage.
#[derive(Clone, Copy)]
pub(crate) struct Cause {
    pub arrival: Arrival,
    /// When the stage has it. In a passage that is ahead of the present.
    pub due_fs: i64,
    /// Whether the gate is known to be **at rest**: no earlier edge on its pins or nodes is recent. It only spares work.
    pub is_at_rest: bool,
}

/// A stage that an input's edge makes drive its node.
#[derive(Clone, Copy)]
pub(crate) struct Switching {
    pub stage: NodeId,
    /// The node that it drives. That is another than `stage` only on a shared net.
    pub output: NodeId,
    pub leaves_cell: bool,
    pub level: Logic,
    pub arc: ArcId,
    /// The stage's inputs just after the edge, and those of them in series with it that have levels.
    pub state: InputBits,
    pub series: InputBits,
    pub cause: Cause,
    /// See [`Node::load_ff`](crate::sim::nodes::Node::load_ff).
    pub wire_ff: f32,
    /// Those on the output, in a model that looks them up for each edge.
    pub pin_loads: PinLoads,
}

impl Switching {
    /// For a stage of an expanded gate, which has just had the edge. It has no pin loads yet.
    #[inline(always)]
    pub fn now(
        state: &State,
        output: NodeId,
        stage: NodeId,
        entry: Entry,
        arrival: Arrival,
    ) -> Self {
        let inputs = state.nodes[stage].inputs;
        Self {
            stage,
            output,
            leaves_cell: !state.nodes[output].is(Flags::INNER),
            level: entry.level(),
            arc: entry.arc,
            state: inputs.levels,
            series: entry.series & !inputs.unknown,
            cause: Cause {
                arrival,
                due_fs: state.now_fs(),
                is_at_rest: false,
            },
            wire_ff: state.nodes[output].load_ff,
            pin_loads: PinLoads::NONE,
        }
    }

    /// For a step of a passage inside the cell.
    #[inline(always)]
    pub fn inside(node: NodeId, step: &Step, cause: Cause) -> Self {
        Self {
            stage: node,
            output: node,
            leaves_cell: false,
            level: step.level,
            arc: step.arc,
            state: step.state,
            series: step.series,
            cause,
            // Inside a cell, a stage's load is part of its arcs.
            wire_ff: 0.0,
            pin_loads: PinLoads::new([0.0; 3], step.readers_fj),
        }
    }

    /// For a step of a passage that switches an output.
    #[inline(always)]
    pub fn leaving(
        state: &State,
        node: NodeId,
        step: &Step,
        cause: Cause,
        pin_loads: PinLoads,
    ) -> Self {
        debug_assert_eq!(step.kind, StepKind::Output);
        Self {
            leaves_cell: true,
            wire_ff: state.nodes[node].load_ff,
            pin_loads,
            ..Self::inside(node, step, cause)
        }
    }

    /// How much of `load_ff` the stage has to move. On a shared net its own weight is in its arcs already, and drivers
    /// that pull the same way share the rest.
    #[inline(always)]
    fn own_share_ff(&self, state: &State, load_ff: f32) -> f32 {
        if self.output == self.stage {
            load_ff
        } else {
            shared_load_ff(state, self.output, self.stage, self.level, load_ff)
        }
    }
}

#[cold]
fn shared_load_ff(state: &State, net: NodeId, stage: NodeId, level: Logic, load_ff: f32) -> f32 {
    let polarity = Polarity::pulling(level == Logic::One);
    let strength_on = |node: NodeId| {
        let drivers = state.circuit.drivers(node);
        let strengths = drivers.map(|driver| state.pull(driver).least[polarity]);
        strengths.sum::<f32>()
    };
    let total = strength_on(net);
    let is_joining = state.nodes[net].target == level;
    let share = if is_joining || total == 0.0 {
        1.0
    } else {
        strength_on(stage) / total
    };
    (load_ff * share - state.nodes[stage].load_ff).max(0.0)
}

/// A stage's edge, and what it was timed from.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub edge: Arrival,
    /// The input edge that ruled; from pin to pin, the one on the cell's pin. There is none for an edge without a path,
    /// or for one that was only moved.
    pub input: Option<Arrival>,
    pub load_ff: f32,
}

/// What becomes of a pending edge when every branch goes off.
pub(crate) enum Stall {
    GoesOn,
    /// It is as if it had never begun.
    Dropped,
    /// The node stays where it has got to. That is kept as this edge back, from which the next edge then starts.
    Stops(Arrival),
}

pub(crate) trait DelayModel {
    /// Whether a cell's logic takes no time, and its outputs have delays from its pins.
    const IS_PIN_TO_PIN: bool = false;
    /// Whether it has the effects of [`branch`]: pin loads by state, runts, and edges that wait for an input.
    const IS_BRANCH: bool = false;
    /// Whether the recent edges on a stage's other inputs have a say.
    const READS_OTHER_INPUTS: bool = false;

    /// The edge of a stage that now drives its output away from where that was going.
    fn answer(state: &State, switching: &Switching) -> Answer;

    /// What [`answer`](Self::answer) will be for a step of a passage, if nothing comes between.
    #[inline(always)]
    fn answer_step(state: &State, switching: &Switching, _: &Step) -> Answer {
        Self::answer(state, switching)
    }

    /// The output's pending edge, if it changes as a branch joins or leaves those that drive it. For `gain`, see
    /// [`Entry::gain`].
    fn retime(state: &State, switching: &Switching, gain: i8) -> Option<Answer>;

    /// `arrival` has switched every branch off before the stage's pending edge has crossed.
    #[inline(always)]
    fn stall(_: &State, _stage: NodeId, _arrival: Arrival) -> Stall {
        Stall::GoesOn
    }

    /// When an X or a Z shows: only once its cause has outlasted the node's own transition.
    fn unknown_due_fs(state: &State, output: NodeId, _stage: NodeId, _: Logic) -> i64 {
        state.now_fs() + fs(state.circuit.nodes[output].transition_ps)
    }

    /// When an edge is over, as far as this model can tell. `now_fs` is the present.
    #[inline(always)]
    fn end_fs(now_fs: i64, edge: Arrival) -> i64 {
        if Self::IS_PIN_TO_PIN {
            now_fs
        } else {
            edge.end_fs()
        }
    }
}
