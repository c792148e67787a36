//! The delay of the wire from a net's driver to each pin, and the slope at its end.

use super::{Delays, NEGLIGIBLE_PS};
use crate::delay::wire::degrade;
use crate::ids::IndexVec;
use crate::library::arcs::PinArc;
use crate::netlist::{Direction, Terminal};
use crate::sta::graph::{ArcRole, Graph, InstancePin, Pin, PinId, TimingEdge, VertexId};
use crate::sta::times::{DelaySlope, Times};
use crate::transition::MinMax::{self, Max, Min};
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

/// See [`Delays::annotated_wires_ps`].
pub(super) fn annotated_wires_ps(graph: &Graph) -> IndexVec<PinId, Option<Times>> {
    let Some(sdf) = graph.inputs.sdf else {
        return IndexVec::new();
    };
    let mut wires_ps = graph.per_pin(None);
    for (instance, placed) in &graph.inputs.design.instances {
        let pin_count = graph.inputs.design.cell_types[placed.cell_type as usize]
            .pins
            .len();
        for (pin, &net) in (0..).zip(&placed.pins[..pin_count]) {
            let pin = Terminal { instance, pin };
            if let Some(net) = net.filter(|&net| sdf[Max].has_wire(Some(pin), net)) {
                let of_paths =
                    |min_max: MinMax| sdf[min_max].to_pin(pin, net, &placed.name).worst(min_max);
                wires_ps[graph.pin_id_of(pin)] = Some(MinMax::BOTH.map(of_paths));
            }
        }
    }
    for (index, port) in graph.inputs.constraints.ports.iter().enumerate() {
        if port.direction != Direction::Input && sdf[Max].has_wire(None, port.net) {
            let of_paths = |min_max: MinMax| sdf[min_max].to_port(port.net).worst(min_max);
            wires_ps[graph.pin_id(Pin::Port(index))] = Some(MinMax::BOTH.map(of_paths));
        }
    }
    wires_ps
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
        let mut wire = self.calculated_wire(graph, pin, min_max, rise_fall);
        if let Some(Some(delays_ps)) = self.annotated_wires_ps.get(pin) {
            wire.delay_ps = delays_ps[min_max][rise_fall];
        }
        wire
    }

    #[inline]
    fn calculated_wire(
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
