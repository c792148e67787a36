//! The delay of the wire from a net's driver to each pin, and the slope at its end.

use super::{Delays, NEGLIGIBLE_PS};
use crate::delay::wire::degrade;
use crate::library::arcs::PinArc;
use crate::sta::graph::{ArcRole, Graph, InstancePin, Pin, PinId, TimingEdge, VertexId};
use crate::sta::times::DelaySlope;
use crate::transition::MinMax::{self, Min};
use crate::transition::RiseFall;

/// A wire with less Elmore delay than this share of the slope only shifts a transition.
const SHORT_WIRE: f32 = 2e-3;

/// An arc that drives a net, with the slope at its input.
#[derive(Clone, Copy)]
pub(super) struct DrivingArc<'a> {
    pub arc: &'a PinArc,
    pub input_slope_ps: f32,
}

#[inline]
fn through_elmore(elmore_ps: f32, slope_ps: f32) -> DelaySlope {
    if elmore_ps == 0.0 {
        DelaySlope::undelayed(slope_ps)
    } else {
        degrade(elmore_ps, slope_ps).into()
    }
}

impl Delays {
    #[inline]
    pub(super) fn wire(
        &self,
        graph: &Graph,
        pin: PinId,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> DelaySlope {
        let timed = self.timed_wires.get(pin);
        if let Some(wire) = timed.and_then(|wires| wires[min_max][rise_fall]) {
            return wire;
        }
        let elmore_ps = self.loads.elmore_ps[pin][min_max][rise_fall];
        let slope_ps = self.slopes_ps[graph.vertex_of_pin[pin]][min_max][rise_fall];
        let mut wire = through_elmore(elmore_ps, slope_ps);
        if self.loads.is_bounded(min_max) {
            // The kernel gives a short wire its whole Elmore delay, so a bound must too.
            wire.delay_ps = elmore_ps;
        }
        wire
    }

    #[inline]
    pub fn wire_to(
        &self,
        graph: &Graph,
        pin: InstancePin,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> DelaySlope {
        self.wire(graph, graph.pin_id(Pin::Instance(pin)), min_max, rise_fall)
    }

    /// With the mean slope at the driver.
    pub fn mean_wire_to(&self, graph: &Graph, pin: InstancePin, rise_fall: RiseFall) -> DelaySlope {
        let elmore_ps = self.loads.elmore_ps[graph.pin_id(Pin::Instance(pin))][Min][rise_fall];
        let slope_ps = self.mean_slopes_ps[graph.vertex_at(pin)][rise_fall];
        through_elmore(elmore_ps, slope_ps)
    }

    /// An ideal clock is at a register without delay, and with the slope that it is given.
    pub fn wire_to_clock_pin(
        &self,
        graph: &Graph,
        pin: InstancePin,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> DelaySlope {
        match self.ideal_clock_slopes_ps[graph.vertex_at(pin)] {
            Some(slopes_ps) => DelaySlope::undelayed(slopes_ps[min_max][rise_fall]),
            None => self.wire_to(graph, pin, min_max, rise_fall),
        }
    }

    /// The wire to the pin at which an edge's arcs start.
    #[inline]
    pub fn wire_of_edge(
        &self,
        graph: &Graph,
        edge: &TimingEdge,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> DelaySlope {
        let pin = graph.input_pin(edge);
        if edge.role == ArcRole::ClockToQ {
            self.wire_to_clock_pin(graph, pin, min_max, rise_fall)
        } else {
            self.wire_to(graph, pin, min_max, rise_fall)
        }
    }

    /// With a Liberty file, notes what `time_wire` makes of the Elmore delay to each pin of a net.
    pub(super) fn time_wires(
        &mut self,
        vertex: VertexId,
        min_max: MinMax,
        rise_fall: RiseFall,
        time_wire: impl Fn(f32) -> DelaySlope,
    ) {
        if !self.loads.has_pi_models() {
            return;
        }
        for &pin in &self.loads.pins_on[vertex] {
            let elmore_ps = self.loads.elmore_ps[pin][min_max][rise_fall];
            self.timed_wires[pin][min_max][rise_fall] =
                (elmore_ps > NEGLIGIBLE_PS).then(|| time_wire(elmore_ps));
        }
    }

    /// Times the wires of a net that has a π model with the waveform that an arc puts on it.
    pub(super) fn time_wires_from_arc(
        &mut self,
        graph: &Graph,
        vertex: VertexId,
        min_max: MinMax,
        driver: DrivingArc,
    ) {
        let rise_fall = driver.arc.output_edge();
        let Some(pi_model) = self.loads.pi_model(vertex, min_max, rise_fall) else {
            return;
        };
        let thresholds = graph.inputs.library.scale.thresholds;
        let table = |load_ff| driver.arc.at(driver.input_slope_ps, load_ff);
        let (_, wave) = pi_model.drive(table, thresholds);
        let slope_ps = self.slopes_ps[vertex][min_max][rise_fall];
        self.time_wires(vertex, min_max, rise_fall, |elmore_ps| match wave {
            Some(wave) if elmore_ps > SHORT_WIRE * slope_ps => {
                wave.at_load(elmore_ps, thresholds).into()
            }
            _ => DelaySlope {
                delay_ps: elmore_ps,
                slope_ps,
            },
        });
    }
}
