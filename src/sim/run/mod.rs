//! The event loop, and the quick path that an ordinary edge takes through it.

mod pass;
mod pins;
mod rest;
mod sleep;
pub(super) mod start;

use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::flag;
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::kernel::{Arrival, Kernel, POSTED};
use crate::sim::state::queue::{NONE, Ticket};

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
        let (edge, value, flags, pins) = (node.edge(), node.target, node.flags, node.pins());
        if T::TRACED
            || !node.is_toggling()
            || flags & flag::PACER != 0
            || edge.slope_ps() > self.slowest_ps
        {
            return self.fire_unusual::<T>(self.circuit.event(index, self.now_fs));
        }
        node.value = value;
        self.transitions += u64::from(flags & flag::COUNTED != 0);
        let ends_glitch = self
            .tallies
            .get_mut(index)
            .is_some_and(|tally| tally.toggle(self.queue.beat));
        if flags & self.shown != 0 {
            self.record(self.circuit.event(index, self.now_fs), 0, ends_glitch);
        }
        if flags & flag::CLOCK != 0 {
            return self.spread_clock::<T>(index, edge, value, true);
        }
        self.spread::<T>(pins, edge, value);
    }

    #[inline(always)]
    fn spread<T: Timing>(&mut self, pins: std::ops::Range<usize>, edge: Arrival, value: Logic) {
        let end_fs = T::end_fs(self.now_fs, edge);
        for place in pins {
            self.toggle_pin::<T>(place, edge, end_fs, value);
        }
    }

    #[inline(never)]
    pub fn fire_unusual<T: Timing>(&mut self, event: Event) {
        let index = event.node as usize;
        let is_void =
            event.purpose == Purpose::Cancelled || event.epoch != self.circuit.details[index].epoch;
        if is_void || (event.purpose != Purpose::Edge && !self.conclude::<T>(event)) {
            return;
        }
        let node = &mut self.circuit.nodes[index];
        let (before, flags, pins) = (
            std::mem::replace(&mut node.value, event.value),
            node.flags,
            node.pins(),
        );
        if before == event.value {
            return;
        }
        let is_toggle = before.is_known() && event.value.is_known();
        self.announce(event, flags, is_toggle);
        if (before == Logic::Z || event.value == Logic::Z)
            && self.keeps_charge(event.node, event.value, before)
        {
            return;
        }
        let edge = event.arrival();
        if flags & flag::CLOCK != 0 {
            self.spread_clock::<T>(index, edge, event.value, is_toggle);
        } else if is_toggle {
            self.spread::<T>(pins, edge, event.value);
        } else {
            pins.for_each(|place| self.receive_by_stages::<T>(place, edge, event.value));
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
        if let Some(tally) = self.tallies.get_mut(event.node as usize) {
            if is_toggle {
                ends_glitch = tally.toggle(self.queue.beat)
            } else {
                tally.interrupt()
            }
        }
        let cause = self
            .history
            .as_mut()
            .map_or(0, |history| history.happen(event, is_shown));
        if is_shown {
            self.record(event, cause, ends_glitch);
        }
    }

    #[inline(always)]
    fn record(&mut self, event: Event, cause: u32, ends_glitch: bool) {
        let ends_glitch =
            ends_glitch && self.circuit.nodes[event.node as usize].flags & flag::COUNTED != 0;
        self.edges.push(event.edge(
            self.circuit.shown_nets[event.node as usize],
            cause,
            ends_glitch,
        ));
        if self.edges.len() >= BATCH {
            self.pause();
        }
    }
}
