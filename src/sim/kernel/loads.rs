//! Looks up the load of the pins on a net, each in its gate's present state, and tells those gates that an edge is
//! coming. Only the `branch` model needs either.
//!
//! An output's load is looked up when the input edge arrives at the cell, since a passage times the output then. A gate
//! that goes by stages saves the figure until the output switches, so that both ways agree.

use super::Kernel;
use crate::logic::Logic;
use crate::sim::circuit::{Pin, PinLoads};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::models::DelayModel;
use crate::sim::nodes::Flags;

impl Kernel {
    /// Tells the gates on a node to expect an edge to `level`, and returns their summed loads.
    #[inline(always)]
    pub(super) fn announce<M: DelayModel>(&mut self, id: NodeId, level: Logic) -> PinLoads {
        if !M::IS_BRANCH {
            return PinLoads::NONE;
        }
        let state = &mut self.state;
        let node = &state.nodes[id];
        let pins = &state.circuit.fanout.pins;
        let mut load_of = |pin: &Pin| {
            let levels = state.gates.expect(pin);
            state.circuit.pin_loads.load(pin, levels, level)
        };
        // A clock has many pins, and most need not be looked at.
        if node.is(Flags::CLOCK)
            && let Some(clock) = self.sleep.clock_on(id)
        {
            let clock = &self.sleep[clock];
            let mut sum = clock.fixed_loads[usize::from(level == Logic::One)];
            for &pin in &clock.other_pins {
                sum += load_of(&pins[pin]);
            }
            return sum;
        }
        let mut sum = PinLoads::NONE;
        for pin in node.pins.of(pins) {
            sum += load_of(pin);
        }
        sum
    }

    /// The same, but the loads are those that were saved for this edge, if any were.
    #[inline(always)]
    pub(super) fn announce_with_saved_loads<M: DelayModel>(
        &mut self,
        id: NodeId,
        level: Logic,
    ) -> PinLoads {
        let present = self.announce::<M>(id, level);
        self.state.nodes.take_saved_loads(id).unwrap_or(present)
    }

    /// A gate stops expecting an edge once it has had one. If the node has begun its next already, as one that feeds
    /// itself can, its readers must be told again.
    pub(super) fn announce_again<M: DelayModel>(&mut self, id: NodeId) {
        let state = &mut self.state;
        if M::IS_BRANCH && state.nodes[id].pending.is_some() {
            for pin in state.nodes[id].pins.of(&state.circuit.fanout.pins) {
                state.gates.expect(pin);
            }
        }
    }

    /// An edge has reached an expanded gate. If that is quiet, saves the loads for its outputs' next edges.
    #[inline(always)]
    pub(super) fn save_loads<M: DelayModel>(&mut self, gate: GateId) {
        let state = &mut self.state;
        let nodes = state.circuit.nodes_of(gate);
        // A lone stage switches at once, or not at all.
        if !M::IS_BRANCH || nodes.len() <= 1 || !state.is_quiet(gate) {
            return;
        }
        for &id in nodes {
            let node = &state.nodes[id];
            if node.target.is_known() && !node.is(Flags::SLOW | Flags::INNER) {
                let loads = state.pin_loads(id, node.target.opposite());
                state.nodes.save_loads(id, loads);
            }
        }
    }
}
