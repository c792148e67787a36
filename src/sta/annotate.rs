//! The delays and limits of each instance, for a simulator that has no slopes of its own.

use slotmap::SecondaryMap;

use super::Subject;
use super::delays::{Delays, MEAN, Purpose};
use super::graph::Graph;
use super::variant::pin_of;
use crate::diagnostic::Result;
use crate::library::PinEdge;
use crate::library::arcs::PinArc;
use crate::netlist::InstanceId;
use crate::netlist::constraints::{EARLY, LATE};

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

pub(crate) fn annotate(subject: Subject<'_>) -> Result<SecondaryMap<InstanceId, Annotation<'_>>> {
    let graph = Graph::new(subject)?;
    let delays = Delays::new(&graph, Purpose::Annotation)?;
    let annotation = |site: u32| {
        let variant = graph.variant(site);
        let at =
            |pin, rising| [EARLY, MEAN, LATE].map(|own| delays.at_pin(&graph, site, pin, own, usize::from(rising)));
        let arcs = variant.pairs.iter().flat_map(|pair| pair.arcs.iter().copied());
        let delay = |arc: &PinArc| at(arc.from, arc.rising).map(|pin| delays.answer(&graph, site, arc, MEAN, pin.1).0);
        let at_edge = |edge: &PinEdge| at(pin_of(variant.cell, edge), edge.rising);
        let limits = variant.cell.checks.iter().zip(&variant.tables.pins.limits).map(|(check, limit)| {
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
    Ok(graph.sites.iter().zip(0..).map(|(own, site)| (own.id, annotation(site))).collect())
}
