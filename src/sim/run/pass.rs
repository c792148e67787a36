//! Takes an edge through a collapsed gate: every turn of its passage is timed at once, and only the outputs' edges are
//! queued.

use std::ops::Range;

use crate::logic::Logic;
use crate::sim::models::{Cause, Timing};
use crate::sim::state::circuit::LONG_AGO;
use crate::sim::state::gates::EXPANDED;
use crate::sim::state::kernel::{Arrival, Kernel};
use crate::sim::state::passages::{BY_PIN, Course};
use crate::sim::state::queue::NONE;

/// What some turns come to.
pub(super) struct Span {
    /// When the last edge is due, and when all are over.
    pub quiet_fs: i64,
    pub end_fs: i64,
    /// Whether no edge comes before its cause.
    pub is_forward: bool,
}

impl Kernel {
    /// Makes a gate ready for the passage of an edge on `input`, if it can be.
    #[inline(never)]
    pub fn find_passage<T: Timing>(&mut self, gate: u32, input: u8) -> bool {
        let blueprint = self.circuit.gate_details[gate as usize].blueprint;
        self.wake::<T>(gate);
        if self.circuit.gates[gate as usize].quiet_fs == EXPANDED
            && blueprint != NONE
            && self.is_quiet(gate)
        {
            self.collapse(gate as usize);
        }
        let (passages, gate) = (
            &mut self.circuit.passages,
            &self.circuit.gates[gate as usize],
        );
        let place = gate.row as usize + usize::from(input);
        if gate.quiet_fs >= self.now_fs {
            return false;
        }
        if passages.all[place].course == Course::Unexplored {
            passages.explore(&self.circuit.tables, blueprint, gate.row, input);
        }
        passages.all[place].course >= Course::Direct
    }

    /// Takes an edge that is over at `end_fs` through the pin's gate, and returns true, if that is collapsed and quiet
    /// and has a passage for it. `is_timed` is false if all that the edge does there is long over.
    #[inline(always)]
    pub fn pass<T: Timing>(
        &mut self,
        pin: usize,
        edge: Arrival,
        end_fs: i64,
        is_timed: bool,
    ) -> bool {
        let pin = &self.circuit.pins[pin];
        let (index, gate) = (
            pin.gate as usize,
            &mut self.circuit.gates[pin.gate as usize],
        );
        let place = gate.row + u32::from(pin.input);
        let Some(passage) = self.circuit.passages.all.get(place as usize) else {
            return false;
        };
        if (gate.quiet_fs >= self.now_fs) | (passage.course < Course::Direct) {
            return false;
        }
        let is_rested = gate.busy_fs < self.now_fs - self.memory_fs;
        (gate.row, gate.levels, gate.expected) = (
            passage.next,
            gate.levels ^ pin.bit,
            gate.expected & !pin.bit,
        );
        (gate.busy_fs, gate.is_deferred) =
            (gate.busy_fs.max(end_fs), gate.is_deferred & !is_rested);
        let (arrival, rising, is_checked) = (
            pin.arrival(edge),
            gate.levels & pin.bit != 0,
            gate.checker != NONE,
        );
        if T::IS_PIN_TO_PIN {
            self.circuit.watches[gate.watch as usize].see(self.now_fs, Some(rising), arrival);
        }
        let has_turns = is_timed && !passage.turns().is_empty();
        if has_turns
            && !(is_rested & passage.is_plain && self.pass_from_rest::<T>(index, place, arrival))
        {
            self.pass_in_full::<T>(index, place, arrival, is_rested);
        }
        if is_checked {
            self.check(index, Logic::from(!rising), rising, arrival);
        }
        true
    }

    #[inline(never)]
    fn pass_in_full<T: Timing>(
        &mut self,
        gate: usize,
        place: u32,
        arrival: Arrival,
        is_rested: bool,
    ) {
        self.time_passage::<T>(gate, place, arrival, is_rested);
        for turn in self.circuit.passages.all[place as usize].output_turns() {
            let output = self
                .circuit
                .member(gate, self.circuit.passages.turns[turn].member);
            self.schedule_after(output, self.circuit.nodes[output].cause_fs);
        }
    }

    /// Gives each member that a passage turns its edge. It queues none.
    #[inline(always)]
    pub fn time_passage<T: Timing>(
        &mut self,
        index: usize,
        place: u32,
        arrival: Arrival,
        is_rested: bool,
    ) {
        if self.circuit.gates[index].is_deferred {
            self.fill_in::<T>(index);
        }
        let turns = self.circuit.passages.all[place as usize].turns();
        let span = self.time_turns::<T>(
            index,
            turns,
            Cause {
                arrival,
                now_fs: self.now_fs,
                is_rested,
            },
        );
        let gate = &mut self.circuit.gates[index];
        (gate.passage, gate.beat, gate.was_rested) = (place, self.queue.beat, is_rested);
        (gate.quiet_fs, gate.busy_fs) = (span.quiet_fs, gate.busy_fs.max(span.end_fs));
    }

    /// Gives the members of some turns their edges, after this one on the gate's pin.
    #[inline(always)]
    pub(super) fn time_turns<T: Timing>(
        &mut self,
        gate: usize,
        turns: Range<usize>,
        on_pin: Cause,
    ) -> Span {
        let first = self.circuit.gate_details[gate].members[0] as usize;
        let mut span = Span {
            quiet_fs: LONG_AGO,
            end_fs: LONG_AGO,
            is_forward: true,
        };
        for place in turns {
            let (circuit, turn) = (&self.circuit, self.circuit.passages.turns[place]);
            let node_of = |member: u8| circuit.members[first + usize::from(member)] as usize;
            let (index, mut cause) = (node_of(turn.member), on_pin);
            if turn.cause != BY_PIN {
                let node = &circuit.nodes[node_of(turn.cause)];
                (cause.arrival, cause.now_fs) = (node.edge(), node.floor_fs);
            }
            cause.arrival = cause.arrival.on_input(turn.input);
            let edge = match turn.is_output {
                true => T::output_answer(self, index, &turn, cause),
                false => T::inner_answer(self, index, &turn, cause),
            };
            let (node, due_fs) = (
                &mut self.circuit.nodes[index],
                edge.time_fs.max(cause.now_fs),
            );
            if turn.is_output || !cause.is_rested {
                self.earlier[index] = node.edge();
            }
            node.set_edge(edge);
            (node.cause_fs, node.with, node.target) = (cause.now_fs, turn.with, turn.level);
            node.floor_fs = if turn.is_output {
                node.floor_fs
            } else {
                due_fs
            };
            (span.quiet_fs, span.end_fs) = (
                span.quiet_fs.max(due_fs),
                span.end_fs.max(T::end_fs(self.now_fs, edge)),
            );
            span.is_forward &= edge.time_fs >= cause.arrival.time_fs;
        }
        span
    }
}
