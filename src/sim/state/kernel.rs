//! All that a run changes, and the queueing of edges.

use crate::library::{ByPolarity, Interaction};
use crate::logic::Logic;
use crate::netlist::Edge;
use crate::netlist::InstanceId;
use crate::sim::options::Model;
pub(in crate::sim) use crate::sim::state::arrival::{Arrival, Shape};
use crate::sim::state::circuit::{Circuit, flag};
use crate::sim::state::energy::Ledger;
use crate::sim::state::event::Event;
use crate::sim::state::history::History;
use crate::sim::state::queue::{NONE, Queue};
use crate::sim::state::recall::Recall;
use crate::sim::state::rules::RawViolation;
use crate::sim::state::sleepers::Sleep;
use crate::sim::state::tally::Tally;
use crate::sim::state::trail::Trail;

/// After this many edges in a row that each cut the last one short, a node is searched for a loop.
const CHATTER_LIMIT: u8 = 200;
/// A ticket's key is its node's number, and the node holds the edge. With this bit set, the event is among the
/// [posted](Kernel::posted).
pub(in crate::sim) const POSTED: u32 = 1 << 31;

pub(in crate::sim) struct Kernel {
    pub circuit: Circuit,
    pub queue: Queue,
    pub now_fs: i64,
    pub interaction: ByPolarity<Interaction>,
    /// By the level that is driven and the input's shape: what its slope counts for, in the delay and in the slope.
    pub shapes: [[[f32; 2]; Shape::COUNT]; 2],
    pub per_nominal_slope: f32,
    /// How long after its [end](Arrival::end_fs) an edge is still felt.
    pub memory_fs: i64,
    pub model: Model,
    /// Whether a timing violation makes the stored value unknown.
    pub upsets: bool,
    /// The flag of the nodes whose edges the sinks get: `VISIBLE`, or none if there is no sink.
    pub shown: u16,
    pub sleep: Sleep,
    pub recall: Recall,
    /// The event loop's ways to write down the edges inside a gate, and to wake all the gates on a clock, for what is
    /// about to look at them.
    pub fill_in: fn(&mut Kernel, usize),
    pub wake_clock: fn(&mut Kernel, usize),
    /// For each node that is [weighed](flag::WEIGHED), the loads of its pins.
    pub weights_ff: Vec<[f32; 4]>,
    /// By ticket, the events that are not their node's latest edge.
    pub posted: Vec<Event>,
    pub edges: Vec<Edge>,
    pub transitions: u64,
    /// For each node, while its latest edge is on its way: the one before, if that is still felt.
    pub earlier: Vec<Arrival>,
    /// For each node up to the last that is visible.
    pub tallies: Vec<Tally>,
    /// How many [beats](super::tally) there have been, and the time and beat of the latest stimulus.
    pub beats: u32,
    pub stimulus: (i64, u32),
    /// A slope well beyond those that the library was measured with, and the count of slower edges on nets.
    pub slowest_ps: f32,
    pub odd_slopes: u64,
    pub raw_violations: Vec<RawViolation>,
    pub contentions: Vec<Contention>,
    /// The nodes of a loop that switches without time passing. It ends the run.
    pub stuck: Vec<usize>,
    pub trail: Option<Trail>,
    pub history: Option<History>,
    pub ledger: Option<Ledger>,
    /// Set when there is something for the caller to take before the run goes on.
    pub is_paused: bool,
}

/// Adding this leaves a small float rounded, in the low bits.
pub(in crate::sim) const ROUNDER: f32 = (3 << 22) as f32;

/// Picoseconds as femtoseconds, within bounds that keep any sum of times from overflowing.
#[inline(always)]
pub(in crate::sim) fn fs(ps: f32) -> i64 {
    // Rounding by addition takes half the steps of a saturating cast.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    const MOST_PS: f32 = 1e12;
    let ps = if ps < MOST_PS { ps } else { MOST_PS };
    let ps = if ps > -MOST_PS { ps } else { -MOST_PS };
    (f64::from(ps) * 1e3 + ROUNDER).to_bits() as i64 - ROUNDER.to_bits() as i64
}

#[inline(always)]
pub(in crate::sim) fn ps(fs: i64) -> f32 {
    fs as f32 * 1e-3
}

impl Kernel {
    /// Makes the run return after the present event.
    #[cold]
    pub fn pause(&mut self) {
        self.is_paused = true;
        self.queue.open_until(self.now_fs - 1);
    }

    #[cold]
    pub fn begin_beat(&mut self) {
        self.beats = self.beats.checked_add(1).unwrap_or(1);
        self.queue.beat = self.beats;
    }

    /// What is scheduled next comes from outside the circuit.
    pub fn begin_stimulus(&mut self) {
        if self.stimulus.0 != self.now_fs {
            self.begin_beat();
            self.stimulus = (self.now_fs, self.beats);
        }
        self.queue.beat = self.stimulus.1;
        self.history
            .iter_mut()
            .for_each(|history| history.current = None);
    }

    /// Queues the node's latest edge, which goes to its target: at its 50% point, or as soon after as can be. It must
    /// have none pending.
    #[inline(always)]
    pub fn schedule(&mut self, index: usize) {
        self.schedule_after(index, self.now_fs);
    }

    /// The same for an edge whose cause is due at `cause_fs`.
    #[inline(always)]
    pub fn schedule_after(&mut self, index: usize, cause_fs: i64) {
        let node = &mut self.circuit.nodes[index];
        let chattered = node.flags & flag::CHATTERS != 0;
        let time = node.enqueue(
            index,
            cause_fs.max(node.floor_fs + 1),
            cause_fs,
            &mut self.queue,
        );
        node.flags &= !flag::CHATTERS;
        if (time - node.floor_fs) as f32 <= node.edge_slope_ps * 250.0 {
            self.count_chatter(index, chattered);
        }
    }

    /// Sends a node towards `level` with this edge. If it had one on its way, that is cut short, the node stays at its
    /// level, and this returns true.
    #[inline(always)]
    pub fn retarget(&mut self, index: usize, level: Logic, edge: Arrival) -> bool {
        let node = &mut self.circuit.nodes[index];
        self.earlier[index] = node.edge();
        if self.memory_fs > 0 {
            let busy_fs = &mut self.circuit.gates[node.gate as usize].busy_fs;
            *busy_fs = node.edge().end_fs().max(*busy_fs);
        }
        (node.target, node.cause_fs) = (level, self.now_fs);
        node.set_edge(edge);
        let is_cut_short = self.cancel(index);
        if !is_cut_short {
            self.schedule(index);
        }
        is_cut_short
    }

    /// The last edge that an input of `stage` has had. One that was cut short counts, since it moved the wire too.
    #[inline(always)]
    pub fn last_motion(&self, stage: usize, input: u8) -> Arrival {
        let source = self.circuit.source(stage, input);
        let node = &self.circuit.nodes[source];
        if node.pending == NONE {
            node.edge()
        } else {
            self.earlier[source]
        }
        .on_input(input)
    }

    /// Withdraws the node's pending edge, if it has one.
    #[inline(always)]
    pub fn cancel(&mut self, index: usize) -> bool {
        std::mem::replace(&mut self.circuit.nodes[index].pending, NONE) != NONE
    }

    /// When a ticket is due.
    #[inline(always)]
    pub fn due_fs(&self, ticket: u32) -> i64 {
        self.queue.tickets[ticket as usize].time
    }

    /// Queues an event that stands by itself, and returns its ticket.
    pub fn post(&mut self, event: Event) -> u32 {
        let ticket = self.queue.push(event.time, self.now_fs, POSTED);
        self.keep(ticket, event);
        ticket
    }

    fn keep(&mut self, ticket: u32, event: Event) {
        self.posted.resize(self.queue.tickets.len(), event);
        (
            self.posted[ticket as usize],
            self.queue.tickets[ticket as usize].key,
        ) = (event, POSTED);
    }

    /// Puts the node's pending edge, if it has one, beyond recall, so that another can follow it.
    pub fn commit(&mut self, index: usize) {
        let ticket = std::mem::replace(&mut self.circuit.nodes[index].pending, NONE);
        if ticket != NONE {
            self.circuit.nodes[index].floor_fs = self.due_fs(ticket);
            self.keep(ticket, self.circuit.event(index, self.due_fs(ticket)));
        }
    }

    /// A node may chatter because its input does. Only if the chatter leads back to itself is it stuck.
    #[cold]
    fn count_chatter(&mut self, index: usize, chattered: bool) {
        let count = &mut self.circuit.details[index].chatter;
        *count = if chattered { *count + 1 } else { 1 };
        self.circuit.nodes[index].flags |= flag::CHATTERS;
        if *count < CHATTER_LIMIT {
            return;
        }
        let mut path = vec![index];
        let chatters = |&node: &usize| {
            self.circuit.nodes[node].flags & flag::CHATTERS != 0
                && self.circuit.details[node].chatter >= CHATTER_LIMIT / 4
        };
        let next = |path: &[usize]| self.circuit.causes(path[path.len() - 1]).find(chatters);
        while let Some(cause) = next(&path) {
            if let Some(start) = path.iter().position(|&node| node == cause) {
                self.stuck = path.split_off(start);
                self.pause();
                break;
            }
            path.push(cause);
        }
        self.circuit.details[index].chatter = CHATTER_LIMIT / 2;
    }
}

/// Drivers that pulled a net opposite ways for longer than its own transition.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Contention {
    pub node: usize,
    pub span_fs: [i64; 2],
    pub instances: Vec<InstanceId>,
}
