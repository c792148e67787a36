//! Spares the work of clocking what cannot change.
//!
//! A flip-flop or latch whose state the clock leaves as it is falls **asleep**: the clock's edges pass it by. So does a
//! buffer of the clock tree once all on its net sleep, if nobody watches that net. Anything that is about to look at a
//! sleeper or to change one of its other inputs wakes it first, and it then catches up on the last few edges. That
//! leaves it exactly as if it had had them all, because each of those edges finds it at rest.
//!
//! This module knows who sleeps and what each has missed. The kernel does the catching up.

mod clock;
mod find;

pub(crate) use self::clock::{Clock, ClockEdge};
use crate::ids::IndexVec;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Pin;
use crate::sim::gates::PassageKind;
use crate::sim::ids::{ClockId, GateId, NodeId, PinId, SleeperId};
use crate::sim::state::State;
use crate::transition::RiseFall;

#[derive(Clone, Copy)]
pub(crate) struct Sleeper {
    pub clock: ClockId,
    /// Its pin on that clock.
    pub pin: PinId,
    /// The clock on its output, if it is a buffer.
    pub drives: Option<ClockId>,
    /// The direction in which that clock samples its data, if there is only one.
    samples_on: Option<RiseFall>,
    /// While it sleeps: how many edges the clock had had before the first that it missed.
    since: u64,
}

impl Sleeper {
    /// How many of the edges that it has missed it must go through to be as if it had had them all. `first` is the
    /// direction of the first of them.
    #[inline]
    pub fn edges_to_replay(&self, missed: u64, first: RiseFall) -> usize {
        let last = if missed % 2 == 1 {
            first
        } else {
            first.opposite()
        };
        let needed = match self.drives {
            // Margins and lags depend on the latest edge that sampled the data.
            None if self.samples_on == Some(last) => 1,
            None => 2,
            // A buffer must hand on two edges, and the last may not be through it yet.
            Some(_) => 3,
        };
        debug_assert!(needed <= Clock::KEPT_EDGES);
        missed.min(needed as u64) as usize
    }
}

#[derive(Clone, Default)]
pub(crate) struct Sleep {
    sleepers: IndexVec<SleeperId, Sleeper>,
    clocks: IndexVec<ClockId, Clock>,
    /// For each gate up to the last sleeper, and for each node up to the last clock.
    of_gate: IndexVec<GateId, Option<SleeperId>>,
    of_node: IndexVec<NodeId, Option<ClockId>>,
    /// Whether buffers may sleep too. Their nets' values and counts are then out of date.
    includes_buffers: bool,
}

impl std::ops::Index<ClockId> for Sleep {
    type Output = Clock;

    #[inline(always)]
    fn index(&self, id: ClockId) -> &Clock {
        &self.clocks[id]
    }
}

impl std::ops::Index<SleeperId> for Sleep {
    type Output = Sleeper;

    #[inline(always)]
    fn index(&self, id: SleeperId) -> &Sleeper {
        &self.sleepers[id]
    }
}

impl Sleep {
    pub fn clocks(&self) -> &IndexVec<ClockId, Clock> {
        &self.clocks
    }

    pub fn sleepers(&self) -> &IndexVec<SleeperId, Sleeper> {
        &self.sleepers
    }

    #[inline(always)]
    pub fn clock_on(&self, node: NodeId) -> Option<ClockId> {
        *self.of_node.get(node)?
    }

    #[inline(always)]
    pub fn sleeper_of(&self, gate: GateId) -> Option<SleeperId> {
        *self.of_gate.get(gate)?
    }

    /// Those that sleep already go on until they are woken.
    pub fn allow_buffers(&mut self, are_allowed: bool) {
        self.includes_buffers = are_allowed;
    }

    /// The buffer that drives a node, if it is one, is not to fall asleep again.
    pub fn watch(&mut self, node: NodeId) {
        if let Some(clock) = self.clock_on(node) {
            self.clocks[clock].is_watched = true;
        }
    }

    #[inline(always)]
    pub fn note_edge(&mut self, clock: ClockId, edge: ClockEdge) {
        self.clocks[clock].note(edge);
    }

    /// Counts edges that a sleeping buffer's net has had, and that nothing needs to go through.
    pub fn skip_edges(&mut self, clock: ClockId, count: u64) {
        self.clocks[clock].skip(count);
    }

    /// The sleeper on a pin, if no regular edge of its clock from this one on can move a latch or fail a check.
    #[inline(always)]
    pub fn can_sleep(
        &self,
        state: &State,
        id: PinId,
        pin: &Pin,
        edge: Arrival,
    ) -> Option<SleeperId> {
        let gate = &state.gates[pin.gate];
        if !gate.mode.is_quiet(state.now_fs()) {
            return None;
        }
        let passages = state.gates.passages();
        let there = passages[gate.row.passage(pin.input)];
        let is_idle = there.kind == PassageKind::Idle;
        // That settles it for a flip-flop that is about to change, without a look at its sleeper.
        if gate.has_checks && !is_idle {
            return None;
        }
        let sleeper = self.sleeper_of(pin.gate)?;
        let can_sleep = match self[sleeper].drives {
            None => is_idle && state.checks.is_clear_of(pin.gate, edge),
            Some(driven) => {
                self.includes_buffers
                    && !self[driven].is_watched
                    && self[driven].is_all_asleep()
                    && there.is_possible()
                    && passages[there.next.passage(pin.input)].is_possible()
            }
        };
        (can_sleep && self[sleeper].pin == id).then_some(sleeper)
    }

    /// The edge that its clock has just noted is the first that it misses.
    #[inline]
    pub fn fall_asleep(&mut self, id: SleeperId) {
        let sleeper = &mut self.sleepers[id];
        let clock = &mut self.clocks[sleeper.clock];
        sleeper.since = clock.count() - 1;
        clock.set_awake(sleeper.pin, false);
    }

    /// Returns how many edges it has missed. The buffer that drives its clock must be awake.
    #[inline]
    pub fn wake(&mut self, id: SleeperId) -> u64 {
        let sleeper = &self.sleepers[id];
        let clock = &mut self.clocks[sleeper.clock];
        clock.set_awake(sleeper.pin, true);
        clock.count() - sleeper.since
    }
}
