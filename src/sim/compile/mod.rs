//! Compiles a design and a library to a [`Circuit`].

mod marks;
mod sleepers;
mod tables;

use std::sync::Arc;

use slotmap::SecondaryMap;

use crate::delay::wire::elmore_delays;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::PinArc;
use crate::library::switches::Switches;
use crate::library::{Cell, Library, Role};
use crate::logic::Logic;
use crate::netlist::delays::{Delays, WireDelays};
use crate::netlist::{CellType, Design, Direction, InstanceId, NetId, Terminal};
use crate::sim::options::{Model, Options};
use crate::sim::state::circuit::{Bus, Circuit, Detail, Kind, Node, Tap, Wire, flag};
use crate::sim::state::kernel::Origin;
use crate::sim::state::paths::{INNER_SLOPE_PS, PinPath, Watch};
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::{Checker, Rule};
use crate::sim::state::tables::Tables;

/// A wire with less Elmore delay than this share of the nominal slope only shifts the time of an edge. A longer one
/// gets a node of its own, so that it also degrades the slope and keeps its place among other events.
const SHORT_WIRE: f32 = 0.05;

/// A cell type, ready to be placed.
struct Template<'a> {
    cell: &'a Cell,
    /// A macro from a Liberty file keeps its tables in a library of branches.
    model: Model,
    switches: Switches,
    first_table: u32,
    rules: std::ops::Range<usize>,
    /// Its arcs from pin to pin, if it has tables.
    paths: Arc<[PinPath]>,
}

struct Compiler<'a> {
    design: &'a Design,
    library: &'a Library,
    model: Model,
    circuit: Circuit,
    /// Each tap, with the node that feeds it.
    links: Vec<(u32, Tap)>,
    /// For each node, the mean load of the pins that the tables give edge by edge.
    pin_loads: Vec<f32>,
    /// For each instance, the Elmore delay to each pin.
    elmore: SecondaryMap<InstanceId, Vec<f32>>,
}

/// `arcs` has, for each cell type without Liberty tables, the arcs that time what an SDF file leaves out.
pub(in crate::sim) fn compile(
    design: &Design,
    library: &Library,
    options: &Options,
    arcs: &[Vec<PinArc>],
) -> Result<Circuit> {
    check_model(design, library, options.model)?;
    let (circuit, links, pin_loads, elmore) = Default::default();
    let mut compiler = Compiler { design, library, model: options.model, circuit, links, pin_loads, elmore };
    let inputs = |cell: &CellType| cell.pins.iter().filter(|pin| pin.direction == Direction::Input).count();
    compiler.circuit.tables = Tables::new(design.cell_types.iter().map(inputs).max().unwrap_or(0));
    let templates =
        (0..design.cell_types.len()).map(|i| compiler.template(i, arcs.get(i))).collect::<Result<Vec<_>>>()?;
    compiler.add_nets(&templates);
    compiler.time_wires(&templates);
    let waivers: Vec<_> = options.waivers.iter().map(|pattern| wildmatch::WildMatch::new(pattern)).collect();
    for (id, instance) in &design.instances {
        let waived = waivers.iter().any(|waiver| waiver.matches(&instance.name));
        compiler.place(id, &templates[instance.cell_type as usize], !waived);
    }
    compiler.delay_ports();
    Ok(compiler.finish(&templates))
}

fn check_model(design: &Design, library: &Library, model: Model) -> Result<()> {
    let (lack, hint) = match (model, library.is_tabulated()) {
        (Model::Sdf, _) if design.delays.is_none() => ("an SDF file", "name one with `--sdf FILE`"),
        (Model::Liberty, false) => ("a Liberty file", "name one with `--liberty FILE`"),
        (Model::Branch | Model::Paper | Model::Simple, true) => {
            ("a library of branches", "a Liberty file serves the `liberty` and `sdf` models")
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::error(format!("the `{}` model needs {lack}", model.name())).hint(hint))
}

impl<'a> Compiler<'a> {
    fn template(&mut self, index: usize, arcs: Option<&Vec<PinArc>>) -> Result<Template<'a>> {
        let cell_type = &self.design.cell_types[index];
        let cell = self.library.cell(&cell_type.name)?;
        let unfit = |reason: String| Diagnostic::error(format!("cell `{}` cannot be used: {reason}", cell_type.name));
        if !cell.pins.iter().map(|pin| &pin.name).eq(cell_type.pins.iter().map(|pin| &pin.name)) {
            return Err(unfit("the design was read with a library in which it has other pins".to_owned()));
        }
        let switches = Switches::new(cell, &self.library.process).map_err(unfit)?;
        let model = if cell.tables.is_some() && !self.model.is_pin_to_pin() { Model::Liberty } else { self.model };
        if switches.inputs.len() > 16 && (model.is_pin_to_pin() || !cell.checks.is_empty()) {
            return Err(unfit("it has more than 16 inputs".to_owned()));
        }
        let (first_table, first_rule) = (self.circuit.tables.stages.len() as u32, self.circuit.rules.len());
        for stage in 0..cell.stages.len() {
            self.circuit.tables.add(model, &self.library.process, cell, &switches, stage);
        }
        self.circuit.rules.extend(Rule::of_cell(cell));
        let arcs = cell.tables.as_ref().map(|tables| &tables.arcs).or(arcs).into_iter().flatten();
        let arcs = arcs.filter(|arc| cell.pins[arc.from].role == Role::Input);
        let paths = arcs.map(|arc| PinPath::of_arc(arc, cell)).collect();
        Ok(Template { cell, model, switches, first_table, rules: first_rule..self.circuit.rules.len(), paths })
    }

    /// What SDF files have given, if the model uses it.
    fn annotation(&self) -> Option<&'a Delays> {
        self.design.delays.as_deref().filter(|_| self.model == Model::Sdf)
    }

    fn add_node(&mut self, kind: Kind, instance: Option<InstanceId>) -> u32 {
        let transition_ps = self.library.process.nominal_slope_ps;
        self.circuit.nodes.push(Node::new(0, 0, flag::SPECIAL));
        self.circuit.details.push(Detail {
            kind,
            net: None,
            instance,
            transition_ps,
            usual_delay_ps: 0.0,
            turned_fs: 0,
            loads_ff: [0.0; 2],
            pending_unknown: NONE,
            outside: Logic::Z,
            charge: Logic::X,
        });
        self.pin_loads.push(0.0);
        self.circuit.first_sources.push(0);
        self.circuit.nodes.len() as u32 - 1
    }

    /// A net with exactly one driver is left a source here, and becomes that stage when the instance is placed.
    fn add_nets(&mut self, templates: &[Template]) {
        let mut drivers = SecondaryMap::<NetId, u32>::new();
        for instance in self.design.instances.values() {
            for net in
                templates[instance.cell_type as usize].switches.outputs().filter_map(|stage| instance.pins[stage.node])
            {
                drivers.insert(net, drivers.get(net).map_or(1, |count| count + 1));
            }
        }
        for (id, net) in &self.design.nets {
            let count = drivers.get(id).copied().unwrap_or(0);
            let from_outside = net.constant.is_some() || matches!(net.port, Some(Direction::Input | Direction::Inout));
            let is_shared = count > u32::from(!from_outside);
            let node =
                self.add_node(if is_shared { Kind::Bus(self.circuit.buses.len() as u32) } else { Kind::Source }, None);
            self.circuit.buses.extend(is_shared.then(Bus::default));
            let unset = if net.port == Some(Direction::Input) { Logic::X } else { Logic::Z };
            let outside =
                net.constant.or((count == 0).then(|| net.supply.map_or(unset, Logic::from))).unwrap_or(Logic::Z);
            let (hot, detail) = (&mut self.circuit.nodes[node as usize], &mut self.circuit.details[node as usize]);
            (detail.net, detail.outside, hot.load_ff) = (Some(id), outside, net.capacitance.ff() as f32);
            detail.loads_ff = [hot.load_ff; 2];
            hot.flags |= if net.hidden { 0 } else { flag::VISIBLE | if net.inside_cell { 0 } else { flag::COUNTED } };
            hot.origin = if count == 0 { Origin::Ramp } else { Origin::Gate };
            self.circuit.net_nodes.insert(id, node);
        }
    }

    fn time_wires(&mut self, templates: &[Template]) {
        let pins = |instance: InstanceId| &templates[self.design.instances[instance].cell_type as usize].cell.pins;
        for tree in self
            .design
            .nets
            .values()
            .filter_map(|net| net.rc_tree.as_ref())
            .filter(|_| !matches!(self.model, Model::Simple | Model::Sdf))
        {
            let mut nodes: Vec<_> =
                tree.nodes.iter().map(|n| (n.parent as usize, n.resistance_ohm, n.capacitance_ff)).collect();
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                nodes[node as usize].2 += pins(instance)[pin as usize].load_ff;
            }
            let delays = elmore_delays(&nodes);
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                if let Some(entry) = self.elmore.entry(instance) {
                    entry.or_insert_with(|| vec![0.0; pins(instance).len()])[pin as usize] = delays[node as usize];
                }
            }
        }
    }

    /// Feeds `node` from `sources`, each with a wire's delay in femtoseconds.
    fn connect(&mut self, node: u32, sources: impl Iterator<Item = (u32, u16)>) {
        self.circuit.first_sources[node as usize] = self.circuit.sources.len() as u32;
        for (input, (source, delay_fs)) in (0..).zip(sources) {
            self.circuit.sources.push(source);
            let reader = &self.circuit.nodes[node as usize];
            let entries = if reader.width == 0 { 0 } else { reader.entry(0, input) as u32 };
            self.links.push((source, Tap { node, entries, bit: 1 << input, delay_fs, input }));
        }
    }

    /// The wire from a net's node to one of its loads, unless it has no delay.
    fn fixed_wire(&mut self, node: u32, delays: WireDelays) -> Option<Wire> {
        if let (Kind::Bus(bus), false) = (self.circuit.details[node as usize].kind, delays.by_driver.is_empty()) {
            let loads = &mut self.circuit.buses[bus as usize].loads;
            loads.push(delays);
            return Some(Wire::ByDriver { bus, load: loads.len() as u32 - 1 });
        }
        (delays.only() != [0.0; 2]).then(|| Wire::Fixed { delays_ps: delays.only() })
    }

    /// The node that an instance's pin or inner stage reads, and the delay from there.
    fn reach(&mut self, id: InstanceId, template: &Template, index: usize) -> (u32, u16) {
        let net = self.design.instances[id].pins.get(index).copied().flatten();
        let node = net.map(|net| self.circuit.net_nodes[net]).unwrap_or_else(|| self.add_node(Kind::Source, Some(id)));
        let Some(pin) = template.cell.pins.get(index) else { return (node, 0) };
        let pin_ff = if pin.role == Role::Input { [pin.load_ff; 2] } else { [0.0; 2] };
        let pin_ff = template.cell.tables.as_ref().map_or(pin_ff, |tables| tables.loads_ff[index]);
        let loads = &mut self.circuit.details[node as usize].loads_ff;
        *loads = [loads[0] + pin_ff[0], loads[1] + pin_ff[1]];
        if pin.role != Role::Input {
            return (node, 0);
        }
        let load = Terminal { instance: id, pin: index as u32 };
        let fixed =
            self.annotation().zip(net).map(|(delays, net)| delays.to_pin(load, net, &self.design.instances[id].name));
        let fixed = fixed.and_then(|delays| self.fixed_wire(node, delays));
        let elmore_ps = self.elmore.get(id).map_or(0.0, |delays| delays[index]);
        let is_short = fixed.is_none()
            && elmore_ps < (SHORT_WIRE * self.library.process.nominal_slope_ps).min(f32::from(u16::MAX) / 1e3);
        let is_in_tables = self.model == Model::Branch
            && template.cell.stages.iter().flat_map(|s| &s.loads).any(|l| l.input == pin.name);
        *if is_in_tables && is_short {
            &mut self.pin_loads[node as usize]
        } else {
            &mut self.circuit.nodes[node as usize].load_ff
        } += pin.load_ff;
        if is_short {
            return (node, (elmore_ps * 1e3) as u16);
        }
        let far_end = self.add_node(Kind::Wire(fixed.unwrap_or(Wire::Resistive { elmore_ps })), Some(id));
        self.circuit.details[far_end as usize].net = net;
        self.connect(far_end, [(node, 0)].into_iter());
        (far_end, 0)
    }

    fn place(&mut self, id: InstanceId, template: &Template, checked: bool) {
        let mut reached: Vec<(u32, u16)> =
            (0..template.switches.names.len()).map(|index| self.reach(id, template, index)).collect();
        let pins: Vec<(u32, u16)> = template.switches.inputs.iter().map(|&pin| reached[pin]).collect();
        let (inputs, rules) = (|| pins.iter().copied(), self.rules(id, template));
        if template.model.is_pin_to_pin() && !template.switches.stages.is_empty() {
            // It is connected first, and so has each edge before the stages do.
            let node = self.add_node(Kind::Watch, Some(id));
            self.connect(node, inputs());
            let given = self.annotation().and_then(|delays| delays.paths.get(id));
            let paths = given.map_or(template.paths.clone(), |paths| PinPath::annotated(&template.paths, paths).into());
            self.circuit.watches.insert(id, Watch::new(node, paths, template.switches.inputs.len()));
        }
        let has_lags =
            template.model.is_pin_to_pin() && self.circuit.rules[rules.clone()].iter().any(Rule::can_be_negative);
        for (input, &pin) in (0..).zip(&template.switches.inputs).filter(|_| has_lags) {
            let lag = Wire::Lag { checker: self.circuit.checkers.len() as u32, input };
            let node = self.add_node(Kind::Wire(lag), Some(id));
            self.connect(node, [reached[pin]].into_iter());
            reached[pin] = (node, 0);
        }
        let mut stages = Vec::with_capacity(template.switches.stages.len());
        for (table, network) in (template.first_table..).zip(&template.switches.stages) {
            let mut node = reached[network.node].0;
            if let Kind::Bus(bus) = self.circuit.details[node as usize].kind {
                // Each driver's own weight is in its arcs. It is taken off again for the one that switches.
                let weight = template.cell.pins.get(network.node).map_or(0.0, |pin| pin.load_ff);
                self.circuit.nodes[node as usize].load_ff += weight;
                node = self.add_node(Kind::Driver { table, bus: node }, Some(id));
                self.circuit.nodes[node as usize].load_ff = weight;
                self.circuit.buses[bus as usize].drivers.push(node);
            } else {
                self.circuit.nodes[node as usize].flags &= !flag::SPECIAL;
                let detail = &mut self.circuit.details[node as usize];
                (detail.kind, detail.instance) = (Kind::Stage(table), Some(id));
            }
            let hot = &mut self.circuit.nodes[node as usize];
            let first = self.circuit.tables.stages[table as usize].first;
            let flags = hot.flags
                | if network.tristate { flag::TRISTATE } else { 0 }
                | if template.model != self.model { flag::TABULATED } else { 0 };
            let origin = if network.node < template.switches.pin_count { Origin::Gate } else { Origin::Inner };
            *hot = Node { load_ff: hot.load_ff, origin, ..Node::new(first, network.inputs.len(), flags) };
            self.connect(node, network.inputs.iter().map(|&input| reached[input]));
            stages.push(node);
        }
        if (checked || has_lags) && !rules.is_empty() {
            let node = self.add_node(Kind::Checker(self.circuit.checkers.len() as u32), Some(id));
            self.connect(node, inputs());
            let checker = Checker::new(&self.circuit.rules, rules, pins.len(), stages);
            self.circuit.checkers.push(Checker { is_waived: !checked, ..checker });
        }
    }

    /// Shows an output at the far end of the wire that an SDF file gives it. One that can float stays at its driver.
    fn delay_ports(&mut self) {
        let Some(delays) = self.annotation() else { return };
        for (net, _) in self.design.nets.iter().filter(|(_, net)| net.port == Some(Direction::Output)) {
            let (node, delays_ps) = (self.circuit.net_nodes[net], delays.to_port(net));
            let flags = self.circuit.nodes[node as usize].flags;
            if flags & (flag::SPECIAL | flag::TRISTATE) == 0 && delays_ps != [0.0; 2] {
                let port = self.add_node(Kind::Wire(Wire::Fixed { delays_ps }), None);
                self.connect(port, [(node, 0)].into_iter());
                self.circuit.details[port as usize].net = Some(net);
                self.circuit.nodes[port as usize].flags |= flags & (flag::VISIBLE | flag::COUNTED);
                self.circuit.nodes[node as usize].flags &= !(flag::VISIBLE | flag::COUNTED);
                self.circuit.port_nodes.insert(net, port);
            }
        }
    }

    /// An instance's checks: its cell's, with what an SDF file makes of them.
    fn rules(&mut self, id: InstanceId, template: &Template) -> std::ops::Range<usize> {
        let Some(limits) = self.annotation().and_then(|delays| delays.limits.get(id)) else {
            return template.rules.clone();
        };
        let rules = &mut self.circuit.rules;
        let (first, annotated) = (rules.len(), Rule::annotated(&rules[template.rules.clone()], limits));
        rules.extend(annotated);
        first..rules.len()
    }

    fn finish(self, templates: &[Template]) -> Circuit {
        let Self { mut circuit, links, pin_loads, model, library, design, .. } = self;
        circuit.lay_out_taps(links);
        circuit.fixed_delays_ps = vec![0.0; if model == Model::Simple { circuit.nodes.len() } else { 0 }];
        for (node, pin_load) in pin_loads.into_iter().enumerate() {
            let load = circuit.nodes[node].load_ff + pin_load;
            let tables = || circuit.drivers(node).map(|(_, table)| &circuit.tables.stages[table]);
            let typical = |(stage, table): (usize, usize)| {
                let template = &templates[design.instances[circuit.details[stage].instance?].cell_type as usize];
                let (table, slope_ps) = (&circuit.tables.stages[table], library.process.nominal_slope_ps);
                let instant = (0.0, INNER_SLOPE_PS);
                Some(match &template.cell.tables {
                    _ if template.model.is_pin_to_pin() && table.network.node >= template.switches.pin_count => instant,
                    // A model that is slower than the paths has taken all the time already.
                    Some(tables) if template.cell.is_black_box() => {
                        (0.0, tables.typical(table.network.node, slope_ps, load).unwrap_or(instant).1)
                    }
                    Some(tables) => tables.typical(table.network.node, slope_ps, load).unwrap_or(instant),
                    None => circuit.tables.typical(table, slope_ps, load),
                })
            };
            let timings = circuit.drivers(node).filter_map(typical);
            let fastest = timings.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((delay, slope)) = fastest.filter(|_| circuit.driven_by(node) == node) else { continue };
            let is_overloaded = load > tables().map(|table| table.max_load_ff).sum();
            circuit.overloaded.extend(circuit.details[node].net.filter(|_| is_overloaded));
            let (detail, delay) = (&mut circuit.details[node], delay.max(slope / 10.0));
            (detail.transition_ps, detail.usual_delay_ps) = (slope, if slope == INNER_SLOPE_PS { 0.0 } else { delay });
            if model == Model::Simple {
                (circuit.fixed_delays_ps[node], circuit.nodes[node].edge_slope_ps) = (delay, slope);
            }
        }
        circuit.shown_nets.extend(circuit.details.iter().map(|detail| detail.net.unwrap_or_default()));
        circuit.mark_pacers();
        circuit
    }
}

impl Circuit {
    /// Puts each node's taps together, in the order in which they were made. Counting is much quicker than sorting.
    fn lay_out_taps(&mut self, links: Vec<(u32, Tap)>) {
        let (mut places, mut end) = (vec![0_u32; self.nodes.len()], 0);
        links.iter().for_each(|link| places[link.0 as usize] += 1);
        for (node, place) in self.nodes.iter_mut().zip(&mut places).filter(|(_, count)| **count > 0) {
            node.taps = [end, end + *place];
            [*place, end] = node.taps;
        }
        self.taps.extend(links.iter().map(|link| link.1));
        for (source, tap) in links {
            self.taps[places[source as usize] as usize] = tap;
            places[source as usize] += 1;
        }
    }
}
