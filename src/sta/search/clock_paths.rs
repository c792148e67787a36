//! The way of a clock from its source to a register, for [CRPR](super::crpr).

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::clock_sources::can_cause;
use super::trace::{PathVertex, Tracer};
use crate::netlist::constraints::ClockEdge;
use crate::sta::delays::ClockOrData;
use crate::sta::graph::{ArcRole, VertexId};
use crate::sta::times::Directions;
use crate::transition::MinMax::{self, Max, Min};

/// Times that differ by less than this are one, added up in different orders.
const SAME_PS: f32 = 0.05;

/// A vertex on a clock's path.
pub(super) struct ClockStep {
    pub vertex: VertexId,
    /// How much later the late clock is there than the early one.
    pub spread_ps: f32,
}

/// From a register back to the source.
type ClockPath = Rc<[ClockStep]>;

/// Many registers share a clock net, and every path end asks for two of these.
#[derive(Default)]
pub(in crate::sta) struct ClockPathCache(RefCell<FxHashMap<(PathVertex, MinMax), ClockPath>>);

impl ClockPathCache {
    pub(super) fn path(&self, tracer: Tracer, end: PathVertex, min_max: MinMax) -> ClockPath {
        // The way through a divider is derated as a clock's, but the arrivals on it as data. If those factors differ,
        // the spreads there are not the clock's.
        let derates = &tracer.graph.inputs.constraints.derates;
        let is_derated_alike = derates.iter().all(|[data, clock]| data == clock);
        let trace = || {
            let step = |at: PathVertex| ClockStep {
                vertex: at.vertex,
                spread_ps: tracer.time_ps(at, Max) - tracer.time_ps(at, Min),
            };
            std::iter::successors(Some(end), |&at| clock_before(tracer, at, min_max))
                .filter(|at| is_derated_alike || tracer.arrivals.tag_of(at.arrival).is_clock)
                .map(step)
                .collect()
        };
        let mut cache = self.0.borrow_mut();
        cache.entry((end, min_max)).or_insert_with(trace).clone()
    }
}

/// What comes before `to` on a clock's worst path. That of a generated clock goes on through its master's, and
/// so may pass the registers of a divider.
fn clock_before(tracer: Tracer, to: PathVertex, min_max: MinMax) -> Option<PathVertex> {
    let Tracer {
        graph,
        delays,
        arrivals,
    } = tracer;
    let mut clock = arrivals.tag_of(to.arrival).clock_edge?.clock;
    let definition = &graph.clocks[clock];
    let mut inherits = None;
    if definition
        .sources
        .iter()
        .any(|&net| graph.vertex_of(net) == to.vertex)
    {
        clock = definition.master?;
        let is_given = definition.source_latency[min_max][to.rise_fall].is_some();
        inherits = definition
            .generated
            .as_ref()
            .filter(|_| !is_given && graph.clocks[clock].is_propagated);
    }
    // Where derating keeps the times from adding up, the worst way from a divider is taken.
    let mut from_divider: Option<(f32, PathVertex)> = None;
    for (id, edge) in graph.fanin_with_ids(to.vertex) {
        if edge.is_cut || !matches!(edge.role, ArcRole::Combinational | ArcRole::ClockToQ) {
            continue;
        }
        for from in tracer.path_vertices(edge.from) {
            let tag = arrivals.tag_of(from.arrival);
            if tag.clock_edge.is_none_or(|launch| launch.clock != clock) {
                continue;
            }
            let derating = if tag.is_clock && edge.role == ArcRole::Combinational {
                ClockOrData::Clock
            } else {
                ClockOrData::Data
            };
            let directions = Directions::new(from.rise_fall, to.rise_fall);
            let delay_ps = delays.derated_edge(graph, id, derating)[directions][min_max];
            let time_ps = tracer.time_ps(from, min_max) + delay_ps;
            if (time_ps - tracer.time_ps(to, min_max)).abs() < SAME_PS {
                return Some(from);
            }
            let is_cause = |launch: ClockEdge| {
                inherits
                    .is_some_and(|generated| can_cause(generated, launch.rise_fall(), to.rise_fall))
            };
            let is_worse = from_divider
                .is_none_or(|(worst_ps, _)| min_max.worse(worst_ps, time_ps) != worst_ps);
            if !tag.is_clock
                && time_ps.is_finite()
                && is_worse
                && tag.clock_edge.is_some_and(is_cause)
            {
                from_divider = Some((time_ps, from));
            }
        }
    }
    from_divider.map(|(_, from)| from)
}
