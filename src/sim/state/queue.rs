//! The event queue: a timing wheel for the near future, and a priority queue for what lies beyond it.
//!
//! Tickets come out in time order. Those of one time come in the order of their causes, and then as they went in. None
//! is ever taken back: the kernel knows a stale one when it comes out.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

/// The index of no ticket.
pub(in crate::sim) const NONE: u32 = u32::MAX;
/// The wheel has a bucket for each node, within these bounds.
const BUCKETS: [usize; 2] = [1 << 12, 1 << 20];
const NO_NEWEST: (u32, i64) = (NONE, i64::MAX);
/// The width of the buckets is reconsidered after this many slow steps.
const PATIENCE: usize = 4000;

#[derive(Clone, Copy)]
pub(in crate::sim) struct Ticket {
    /// In femtoseconds.
    pub time: i64,
    /// What the kernel knows the event by.
    pub key: u32,
    /// The next in the bucket, which after the last is the first; or the next free one.
    next: u32,
    beat: u32,
    /// How long before its time its cause is due. All that are over 4 µs count as equal.
    lead_fs: u32,
}

impl Ticket {
    #[inline(always)]
    fn order(&self) -> (i64, Reverse<u32>) {
        (self.time, Reverse(self.lead_fs))
    }
}

pub(in crate::sim) struct Queue {
    pub tickets: Vec<Ticket>,
    free: u32,
    /// A bucket spans `1 << shift` femtoseconds.
    shift: u32,
    widest_shift: u32,
    /// No ticket on the wheel is in a bucket before this one. Buckets are counted from time 0.
    cursor: i64,
    /// Tickets for this bucket and later ones belong in `far`.
    horizon: i64,
    limit_fs: i64,
    /// Each bucket is a ring of tickets in order. These are its last, and a bit for each bucket that has any.
    lasts: Vec<u32>,
    occupied: Vec<u64>,
    /// The newest ticket, and its time. It goes on the wheel only when the next one comes or its turn is near, so the
    /// processor can start on the next event while it is still working out this one's time.
    newest: (u32, i64),
    /// How many tickets are on the wheel.
    near: usize,
    /// Ties in this queue come out in any order, so the priority holds a sequence number.
    far: PriorityQueue<u32, Reverse<(i64, u64)>, FxBuildHasher>,
    sequence: u64,
    /// Counts of the slow steps that narrower buckets would have spared, and of those that wider ones would.
    crowding: usize,
    sparsity: usize,
    /// The [beat](super::tally) of the ticket that came out last. Those that go in inherit it.
    pub beat: u32,
    /// How long before that ticket its cause was due.
    pub lead_fs: u32,
}

impl Queue {
    /// `typical_fs` is a gate's delay. Buckets start as a small part of it, so that few tickets share one.
    pub fn new(typical_fs: i64, nodes: usize) -> Self {
        let (shift, buckets) = (
            (typical_fs / 64).max(1).ilog2(),
            nodes.next_power_of_two().clamp(BUCKETS[0], BUCKETS[1]),
        );
        Self {
            tickets: Vec::new(),
            free: NONE,
            shift,
            widest_shift: shift + 5,
            cursor: 0,
            horizon: 0,
            limit_fs: 0,
            lasts: vec![NONE; buckets],
            occupied: vec![0; buckets / 64],
            newest: NO_NEWEST,
            near: 0,
            far: PriorityQueue::default(),
            sequence: 0,
            crowding: 0,
            sparsity: 0,
            beat: 1,
            lead_fs: 0,
        }
    }

    /// Returns an index that is good until the ticket comes out. The time must not be in the past.
    #[inline(always)]
    pub fn push(&mut self, time: i64, cause_fs: i64, key: u32) -> u32 {
        if self.free as usize >= self.tickets.len() {
            self.grow();
        }
        let (index, ticket) = (self.free, &mut self.tickets[self.free as usize]);
        self.free = ticket.next;
        let lead_fs = u32::try_from(time - cause_fs).unwrap_or(u32::MAX);
        *ticket = Ticket {
            time,
            key,
            next: index,
            beat: self.beat,
            lead_fs,
        };
        self.set_newest((index, time));
        index
    }

    #[inline(always)]
    fn set_newest(&mut self, newest: (u32, i64)) {
        let (index, time) = std::mem::replace(&mut self.newest, newest);
        if index != NONE {
            self.file(index, time);
        }
    }

    /// The index, time and key of each ticket that has not come out.
    pub fn waiting(&self) -> impl Iterator<Item = (u32, i64, u32)> {
        let tickets = (0..)
            .zip(&self.tickets)
            .filter(|(_, ticket)| ticket.time >= 0);
        tickets.map(|(index, ticket)| (index, ticket.time, ticket.key))
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.tickets.len() as u32;
        self.tickets.push(Ticket {
            time: -1,
            key: 0,
            next: NONE,
            beat: 0,
            lead_fs: 0,
        });
    }

    #[inline(always)]
    fn slot(&self, bucket: i64) -> usize {
        bucket as usize & (self.lasts.len() - 1)
    }

    /// The ticket must be a ring by itself.
    #[inline(always)]
    fn file(&mut self, index: u32, time: i64) {
        let (bucket, slot) = (time >> self.shift, self.slot(time >> self.shift));
        if bucket >= self.horizon {
            return self.file_far(index, time);
        }
        (self.cursor, self.near) = (self.cursor.min(bucket), self.near + 1);
        self.occupied[slot / 64] |= 1 << (slot % 64);
        match std::mem::replace(&mut self.lasts[slot], index) {
            NONE => {}
            last => self.join(index, slot, last),
        }
    }

    /// Puts a ticket into the ring that ended with `last`, after all that are not later.
    #[inline(never)]
    fn join(&mut self, index: u32, slot: usize, last: u32) {
        let (order, mut before) = (self.tickets[index as usize].order(), last);
        if self.tickets[last as usize].order() > order {
            self.lasts[slot] = last;
            self.crowding += 1;
            while let next = self.tickets[before as usize].next
                && self.tickets[next as usize].order() <= order
            {
                (before, self.crowding) = (next, self.crowding + 1);
            }
        }
        self.tickets[index as usize].next =
            std::mem::replace(&mut self.tickets[before as usize].next, index);
    }

    #[cold]
    fn file_far(&mut self, index: u32, time: i64) {
        (self.sequence, self.sparsity) = (self.sequence + 1, self.sparsity + 16);
        self.far.push(index, Reverse((time, self.sequence)));
    }

    /// Lets tickets up to this time come out.
    #[inline(always)]
    pub fn open_until(&mut self, limit_fs: i64) {
        self.limit_fs = limit_fs;
    }

    /// The next ticket and its index.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, Ticket)> {
        let (slot, last, index, ticket) = loop {
            let slot = self.slot(self.cursor);
            let ahead = self.occupied[slot / 64] >> (slot % 64);
            if ahead != 0 {
                let steps = ahead.trailing_zeros();
                let (slot, last) = (slot + steps as usize, self.lasts[slot + steps as usize]);
                let index = self.tickets[last as usize].next;
                if self.tickets[index as usize].time < self.newest.1 {
                    self.cursor += i64::from(steps);
                    break (slot, last, index, self.tickets[index as usize]);
                }
            }
            self.turn_wheel()?;
        };
        if ticket.time > self.limit_fs {
            return None;
        }
        self.tickets[last as usize].next = ticket.next;
        self.lasts[slot] = if index == last { NONE } else { last };
        self.occupied[slot / 64] ^= u64::from(index == last) << (slot % 64);
        let freed = &mut self.tickets[index as usize];
        (freed.time, freed.next) = (-1, std::mem::replace(&mut self.free, index));
        (self.beat, self.lead_fs, self.near) = (ticket.beat, ticket.lead_fs, self.near - 1);
        Some((index, ticket))
    }

    /// Moves the cursor to the next bucket that has a ticket, if the wheel has any within reach of the limit.
    #[inline(never)]
    fn turn_wheel(&mut self) -> Option<()> {
        self.set_newest(NO_NEWEST);
        if self.crowding + self.sparsity > PATIENCE {
            self.resize();
        }
        let last = self.limit_fs >> self.shift;
        if self.near == 0 {
            let next = self
                .far
                .peek()
                .map_or(last, |(_, Reverse((time, _)))| time >> self.shift);
            self.cursor = self.cursor.max(next.min(last));
            self.reach_from(self.cursor.min(last));
        }
        (self.near > 0).then_some(())?;
        loop {
            let slot = self.slot(self.cursor);
            match self.occupied[slot / 64] >> (slot % 64) {
                0 => (self.cursor, self.sparsity) = ((self.cursor | 63) + 1, self.sparsity + 1),
                ahead => break self.cursor += i64::from(ahead.trailing_zeros()),
            }
        }
        self.reach_from(self.cursor.min(last));
        Some(())
    }

    /// Lets the wheel span as much as it can from a bucket before which no ticket will come.
    #[inline(always)]
    fn reach_from(&mut self, bucket: i64) {
        // The last word of buckets stays empty, so that none is taken for one of this turn.
        self.horizon = self.horizon.max(bucket + self.lasts.len() as i64 - 64);
        if !self.far.is_empty() {
            self.bring_near();
        }
    }

    #[cold]
    fn bring_near(&mut self) {
        let (horizon, shift) = (self.horizon, self.shift);
        while let Some((index, Reverse((time, _)))) = self
            .far
            .pop_if(|_, Reverse((time, _))| *time >> shift < horizon)
        {
            self.file(index, time);
        }
    }

    /// Halves or doubles the buckets if that would spare work. It does not change the order of the tickets.
    #[cold]
    fn resize(&mut self) {
        let shift = match (
            std::mem::take(&mut self.crowding),
            std::mem::take(&mut self.sparsity),
        ) {
            (crowding, sparsity) if crowding > 3 * sparsity && self.shift > 0 => self.shift - 1,
            (crowding, sparsity) if sparsity > 3 * crowding && self.shift < self.widest_shift => {
                self.shift + 1
            }
            _ => return,
        };
        let mut near = Vec::with_capacity(std::mem::take(&mut self.near));
        for last in self
            .lasts
            .iter_mut()
            .map(|last| std::mem::replace(last, NONE))
            .filter(|&last| last != NONE)
        {
            let after = |&index: &u32| (index != last).then(|| self.tickets[index as usize].next);
            near.extend(std::iter::successors(
                Some(self.tickets[last as usize].next),
                after,
            ));
        }
        self.occupied.fill(0);
        let start_fs =
            (self.cursor << std::mem::replace(&mut self.shift, shift)).min(self.limit_fs);
        (self.cursor, self.horizon) = (start_fs >> shift, 0);
        self.reach_from(self.cursor);
        for index in near {
            self.tickets[index as usize].next = index;
            self.file(index, self.tickets[index as usize].time);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn tickets_come_out_as_from_a_stable_sort_at_any_density() {
        let (mut random, mut queue) = (Random::new(1), Queue::new(64_000, 0));
        let (mut now, mut waiting, mut shifts) = (0, std::collections::BTreeSet::new(), Vec::new());
        for key in 0..600_000 {
            let scale = [1, 1000, 30][key as usize / 200_000];
            let reach = [1, 3, 200, 3_000, 300_000][random.below(5)] * scale;
            let time = now + random.below(reach) as i64;
            let cause = time.min(now + random.below(2) as i64);
            queue.push(time, cause, key);
            waiting.insert((time, cause, key));
            if random.below(20) == 0 {
                let stride = [1, 50, 1_000, 5_000][random.below(4)] * scale;
                let limit = now + random.below(stride) as i64;
                queue.open_until(limit);
                // Stopping early lets the next tickets go in while a bucket is half served.
                for _ in 0..random.below(200) {
                    let Some((_, ticket)) = queue.pop() else {
                        assert!(waiting.first().is_none_or(|next| next.0 > limit));
                        now = limit;
                        break;
                    };
                    assert_eq!(
                        Some((
                            ticket.time,
                            ticket.time - i64::from(ticket.lead_fs),
                            ticket.key
                        )),
                        waiting.pop_first()
                    );
                    now = ticket.time;
                }
                shifts.push(queue.shift);
            }
        }
        assert!(
            shifts.windows(2).any(|pair| pair[0] < pair[1])
                && shifts.windows(2).any(|pair| pair[0] > pair[1])
        );
    }
}
