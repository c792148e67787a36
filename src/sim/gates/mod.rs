//! The gates: each instance as a whole.
//!
//! A gate is **collapsed** while its input edges come one at a time: each then takes a [passage](passages) to the
//! outputs, and the stages inside get no events. It is **expanded** when an edge comes before the last one is through,
//! and then goes stage by stage until it is quiet again. Both give the same edges.

mod cache;
mod explore;
mod gate;
mod passages;

pub(crate) use self::cache::{DelayCache, InnerDelays, Key};
use self::gate::Mode;
pub(crate) use self::gate::{Gate, Trigger};
pub(crate) use self::passages::{
    Passage, PassageId, PassageKind, Passages, Step, StepId, StepKind,
};
use crate::ids::{IndexVec, index_vec};
use crate::logic::Logic;
use crate::sim::circuit::{Circuit, LogicId, Pin, Values};
use crate::sim::ids::GateId;
use crate::sim::inputs::InputBits;
use crate::sim::queue::{Launch, Lineage};

/// An edge that has begun a passage.
pub(crate) struct Taken {
    pub id: PassageId,
    pub passage: Passage,
    pub rising: bool,
    /// Whether it found no recent edge on the gate's pins or nodes.
    pub is_at_rest: bool,
    pub has_checks: bool,
}

#[derive(Clone)]
pub(crate) struct Gates {
    gates: IndexVec<GateId, Gate>,
    /// That of each gate's trigger.
    launches: IndexVec<GateId, Launch>,
    passages: Passages,
}

impl std::ops::Index<GateId> for Gates {
    type Output = Gate;

    #[inline(always)]
    fn index(&self, id: GateId) -> &Gate {
        &self.gates[id]
    }
}

impl Gates {
    pub fn new(gates: IndexVec<GateId, Gate>, passages: Passages) -> Self {
        Self {
            launches: index_vec![Launch::NONE; gates.len()],
            gates,
            passages,
        }
    }

    #[inline(always)]
    pub fn passages(&self) -> &Passages {
        &self.passages
    }

    /// The passage that the next edge on a pin would take. The gate must not be expanded.
    #[inline(always)]
    pub fn next_passage(&self, pin: &Pin) -> PassageId {
        debug_assert!(!self[pin.gate].mode.is_expanded());
        self[pin.gate].row.passage(pin.input)
    }

    /// Works out that passage, unless it is known.
    #[inline]
    pub fn explore(&mut self, circuit: &Circuit, logic: LogicId, pin: &Pin) -> Passage {
        let id = self.next_passage(pin);
        if self.passages[id].kind == PassageKind::Unexplored {
            let row = self[pin.gate].row;
            self.passages.explore(circuit, logic, row, pin.input);
        }
        self.passages[id]
    }

    /// Takes an edge that is over at `end_fs` through a pin, if its gate is quiet and has a passage for it. That puts
    /// the gate in its next state, and times nothing. The gate is at rest if it has not been active since `rest_fs`.
    #[inline(always)]
    pub fn take(&mut self, pin: &Pin, now_fs: i64, rest_fs: i64, end_fs: i64) -> Option<Taken> {
        let gate = &mut self.gates[pin.gate];
        if !gate.mode.is_quiet(now_fs) {
            return None;
        }
        let id = gate.row.passage(pin.input);
        let passage = self.passages[id];
        if !passage.is_possible() {
            return None;
        }
        let is_at_rest = gate.active_fs < rest_fs;
        gate.active_fs = gate.active_fs.max(end_fs);
        gate.advance(pin, passage);
        Some(Taken {
            id,
            passage,
            rising: gate.inputs.levels & pin.bit != 0,
            is_at_rest,
            has_checks: gate.has_checks,
        })
    }

    /// Puts a gate that sleeps, or has slept, in the state after the next edge on a pin.
    #[inline(always)]
    pub fn advance(&mut self, pin: &Pin) -> PassageId {
        let id = self.next_passage(pin);
        self.gates[pin.gate].advance(pin, self.passages[id]);
        id
    }

    /// Gives an expanded gate's pin a value, and returns the one that it had.
    #[inline]
    pub fn set_input(&mut self, pin: &Pin, value: Logic) -> Logic {
        let gate = &mut self.gates[pin.gate];
        debug_assert!(gate.mode.is_expanded());
        let before = gate.inputs.get(pin.input);
        gate.inputs.set(pin.input, value);
        gate.expected &= !pin.bit;
        before
    }

    /// Tells a pin's gate that an edge is pending, and returns the levels of its inputs.
    #[inline(always)]
    pub fn expect(&mut self, pin: &Pin) -> InputBits {
        let gate = &mut self.gates[pin.gate];
        gate.expected |= InputBits::from(pin.awaited);
        gate.inputs.levels
    }

    /// Tells it that the edge will not come.
    #[inline(always)]
    pub fn expect_no_more(&mut self, pin: &Pin) {
        self.gates[pin.gate].expected &= !pin.bit;
    }

    /// One of the gate's pins or nodes has an edge that is over at `end_fs`.
    #[inline(always)]
    pub fn note_activity(&mut self, id: GateId, end_fs: i64) {
        let gate = &mut self.gates[id];
        gate.active_fs = gate.active_fs.max(end_fs);
    }

    /// Notes a passage that switches some nodes, and when the last of its edges is due.
    #[inline(always)]
    pub fn begin_passage(
        &mut self,
        id: GateId,
        trigger: Trigger,
        launch: Launch,
        last_due_fs: i64,
    ) {
        self.launches[id] = launch;
        let gate = &mut self.gates[id];
        gate.trigger = trigger;
        gate.mode = Mode::collapsed(last_due_fs);
    }

    /// The passage has one more edge, which is due then.
    #[inline(always)]
    pub fn extend_passage(&mut self, id: GateId, due_fs: i64) {
        let gate = &mut self.gates[id];
        gate.mode = gate.mode.until(due_fs);
    }

    /// Whether the inner edges of the latest passage are still to be written down, if they are asked for.
    #[inline(always)]
    pub fn keep_sum(&mut self, id: GateId, is_kept: bool) {
        self.gates[id].trigger.is_summed &= is_kept;
    }

    /// Notes where the latest edge to go through an expanded gate came from.
    #[inline(always)]
    pub fn set_lineage(&mut self, id: GateId, lineage: Lineage) {
        let trigger = &mut self.gates[id].trigger;
        trigger.beat = lineage.beat;
        trigger.shown_cause = lineage.shown_cause;
        self.launches[id] = lineage.launch;
    }

    /// That of the edge which began a gate's latest passage, or of the latest to go through it by stages.
    #[inline(always)]
    pub fn lineage(&self, id: GateId) -> Lineage {
        let trigger = &self[id].trigger;
        Lineage {
            beat: trigger.beat,
            shown_cause: trigger.shown_cause,
            launch: self.launches[id],
        }
    }

    /// The gate must be expanded, and none of its nodes may have an edge on its way.
    pub fn collapse(&mut self, circuit: &Circuit, id: GateId, logic: LogicId, values: Values) {
        debug_assert!(self[id].mode.is_expanded());
        self.gates[id].row = self.passages.row(circuit, logic, values);
        self.gates[id].mode = Mode::QUIET;
    }

    /// Its nodes must have been given their state.
    #[inline]
    pub fn mark_expanded(&mut self, id: GateId) {
        debug_assert!(!self[id].mode.is_asleep() && !self[id].trigger.is_summed);
        self.gates[id].mode = Mode::EXPANDED;
    }

    /// The gate must be quiet.
    #[inline]
    pub fn mark_asleep(&mut self, id: GateId) {
        debug_assert!(!self[id].mode.is_expanded());
        self.gates[id].mode = Mode::ASLEEP;
    }

    /// The gate is awake, and all that it has done is over.
    #[inline]
    pub fn mark_quiet(&mut self, id: GateId) {
        debug_assert!(!self[id].mode.is_expanded());
        self.gates[id].mode = Mode::QUIET;
    }
}
