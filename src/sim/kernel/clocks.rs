//! Hands a clock's edge to the gates on it that are awake, and lets those fall asleep that it cannot change.

use super::Kernel;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::ids::{ClockId, NodeId, PinId};
use crate::sim::models::DelayModel;
use crate::sim::sleep::ClockEdge;
use crate::transition::RiseFall;

impl Kernel {
    /// For a toggle of a node that is a [clock](crate::sim::nodes::Flags::CLOCK).
    #[inline(never)]
    pub(super) fn spread_clock<M: DelayModel>(
        &mut self,
        node: NodeId,
        edge: Arrival,
        level: Logic,
    ) {
        let Some(clock) = self.sleep.clock_on(node) else {
            unreachable!("a node that is marked as a clock has one");
        };
        let direction = RiseFall::from(level == Logic::One);
        // The meter must see every edge, so both are asked.
        let allows_sleep = self.sleep[clock].is_regular(&self.state, edge)
            & self.can_count(clock, direction, edge);
        if !allows_sleep {
            self.wake_readers::<M>(node);
        }
        self.note_clock_edge(clock, edge, level);
        let end_fs = M::end_fs(self.state.now_fs(), edge);
        // This is a copy. A gate that wakes meanwhile has this edge among those that it catches up on.
        self.sleep[clock].awake().for_each(|id| {
            if !(allows_sleep && self.falls_asleep::<M>(id, edge, direction)) {
                self.toggle_pin::<M>(id, edge, end_fs, level);
            }
        });
    }

    /// Lets the gate on a pin sleep from this regular edge on, if it can.
    #[inline(always)]
    fn falls_asleep<M: DelayModel>(
        &mut self,
        id: PinId,
        edge: Arrival,
        direction: RiseFall,
    ) -> bool {
        let pin = &self.state.circuit.fanout.pins[id];
        let gate = pin.gate;
        let Some(sleeper) = self.sleep.can_sleep(&self.state, id, pin, edge) else {
            return false;
        };
        if self.observers.margins.awaits_clock(&self.state, gate) {
            return false;
        }
        if !self.count_from_now::<M>(sleeper, direction) {
            return false;
        }
        self.sleep.fall_asleep(sleeper);
        self.state.gates.mark_asleep(gate);
        true
    }

    /// Whether the energy of a clock's sleepers can be counted for this edge, if it is counted at all.
    #[inline(always)]
    fn can_count(&mut self, clock: ClockId, direction: RiseFall, edge: Arrival) -> bool {
        match &mut self.observers.meter {
            Some(meter) => meter.can_count(clock, direction, edge, self.state.now_fs()),
            None => true,
        }
    }

    /// The present event is an edge of this clock, which its sleepers miss.
    #[inline(always)]
    pub(super) fn note_clock_edge(&mut self, clock: ClockId, edge: Arrival, value: Logic) {
        let ticket = *self.state.queue.present();
        self.sleep.note_edge(clock, ClockEdge { edge, ticket });
        if let Some(meter) = &mut self.observers.meter
            && let Some(is_high) = value.to_bool()
        {
            meter.book_clock_edge(clock, is_high.into(), ticket.moment.time_fs);
        }
    }
}
