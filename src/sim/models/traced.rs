//! Any of the models, with a note of why each edge was scheduled and of its energy. Runs that ask for neither pay
//! nothing.

use crate::logic::Logic;
use crate::sim::models::{Cause, Timing, with_model};
use crate::sim::options::Model;
use crate::sim::state::history::{Basis, TimedBy};
use crate::sim::state::kernel::{Arrival, Kernel};
use crate::sim::state::passages::Turn;

pub(in crate::sim) struct Traced;

/// What the stage is about to time an edge by, if the kernel keeps a history.
fn timed_by(
    kernel: &Kernel,
    output: usize,
    stage: usize,
    entry: usize,
    arrival: Arrival,
) -> Option<TimedBy> {
    let basis = kernel
        .history
        .as_ref()
        .map(|_| Traced::basis(kernel, output, stage, entry, arrival))?;
    Some(TimedBy {
        stage,
        state: kernel.circuit.nodes[stage].state,
        arrival,
        basis,
    })
}

fn note_cause(kernel: &mut Kernel, output: usize, answer: Option<TimedBy>) {
    let target = kernel.circuit.nodes[output].target;
    kernel
        .history
        .iter_mut()
        .for_each(|history| history.note_cause(output, target, answer));
}

impl Timing for Traced {
    const TRACED: bool = true;

    fn output_answer(_: &mut Kernel, _: usize, _: &Turn, _: Cause) -> Arrival {
        unreachable!("a traced run goes by stages")
    }

    fn prepare(kernel: &mut Kernel, gate: u32) {
        with_model!(kernel.model, T => T::prepare(kernel, gate));
    }

    #[inline(never)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let (before, answer) = (
            kernel.circuit.nodes[output].edge(),
            timed_by(kernel, output, stage, entry, arrival),
        );
        with_model!(kernel.model, T => T::turn(kernel, output, stage, entry, arrival));
        if kernel.model == Model::Branch {
            kernel.book_stage(output, entry, arrival, before);
        }
        note_cause(kernel, output, answer);
    }

    /// A branch that joins only hastens an edge, which keeps its cause. The other models time it anew.
    #[inline(never)]
    fn adjust(
        kernel: &mut Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        gain: i8,
        arrival: Arrival,
    ) {
        let before = kernel.circuit.nodes[output].edge_fs;
        with_model!(kernel.model, T => T::adjust(kernel, output, stage, entry, gain, arrival));
        if kernel.model != Model::Branch && kernel.circuit.nodes[output].edge_fs != before {
            note_cause(
                kernel,
                output,
                timed_by(kernel, output, stage, entry, arrival),
            );
        }
    }

    fn basis(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Basis {
        with_model!(kernel.model, T => T::basis(kernel, output, stage, entry, arrival))
    }

    fn hold_back(kernel: &mut Kernel, index: usize) -> bool {
        with_model!(kernel.model, T => T::hold_back(kernel, index))
    }

    fn stall(kernel: &mut Kernel, index: usize, arrival: Arrival) {
        with_model!(kernel.model, T => T::stall(kernel, index, arrival));
    }

    fn leave_trace(kernel: &mut Kernel, index: usize) {
        with_model!(kernel.model, T => T::leave_trace(kernel, index));
    }

    fn unknown_due_fs(kernel: &Kernel, output: usize, stage: usize, value: Logic) -> i64 {
        with_model!(kernel.model, T => T::unknown_due_fs(kernel, output, stage, value))
    }
}
