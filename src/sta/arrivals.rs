//! Carries the earliest and the latest edges from where paths start to every net.
//!
//! Times are counted from the clock edge of their tag, so that a long period costs no precision.

use std::collections::BTreeMap;
use std::ops::Range;

use super::delays::Delays;
use super::graph::{Graph, Place};
use super::lists::Lists;
use super::tags::{Tag, Tags};
use super::variant::Kind;
use super::{NEVER, Times};
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Object, Shape};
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
    /// A clock that is used as data, from a net that is not a port.
    Clock(u32),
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
    pub insertions_ps: Vec<Times>,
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
    MinMax::BOTH.map(|min_max| {
        RiseFall::BOTH.map(|rise_fall| a[min_max][rise_fall] + b[min_max][rise_fall])
    })
}

/// When a clock's edge acts outside the design.
pub(super) fn outside_latency_ps(
    graph: &Graph,
    insertions_ps: &[Times],
    edge: ClockEdge,
    min_max: MinMax,
) -> f32 {
    let rise_fall = RiseFall::from(edge.rising);
    insertions_ps[edge.clock][min_max][rise_fall]
        + graph.clocks[edge.clock].ideal_latency_ps(min_max, rise_fall)
}

/// The work on one net.
struct Gatherer<'g> {
    graph: &'g Graph<'g>,
    delays: &'g Delays,
    finds_insertions: bool,
    found: Arrivals,
    on_net: Vec<Arrival>,
}

impl Arrivals {
    /// For each clock: the delay of its edges up to its source. That of a generated clock takes a pass of its own, in
    /// which every delay is derated as a clock's.
    pub fn insertions_ps(graph: &Graph, delays: &Delays) -> Vec<Times> {
        let given = graph
            .clocks
            .iter()
            .map(|clock| {
                clock
                    .source_latency
                    .map(|given| given.map(Option::unwrap_or_default))
            })
            .collect();
        let inherits = graph.clocks.iter().any(|clock| {
            clock
                .master
                .is_some_and(|master| graph.clocks[master].is_propagated)
        });
        if inherits {
            Self::gather(graph, delays, &Borrowed::default(), given, true).insertions_ps
        } else {
            given
        }
    }

    pub fn new(
        graph: &Graph,
        delays: &Delays,
        borrowed: &Borrowed,
        insertions_ps: Vec<Times>,
    ) -> Self {
        Self::gather(graph, delays, borrowed, insertions_ps, false)
    }

    fn gather(
        graph: &Graph,
        delays: &Delays,
        borrowed: &Borrowed,
        insertions_ps: Vec<Times>,
        finds_insertions: bool,
    ) -> Self {
        let constraints = graph.inputs.constraints;
        let is_open = |port| !constraints.disabled.contains(&Object::Port(port));
        let inputs = constraints
            .ports
            .iter()
            .enumerate()
            .filter(|&(i, port)| port.direction != Direction::Output && is_open(i));
        let inputs = Lists::new(
            graph.net_count,
            &Vec::from_iter(inputs.map(|(i, port)| (graph.index[port.net], i))),
        );
        let sources = graph.clocks.iter().enumerate();
        let sources = sources
            .flat_map(|(i, clock)| clock.sources.iter().map(move |&net| (graph.index[net], i)));
        let sources = Lists::new(graph.net_count, &Vec::from_iter(sources));
        let leaving = graph.clocks.iter().enumerate().flat_map(|(i, clock)| {
            clock
                .outputs
                .iter()
                .map(move |&port| (graph.net_at(Place::Port(port)), (i, port)))
        });
        let leaving = Lists::new(graph.net_count, &Vec::from_iter(leaving));
        let (tags, ranges) = (
            Tags::new(&constraints.exceptions),
            vec![[0..0, 0..0]; graph.net_count],
        );
        let found = Self {
            tags,
            all: Vec::with_capacity(graph.net_count),
            insertions_ps,
            starts: Vec::new(),
            ranges,
        };
        let mut work = Gatherer {
            graph,
            delays,
            finds_insertions,
            found,
            on_net: Vec::new(),
        };
        for &net in graph
            .order
            .iter()
            .filter(|&&net| graph.levels[net as usize].is_none())
        {
            let (first, first_start) =
                (work.found.all.len() as u32, work.found.starts.len() as u32);
            for (index, link) in graph.links_into(net).filter(|(_, link)| !link.is_cut) {
                match link.kind {
                    Kind::Logic => work.carry(index),
                    Kind::Launch => work.launch(index),
                    Kind::Transparent => work.lend(index, borrowed),
                    Kind::Reset => {}
                }
            }
            match &sources[net] {
                [] => inputs[net].iter().for_each(|&port| work.enter(port, &[])),
                clocks => {
                    clocks.iter().for_each(|&clock| work.inherit(clock, None));
                    work.on_net.clear();
                    work.found.starts.truncate(first_start as usize);
                    work.start_clocks(net, clocks, inputs[net].first().copied());
                    inputs[net]
                        .iter()
                        .for_each(|&port| work.enter(port, clocks));
                }
            }
            leaving[net]
                .iter()
                .for_each(|&(clock, port)| work.inherit(clock, Some(port)));
            let found = &mut work.found;
            found.all.append(&mut work.on_net);
            found.ranges[net as usize] = [
                first..found.all.len() as u32,
                first_start..found.starts.len() as u32,
            ];
        }
        work.found
    }

    /// Where a net's arrivals are in `all`.
    pub fn range(&self, net: u32) -> Range<usize> {
        let range = &self.ranges[net as usize][0];
        range.start as usize..range.end as usize
    }

    pub fn tag_of(&self, arrival: usize) -> &Tag {
        &self.tags.all[self.all[arrival].tag as usize]
    }

    pub fn starts_on(&self, net: u32) -> &[Start] {
        let range = &self.ranges[net as usize][1];
        &self.starts[range.start as usize..range.end as usize]
    }

    /// The clock edges on a net, each with its times.
    pub fn clocks_on(&self, net: u32) -> impl Iterator<Item = (ClockEdge, Times)> {
        self.all[self.range(net)].iter().filter_map(|arrival| {
            Some((self.tags.all[arrival.tag as usize].clock()?, arrival.times))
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
                    RiseFall::BOTH.map(|rise_fall| {
                        min_max.worse(times[min_max][rise_fall], new.times[min_max][rise_fall])
                    })
                });
            }
            None => self.on_net.extend((new.times != NEVER).then_some(new)),
        }
    }

    fn start(&mut self, origin: Origin, offsets_ps: [f32; 2], arrival: Arrival) {
        self.found
            .starts
            .extend((arrival.times != NEVER).then_some(Start {
                origin,
                offsets_ps,
                arrival,
            }));
        self.add(arrival);
    }

    /// What an arrival becomes along a link with these delays. It splits where exceptions tell its directions apart.
    #[inline]
    fn cross(
        &mut self,
        link: usize,
        delays: &[Times; 2],
        Arrival { tag, times }: Arrival,
        mut take: impl FnMut(&mut Self, Arrival),
    ) {
        if !self.found.tags.has_directions {
            let tag = self.found.tags.cross(self.graph, tag, link, RiseFall::BOTH);
            return take(
                self,
                Arrival {
                    tag,
                    times: after(&times, delays),
                },
            );
        }
        for [from, to] in [[Fall, Fall], [Fall, Rise], [Rise, Fall], [Rise, Rise]] {
            let times = lone(
                to,
                MinMax::BOTH.map(|min_max| times[min_max][from] + delays[from][min_max][to]),
            );
            let tag = self.found.tags.cross(self.graph, tag, link, [from, to]);
            take(self, Arrival { tag, times });
        }
    }

    fn carry(&mut self, link: usize) {
        for index in self.found.range(self.graph.links.all[link].from) {
            let arrival = self.found.all[index];
            let clock = self.found.tags.all[arrival.tag as usize].clock();
            let mut delays =
                self.delays
                    .derated(self.graph, link, clock.is_some() || self.finds_insertions);
            if clock.is_some_and(|edge| !self.graph.clocks[edge.clock].is_propagated) {
                let all = delays.as_flattened_mut().as_flattened_mut();
                all.iter_mut()
                    .filter(|delay| delay.is_finite())
                    .for_each(|delay| *delay = 0.0);
            }
            self.cross(link, &delays, arrival, Self::add);
        }
    }

    /// Starts paths at a register, from an edge on the first pin of `link`.
    fn start_at(
        &mut self,
        link: usize,
        edge: Option<ClockEdge>,
        rise_fall: RiseFall,
        offsets_ps: [f32; 2],
    ) {
        let (graph, launching) = (self.graph, &self.graph.links.all[link]);
        let objects = graph
            .objects(launching.instance, graph.pair(launching).from)
            .map(|object| (object, rise_fall));
        let tag = self
            .found
            .tags
            .start(&graph.inputs.constraints.exceptions, edge, &objects, None);
        let (delays, arrival) = (
            self.delays.derated(graph, link, self.finds_insertions),
            Arrival {
                tag,
                times: lone(rise_fall, offsets_ps),
            },
        );
        self.cross(link, &delays, arrival, |work, arrival| {
            work.start(Origin::Register(link, rise_fall), offsets_ps, arrival)
        });
    }

    /// A register without a clock starts when the top's inputs reach it, or else at 0.
    fn launch(&mut self, link: usize) {
        let (net, found) = (self.graph.links.all[link].from, &self.found);
        let mut edges: Vec<_> = found
            .clocks_on(net)
            .map(|(edge, times)| (Some(edge), times))
            .collect();
        if edges.is_empty() {
            let free = found.all[found.range(net)]
                .iter()
                .filter(|arrival| found.tags.all[arrival.tag as usize].edge.is_none());
            edges.extend(free.map(|arrival| (None, arrival.times)));
            edges.extend(edges.is_empty().then_some((None, [[0.0; 2]; 2])));
        }
        for (edge, times) in edges {
            RiseFall::BOTH.into_iter().for_each(|rise_fall| {
                self.start_at(link, edge, rise_fall, times.map(|times| times[rise_fall]))
            });
        }
    }

    fn lend(&mut self, link: usize, borrowed: &Borrowed) {
        let first = ClockEdge {
            clock: 0,
            rising: false,
        };
        for (&(_, edge, rise_fall), &time) in
            borrowed.range((link, first, Fall)..(link + 1, first, Fall))
        {
            self.start_at(link, Some(edge), rise_fall, [f32::INFINITY, time]);
        }
    }

    /// Starts paths at an input. If `clocks` are defined on it, only its delays from other clocks do.
    fn enter(&mut self, index: usize, clocks: &[usize]) {
        let constraints = self.graph.inputs.constraints;
        let port = &constraints.ports[index];
        let given = port
            .input_delays
            .iter()
            .map(|delay| (delay.edge, delay.delays));
        let all = given.chain(
            port.input_delays
                .is_empty()
                .then_some((None, [[Some(0.0); 2]; 2])),
        );
        for (edge, delays) in all.filter(|(edge, _)| {
            edge.map_or(clocks.is_empty(), |edge| !clocks.contains(&edge.clock))
        }) {
            let latencies = MinMax::BOTH.map(|min_max| {
                edge.map_or(0.0, |edge| {
                    outside_latency_ps(self.graph, &self.found.insertions_ps, edge, min_max)
                })
            });
            for rise_fall in RiseFall::BOTH {
                let time = |min_max: MinMax| {
                    delays[min_max][rise_fall]
                        .map_or(NEVER[min_max][rise_fall], |ps| latencies[min_max] + ps)
                };
                let (objects, tags) = (
                    [Object::Port(index), Object::Net(port.net)].map(|object| (object, rise_fall)),
                    &mut self.found.tags,
                );
                let tag = tags.start(
                    &constraints.exceptions,
                    edge,
                    &objects[..1],
                    (port.direction == Direction::Inout).then_some(index),
                );
                let tag = tags.pass(&constraints.exceptions, tag, &objects);
                let times = sum(
                    lone(rise_fall, MinMax::BOTH.map(time)),
                    self.delays.derated_drive(self.graph, index, false),
                );
                self.start(Origin::Port(index), latencies, Arrival { tag, times });
            }
        }
    }

    /// Gives a generated clock the delay of its master up to this net, and on to an output port there, unless that
    /// master is ideal or the delay is given.
    fn inherit(&mut self, index: usize, port: Option<usize>) {
        let clock = &self.graph.clocks[index];
        let Some((master, generated)) = clock
            .master
            .filter(|&master| self.finds_insertions && self.graph.clocks[master].is_propagated)
            .zip(clock.generated.as_ref())
        else {
            return;
        };
        for (min_max, rise_fall) in MinMax::with_edges()
            .filter(|&(min_max, rise_fall)| clock.source_latency[min_max][rise_fall].is_none())
        {
            let makes_it = |edge: ClockEdge| match generated.shape {
                Shape::Divided(1.0) => (edge.rising != rise_fall.is_rise()) == generated.inverts,
                Shape::Edges(edges) => {
                    edge.rising == (edges[usize::from(rise_fall == Fall)] % 2 == 1)
                }
                _ => true,
            };
            let is_cause = |arrival: &&Arrival| {
                self.found.tags.all[arrival.tag as usize]
                    .edge
                    .is_some_and(|edge| edge.clock == master && makes_it(edge))
            };
            let times = self
                .on_net
                .iter()
                .filter(is_cause)
                .map(|arrival| arrival.times[min_max][rise_fall]);
            if let Some(time) = times
                .reduce(|a, b| min_max.worse(a, b))
                .filter(|time| time.is_finite())
            {
                let wire = port.map_or(0.0, |port| {
                    self.delays
                        .at_end(self.graph, Place::Port(port), (min_max, rise_fall))
                        .0
                });
                self.found.insertions_ps[index][min_max][rise_fall] = time + wire;
            }
        }
    }

    /// Starts the clocks that are defined on a net, as clocks and as data.
    fn start_clocks(&mut self, net: u32, clocks: &[usize], port: Option<usize>) {
        let graph = self.graph;
        for edge in clocks
            .iter()
            .flat_map(|&clock| [false, true].map(|rising| ClockEdge { clock, rising }))
        {
            let rise_fall = RiseFall::from(edge.rising);
            let insertions_ps = self.found.insertions_ps[edge.clock].map(|times| times[rise_fall]);
            let driven = sum(
                lone(rise_fall, insertions_ps),
                port.map_or([[0.0; 2]; 2], |port| {
                    self.delays.derated_drive(graph, port, true)
                }),
            );
            let ideal = lone(
                rise_fall,
                MinMax::BOTH.map(|min_max| {
                    outside_latency_ps(graph, &self.found.insertions_ps, edge, min_max)
                }),
            );
            let tag = self.found.tags.of_clock(edge);
            self.add(Arrival {
                tag,
                times: if graph.clocks[edge.clock].is_propagated {
                    driven
                } else {
                    ideal
                },
            });
            let objects = [(
                port.map_or(Object::Net(graph.ids[net as usize]), Object::Port),
                rise_fall,
            )];
            let tag = self.found.tags.start(
                &graph.inputs.constraints.exceptions,
                Some(edge),
                &objects,
                None,
            );
            self.start(
                port.map_or(Origin::Clock(net), Origin::Port),
                insertions_ps,
                Arrival { tag, times: driven },
            );
        }
    }
}
