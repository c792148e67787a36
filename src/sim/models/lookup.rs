//! The `liberty` and `sdf` models: a cell's logic takes no time, and its outputs have inertial delays from pin to pin.

use crate::logic::Logic;
use crate::sim::models::{Cause, Timing};
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, Shape, fs};
use crate::sim::state::passages::Turn;
use crate::sim::state::paths::{INNER_SLOPE_PS, Timed};
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Lookup;

/// No edge is sharper than this, however far a table is extrapolated.
const SHARPEST_PS: f32 = 0.1;

fn load_ff(kernel: &Kernel, output: usize, value: Logic) -> f32 {
    kernel.circuit.details[output].loads_ff[usize::from(value == Logic::One)]
}

fn pin_of(kernel: &Kernel, stage: usize) -> Option<usize> {
    Some(
        kernel.circuit.tables.stages[kernel.circuit.drivers(stage).next()?.1]
            .network
            .node,
    )
}

/// The edge that makes this change of `output` at `now_fs`, if `stage` is a pin that has a path for it.
fn by_path(
    kernel: &Kernel,
    now_fs: i64,
    output: usize,
    stage: usize,
    change: [Logic; 2],
) -> Option<Timed> {
    let (gate, pin) = (
        &kernel.circuit.gates[kernel.circuit.nodes[stage].gate as usize],
        pin_of(kernel, stage)?,
    );
    kernel.circuit.watch(stage)?.time(
        gate,
        now_fs,
        pin as u8,
        change,
        load_ff(kernel, output, change[1]),
    )
}

/// The output's edge by a path, or else after its usual delay.
#[inline(always)]
fn edge(kernel: &Kernel, now_fs: i64, output: usize, timed: Option<Timed>) -> Arrival {
    let detail = &kernel.circuit.details[output];
    let time_fs = timed.map_or(now_fs + fs(detail.usual_delay_ps).max(1), |timed| {
        timed.time_fs
    });
    let slope_ps = timed
        .and_then(|timed| timed.slope_ps)
        .unwrap_or(detail.transition_ps);
    Arrival::new(time_fs, slope_ps.max(SHARPEST_PS), Shape::GATE)
}

impl Timing for Lookup {
    const IS_PIN_TO_PIN: bool = true;

    #[inline(always)]
    fn inner_answer(
        kernel: &mut Kernel,
        member: usize,
        turn: &Turn,
        Cause {
            arrival, now_fs, ..
        }: Cause,
    ) -> Arrival {
        match turn.is_lag {
            true => arrival.later(fs(kernel.circuit.lag_ps(
                member,
                turn.member,
                turn.level == Logic::One,
                arrival,
            ))),
            false => Arrival::new(now_fs + 1, SHARPEST_PS, Shape::GATE),
        }
    }

    #[inline(always)]
    fn output_answer(
        kernel: &mut Kernel,
        member: usize,
        turn: &Turn,
        Cause {
            now_fs, is_rested, ..
        }: Cause,
    ) -> Arrival {
        let watch = kernel.circuit.watch(member).filter(|_| is_rested);
        match watch.and_then(|watch| watch.time_by(turn.arc, load_ff(kernel, member, turn.level))) {
            Some((time_fs, slope_ps)) => {
                Arrival::new(time_fs, slope_ps.max(SHARPEST_PS), Shape::GATE)
            }
            None => {
                // If the pin has a path, its edge is the cause however long it lags.
                let asked_fs = if turn.arc == NONE {
                    now_fs
                } else {
                    kernel.now_fs
                };
                let timed = by_path(
                    kernel,
                    asked_fs,
                    member,
                    member,
                    [(turn.level != Logic::One).into(), turn.level],
                );
                edge(kernel, now_fs, member, timed)
            }
        }
    }

    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, _: Arrival) {
        let (level, node) = (
            kernel.circuit.tables.entries[entry].level(),
            &kernel.circuit.nodes[output],
        );
        let (timed, before) = (
            by_path(kernel, kernel.now_fs, output, stage, [node.target, level]),
            node.edge(),
        );
        kernel.retarget(output, level, edge(kernel, kernel.now_fs, output, timed));
        if let Some(timed) = timed.filter(|_| kernel.ledger.is_some()) {
            let pin = pin_of(kernel, stage).unwrap_or_default();
            kernel.book_output([output, stage, pin], timed.cause, before);
        }
    }

    /// Of inputs that change at one instant, the one with the quickest path times the output.
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, _: usize, _: i8, _: Arrival) {
        let (node, now_fs) = (&kernel.circuit.nodes[output], kernel.now_fs);
        if node.cause_fs == now_fs
            && let Some(timed) = by_path(kernel, now_fs, output, stage, [node.value, node.target])
        {
            let edge = edge(kernel, now_fs, output, Some(timed));
            kernel.circuit.nodes[output].set_edge(edge);
            kernel.cancel(output);
            kernel.schedule(output);
        }
    }

    fn basis(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Basis {
        let (node, level) = (
            &kernel.circuit.nodes[output],
            kernel.circuit.tables.entries[entry].level(),
        );
        let cause = by_path(kernel, kernel.now_fs, output, stage, [node.value, level])
            .map(|timed| timed.cause);
        let load_ff = load_ff(kernel, output, level);
        Basis {
            pin: cause.map(Arrival::input),
            ..Basis::new(cause.unwrap_or(arrival).slope_ps(), load_ff)
        }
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
        let timed = by_path(
            kernel,
            kernel.now_fs,
            output,
            stage,
            [kernel.circuit.nodes[output].target, value],
        );
        // It must outlast the overlaps inside the cell, even on a path without delay.
        let least_fs = kernel.now_fs + fs(INNER_SLOPE_PS);
        timed
            .map_or(
                kernel.now_fs + fs(kernel.circuit.details[output].usual_delay_ps),
                |timed| timed.time_fs,
            )
            .max(least_fs)
    }
}
