//! Events that stand by themselves, since they are not simply their node's latest edge: an X or a Z, a value from
//! outside, the end of a violation, or one of several edges on a long wire.

use super::{Flags, Nodes};
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::ids::NodeId;
use crate::sim::queue::{Queue, TicketId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The node takes the value.
    Edge,
    /// The same, for an X or a Z whose cause has lasted until then.
    Unknown,
    /// A node that a timing violation made unknown follows its inputs again.
    Recovery,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Event {
    pub node: NodeId,
    pub value: Logic,
    /// An effect cannot happen before its cause, so after a negative delay the 50% point is before the event is due.
    /// The next stage is timed from the 50% point.
    pub edge: Arrival,
    pub purpose: Purpose,
}

#[derive(Clone, Copy)]
pub(super) struct Posted {
    event: Event,
    /// The node's epoch when this was posted.
    epoch: u8,
}

impl Event {
    /// One that has no slope.
    fn step(node: NodeId, value: Logic, time_fs: i64, purpose: Purpose) -> Self {
        Self {
            node,
            value,
            edge: Arrival::new(time_fs, 0.0, Shape::GATE),
            purpose,
        }
    }
}

impl Nodes {
    /// A node's latest edge.
    pub fn event(&self, id: NodeId) -> Event {
        Event {
            node: id,
            value: self[id].target,
            edge: self[id].edge(),
            purpose: Purpose::Edge,
        }
    }

    fn post(&mut self, event: Event, queue: &mut Queue) -> TicketId {
        let ticket = queue.effect(event.edge.time_fs, self[event.node].gate, event.node);
        let ticket = queue.push(ticket);
        self.keep(ticket, event, queue);
        ticket
    }

    fn keep(&mut self, ticket: TicketId, event: Event, queue: &Queue) {
        let epoch = self.cold[event.node].epoch;
        self.posted.resize(queue.capacity(), None);
        self.posted[ticket] = Some(Posted { event, epoch });
    }

    /// Whether a ticket that has not come out stands for anything but its node's pending edge.
    pub fn is_posted(&self, ticket: TicketId) -> bool {
        self.posted.get(ticket).is_some_and(Option::is_some)
    }

    /// The event of a ticket that has just come out, unless it is stale.
    #[inline]
    pub fn take_posted(&mut self, ticket: TicketId) -> Option<Event> {
        let Posted { event, epoch } = self.posted.get_mut(ticket)?.take()?;
        if epoch != self.cold[event.node].epoch {
            return None;
        }
        let node = &mut self.hot[event.node];
        match event.purpose {
            Purpose::Edge => node.flags.remove(Flags::UNDELIVERED),
            Purpose::Recovery => node.flags.remove(Flags::UPSET),
            Purpose::Unknown => {
                node.flags.remove(Flags::PENDING_UNKNOWN);
                node.target = event.value;
                node.committed_fs = event.edge.time_fs;
                self.cold[event.node].pending_unknown = None;
            }
        }
        Some(event)
    }

    /// Puts the node's pending edge, if it has one, beyond recall, so that another can follow it.
    pub(super) fn commit(&mut self, id: NodeId, queue: &Queue) {
        if let Some(ticket) = self.hot[id].pending.take() {
            self.hot[id].committed_fs = queue.due_fs(ticket);
            self.keep(ticket, self.event(id), queue);
        }
    }

    /// The X or Z that is on its way to a node.
    pub fn pending_unknown(&self, id: NodeId) -> Option<Logic> {
        let posted = self.posted[self.cold[id].pending_unknown?]?;
        Some(posted.event.value)
    }

    /// Sends a node to X or Z at `time_fs`, or as soon after its other edges as can be.
    pub fn post_unknown(&mut self, id: NodeId, value: Logic, time_fs: i64, queue: &mut Queue) {
        debug_assert!(!value.is_known() && self.cold[id].pending_unknown.is_none());
        let node = &self[id];
        let last_fs = node
            .pending
            .map_or(node.committed_fs, |ticket| queue.due_fs(ticket));
        let event = Event::step(id, value, time_fs.max(last_fs + 1), Purpose::Unknown);
        self.cold[id].pending_unknown = Some(self.post(event, queue));
        self.hot[id].flags.insert(Flags::PENDING_UNKNOWN);
    }

    pub fn cancel_unknown(&mut self, id: NodeId) {
        if let Some(ticket) = self.cold[id].pending_unknown.take() {
            self.posted[ticket] = None;
            self.hot[id].flags.remove(Flags::PENDING_UNKNOWN);
        }
    }

    /// Lets a node that is [upset](Flags::UPSET) go at `time_fs`.
    pub fn post_recovery(&mut self, id: NodeId, time_fs: i64, queue: &mut Queue) {
        self.post(Event::step(id, Logic::X, time_fs, Purpose::Recovery), queue);
    }

    /// Gives a node a value now, in place of any that is on its way.
    pub fn impose(&mut self, id: NodeId, value: Logic, slope_ps: f32, queue: &mut Queue) {
        let now_fs = queue.now_fs();
        self.cancel_unknown(id);
        self.cold[id].epoch = self.cold[id].epoch.wrapping_add(1);
        let last = self.delivered_edge(id);
        let node = &mut self.hot[id];
        let shape = match (node.is(Flags::NOT_LONE_STAGE), node.is(Flags::INNER)) {
            (true, _) => node.shape,
            (false, true) => Shape::INNER,
            (false, false) => Shape::GATE,
        };
        let slope_ps = if value.is_known() { slope_ps } else { 0.0 };
        let edge = Arrival::new(now_fs, slope_ps, shape);
        let is_change = value != node.value;
        // It is posted and not left pending, since the next edge need not be its opposite and so must not cancel it.
        node.pending = None;
        node.target = value;
        node.committed_fs = now_fs;
        node.flags.set(Flags::UNDELIVERED, is_change);
        node.set_edge(if is_change { edge } else { last });
        node.shape = shape;
        self.earlier[id] = last;
        let event = Event {
            node: id,
            value,
            edge,
            purpose: Purpose::Edge,
        };
        self.post(event, queue);
    }
}
