//! Any of the models, with a note of why each edge was scheduled and of its energy. Runs that ask for neither pay
//! nothing.

use crate::logic::Logic;
use crate::sim::models::{Timing, with_model};
use crate::sim::options::Model;
use crate::sim::state::history::{Basis, TimedBy};
use crate::sim::state::kernel::{Arrival, Kernel};

pub(in crate::sim) struct Traced;

fn note_cause(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
    if kernel.history.is_none() {
        return;
    }
    let (basis, nodes) = (Traced::basis(kernel, output, stage, entry, arrival), &kernel.circuit.nodes);
    let answer = TimedBy { stage, state: nodes[stage].state, arrival, basis };
    kernel.history.iter_mut().for_each(|history| history.note_cause(output, nodes[output].target, Some(answer)));
}

impl Timing for Traced {
    const TRACED: bool = true;
    const LOOKS_AHEAD: bool = true;

    #[inline(never)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let before = kernel.circuit.nodes[output].ramp();
        with_model!(kernel.model, T => T::turn(kernel, output, stage, entry, arrival));
        if kernel.model == Model::Branch {
            kernel.book_stage(output, entry, arrival, before);
        }
        note_cause(kernel, output, stage, entry, arrival);
    }

    /// A branch that joins only hastens an edge, which keeps its cause. The other models time it anew.
    #[inline(never)]
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, gain: i8, arrival: Arrival) {
        let before = kernel.circuit.nodes[output].edge_fs;
        with_model!(kernel.model, T => T::adjust(kernel, output, stage, entry, gain, arrival));
        if kernel.model != Model::Branch && kernel.circuit.nodes[output].edge_fs != before {
            note_cause(kernel, output, stage, entry, arrival);
        }
    }

    fn basis(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Basis {
        with_model!(kernel.model, T => T::basis(kernel, output, stage, entry, arrival))
    }

    fn hold_back(kernel: &mut Kernel, index: usize) -> bool {
        with_model!(kernel.model, T => T::hold_back(kernel, index))
    }

    fn stall(kernel: &mut Kernel, index: usize, arrival: Arrival) {
        with_model!(kernel.model, T => T::stall(kernel, index, arrival));
    }

    fn unknown_due_fs(kernel: &Kernel, output: usize, stage: usize, value: Logic) -> i64 {
        with_model!(kernel.model, T => T::unknown_due_fs(kernel, output, stage, value))
    }
}
