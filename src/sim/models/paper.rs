//! Dumitru and Nouta's model, without refinement. Its second and third rule are folded into the tables.

use crate::sim::models::{Cause, Timing, members};
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, Shape, fs, ps};
use crate::sim::state::passages::Turn;
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Paper;

/// Rule 1: of the inputs in series that are still moving, the slowest rules.
#[inline(always)]
fn ruling_slope_ps(kernel: &Kernel, stage: usize, series: u16, arrival: Arrival) -> f32 {
    let others = members(series).map(|input| kernel.last_motion(stage, input));
    let moving =
        others.filter(|other| ps(arrival.time_fs - other.time_fs) < other.slope_ps() / 2.0);
    moving.fold(arrival.slope_ps(), |slowest, other| {
        slowest.max(other.slope_ps())
    })
}

/// The input slope that rules, and the load.
fn conditions(
    kernel: &Kernel,
    output: usize,
    stage: usize,
    entry: usize,
    arrival: Arrival,
) -> (f32, f32) {
    let (entry, load) = (
        &kernel.circuit.tables.entries[entry],
        kernel.circuit.nodes[output].load_ff,
    );
    let load = if output == stage {
        load
    } else {
        kernel.shared_load(output, stage, load, entry.level())
    };
    (
        ruling_slope_ps(
            kernel,
            stage,
            entry.series & !kernel.circuit.nodes[stage].unknown,
            arrival,
        ),
        load,
    )
}

#[inline(always)]
fn on_arc(kernel: &Kernel, arc: u32, arrival: Arrival, (slope_ps, load_ff): (f32, f32)) -> Arrival {
    let (delay, slope) = kernel.circuit.tables.arcs[arc as usize]
        .lanes
        .delay_and_slope([slope_ps; 2], [load_ff; 2]);
    Arrival::new(arrival.time_fs + fs(delay), slope, Shape::GATE)
}

fn output_edge(
    kernel: &Kernel,
    output: usize,
    stage: usize,
    entry: usize,
    arrival: Arrival,
) -> Arrival {
    on_arc(
        kernel,
        kernel.circuit.tables.entries[entry].arc,
        arrival,
        conditions(kernel, output, stage, entry, arrival),
    )
}

impl Timing for Paper {
    #[inline(always)]
    fn output_answer(
        kernel: &mut Kernel,
        stage: usize,
        turn: &Turn,
        Cause {
            arrival, is_rested, ..
        }: Cause,
    ) -> Arrival {
        let slope_ps = ruling_slope_ps(
            kernel,
            stage,
            if is_rested { 0 } else { turn.series },
            arrival,
        );
        on_arc(
            kernel,
            turn.arc,
            arrival,
            (slope_ps, kernel.circuit.nodes[stage].load_ff),
        )
    }

    /// An edge that is cancelled leaves nothing behind.
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let edge = match kernel.circuit.nodes[output].pending {
            NONE => output_edge(kernel, output, stage, entry, arrival),
            _ => kernel.earlier[output],
        };
        kernel.retarget(output, kernel.circuit.tables.entries[entry].level(), edge);
    }

    fn basis(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Basis {
        let (slope_ps, load_ff) = conditions(kernel, output, stage, entry, arrival);
        Basis::on_arc(kernel, entry, slope_ps, load_ff)
    }

    /// Rule 2: a branch that joins before the output has crossed makes one equivalent branch with the others. That
    /// branch is timed from the later input, and counts only if it is the quicker.
    fn adjust(
        kernel: &mut Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        gain: i8,
        arrival: Arrival,
    ) {
        if gain < 0 {
            return;
        }
        let edge = output_edge(kernel, output, stage, entry, arrival);
        let node = &mut kernel.circuit.nodes[output];
        if edge.time_fs < node.edge_fs {
            node.set_edge(edge);
            kernel.cancel(output);
            kernel.schedule(output);
        }
    }
}
