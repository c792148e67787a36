//! A node that clocks sleepers: which of its pins are awake, and its last few edges.

use smallvec::SmallVec;

use crate::ids::{IdRange, Idx};
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::checks::Reach;
use crate::sim::circuit::PinLoads;
use crate::sim::ids::{GateId, NodeId, PinId};
use crate::sim::queue::Ticket;
use crate::sim::state::State;
use crate::sim::units::ps;

const WORD: usize = u64::BITS as usize;

/// An edge, and the event that brought it.
#[derive(Clone, Copy)]
pub(crate) struct ClockEdge {
    pub edge: Arrival,
    pub ticket: Ticket,
}

/// A bit for each of a clock's pins.
#[derive(Clone)]
pub(crate) struct PinSet {
    pins: IdRange<PinId>,
    words: SmallVec<[u64; 1]>,
}

impl PinSet {
    fn all(pins: IdRange<PinId>) -> Self {
        let full_word = |first: usize| u64::MAX >> (first + WORD).saturating_sub(pins.len());
        Self {
            pins,
            words: (0..pins.len()).step_by(WORD).map(full_word).collect(),
        }
    }

    /// The word and the bit of a pin.
    #[inline(always)]
    fn place(&self, pin: PinId) -> (usize, u64) {
        let offset = pin.index() - self.pins.at(0).index();
        (offset / WORD, 1 << (offset % WORD))
    }

    /// Calls `visit` with each pin, in order.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(PinId)) {
        for (word, &bits) in self.words.iter().enumerate() {
            let mut left = bits;
            while left != 0 {
                visit(self.pins.at(word * WORD + left.trailing_zeros() as usize));
                left &= left - 1;
            }
        }
    }
}

#[derive(Clone)]
pub(crate) struct Clock {
    pub node: NodeId,
    /// The gate that drives it, if that is a sleeper.
    pub buffer: Option<GateId>,
    /// Whether its value must be right at all times, though no sink gets its edges.
    pub(super) is_watched: bool,
    /// For a fall and for a rise, the load of the pins that need not be looked at; and the other pins.
    pub fixed_loads: [PinLoads; 2],
    pub other_pins: Vec<PinId>,
    /// How far apart two edges must be for the second to find every sleeper below it at rest.
    pub reach: Reach,
    awake: PinSet,
    count: u64,
    /// The last few edges, in a ring, and where the next goes.
    edges: [ClockEdge; Self::KEPT_EDGES],
    next: usize,
}

impl Clock {
    pub const KEPT_EDGES: usize = 4;

    pub(super) fn new(state: &State, node: NodeId, reach: Reach) -> Self {
        let pins = state.nodes[node].pins;
        let all = &state.circuit.fanout.pins;
        let fixed_load = |level: Logic| {
            let fixed = pins.of(all).iter().filter(|pin| pin.is_fixed());
            let loads = fixed.map(|pin| state.circuit.pin_loads.load(pin, 0, level));
            loads.sum::<PinLoads>()
        };
        let never = ClockEdge {
            edge: Arrival::NEVER,
            ticket: *state.queue.present(),
        };
        Self {
            node,
            buffer: None,
            is_watched: false,
            fixed_loads: [Logic::Zero, Logic::One].map(fixed_load),
            other_pins: pins.iter().filter(|&pin| !all[pin].is_fixed()).collect(),
            reach,
            awake: PinSet::all(pins),
            count: 0,
            edges: [never; Self::KEPT_EDGES],
            next: 0,
        }
    }

    /// As [`State::pin_loads`].
    pub fn pin_loads(&self, state: &State, level: Logic) -> PinLoads {
        let mut sum = self.fixed_loads[usize::from(level == Logic::One)];
        for &pin in &self.other_pins {
            sum += state.pin_load(&state.circuit.fanout.pins[pin], level);
        }
        sum
    }

    /// The pins that get its edges.
    #[inline(always)]
    pub fn awake(&self) -> PinSet {
        PinSet {
            pins: self.awake.pins,
            words: SmallVec::from_slice(&self.awake.words),
        }
    }

    #[cfg(test)]
    pub fn is_awake(&self, pin: PinId) -> bool {
        let (word, bit) = self.awake.place(pin);
        self.awake.words[word] & bit != 0
    }

    #[inline]
    pub fn is_all_asleep(&self) -> bool {
        self.awake.words.iter().all(|&word| word == 0)
    }

    #[inline]
    pub(super) fn set_awake(&mut self, pin: PinId, is_awake: bool) {
        let (word, bit) = self.awake.place(pin);
        debug_assert_ne!(self.awake.words[word] & bit != 0, is_awake);
        if is_awake {
            self.awake.words[word] |= bit;
        } else {
            self.awake.words[word] &= !bit;
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    /// The latest edge for an `age` of 0, the one before it for 1, and so on.
    #[inline(always)]
    pub fn edge(&self, age: usize) -> &ClockEdge {
        debug_assert!(age < Self::KEPT_EDGES);
        &self.edges[(self.next + Self::KEPT_EDGES - 1 - age) % Self::KEPT_EDGES]
    }

    #[inline(always)]
    pub(super) fn note(&mut self, edge: ClockEdge) {
        self.edges[self.next % Self::KEPT_EDGES] = edge;
        self.next = (self.next + 1) % Self::KEPT_EDGES;
        self.count += 1;
    }

    pub(super) fn skip(&mut self, count: u64) {
        self.count += count;
    }

    /// Whether the present toggle is **regular**: no glitch, and late enough to find every sleeper at rest.
    #[inline(always)]
    pub fn is_regular(&self, state: &State, edge: Arrival) -> bool {
        let last = self.edge(0);
        let gap_fs = edge.time_fs - last.edge.time_fs - state.constants.recent_fs;
        last.ticket.lineage.beat != state.queue.beat()
            && ps(gap_fs) > self.reach.ps(last.edge.slope_ps() + edge.slope_ps())
    }
}
