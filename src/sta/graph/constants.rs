//! Finds the nets that never move: constants, tie cells, `set_case_analysis`, and the logic that those decide.

use super::input_constants::InputConstants;
use super::{Graph, InstanceIndex, VertexId};
use crate::ids::IndexVec;
use crate::library::Role;
use crate::netlist::Direction;
use crate::sta::lists::Lists;

type Constants = IndexVec<VertexId, Option<bool>>;

/// The level of each vertex that has one.
pub(super) fn propagate(graph: &Graph) -> Constants {
    let mut driver_counts = graph.per_vertex(0_u32);
    let mut readers = Vec::new();
    for instance in graph.instances() {
        let cell = graph.cell(instance);
        if cell.is_extension {
            continue;
        }
        for (pin, &vertex) in cell.pins.iter().zip(graph.vertices_of(instance)) {
            if pin.role == Role::Input {
                readers.push((vertex, instance));
            } else {
                driver_counts[vertex] += 1;
            }
        }
    }
    let readers = Lists::new(graph.vertex_count(), &readers);

    let mut constants = graph.per_vertex(None);
    for (vertex, net) in graph.vertices().zip(graph.inputs.design.nets.values()) {
        // A net that is only named like a supply has that level unless a cell drives it.
        let supply = net.supply.filter(|_| driver_counts[vertex] == 0);
        constants[vertex] = net.constant.and_then(|value| value.to_bool()).or(supply);
        if matches!(net.port, Some(Direction::Input | Direction::Inout)) {
            driver_counts[vertex] += 1;
        }
    }
    for (&net, &level) in &graph.inputs.constraints.cases {
        constants[graph.vertex_of(net)] = Some(level);
    }

    // Every instance is looked at once, which finds the tie cells, and again when one of its inputs turns constant.
    let mut waiting: Vec<InstanceIndex> = graph.instances().rev().collect();
    waiting.retain(|&instance| !graph.cell(instance).is_extension);
    while let Some(instance) = waiting.pop() {
        let inputs = at_inputs(graph, &constants, instance);
        let pins = &graph.cell(instance).pins;
        for (pin, &vertex) in pins.iter().zip(graph.vertices_of(instance)) {
            let Some(truth) = &pin.truth else { continue };
            // One of several drivers does not decide a net.
            if driver_counts[vertex] != 1 || constants[vertex].is_some() {
                continue;
            }
            if let Some(level) = inputs.output_level(truth) {
                constants[vertex] = Some(level);
                waiting.extend(&readers[vertex]);
            }
        }
    }
    constants
}

/// The constants that an instance sees. A case that is set on a pin comes before the level of its net.
pub(super) fn at_inputs(
    graph: &Graph,
    constants: &Constants,
    instance: InstanceIndex,
) -> InputConstants {
    let pin_cases = &graph.inputs.constraints.pin_cases;
    InputConstants::new(graph.cell(instance), |cell_pin| {
        let pin = instance.pin(cell_pin);
        let case = pin_cases.get(&graph.terminal(pin)).copied();
        case.or(constants[graph.vertex_at(pin)])
    })
}
