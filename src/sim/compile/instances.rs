//! Places an instance: its gate, its stages, and its pins on their nets.

use slotmap::SecondaryMap;

use super::Compiler;
use super::template::{Reader, Template};
use crate::ids::IdRange;
use crate::library::Role;
use crate::netlist::{InstanceId, Terminal};
use crate::sim::arrival::Shape;
use crate::sim::checks::{CheckPlan, Rule, RuleId};
use crate::sim::circuit::{GateInfo, NodeKind, Pin, Tap, Wire};
use crate::sim::gates::Gate;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::inputs::Inputs;
use crate::sim::nodes::Flags;

/// A wire with less Elmore delay than this share of the nominal slope only shifts the time of an edge. A longer one
/// gets a node of its own, so that it also degrades the slope and keeps its place among other events.
const SHORT_WIRE: f32 = 0.05;
/// That is as much as [`Pin::delay_fs`] holds.
const LONGEST_SHORT_WIRE_PS: f32 = u16::MAX as f32 / 1e3;

/// Where the stages of an instance get one of the cell's nodes from.
#[derive(Clone, Copy)]
struct Feed {
    source: NodeId,
    pin: Pin,
}

impl Feed {
    fn plain(source: NodeId) -> Self {
        Self {
            source,
            pin: Pin::PLAIN,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn place(&mut self, id: InstanceId, template: &Template, is_waived: bool) {
        let switches = &template.switches;
        let mut feeds: Vec<Feed> = (0..switches.names.len())
            .map(|index| self.connect(id, template, index))
            .collect();
        let rules = self.rules(id, template);
        let is_metered = self.meters_energy && template.draws_by_its_inputs();
        let needs_paths = !switches.stages.is_empty() || template.extends_output() || is_metered;
        if !needs_paths && rules.is_empty() {
            return;
        }
        let has_lags = template.model.is_pin_to_pin()
            && self.checks.rules(rules).iter().any(Rule::can_be_negative);
        let gate = self.gates.next_idx();
        let first_node = self.circuit.gate_nodes.next_idx();
        for (of_type, &index) in template.pins.iter().zip(&switches.inputs) {
            let Feed { source, pin: wire } = feeds[index];
            let pin = Pin {
                gate,
                delay_fs: wire.delay_fs,
                is_estimated: of_type.is_estimated || wire.is_estimated,
                ..*of_type
            };
            feeds[index] = if has_lags {
                Feed::plain(self.add_lag(id, source, pin))
            } else {
                Feed { source, pin }
            };
        }
        let stages: Vec<NodeId> = (0..switches.stages.len())
            .map(|stage| self.add_stage(id, template, stage, &feeds))
            .collect();
        for (feed, readers) in feeds.iter().zip(&template.readers) {
            let tap = |&Reader { stage, input }: &Reader| Tap {
                node: stages[stage],
                input,
            };
            // A pin that no stage reads may still be checked.
            if feed.pin.gate == gate || !readers.is_empty() {
                self.links
                    .add(feed.source, feed.pin, readers.iter().map(tap));
            }
        }

        let inputs = switches.inputs.len();
        if template.model.is_pin_to_pin() && needs_paths {
            let entries = self.annotation().and_then(|delays| delays.paths.get(id));
            self.paths.add(gate, &template.paths, entries, inputs);
        }
        let has_checks = !rules.is_empty();
        if has_checks {
            let plan = CheckPlan {
                rules,
                inputs,
                is_annotated: rules != template.rules,
                is_waived,
            };
            self.checks.add_gate(gate, plan);
        }
        let output = switches.outputs().next();
        let output = output.map(|stage| feeds[stage.node].source);
        self.gates.push(Gate::new(inputs, output, has_checks));
        self.circuit.gates.push(GateInfo {
            instance: id,
            nodes: IdRange::new(first_node, self.circuit.gate_nodes.next_idx()),
            logic: if has_lags {
                template.logic_with_lags
            } else {
                template.logic
            },
        });
    }

    /// Lets each output of a macro be timed by the arcs in its extensions too.
    pub(super) fn link_extensions(&mut self, templates: &[Template]) {
        let design = self.design;
        if design.macros.is_empty() {
            return;
        }
        let gates = self.circuit.gates.iter_enumerated();
        let gates: SecondaryMap<InstanceId, GateId> = gates
            .skip(1)
            .map(|(id, gate)| (gate.instance, id))
            .collect();
        for pin in design.macros.values().flat_map(|placed| &placed.pins) {
            let owner = pin.terminals[0].instance;
            for &Terminal { instance, pin } in &pin.terminals {
                let template = &templates[design.instances[instance].cell_type as usize];
                if pin == 0 && template.extends_output() {
                    self.paths.extend(gates[owner], gates[instance]);
                }
            }
        }
    }

    /// Finds or makes the node for one of the cell's nodes, and puts a pin's load on its net.
    fn connect(&mut self, id: InstanceId, template: &Template, index: usize) -> Feed {
        let instance = &self.design.instances[id];
        let net = instance.pins.get(index).copied().flatten();
        let node = match net {
            Some(net) => self.circuit.net_nodes[net],
            None => self.add_node(NodeKind::Source, Some(id)),
        };
        let Some(pin) = template.cell.pins.get(index) else {
            return Feed::plain(node);
        };
        let pin_ff = match &template.cell.tables {
            Some(tables) => tables.loads_ff[index],
            None if pin.role == Role::Input => [pin.load_ff; 2],
            None => [0.0; 2],
        };
        for (sum_ff, load_ff) in self.circuit.nodes[node].loads_ff.iter_mut().zip(pin_ff) {
            *sum_ff += load_ff;
        }
        if pin.role != Role::Input {
            return Feed::plain(node);
        }

        let terminal = Terminal {
            instance: id,
            pin: index as u32,
        };
        let annotated = self.annotation().zip(net).and_then(|(delays, net)| {
            self.annotated_wire(node, delays.to_pin(terminal, net, &instance.name))
        });
        let elmore_ps = self.elmore_ps.get(id).map_or(0.0, |delays| delays[index]);
        let short_ps = SHORT_WIRE * self.library.process.nominal_slope_ps;
        let is_short = annotated.is_none() && elmore_ps < short_ps.min(LONGEST_SHORT_WIRE_PS);
        if template.has_load_table[index] && is_short {
            self.mean_pin_loads_ff[node] += pin.load_ff;
        } else {
            self.nodes[node].load_ff += pin.load_ff;
        }
        let mut feed = Feed::plain(node);
        if is_short {
            feed.pin.delay_fs = (elmore_ps * 1e3) as u16;
        } else {
            let wire = annotated.unwrap_or(Wire::Resistive { elmore_ps });
            feed.source = self.add_wire(node, Pin::PLAIN, wire, Some(id));
            feed.pin.is_estimated = true;
            self.circuit.nodes[feed.source].net = net;
        }
        feed
    }

    /// Makes a node the next of the gate that is being placed.
    fn add_to_gate(&mut self, node: NodeId) {
        self.nodes[node].gate = self.gates.next_idx();
        self.circuit.gate_nodes.push(node);
    }

    fn add_lag(&mut self, id: InstanceId, source: NodeId, pin: Pin) -> NodeId {
        let lag = self.add_wire(source, pin, Wire::Lag { input: pin.input }, Some(id));
        self.nodes[lag].flags.insert(Flags::INNER);
        self.add_to_gate(lag);
        lag
    }

    fn add_stage(
        &mut self,
        id: InstanceId,
        template: &Template,
        stage: usize,
        feeds: &[Feed],
    ) -> NodeId {
        let network = &template.switches.stages[stage];
        let table = template.tables.at(stage);
        let net = feeds[network.node].source;
        let stage = if let NodeKind::Bus(bus) = self.circuit.nodes[net].kind {
            let driver = self.add_node(NodeKind::Driver { table, net }, Some(id));
            self.circuit.buses[bus].drivers.push(driver);
            // Each driver's own weight is in its arcs. It is taken off again for the one that switches.
            let pin = template.cell.pins.get(network.node);
            let weight_ff = pin.map_or(0.0, |pin| pin.load_ff);
            self.nodes[net].load_ff += weight_ff;
            self.nodes[driver].load_ff = weight_ff;
            driver
        } else {
            self.nodes[net].flags.remove(Flags::NOT_LONE_STAGE);
            self.circuit.nodes[net].kind = NodeKind::Stage(table);
            self.circuit.nodes[net].instance = Some(id);
            net
        };
        let is_inner = network.node >= template.switches.pin_count;
        let node = &mut self.nodes[stage];
        node.entries = self.circuit.tables.stages[table].entries;
        node.width = network.inputs.len() as u8;
        node.inputs = Inputs::all_unknown(network.inputs.len());
        node.shape = if is_inner { Shape::INNER } else { Shape::GATE };
        node.flags.set(Flags::TRISTATE, network.tristate);
        node.flags.set(Flags::INNER, is_inner);
        node.flags
            .set(Flags::TABULATED, template.model != self.model);
        self.set_sources(stage, network.inputs.iter().map(|&read| feeds[read].source));
        self.add_to_gate(stage);
        stage
    }

    /// An instance's checks: its cell's, with what an SDF file makes of them.
    fn rules(&mut self, id: InstanceId, template: &Template) -> IdRange<RuleId> {
        let Some(entries) = self.annotation().and_then(|delays| delays.limits.get(id)) else {
            return template.rules;
        };
        let rules = Rule::annotated(self.checks.rules(template.rules), entries);
        self.checks.add_rules(rules)
    }
}
