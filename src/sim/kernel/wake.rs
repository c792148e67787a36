//! Wakes a gate, which then catches up on the edges of its clock that it has missed.

use super::Kernel;
use super::passage::Detail;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Pin;
use crate::sim::ids::{ClockId, GateId, NodeId, SleeperId};
use crate::sim::inputs::has;
use crate::sim::models::{DelayModel, with_model};
use crate::sim::queue::Moment;
use crate::sim::sleep::ClockEdge;
use crate::sim::units::ps;
use crate::transition::RiseFall;

impl Kernel {
    /// Lets the buffers of clock trees sleep too, unless a sink watches their nets. A net must then be
    /// [revealed](Self::reveal) before it is read, and the count of transitions is short.
    pub fn let_buffers_sleep(&mut self) {
        self.sleep.allow_buffers(!self.observers.stream.is_open());
    }

    /// Wakes the buffers, so that every net has its value and its count, and keeps them awake.
    pub fn wake_buffers(&mut self) {
        self.sleep.allow_buffers(false);
        for clock in self.sleep.clocks().indices() {
            self.reveal(self.sleep[clock].node);
        }
    }

    /// Wakes the gate that drives a node.
    #[inline]
    pub fn reveal(&mut self, node: NodeId) {
        let gate = self.state.nodes[node].gate;
        with_model!(self.model, M => self.wake::<M>(gate));
    }

    /// Wakes all the gates on a node.
    #[inline(never)]
    pub(super) fn wake_readers<M: DelayModel>(&mut self, node: NodeId) {
        for pin in self.state.nodes[node].pins.iter() {
            self.wake::<M>(self.state.circuit.fanout.pins[pin].gate);
        }
    }

    /// Wakes a gate, if it sleeps.
    #[inline(always)]
    pub(super) fn wake<M: DelayModel>(&mut self, gate: GateId) {
        if self.state.gates[gate].mode.is_asleep() {
            self.catch_up::<M>(gate);
        }
    }

    #[inline(never)]
    fn catch_up<M: DelayModel>(&mut self, gate: GateId) {
        let Some(id) = self.sleep.sleeper_of(gate) else {
            unreachable!("only a sleeper sleeps");
        };
        let sleeper = self.sleep[id];
        // Its clock's edges are known only once the tree above it has caught up.
        if let Some(buffer) = self.sleep[sleeper.clock].buffer {
            self.wake::<M>(buffer);
        }
        let pin = self.state.circuit.fanout.pins[sleeper.pin];
        let missed = self.sleep.wake(id);
        let first = self.next_direction(&pin);
        if let Some(meter) = &mut self.observers.meter {
            meter.wake(&self.sleep, id, gate, missed, first);
        }
        self.state.gates.mark_quiet(gate);

        let replayed = sleeper.edges_to_replay(missed, first);
        self.skip_edges(&pin, sleeper.drives, missed - replayed as u64);
        let present = *self.state.queue.present();
        for age in (0..replayed).rev() {
            let ClockEdge { edge, ticket } = *self.sleep[sleeper.clock].edge(age);
            self.state.queue.revisit(ticket);
            self.state.gates.mark_quiet(gate);
            match sleeper.drives {
                Some(driven) => self.replay_buffer::<M>(id, &pin, edge, driven, present.moment),
                None => self.replay_idle::<M>(id, &pin, edge, present.moment),
            }
        }
        self.state.queue.revisit(present);
    }

    /// That of the next edge on a pin of a collapsed gate.
    #[inline]
    fn next_direction(&self, pin: &Pin) -> RiseFall {
        RiseFall::from(!has(self.state.gates[pin.gate].inputs.levels, pin.input))
    }

    /// Puts a sleeper in the state after edges of which nothing is left, and counts them on the net that it `drives`.
    #[inline]
    fn skip_edges(&mut self, pin: &Pin, drives: Option<ClockId>, count: u64) {
        let gates = &mut self.state.gates;
        // Every second edge leads back.
        if count % 2 == 1 {
            gates.advance(pin);
        }
        // What the gate did before it fell asleep may be recent, unless a whole edge has come and gone since.
        gates.keep_sum(pin.gate, count == 0);
        if let Some(driven) = drives {
            self.sleep.skip_edges(driven, count);
            let node = self.sleep[driven].node;
            self.observers
                .activity
                .count_skipped(&self.state, node, count);
        }
    }

    /// The edge that is being revisited is about to be booked for what it is.
    #[inline]
    fn uncount(&mut self, id: SleeperId, pin: &Pin) {
        let direction = self.next_direction(pin);
        if let Some(meter) = &mut self.observers.meter {
            meter.uncount(id, pin.gate, direction, self.state.now_fs());
        }
    }

    /// Takes a past edge of its clock through a flip-flop or latch.
    fn replay_idle<M: DelayModel>(
        &mut self,
        id: SleeperId,
        pin: &Pin,
        edge: Arrival,
        present: Moment,
    ) {
        let clock = &self.sleep[self.sleep[id].clock];
        let age_fs = present.time_fs - self.state.constants.recent_fs - edge.time_fs;
        let is_recent = ps(age_fs) < clock.reach.ps(edge.slope_ps());
        // The clock's own next edge wakes it if the two make a glitch, whose energy is told apart.
        let may_glitch = present.node == clock.node;
        let detail = if is_recent || may_glitch {
            self.uncount(id, pin);
            Detail::Timed
        } else {
            Detail::Untimed
        };
        let end_fs = M::end_fs(self.state.now_fs(), edge);
        let is_taken = self.take_passage::<M>(self.sleep[id].pin, edge, end_fs, detail);
        assert!(is_taken, "a sleeper has a passage for its clock");
    }

    /// Takes a past edge through a buffer. The edge of its output, which is the clock `driven`, is queued if it is
    /// still to come, and else only noted.
    fn replay_buffer<M: DelayModel>(
        &mut self,
        id: SleeperId,
        pin: &Pin,
        edge: Arrival,
        driven: ClockId,
        present: Moment,
    ) {
        self.uncount(id, pin);
        let now_fs = self.state.now_fs();
        let rising = self.next_direction(pin).is_rise();
        let on_pin = pin.arrival(edge);
        let gates = &mut self.state.gates;
        let passage = gates.advance(pin);
        gates.note_activity(pin.gate, M::end_fs(now_fs, edge));
        if M::IS_PIN_TO_PIN {
            self.state.paths.see(pin.gate, now_fs, Some(rising), on_pin);
        }
        self.book_passage_pin::<M>(self.sleep[id].pin, passage, rising, on_pin);
        self.time_passage::<M>(pin.gate, passage, on_pin, true);

        let ticket = self.output_ticket(pin.gate);
        let output = ticket.moment.node;
        let level = self.state.nodes[output].target;
        debug_assert_eq!(output, self.sleep[driven].node);
        let state = &mut self.state;
        if ticket.moment > present {
            state.nodes.set_value(output, level.opposite());
            return state.nodes.enqueue(ticket, &mut state.queue);
        }
        state.queue.revisit(ticket);
        state.nodes.set_value(output, level);
        state.nodes.complete(output, ticket.moment.time_fs);
        let edge = state.nodes[output].edge();
        let firing = state.nodes.firing(output, edge);
        self.observers
            .activity
            .count(&firing, true, ticket.lineage.beat);
        self.note_clock_edge(driven, edge, level);
    }
}
