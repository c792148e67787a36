//! The delays and limits of each instance, for a simulator that has no slopes of its own.

use slotmap::SecondaryMap;

use super::TimingInputs;
use super::delays::{Delays, Purpose};
use super::graph::{Graph, InstanceIndex, PinTransition};
use super::times::DelaySlope;
use crate::diagnostic::Result;
use crate::library::arcs::PinArc;
use crate::netlist::InstanceId;
use crate::transition::MinMax::{Max, Min};
use crate::transition::RiseFall;

/// SDF's `min:typ:max`: a figure with the least, the mean and the greatest slopes.
type Triple<T> = [T; 3];

/// The timing of one instance, in picoseconds.
pub(crate) struct Annotation<'a> {
    /// The arcs that its constant pins leave possible, with their delays.
    pub paths: Vec<(&'a PinArc, Triple<f32>)>,
    /// The limit of each of its cell's checks.
    pub limits: Vec<Triple<f32>>,
    /// For each pin, the delay of its wire for a fall and for a rise.
    pub wires: Vec<[Triple<f32>; 2]>,
}

pub(crate) fn annotate(
    inputs: TimingInputs<'_>,
) -> Result<SecondaryMap<InstanceId, Annotation<'_>>> {
    let graph = Graph::new(inputs)?;
    let delays = Delays::new(&graph, Purpose::Annotation)?;
    let mut annotations = SecondaryMap::new();
    for instance in graph.instances() {
        let annotation = annotate_instance(&graph, &delays, instance);
        annotations.insert(graph.design_instance(instance), annotation);
    }
    Ok(annotations)
}

fn annotate_instance<'a>(
    graph: &Graph<'a>,
    delays: &Delays,
    instance: InstanceIndex,
) -> Annotation<'a> {
    let variant = graph.variant(instance);
    let wire_to = |cell_pin: usize, rise_fall: RiseFall| -> Triple<DelaySlope> {
        let pin = instance.pin(cell_pin);
        [
            delays.wire_to(graph, pin, Min, rise_fall),
            delays.mean_wire_to(graph, pin, rise_fall),
            delays.wire_to(graph, pin, Max, rise_fall),
        ]
    };

    let mut paths = Vec::new();
    for &arc in variant.arc_sets.iter().flat_map(|arc_set| &arc_set.arcs) {
        // Only the slope differs within a triple: all three have the early load.
        let timings = wire_to(arc.from, arc.input_edge())
            .map(|wire| delays.through_arc(graph, instance, arc, Min, wire.slope_ps));
        paths.push((arc, timings.map(|timing| timing.delay_ps)));
    }

    let mut limits = Vec::new();
    for (check, limit) in variant.cell.checks.iter().zip(&variant.tables.pins.limits) {
        let [first, second] = [&check.first, &check.second].map(|pin_edge| {
            let transition = PinTransition::new(variant.cell, pin_edge);
            wire_to(transition.cell_pin, transition.rise_fall)
        });
        limits.push(std::array::from_fn(|i| {
            limit.at(first[i].slope_ps, second[i].slope_ps)
        }));
    }

    let wire_delays = |cell_pin| {
        RiseFall::BOTH.map(|rise_fall| wire_to(cell_pin, rise_fall).map(|wire| wire.delay_ps))
    };
    Annotation {
        paths,
        limits,
        wires: (0..variant.cell.pins.len()).map(wire_delays).collect(),
    }
}
