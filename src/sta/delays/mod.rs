//! Delay calculation: loads, slopes, and the delay of every edge.
//!
//! It is graph-based: early transitions are timed with the least slope that reaches a vertex and late ones with the
//! greatest, whichever path they are on.

mod arcs;
mod derate;
mod drivers;
mod inputs;
mod loads;
mod parasitics;
mod wires;

use rustc_hash::FxHashMap;

pub(super) use self::derate::ClockOrData;

use self::loads::Loads;
use super::bound::Bound;
use super::graph::{ArcRole, EdgeId, Graph, PinId, VertexId};
use super::times::{self, DelaySlope, EdgeDelays, RiseFallMinMax, Times};
use crate::diagnostic::Result;
use crate::ids::{IndexVec, index_vec};
use crate::library::Origin;
use crate::transition::{MinMax, RiseFall};

/// A stage passes on little of a change in its input's slope, so a few sweeps settle any loop.
const MAX_SWEEPS: usize = 50;
const NEGLIGIBLE_PS: f32 = 1e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Paths,
    /// A simulator also needs mean slopes, and the arcs that no path takes.
    Annotation,
}

pub(super) struct Delays {
    /// Each includes the wire to its first pin, and is not derated.
    pub edges: IndexVec<EdgeId, EdgeDelays>,
    /// At the driver.
    pub slopes_ps: IndexVec<VertexId, Times>,
    /// By `RiseFall`: the mean over the arcs into the vertex. It is worked out only for an annotation.
    mean_slopes_ps: IndexVec<VertexId, [f32; 2]>,
    /// What registers see in place of `slopes_ps`, on the nets of ideal clocks.
    ideal_clock_slopes_ps: IndexVec<VertexId, Option<Times>>,
    /// What comes in by an inout port. The arcs that drive its net are merged with it.
    inout_slopes_ps: FxHashMap<VertexId, Times>,
    /// By `RiseFall`: where late transitions come from, which decides their shape.
    origins: IndexVec<VertexId, [Origin; 2]>,
    loads: Loads,
    /// The wires that have been timed with their driver's waveform. It is empty unless the loads have π models.
    timed_wires: IndexVec<PinId, RiseFallMinMax<Option<DelaySlope>>>,
    /// The delays that SDF files give wires. It is empty without those.
    annotated_wires_ps: IndexVec<PinId, Option<Times>>,
    /// For each port: what its load adds to the delay of its driving cell.
    drive_delays_ps: Vec<Times>,
    is_derated: bool,
}

impl Delays {
    pub fn new(graph: &Graph, purpose: Purpose) -> Result<Self> {
        let loads = Loads::new(graph);
        let timed_wires = if loads.has_pi_models() {
            graph.per_pin(RiseFallMinMax::default())
        } else {
            IndexVec::new()
        };
        // A vertex that nothing drives keeps this slope.
        let slope_ps = graph.inputs.input_slope_ps;
        let mut delays = Self {
            edges: index_vec![EdgeDelays::NO_ARCS; graph.edges.len()],
            slopes_ps: graph.per_vertex([[slope_ps; 2]; 2]),
            mean_slopes_ps: graph.per_vertex([slope_ps; 2]),
            ideal_clock_slopes_ps: ideal_clock_slopes_ps(graph),
            inout_slopes_ps: FxHashMap::default(),
            origins: graph.per_vertex([Origin::paced(Origin::LEAST_PACING); 2]),
            loads,
            timed_wires,
            annotated_wires_ps: wires::annotated_wires_ps(graph),
            drive_delays_ps: Vec::new(),
            is_derated: derate::has_derates(graph),
        };
        for port in &graph.inputs.constraints.ports {
            let drive_delays_ps = delays.drive_port(graph, port)?;
            delays.drive_delays_ps.push(drive_delays_ps);
        }
        delays.sweep_until_settled(graph, purpose);
        Ok(delays)
    }

    /// All the capacitance on a net.
    pub fn load_ff(&self, vertex: VertexId, min_max: MinMax, rise_fall: RiseFall) -> f32 {
        self.loads.total_ff[vertex][min_max][rise_fall]
    }

    fn sweep_until_settled(&mut self, graph: &Graph, purpose: Purpose) {
        // One sweep is exact unless a timed edge can run against the graph's order: that through a latch, or for an
        // annotation one that is cut or comes from a clear.
        let has_latches = || {
            graph
                .edges
                .iter()
                .any(|edge| edge.role == ArcRole::LatchDToQ)
        };
        let sweeps = if purpose == Purpose::Annotation || has_latches() {
            MAX_SWEEPS
        } else {
            1
        };
        let mut bound = Bound::default();
        for _ in 0..sweeps {
            let mut change_ps = 0.0_f32;
            for &vertex in &graph.order {
                change_ps = change_ps.max(self.time_drivers(graph, vertex, purpose, &mut bound));
            }
            if change_ps < NEGLIGIBLE_PS {
                break;
            }
        }
    }
}

/// Carries the slopes of `set_clock_transition` from each ideal clock's source through its tree.
fn ideal_clock_slopes_ps(graph: &Graph) -> IndexVec<VertexId, Option<Times>> {
    let mut slopes_ps = graph.per_vertex(None);
    for clock in &graph.clocks {
        let given =
            times::tabulate(|min_max, rise_fall| clock.slopes[min_max][rise_fall].unwrap_or(0.0));
        for &net in &clock.sources {
            slopes_ps[graph.vertex_of(net)] = (!clock.is_propagated).then_some(given);
        }
    }
    for &vertex in &graph.order {
        if graph.is_clock_source[vertex] {
            continue;
        }
        slopes_ps[vertex] = graph
            .fanin(vertex)
            .iter()
            .filter(|edge| edge.propagates())
            .filter_map(|edge| slopes_ps[edge.from])
            .reduce(|a, b| times::worse(&a, &b));
    }
    slopes_ps
}
