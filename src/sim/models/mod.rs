//! The delay models: when a stage's edge comes, and how steep it is.

mod branch;
mod energy;
mod lookup;
mod paper;
mod simple;
mod traced;

pub(super) use branch::{Branch, shapes};
pub(super) use lookup::Lookup;
pub(super) use paper::Paper;
pub(super) use simple::Simple;
pub(super) use traced::Traced;

use crate::logic::Logic;
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs};
use crate::sim::state::passages::Turn;
use crate::sim::state::tables::Entry;

/// Evaluates `$call` with `$timing` standing for the delay model's type.
macro_rules! with_model {
    ($model:expr, $timing:ident => $call:expr) => {
        match $model {
            $crate::Model::Branch => {
                type $timing = $crate::sim::models::Branch;
                $call
            }
            $crate::Model::Paper => {
                type $timing = $crate::sim::models::Paper;
                $call
            }
            $crate::Model::Simple => {
                type $timing = $crate::sim::models::Simple;
                $call
            }
            $crate::Model::Liberty | $crate::Model::Sdf => {
                type $timing = $crate::sim::models::Lookup;
                $call
            }
        }
    };
}
pub(super) use with_model;

impl Basis {
    fn new(input_slope_ps: f32, load_ff: f32) -> Self {
        Self {
            input_slope_ps,
            load_ff,
            knees_passed: None,
            pin: None,
        }
    }

    fn on_arc(kernel: &Kernel, entry: usize, input_slope_ps: f32, load_ff: f32) -> Self {
        let tables = &kernel.circuit.tables;
        let passed = tables.arcs[tables.entries[entry].arc as usize]
            .lanes
            .knees_passed(input_slope_ps, load_ff);
        Self {
            knees_passed: Some(passed),
            ..Self::new(input_slope_ps, load_ff)
        }
    }
}

/// The edge that makes one of a passage's turns.
#[derive(Clone, Copy)]
pub(super) struct Cause {
    pub arrival: Arrival,
    /// When it is due.
    pub now_fs: i64,
    /// Whether no earlier edge on the gate's pins or members is still felt.
    pub is_rested: bool,
}

/// `stage` is the node whose input changed and `output` the node that it drives. They differ only on a shared net.
/// `entry` is the index of the stage's [`Entry`] for that change.
pub(super) trait Timing {
    /// Whether the kernel keeps a history or a ledger.
    const TRACED: bool = false;
    const IS_PIN_TO_PIN: bool = false;

    /// The edge that [`Timing::turn`] will give an output of a collapsed gate, if nothing comes between.
    fn output_answer(kernel: &mut Kernel, member: usize, turn: &Turn, cause: Cause) -> Arrival;

    /// The same for a member inside it.
    #[inline(always)]
    fn inner_answer(kernel: &mut Kernel, member: usize, turn: &Turn, cause: Cause) -> Arrival {
        Self::output_answer(kernel, member, turn, cause)
    }

    /// An edge has reached an expanded gate, and its stages are about to have it.
    #[inline(always)]
    fn prepare(_: &mut Kernel, _gate: u32) {}

    /// The stage now drives its output away from where it was going.
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival);

    /// A branch has joined or left those that drive the output's pending edge.
    fn adjust(
        kernel: &mut Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        gain: i8,
        arrival: Arrival,
    );

    /// What [`Timing::turn`] would now time the edge from.
    fn basis(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival)
    -> Basis;

    /// When an X or Z shows: only once its cause has outlasted the node's own transition.
    fn unknown_due_fs(kernel: &Kernel, output: usize, _stage: usize, _: Logic) -> i64 {
        kernel.now_fs + fs(kernel.circuit.details[output].transition_ps)
    }

    /// The stage's latest edge is due. Returns true if it has been put off.
    #[inline(always)]
    fn hold_back(_: &mut Kernel, _: usize) -> bool {
        false
    }

    /// Every branch has gone off before the stage's pending edge has crossed.
    #[inline(always)]
    fn stall(_: &mut Kernel, _: usize, _: Arrival) {}

    /// The node's edge has just been cut short. That is now its [earlier](Kernel::earlier) edge, and the node has
    /// the way back.
    #[inline(always)]
    fn leave_trace(_: &mut Kernel, _: usize) {}

    /// When an edge that is handled now is over.
    #[inline(always)]
    fn end_fs(now_fs: i64, edge: Arrival) -> i64 {
        if Self::IS_PIN_TO_PIN {
            now_fs
        } else {
            edge.end_fs()
        }
    }
}

impl Entry {
    /// The level that it drives, if it drives one.
    #[inline(always)]
    fn level(&self) -> Logic {
        Logic::from(self.drive as u8 == 1)
    }
}

impl Kernel {
    /// The load that `stage` has to move on a shared net: all but its own weight, and of that only its share among
    /// the drivers that pull the same way.
    #[cold]
    fn shared_load(&self, output: usize, stage: usize, load_ff: f32, level: Logic) -> f32 {
        let polarity = crate::library::Polarity::pulling(level == Logic::One);
        let strength =
            |(node, table): (usize, usize)| self.circuit.pull(node, table).least[polarity];
        let (this, all) = (
            self.circuit.drivers(stage).map(strength).sum::<f32>(),
            self.circuit.drivers(output).map(strength).sum::<f32>(),
        );
        let share = if self.circuit.nodes[output].target == level || all == 0.0 {
            1.0
        } else {
            this / all
        };
        (load_ff * share - self.circuit.nodes[stage].load_ff).max(0.0)
    }
}

/// The positions of the bits that are set.
fn members(mut bits: u16) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let first = (bits != 0).then(|| bits.trailing_zeros() as u8);
        bits &= bits.wrapping_sub(1);
        first
    })
}
