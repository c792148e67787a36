//! Timing from pin to pin, for the `liberty` and `sdf` models: each instance's paths, and the edges last seen on its
//! inputs.

mod path;

use std::sync::Arc;

use self::path::Rank;
pub(crate) use self::path::{OutputChange, PathId, PinPath, PinPaths};
use crate::ids::{Idx, IndexVec};
use crate::logic::Logic;
use crate::netlist::delays::PathDelay;
use crate::sim::arrival::Arrival;
use crate::sim::ids::GateId;
use crate::sim::inputs::Inputs;
use crate::sim::units::fs;

/// Where timing is from pin to pin, a stage inside a cell takes a femtosecond. An X there must outlast a few of those.
pub(crate) const INNER_SLOPE_PS: f32 = 0.02;
/// All that an input's edge does inside a cell is over within this time.
const THROUGH_LOGIC_FS: i64 = 1000;

/// The latest edge on one input.
#[derive(Clone, Copy, Debug)]
struct SeenEdge {
    /// When the kernel came to it, which may be after its true 50% point.
    handled_fs: i64,
    /// When it gets to the cell's logic.
    lagged_fs: i64,
    arrival: Arrival,
    /// A change between X and Z has no direction.
    rising: Option<bool>,
}

/// Times the outputs of one instance.
#[derive(Clone, Debug)]
pub(crate) struct PathTimer {
    paths: PinPaths,
    inputs: Box<[Option<SeenEdge>]>,
    /// Whether its paths are just its cell's: no SDF file has given it others, and it has no extensions.
    has_own_paths: bool,
    /// For a macro's output: the gates that have its further paths. Each has it as its first pin too.
    extensions: Box<[GateId]>,
}

/// An output's edge, as a path gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathEdge {
    pub time_fs: i64,
    /// A fixed delay comes with none.
    pub slope_ps: Option<f32>,
    /// There is none if that is on the input of an extension.
    pub cause: Option<Arrival>,
}

/// The best that one input's paths can do for an output's change.
struct Candidate {
    is_for_other_edge: bool,
    is_for_other_state: bool,
    edge: PathEdge,
}

/// The timer of each gate that has one.
#[derive(Clone, Debug, Default)]
pub(crate) struct PathTimers(IndexVec<GateId, Option<PathTimer>>);

impl PathTimers {
    /// `entries` are what an SDF file says of the instance.
    pub fn add(
        &mut self,
        gate: GateId,
        of_cell: &PinPaths,
        entries: Option<&Vec<PathDelay>>,
        inputs: usize,
    ) {
        let paths = match entries {
            Some(entries) => Arc::new(PinPath::annotated(&of_cell.raw, entries).into()),
            None => of_cell.clone(),
        };
        self.0.resize(gate.index(), None);
        self.0.push(Some(PathTimer {
            paths,
            inputs: vec![None; inputs].into(),
            has_own_paths: entries.is_none(),
            extensions: Box::default(),
        }));
    }

    /// See [`PathTimer::extensions`].
    pub fn extend(&mut self, gate: GateId, extension: GateId) {
        let timer = self.0[gate]
            .as_mut()
            .expect("a slice that drives has a timer");
        timer.has_own_paths = false;
        timer.extensions = [&timer.extensions[..], &[extension]].concat().into();
    }

    /// [Times](PathTimer::time) an output of a gate. `inputs_of` gives a gate's inputs.
    #[inline]
    pub fn time(
        &self,
        gate: GateId,
        inputs_of: impl Fn(GateId) -> Inputs,
        now_fs: i64,
        change: OutputChange,
        load_ff: f32,
    ) -> Option<PathEdge> {
        let timer = self.get(gate)?;
        if timer.extensions.is_empty() {
            return timer.time(inputs_of(gate), now_fs, change, load_ff);
        }
        let gates = timer.extensions.iter().copied().chain([gate]);
        let timers = gates.filter_map(|gate| Some((gate, self.get(gate)?)));
        let latest_of = |timer: &PathTimer| timer.latest_fs(change.pin);
        let latest_fs = timers.clone().map(|(_, timer)| latest_of(timer)).max()?;
        let latest = timers.filter(|(_, timer)| latest_of(timer) == latest_fs);
        let edges = latest.filter_map(|(other, timer)| {
            let mut edge = timer.time(inputs_of(other), now_fs, change, load_ff)?;
            edge.cause = edge.cause.filter(|_| other == gate);
            Some(edge)
        });
        edges.min_by_key(|edge| edge.time_fs)
    }

    #[inline(always)]
    pub fn get(&self, gate: GateId) -> Option<&PathTimer> {
        self.0.get(gate)?.as_ref()
    }

    /// Notes an edge on one of a gate's inputs, and returns whether the gate has a timer.
    #[inline]
    pub fn see(
        &mut self,
        gate: GateId,
        now_fs: i64,
        rising: Option<bool>,
        arrival: Arrival,
    ) -> bool {
        let Some(Some(timer)) = self.0.get_mut(gate) else {
            return false;
        };
        timer.inputs[usize::from(arrival.input())] = Some(SeenEdge {
            handled_fs: now_fs,
            lagged_fs: now_fs,
            arrival,
            rising,
        });
        true
    }

    /// The latest edge on an input reaches the cell's logic only at `time_fs`.
    pub fn note_lag(&mut self, gate: GateId, input: u8, time_fs: i64) {
        if let Some(Some(timer)) = self.0.get_mut(gate)
            && let Some(seen) = &mut timer.inputs[usize::from(input)]
        {
            seen.lagged_fs = seen.handled_fs.max(time_fs);
        }
    }
}

impl PathTimer {
    fn paths_to(&self, output: u8) -> impl Iterator<Item = &PinPath> + Clone {
        self.paths.iter().filter(move |path| path.output == output)
    }

    /// No more than the least delay to an output, after a step.
    pub fn quickest_ps(&self, output: u8, load_ff: f32) -> f32 {
        if !self.extensions.is_empty() {
            return 0.0;
        }
        let delays_ps = self.paths_to(output).flat_map(|path| {
            let of_arc_ps = path.arc.as_ref().map_or(0.0, |arc| arc.at(0.0, load_ff).0);
            let fixed_ps = path.delays_ps.iter().flatten();
            fixed_ps.map(move |fixed_ps| fixed_ps + of_arc_ps)
        });
        delays_ps.reduce(f32::min).unwrap_or(0.0)
    }

    /// The greatest delay that an SDF file gives an output.
    pub fn slowest_fixed_ps(&self, output: u8) -> f32 {
        let delays_ps = self.paths_to(output).flat_map(|path| path.delays_ps);
        delays_ps.flatten().fold(0.0, f32::max)
    }

    /// What [`PathTimer::time`] gives when this is the [only path](PinPath::only_one) that fits the latest edge.
    #[inline(always)]
    pub fn time_by(&self, path: PathId, load_ff: f32) -> Option<PathEdge> {
        if !self.has_own_paths {
            return None;
        }
        let path = &self.paths[path];
        let cause = self.inputs[usize::from(path.from.input)]?.arrival;
        let arc = path.arc.as_ref()?;
        let (delay_ps, slope_ps) = arc.delay.both_at(&arc.slope, cause.slope_ps(), load_ff);
        Some(PathEdge {
            time_fs: cause.time_fs + fs(delay_ps),
            slope_ps: Some(slope_ps),
            cause: Some(cause),
        })
    }

    /// When the kernel came to the latest edge on any input that has a path to an output.
    fn latest_fs(&self, output: u8) -> Option<i64> {
        self.paths_to(output)
            .filter_map(|path| self.inputs[usize::from(path.from.input)])
            .map(|seen| seen.handled_fs)
            .max()
    }

    /// Verilog's rule: of the inputs that have a path to the output, the latest to change counts, and of several the
    /// quickest.
    fn time(
        &self,
        inputs: Inputs,
        now_fs: i64,
        change: OutputChange,
        load_ff: f32,
    ) -> Option<PathEdge> {
        let latest_fs = self.latest_fs(change.pin)?;
        let latest = || {
            let seen = self.inputs.iter().flatten();
            seen.filter(|seen| seen.handled_fs == latest_fs)
        };
        let best = latest()
            .filter_map(|seen| self.candidate(seen, inputs, change, load_ff))
            .min_by_key(|found| {
                let misfit = (found.is_for_other_edge, found.is_for_other_state);
                (misfit, found.edge.time_fs)
            })?;
        // An edge that is long through the logic did not cause this change. An input that has no path did.
        let is_cause = latest().any(|seen| now_fs - seen.lagged_fs < THROUGH_LOGIC_FS);
        (is_cause || best.edge.time_fs >= now_fs).then_some(best.edge)
    }

    fn candidate(
        &self,
        seen: &SeenEdge,
        inputs: Inputs,
        change: OutputChange,
        load_ff: f32,
    ) -> Option<Candidate> {
        let cause = seen.arrival;
        let paths = self
            .paths_to(change.pin)
            .filter(|path| path.from.input == cause.input())
            .filter_map(|path| Some((path, path.fixed_delay_ps(change)?)));
        let misfit_of = |path: &PinPath| path.misfit(seen.rising, inputs);
        let misfit = paths.clone().map(|(path, _)| misfit_of(path)).min()?;
        let fitting = paths.filter(|(path, _)| misfit_of(path) == misfit);
        let edges = fitting.map(|(path, fixed_ps)| {
            let by_arc = path
                .arc
                .as_ref()
                .map(|arc| arc.at(cause.slope_ps(), load_ff));
            let delay_ps = fixed_ps + by_arc.map_or(0.0, |(delay_ps, _)| delay_ps);
            PathEdge {
                time_fs: cause.time_fs + fs(delay_ps),
                slope_ps: by_arc.map(|(_, slope_ps)| slope_ps),
                cause: Some(cause),
            }
        });
        // An X lasts as long as it may.
        let sign = if change.from == Logic::X { -1 } else { 1 };
        Some(Candidate {
            is_for_other_edge: misfit.is_for_other_edge,
            is_for_other_state: misfit.rank == Rank::OtherState,
            edge: edges.min_by_key(|edge| sign * edge.time_fs)?,
        })
    }
}
