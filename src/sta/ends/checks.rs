//! Goes through the endpoints: registers, outputs, clock gates, cut loops, and pins that a path delay names.

use rustc_hash::FxHashSet;

use super::gating::{ClockGate, clock_gates};
use super::path_end::{Capture, EndKind};
use super::{EndFinder, EndpointCheck};
use crate::netlist::Direction;
use crate::netlist::constraints::{Derated, Effect, Object};
use crate::sta::delays::ClockOrData;
use crate::sta::graph::{ArcRole, Graph, InstanceIndex, InstancePin, Pin, TimingCheck};
use crate::sta::search::{Arrivals, ClockArrival, PathVertex, external_latency_ps};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

/// The pins at which paths end though they have no check of the library's, and their instances.
pub(in crate::sta) fn unusual_endpoints(graph: &Graph, arrivals: &Arrivals) -> FxHashSet<Object> {
    let mut objects = ends_of_path_delays(graph);
    objects.retain(|object| matches!(object, Object::Pin(_)));
    let enables = clock_gates(graph, arrivals)
        .into_iter()
        .map(|gate| gate.enable);
    let cuts = graph
        .loops
        .iter()
        .map(|cut_loop| graph.input_pin(&graph.edges[cut_loop.cut]));
    for pin in enables.chain(cuts) {
        objects.extend([graph.pin_object(pin), graph.instance_object(pin.instance)]);
    }
    objects
}

fn ends_of_path_delays(graph: &Graph) -> FxHashSet<Object> {
    let exceptions = graph.inputs.constraints.exceptions.iter();
    let delays = exceptions.filter(|exception| matches!(exception.effect, Effect::Delay { .. }));
    delays
        .flat_map(|delay| &delay.to.objects)
        .copied()
        .collect()
}

impl EndFinder<'_> {
    pub fn check_all(&mut self) {
        let graph = self.graph;
        for instance in graph.instances() {
            for check in &graph.variant(instance).checks {
                if !graph.is_check_disabled(instance, check) {
                    self.check_register(instance, check);
                }
            }
        }
        for (index, port) in graph.inputs.constraints.ports.iter().enumerate() {
            if port.direction != Direction::Input && !graph.is_port_disabled(index) {
                self.check_output(index);
            }
        }
        for gate in clock_gates(graph, self.arrivals) {
            self.check_clock_gate(&gate);
        }
        for cut_loop in &graph.loops {
            let pin = graph.input_pin(&graph.edges[cut_loop.cut]);
            self.check_without_clock(pin, EndKind::Loop);
        }
        self.check_path_delay_pins();
    }

    fn check_register(&mut self, instance: InstanceIndex, check: &TimingCheck) {
        let min_max = check.min_max();
        let data_pin = Pin::Instance(instance.pin(check.data.cell_pin));
        let kind = EndKind::Check(check.kind);
        let unclocked = EndpointCheck {
            margin_ps: self.margin_ps(instance, check),
            ..EndpointCheck::new(data_pin, kind, min_max, check.data.rise_fall)
        };
        let clock_pin = instance.pin(check.clock.cell_pin);
        let captures = self.captures(clock_pin, check.clock.rise_fall, min_max);
        if captures.is_empty() {
            self.add_ends(unclocked);
            return;
        }

        let mut arc_sets = self.graph.variant(instance).arc_sets.iter();
        let is_latch_setup = min_max == Max
            && arc_sets
                .any(|set| set.from == check.data.cell_pin && set.role == ArcRole::LatchDToQ);
        let openings = if is_latch_setup {
            self.captures(clock_pin, check.clock.rise_fall.opposite(), min_max)
        } else {
            Vec::new()
        };
        for capture in captures {
            let mut clocked = unclocked.captured_by(capture);
            clocked.latch_opening = openings
                .iter()
                .find(|opening| opening.clock_edge == capture.clock_edge.opposite())
                .copied();
            self.add_ends(clocked);
            // OpenSTA knows a latch by its closing edge for some constraints, and by its opening one for others.
            // Here it has to meet both.
            if let Some(opening) = clocked.latch_opening {
                clocked.named_edge = Some(opening.clock_edge);
                self.add_ends(clocked);
            }
        }
    }

    /// What a library's check adds to the required time, at the slopes of its two pins.
    fn margin_ps(&self, instance: InstanceIndex, check: &TimingCheck) -> f32 {
        let graph = self.graph;
        let TimingCheck { data, clock, .. } = *check;
        let min_max = check.min_max();
        let data_pin = instance.pin(data.cell_pin);
        let clock_pin = instance.pin(clock.cell_pin);
        let at_data = self
            .delays
            .wire_to(graph, data_pin, min_max, data.rise_fall);
        let at_clock =
            self.delays
                .wire_to_clock_pin(graph, clock_pin, min_max.opposite(), clock.rise_fall);
        // The axes of a limit are the slopes of the earlier transition and of the later one.
        let limit = graph.limit(instance, check.index);
        let margin_ps = match min_max {
            Max => -limit.at(at_data.slope_ps, at_clock.slope_ps),
            Min => limit.at(at_clock.slope_ps, at_data.slope_ps),
        };
        margin_ps * ClockOrData::Data.factor(graph, Derated::Check, min_max, data.rise_fall)
    }

    /// The clock edges that give a pin this transition. Late data is checked against early ones, and early against late.
    fn captures(
        &self,
        pin: InstancePin,
        rise_fall: RiseFall,
        data_min_max: MinMax,
    ) -> Vec<Capture> {
        let graph = self.graph;
        let min_max = data_min_max.opposite();
        let vertex = graph.vertex_at(pin);
        let wire_ps = self
            .delays
            .derated_clock_wire_ps(graph, pin, min_max, rise_fall);
        let mut captures = Vec::new();
        for arrival in self.arrivals.ids_at(vertex) {
            let Some(clock_edge) = self.arrivals.tag_of(arrival).as_clock() else {
                continue;
            };
            let latency_ps = self.arrivals.all[arrival].times[min_max][rise_fall] + wire_ps;
            if latency_ps.is_finite() {
                let at = PathVertex {
                    vertex,
                    arrival,
                    rise_fall,
                };
                captures.push(Capture {
                    clock_edge,
                    latency_ps,
                    in_tree: Some(ClockArrival { at, pin: Some(pin) }),
                });
            }
        }
        captures
    }

    /// Once for each `set_output_delay`, or else once without a required time.
    fn check_output(&mut self, port: usize) {
        let graph = self.graph;
        for (min_max, rise_fall) in MinMax::with_edges() {
            let bare = EndpointCheck::new(Pin::Port(port), EndKind::Output, min_max, rise_fall);
            let mut has_delay = false;
            for output_delay in &graph.inputs.constraints.ports[port].output_delays {
                let Some(delay_ps) = output_delay.delays[min_max][rise_fall] else {
                    continue;
                };
                has_delay = true;
                let mut check = bare;
                check.margin_ps = -delay_ps;
                if let Some(clock_edge) = output_delay.edge {
                    let latency_ps =
                        external_latency_ps(graph, self.arrivals, clock_edge, min_max.opposite());
                    check = check.captured_by(Capture {
                        clock_edge,
                        latency_ps,
                        in_tree: None,
                    });
                }
                self.add_ends(check);
            }
            if !has_delay {
                self.add_ends(bare);
            }
        }
    }

    /// The enable must be set up before a pulse of the clock begins, and be held until it ends.
    fn check_clock_gate(&mut self, gate: &ClockGate) {
        let enable = Pin::Instance(gate.enable);
        for (min_max, rise_fall) in MinMax::with_edges() {
            let check = EndpointCheck::new(enable, EndKind::ClockGating, min_max, rise_fall);
            let clock_direction = match min_max {
                Max => gate.pulse_start,
                Min => gate.pulse_start.opposite(),
            };
            for capture in self.captures(gate.clock, clock_direction, min_max) {
                self.add_ends(check.captured_by(capture));
            }
        }
    }

    /// The pins that are the `-to` of a path delay, and would not be endpoints otherwise.
    fn check_path_delay_pins(&mut self) {
        let graph = self.graph;
        let named = ends_of_path_delays(graph);
        if named.is_empty() {
            return;
        }
        for instance in graph.instances() {
            let checks = &graph.variant(instance).checks;
            for cell_pin in 0..graph.cell(instance).pins.len() {
                let pin = instance.pin(cell_pin);
                if named.contains(&graph.pin_object(pin))
                    && !checks.iter().any(|check| check.data.cell_pin == cell_pin)
                {
                    self.check_without_clock(pin, EndKind::PathDelay);
                }
            }
        }
    }

    fn check_without_clock(&mut self, pin: InstancePin, kind: EndKind) {
        let pin = Pin::Instance(pin);
        for (min_max, rise_fall) in MinMax::with_edges() {
            self.add_ends(EndpointCheck::new(pin, kind, min_max, rise_fall));
        }
    }
}
