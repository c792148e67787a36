//! Path sensitisation: searches for values of the inputs and the registers under which a transition could run down a
//! path.
//!
//! Only the path's first net is switched. Logic alone cannot tell whether the transition really takes the path, so
//! these are candidates for a simulation to judge.

mod cone;
mod solver;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use self::cone::{Cone, Demands};
use super::graph::VertexId;
use super::results::round;
use super::{Analysis, TimingPath};
use crate::ids::IndexVec;
use crate::netlist::NetId;
use crate::random::Random;
use crate::transition::RiseFall;

/// Both demands together are the likeliest to work, but each alone finds vectors that the other rules out.
const DEMANDS: [Demands; 3] = [
    Demands {
        nets_switch: true,
        inputs_control: true,
    },
    Demands {
        nets_switch: false,
        inputs_control: true,
    },
    Demands {
        nets_switch: true,
        inputs_control: false,
    },
];

/// So many vectors are drawn for each of those.
const DRAWS: usize = 12;
/// It is fixed, so that a report can be made again.
const SEED: u64 = 1;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NetTransition {
    pub net: NetId,
    pub rise_fall: RiseFall,
}

/// What a simulation needs to try a path.
pub(crate) struct Sensitization {
    /// Along the path.
    pub transitions: Vec<NetTransition>,
    /// The slope of the first, and the static delay from there to the last.
    pub slope_ps: f32,
    pub static_ps: f64,
    /// The inputs and the outputs of registers and buses that the path's gates depend on, other than its first net.
    pub sources: Vec<NetId>,
    /// Each has a level for every source. They are sorted, and all differ.
    pub vectors: Vec<Vec<bool>>,
}

impl Analysis<'_> {
    pub fn sensitize(&self, path: &TimingPath) -> Sensitization {
        let graph = &self.graph;
        let min_max = path.end.min_max;
        let solutions = self.draw_solutions(path);
        let sources: BTreeSet<VertexId> = solutions
            .iter()
            .flat_map(|levels| levels.keys().copied())
            .collect();
        // A source that one solution does not depend on is left at 0.
        let vector = |levels: &FxHashMap<VertexId, bool>| {
            let level = |source| levels.get(source).copied().unwrap_or(false);
            sources.iter().map(level).collect()
        };
        let vectors: BTreeSet<Vec<bool>> = solutions.iter().map(vector).collect();

        let mut transitions = Vec::new();
        for (vertex, rise_fall) in path.transitions(graph) {
            if let Some(net) = graph.net_of(vertex) {
                transitions.push(NetTransition { net, rise_fall });
            }
        }
        // The simulator knows no derating.
        let mut static_ps = 0.0;
        for step in &path.steps {
            static_ps += f64::from(self.delays.edges[step.edge][step.directions][min_max]);
        }
        let net_of = |vertex| graph.net_of(vertex).expect("a source is a net");
        Sensitization {
            transitions,
            slope_ps: self.delays.slopes_ps[path.first_vertex][min_max][path.first_direction],
            static_ps: round(static_ps),
            sources: sources.into_iter().map(net_of).collect(),
            vectors: vectors.into_iter().collect(),
        }
    }

    /// Each gives a level to the sources that it depends on.
    fn draw_solutions(&self, path: &TimingPath) -> Vec<FxHashMap<VertexId, bool>> {
        let can_move = self.fanout_cone(path.first_vertex);
        let mut random = Random::new(SEED);
        let mut solutions = Vec::new();
        for demands in DEMANDS {
            let (mut solver, sources) =
                Cone::new(&self.graph, &can_move, path, demands).into_solver();
            for _ in 0..DRAWS {
                if let Some(values) = solver.solve(&mut random) {
                    let levels = sources
                        .iter()
                        .map(|source| (source.vertex, values[source.variable]));
                    solutions.push(levels.collect());
                }
            }
        }
        solutions
    }

    /// Whether `start` has a way to each vertex.
    fn fanout_cone(&self, start: VertexId) -> IndexVec<VertexId, bool> {
        let mut is_reached = self.graph.per_vertex(false);
        for &vertex in &self.graph.order {
            let mut fanin = self.graph.fanin(vertex).iter();
            is_reached[vertex] =
                vertex == start || fanin.any(|edge| edge.propagates() && is_reached[edge.from]);
        }
        is_reached
    }

    /// The levels of the nets that never move.
    pub fn constants(&self) -> impl Iterator<Item = (NetId, bool)> {
        let constants = self.graph.constants.iter_enumerated();
        constants.filter_map(|(vertex, &level)| Some((self.graph.net_of(vertex)?, level?)))
    }
}
