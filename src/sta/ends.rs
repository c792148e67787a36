//! Where paths end, and the time that each has: registers, outputs and the enables of clock gates.

use rustc_hash::FxHashMap;

use super::arrivals::{Arrivals, Borrowed};
use super::cycles::{closest, since_opposite_ps, time_ps};
use super::delays::Delays;
use super::gating::{Gate, gates};
use super::graph::Graph;
use super::variant::{Kind, Rule};
use crate::library::CheckKind;
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, EARLY, Effect, LATE, Object};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Place {
    Port(usize),
    /// A site and its pin.
    Pin(u32, usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    Cell(CheckKind),
    Output,
    Gating,
    /// A pin at which a loop is cut.
    Loop,
}

/// The clock edge that an arrival is compared with.
#[derive(Clone, Copy)]
pub(super) struct Capture {
    pub edge: ClockEdge,
    pub latency_ps: f32,
}

/// The parts of a required time, which is their sum.
#[derive(Clone, Copy)]
pub(super) struct Required {
    pub capture: Option<Capture>,
    /// The time of that edge, or the end of a delay that is given in its place.
    pub edge_ps: f64,
    pub is_given: bool,
    pub uncertainty_ps: f64,
    pub limit_ps: f64,
    /// If the edge opens a latch: the time borrowed.
    pub borrowed_ps: Option<f64>,
}

/// One arrival, in one direction, at one check.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub place: Place,
    pub net: u32,
    pub test: Test,
    pub corner: usize,
    pub way: usize,
    /// Index into all arrivals.
    pub arrival: usize,
    pub launch_ps: f64,
    pub arrival_ps: f64,
    pub required: Option<Required>,
}

impl Required {
    pub fn ps(&self) -> f64 {
        let latency = self.capture.map_or(0.0, |capture| f64::from(capture.latency_ps));
        self.edge_ps + latency + self.uncertainty_ps + self.limit_ps + self.borrowed_ps.unwrap_or(0.0)
    }
}

impl End {
    /// Whether it is unconstrained, and then a figure that is less for a worse end: its slack, if it has one.
    pub fn rank(&self) -> (bool, f64) {
        let lead = self.required.map_or(0.0, |required| required.ps()) - self.arrival_ps;
        (self.required.is_none(), if self.corner == LATE { lead } else { -lead })
    }
}

/// A check of one direction at one place, against one clock edge or none.
#[derive(Clone, Copy)]
struct Question {
    place: Place,
    test: Test,
    corner: usize,
    way: usize,
    capture: Option<Capture>,
    /// What it adds to the required time.
    limit_ps: f32,
    /// The opening edge, at a latch.
    opening: Option<Capture>,
}

pub(super) struct Ends<'g> {
    graph: &'g Graph<'g>,
    delays: &'g Delays,
    arrivals: &'g mut Arrivals,
    cycles: FxHashMap<[ClockEdge; 2], [[f64; 2]; 2]>,
    found: [Vec<End>; 2],
    borrowed: Borrowed,
}

const CASES: [(usize, usize); 4] = [(EARLY, 0), (EARLY, 1), (LATE, 0), (LATE, 1)];

impl Question {
    fn new(place: Place, test: Test, (corner, way): (usize, usize)) -> Self {
        Self { place, test, corner, way, capture: None, limit_ps: 0.0, opening: None }
    }
}

impl<'g> Ends<'g> {
    /// The early ends and the late ones, each with the worst first, and what latches lend.
    pub fn find(graph: &'g Graph, delays: &'g Delays, arrivals: &'g mut Arrivals) -> ([Vec<End>; 2], Borrowed) {
        let (cycles, found, borrowed) = Default::default();
        let mut ends = Self { graph, delays, arrivals, cycles, found, borrowed };
        for site in 0..graph.sites.len() as u32 {
            graph.variant(site).rules.iter().for_each(|rule| ends.at_register(site, rule));
        }
        (0..graph.subject.constraints.ports.len()).for_each(|port| ends.at_port(port));
        gates(graph, ends.arrivals).iter().for_each(|gate| ends.at_gate(gate));
        for link in graph.loops.iter().map(|own| &graph.links.all[own.0]) {
            let place = Place::Pin(link.site, graph.pair(link).from);
            CASES.into_iter().for_each(|case| ends.ask(Question::new(place, Test::Loop, case)));
        }
        for list in &mut ends.found {
            // All data that borrows has no slack, and the latest is the worst of it.
            let whole = |ps: f64| (ps * 1e6).round() as i64;
            list.sort_by_cached_key(|end| (end.rank().0, whole(end.rank().1), whole(-end.arrival_ps)));
        }
        (ends.found, ends.borrowed)
    }

    /// The clock edges that give a pin this edge. Late data is checked against early ones, and early against late.
    fn captures(&self, site: u32, (pin, rising): (usize, bool), data_corner: usize) -> Vec<Capture> {
        let (corner, way) = (1 - data_corner, usize::from(rising));
        let wire = self.delays.at_clock_pin(self.graph, site, pin, corner, way).0;
        let clocks = self.arrivals.clocks_on(self.graph.nets_of(site)[pin]);
        let captures = clocks.map(|(edge, times)| Capture { edge, latency_ps: times[corner][way] + wire });
        captures.filter(|capture| capture.latency_ps.is_finite()).collect()
    }

    fn at_register(&mut self, site: u32, &Rule { check, kind, data, clock }: &Rule) {
        let (graph, variant, way) = (self.graph, self.graph.variant(site), usize::from(data.1));
        let corner = if matches!(kind, CheckKind::Setup | CheckKind::Recovery) { LATE } else { EARLY };
        let data_slope = self.delays.at_pin(graph, site, data.0, corner, way).1;
        let clock_slope = self.delays.at_clock_pin(graph, site, clock.0, 1 - corner, usize::from(clock.1)).1;
        let limit = &variant.tables.pins.limits[check];
        let limit_ps =
            if corner == LATE { -limit.at(data_slope, clock_slope) } else { limit.at(clock_slope, data_slope) };
        let question =
            Question { limit_ps, ..Question::new(Place::Pin(site, data.0), Test::Cell(kind), (corner, way)) };
        let is_latch =
            corner == LATE && variant.pairs.iter().any(|own| own.from == data.0 && own.kind == Kind::Transparent);
        let openings = if is_latch { self.captures(site, (clock.0, !clock.1), corner) } else { Vec::new() };
        let captures = self.captures(site, clock, corner);
        for &capture in &captures {
            let opening = openings
                .iter()
                .copied()
                .find(|own| own.edge == ClockEdge { rising: !capture.edge.rising, ..capture.edge });
            self.ask(Question { capture: Some(capture), opening, ..question });
        }
        if captures.is_empty() {
            self.ask(question);
        }
    }

    fn at_port(&mut self, index: usize) {
        let constraints = self.graph.subject.constraints;
        let port = &constraints.ports[index];
        for (corner, way) in CASES.into_iter().filter(|_| port.direction != Direction::Input) {
            let question = Question::new(Place::Port(index), Test::Output, (corner, way));
            let given: Vec<_> =
                port.output_delays.iter().filter_map(|own| Some((own.edge, own.delays[corner][way]?))).collect();
            for &(edge, delay) in &given {
                let latency = |edge: ClockEdge| constraints.clocks[edge.clock].latency_ps(1 - corner, edge.rising);
                let capture = edge.map(|edge| Capture { edge, latency_ps: latency(edge) });
                self.ask(Question { capture, limit_ps: -delay, ..question });
            }
            if given.is_empty() {
                self.ask(question);
            }
        }
    }

    fn at_gate(&mut self, &Gate { site, clock, enable, open }: &Gate) {
        for (corner, way) in CASES {
            for capture in self.captures(site, (clock, open == (corner == LATE)), corner) {
                let question = Question::new(Place::Pin(site, enable), Test::Gating, (corner, way));
                self.ask(Question { capture: Some(capture), ..question });
            }
        }
    }

    /// Makes an end of each arrival at a place.
    fn ask(&mut self, question: Question) {
        let (Question { place, test, corner, way, capture, .. }, graph) = (question, self.graph);
        let constraints = graph.subject.constraints;
        let (net, wire, mut objects) = match place {
            Place::Port(port) => (graph.index[constraints.ports[port].net], 0.0, vec![Object::Port(port)]),
            Place::Pin(site, pin) => {
                let wire = self.delays.at_pin(graph, site, pin, corner, way).0;
                (graph.nets_of(site)[pin], wire, graph.objects(site, pin).into())
            }
        };
        objects.extend(capture.map(|capture| Object::Clock(capture.edge.clock)));
        for arrival in self.arrivals.range(net) {
            let (own, tags) = (self.arrivals.all[arrival], &mut self.arrivals.tags);
            let (edge, time) = (tags.all[own.tag as usize].edge, own.times[corner][way] + wire);
            if tags.all[own.tag as usize].is_clock || !time.is_finite() {
                continue;
            }
            let tag = tags.pass(&constraints.exceptions, own.tag, &objects[..1]);
            let effects = [EARLY, LATE].map(|corner| tags.effects(&constraints.exceptions, tag, &objects, corner));
            if effects[corner].first() == Some(&Effect::False) {
                continue;
            }
            let (launch_ps, required) = self.required(&question, edge, &effects);
            let arrival_ps = launch_ps + f64::from(time);
            let mut end = End { place, net, test, corner, way, arrival, launch_ps, arrival_ps, required };
            if let Some((closing, opening)) = required.filter(|own| !own.is_given).zip(question.opening) {
                end.required = Some(self.borrow(&end, closing, opening, wire));
            }
            self.found[corner].push(end);
        }
    }

    /// The time of the launching edge, and what the arrival must keep to.
    fn required(
        &mut self,
        question: &Question,
        launch: Option<ClockEdge>,
        effects: &[Vec<Effect>; 2],
    ) -> (f64, Option<Required>) {
        let (&Question { corner, capture, limit_ps, .. }, clocks) = (question, &self.graph.subject.constraints.clocks);
        let launch_ps = launch.map_or(0.0, |edge| time_ps(clocks, edge));
        let uncertainty = capture.map_or(0.0, |own| f64::from(clocks[own.edge.clock].uncertainty_ps[corner]));
        let uncertainty_ps = if corner == LATE { -uncertainty } else { uncertainty };
        let ending = |edge_ps, is_given| {
            Some(Required { capture, edge_ps, is_given, uncertainty_ps, limit_ps: limit_ps.into(), borrowed_ps: None })
        };
        if let Some(Effect::Delay(ps)) = effects[corner].first() {
            return (launch_ps, ending(launch_ps + ps, true));
        }
        let Some((launch, Capture { edge, .. })) = launch.zip(capture) else { return (launch_ps, None) };
        let mut between = |edge| *self.cycles.entry([launch, edge]).or_insert_with(|| closest(clocks, launch, edge));
        let [launch_ps, capture_ps] = if question.test == Test::Gating && corner == EARLY {
            // An enable that is meant for one pulse must not cut the one before it short.
            let opening = ClockEdge { rising: !edge.rising, ..edge };
            let [launch_ps, opening_ps] = between(opening)[LATE];
            [launch_ps, opening_ps - since_opposite_ps(clocks, opening)]
        } else {
            between(edge)[corner]
        };
        let cycles = |corner: usize, usual: f64| {
            let shift = effects[corner].iter().find_map(|effect| match *effect {
                Effect::Cycles { count, of_launch } => {
                    Some((count - usual) * clocks[if of_launch { launch } else { edge }.clock].period_ps)
                }
                _ => None,
            });
            shift.unwrap_or(0.0)
        };
        // The hold edge moves with the setup edge, and its own multiplier takes it back.
        (
            launch_ps,
            ending(capture_ps + cycles(LATE, 1.0) - if corner == EARLY { cycles(EARLY, 0.0) } else { 0.0 }, false),
        )
    }

    /// Data that comes after a latch has opened borrows the difference from the paths that follow, up to the limit
    /// that the closing edge sets.
    fn borrow(&mut self, end: &End, closing: Required, opening: Capture, wire_ps: f32) -> Required {
        let (graph, Place::Pin(site, pin)) = (self.graph, end.place) else { return closing };
        let closing_edge = ClockEdge { rising: !opening.edge.rising, ..opening.edge };
        let edge_ps = closing.edge_ps - since_opposite_ps(&graph.subject.constraints.clocks, closing_edge);
        let open_ps = edge_ps + f64::from(opening.latency_ps);
        let taken_ps = end.arrival_ps.max(open_ps).min(closing.ps());
        let links = graph.nets_of(site).iter().flat_map(|&net| graph.links_into(net));
        for (index, link) in links.filter(|_| taken_ps > open_ps) {
            if link.site == site && link.kind == Kind::Transparent && graph.pair(link).from == pin {
                let time = self.borrowed.entry((index, opening.edge, end.way)).or_insert(f32::NEG_INFINITY);
                *time = time.max((taken_ps - edge_ps) as f32 - wire_ps);
            }
        }
        let (capture, borrowed_ps) = (Some(opening), Some(taken_ps - open_ps));
        Required { capture, edge_ps, is_given: false, uncertainty_ps: 0.0, limit_ps: 0.0, borrowed_ps }
    }
}
