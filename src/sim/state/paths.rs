//! Timing from pin to pin, for the `liberty` and `sdf` models: each instance's paths, and the edges last seen on its
//! inputs.

use std::sync::Arc;

use crate::library::Cell;
use crate::library::arcs::{Change, PinArc};
use crate::logic::Logic;
use crate::netlist::delays::{PathDelay, TRANSITIONS};
use crate::pattern::Pattern;
use crate::sim::state::circuit::{Circuit, LONG_AGO};
use crate::sim::state::kernel::{Arrival, fs};

/// Where timing is from pin to pin, a stage inside a cell takes a femtosecond. An X there must outlast a few of those.
pub(in crate::sim) const INNER_SLOPE_PS: f32 = 0.02;
/// Stages inside a cell take a femtosecond each. All that an input's edge does there is over within this time.
const PASSAGE_FS: i64 = 1000;

#[derive(Clone, Debug)]
enum Figures {
    Fixed { delay_ps: f32 },
    Tables(Arc<PinArc>),
}

/// One way from an input to an output.
#[derive(Clone, Debug)]
pub(in crate::sim) struct PinPath {
    input: u8,
    rising: Option<bool>,
    output: u8,
    /// The [`TRANSITIONS`] that it times, as bits.
    transitions: u8,
    when: Vec<Pattern>,
    figures: Figures,
}

/// Those of the [`TRANSITIONS`] that pass `test`, as bits.
fn transitions(test: impl Fn([Logic; 2]) -> bool) -> u8 {
    (0..).zip(TRANSITIONS).map(|(i, transition)| u8::from(test(transition)) << i).sum()
}

impl PinPath {
    pub fn of_arc(arc: &PinArc, cell: &Cell) -> Self {
        let times = |[from, to]: [Logic; 2]| match arc.change {
            Change::Drive(level) => to == level.into(),
            Change::Release(level) => [from, to] == [level.into(), Logic::Z],
        };
        Self {
            input: cell.input_position(arc.from) as u8,
            rising: Some(arc.rising),
            output: arc.to as u8,
            transitions: transitions(times),
            when: arc.when.clone(),
            figures: Figures::Tables(Arc::new(arc.clone())),
        }
    }

    pub fn of_delay(path: &PathDelay) -> impl Iterator<Item = Self> + '_ {
        let delays = &path.delays_ps;
        let distinct = (0..delays.len()).filter(move |&i| !delays[..i].contains(&delays[i]));
        distinct.filter_map(move |i| delays[i]).map(move |delay_ps| Self {
            input: path.from.0,
            rising: path.from.1,
            output: path.to,
            transitions: (0..).zip(delays).map(|(i, &delay)| u8::from(delay == Some(delay_ps)) << i).sum(),
            when: path.when.clone(),
            figures: Figures::Fixed { delay_ps },
        })
    }
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    /// When the kernel came to it, which may be after its true 50% point.
    handled_fs: i64,
    arrival: Arrival,
    value: Logic,
}

/// One instance.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Watch {
    /// The node that reads its inputs.
    node: u32,
    paths: Arc<[PinPath]>,
    pins: Box<[Option<Seen>]>,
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
    pub fn new(node: u32, paths: Arc<[PinPath]>, inputs: usize) -> Self {
        Self { node, paths, pins: vec![None; inputs].into() }
    }

    pub fn width(&self) -> usize {
        self.pins.len()
    }

    pub fn see(&mut self, now_fs: i64, value: Logic, arrival: Arrival) {
        self.pins[usize::from(arrival.input())] = Some(Seen { handled_fs: now_fs, arrival, value });
    }

    /// Verilog's rule: of the inputs that have a path to the output, the latest to change counts; a path whose
    /// condition holds comes before the default; and of several, the quickest wins. A change to or from X takes the
    /// quickest of those that it could be.
    pub fn time(&self, circuit: &Circuit, now_fs: i64, output: u8, change: [Logic; 2], load_ff: f32) -> Option<Timed> {
        let could_be = |found: Logic, wanted: Logic| found == wanted || found == Logic::X;
        let wanted = transitions(|[from, to]| could_be(change[0], from) && could_be(change[1], to));
        let reader = &circuit.nodes[self.node as usize];
        let holds = |when: &Pattern| when.may_match(reader.state.into(), reader.unknown.into());
        let handled_fs = |path: &PinPath| self.pins[usize::from(path.input)].map_or(LONG_AGO, |seen| seen.handled_fs);
        let to_output = || self.paths.iter().filter(|path| path.output == output);
        let latest_fs = to_output().map(handled_fs).max()?;
        let timed = |path: &PinPath| {
            let Seen { arrival, value, .. } = self.pins[usize::from(path.input)]?;
            let (delay_ps, slope_ps) = match &path.figures {
                Figures::Fixed { delay_ps } => (*delay_ps, None),
                Figures::Tables(arc) => {
                    let (delay_ps, slope_ps) = arc.at(arrival.slope_ps(), load_ff);
                    (delay_ps, Some(slope_ps))
                }
            };
            // A path for the other edge, or for another state, is still nearer the truth than none.
            let is_other_edge = path.rising.zip(value.to_bool()).is_some_and(|(wanted, found)| wanted != found);
            let fit = if path.when.iter().any(holds) { 0 } else { 2 - u8::from(path.when.is_empty()) };
            Some(((is_other_edge, fit), Timed { time_fs: arrival.time_fs + fs(delay_ps), slope_ps, cause: arrival }))
        };
        let candidates = to_output().filter(|path| path.transitions & wanted != 0 && handled_fs(path) == latest_fs);
        let (_, best) = candidates.filter_map(timed).min_by_key(|(fit, timed)| (*fit, timed.time_fs))?;
        // Otherwise the true cause is an input that has no path.
        (now_fs - latest_fs < PASSAGE_FS || best.time_fs >= now_fs).then_some(best)
    }
}
