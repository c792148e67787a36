//! Loads, slopes and the delay of every link. Early edges are timed with the least slope that reaches a net, and late
//! ones with the greatest.

use slotmap::SecondaryMap;

use super::envelope::{Bound, Weight};
use super::graph::{Graph, Link};
use super::variant::Kind;
use super::{NEVER, Times, worse};
use crate::delay::wire::{degrade, elmore_delays};
use crate::diagnostic::Result;
use crate::library::Polarity;
use crate::library::arcs::{Change, PinArc};
use crate::netlist::constraints::{EARLY, LATE, Port};
use crate::netlist::{Direction, InstanceId};

/// After the early and the late slopes: the mean over the arcs that drive a net.
pub(super) const MEAN: usize = 2;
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
    pub slopes_ps: Vec<[[f32; 2]; 3]>,
    pub loads_ff: Vec<[f32; 2]>,
    /// Empty unless late edges are bounded.
    heaviest: Vec<[Weight; 2]>,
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

/// Floating counts as an edge away from the level that is left.
fn direction(arc: &PinArc) -> usize {
    usize::from(matches!(arc.change, Change::Drive(true) | Change::Release(false)))
}

impl Delays {
    pub fn new(graph: &Graph, purpose: Purpose) -> Result<Self> {
        let slopes_ps = vec![[[graph.subject.input_slope_ps; 2]; 3]; graph.net_count];
        let mut delays = Self { slopes_ps, links: vec![[NEVER; 2]; graph.links.all.len()], ..Self::default() };
        delays.weigh(graph);
        delays.time_wires(graph);
        delays.follow_ideal_clocks(graph);
        delays.is_ramp = vec![false; graph.net_count];
        graph.subject.constraints.ports.iter().try_for_each(|port| delays.drive(graph, port))?;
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
        self.loads_ff = graph.subject.design.nets.values().map(|net| [net.capacitance.ff() as f32; 2]).collect();
        self.loads_ff.resize(graph.net_count, [0.0; 2]);
        if graph.subject.tables.values().any(|tables| !tables.stages.is_empty()) {
            self.heaviest = self.loads_ff.iter().map(|loads| loads.map(Weight::fixed)).collect();
        }
        for site in 0..graph.sites.len() as u32 {
            let variant = graph.variant(site);
            for (pin, &net) in graph.nets_of(site).iter().enumerate() {
                for way in [0, 1] {
                    self.loads_ff[net as usize][way] += variant.loads_ff[pin][way];
                    if let Some(sum) = self.heaviest.get_mut(net as usize) {
                        sum[way].add(&variant.heaviest[pin][way]);
                    }
                }
            }
        }
    }

    fn time_wires(&mut self, graph: &Graph) {
        self.elmore_ps = vec![0.0; graph.pins.len()];
        let sites: SecondaryMap<InstanceId, u32> = graph.sites.iter().map(|site| site.id).zip(0..).collect();
        for tree in graph.subject.design.nets.values().filter_map(|net| net.rc_tree.as_ref()) {
            let mut nodes: Vec<_> = tree
                .nodes
                .iter()
                .map(|node| (node.parent as usize, node.resistance_ohm, node.capacitance_ff))
                .collect();
            let ends =
                || tree.terminals.iter().map(|&(end, node)| (sites[end.instance], end.pin as usize, node as usize));
            ends().for_each(|(site, pin, node)| nodes[node].2 += graph.variant(site).cell.pins[pin].load_ff);
            let delays = elmore_delays(&nodes);
            for (site, pin, node) in ends() {
                self.elmore_ps[graph.sites[site as usize].pins.start as usize + pin] = delays[node];
            }
        }
    }

    fn follow_ideal_clocks(&mut self, graph: &Graph) {
        self.ideal_ps = vec![None; graph.net_count];
        let mut is_source = vec![false; graph.net_count];
        for clock in &graph.subject.constraints.clocks {
            for net in clock.sources.iter().map(|&net| graph.index[net] as usize) {
                let slopes = clock.slopes.map(|slopes| slopes.map(|slope| slope.unwrap_or(0.0)));
                (is_source[net], self.ideal_ps[net]) = (true, (!clock.is_propagated).then_some(slopes));
            }
        }
        for &net in graph.order.iter().filter(|&&net| !is_source[net as usize]) {
            let links = graph.links[net].iter().filter(|link| link.carries());
            let join = |a: Times, b: Times| [EARLY, LATE].map(|c| [0, 1].map(|way| worse(c, a[c][way], b[c][way])));
            self.ideal_ps[net as usize] = links.filter_map(|link| self.ideal_ps[link.from as usize]).reduce(join);
        }
    }

    /// Gives an input its slopes.
    fn drive(&mut self, graph: &Graph, port: &Port) -> Result<()> {
        let (net, mut drives) = (graph.index[port.net] as usize, [[0.0; 2]; 2]);
        let tables = port.driver.as_ref().map(|driver| graph.subject.tables_of(&driver.cell)).transpose()?;
        self.is_ramp[net] |= port.direction == Direction::Input && port.driver.is_none();
        for (corner, way) in [EARLY, LATE].into_iter().flat_map(|corner| [(corner, 0), (corner, 1)]) {
            let slope = &mut self.slopes_ps[net][corner][way];
            *slope = port.slopes[corner][way].unwrap_or(*slope);
            let Some((driver, tables)) = port.driver.as_ref().zip(tables) else { continue };
            let is_meant = |arc: &&PinArc| {
                arc.change == Change::Drive(way == 1)
                    && driver.from.is_none_or(|pin| pin == arc.from)
                    && driver.to.is_none_or(|pin| pin == arc.to)
            };
            let answers = tables.pins.arcs.iter().filter(is_meant).map(|arc| {
                let (input, load) = (driver.slopes_ps[usize::from(arc.rising)], self.loads_ff[net][way]);
                (arc.delay.at(input, load) - arc.delay.at(input, 0.0), arc.slope.at(input, load))
            });
            let worst = answers.reduce(|a, b| (worse(corner, a.0, b.0), worse(corner, a.1, b.1)));
            (drives[corner][way], *slope) = worst.unwrap_or((0.0, *slope));
        }
        self.drives.push(drives);
        Ok(())
    }

    /// The delay of a pin's wire, and the slope at its end.
    #[inline]
    pub fn at_pin(&self, graph: &Graph, site: u32, pin: usize, corner: usize, way: usize) -> (f32, f32) {
        let pin = graph.sites[site as usize].pins.start as usize + pin;
        match (self.elmore_ps[pin], self.slopes_ps[graph.pins[pin] as usize][corner][way]) {
            (0.0, slope) => (0.0, slope),
            // The kernel gives a short wire its whole Elmore delay.
            (elmore, slope) if corner == LATE && !self.heaviest.is_empty() => (elmore, degrade(elmore, slope).1),
            (elmore, slope) => degrade(elmore, slope),
        }
    }

    /// The same for a register's clock pin.
    pub fn at_clock_pin(&self, graph: &Graph, site: u32, pin: usize, corner: usize, way: usize) -> (f32, f32) {
        match self.ideal_ps[graph.nets_of(site)[pin] as usize] {
            Some(slopes) => (0.0, slopes[corner][way]),
            None => self.at_pin(graph, site, pin, corner, way),
        }
    }

    /// The same for a link's first pin.
    #[inline]
    pub fn at_start(&self, graph: &Graph, link: &Link, corner: usize, way: usize) -> (f32, f32) {
        let at = if link.kind == Kind::Launch { Self::at_clock_pin } else { Self::at_pin };
        at(self, graph, link.site, graph.pair(link).from, corner, way)
    }

    /// The greatest load that an output has to drive. Its own weight is in its arcs.
    fn heaviest_on(&self, graph: &Graph, site: u32, pin: usize, way: usize) -> Weight {
        let mut weight = self.heaviest[graph.nets_of(site)[pin] as usize][way];
        weight.add(&Weight::fixed(-graph.variant(site).cell.pins[pin].load_ff));
        weight
    }

    /// An arc's delay and slope for an edge of `slope_ps` at its pin.
    #[inline]
    pub fn answer(&self, graph: &Graph, site: u32, arc: &PinArc, corner: usize, slope_ps: f32) -> (f32, f32) {
        let (nets, cell, way) = (graph.nets_of(site), graph.variant(site).cell, direction(arc));
        let (process, load) = (&graph.subject.library.process, self.loads_ff[nets[arc.to] as usize][way]);
        if cell.tables.is_some() {
            return (arc.delay.at(slope_ps, load), arc.slope.at(slope_ps, load));
        }
        let loads = if corner == LATE && !self.heaviest.is_empty() {
            self.heaviest_on(graph, site, arc.to, way).loads_ff(process, way == 1, |load| arc.slope.at(0.0, load))
        } else {
            [load - cell.pins[arc.to].load_ff; 2]
        };
        // Arcs hold for a gate's edge. The straight ramp of an input acts on the first stage like one of another slope.
        let k = &process.interaction[Polarity::pulling(!arc.rising)];
        let is_of_branches = corner != LATE || graph.variant(site).tables.late_arcs.is_empty();
        let shape = match is_of_branches && self.is_ramp[nets[arc.from] as usize] {
            true => [k.ramp_for_delay / k.gate_for_delay, k.ramp_for_slope / k.gate_for_slope],
            false => [1.0; 2],
        };
        (arc.delay.at(shape[0] * slope_ps, loads[0]), arc.slope.at(shape[1] * slope_ps, loads[1]))
    }

    /// Times the links into a net and gives it their slopes. Returns how far those moved.
    fn update(&mut self, graph: &Graph, net: u32, purpose: Purpose, bound: &mut Bound) -> f32 {
        let (mut slopes, mut sums, mut counts, mut bounded) = (NEVER, [0.0; 2], [0.0; 2], None);
        let is_timed = |link: &Link| purpose == Purpose::Annotation || link.kind != Kind::Reset && !link.is_cut;
        for (index, link) in graph.links_into(net).filter(|(_, link)| is_timed(link)) {
            let (pair, envelope, mut own) = (graph.pair(link), &graph.variant(link.site).envelope, [NEVER; 2]);
            let late_arcs = if pair.late_arcs.is_empty() && envelope.is_none() { &pair.arcs } else { &pair.late_arcs };
            let mean_arcs = if purpose == Purpose::Annotation { &pair.arcs[..] } else { &[] };
            for (corner, arcs) in [(EARLY, &pair.arcs[..]), (LATE, late_arcs), (MEAN, mean_arcs)] {
                for &arc in arcs {
                    let (from, to) = (usize::from(arc.rising), direction(arc));
                    let (wire, input) = self.at_start(graph, link, corner, from);
                    let (delay, slope) = self.answer(graph, link.site, arc, corner, input);
                    if corner != MEAN {
                        own[from][corner][to] = worse(corner, own[from][corner][to], wire + delay);
                    }
                    match arc.change {
                        Change::Release(_) => {}
                        _ if corner == MEAN => (sums[to], counts[to]) = (sums[to] + slope, counts[to] + 1.0),
                        _ => slopes[corner][to] = worse(corner, slopes[corner][to], slope.max(0.0)),
                    }
                }
            }
            if let Some(envelope) = envelope {
                let at = |pin, way| self.at_pin(graph, link.site, pin, LATE, way);
                if bounded.replace(link.site) != Some(link.site) {
                    let is_ramp = |pin: usize| self.is_ramp[graph.nets_of(link.site)[pin] as usize];
                    let weight = |pin, way| self.heaviest_on(graph, link.site, pin, way);
                    let inputs = |pin| [0, 1].map(|way| at(pin, way).1);
                    envelope.bound(&graph.subject.library.process, inputs, is_ramp, weight, bound);
                }
                for way in [0, 1] {
                    own[way][LATE] = bound.delays_ps(pair.from, way, pair.to).map(|delay| at(pair.from, way).0 + delay);
                    slopes[LATE][way] = slopes[LATE][way].max(bound.slopes_ps[pair.to][way]);
                }
            }
            self.links[index] = own;
        }
        let (mean, mut moved) = ([0, 1].map(|way| sums[way] / counts[way]), 0.0_f32);
        let found = slopes.as_flattened().iter().chain(&mean);
        for (old, &new) in self.slopes_ps[net as usize].as_flattened_mut().iter_mut().zip(found) {
            if new.is_finite() {
                moved = moved.max((std::mem::replace(old, new.max(0.0)) - *old).abs());
            }
        }
        moved
    }
}
