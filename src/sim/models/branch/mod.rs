//! The full model. `docs/model.md` describes each effect; [`Interaction`] holds their constants.

mod edge;
mod loads;

pub(in crate::sim) use self::edge::shapes;
use self::edge::{DrivingEdge, constants};
use crate::logic::Logic;
use crate::sim::models::{Cause, Timing, members};
use crate::sim::state::circuit::{Node, flag};
use crate::sim::state::gates::{ASLEEP, EXPANDED};
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs, ps};
use crate::sim::state::passages::Turn;
use crate::sim::state::queue::NONE;

pub(in crate::sim) struct Branch;

/// When the last edge on an input would make a stage's output cross if it were alone, and with what slope.
fn alone(kernel: &Kernel, output: usize, stage: usize, arrival: Arrival) -> (i64, f32) {
    let reader = &kernel.circuit.nodes[stage];
    let edge = DrivingEdge::new(
        kernel,
        output,
        stage,
        reader.entry(reader.state, arrival.input()),
        arrival,
    )
    .alone(kernel);
    (arrival.time_fs + fs(edge.delay), edge.slope)
}

/// The latest and slowest that an edge can become by losing a branch: what the others would have made of it alone.
fn without_help(kernel: &Kernel, output: usize, stage: usize) -> (i64, f32) {
    let (circuit, node) = (&kernel.circuit, &kernel.circuit.nodes[output]);
    let reader = &circuit.nodes[stage];
    let is_felt = |edge: &Arrival| edge.end_fs() >= kernel.now_fs - kernel.memory_fs;
    let motion = |input: u8| {
        Some(kernel.last_motion(stage, input))
            .filter(is_felt)
            .unwrap_or(Arrival::NEVER.on_input(input))
    };
    let alone = |input: u8| alone(kernel, output, stage, motion(input));
    // The edge needs every input in series, and any one of those in parallel.
    let is_parallel =
        |&input: &u8| circuit.tables.entries[reader.entry(reader.state, input)].gain > 0;
    let first_in_parallel = (0..reader.width)
        .filter(is_parallel)
        .map(alone)
        .min_by_key(|edge| edge.0);
    let all = (0..reader.width)
        .filter(|&input| is_needed(kernel, reader, input))
        .map(alone)
        .chain(first_in_parallel);
    all.fold((node.edge_fs, node.edge_slope_ps), |worst, edge| {
        (worst.0.max(edge.0), worst.1.max(edge.1))
    })
}

/// Whether an edge on the input would change what the stage drives.
fn is_needed(kernel: &Kernel, stage: &Node, input: u8) -> bool {
    let drive = |state: u16| kernel.circuit.tables.entries[stage.entry(state, input)].drive;
    drive(stage.state) != drive(stage.state ^ 1 << input)
}

/// An input cuts a branch's current off before its own 50% point. If that is before the output has crossed, the
/// edge waits for the input, which then cancels it.
#[inline(never)]
fn wait_for_input(kernel: &mut Kernel, index: usize) -> bool {
    let (circuit, node) = (&kernel.circuit, &kernel.circuit.nodes[index]);
    let cut_lead = constants(kernel, node.target).cut_lead;
    let mut in_time = 0;
    for input in 0..node.width {
        let source = &circuit.nodes[circuit.source(index, input)];
        let is_coming = (source.pending != NONE)
            & (source.cause_fs <= kernel.now_fs)
            & (source.flags & flag::SPECIAL == 0);
        in_time |= u16::from(
            is_coming & (ps(node.edge_fs - source.edge_fs) > -cut_lead * source.edge_slope_ps),
        ) << input;
    }
    if in_time & !node.with == 0 {
        return false;
    }
    kernel.disturb(node.gate, kernel.now_fs);
    let (circuit, node) = (&kernel.circuit, &kernel.circuit.nodes[index]);
    let cutting = |input: u8| {
        let source = &circuit.nodes[circuit.source(index, input)];
        let is_coming = source.pending != NONE
            && !std::ptr::eq(source, node)
            && source.target != Logic::from(node.state >> input & 1 == 1);
        let turns_off = circuit.tables.entries[node.entry(node.state ^ 1 << input, input)].drive
            as u8
            != node.target as u8;
        let due_fs =
            (is_coming && turns_off && node.unknown == 0).then(|| kernel.due_fs(source.pending))?;
        // The two halves of a latch can each wait for the other, and would go on so a femtosecond at a time.
        let is_mutual =
            kernel.now_fs > node.edge_fs && due_fs <= kernel.now_fs + 16 && due_fs > source.edge_fs;
        (!is_mutual).then_some(due_fs)
    };
    let Some(input_fs) = members(in_time & !node.with).filter_map(cutting).min() else {
        return false;
    };
    kernel.circuit.nodes[index].enqueue(
        index,
        input_fs.max(kernel.now_fs) + 1,
        kernel.now_fs,
        &mut kernel.queue,
    );
    true
}

/// A pulse that stays short of 50% on an input still throttles a branch for a while, and so delays the stage's edge:
/// at most until its way back would have given one.
fn throttle(kernel: &mut Kernel, stage: usize, there: Arrival, back: Arrival) {
    let node = &kernel.circuit.nodes[stage];
    let drives = || {
        kernel.circuit.tables.entries[node.entry(node.state, 0)]
            .drive
            .value()
            == node.target
    };
    if node.pending == NONE || !node.is_quick() || node.with >> back.input() & 1 == 1 {
        return;
    }
    let (k, slopes_ps) = (
        constants(kernel, node.target),
        there.slope_ps() + back.slope_ps(),
    );
    // The pulse peaks where its two ramps meet.
    let height =
        (0.5 + ps(back.time_fs - there.time_fs) / slopes_ps).clamp(0.0, 0.5) - k.throttle_from;
    let overlap = ps(node.edge_fs - there.time_fs) / there.slope_ps() + 0.5 - k.throttle_from;
    let lost_ps = 4.0 * k.throttle_gain * height * overlap.min(height) * slopes_ps;
    if height > 0.0 && lost_ps > 0.0 && drives() && is_needed(kernel, node, back.input()) {
        let time_fs =
            (node.edge_fs + fs(lost_ps)).min(alone(kernel, stage, stage, back).0.max(node.edge_fs));
        kernel.circuit.nodes[stage].edge_fs = time_fs;
        kernel.cancel(stage);
        kernel.schedule(stage);
    }
}

impl Timing for Branch {
    #[inline(always)]
    fn inner_answer(kernel: &mut Kernel, stage: usize, turn: &Turn, cause: Cause) -> Arrival {
        DrivingEdge::of_turn(stage, turn, cause.arrival).output_edge(
            kernel,
            (!cause.is_rested).then_some(cause.now_fs),
            false,
        )
    }

    #[inline(always)]
    fn output_answer(kernel: &mut Kernel, stage: usize, turn: &Turn, cause: Cause) -> Arrival {
        let mut push = DrivingEdge::of_turn(stage, turn, cause.arrival);
        push.load_with(kernel.announce_and_weigh(stage, turn.level), kernel);
        push.output_edge(kernel, (!cause.is_rested).then_some(cause.now_fs), true)
    }

    #[inline(never)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let mut push = DrivingEdge::unloaded(kernel, output, stage, entry, arrival);
        push.load_with(kernel.take_weight(output, push.level), kernel);
        let edge = push.output_edge(
            kernel,
            Some(kernel.now_fs),
            kernel.circuit.nodes[output].flags & flag::INNER == 0,
        );
        kernel.circuit.nodes[output].with = kernel.circuit.tables.arcs[push.arc].with;
        if kernel.retarget(output, push.level, edge) {
            Self::leave_trace(kernel, output);
        }
    }

    #[inline(always)]
    fn prepare(kernel: &mut Kernel, gate: u32) {
        kernel.weigh_outputs(gate);
    }

    fn basis(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Basis {
        let mut push = DrivingEdge::unloaded(kernel, output, stage, entry, arrival);
        push.load_with(kernel.weight(output, push.level), kernel);
        Basis::on_arc(kernel, entry, arrival.slope_ps(), push.loads[0])
    }

    /// Parallel branches add their rates from the moment at which each starts.
    #[inline(never)]
    fn adjust(
        kernel: &mut Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        gain: i8,
        arrival: Arrival,
    ) {
        if output == stage && kernel.circuit.nodes[output].with >> arrival.input() & 1 == 1 {
            return;
        }
        let (k, share) = (
            *constants(kernel, kernel.circuit.nodes[output].target),
            f32::from(gain) / 100.0,
        );
        let joining = (share > 0.0)
            .then(|| DrivingEdge::new(kernel, output, stage, entry, arrival).alone(kernel));
        let (latest_fs, slowest_ps) = if joining.is_some() {
            (i64::MAX, f32::MAX)
        } else {
            without_help(kernel, output, stage)
        };
        let node = &mut kernel.circuit.nodes[output];
        let (start, added) = match joining {
            Some(alone) => (
                alone.delay - k.join_time * alone.slope,
                share * k.join_gain.max(0.0) * node.edge_slope_ps / alone.slope,
            ),
            None => (k.leave_time * arrival.slope_ps(), share),
        };
        let (left, saved) = (
            ps(node.edge_fs - arrival.time_fs) - start,
            added / (1.0 + added),
        );
        node.edge_slope_ps *=
            1.0 - saved * (k.join_share + left / node.edge_slope_ps / 0.6).clamp(0.0, 1.0);
        node.edge_slope_ps = node.edge_slope_ps.min(slowest_ps);
        node.edge_fs = (node.edge_fs - fs(left.max(0.0) * saved)).min(latest_fs);
        kernel.cancel(output);
        kernel.schedule(output);
    }

    /// Only a cell's outputs wait. Inside it, the edge back takes the start that the short one has given it.
    #[inline(always)]
    fn hold_back(kernel: &mut Kernel, index: usize) -> bool {
        let node = &kernel.circuit.nodes[index];
        let gate = &kernel.circuit.gates[node.gate as usize];
        let may_wait = (gate.expected != 0) | (gate.quiet_fs == EXPANDED);
        may_wait & (node.flags & (flag::SLOW | flag::INNER) == 0) && wait_for_input(kernel, index)
    }

    /// The node stays where it has got to. That is kept as an edge back, from which the next edge then starts.
    #[inline(never)]
    fn stall(kernel: &mut Kernel, index: usize, arrival: Arrival) {
        let node = &kernel.circuit.nodes[index];
        if node.with >> arrival.input() & 1 == 0 {
            let cut_ps = ps(node.edge_fs - arrival.time_fs)
                + constants(kernel, node.target).cut_lead * arrival.slope_ps();
            let time_fs = arrival.time_fs - fs(cut_ps.clamp(0.0, 0.5 * node.edge_slope_ps));
            let back = node.edge().later(time_fs - node.edge_fs);
            kernel.retarget(index, Logic::from(node.target != Logic::One), back);
            Self::leave_trace(kernel, index);
        }
    }

    #[inline(never)]
    fn leave_trace(kernel: &mut Kernel, index: usize) {
        let node = &kernel.circuit.nodes[index];
        let (there, back, pins) = (kernel.earlier[index], node.edge(), node.pins());
        if node.flags & flag::CLOCK != 0 {
            (kernel.wake_clock)(kernel, index);
        }
        for place in pins {
            let pin = kernel.circuit.pins[place];
            let gate = &mut kernel.circuit.gates[pin.gate as usize];
            (gate.expected, gate.busy_fs) =
                (gate.expected & !pin.bit, gate.busy_fs.max(back.end_fs()));
            if gate.quiet_fs < kernel.now_fs || gate.quiet_fs == ASLEEP {
                continue;
            }
            kernel.disturb(pin.gate, kernel.now_fs - 1);
            for tap in kernel.circuit.taps_of(place..place + 1) {
                let tap = kernel.circuit.taps[tap];
                throttle(kernel, tap.node as usize, there, back.on_input(tap.input));
            }
        }
    }
}
