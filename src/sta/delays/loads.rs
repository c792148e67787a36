//! What each driver sees: its net's capacitance, the resistance that hides some of it, and the delay to each load.

use super::parasitics::{Parasitics, PiModels, net_pins};
use crate::delay::effective::PiLoad;
use crate::ids::IndexVec;
use crate::sta::bound::GreatestLoad;
use crate::sta::graph::{Graph, PinId, VertexId};
use crate::sta::lists::Lists;
use crate::sta::times::{self, RiseFallMinMax, Times};
use crate::transition::MinMax::{self, Max};
use crate::transition::RiseFall;

pub(super) struct Loads {
    /// The pins and ports on each net, with its drivers.
    pub pins_on: Lists<VertexId, PinId>,
    /// Of the wire and the pins.
    pub total_ff: IndexVec<VertexId, RiseFallMinMax<f32>>,
    /// By `RiseFall`. It is empty unless late transitions [are bounded](Self::is_bounded).
    pub greatest: IndexVec<VertexId, [GreatestLoad; 2]>,
    /// From the driver to each pin.
    pub elmore_ps: IndexVec<PinId, Times>,
    pi_models: PiModels,
}

impl Loads {
    pub fn new(graph: &Graph) -> Self {
        let pins: Vec<(VertexId, PinId)> = graph
            .vertex_of_pin
            .iter_enumerated()
            .map(|(pin, &vertex)| (vertex, pin))
            .collect();
        let pins_on = Lists::new(graph.vertex_count(), &pins);
        let net_pins = net_pins(graph);
        let parasitics = Parasitics::new(graph, &pins_on, &net_pins);

        let mut all_tables = graph.inputs.tables.values();
        let greatest = if all_tables.any(|tables| !tables.stages.is_empty()) {
            greatest_loads(graph, &parasitics.wires_ff)
        } else {
            IndexVec::new()
        };
        let mut total_ff = parasitics.wires_ff;
        for (&vertex, pin) in graph.vertex_of_pin.iter().zip(&net_pins) {
            total_ff[vertex] = times::sum(&total_ff[vertex], &pin.load_ff);
        }
        Self {
            pins_on,
            total_ff,
            greatest,
            elmore_ps: parasitics.elmore_ps,
            pi_models: parasitics.pi_models,
        }
    }

    /// Whether transitions are timed into the `greatest` loads, as a bound on the simulator.
    #[inline]
    pub fn is_bounded(&self, min_max: MinMax) -> bool {
        min_max == Max && !self.greatest.is_empty()
    }

    /// Only with a Liberty file. A driver that is made of branches sees the whole load.
    pub fn has_pi_models(&self) -> bool {
        !self.pi_models.is_empty()
    }

    #[inline]
    pub fn pi_model(
        &self,
        vertex: VertexId,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> Option<PiLoad> {
        let models = self.pi_models.get(vertex)?.as_ref()?;
        Some(models[min_max][rise_fall])
    }
}

fn greatest_loads(
    graph: &Graph,
    wires_ff: &IndexVec<VertexId, RiseFallMinMax<f32>>,
) -> IndexVec<VertexId, [GreatestLoad; 2]> {
    let late = |load_ff: &RiseFallMinMax<f32>| load_ff[Max].map(GreatestLoad::fixed);
    let mut sums: IndexVec<VertexId, _> = wires_ff.iter().map(late).collect();
    let mut add = |vertex: VertexId, load: &[GreatestLoad; 2]| {
        for rise_fall in RiseFall::BOTH {
            sums[vertex][rise_fall] += load[rise_fall];
        }
    };
    for instance in graph.instances() {
        let loads = &graph.variant(instance).greatest_pin_loads;
        for (&vertex, load) in graph.vertices_of(instance).iter().zip(loads) {
            add(vertex, load);
        }
    }
    for port in &graph.inputs.constraints.ports {
        add(graph.vertex_of(port.net), &late(&port.load_ff()));
    }
    sums
}
