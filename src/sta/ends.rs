//! Where paths end, and the time that each has: registers, outputs and the enables of clock gates.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arrivals::{Arrivals, Borrowed, outside_latency_ps};
use super::cycles::{closest, since_opposite_ps, time_ps};
use super::delays::Delays;
use super::gating::{Gate, gates};
use super::graph::{Graph, Place};
use super::trace::{ClockPaths, ClockPoint, Point, Tracer};
use super::variant::{Kind, Rule};
use crate::library::CheckKind;
use crate::netlist::Direction;
use crate::netlist::constraints::{ClockEdge, Derated, Effect, Object};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    Cell(CheckKind),
    Output,
    Gating,
    /// A pin at which a loop is cut.
    Loop,
    /// A gate's pin that `set_max_delay` or `set_min_delay` names.
    Delay,
}

/// The clock edge that an arrival is compared with.
#[derive(Clone, Copy)]
pub(super) struct Capture {
    pub edge: ClockEdge,
    pub latency_ps: f32,
    /// Where it is in the clock tree.
    pub at: Option<ClockPoint>,
}

/// The parts of a required time, which is their sum.
#[derive(Clone, Copy)]
pub(super) struct Required {
    pub capture: Option<Capture>,
    /// The time of that edge, or the end of a delay that is given in its place.
    pub edge_ps: f64,
    pub is_given: bool,
    pub uncertainty_ps: f64,
    /// For the part of the clock tree that launch and capture share.
    pub credit_ps: f64,
    pub limit_ps: f64,
    /// If the edge opens a latch: the time borrowed.
    pub borrowed_ps: Option<f64>,
}

/// One arrival, in one direction, at one check.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub place: Place,
    pub point: Point,
    pub test: Test,
    pub min_max: MinMax,
    pub launch_ps: f64,
    pub arrival_ps: f64,
    /// How much better that is than the worst arrival, whose path has more credit.
    pub lead_ps: f64,
    pub required: Option<Required>,
}

impl Required {
    pub fn ps(&self) -> f64 {
        let latency = self
            .capture
            .map_or(0.0, |capture| f64::from(capture.latency_ps));
        self.edge_ps
            + latency
            + self.uncertainty_ps
            + self.credit_ps
            + self.limit_ps
            + self.borrowed_ps.unwrap_or(0.0)
    }
}

impl End {
    /// Whether it is unconstrained, and then a figure that is less for a worse end: its slack, if it has one.
    pub fn rank(&self) -> (bool, f64) {
        let lead = self.required.map_or(0.0, |required| required.ps()) - self.arrival_ps;
        (
            self.required.is_none(),
            if self.min_max == Max { lead } else { -lead },
        )
    }
}

/// A check of one direction at one place, against one clock edge or none.
#[derive(Clone, Copy)]
struct PendingCheck {
    place: Place,
    test: Test,
    min_max: MinMax,
    rise_fall: RiseFall,
    capture: Option<Capture>,
    /// What it adds to the required time.
    limit_ps: f32,
    /// The opening edge, at a latch.
    opening: Option<Capture>,
    is_named_by_opening: bool,
}

pub(super) struct Ends<'g> {
    graph: &'g Graph<'g>,
    delays: &'g Delays,
    arrivals: &'g mut Arrivals,
    clock_paths: &'g ClockPaths,
    cycles: FxHashMap<[ClockEdge; 2], [[f64; 2]; 2]>,
    found: [Vec<End>; 2],
    borrowed: Borrowed,
}

impl PendingCheck {
    /// The clock edge by which constraints know it.
    fn named_edge(&self) -> Option<ClockEdge> {
        self.opening
            .filter(|_| self.is_named_by_opening)
            .or(self.capture)
            .map(|capture| capture.edge)
    }

    fn new(place: Place, test: Test, (min_max, rise_fall): (MinMax, RiseFall)) -> Self {
        Self {
            place,
            test,
            min_max,
            rise_fall,
            capture: None,
            limit_ps: 0.0,
            opening: None,
            is_named_by_opening: false,
        }
    }
}

impl<'g> Ends<'g> {
    /// The early ends and the late ones, each with the worst first, and what latches lend.
    pub fn find(
        graph: &'g Graph,
        delays: &'g Delays,
        arrivals: &'g mut Arrivals,
        clock_paths: &'g ClockPaths,
    ) -> ([Vec<End>; 2], Borrowed) {
        let (cycles, found, borrowed) = Default::default();
        let mut ends = Self {
            graph,
            delays,
            arrivals,
            clock_paths,
            cycles,
            found,
            borrowed,
        };
        for instance in 0..graph.instances.len() as u32 {
            let rules = graph
                .variant(instance)
                .rules
                .iter()
                .filter(|rule| !graph.is_disabled(instance, [rule.clock.0, rule.data.0], true));
            rules.for_each(|rule| ends.at_register(instance, rule));
        }
        (0..graph.inputs.constraints.ports.len()).for_each(|port| ends.at_port(port));
        gates(graph, ends.arrivals)
            .iter()
            .for_each(|gate| ends.at_gate(gate));
        for link in graph.loops.iter().map(|cut| &graph.links.all[cut.0]) {
            let place = Place::Pin(link.instance, graph.pair(link).from);
            MinMax::with_edges()
                .for_each(|case| ends.ask(PendingCheck::new(place, Test::Loop, case)));
        }
        ends.at_named_pins();
        for list in &mut ends.found {
            // All data that borrows has no slack, and the latest is the worst of it.
            let whole = |ps: f64| (ps * 1e6).round() as i64;
            list.sort_by_cached_key(|end| {
                (end.rank().0, whole(end.rank().1), whole(-end.arrival_ps))
            });
        }
        (ends.found, ends.borrowed)
    }

    /// The clock edges that give a pin this edge. Late data is checked against early ones, and early against late.
    fn captures(
        &self,
        instance: u32,
        (pin, rising): (usize, bool),
        data_min_max: MinMax,
    ) -> Vec<Capture> {
        let (min_max, rise_fall) = (data_min_max.opposite(), RiseFall::from(rising));
        let (net, wire) = (
            self.graph.nets_of(instance)[pin],
            self.delays
                .clock_wire_ps(self.graph, instance, pin, (min_max, rise_fall)),
        );
        let captures = self.arrivals.range(net).filter_map(|arrival| {
            let (found, at) = (
                self.arrivals.all[arrival],
                ClockPoint {
                    point: Point {
                        net,
                        arrival,
                        rise_fall,
                    },
                    pin: Some((instance, pin)),
                },
            );
            let edge = self.arrivals.tags.all[found.tag as usize].clock()?;
            Some(Capture {
                edge,
                latency_ps: found.times[min_max][rise_fall] + wire,
                at: Some(at),
            })
        });
        captures
            .filter(|capture| capture.latency_ps.is_finite())
            .collect()
    }

    fn at_register(
        &mut self,
        instance: u32,
        &Rule {
            check,
            kind,
            data,
            clock,
        }: &Rule,
    ) {
        let (graph, variant, rise_fall) = (
            self.graph,
            self.graph.variant(instance),
            RiseFall::from(data.1),
        );
        let min_max = if matches!(kind, CheckKind::Setup | CheckKind::Recovery) {
            Max
        } else {
            Min
        };
        let data_slope = self
            .delays
            .at_pin(graph, instance, data.0, min_max, rise_fall)
            .1;
        let clock_slope = self
            .delays
            .at_clock_pin(
                graph,
                instance,
                clock.0,
                min_max.opposite(),
                RiseFall::from(clock.1),
            )
            .1;
        let limit = &variant.tables.pins.limits[check];
        let limit_ps = if min_max == Max {
            -limit.at(data_slope, clock_slope)
        } else {
            limit.at(clock_slope, data_slope)
        };
        let pending = PendingCheck {
            limit_ps: limit_ps
                * graph
                    .inputs
                    .constraints
                    .derate(Derated::Check, false, min_max, rise_fall),
            ..PendingCheck::new(
                Place::Pin(instance, data.0),
                Test::Cell(kind),
                (min_max, rise_fall),
            )
        };
        let is_latch = min_max == Max
            && variant
                .pairs
                .iter()
                .any(|pair| pair.from == data.0 && pair.kind == Kind::Transparent);
        let openings = if is_latch {
            self.captures(instance, (clock.0, !clock.1), min_max)
        } else {
            Vec::new()
        };
        let captures = self.captures(instance, clock, min_max);
        for &capture in &captures {
            let opening = openings.iter().copied().find(|opening| {
                opening.edge
                    == ClockEdge {
                        rising: !capture.edge.rising,
                        ..capture.edge
                    }
            });
            // OpenSTA knows a latch by its closing edge for some constraints, and by its opening one for others.
            for is_named_by_opening in [false].into_iter().chain(opening.map(|_| true)) {
                self.ask(PendingCheck {
                    capture: Some(capture),
                    opening,
                    is_named_by_opening,
                    ..pending
                });
            }
        }
        if captures.is_empty() {
            self.ask(pending);
        }
    }

    fn at_port(&mut self, index: usize) {
        let constraints = self.graph.inputs.constraints;
        let port = &constraints.ports[index];
        let is_end = port.direction != Direction::Input
            && !constraints.disabled.contains(&Object::Port(index));
        for (min_max, rise_fall) in MinMax::with_edges().filter(|_| is_end) {
            let pending = PendingCheck::new(Place::Port(index), Test::Output, (min_max, rise_fall));
            let given: Vec<_> = port
                .output_delays
                .iter()
                .filter_map(|delay| Some((delay.edge, delay.delays[min_max][rise_fall]?)))
                .collect();
            for &(edge, delay) in &given {
                let latency = |edge| {
                    outside_latency_ps(
                        self.graph,
                        &self.arrivals.insertions_ps,
                        edge,
                        min_max.opposite(),
                    )
                };
                let capture = edge.map(|edge| Capture {
                    edge,
                    latency_ps: latency(edge),
                    at: None,
                });
                self.ask(PendingCheck {
                    capture,
                    limit_ps: -delay,
                    ..pending
                });
            }
            if given.is_empty() {
                self.ask(pending);
            }
        }
    }

    fn at_gate(
        &mut self,
        &Gate {
            instance,
            clock,
            enable,
            open,
        }: &Gate,
    ) {
        for (min_max, rise_fall) in MinMax::with_edges() {
            for capture in self.captures(instance, (clock, open == (min_max == Max)), min_max) {
                let pending = PendingCheck::new(
                    Place::Pin(instance, enable),
                    Test::Gating,
                    (min_max, rise_fall),
                );
                self.ask(PendingCheck {
                    capture: Some(capture),
                    ..pending
                });
            }
        }
    }

    /// The pins at which a delay is asked for and which have no check.
    fn at_named_pins(&mut self) {
        let delays = self
            .graph
            .inputs
            .constraints
            .exceptions
            .iter()
            .filter(|exception| matches!(exception.effect, Effect::Delay(_)));
        let named = FxHashSet::from_iter(delays.flat_map(|exception| &exception.to.objects));
        for instance in (0..self.graph.instances.len() as u32).filter(|_| !named.is_empty()) {
            let variant = self.graph.variant(instance);
            let is_named = |&pin: &usize| {
                named.contains(&self.graph.objects(instance, pin)[0])
                    && variant.rules.iter().all(|rule| rule.data.0 != pin)
            };
            for pin in Vec::from_iter((0..variant.cell.pins.len()).filter(is_named)) {
                MinMax::with_edges().for_each(|case| {
                    self.ask(PendingCheck::new(
                        Place::Pin(instance, pin),
                        Test::Delay,
                        case,
                    ))
                });
            }
        }
    }

    /// For the path to a point that is worst with its credit: its lead on the worst arrival, and the credit.
    fn credit(&self, point: Point, capture: Option<Capture>, min_max: MinMax) -> (f64, f64) {
        let tracer = Tracer {
            graph: self.graph,
            delays: self.delays,
            arrivals: self.arrivals,
            clock_paths: self.clock_paths,
        };
        tracer.worst_with_credit(point, capture.and_then(|capture| capture.at), min_max)
    }

    /// Makes an end of each arrival at a place.
    fn ask(&mut self, pending: PendingCheck) {
        let (
            PendingCheck {
                place,
                test,
                min_max,
                rise_fall,
                capture,
                ..
            },
            graph,
        ) = (pending, self.graph);
        let constraints = graph.inputs.constraints;
        let (net, wire) = (
            graph.net_at(place),
            self.delays.at_end(graph, place, (min_max, rise_fall)).0,
        );
        let own = match place {
            Place::Port(port) => vec![Object::Port(port)],
            Place::Pin(instance, pin) => graph.objects(instance, pin).into(),
        };
        let clock = pending
            .named_edge()
            .map(|edge| (Object::Clock(edge.clock), edge.rising.into()));
        let objects = Vec::from_iter(
            own.into_iter()
                .map(|object| (object, rise_fall))
                .chain(clock),
        );
        for arrival in self.arrivals.range(net) {
            let (found, tags) = (self.arrivals.all[arrival], &mut self.arrivals.tags);
            let (carried, time) = (
                &tags.all[found.tag as usize],
                found.times[min_max][rise_fall] + wire,
            );
            if carried.is_clock
                || !time.is_finite()
                || carried.inout.map(Place::Port) == Some(place)
            {
                continue;
            }
            // As in OpenSTA, a register without a clock still has to keep to an output's delay.
            let borrowed_edge = capture
                .filter(|_| carried.is_unclocked && test == Test::Output)
                .map(|capture| capture.edge);
            let (edge, tag) = (
                carried.edge.or(borrowed_edge),
                tags.pass(&constraints.exceptions, found.tag, &objects[..1]),
            );
            let effects = MinMax::BOTH
                .map(|min_max| tags.effects(&constraints.exceptions, tag, &objects, min_max));
            let is_false = effects[min_max].first() == Some(&Effect::False);
            // As in OpenSTA, data still passes a latch if its path is false only for ending there.
            let passes = pending.opening.is_some()
                && tags.effects(&constraints.exceptions, tag, &[], Max).first()
                    != Some(&Effect::False);
            let (launch_ps, required) = self.required(&pending, edge, &effects);
            if (is_false && !passes) || (test == Test::Delay && required.is_none()) {
                continue;
            }
            let (point, sign) = (
                Point {
                    net,
                    arrival,
                    rise_fall,
                },
                if min_max == Max { 1.0 } else { -1.0 },
            );
            let (lead_ps, credit_ps) = self.credit(point, required.and(capture), min_max);
            let required = required.map(|required| Required {
                credit_ps: sign * credit_ps,
                ..required
            });
            let arrival_ps = launch_ps + f64::from(time) - sign * lead_ps;
            let mut end = End {
                place,
                point,
                test,
                min_max,
                launch_ps,
                arrival_ps,
                lead_ps,
                required,
            };
            if let Some((closing, opening)) = required
                .filter(|required| !required.is_given)
                .zip(pending.opening)
            {
                end.required = Some(self.borrow(&end, closing, opening, wire));
            }
            self.found[min_max].extend((!is_false).then_some(end));
        }
    }

    /// The time of the launching edge, and what the arrival must keep to.
    fn required(
        &mut self,
        pending: &PendingCheck,
        launch: Option<ClockEdge>,
        effects: &[Vec<Effect>; 2],
    ) -> (f64, Option<Required>) {
        let (
            &PendingCheck {
                min_max,
                capture,
                limit_ps,
                ..
            },
            clocks,
        ) = (pending, &self.graph.clocks);
        let launch_ps = launch.map_or(0.0, |edge| time_ps(clocks, edge));
        let between_clocks = || {
            self.graph
                .inputs
                .constraints
                .uncertainties_ps
                .get(&[launch?, pending.named_edge()?])?[min_max]
        };
        let uncertainty = capture.map_or(0.0, |capture| {
            f64::from(
                between_clocks().unwrap_or(clocks[capture.edge.clock].uncertainty_ps[min_max]),
            )
        });
        let uncertainty_ps = if min_max == Max {
            -uncertainty
        } else {
            uncertainty
        };
        let ending = |edge_ps, is_given| {
            Some(Required {
                capture,
                edge_ps,
                is_given,
                uncertainty_ps,
                credit_ps: 0.0,
                limit_ps: limit_ps.into(),
                borrowed_ps: None,
            })
        };
        if let Some(Effect::Delay(ps)) = effects[min_max].first() {
            return (launch_ps, ending(launch_ps + ps, true));
        }
        let Some((launch, Capture { edge, .. })) = launch.zip(capture) else {
            return (launch_ps, None);
        };
        let mut between = |edge| {
            *self
                .cycles
                .entry([launch, edge])
                .or_insert_with(|| closest(clocks, launch, edge))
        };
        let [launch_ps, capture_ps] = if pending.test == Test::Gating && min_max == Min {
            // An enable that is meant for one pulse must not cut the one before it short.
            let opening = ClockEdge {
                rising: !edge.rising,
                ..edge
            };
            let [launch_ps, opening_ps] = between(opening)[Max];
            [launch_ps, opening_ps - since_opposite_ps(clocks, opening)]
        } else {
            between(edge)[min_max]
        };
        let cycles = |min_max: MinMax, usual: f64| {
            let shift = effects[min_max].iter().find_map(|effect| match *effect {
                Effect::Cycles {
                    count, of_launch, ..
                } => Some(
                    (count - usual) * clocks[if of_launch { launch } else { edge }.clock].period_ps,
                ),
                _ => None,
            });
            shift.unwrap_or(0.0)
        };
        // The hold edge moves with the setup edge, and its own multiplier takes it back.
        (
            launch_ps,
            ending(
                capture_ps + cycles(Max, 1.0)
                    - if min_max == Min {
                        cycles(Min, 0.0)
                    } else {
                        0.0
                    },
                false,
            ),
        )
    }

    /// Data that comes after a latch has opened borrows the difference from the paths that follow, up to the limit
    /// that the closing edge sets.
    fn borrow(&mut self, end: &End, closing: Required, opening: Capture, wire_ps: f32) -> Required {
        let (graph, Place::Pin(instance, pin)) = (self.graph, end.place) else {
            return closing;
        };
        let closing_edge = ClockEdge {
            rising: !opening.edge.rising,
            ..opening.edge
        };
        let edge_ps = closing.edge_ps - since_opposite_ps(&graph.clocks, closing_edge);
        let credit_ps = self.credit(end.point, Some(opening), Max).1;
        let open_ps = edge_ps + f64::from(opening.latency_ps) + closing.uncertainty_ps + credit_ps;
        let taken_ps = end.arrival_ps.max(open_ps).min(closing.ps());
        let links = graph
            .nets_of(instance)
            .iter()
            .flat_map(|&net| graph.links_into(net));
        for (index, link) in links.filter(|_| taken_ps + end.lead_ps > open_ps) {
            if link.instance == instance
                && link.kind == Kind::Transparent
                && graph.pair(link).from == pin
            {
                let time = self
                    .borrowed
                    .entry((index, opening.edge, end.point.rise_fall))
                    .or_insert(f32::NEG_INFINITY);
                *time = time.max(
                    ((end.arrival_ps + end.lead_ps).min(closing.ps()) - edge_ps) as f32 - wire_ps,
                );
            }
        }
        let (capture, borrowed_ps) = (Some(opening), Some(taken_ps - open_ps));
        Required {
            capture,
            edge_ps,
            credit_ps,
            limit_ps: 0.0,
            borrowed_ps,
            ..closing
        }
    }
}
