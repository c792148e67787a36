//! Carries the earliest and the latest edges from where paths start to every net.
//!
//! Times are counted from the clock edge of their tag, so that a long period costs no precision.

use std::collections::BTreeMap;
use std::ops::Range;

use super::delays::Delays;
use super::graph::Graph;
use super::lists::Lists;
use super::tags::Tags;
use super::variant::Kind;
use super::{NEVER, Times};
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Object};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall::{self, Fall, Rise};

/// When data comes to a latch that is already open, after the opening edge: by the link through the latch, that edge,
/// and the data's direction.
pub(super) type Borrowed = BTreeMap<(usize, ClockEdge, RiseFall), f32>;

#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub tag: u32,
    pub times: Times,
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    Port(usize),
    /// A clock that is used as data, from a source that is not a port.
    Clock,
    /// A link from a register's clock or a latch's data, and the direction at its start.
    Register(usize, RiseFall),
}

/// Where paths start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub origin: Origin,
    /// Early and late: the clock's latency, or the time that a latch has lent.
    pub offsets_ps: [f32; 2],
    pub arrival: Arrival,
}

pub(super) struct Arrivals {
    pub tags: Tags,
    pub all: Vec<Arrival>,
    starts: Vec<Start>,
    /// For each net, where its own are in those two.
    ranges: Vec<[Range<u32>; 2]>,
}

/// The times after a link with these delays.
#[inline]
fn after(times: &Times, delays: &[Times; 2]) -> Times {
    MinMax::BOTH.map(|min_max| {
        RiseFall::BOTH.map(|to| {
            min_max.worse(
                times[min_max][Fall] + delays[Fall][min_max][to],
                times[min_max][Rise] + delays[Rise][min_max][to],
            )
        })
    })
}

/// An edge in one direction only, early and late.
fn lone(rise_fall: RiseFall, [early, late]: [f32; 2]) -> Times {
    let mut times = NEVER;
    (times[Min][rise_fall], times[Max][rise_fall]) = (early, late);
    times
}

fn sum(a: Times, b: Times) -> Times {
    MinMax::BOTH.map(|min_max| RiseFall::BOTH.map(|rise_fall| a[min_max][rise_fall] + b[min_max][rise_fall]))
}

/// The work on one net.
struct Gatherer<'g> {
    graph: &'g Graph<'g>,
    delays: &'g Delays,
    found: Arrivals,
    on_net: Vec<Arrival>,
}

impl Arrivals {
    pub fn new(graph: &Graph, delays: &Delays, borrowed: &Borrowed) -> Self {
        let constraints = graph.inputs.constraints;
        let inputs = constraints.ports.iter().enumerate().filter(|(_, port)| port.direction != Direction::Output);
        let inputs = Lists::new(graph.net_count, &Vec::from_iter(inputs.map(|(i, port)| (graph.index[port.net], i))));
        let sources = constraints.clocks.iter().enumerate();
        let sources = sources.flat_map(|(i, clock)| clock.sources.iter().map(move |&net| (graph.index[net], i)));
        let sources = Lists::new(graph.net_count, &Vec::from_iter(sources));
        let (tags, ranges) = (Tags::new(&constraints.exceptions), vec![[0..0, 0..0]; graph.net_count]);
        let found = Self { tags, all: Vec::with_capacity(graph.net_count), starts: Vec::new(), ranges };
        let mut work = Gatherer { graph, delays, found, on_net: Vec::new() };
        for &net in graph.order.iter().filter(|&&net| graph.levels[net as usize].is_none()) {
            let (first, first_start) = (work.found.all.len() as u32, work.found.starts.len() as u32);
            for (index, link) in graph.links_into(net).filter(|(_, link)| !link.is_cut) {
                match link.kind {
                    Kind::Logic => work.carry(index),
                    Kind::Launch => work.launch(index),
                    Kind::Transparent => work.lend(index, borrowed),
                    Kind::Reset => {}
                }
            }
            match &sources[net] {
                [] => inputs[net].iter().for_each(|&port| work.enter(port)),
                clocks => work.start_clocks(net, clocks, inputs[net].first().copied()),
            }
            let found = &mut work.found;
            found.all.append(&mut work.on_net);
            found.ranges[net as usize] = [first..found.all.len() as u32, first_start..found.starts.len() as u32];
        }
        work.found
    }

    /// Where a net's arrivals are in `all`.
    pub fn range(&self, net: u32) -> Range<usize> {
        let range = &self.ranges[net as usize][0];
        range.start as usize..range.end as usize
    }

    pub fn starts_on(&self, net: u32) -> &[Start] {
        let range = &self.ranges[net as usize][1];
        &self.starts[range.start as usize..range.end as usize]
    }

    /// The clock edges on a net, each with its times.
    pub fn clocks_on(&self, net: u32) -> impl Iterator<Item = (ClockEdge, Times)> {
        self.all[self.range(net)].iter().filter_map(|arrival| {
            let tag = &self.tags.all[arrival.tag as usize];
            Some((tag.edge.filter(|_| tag.is_clock)?, arrival.times))
        })
    }

    pub fn has_clock(&self, net: u32) -> bool {
        self.clocks_on(net).next().is_some()
    }
}

impl Gatherer<'_> {
    #[inline]
    fn add(&mut self, new: Arrival) {
        match self.on_net.iter_mut().find(|known| known.tag == new.tag) {
            Some(Arrival { times, .. }) => {
                *times = MinMax::BOTH.map(|min_max| {
                    RiseFall::BOTH
                        .map(|rise_fall| min_max.worse(times[min_max][rise_fall], new.times[min_max][rise_fall]))
                });
            }
            None => self.on_net.push(new),
        }
    }

    fn start(&mut self, origin: Origin, offsets_ps: [f32; 2], arrival: Arrival) {
        self.found.starts.push(Start { origin, offsets_ps, arrival });
        self.add(arrival);
    }

    fn carry(&mut self, link: usize) {
        let clocks = &self.graph.inputs.constraints.clocks;
        for index in self.found.range(self.graph.links.all[link].from) {
            let (Arrival { tag, times }, mut delays) = (self.found.all[index], self.delays.links[link]);
            let carried = &self.found.tags.all[tag as usize];
            if carried.is_clock && carried.edge.is_some_and(|edge| !clocks[edge.clock].is_propagated) {
                let all = delays.as_flattened_mut().as_flattened_mut();
                all.iter_mut().filter(|delay| delay.is_finite()).for_each(|delay| *delay = 0.0);
            }
            let tag = self.found.tags.cross(self.graph, tag, link);
            self.add(Arrival { tag, times: after(&times, &delays) });
        }
    }

    /// Starts paths at a register, from an edge on the first pin of `link`.
    fn start_at(&mut self, link: usize, edge: Option<ClockEdge>, rise_fall: RiseFall, offsets_ps: [f32; 2]) {
        let (graph, times) = (self.graph, after(&lone(rise_fall, offsets_ps), &self.delays.links[link]));
        if times != NEVER {
            let launching = &graph.links.all[link];
            let [from, to] = [graph.pair(launching).from, graph.pair(launching).to]
                .map(|pin| graph.objects(launching.instance, pin));
            let tag = self.found.tags.start(edge, &[from[0], from[1], to[0]]);
            let tag = self.found.tags.cross(graph, tag, link);
            self.start(Origin::Register(link, rise_fall), offsets_ps, Arrival { tag, times });
        }
    }

    /// A register without a clock starts when the top's inputs reach it, or else at 0.
    fn launch(&mut self, link: usize) {
        let (net, found) = (self.graph.links.all[link].from, &self.found);
        let mut edges: Vec<_> = found.clocks_on(net).map(|(edge, times)| (Some(edge), times)).collect();
        if edges.is_empty() {
            let free = found.all[found.range(net)]
                .iter()
                .filter(|arrival| found.tags.all[arrival.tag as usize].edge.is_none());
            edges.extend(free.map(|arrival| (None, arrival.times)));
            edges.extend(edges.is_empty().then_some((None, [[0.0; 2]; 2])));
        }
        for (edge, times) in edges {
            RiseFall::BOTH
                .into_iter()
                .for_each(|rise_fall| self.start_at(link, edge, rise_fall, times.map(|times| times[rise_fall])));
        }
    }

    fn lend(&mut self, link: usize, borrowed: &Borrowed) {
        let first = ClockEdge { clock: 0, rising: false };
        for (&(_, edge, rise_fall), &time) in borrowed.range((link, first, Fall)..(link + 1, first, Fall)) {
            self.start_at(link, Some(edge), rise_fall, [f32::INFINITY, time]);
        }
    }

    /// Starts paths at an input.
    fn enter(&mut self, index: usize) {
        let constraints = self.graph.inputs.constraints;
        let port = &constraints.ports[index];
        let given = port.input_delays.iter().map(|delay| (delay.edge, delay.delays));
        for (edge, delays) in given.chain(port.input_delays.is_empty().then_some((None, [[Some(0.0); 2]; 2]))) {
            let latency =
                |min_max| edge.map_or(0.0, |edge| constraints.clocks[edge.clock].latency_ps(min_max, edge.rising));
            let times = MinMax::BOTH.map(|min_max| {
                delays[min_max].map(|delay| delay.map_or(NEVER[min_max][Fall], |ps| latency(min_max) + ps))
            });
            let tag = self.found.tags.start(edge, &[Object::Port(index)]);
            let tag = self.found.tags.pass(&constraints.exceptions, tag, &[Object::Port(index), Object::Net(port.net)]);
            let times = sum(times, self.delays.drives[index]);
            self.start(Origin::Port(index), MinMax::BOTH.map(latency), Arrival { tag, times });
        }
    }

    /// The clocks that are defined on a net take the place of those that reach it.
    fn start_clocks(&mut self, net: u32, clocks: &[usize], port: Option<usize>) {
        let (reaching, constraints) = (self.on_net.clone(), self.graph.inputs.constraints);
        self.on_net.retain(|arrival| !self.found.tags.all[arrival.tag as usize].is_clock);
        for edge in clocks.iter().flat_map(|&clock| [false, true].map(|rising| ClockEdge { clock, rising })) {
            let (clock, rise_fall) = (&constraints.clocks[edge.clock], RiseFall::from(edge.rising));
            let offsets_ps = MinMax::BOTH.map(|min_max| {
                let of_master = |arrival: &&Arrival| {
                    self.found.tags.all[arrival.tag as usize].edge.map(|edge| edge.clock) == clock.master
                };
                let is_inherited =
                    clock.is_propagated && clock.master.is_some() && clock.source_latency[min_max][rise_fall].is_none();
                let times = reaching.iter().filter(of_master).map(|arrival| arrival.times[min_max][rise_fall]);
                let inherited =
                    times.reduce(|a, b| min_max.worse(a, b)).filter(|time| is_inherited && time.is_finite());
                inherited.unwrap_or(clock.latency_ps(min_max, edge.rising))
            });
            let given = lone(rise_fall, offsets_ps);
            let driven = port.map_or(given, |port| sum(given, self.delays.drives[port]));
            let tag = self.found.tags.of_clock(edge);
            self.add(Arrival { tag, times: if clock.is_propagated { driven } else { given } });
            if clock.master.is_none() {
                let objects = [port.map_or(Object::Net(self.graph.ids[net as usize]), Object::Port)];
                let tag = self.found.tags.start(Some(edge), &objects);
                self.start(port.map_or(Origin::Clock, Origin::Port), offsets_ps, Arrival { tag, times: driven });
            }
        }
    }
}
