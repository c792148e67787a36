//! Timing from pin to pin, for the `liberty` and `sdf` models: each instance's paths, and the edges last seen on its
//! inputs.

use std::sync::Arc;

use crate::check::InputEdge;
use crate::library::Cell;
use crate::library::arcs::{Change, PinArc};
use crate::logic::Logic;
use crate::netlist::delays::{COULD_BE, Condition, PathDelay, TRANSITIONS, TransitionDelays};
use crate::pattern::Pattern;
use crate::sim::state::gates::Gate;
use crate::sim::state::kernel::{Arrival, fs};

/// Where timing is from pin to pin, a stage inside a cell takes a femtosecond. An X there must outlast a few of those.
pub(in crate::sim) const INNER_SLOPE_PS: f32 = 0.02;
/// Stages inside a cell take a femtosecond each. All that an input's edge does there is over within this time.
const PASSAGE_FS: i64 = 1000;

/// Of the paths between two pins that apply, the first in this order times the edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    AnnotatedWhen,
    AnnotatedElse,
    LibraryWhen,
    LibraryElse,
    /// It is for other states, which is still nearer the truth than no path.
    OtherState,
}

/// From one edge of an input to an output.
#[derive(Clone, Debug)]
pub(in crate::sim) struct PinPath {
    from: InputEdge,
    output: u8,
    rank: Rank,
    when: Vec<Pattern>,
    /// These add to the arc's delay, if it has one.
    delays_ps: TransitionDelays,
    arc: Option<Arc<PinArc>>,
}

impl PinPath {
    pub fn of_arc(arc: &PinArc, cell: &Cell) -> Self {
        let times = |[from, to]: [Logic; 2]| match arc.change {
            Change::Drive(level) => from != Logic::X && to == level.into(),
            Change::Release(level) => [from, to] == [level.into(), Logic::Z],
        };
        let is_default = arc.when.is_empty();
        Self {
            from: InputEdge {
                input: cell.input_position(arc.from) as u8,
                rising: arc.rising,
            },
            output: arc.to as u8,
            rank: if is_default {
                Rank::LibraryElse
            } else {
                Rank::LibraryWhen
            },
            when: if is_default {
                vec![Pattern::always(0)]
            } else {
                arc.when.clone()
            },
            delays_ps: TRANSITIONS.map(|transition| times(transition).then_some(0.0)),
            arc: Some(Arc::new(arc.clone())),
        }
    }

    /// A cell's paths after an SDF file's entries, by IEEE 1364-2005 16.2.1 and 16.5.
    fn annotated(of_cell: &[Self], entries: &[PathDelay]) -> Vec<Self> {
        let mut paths = of_cell.to_vec();
        for entry in entries {
            let adds = entry.adds
                && paths
                    .iter()
                    .any(|path| (path.from.input, path.output) == (entry.input, entry.output));
            for rising in [false, true]
                .into_iter()
                .filter(|&rising| entry.rising.is_none_or(|edge| edge == rising))
            {
                let from = InputEdge {
                    input: entry.input,
                    rising,
                };
                let (mut named, others): (Vec<Self>, _) = paths
                    .into_iter()
                    .partition(|path| (path.from, path.output) == (from, entry.output));
                if adds {
                    Self::increment(&mut named, entry)
                } else {
                    Self::replace(&mut named, from, entry)
                }
                paths = others;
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
    fn replace(paths: &mut Vec<Self>, from: InputEdge, entry: &PathDelay) {
        let (rank, when) = match &entry.condition {
            Condition::When(states) => (Rank::AnnotatedWhen, states.clone()),
            _ => (Rank::AnnotatedElse, vec![Pattern::always(0)]),
        };
        if !paths
            .iter()
            .any(|path| path.rank == rank && path.is_named_by(&entry.condition))
        {
            paths.push(Self {
                from,
                output: entry.output,
                rank,
                when,
                delays_ps: [None; 12],
                arc: None,
            });
        }
        for path in paths
            .iter_mut()
            .filter(|path| path.arc.is_none() && path.is_named_by(&entry.condition))
        {
            path.update(entry, |old, new| new.or(old));
        }
    }

    fn increment(paths: &mut Vec<Self>, entry: &PathDelay) {
        let add = |old: Option<f32>, new: Option<f32>| Some(old? + new.unwrap_or(0.0));
        match &entry.condition {
            // No path has this very condition, so each is split into the states that it names and the others.
            Condition::When(states)
                if !paths.iter().any(|path| path.is_named_by(&entry.condition)) =>
            {
                for i in 0..paths.len() {
                    let mut inside = Self {
                        when: Pattern::common(&paths[i].when, states),
                        ..paths[i].clone()
                    };
                    inside.update(entry, add);
                    paths[i].when = Pattern::without(&paths[i].when, states);
                    paths.push(inside);
                }
                paths.retain(|path| !path.when.is_empty());
            }
            named => paths
                .iter_mut()
                .filter(|path| path.is_named_by(named))
                .for_each(|path| path.update(entry, add)),
        }
    }

    /// A change from or to X that the entry does not list goes back to following the two that it could be.
    fn update(
        &mut self,
        entry: &PathDelay,
        merge: impl Fn(Option<f32>, Option<f32>) -> Option<f32>,
    ) {
        for (i, (old, &new)) in self.delays_ps.iter_mut().zip(&entry.delays_ps).enumerate() {
            *old = merge(*old, new).filter(|_| i < COULD_BE.len() || new.is_some());
        }
    }

    /// The less, the better it suits an edge on its input that leaves the inputs with these levels and unknowns. A path
    /// for the other edge is still nearer the truth than none.
    fn misfit(&self, rising: Option<bool>, [levels, unknown]: [u16; 2]) -> (bool, Rank) {
        let holds = self
            .when
            .iter()
            .any(|when| when.may_match(levels.into(), unknown.into()));
        (
            rising == Some(!self.from.rising),
            if holds { self.rank } else { Rank::OtherState },
        )
    }

    /// The place among a cell's own `paths` of the one that times an output's toggle to `level`, unless several compete
    /// or its two tables have different axes.
    pub fn only_one(
        paths: &[Self],
        edge: InputEdge,
        inputs: [u16; 2],
        output: u8,
        level: Logic,
    ) -> Option<u32> {
        let transition = TRANSITIONS
            .iter()
            .position(|&known| known == [(level != Logic::One).into(), level])?;
        let serves = |path: &Self| {
            (path.from.input, path.output) == (edge.input, output)
                && path.delay_ps(transition, f32::min).is_some()
        };
        let candidates = (0..).zip(paths).filter(|(_, path)| serves(path));
        let mut ranked: Vec<_> = candidates
            .map(|(place, path)| (path.misfit(Some(edge.rising), inputs), place))
            .collect();
        ranked.sort();
        let &(best, place) = ranked.first()?;
        let arc = paths[place as usize].arc.as_ref()?;
        (ranked.get(1).is_none_or(|next| next.0 != best) && arc.delay.axes == arc.slope.axes)
            .then_some(place)
    }

    /// The fixed part of its delay for one of the [`TRANSITIONS`]. `pick` chooses between two that an X could be.
    fn delay_ps(&self, transition: usize, pick: fn(f32, f32) -> f32) -> Option<f32> {
        let could_be = || COULD_BE.get(transition.checked_sub(COULD_BE.len())?);
        self.delays_ps[transition].or_else(|| {
            could_be()?
                .iter()
                .filter_map(|&i| self.delays_ps[i])
                .reduce(pick)
        })
    }
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    /// When the kernel came to it, which may be after its true 50% point.
    handled_fs: i64,
    /// When it gets to the cell's logic.
    lagged_fs: i64,
    arrival: Arrival,
    /// A change between X and Z has no direction.
    rising: Option<bool>,
}

/// One instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Watch {
    paths: Arc<[PinPath]>,
    pins: Box<[Option<Seen>]>,
    /// Whether an SDF file has given it paths other than its cell's.
    is_annotated: bool,
}

/// An output's edge, as a path gives it.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Timed {
    pub time_fs: i64,
    /// A fixed delay comes with none.
    pub slope_ps: Option<f32>,
    pub cause: Arrival,
}

impl Watch {
    pub fn new(of_cell: &Arc<[PinPath]>, entries: Option<&Vec<PathDelay>>, inputs: usize) -> Self {
        let paths = entries.map_or(of_cell.clone(), |entries| {
            PinPath::annotated(of_cell, entries).into()
        });
        Self {
            paths,
            pins: vec![None; inputs].into(),
            is_annotated: entries.is_some(),
        }
    }

    #[inline]
    pub fn see(&mut self, now_fs: i64, rising: Option<bool>, arrival: Arrival) {
        self.pins[usize::from(arrival.input())] = Some(Seen {
            handled_fs: now_fs,
            lagged_fs: now_fs,
            arrival,
            rising,
        });
    }

    /// The fixed delays of the paths to an output, each with its arc.
    fn delays_to(&self, output: usize) -> impl Iterator<Item = (f32, Option<&PinArc>)> {
        let paths = self
            .paths
            .iter()
            .filter(move |path| usize::from(path.output) == output);
        paths.flat_map(|path| {
            path.delays_ps
                .iter()
                .flatten()
                .map(|&delay_ps| (delay_ps, path.arc.as_deref()))
        })
    }

    /// The least delay to an output, after a step.
    pub fn quickest_ps(&self, output: usize, load_ff: f32) -> f32 {
        let delays = self
            .delays_to(output)
            .map(|(fixed_ps, arc)| fixed_ps + arc.map_or(0.0, |arc| arc.at(0.0, load_ff).0));
        delays.reduce(f32::min).unwrap_or(0.0)
    }

    pub fn slowest_fixed_ps(&self, output: usize) -> f32 {
        self.delays_to(output)
            .map(|delay| delay.0)
            .fold(0.0, f32::max)
    }

    /// The latest edge on an input reaches the cell's logic only then.
    pub fn note_lag(&mut self, input: u8, time_fs: i64) {
        self.pins[usize::from(input)]
            .iter_mut()
            .for_each(|seen| seen.lagged_fs = seen.handled_fs.max(time_fs));
    }

    /// The time and slope that [`Watch::time`] gives when this is the [only path](PinPath::only_one) that fits the latest edge.
    #[inline(always)]
    pub fn time_by(&self, path: u32, load_ff: f32) -> Option<(i64, f32)> {
        let path = self
            .paths
            .get(path as usize)
            .filter(|_| !self.is_annotated)?;
        let (cause, arc) = (
            self.pins[usize::from(path.from.input)]?.arrival,
            path.arc.as_ref()?,
        );
        let (delay_ps, slope_ps) = arc.delay.both_at(&arc.slope, cause.slope_ps(), load_ff);
        Some((cause.time_fs + fs(delay_ps), slope_ps))
    }

    /// Verilog's rule: of the inputs that have a path to the output, the latest to change counts, and of several the
    /// quickest. A change to X takes the quickest of those that it could be, and a change from X the slowest.
    pub fn time(
        &self,
        gate: &Gate,
        now_fs: i64,
        output: u8,
        change: [Logic; 2],
        load_ff: f32,
    ) -> Option<Timed> {
        let transition = TRANSITIONS.iter().position(|&known| known == change)?;
        let is_from_x = change[0] == Logic::X;
        let to_output = || self.paths.iter().filter(|path| path.output == output);
        let latest_fs = to_output()
            .filter_map(|path| Some(self.pins[usize::from(path.from.input)]?.handled_fs))
            .max()?;
        let by_input = |&Seen {
                            arrival, rising, ..
                        }: &Seen| {
            let candidates = || {
                to_output()
                    .filter(|path| path.from.input == arrival.input())
                    .filter_map(|path| {
                        let fixed_ps =
                            path.delay_ps(transition, if is_from_x { f32::max } else { f32::min })?;
                        Some((
                            path.misfit(rising, [gate.levels, gate.unknown]),
                            path,
                            fixed_ps,
                        ))
                    })
            };
            let fit = candidates().map(|candidate| candidate.0).min()?;
            let timed =
                candidates()
                    .filter(|candidate| candidate.0 == fit)
                    .map(|(_, path, fixed_ps)| {
                        let looked_up = path
                            .arc
                            .as_ref()
                            .map(|arc| arc.at(arrival.slope_ps(), load_ff));
                        let delay_ps = fixed_ps + looked_up.map_or(0.0, |(delay_ps, _)| delay_ps);
                        Timed {
                            time_fs: arrival.time_fs + fs(delay_ps),
                            slope_ps: looked_up.map(|found| found.1),
                            cause: arrival,
                        }
                    });
            let best = timed.min_by_key(|timed| {
                if is_from_x {
                    -timed.time_fs
                } else {
                    timed.time_fs
                }
            })?;
            Some(((fit.0, fit.1 == Rank::OtherState), best))
        };
        let latest = self
            .pins
            .iter()
            .flatten()
            .filter(|seen| seen.handled_fs == latest_fs);
        let (_, best) = latest
            .clone()
            .filter_map(by_input)
            .min_by_key(|(is_unfit, timed)| (*is_unfit, timed.time_fs))?;
        // Otherwise the true cause is an input that has no path.
        (latest
            .into_iter()
            .any(|seen| now_fs - seen.lagged_fs < PASSAGE_FS)
            || best.time_fs >= now_fs)
            .then_some(best)
    }
}
