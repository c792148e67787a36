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
const NO_NEWEST: (u32, i64) = (NONE, i64::MAX);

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
    #[inline(always)]
    pub fn new(time: i64, node: usize, value: Logic, purpose: Purpose, epoch: u8) -> Self {
        Self { time, node: node as u32, slope_ps: 0.0, lag_fs: 0, value, purpose, epoch }
    }

    #[inline(always)]
    pub fn with_slope(self, slope_ps: f32) -> Self {
        Self { slope_ps, ..self }
    }

    /// The same edge with its 50% point at `true_fs`, to be processed then, or at `earliest_fs` if that is later.
    #[inline(always)]
    pub fn moved(self, true_fs: i64, earliest_fs: i64) -> Self {
        #[cold]
        #[inline(never)]
        fn lag(fs: i64) -> i32 {
            fs.min(i32::MAX.into()) as i32
        }
        if true_fs >= earliest_fs {
            Self { time: true_fs, lag_fs: 0, ..self }
        } else {
            Self { time: earliest_fs, lag_fs: lag(earliest_fs - true_fs), ..self }
        }
    }
}

/// An [`Event`] at rest. It is written and read field by field: copying it whole makes the processor wait for the
/// small stores that built it, which took a quarter of the kernel's time.
#[derive(Clone, Copy)]
struct Slot {
    time: i64,
    node: u32,
    value: Logic,
    slope_ps: f32,
    purpose: Purpose,
    lag_fs: i32,
    epoch: u8,
    beat: u32,
    /// The next slot in the bucket, or in the list of free ones.
    next: u32,
}

impl Slot {
    #[inline(always)]
    fn event(&self) -> Event {
        let &Self { time, node, value, slope_ps, purpose, lag_fs, epoch, .. } = self;
        Event { time, node, slope_ps, lag_fs, value, purpose, epoch }
    }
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
    /// The newest event, and its bucket. It goes on the wheel only when the next one comes or its turn is near, so
    /// the processor can start on the next event while it is still working out this one's time.
    newest: (u32, i64),
    /// Ties in this queue come out in any order, so the priority holds a sequence number.
    far: PriorityQueue<u32, Reverse<(i64, u64)>, FxBuildHasher>,
    sequence: u64,
    /// The [beat](super::activity) of the event that came out last. Those that go in inherit it.
    pub beat: u32,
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
            newest: NO_NEWEST,
            far: PriorityQueue::default(),
            sequence: 0,
            beat: 1,
        }
    }

    /// Returns an index that is good until the event comes out.
    #[inline(always)]
    pub fn push(&mut self, event: Event) -> u32 {
        if self.free == NONE {
            self.grow();
        }
        let (index, Event { time, node, slope_ps, lag_fs, value, purpose, epoch }) = (self.free, event);
        let slot = &mut self.slots[index as usize];
        (slot.time, slot.node, slot.slope_ps, slot.lag_fs) = (time, node, slope_ps, lag_fs);
        (slot.value, slot.purpose, slot.epoch, self.free) = (value, purpose, epoch, slot.next);
        slot.beat = self.beat;
        self.file_newest();
        self.newest = (index, time >> self.shift);
        index
    }

    #[inline(always)]
    fn file_newest(&mut self) {
        let (index, bucket) = std::mem::replace(&mut self.newest, NO_NEWEST);
        if (1..BUCKETS as i64).contains(&(bucket - self.cursor)) {
            self.link(index, bucket);
        } else if index != NONE {
            self.push_off_wheel(index);
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.slots.len() as u32;
        let (value, purpose) = (Logic::X, Purpose::Cancelled);
        self.slots.push(Slot {
            time: 0,
            node: 0,
            value,
            slope_ps: 0.0,
            purpose,
            lag_fs: 0,
            epoch: 0,
            beat: 0,
            next: NONE,
        });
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

    #[inline(always)]
    pub fn event(&self, index: u32) -> Event {
        self.slots[index as usize].event()
    }

    #[inline(always)]
    pub fn cancel(&mut self, index: u32) {
        self.slots[index as usize].purpose = Purpose::Cancelled;
    }

    /// The next event and its index, if its time is no later than `limit`.
    #[inline(always)]
    pub fn pop(&mut self, limit: i64) -> Option<(u32, Event)> {
        if self.newest.1 <= self.cursor {
            self.file_newest();
        }
        let index = match self.current.pop() {
            Some(index) => index,
            None => self.open_next_bucket(limit >> self.shift)?,
        };
        let slot = &mut self.slots[index as usize];
        if slot.time > limit {
            self.current.push(index);
            return None;
        }
        (slot.next, self.beat) = (std::mem::replace(&mut self.free, index), slot.beat);
        Some((index, slot.event()))
    }

    /// Moves to the next bucket that has events, but not past `last`, and returns its first.
    #[inline(always)]
    fn open_next_bucket(&mut self, last: i64) -> Option<u32> {
        let mut next = self.next_bucket();
        if self.newest.1 <= next {
            self.file_newest();
            next = self.next_bucket();
        }
        self.cursor = next.min(last).max(self.cursor);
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

    /// The first bucket that has events.
    #[inline(always)]
    fn next_bucket(&self) -> i64 {
        if self.near == 0 {
            return self.far.peek().map_or(i64::MAX, |(_, Reverse((time, _)))| time >> self.shift);
        }
        let mut bucket = self.cursor;
        loop {
            let place = bucket as usize % BUCKETS;
            let ahead = self.occupied[place / 64] >> (place % 64);
            if ahead != 0 {
                return bucket + i64::from(ahead.trailing_zeros());
            }
            bucket = (bucket | 63) + 1;
        }
    }

    #[inline(never)]
    fn sort_bucket(&mut self, mut index: u32) {
        while let Some(slot) = self.slots.get(index as usize) {
            self.current.push(index);
            index = slot.next;
        }
        self.near -= self.current.len();
        let slots = &self.slots;
        self.current.sort_by_key(|&index| Reverse(slots[index as usize].time));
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
            queue.push(Event::new(time, node as usize, Logic::X, Purpose::Edge, 0));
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
