//! One fixed inertial delay for each stage: the paper's baseline.

use crate::sim::models::Timing;
use crate::sim::state::circuit::Node;
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs};
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Simple;

impl Timing for Simple {
    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, _: usize, entry: usize, arrival: Arrival) {
        let (node, delay_ps) = (&mut kernel.circuit.nodes[output], kernel.circuit.fixed_delays_ps[output]);
        (node.target, node.edge_fs) = (kernel.circuit.tables.entries[entry].level(), arrival.time_fs + fs(delay_ps));
        if std::mem::replace(&mut node.pending, NONE) == NONE {
            kernel.schedule(output);
        }
    }

    #[inline(always)]
    fn adjust(_: &mut Kernel, _: usize, _: usize, _: usize, _: i8, _: Arrival) {}

    fn basis(kernel: &Kernel, output: usize, _: usize, _: usize, arrival: Arrival) -> Basis {
        Basis::new(arrival.slope_ps(), kernel.circuit.details[output].loads_ff[0])
    }

    #[inline(always)]
    fn note(_: &mut Node, _: i64) {}
}
