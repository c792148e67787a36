//! Searches for values of the inputs and the registers under which an edge could run down a path.
//!
//! Only the path's first net is switched. Logic alone cannot tell whether the edge really takes the path, so these
//! are candidates for a simulation to judge.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::graph::{Graph, TimingEdge};
use super::results::round;
use super::solver::{Relation, Solver};
use super::{Analysis, TimingPath};
use crate::library::Role;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::random::Random;

/// So many vectors are drawn for each kind of demand.
const DRAWS: usize = 12;

/// What a simulation needs to try a path.
pub(crate) struct Trial {
    /// The path's nets, and whether each rises.
    pub edges: Vec<(NetId, bool)>,
    /// The slope on the first, and the static delay from there to the last.
    pub slope_ps: f32,
    pub static_ps: f64,
    /// The inputs and the outputs of registers and buses that the path's gates depend on, other than its first net.
    pub sources: Vec<NetId>,
    /// Each has a level for every source.
    pub vectors: BTreeSet<Vec<bool>>,
}

/// The logic that decides a path's gates, before the edge (frame 0) and after it (frame 1).
struct Cone<'g> {
    graph: &'g Graph<'g>,
    /// Whether the first net has a way to each net. Those that it has none to are the same in both frames.
    moves: Vec<bool>,
    variables: FxHashMap<(u32, usize), u32>,
    waiting: VecDeque<(u32, usize)>,
    relations: Vec<Relation>,
    sources: Vec<(u32, u32)>,
}

impl Cone<'_> {
    fn variable(&mut self, net: u32, frame: usize) -> u32 {
        let (key, next) = (
            (net, if self.moves[net as usize] { frame } else { 1 }),
            self.variables.len() as u32,
        );
        *self.variables.entry(key).or_insert_with(|| {
            self.waiting.push_back(key);
            next
        })
    }

    fn demand(&mut self, net: u32, frame: usize, level: bool) {
        let variables = vec![self.variable(net, frame)];
        self.relations.push(Relation {
            variables,
            rows: vec![level.into()],
        });
    }

    /// Ties a link's output to its cell's inputs, in the states in which it drives. With `decides`, only in those in
    /// which the link's pin has the last word. A cell that stores is left free.
    fn relate(&mut self, link: &TimingEdge, frame: usize, decides: bool) {
        let (graph, pair) = (self.graph, self.graph.pair(link));
        let cell = graph.variant(link.instance).cell;
        let Some(truth) = &cell.pins[pair.to].truth else {
            return;
        };
        let inputs = cell
            .pins
            .iter()
            .zip(graph.nets_of(link.instance))
            .filter(|(pin, _)| pin.role == Role::Input);
        let variables: Vec<u32> = inputs
            .map(|(_, &net)| net)
            .chain([link.to])
            .map(|net| self.variable(net, frame))
            .collect();
        let bit = 1 << cell.input_position(pair.from);
        let fits = |&state: &usize| {
            truth[state].is_known() && !(decides && truth.get(state ^ bit) == Some(&truth[state]))
        };
        let row = |state: usize| {
            state as u32 | u32::from(truth[state] == Logic::One) << (variables.len() - 1)
        };
        let rows = (0..truth.len()).filter(fits).map(row).collect();
        self.relations.push(Relation { variables, rows });
    }

    /// Adds all that the variables so far depend on. The nets of the path are `related` already.
    fn complete(&mut self, related: &[u32]) {
        while let Some((net, frame)) = self.waiting.pop_front() {
            let (graph, links) = (self.graph, &self.graph.links[net]);
            let is_gate = |link: &&TimingEdge| {
                let output = &graph.variant(link.instance).cell.pins[graph.pair(link).to];
                links.iter().all(|other| other.instance == link.instance) && output.is_plain_logic()
            };
            if let Some(level) = graph.levels[net as usize] {
                self.demand(net, frame, level);
            } else if related.contains(&net) {
            } else if let Some(link) = links.first().filter(is_gate) {
                self.relate(link, frame, false);
            } else if (net as usize) < graph.ids.len() && frame == 1 {
                self.sources.push((net, self.variables[&(net, frame)]));
            }
        }
    }
}

impl Analysis<'_> {
    /// After the edge each net of the path has its level. Two more demands are made, together and each alone: that it
    /// had the other level before, which a glitch need not, and that it decides the next gate, which it need not where
    /// another input switches too.
    pub fn trial(&self, path: &TimingPath) -> Trial {
        let (graph, min_max, (first, rise_fall)) = (&self.graph, path.end.min_max, path.first);
        let mut moves = vec![false; graph.net_count];
        for &net in &graph.order {
            moves[net as usize] = net == first
                || graph.links[net]
                    .iter()
                    .any(|link| link.carries() && moves[link.from as usize]);
        }
        let links = || {
            path.steps
                .iter()
                .map(|step| (&graph.links.all[step.link], step.edges[1].is_rise()))
        };
        let edges: Vec<(u32, bool)> = [(first, rise_fall.is_rise())]
            .into_iter()
            .chain(links().map(|(link, rising)| (link.to, rising)))
            .collect();
        let (mut random, mut drawn) = (Random::new(1), Vec::<FxHashMap<u32, bool>>::new());
        for (frames, decides) in [(&[1, 0][..], true), (&[1], true), (&[1, 0], false)] {
            let (variables, waiting, relations, sources) = Default::default();
            let mut cone = Cone {
                graph,
                moves: moves.clone(),
                variables,
                waiting,
                relations,
                sources,
            };
            for &frame in frames {
                edges
                    .iter()
                    .for_each(|&(net, rising)| cone.demand(net, frame, rising == (frame == 1)));
                links().for_each(|(link, _)| cone.relate(link, frame, decides && frame == 1));
            }
            cone.complete(&Vec::from_iter(edges.iter().map(|edge| edge.0)));
            let mut solver = Solver::new(cone.variables.len(), cone.relations);
            let solutions = (0..DRAWS).filter_map(|_| solver.solve(&mut random));
            drawn.extend(solutions.map(|values| {
                cone.sources
                    .iter()
                    .map(|&(net, variable)| (net, values[variable as usize]))
                    .collect()
            }));
        }
        let sources: BTreeSet<u32> = drawn
            .iter()
            .flat_map(|vector| vector.keys().copied())
            .collect();
        let delay = |step: &super::paths::Step| {
            self.delays.links[step.link][step.edges[0]][min_max][step.edges[1]]
        };
        Trial {
            edges: edges
                .iter()
                .filter_map(|&(net, rising)| Some((*graph.ids.get(net as usize)?, rising)))
                .collect(),
            slope_ps: self.delays.slopes_ps[first as usize][min_max][rise_fall],
            static_ps: round(
                path.steps
                    .iter()
                    .map(|step| f64::from(delay(step)))
                    .sum::<f64>(),
            ),
            vectors: drawn
                .iter()
                .map(|levels| {
                    sources
                        .iter()
                        .map(|net| levels.get(net) == Some(&true))
                        .collect()
                })
                .collect(),
            sources: sources
                .into_iter()
                .map(|net| graph.ids[net as usize])
                .collect(),
        }
    }

    /// The levels of the nets that never move.
    pub fn constants(&self) -> impl Iterator<Item = (NetId, bool)> {
        self.graph
            .ids
            .iter()
            .zip(&self.graph.levels)
            .filter_map(|(&net, &level)| Some((net, level?)))
    }
}
