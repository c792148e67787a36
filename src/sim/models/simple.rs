//! One fixed inertial delay for each stage: the paper's baseline.

use crate::sim::models::{Cause, Timing};
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, Shape};
use crate::sim::state::passages::Turn;

pub(in crate::sim) struct Simple;

#[inline(always)]
fn edge(kernel: &Kernel, output: usize, arrival: Arrival) -> Arrival {
    let (delay_fs, slope_ps) = kernel.circuit.fixed_edges[output];
    Arrival::new(arrival.time_fs + delay_fs, slope_ps, Shape::GATE)
}

impl Timing for Simple {
    #[inline(always)]
    fn output_answer(kernel: &mut Kernel, stage: usize, _: &Turn, cause: Cause) -> Arrival {
        edge(kernel, stage, cause.arrival)
    }

    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, _: usize, entry: usize, arrival: Arrival) {
        kernel.retarget(
            output,
            kernel.circuit.tables.entries[entry].level(),
            edge(kernel, output, arrival),
        );
    }

    #[inline(always)]
    fn adjust(_: &mut Kernel, _: usize, _: usize, _: usize, _: i8, _: Arrival) {}

    fn basis(kernel: &Kernel, output: usize, _: usize, _: usize, arrival: Arrival) -> Basis {
        Basis::new(
            arrival.slope_ps(),
            kernel.circuit.details[output].loads_ff[0],
        )
    }
}
