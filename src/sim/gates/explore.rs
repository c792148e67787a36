//! Follows one input edge through a cell's logic, and finds out whether the outcome depends on any delay.

use super::passages::{Step, StepKind};
use crate::check::InputEdge;
use crate::logic::Logic;
use crate::sim::circuit::{CellLogic, Entry, PinEnergy, Signal, Table, Tables, Values};
use crate::sim::inputs::has;
use crate::sim::paths::{OutputChange, PinPath, PinPaths};

pub(super) struct Explorer<'a> {
    pub tables: &'a Tables,
    pub logic: &'a CellLogic,
    /// If the cell is timed from pin to pin.
    pub paths: Option<&'a PinPaths>,
}

/// What an edge does.
pub(super) struct Effects {
    /// A cause comes before its effects.
    pub steps: Vec<Step>,
    pub after: Values,
}

/// A signal that the edge moves.
#[derive(Clone, Copy)]
struct Moved {
    signal: Signal,
    /// Itself and the signals that led to it, as bits.
    ancestry: u32,
}

impl Moved {
    fn descends_from(self, signal: Signal) -> bool {
        self.ancestry & signal.bit() != 0
    }
}

impl Explorer<'_> {
    /// A lag has none.
    fn table(&self, node: usize) -> Option<&Table> {
        Some(&self.tables.stages[self.logic.nodes[node].table?])
    }

    /// The effects of an edge on `input`, if they are the same however the edges inside race.
    pub fn follow(&self, before: Values, input: u8) -> Option<Effects> {
        let pin = Signal::input(input.into());
        let mut moved = vec![Moved {
            signal: pin,
            ancestry: pin.bit(),
        }];
        let mut steps = Vec::new();
        let mut values = before;
        let mut followed = 0;
        while let Some(&cause) = moved.get(followed) {
            followed += 1;
            values = values.toggled(cause.signal.bit());
            for node in 0..self.logic.nodes.len() {
                let signal = Signal::node(node);
                if moved.iter().all(|known| known.signal != signal)
                    && let Some(step) = self.step(node, cause.signal, values)
                {
                    steps.push(step);
                    moved.push(Moved {
                        signal,
                        ancestry: cause.ancestry | signal.bit(),
                    });
                }
            }
        }
        if !(0..self.logic.nodes.len()).all(|node| self.is_sure(node, before, &moved, &steps)) {
            return None;
        }
        for step in &mut steps {
            self.find_path(step, input, values);
        }
        Some(Effects {
            steps,
            after: values,
        })
    }

    /// What the edge on `cause` does to a node, if it takes that from one level to the other.
    fn step(&self, position: usize, cause: Signal, values: Values) -> Option<Step> {
        let node = &self.logic.nodes[position];
        let input = node.input_of(cause)?;
        let level = Logic::from(!values.get(Signal::node(position)).to_bool()?);
        let inputs = node.inputs(values);
        let mut entry = Entry::idle();
        let mut kind = StepKind::Lag;
        if let Some(table) = self.table(position) {
            let outcome = table.outcome(inputs);
            entry = self.tables.entry(table.entry(input, outcome.state));
            if outcome.value(Logic::X) != level || entry.drive.value() != level {
                return None;
            }
            kind = if node.is_output {
                StepKind::Output
            } else {
                StepKind::Inner
            };
        }
        Some(Step {
            kind,
            node: position as u8,
            cause: cause.as_node(),
            input,
            level,
            state: inputs.levels,
            arc: entry.arc,
            series: entry.series & !inputs.unknown,
            with: self.tables.arcs[entry.arc].with,
            path: None,
            readers_fj: self.readers_fj(position, cause, values),
        })
    }

    /// What an edge on a signal draws at one stage, whose cell has `values` before it.
    fn reader_energy(&self, reader: usize, signal: Signal, values: Values) -> Option<PinEnergy> {
        let node = &self.logic.nodes[reader];
        let input = node.input_of(signal)?;
        let state = node.inputs(values.toggled(signal.bit())).levels;
        Some(self.tables.energy(self.table(reader)?.entry(input, state)))
    }

    /// The energy of the stages that read a node, as `cause` switches it.
    fn readers_fj(&self, node: usize, cause: Signal, values: Values) -> f32 {
        let of_reader = |reader: usize| {
            // Stages get an edge in their order, so the later ones have not had the cause yet.
            let unseen = if reader > node { cause.bit() } else { 0 };
            self.reader_energy(reader, Signal::node(node), values.toggled(unseen))
        };
        let readers = (0..self.logic.nodes.len()).filter_map(of_reader);
        readers.sum::<PinEnergy>().total_fj
    }

    /// The energy of an edge on `input` at the stages that read it.
    pub fn pin_energy(&self, before: Values, input: u8) -> PinEnergy {
        (0..self.logic.nodes.len())
            .filter_map(|reader| self.reader_energy(reader, Signal::input(input.into()), before))
            .sum()
    }

    fn find_path(&self, step: &mut Step, input: u8, after: Values) {
        let (Some(paths), Some(table)) = (self.paths, self.table(step.node.into())) else {
            return;
        };
        let inputs = after.inputs();
        let edge = InputEdge {
            input,
            rising: has(inputs.levels, input),
        };
        let change = OutputChange {
            pin: table.network.node as u8,
            from: step.level.opposite(),
            to: step.level,
        };
        step.path = PinPath::only_one(paths, edge, inputs, change);
    }

    /// Whether a node does what `steps` say, in whatever order the edges on its inputs can come.
    fn is_sure(&self, position: usize, before: Values, moved: &[Moved], steps: &[Step]) -> bool {
        let Some(table) = self.table(position) else {
            return true;
        };
        let node = &self.logic.nodes[position];
        let own = Signal::node(position);
        let moving: Vec<(u8, Moved)> = moved
            .iter()
            .filter_map(|&moved| Some((node.input_of(moved.signal)?, moved)))
            .collect();
        let step = steps.iter().find(|step| usize::from(step.node) == position);
        let switched = step.and_then(|step| {
            let &(_, cause) = moving.iter().find(|(input, _)| *input == step.input)?;
            Some((step, cause))
        });

        // Every other edge must leave the step's time as its arc gives it.
        let is_harmless = |&(input, other): &(u8, Moved)| match switched {
            Some((step, cause)) if cause.descends_from(other.signal) => !has(step.series, input),
            Some(_) if other.descends_from(own) => true,
            Some((step, cause)) => other.descends_from(cause.signal) && has(step.with, input),
            None => true,
        };

        // Whichever of the edges have arrived, the stage must head where it does in the end, or stay.
        let all = moving
            .iter()
            .fold(0, |bits, (_, moved)| bits | moved.signal.bit());
        let smaller = |&bits: &u32| Some((bits - 1) & all).filter(|&bits| bits != 0);
        let mut subsets = std::iter::successors(Some(all).filter(|&all| all != 0), smaller);
        let stays_on_course = |arrived: u32| {
            let has_arrived = |moved: &Moved| arrived & moved.signal.bit() != 0;
            let overtakes_cause = |(_, moved): &(u8, Moved)| {
                has_arrived(moved) && moved.ancestry & all & !arrived != 0
            };
            let target = match switched {
                Some((step, cause)) if has_arrived(&cause) => step.level,
                _ => before.get(own),
            };
            moving.iter().any(overtakes_cause)
                || table.stays(node.inputs(before.toggled(arrived)), target)
        };
        moving.iter().all(is_harmless) && subsets.all(stays_on_course)
    }

    /// See [`PassageKind::Idle`](super::PassageKind::Idle).
    pub fn is_idle(&self, before: Values, input: u8, there: &Effects) -> bool {
        let matters = |step: &Step| {
            let table = self.table(step.node.into());
            step.kind == StepKind::Output || table.is_some_and(|table| table.stores.is_some())
        };
        let leads_back = |back: Effects| !back.steps.iter().any(matters) && back.after == before;
        self.logic.clock == Some(input)
            && !there.steps.iter().any(matters)
            && self.follow(there.after, input).is_some_and(leads_back)
    }

    /// See [`Passage::is_simple`](super::Passage::is_simple).
    pub fn is_simple(&self, steps: &[Step]) -> bool {
        let first_output = self.logic.nodes.iter().position(|node| node.is_output);
        let is_usual = |step: &Step| {
            Some(step.node.into()) == first_output && (self.paths.is_none() || step.path.is_some())
        };
        let is_output = |step: &&Step| step.kind == StepKind::Output;
        // From pin to pin, a stage inside follows the event on the pin. Only a lag follows the edge's own time.
        let first_inner = steps.iter().find(|step| !is_output(step));
        let follows_edge =
            self.paths.is_none() || first_inner.is_none_or(|step| step.kind == StepKind::Lag);
        follows_edge && steps.iter().filter(is_output).all(is_usual)
    }
}
