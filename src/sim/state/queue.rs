//! The event queue: a timing wheel for the near future, and a priority queue for what lies beyond it.
//!
//! Tickets come out in time order, and those of one time in the order in which they went in. None is ever taken back:
//! the kernel knows a stale one when it comes out.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

/// The index of no ticket.
pub(in crate::sim) const NONE: u32 = u32::MAX;
const BUCKETS: usize = 1 << 14;
/// How many buckets are in use, so that a look at 64 of them never goes round the wheel.
const SPAN: i64 = BUCKETS as i64 - 128;
/// A bucket with more tickets than this is sorted, and not searched.
const FEW: usize = 4;
const NO_NEWEST: (u32, i64) = (NONE, i64::MAX);
/// The width of the buckets is reconsidered after this many slow steps.
const PATIENCE: usize = 4000;

#[derive(Clone, Copy)]
pub(in crate::sim) struct Ticket {
    /// In femtoseconds.
    pub time: i64,
    /// What the kernel knows the event by.
    pub key: u32,
    /// The next in the bucket, or in the list of free ones.
    next: u32,
    beat: u32,
}

pub(in crate::sim) struct Queue {
    pub tickets: Vec<Ticket>,
    free: u32,
    /// A bucket spans `1 << shift` femtoseconds.
    shift: u32,
    widest_shift: u32,
    /// No ticket on the wheel is in a bucket before this one. Buckets are counted from time 0.
    cursor: i64,
    /// Nor in one after this.
    latest: i64,
    /// The wheel spans the buckets from this one on. Tickets for earlier ones belong in `current`.
    first: i64,
    /// Tickets for this bucket and later ones belong in `far`.
    horizon: i64,
    /// A lone ticket in a bucket before this one can be served without further thought.
    guard: i64,
    limit_fs: i64,
    /// The tickets of a bucket that had many, last first.
    current: Vec<(i64, u32)>,
    /// The newest ticket of each bucket, and a bit for each bucket that has one.
    heads: Box<[u32; BUCKETS]>,
    occupied: [u64; BUCKETS / 64],
    /// The newest ticket, and its bucket. It goes on the wheel only when the next one comes or its turn is near, so
    /// the processor can start on the next event while it is still working out this one's time.
    newest: (u32, i64),
    /// Ties in this queue come out in any order, so the priority holds a sequence number.
    far: PriorityQueue<u32, Reverse<(i64, u64)>, FxBuildHasher>,
    sequence: u64,
    /// Counts of the slow steps that narrower buckets would have spared, and of those that wider ones would.
    crowding: usize,
    sparsity: usize,
    /// The [beat](super::tally) of the ticket that came out last. Those that go in inherit it.
    pub beat: u32,
}

fn word_of(bucket: i64) -> usize {
    bucket as usize % BUCKETS / 64
}

/// A bit for each of the 64 buckets from this one on.
#[inline(always)]
fn window(occupied: &[u64; BUCKETS / 64], bucket: i64) -> u64 {
    let (low, high) = (u128::from(occupied[word_of(bucket)]), u128::from(occupied[word_of(bucket + 64)]));
    ((high << 64 | low) >> (bucket & 63)) as u64
}

impl Queue {
    /// `typical_fs` is a gate's delay. Buckets start as a small part of it, so that few tickets share one.
    pub fn new(typical_fs: i64) -> Self {
        let shift = (typical_fs / 64).max(1).ilog2();
        Self {
            tickets: Vec::new(),
            free: NONE,
            shift,
            widest_shift: shift + 3,
            cursor: 0,
            latest: 0,
            first: 0,
            horizon: SPAN,
            guard: 0,
            limit_fs: 0,
            current: Vec::new(),
            heads: Box::new([NONE; BUCKETS]),
            occupied: [0; BUCKETS / 64],
            newest: NO_NEWEST,
            far: PriorityQueue::default(),
            sequence: 0,
            crowding: 0,
            sparsity: 0,
            beat: 1,
        }
    }

    /// Returns an index that is good until the ticket comes out. The time must not be in the past.
    #[inline(always)]
    pub fn push(&mut self, time: i64, key: u32) -> u32 {
        if self.free == NONE {
            self.grow();
        }
        let (index, ticket) = (self.free, &mut self.tickets[self.free as usize]);
        (ticket.time, ticket.key, ticket.beat, self.free) = (time, key, self.beat, ticket.next);
        let (older, bucket) = std::mem::replace(&mut self.newest, (index, time >> self.shift));
        self.file(older, bucket);
        index
    }

    /// Withdraws the ticket that was pushed last, whose time may be in the past. Returns that time.
    pub fn take_back(&mut self, index: u32) -> i64 {
        assert_eq!(std::mem::replace(&mut self.newest, NO_NEWEST).0, index);
        self.tickets[index as usize].next = std::mem::replace(&mut self.free, index);
        self.tickets[index as usize].time
    }

    /// The index, time and key of each ticket that is due after `now_fs`, and of any that was pushed since the last came out.
    pub fn waiting(&self, now_fs: i64) -> impl Iterator<Item = (u32, i64, u32)> {
        let is_waiting = move |&(index, ticket): &(u32, &Ticket)| ticket.time > now_fs || index == self.newest.0;
        (0..).zip(&self.tickets).filter(is_waiting).map(|(index, ticket)| (index, ticket.time, ticket.key))
    }

    #[cold]
    fn grow(&mut self) {
        self.free = self.tickets.len() as u32;
        self.tickets.push(Ticket { time: 0, key: 0, next: NONE, beat: 0 });
    }

    #[inline(always)]
    fn file(&mut self, index: u32, bucket: i64) {
        if (self.first..self.horizon).contains(&bucket) {
            self.link(index, bucket);
        } else if index != NONE {
            self.file_off_wheel(index, bucket);
        }
    }

    #[inline(always)]
    fn link(&mut self, index: u32, bucket: i64) {
        self.tickets[index as usize].next = std::mem::replace(&mut self.heads[bucket as usize % BUCKETS], index);
        self.occupied[word_of(bucket)] |= 1 << (bucket & 63);
        self.latest = self.latest.max(bucket);
    }

    #[cold]
    fn file_off_wheel(&mut self, index: u32, bucket: i64) {
        let time = self.tickets[index as usize].time;
        if bucket < self.first {
            let place = self.current.partition_point(|other| other.0 > time);
            self.crowding += usize::from(place < self.current.len());
            self.current.insert(place, (time, index));
        } else {
            (self.sequence, self.sparsity) = (self.sequence + 1, self.sparsity + 8);
            self.far.push(index, Reverse((time, self.sequence)));
        }
    }

    /// Lets tickets up to this time come out.
    #[inline(always)]
    pub fn open_until(&mut self, limit_fs: i64) {
        self.limit_fs = limit_fs;
        self.guard =
            if self.current.is_empty() { (limit_fs >> self.shift).min(self.horizon - SPAN / 2) } else { i64::MIN };
    }

    /// The next ticket and its index.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(u32, Ticket)> {
        let bucket = self.cursor + i64::from(window(&self.occupied, self.cursor).trailing_zeros());
        let mut index = self.heads[bucket as usize % BUCKETS];
        if bucket < self.guard && bucket < self.newest.1 && index != NONE && self.tickets[index as usize].next == NONE {
            self.clear(bucket);
        } else {
            index = self.pop_slowly()?;
        }
        let ticket = &mut self.tickets[index as usize];
        (ticket.next, self.beat) = (std::mem::replace(&mut self.free, index), ticket.beat);
        Some((index, *ticket))
    }

    #[inline(always)]
    fn clear(&mut self, bucket: i64) {
        self.occupied[word_of(bucket)] ^= 1 << (bucket & 63);
        (self.cursor, self.heads[bucket as usize % BUCKETS]) = (bucket, NONE);
    }

    #[inline(never)]
    fn pop_slowly(&mut self) -> Option<u32> {
        let (index, bucket) = std::mem::replace(&mut self.newest, NO_NEWEST);
        self.file(index, bucket);
        if self.crowding + self.sparsity > PATIENCE {
            self.resize();
        }
        if self.current.is_empty() {
            let (bucket, ahead) = (self.cursor, window(&self.occupied, self.cursor));
            let bucket =
                Some(bucket + i64::from(ahead.trailing_zeros())).filter(|&bucket| ahead != 0 && bucket < self.guard);
            let bucket = bucket.or_else(|| self.turn_wheel())?;
            if let Some(index) = self.pick(bucket) {
                return Some(index);
            }
            self.sort(bucket);
        }
        let (_, index) = self.current.pop_if(|next| next.0 <= self.limit_fs)?;
        if self.current.is_empty() {
            self.first = self.cursor;
            self.open_until(self.limit_fs);
        }
        Some(index)
    }

    /// Moves to the next bucket that has a ticket, unless that is beyond the limit.
    fn turn_wheel(&mut self) -> Option<i64> {
        let (last, mut bucket) = ((self.limit_fs >> self.shift).max(self.cursor), self.cursor);
        while bucket <= last && bucket < self.horizon && window(&self.occupied, bucket) == 0 {
            bucket = if bucket < self.latest { bucket + 64 } else { self.horizon };
        }
        let next = match self.far.peek() {
            _ if bucket < self.horizon => bucket + i64::from(window(&self.occupied, bucket).trailing_zeros()),
            Some((_, Reverse((time, _)))) => time >> self.shift,
            None => last,
        };
        self.sparsity += 1;
        self.move_to(next.min(last));
        (self.heads[self.cursor as usize % BUCKETS] != NONE).then_some(self.cursor)
    }

    fn move_to(&mut self, bucket: i64) {
        (self.cursor, self.first, self.horizon) = (bucket, bucket, bucket + SPAN);
        self.open_until(self.limit_fs);
        if !self.far.is_empty() {
            self.bring_near();
        }
    }

    /// Takes the earliest ticket out of a bucket, if that has few and the ticket is within the limit.
    #[inline(always)]
    fn pick(&mut self, bucket: i64) -> Option<u32> {
        let head = self.heads[bucket as usize % BUCKETS];
        let (mut best, mut before_best, mut before, mut count) = (head, NONE, head, 1);
        while self.tickets[before as usize].next != NONE {
            let index = self.tickets[before as usize].next;
            let (time, best_time) = (self.tickets[index as usize].time, self.tickets[best as usize].time);
            (best, before_best) = if time <= best_time { (index, before) } else { (best, before_best) };
            (before, count, self.crowding) = (index, count + 1, self.crowding + usize::from(time != best_time));
            if count > FEW {
                return None;
            }
        }
        let Ticket { time, next, .. } = self.tickets[best as usize];
        match before_best {
            _ if time > self.limit_fs => return None,
            NONE if next == NONE => self.clear(bucket),
            NONE => self.heads[bucket as usize % BUCKETS] = next,
            before => self.tickets[before as usize].next = next,
        }
        self.cursor = bucket;
        Some(best)
    }

    /// Moves a bucket's tickets to `current`.
    fn sort(&mut self, bucket: i64) {
        let mut index = self.heads[bucket as usize % BUCKETS];
        while index != NONE {
            let Ticket { time, next, .. } = self.tickets[index as usize];
            self.crowding += usize::from(self.current.last().is_some_and(|last| last.0 != time));
            self.current.push((time, index));
            index = next;
        }
        self.current.sort_by_key(|ticket| Reverse(ticket.0));
        self.clear(bucket);
        (self.first, self.guard) = (bucket + 1, i64::MIN);
    }

    #[cold]
    fn bring_near(&mut self) {
        let (horizon, shift) = (self.horizon, self.shift);
        while let Some((index, Reverse((time, _)))) = self.far.pop_if(|_, Reverse((time, _))| *time >> shift < horizon)
        {
            self.link(index, time >> shift);
        }
    }

    /// Halves or doubles the buckets if that would spare work. It does not change the order of the tickets.
    #[cold]
    fn resize(&mut self) {
        let shift = match (std::mem::take(&mut self.crowding), std::mem::take(&mut self.sparsity)) {
            (crowding, sparsity) if crowding > 3 * sparsity && self.shift > 0 => self.shift - 1,
            (crowding, sparsity) if sparsity > 3 * crowding && self.shift < self.widest_shift => self.shift + 1,
            _ => return,
        };
        let mut newest_first: Vec<u32> = self.current.drain(..).map(|ticket| ticket.1).collect();
        for head in self.heads.iter_mut() {
            let listed = |index: u32| (index != NONE).then_some(index);
            let head = listed(std::mem::replace(head, NONE));
            newest_first.extend(std::iter::successors(head, |&index| listed(self.tickets[index as usize].next)));
        }
        self.occupied.fill(0);
        self.latest = 0;
        let start_fs = self.cursor << std::mem::replace(&mut self.shift, shift);
        self.move_to(start_fs >> shift);
        newest_first.into_iter().rev().for_each(|index| self.file(index, self.tickets[index as usize].time >> shift));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn tickets_come_out_as_from_a_stable_sort_at_any_density() {
        let (mut random, mut queue) = (Random::new(1), Queue::new(64_000));
        let (mut now, mut waiting, mut shifts) = (0, std::collections::BTreeSet::new(), Vec::new());
        for key in 0..600_000 {
            let scale = [1, 1000, 30][key as usize / 200_000];
            let reach = [1, 3, 200, 3_000, 300_000][random.below(5)] * scale;
            let time = now + random.below(reach) as i64;
            queue.push(time, key);
            waiting.insert((time, key));
            if random.below(20) == 0 {
                let stride = [1, 50, 1_000, 5_000][random.below(4)] * scale;
                let limit = now + random.below(stride) as i64;
                queue.open_until(limit);
                // Stopping early lets the next tickets go in while a bucket is half served.
                for _ in 0..random.below(200) {
                    let Some((_, Ticket { time, key, .. })) = queue.pop() else {
                        assert!(waiting.first().is_none_or(|next| next.0 > limit));
                        now = limit;
                        break;
                    };
                    assert_eq!(Some((time, key)), waiting.pop_first());
                    now = time;
                }
                shifts.push(queue.shift);
            }
        }
        assert!(shifts.windows(2).any(|pair| pair[0] < pair[1]) && shifts.windows(2).any(|pair| pair[0] > pair[1]));
    }
}
