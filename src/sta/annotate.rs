//! The delays and limits of each instance, for a simulator that has no slopes of its own.

use slotmap::SecondaryMap;

use super::TimingInputs;
use super::delays::{Delays, Purpose};
use super::graph::Graph;
use super::variant::pin_of;
use crate::diagnostic::Result;
use crate::library::PinEdge;
use crate::library::arcs::PinArc;
use crate::netlist::InstanceId;
use crate::transition::MinMax::{self, Min};

/// A figure with the least, the mean and the greatest slopes.
type Spread = [f32; 3];

/// The timing of one instance, in picoseconds.
pub(crate) struct Annotation<'a> {
    /// The arcs that its tied pins leave possible, with their delays.
    pub paths: Vec<(&'a PinArc, Spread)>,
    /// The limit of each of its cell's checks.
    pub limits: Vec<Spread>,
    /// For each pin, the delay of its wire for a fall and for a rise.
    pub wires: Vec<[Spread; 2]>,
}

pub(crate) fn annotate(
    inputs: TimingInputs<'_>,
) -> Result<SecondaryMap<InstanceId, Annotation<'_>>> {
    let graph = Graph::new(inputs)?;
    let delays = Delays::new(&graph, Purpose::Annotation)?;
    let annotation = |instance: u32| {
        let variant = graph.variant(instance);
        let at = |pin, rising: bool| {
            let [least, greatest] = MinMax::BOTH
                .map(|min_max| delays.at_pin(&graph, instance, pin, min_max, rising.into()));
            [
                least,
                delays.mean_at_pin(&graph, instance, pin, rising.into()),
                greatest,
            ]
        };
        let arcs = variant
            .pairs
            .iter()
            .flat_map(|pair| pair.arcs.iter().copied());
        let delay = |arc: &PinArc| {
            at(arc.from, arc.rising).map(|pin| delays.answer(&graph, instance, arc, Min, pin.1).0)
        };
        let at_edge = |edge: &PinEdge| at(pin_of(variant.cell, edge), edge.rising);
        let limits = variant
            .cell
            .checks
            .iter()
            .zip(&variant.tables.pins.limits)
            .map(|(check, limit)| {
                let (first, second) = (at_edge(&check.first), at_edge(&check.second));
                std::array::from_fn(|i| limit.at(first[i].1, second[i].1))
            });
        let wire = |pin| [false, true].map(|rising| at(pin, rising).map(|(delay, _)| delay));
        Annotation {
            paths: arcs.map(|arc| (arc, delay(arc))).collect(),
            limits: limits.collect(),
            wires: (0..variant.cell.pins.len()).map(wire).collect(),
        }
    };
    Ok(graph
        .instances
        .iter()
        .zip(0..)
        .map(|(placed, instance)| (placed.id, annotation(instance)))
        .collect())
}
