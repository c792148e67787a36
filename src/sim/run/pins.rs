//! What an edge does at a gate's pin: it takes a passage if the gate can be collapsed, and goes by stages if not.

use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::{Tap, flag};
use crate::sim::state::gates::{NO_GATE, Pin};
use crate::sim::state::kernel::{Arrival, Kernel};
use crate::sim::state::queue::NONE;
use crate::sim::state::tables::Entry;

impl Kernel {
    /// Hands a pin an edge from one level to the other, which is over at `end_fs`.
    #[inline(always)]
    pub fn toggle_pin<T: Timing>(
        &mut self,
        place: usize,
        edge: Arrival,
        end_fs: i64,
        value: Logic,
    ) {
        while T::TRACED || !self.pass::<T>(place, edge, end_fs, true) {
            let pin = &self.circuit.pins[place];
            if T::TRACED || pin.gate == NO_GATE || !self.find_passage::<T>(pin.gate, pin.input) {
                return self.receive_by_stages::<T>(place, edge, value);
            }
        }
    }

    /// Hands an edge to each stage on a pin.
    #[inline(never)]
    pub fn receive_by_stages<T: Timing>(&mut self, place: usize, edge: Arrival, value: Logic) {
        let pin = self.circuit.pins[place];
        let arrival = pin.arrival(edge);
        let before = (pin.gate != NO_GATE).then(|| self.enter::<T>(&pin, arrival, value));
        for tap in self.circuit.taps_of(place..place + 1) {
            self.receive::<T>(self.circuit.taps[tap], arrival, value);
        }
        if let Some(before) =
            before.filter(|_| self.circuit.gates[pin.gate as usize].checker != NONE)
            && let Some(rising) = before.rises_to(value)
        {
            self.check(pin.gate as usize, before, rising, arrival);
        }
    }

    /// What an edge does at a gate before any stage has it. Returns the value that the pin had.
    #[inline(always)]
    pub fn enter<T: Timing>(&mut self, pin: &Pin, arrival: Arrival, value: Logic) -> Logic {
        self.wake::<T>(pin.gate);
        self.disturb(pin.gate, self.now_fs - 1);
        let gate = &mut self.circuit.gates[pin.gate as usize];
        let (before, watch) = (gate.set_input(pin, value), gate.watch);
        gate.busy_fs = gate.busy_fs.max(T::end_fs(self.now_fs, arrival));
        if watch != NONE {
            self.circuit.watches[watch as usize].see(self.now_fs, before.rises_to(value), arrival);
            if self.ledger.is_some() {
                self.book_pin(pin.gate, before.rises_to(value), arrival);
            }
        }
        T::prepare(self, pin.gate);
        before
    }

    #[inline(always)]
    fn receive<T: Timing>(&mut self, tap: Tap, arrival: Arrival, value: Logic) {
        let (index, arrival) = (tap.node as usize, arrival.on_input(tap.input));
        let node = &mut self.circuit.nodes[index];
        if !node.is_quick() || !value.is_known() {
            return self.receive_unknown::<T>(index, value, arrival);
        }
        node.state = node.state_with(tap.input, value);
        let place = node.entry(node.state, tap.input);
        let Entry { drive, gain, .. } = self.circuit.tables.entries[place];
        if drive as u8 + node.target as u8 == 1 {
            T::turn(self, index, index, place, arrival);
        } else if drive as u8 == node.target as u8 {
            if (gain != 0) & (node.pending != NONE) {
                T::adjust(self, index, index, place, gain, arrival);
            }
        } else if drive == Drive::Fight
            || node.flags & flag::TRISTATE != 0
            || !node.target.is_known()
        {
            self.reconsider::<T>(index, index, arrival);
        } else if node.pending != NONE {
            T::stall(self, index, arrival);
        }
    }

    /// Most edges on a stage with unknown inputs leave it as it is.
    #[inline(never)]
    fn receive_unknown<T: Timing>(&mut self, index: usize, value: Logic, arrival: Arrival) {
        let node = &mut self.circuit.nodes[index];
        node.set_input(arrival.input(), value);
        if node.flags & flag::SLOW != 0
            || node.pending != NONE
            || self.trail.is_some()
            || !self.circuit.stays(index)
        {
            self.receive_slowly::<T>(index, value, arrival);
        }
    }
}
