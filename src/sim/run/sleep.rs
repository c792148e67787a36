//! Spares the work of clocking flip-flops and latches whose state cannot change.
//!
//! Such a cell falls asleep: its clock's edges pass it by. Anything that is about to look at it or change one of its
//! other inputs wakes it first, and it then catches up on the last edge or two. That leaves it exactly as if it had
//! had them all, because each of those edges finds the cell at rest.

use crate::library::switches::Drive;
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
        for tap in sleeper.taps.map(|tap| tap as usize) {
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
            let (node, mut guess) = (&circuit.nodes[latch as usize], 0_u16);
            loop {
                let drive = circuit.tables.entries[node.entry(node.state & !clocks | guess, 0)].drive;
                guess = guess.wrapping_sub(clocks) & clocks;
                match drive == Drive::Off || drive as u8 == node.value as u8 {
                    true if guess != 0 => {}
                    holds => return holds,
                }
            }
        };
        let is_still = |&stage: &u32| {
            let node = &circuit.nodes[stage as usize];
            node.pending == NONE && node.is_quick()
        };
        self.latches.iter().all(holds)
            && self.stages.iter().chain(&self.inverters).all(is_still)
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
        let Clock { first_tap, reach, count, edges: [_, last], .. } = self.sleep.clocks[index];
        let rest_fs = fs(reach.fixed_ps + reach.per_slope * (last.slope_ps + edge.slope_ps));
        let is_calm = is_toggle && edge.true_fs - last.true_fs > rest_fs;
        if !is_calm {
            self.wake_clock::<T>(edge.node as usize);
        }
        (self.sleep.clocks[index].count, self.sleep.clocks[index].edges) = (count + 1, [last, edge]);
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
        let Sleeper { clock, taps, since: Some(since), .. } = self.sleep.sleepers[index] else { return };
        self.sleep.set_asleep(&mut self.circuit, index, None);
        let Clock { first_tap, count, edges, .. } = self.sleep.clocks[clock as usize];
        let (now_fs, first) = (self.now_fs, self.sleep.sleepers[index].inverters[0] as usize);
        let (expected, origin) =
            (self.circuit.nodes[first].expected, self.circuit.nodes[edges[1].node as usize].origin);
        for &edge in &edges[((count - since) % 2) as usize..] {
            self.now_fs = edge.time;
            for tap in taps.into_iter().skip(usize::from(taps[0] == taps[1])).map(|tap| first_tap + tap as usize) {
                self.spread_anyhow::<T>(edge, origin, tap..tap + 1);
            }
            for i in 0..self.sleep.sleepers[index].inverters.len() {
                let inverter = self.sleep.sleepers[index].inverters[i] as usize;
                let ticket = self.circuit.nodes[inverter].pending;
                if ticket == NONE || self.due_fs(ticket) >= now_fs {
                    break;
                }
                self.now_fs = self.queue.take_back(ticket);
                let node = &mut self.circuit.nodes[inverter];
                (node.pending, node.floor_fs) = (NONE, self.now_fs);
                self.fire_unusual::<T>(self.circuit.nodes[inverter].event(inverter, self.now_fs));
            }
        }
        (self.now_fs, self.circuit.nodes[first].expected) = (now_fs, expected);
    }
}
