//! Loads, slopes and the delay of every link. Early edges are timed with the least slope that reaches a net, and late
//! ones with the greatest.

use rustc_hash::FxHashMap;

use super::envelope::{Bound, PinLoads};
use super::graph::{Graph, Place, TimingEdge};
use super::loads::{Cases, Loads, cases};
use super::variant::Kind;
use super::{NEVER, Times};
use crate::delay::wire::degrade;
use crate::diagnostic::Result;
use crate::library::arcs::{self, Change, PinArc};
use crate::library::{Origin, Polarity};
use crate::netlist::Direction;
use crate::netlist::constraints::{Derated, Figures, Port};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

/// A stage passes on little of a change in its input's slope, so a few sweeps settle any loop.
const MAX_SWEEPS: usize = 50;
const SETTLED_PS: f32 = 1e-3;
/// A wire with less Elmore delay than this share of the slope only shifts an edge.
const SHORT_WIRE: f32 = 2e-3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Paths,
    /// A simulator also needs mean slopes, and the arcs that no path takes.
    Annotation,
}

#[derive(Default)]
pub(super) struct Delays {
    /// For each net.
    pub slopes_ps: Vec<Times>,
    /// The mean over the arcs that drive each net. It is worked out only for an annotation.
    mean_slopes_ps: Vec<[f32; 2]>,
    pub loads: Loads,
    /// For each net and direction: where its late edges come from.
    origins: Vec<[Origin; 2]>,
    is_derated: bool,
    /// The slopes that come in by the inout ports, by net.
    inouts_ps: FxHashMap<u32, Times>,
    /// With a Liberty file, for each pin and then for each port: the delay of its wire, and the slope at its end.
    wires_ps: Vec<Cases<Option<(f32, f32)>>>,
    /// The slopes that registers see, on the nets of ideal clocks.
    ideal_ps: Vec<Option<Times>>,
    /// For each link and each direction of its first net, with that pin's wire.
    pub links: Vec<[Times; 2]>,
    /// For each port: what its load adds to its driver's delay.
    drives: Vec<Times>,
}

impl Delays {
    pub fn new(graph: &Graph, purpose: Purpose) -> Result<Self> {
        let slopes_ps = vec![[[graph.inputs.input_slope_ps; 2]; 2]; graph.net_count];
        let mean_slopes_ps = slopes_ps.iter().map(|slopes| slopes[Min]).collect();
        let mut delays = Self {
            slopes_ps,
            mean_slopes_ps,
            links: vec![[NEVER; 2]; graph.links.all.len()],
            ..Self::default()
        };
        delays.loads = Loads::new(graph);
        delays.wires_ps.resize(
            if delays.loads.pis.is_empty() {
                0
            } else {
                delays.loads.elmore_ps.len()
            },
            Default::default(),
        );
        delays.is_derated = graph.inputs.constraints.derates != <[[Figures; 2]; 3]>::default();
        delays.follow_ideal_clocks(graph);
        delays.origins = vec![[Origin::paced(Origin::LEAST_PACING); 2]; graph.net_count];
        graph
            .inputs
            .constraints
            .ports
            .iter()
            .try_for_each(|port| delays.drive(graph, port))?;
        let looks_back = purpose == Purpose::Annotation
            || graph
                .links
                .all
                .iter()
                .any(|link| link.kind == Kind::Transparent);
        let mut bound = Bound::default();
        for _ in 0..if looks_back { MAX_SWEEPS } else { 1 } {
            if graph
                .order
                .iter()
                .map(|&net| delays.update(graph, net, purpose, &mut bound))
                .fold(0.0, f32::max)
                < SETTLED_PS
            {
                break;
            }
        }
        Ok(delays)
    }

    fn follow_ideal_clocks(&mut self, graph: &Graph) {
        self.ideal_ps = vec![None; graph.net_count];
        for clock in &graph.clocks {
            for net in clock.sources.iter().map(|&net| graph.index[net] as usize) {
                let slopes = clock
                    .slopes
                    .map(|slopes| slopes.map(|slope| slope.unwrap_or(0.0)));
                self.ideal_ps[net] = (!clock.is_propagated).then_some(slopes);
            }
        }
        for &net in graph
            .order
            .iter()
            .filter(|&&net| !graph.is_clock_source[net as usize])
        {
            let links = graph.links[net].iter().filter(|link| link.carries());
            let join = |a: Times, b: Times| {
                MinMax::BOTH.map(|min_max| {
                    RiseFall::BOTH.map(|rise_fall| {
                        min_max.worse(a[min_max][rise_fall], b[min_max][rise_fall])
                    })
                })
            };
            self.ideal_ps[net as usize] = links
                .filter_map(|link| self.ideal_ps[link.from as usize])
                .reduce(join);
        }
    }

    /// Gives an input its slopes.
    fn drive(&mut self, graph: &Graph, port: &Port) -> Result<()> {
        let (net, mut drives) = (graph.index[port.net] as usize, [[0.0; 2]; 2]);
        if port.direction == Direction::Input
            && port.drivers.as_flattened().iter().all(Option::is_none)
        {
            self.origins[net] = [Origin::Ramp; 2];
        }
        for (min_max, rise_fall) in
            MinMax::with_edges().filter(|_| port.direction != Direction::Output)
        {
            let slope =
                port.slopes[min_max][rise_fall].unwrap_or(self.slopes_ps[net][min_max][rise_fall]);
            self.slopes_ps[net][min_max][rise_fall] = slope;
            let Some(driver) = &port.drivers[min_max][rise_fall] else {
                // As in OpenSTA, an extracted wire adds its answer to a step, and an estimated one only its delay. But
                // a slow edge takes longer than a step, which late paths must have.
                let (is_extracted, ramp) = (
                    graph.inputs.design.nets[port.net].rc_tree.is_some(),
                    if min_max == Max { slope } else { 0.0 },
                );
                let extracted = |elmore_ps| {
                    (
                        degrade(elmore_ps, ramp).0,
                        slope + degrade(elmore_ps, 0.0).1,
                    )
                };
                self.time_wires(net as u32, (min_max, rise_fall), |elmore_ps| {
                    if is_extracted {
                        extracted(elmore_ps)
                    } else {
                        (elmore_ps, slope)
                    }
                });
                continue;
            };
            let is_meant = |arc: &&PinArc| {
                arc.change == Change::Drive(rise_fall.is_rise())
                    && driver.from.is_none_or(|pin| pin == arc.from)
                    && driver.to.is_none_or(|pin| pin == arc.to)
            };
            let mut meant = graph
                .inputs
                .tables_of(&driver.cell)?
                .pins
                .arcs
                .iter()
                .filter(is_meant);
            let answers = meant.clone().map(|arc| {
                let input = driver.slopes_ps[arc.input_edge()];
                let (delay, slope) = self.look_up(graph, arc, input, net, min_max);
                (delay - arc.delay.at(input, 0.0), slope)
            });
            let worst = arcs::worst(min_max, answers);
            (
                drives[min_max][rise_fall],
                self.slopes_ps[net][min_max][rise_fall],
            ) = worst.unwrap_or((0.0, slope));
            if let Some(arc) = meant.next() {
                self.drive_wires(
                    graph,
                    net as u32,
                    min_max,
                    (arc, driver.slopes_ps[arc.input_edge()]),
                );
            }
        }
        self.inouts_ps.extend(
            (port.direction == Direction::Inout).then_some((net as u32, self.slopes_ps[net])),
        );
        self.drives.push(drives);
        Ok(())
    }

    /// The delay of a pin's wire, and the slope at its end.
    #[inline]
    pub fn at_pin(
        &self,
        graph: &Graph,
        instance: u32,
        pin: usize,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> (f32, f32) {
        let place = graph.instances[instance as usize].pins.start as usize + pin;
        self.at_place(place, graph.pins[place], min_max, rise_fall)
    }

    #[inline]
    fn at_place(&self, place: usize, net: u32, min_max: MinMax, rise_fall: RiseFall) -> (f32, f32) {
        if let Some(known) = self
            .wires_ps
            .get(place)
            .and_then(|wires| wires[min_max][rise_fall])
        {
            return known;
        }
        match (
            self.loads.elmore_ps[place][min_max][rise_fall],
            self.slopes_ps[net as usize][min_max][rise_fall],
        ) {
            (0.0, slope) => (0.0, slope),
            // The kernel gives a short wire its whole Elmore delay.
            (elmore, slope) if min_max == Max && !self.loads.heaviest.is_empty() => {
                (elmore, degrade(elmore, slope).1)
            }
            (elmore, slope) => degrade(elmore, slope),
        }
    }

    /// Times the wires of a net with Liberty cells. `at_load` is given each one's Elmore delay.
    fn time_wires(
        &mut self,
        net: u32,
        (min_max, rise_fall): (MinMax, RiseFall),
        at_load: impl Fn(f32) -> (f32, f32),
    ) {
        for sink in if self.wires_ps.is_empty() {
            &[][..]
        } else {
            &self.loads.sinks[net]
        } {
            let elmore_ps = self.loads.elmore_ps[sink.place][min_max][rise_fall];
            self.wires_ps[sink.place][min_max][rise_fall] =
                (elmore_ps > SETTLED_PS).then(|| at_load(elmore_ps));
        }
    }

    /// The same from the wave of the driver's slowest arc, or of its sharpest.
    fn drive_wires(
        &mut self,
        graph: &Graph,
        net: u32,
        min_max: MinMax,
        (arc, input_ps): (&PinArc, f32),
    ) {
        let (thresholds, rise_fall) = (graph.inputs.library.scale.thresholds, arc.output_edge());
        if let Some(Some(pis)) = self.loads.pis.get(net as usize) {
            let (wave, slope) = (
                pis[min_max][rise_fall]
                    .drive(|load| arc.at(input_ps, load), thresholds)
                    .1,
                self.slopes_ps[net as usize][min_max][rise_fall],
            );
            let at_load = |elmore_ps| {
                wave.filter(|_| elmore_ps > SHORT_WIRE * slope)
                    .map(|wave| wave.at_load(elmore_ps, thresholds))
            };
            self.time_wires(net, (min_max, rise_fall), |elmore_ps| {
                at_load(elmore_ps).unwrap_or((elmore_ps, slope))
            });
        }
    }

    /// The same as [`Delays::at_pin`] with the mean slope.
    pub fn mean_at_pin(
        &self,
        graph: &Graph,
        instance: u32,
        pin: usize,
        rise_fall: RiseFall,
    ) -> (f32, f32) {
        let pin = graph.instances[instance as usize].pins.start as usize + pin;
        match (
            self.loads.elmore_ps[pin][Min][rise_fall],
            self.mean_slopes_ps[graph.pins[pin] as usize][rise_fall],
        ) {
            (0.0, slope) => (0.0, slope),
            (elmore, slope) => degrade(elmore, slope),
        }
    }

    /// The same for a register's clock pin.
    pub fn at_clock_pin(
        &self,
        graph: &Graph,
        instance: u32,
        pin: usize,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> (f32, f32) {
        match self.ideal_ps[graph.nets_of(instance)[pin] as usize] {
            Some(slopes) => (0.0, slopes[min_max][rise_fall]),
            None => self.at_pin(graph, instance, pin, min_max, rise_fall),
        }
    }

    /// The same for a link's first pin.
    #[inline]
    pub fn at_start(
        &self,
        graph: &Graph,
        link: &TimingEdge,
        min_max: MinMax,
        rise_fall: RiseFall,
    ) -> (f32, f32) {
        let at = if link.kind == Kind::Launch {
            Self::at_clock_pin
        } else {
            Self::at_pin
        };
        at(
            self,
            graph,
            link.instance,
            graph.pair(link).from,
            min_max,
            rise_fall,
        )
    }

    /// The greatest load that an output has to drive. Its own weight is in its arcs.
    fn heaviest_on(
        &self,
        graph: &Graph,
        instance: u32,
        pin: usize,
        rise_fall: RiseFall,
    ) -> PinLoads {
        let mut weight = self.loads.heaviest[graph.nets_of(instance)[pin] as usize][rise_fall];
        weight.add(&PinLoads::fixed(
            -graph.variant(instance).cell.pins[pin].load_ff,
        ));
        weight
    }

    /// An arc's tables at a net's effective load.
    fn look_up(
        &self,
        graph: &Graph,
        arc: &PinArc,
        slope_ps: f32,
        net: usize,
        min_max: MinMax,
    ) -> (f32, f32) {
        match self.loads.pis.get(net) {
            Some(Some(pis)) => {
                pis[min_max][arc.output_edge()]
                    .drive(
                        |load| arc.at(slope_ps, load),
                        graph.inputs.library.scale.thresholds,
                    )
                    .0
            }
            _ => arc.at(
                slope_ps,
                self.loads.total_ff[net][min_max][arc.output_edge()],
            ),
        }
    }

    /// A link's delays as a clock or as data has them.
    #[inline]
    pub fn derated(&self, graph: &Graph, index: usize, is_clock: bool) -> [Times; 2] {
        let (constraints, link, mut delays) = (
            graph.inputs.constraints,
            &graph.links.all[index],
            self.links[index],
        );
        for (min_max, from) in MinMax::with_edges().filter(|_| self.is_derated) {
            let wire = self.at_start(graph, link, min_max, from).0;
            let derated_wire = wire
                * constraints.derate(
                    Derated::Wire,
                    is_clock || link.kind == Kind::Launch,
                    min_max,
                    from,
                );
            for to in RiseFall::BOTH {
                let delay = &mut delays[from][min_max][to];
                *delay = derated_wire
                    + (*delay - wire) * constraints.derate(Derated::Cell, is_clock, min_max, to);
            }
        }
        delays
    }

    /// What a port's load adds to its driver's delay. As in OpenSTA, it is derated as a wire.
    pub fn derated_drive(&self, graph: &Graph, port: usize, is_clock: bool) -> Times {
        let derate = |min_max, rise_fall| {
            graph
                .inputs
                .constraints
                .derate(Derated::Wire, is_clock, min_max, rise_fall)
        };
        cases(|min_max, rise_fall| {
            self.drives[port][min_max][rise_fall] * derate(min_max, rise_fall)
        })
    }

    /// The derated delay of the wire to a register's clock pin.
    pub fn clock_wire_ps(
        &self,
        graph: &Graph,
        instance: u32,
        pin: usize,
        (min_max, rise_fall): (MinMax, RiseFall),
    ) -> f32 {
        self.at_clock_pin(graph, instance, pin, min_max, rise_fall)
            .0
            * graph
                .inputs
                .constraints
                .derate(Derated::Wire, true, min_max, rise_fall)
    }

    /// The derated delay of the wire to where a path ends, and the slope there.
    pub fn at_end(
        &self,
        graph: &Graph,
        place: Place,
        (min_max, rise_fall): (MinMax, RiseFall),
    ) -> (f32, f32) {
        let constraints = graph.inputs.constraints;
        let (delay, slope) = match place {
            Place::Pin(instance, pin) => self.at_pin(graph, instance, pin, min_max, rise_fall),
            Place::Port(port) => self.at_place(
                graph.pins.len() + port,
                graph.net_at(place),
                min_max,
                rise_fall,
            ),
        };
        (
            delay * constraints.derate(Derated::Wire, false, min_max, rise_fall),
            slope,
        )
    }

    /// An arc's delay and slope for an edge of `slope_ps` at its pin.
    #[inline]
    pub fn answer(
        &self,
        graph: &Graph,
        instance: u32,
        arc: &PinArc,
        min_max: MinMax,
        slope_ps: f32,
    ) -> (f32, f32) {
        let (nets, cell, rise_fall) = (
            graph.nets_of(instance),
            graph.variant(instance).cell,
            arc.output_edge(),
        );
        if cell.tables.is_some() {
            return self.look_up(graph, arc, slope_ps, nets[arc.to] as usize, min_max);
        }
        let (process, load) = (
            &graph.inputs.library.process,
            self.loads.total_ff[nets[arc.to] as usize][min_max][rise_fall],
        );
        let loads = if min_max == Max && !self.loads.heaviest.is_empty() {
            self.heaviest_on(graph, instance, arc.to, rise_fall)
                .loads_ff(process, rise_fall.is_rise(), |load| arc.slope.at(0.0, load))
        } else {
            [load - cell.pins[arc.to].load_ff; 2]
        };
        // Arcs hold for a gate's edge. The straight ramp of an input acts on the first stage like one of another slope.
        let k = &process.interaction[Polarity::pulling(!arc.rising)];
        let is_of_branches = min_max != Max || graph.variant(instance).tables.late_arcs.is_empty();
        let shape = match is_of_branches && self.origins[nets[arc.from] as usize][0] == Origin::Ramp
        {
            true => [
                k.ramp_for_delay / k.gate_for_delay,
                k.ramp_for_slope / k.gate_for_slope,
            ],
            false => [1.0; 2],
        };
        (
            arc.delay.at(shape[0] * slope_ps, loads[0]),
            arc.slope.at(shape[1] * slope_ps, loads[1]),
        )
    }

    /// Times the links into a net and gives it their slopes. Returns how far those moved.
    fn update(&mut self, graph: &Graph, net: u32, purpose: Purpose, bound: &mut Bound) -> f32 {
        let (mut slopes, mut sums, mut counts, mut bounded) =
            (NEVER, [0.0_f32; 2], [0.0_f32; 2], None);
        slopes = self.inouts_ps.get(&net).copied().unwrap_or(slopes);
        let (mut shapers, mut pacings) = ([[None; 2]; 2], None::<[f32; 2]>);
        let is_timed = |link: &TimingEdge| {
            purpose == Purpose::Annotation || link.kind != Kind::Reset && !link.is_cut
        };
        for (index, link) in graph.links_into(net).filter(|(_, link)| is_timed(link)) {
            let (pair, envelope, mut link_delays) = (
                graph.pair(link),
                &graph.variant(link.instance).envelope,
                [NEVER; 2],
            );
            let late_arcs = if pair.late_arcs.is_empty() && envelope.is_none() {
                &pair.arcs
            } else {
                &pair.late_arcs
            };
            for (min_max, arcs) in [(Min, &pair.arcs), (Max, late_arcs)] {
                for &arc in arcs {
                    let (from, to) = (arc.input_edge(), arc.output_edge());
                    let (wire, input) = self.at_start(graph, link, min_max, from);
                    let (delay, slope) = self.answer(graph, link.instance, arc, min_max, input);
                    link_delays[from][min_max][to] =
                        min_max.worse(link_delays[from][min_max][to], wire + delay);
                    // As in OpenSTA, the slope that a Liberty file gives a release counts too.
                    if matches!(arc.change, Change::Drive(_))
                        || graph.variant(link.instance).cell.tables.is_some()
                    {
                        slopes[min_max][to] = min_max.worse(slopes[min_max][to], slope.max(0.0));
                        if slopes[min_max][to] == slope {
                            shapers[min_max][to] = Some((arc, input));
                        }
                    }
                }
            }
            let driving = pair
                .arcs
                .iter()
                .filter(|arc| matches!(arc.change, Change::Drive(_)));
            for arc in driving.filter(|_| purpose == Purpose::Annotation) {
                let input = self
                    .mean_at_pin(graph, link.instance, pair.from, arc.input_edge())
                    .1;
                sums[arc.output_edge()] += self.answer(graph, link.instance, arc, Min, input).1;
                counts[arc.output_edge()] += 1.0;
            }
            if let Some(envelope) = envelope {
                let at = |pin, rise_fall| self.at_pin(graph, link.instance, pin, Max, rise_fall);
                if bounded.replace(link.instance) != Some(link.instance) {
                    let origin = |pin: usize, rise_fall| {
                        self.origins[graph.nets_of(link.instance)[pin] as usize][rise_fall]
                    };
                    let weight =
                        |pin, rise_fall| self.heaviest_on(graph, link.instance, pin, rise_fall);
                    let inputs = |pin| RiseFall::BOTH.map(|rise_fall| at(pin, rise_fall).1);
                    envelope.bound(&graph.inputs.library.process, inputs, origin, weight, bound);
                }
                for rise_fall in RiseFall::BOTH {
                    link_delays[rise_fall][Max] = bound
                        .delays_ps(pair.from, rise_fall, pair.to)
                        .map(|delay| at(pair.from, rise_fall).0 + delay);
                    slopes[Max][rise_fall] =
                        slopes[Max][rise_fall].max(bound.slopes_ps[pair.to][rise_fall]);
                }
            }
            let least = if envelope.is_some() {
                bound.pacings[pair.to]
            } else {
                [Origin::LEAST_PACING; 2]
            };
            pacings = Some(
                RiseFall::BOTH
                    .map(|to| pacings.map_or(least[to], |known| known[to].min(least[to]))),
            );
            self.links[index] = link_delays;
        }
        pacings
            .into_iter()
            .for_each(|pacings| self.origins[net as usize] = pacings.map(Origin::paced));
        let (mean, mut moved) = (
            RiseFall::BOTH.map(|rise_fall| sums[rise_fall] / counts[rise_fall]),
            0.0_f32,
        );
        let found = slopes.as_flattened().iter().chain(&mean);
        let known = self.slopes_ps[net as usize].as_flattened_mut().iter_mut();
        for (old, &new) in known
            .chain(&mut self.mean_slopes_ps[net as usize])
            .zip(found)
        {
            if new.is_finite() {
                moved = moved.max((std::mem::replace(old, new.max(0.0)) - *old).abs());
            }
        }
        for (min_max, rise_fall) in MinMax::with_edges() {
            shapers[min_max][rise_fall]
                .into_iter()
                .for_each(|shaper| self.drive_wires(graph, net, min_max, shaper));
        }
        moved
    }
}
