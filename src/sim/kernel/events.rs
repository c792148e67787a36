//! The event loop: an edge comes out of the queue, is shown to the observers, and goes to the pins on its node.

use super::Kernel;
use super::passage::Detail;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::models::{DelayModel, with_model};
use crate::sim::nodes::{Event, Firing, Flags, Purpose};

impl Kernel {
    /// Processes the events up to `limit_fs`, and leaves the present at the last of them. It returns false if it has
    /// paused before that, with something to hand over: a batch of edges, a violation, a fight, an edge that is
    /// watched, or the suspicion of a loop.
    pub fn run(&mut self, limit_fs: i64) -> bool {
        debug_assert!(self.is_settled);
        with_model!(self.model, M => self.run_with::<M>(limit_fs))
    }

    /// After a whole [run](Self::run): moves the present on to `time_fs`, which is no later than its limit.
    #[inline]
    pub fn rest_until(&mut self, time_fs: i64) {
        self.state.queue.close_at(time_fs);
    }

    #[inline(never)]
    fn run_with<M: DelayModel>(&mut self, limit_fs: i64) -> bool {
        self.state.queue.open_until(limit_fs);
        while let Some(ticket) = self.state.queue.pop() {
            let node = self.state.queue.present().moment.node;
            if self.state.nodes[node].pending == Some(ticket) {
                self.fire_pending::<M>(node);
            } else if let Some(event) = self.state.nodes.take_posted(ticket) {
                self.fire::<M>(event);
            }
        }
        !self.state.queue.take_pause()
    }

    /// Makes a node's pending edge happen. For an ordinary toggle it is a shorter way to do what [`fire`](Self::fire)
    /// does.
    #[inline(always)]
    fn fire_pending<M: DelayModel>(&mut self, id: NodeId) {
        if self.waits_for_input::<M>(id) {
            return;
        }
        let state = &mut self.state;
        let slowest_ps = state.constants.slowest_ps;
        match state
            .nodes
            .complete_toggle(id, state.queue.now_fs(), slowest_ps)
        {
            Some(toggle) => {
                self.launch_from_register(id);
                self.show(&toggle, true);
                self.spread_toggle::<M>(&toggle);
            }
            None => self.fire_latest::<M>(id),
        }
    }

    #[inline(never)]
    fn fire_latest<M: DelayModel>(&mut self, id: NodeId) {
        self.fire::<M>(self.state.nodes.event(id));
    }

    /// Makes any event happen.
    #[inline(never)]
    fn fire<M: DelayModel>(&mut self, event: Event) {
        let Event { node, value, .. } = event;
        if event.purpose == Purpose::Recovery {
            return self.recover::<M>(node);
        }
        let before = self.state.nodes.set_value(node, value);
        if before == value {
            return;
        }
        if self.state.nodes[node].is(Flags::LOOP_CUT) {
            self.state.queue.begin_beat();
        }
        self.follow_timing_path(node, value);
        if let Some(history) = &mut self.observers.history {
            history.note_edge(event);
        }
        if self.observers.watch.note_edge(node) {
            self.state.queue.pause();
        }
        self.observers.activity.count_if_slow(&self.state, event);
        let is_toggle = before.is_opposite_of(value);
        let firing = self.state.nodes.firing(node, event.edge);
        self.show(&firing, is_toggle);
        if is_toggle {
            self.spread_toggle::<M>(&firing);
        } else if !self.keeps_charge(node, before, value) {
            self.spread_unknown::<M>(node, event.edge, value);
        }
        self.announce_again::<M>(node);
    }

    /// Counts the present edge, and keeps it for the sinks.
    #[inline(always)]
    fn show(&mut self, firing: &Firing, is_toggle: bool) {
        let beat = self.state.queue.beat();
        let ends_glitch = self.observers.activity.count(firing, is_toggle, beat);
        let stream = &mut self.observers.stream;
        if stream.wants(firing) {
            let number = stream.push(&self.state, firing, ends_glitch);
            self.state.queue.mark_shown(number);
            if stream.is_full() {
                self.state.queue.pause();
            }
        }
    }

    /// Hands the pins on a node an edge from one level to the other.
    #[inline(always)]
    fn spread_toggle<M: DelayModel>(&mut self, toggle: &Firing) {
        let Firing { edge, value, .. } = *toggle;
        if toggle.flags.contains(Flags::CLOCK) {
            return self.spread_clock::<M>(toggle.node, edge, value);
        }
        let end_fs = M::end_fs(self.state.now_fs(), edge);
        for pin in toggle.pins.iter() {
            self.toggle_pin::<M>(pin, edge, end_fs, value);
        }
    }

    /// Hands them an edge to or from X or Z. No passage takes one, and nothing sleeps through it.
    fn spread_unknown<M: DelayModel>(&mut self, id: NodeId, edge: Arrival, value: Logic) {
        if let Some(clock) = self.sleep.clock_on(id) {
            self.wake_readers::<M>(id);
            self.note_clock_edge(clock, edge, value);
        }
        for pin in self.state.nodes[id].pins.iter() {
            self.go_by_stages::<M>(pin, edge, value);
        }
    }

    /// Hands one pin a toggle that is over at `end_fs`: by a passage if its gate can be collapsed, and else by stages.
    #[inline(always)]
    pub(super) fn toggle_pin<M: DelayModel>(
        &mut self,
        id: PinId,
        edge: Arrival,
        end_fs: i64,
        level: Logic,
    ) {
        // The second try never fails. The loop spares a second copy of the passage's code.
        while !self.take_passage::<M>(id, edge, end_fs, Detail::Timed) {
            let is_in_cell = self.state.circuit.fanout.pins[id].gate == GateId::NO_CELL;
            if is_in_cell || !self.prepare_passage::<M>(id) {
                return self.go_by_stages::<M>(id, edge, level);
            }
        }
    }
}
