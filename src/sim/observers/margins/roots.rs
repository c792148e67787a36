//! The roots that launch edges: when their last edges came, and what they have shown of themselves as clocks.

use rustc_hash::{FxHashMap, FxHashSet};

use super::period::{Need, Needs};
use super::records::Least;
use crate::ids::IndexVec;
use crate::logic::Logic;
use crate::sim::ids::NodeId;
use crate::sim::queue::{Launch, RootId};
use crate::transition::RiseFall;

/// A path that takes longer than this many edges of its root is of no clock.
const KEPT_EDGES: usize = 256;

/// One edge of a root.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct RootEdge {
    pub root: RootId,
    pub direction: RiseFall,
    /// How many it had had before.
    pub number: u64,
    pub time_fs: i64,
}

impl RootEdge {
    #[inline(always)]
    pub fn edges_since(self, earlier: Self) -> u32 {
        debug_assert_eq!(self.root, earlier.root);
        u32::try_from(self.number - earlier.number).unwrap_or(u32::MAX)
    }
}

/// Finds the value that more than half of a series has, by Boyer and Moore's vote. If there is none, it finds one of
/// the later values.
#[derive(Clone, Copy, Default)]
struct Majority {
    candidate: Option<i64>,
    lead: u64,
}

impl Majority {
    fn add(&mut self, value: i64) {
        if self.lead == 0 {
            self.candidate = Some(value);
        }
        if self.candidate == Some(value) {
            self.lead += 1;
        } else {
            self.lead -= 1;
        }
    }
}

/// The most that a root has given the clock pin of any register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Clocking {
    Nothing,
    SamplingEdge,
    Pulse,
}

#[derive(Clone)]
pub(crate) struct Root {
    pub node: NodeId,
    pub(super) clocking: Clocking,
    /// The margins of what it has launched to registers that it does not clock.
    pub foreign: Least,
    /// At a period below this, some latch on it borrows time.
    pub borrows_below_fs: i64,
    pub(super) needs: Needs,
    value: Logic,
    count: u64,
    latest_fs: i64,
    /// The time and direction of its last edges, in a ring.
    edges: Vec<(i64, RiseFall)>,
    /// The time before a fall, and before a rise. Benches pause and restart their clocks, so the usual one counts.
    phases_fs: [Majority; 2],
}

impl Root {
    fn new(node: NodeId) -> Self {
        Self {
            node,
            clocking: Clocking::Nothing,
            foreign: Least::default(),
            borrows_below_fs: 0,
            needs: Needs::default(),
            value: Logic::X,
            count: 0,
            latest_fs: 0,
            edges: Vec::new(),
            phases_fs: Default::default(),
        }
    }

    fn add_edge(&mut self, time_fs: i64, value: Logic) {
        let direction = RiseFall::from(self.value.rises_to(value).unwrap_or(value == Logic::One));
        if self.value.is_opposite_of(value) {
            self.phases_fs[direction].add(time_fs - self.latest_fs);
        }
        match self.edges.get_mut(self.count as usize % KEPT_EDGES) {
            Some(oldest) => *oldest = (time_fs, direction),
            None => self.edges.push((time_fs, direction)),
        }
        self.value = value;
        self.latest_fs = time_fs;
        self.count += 1;
    }

    /// The time from one of its edges to the one that a launch names, if that is a cycle later and is its latest.
    #[inline(always)]
    pub(super) fn cycle_fs(&self, start: RootEdge, end: Launch) -> Option<i64> {
        let is_cycle = self.count == start.number + 3 && end.edge == (start.number + 2) as u16;
        is_cycle.then_some(self.latest_fs - start.time_fs)
    }

    /// Its usual period, once it has been both high and low.
    pub fn period_fs(&self) -> Option<i64> {
        let [high, low] = self.phases_fs;
        Some(high.candidate? + low.candidate?)
    }

    /// How many periods it takes for so many edges, the last of which has this direction.
    pub(super) fn cycles(&self, edges: u32, last: RiseFall) -> f64 {
        let share = match (self.phases_fs[last].candidate, self.period_fs()) {
            (Some(phase_fs), Some(period_fs)) if phase_fs > 0 => phase_fs as f64 / period_fs as f64,
            _ => 0.5,
        };
        f64::from(edges / 2) + f64::from(edges % 2) * share
    }

    /// The need that takes the longest period, and that period.
    pub fn limit(&self) -> Option<(i64, &Need)> {
        let period_fs = |need: &Need| {
            let cycles = self.cycles(need.edges, need.last_edge);
            (need.time_fs as f64 / cycles).ceil() as i64
        };
        let limits = self.needs.iter().map(|need| (period_fs(need), need));
        limits.max_by_key(|&(period_fs, _)| period_fs)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Roots {
    roots: IndexVec<RootId, Root>,
    of_node: FxHashMap<NodeId, RootId>,
}

impl std::ops::Index<RootId> for Roots {
    type Output = Root;

    #[inline(always)]
    fn index(&self, id: RootId) -> &Root {
        &self.roots[id]
    }
}

impl std::ops::IndexMut<RootId> for Roots {
    #[inline(always)]
    fn index_mut(&mut self, id: RootId) -> &mut Root {
        &mut self.roots[id]
    }
}

impl Roots {
    /// In the order of their first edges.
    pub fn iter(&self) -> impl Iterator<Item = (RootId, &Root)> {
        self.roots.iter_enumerated()
    }

    /// The roots that are clocks. A reset or an enable can make a lone edge of a clock, so that counts only in a run
    /// that has had no pulse.
    pub fn clocks(&self) -> FxHashSet<RootId> {
        let all = self.roots.iter().map(|root| root.clocking);
        let most = all.fold(Clocking::SamplingEdge, Clocking::max);
        let clocks = self.iter().filter(|(_, root)| root.clocking == most);
        clocks.map(|(id, _)| id).collect()
    }

    /// A node becomes a root at its first edge, as long as there are ids. Clocks come early.
    pub(super) fn add_edge(&mut self, node: NodeId, time_fs: i64, value: Logic) -> Launch {
        let mut launch = Launch {
            startpoint: Some(node),
            root: self.of_node.get(&node).copied(),
            edge: 0,
        };
        if launch.root.is_none() && self.roots.len() < RootId::COUNT {
            let id = self.roots.push(Root::new(node));
            self.of_node.insert(node, id);
            launch.root = Some(id);
        }
        if let Some(id) = launch.root {
            launch.edge = self[id].count as u16;
            self[id].add_edge(time_fs, value);
        }
        launch
    }

    /// The edge that a launch names, if that is still kept.
    #[inline(always)]
    pub(super) fn edge_of(&self, launch: Launch) -> Option<RootEdge> {
        let id = launch.root?;
        let latest = self[id].count - 1;
        let age = (latest as u16).wrapping_sub(launch.edge);
        self.edge(id, latest - u64::from(age))
    }

    /// The edge that has this number, if that is still kept.
    #[inline(always)]
    pub(super) fn edge(&self, id: RootId, number: u64) -> Option<RootEdge> {
        let root = &self[id];
        if root.count - number > KEPT_EDGES as u64 {
            return None;
        }
        let (time_fs, direction) = root.edges[number as usize % KEPT_EDGES];
        Some(RootEdge {
            root: id,
            direction,
            number,
            time_fs,
        })
    }

    pub(super) fn is_latest(&self, edge: RootEdge) -> bool {
        edge.number + 1 == self[edge.root].count
    }

    /// Whether an edge has passed through a flip-flop or a latch since its root.
    #[inline(always)]
    pub(super) fn is_from_register(&self, launch: Launch) -> bool {
        launch.root.map(|id| self[id].node) != launch.startpoint
    }
}
