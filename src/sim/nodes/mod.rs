//! The nodes' values, and the edges that are on their way to them.
//!
//! A node has at most one **pending** edge, which it holds itself, and which the next edge cancels. The queue has only
//! a ticket for it. Anything else that is on its way is [posted].

mod node;
mod posted;

use rustc_hash::FxHashMap;

pub(crate) use self::node::{Firing, Flags, Node};
use self::posted::Posted;
pub(crate) use self::posted::{Event, Purpose};
use crate::ids::{Idx, IndexVec, index_vec};
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::PinLoads;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{InputBits, Inputs, bit};
use crate::sim::queue::{Queue, Ticket, TicketId};
use crate::sim::units::LONG_AGO;

/// After this many edges in a row that each came before the last had got anywhere, a node is suspected of a loop.
const CHATTER_LIMIT: u8 = 200;
/// An edge has not got anywhere within a quarter of its slope. This is that in femtoseconds for each picosecond.
const CHATTER_FS_PER_PS: f32 = 250.0;

/// What an ordinary edge leaves alone.
#[derive(Clone)]
struct ColdNode {
    pending_unknown: Option<TicketId>,
    /// Imposing a value starts a new epoch, which voids the node's posted events.
    epoch: u8,
    /// While it [chatters](Flags::CHATTERS): for how many edges in a row it has.
    chatter: u8,
    /// What drives it from outside the cells: a constant or the stimulus.
    outside: Logic,
    /// While it floats, the value that it had before.
    charge: Logic,
}

#[derive(Clone)]
pub(crate) struct Nodes {
    hot: IndexVec<NodeId, Node>,
    cold: IndexVec<NodeId, ColdNode>,
    /// While a node's latest edge is on its way: the one before. If that is not recent, this may be an older one.
    earlier: IndexVec<NodeId, Arrival>,
    /// For each node that has [them](Flags::LOADS_SAVED). Only a cell's outputs do, and most of those come first.
    saved_loads: IndexVec<NodeId, PinLoads>,
    posted: IndexVec<TicketId, Option<Posted>>,
    /// A node that has reached the limit of chatter.
    suspect: Option<NodeId>,
}

impl std::ops::Index<NodeId> for Nodes {
    type Output = Node;

    #[inline(always)]
    fn index(&self, id: NodeId) -> &Node {
        &self.hot[id]
    }
}

/// A level that a stage is sent to, and the edge that takes it there.
#[derive(Clone, Copy)]
pub(crate) struct Transition {
    pub level: Logic,
    pub edge: Arrival,
    /// When its cause is due.
    pub cause_fs: i64,
    /// See [`Node::with`].
    pub with: InputBits,
}

impl Transition {
    #[inline(always)]
    pub fn due_fs(&self) -> i64 {
        self.edge.time_fs.max(self.cause_fs)
    }
}

impl Nodes {
    /// `outside` has what drives nodes from outside the cells at the start.
    pub fn new(hot: IndexVec<NodeId, Node>, outside: &FxHashMap<NodeId, Logic>) -> Self {
        let cold = ColdNode {
            pending_unknown: None,
            epoch: 0,
            chatter: 0,
            outside: Logic::Z,
            charge: Logic::X,
        };
        let mut nodes = Self {
            cold: index_vec![cold; hot.len()],
            earlier: index_vec![Arrival::NEVER; hot.len()],
            saved_loads: IndexVec::new(),
            posted: IndexVec::new(),
            suspect: None,
            hot,
        };
        for (&id, &value) in outside {
            nodes.set_outside(id, value);
        }
        nodes
    }

    pub fn outside(&self, id: NodeId) -> Logic {
        self.cold[id].outside
    }

    pub fn set_outside(&mut self, id: NodeId, value: Logic) {
        self.cold[id].outside = value;
    }

    /// Keeps the value that a node had before an edge to or from Z, and returns the one kept before.
    pub fn swap_charge(&mut self, id: NodeId, value: Logic) -> Logic {
        std::mem::replace(&mut self.cold[id].charge, value)
    }

    #[inline(always)]
    pub fn set_flags(&mut self, id: NodeId, flags: Flags, is_set: bool) {
        self.hot[id].flags.set(flags, is_set);
    }

    /// Gives a node this shape of edge from now on. It must be one that only the stimulus drives.
    pub fn set_shape(&mut self, id: NodeId, shape: Shape) {
        self.hot[id].shape = shape;
    }

    #[inline(always)]
    pub fn set_input(&mut self, id: NodeId, input: u8, value: Logic) {
        self.hot[id].inputs.set(input, value);
    }

    #[inline(always)]
    pub fn toggle_input(&mut self, id: NodeId, input: u8) {
        self.hot[id].inputs.levels ^= bit(input);
    }

    #[inline(always)]
    pub fn set_inputs(&mut self, id: NodeId, inputs: Inputs) {
        self.hot[id].inputs = inputs;
    }

    /// Returns the value that it had.
    #[inline(always)]
    pub fn set_value(&mut self, id: NodeId, value: Logic) -> Logic {
        std::mem::replace(&mut self.hot[id].value, value)
    }

    /// Puts a node at a value without an edge.
    #[inline(always)]
    pub fn place_at(&mut self, id: NodeId, value: Logic) {
        let node = &mut self.hot[id];
        node.value = value;
        node.target = value;
    }

    /// The next edge starts from nothing, as the first after an X does.
    pub fn forget_edge(&mut self, id: NodeId) {
        self.hot[id].edge_fs = LONG_AGO;
    }

    /// The edge before the latest.
    #[inline(always)]
    pub fn earlier_edge(&self, id: NodeId) -> Arrival {
        self.earlier[id]
    }

    /// The last edge that a node's readers have had. A runt counts, since it moved the wire too.
    #[inline(always)]
    pub fn delivered_edge(&self, id: NodeId) -> Arrival {
        let node = &self[id];
        if node.pending.is_some() | node.is(Flags::UNDELIVERED) {
            self.earlier[id]
        } else {
            node.edge()
        }
    }

    /// The latest edge is about to be replaced, and may still be asked for.
    #[inline(always)]
    pub fn keep_as_earlier(&mut self, id: NodeId) {
        self.earlier[id] = self[id].edge();
    }

    /// Gives a node its next edge. That is not queued yet.
    #[inline(always)]
    pub fn start(&mut self, id: NodeId, transition: Transition) {
        let node = &mut self.hot[id];
        node.set_edge(transition.edge);
        node.target = transition.level;
        node.cause_fs = transition.cause_fs;
        node.with = transition.with;
    }

    /// When the latest edge is due, if nothing has put it off.
    #[inline(always)]
    pub fn due_fs(&self, id: NodeId) -> i64 {
        self[id].edge_fs.max(self[id].cause_fs)
    }

    /// The latest edge happens at `time_fs`, and can no longer be cancelled.
    #[inline(always)]
    pub fn complete(&mut self, id: NodeId, time_fs: i64) {
        let node = &mut self.hot[id];
        node.pending = None;
        node.committed_fs = time_fs;
    }

    /// The same. If that is an ordinary toggle no slower than `slowest_ps`, the node also takes its value.
    #[inline(always)]
    pub fn complete_toggle(&mut self, id: NodeId, time_fs: i64, slowest_ps: f32) -> Option<Firing> {
        self.complete(id, time_fs);
        let node = &mut self.hot[id];
        if !node.is_toggling() || node.is(Flags::EVENTFUL) || node.slope_ps > slowest_ps {
            return None;
        }
        node.value = node.target;
        Some(self.firing(id, self[id].edge()))
    }

    /// The node has just taken its value, by this edge.
    #[inline(always)]
    pub fn firing(&self, id: NodeId, edge: Arrival) -> Firing {
        let node = &self[id];
        Firing {
            node: id,
            value: node.value,
            edge,
            flags: node.flags,
            pins: node.pins,
        }
    }

    /// An inner edge that counted as complete has not happened after all.
    pub fn reopen(&mut self, id: NodeId, value_before: Logic) {
        let node = &mut self.hot[id];
        node.value = value_before;
        node.committed_fs = LONG_AGO;
    }

    /// Takes back an edge whose cause will not come.
    pub fn withdraw(&mut self, id: NodeId, value_before: Logic) {
        let node = &mut self.hot[id];
        node.set_edge(self.earlier[id]);
        node.target = value_before;
        node.pending = None;
        node.cause_fs = LONG_AGO;
    }

    /// Drops the pending edge, and returns whether there was one. The node stays at its value.
    pub fn cancel(&mut self, id: NodeId) -> bool {
        let node = &mut self.hot[id];
        let was_pending = node.pending.take().is_some();
        if was_pending {
            node.target = node.value;
        }
        was_pending
    }

    /// Makes a node's latest edge pending, with this ticket.
    #[inline(always)]
    pub fn enqueue(&mut self, ticket: Ticket, queue: &mut Queue) {
        self.hot[ticket.moment.node].pending = Some(queue.push(ticket));
    }

    /// The same, and watches for chatter.
    #[inline(always)]
    pub fn schedule_as(&mut self, ticket: Ticket, queue: &mut Queue) {
        let id = ticket.moment.node;
        let node = &mut self.hot[id];
        node.pending = Some(queue.push(ticket));
        let gap_fs = ticket.moment.time_fs - node.committed_fs;
        let has_chattered = node.is(Flags::CHATTERS);
        node.flags.remove(Flags::CHATTERS);
        if gap_fs as f32 <= node.slope_ps * CHATTER_FS_PER_PS {
            self.count_chatter(id, has_chattered, queue);
        }
    }

    /// The ticket for a node's latest edge, which the present event causes: at its 50% point, or as soon after as can be.
    #[inline(always)]
    fn ticket(&self, id: NodeId, queue: &Queue) -> Ticket {
        let node = &self[id];
        let earliest_fs = queue.now_fs().max(node.committed_fs + 1);
        queue.effect(node.edge_fs.max(earliest_fs), node.gate, id)
    }

    /// Sends a stage to a level. If it had an edge pending, that is cut short, the node stays at its level, and this
    /// returns true.
    #[inline(always)]
    pub fn retarget(&mut self, id: NodeId, transition: Transition, queue: &mut Queue) -> bool {
        self.keep_as_earlier(id);
        self.start(id, transition);
        let is_cut_short = self.hot[id].pending.take().is_some();
        if !is_cut_short {
            self.schedule_as(self.ticket(id, queue), queue);
        }
        is_cut_short
    }

    /// Moves the pending edge. With `keeps_cause`, it still descends from the edge that started it.
    #[inline]
    pub fn retime(&mut self, id: NodeId, edge: Arrival, keeps_cause: bool, queue: &mut Queue) {
        self.hot[id].set_edge(edge);
        let mut ticket = self.ticket(id, queue);
        if keeps_cause && let Some(old) = self[id].pending {
            let old = queue.ticket(old).lineage;
            ticket.lineage.shown_cause = old.shown_cause;
            ticket.lineage.launch = old.launch;
        }
        self.schedule_as(ticket, queue);
    }

    /// Sends an edge down a wire, behind those that are on their way.
    pub fn transport(&mut self, id: NodeId, value: Logic, edge: Arrival, queue: &mut Queue) {
        if self[id].pending.is_none() {
            self.keep_as_earlier(id);
        }
        self.commit(id, queue);
        self.hot[id].target = value;
        self.hot[id].set_edge(edge);
        self.schedule_as(self.ticket(id, queue), queue);
    }

    /// Keeps the loads that a node's next edge is to have.
    pub fn save_loads(&mut self, id: NodeId, loads: PinLoads) {
        if id >= self.saved_loads.next_idx() {
            self.saved_loads.resize(id.index() + 1, PinLoads::NONE);
        }
        self.saved_loads[id] = loads;
        self.set_flags(id, Flags::LOADS_SAVED, true);
    }

    #[inline(always)]
    pub fn take_saved_loads(&mut self, id: NodeId) -> Option<PinLoads> {
        let loads = self[id]
            .is(Flags::LOADS_SAVED)
            .then(|| self.saved_loads[id]);
        self.set_flags(id, Flags::LOADS_SAVED, false);
        loads
    }

    #[cold]
    fn count_chatter(&mut self, id: NodeId, has_chattered: bool, queue: &mut Queue) {
        let count = &mut self.cold[id].chatter;
        *count = if has_chattered { *count + 1 } else { 1 };
        self.hot[id].flags.insert(Flags::CHATTERS);
        if *count == CHATTER_LIMIT {
            // If it is in no loop, it is looked at again later.
            *count = CHATTER_LIMIT / 2;
            self.suspect = Some(id);
            queue.pause();
        }
    }

    /// A node that has chattered for so long that it may be in a loop without delay.
    pub fn take_suspect(&mut self) -> Option<NodeId> {
        self.suspect.take()
    }

    /// Whether a node has chattered for long enough to be part of such a loop.
    pub fn chatters(&self, id: NodeId) -> bool {
        self[id].is(Flags::CHATTERS) && self.cold[id].chatter >= CHATTER_LIMIT / 4
    }
}
