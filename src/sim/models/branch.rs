//! The full model. `docs/model.md` describes each effect; [`Interaction`] holds their constants.

use wide::f32x4;

use crate::library::{ByPolarity, Interaction, Origin, Polarity};
use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::models::members;
use crate::sim::state::circuit::{Tap, flag};
use crate::sim::state::history::Basis;
use crate::sim::state::kernel::{Arrival, Kernel, fs, ps};
use crate::sim::state::queue::NONE;

/// Edges this many slopes apart do not feel each other.
const APART: f32 = 1.5;
/// No constant may make a time scale smaller than this.
const SHORTEST_PS: f32 = 0.1;

pub(in crate::sim) struct Branch;

/// An output edge, in picoseconds from the input edge that causes it.
#[derive(Clone, Copy)]
struct OutputEdge {
    delay: f32,
    slope: f32,
}

/// The values of [`Kernel::shapes`].
pub(in crate::sim) fn shapes(interaction: &ByPolarity<Interaction>) -> [[[f32; 2]; 4]; 2] {
    [interaction.n, interaction.p]
        .map(|k| [Origin::Inner, Origin::Gate, Origin::Ramp, Origin::Inner].map(|origin| k.slope_factors(origin)))
}

/// e to the power of -`x`, for `x` from 0 up, to five digits. Unlike `exp`, it is the same on every machine.
#[inline(always)]
fn decay(x: f32) -> f32 {
    /// Adding this leaves a float rounded, in the low bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let power = -std::f32::consts::LOG2_E * if x < 80.0 { x } else { 80.0 };
    let whole = power + ROUNDER;
    let rest = (power - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let square = rest * rest;
    let series = (1.0 + rest) + square * ((0.5 + rest * (1.0 / 6.0)) + square * (1.0 / 24.0 + rest * (1.0 / 120.0)));
    f32::from_bits(series.to_bits().wrapping_add(whole.to_bits() << 23))
}

/// An input edge that makes a stage drive its output.
#[derive(Clone, Copy)]
struct DrivingEdge {
    output: usize,
    stage: usize,
    /// The level that it drives, and the entry's arc and series inputs.
    level: Logic,
    arc: usize,
    series: u16,
    arrival: Arrival,
    /// The output's load, for its delay and for its slope.
    loads: [f32; 2],
}

#[inline(always)]
fn constants(kernel: &Kernel, level: Logic) -> &Interaction {
    &kernel.interaction[Polarity::pulling(level == Logic::One)]
}

/// The last edge that an input of `stage` has had. One that was cut short counts, since it moved the wire too.
#[inline(always)]
fn last_motion(kernel: &Kernel, stage: usize, input: u8) -> Arrival {
    let source = kernel.circuit.source(stage, input);
    let node = &kernel.circuit.nodes[source];
    let (time_fs, slope_ps) =
        if node.pending == NONE { (node.edge_fs, node.edge_slope_ps) } else { kernel.tallies[source].last };
    Arrival::new(time_fs, slope_ps, input, node.origin)
}

/// The sum of the pins' loads on a node that goes to `level`, each in its reader's present state.
fn sum_pin_loads(kernel: &Kernel, output: usize, level: Logic) -> f32x4 {
    let circuit = &kernel.circuit;
    let weight = |tap: &Tap| circuit.tables.pin_loads_ff[tap.entry(circuit.nodes[tap.node as usize].state, level)];
    circuit.taps[circuit.nodes[output].taps()].iter().map(weight).fold(f32x4::ZERO, |sum, weight| sum + weight)
}

/// The same, and tells the readers to expect the edge.
#[inline(always)]
fn announce_and_sum_pin_loads(kernel: &mut Kernel, output: usize, level: Logic) -> f32x4 {
    let (circuit, mut sum, mut flags) = (&mut kernel.circuit, f32x4::ZERO, 0);
    let (nodes, pin_loads_ff) = (&mut circuit.nodes, &circuit.tables.pin_loads_ff);
    for tap in &circuit.taps[nodes[output].taps()] {
        let reader = &mut nodes[tap.node as usize];
        reader.expected |= tap.bit;
        (sum, flags) = (sum + pin_loads_ff[tap.entry(reader.state, level)], flags | reader.flags);
    }
    if flags & flag::ASLEEP == 0 { sum } else { wake_and_sum_pin_loads(kernel, output, level) }
}

#[cold]
fn wake_and_sum_pin_loads(kernel: &mut Kernel, output: usize, level: Logic) -> f32x4 {
    for tap in kernel.circuit.nodes[output].taps() {
        let reader = kernel.circuit.taps[tap].node as usize;
        if kernel.circuit.nodes[reader].flags & flag::ASLEEP != 0 {
            (kernel.wake_cell)(kernel, reader);
        }
    }
    sum_pin_loads(kernel, output, level)
}

impl DrivingEdge {
    fn new(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Self {
        let pins = sum_pin_loads(kernel, output, kernel.circuit.tables.entries[entry].level());
        Self::onto(pins, kernel, output, stage, entry, arrival)
    }

    #[inline(always)]
    fn onto(pins: f32x4, kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Self {
        let (circuit, pins) = (&kernel.circuit, pins.to_array());
        let entry = &circuit.tables.entries[entry];
        let (level, arc, series) = (entry.level(), entry.arc as usize, entry.series);
        let wire = circuit.nodes[output].load_ff;
        let slowness = circuit.tables.arcs[arc].lanes.step_slope(wire + pins[0]) * kernel.per_nominal_slope;
        let loads = [constants(kernel, level).delay_load_ff(wire, pins[0], pins[2], slowness), wire + pins[1]];
        let shared = |load| kernel.shared_load(output, stage, load, level);
        let loads = if output == stage { loads } else { [shared(loads[0]), shared(loads[1])] };
        Self { output, stage, level, arc, series, arrival, loads }
    }

    /// The edge that this input would give by itself, from the rail.
    #[inline(always)]
    fn alone(&self, kernel: &Kernel) -> OutputEdge {
        let shape = kernel.shapes[self.level as usize & 1][self.arrival.origin()];
        let (lanes, slope_ps) = (&kernel.circuit.tables.arcs[self.arc].lanes, self.arrival.slope_ps());
        let (delay, slope) = lanes.delay_and_slope([shape[0] * slope_ps, shape[1] * slope_ps], self.loads);
        OutputEdge { delay, slope }
    }

    /// The slowest series input rules: each is timed as if it were the last, and the latest answer counts. Inputs
    /// whose answers are close also hinder each other.
    #[inline(always)]
    fn in_series(&self, kernel: &Kernel, mut answer: OutputEdge) -> OutputEdge {
        let (k, reader) = (constants(kernel, self.level), &kernel.circuit.nodes[self.stage]);
        let above = kernel.circuit.tables.arcs[self.arc].above;
        let (mut hindrance, mut closest) = (0.0, 0.0_f32);
        for arrival in members(self.series).map(|input| last_motion(kernel, self.stage, input)) {
            let ago = ps(self.arrival.time_fs - arrival.time_fs);
            if ago < APART * (arrival.slope_ps() + self.arrival.slope_ps()) {
                let arc = kernel.circuit.tables.entries[reader.entry(reader.state, arrival.input())].arc as usize;
                let other = DrivingEdge { arc, arrival, ..*self }.alone(kernel);
                let lead = answer.delay - (other.delay - ago);
                let reach = k.series_reach_ps(arrival.slope_ps(), self.arrival.slope_ps()).max(SHORTEST_PS);
                let nearness = (1.0 - lead.abs() / reach).max(0.0).powi(2);
                answer.slope +=
                    (other.slope - answer.slope) * if lead > 0.0 { nearness / 2.0 } else { 1.0 - nearness / 2.0 };
                answer.delay -= lead.min(0.0);
                let added = reach * nearness * k.series_delay(above >> arrival.input() & 1 == 1);
                (hindrance, closest) = (hindrance + added, closest.max(nearness));
            }
        }
        OutputEdge { delay: answer.delay + hindrance, slope: answer.slope * (1.0 + k.series_slowing * closest) }
    }

    /// An edge starts from the voltage that the last one reached, even one that was cut short of 50%.
    #[inline(always)]
    fn after_last_edge(&self, kernel: &Kernel, OutputEdge { delay, slope }: OutputEdge) -> OutputEdge {
        let (node, level, input_slope) = (&kernel.circuit.nodes[self.output], self.level, self.arrival.slope_ps());
        let (k, old) = (constants(kernel, level), constants(kernel, Logic::from(level != Logic::One)));
        let progress = (ps(self.arrival.time_fs - node.edge_fs) + k.turn_time * input_slope) * old.middle_rate.max(0.1)
            / node.edge_slope_ps
            + k.kick;
        let lead = if progress < 0.0 { (0.5 - progress).min(1.0) } else { 0.5 * decay(2.0 * progress) };
        let gain = k.lead_per_os * slope + k.lead_per_is * input_slope + k.lead_per_delay * delay;
        OutputEdge { delay: delay - lead * gain.max(0.0), slope: slope * (1.0 - k.lead_sharpening * lead).max(0.2) }
    }
}

/// The rest of [`Timing::turn`]. `is_at_rest` says that neither the output nor another input is moving.
#[inline(always)]
fn work_out(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival, is_at_rest: bool) {
    let pins = announce_and_sum_pin_loads(kernel, output, kernel.circuit.tables.entries[entry].level());
    let push = DrivingEdge::onto(pins, kernel, output, stage, entry, arrival);
    let (answer, with) = (push.alone(kernel), kernel.circuit.tables.arcs[push.arc].with);
    if is_at_rest {
        let node = &mut kernel.circuit.nodes[output];
        (node.edge_fs, node.edge_slope_ps, node.with, node.chatter) =
            (arrival.time_fs + fs(answer.delay), answer.slope, with, 0);
        node.enqueue(output, kernel.now_fs, &mut kernel.queue);
        return;
    }
    if kernel.circuit.nodes[output].flags & flag::CLOCK != 0 {
        // The pulse may be so short that its end holds back what its start began.
        (kernel.wake_clock)(kernel, output);
    }
    let answer = push.after_last_edge(kernel, push.in_series(kernel, answer));
    let is_cut_short = kernel.cancel(output);
    let node = &mut kernel.circuit.nodes[output];
    // An edge that has happened stays before this one.
    let earliest_fs = if is_cut_short || node.edge_fs > node.floor_fs { i64::MIN } else { node.edge_fs };
    node.edge_fs = (arrival.time_fs + fs(answer.delay)).max(earliest_fs);
    (node.edge_slope_ps, node.with) = (answer.slope.max(SHORTEST_PS), with);
    if !is_cut_short {
        kernel.schedule(output);
    }
}

/// The latest and slowest that an edge can become by losing a branch: what the others would have made of it alone.
fn without_help(kernel: &Kernel, output: usize, stage: usize) -> (i64, f32) {
    let (reader, node, entries) =
        (&kernel.circuit.nodes[stage], &kernel.circuit.nodes[output], &kernel.circuit.tables.entries);
    let entry = |input: u8, flip: u16| &entries[reader.entry(reader.state ^ flip << input, input)];
    let alone = |input: u8| {
        let arrival = last_motion(kernel, stage, input);
        let edge = DrivingEdge::new(kernel, output, stage, reader.entry(reader.state, input), arrival).alone(kernel);
        (arrival.time_fs + fs(edge.delay), edge.slope)
    };
    // The edge needs every input in series, and any one of those in parallel.
    let is_needed = |&input: &u8| entry(input, 0).drive != entry(input, 1).drive;
    let first_in_parallel =
        (0..reader.width).filter(|&input| entry(input, 0).gain > 0).map(alone).min_by_key(|edge| edge.0);
    let all = (0..reader.width).filter(is_needed).map(alone).chain(first_in_parallel);
    all.fold((node.edge_fs, node.edge_slope_ps), |worst, edge| (worst.0.max(edge.0), worst.1.max(edge.1)))
}

/// An input cuts a branch's current off before its own 50% point. If that is before the output has crossed, the
/// edge waits for the input, which then cancels it.
#[inline(never)]
fn wait_for_input(kernel: &mut Kernel, index: usize) -> bool {
    let (circuit, node) = (&kernel.circuit, &kernel.circuit.nodes[index]);
    let k = constants(kernel, node.target);
    if node.flags & flag::SLOW != 0 || node.unknown != 0 {
        return false;
    }
    let cutting = |input: u8| {
        let source = &circuit.nodes[circuit.source(index, input)];
        let is_coming = source.pending != NONE
            && !std::ptr::eq(source, node)
            && source.target != Logic::from(node.state >> input & 1 == 1);
        let turns_off =
            circuit.tables.entries[node.entry(node.state ^ 1 << input, input)].drive as u8 != node.target as u8;
        let is_in_time = ps(node.edge_fs - source.edge_fs) > -k.cut_lead * source.edge_slope_ps;
        let due_fs = (is_coming && turns_off && is_in_time).then(|| kernel.due_fs(source.pending))?;
        // The two halves of a latch can each wait for the other, and would go on so a femtosecond at a time.
        let is_mutual = kernel.now_fs > node.edge_fs && due_fs <= kernel.now_fs + 16 && due_fs > source.edge_fs;
        (!is_mutual).then_some(due_fs)
    };
    let Some(input_fs) = members(node.expected & !node.with).filter_map(cutting).min() else { return false };
    kernel.circuit.nodes[index].enqueue(index, input_fs.max(kernel.now_fs) + 1, &mut kernel.queue);
    true
}

impl Timing for Branch {
    const LOOKS_AHEAD: bool = true;

    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        let circuit = &mut kernel.circuit;
        let (level, busy_fs) = (circuit.tables.entries[entry].level(), circuit.nodes[stage].busy_fs);
        let node = &mut circuit.nodes[output];
        node.target = level;
        let is_at_rest = (ps(arrival.time_fs - busy_fs.max(node.edge_fs))
            > APART * (node.edge_slope_ps + arrival.slope_ps()))
            & (node.pending == NONE)
            & (node.floor_fs < kernel.now_fs);
        work_out(kernel, output, stage, entry, arrival, is_at_rest);
    }

    fn basis(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Basis {
        Basis::on_arc(
            kernel,
            entry,
            arrival.slope_ps(),
            DrivingEdge::new(kernel, output, stage, entry, arrival).loads[0],
        )
    }

    /// Parallel branches add their rates from the moment at which each starts.
    #[inline(never)]
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, gain: i8, arrival: Arrival) {
        if output == stage && kernel.circuit.nodes[output].with >> arrival.input() & 1 == 1 {
            return;
        }
        let (k, share) = (*constants(kernel, kernel.circuit.nodes[output].target), f32::from(gain) / 100.0);
        let joining = (share > 0.0).then(|| DrivingEdge::new(kernel, output, stage, entry, arrival).alone(kernel));
        let (latest_fs, slowest_ps) =
            if joining.is_some() { (i64::MAX, f32::MAX) } else { without_help(kernel, output, stage) };
        let node = &mut kernel.circuit.nodes[output];
        let (start, added) = match joining {
            Some(alone) => (
                alone.delay - k.join_time * alone.slope,
                share * k.join_gain.max(0.0) * node.edge_slope_ps / alone.slope,
            ),
            None => (k.leave_time * arrival.slope_ps(), share),
        };
        let (left, saved) = (ps(node.edge_fs - arrival.time_fs) - start, added / (1.0 + added));
        node.edge_slope_ps *= 1.0 - saved * (k.join_share + left / node.edge_slope_ps / 0.6).clamp(0.0, 1.0);
        node.edge_slope_ps = node.edge_slope_ps.min(slowest_ps);
        node.edge_fs = (node.edge_fs - fs(left.max(0.0) * saved)).min(latest_fs);
        kernel.cancel(output);
        kernel.schedule(output);
    }

    #[inline(always)]
    fn hold_back(kernel: &mut Kernel, index: usize) -> bool {
        let node = &kernel.circuit.nodes[index];
        node.expected & !node.with != 0 && wait_for_input(kernel, index)
    }

    /// The node stays where it has got to. That is kept as an edge back, from which the next edge then starts.
    #[inline(never)]
    fn stall(kernel: &mut Kernel, index: usize, arrival: Arrival) {
        let k = *constants(kernel, kernel.circuit.nodes[index].target);
        if kernel.circuit.nodes[index].with >> arrival.input() & 1 == 0 && kernel.cancel(index) {
            let node = &mut kernel.circuit.nodes[index];
            let short = ((ps(node.edge_fs - arrival.time_fs) + k.cut_lead * arrival.slope_ps()) / node.edge_slope_ps)
                .clamp(0.0, 0.5);
            node.target = Logic::from(node.target != Logic::One);

            node.edge_fs = arrival.time_fs - fs(short * node.edge_slope_ps);
        }
    }
}
