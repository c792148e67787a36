//! Each edge of data meets its clock's latest sampling edge, and then waits for the next ones until one captures it.
//!
//! Nearly all edges are **routine**: one edge of a clock launches them, the next of its kind captures them, and they
//! break no record. Those are told by a few comparisons, and only the others run a [race](super::race).

use std::sync::Arc;

use super::plan::Pair;
use super::race::{Race, Relation};
use super::records::{EndpointId, Side};
use super::roots::RootEdge;
use super::startpoints::Borrow;
use super::{MarginMeter, pulses};
use crate::check::InputEdge;
use crate::sim::checks::{CheckedEdge, CheckerId};
use crate::sim::queue::RootId;
use crate::sim::state::State;

/// A register whose clock stands still keeps this many edges of its data, and then forgets the oldest.
const MOST_WAITING: usize = 32;

#[derive(Clone)]
pub(super) struct DataEdge {
    pub edge: CheckedEdge,
    /// Its position among the plan's pairs.
    pub pair: u16,
    /// When the kernel had it. After a negative delay, that is later than its 50% point.
    pub seen_fs: i64,
    pub origin: Option<RootEdge>,
    /// Whether it has met the clock's edge that has the same origin.
    has_met_own_edge: bool,
    /// What the latches on its way would have borrowed at a quicker clock.
    pub borrows: Option<Arc<[Borrow]>>,
}

impl DataEdge {
    /// Whether this edge, which is still waiting, can limit the period of `clock` more than a `newer` one does.
    fn outlasts(&self, newer: &Self, clock: Option<RootId>) -> bool {
        let Some(own) = self.origin else {
            return false;
        };
        let Some(other) = newer.origin.filter(|other| other.root == own.root) else {
            return clock.is_none_or(|clock| clock == own.root);
        };
        let is_from_other_latch =
            self.borrows.is_some() && self.edge.launch.startpoint != newer.edge.launch.startpoint;
        let is_slower = self.edge.time_fs - own.time_fs > newer.edge.time_fs - other.time_fs;
        is_from_other_latch || is_slower || own.number > other.number
    }
}

impl MarginMeter {
    /// An edge has reached a register's data input.
    #[inline(never)]
    pub(super) fn note_data(
        &mut self,
        state: &State,
        id: CheckerId,
        edge: InputEdge,
        latest: &CheckedEdge,
        is_toggle: bool,
    ) {
        let plan = self.registers[id].plan;
        for position in self.plans[plan].pairs_of(edge) {
            let pair = &self.plans[plan].pairs[position];
            let clock = state.checks.latest(id, pair.clock);
            let endpoint = self.registers[id].endpoint(pair);
            if let Some(endpoint) = endpoint {
                self.records.endpoints[endpoint].has_moved |= is_toggle;
            }
            let mut data = DataEdge {
                edge: *latest,
                pair: position as u16,
                seen_fs: latest.time_fs.max(state.now_fs()),
                origin: self.roots.edge_of(latest.launch),
                has_met_own_edge: self.is_routine_hold(state, pair, endpoint, latest, clock),
                borrows: self.borrows_of(latest.launch),
            };
            let must_race = !data.has_met_own_edge && clock.has_happened();
            if must_race && self.race(state, id, &mut data, clock) == Side::Setup {
                continue;
            }
            let waiting = &mut self.registers[id].waiting;
            if !waiting.is_empty() {
                make_room(waiting, &data, clock.launch.root);
            }
            // A design has many registers, and most never have more than one edge waiting.
            waiting.reserve_exact(1);
            waiting.push(data);
        }
    }

    /// Whether the clock's edge has launched the data, and leaves it no less of a hold margin than it has had.
    #[inline(always)]
    fn is_routine_hold(
        &self,
        state: &State,
        pair: &Pair,
        endpoint: Option<EndpointId>,
        data: &CheckedEdge,
        clock: &CheckedEdge,
    ) -> bool {
        let gap_fs = data.time_fs - clock.time_fs;
        data.launch.root == clock.launch.root
            && data.launch.edge == clock.launch.edge
            && gap_fs >= 0
            && endpoint.is_some_and(|endpoint| {
                let slack_fs = gap_fs - pair.hold.greatest_fs(&state.checks, clock, data);
                self.records.has_had_less(Side::Hold, endpoint, slack_fs)
            })
    }

    /// A sampling edge has reached a register whose data is waiting.
    #[inline(never)]
    pub(super) fn capture(
        &mut self,
        state: &State,
        id: CheckerId,
        edge: InputEdge,
        clock: &CheckedEdge,
    ) {
        let register = &mut self.registers[id];
        // A multiplexer has chosen another clock.
        if register.clock != clock.launch.root {
            register.clock = clock.launch.root;
            register.pulses_to_measure = pulses::MEASURED;
        }
        let waiting = &self.registers[id].waiting;
        if waiting
            .iter()
            .all(|data| self.is_routine_setup(state, id, data, edge, clock))
        {
            self.registers[id].waiting.clear();
        } else {
            self.race_all(state, id, edge, clock);
        }
    }

    /// Whether the clock's edge captures the data a cycle after its launch, and that breaks no record.
    #[inline(always)]
    fn is_routine_setup(
        &self,
        state: &State,
        id: CheckerId,
        data: &DataEdge,
        edge: InputEdge,
        clock: &CheckedEdge,
    ) -> bool {
        let register = &self.registers[id];
        let pair = &self.plans[register.plan].pairs[usize::from(data.pair)];
        let (Some(launch), Some(endpoint)) = (data.origin, register.endpoint(pair)) else {
            return false;
        };
        if pair.clock != edge || clock.launch.root != Some(launch.root) || data.borrows.is_some() {
            return false;
        }
        let root = &self.roots[launch.root];
        let Some(cycle_fs) = root.cycle_fs(launch, clock.launch) else {
            return false;
        };
        let limit_fs = pair.setup.greatest_fs(&state.checks, &data.edge, clock);
        let slack_fs = clock.time_fs - data.edge.time_fs - limit_fs;
        let latest = &self.records.endpoints[endpoint].latest;
        slack_fs >= 0
            && data.edge.time_fs < clock.time_fs
            && self.records.has_had_less(Side::Setup, endpoint, slack_fs)
            && root.needs.cover_cycle(cycle_fs - slack_fs)
            && data.edge.launch.startpoint != Some(root.node)
            && latest.cover_register(data.edge.time_fs - launch.time_fs)
    }

    #[inline(never)]
    fn race_all(&mut self, state: &State, id: CheckerId, edge: InputEdge, clock: &CheckedEdge) {
        let mut waiting = std::mem::take(&mut self.registers[id].waiting);
        waiting.retain_mut(|data| {
            self.pair(id, data).clock != edge || self.race(state, id, data, clock) == Side::Hold
        });
        self.registers[id].waiting = waiting;
    }

    pub(super) fn pair(&self, id: CheckerId, data: &DataEdge) -> &Pair {
        &self.plans[self.registers[id].plan].pairs[usize::from(data.pair)]
    }

    /// Returns the side that the data is on.
    #[inline(never)]
    fn race(
        &mut self,
        state: &State,
        id: CheckerId,
        data: &mut DataEdge,
        clock: &CheckedEdge,
    ) -> Side {
        let relation = self.relate(state, data, clock);
        let register = &self.registers[id];
        let pair = &self.plans[register.plan].pairs[usize::from(data.pair)];
        let race = Race {
            state,
            checker: id,
            pair,
            endpoint: register.endpoint(pair),
            edges_per_cycle: register.edges_per_cycle,
            data,
            clock,
        };
        race.run(relation, &mut self.roots, &mut self.records)
    }

    fn relate(&self, state: &State, data: &mut DataEdge, clock: &CheckedEdge) -> Relation {
        let is_of_clock = |origin: &RootEdge| Some(origin.root) == clock.launch.root;
        let Some(launch) = data.origin.filter(is_of_clock) else {
            return Relation::Free;
        };
        // The clock's edge may be too old to be looked up.
        if clock.time_fs < launch.time_fs {
            return Relation::Precedes;
        }
        let Some(capture) = self.roots.edge_of(clock.launch) else {
            return Relation::Free;
        };
        if capture.number > launch.number {
            return Relation::Captures { launch, capture };
        }
        // A circuit that clocks itself makes many edges of one.
        let is_repeated = data.has_met_own_edge;
        data.has_met_own_edge = capture.number == launch.number;
        let is_overtaking = data.edge.time_fs < clock.time_fs;
        if is_repeated || (is_overtaking && self.may_overtake(state, data, clock)) {
            Relation::Free
        } else {
            Relation::Precedes
        }
    }

    /// Whether data may come before a clock's edge that has the same origin. It may if no register has launched it, as
    /// when a reset lets go of both a ring and its registers. And it may if the clock comes from a register and is not
    /// the one that launched the data: without delays the data would come first, and a design may count on that.
    fn may_overtake(&self, state: &State, data: &DataEdge, clock: &CheckedEdge) -> bool {
        if !self.roots.is_from_register(data.edge.launch) {
            return true;
        }
        let launching_clock = self.launching_edge(state, data.edge.launch);
        self.roots.is_from_register(clock.launch)
            && launching_clock.map(|edge| edge.launch.startpoint) != Some(clock.launch.startpoint)
    }
}

/// Drops the edges that a new one makes of no account.
#[inline(never)]
fn make_room(waiting: &mut Vec<DataEdge>, new: &DataEdge, clock: Option<RootId>) {
    waiting.retain(|old| old.pair != new.pair || old.outlasts(new, clock));
    if waiting.len() == MOST_WAITING {
        waiting.remove(0);
    }
}
