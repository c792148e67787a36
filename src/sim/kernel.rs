//! The event loop, and the quick path that an ordinary edge takes through it.

use super::Model;
use super::activity::Tally;
use super::checks::Breach;
use super::circuit::{Circuit, Tap, flag};
use super::fights::Clash;
use super::history::History;
use super::queue::{Event, NONE, Purpose, Queue};
use super::timing::{Precedent, Timing};
use super::unknown::Trail;
use crate::library::switches::Drive;
use crate::library::{ByPolarity, Interaction};
use crate::logic::Logic;
use crate::netlist::Edge;
use crate::units::Time;

/// Edges are handed to the sinks in batches of about this many.
const BATCH: usize = 4096;
/// After this many edges in a row that each cut the last one short, a node is searched for a loop.
const CHATTER_LIMIT: u8 = 200;

/// Where an edge comes from, which decides its shape.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    /// A stage of the same cell.
    Inner,
    Gate,
    /// The stimulus.
    Ramp,
}

/// An edge as it reaches an input.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    /// Its true 50% point, which may be a little before or after the present.
    pub time_fs: i64,
    /// Its slope, input and origin. As two words an arrival travels in registers.
    rest: u64,
}

impl Arrival {
    #[inline(always)]
    pub fn new(time_fs: i64, slope_ps: f32, input: u8, origin: Origin) -> Self {
        Self { time_fs, rest: u64::from(slope_ps.to_bits()) | u64::from(input) << 32 | (origin as u64) << 40 }
    }

    #[inline(always)]
    pub fn slope_ps(self) -> f32 {
        f32::from_bits(self.rest as u32)
    }

    #[inline(always)]
    pub fn input(self) -> u8 {
        (self.rest >> 32) as u8
    }

    #[inline(always)]
    pub fn origin(self) -> Origin {
        match self.rest >> 40 {
            0 => Origin::Inner,
            1 => Origin::Gate,
            _ => Origin::Ramp,
        }
    }
}

pub(super) struct Kernel {
    pub circuit: Circuit,
    pub queue: Queue,
    pub now_fs: i64,
    pub interaction: ByPolarity<Interaction>,
    pub per_nominal_slope: f32,
    pub model: Model,
    /// Whether a timing violation makes the stored value unknown.
    pub upsets: bool,
    /// Whether any sink wants the edges.
    pub recording: bool,
    pub edges: Vec<Edge>,
    /// For each node, its last fall and its last rise. Only the `branch` model uses them.
    pub precedents: Vec<[Precedent; 2]>,
    pub transitions: u64,
    /// For each node.
    pub tallies: Vec<Tally>,
    /// How many [beats](super::activity) there have been, and the time and beat of the latest stimulus.
    pub beats: u32,
    pub stimulus: (i64, u32),
    /// A slope well beyond those that the library was measured with, and the count of slower edges on nets.
    pub slowest_ps: f32,
    pub odd_slopes: u64,
    pub breaches: Vec<Breach>,
    pub clashes: Vec<Clash>,
    /// The nodes of a loop that switches without time passing. It ends the run.
    pub stuck: Vec<usize>,
    pub trail: Option<Trail>,
    pub history: Option<History>,
    /// Set when there is something for the caller to take before the run goes on.
    pub pause: bool,
}

/// Picoseconds as femtoseconds, within bounds that keep any sum of times from overflowing.
#[inline(always)]
pub(super) fn fs(ps: f32) -> i64 {
    (ps * 128e3) as i64 >> 7
}

#[inline(always)]
pub(super) fn ps(fs: i64) -> f32 {
    fs as f32 * 1e-3
}

impl Kernel {
    /// Processes the events up to `limit_fs`. Returns false if it paused before that.
    pub fn run<T: Timing>(&mut self, limit_fs: i64) -> bool {
        while let Some((index, event)) = self.queue.pop(limit_fs) {
            if event.purpose != Purpose::Cancelled {
                self.now_fs = event.time;
                self.fire::<T>(index, event);
                if self.pause {
                    self.pause = false;
                    return false;
                }
            }
        }
        self.now_fs = limit_fs;
        true
    }

    #[inline(always)]
    fn fire<T: Timing>(&mut self, index: u32, event: Event) {
        let node = &mut self.circuit.nodes[event.node as usize];
        // The usual edge: the node's latest, from one level to the other, with no other on its way to an input.
        if node.pending == index && node.expected == 0 && node.value as u8 + event.value as u8 == 1 {
            (node.pending, node.floor_fs, node.value) = (NONE, event.time, event.value);
            let (flags, origin, taps) = (node.flags, node.origin, node.taps());
            self.announce::<T>(event, flags, true);
            self.spread::<T, true>(event, origin, taps);
        } else {
            self.fire_unusual::<T>(index);
        }
    }

    #[inline(never)]
    fn fire_unusual<T: Timing>(&mut self, index: u32) {
        let event = self.queue.event(index);
        if event.epoch != self.circuit.nodes[event.node as usize].epoch
            || (event.purpose != Purpose::Edge && !self.conclude::<T>(event))
        {
            return;
        }
        let node = &mut self.circuit.nodes[event.node as usize];
        if node.pending == index {
            node.pending = NONE;
            if node.expected != 0 && T::hold_back(self, event) {
                return;
            }
            self.circuit.nodes[event.node as usize].floor_fs = event.time;
        }
        let node = &mut self.circuit.nodes[event.node as usize];
        let (before, flags, origin, taps) =
            (std::mem::replace(&mut node.value, event.value), node.flags, node.origin, node.taps());
        if before != event.value {
            self.announce::<T>(event, flags, before.is_known() && event.value.is_known());
            if !((before == Logic::Z || event.value == Logic::Z) && self.keeps_charge(event.node, event.value, before))
            {
                self.spread::<T, false>(event, origin, taps);
            }
        }
    }

    /// Counts an edge and keeps it for the sinks. `is_toggle` says that it goes from one level to the other.
    #[inline(always)]
    fn announce<T: Timing>(&mut self, event: Event, flags: u8, is_toggle: bool) {
        let (is_shown, mut ends_glitch) = (self.recording && flags & flag::VISIBLE != 0, false);
        if flags & flag::PACER != 0 {
            self.begin_beat();
        }
        if flags & flag::COUNTED != 0 {
            self.transitions += 1;
            if event.slope_ps > self.slowest_ps {
                self.odd_slopes += 1;
            }
            let tally = &mut self.tallies[event.node as usize];
            if is_toggle { ends_glitch = tally.toggle(self.queue.beat) } else { tally.interrupt() }
        }
        let history = if T::TRACED { self.history.as_mut() } else { None };
        let cause = history.map_or(0, |history| history.happen(event, is_shown));
        if is_shown {
            self.record(event.time, event.node, event.value, event.slope_ps, (cause, ends_glitch));
        }
    }

    #[cold]
    fn begin_beat(&mut self) {
        self.beats = self.beats.checked_add(1).unwrap_or(1);
        self.queue.beat = self.beats;
    }

    /// What is scheduled next comes from outside the circuit.
    pub fn begin_stimulus(&mut self) {
        if self.stimulus.0 != self.now_fs {
            self.begin_beat();
            self.stimulus = (self.now_fs, self.beats);
        }
        self.queue.beat = self.stimulus.1;
        self.history.iter_mut().for_each(|history| history.current = None);
    }

    /// Hands an edge to every input on its node. `FLIP` says that it goes from one level to the other.
    #[inline(always)]
    fn spread<T: Timing, const FLIP: bool>(&mut self, event: Event, origin: Origin, taps: std::ops::Range<usize>) {
        let time_fs = event.time - i64::from(event.lag_fs);
        for tap in taps {
            let Tap { node, delay_fs, input } = self.circuit.taps[tap];
            let arrival = Arrival::new(time_fs + i64::from(delay_fs), event.slope_ps, input, origin);
            self.receive::<T, FLIP>(node as usize, event.value, arrival);
        }
    }

    #[inline(never)]
    fn record(&mut self, time_fs: i64, node: u32, value: Logic, slope_ps: f32, (cause, ends_glitch): (u32, bool)) {
        let (time, slope) = (Time::from_fs(time_fs), Time::from_fs((slope_ps * 1e3 + 0.5) as i64));
        self.edges.extend(self.circuit.details[node as usize].net.map(|net| Edge {
            time,
            net,
            value,
            slope,
            cause,
            ends_glitch,
        }));
        self.pause |= self.edges.len() >= BATCH;
    }

    #[inline(always)]
    fn receive<T: Timing, const FLIP: bool>(&mut self, index: usize, value: Logic, arrival: Arrival) {
        let node = &mut self.circuit.nodes[index];
        let was_unknown = node.unknown;
        if FLIP {
            node.flip_input(arrival.input());
        } else {
            node.set_input(arrival.input(), value);
        }
        if was_unknown != 0 || !(FLIP || value.is_known()) || node.flags & flag::SLOW != 0 || !node.value.is_known() {
            return self.receive_slowly::<T>(index, value, arrival, was_unknown >> arrival.input() & 1 == 0);
        }
        let (place, entries) = (node.entry(node.state, arrival.input()), &self.circuit.tables.entries);
        let (drive, gain) = (entries[place].drive, entries[place].gain);
        if drive as u8 == node.target as u8 {
            if gain != 0 && node.pending != NONE {
                T::adjust(self, index, index, place, gain, arrival);
            }
        } else if matches!(drive, Drive::Low | Drive::High) {
            T::turn(self, index, index, place, arrival);
        } else if drive == Drive::Fight || node.flags & flag::TRISTATE != 0 {
            self.reconsider::<T>(index, index, arrival);
        } else if node.pending != NONE {
            T::stall(self, index, arrival);
        }
        T::note(&mut self.circuit.nodes[index], arrival);
    }

    /// Queues the node's latest edge, which goes to its target: at its 50% point, or as soon after as can be.
    #[inline(always)]
    pub fn schedule(&mut self, index: usize) {
        let node = &mut self.circuit.nodes[index];
        if node.pending != NONE {
            node.floor_fs = self.queue.event(node.pending).time;
        }
        let (floor_fs, slope_ps) = (node.floor_fs, node.edge_slope_ps);
        if ps(node.enqueue(index, self.now_fs.max(floor_fs + 1), &mut self.queue) - floor_fs) > slope_ps / 4.0 {
            node.chatter = 0;
        } else {
            self.count_chatter(index);
        }
    }

    /// Withdraws the node's pending edge, if it has one.
    #[inline(always)]
    pub fn cancel(&mut self, index: usize) -> bool {
        let pending = std::mem::replace(&mut self.circuit.nodes[index].pending, NONE);
        if pending != NONE {
            self.queue.cancel(pending);
        }
        pending != NONE
    }

    /// A node may chatter because its input does. Only if the chatter leads back to itself is it stuck.
    #[cold]
    fn count_chatter(&mut self, index: usize) {
        self.circuit.nodes[index].chatter += 1;
        if self.circuit.nodes[index].chatter < CHATTER_LIMIT {
            return;
        }
        let mut path = vec![index];
        let chatters = |&node: &usize| self.circuit.nodes[node].chatter >= CHATTER_LIMIT / 4;
        let next = |path: &[usize]| self.circuit.causes(path[path.len() - 1]).find(chatters);
        while let Some(cause) = next(&path) {
            if let Some(start) = path.iter().position(|&node| node == cause) {
                (self.stuck, self.pause) = (path.split_off(start), true);
                break;
            }
            path.push(cause);
        }
        self.circuit.nodes[index].chatter = CHATTER_LIMIT / 2;
    }
}
