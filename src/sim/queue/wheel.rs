//! Keeps tickets in order of time: on a timing wheel for the near future, and in a priority queue beyond it.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;
use rustc_hash::FxBuildHasher;

use super::moment::{Lineage, Moment, Round, Ticket};
use crate::ids::{Idx, IndexVec, define_id};
use crate::sim::ids::{GateId, NodeId};

define_id! {
    /// It is good until the ticket comes out, and is then used again.
    pub(crate) struct TicketId;
}

/// The wheel has a bucket for each node, within these bounds.
const FEWEST_BUCKETS: usize = 1 << 12;
const MOST_BUCKETS: usize = 1 << 20;
/// Buckets are looked through a word of their bits at a time.
const WORD: usize = u64::BITS as usize;
/// The width of the buckets is reconsidered after this many slow steps.
const PATIENCE: usize = 4000;
/// A visit to the priority queue counts as this many slow steps.
const FAR_COST: usize = 16;

/// A [`Ticket`] without padding, and its link.
#[derive(Clone, Copy)]
struct Slot {
    time_fs: i64,
    round: Round,
    gate: GateId,
    node: NodeId,
    lineage: Lineage,
    /// The next in its bucket, where the first comes after the last; or the next that is free.
    next: TicketId,
}

const _: () = assert!(size_of::<Slot>() == 40);

#[derive(Clone)]
pub(super) struct Wheel {
    slots: IndexVec<TicketId, Slot>,
    /// The first of a chain of slots that are not in use. The chain ends with the id that a new slot would have.
    free: TicketId,
    /// A bucket spans `1 << shift` femtoseconds.
    shift: u32,
    widest_shift: u32,
    /// No ticket on the wheel is in a bucket before this one. Buckets are counted from time 0.
    cursor: i64,
    /// Tickets for this bucket and later ones belong in `far`.
    horizon: i64,
    /// Each bucket is a ring of tickets in order of time. These are its last, and a bit for each bucket that has any.
    lasts: Vec<Option<TicketId>>,
    occupied: Vec<u64>,
    /// The newest ticket, and its time. It goes on the wheel only when the next one comes or it is nearly due, so the
    /// processor can start on the next event while it is still working out this one's time.
    newest: Option<TicketId>,
    newest_fs: i64,
    /// How many tickets are in buckets.
    near: usize,
    /// Equal priorities come out in any order, so each holds a sequence number.
    far: PriorityQueue<TicketId, Reverse<(i64, u64)>, FxBuildHasher>,
    sequence: u64,
    /// Counts of the slow steps that narrower buckets would have spared, and of those that wider ones would.
    crowding: usize,
    sparsity: usize,
}

/// A ticket that has left the wheel.
pub(super) struct Earliest {
    pub id: TicketId,
    /// Whether the next has the same time.
    pub is_tied: bool,
}

impl Wheel {
    /// `typical_fs` is a gate's delay. Buckets start as a small part of it, so that few tickets share one.
    pub fn new(typical_fs: i64, nodes: usize) -> Self {
        let shift = (typical_fs / 64).max(1).ilog2();
        let buckets = nodes
            .next_power_of_two()
            .clamp(FEWEST_BUCKETS, MOST_BUCKETS);
        Self {
            slots: IndexVec::new(),
            free: TicketId::from_usize(0),
            shift,
            widest_shift: shift + 5,
            cursor: 0,
            horizon: 0,
            lasts: vec![None; buckets],
            occupied: vec![0; buckets / WORD],
            newest: None,
            newest_fs: i64::MAX,
            near: 0,
            far: PriorityQueue::default(),
            sequence: 0,
            crowding: 0,
            sparsity: 0,
        }
    }

    #[inline(always)]
    pub fn ticket(&self, id: TicketId) -> Ticket {
        let slot = &self.slots[id];
        Ticket {
            moment: Moment {
                time_fs: slot.time_fs,
                round: slot.round,
                gate: slot.gate,
                node: slot.node,
            },
            lineage: slot.lineage,
        }
    }

    /// How many ids have been given out.
    pub fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline(always)]
    pub fn push(&mut self, Ticket { moment, lineage }: Ticket) -> TicketId {
        let id = self.free;
        if id.index() >= self.slots.len() {
            self.grow();
        }
        // The fields are stored one by one. A copy of the whole would have to wait until the time is worked out.
        let slot = &mut self.slots[id];
        self.free = std::mem::replace(&mut slot.next, id);
        slot.time_fs = moment.time_fs;
        slot.round = moment.round;
        slot.gate = moment.gate;
        slot.node = moment.node;
        slot.lineage = lineage;
        self.file_newest();
        self.newest = Some(id);
        self.newest_fs = moment.time_fs;
        id
    }

    #[cold]
    fn grow(&mut self) {
        self.slots.push(Slot {
            time_fs: 0,
            round: Round::FIRST,
            gate: GateId::NO_CELL,
            node: NodeId::from_usize(0),
            lineage: Lineage::START,
            next: TicketId::from_usize(self.slots.len() + 1),
        });
    }

    /// Lets the id of a ticket that has been taken out be used again.
    #[inline(always)]
    pub fn release(&mut self, id: TicketId) {
        self.slots[id].next = std::mem::replace(&mut self.free, id);
    }

    #[inline(always)]
    fn file_newest(&mut self) {
        if let Some(id) = self.newest.take() {
            self.file(id, self.newest_fs);
        }
        self.newest_fs = i64::MAX;
    }

    /// Where on the wheel a bucket is.
    #[inline(always)]
    fn position(&self, bucket: i64) -> usize {
        bucket as usize & (self.lasts.len() - 1)
    }

    /// A bit for the cursor's bucket, and for each later one in its word.
    #[inline(always)]
    fn occupied_ahead(&self) -> u64 {
        let position = self.position(self.cursor);
        self.occupied[position / WORD] >> (position % WORD)
    }

    /// The ticket must be a ring by itself.
    #[inline(always)]
    fn file(&mut self, id: TicketId, time_fs: i64) {
        let bucket = time_fs >> self.shift;
        if bucket >= self.horizon {
            return self.file_far(id, time_fs);
        }
        let position = self.position(bucket);
        self.cursor = self.cursor.min(bucket);
        self.near += 1;
        self.occupied[position / WORD] |= 1 << (position % WORD);
        if let Some(last) = self.lasts[position].replace(id) {
            self.join(id, position, last);
        }
    }

    /// Puts a ticket into the ring that ended with `last`, after all that are not later.
    #[inline(never)]
    fn join(&mut self, id: TicketId, position: usize, last: TicketId) {
        let time_fs = self.slots[id].time_fs;
        let mut before = last;
        if self.slots[last].time_fs > time_fs {
            self.lasts[position] = Some(last);
            self.crowding += 1;
            while self.slots[self.slots[before].next].time_fs <= time_fs {
                before = self.slots[before].next;
                self.crowding += 1;
            }
        }
        self.slots[id].next = std::mem::replace(&mut self.slots[before].next, id);
    }

    #[cold]
    fn file_far(&mut self, id: TicketId, time_fs: i64) {
        self.sequence += 1;
        self.sparsity += FAR_COST;
        self.far.push(id, Reverse((time_fs, self.sequence)));
    }

    /// Whether there may be a ticket for this time, which is the present.
    #[inline(always)]
    pub fn may_have(&self, time_fs: i64) -> bool {
        let last = self.lasts[self.position(time_fs >> self.shift)];
        let first_fs = last.map(|last| self.slots[self.slots[last].next].time_fs);
        self.newest_fs == time_fs || first_fs == Some(time_fs)
    }

    /// Takes out the earliest ticket, if it is due by `limit_fs`. None may go in later for a time before that limit,
    /// or before this ticket's.
    #[inline(always)]
    pub fn take(&mut self, limit_fs: i64) -> Option<Earliest> {
        loop {
            let ahead = self.occupied_ahead();
            let bucket = self.cursor + i64::from(ahead.trailing_zeros());
            let position = self.position(bucket);
            if ahead != 0
                && let Some(last) = self.lasts[position]
            {
                let first = self.slots[last].next;
                let time_fs = self.slots[first].time_fs;
                if time_fs < self.newest_fs {
                    self.cursor = bucket;
                    if time_fs > limit_fs {
                        return None;
                    }
                    return Some(self.unlink(position, first, last));
                }
            }
            self.turn(limit_fs)?;
        }
    }

    #[inline(always)]
    fn unlink(&mut self, position: usize, first: TicketId, last: TicketId) -> Earliest {
        let Slot { time_fs, next, .. } = self.slots[first];
        let was_alone = first == last;
        self.slots[last].next = next;
        self.lasts[position] = if was_alone { None } else { Some(last) };
        self.occupied[position / WORD] ^= u64::from(was_alone) << (position % WORD);
        self.near -= 1;
        Earliest {
            id: first,
            is_tied: !was_alone & (self.slots[next].time_fs == time_fs),
        }
    }

    /// Moves the cursor to the next bucket that has a ticket, if the wheel has any within reach of the limit.
    #[inline(never)]
    fn turn(&mut self, limit_fs: i64) -> Option<()> {
        self.file_newest();
        if self.crowding + self.sparsity > PATIENCE {
            self.resize(limit_fs);
        }
        let limit = limit_fs >> self.shift;
        if self.near == 0 {
            let next = self.earliest_far_fs().unwrap_or(limit_fs) >> self.shift;
            self.cursor = self.cursor.max(next.min(limit));
            self.reach_from(self.cursor.min(limit));
        }
        if self.near == 0 {
            return None;
        }
        while self.occupied_ahead() == 0 {
            self.cursor = (self.cursor | (WORD as i64 - 1)) + 1;
            self.sparsity += 1;
        }
        self.cursor += i64::from(self.occupied_ahead().trailing_zeros());
        self.reach_from(self.cursor.min(limit));
        Some(())
    }

    fn earliest_far_fs(&self) -> Option<i64> {
        self.far.peek().map(|(_, Reverse((time_fs, _)))| *time_fs)
    }

    /// Lets the wheel span as much as it can from a bucket before which no ticket will come.
    #[inline(always)]
    fn reach_from(&mut self, bucket: i64) {
        // The last word of buckets stays empty, so that none is taken for one of the present revolution.
        self.horizon = self.horizon.max(bucket + (self.lasts.len() - WORD) as i64);
        if !self.far.is_empty() {
            self.bring_near();
        }
    }

    #[cold]
    fn bring_near(&mut self) {
        while let Some(time_fs) = self.earliest_far_fs()
            && time_fs >> self.shift < self.horizon
            && let Some((id, _)) = self.far.pop()
        {
            self.file(id, time_fs);
        }
    }

    /// The tickets of the bucket that ends with `last`, in order.
    fn ring(&self, last: TicketId) -> impl Iterator<Item = TicketId> + '_ {
        let after = move |&id: &TicketId| (id != last).then(|| self.slots[id].next);
        std::iter::successors(Some(self.slots[last].next), after)
    }

    /// The tickets in buckets, in order of time.
    pub fn near(&self) -> impl Iterator<Item = TicketId> + '_ {
        let words = self.occupied.len();
        let first_word = self.position(self.cursor) / WORD;
        let positions = (first_word..first_word + words).flat_map(move |word| {
            let word = word % words;
            let without_lowest = |&bits: &u64| Some(bits & bits.wrapping_sub(1));
            std::iter::successors(Some(self.occupied[word]), without_lowest)
                .take_while(|&bits| bits != 0)
                .map(move |bits| word * WORD + bits.trailing_zeros() as usize)
        });
        positions
            .filter_map(|position| self.lasts[position])
            .flat_map(|last| self.ring(last))
            .take(self.near)
    }

    /// The tickets that are in no bucket, in any order.
    pub fn loose(&self) -> impl Iterator<Item = TicketId> + '_ {
        self.far.iter().map(|(&id, _)| id).chain(self.newest)
    }

    /// Halves or doubles the buckets if that would spare work. It does not change the order of the tickets.
    #[cold]
    fn resize(&mut self, limit_fs: i64) {
        let crowding = std::mem::take(&mut self.crowding);
        let sparsity = std::mem::take(&mut self.sparsity);
        let shift = if crowding > 3 * sparsity && self.shift > 0 {
            self.shift - 1
        } else if sparsity > 3 * crowding && self.shift < self.widest_shift {
            self.shift + 1
        } else {
            return;
        };
        let near: Vec<TicketId> = self.near().collect();
        let start_fs = (self.cursor << self.shift).min(limit_fs);
        self.lasts.fill(None);
        self.occupied.fill(0);
        self.near = 0;
        self.shift = shift;
        self.cursor = start_fs >> shift;
        self.horizon = 0;
        self.reach_from(self.cursor);
        for id in near {
            self.slots[id].next = id;
            self.file(id, self.slots[id].time_fs);
        }
    }

    #[cfg(test)]
    pub fn bucket_fs(&self) -> i64 {
        1 << self.shift
    }
}
