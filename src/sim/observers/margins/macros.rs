//! What the outputs of a memory launch.
//!
//! Their values come from outside the cells, from a model or a VCD. But it is the edge on the macro's pins that has
//! caused them, and from which they are timed.

use rustc_hash::FxHashSet;

use super::MarginMeter;
use crate::netlist::Design;
use crate::sim::ids::NodeId;
use crate::sim::queue::Launch;
use crate::sim::state::State;

/// The hidden inputs that give the outputs of macros their values.
pub(super) fn model_nodes(design: &Design, state: &State) -> FxHashSet<NodeId> {
    let pins = design.macros.values().flat_map(|placed| &placed.pins);
    let nets = pins.filter_map(|pin| pin.model);
    nets.map(|net| state.circuit.net_nodes[net]).collect()
}

impl MarginMeter {
    /// The launch of the present event, if that is on a node which gives a macro's output its value.
    ///
    /// There is none while a later edge of the clock is on its way to the macro, which may be the true cause.
    pub fn launch_macro(&self, state: &State, node: NodeId) -> Option<Launch> {
        if !self.models.contains(&node) {
            return None;
        }
        let pin = state.nodes[node].pins.iter().next()?;
        let gate = state.circuit.fanout.pins[pin].gate;
        let cause = state.gates.lineage(gate).launch;
        let origin = self.roots.edge_of(cause)?;
        self.roots.is_latest(origin).then_some(Launch {
            startpoint: state.gates[gate].output,
            ..cause
        })
    }
}
