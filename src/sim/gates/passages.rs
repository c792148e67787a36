//! What one input edge does to a cell that is quiet: which of its nodes switch, and which switches which.
//!
//! That depends only on the cell's type and the values of its signals, so it is worked out once, when first needed.

use rustc_hash::FxHashMap;

use super::explore::Explorer;
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::logic::Logic;
use crate::sim::circuit::{ArcId, Circuit, LogicId, PinEnergy, Signal, Values};
use crate::sim::inputs::{InputBits, Inputs};
use crate::sim::paths::{PathId, PinPaths};

define_id! {
    pub(crate) struct PassageId;
}

define_id! {
    pub(crate) struct StepId;
}

/// One state of one cell type. It has a passage for each input, and a snapshot for each node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Row(u32);

impl Row {
    #[inline(always)]
    pub fn passage(self, input: u8) -> PassageId {
        PassageId::from_usize(self.0 as usize + usize::from(input))
    }
}

/// A node's inputs and value in one state of its cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snapshot {
    pub inputs: Inputs,
    pub value: Logic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    Lag,
    Inner,
    Output,
}

/// One node that a passage switches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub kind: StepKind,
    /// Its position among the gate's nodes.
    pub node: u8,
    /// That of the node whose edge switches it, unless the edge on the pin does; and the input on which that comes.
    pub cause: Option<u8>,
    pub input: u8,
    pub level: Logic,
    /// The stage's inputs just after that edge, and the arc that times it there.
    pub state: InputBits,
    pub arc: ArcId,
    /// See [`Entry::series`](crate::sim::circuit::Entry::series).
    pub series: InputBits,
    /// See [`StageArc::with`](crate::sim::circuit::StageArc::with).
    pub with: InputBits,
    /// From pin to pin: the one path that fits, if only one does.
    pub path: Option<PathId>,
    /// The energy of the transistors inside the cell that it drives.
    pub readers_fj: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PassageKind {
    #[default]
    Unexplored,
    /// The outcome depends on a race inside the cell, or has a glitch or an X. The edge must go by stages.
    Impossible,
    Ordinary,
    /// It is a clock's that moves no latch and no output, and nor does the opposite edge, which leads back.
    Idle,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Passage {
    /// The state that it leads to.
    pub next: Row,
    first_step: StepId,
    inner_count: u8,
    step_count: u8,
    /// Whether it switches no output but the first, and its inner edges depend on the pin's edge alone.
    pub is_simple: bool,
    pub kind: PassageKind,
}

impl Passage {
    #[inline(always)]
    pub fn is_possible(self) -> bool {
        self.kind >= PassageKind::Ordinary
    }

    #[inline(always)]
    pub fn has_inner_steps(self) -> bool {
        self.inner_count > 0
    }

    /// A cause comes before its effects, and the outputs last.
    #[inline(always)]
    pub fn steps(self) -> IdRange<StepId> {
        IdRange::starting_at(self.first_step, self.step_count.into())
    }

    #[inline(always)]
    pub fn inner_steps(self) -> IdRange<StepId> {
        IdRange::starting_at(self.first_step, self.inner_count.into())
    }

    #[inline(always)]
    pub fn output_steps(self) -> IdRange<StepId> {
        self.steps().skip(self.inner_count.into())
    }
}

/// What is seldom asked of a passage.
#[derive(Clone, Debug)]
struct Place {
    /// The row's state.
    values: Values,
    /// Where the row's snapshots start.
    first_snapshot: usize,
    /// Of the edge that begins it.
    pin_energy: PinEnergy,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Passages {
    rows: FxHashMap<(LogicId, Values), Row>,
    passages: IndexVec<PassageId, Passage>,
    places: IndexVec<PassageId, Place>,
    snapshots: Vec<Snapshot>,
    steps: IndexVec<StepId, Step>,
    /// For each cell type that is timed from pin to pin, its paths.
    paths: FxHashMap<LogicId, PinPaths>,
}

impl std::ops::Index<PassageId> for Passages {
    type Output = Passage;

    #[inline(always)]
    fn index(&self, id: PassageId) -> &Passage {
        &self.passages[id]
    }
}

impl std::ops::Index<StepId> for Passages {
    type Output = Step;

    #[inline(always)]
    fn index(&self, id: StepId) -> &Step {
        &self.steps[id]
    }
}

impl Passages {
    pub fn new(paths: FxHashMap<LogicId, PinPaths>) -> Self {
        Self {
            paths,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub fn steps(&self, steps: IdRange<StepId>) -> &[Step] {
        steps.of(&self.steps)
    }

    /// Those of the cell's nodes come first.
    #[inline]
    pub fn snapshots(&self, row: Row) -> impl Iterator<Item = Snapshot> + '_ {
        let first = self.places[row.passage(0)].first_snapshot;
        self.snapshots[first..].iter().copied()
    }

    #[cfg(test)]
    pub fn inputs(&self, row: Row) -> Inputs {
        self.places[row.passage(0)].values.inputs()
    }

    #[inline]
    pub fn pin_energy(&self, id: PassageId) -> PinEnergy {
        self.places[id].pin_energy
    }

    #[inline]
    pub(super) fn row(&mut self, circuit: &Circuit, logic: LogicId, values: Values) -> Row {
        let known = self.rows.get(&(logic, values)).copied();
        known.unwrap_or_else(|| self.add_row(circuit, logic, values))
    }

    #[cold]
    fn add_row(&mut self, circuit: &Circuit, id: LogicId, values: Values) -> Row {
        let logic = &circuit.logics[id];
        let row = Row(self.passages.len() as u32);
        let first_snapshot = self.snapshots.len();
        for (position, node) in logic.nodes.iter().enumerate() {
            self.snapshots.push(Snapshot {
                inputs: node.inputs(values),
                value: values.get(Signal::node(position)),
            });
        }
        debug_assert!(logic.inputs > 0, "only an edge on a pin collapses a gate");
        for _ in 0..logic.inputs {
            self.places.push(Place {
                values,
                first_snapshot,
                pin_energy: PinEnergy::default(),
            });
            self.passages.push(Passage {
                next: row,
                first_step: self.steps.next_idx(),
                inner_count: 0,
                step_count: 0,
                is_simple: false,
                kind: PassageKind::Unexplored,
            });
        }
        self.rows.insert((id, values), row);
        row
    }

    /// Works out the passage of an edge on `input`, which has a level, from the state of `row`.
    #[cold]
    pub(super) fn explore(&mut self, circuit: &Circuit, logic: LogicId, row: Row, input: u8) {
        let id = row.passage(input);
        let before = self.places[id].values;
        let explorer = Explorer {
            tables: &circuit.tables,
            logic: &circuit.logics[logic],
            paths: self.paths.get(&logic),
        };
        let Some(mut found) = explorer.follow(before, input) else {
            self.passages[id].kind = PassageKind::Impossible;
            return;
        };
        let is_idle = explorer.is_idle(before, input, &found);
        let is_simple = explorer.is_simple(&found.steps);
        self.places[id].pin_energy = explorer.pin_energy(before, input);

        let is_output = |step: &Step| step.kind == StepKind::Output;
        found.steps.sort_by_key(is_output);
        let next = self.row(circuit, logic, found.after);
        self.passages[id] = Passage {
            next,
            first_step: self.steps.next_idx(),
            inner_count: found.steps.partition_point(|step| !is_output(step)) as u8,
            step_count: found.steps.len() as u8,
            is_simple,
            kind: if is_idle {
                PassageKind::Idle
            } else {
                PassageKind::Ordinary
            },
        };
        self.steps.extend(found.steps);
        // A gate that falls asleep goes to and fro between the two without looking again.
        if is_idle && self[next.passage(input)].kind == PassageKind::Unexplored {
            self.explore(circuit, logic, next, input);
        }
    }
}
