//! The usual passage: through a gate at rest, to one output at most.
//!
//! The edges inside the gate are only summed up. They are written down if another edge comes while they are felt.

use crate::sim::models::{Cause, Timing};
use crate::sim::state::circuit::LONG_AGO;
use crate::sim::state::kernel::{Arrival, Kernel, Shape};
use crate::sim::state::passages::BY_PIN;
use crate::sim::state::recall::{Inside, Question};

/// An edge on a gate at rest, whose effects are all due at their true times.
fn from_rest(arrival: Arrival) -> Cause {
    Cause {
        arrival,
        now_fs: LONG_AGO,
        is_rested: true,
    }
}

impl Kernel {
    /// Takes the passage at `place`, and returns true, unless an edge inside would come before its cause.
    #[inline(always)]
    pub fn pass_from_rest<T: Timing>(&mut self, gate: usize, place: u32, on_pin: Arrival) -> bool {
        if self.circuit.passages.all[place as usize]
            .inner_turns()
            .is_empty()
        {
            self.turn_output::<T, false>(gate, place, on_pin, Inside::default());
        } else if on_pin.time_fs >= self.now_fs
            && let Some(inside) = self.look_inside::<T>(gate, place, on_pin)
        {
            self.turn_output::<T, true>(gate, place, on_pin, inside);
        } else {
            return false;
        }
        true
    }

    /// `HAS_INSIDE` says that the passage turns a member other than the output.
    #[inline(never)]
    fn turn_output<T: Timing, const HAS_INSIDE: bool>(
        &mut self,
        index: usize,
        place: u32,
        on_pin: Arrival,
        inside: Inside,
    ) {
        let outputs = self.circuit.passages.all[place as usize].output_turns();
        let gate = &mut self.circuit.gates[index];
        let (output, after) = (gate.output as usize, |offset_fs: u32| {
            on_pin.time_fs + i64::from(offset_fs)
        });
        (gate.passage, gate.beat, gate.was_rested) = (place, self.queue.beat, true);
        if HAS_INSIDE {
            (gate.trigger, gate.quiet_fs) = (on_pin, after(inside.quiet_fs));
            gate.busy_fs = gate.busy_fs.max(if T::IS_PIN_TO_PIN {
                self.now_fs
            } else {
                after(inside.end_fs)
            });
            if outputs.is_empty() {
                return;
            }
        }
        let (turn, cause_fs) = (
            self.circuit.passages.turns[outputs.start],
            after(inside.cause_fs),
        );
        let (arrival, now_fs) = match HAS_INSIDE && turn.cause != BY_PIN {
            true => (
                Arrival::new(cause_fs, inside.cause_slope_ps, Shape::INNER),
                cause_fs,
            ),
            false => (on_pin, self.now_fs),
        };
        let edge = T::output_answer(
            self,
            output,
            &turn,
            Cause {
                arrival,
                now_fs,
                is_rested: true,
            },
        );
        let (gate, due_fs) = (&mut self.circuit.gates[index], edge.time_fs.max(now_fs));
        (gate.quiet_fs, gate.busy_fs) = (
            gate.quiet_fs.max(due_fs),
            gate.busy_fs.max(T::end_fs(self.now_fs, edge)),
        );
        let node = &mut self.circuit.nodes[output];
        node.set_edge(edge);
        (node.cause_fs, node.with, node.target) = (now_fs, turn.with, turn.level);
        node.pending = self.queue.push(due_fs, now_fs, output as u32);
    }

    /// What the edges inside the gate come to.
    #[inline(never)]
    fn look_inside<T: Timing>(
        &mut self,
        gate: usize,
        place: u32,
        on_pin: Arrival,
    ) -> Option<Inside> {
        let turns = self.circuit.passages.all[place as usize].inner_turns();
        let inside = if turns.len() == 1 && !T::IS_PIN_TO_PIN {
            // One stage is timed sooner than it is looked up.
            let turn = self.circuit.passages.turns[turns.start];
            let edge = T::inner_answer(
                self,
                self.circuit.member(gate, turn.member),
                &turn,
                from_rest(on_pin),
            );
            Inside::new(on_pin, edge, edge.time_fs, edge.end_fs())?
        } else {
            let clock_slope_ps = if T::IS_PIN_TO_PIN {
                self.circuit.sampling_slope_ps(gate)?
            } else {
                0.0
            };
            let question = Question::new(place, on_pin, clock_slope_ps);
            match self.recall.get(question) {
                Some(known) => known,
                None => return self.learn::<T>(gate, place, question, on_pin),
            }
        };
        self.circuit.gates[gate].is_deferred = true;
        Some(inside)
    }

    /// Times the edges inside the gate, and keeps what they come to.
    #[inline(never)]
    fn learn<T: Timing>(
        &mut self,
        gate: usize,
        place: u32,
        question: Question,
        on_pin: Arrival,
    ) -> Option<Inside> {
        let passage = self.circuit.passages.all[place as usize];
        let span = self.time_turns::<T>(
            gate,
            passage.inner_turns(),
            Cause {
                now_fs: self.now_fs,
                ..from_rest(on_pin)
            },
        );
        let cause = match self.circuit.passages.turns[passage.turns().end - 1].cause {
            BY_PIN => on_pin,
            member => self.circuit.nodes[self.circuit.member(gate, member)].edge(),
        };
        let end_fs = span.end_fs.max(on_pin.time_fs);
        let inside =
            Inside::new(on_pin, cause, span.quiet_fs, end_fs).filter(|_| span.is_forward)?;
        self.recall.set(question, inside);
        Some(inside)
    }

    /// Writes down the edges inside a gate that its latest passage only summed up.
    pub fn fill_in<T: Timing>(&mut self, index: usize) {
        let gate = &mut self.circuit.gates[index];
        let turns = self.circuit.passages.all[gate.passage as usize].inner_turns();
        let cause = Cause {
            now_fs: gate.trigger.time_fs.min(self.now_fs),
            ..from_rest(gate.trigger)
        };
        gate.is_deferred = false;
        self.time_turns::<T>(index, turns, cause);
    }
}
