//! Passes an edge down a long wire, or through the lag of a cell's input.

use std::f32::consts::LN_2;

use super::Kernel;
use crate::check::InputEdge;
use crate::delay::wire::degrade;
use crate::logic::Logic;
use crate::sim::arrival::Arrival;
use crate::sim::circuit::Wire;
use crate::sim::ids::NodeId;
use crate::sim::models::DelayModel;
use crate::sim::units::{fs, ps};

/// Which of the delays of a fall and of a rise a change takes.
fn delay_ps([fall_ps, rise_ps]: [f32; 2], before: Logic, value: Logic) -> f32 {
    match before.rises_to(value) {
        Some(true) => rise_ps,
        Some(false) => fall_ps,
        // Between X and Z, the X lasts as long as it may.
        None if before == Logic::X => fall_ps.max(rise_ps),
        None => fall_ps.min(rise_ps),
    }
}

impl Kernel {
    /// The far end `id` is to get `value`. A resistive wire swallows a pulse too short to lift that end to 50%.
    pub(super) fn carry<M: DelayModel>(
        &mut self,
        id: NodeId,
        wire: Wire,
        arrival: Arrival,
        value: Logic,
    ) {
        let edge = self.at_far_end(id, wire, arrival, value);
        let shortest_ps = match wire {
            Wire::Resistive { elmore_ps } => elmore_ps * LN_2,
            _ => 0.0,
        };
        let node = &self.state.nodes[id];
        let is_only_edge = node.pending.is_some() && node.committed_fs <= self.state.now_fs();
        let is_swallowed =
            is_only_edge && node.value == value && ps(edge.time_fs - node.edge_fs) < shortest_ps;
        self.observers.trace(&self.state, id, value);
        self.observers.note_cause(id, value);
        if is_swallowed {
            self.retarget::<M>(id, value, edge, 0);
        } else {
            let state = &mut self.state;
            state.nodes.transport(id, value, edge, &mut state.queue);
        }
    }

    fn at_far_end(&mut self, id: NodeId, wire: Wire, arrival: Arrival, value: Logic) -> Arrival {
        let before = self.state.nodes[id].target;
        match wire {
            Wire::Resistive { elmore_ps } => {
                let (delay_ps, slope_ps) = degrade(elmore_ps, arrival.slope_ps());
                arrival.later(fs(delay_ps)).with_slope(slope_ps)
            }
            Wire::Fixed { delays_ps } => arrival.later(fs(delay_ps(delays_ps, before, value))),
            Wire::ByDriver { bus, load } => {
                let wire = &self.state.circuit.buses[bus].wires[load as usize];
                let delays_ps = wire.of_driver(self.buses.mover(bus));
                arrival.later(fs(delay_ps(delays_ps, before, value)))
            }
            Wire::Lag { input } => {
                let gate = self.state.nodes[id].gate;
                let rising = before.rises_to(value) == Some(true);
                let edge = InputEdge { input, rising };
                let lag_ps = self.state.checks.lag_ps(gate, edge, arrival.slope_ps());
                let lagged = arrival.later(fs(lag_ps));
                self.state.paths.note_lag(gate, input, lagged.time_fs);
                lagged
            }
        }
    }
}
