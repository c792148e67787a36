//! Loads, slopes and the delay of every link. Early edges are timed with the least slope that reaches a net, and late
//! ones with the greatest.

use slotmap::SecondaryMap;

use super::envelope::{Bound, PinLoads};
use super::graph::{Graph, TimingEdge};
use super::variant::Kind;
use super::{NEVER, Times};
use crate::delay::wire::{degrade, elmore_delays};
use crate::diagnostic::Result;
use crate::library::Polarity;
use crate::library::arcs::{self, Change, PinArc};
use crate::netlist::constraints::Port;
use crate::netlist::{Direction, InstanceId};
use crate::transition::MinMax::{self, Max, Min};
use crate::transition::RiseFall;

/// A stage passes on little of a change in its input's slope, so a few sweeps settle any loop.
const MAX_SWEEPS: usize = 50;
const SETTLED_PS: f32 = 1e-3;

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
    pub loads_ff: Vec<[f32; 2]>,
    /// Empty unless late edges are bounded.
    heaviest: Vec<[PinLoads; 2]>,
    is_ramp: Vec<bool>,
    /// The slopes that registers see, on the nets of ideal clocks.
    ideal_ps: Vec<Option<Times>>,
    /// For each pin.
    elmore_ps: Vec<f32>,
    /// For each link and each direction of its first net, with that pin's wire.
    pub links: Vec<[Times; 2]>,
    /// For each port: what its load adds to its driver's delay.
    pub drives: Vec<Times>,
}

impl Delays {
    pub fn new(graph: &Graph, purpose: Purpose) -> Result<Self> {
        let slopes_ps = vec![[[graph.inputs.input_slope_ps; 2]; 2]; graph.net_count];
        let mean_slopes_ps = slopes_ps.iter().map(|slopes| slopes[Min]).collect();
        let mut delays =
            Self { slopes_ps, mean_slopes_ps, links: vec![[NEVER; 2]; graph.links.all.len()], ..Self::default() };
        delays.weigh(graph);
        delays.time_wires(graph);
        delays.follow_ideal_clocks(graph);
        delays.is_ramp = vec![false; graph.net_count];
        graph.inputs.constraints.ports.iter().try_for_each(|port| delays.drive(graph, port))?;
        let looks_back =
            purpose == Purpose::Annotation || graph.links.all.iter().any(|link| link.kind == Kind::Transparent);
        let mut bound = Bound::default();
        for _ in 0..if looks_back { MAX_SWEEPS } else { 1 } {
            if graph.order.iter().map(|&net| delays.update(graph, net, purpose, &mut bound)).fold(0.0, f32::max)
                < SETTLED_PS
            {
                break;
            }
        }
        Ok(delays)
    }

    fn weigh(&mut self, graph: &Graph) {
        self.loads_ff = graph.inputs.design.nets.values().map(|net| [net.capacitance.ff() as f32; 2]).collect();
        self.loads_ff.resize(graph.net_count, [0.0; 2]);
        if graph.inputs.tables.values().any(|tables| !tables.stages.is_empty()) {
            self.heaviest = self.loads_ff.iter().map(|loads| loads.map(PinLoads::fixed)).collect();
        }
        for instance in 0..graph.instances.len() as u32 {
            let variant = graph.variant(instance);
            for (pin, &net) in graph.nets_of(instance).iter().enumerate() {
                for rise_fall in RiseFall::BOTH {
                    self.loads_ff[net as usize][rise_fall] += variant.loads_ff[pin][rise_fall];
                    if let Some(sum) = self.heaviest.get_mut(net as usize) {
                        sum[rise_fall].add(&variant.heaviest[pin][rise_fall]);
                    }
                }
            }
        }
    }

    fn time_wires(&mut self, graph: &Graph) {
        self.elmore_ps = vec![0.0; graph.pins.len()];
        let instances: SecondaryMap<InstanceId, u32> =
            graph.instances.iter().map(|instance| instance.id).zip(0..).collect();
        for tree in graph.inputs.design.nets.values().filter_map(|net| net.rc_tree.as_ref()) {
            let mut nodes: Vec<_> = tree
                .nodes
                .iter()
                .map(|node| (node.parent as usize, node.resistance_ohm, node.capacitance_ff))
                .collect();
            let ends =
                || tree.terminals.iter().map(|&(end, node)| (instances[end.instance], end.pin as usize, node as usize));
            ends().for_each(|(instance, pin, node)| nodes[node].2 += graph.variant(instance).cell.pins[pin].load_ff);
            let delays = elmore_delays(&nodes);
            for (instance, pin, node) in ends() {
                self.elmore_ps[graph.instances[instance as usize].pins.start as usize + pin] = delays[node];
            }
        }
    }

    fn follow_ideal_clocks(&mut self, graph: &Graph) {
        self.ideal_ps = vec![None; graph.net_count];
        let mut is_source = vec![false; graph.net_count];
        for clock in &graph.inputs.constraints.clocks {
            for net in clock.sources.iter().map(|&net| graph.index[net] as usize) {
                let slopes = clock.slopes.map(|slopes| slopes.map(|slope| slope.unwrap_or(0.0)));
                (is_source[net], self.ideal_ps[net]) = (true, (!clock.is_propagated).then_some(slopes));
            }
        }
        for &net in graph.order.iter().filter(|&&net| !is_source[net as usize]) {
            let links = graph.links[net].iter().filter(|link| link.carries());
            let join = |a: Times, b: Times| {
                MinMax::BOTH.map(|min_max| {
                    RiseFall::BOTH.map(|rise_fall| min_max.worse(a[min_max][rise_fall], b[min_max][rise_fall]))
                })
            };
            self.ideal_ps[net as usize] = links.filter_map(|link| self.ideal_ps[link.from as usize]).reduce(join);
        }
    }

    /// Gives an input its slopes.
    fn drive(&mut self, graph: &Graph, port: &Port) -> Result<()> {
        let (net, mut drives) = (graph.index[port.net] as usize, [[0.0; 2]; 2]);
        let tables = port.driver.as_ref().map(|driver| graph.inputs.tables_of(&driver.cell)).transpose()?;
        self.is_ramp[net] |= port.direction == Direction::Input && port.driver.is_none();
        for (min_max, rise_fall) in MinMax::with_edges() {
            let slope = &mut self.slopes_ps[net][min_max][rise_fall];
            *slope = port.slopes[min_max][rise_fall].unwrap_or(*slope);
            let Some((driver, tables)) = port.driver.as_ref().zip(tables) else { continue };
            let is_meant = |arc: &&PinArc| {
                arc.change == Change::Drive(rise_fall.is_rise())
                    && driver.from.is_none_or(|pin| pin == arc.from)
                    && driver.to.is_none_or(|pin| pin == arc.to)
            };
            let answers = tables.pins.arcs.iter().filter(is_meant).map(|arc| {
                let (input, load) = (driver.slopes_ps[RiseFall::from(arc.rising)], self.loads_ff[net][rise_fall]);
                (arc.delay.at(input, load) - arc.delay.at(input, 0.0), arc.slope.at(input, load))
            });
            let worst = arcs::worst(min_max, answers);
            (drives[min_max][rise_fall], *slope) = worst.unwrap_or((0.0, *slope));
        }
        self.drives.push(drives);
        Ok(())
    }

    /// The delay of a pin's wire, and the slope at its end.
    #[inline]
    pub fn at_pin(&self, graph: &Graph, instance: u32, pin: usize, min_max: MinMax, rise_fall: RiseFall) -> (f32, f32) {
        let pin = graph.instances[instance as usize].pins.start as usize + pin;
        match (self.elmore_ps[pin], self.slopes_ps[graph.pins[pin] as usize][min_max][rise_fall]) {
            (0.0, slope) => (0.0, slope),
            // The kernel gives a short wire its whole Elmore delay.
            (elmore, slope) if min_max == Max && !self.heaviest.is_empty() => (elmore, degrade(elmore, slope).1),
            (elmore, slope) => degrade(elmore, slope),
        }
    }

    /// The same with the mean slope.
    pub fn mean_at_pin(&self, graph: &Graph, instance: u32, pin: usize, rise_fall: RiseFall) -> (f32, f32) {
        let pin = graph.instances[instance as usize].pins.start as usize + pin;
        match (self.elmore_ps[pin], self.mean_slopes_ps[graph.pins[pin] as usize][rise_fall]) {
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
    pub fn at_start(&self, graph: &Graph, link: &TimingEdge, min_max: MinMax, rise_fall: RiseFall) -> (f32, f32) {
        let at = if link.kind == Kind::Launch { Self::at_clock_pin } else { Self::at_pin };
        at(self, graph, link.instance, graph.pair(link).from, min_max, rise_fall)
    }

    /// The greatest load that an output has to drive. Its own weight is in its arcs.
    fn heaviest_on(&self, graph: &Graph, instance: u32, pin: usize, rise_fall: RiseFall) -> PinLoads {
        let mut weight = self.heaviest[graph.nets_of(instance)[pin] as usize][rise_fall];
        weight.add(&PinLoads::fixed(-graph.variant(instance).cell.pins[pin].load_ff));
        weight
    }

    /// An arc's delay and slope for an edge of `slope_ps` at its pin.
    #[inline]
    pub fn answer(&self, graph: &Graph, instance: u32, arc: &PinArc, min_max: MinMax, slope_ps: f32) -> (f32, f32) {
        let (nets, cell, rise_fall) = (graph.nets_of(instance), graph.variant(instance).cell, arc.output_edge());
        let (process, load) = (&graph.inputs.library.process, self.loads_ff[nets[arc.to] as usize][rise_fall]);
        if cell.tables.is_some() {
            return arc.at(slope_ps, load);
        }
        let loads = if min_max == Max && !self.heaviest.is_empty() {
            self.heaviest_on(graph, instance, arc.to, rise_fall)
                .loads_ff(process, rise_fall.is_rise(), |load| arc.slope.at(0.0, load))
        } else {
            [load - cell.pins[arc.to].load_ff; 2]
        };
        // Arcs hold for a gate's edge. The straight ramp of an input acts on the first stage like one of another slope.
        let k = &process.interaction[Polarity::pulling(!arc.rising)];
        let is_of_branches = min_max != Max || graph.variant(instance).tables.late_arcs.is_empty();
        let shape = match is_of_branches && self.is_ramp[nets[arc.from] as usize] {
            true => [k.ramp_for_delay / k.gate_for_delay, k.ramp_for_slope / k.gate_for_slope],
            false => [1.0; 2],
        };
        (arc.delay.at(shape[0] * slope_ps, loads[0]), arc.slope.at(shape[1] * slope_ps, loads[1]))
    }

    /// Times the links into a net and gives it their slopes. Returns how far those moved.
    fn update(&mut self, graph: &Graph, net: u32, purpose: Purpose, bound: &mut Bound) -> f32 {
        let (mut slopes, mut sums, mut counts, mut bounded) = (NEVER, [0.0_f32; 2], [0.0_f32; 2], None);
        let is_timed = |link: &TimingEdge| purpose == Purpose::Annotation || link.kind != Kind::Reset && !link.is_cut;
        for (index, link) in graph.links_into(net).filter(|(_, link)| is_timed(link)) {
            let (pair, envelope, mut link_delays) =
                (graph.pair(link), &graph.variant(link.instance).envelope, [NEVER; 2]);
            let late_arcs = if pair.late_arcs.is_empty() && envelope.is_none() { &pair.arcs } else { &pair.late_arcs };
            for (min_max, arcs) in [(Min, &pair.arcs), (Max, late_arcs)] {
                for &arc in arcs {
                    let (from, to) = (arc.input_edge(), arc.output_edge());
                    let (wire, input) = self.at_start(graph, link, min_max, from);
                    let (delay, slope) = self.answer(graph, link.instance, arc, min_max, input);
                    link_delays[from][min_max][to] = min_max.worse(link_delays[from][min_max][to], wire + delay);
                    if let Change::Drive(_) = arc.change {
                        slopes[min_max][to] = min_max.worse(slopes[min_max][to], slope.max(0.0));
                    }
                }
            }
            let driving = pair.arcs.iter().filter(|arc| matches!(arc.change, Change::Drive(_)));
            for arc in driving.filter(|_| purpose == Purpose::Annotation) {
                let input = self.mean_at_pin(graph, link.instance, pair.from, arc.input_edge()).1;
                sums[arc.output_edge()] += self.answer(graph, link.instance, arc, Min, input).1;
                counts[arc.output_edge()] += 1.0;
            }
            if let Some(envelope) = envelope {
                let at = |pin, rise_fall| self.at_pin(graph, link.instance, pin, Max, rise_fall);
                if bounded.replace(link.instance) != Some(link.instance) {
                    let is_ramp = |pin: usize| self.is_ramp[graph.nets_of(link.instance)[pin] as usize];
                    let weight = |pin, rise_fall| self.heaviest_on(graph, link.instance, pin, rise_fall);
                    let inputs = |pin| RiseFall::BOTH.map(|rise_fall| at(pin, rise_fall).1);
                    envelope.bound(&graph.inputs.library.process, inputs, is_ramp, weight, bound);
                }
                for rise_fall in RiseFall::BOTH {
                    link_delays[rise_fall][Max] =
                        bound.delays_ps(pair.from, rise_fall, pair.to).map(|delay| at(pair.from, rise_fall).0 + delay);
                    slopes[Max][rise_fall] = slopes[Max][rise_fall].max(bound.slopes_ps[pair.to][rise_fall]);
                }
            }
            self.links[index] = link_delays;
        }
        let (mean, mut moved) = (RiseFall::BOTH.map(|rise_fall| sums[rise_fall] / counts[rise_fall]), 0.0_f32);
        let found = slopes.as_flattened().iter().chain(&mean);
        let known = self.slopes_ps[net as usize].as_flattened_mut().iter_mut();
        for (old, &new) in known.chain(&mut self.mean_slopes_ps[net as usize]).zip(found) {
            if new.is_finite() {
                moved = moved.max((std::mem::replace(old, new.max(0.0)) - *old).abs());
            }
        }
        moved
    }
}
