//! What the output of a register launches, and what a latch would borrow at a quicker clock.
//!
//! At a slow clock, data waits at a latch, and the opening edge launches it. At a quick one it passes straight through,
//! and the path goes back to an earlier edge. So a latch's output carries both.

use std::sync::Arc;

use super::MarginMeter;
use super::roots::RootEdge;
use crate::check::InputEdge;
use crate::delay::Grid;
use crate::logic::Logic;
use crate::sim::checks::{CheckedEdge, CheckerId};
use crate::sim::ids::NodeId;
use crate::sim::nodes::Flags;
use crate::sim::queue::Launch;
use crate::sim::state::State;
use crate::sim::units::fs;
use crate::transition::RiseFall;

/// In a loop of latches each adds a path. Only this many are passed on: those that would borrow most.
const MOST_BORROWS: usize = 6;

#[derive(Clone, Default)]
pub(crate) enum RegisterKind {
    FlipFlop {
        sampling: InputEdge,
    },
    Latch {
        opening: InputEdge,
        arcs: Arc<[LatchArc]>,
    },
    /// Its output is the clock still, so no path starts there.
    ClockGate,
    /// A macro, or a cell with several clocks.
    #[default]
    Other,
}

/// The delay from an input of a latch to the pin `to`, over the input's slope and the load.
pub(crate) struct LatchArc {
    pub from: InputEdge,
    pub to: usize,
    pub output_edge: RiseFall,
    pub delay: Grid,
}

/// If a latch let its data straight through, its path would start so many edges earlier and take so much longer.
#[derive(Clone, Copy)]
pub(super) struct Borrow {
    pub edges: u32,
    pub time_fs: i64,
}

impl MarginMeter {
    /// The launch of the present event, which is an edge on a node of a register.
    #[inline(never)]
    pub fn launch_register(&mut self, state: &State, node: NodeId) -> Launch {
        let mut launch = state.queue.launch();
        let checker = state.checks.checker_of(state.nodes[node].gate);
        let Some(id) = checker.filter(|_| !state.nodes[node].is(Flags::INNER)) else {
            return launch;
        };
        let kind = &self.plans[self.registers[id].plan].kind;
        if let RegisterKind::ClockGate = kind {
            return launch;
        }
        launch.startpoint = Some(node);
        // Data that passes an open latch, or only just makes it into a flip-flop, belongs to the clock's edge.
        if let Some(clock) = self.launching_edge_of(state, id)
            && clock.launch.edge != launch.edge
            && clock.launch.root == launch.root
            && let Some(own) = self.roots.edge_of(launch)
            && clock.time_fs > own.time_fs
            && self
                .roots
                .edge_of(clock.launch)
                .is_some_and(|edge| edge.number > own.number)
        {
            launch.edge = clock.launch.edge;
        }
        if let RegisterKind::Latch { arcs, .. } = kind
            && let Some(opening) = self.roots.edge_of(launch)
        {
            let borrows = self.find_borrows(state, id, node, opening, arcs);
            self.pass_on(node, launch, opening, borrows);
        }
        launch
    }

    /// The latest edge that has clocked a flip-flop, or opened a latch.
    #[inline(always)]
    fn launching_edge_of<'a>(&self, state: &'a State, id: CheckerId) -> Option<&'a CheckedEdge> {
        match self.plans[self.registers[id].plan].kind {
            RegisterKind::FlipFlop { sampling: edge }
            | RegisterKind::Latch { opening: edge, .. } => Some(state.checks.latest(id, edge)),
            RegisterKind::ClockGate | RegisterKind::Other => None,
        }
    }

    /// The same, for the register at which a path starts.
    pub(super) fn launching_edge<'a>(
        &self,
        state: &'a State,
        launch: Launch,
    ) -> Option<&'a CheckedEdge> {
        let gate = state.nodes[launch.startpoint?].gate;
        self.launching_edge_of(state, state.checks.checker_of(gate)?)
    }

    #[inline(always)]
    pub(super) fn borrows_of(&self, launch: Launch) -> Option<Arc<[Borrow]>> {
        if self.borrows.is_empty() {
            return None;
        }
        let (latest, borrows) = self.borrows.get(&launch.startpoint?)?;
        (*latest == launch).then(|| borrows.clone())
    }

    /// Those of the present edge of a latch's output: one for each path to the data that is waiting there.
    #[inline(never)]
    fn find_borrows(
        &self,
        state: &State,
        id: CheckerId,
        output: NodeId,
        opening: RootEdge,
        arcs: &[LatchArc],
    ) -> Vec<Borrow> {
        let mut borrows = Vec::new();
        let delay_fs = state.now_fs() - opening.time_fs;
        for data in &self.registers[id].waiting {
            let origin = data.origin.filter(|origin| origin.root == opening.root);
            let Some(origin) = origin.filter(|origin| origin.number <= opening.number) else {
                continue;
            };
            let from = self.pair(id, data).data;
            let Some(through_fs) = through_fs(state, arcs, from, data.edge.slope_ps, output) else {
                continue;
            };
            let own = Borrow {
                edges: opening.edges_since(origin),
                time_fs: data.edge.time_fs - origin.time_fs + through_fs - delay_fs,
            };
            borrows.push(own);
            for earlier in data.borrows.as_deref().unwrap_or_default() {
                borrows.push(Borrow {
                    edges: own.edges.saturating_add(earlier.edges),
                    time_fs: own.time_fs + earlier.time_fs,
                });
            }
        }
        borrows
    }

    /// Gives the present edge of a latch's output those by which it would borrow most at the shortest period so far.
    fn pass_on(
        &mut self,
        output: NodeId,
        launch: Launch,
        opening: RootEdge,
        mut borrows: Vec<Borrow>,
    ) {
        let root = &self.roots[opening.root];
        let period_fs = root.limit().map_or(0, |(period_fs, _)| period_fs);
        let cycles = |borrow: &Borrow| root.cycles(borrow.edges, opening.direction);
        let borrowed_fs =
            |borrow: &Borrow| borrow.time_fs - (cycles(borrow) * period_fs as f64) as i64;
        // What the opening edge itself has launched takes no longer at another period.
        borrows.retain(|borrow| borrow.edges > 0 && borrowed_fs(borrow) > 0);
        borrows.sort_by_key(|borrow| (borrow.edges, -borrow.time_fs));
        borrows.dedup_by_key(|borrow| borrow.edges);
        borrows.sort_by_key(|borrow| -borrowed_fs(borrow));
        borrows.truncate(MOST_BORROWS);

        let periods_fs = borrows
            .iter()
            .map(|borrow| (borrow.time_fs as f64 / cycles(borrow)) as i64);
        let Some(longest_fs) = periods_fs.max() else {
            self.borrows.remove(&output);
            return;
        };
        let root = &mut self.roots[opening.root];
        root.borrows_below_fs = root.borrows_below_fs.max(longest_fs);
        self.borrows.insert(output, (launch, borrows.into()));
    }
}

/// How long an edge on a latch's input takes to give an output the value that it has now, if it does that.
fn through_fs(
    state: &State,
    arcs: &[LatchArc],
    from: InputEdge,
    slope_ps: f32,
    output: NodeId,
) -> Option<i64> {
    let pin = state.circuit.table(output)?.network.node;
    let output_edge = RiseFall::from(state.nodes[output].value == Logic::One);
    let load_ff = state.circuit.nodes[output].loads_ff[output_edge];
    arcs.iter()
        .filter(|arc| arc.from == from && arc.to == pin && arc.output_edge == output_edge)
        .map(|arc| fs(arc.delay.at(slope_ps, load_ff)))
        .max()
}
