//! A path from one edge of a cell's input to an output, as a Liberty or an SDF file gives it.

use std::sync::Arc;

use crate::check::InputEdge;
use crate::ids::{IndexVec, define_id};
use crate::library::Cell;
use crate::library::arcs::{Change, PinArc};
use crate::logic::Logic;
use crate::netlist::delays::{COULD_BE, Condition, PathDelay, TRANSITIONS, TransitionDelays};
use crate::pattern::Pattern;
use crate::sim::inputs::Inputs;

define_id! {
    /// A place among the paths of one cell type, or of one instance.
    pub(crate) struct PathId;
}

pub(crate) type PinPaths = Arc<IndexVec<PathId, PinPath>>;

/// Of the paths between two pins that apply, the first in this order times the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    AnnotatedWhen,
    AnnotatedElse,
    LibraryWhen,
    LibraryElse,
    /// It is for other states, which is still nearer the truth than no path.
    OtherState,
}

/// How badly a path suits an edge on its input. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Misfit {
    /// A path for the other edge is still nearer the truth than none.
    pub is_for_other_edge: bool,
    pub rank: Rank,
}

/// What one of a cell's outputs does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputChange {
    /// The position among the cell's pins.
    pub pin: u8,
    pub from: Logic,
    pub to: Logic,
}

#[derive(Clone, Debug)]
pub(crate) struct PinPath {
    pub(super) from: InputEdge,
    pub(super) output: u8,
    rank: Rank,
    when: Vec<Pattern>,
    /// These add to the arc's delay, if it has one.
    pub(super) delays_ps: TransitionDelays,
    pub(super) arc: Option<Arc<PinArc>>,
}

impl PinPath {
    pub fn of_arc(arc: &PinArc, cell: &Cell) -> Self {
        let is_timed = |[from, to]: [Logic; 2]| match arc.change {
            Change::Drive(level) => from != Logic::X && to == level.into(),
            Change::Release(level) => [from, to] == [level.into(), Logic::Z],
        };
        let (rank, when) = if arc.when.is_empty() {
            (Rank::LibraryElse, vec![Pattern::always(0)])
        } else {
            (Rank::LibraryWhen, arc.when.clone())
        };
        Self {
            from: InputEdge {
                input: cell.input_position(arc.from) as u8,
                rising: arc.rising,
            },
            output: arc.to as u8,
            rank,
            when,
            delays_ps: TRANSITIONS.map(|transition| is_timed(transition).then_some(0.0)),
            arc: Some(Arc::new(arc.clone())),
        }
    }

    /// A cell's paths after an SDF file's entries, by IEEE 1364-2005 16.2.1 and 16.5.
    pub(super) fn annotated(of_cell: &[Self], entries: &[PathDelay]) -> Vec<Self> {
        let mut paths = of_cell.to_vec();
        for entry in entries {
            let joins_its_pins =
                |path: &Self| path.from.input == entry.input && path.output == entry.output;
            let adds = entry.adds && paths.iter().any(joins_its_pins);
            for rising in [false, true] {
                if entry.rising == Some(!rising) {
                    continue;
                }
                let is_named = |path: &mut Self| joins_its_pins(path) && path.from.rising == rising;
                let mut named: Vec<Self> = paths.extract_if(.., is_named).collect();
                if adds {
                    Self::increment(&mut named, entry);
                } else {
                    Self::replace(&mut named, rising, entry);
                }
                paths.append(&mut named);
            }
        }
        paths
    }

    fn is_named_by(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Any => true,
            Condition::Else => matches!(self.rank, Rank::AnnotatedElse | Rank::LibraryElse),
            Condition::When(states) => self.rank == Rank::AnnotatedWhen && self.when == *states,
        }
    }

    /// `paths` are those between the entry's pins. The library's stay, for what no entry gives.
    fn replace(paths: &mut Vec<Self>, rising: bool, entry: &PathDelay) {
        let (rank, when) = match &entry.condition {
            Condition::When(states) => (Rank::AnnotatedWhen, states.clone()),
            _ => (Rank::AnnotatedElse, vec![Pattern::always(0)]),
        };
        let is_there = |path: &Self| path.rank == rank && path.is_named_by(&entry.condition);
        if !paths.iter().any(is_there) {
            paths.push(Self {
                from: InputEdge {
                    input: entry.input,
                    rising,
                },
                output: entry.output,
                rank,
                when,
                delays_ps: [None; TRANSITIONS.len()],
                arc: None,
            });
        }
        for path in paths {
            if path.arc.is_none() && path.is_named_by(&entry.condition) {
                path.update(entry, |old, new| new.or(old));
            }
        }
    }

    fn increment(paths: &mut Vec<Self>, entry: &PathDelay) {
        let add = |old: Option<f32>, new: Option<f32>| Some(old? + new.unwrap_or(0.0));
        let is_named = |path: &Self| path.is_named_by(&entry.condition);
        if let Condition::When(states) = &entry.condition
            && !paths.iter().any(is_named)
        {
            // No path has this very condition, so each is split into the states that it names and the others.
            let mut inside = paths.clone();
            for path in &mut inside {
                path.when = Pattern::common(&path.when, states);
                path.update(entry, add);
            }
            for path in paths.iter_mut() {
                path.when = Pattern::without(&path.when, states);
            }
            paths.append(&mut inside);
            paths.retain(|path| !path.when.is_empty());
        } else {
            for path in paths.iter_mut().filter(|path| is_named(path)) {
                path.update(entry, add);
            }
        }
    }

    /// A change from or to X that the entry does not list goes back to following the two that it could be.
    fn update(
        &mut self,
        entry: &PathDelay,
        merge: impl Fn(Option<f32>, Option<f32>) -> Option<f32>,
    ) {
        for (transition, old) in self.delays_ps.iter_mut().enumerate() {
            let new = entry.delays_ps[transition];
            let involves_x = transition >= COULD_BE.len();
            *old = merge(*old, new).filter(|_| !involves_x || new.is_some());
        }
    }

    /// `inputs` are the cell's just after the edge. A change between X and Z has no direction.
    pub(super) fn misfit(&self, rising: Option<bool>, inputs: Inputs) -> Misfit {
        Misfit {
            is_for_other_edge: rising == Some(!self.from.rising),
            rank: if inputs.may_be_in(&self.when) {
                self.rank
            } else {
                Rank::OtherState
            },
        }
    }

    /// The one of a cell's own `paths` that times an output's toggle, unless several compete or its two tables have
    /// different axes.
    pub fn only_one(
        paths: &PinPaths,
        edge: InputEdge,
        inputs: Inputs,
        change: OutputChange,
    ) -> Option<PathId> {
        let serves = |path: &Self| {
            path.from.input == edge.input
                && path.output == change.pin
                && path.fixed_delay_ps(change).is_some()
        };
        let mut ranked: Vec<(Misfit, PathId)> = paths
            .iter_enumerated()
            .filter(|(_, path)| serves(path))
            .map(|(id, path)| (path.misfit(Some(edge.rising), inputs), id))
            .collect();
        ranked.sort();
        let &(best, id) = ranked.first()?;
        let has_rival = ranked.get(1).is_some_and(|&(next, _)| next == best);
        let arc = paths[id].arc.as_ref()?;
        (!has_rival && arc.delay.axes == arc.slope.axes).then_some(id)
    }

    /// The part of its delay that no table gives. A change to X takes the quicker of the two that it could be, and a
    /// change from X the slower.
    pub(super) fn fixed_delay_ps(&self, change: OutputChange) -> Option<f32> {
        let transition = TRANSITIONS
            .iter()
            .position(|&known| known == [change.from, change.to])?;
        self.delays_ps[transition].or_else(|| {
            let could_be = COULD_BE.get(transition.checked_sub(COULD_BE.len())?)?;
            let delays_ps = could_be.iter().filter_map(|&other| self.delays_ps[other]);
            if change.from == Logic::X {
                delays_ps.reduce(f32::max)
            } else {
                delays_ps.reduce(f32::min)
            }
        })
    }
}
