//! A short cut for edges that repeat, as they do along buffers, delay lines and clock spines.
//!
//! A node that has one reader remembers what its last rise and fall did to it. If the next finds the reader and its
//! load in the same state, and at rest, every model would give the same answer, so that is used again. The loop here
//! passes on such edges until it meets one that is different.

use crate::sim::models::{APART, Timing};
use crate::sim::run::BATCH;
use crate::sim::state::circuit::{Node, flag};
use crate::sim::state::kernel::{Kernel, fs};
use crate::sim::state::precedent::Precedent;
use crate::sim::state::queue::NONE;

impl Precedent {
    /// Whether it tells what the pending edge of `node` will do.
    #[inline(always)]
    fn applies(&self, node: &Node, reader: &Node, next: &Node) -> bool {
        node.edge_slope_ps == self.slope_ps
            && reader.state == self.states[0]
            && next.state == self.states[1]
            && reader.edge_slope_ps <= self.last_slope_ps
            && reader.value == self.value
            && reader.is_quick()
            && reader.pending == NONE
            && node.edge_fs - reader.busy_fs.max(reader.floor_fs).max(reader.edge_fs) > self.rest_fs
    }
}

impl Kernel {
    /// Makes the latest edge of a node that relays happen in the ordinary way, and keeps it as a precedent if it can.
    #[inline(never)]
    pub fn set_precedent<T: Timing>(&mut self, index: usize) {
        /// A node may miss this often before its share of misses counts.
        const TRIAL: u64 = 6;
        let (nodes, taps) = (&self.circuit.nodes, &self.circuit.taps);
        let (node, tap) = (nodes[index].clone(), taps[nodes[index].taps().start]);
        let (before, onward) = (nodes[tap.node as usize].clone(), taps[nodes[tap.node as usize].taps().start]);
        self.fire_unusual::<T>(node.event(index, self.now_fs));
        let (reader, next) = (&self.circuit.nodes[tap.node as usize], &self.circuit.nodes[onward.node as usize]);
        let new = Precedent {
            slope_ps: node.edge_slope_ps,
            reader: tap.node,
            next: onward.node,
            bits: [tap.bit, onward.bit],
            states: [before.state, next.state],
            value: before.value,
            rest_fs: fs(APART * (before.edge_slope_ps + node.edge_slope_ps) + reader.edge_slope_ps / 4.0 + 1.0),
            last_slope_ps: before.edge_slope_ps,
            busy_fs: i64::from(tap.delay_fs) + fs(node.edge_slope_ps),
            delay_fs: reader.edge_fs - node.edge_fs,
            answer_slope_ps: reader.edge_slope_ps,
            with: reader.with,
        };
        let is_usual = node.is_toggling() && node.edge_slope_ps <= self.slowest_ps && tap.node != onward.node;
        let is_good = is_usual && reader.pending != NONE && reader.is_toggling() && new.applies(&node, &before, next);
        let memory = self.memories[index].get_or_insert_default();
        memory.precedents[node.target as usize & 1] = is_good.then_some(new);
        memory.misses += 1;
        if memory.misses > TRIAL + self.tallies[index].toggles / 4 {
            self.circuit.nodes[index].flags &= !flag::RELAYS;
            self.memories[index] = None;
        }
    }

    /// Passes on the edge of this ticket, and the next in the queue for as long as each has a precedent. Returns false
    /// if the first has none.
    #[inline(never)]
    pub fn relay<T: Timing, const RECORDS: bool>(&mut self, ticket: u32) -> bool {
        let Self { circuit, queue, memories, tallies, edges, .. } = self;
        let count = circuit.nodes.len();
        let (nodes, memories, tallies) = (&mut circuit.nodes[..], &memories[..count], &mut tallies[..count]);
        let (mut transitions, mut now_fs) = (0, self.now_fs);
        let has_served = queue.pass_on(
            ticket,
            #[inline(always)]
            |ticket, time, key, beat| {
                let (index, node) = (key as usize, nodes.get(key as usize)?);
                let known = memories[index].as_ref()?.precedents[node.target as usize & 1].as_ref()?;
                let (reader, next, edge_fs) =
                    (known.reader as usize, known.next as usize, node.edge_fs + known.delay_fs);
                let is_usual = node.pending == ticket && node.is_toggling() && edge_fs > time;
                let may_wait = T::LOOKS_AHEAD && node.expected != 0;
                if !is_usual
                    || may_wait
                    || !known.applies(node, &nodes[reader], &nodes[next])
                    || (RECORDS && edges.len() >= BATCH)
                {
                    return None;
                }
                let node = &mut nodes[index];
                (node.pending, node.floor_fs, node.value, now_fs) = (NONE, time, node.target, time);
                transitions += u64::from(node.flags & flag::COUNTED != 0);
                let (ends_glitch, true_fs) = (
                    tallies[index].toggle(beat, (node.edge_fs, node.edge_slope_ps)) && node.flags & flag::COUNTED != 0,
                    node.edge_fs,
                );
                if RECORDS && node.flags & flag::VISIBLE != 0 {
                    edges.push(node.event(index, time).edge(circuit.shown_nets[index], 0, ends_glitch));
                }
                let stage = &mut nodes[reader];
                (stage.state, stage.target, stage.pending) =
                    (stage.state ^ known.bits[0], (stage.value as u8 == 0).into(), ticket);
                (stage.edge_fs, stage.edge_slope_ps, stage.chatter) = (edge_fs, known.answer_slope_ps, 0);
                stage.busy_fs = true_fs + known.busy_fs;
                if T::LOOKS_AHEAD {
                    (stage.with, stage.expected) = (known.with, stage.expected & !known.bits[0]);
                    nodes[next].expected |= known.bits[1];
                }
                Some((edge_fs, known.reader))
            },
        );
        (self.transitions, self.now_fs) = (self.transitions + transitions, now_fs);
        has_served
    }
}
