//! A path line by line, as `report_checks` gives it.

use crate::netlist::constraints::{ClockEdge, Derated};
use crate::sta::delays::ClockOrData;
use crate::sta::ends::{EndKind, PathEnd, Required};
use crate::sta::graph::{ArcRole, Pin, VertexId};
use crate::sta::paths::Step;
use crate::sta::results::{PathReport, Point, round};
use crate::sta::search::StartKind;
use crate::sta::times::Directions;
use crate::sta::{Analysis, TimingPath};
use crate::transition::{MinMax, RiseFall};

impl Analysis<'_> {
    pub fn describe(&self, path: &TimingPath) -> PathReport {
        let end = &path.end;
        let launch = self.arrivals.tags[path.start.arrival.tag].clock_edge;
        let capture = end.required.and_then(|required| required.capture);
        let clock_name = |clock_edge: ClockEdge| self.graph.clocks[clock_edge.clock].name.clone();

        let points = Lines::new(self, end.min_max).of_arrival(path, launch);
        let required_points = match &end.required {
            Some(required) => Lines::new(self, end.min_max).of_required(end, required),
            None => Vec::new(),
        };
        // The terms of the clock come before the first pin, and have no direction.
        let first_pin = points.iter().find(|point| point.rise_fall.is_some());
        PathReport {
            startpoint: first_pin.map(|pin| pin.name.clone()).unwrap_or_default(),
            launch_clock: launch.map(clock_name),
            capture_clock: capture.map(|capture| clock_name(capture.clock_edge)),
            end: self.endpoint(end),
            points,
            required_points,
            simulation: None,
        }
    }
}

/// Lines whose times are the running sum of their delays.
struct Lines<'a> {
    analysis: &'a Analysis<'a>,
    min_max: MinMax,
    points: Vec<Point>,
    /// Not rounded, so that the lines' errors do not add up.
    time_ps: f64,
}

impl<'a> Lines<'a> {
    fn new(analysis: &'a Analysis, min_max: MinMax) -> Self {
        Self {
            analysis,
            min_max,
            points: Vec::new(),
            time_ps: 0.0,
        }
    }

    fn of_arrival(mut self, path: &TimingPath, launch: Option<ClockEdge>) -> Vec<Point> {
        let Analysis { graph, delays, .. } = self.analysis;
        if let Some(launch) = launch {
            self.add_clock_edge(launch, path.end.launch_ps);
        }
        self.add_startpoint(path, launch);
        for &step in &path.steps {
            self.add_step(step);
        }
        let rise_fall = path.end.at.rise_fall;
        let wire = delays.derated_endpoint_wire(graph, path.end.pin, self.min_max, rise_fall);
        self.add(
            wire.delay_ps,
            self.at_pin(path.end.pin, rise_fall, wire.slope_ps),
        );
        self.points
    }

    fn of_required(mut self, end: &PathEnd, required: &Required) -> Vec<Point> {
        match (required.capture, self.min_max) {
            (Some(capture), _) if !required.is_path_delay => {
                self.add_clock_edge(capture.clock_edge, required.edge_ps);
            }
            (_, MinMax::Min) => self.add_term(required.edge_ps, "min_delay"),
            (_, MinMax::Max) => self.add_term(required.edge_ps, "max_delay"),
        }
        if let Some(capture) = required.capture.filter(|_| !required.ignores_latency) {
            self.add_clock_network(Some(capture.clock_edge), capture.latency_ps);
        }
        if required.uncertainty_ps != 0.0 {
            self.add_term(required.uncertainty_ps, "clock uncertainty");
        }
        if required.ignores_latency {
            self.add_term(required.crpr_ps, "launch clock latency (ignored)");
        } else if round(required.crpr_ps) != 0.0 {
            self.add_term(required.crpr_ps, "clock reconvergence pessimism");
        }
        match (required.borrowed_ps, end.kind) {
            (Some(borrowed_ps), _) => self.add_term(borrowed_ps, "time borrowed from endpoint"),
            (None, EndKind::Check(kind)) => {
                self.add_term(required.margin_ps, &format!("library {} time", kind.name()));
            }
            (None, EndKind::Output) => self.add_term(required.margin_ps, "output external delay"),
            (None, EndKind::ClockGating | EndKind::Loop | EndKind::PathDelay) => {}
        }
        self.points
    }

    /// From the clock edge up to the first net.
    fn add_startpoint(&mut self, path: &TimingPath, launch: Option<ClockEdge>) {
        let Analysis { graph, delays, .. } = self.analysis;
        let vertex = path.first_vertex;
        let rise_fall = path.first_direction;

        let offset_ps = path.start.offsets_ps[self.min_max];
        let is_through_latch = matches!(
            path.start.kind,
            StartKind::Register { edge, .. } if graph.edges[edge].role == ArcRole::LatchDToQ
        );
        if is_through_latch {
            self.add_term(offset_ps, "time given to startpoint");
        } else if launch.is_some() || offset_ps != 0.0 {
            self.add_clock_network(launch, offset_ps);
        }

        let rest_ps = path.start.arrival.times[self.min_max][rise_fall] - offset_ps;
        match path.start.kind {
            StartKind::Register { edge, from } => {
                let directions = Directions::new(from, rise_fall);
                self.add_step(Step { edge, directions });
            }
            StartKind::ClockSource(_) => self.add(rest_ps, self.at_driver(None, vertex, rise_fall)),
            StartKind::Input { port } => {
                let drives_ps = delays.derated_drive_ps(graph, port, ClockOrData::Data);
                let drive_ps = drives_ps[self.min_max][rise_fall];
                self.add_term(rest_ps - drive_ps, "input external delay");
                self.add(
                    drive_ps,
                    self.at_driver(Some(Pin::Port(port)), vertex, rise_fall),
                );
            }
        }
    }

    /// An edge takes two lines: its wire, and its cell.
    fn add_step(&mut self, step: Step) {
        let Analysis { graph, delays, .. } = self.analysis;
        let edge = &graph.edges[step.edge];
        let Directions { from, to } = step.directions;

        let wire = delays.wire_of_edge(graph, edge, self.min_max, from);
        let derating = ClockOrData::Data.for_wire_of(edge);
        let wire_ps = wire.delay_ps * derating.factor(graph, Derated::Wire, self.min_max, from);
        let input = Pin::Instance(graph.input_pin(edge));
        self.add(wire_ps, self.at_pin(input, from, wire.slope_ps));

        let edge_delays = delays.derated_edge(graph, step.edge, ClockOrData::Data);
        let cell_ps = edge_delays[step.directions][self.min_max] - wire_ps;
        let output = Pin::Instance(graph.output_pin(edge));
        self.add(cell_ps, self.at_driver(Some(output), edge.to, to));
    }

    fn add_clock_edge(&mut self, clock_edge: ClockEdge, time_ps: f64) {
        let clock = &self.analysis.graph.clocks[clock_edge.clock].name;
        let direction = clock_edge.rise_fall().name();
        self.add_term(time_ps, &format!("clock {clock} ({direction} edge)"));
    }

    fn add_clock_network(&mut self, clock_edge: Option<ClockEdge>, latency_ps: f32) {
        let clocks = &self.analysis.graph.clocks;
        let kind = match clock_edge {
            Some(clock_edge) if clocks[clock_edge.clock].is_propagated => "propagated",
            Some(_) => "ideal",
            None => "no clock",
        };
        self.add_term(latency_ps, &format!("clock network delay ({kind})"));
    }

    /// A line that is not at a pin.
    fn add_term(&mut self, delay_ps: impl Into<f64>, name: &str) {
        let point = Point {
            name: name.to_owned(),
            ..Point::default()
        };
        self.add(delay_ps, point);
    }

    fn add(&mut self, delay_ps: impl Into<f64>, mut point: Point) {
        let delay_ps: f64 = delay_ps.into();
        self.time_ps += delay_ps;
        point.delay_ps = round(delay_ps);
        point.time_ps = round(self.time_ps);
        self.points.push(point);
    }

    fn at_pin(&self, pin: Pin, rise_fall: RiseFall, slope_ps: f32) -> Point {
        Point {
            name: self.analysis.pin_name(pin),
            cell: self.cell_name(pin),
            rise_fall: Some(rise_fall),
            slope_ps: Some(round(slope_ps)),
            ..Point::default()
        }
    }

    /// Where a net is driven. Without a pin, the line has the net's name.
    fn at_driver(&self, pin: Option<Pin>, vertex: VertexId, rise_fall: RiseFall) -> Point {
        let delays = &self.analysis.delays;
        let net = self.analysis.net_name(vertex);
        Point {
            name: pin.map_or_else(|| net.clone(), |pin| self.analysis.pin_name(pin)),
            cell: pin.and_then(|pin| self.cell_name(pin)),
            rise_fall: Some(rise_fall),
            slope_ps: Some(round(delays.slopes_ps[vertex][self.min_max][rise_fall])),
            net: Some(net),
            load_ff: Some(round(delays.load_ff(vertex, self.min_max, rise_fall))),
            ..Point::default()
        }
    }

    fn cell_name(&self, pin: Pin) -> Option<String> {
        let Pin::Instance(pin) = pin else {
            return None;
        };
        let graph = &self.analysis.graph;
        let design = graph.inputs.design;
        let cell_type = design.instances[graph.design_instance(pin.instance)].cell_type;
        Some(
            design.cell_types[cell_type as usize]
                .shown_name()
                .to_owned(),
        )
    }
}
