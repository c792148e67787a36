//! The full model. `docs/model.md` describes each effect; [`Interaction`] holds their constants.

use super::super::circuit::flag;
use super::super::kernel::{Arrival, Kernel, Origin, fs, ps};
use super::super::queue::{Event, NONE};
use super::{Basis, Timing, members};
use crate::library::{Interaction, Polarity};
use crate::logic::Logic;

/// Edges this many slopes apart do not feel each other.
const APART: f32 = 1.5;
/// By this many nominal slopes a receiver has finished switching before its input crosses, and weighs all it can.
const SLOWEST_PUSH: f32 = 4.0;
/// No constant may make a time scale smaller than this.
const SHORTEST_PS: f32 = 0.1;

pub(in crate::sim) struct Branch;

/// An output edge, in picoseconds from the input edge that causes it.
#[derive(Clone, Copy)]
struct Answer {
    delay: f32,
    slope: f32,
}

/// An edge that a node has made from rest, with all that decided it. Clocks, and what they drive, repeat their edges
/// exactly, and are then spared the arithmetic.
#[derive(Clone, Copy, Default)]
pub(in crate::sim) struct Precedent {
    /// The entry and the input's slope, then the states of the readers. No stage's entry is 0.
    key: [u64; 2],
    delay_fs: i64,
    slope_ps: f32,
    with: u16,
}

/// An input edge that makes a stage drive its output.
#[derive(Clone, Copy)]
struct Push {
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

impl Push {
    /// Weighs every pin on the output in its present state.
    #[inline(always)]
    fn new(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Self {
        let circuit = &kernel.circuit;
        let entry = &circuit.tables.entries[entry];
        let (level, arc, series) = (entry.level(), entry.arc as usize, entry.series);
        let mut pins = [0.0; 3];
        for tap in &circuit.taps[circuit.nodes[output].taps()] {
            let reader = &circuit.nodes[tap.node as usize];
            let state = reader.state & !(1 << tap.input) | (level as u16) << tap.input;
            let weight = circuit.tables.entries[reader.entry(state, tap.input)].load_ff;
            pins = std::array::from_fn(|i| pins[i] + weight[i]);
        }
        let wire = circuit.nodes[output].load;
        let slowness = circuit.tables.arcs[arc].lanes.step_slope(wire + pins[0]) * kernel.per_nominal_slope;
        let k = constants(kernel, level);
        let growth = k.pin_growth * (if slowness < SLOWEST_PUSH { slowness } else { SLOWEST_PUSH } - 1.0);
        let loads = [wire + pins[0] * k.pin_weight + pins[2] * growth, wire + pins[1]];
        let loads =
            if output == stage { loads } else { loads.map(|load| kernel.shared_load(output, stage, load, level)) };
        Self { output, stage, level, arc, series, arrival, loads }
    }

    /// The edge that this input would give by itself, from the rail.
    #[inline(always)]
    fn alone(&self, kernel: &Kernel) -> Answer {
        let k = constants(kernel, self.level);
        let shape = match self.arrival.origin() {
            Origin::Inner => [1.0; 2],
            Origin::Gate => [k.gate_for_delay, k.gate_for_slope],
            Origin::Ramp => [k.ramp_for_delay, k.ramp_for_slope],
        };
        let lanes = &kernel.circuit.tables.arcs[self.arc].lanes;
        let (delay, slope) = lanes.delay_and_slope(shape.map(|factor| factor * self.arrival.slope_ps()), self.loads);
        Answer { delay, slope }
    }

    /// The slowest series input rules: each is timed as if it were the last, and the latest answer counts. Inputs
    /// whose answers are close also hinder each other.
    fn in_series(&self, kernel: &Kernel, mut answer: Answer) -> Answer {
        let (k, reader) = (constants(kernel, self.level), &kernel.circuit.nodes[self.stage]);
        let above = kernel.circuit.tables.arcs[self.arc].above;
        let (mut hindrance, mut closest) = (0.0, 0.0_f32);
        for arrival in members(self.series).map(|input| kernel.last_arrival(self.stage, input)) {
            let ago = ps(self.arrival.time_fs - arrival.time_fs);
            if ago < APART * (arrival.slope_ps() + self.arrival.slope_ps()) {
                let arc = kernel.circuit.tables.entries[reader.entry(reader.state, arrival.input())].arc as usize;
                let other = Push { arc, arrival, ..*self }.alone(kernel);
                let lead = answer.delay - (other.delay - ago);
                let reach = (k.series_reach_earlier * arrival.slope_ps()
                    + k.series_reach_later * self.arrival.slope_ps())
                .max(SHORTEST_PS);
                let nearness = (1.0 - lead.abs() / reach).max(0.0).powi(2);
                answer.slope +=
                    (other.slope - answer.slope) * if lead > 0.0 { nearness / 2.0 } else { 1.0 - nearness / 2.0 };
                answer.delay -= lead.min(0.0);
                let own = reach
                    * nearness
                    * if above >> arrival.input() & 1 == 1 { k.series_delay_above } else { k.series_delay_below };
                (hindrance, closest) = (hindrance + own, closest.max(nearness));
            }
        }
        Answer { delay: answer.delay + hindrance, slope: answer.slope * (1.0 + k.series_slowing * closest) }
    }

    /// An edge starts from the voltage that the last one reached, even one that was cut short of 50%.
    fn after_last_edge(&self, kernel: &Kernel, Answer { delay, slope }: Answer) -> Answer {
        let (node, level, input_slope) = (&kernel.circuit.nodes[self.output], self.level, self.arrival.slope_ps());
        let (k, old) = (constants(kernel, level), constants(kernel, Logic::from(level != Logic::One)));
        let progress = (ps(self.arrival.time_fs - node.edge_fs) + k.turn_time * input_slope) * old.middle_rate.max(0.1)
            / node.edge_slope_ps
            + k.kick;
        let lead = if progress < 0.0 { (0.5 - progress).min(1.0) } else { 0.5 * (-2.0 * progress).exp() };
        let gain = k.lead_per_os * slope + k.lead_per_is * input_slope + k.lead_per_delay * delay;
        Answer { delay: delay - lead * gain.max(0.0), slope: slope * (1.0 - k.lead_sharpening * lead).max(0.2) }
    }
}

/// [`Timing::turn`] while the output or another input is still moving.
#[inline(never)]
fn turn_in_company(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
    let push = Push::new(kernel, output, stage, entry, arrival);
    let answer = push.after_last_edge(kernel, push.in_series(kernel, push.alone(kernel)));
    let is_cut_short = kernel.cancel(output);
    let node = &mut kernel.circuit.nodes[output];
    // An edge that has happened stays before this one.
    let earliest_fs = if is_cut_short || node.edge_fs > node.floor_fs { i64::MIN } else { node.edge_fs };
    node.edge_fs = (arrival.time_fs + fs(answer.delay)).max(earliest_fs);
    (node.edge_slope_ps, node.with) = (answer.slope.max(SHORTEST_PS), kernel.circuit.tables.arcs[push.arc].with);
    if !is_cut_short {
        kernel.schedule(output);
    }
}

impl Timing for Branch {
    #[inline(always)]
    fn turn(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) {
        /// The states of this many readers fit in a key.
        const KEYED_READERS: usize = 4;
        let circuit = &mut kernel.circuit;
        let nodes = &mut circuit.nodes[..];
        let (level, taps, mut readers) = (circuit.tables.entries[entry].level(), nodes[output].taps(), 0);
        let has_key = taps.len() <= KEYED_READERS && output == stage;
        for tap in &circuit.taps[taps] {
            let reader = &mut nodes[tap.node as usize];
            reader.expected |= 1 << tap.input;
            readers = readers << 16 | u64::from(reader.state);
        }
        let (busy_fs, node) = (nodes[stage].busy_fs, &mut nodes[output]);
        node.target = level;
        let quiet_ps = ps(arrival.time_fs - busy_fs.max(node.edge_fs));
        if quiet_ps <= APART * (node.edge_slope_ps + arrival.slope_ps())
            || node.pending != NONE
            || node.floor_fs >= kernel.now_fs
        {
            return turn_in_company(kernel, output, stage, entry, arrival);
        }
        let key = [(entry as u64) << 32 | u64::from(arrival.slope_ps().to_bits()), readers];
        let known = &kernel.precedents[output][level as usize];
        let (delay_fs, slope_ps, with) = if has_key && known.key[0] == key[0] && known.key[1] == key[1] {
            (known.delay_fs, known.slope_ps, known.with)
        } else {
            let push = Push::new(kernel, output, stage, entry, arrival);
            let (answer, with) = (push.alone(kernel), kernel.circuit.tables.arcs[push.arc].with);
            let (delay_fs, slope_ps) = (fs(answer.delay), answer.slope);
            kernel.precedents[output][level as usize] = Precedent { key, delay_fs, slope_ps, with };
            (delay_fs, slope_ps, with)
        };
        let node = &mut kernel.circuit.nodes[output];
        (node.edge_fs, node.edge_slope_ps, node.with) = (arrival.time_fs + delay_fs, slope_ps, with);
        node.chatter = 0;
        node.enqueue(output, kernel.now_fs, &mut kernel.queue);
    }

    fn basis(kernel: &Kernel, output: usize, stage: usize, entry: usize, arrival: Arrival) -> Basis {
        Basis::on_arc(kernel, entry, arrival.slope_ps(), Push::new(kernel, output, stage, entry, arrival).loads[0])
    }

    /// Parallel branches add their rates from the moment at which each starts.
    #[inline(never)]
    fn adjust(kernel: &mut Kernel, output: usize, stage: usize, entry: usize, gain: i8, arrival: Arrival) {
        if output == stage && kernel.circuit.nodes[output].with >> arrival.input() & 1 == 1 {
            return;
        }
        let (k, share) = (*constants(kernel, kernel.circuit.nodes[output].target), f32::from(gain) / 100.0);
        let joining = (share > 0.0).then(|| Push::new(kernel, output, stage, entry, arrival).alone(kernel));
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
        node.edge_fs -= fs(left.max(0.0) * saved);
        kernel.cancel(output);
        kernel.schedule(output);
    }

    /// An input cuts a branch's current off before its own 50% point. If that is before the output has crossed, the
    /// edge waits for the input, which then cancels it.
    #[inline(never)]
    fn hold_back(kernel: &mut Kernel, event: Event) -> bool {
        let (index, circuit, k) = (event.node as usize, &kernel.circuit, constants(kernel, event.value));
        let node = &circuit.nodes[index];
        if node.flags & flag::SLOW != 0 || node.unknown != 0 {
            return false;
        }
        let cutting = |input: u8| {
            let source = &circuit.nodes[circuit.inputs(index)[usize::from(input)] as usize];
            let is_coming = source.pending != NONE && source.target != Logic::from(node.state >> input & 1 == 1);
            let turns_off =
                circuit.tables.entries[node.entry(node.state ^ 1 << input, input)].drive as u8 != event.value as u8;
            let is_in_time = ps(node.edge_fs - source.edge_fs) > -k.cut_lead * source.edge_slope_ps;
            (is_coming && turns_off && is_in_time).then(|| kernel.queue.event(source.pending).time)
        };
        let Some(input_fs) = members(node.expected & !node.with).filter_map(cutting).min() else { return false };
        let event = event.moved(node.edge_fs, input_fs.max(event.time) + 1);
        kernel.circuit.nodes[index].pending = kernel.queue.push(event);
        true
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
