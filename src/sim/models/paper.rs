//! Dumitru and Nouta's model, without refinement. Its second and third rule are folded into the tables.

use crate::sim::models::Timing;
use crate::sim::models::members;
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs, ps};
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Paper;

/// The input slope that rules, and the load.
#[inline(always)]
fn conditions(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> (f32, f32) {
    let (entry, mut slope_ps) = (&kernel.circuit.tables.entries[entry], arrival.slope_ps());
    if kernel.circuit.nodes[stage].busy_fs > arrival.time_fs {
        // Rule 1: of the inputs in series that are still moving, the slowest rules.
        let others = members(entry.series).map(|input| kernel.tallies[kernel.circuit.source(stage, input)].last);
        let moving = others.filter(|&(time_fs, slope_ps)| ps(arrival.time_fs - time_fs) < slope_ps / 2.0);
        slope_ps = moving.fold(slope_ps, |slowest, other| slowest.max(other.1));
    }
    let load = kernel.circuit.nodes[output].load_ff;
    (slope_ps, if output == stage { load } else { kernel.shared_load(output, stage, load, entry.level()) })
}

/// The edge's time and slope.
#[inline(always)]
fn answer(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> (i64, f32) {
    let ((slope_ps, load), tables) = (conditions(kernel, output, stage, entry, arrival), &kernel.circuit.tables);
    let (delay, slope) =
        tables.arcs[tables.entries[entry].arc as usize].lanes.delay_and_slope([slope_ps; 2], [load; 2]);
    (arrival.time_fs + fs(delay), slope)
}

impl Timing for Paper {
    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let node = &mut kernel.circuit.nodes[output];
        node.target = kernel.circuit.tables.entries[entry].level();
        if node.pending != NONE {
            node.edge_fs = node.floor_fs;
            kernel.cancel(output);
            return;
        }
        let edge = answer(kernel, output, stage, entry, arrival);
        let node = &mut kernel.circuit.nodes[output];
        (node.edge_fs, node.edge_slope_ps) = edge;
        kernel.schedule(output);
    }

    fn basis(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Basis {
        let (slope_ps, load_ff) = conditions(kernel, output, stage, entry, arrival);
        Basis::on_arc(kernel, entry, slope_ps, load_ff)
    }

    /// Rule 2: a branch that joins before the output has crossed makes one equivalent branch with the others. That
    /// branch is timed from the later input, and counts only if it is the quicker.
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, gain: i8, arrival: Arrival) {
        if gain < 0 {
            return;
        }
        let edge = answer(kernel, output, stage, entry, arrival);
        let node = &mut kernel.circuit.nodes[output];
        if edge.0 < node.edge_fs {
            (node.edge_fs, node.edge_slope_ps) = edge;
            kernel.cancel(output);
            kernel.schedule(output);
        }
    }
}
