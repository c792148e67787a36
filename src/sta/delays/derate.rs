//! The delays as paths have them: with the factors of `set_timing_derate`. They are applied on each use, since one
//! edge may carry a clock and data, whose factors differ.

use super::Delays;
use crate::netlist::constraints::Derated;
use crate::sta::graph::{ArcRole, EdgeId, Graph, InstancePin, Pin, TimingEdge};
use crate::sta::times::{self, DelaySlope, Directions, EdgeDelays, Times};
use crate::transition::{MinMax, RiseFall};

/// Which factors a delay takes.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sta) enum ClockOrData {
    Clock,
    Data,
}

impl ClockOrData {
    pub fn factor(self, graph: &Graph, part: Derated, min_max: MinMax, rise_fall: RiseFall) -> f32 {
        let constraints = graph.inputs.constraints;
        constraints.derate(part, self == Self::Clock, min_max, rise_fall)
    }

    /// For the wire of an edge. That to a register's clock pin is a part of the clock's tree, though the path that
    /// starts there is data.
    pub fn for_wire_of(self, edge: &TimingEdge) -> Self {
        if edge.role == ArcRole::ClockToQ {
            Self::Clock
        } else {
            self
        }
    }
}

pub(super) fn has_derates(graph: &Graph) -> bool {
    let by_part = graph.inputs.constraints.derates.as_flattened();
    let factors = by_part.as_flattened().as_flattened();
    factors.iter().any(Option::is_some)
}

impl Delays {
    #[inline]
    pub fn derated_edge(&self, graph: &Graph, id: EdgeId, kind: ClockOrData) -> EdgeDelays {
        let mut delays = self.edges[id];
        if !self.is_derated {
            return delays;
        }
        let edge = &graph.edges[id];
        let wire_kind = kind.for_wire_of(edge);
        for (min_max, from) in MinMax::with_edges() {
            // The wire and the cell are stored as a sum, and each has its own factor.
            let wire_ps = self.wire_of_edge(graph, edge, min_max, from).delay_ps;
            let derated_wire_ps = wire_ps * wire_kind.factor(graph, Derated::Wire, min_max, from);
            for to in RiseFall::BOTH {
                let delay_ps = &mut delays[Directions { from, to }][min_max];
                let cell_ps = *delay_ps - wire_ps;
                *delay_ps =
                    derated_wire_ps + cell_ps * kind.factor(graph, Derated::Cell, min_max, to);
            }
        }
        delays
    }

    /// What a port's load adds to the delay of its driving cell. As in OpenSTA, it is derated as a wire.
    pub fn derated_drive_ps(&self, graph: &Graph, port: usize, kind: ClockOrData) -> Times {
        times::tabulate(|min_max, rise_fall| {
            self.drive_delays_ps[port][min_max][rise_fall]
                * kind.factor(graph, Derated::Wire, min_max, rise_fall)
        })
    }

    /// The wire to a register's clock pin.
    pub fn derated_clock_wire_ps(
        &self,
        graph: &Graph,
        pin: InstancePin,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> f32 {
        let wire = self.wire_to_clock_pin(graph, pin, min_max, rise_fall);
        wire.delay_ps * ClockOrData::Clock.factor(graph, Derated::Wire, min_max, rise_fall)
    }

    /// The wire to where a path ends.
    pub fn derated_endpoint_wire(
        &self,
        graph: &Graph,
        pin: Pin,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> DelaySlope {
        let mut wire = self.wire(graph, graph.pin_id(pin), min_max, rise_fall);
        wire.delay_ps *= ClockOrData::Data.factor(graph, Derated::Wire, min_max, rise_fall);
        wire
    }
}
