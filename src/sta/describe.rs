//! Puts names to what an analysis found.

use rustc_hash::FxHashSet;

use super::arrivals::Origin;
use super::cycles::time_ps;
use super::ends::{End, Place, Required, Test};
use super::results::{Endpoint, Loop, NetEdge, PathReport, Point, Timing, Totals, round};
use super::variant::Kind;
use super::{Analysis, Path};
use crate::diagnostic::Diagnostic;
use crate::netlist::constraints::{ClockEdge, EARLY, LATE};

const EDGES: [&str; 2] = ["fall", "rise"];

/// Lines whose times are the running sum of their delays.
#[derive(Default)]
struct Ledger {
    points: Vec<Point>,
    time_ps: f64,
}

impl Ledger {
    fn add(&mut self, delay_ps: impl Into<f64> + Copy, point: Point) {
        self.time_ps += delay_ps.into();
        self.points.push(Point { delay_ps: round(delay_ps), time_ps: round(self.time_ps), ..point });
    }

    fn term(&mut self, delay_ps: impl Into<f64> + Copy, name: impl Into<String>) {
        self.add(delay_ps, Point { name: name.into(), ..Point::default() });
    }
}

fn timing(corner: usize, way: usize, arrival_ps: f64, slack_ps: Option<f64>) -> Timing {
    Timing {
        corner: ["min", "max"][corner],
        edge: EDGES[way],
        arrival_ps: round(arrival_ps),
        required_ps: slack_ps.map(|slack| round(arrival_ps + if corner == LATE { slack } else { -slack })),
        slack_ps: slack_ps.map(round),
    }
}

fn check_name(end: &End) -> &'static str {
    match end.test {
        Test::Cell(kind) => kind.name(),
        Test::Output => "output",
        Test::Gating => ["clock gating hold", "clock gating setup"][end.corner],
        Test::Loop => "loop",
    }
}

impl Analysis<'_> {
    fn name(&self, place: Place) -> String {
        let (graph, subject) = (&self.graph, self.graph.subject);
        match place {
            Place::Port(port) => subject.constraints.ports[port].name.clone(),
            Place::Pin(site, pin) => {
                let instance = &subject.design.instances[graph.sites[site as usize].id];
                format!("{}/{}", instance.name, graph.variant(site).cell.pins[pin].name)
            }
        }
    }

    fn net_name(&self, net: u32) -> String {
        self.graph.ids.get(net as usize).map_or("", |&id| self.graph.subject.design.net_name(id)).to_owned()
    }

    fn endpoint(&self, end: &End) -> Endpoint {
        let timing = timing(end.corner, end.way, end.arrival_ps, end.required.map(|_| end.rank().1));
        Endpoint { endpoint: self.name(end.place), check: check_name(end), timing }
    }

    /// The worst end at each place, the worst first.
    fn worst_ends(&self, corner: usize) -> impl Iterator<Item = &End> {
        let mut seen = FxHashSet::default();
        self.ends[corner].iter().filter(move |end| seen.insert(end.place))
    }

    pub fn endpoints(&self, corner: usize) -> impl Iterator<Item = Endpoint> {
        self.worst_ends(corner).map(|end| self.endpoint(end))
    }

    pub fn totals(&self, corner: usize) -> Totals {
        let (free, checked): (Vec<&End>, Vec<&End>) = self.worst_ends(corner).partition(|end| end.required.is_none());
        let negative = || checked.iter().map(|end| round(end.rank().1)).filter(|&slack| slack < 0.0);
        Totals {
            worst_slack_ps: checked.first().map(|end| round(end.rank().1)),
            total_negative_slack_ps: round(negative().sum::<f64>()),
            checked: checked.len(),
            violated: negative().count(),
            unconstrained: free.len(),
        }
    }

    /// The latest at any endpoint, or 0 if there is none.
    pub fn worst_arrival_ps(&self) -> f64 {
        round(self.ends[LATE].iter().map(|end| end.arrival_ps).reduce(f64::max).unwrap_or(0.0))
    }

    /// For each net, corner and direction: the edge with the least slack, or else the most extreme one.
    pub fn nets(&self) -> Vec<NetEdge> {
        let (arrivals, subject, slacks, mut found) = (&self.arrivals, self.graph.subject, self.slacks(), Vec::new());
        for net in subject.design.nets().map(|id| self.graph.index[id]) {
            for (corner, way) in [(LATE, 1), (LATE, 0), (EARLY, 1), (EARLY, 0)] {
                let edges = arrivals.range(net).filter_map(|i| {
                    let (tag, time) =
                        (&arrivals.tags.all[arrivals.all[i].tag as usize], arrivals.all[i].times[corner][way]);
                    let launch_ps = tag.edge.map_or(0.0, |edge| time_ps(&subject.constraints.clocks, edge));
                    (!tag.is_clock && time.is_finite())
                        .then_some((f64::from(slacks[i][corner][way]), launch_ps + f64::from(time)))
                });
                let sign = if corner == LATE { -1.0 } else { 1.0 };
                let worst = edges.min_by(|a, b| a.0.total_cmp(&b.0).then((sign * a.1).total_cmp(&(sign * b.1))));
                found.extend(worst.map(|(slack, arrival_ps)| NetEdge {
                    net: self.net_name(net),
                    slope_ps: round(self.delays.slopes_ps[net as usize][corner][way]),
                    timing: timing(corner, way, arrival_ps, slack.is_finite().then_some(slack)),
                }));
            }
        }
        found
    }

    pub fn loops(&self) -> Vec<Loop> {
        let describe = |(link, nets, length): &(usize, Vec<u32>, usize)| {
            let link = &self.graph.links.all[*link];
            let cut = self.name(Place::Pin(link.site, self.graph.pair(link).from));
            Loop { cut, nets: nets.iter().map(|&net| self.net_name(net)).collect(), length: *length }
        };
        self.graph.loops.iter().map(describe).collect()
    }

    /// What the figures do not cover.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let graph = &self.graph;
        let mut unclocked = Vec::from_iter(
            graph.links.all.iter().filter(|link| link.kind == Kind::Launch && !self.arrivals.has_clock(link.from)),
        );
        unclocked.sort_by_key(|link| link.site);
        unclocked.dedup_by_key(|link| link.site);
        let clockless = unclocked.first().map(|link| {
            let first = self.name(Place::Pin(link.site, graph.pair(link).from));
            Diagnostic::warning(format!(
                "registers that no clock reaches are not checked: {}, the first being `{first}`",
                unclocked.len()
            ))
            .hint("define the clocks with `create_clock` in a file given by --sdc")
        });
        let loops = self.loops();
        let looped =
            loops.first().map(|first| format!("loops are broken: {}, the first at `{}`", loops.len(), first.cut));
        let unsettled = (!self.is_settled)
            .then(|| "borrowing keeps growing round a loop of latches, so slacks are too good".to_owned());
        clockless.into_iter().chain(looped.into_iter().chain(unsettled).map(Diagnostic::warning)).collect()
    }

    fn point(&self, place: Place, way: usize, slope_ps: f32) -> Point {
        let design = self.graph.subject.design;
        let cell = match place {
            Place::Port(_) => None,
            Place::Pin(site, _) => Some(design.instances[self.graph.sites[site as usize].id].cell_type as usize),
        };
        let (name, cell) = (self.name(place), cell.map(|cell| design.cell_types[cell].name.clone()));
        Point { name, cell, edge: Some(EDGES[way]), slope_ps: Some(round(slope_ps)), ..Point::default() }
    }

    /// The point at which a net is driven, from a place or from outside.
    fn driver(&self, place: Option<Place>, net: u32, corner: usize, way: usize) -> Point {
        let slope_ps = self.delays.slopes_ps[net as usize][corner][way];
        let bare = || Point {
            name: self.net_name(net),
            edge: Some(EDGES[way]),
            slope_ps: Some(round(slope_ps)),
            ..Point::default()
        };
        let point = place.map_or_else(bare, |place| self.point(place, way, slope_ps));
        Point { net: Some(self.net_name(net)), load_ff: Some(round(self.delays.loads_ff[net as usize][way])), ..point }
    }

    fn add_link(&self, ledger: &mut Ledger, corner: usize, index: usize, [from, to]: [usize; 2]) {
        let link = &self.graph.links.all[index];
        let (pair, (wire, slope)) = (self.graph.pair(link), self.delays.at_start(&self.graph, link, corner, from));
        ledger.add(wire, self.point(Place::Pin(link.site, pair.from), from, slope));
        let output = self.driver(Some(Place::Pin(link.site, pair.to)), link.to, corner, to);
        ledger.add(self.delays.links[index][from][corner][to] - wire, output);
    }

    fn add_edge(&self, ledger: &mut Ledger, edge: ClockEdge, time_ps: f64) {
        let clock = &self.graph.subject.constraints.clocks[edge.clock];
        ledger.term(time_ps, format!("clock {} ({} edge)", clock.name, EDGES[usize::from(edge.rising)]));
    }

    fn network(&self, edge: Option<ClockEdge>) -> &'static str {
        match edge.map(|edge| self.graph.subject.constraints.clocks[edge.clock].is_propagated) {
            Some(true) => "clock network delay (propagated)",
            Some(false) => "clock network delay (ideal)",
            None => "clock network delay (no clock)",
        }
    }

    fn required_points(&self, end: &End, required: Required) -> Vec<Point> {
        let mut ledger = Ledger::default();
        match required.capture.filter(|_| !required.is_given) {
            Some(capture) => self.add_edge(&mut ledger, capture.edge, required.edge_ps),
            None => ledger.term(required.edge_ps, ["min_delay", "max_delay"][end.corner]),
        }
        required.capture.into_iter().for_each(|own| ledger.term(own.latency_ps, self.network(Some(own.edge))));
        if required.uncertainty_ps != 0.0 {
            ledger.term(required.uncertainty_ps, "clock uncertainty");
        }
        match (required.borrowed_ps, end.test) {
            (Some(ps), _) => ledger.term(ps, "time borrowed from endpoint"),
            (None, Test::Cell(kind)) => ledger.term(required.limit_ps, format!("library {} time", kind.name())),
            (None, Test::Output) => ledger.term(required.limit_ps, "output external delay"),
            (None, Test::Gating | Test::Loop) => {}
        }
        ledger.points
    }

    pub fn describe(&self, Path { start, first: (net, way), steps, end }: &Path) -> PathReport {
        let (mut ledger, corner, clocks) = (Ledger::default(), end.corner, &self.graph.subject.constraints.clocks);
        let (launch, offset) = (self.arrivals.tags.all[start.arrival.tag as usize].edge, start.offsets_ps[corner]);
        launch.into_iter().for_each(|edge| self.add_edge(&mut ledger, edge, end.launch_ps));
        match start.origin {
            Origin::Register(link, _) if self.graph.links.all[link].kind == Kind::Transparent => {
                ledger.term(offset, "time given to startpoint");
            }
            _ if launch.is_some() || offset != 0.0 => ledger.term(offset, self.network(launch)),
            _ => {}
        }
        let external = start.arrival.times[corner][*way] - offset;
        match start.origin {
            Origin::Register(link, from) => self.add_link(&mut ledger, corner, link, [from, *way]),
            Origin::Clock => ledger.add(external, self.driver(None, *net, corner, *way)),
            Origin::Port(port) => {
                let drive = self.delays.drives[port][corner][*way];
                ledger.term(external - drive, "input external delay");
                ledger.add(drive, self.driver(Some(Place::Port(port)), *net, corner, *way));
            }
        }
        steps.iter().for_each(|step| self.add_link(&mut ledger, corner, step.link, step.ways));
        let (wire, slope) = match end.place {
            Place::Pin(site, pin) => self.delays.at_pin(&self.graph, site, pin, corner, end.way),
            Place::Port(_) => (0.0, self.delays.slopes_ps[end.net as usize][corner][end.way]),
        };
        ledger.add(wire, self.point(end.place, end.way, slope));
        let clock_name = |edge: ClockEdge| clocks[edge.clock].name.clone();
        PathReport {
            startpoint: ledger
                .points
                .iter()
                .find(|point| point.edge.is_some())
                .map(|point| point.name.clone())
                .unwrap_or_default(),
            launch_clock: launch.map(clock_name),
            capture_clock: end.required.and_then(|required| required.capture).map(|capture| clock_name(capture.edge)),
            end: self.endpoint(end),
            points: ledger.points,
            required_points: end.required.map(|required| self.required_points(end, required)).unwrap_or_default(),
            simulation: None,
        }
    }
}
