//! Takes a [gate](super::gates) from collapsed to expanded, and back.

use crate::logic::Logic;
use crate::sim::state::circuit::{LONG_AGO, Node, flag};
use crate::sim::state::gates::EXPANDED;
use crate::sim::state::kernel::{Arrival, Kernel};
use crate::sim::state::passages::{BY_PIN, Snapshot, Values};
use crate::sim::state::queue::NONE;

impl Kernel {
    /// Something is about to look at the stages of a gate that is awake, or to change them. It is expanded, and its
    /// outputs are weighed anew when they turn. The edges inside it that are due until `done_fs` have happened.
    #[inline]
    pub fn disturb(&mut self, gate: u32, done_fs: i64) {
        if self.circuit.gates[gate as usize].quiet_fs != EXPANDED {
            return self.expand(gate as usize, done_fs);
        }
        for member in self.circuit.gate_details[gate as usize].members() {
            self.circuit.nodes[self.circuit.members[member] as usize].flags &= !flag::WEIGHED;
        }
    }

    /// Whether none of an expanded gate's members has an edge on its way, or is held.
    #[inline]
    pub fn is_quiet(&self, gate: u32) -> bool {
        self.circuit
            .members(gate)
            .map(|member| &self.circuit.nodes[member])
            .all(|node| {
                (node.pending == NONE)
                    & (node.floor_fs < self.now_fs)
                    & (node.flags & (flag::HELD | flag::PENDING_UNKNOWN) == 0)
            })
    }

    /// The gate must be expanded and quiet, and have a blueprint.
    pub fn collapse(&mut self, index: usize) {
        let circuit = &mut self.circuit;
        let (gate, detail) = (&mut circuit.gates[index], &circuit.gate_details[index]);
        let mut values = Values {
            levels: gate.levels.into(),
            unknown: gate.unknown.into(),
        };
        for (member, &node) in circuit.members[detail.members()].iter().enumerate() {
            let node = &mut circuit.nodes[node as usize];
            values.add_member(member, node.value);
            node.flags &= !flag::WEIGHED;
            gate.busy_fs = gate.busy_fs.max(if self.memory_fs == 0 {
                node.floor_fs
            } else {
                node.edge().end_fs()
            });
        }
        (gate.row, gate.quiet_fs) = (circuit.passages.row(detail.blueprint, values), LONG_AGO);
    }

    /// Gives each member the state that it would have now if the gate had gone by stages.
    fn expand(&mut self, index: usize, done_fs: i64) {
        if self.circuit.gates[index].is_deferred {
            (self.fill_in)(self, index);
        }
        let circuit = &mut self.circuit;
        let (gate, members) = (
            &mut circuit.gates[index],
            circuit.gate_details[index].members(),
        );
        let snapshots = &circuit.passages.snapshots[gate.row as usize..];
        for (&node, snapshot) in circuit.members[members.clone()].iter().zip(snapshots) {
            let (
                node,
                &Snapshot {
                    state,
                    unknown,
                    value,
                },
            ) = (&mut circuit.nodes[node as usize], snapshot);
            (node.state, node.unknown) = (state, unknown);
            if node.flags & flag::INNER != 0 {
                (node.value, node.target) = (value, value);
            }
        }
        if std::mem::replace(&mut gate.quiet_fs, EXPANDED) > done_fs && members.len() > 1 {
            self.take_back(index, done_fs);
        }
    }

    /// Of the latest passage, queues the edges that are on their way, and withdraws those whose cause is still to come.
    fn take_back(&mut self, index: usize, done_fs: i64) {
        let circuit = &mut self.circuit;
        let gate = &circuit.gates[index];
        let turns = &circuit.passages.turns[circuit.passages.all[gate.passage as usize].turns()];
        let members = &circuit.members[circuit.gate_details[index].members()];
        let node_of = |member: u8| members[usize::from(member)] as usize;
        // The edges that led to an output's are over when that is, though all may be due at this instant.
        let outputs = turns
            .iter()
            .filter(|turn| turn.is_output)
            .map(|turn| &circuit.nodes[node_of(turn.member)]);
        let done_fs = outputs
            .filter(|node| node.pending == NONE)
            .fold(done_fs, |done, node| done.max(node.floor_fs));
        // So are those of this instant that the queue would have given out first.
        let present = (self.now_fs, self.now_fs - i64::from(self.queue.lead_fs));
        let is_done =
            |node: &Node| node.floor_fs <= done_fs || (node.floor_fs, node.cause_fs) < present;
        let beat = std::mem::replace(&mut self.queue.beat, gate.beat);
        for turn in turns.iter().rev() {
            let (index, before) = (node_of(turn.member), Logic::from(turn.level != Logic::One));
            let is_caused = turn.cause == BY_PIN || is_done(&circuit.nodes[node_of(turn.cause)]);
            if gate.was_rested {
                self.earlier[index] = Arrival::NEVER;
            }
            let (due_fs, last) = (circuit.nodes[index].floor_fs, self.earlier[index]);
            if !turn.is_output && !is_done(&circuit.nodes[index]) {
                for tap in &circuit.taps[circuit.taps_of(circuit.nodes[index].pins())] {
                    circuit.nodes[tap.node as usize].state ^= 1 << tap.input;
                }
                let node = &mut circuit.nodes[index];
                (node.value, node.floor_fs) = (before, last.time_fs.min(self.now_fs - 1));
                if is_caused {
                    node.pending = self.queue.push(due_fs, node.cause_fs, index as u32);
                }
            }
            if !is_caused {
                let node = &mut circuit.nodes[index];
                (node.target, node.pending, node.cause_fs) = (before, NONE, LONG_AGO);
                node.set_edge(last);
            }
        }
        self.queue.beat = beat;
    }
}
