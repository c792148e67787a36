//! The event loop, and the quick path that an ordinary edge takes through it.

mod sleep;
pub(super) mod start;

use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::{Tap, flag};
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::{Arrival, Kernel, Origin, POSTED, fs};
use crate::sim::state::queue::{NONE, Ticket};
use crate::sim::state::tables::Entry;

/// Edges are handed to the sinks in batches of about this many.
pub(in crate::sim) const BATCH: usize = 4096;

impl Kernel {
    /// Processes the events up to `limit_fs`. Returns false if it paused before that.
    pub fn run<T: Timing>(&mut self, limit_fs: i64) -> bool {
        self.queue.open_until(limit_fs);
        while let Some((ticket, Ticket { time, key, .. })) = self.queue.pop() {
            self.now_fs = time;
            if key & POSTED != 0 {
                self.fire_unusual::<T>(self.posted[ticket as usize]);
            } else if self.circuit.nodes[key as usize].pending == ticket {
                self.fire::<T>(key as usize);
            }
        }
        if !self.is_paused {
            self.now_fs = limit_fs;
        }
        !std::mem::take(&mut self.is_paused)
    }

    /// Makes a node's latest edge happen.
    #[inline(always)]
    fn fire<T: Timing>(&mut self, index: usize) {
        if T::hold_back(self, index) {
            return;
        }
        let node = &mut self.circuit.nodes[index];
        (node.pending, node.floor_fs) = (NONE, self.now_fs);
        let (event, flags, origin, taps) = (node.event(index, self.now_fs), node.flags, node.origin, node.taps());
        if T::TRACED
            || !node.is_toggling()
            || node.flags & (flag::PACER | flag::CLOCK) != 0
            || node.edge_slope_ps > self.slowest_ps
        {
            return self.fire_unusual::<T>(event);
        }
        node.value = event.value;
        self.transitions += u64::from(flags & flag::COUNTED != 0);
        let ends_glitch = self.tallies[index].toggle(self.queue.beat, (event.true_fs, event.slope_ps));
        if flags & self.shown != 0 {
            self.record(event, 0, ends_glitch);
        }
        self.spread::<T, true>(event, origin, taps);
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

    #[inline(never)]
    pub fn spread_anyhow<T: Timing>(&mut self, event: Event, origin: Origin, taps: std::ops::Range<usize>) {
        self.spread::<T, false>(event, origin, taps);
    }

    /// Most edges on a stage with unknown inputs leave it as it is.
    #[inline(never)]
    fn receive_unknown<T: Timing>(&mut self, index: usize, value: Logic, arrival: Arrival) {
        let node = &self.circuit.nodes[index];
        if node.flags & flag::SLOW == 0 && node.pending == NONE && self.trail.is_none() {
            let mut after = node.clone();
            after.set_input(arrival.input(), value);
            if self.circuit.stays(index, &after) {
                T::note(&mut after, arrival.time_fs + fs(arrival.slope_ps()));
                self.circuit.nodes[index] = after;
                return;
            }
        }
        self.receive_slowly::<T>(index, value, arrival);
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
                    self.receive_unknown::<T>(index, event.value, arrival);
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
}
