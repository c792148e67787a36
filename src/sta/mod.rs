//! Static timing: the earliest and the latest arrival on every net, and their slack, without a stimulus.
//!
//! Each step reads the results of those before it:
//!
//! | step | what it works out | in OpenSTA |
//! | --- | --- | --- |
//! | [`graph`] | constants, vertices and edges, their order, generated clocks | `Graph`, `Sim`, `Levelize`, `Genclks` |
//! | [`delays`] | loads, slopes, and the delay of each edge | `GraphDelayCalc` |
//! | [`search`] | arrivals by tag, and the way back from each | `Search`, `Crpr` |
//! | [`ends`] | required times, and what latches borrow | `PathEnd`, `Latches` |
//! | [`paths`], [`slacks`] | the worst paths, and the slack at each vertex | `PathEnum` |
//! | [`describe`] | all that with names on it, as [`results`] | `ReportPath` |
//!
//! Here an *edge* is an edge of the graph or, if so called, a clock's. A rise or a fall on a net is a *transition*.
//! A *slope* is OpenSTA's slew, as a full-swing time. Ports, clocks and the pins of a cell keep the plain indices that
//! the constraints and the library give them.

mod annotate;
mod bound;
mod delays;
mod describe;
mod ends;
mod graph;
mod linear;
mod lists;
mod paths;
pub(crate) mod results;
mod search;
mod sensitize;
mod slacks;
mod times;

use rustc_hash::FxHashMap;

pub(crate) use annotate::annotate;
pub(crate) use linear::linear;
pub(crate) use paths::TimingPath;
pub(crate) use sensitize::{NetTransition, Sensitization};

use self::delays::{Delays, Purpose};
use self::ends::PathEnds;
use self::graph::Graph;
use self::search::{Arrivals, Borrowing, ClockPathCache, Crpr, Tracer};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::PinArc;
use crate::library::stage_table::StageTable;
use crate::library::{Library, Tabulated};
use crate::netlist::Design;
use crate::netlist::constraints::Constraints;
use crate::netlist::delays::Delays as SdfDelays;

/// Borrowing passes through one more latch with each round. Round a loop of latches it may never stop growing.
const MAX_BORROWING_ROUNDS: usize = 100;

/// The timing of a cell type.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tables {
    pub pins: Tabulated,
    /// If these are given, late transitions are [bounded](bound) stage by stage.
    pub stages: Vec<StageTable>,
    /// If these are given, they time the late transitions instead, into the greatest loads that the stages tell of.
    pub late_arcs: Vec<PinArc>,
}

/// What is to be timed.
#[derive(Clone, Copy)]
pub(crate) struct TimingInputs<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    /// By name, for the design's cell types and the constraints' driving cells.
    pub tables: &'a FxHashMap<String, Tables>,
    pub constraints: &'a Constraints,
    /// The slope of inputs that the constraints give none.
    pub input_slope_ps: f32,
    /// By `MinMax`: what SDF files put in place of the tables' delays and limits. Slopes stay the tables'.
    pub sdf: Option<&'a [SdfDelays; 2]>,
}

impl<'a> TimingInputs<'a> {
    fn tables_of(&self, cell: &str) -> Result<&'a Tables> {
        self.tables
            .get(cell)
            .ok_or_else(|| Diagnostic::error(format!("cell `{cell}` has no timing")))
    }
}

/// A design that has been timed.
pub(crate) struct Analysis<'a> {
    graph: Graph<'a>,
    delays: Delays,
    arrivals: Arrivals,
    ends: PathEnds,
    clock_paths: ClockPathCache,
    has_borrowing_settled: bool,
}

impl<'a> Analysis<'a> {
    pub fn new(inputs: TimingInputs<'a>) -> Result<Self> {
        let graph = Graph::new(inputs)?;
        let delays = Delays::new(&graph, Purpose::Paths)?;
        let insertions_ps = search::clock_insertions_ps(&graph, &delays);

        // What a latch borrows is known only at its path end, and starts paths of its own. So the search is repeated
        // until it ends with the borrowing that it began with. If no latch borrows, that is at once.
        let mut borrowing = Borrowing::default();
        let mut round = 1;
        loop {
            let mut arrivals = search::arrivals(&graph, &delays, &borrowing, &insertions_ps);
            let clock_paths = ClockPathCache::default();
            let (ends, next_borrowing) = ends::find(&graph, &delays, &mut arrivals, &clock_paths);
            let has_borrowing_settled = next_borrowing == borrowing;
            if has_borrowing_settled || round == MAX_BORROWING_ROUNDS {
                return Ok(Self {
                    graph,
                    delays,
                    arrivals,
                    ends,
                    clock_paths,
                    has_borrowing_settled,
                });
            }
            borrowing = next_borrowing;
            round += 1;
        }
    }

    /// What the SDF files ask for that the cells have no arc or check for, and which so is not timed.
    pub fn sdf_left_out(&self) -> Vec<String> {
        self.graph.sdf_left_out()
    }

    fn tracer(&self) -> Tracer<'_> {
        Tracer::new(&self.graph, &self.delays, &self.arrivals)
    }

    fn crpr(&self) -> Crpr<'_> {
        Crpr::new(self.tracer(), &self.clock_paths)
    }
}
