//! The pass over the vertices, in order, that gathers the arrivals of each from its fan-in.

use super::arrivals::{Arrival, Arrivals, Borrowing, StartKind, Startpoint};
use crate::netlist::Direction;
use crate::sta::delays::{ClockOrData, Delays};
use crate::sta::graph::{ArcRole, EdgeId, Graph, VertexId};
use crate::sta::lists::Lists;
use crate::sta::times::{self, Directions, EdgeDelays, NEVER, Times};
use crate::transition::MinMax;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pass {
    /// Finds the delay from each master to the clocks that are generated from it. That way may lead through
    /// registers, so here every delay is derated as a clock's.
    Insertions,
    Arrivals,
}

/// The state of one pass.
pub(super) struct Search<'g> {
    pub graph: &'g Graph<'g>,
    pub delays: &'g Delays,
    pub pass: Pass,
    pub found: Arrivals,
    /// What the vertex in hand has so far. No two arrivals have the same tag.
    pub new_arrivals: Vec<Arrival>,
    pub new_startpoints: Vec<Startpoint>,
}

/// A clock that is defined on an output port.
#[derive(Clone, Copy)]
struct OutputClock {
    clock: usize,
    port: usize,
}

/// What the constraints put on each vertex.
struct Boundary {
    input_ports: Lists<VertexId, usize>,
    source_clocks: Lists<VertexId, usize>,
    output_clocks: Lists<VertexId, OutputClock>,
}

/// For each clock: the delay of its edges up to its source.
pub(in crate::sta) fn clock_insertions_ps(graph: &Graph, delays: &Delays) -> Vec<Times> {
    let mut given_ps = Vec::new();
    for clock in &graph.clocks {
        given_ps.push(times::tabulate(|min_max, rise_fall| {
            clock.source_latency[min_max][rise_fall].unwrap_or(0.0)
        }));
    }
    let mut masters = graph.clocks.iter().filter_map(|clock| clock.master);
    if !masters.any(|master| graph.clocks[master].is_propagated) {
        return given_ps;
    }
    let search = Search::new(graph, delays, Pass::Insertions, given_ps);
    search.run(&Borrowing::default()).insertions_ps
}

pub(in crate::sta) fn arrivals(
    graph: &Graph,
    delays: &Delays,
    borrowing: &Borrowing,
    insertions_ps: &[Times],
) -> Arrivals {
    Search::new(graph, delays, Pass::Arrivals, insertions_ps.to_vec()).run(borrowing)
}

impl Boundary {
    fn new(graph: &Graph) -> Self {
        let ports = &graph.inputs.constraints.ports;
        let mut input_ports = Vec::new();
        for (index, port) in ports.iter().enumerate() {
            if port.direction != Direction::Output && !graph.is_port_disabled(index) {
                input_ports.push((graph.vertex_of(port.net), index));
            }
        }
        let mut source_clocks = Vec::new();
        let mut output_clocks = Vec::new();
        for (clock, definition) in graph.clocks.iter().enumerate() {
            for &net in &definition.sources {
                source_clocks.push((graph.vertex_of(net), clock));
            }
            for &port in &definition.outputs {
                let vertex = graph.vertex_of(ports[port].net);
                output_clocks.push((vertex, OutputClock { clock, port }));
            }
        }
        Self {
            input_ports: Lists::new(graph.vertex_count(), &input_ports),
            source_clocks: Lists::new(graph.vertex_count(), &source_clocks),
            output_clocks: Lists::new(graph.vertex_count(), &output_clocks),
        }
    }
}

impl<'g> Search<'g> {
    fn new(graph: &'g Graph, delays: &'g Delays, pass: Pass, insertions_ps: Vec<Times>) -> Self {
        Self {
            graph,
            delays,
            pass,
            found: Arrivals::new(graph, insertions_ps),
            new_arrivals: Vec::new(),
            new_startpoints: Vec::new(),
        }
    }

    fn run(mut self, borrowing: &Borrowing) -> Arrivals {
        let boundary = Boundary::new(self.graph);
        for &vertex in &self.graph.order {
            if self.graph.constants[vertex].is_some() {
                continue;
            }
            self.gather_fanin(vertex, borrowing);
            self.apply_boundary(vertex, &boundary);
            self.found
                .set(vertex, &self.new_arrivals, &self.new_startpoints);
            self.forget_new();
        }
        self.found
    }

    fn forget_new(&mut self) {
        self.new_arrivals.clear();
        self.new_startpoints.clear();
    }

    fn gather_fanin(&mut self, vertex: VertexId, borrowing: &Borrowing) {
        for (id, edge) in self.graph.fanin_with_ids(vertex) {
            if edge.is_cut {
                continue;
            }
            match edge.role {
                ArcRole::Combinational => self.propagate(id),
                ArcRole::ClockToQ => self.start_at_clock_pin(id),
                ArcRole::LatchDToQ => self.start_at_latch_data(id, borrowing),
                ArcRole::SetClear => {}
            }
        }
    }

    fn apply_boundary(&mut self, vertex: VertexId, boundary: &Boundary) {
        let ports = &boundary.input_ports[vertex];
        let clocks = &boundary.source_clocks[vertex];
        if !clocks.is_empty() {
            for &clock in clocks {
                self.inherit_insertion(clock, None);
            }
            // A clock takes the place of all that reaches its source.
            self.forget_new();
            for &clock in clocks {
                self.start_clock(vertex, clock, ports.first().copied());
            }
        }
        for &port in ports {
            self.start_at_input(port, clocks);
        }
        for output in &boundary.output_clocks[vertex] {
            self.inherit_insertion(output.clock, Some(output.port));
        }
    }

    /// How the delays of arrivals that are not a clock's own are derated.
    pub fn data_derating(&self) -> ClockOrData {
        match self.pass {
            Pass::Insertions => ClockOrData::Clock,
            Pass::Arrivals => ClockOrData::Data,
        }
    }

    /// Carries every arrival at the start of a combinational edge over it.
    fn propagate(&mut self, edge: EdgeId) {
        let graph = self.graph;
        for id in self.found.ids_at(graph.edges[edge].from) {
            let arrival = self.found.all[id];
            let clock_edge = self.found.tags[arrival.tag].as_clock();
            let derating = match clock_edge {
                Some(_) => ClockOrData::Clock,
                None => self.data_derating(),
            };
            let mut delays = self.delays.derated_edge(graph, edge, derating);
            if clock_edge.is_some_and(|clock_edge| !graph.clocks[clock_edge.clock].is_propagated) {
                delays.make_ideal();
            }
            self.cross(edge, &delays, arrival, Self::add);
        }
    }

    /// Gives `take` what an arrival becomes over an edge with these delays.
    #[inline]
    pub fn cross(
        &mut self,
        edge: EdgeId,
        delays: &EdgeDelays,
        arrival: Arrival,
        mut take: impl FnMut(&mut Self, Arrival),
    ) {
        if !self.found.tags.depend_on_directions() {
            let tag = self
                .found
                .tags
                .cross(self.graph, arrival.tag, edge, Directions::ANY);
            let times = delays.after(&arrival.times);
            take(self, Arrival { tag, times });
            return;
        }
        // With `-rise_through` or `-fall_through`, each pair of directions may come out with a tag of its own.
        for directions in Directions::ALL {
            let times_ps = MinMax::BOTH.map(|min_max| {
                arrival.times[min_max][directions.from] + delays[directions][min_max]
            });
            let tag = self
                .found
                .tags
                .cross(self.graph, arrival.tag, edge, directions);
            let times = times::only(directions.to, times_ps);
            take(self, Arrival { tag, times });
        }
    }

    /// Merges an arrival into those of the vertex in hand.
    #[inline]
    pub fn add(&mut self, arrival: Arrival) {
        let mut known = self.new_arrivals.iter_mut();
        if let Some(known) = known.find(|known| known.tag == arrival.tag) {
            known.times = times::worse(&known.times, &arrival.times);
        } else if arrival.times != NEVER {
            self.new_arrivals.push(arrival);
        }
    }

    /// The same for the first arrival of a path.
    pub fn add_startpoint(&mut self, kind: StartKind, offsets_ps: [f32; 2], arrival: Arrival) {
        if arrival.times != NEVER {
            self.new_startpoints.push(Startpoint {
                kind,
                offsets_ps,
                arrival,
            });
        }
        self.add(arrival);
    }
}
