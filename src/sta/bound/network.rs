//! The stages of a combinational cell, with the arcs that its constant inputs leave them.

use crate::delay::Lanes;
use crate::library::stage_table::StageTable;
use crate::library::{Cell, Role};
use crate::transition::RiseFall;

pub(in crate::sta) struct StageNetwork<'a> {
    /// Those that can move, each after the stages that feed it.
    pub(super) stages: Vec<MovingStage<'a>>,
    pub(super) pin_count: usize,
    pub(super) node_count: usize,
}

pub(super) struct MovingStage<'a> {
    pub node: usize,
    /// By the direction of the stage's own transition.
    pub arcs: [Vec<StageArc<'a>>; 2],
}

/// One way in which a node's transition switches a stage. A stage always inverts.
pub(super) struct StageArc<'a> {
    pub from: usize,
    pub lanes: &'a Lanes,
    pub series: Vec<SeriesInput>,
}

/// An input that can move, and whose transistor is in series with that of an arc.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SeriesInput {
    pub node: usize,
    pub is_nearer_output: bool,
}

impl<'a> StageNetwork<'a> {
    /// There is none for a cell that stores or floats, or whose stages form a loop.
    pub fn new(
        cell: &Cell,
        tables: &'a [StageTable],
        pin_constants: &[Option<bool>],
    ) -> Option<Self> {
        let stores_or_floats = cell
            .stages
            .iter()
            .any(|stage| stage.tristate || stage.stores.is_some());
        if tables.is_empty() || stores_or_floats {
            return None;
        }
        let node_count = cell.pins.len() + tables.len();
        let mut constants = pin_constants.to_vec();
        constants.resize(node_count, None);

        let mut waiting: Vec<&StageTable> = tables.iter().collect();
        let mut stages = Vec::new();
        while !waiting.is_empty() {
            let is_awaited = |node: &usize| waiting.iter().any(|other| other.node == *node);
            let ready = waiting
                .iter()
                .position(|stage| !stage.inputs.iter().any(is_awaited))?;
            let stage = waiting.remove(ready);
            constants[stage.node] = constant_output(stage, &constants);
            if constants[stage.node].is_none() {
                stages.push(MovingStage {
                    node: stage.node,
                    arcs: RiseFall::BOTH.map(|rise_fall| arcs(stage, &constants, rise_fall)),
                });
            }
        }
        Some(Self {
            stages,
            pin_count: cell.pins.len(),
            node_count,
        })
    }

    pub(super) fn is_pin(&self, node: usize) -> bool {
        node < self.pin_count
    }

    /// Each input with each output that it has a way to.
    pub fn connected_pins(&self, cell: &Cell) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for input in (0..self.pin_count).filter(|&pin| cell.pins[pin].role == Role::Input) {
            let mut reached = vec![input];
            for stage in &self.stages {
                let mut arcs = stage.arcs.iter().flatten();
                if !arcs.any(|arc| reached.contains(&arc.from)) {
                    continue;
                }
                reached.push(stage.node);
                if self.is_pin(stage.node) {
                    pairs.push((input, stage.node));
                }
            }
        }
        pairs
    }
}

/// A state of a stage has a bit for each of its inputs.
pub(super) fn input_level(state: usize, input: usize) -> bool {
    state >> input & 1 == 1
}

/// The states of a stage that agree with the `constants` on the first nodes.
pub(super) fn possible_states(
    stage: &StageTable,
    constants: &[Option<bool>],
) -> impl Iterator<Item = usize> {
    (0..stage.states.len()).filter(move |&state| {
        stage.inputs.iter().enumerate().all(|(input, &node)| {
            let constant = constants.get(node).copied().flatten();
            constant.is_none_or(|level| level == input_level(state, input))
        })
    })
}

fn constant_output(stage: &StageTable, constants: &[Option<bool>]) -> Option<bool> {
    let mut levels =
        possible_states(stage, constants).filter_map(|state| stage.states[state].level);
    let first = levels.next()?;
    levels.all(|level| level == first).then_some(first)
}

/// The arcs by which a stage can rise, or fall.
fn arcs<'a>(
    stage: &'a StageTable,
    constants: &[Option<bool>],
    rise_fall: RiseFall,
) -> Vec<StageArc<'a>> {
    let has_switched = |state: usize| stage.states[state].level == Some(rise_fall.is_rise());
    let moving_inputs: Vec<usize> = (0..stage.inputs.len())
        .filter(|&input| constants[stage.inputs[input]].is_none())
        .collect();
    let mut found = Vec::new();
    for state in possible_states(stage, constants).filter(|&state| has_switched(state)) {
        for &input in &moving_inputs {
            let state_before = state ^ (1 << input);
            if has_switched(state_before) {
                continue;
            }
            let entry = stage.states[state].entries[input];
            let series: Vec<SeriesInput> = moving_inputs
                .iter()
                .filter(|&&other| entry.series >> other & 1 == 1)
                .map(|&other| SeriesInput {
                    node: stage.inputs[other],
                    is_nearer_output: entry.above >> other & 1 == 1,
                })
                .collect();
            found.push((stage.inputs[input], entry.arc, series));
        }
    }
    // Many states share an arc, which need be timed only once.
    found.sort();
    found.dedup();
    found
        .into_iter()
        .map(|(from, arc, series)| StageArc {
            from,
            lanes: &stage.arcs[arc],
            series,
        })
        .collect()
}
