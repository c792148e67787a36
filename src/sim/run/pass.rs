//! Takes an edge through a collapsed gate: every turn of its passage is timed at once, and only the outputs' edges are
//! queued.

use std::ops::Range;

use crate::logic::Logic;
use crate::sim::models::{Cause, Timing};
use crate::sim::state::circuit::LONG_AGO;
use crate::sim::state::gates::EXPANDED;
use crate::sim::state::kernel::{Arrival, Kernel, Shape};
use crate::sim::state::passages::{BY_PIN, Course, Passage};
use crate::sim::state::queue::NONE;
use crate::sim::state::recall::{Inside, Question};

/// What some turns come to.
struct Span {
    /// When the last edge is due, and when all are over.
    quiet_fs: i64,
    end_fs: i64,
    /// Whether no edge comes before its cause.
    is_forward: bool,
}

impl Kernel {
    /// Makes a gate ready for the passage of an edge on `input`, if it can be.
    #[inline(never)]
    pub fn find_passage<T: Timing>(&mut self, gate: u32, input: u8) -> bool {
        let blueprint = self.circuit.gate_details[gate as usize].blueprint;
        self.wake::<T>(gate);
        if self.circuit.gates[gate as usize].quiet_fs == EXPANDED && blueprint != NONE && self.is_quiet(gate) {
            self.collapse(gate as usize);
        }
        let (passages, gate) = (&mut self.circuit.passages, &self.circuit.gates[gate as usize]);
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
    pub fn pass<T: Timing>(&mut self, pin: usize, edge: Arrival, end_fs: i64, is_timed: bool) -> bool {
        let pin = &self.circuit.pins[pin];
        let (index, gate) = (pin.gate as usize, &mut self.circuit.gates[pin.gate as usize]);
        let place = gate.row + u32::from(pin.input);
        let Some(passage) = self.circuit.passages.all.get(place as usize) else { return false };
        if (gate.quiet_fs >= self.now_fs) | (passage.course < Course::Direct) {
            return false;
        }
        let is_rested = gate.busy_fs < self.now_fs - self.memory_fs;
        (gate.row, gate.levels, gate.expected) = (passage.next, gate.levels ^ pin.bit, gate.expected & !pin.bit);
        (gate.busy_fs, gate.is_deferred) = (gate.busy_fs.max(end_fs), gate.is_deferred & !is_rested);
        let (arrival, rising, is_checked) = (pin.arrival(edge), gate.levels & pin.bit != 0, gate.checker != NONE);
        if T::IS_PIN_TO_PIN {
            self.circuit.watches[gate.watch as usize].see(self.now_fs, Some(rising), arrival);
        }
        if is_timed
            && !passage.turns().is_empty()
            && !(is_rested & passage.is_plain && self.pass_from_rest::<T>(index, place, arrival))
        {
            self.pass_in_full::<T>(index, place, arrival, is_rested);
        }
        if is_checked {
            self.check(index, Logic::from(!rising), rising, arrival);
        }
        true
    }

    /// The usual case. The edges inside the gate are [recalled](crate::sim::state::recall) and, unless another edge
    /// comes while they are felt, never written down. Returns false if it does not apply.
    #[inline(always)]
    fn pass_from_rest<T: Timing>(&mut self, index: usize, place: u32, arrival: Arrival) -> bool {
        let (passage, mut inside) = (self.circuit.passages.all[place as usize], Inside::default());
        let has_inside = !passage.inner_turns().is_empty();
        if has_inside {
            let clock_slope_ps = if T::IS_PIN_TO_PIN { self.circuit.sampling_slope_ps(index) } else { Some(0.0) };
            let Some(clock_slope_ps) = clock_slope_ps.filter(|_| arrival.time_fs >= self.now_fs) else { return false };
            let question = Question::new(place, arrival, clock_slope_ps);
            let known = self.recall.get(question);
            self.circuit.gates[index].is_deferred = known.is_some();
            let Some(found) = known.or_else(|| self.learn::<T>(index, passage, question, arrival)) else {
                return false;
            };
            inside = found;
        }
        let gate = &mut self.circuit.gates[index];
        (gate.passage, gate.trigger, gate.beat, gate.was_rested) = (place, arrival, self.queue.beat, true);
        let (output, after) = (gate.output as usize, |offset_fs: u32| arrival.time_fs + i64::from(offset_fs));
        let mut quiet_fs = if has_inside { after(inside.quiet_fs) } else { self.now_fs };
        let mut end_fs = if T::IS_PIN_TO_PIN { self.now_fs } else { after(inside.end_fs) };
        if !passage.output_turns().is_empty() {
            let turn = self.circuit.passages.turns[passage.output_turns().start];
            let (arrival, now_fs) = match turn.cause {
                BY_PIN => (arrival, self.now_fs),
                _ => {
                    (Arrival::new(after(inside.cause_fs), inside.cause_slope_ps, Shape::INNER), after(inside.cause_fs))
                }
            };
            let edge = T::output_answer(self, output, &turn, Cause { arrival, now_fs, is_rested: true });
            let (node, due_fs) = (&mut self.circuit.nodes[output], edge.time_fs.max(now_fs));
            node.set_edge(edge);
            (node.cause_fs, node.with, node.target) = (now_fs, turn.with, turn.level);
            node.pending = self.queue.push(due_fs, output as u32);
            self.tallies[output].last.time_fs = LONG_AGO;
            (quiet_fs, end_fs) = (quiet_fs.max(due_fs), end_fs.max(T::end_fs(self.now_fs, edge)));
        }
        let gate = &mut self.circuit.gates[index];
        (gate.quiet_fs, gate.busy_fs) = (quiet_fs, gate.busy_fs.max(end_fs));
        true
    }

    /// Times the edges inside a gate at rest, and keeps what they come to, unless one comes before its cause.
    #[inline(never)]
    fn learn<T: Timing>(
        &mut self,
        gate: usize,
        passage: Passage,
        question: Question,
        on_pin: Arrival,
    ) -> Option<Inside> {
        let span = self.time_turns::<T>(
            gate,
            passage.inner_turns(),
            Cause { arrival: on_pin, now_fs: LONG_AGO, is_rested: true },
        );
        let last = self.circuit.passages.turns[passage.turns().end - 1];
        let cause = if last.cause == BY_PIN {
            on_pin
        } else {
            self.circuit.nodes[self.circuit.member(gate, last.cause)].edge()
        };
        let offset = |time_fs: i64| u32::try_from((time_fs - on_pin.time_fs).max(0)).ok().filter(|_| span.is_forward);
        let inside = Inside {
            cause_fs: offset(cause.time_fs)?,
            cause_slope_ps: cause.slope_ps(),
            quiet_fs: offset(span.quiet_fs)?,
            end_fs: offset(span.end_fs)?,
        };
        self.recall.set(question, inside);
        Some(inside)
    }

    /// Writes down the edges inside a gate that its latest passage only recalled.
    pub fn fill_in<T: Timing>(&mut self, index: usize) {
        let gate = &mut self.circuit.gates[index];
        let (turns, arrival) = (self.circuit.passages.all[gate.passage as usize].inner_turns(), gate.trigger);
        gate.is_deferred = false;
        self.time_turns::<T>(index, turns, Cause { arrival, now_fs: LONG_AGO, is_rested: true });
    }

    #[inline(never)]
    fn pass_in_full<T: Timing>(&mut self, gate: usize, place: u32, arrival: Arrival, is_rested: bool) {
        self.time_passage::<T>(gate, place, arrival, is_rested);
        for turn in self.circuit.passages.all[place as usize].output_turns() {
            let output = self.circuit.member(gate, self.circuit.passages.turns[turn].member);
            self.schedule_after(output, self.circuit.nodes[output].cause_fs);
        }
    }

    /// Gives each member that a passage turns its edge. It queues none.
    #[inline(always)]
    pub fn time_passage<T: Timing>(&mut self, index: usize, place: u32, arrival: Arrival, is_rested: bool) {
        if self.circuit.gates[index].is_deferred {
            self.fill_in::<T>(index);
        }
        let turns = self.circuit.passages.all[place as usize].turns();
        let span = self.time_turns::<T>(index, turns, Cause { arrival, now_fs: self.now_fs, is_rested });
        let gate = &mut self.circuit.gates[index];
        (gate.passage, gate.beat, gate.was_rested) = (place, self.queue.beat, is_rested);
        (gate.quiet_fs, gate.busy_fs) = (span.quiet_fs, gate.busy_fs.max(span.end_fs));
    }

    #[inline(always)]
    fn time_turns<T: Timing>(&mut self, gate: usize, turns: Range<usize>, on_pin: Cause) -> Span {
        let first = self.circuit.gate_details[gate].members[0] as usize;
        let mut span = Span { quiet_fs: LONG_AGO, end_fs: LONG_AGO, is_forward: true };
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
            let (node, due_fs) = (&mut self.circuit.nodes[index], edge.time_fs.max(cause.now_fs));
            if turn.is_output || !cause.is_rested {
                self.tallies[index].last = node.edge();
            }
            node.set_edge(edge);
            (node.cause_fs, node.with, node.target) = (cause.now_fs, turn.with, turn.level);
            node.floor_fs = if turn.is_output { node.floor_fs } else { due_fs };
            (span.quiet_fs, span.end_fs) = (span.quiet_fs.max(due_fs), span.end_fs.max(T::end_fs(self.now_fs, edge)));
            span.is_forward &= edge.time_fs >= cause.arrival.time_fs;
        }
        span
    }
}
