//! The full model.

use super::super::kernel::{Arrival, Kernel, fs, ps};
use super::super::queue::NONE;
use super::super::tables::Entry;
use super::{Timing, members};
use crate::library::Polarity;
use crate::logic::Logic;

pub(in crate::sim) struct Branch;

/// The output's load for its delay and for its slope, with every pin weighed in its present state.
#[inline(always)]
fn loads(kernel: &Kernel, output: usize, stage: usize, entry: &Entry) -> [f32; 2] {
    let circuit = &kernel.circuit;
    let mut sum = [circuit.nodes[output].load; 2];
    for tap in &circuit.taps[circuit.nodes[output].taps()] {
        let reader = &circuit.nodes[tap.node as usize];
        let state = reader.state & !(1 << tap.input) | (entry.level() as u16) << tap.input;
        let weight = circuit.tables.entries[reader.entry(state, tap.input)].load_ff;
        sum = [sum[0] + weight[0], sum[1] + weight[1]];
    }
    if output == stage { sum } else { sum.map(|load| kernel.shared_load(output, stage, load, entry)) }
}

#[inline(always)]
fn answer(kernel: &Kernel, entry: &Entry, slope_ps: f32, loads: [f32; 2]) -> (f32, f32) {
    kernel.circuit.tables.arcs[entry.arc as usize].lanes.delay_and_slope(slope_ps, loads[0], loads[1])
}

impl Timing for Branch {
    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: &Entry, arrival: Arrival) {
        let loads = loads(kernel, output, stage, entry);
        let (delay, slope) = answer(kernel, entry, arrival.slope_ps, loads);
        let busy = kernel.circuit.nodes[stage].busy_fs;
        let with = kernel.circuit.tables.arcs[entry.arc as usize].with;
        let node = &mut kernel.circuit.nodes[output];
        (node.target, node.with) = (entry.level(), with);
        let is_alone = ps(arrival.time_fs - busy.max(node.edge_fs)) > 1.5 * (node.edge_slope_ps + arrival.slope_ps);
        if is_alone && node.pending == NONE {
            (node.edge_fs, node.edge_slope_ps) = (arrival.time_fs + fs(delay), slope);
            kernel.schedule(output);
        } else {
            turn_in_company(kernel, output, stage, entry, arrival, loads, (delay, slope));
        }
    }

    #[inline(never)]
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, entry: &Entry, arrival: Arrival) {
        let node = &kernel.circuit.nodes[output];
        if output == stage && node.with >> arrival.input & 1 == 1 {
            return;
        }
        let k = &kernel.interaction[Polarity::pulling(entry.level() == Logic::One)].k;
        let (due, old_slope) = (ps(node.edge_fs - arrival.time_fs), node.edge_slope_ps);
        let gain = f32::from(entry.gain) / 100.0;
        let (start, added) = if gain > 0.0 {
            let (delay, slope) = answer(kernel, entry, arrival.slope_ps, loads(kernel, output, stage, entry));
            (
                delay - (0.5 + k[15]) * slope + k[19] * arrival.slope_ps,
                gain.powf(1.0 + k[20]) * (1.0 + k[16]) * old_slope / slope,
            )
        } else {
            (k[21] * arrival.slope_ps, gain)
        };
        let left = due - start;
        let share = (0.5 + k[17] + left / old_slope / 0.6).clamp(0.0, 1.0);
        let node = &mut kernel.circuit.nodes[output];
        node.edge_slope_ps *= 1.0 - share + share / (1.0 + added);
        if left > 0.0 {
            node.edge_fs -= fs(left * added / (1.0 + added));
        }
        kernel.cancel(output);
        kernel.schedule(output);
    }
}

#[inline(never)]
fn turn_in_company(
    kernel: &mut Kernel,
    output: usize,
    stage: usize,
    entry: &Entry,
    arrival: Arrival,
    loads: [f32; 2],
    (mut delay, mut slope): (f32, f32),
) {
    let polarity = Polarity::pulling(entry.level() == Logic::One);
    let (k, old) = (&kernel.interaction[polarity].k, &kernel.interaction[polarity.other()].k);
    let (reader, s) = (&kernel.circuit.nodes[stage], arrival.slope_ps);
    for other in members(entry.series).map(|input| kernel.last_arrival(stage, input)) {
        let ago = ps(arrival.time_fs - other.time_fs);
        if ago < 2.0 * (other.slope_ps + s) {
            let its = answer(
                kernel,
                &kernel.circuit.tables.entries[reader.entry(reader.state, other.input)],
                other.slope_ps,
                loads,
            );
            let (lead, reach) = (delay - (its.0 - ago), (0.5 + k[12]) * other.slope_ps + (0.2 + k[13]) * s);
            let near = (1.0 - lead.abs() / reach).max(0.0).powi(2);
            let weight = if lead > 0.0 { near / 2.0 } else { 1.0 - near / 2.0 };
            delay += (-lead).max(0.0) + (0.15 + k[14]) * reach * near;
            slope = (slope + weight * (its.1 - slope)) * (1.0 + k[22] * near);
        }
    }
    let node = &kernel.circuit.nodes[output];
    let overlap = (ps(reader.busy_fs - arrival.time_fs)).max(0.0);
    let due = ps(node.edge_fs - arrival.time_fs) + k[11] * overlap;
    let x = (k[0] * s + k[1] * delay - due) / node.edge_slope_ps;
    let (bend, tail) = (0.2 + old[2], 0.25 + old[3]);
    let rest = if x < bend { (0.5 - x).min(1.0) } else { (0.5 - bend) * ((bend - x) / tail).exp() };
    let is_cut = k[7] * s + k[8] * delay + k[9] * node.edge_slope_ps + k[23] * overlap < due;
    let time_fs = arrival.time_fs + fs(delay - rest * ((1.0 + k[4]) * slope + k[5] * s + k[6] * (delay - slope / 2.0)));
    let slope = slope * (1.0 - k[10] * rest).max(0.2);
    let earliest = node.edge_fs;
    let is_cut = is_cut && kernel.cancel(output);
    let node = &mut kernel.circuit.nodes[output];
    (node.edge_fs, node.edge_slope_ps) = (time_fs, slope);
    if !is_cut {
        if node.pending != NONE || node.floor_fs >= earliest {
            node.edge_fs = time_fs.max(earliest);
        }
        kernel.schedule(output);
    }
}
