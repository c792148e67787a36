//! Times all the edges into one vertex, and merges their slopes.

use super::wires::DrivingArc;
use super::{Delays, Purpose};
use crate::library::Origin;
use crate::library::arcs::{Change, PinArc};
use crate::sta::bound::{Bound, GreatestLoad, Surroundings};
use crate::sta::graph::{ArcRole, Graph, InstanceIndex, TimingEdge, VertexId};
use crate::sta::times::{Directions, EdgeDelays, NEVER, RiseFallMinMax, Times};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

/// What the edges into a vertex have given so far. The pairs are by `RiseFall`.
struct MergedSlopes<'a> {
    worst_ps: Times,
    /// The arc that gave each of those. Its waveform times the net's wires.
    worst_arcs: RiseFallMinMax<Option<DrivingArc<'a>>>,
    /// Of the arcs' slopes for a mean input slope.
    sums_ps: [f32; 2],
    counts: [f32; 2],
    least_pacings: Option<[f32; 2]>,
}

impl<'a> MergedSlopes<'a> {
    fn new(worst_ps: Times) -> Self {
        Self {
            worst_ps,
            worst_arcs: RiseFallMinMax::default(),
            sums_ps: [0.0; 2],
            counts: [0.0; 2],
            least_pacings: None,
        }
    }

    #[inline]
    fn add_slope(&mut self, min_max: MinMax, slope_ps: f32, driver: DrivingArc<'a>) {
        let rise_fall = driver.arc.output_edge();
        let worst_ps = &mut self.worst_ps[min_max][rise_fall];
        // A table that is extrapolated can give a negative slope.
        *worst_ps = min_max.worse(*worst_ps, slope_ps.max(0.0));
        if *worst_ps == slope_ps {
            self.worst_arcs[min_max][rise_fall] = Some(driver);
        }
    }

    fn add_pacings(&mut self, pacings: [f32; 2]) {
        let least = self.least_pacings.get_or_insert(pacings);
        for rise_fall in RiseFall::BOTH {
            least[rise_fall] = least[rise_fall].min(pacings[rise_fall]);
        }
    }
}

/// An instance, with the late figures that are known of its nets.
struct LateInstance<'d> {
    graph: &'d Graph<'d>,
    delays: &'d Delays,
    instance: InstanceIndex,
}

impl Surroundings for LateInstance<'_> {
    fn slope_ps(&self, cell_pin: usize, rise_fall: RiseFall) -> f32 {
        let pin = self.instance.pin(cell_pin);
        self.delays
            .wire_to(self.graph, pin, Max, rise_fall)
            .slope_ps
    }

    fn origin(&self, cell_pin: usize, rise_fall: RiseFall) -> Origin {
        let pin = self.instance.pin(cell_pin);
        self.delays.origins[self.graph.vertex_at(pin)][rise_fall]
    }

    fn load(&self, cell_pin: usize, rise_fall: RiseFall) -> GreatestLoad {
        let pin = self.instance.pin(cell_pin);
        self.delays.greatest_load_on(self.graph, pin, rise_fall)
    }
}

/// Whether the arc takes its output to a level, and does not let it float.
fn drives(arc: &PinArc) -> bool {
    matches!(arc.change, Change::Drive(_))
}

impl Delays {
    /// Returns how far the vertex's slopes have changed. `bound` is only room to work in.
    pub(super) fn time_drivers(
        &mut self,
        graph: &Graph,
        vertex: VertexId,
        purpose: Purpose,
        bound: &mut Bound,
    ) -> f32 {
        let from_outside_ps = self.inout_slopes_ps.get(&vertex).copied();
        let mut merged = MergedSlopes::new(from_outside_ps.unwrap_or(NEVER));
        let mut bounded_instance = None;
        for (id, edge) in graph.fanin_with_ids(vertex) {
            let is_on_paths = edge.role != ArcRole::SetClear && !edge.is_cut;
            if purpose == Purpose::Paths && !is_on_paths {
                continue;
            }
            let mut delays = self.time_arcs(graph, edge, &mut merged);
            if purpose == Purpose::Annotation {
                self.add_mean_slopes(graph, edge, &mut merged);
            } else {
                self.add_slopes_without_paths(graph, edge, &mut merged);
            }
            if let Some(network) = &graph.variant(edge.instance).stage_network {
                // The edges of one instance come together, and one bound serves them all.
                if bounded_instance != Some(edge.instance) {
                    bounded_instance = Some(edge.instance);
                    let surroundings = LateInstance {
                        graph,
                        delays: self,
                        instance: edge.instance,
                    };
                    bound.compute(network, &graph.inputs.library.process, &surroundings);
                }
                self.take_bound(graph, edge, bound, &mut delays, &mut merged);
            } else {
                // Tables do not tell the shape of a transition, so it is given the longest tail.
                merged.add_pacings([Origin::LEAST_PACING; 2]);
            }
            self.edges[id] = delays;
        }
        self.store_slopes(graph, vertex, &merged)
    }

    /// The delays of an edge by its tables.
    #[inline]
    fn time_arcs<'a>(
        &self,
        graph: &Graph<'a>,
        edge: &TimingEdge,
        merged: &mut MergedSlopes<'a>,
    ) -> EdgeDelays {
        let variant = graph.variant(edge.instance);
        let arc_set = graph.arc_set(edge);
        let late_arcs: &[&PinArc] = if variant.stage_network.is_some() {
            &[]
        } else if arc_set.late_arcs.is_empty() {
            &arc_set.arcs
        } else {
            &arc_set.late_arcs
        };
        let mut delays = EdgeDelays::NO_ARCS;
        for (min_max, arcs) in [(Min, arc_set.arcs.as_slice()), (Max, late_arcs)] {
            for arc in arcs.iter().map(|arc| arc.for_paths(min_max)) {
                let directions = Directions::new(arc.input_edge(), arc.output_edge());
                let wire = self.wire_of_edge(graph, edge, min_max, directions.from);
                let mut cell = self.through_arc(graph, edge.instance, arc, min_max, wire.slope_ps);
                if graph.inputs.sdf.is_some() {
                    cell.delay_ps = graph.annotated_delay_ps(
                        edge.instance,
                        arc_set,
                        arc,
                        min_max,
                        cell.delay_ps,
                    );
                }
                let worst_ps = &mut delays[directions][min_max];
                *worst_ps = min_max.worse(*worst_ps, wire.delay_ps + cell.delay_ps);
                // As in OpenSTA, the slope that a Liberty file gives a release counts too.
                if drives(arc) || variant.cell.tables.is_some() {
                    let driver = DrivingArc {
                        arc,
                        input_slope_ps: wire.slope_ps,
                    };
                    merged.add_slope(min_max, cell.slope_ps, driver);
                }
            }
        }
        delays
    }

    fn add_slopes_without_paths<'a>(
        &self,
        graph: &Graph<'a>,
        edge: &TimingEdge,
        merged: &mut MergedSlopes<'a>,
    ) {
        for &arc in &graph.arc_set(edge).slope_arcs {
            for min_max in MinMax::BOTH {
                let input_slope_ps = self
                    .wire_of_edge(graph, edge, min_max, arc.input_edge())
                    .slope_ps;
                let cell = self.through_arc(graph, edge.instance, arc, min_max, input_slope_ps);
                merged.add_slope(
                    min_max,
                    cell.slope_ps,
                    DrivingArc {
                        arc,
                        input_slope_ps,
                    },
                );
            }
        }
    }

    fn add_mean_slopes(&self, graph: &Graph, edge: &TimingEdge, merged: &mut MergedSlopes) {
        for arc in graph.arc_set(edge).arcs.iter().filter(|arc| drives(arc)) {
            let wire = self.mean_wire_to(graph, graph.input_pin(edge), arc.input_edge());
            let cell = self.through_arc(graph, edge.instance, arc, Min, wire.slope_ps);
            merged.sums_ps[arc.output_edge()] += cell.slope_ps;
            merged.counts[arc.output_edge()] += 1.0;
        }
    }

    /// Gives an edge its late delays and slopes from the bound of its instance.
    fn take_bound(
        &self,
        graph: &Graph,
        edge: &TimingEdge,
        bound: &mut Bound,
        delays: &mut EdgeDelays,
        merged: &mut MergedSlopes,
    ) {
        let arc_set = graph.arc_set(edge);
        for from in RiseFall::BOTH {
            let wire = self.wire_to(graph, edge.instance.pin(arc_set.from), Max, from);
            let cell_ps = bound.delays_ps(arc_set.from, from, arc_set.to);
            for to in RiseFall::BOTH {
                delays[Directions { from, to }][Max] = wire.delay_ps + cell_ps[to];
            }
        }
        for to in RiseFall::BOTH {
            let worst_ps = &mut merged.worst_ps[Max][to];
            *worst_ps = worst_ps.max(bound.slopes_ps[arc_set.to][to]);
        }
        merged.add_pacings(bound.pacings[arc_set.to]);
    }

    /// Returns how far the slopes have changed.
    fn store_slopes(&mut self, graph: &Graph, vertex: VertexId, merged: &MergedSlopes) -> f32 {
        if let Some(pacings) = merged.least_pacings {
            self.origins[vertex] = pacings.map(Origin::paced);
        }
        let mut change_ps = 0.0_f32;
        let mut store = |stored_ps: &mut f32, slope_ps: f32| {
            // Where no arc has given a slope, the old one stays.
            if slope_ps.is_finite() {
                let slope_ps = slope_ps.max(0.0);
                change_ps = change_ps.max((*stored_ps - slope_ps).abs());
                *stored_ps = slope_ps;
            }
        };
        for rise_fall in RiseFall::BOTH {
            let mean_ps = merged.sums_ps[rise_fall] / merged.counts[rise_fall];
            store(&mut self.mean_slopes_ps[vertex][rise_fall], mean_ps);
            for min_max in MinMax::BOTH {
                let worst_ps = merged.worst_ps[min_max][rise_fall];
                store(&mut self.slopes_ps[vertex][min_max][rise_fall], worst_ps);
                if let Some(driver) = merged.worst_arcs[min_max][rise_fall] {
                    self.time_wires_from_arc(graph, vertex, min_max, driver);
                }
            }
        }
        change_ps
    }
}
