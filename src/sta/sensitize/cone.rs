//! States the logic that decides a path's gates as a problem for the solver, before the transition and after it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::solver::{Relation, Solver, VariableId};
use crate::ids::{Idx, IndexVec};
use crate::library::Role;
use crate::logic::Logic;
use crate::sta::TimingPath;
use crate::sta::graph::{Graph, TimingEdge, VertexId};

/// What is asked of a path, besides that each of its nets has its level after the transition.
#[derive(Clone, Copy)]
pub(super) struct Demands {
    /// Each had the other level before. A glitch need not have.
    pub nets_switch: bool,
    /// Each decides the next gate. It need not where another input switches too.
    pub inputs_control: bool,
}

/// A time frame: the design at rest, before the path's first net switches or after.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Frame {
    Before,
    After,
}

/// The states of a gate that a relation admits.
#[derive(Clone, Copy, PartialEq)]
enum States {
    All,
    /// Those in which the output would change with the input of the edge.
    Controlled,
}

/// A net that no gate of the cone decides, and that a simulation has to set.
pub(super) struct Source {
    pub vertex: VertexId,
    pub variable: VariableId,
}

pub(super) struct Cone<'g> {
    graph: &'g Graph<'g>,
    /// Whether the path's first net has a way to each vertex. The others have one variable for both frames.
    can_move: &'g IndexVec<VertexId, bool>,
    variables: FxHashMap<(VertexId, Frame), VariableId>,
    /// The variables whose drivers have not been looked at.
    waiting: VecDeque<(VertexId, Frame)>,
    relations: Vec<Relation>,
    sources: Vec<Source>,
}

impl<'g> Cone<'g> {
    pub fn new(
        graph: &'g Graph,
        can_move: &'g IndexVec<VertexId, bool>,
        path: &TimingPath,
        demands: Demands,
    ) -> Self {
        let mut cone = Self {
            graph,
            can_move,
            variables: FxHashMap::default(),
            waiting: VecDeque::new(),
            relations: Vec::new(),
            sources: Vec::new(),
        };
        let states_after = if demands.inputs_control {
            States::Controlled
        } else {
            States::All
        };
        cone.add_path(path, Frame::After, states_after);
        if demands.nets_switch {
            cone.add_path(path, Frame::Before, States::All);
        }
        cone.add_fanin(path);
        cone
    }

    pub fn into_solver(self) -> (Solver, Vec<Source>) {
        let solver = Solver::new(self.variables.len(), self.relations.into());
        (solver, self.sources)
    }

    fn add_path(&mut self, path: &TimingPath, frame: Frame, states: States) {
        for (vertex, rise_fall) in path.transitions(self.graph) {
            let level = match frame {
                Frame::Before => !rise_fall.is_rise(),
                Frame::After => rise_fall.is_rise(),
            };
            self.fix(vertex, frame, level);
        }
        for step in &path.steps {
            self.add_gate(&self.graph.edges[step.edge], frame, states);
        }
    }

    /// Adds all that the variables so far depend on. The gates of the path are there already.
    fn add_fanin(&mut self, path: &TimingPath) {
        let graph = self.graph;
        let on_path: Vec<VertexId> = path.transitions(graph).map(|(vertex, _)| vertex).collect();
        while let Some((vertex, frame)) = self.waiting.pop_front() {
            if let Some(level) = graph.constants[vertex] {
                self.fix(vertex, frame, level);
                continue;
            }
            if on_path.contains(&vertex) {
                continue;
            }
            if let Some(edge) = self.edge_of_sole_gate(vertex) {
                self.add_gate(edge, frame, States::All);
            } else if graph.net_of(vertex).is_some() && frame == Frame::After {
                let variable = self.variables[&(vertex, frame)];
                self.sources.push(Source { vertex, variable });
            }
        }
    }

    /// An edge into a vertex, if all of them are of one gate that neither stores nor floats.
    fn edge_of_sole_gate(&self, vertex: VertexId) -> Option<&'g TimingEdge> {
        let fanin = self.graph.fanin(vertex);
        let edge = fanin.first()?;
        let output = &self.graph.cell(edge.instance).pins[self.graph.arc_set(edge).to];
        let is_sole = fanin.iter().all(|other| other.instance == edge.instance);
        (is_sole && output.is_plain_logic()).then_some(edge)
    }

    /// Ties an edge's output to all the inputs of its cell, in the states in which it drives. An output that stores is
    /// left free.
    fn add_gate(&mut self, edge: &TimingEdge, frame: Frame, states: States) {
        let graph = self.graph;
        let cell = graph.cell(edge.instance);
        let arc_set = graph.arc_set(edge);
        let Some(truth) = &cell.pins[arc_set.to].truth else {
            return;
        };
        let mut variables = Vec::new();
        for (pin, &vertex) in cell.pins.iter().zip(graph.vertices_of(edge.instance)) {
            if pin.role == Role::Input {
                variables.push(self.variable(vertex, frame));
            }
        }
        let output_position = variables.len();
        variables.push(self.variable(edge.to, frame));

        let input_bit = 1 << cell.input_position(arc_set.from);
        let mut rows = Vec::new();
        for (state, output) in truth.iter().enumerate() {
            let is_controlled = truth.get(state ^ input_bit) != Some(output);
            if output.is_known() && (states == States::All || is_controlled) {
                rows.push(state as u32 | u32::from(*output == Logic::One) << output_position);
            }
        }
        self.relations.push(Relation { variables, rows });
    }

    fn fix(&mut self, vertex: VertexId, frame: Frame, level: bool) {
        let variable = self.variable(vertex, frame);
        self.relations.push(Relation {
            variables: vec![variable],
            rows: vec![level.into()],
        });
    }

    fn variable(&mut self, vertex: VertexId, frame: Frame) -> VariableId {
        let frame = if self.can_move[vertex] {
            frame
        } else {
            Frame::After
        };
        let next = VariableId::from_usize(self.variables.len());
        *self.variables.entry((vertex, frame)).or_insert_with(|| {
            self.waiting.push_back((vertex, frame));
            next
        })
    }
}
