//! Puts the tickets of one femtosecond in order.

use super::moment::{Moment, Round};
use super::wheel::TicketId;
use crate::sim::ids::{GateId, NodeId};

/// A [`Moment`] without its time.
type Place = (Round, GateId, NodeId);

#[derive(Clone, Copy)]
struct Tie {
    place: Place,
    id: TicketId,
}

/// They come in batches that are nearly in order, so sorting each batch is quicker than a heap.
#[derive(Clone, Default)]
pub(super) struct Ties {
    /// The next is the last.
    sorted: Vec<Tie>,
    /// Those that have come since, and the first of their places. Mostly they belong to a later round.
    newcomers: Vec<Tie>,
    first_newcomer: Option<Place>,
    count: usize,
}

impl Ties {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub fn ids(&self) -> impl Iterator<Item = TicketId> + '_ {
        self.sorted.iter().chain(&self.newcomers).map(|tie| tie.id)
    }

    #[inline]
    pub fn push(&mut self, id: TicketId, moment: Moment) {
        let place = (moment.round, moment.gate, moment.node);
        self.newcomers.push(Tie { place, id });
        self.first_newcomer = Some(self.first_newcomer.map_or(place, |first| first.min(place)));
        self.count += 1;
    }

    /// Tickets that have one place, as two events of one node can, come out as they went in.
    #[inline]
    pub fn pop(&mut self) -> Option<TicketId> {
        if let Some(first) = self.first_newcomer
            && self.sorted.last().is_none_or(|next| first < next.place)
        {
            self.sorted.reverse();
            self.sorted.append(&mut self.newcomers);
            self.sorted.sort_by_key(|tie| tie.place);
            self.sorted.reverse();
            self.first_newcomer = None;
        }
        let tie = self.sorted.pop()?;
        self.count -= 1;
        Some(tie.id)
    }
}
