//! The `liberty` and `sdf` models: a cell's logic takes no time, and its outputs have inertial delays from pin to pin.

use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::Node;
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs};
use crate::sim::state::paths::{INNER_SLOPE_PS, Timed};
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Lookup;

/// No edge is sharper than this, however far a table is extrapolated.
const SHARPEST_PS: f32 = 0.1;

fn load_ff(kernel: &Kernel, output: usize, value: Logic) -> f32 {
    kernel.circuit.details[output].loads_ff[usize::from(value == Logic::One)]
}

fn pin_of(kernel: &Kernel, stage: usize) -> Option<usize> {
    Some(kernel.circuit.tables.stages[kernel.circuit.drivers(stage).next()?.1].network.node)
}

/// The edge that takes `output` from where it was going to `value`, if `stage` is a pin that has a path for it.
fn by_path(kernel: &Kernel, output: usize, stage: usize, change: [Logic; 2]) -> Option<Timed> {
    let circuit = &kernel.circuit;
    let watch = circuit.watches.get(circuit.details[stage].instance?)?;
    watch.time(circuit, kernel.now_fs, pin_of(kernel, stage)? as u8, change, load_ff(kernel, output, change[1]))
}

impl Timing for Lookup {
    const IS_PIN_TO_PIN: bool = true;

    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, _: Arrival) {
        let (level, detail) = (kernel.circuit.tables.entries[entry].level(), &kernel.circuit.details[output]);
        let (timed, before) = (
            by_path(kernel, output, stage, [kernel.circuit.nodes[output].target, level]),
            kernel.circuit.nodes[output].ramp(),
        );
        let (time_fs, slope_ps) = match timed {
            Some(timed) => (timed.time_fs, timed.slope_ps.unwrap_or(detail.transition_ps)),
            None => (kernel.now_fs + fs(detail.usual_delay_ps).max(1), detail.transition_ps),
        };
        kernel.circuit.details[output].turned_fs = kernel.now_fs;
        let node = &mut kernel.circuit.nodes[output];
        (node.target, node.edge_fs, node.edge_slope_ps) = (level, time_fs, slope_ps.max(SHARPEST_PS));
        if !kernel.cancel(output) {
            kernel.schedule(output);
        }
        if let Some(timed) = timed.filter(|_| kernel.ledger.is_some()) {
            let pin = pin_of(kernel, stage).unwrap_or_default();
            kernel.book_output([output, stage, pin], timed.cause, before);
        }
    }

    /// Of inputs that change at one instant, the one with the quickest path times the output.
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, _: usize, _: i8, _: Arrival) {
        let (node, detail) = (&kernel.circuit.nodes[output], &kernel.circuit.details[output]);
        if detail.turned_fs == kernel.now_fs
            && let Some(timed) = by_path(kernel, output, stage, [node.value, node.target])
        {
            let slope_ps = timed.slope_ps.unwrap_or(detail.transition_ps).max(SHARPEST_PS);
            let node = &mut kernel.circuit.nodes[output];
            (node.edge_fs, node.edge_slope_ps) = (timed.time_fs, slope_ps);
            kernel.cancel(output);
            kernel.schedule(output);
        }
    }

    fn basis(kernel: &Kernel, output: usize, stage: usize, _: usize, arrival: Arrival) -> Basis {
        let node = &kernel.circuit.nodes[output];
        let cause = by_path(kernel, output, stage, [node.value, node.target]).map(|timed| timed.cause);
        let load_ff = load_ff(kernel, output, node.target);
        Basis { pin: cause.map(Arrival::input), ..Basis::new(cause.unwrap_or(arrival).slope_ps(), load_ff) }
    }

    /// A latch that closes at the instant when its data changes keeps the old value, whichever edge came first.
    fn stall(kernel: &mut Kernel, index: usize, _: Arrival) {
        let node = &kernel.circuit.nodes[index];
        if node.pending != NONE && node.edge_fs == kernel.now_fs + 1 {
            kernel.cancel(index);
            let node = &mut kernel.circuit.nodes[index];
            node.target = node.value;
        }
    }

    fn unknown_due_fs(kernel: &Kernel, output: usize, stage: usize, value: Logic) -> i64 {
        let timed = by_path(kernel, output, stage, [kernel.circuit.nodes[output].target, value]);
        // It must outlast the overlaps inside the cell, even on a path without delay.
        let least_fs = kernel.now_fs + fs(INNER_SLOPE_PS);
        timed
            .map_or(kernel.now_fs + fs(kernel.circuit.details[output].usual_delay_ps), |timed| timed.time_fs)
            .max(least_fs)
    }

    fn note(_: &mut Node, _: i64) {}
}
