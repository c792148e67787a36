//! Finds the gates that switch a clock on and off. Their enables must stay still while the clock can pass.

use crate::sta::graph::{ArcRole, Graph, InstancePin, TimingEdge};
use crate::sta::search::Arrivals;
use crate::transition::RiseFall;

pub(super) struct ClockGate {
    pub clock: InstancePin,
    pub enable: InstancePin,
    /// The clock's transition from which the enable counts: a rise for an AND gate, and a fall for an OR gate.
    pub pulse_start: RiseFall,
}

impl ClockGate {
    fn is_disabled(&self, graph: &Graph) -> bool {
        let objects = [
            graph.instance_object(self.enable.instance),
            graph.pin_object(self.enable),
            graph.pin_object(self.clock),
        ];
        let disabled = &graph.inputs.constraints.without_gating_checks;
        objects.iter().any(|object| disabled.contains(object))
    }
}

/// The gates on the way from a clock to a register whose output one level of the clock decides.
pub(super) fn clock_gates(graph: &Graph, arrivals: &Arrivals) -> Vec<ClockGate> {
    let mut clocks_a_register = graph.per_vertex(false);
    for edge in &graph.edges {
        if edge.role == ArcRole::ClockToQ {
            clocks_a_register[edge.from] = true;
        }
    }
    let mut gates = Vec::new();
    for &vertex in graph.order.iter().rev() {
        if !clocks_a_register[vertex] {
            continue;
        }
        for edge in graph.fanin(vertex) {
            if !edge.propagates() || !arrivals.has_clock(edge.from) {
                continue;
            }
            clocks_a_register[edge.from] = true;
            let Some(pulse_start) = pulse_start(graph, edge) else {
                continue;
            };
            for other in graph.fanin(vertex) {
                if other.instance == edge.instance && !arrivals.has_clock(other.from) {
                    gates.push(ClockGate {
                        clock: graph.input_pin(edge),
                        enable: graph.input_pin(other),
                        pulse_start,
                    });
                }
            }
        }
    }
    gates.retain(|gate| !gate.is_disabled(graph));
    gates
}

/// The transition by which the input of an edge leaves its controlling level. An XOR or a multiplexer has none.
fn pulse_start(graph: &Graph, edge: &TimingEdge) -> Option<RiseFall> {
    let variant = graph.variant(edge.instance);
    let arc_set = graph.arc_set(edge);
    let truth = variant.cell.pins[arc_set.to].truth.as_ref()?;
    let position = variant.cell.input_position(arc_set.from);
    let is_controlling = |level: bool| {
        let mut outputs = variant
            .constants
            .rows(truth)
            .filter(|(state, _)| (state >> position & 1 == 1) == level)
            .map(|(_, output)| output);
        let first = outputs.next();
        first.is_some_and(|first| outputs.all(|output| output == first))
    };
    RiseFall::BOTH.into_iter().find(|transition| {
        let level_before = !transition.is_rise();
        is_controlling(level_before)
    })
}
