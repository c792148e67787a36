//! Starts data paths: at the outputs of registers, behind latches that have borrowed, and at the top's inputs.

use super::arrivals::{Arrival, Borrowing, StartKind, external_latency_ps};
use super::exceptions::Visit;
use super::propagate::Search;
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Figures, Object};
use crate::sta::delays::ClockOrData;
use crate::sta::graph::{EdgeId, VertexId};
use crate::sta::times::{self, NEVER, Times};
use crate::transition::MinMax::{self, Min};
use crate::transition::RiseFall;

impl Search<'_> {
    /// Starts paths over an edge from a register's clock pin.
    pub fn start_at_clock_pin(&mut self, edge: EdgeId) {
        for (clock_edge, times) in self.launches_at(self.graph.edges[edge].from) {
            // The direction that the register ignores has no arc, and so starts nothing.
            for from in RiseFall::BOTH {
                self.start_at_register(edge, clock_edge, from, times::early_and_late(&times, from));
            }
        }
    }

    /// What fires the registers on a net. Without a clock that is whatever comes from inputs that have none either,
    /// or else a transition at time 0.
    fn launches_at(&self, vertex: VertexId) -> Vec<(Option<ClockEdge>, Times)> {
        let mut launches = Vec::new();
        for (clock_edge, times) in self.found.clocks_at(vertex) {
            launches.push((Some(clock_edge), times));
        }
        if launches.is_empty() {
            for arrival in self.found.at(vertex) {
                if self.found.tags[arrival.tag].clock_edge.is_none() {
                    launches.push((None, arrival.times));
                }
            }
        }
        if launches.is_empty() {
            launches.push((None, times::ZERO));
        }
        launches
    }

    /// Starts paths over an edge through a latch, for the data that has borrowed there.
    pub fn start_at_latch_data(&mut self, edge: EdgeId, borrowing: &Borrowing) {
        for (data, &late_ps) in borrowing.get(&edge).into_iter().flatten() {
            // Early data waits for the latch to open, so its paths start at the enable.
            let early_ps = NEVER[Min][data.rise_fall];
            self.start_at_register(
                edge,
                Some(data.opening),
                data.rise_fall,
                [early_ps, late_ps],
            );
        }
    }

    /// Starts paths from a transition on the input pin of `edge`, which comes `offsets_ps` after the clock edge.
    fn start_at_register(
        &mut self,
        edge: EdgeId,
        clock_edge: Option<ClockEdge>,
        from: RiseFall,
        offsets_ps: [f32; 2],
    ) {
        let graph = self.graph;
        let pin = graph.input_pin(&graph.edges[edge]);
        let at_pin = Arrival {
            tag: self
                .found
                .tags
                .start_at_register(graph, clock_edge, pin, from),
            times: times::only(from, offsets_ps),
        };
        let delays = self.delays.derated_edge(graph, edge, self.data_derating());
        self.cross(edge, &delays, at_pin, |search, at_output| {
            search.add_startpoint(StartKind::Register { edge, from }, offsets_ps, at_output);
        });
    }

    /// Starts paths at an input, for each `set_input_delay` or else at time 0. If `own_clocks` are defined on it, only
    /// delays from other clocks count.
    pub fn start_at_input(&mut self, port: usize, own_clocks: &[usize]) {
        let input_delays = &self.graph.inputs.constraints.ports[port].input_delays;
        if input_delays.is_empty() && own_clocks.is_empty() {
            self.start_after_input_delay(port, None, &[[Some(0.0); 2]; 2]);
        }
        for input_delay in input_delays {
            let counts = match input_delay.edge {
                Some(clock_edge) => !own_clocks.contains(&clock_edge.clock),
                None => own_clocks.is_empty(),
            };
            if counts {
                self.start_after_input_delay(port, input_delay.edge, &input_delay.delays);
            }
        }
    }

    fn start_after_input_delay(
        &mut self,
        port: usize,
        clock_edge: Option<ClockEdge>,
        delays_ps: &Figures,
    ) {
        let graph = self.graph;
        let definition = &graph.inputs.constraints.ports[port];
        let inout_port = (definition.direction == Direction::Inout).then_some(port);
        let latencies_ps = MinMax::BOTH.map(|min_max| match clock_edge {
            Some(clock_edge) => external_latency_ps(graph, &self.found, clock_edge, min_max),
            None => 0.0,
        });
        let drive_ps = self.delays.derated_drive_ps(graph, port, ClockOrData::Data);
        for rise_fall in RiseFall::BOTH {
            let outside_ps = MinMax::BOTH.map(|min_max| match delays_ps[min_max][rise_fall] {
                Some(delay_ps) => latencies_ps[min_max] + delay_ps,
                None => NEVER[min_max][rise_fall],
            });
            let times = times::sum(&times::only(rise_fall, outside_ps), &drive_ps);

            // The port may be the `-from` of an exception, and it or its net a `-through`.
            let at_port = Visit::new(Object::Port(port), rise_fall);
            let on_net = Visit::new(Object::Net(definition.net), rise_fall);
            let tags = &mut self.found.tags;
            let tag = tags.start_at_source(graph, clock_edge, at_port, inout_port);
            let tag = tags.pass(graph, tag, &[at_port, on_net]);
            self.add_startpoint(
                StartKind::Input { port },
                latencies_ps,
                Arrival { tag, times },
            );
        }
    }
}
