//! Static timing: the earliest and the latest edges on every net, and their slack, without a stimulus.
//!
//! Each step reads the results of those before it: [`Graph`] (what can move what, in order), [`Delays`] (loads, slopes
//! and delays), [`Arrivals`], the ends of paths with their checks, and then the paths. All run on dense indices, and
//! in all a pair is a fall and then a rise.

mod annotate;
mod arrivals;
mod clocks;
mod constants;
mod cycles;
mod delays;
mod describe;
mod ends;
mod envelope;
mod gating;
mod graph;
mod linear;
mod lists;
mod loads;
mod order;
mod paths;
mod pulses;
pub(crate) mod results;
mod solver;
mod tags;
mod trace;
mod variant;
mod vectors;

use rustc_hash::FxHashMap;

pub(crate) use annotate::annotate;
pub(crate) use linear::linear;
pub(crate) use paths::TimingPath;
pub(crate) use vectors::Trial;

use self::arrivals::{Arrivals, Borrowed};
use self::delays::{Delays, Purpose};
use self::ends::{End, Ends};
use self::graph::Graph;
use self::trace::ClockPaths;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::PinArc;
use crate::library::turns::StageTable;
use crate::library::{Library, Tabulated};
use crate::netlist::Design;
use crate::netlist::constraints::Constraints;

/// Borrowing passes through one more latch with each round.
const MAX_ROUNDS: usize = 100;

/// The timing of a cell type.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub pins: Tabulated,
    /// If these are given, the latest edges are bounded stage by stage, with what inputs do to each other.
    pub stages: Vec<StageTable>,
    /// If these are given, they time the latest edges instead, into the greatest loads that the stages tell of.
    pub late_arcs: Vec<PinArc>,
}

/// What is to be timed.
#[derive(Clone, Copy)]
pub(crate) struct TimingInputs<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    /// By name, for the design's cell types and the constraints' drivers.
    pub tables: &'a FxHashMap<String, Tables>,
    pub constraints: &'a Constraints,
    /// The slope of inputs that the constraints give none.
    pub input_slope_ps: f32,
}

pub(crate) struct Analysis<'a> {
    graph: Graph<'a>,
    delays: Delays,
    arrivals: Arrivals,
    /// The early ones and the late ones, each with the worst first.
    ends: [Vec<End>; 2],
    clock_paths: ClockPaths,
    is_settled: bool,
}

/// Picoseconds, early and late, and in each for a fall and a rise.
type Times = [[f32; 2]; 2];

/// Where there is no edge: what any edge is worse than.
const NEVER: Times = [[f32::INFINITY; 2], [f32::NEG_INFINITY; 2]];

impl<'a> TimingInputs<'a> {
    fn tables_of(&self, cell: &str) -> Result<&'a Tables> {
        self.tables
            .get(cell)
            .ok_or_else(|| Diagnostic::error(format!("cell `{cell}` has no timing")))
    }
}

impl<'a> Analysis<'a> {
    pub fn new(inputs: TimingInputs<'a>) -> Result<Self> {
        let graph = Graph::new(inputs)?;
        let delays = Delays::new(&graph, Purpose::Paths)?;
        let (mut borrowed, mut insertions_ps, mut round) = (
            Borrowed::default(),
            Arrivals::insertions_ps(&graph, &delays),
            1,
        );
        loop {
            let (mut arrivals, clock_paths) = (
                Arrivals::new(&graph, &delays, &borrowed, insertions_ps),
                ClockPaths::default(),
            );
            let (ends, next) = Ends::find(&graph, &delays, &mut arrivals, &clock_paths);
            let is_settled = next == borrowed;
            if is_settled || round == MAX_ROUNDS {
                return Ok(Self {
                    graph,
                    delays,
                    arrivals,
                    ends,
                    clock_paths,
                    is_settled,
                });
            }
            (borrowed, insertions_ps, round) = (next, arrivals.insertions_ps, round + 1);
        }
    }
}
