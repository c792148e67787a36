//! Starts the clocks at their sources, and gives generated clocks the delay of their masters up to there.

use super::arrivals::{Arrival, StartKind, external_latency_ps};
use super::exceptions::Visit;
use super::propagate::{Pass, Search};
use crate::netlist::constraints::{ClockEdge, Generated, Object, Shape};
use crate::sta::delays::ClockOrData;
use crate::sta::graph::{Pin, VertexId};
use crate::sta::times;
use crate::transition::{MinMax, RiseFall};

impl Search<'_> {
    /// Starts both edges of a clock that is defined on a vertex, by way of an input `port` or inside the design.
    pub fn start_clock(&mut self, vertex: VertexId, clock: usize, port: Option<usize>) {
        let graph = self.graph;
        let drive_ps = port.map_or(times::ZERO, |port| {
            self.delays
                .derated_drive_ps(graph, port, ClockOrData::Clock)
        });
        let (kind, object) = match port {
            Some(port) => (StartKind::Input { port }, Object::Port(port)),
            None => {
                let net = graph.net_of(vertex).expect("a clock's source is a net");
                (StartKind::ClockSource(vertex), Object::Net(net))
            }
        };
        for rise_fall in RiseFall::BOTH {
            let clock_edge = ClockEdge {
                clock,
                rising: rise_fall.is_rise(),
            };
            let insertions_ps = times::early_and_late(&self.found.insertions_ps[clock], rise_fall);
            let real_times = times::sum(&times::only(rise_fall, insertions_ps), &drive_ps);

            // An ideal clock has its whole latency here already, and no delay from here on.
            let clock_times = if graph.clocks[clock].is_propagated {
                real_times
            } else {
                let latencies_ps = MinMax::BOTH
                    .map(|min_max| external_latency_ps(graph, &self.found, clock_edge, min_max));
                times::only(rise_fall, latencies_ps)
            };
            let as_clock = Arrival {
                tag: self.found.tags.of_clock(clock_edge),
                times: clock_times,
            };
            self.add(as_clock);

            // A clock may also reach a data pin or an output. On that way even an ideal one has real delays.
            let visit = Visit::new(object, rise_fall);
            let as_data = Arrival {
                tag: self
                    .found
                    .tags
                    .start_at_source(graph, Some(clock_edge), visit, None),
                times: real_times,
            };
            self.add_startpoint(kind, insertions_ps, as_data);
        }
    }

    /// Gives a generated clock the delay of its master up to the vertex in hand, and on to an `output_port` there,
    /// unless that master is ideal or `set_clock_latency -source` gives the delay.
    pub fn inherit_insertion(&mut self, clock: usize, output_port: Option<usize>) {
        let graph = self.graph;
        let definition = &graph.clocks[clock];
        let (Some(master), Some(generated)) = (definition.master, &definition.generated) else {
            return;
        };
        if self.pass != Pass::Insertions || !graph.clocks[master].is_propagated {
            return;
        }
        for (min_max, rise_fall) in MinMax::with_edges() {
            if definition.source_latency[min_max][rise_fall].is_some() {
                continue;
            }
            let is_cause = |arrival: &&Arrival| {
                let launch = self.found.tags[arrival.tag].clock_edge;
                launch.is_some_and(|launch| {
                    launch.clock == master && can_cause(generated, launch.rise_fall(), rise_fall)
                })
            };
            let causes = self.new_arrivals.iter().filter(is_cause);
            let worst_ps = causes
                .map(|arrival| arrival.times[min_max][rise_fall])
                .reduce(|a, b| min_max.worse(a, b));
            let Some(worst_ps) = worst_ps.filter(|time_ps| time_ps.is_finite()) else {
                continue;
            };
            let wire_ps = output_port.map_or(0.0, |port| {
                let pin = Pin::Port(port);
                let wire = self
                    .delays
                    .derated_endpoint_wire(graph, pin, min_max, rise_fall);
                wire.delay_ps
            });
            self.found.insertions_ps[clock][min_max][rise_fall] = worst_ps + wire_ps;
        }
    }
}

/// Whether the master's edge in one direction can be what makes the generated clock's edge in another.
pub(super) fn can_cause(generated: &Generated, master: RiseFall, own: RiseFall) -> bool {
    match generated.shape {
        Shape::Divided(1.0) => (master != own) == generated.inverts,
        Shape::Edges([rise_number, fall_number, _]) => {
            let number = if own.is_rise() {
                rise_number
            } else {
                fall_number
            };
            // The master's odd edges are its rises.
            master.is_rise() == (number % 2 == 1)
        }
        Shape::Divided(_) | Shape::Multiplied { .. } => true,
    }
}
