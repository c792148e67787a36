//! Compiles a design and a library to a [`Circuit`].

mod links;
pub(super) mod loads;
mod marks;
mod sleepers;
mod tables;
mod template;

use slotmap::SecondaryMap;

use self::links::Links;
use self::template::Template;
use crate::delay::wire::elmore_delays;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::PinArc;
use crate::library::{Library, Role};
use crate::logic::Logic;
use crate::netlist::delays::{Delays, WireDelays};
use crate::netlist::{Design, Direction, InstanceId, NetId, Terminal};
use crate::sim::options::{Model, Options};
use crate::sim::state::circuit::{Bus, Circuit, Detail, Kind, Node, Tap, Wire, flag};
use crate::sim::state::gates::{Gate, GateDetail, Pin};
use crate::sim::state::kernel::{Shape, fs};
use crate::sim::state::paths::{INNER_SLOPE_PS, Watch};
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::{Checker, Rule};
use crate::sim::state::tables::Tables;

/// A wire with less Elmore delay than this share of the nominal slope only shifts the time of an edge. A longer one
/// gets a node of its own, so that it also degrades the slope and keeps its place among other events.
const SHORT_WIRE: f32 = 0.05;

struct Compiler<'a> {
    design: &'a Design,
    library: &'a Library,
    model: Model,
    circuit: Circuit,
    links: Links,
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
    let mut compiler = Compiler {
        design,
        library,
        model: options.model,
        circuit,
        links,
        pin_loads,
        elmore,
    };
    let circuit = &mut compiler.circuit;
    let no_gate = GateDetail {
        instance: InstanceId::default(),
        members: [0; 2],
        blueprint: NONE,
        sleeper: NONE,
    };
    (circuit.tables, circuit.gates, circuit.gate_details) =
        (Tables::new(), vec![Gate::NEW], vec![no_gate]);
    let template =
        |(i, cell_type)| Template::new(circuit, library, options.model, cell_type, arcs.get(i));
    let templates = design
        .cell_types
        .iter()
        .enumerate()
        .map(template)
        .collect::<Result<Vec<_>>>()?;
    // A vector that is aligned to cache lines is copied each time it grows.
    let cells = design
        .instances
        .values()
        .map(|instance| &templates[instance.cell_type as usize].switches);
    circuit.nodes.reserve(
        design.nets.len()
            + cells
                .map(|cell| cell.names.len() - cell.pin_count)
                .sum::<usize>(),
    );
    circuit.gates.reserve(design.instances.len());
    compiler.add_nets(&templates);
    compiler.time_wires(&templates);
    let waivers: Vec<_> = options
        .waivers
        .iter()
        .map(|pattern| wildmatch::WildMatch::new(pattern))
        .collect();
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
        (Model::Branch | Model::Paper | Model::Simple, true) => (
            "a library of branches",
            "a Liberty file serves the `liberty` and `sdf` models",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::error(format!("the `{}` model needs {lack}", model.name())).hint(hint))
}

impl<'a> Compiler<'a> {
    /// What SDF files have given, if the model uses it.
    fn annotation(&self) -> Option<&'a Delays> {
        self.design
            .delays
            .as_deref()
            .filter(|_| self.model == Model::Sdf)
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
            epoch: 0,
            chatter: 0,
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
            for net in templates[instance.cell_type as usize]
                .switches
                .outputs()
                .filter_map(|stage| instance.pins[stage.node])
            {
                drivers.insert(net, drivers.get(net).map_or(1, |count| count + 1));
            }
        }
        for (id, net) in &self.design.nets {
            let count = drivers.get(id).copied().unwrap_or(0);
            let from_outside = net.constant.is_some()
                || matches!(net.port, Some(Direction::Input | Direction::Inout));
            let is_shared = count > u32::from(!from_outside);
            let node = self.add_node(
                if is_shared {
                    Kind::Bus(self.circuit.buses.len() as u32)
                } else {
                    Kind::Source
                },
                None,
            );
            self.circuit.buses.extend(is_shared.then(Bus::default));
            let unset = if net.port == Some(Direction::Input) {
                Logic::X
            } else {
                Logic::Z
            };
            let outside = net
                .constant
                .or((count == 0).then(|| net.supply.map_or(unset, Logic::from)))
                .unwrap_or(Logic::Z);
            let (hot, detail) = (
                &mut self.circuit.nodes[node as usize],
                &mut self.circuit.details[node as usize],
            );
            (detail.net, detail.outside, hot.load_ff) =
                (Some(id), outside, net.capacitance.ff() as f32);
            detail.loads_ff = [hot.load_ff; 2];
            hot.flags |= if net.hidden {
                0
            } else {
                flag::VISIBLE | if net.inside_cell { 0 } else { flag::COUNTED }
            };
            hot.shape = if count == 0 { Shape::RAMP } else { Shape::GATE };
            self.circuit.net_nodes.insert(id, node);
        }
    }

    fn time_wires(&mut self, templates: &[Template]) {
        let pins = |instance: InstanceId| {
            &templates[self.design.instances[instance].cell_type as usize]
                .cell
                .pins
        };
        for tree in self
            .design
            .nets
            .values()
            .filter_map(|net| net.rc_tree.as_ref())
            .filter(|_| !matches!(self.model, Model::Simple | Model::Sdf))
        {
            let mut nodes: Vec<_> = tree
                .nodes
                .iter()
                .map(|n| (n.parent as usize, n.resistance_ohm, n.capacitance_ff))
                .collect();
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                nodes[node as usize].2 += pins(instance)[pin as usize].load_ff;
            }
            let delays = elmore_delays(&nodes);
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                if let Some(entry) = self.elmore.entry(instance) {
                    entry.or_insert_with(|| vec![0.0; pins(instance).len()])[pin as usize] =
                        delays[node as usize];
                }
            }
        }
    }

    fn set_sources(&mut self, node: u32, sources: impl IntoIterator<Item = u32>) {
        self.circuit.first_sources[node as usize] = self.circuit.sources.len() as u32;
        self.circuit.sources.extend(sources);
    }

    /// Adds the far end of a wire from `source`, which it reads through `pin`.
    fn add_wire(&mut self, source: u32, pin: Pin, wire: Wire, instance: Option<InstanceId>) -> u32 {
        let node = self.add_node(Kind::Wire(wire), instance);
        self.set_sources(node, [source]);
        self.links.add(source, pin, [Tap { node, input: 0 }]);
        node
    }

    /// The wire from a net's node to one of its loads, unless it has no delay.
    fn fixed_wire(&mut self, node: u32, delays: WireDelays) -> Option<Wire> {
        if let (Kind::Bus(bus), false) = (
            self.circuit.details[node as usize].kind,
            delays.by_driver.is_empty(),
        ) {
            let loads = &mut self.circuit.buses[bus as usize].loads;
            loads.push(delays);
            return Some(Wire::ByDriver {
                bus,
                load: loads.len() as u32 - 1,
            });
        }
        (delays.only() != [0.0; 2]).then(|| Wire::Fixed {
            delays_ps: delays.only(),
        })
    }

    /// The node that an instance's pin or inner stage reads, and a pin with the delay from there.
    fn reach(&mut self, id: InstanceId, template: &Template, index: usize) -> (u32, Pin) {
        let net = self.design.instances[id].pins.get(index).copied().flatten();
        let node = net
            .map(|net| self.circuit.net_nodes[net])
            .unwrap_or_else(|| self.add_node(Kind::Source, Some(id)));
        let Some(pin) = template.cell.pins.get(index) else {
            return (node, Pin::default());
        };
        let pin_ff = if pin.role == Role::Input {
            [pin.load_ff; 2]
        } else {
            [0.0; 2]
        };
        let pin_ff = template
            .cell
            .tables
            .as_ref()
            .map_or(pin_ff, |tables| tables.loads_ff[index]);
        let loads = &mut self.circuit.details[node as usize].loads_ff;
        *loads = [loads[0] + pin_ff[0], loads[1] + pin_ff[1]];
        if pin.role != Role::Input {
            return (node, Pin::default());
        }
        let load = Terminal {
            instance: id,
            pin: index as u32,
        };
        let fixed = self
            .annotation()
            .zip(net)
            .map(|(delays, net)| delays.to_pin(load, net, &self.design.instances[id].name));
        let fixed = fixed.and_then(|delays| self.fixed_wire(node, delays));
        let elmore_ps = self.elmore.get(id).map_or(0.0, |delays| delays[index]);
        let is_short = fixed.is_none()
            && elmore_ps
                < (SHORT_WIRE * self.library.process.nominal_slope_ps)
                    .min(f32::from(u16::MAX) / 1e3);
        *if template.is_weighed[index] && is_short {
            &mut self.pin_loads[node as usize]
        } else {
            &mut self.circuit.nodes[node as usize].load_ff
        } += pin.load_ff;
        if is_short {
            return (
                node,
                Pin {
                    delay_fs: (elmore_ps * 1e3) as u16,
                    ..Pin::default()
                },
            );
        }
        let far_end = self.add_wire(
            node,
            Pin::default(),
            fixed.unwrap_or(Wire::Resistive { elmore_ps }),
            Some(id),
        );
        self.circuit.details[far_end as usize].net = net;
        (far_end, Pin::default())
    }

    fn place(&mut self, id: InstanceId, template: &Template, checked: bool) {
        let (switches, number) = (&template.switches, self.circuit.gates.len() as u32);
        // For each of the cell's nodes: the node that its readers read, and the pin through which they do.
        let mut feeds: Vec<(u32, Pin)> = (0..switches.names.len())
            .map(|index| self.reach(id, template, index))
            .collect();
        let rules = self.rules(id, template);
        if switches.stages.is_empty() && rules.is_empty() {
            return;
        }
        let has_lags = template.model.is_pin_to_pin()
            && self.circuit.rules[rules.clone()]
                .iter()
                .any(Rule::can_be_negative);
        let first_member = self.circuit.members.len();
        for (pin, &index) in template.pins.iter().zip(&switches.inputs) {
            let (source, pin) = (
                feeds[index].0,
                Pin {
                    gate: number,
                    delay_fs: feeds[index].1.delay_fs,
                    ..*pin
                },
            );
            feeds[index] = (source, pin);
            if has_lags {
                let lag = self.add_wire(source, pin, Wire::Lag { input: pin.input }, Some(id));
                self.circuit.nodes[lag as usize].flags |= flag::INNER;
                self.circuit.members.push(lag);
                feeds[index] = (lag, Pin::default());
            }
        }
        let first_stage = self.circuit.members.len();
        (0..switches.stages.len()).for_each(|stage| self.add_stage(id, template, stage, &feeds));
        for (&(source, pin), readers) in feeds.iter().zip(&template.readers) {
            let tap = |&(stage, input): &(usize, u8)| {
                let node = self.circuit.members[first_stage + stage];
                Tap { node, input }
            };
            if pin.gate == number || !readers.is_empty() {
                self.links.add(source, pin, readers.iter().map(tap));
            }
        }

        let members = [first_member, self.circuit.members.len()].map(|end| end as u32);
        let blueprint = template.blueprints[usize::from(has_lags)];
        let unknown = template.pins.iter().fold(0, |bits, pin| bits | pin.bit);
        let mut gate = Gate {
            unknown,
            output: switches
                .outputs()
                .next()
                .map_or(0, |stage| feeds[stage.node].0),
            ..Gate::NEW
        };
        for &member in &self.circuit.members[first_member..] {
            self.circuit.nodes[member as usize].gate = number;
        }
        if template.model.is_pin_to_pin() && !switches.stages.is_empty() {
            let given = self.annotation().and_then(|delays| delays.paths.get(id));
            gate.watch = self.circuit.watches.len() as u32;
            self.circuit
                .watches
                .push(Watch::new(&template.paths, given, switches.inputs.len()));
        }
        if (checked || has_lags) && !rules.is_empty() {
            gate.checker = self.circuit.checkers.len() as u32;
            let checker = Checker::new(
                &self.circuit.rules,
                rules.clone(),
                switches.inputs.len(),
                rules != template.rules,
            );
            self.circuit.checkers.push(Checker {
                is_waived: !checked,
                ..checker
            });
        }
        self.circuit.gates.push(gate);
        self.circuit.gate_details.push(GateDetail {
            instance: id,
            members,
            blueprint,
            sleeper: NONE,
        });
    }

    /// Makes one of an instance's stages the next member.
    fn add_stage(
        &mut self,
        id: InstanceId,
        template: &Template,
        stage: usize,
        feeds: &[(u32, Pin)],
    ) {
        let (network, table) = (
            &template.switches.stages[stage],
            template.first_table + stage as u32,
        );
        let mut node = feeds[network.node].0;
        if let Kind::Bus(bus) = self.circuit.details[node as usize].kind {
            // Each driver's own weight is in its arcs. It is taken off again for the one that switches.
            let weight = template
                .cell
                .pins
                .get(network.node)
                .map_or(0.0, |pin| pin.load_ff);
            self.circuit.nodes[node as usize].load_ff += weight;
            node = self.add_node(Kind::Driver { table, bus: node }, Some(id));
            self.circuit.nodes[node as usize].load_ff = weight;
            self.circuit.buses[bus as usize].drivers.push(node);
        } else {
            self.circuit.nodes[node as usize].flags &= !flag::SPECIAL;
            let detail = &mut self.circuit.details[node as usize];
            (detail.kind, detail.instance) = (Kind::Stage(table), Some(id));
        }
        let (hot, is_inner) = (
            &mut self.circuit.nodes[node as usize],
            network.node >= template.switches.pin_count,
        );
        let flags = hot.flags
            | if network.tristate { flag::TRISTATE } else { 0 }
            | if is_inner { flag::INNER } else { 0 }
            | if template.model != self.model {
                flag::TABULATED
            } else {
                0
            };
        let (first, shape) = (
            self.circuit.tables.stages[table as usize].first,
            if is_inner { Shape::INNER } else { Shape::GATE },
        );
        *hot = Node {
            load_ff: hot.load_ff,
            shape,
            ..Node::new(first, network.inputs.len(), flags)
        };
        self.set_sources(node, network.inputs.iter().map(|&input| feeds[input].0));
        self.circuit.members.push(node);
    }

    /// Shows an output at the far end of the wire that an SDF file gives it. One that can float stays at its driver.
    fn delay_ports(&mut self) {
        let Some(delays) = self.annotation() else {
            return;
        };
        for (net, _) in self
            .design
            .nets
            .iter()
            .filter(|(_, net)| net.port == Some(Direction::Output))
        {
            let (node, delays_ps) = (self.circuit.net_nodes[net], delays.to_port(net));
            let flags = self.circuit.nodes[node as usize].flags;
            if flags & (flag::SPECIAL | flag::TRISTATE) == 0 && delays_ps != [0.0; 2] {
                let port = self.add_wire(node, Pin::default(), Wire::Fixed { delays_ps }, None);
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
        let (first, annotated) = (
            rules.len(),
            Rule::annotated(&rules[template.rules.clone()], limits),
        );
        rules.extend(annotated);
        first..rules.len()
    }

    fn finish(self, templates: &[Template]) -> Circuit {
        let Self {
            mut circuit,
            links,
            pin_loads,
            model,
            library,
            design,
            ..
        } = self;
        links.lay_out(&mut circuit);
        circuit.fixed_edges = vec![
            (0, 1.0);
            if model == Model::Simple {
                circuit.nodes.len()
            } else {
                0
            }
        ];
        for (node, pin_load) in pin_loads.into_iter().enumerate() {
            let load = circuit.nodes[node].load_ff + pin_load;
            let tables = || {
                circuit
                    .drivers(node)
                    .map(|(_, table)| &circuit.tables.stages[table])
            };
            let typical = |(stage, table): (usize, usize)| {
                let template = &templates
                    [design.instances[circuit.details[stage].instance?].cell_type as usize];
                let (table, slope_ps) = (
                    &circuit.tables.stages[table],
                    library.process.nominal_slope_ps,
                );
                let instant = (0.0, INNER_SLOPE_PS);
                Some(match &template.cell.tables {
                    _ if template.model.is_pin_to_pin()
                        && table.network.node >= template.switches.pin_count =>
                    {
                        instant
                    }
                    // A model that is slower than the paths has taken all the time already.
                    Some(tables) if template.cell.is_black_box() => (
                        0.0,
                        tables
                            .typical(table.network.node, slope_ps, load)
                            .unwrap_or(instant)
                            .1,
                    ),
                    Some(tables) => tables
                        .typical(table.network.node, slope_ps, load)
                        .unwrap_or(instant),
                    None => circuit.tables.typical(table, slope_ps, load),
                })
            };
            let timings = circuit.drivers(node).filter_map(typical);
            let fastest = timings.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((delay, slope)) = fastest.filter(|_| circuit.driven_by(node) == node) else {
                continue;
            };
            let is_overloaded = load > tables().map(|table| table.max_load_ff).sum();
            circuit
                .overloaded
                .extend(circuit.details[node].net.filter(|_| is_overloaded));
            let (detail, delay) = (&mut circuit.details[node], delay.max(slope / 10.0));
            (detail.transition_ps, detail.usual_delay_ps) =
                (slope, if slope == INNER_SLOPE_PS { 0.0 } else { delay });
            if model == Model::Simple {
                circuit.fixed_edges[node] = (fs(delay), slope);
            }
        }
        let shown = circuit
            .nodes
            .iter()
            .rposition(|node| node.flags & flag::VISIBLE != 0)
            .map_or(0, |last| last + 1);
        circuit.shown_nets.extend(
            circuit.details[..shown]
                .iter()
                .map(|detail| detail.net.unwrap_or_default()),
        );
        circuit.mark_pacers();
        circuit.mark_expanded();
        circuit
    }
}
