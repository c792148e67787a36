//! Spares the work of clocking flip-flops and latches whose state cannot change.
//!
//! Such a cell falls asleep: its clock's edges pass it by. Anything that is about to look at it or change one of its
//! other inputs wakes it first, and it then catches up on the last few edges. That leaves it exactly as if it had
//! had them all, because each of those edges finds the cell at rest.

use crate::library::switches::Drive;
use crate::logic::Logic;
use crate::sim::models::Timing;
use crate::sim::state::circuit::{Circuit, flag};
use crate::sim::state::event::Event;
use crate::sim::state::kernel::{Kernel, fs};
use crate::sim::state::queue::NONE;
use crate::sim::state::sleepers::{Clock, Sleep, Sleeper};

impl Sleep {
    fn set_asleep(&mut self, circuit: &mut Circuit, index: usize, since: Option<u64>) {
        let sleeper = &mut self.sleepers[index];
        sleeper.since = since;
        for tap in sleeper.taps.clone() {
            let word = &mut self.clocks[sleeper.clock as usize].awake[tap / 64];
            *word = *word & !(1 << (tap % 64)) | u64::from(since.is_none()) << (tap % 64);
        }
        for &door in &sleeper.doors {
            let flags = &mut circuit.nodes[door as usize].flags;
            *flags = *flags & !flag::ASLEEP | if since.is_some() { flag::ASLEEP } else { 0 };
        }
    }
}

impl Sleeper {
    /// Whether no edge of its clock, from this one on, can move a latch or fail a check.
    fn can_sleep(&self, circuit: &Circuit, edge: &Event) -> bool {
        let holds = |&(latch, clocks): &(u32, u16)| {
            let (mut node, mut guess) = (circuit.nodes[latch as usize].clone(), 0_u16);
            loop {
                node.state = node.state & !clocks | guess;
                let drive = circuit.tables.entries[node.entry(node.state, 0)].drive;
                let holds = if node.unknown == 0 {
                    drive == Drive::Off || drive.level().map(Logic::from) == Some(node.value)
                } else {
                    circuit.stays(latch as usize, &node)
                };
                guess = guess.wrapping_sub(clocks) & clocks;
                if !holds || guess == 0 {
                    return holds && node.unknown & clocks == 0;
                }
            }
        };
        let is_still = |&stage: &u32| {
            let node = &circuit.nodes[stage as usize];
            // A node without a width is no stage, and always special.
            let busy = if node.width == 0 { flag::SLOW & !flag::SPECIAL } else { flag::SLOW };
            node.pending == NONE && node.flags & busy == 0 && node.floor_fs <= edge.time
        };
        self.latches.iter().all(holds)
            && self.stages.iter().chain(&self.followers).all(is_still)
            && self.followers.iter().all(|&follower| circuit.nodes[follower as usize].value.is_known())
            && self.sources.iter().all(|&source| circuit.nodes[source as usize].pending == NONE)
            && self
                .checker
                .is_none_or(|checker| circuit.checkers[checker as usize].is_calm(edge.true_fs, edge.slope_ps))
    }
}

impl Kernel {
    /// Hands an edge to the inputs on a clock, but for those that are or fall asleep.
    #[inline(never)]
    pub fn spread_clock<T: Timing>(&mut self, edge: Event, is_toggle: bool) {
        let index = self.sleep.of_node[&edge.node] as usize;
        let Clock { first_tap, reach, count, edges: [_, before, last], .. } = self.sleep.clocks[index];
        let rest_fs = fs(reach.fixed_ps + reach.per_slope * (last.slope_ps + edge.slope_ps));
        let is_calm = is_toggle && edge.true_fs - last.true_fs > rest_fs;
        if !is_calm {
            self.wake_clock::<T>(edge.node as usize);
        }
        (self.sleep.clocks[index].count, self.sleep.clocks[index].edges) = (count + 1, [before, last, edge]);
        let origin = self.circuit.nodes[edge.node as usize].origin;
        for word in 0..self.sleep.clocks[index].awake.len() {
            let mut done = 0;
            while let left @ 1.. = self.sleep.clocks[index].awake[word] & !done {
                done |= left ^ (left - 1);
                let tap = word * 64 + left.trailing_zeros() as usize;
                let owner = self.sleep.clocks[index].owners[tap] as usize;
                if is_calm
                    && self.sleep.sleepers.get(owner).is_some_and(|sleeper| sleeper.can_sleep(&self.circuit, &edge))
                {
                    self.sleep.set_asleep(&mut self.circuit, owner, Some(count));
                } else {
                    self.spread_anyhow::<T>(edge, origin, first_tap + tap..first_tap + tap + 1);
                }
            }
        }
    }

    /// Wakes all that a node clocks.
    #[cold]
    pub fn wake_clock<T: Timing>(&mut self, node: usize) {
        let index = self.sleep.of_node[&(node as u32)] as usize;
        for tap in 0..self.sleep.clocks[index].owners.len() {
            match self.sleep.clocks[index].owners[tap] {
                NONE => {}
                owner => self.catch_up::<T>(owner as usize),
            }
        }
    }

    /// Wakes the cell that a stage belongs to.
    #[cold]
    pub fn wake<T: Timing>(&mut self, stage: usize) {
        if let Some(instance) = self.circuit.details[stage].instance {
            self.catch_up::<T>(self.sleep.of_instance[instance] as usize);
        }
    }

    fn catch_up<T: Timing>(&mut self, index: usize) {
        let Sleeper { clock, ref taps, since: Some(since), .. } = self.sleep.sleepers[index] else { return };
        let Clock { first_tap, count, edges, .. } = self.sleep.clocks[clock as usize];
        let (now_fs, taps, missed) =
            (self.now_fs, first_tap + taps.start..first_tap + taps.end, (count - since) as usize);
        self.sleep.set_asleep(&mut self.circuit, index, None);
        let first = self.circuit.taps[taps.start].node as usize;
        let (expected, origin) =
            (self.circuit.nodes[first].expected, self.circuit.nodes[edges[2].node as usize].origin);
        // The lag of data depends on the slope of the last edge that sampled it, which may be the last but one.
        let replayed = if T::IS_PIN_TO_PIN && missed > 2 { 2 + missed % 2 } else { 2 - missed % 2 };
        for &edge in &edges[3 - replayed..] {
            self.now_fs = edge.time;
            self.spread_anyhow::<T>(edge, origin, taps.clone());
            for i in 0..self.sleep.sleepers[index].followers.len() {
                let follower = self.sleep.sleepers[index].followers[i] as usize;
                let ticket = self.circuit.nodes[follower].pending;
                if ticket == NONE || self.due_fs(ticket) >= now_fs {
                    break;
                }
                self.now_fs = self.queue.take_back(ticket);
                let node = &mut self.circuit.nodes[follower];
                (node.pending, node.floor_fs) = (NONE, self.now_fs);
                self.fire_unusual::<T>(self.circuit.nodes[follower].event(follower, self.now_fs));
            }
        }
        (self.now_fs, self.circuit.nodes[first].expected) = (now_fs, expected);
    }
}
