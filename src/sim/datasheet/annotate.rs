//! Carries slopes through a design without a stimulus, and looks up each instance's delays with them.
//!
//! Where several arcs lead to a net, its slope is followed three ways: their least, their mean and their greatest.

use slotmap::SecondaryMap;

use super::{Datasheet, pin_loads};
use crate::delay::wire::{degrade, elmore_delays};
use crate::diagnostic::Result;
use crate::library::arcs::{Change, PinArc};
use crate::library::{Cell, Library, Pattern, PinEdge, Polarity, Process, Role};
use crate::netlist::{Design, Direction, InstanceId, NetId, Terminal};

/// A stage passes on little of a change in its input's slope, so a few sweeps settle any depth of logic, and loops.
const MAX_SWEEPS: usize = 50;
const SETTLED_PS: f32 = 1e-3;

/// A figure with the least, the mean and the greatest slopes.
type Spread = [f32; 3];

/// The timing of one instance, in picoseconds.
pub(crate) struct Annotation<'a> {
    /// The arcs that its tied pins leave possible, with their delays.
    pub paths: Vec<(&'a PinArc, Spread)>,
    /// The limit of each of its cell's checks.
    pub limits: Vec<Spread>,
    /// For each pin, the delay of its wire for a fall and for a rise.
    pub wires: Vec<[Spread; 2]>,
}

/// An instance and what stays the same about it from sweep to sweep.
struct Site<'a> {
    cell: &'a Cell,
    nets: &'a [Option<NetId>],
    arcs: Vec<&'a PinArc>,
    /// Both are for each pin.
    loads_ff: Vec<[f32; 2]>,
    elmore_ps: Vec<f32>,
}

struct Nets<'a> {
    design: &'a Design,
    process: &'a Process,
    /// Both are for a fall and for a rise.
    loads_ff: SecondaryMap<NetId, [f32; 2]>,
    slopes_ps: SecondaryMap<NetId, [Spread; 2]>,
    input_slope_ps: f32,
}

/// `sheets` are those of the design's cell types.
pub(crate) fn annotate<'a>(
    design: &'a Design,
    library: &'a Library,
    sheets: &'a [Datasheet],
    input_slope_ps: f32,
) -> Result<SecondaryMap<InstanceId, Annotation<'a>>> {
    let sites = sites(design, library, sheets)?;
    let mut nets = Nets {
        design,
        process: &library.process,
        loads_ff: design.nets.iter().map(|(id, net)| (id, [net.capacitance.ff() as f32; 2])).collect(),
        slopes_ps: design.nets.keys().map(|id| (id, [[input_slope_ps; 3]; 2])).collect(),
        input_slope_ps,
    };
    let mut drivers = SecondaryMap::<NetId, Vec<(&Site, &PinArc)>>::new();
    for site in sites.values() {
        for (net, weights) in site.nets.iter().zip(&site.loads_ff) {
            net.iter().for_each(|&net| nets.loads_ff[net] = [0, 1].map(|way| nets.loads_ff[net][way] + weights[way]));
        }
        for &arc in &site.arcs {
            if let Some(entry) = site.nets[arc.to].and_then(|net| drivers.entry(net)) {
                entry.or_default().push((site, arc));
            }
        }
    }
    for _ in 0..MAX_SWEEPS {
        if drivers.iter().map(|(net, arcs)| nets.update(net, arcs)).fold(0.0, f32::max) < SETTLED_PS {
            break;
        }
    }
    Ok(sites.iter().map(|(id, site)| (id, nets.annotation(site))).collect())
}

fn sites<'a>(
    design: &'a Design,
    library: &'a Library,
    sheets: &'a [Datasheet],
) -> Result<SecondaryMap<InstanceId, Site<'a>>> {
    let cells: Vec<&Cell> = design.cell_types.iter().map(|own| library.cell(&own.name)).collect::<Result<_>>()?;
    let mut tied: SecondaryMap<NetId, bool> =
        design.nets.iter().filter_map(|(id, net)| Some((id, net.constant?.to_bool()?))).collect();
    for instance in design.instances.values() {
        for (pin, &net) in cells[instance.cell_type as usize].pins.iter().zip(&instance.pins) {
            let level = pin.truth.as_deref().and_then(|truth| ["0", "1"].iter().position(|&level| level == truth));
            tied.extend(net.zip(level.map(|level| level == 1)));
        }
    }
    let mut sites = SecondaryMap::new();
    for (id, instance) in &design.instances {
        let (cell, nets) = (cells[instance.cell_type as usize], &instance.pins[..]);
        let level = |pin: usize| tied.get(nets[pin]?).copied();
        let inputs = || (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role == Role::Input).enumerate();
        let may_hold = |when: &Pattern| {
            inputs().all(|(i, pin)| when.care >> i & 1 == 0 || level(pin) != Some(when.bits >> i & 1 == 0))
        };
        let is_possible =
            |arc: &&PinArc| level(arc.from).is_none() && (arc.when.is_empty() || arc.when.iter().any(may_hold));
        let arcs = sheets[instance.cell_type as usize].arcs.iter().filter(is_possible).collect();
        let by_name = |name: &str| level(cell.pins.iter().position(|pin| pin.name == name)?);
        let loads_ff = (0..cell.pins.len()).map(|pin| pin_loads(library, cell, pin, by_name)).collect();
        sites.insert(id, Site { cell, nets, arcs, loads_ff, elmore_ps: vec![0.0; nets.len()] });
    }
    for tree in design.nets.values().filter_map(|net| net.rc_tree.as_ref()) {
        let weight = |&(Terminal { instance, pin }, node): &(Terminal, u32)| {
            (node, sites[instance].cell.pins[pin as usize].load_ff)
        };
        let mut nodes: Vec<_> =
            tree.nodes.iter().map(|node| (node.parent as usize, node.resistance_ohm, node.capacitance_ff)).collect();
        tree.terminals.iter().map(weight).for_each(|(node, load)| nodes[node as usize].2 += load);
        let delays = elmore_delays(&nodes);
        for &(Terminal { instance, pin }, node) in &tree.terminals {
            sites[instance].elmore_ps[pin as usize] = delays[node as usize];
        }
    }
    Ok(sites)
}

impl Nets<'_> {
    /// The delay of a pin's wire and the slope at its end.
    fn at_pin(&self, site: &Site, pin: usize, rising: bool) -> [(f32, f32); 3] {
        let slopes = site.nets[pin].map_or([self.input_slope_ps; 3], |net| self.slopes_ps[net][usize::from(rising)]);
        slopes.map(|slope| degrade(site.elmore_ps[pin], slope))
    }

    /// An arc's delay and slope.
    fn answer(&self, site: &Site, arc: &PinArc) -> [Spread; 2] {
        let rising = matches!(arc.change, Change::Drive(true) | Change::Release(false));
        // The output's own weight is in the arc.
        let load = |net| self.loads_ff[net][usize::from(rising)] - site.cell.pins[arc.to].load_ff;
        let (load, inputs) = (site.nets[arc.to].map_or(0.0, load), self.at_pin(site, arc.from, arc.rising));
        // Arcs hold for a gate's edge. The straight ramp of an input acts on the first stage like one of another slope.
        let is_ramp = site.nets[arc.from].is_some_and(|net| self.design.nets[net].port == Some(Direction::Input));
        let k = &self.process.interaction[Polarity::pulling(!arc.rising)];
        let shapes =
            [(&arc.delay, k.ramp_for_delay / k.gate_for_delay), (&arc.slope, k.ramp_for_slope / k.gate_for_slope)];
        shapes.map(|(grid, shape)| inputs.map(|(_, slope)| grid.at(if is_ramp { shape * slope } else { slope }, load)))
    }

    /// Gives a net the slopes of the arcs that drive it, and returns how far they moved.
    fn update(&mut self, net: NetId, arcs: &[(&Site, &PinArc)]) -> f32 {
        let mut moved = 0.0_f32;
        for rising in [false, true] {
            let own = arcs.iter().filter(|(_, arc)| arc.change == Change::Drive(rising));
            let count = own.clone().count() as f32;
            let join = |a: Spread, b: Spread| [a[0].min(b[0]), a[1] + b[1], a[2].max(b[2])];
            if let Some([least, sum, most]) = own.map(|(site, arc)| self.answer(site, arc)[1]).reduce(join) {
                let new = [least, sum / count, most].map(|slope| slope.max(0.0));
                let old = std::mem::replace(&mut self.slopes_ps[net][usize::from(rising)], new);
                moved = old.iter().zip(new).fold(moved, |moved, (old, new)| moved.max((old - new).abs()));
            }
        }
        moved
    }

    fn annotation<'a>(&self, site: &Site<'a>) -> Annotation<'a> {
        let at_edge = |edge: &PinEdge| {
            let pin = site.cell.pins.iter().position(|pin| pin.name == edge.pin).unwrap_or_default();
            self.at_pin(site, pin, edge.rising).map(|(_, slope)| slope)
        };
        let limits = site.cell.checks.iter().map(|check| {
            let ([a, b, c], first, second) = (check.limit_ps, at_edge(&check.first), at_edge(&check.second));
            std::array::from_fn(|i| a + b * first[i] + c * second[i])
        });
        let wire = |pin| [false, true].map(|rising| self.at_pin(site, pin, rising).map(|(delay, _)| delay));
        Annotation {
            paths: site.arcs.iter().map(|&arc| (arc, self.answer(site, arc)[0])).collect(),
            limits: limits.collect(),
            wires: (0..site.cell.pins.len()).map(wire).collect(),
        }
    }
}
