//! What a node's driver pays for an edge that no table gives: mostly C·V² of the wire.

use super::pins;
use crate::ids::{Idx, IndexVec};
use crate::library::Cell;
use crate::sim::circuit::NodeKind;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::state::State;
use crate::transition::RiseFall;

/// What charging a node takes beyond its wire and its readers, and the supply that it is charged to if that is known.
/// Only a driver from a Liberty file has either.
fn of_driver<'a>(
    state: &State,
    node: NodeId,
    cell_of: impl Fn(GateId) -> Option<&'a Cell>,
) -> Option<(f32, Option<f32>)> {
    let driver = state.circuit.drivers(node).next()?;
    let cell = cell_of(state.nodes[driver.stage].gate)?;
    let pin = driver.table.network.node;
    let &volts = cell.tables.as_ref()?.power.volts.get(pin)?;
    // A shared net has its drivers' pins in its load.
    let is_shared = driver.stage != node;
    let own_ff = if is_shared {
        0.0
    } else {
        cell.pins[pin].load_ff
    };
    Some((own_ff, volts))
}

/// For a fall and for a rise. It ends with the last node that has any.
pub(super) fn loads_fj<'a>(
    state: &State,
    supply_v: f32,
    cell_of: impl Fn(GateId) -> Option<&'a Cell> + Copy,
) -> IndexVec<NodeId, [f32; 2]> {
    let circuit = &state.circuit;
    let mut loads_fj = IndexVec::new();
    let mut add = |node: NodeId, direction: RiseFall, fj: f32| {
        if fj != 0.0 {
            loads_fj.resize(loads_fj.len().max(node.index() + 1), [0.0; 2]);
            loads_fj[node][direction] += fj;
        }
    };
    for (node, info) in circuit.nodes.iter_enumerated() {
        let (own_ff, volts) = of_driver(state, node, cell_of).unwrap_or_default();
        let load_ff = state.nodes[node].load_ff + own_ff;
        add(
            node,
            RiseFall::Rise,
            load_ff * volts.unwrap_or(supply_v).powi(2),
        );
        if !matches!(info.kind, NodeKind::Wire(_)) {
            continue;
        }
        // The pins at the end of a long wire are part of its driver's load, but their own figures are better.
        let driver = circuit.source(node, 0);
        for tap in circuit.fanout.all_taps(state.nodes[node].pins) {
            let entry = state.nodes[tap.node].entry_in(0, tap.input);
            let [_, pin_ff, _] = circuit.tables.load(entry).ff();
            add(driver, RiseFall::Rise, -pin_ff * supply_v.powi(2));
        }
        for pin in state.pins_on(node) {
            for direction in RiseFall::BOTH {
                let level = direction.is_rise().into();
                add(driver, direction, pins::estimate_fj(state, pin, level));
            }
        }
    }
    loads_fj
}
