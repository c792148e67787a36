//! The event loop, and the quick path that an ordinary edge takes through it.

use super::Model;
use super::activity::Tally;
use super::checks::Breach;
use super::circuit::{Circuit, Tap, flag};
use super::event::{Event, Purpose};
use super::fights::Clash;
use super::history::History;
use super::queue::{NONE, Queue, Ticket};
use super::relay::Memory;
use super::sleep::Sleep;
use super::tables::Entry;
use super::timing::Timing;
use super::unknown::Trail;
use crate::library::switches::Drive;
use crate::library::{ByPolarity, Interaction};
use crate::logic::Logic;
use crate::netlist::Edge;

/// Edges are handed to the sinks in batches of about this many.
pub(super) const BATCH: usize = 4096;
/// After this many edges in a row that each cut the last one short, a node is searched for a loop.
const CHATTER_LIMIT: u8 = 200;
/// A ticket's key is its node's number, and the node holds the edge. With this bit set, the event is among the
/// [posted](Kernel::posted).
pub(super) const POSTED: u32 = 1 << 31;

/// Where an edge comes from, which decides its shape.
#[derive(Clone, Copy, Debug, PartialEq)]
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

    /// Its [`Origin`], as a number.
    #[inline(always)]
    pub fn origin(self) -> usize {
        (self.rest >> 40) as usize & 3
    }
}

pub(super) struct Kernel {
    pub circuit: Circuit,
    pub queue: Queue,
    pub now_fs: i64,
    pub interaction: ByPolarity<Interaction>,
    /// By the level that is driven and the input's origin: what its slope counts for, in the delay and in the slope.
    pub shapes: [[[f32; 2]; 4]; 2],
    pub per_nominal_slope: f32,
    pub model: Model,
    /// Whether a timing violation makes the stored value unknown.
    pub upsets: bool,
    /// The flag of the nodes whose edges the sinks get: `VISIBLE`, or none if there is no sink.
    pub shown: u16,
    pub sleep: Sleep,
    /// By ticket, the events that are not their node's latest edge.
    pub posted: Vec<Event>,
    pub edges: Vec<Edge>,
    /// For each node that relays.
    pub memories: Vec<Option<Box<Memory>>>,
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
    pub is_paused: bool,
}

/// Picoseconds as femtoseconds, within bounds that keep any sum of times from overflowing.
#[inline(always)]
pub(super) fn fs(ps: f32) -> i64 {
    // Adding this to a float leaves it, rounded, in the low bits. That takes half the steps of a saturating cast.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    const MOST_PS: f32 = 1e12;
    let ps = if ps < MOST_PS { ps } else { MOST_PS };
    let ps = if ps > -MOST_PS { ps } else { -MOST_PS };
    (f64::from(ps) * 1e3 + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
}

#[inline(always)]
pub(super) fn ps(fs: i64) -> f32 {
    fs as f32 * 1e-3
}

impl Kernel {
    /// Processes the events up to `limit_fs`. Returns false if it paused before that.
    pub fn run<T: Timing>(&mut self, limit_fs: i64) -> bool {
        self.queue.open_until(limit_fs);
        while let Some((ticket, Ticket { time, key, .. })) = self.queue.pop() {
            self.now_fs = time;
            if key & POSTED != 0 {
                self.fire_unusual::<T>(self.posted[ticket as usize]);
            } else if self.circuit.nodes[key as usize].pending == ticket {
                self.fire::<T>(key as usize, ticket);
            }
        }
        if !self.is_paused {
            self.now_fs = limit_fs;
        }
        !std::mem::take(&mut self.is_paused)
    }

    /// Makes the run return after the present event.
    #[cold]
    pub fn pause(&mut self) {
        self.is_paused = true;
        self.queue.open_until(self.now_fs - 1);
    }

    /// Makes a node's latest edge happen.
    #[inline(always)]
    fn fire<T: Timing>(&mut self, index: usize, ticket: u32) {
        if T::hold_back(self, index) {
            return;
        }
        let node = &mut self.circuit.nodes[index];
        if T::TRACED
            || !node.is_toggling()
            || node.flags & (flag::PACER | flag::CLOCK | flag::RELAYS) != 0
            || node.edge_slope_ps > self.slowest_ps
        {
            return self.fire_apart::<T>(index, ticket);
        }
        (node.pending, node.floor_fs) = (NONE, self.now_fs);
        let (event, flags, origin, taps) = (node.event(index, self.now_fs), node.flags, node.origin, node.taps());
        node.value = event.value;
        self.transitions += u64::from(flags & flag::COUNTED != 0);
        let ends_glitch = self.tallies[index].toggle(self.queue.beat, (event.true_fs, event.slope_ps));
        if flags & self.shown != 0 {
            self.record(event, 0, ends_glitch);
        }
        self.spread::<T, true>(event, origin, taps);
    }

    #[inline(never)]
    fn fire_apart<T: Timing>(&mut self, index: usize, ticket: u32) {
        let relays = !T::TRACED && self.circuit.nodes[index].flags & flag::RELAYS != 0;
        if relays && if self.shown == 0 { self.relay::<T, false>(ticket) } else { self.relay::<T, true>(ticket) } {
            if self.edges.len() >= BATCH {
                self.pause();
            }
            return;
        }
        let node = &mut self.circuit.nodes[index];
        (node.pending, node.floor_fs) = (NONE, self.now_fs);
        if relays {
            self.set_precedent::<T>(index)
        } else {
            self.fire_unusual::<T>(self.circuit.nodes[index].event(index, self.now_fs))
        }
    }

    #[inline(never)]
    pub fn fire_unusual<T: Timing>(&mut self, event: Event) {
        let index = event.node as usize;
        let is_void = event.purpose == Purpose::Cancelled || event.epoch != self.circuit.nodes[index].epoch;
        if is_void || (event.purpose != Purpose::Edge && !self.conclude::<T>(event)) {
            return;
        }
        let node = &mut self.circuit.nodes[index];
        let (before, flags, origin, taps) =
            (std::mem::replace(&mut node.value, event.value), node.flags, node.origin, node.taps());
        if before == event.value {
            return;
        }
        let is_toggle = before.is_known() && event.value.is_known();
        self.announce(event, flags, is_toggle);
        if (before == Logic::Z || event.value == Logic::Z) && self.keeps_charge(event.node, event.value, before) {
            return;
        }
        if flags & flag::CLOCK != 0 {
            self.spread_clock::<T>(event, is_toggle)
        } else {
            self.spread_anyhow::<T>(event, origin, taps)
        }
    }

    /// Counts an edge and keeps it for the sinks. `is_toggle` says that it goes from one level to the other.
    #[inline(always)]
    fn announce(&mut self, event: Event, flags: u16, is_toggle: bool) {
        if flags & flag::PACER != 0 {
            self.begin_beat();
        }
        let (is_shown, mut ends_glitch) = (flags & self.shown != 0, false);
        if flags & flag::COUNTED != 0 {
            self.transitions += 1;
            self.odd_slopes += u64::from(event.slope_ps > self.slowest_ps);
        }
        let (tally, edge) = (&mut self.tallies[event.node as usize], (event.true_fs, event.slope_ps));
        if is_toggle {
            ends_glitch = tally.toggle(self.queue.beat, edge)
        } else {
            tally.interrupt(edge)
        }
        let cause = self.history.as_mut().map_or(0, |history| history.happen(event, is_shown));
        if is_shown {
            self.record(event, cause, ends_glitch);
        }
    }

    #[inline(always)]
    fn record(&mut self, event: Event, cause: u32, ends_glitch: bool) {
        let ends_glitch = ends_glitch && self.circuit.nodes[event.node as usize].flags & flag::COUNTED != 0;
        self.edges.push(event.edge(self.circuit.shown_nets[event.node as usize], cause, ends_glitch));
        if self.edges.len() >= BATCH {
            self.pause();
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

    #[inline(never)]
    pub fn spread_anyhow<T: Timing>(&mut self, event: Event, origin: Origin, taps: std::ops::Range<usize>) {
        self.spread::<T, false>(event, origin, taps);
    }

    /// Hands an edge to some inputs on its node. `FLIP` says that it goes from one level to the other.
    #[inline(always)]
    fn spread<T: Timing, const FLIP: bool>(&mut self, event: Event, origin: Origin, taps: std::ops::Range<usize>) {
        let ramp_fs = fs(event.slope_ps);
        for tap in taps {
            let Tap { node: index, entries, bit, delay_fs, input } = self.circuit.taps[tap];
            let (index, arrival) =
                (index as usize, Arrival::new(event.true_fs + i64::from(delay_fs), event.slope_ps, input, origin));
            let node = &mut self.circuit.nodes[index];
            if !node.is_quick() || !(FLIP || event.value.is_known()) {
                if node.flags & flag::ASLEEP == 0 {
                    self.receive_slowly::<T>(index, event.value, arrival);
                } else {
                    self.wake::<T>(index);
                    self.spread_anyhow::<T>(event, origin, tap..tap + 1);
                }
                continue;
            }
            node.state = if FLIP { node.state ^ bit } else { node.state & !bit | (bit * event.value as u16) };
            if T::LOOKS_AHEAD {
                node.expected &= !bit;
            }
            let place = entries as usize + usize::from(node.state);
            let Entry { drive, gain, .. } = self.circuit.tables.entries[place];
            if drive as u8 + node.target as u8 == 1 {
                T::turn(self, index, index, place, arrival);
            } else if drive as u8 == node.target as u8 {
                if (gain != 0) & (node.pending != NONE) {
                    T::adjust(self, index, index, place, gain, arrival);
                }
            } else if drive == Drive::Fight || node.flags & flag::TRISTATE != 0 || !node.target.is_known() {
                self.reconsider::<T>(index, index, arrival);
            } else if node.pending != NONE {
                T::stall(self, index, arrival);
            }
            T::note(&mut self.circuit.nodes[index], arrival.time_fs + ramp_fs);
        }
    }

    /// Queues the node's latest edge, which goes to its target: at its 50% point, or as soon after as can be. It must
    /// have none pending.
    #[inline(always)]
    pub fn schedule(&mut self, index: usize) {
        let node = &mut self.circuit.nodes[index];
        let (floor_fs, slope_ps) = (node.floor_fs, node.edge_slope_ps);
        let (chatter, time) =
            (std::mem::take(&mut node.chatter), node.enqueue(index, self.now_fs.max(floor_fs + 1), &mut self.queue));
        if (time - floor_fs) as f32 <= slope_ps * 250.0 {
            self.count_chatter(index, chatter);
        }
    }

    /// Withdraws the node's pending edge, if it has one.
    #[inline(always)]
    pub fn cancel(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.circuit.nodes[index].pending, NONE) != NONE
    }

    /// When a ticket is due.
    #[inline(always)]
    pub fn due_fs(&self, ticket: u32) -> i64 {
        self.queue.tickets[ticket as usize].time
    }

    /// Queues an event that stands by itself, and returns its ticket.
    pub fn post(&mut self, event: Event) -> u32 {
        let ticket = self.queue.push(event.time, POSTED);
        self.keep(ticket, event);
        ticket
    }

    fn keep(&mut self, ticket: u32, event: Event) {
        self.posted.resize(self.queue.tickets.len(), event);
        (self.posted[ticket as usize], self.queue.tickets[ticket as usize].key) = (event, POSTED);
    }

    /// Puts the node's pending edge, if it has one, beyond recall, so that another can follow it.
    pub fn commit(&mut self, index: usize) {
        let ticket = std::mem::replace(&mut self.circuit.nodes[index].pending, NONE);
        if ticket != NONE {
            self.circuit.nodes[index].floor_fs = self.due_fs(ticket);
            self.keep(ticket, self.circuit.nodes[index].event(index, self.due_fs(ticket)));
        }
    }

    /// A node may chatter because its input does. Only if the chatter leads back to itself is it stuck.
    #[cold]
    fn count_chatter(&mut self, index: usize, before: u8) {
        self.circuit.nodes[index].chatter = before + 1;
        if self.circuit.nodes[index].chatter < CHATTER_LIMIT {
            return;
        }
        let mut path = vec![index];
        let chatters = |&node: &usize| self.circuit.nodes[node].chatter >= CHATTER_LIMIT / 4;
        let next = |path: &[usize]| self.circuit.causes(path[path.len() - 1]).find(chatters);
        while let Some(cause) = next(&path) {
            if let Some(start) = path.iter().position(|&node| node == cause) {
                self.stuck = path.split_off(start);
                self.pause();
                break;
            }
            path.push(cause);
        }
        self.circuit.nodes[index].chatter = CHATTER_LIMIT / 2;
    }
}
