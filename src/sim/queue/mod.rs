//! The event queue, and the present.
//!
//! Tickets come out in the order of their [moments](moment). None is ever taken back: the kernel knows a stale one when
//! it comes out. The [wheel] orders them by time alone, which nearly always decides. The rest are [ties].

mod launch;
mod moment;
mod ties;
mod wheel;

use std::num::NonZeroU32;

pub(crate) use self::launch::{Launch, RootId};
pub(crate) use self::moment::{Beat, Lineage, Moment, Round, Ticket};
use self::ties::Ties;
pub(crate) use self::wheel::TicketId;
use self::wheel::Wheel;
use crate::ids::Idx;
use crate::sim::ids::{GateId, NodeId};

#[derive(Clone)]
pub(crate) struct Queue {
    wheel: Wheel,
    /// The other tickets of the present femtosecond.
    ties: Ties,
    /// The ticket that came out last. All before it have happened, and those that go in descend from it.
    present: Ticket,
    /// No later ticket comes out.
    limit_fs: i64,
    is_paused: bool,
    latest_beat: Beat,
    /// The time and the beat of the latest stimulus.
    stimulus_fs: i64,
    stimulus_beat: Beat,
}

impl Queue {
    /// `typical_fs` is a gate's delay.
    pub fn new(typical_fs: i64, nodes: usize) -> Self {
        let moment = Moment {
            time_fs: 0,
            round: Round::FIRST,
            gate: GateId::NO_CELL,
            node: NodeId::from_usize(0),
        };
        Self {
            wheel: Wheel::new(typical_fs, nodes),
            ties: Ties::default(),
            present: Ticket {
                moment,
                lineage: Lineage::START,
            },
            limit_fs: 0,
            is_paused: false,
            latest_beat: Beat::FIRST,
            stimulus_fs: 0,
            stimulus_beat: Beat::FIRST,
        }
    }

    #[inline(always)]
    pub fn present(&self) -> &Ticket {
        &self.present
    }

    #[inline(always)]
    pub fn now_fs(&self) -> i64 {
        self.present.moment.time_fs
    }

    #[inline(always)]
    pub fn beat(&self) -> Beat {
        self.present.lineage.beat
    }

    #[inline(always)]
    pub fn launch(&self) -> Launch {
        self.present.lineage.launch
    }

    /// The ticket for an effect of the present event.
    #[inline(always)]
    pub fn effect(&self, due_fs: i64, gate: GateId, node: NodeId) -> Ticket {
        let moment = Moment {
            time_fs: due_fs,
            round: self.present.moment.round.of_effect(due_fs - self.now_fs()),
            gate,
            node,
        };
        Ticket {
            moment,
            lineage: self.present.lineage,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, ticket: Ticket) -> TicketId {
        debug_assert!(
            ticket.moment.time_fs >= self.now_fs(),
            "{ticket:?} is in the past"
        );
        self.wheel.push(ticket)
    }

    /// A ticket that has not come out.
    #[inline(always)]
    pub fn ticket(&self, id: TicketId) -> Ticket {
        self.wheel.ticket(id)
    }

    #[inline(always)]
    pub fn due_fs(&self, id: TicketId) -> i64 {
        self.ticket(id).moment.time_fs
    }

    /// The tickets that have not come out, stale ones too.
    #[cfg(test)]
    pub fn waiting(&self) -> impl Iterator<Item = TicketId> + '_ {
        self.out_of_order().chain(self.wheel.near())
    }

    fn out_of_order(&self) -> impl Iterator<Item = TicketId> + '_ {
        self.ties.ids().chain(self.wheel.loose())
    }

    /// The least of the times that `time_of` gives the waiting tickets. It must give none a time before it is due, so
    /// that those due after the answer need not be looked at.
    pub fn earliest(&self, time_of: impl Fn(TicketId) -> Option<i64>) -> Option<i64> {
        let mut least_fs = self.out_of_order().filter_map(&time_of).min();
        for id in self.wheel.near() {
            if least_fs.is_some_and(|least_fs| least_fs <= self.due_fs(id)) {
                break;
            }
            least_fs = least_fs.into_iter().chain(time_of(id)).min();
        }
        least_fs
    }

    /// Every id is below this.
    pub fn capacity(&self) -> usize {
        self.wheel.capacity()
    }

    /// Lets tickets up to this time come out.
    #[inline]
    pub fn open_until(&mut self, limit_fs: i64) {
        debug_assert!(limit_fs >= self.now_fs());
        self.limit_fs = limit_fs;
    }

    /// Lets no more come out until the queue is opened again, since there is something for the caller to take.
    #[cold]
    pub fn pause(&mut self) {
        self.is_paused = true;
        self.limit_fs = self.now_fs() - 1;
    }

    /// Makes the next ticket the present one.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<TicketId> {
        let id = if self.ties.is_empty() {
            let earliest = self.wheel.take(self.limit_fs)?;
            if earliest.is_tied {
                self.begin_ties(earliest.id)?
            } else {
                earliest.id
            }
        } else {
            self.next_tie(self.now_fs())?
        };
        self.present = self.wheel.ticket(id);
        self.wheel.release(id);
        Some(id)
    }

    #[inline(never)]
    fn begin_ties(&mut self, first: TicketId) -> Option<TicketId> {
        let moment = self.wheel.ticket(first).moment;
        self.ties.push(first, moment);
        self.next_tie(moment.time_fs)
    }

    #[inline(never)]
    fn next_tie(&mut self, time_fs: i64) -> Option<TicketId> {
        if time_fs > self.limit_fs {
            return None;
        }
        while self.wheel.may_have(time_fs)
            && let Some(earliest) = self.wheel.take(time_fs)
        {
            self.ties
                .push(earliest.id, self.wheel.ticket(earliest.id).moment);
        }
        self.ties.pop()
    }

    /// After the last ticket has come out: whether that was because of a pause, and not of the limit.
    #[inline]
    pub fn take_pause(&mut self) -> bool {
        std::mem::take(&mut self.is_paused)
    }

    /// Moves the present to the end of a femtosecond. No ticket may be due by then.
    #[inline]
    pub fn close_at(&mut self, time_fs: i64) {
        debug_assert!(self.ties.is_empty() && time_fs >= self.now_fs());
        let moment = &mut self.present.moment;
        if moment.time_fs < time_fs {
            moment.time_fs = time_fs;
            moment.round = Round::FIRST;
        }
        moment.round = moment.round.closed();
    }

    /// Makes an event the present one without taking it out, and returns the one that was. A gate that wakes goes
    /// back like this to the edges that it has missed.
    #[inline]
    pub fn revisit(&mut self, ticket: Ticket) -> Ticket {
        std::mem::replace(&mut self.present, ticket)
    }

    pub fn latest_beat(&self) -> Beat {
        self.latest_beat
    }

    /// The effects of the present event belong to a new beat.
    #[cold]
    pub fn begin_beat(&mut self) {
        self.latest_beat = self.latest_beat.next();
        self.present.lineage.beat = self.latest_beat;
    }

    /// What is queued next comes from outside the circuit.
    pub fn begin_stimulus(&mut self) {
        if self.stimulus_fs != self.now_fs() {
            self.latest_beat = self.latest_beat.next();
            self.stimulus_fs = self.now_fs();
            self.stimulus_beat = self.latest_beat;
        }
        self.present.lineage = Lineage::of(self.stimulus_beat);
    }

    /// The present event and its effects have this launch.
    #[inline(always)]
    pub fn set_launch(&mut self, launch: Launch) {
        self.present.lineage.launch = launch;
    }

    /// The present event has this number in the sinks' stream.
    #[inline(always)]
    pub fn mark_shown(&mut self, number: Option<NonZeroU32>) {
        self.present.lineage.shown_cause = number;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::random::Random;

    #[test]
    fn tickets_come_out_in_the_order_of_their_moments_at_any_density() {
        let mut random = Random::new(1);
        let mut queue = Queue::new(64_000, 0);
        let mut waiting = BTreeSet::new();
        let mut widths = Vec::new();
        for count in 0..600_000 {
            let scale = [1, 1000, 30][count / 200_000];
            let reach = [1, 3, 200, 3_000, 300_000][random.below(5)] * scale;
            let due_fs = queue.now_fs() + random.below(reach) as i64;
            let gate = GateId::from_usize(random.below(3));
            let ticket = queue.effect(due_fs, gate, NodeId::from_usize(random.below(3)));
            assert!(ticket.moment > queue.present().moment);
            waiting.insert((ticket.moment, count, queue.push(ticket)));
            if random.below(20) != 0 {
                continue;
            }
            let stride = [1, 50, 1_000, 5_000][random.below(4)] * scale;
            let limit_fs = queue.now_fs() + random.below(stride) as i64;
            queue.open_until(limit_fs);
            // Stopping early lets the next tickets go in while a bucket or a tie is half served.
            for _ in 0..random.below(200) {
                let Some(id) = queue.pop() else {
                    assert!(waiting.first().is_none_or(|next| next.0.time_fs > limit_fs));
                    queue.close_at(limit_fs);
                    break;
                };
                let (moment, _, wanted) = waiting.pop_first().unwrap();
                assert_eq!((queue.present().moment, id), (moment, wanted));
            }
            if random.below(100) == 0 {
                let first_fs = waiting.first().map(|first| first.0.time_fs);
                assert_eq!(queue.earliest(|id| Some(queue.due_fs(id))), first_fs);
            }
            widths.push(queue.wheel.bucket_fs());
        }
        assert_eq!(queue.waiting().count(), waiting.len());
        assert!(widths.windows(2).any(|pair| pair[0] < pair[1]));
        assert!(widths.windows(2).any(|pair| pair[0] > pair[1]));
    }
}
