//! The event queue: a timing wheel for the near future, and a priority queue for what lies beyond it.
//!
//! Events come out in time order, and those of one time in the order in which they went in. A cancelled event stays
//! where it is and is dropped when its turn comes.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

use crate::logic::Logic;

/// The index of no event.
pub(super) const NONE: u32 = u32::MAX;
const BUCKETS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The node takes the value.
    Edge,
    /// The same, unless the fight or unknown input that leads to this X or Z has ended by then.
    Doubt,
    /// A node that a timing violation made unknown follows its inputs again.
    Recover,
    Cancelled,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    /// In femtoseconds.
    pub time: i64,
    pub node: u32,
    pub slope_ps: f32,
    /// How much earlier than `time` the 50% point really is. An effect cannot be processed before its cause, so a
    /// negative delay is carried here, and the next stage is timed from the true point.
    pub lag_fs: i32,
    pub value: Logic,
    pub purpose: Purpose,
    /// The node's epoch when this was scheduled. Forcing a node starts a new one, which voids its events.
    pub epoch: u8,
}

impl Event {
    /// The same edge with its 50% point at `true_fs`, to be processed then, or at `earliest_fs` if that is later.
    #[inline(always)]
    pub fn moved(self, true_fs: i64, earliest_fs: i64) -> Self {
        let time = true_fs.max(earliest_fs);
        Self { time, lag_fs: (time - true_fs).min(i32::MAX.into()) as i32, ..self }
    }
}

#[derive(Clone, Copy)]
struct Slot {
    event: Event,
    /// The next slot in the bucket, or in the list of free ones.
    next: u32,
}

pub(super) struct Queue {
    slots: Vec<Slot>,
    free: u32,
    /// A bucket spans `1 << shift` femtoseconds.
    shift: u32,
    /// The number of the bucket being served, counted from time 0.
    cursor: i64,
    /// Its events, last first.
    current: Vec<u32>,
    /// The newest event of each later bucket, and a bit for each bucket that has one.
    heads: Box<[u32; BUCKETS]>,
    occupied: [u64; BUCKETS / 64],
    near: usize,
    /// Ties in this queue come out in any order, so the priority holds a sequence number.
    far: PriorityQueue<u32, Reverse<(i64, u64)>, FxBuildHasher>,
    sequence: u64,
}

impl Queue {
    /// `typical_fs` is a gate's delay. Buckets are a small part of it, so that few events share one.
    pub fn new(typical_fs: i64) -> Self {
        Self {
            slots: Vec::new(),
            free: NONE,
            shift: (typical_fs / 64).max(1).ilog2(),
            cursor: 0,
            current: Vec::new(),
            heads: Box::new([NONE; BUCKETS]),
            occupied: [0; BUCKETS / 64],
            near: 0,
            far: PriorityQueue::default(),
            sequence: 0,
        }
    }

    /// Returns an index that is good until the event comes out.
    #[inline(always)]
    pub fn push(&mut self, event: Event) -> u32 {
        let index = match self.slots.get_mut(self.free as usize) {
            Some(slot) => {
                slot.event = event;
                std::mem::replace(&mut self.free, slot.next)
            }
            None => self.grow(event),
        };
        let bucket = event.time >> self.shift;
        if (1..BUCKETS as i64).contains(&(bucket - self.cursor)) {
            self.link(index, bucket)
        } else {
            self.push_off_wheel(index)
        }
        index
    }

    #[cold]
    fn grow(&mut self, event: Event) -> u32 {
        self.slots.push(Slot { event, next: NONE });
        self.slots.len() as u32 - 1
    }

    #[inline(always)]
    fn link(&mut self, index: u32, bucket: i64) {
        let place = bucket as usize % BUCKETS;
        self.slots[index as usize].next = std::mem::replace(&mut self.heads[place], index);
        self.occupied[place / 64] |= 1 << (place % 64);
        self.near += 1;
    }

    #[inline(never)]
    fn push_off_wheel(&mut self, index: u32) {
        let time = self.event(index).time;
        if time >> self.shift > self.cursor {
            self.sequence += 1;
            self.far.push(index, Reverse((time, self.sequence)));
        } else if self.current.is_empty() {
            self.link(index, self.cursor);
        } else {
            let place = self.current.partition_point(|&other| self.event(other).time > time);
            self.current.insert(place, index);
        }
    }

    pub fn event(&self, index: u32) -> &Event {
        &self.slots[index as usize].event
    }

    #[inline(always)]
    pub fn cancel(&mut self, index: u32) {
        self.slots[index as usize].event.purpose = Purpose::Cancelled;
    }

    /// The next event and its index, if its time is no later than `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: i64) -> Option<(u32, Event)> {
        let index = match self.current.pop() {
            Some(index) => index,
            None => self.open_next_bucket(limit >> self.shift)?,
        };
        let slot = &mut self.slots[index as usize];
        if slot.event.time > limit {
            self.current.push(index);
            return None;
        }
        slot.next = std::mem::replace(&mut self.free, index);
        Some((index, slot.event))
    }

    /// Moves to the next bucket that has events, but not past `last`, and returns its first.
    #[inline(always)]
    fn open_next_bucket(&mut self, last: i64) -> Option<u32> {
        if self.near == 0 {
            self.cursor =
                self.far.peek().map_or(last, |(_, Reverse((time, _)))| last.min(time >> self.shift)).max(self.cursor);
        } else {
            let mut bucket = self.cursor;
            loop {
                let place = bucket as usize % BUCKETS;
                let ahead = self.occupied[place / 64] >> (place % 64);
                if ahead != 0 {
                    self.cursor = last.min(bucket + i64::from(ahead.trailing_zeros())).max(self.cursor);
                    break;
                }
                bucket = (bucket | 63) + 1;
            }
        }
        if !self.far.is_empty() {
            self.bring_near();
        }
        let place = self.cursor as usize % BUCKETS;
        let head = std::mem::replace(&mut self.heads[place], NONE);
        self.occupied[place / 64] &= !(1 << (place % 64));
        if self.slots.get(head as usize)?.next == NONE {
            self.near -= 1;
            return Some(head);
        }
        self.sort_bucket(head);
        self.current.pop()
    }

    fn sort_bucket(&mut self, mut index: u32) {
        while let Some(slot) = self.slots.get(index as usize) {
            self.current.push(index);
            index = slot.next;
        }
        self.near -= self.current.len();
        let slots = &self.slots;
        self.current.sort_by_key(|&index| Reverse(slots[index as usize].event.time));
    }

    #[inline(never)]
    fn bring_near(&mut self) {
        let (horizon, shift) = (self.cursor + BUCKETS as i64, self.shift);
        while let Some((index, Reverse((time, _)))) = self.far.pop_if(|_, Reverse((time, _))| *time >> shift < horizon)
        {
            self.link(index, time >> shift);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn events_come_out_as_from_a_stable_sort() {
        let (mut random, mut queue) = (Random::new(1), Queue::new(64_000));
        let (mut now, mut waiting) = (0, std::collections::BTreeSet::new());
        for node in 0..50_000 {
            let reach = [1, 3, 2_000, 300_000, 30_000_000][random.below(5)];
            let time = now + random.below(reach) as i64;
            queue.push(Event {
                time,
                node,
                slope_ps: 0.0,
                lag_fs: 0,
                value: Logic::X,
                purpose: Purpose::Edge,
                epoch: 0,
            });
            waiting.insert((time, node));
            if random.below(20) == 0 {
                let reach = [1, 500, 100_000, 50_000_000][random.below(4)];
                now += random.below(reach) as i64;
                while let Some((_, event)) = queue.pop(now) {
                    assert_eq!(Some((event.time, event.node)), waiting.pop_first());
                }
                assert!(waiting.first().is_none_or(|next| next.0 > now));
            }
        }
    }
}
