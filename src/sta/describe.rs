//! Puts names to what an analysis found.

use rustc_hash::FxHashSet;

use super::arrivals::Origin;
use super::cycles::time_ps;
use super::ends::{End, Required, Test};
use super::graph::Place;
use super::results::{Endpoint, Loop, NetEdge, PathReport, Point, Timing, Totals, round};
use super::variant::Kind;
use super::{Analysis, TimingPath};
use crate::diagnostic::Diagnostic;
use crate::netlist::constraints::{Clock, ClockEdge, Derated};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall::{self, Fall, Rise};

/// Lines whose times are the running sum of their delays.
#[derive(Default)]
struct Ledger {
    points: Vec<Point>,
    time_ps: f64,
}

impl Ledger {
    fn add(&mut self, delay_ps: impl Into<f64> + Copy, point: Point) {
        self.time_ps += delay_ps.into();
        self.points.push(Point {
            delay_ps: round(delay_ps),
            time_ps: round(self.time_ps),
            ..point
        });
    }

    fn term(&mut self, delay_ps: impl Into<f64> + Copy, name: impl Into<String>) {
        self.add(
            delay_ps,
            Point {
                name: name.into(),
                ..Point::default()
            },
        );
    }
}

fn timing(min_max: MinMax, rise_fall: RiseFall, arrival_ps: f64, slack_ps: Option<f64>) -> Timing {
    Timing {
        corner: min_max.name(),
        edge: rise_fall.name(),
        arrival_ps: round(arrival_ps),
        required_ps: slack_ps
            .map(|slack| round(arrival_ps + if min_max == Max { slack } else { -slack })),
        slack_ps: slack_ps.map(round),
    }
}

fn check_name(end: &End) -> &'static str {
    match end.test {
        Test::Cell(kind) => kind.name(),
        Test::Output => "output",
        Test::Gating => ["clock gating hold", "clock gating setup"][end.min_max],
        Test::Loop => "loop",
        Test::Delay => "path delay",
    }
}

impl Analysis<'_> {
    pub(super) fn name(&self, place: Place) -> String {
        let (graph, inputs) = (&self.graph, self.graph.inputs);
        match place {
            Place::Port(port) => inputs.constraints.ports[port].name.clone(),
            Place::Pin(instance, pin) => {
                let name = &inputs.design.instances[graph.instances[instance as usize].id].name;
                format!("{name}/{}", graph.variant(instance).cell.pins[pin].name)
            }
        }
    }

    fn net_name(&self, net: u32) -> String {
        self.graph
            .ids
            .get(net as usize)
            .map_or("", |&id| self.graph.inputs.design.net_name(id))
            .to_owned()
    }

    fn endpoint(&self, end: &End) -> Endpoint {
        let timing = timing(
            end.min_max,
            end.point.rise_fall,
            end.arrival_ps,
            end.required.map(|_| end.rank().1),
        );
        Endpoint {
            endpoint: self.name(end.place),
            check: check_name(end),
            timing,
        }
    }

    /// The worst end at each place, the worst first.
    fn worst_ends(&self, min_max: MinMax) -> impl Iterator<Item = &End> {
        let mut seen = FxHashSet::default();
        self.ends[min_max]
            .iter()
            .filter(move |end| seen.insert(end.place))
    }

    pub fn endpoints(&self, min_max: MinMax) -> impl Iterator<Item = Endpoint> {
        self.worst_ends(min_max).map(|end| self.endpoint(end))
    }

    pub fn totals(&self, min_max: MinMax) -> Totals {
        let (free, checked): (Vec<&End>, Vec<&End>) = self
            .worst_ends(min_max)
            .partition(|end| end.required.is_none());
        Totals::new(
            &Vec::from_iter(checked.iter().map(|end| round(end.rank().1))),
            free.len(),
        )
    }

    /// The latest at any endpoint, or 0 if there is none.
    pub fn worst_arrival_ps(&self) -> f64 {
        round(
            self.ends[Max]
                .iter()
                .map(|end| end.arrival_ps)
                .reduce(f64::max)
                .unwrap_or(0.0),
        )
    }

    /// For each net, corner and direction: the edge with the least slack, or else the most extreme one.
    pub fn nets(&self) -> Vec<NetEdge> {
        let (arrivals, inputs, slacks, mut found) =
            (&self.arrivals, self.graph.inputs, self.slacks(), Vec::new());
        for net in inputs.design.nets().map(|id| self.graph.index[id]) {
            for (min_max, rise_fall) in [(Max, Rise), (Max, Fall), (Min, Rise), (Min, Fall)] {
                let edges = arrivals.range(net).filter_map(|i| {
                    let (tag, time) = (
                        &arrivals.tags.all[arrivals.all[i].tag as usize],
                        arrivals.all[i].times[min_max][rise_fall],
                    );
                    let launch_ps = tag
                        .edge
                        .map_or(0.0, |edge| time_ps(&self.graph.clocks, edge));
                    (!tag.is_clock && time.is_finite()).then_some((
                        f64::from(slacks[i][min_max][rise_fall]),
                        launch_ps + f64::from(time),
                    ))
                });
                let sign = if min_max == Max { -1.0 } else { 1.0 };
                let worst = edges.min_by(|a, b| {
                    a.0.total_cmp(&b.0)
                        .then((sign * a.1).total_cmp(&(sign * b.1)))
                });
                found.extend(worst.map(|(slack, arrival_ps)| NetEdge {
                    net: self.net_name(net),
                    slope_ps: round(self.delays.slopes_ps[net as usize][min_max][rise_fall]),
                    timing: timing(
                        min_max,
                        rise_fall,
                        arrival_ps,
                        slack.is_finite().then_some(slack),
                    ),
                }));
            }
        }
        found
    }

    pub fn loops(&self) -> Vec<Loop> {
        let describe = |(link, nets, length): &(usize, Vec<u32>, usize)| {
            let link = &self.graph.links.all[*link];
            let cut = self.name(Place::Pin(link.instance, self.graph.pair(link).from));
            Loop {
                cut,
                nets: nets.iter().map(|&net| self.net_name(net)).collect(),
                length: *length,
            }
        };
        self.graph.loops.iter().map(describe).collect()
    }

    /// What the figures do not cover.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let graph = &self.graph;
        let mut unclocked =
            Vec::from_iter(
                graph.links.all.iter().filter(|link| {
                    link.kind == Kind::Launch && !self.arrivals.has_clock(link.from)
                }),
            );
        unclocked.sort_by_key(|link| link.instance);
        unclocked.dedup_by_key(|link| link.instance);
        let clockless = unclocked.first().map(|link| {
            let first = self.name(Place::Pin(link.instance, graph.pair(link).from));
            Diagnostic::warning(format!(
                "registers that no clock reaches are not checked: {}, the first being `{first}`",
                unclocked.len()
            ))
            .hint("define the clocks with `create_clock` in a file given by --sdc")
        });
        let loops = self.loops();
        let looped = loops.first().map(|first| {
            format!(
                "loops are broken: {}, the first at `{}`",
                loops.len(),
                first.cut
            )
        });
        clockless
            .into_iter()
            .chain(
                looped
                    .into_iter()
                    .chain(self.gaps())
                    .map(Diagnostic::warning),
            )
            .collect()
    }

    /// Why the slacks may be too good.
    pub fn gaps(&self) -> Vec<String> {
        let unsettled = (!self.is_settled).then(|| {
            "borrowing keeps growing round a loop of latches, so slacks are too good".to_owned()
        });
        self.graph.gaps.iter().cloned().chain(unsettled).collect()
    }

    pub fn clocks(&self) -> impl Iterator<Item = &Clock> {
        self.graph.clocks.iter().filter(|clock| !clock.is_removed)
    }

    fn point(&self, place: Place, rise_fall: RiseFall, slope_ps: f32) -> Point {
        let design = self.graph.inputs.design;
        let cell = match place {
            Place::Port(_) => None,
            Place::Pin(instance, _) => Some(
                design.instances[self.graph.instances[instance as usize].id].cell_type as usize,
            ),
        };
        let (name, cell) = (
            self.name(place),
            cell.map(|cell| design.cell_types[cell].shown_name().to_owned()),
        );
        Point {
            name,
            cell,
            edge: Some(rise_fall.name()),
            slope_ps: Some(round(slope_ps)),
            ..Point::default()
        }
    }

    /// The point at which a net is driven, from a place or from outside.
    fn driver(
        &self,
        place: Option<Place>,
        net: u32,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> Point {
        let slope_ps = self.delays.slopes_ps[net as usize][min_max][rise_fall];
        let bare = || Point {
            name: self.net_name(net),
            edge: Some(rise_fall.name()),
            slope_ps: Some(round(slope_ps)),
            ..Point::default()
        };
        let point = place.map_or_else(bare, |place| self.point(place, rise_fall, slope_ps));
        Point {
            net: Some(self.net_name(net)),
            load_ff: Some(round(
                self.delays.loads.total_ff[net as usize][min_max][rise_fall],
            )),
            ..point
        }
    }

    fn add_link(
        &self,
        ledger: &mut Ledger,
        min_max: MinMax,
        index: usize,
        [from, to]: [RiseFall; 2],
    ) {
        let link = &self.graph.links.all[index];
        let (pair, (wire, slope)) = (
            self.graph.pair(link),
            self.delays.at_start(&self.graph, link, min_max, from),
        );
        let wire = wire
            * self.graph.inputs.constraints.derate(
                Derated::Wire,
                link.kind == Kind::Launch,
                min_max,
                from,
            );
        ledger.add(
            wire,
            self.point(Place::Pin(link.instance, pair.from), from, slope),
        );
        let output = self.driver(
            Some(Place::Pin(link.instance, pair.to)),
            link.to,
            min_max,
            to,
        );
        ledger.add(
            self.delays.derated(&self.graph, index, false)[from][min_max][to] - wire,
            output,
        );
    }

    fn add_edge(&self, ledger: &mut Ledger, edge: ClockEdge, time_ps: f64) {
        let clock = &self.graph.clocks[edge.clock];
        ledger.term(
            time_ps,
            format!(
                "clock {} ({} edge)",
                clock.name,
                RiseFall::from(edge.rising).name()
            ),
        );
    }

    fn network(&self, edge: Option<ClockEdge>) -> &'static str {
        match edge.map(|edge| self.graph.clocks[edge.clock].is_propagated) {
            Some(true) => "clock network delay (propagated)",
            Some(false) => "clock network delay (ideal)",
            None => "clock network delay (no clock)",
        }
    }

    fn required_points(&self, end: &End, required: Required) -> Vec<Point> {
        let mut ledger = Ledger::default();
        match required.capture.filter(|_| !required.is_given) {
            Some(capture) => self.add_edge(&mut ledger, capture.edge, required.edge_ps),
            None => ledger.term(required.edge_ps, ["min_delay", "max_delay"][end.min_max]),
        }
        required
            .capture
            .into_iter()
            .for_each(|capture| ledger.term(capture.latency_ps, self.network(Some(capture.edge))));
        if required.uncertainty_ps != 0.0 {
            ledger.term(required.uncertainty_ps, "clock uncertainty");
        }
        if round(required.credit_ps) != 0.0 {
            ledger.term(required.credit_ps, "clock reconvergence pessimism");
        }
        match (required.borrowed_ps, end.test) {
            (Some(ps), _) => ledger.term(ps, "time borrowed from endpoint"),
            (None, Test::Cell(kind)) => {
                ledger.term(required.limit_ps, format!("library {} time", kind.name()))
            }
            (None, Test::Output) => ledger.term(required.limit_ps, "output external delay"),
            (None, Test::Gating | Test::Loop | Test::Delay) => {}
        }
        ledger.points
    }

    pub fn describe(
        &self,
        TimingPath {
            start,
            first: (net, rise_fall),
            steps,
            end,
        }: &TimingPath,
    ) -> PathReport {
        let (mut ledger, min_max, clocks) = (Ledger::default(), end.min_max, &self.graph.clocks);
        let (launch, offset) = (
            self.arrivals.tags.all[start.arrival.tag as usize].edge,
            start.offsets_ps[min_max],
        );
        launch
            .into_iter()
            .for_each(|edge| self.add_edge(&mut ledger, edge, end.launch_ps));
        match start.origin {
            Origin::Register(link, _) if self.graph.links.all[link].kind == Kind::Transparent => {
                ledger.term(offset, "time given to startpoint");
            }
            _ if launch.is_some() || offset != 0.0 => ledger.term(offset, self.network(launch)),
            _ => {}
        }
        let external = start.arrival.times[min_max][*rise_fall] - offset;
        match start.origin {
            Origin::Register(link, from) => {
                self.add_link(&mut ledger, min_max, link, [from, *rise_fall])
            }
            Origin::Clock(_) => ledger.add(external, self.driver(None, *net, min_max, *rise_fall)),
            Origin::Port(port) => {
                let drive =
                    self.delays.derated_drive(&self.graph, port, false)[min_max][*rise_fall];
                ledger.term(external - drive, "input external delay");
                ledger.add(
                    drive,
                    self.driver(Some(Place::Port(port)), *net, min_max, *rise_fall),
                );
            }
        }
        steps
            .iter()
            .for_each(|step| self.add_link(&mut ledger, min_max, step.link, step.edges));
        let (wire, slope) =
            self.delays
                .at_end(&self.graph, end.place, (min_max, end.point.rise_fall));
        ledger.add(wire, self.point(end.place, end.point.rise_fall, slope));
        let clock_name = |edge: ClockEdge| clocks[edge.clock].name.clone();
        PathReport {
            startpoint: ledger
                .points
                .iter()
                .find(|point| point.edge.is_some())
                .map(|point| point.name.clone())
                .unwrap_or_default(),
            launch_clock: launch.map(clock_name),
            capture_clock: end
                .required
                .and_then(|required| required.capture)
                .map(|capture| clock_name(capture.edge)),
            end: self.endpoint(end),
            points: ledger.points,
            required_points: end
                .required
                .map(|required| self.required_points(end, required))
                .unwrap_or_default(),
            simulation: None,
        }
    }
}
