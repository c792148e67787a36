//! Spares the work of clocking what cannot change.
//!
//! A flip-flop or latch whose state the clock leaves as it is falls asleep: the clock's edges pass it by. So does a
//! buffer of the clock tree once all on its net sleep, if nobody watches that net. Anything that is about to look at a
//! sleeper or change one of its other inputs wakes it first, and it then catches up on the last few edges. That leaves
//! it exactly as if it had had them all, because each of those edges finds it at rest.

use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::{LONG_AGO, flag};
use crate::sim::state::gates::{ASLEEP, Pin};
use crate::sim::state::kernel::{Arrival, Kernel, ps};
use crate::sim::state::passages::Course;
use crate::sim::state::queue::NONE;
use crate::sim::state::sleepers::{ClockEdge, Sleeper};

impl Kernel {
    /// Hands an edge to the pins on a clock, but for those of gates that are or fall asleep.
    #[inline(never)]
    pub fn spread_clock<T: Timing>(
        &mut self,
        node: usize,
        edge: Arrival,
        value: Logic,
        is_toggle: bool,
    ) {
        let index = self.sleep.of_node[node] as usize;
        let (reach, last) = (
            self.sleep.clocks[index].reach,
            self.sleep.clocks[index].edges[2],
        );
        let rest_ps =
            reach.fixed_ps + reach.per_slope * (last.arrival.slope_ps() + edge.slope_ps());
        let is_calm = is_toggle
            && last.beat != self.queue.beat
            && ps(edge.time_fs - last.arrival.time_fs - self.memory_fs) > rest_ps;
        if !is_calm {
            self.wake_clock::<T>(node);
        }
        let (clock, end_fs) = (&mut self.sleep.clocks[index], T::end_fs(self.now_fs, edge));
        let (first_pin, count) = (clock.first_pin, clock.count);
        clock.note(ClockEdge {
            arrival: edge,
            handled_fs: self.now_fs,
            beat: self.queue.beat,
        });
        for word in 0..clock.awake.len() {
            let mut left = self.sleep.clocks[index].awake[word];
            while left != 0 {
                let bit = left.trailing_zeros() as usize;
                let place = first_pin + word * 64 + bit;
                let pin = self.circuit.pins[place];
                left &= left - 1;
                if is_calm && let Some(sleeper) = self.drowsy(&pin, index, edge) {
                    (
                        self.circuit.gates[pin.gate as usize].quiet_fs,
                        self.sleep.sleepers[sleeper].since,
                    ) = (ASLEEP, count);
                    self.sleep.clocks[index].awake[word] &= !(1 << bit);
                } else if is_toggle {
                    self.toggle_pin::<T>(place, edge, end_fs, value);
                } else {
                    self.receive_by_stages::<T>(place, edge, value);
                }
            }
        }
    }

    /// The sleeper on a pin, if no edge of this clock from this one on can move a latch or fail a check through it.
    #[inline(always)]
    fn drowsy(&self, pin: &Pin, clock: usize, edge: Arrival) -> Option<usize> {
        let (circuit, gate) = (&self.circuit, &self.circuit.gates[pin.gate as usize]);
        let passage = |row: u32| circuit.passages.all[row as usize + usize::from(pin.input)];
        let is_candidate = gate.quiet_fs < self.now_fs
            && (passage(gate.row).course == Course::Idle || gate.checker == NONE);
        let index =
            is_candidate.then(|| circuit.gate_details[pin.gate as usize].sleeper as usize)?;
        let sleeper = self
            .sleep
            .sleepers
            .get(index)
            .filter(|sleeper| sleeper.clock as usize == clock)?;
        let can_sleep = match self.sleep.clocks.get(sleeper.drives as usize) {
            Some(driven) => {
                self.sleep.includes_buffers
                    && driven.awake.iter().all(|&word| word == 0)
                    && passage(gate.row).course >= Course::Direct
                    && passage(passage(gate.row).next).course >= Course::Direct
            }
            None => {
                passage(gate.row).course == Course::Idle
                    && circuit
                        .checkers
                        .get(gate.checker as usize)
                        .is_none_or(|checker| checker.is_calm(edge))
            }
        };
        can_sleep.then_some(index)
    }

    /// Wakes all that a node clocks.
    #[cold]
    pub fn wake_clock<T: Timing>(&mut self, node: usize) {
        for place in self.circuit.nodes[node].pins() {
            self.wake::<T>(self.circuit.pins[place].gate);
        }
    }

    /// Wakes the buffers, so that every net has its value and its count, and keeps them awake.
    pub fn wake_buffers<T: Timing>(&mut self) {
        self.sleep.includes_buffers = false;
        for clock in 0..self.sleep.clocks.len() {
            self.wake::<T>(self.sleep.clocks[clock].buffer);
        }
    }

    /// Wakes a gate, if it sleeps.
    #[inline(always)]
    pub fn wake<T: Timing>(&mut self, gate: u32) {
        if self.circuit.gates[gate as usize].quiet_fs == ASLEEP {
            self.catch_up::<T>(gate as usize);
        }
    }

    #[inline(never)]
    fn catch_up<T: Timing>(&mut self, index: usize) {
        let Sleeper {
            clock,
            pin,
            since,
            drives,
        } = self.sleep.sleepers[self.circuit.gate_details[index].sleeper as usize];
        self.wake::<T>(self.sleep.clocks[clock as usize].buffer);
        let clock = &mut self.sleep.clocks[clock as usize];
        clock.awake[pin as usize / 64] |= 1 << (pin % 64);
        let (place, reach, edges, missed) = (
            clock.first_pin + pin as usize,
            clock.reach,
            clock.edges,
            clock.count - since,
        );
        // The lag of data depends on the edge that sampled it, which may be the last but one. And the last may not be
        // through a buffer yet.
        let kept = missed.min(1 + u64::from(T::IS_PIN_TO_PIN) + u64::from(drives != NONE));
        if (missed - kept) % 2 == 1 {
            self.skip_edge(place);
        }
        self.count_skipped(drives, missed - kept);
        let (now_fs, beat) = (self.now_fs, self.queue.beat);
        for edge in &edges[3 - kept as usize..] {
            (
                self.now_fs,
                self.queue.beat,
                self.circuit.gates[index].quiet_fs,
            ) = (edge.handled_fs, edge.beat, LONG_AGO);
            if drives == NONE {
                let rest_ps = reach.fixed_ps + reach.per_slope * edge.arrival.slope_ps();
                let is_felt = ps(now_fs - self.memory_fs - edge.arrival.time_fs) < rest_ps;
                self.pass::<T>(
                    place,
                    edge.arrival,
                    T::end_fs(edge.handled_fs, edge.arrival),
                    is_felt,
                );
            } else {
                self.replay_buffer::<T>(place, edge.arrival, drives as usize, now_fs);
            }
        }
        (self.now_fs, self.queue.beat) = (now_fs, beat);
    }

    /// Puts a pin's gate in the state after an edge, and returns the place of the passage that led there.
    fn skip_edge(&mut self, pin: usize) -> u32 {
        let pin = self.circuit.pins[pin];
        let gate = &mut self.circuit.gates[pin.gate as usize];
        let place = gate.row + u32::from(pin.input);
        (gate.row, gate.levels) = (
            self.circuit.passages.all[place as usize].next,
            gate.levels ^ pin.bit,
        );
        gate.is_deferred = false;
        place
    }

    /// Counts the edges that a sleeping buffer's net has had.
    fn count_skipped(&mut self, clock: u32, edges: u64) {
        let Some(clock) = self.sleep.clocks.get_mut(clock as usize) else {
            return;
        };
        clock.count += edges;
        self.tallies
            .get_mut(clock.node)
            .into_iter()
            .for_each(|tally| tally.toggles += edges);
        self.transitions += if self.circuit.nodes[clock.node].flags & flag::COUNTED != 0 {
            edges
        } else {
            0
        };
    }

    /// Takes an edge through a buffer. Its net's edge is queued if it is not due by `present_fs`, and else just noted.
    fn replay_buffer<T: Timing>(
        &mut self,
        pin: usize,
        edge: Arrival,
        clock: usize,
        present_fs: i64,
    ) {
        let (passage, pin, output) = (
            self.skip_edge(pin),
            self.circuit.pins[pin],
            self.sleep.clocks[clock].node,
        );
        let gate = &mut self.circuit.gates[pin.gate as usize];
        gate.busy_fs = T::end_fs(self.now_fs, edge);
        if T::IS_PIN_TO_PIN {
            self.circuit.watches[gate.watch as usize].see(
                self.now_fs,
                Some(gate.levels != 0),
                pin.arrival(edge),
            );
        }
        self.time_passage::<T>(pin.gate as usize, passage, pin.arrival(edge), true);
        let node = &mut self.circuit.nodes[output];
        let due_fs = node.edge_fs.max(node.cause_fs);
        if due_fs > present_fs {
            node.value = (node.target != Logic::One).into();
            node.pending = self.queue.push(due_fs, node.cause_fs, output as u32);
            return;
        }
        (node.value, node.floor_fs) = (node.target, due_fs);
        self.transitions += u64::from(node.flags & flag::COUNTED != 0);
        if let Some(tally) = self.tallies.get_mut(output) {
            tally.toggle(self.queue.beat);
        }
        self.sleep.clocks[clock].note(ClockEdge {
            arrival: node.edge(),
            handled_fs: due_fs,
            beat: self.queue.beat,
        });
    }
}
