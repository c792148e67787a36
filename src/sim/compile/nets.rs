//! Gives each net its node, and each wire that has a delay its far end.

use slotmap::SecondaryMap;

use super::Compiler;
use super::template::Template;
use crate::delay::wire::elmore_delays;
use crate::logic::Logic;
use crate::netlist::delays::WireDelays;
use crate::netlist::{Direction, InstanceId, Net, NetId, Terminal};
use crate::sim::arrival::Shape;
use crate::sim::circuit::{Bus, NodeKind, Pin, Tap, Wire};
use crate::sim::ids::NodeId;
use crate::sim::inputs::Inputs;
use crate::sim::nodes::Flags;
use crate::sim::options::Model;

/// What drives a net from outside the cells at the start.
fn outside_value(net: &Net, is_driven: bool) -> Logic {
    match (net.constant, net.supply) {
        (Some(constant), _) => constant,
        _ if is_driven => Logic::Z,
        (None, Some(is_power)) => is_power.into(),
        (None, None) if net.port == Some(Direction::Input) => Logic::X,
        (None, None) => Logic::Z,
    }
}

impl Compiler<'_> {
    /// A net with exactly one driver is left a source here, and becomes that stage when the instance is placed.
    pub(super) fn add_nets(&mut self, templates: &[Template]) {
        let design = self.design;
        let mut driver_counts: SecondaryMap<NetId, u32> =
            design.nets.keys().map(|net| (net, 0)).collect();
        for instance in design.instances.values() {
            let outputs = templates[instance.cell_type as usize].switches.outputs();
            for net in outputs.filter_map(|stage| instance.pins[stage.node]) {
                driver_counts[net] += 1;
            }
        }
        for (id, net) in &design.nets {
            let is_driven = driver_counts[id] > 0;
            let has_outside = net.constant.is_some()
                || matches!(net.port, Some(Direction::Input | Direction::Inout));
            let node = self.add_node(NodeKind::Source, None);
            if driver_counts[id] + u32::from(has_outside) > 1 {
                let bus = self.circuit.buses.push(Bus {
                    node,
                    drivers: Vec::new(),
                    wires: Vec::new(),
                });
                self.circuit.nodes[node].kind = NodeKind::Bus(bus);
            }
            let outside = outside_value(net, is_driven);
            if outside != Logic::Z {
                self.outside.insert(node, outside);
            }
            let wire_ff = net.capacitance.ff() as f32;
            self.circuit.net_nodes.insert(id, node);
            self.circuit.nodes[node].net = Some(id);
            self.circuit.nodes[node].loads_ff = [wire_ff; 2];
            let node = &mut self.nodes[node];
            node.load_ff = wire_ff;
            node.flags.set(Flags::VISIBLE, !net.hidden);
            node.flags
                .set(Flags::COUNTED, !net.hidden && !net.inside_cell);
            node.shape = if is_driven { Shape::GATE } else { Shape::RAMP };
        }
    }

    /// Works out the Elmore delay to each pin on a net that has an RC tree.
    pub(super) fn time_wires(&mut self, templates: &[Template]) {
        if matches!(self.model, Model::Simple | Model::Sdf) {
            return;
        }
        let design = self.design;
        let pins_of =
            |id: InstanceId| &templates[design.instances[id].cell_type as usize].cell.pins;
        for tree in design.nets.values().filter_map(|net| net.rc_tree.as_ref()) {
            let mut sections: Vec<_> = (tree.nodes.iter())
                .map(|node| {
                    (
                        node.parent as usize,
                        node.resistance_ohm,
                        node.capacitance_ff,
                    )
                })
                .collect();
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                let (_, _, capacitance_ff) = &mut sections[node as usize];
                *capacitance_ff += pins_of(instance)[pin as usize].load_ff;
            }
            let delays_ps = elmore_delays(&sections);
            for &(Terminal { instance, pin }, node) in &tree.terminals {
                if let Some(entry) = self.elmore_ps.entry(instance) {
                    let to_pins_ps = entry.or_insert_with(|| vec![0.0; pins_of(instance).len()]);
                    to_pins_ps[pin as usize] = delays_ps[node as usize];
                }
            }
        }
    }

    /// Adds the far end of a wire from `source`, which it reads through `pin`.
    pub(super) fn add_wire(
        &mut self,
        source: NodeId,
        pin: Pin,
        wire: Wire,
        instance: Option<InstanceId>,
    ) -> NodeId {
        let node = self.add_node(NodeKind::Wire(wire), instance);
        self.nodes[node].inputs = Inputs::all_unknown(1);
        self.set_sources(node, [source]);
        self.links.add(source, pin, [Tap { node, input: 0 }]);
        node
    }

    /// The wire that an SDF file gives one of a node's loads, unless it has no delay.
    pub(super) fn annotated_wire(&mut self, node: NodeId, delays: WireDelays) -> Option<Wire> {
        if let NodeKind::Bus(bus) = self.circuit.nodes[node].kind
            && !delays.by_driver.is_empty()
        {
            let wires = &mut self.circuit.buses[bus].wires;
            let load = wires.len() as u32;
            wires.push(delays);
            return Some(Wire::ByDriver { bus, load });
        }
        let delays_ps = delays.only();
        (delays_ps != [0.0; 2]).then_some(Wire::Fixed { delays_ps })
    }

    /// Shows an output at the far end of the wire that an SDF file gives it. One that can float stays at its driver.
    pub(super) fn delay_ports(&mut self) {
        let Some(delays) = self.annotation() else {
            return;
        };
        let design = self.design;
        for (id, net) in &design.nets {
            let node = self.circuit.net_nodes[id];
            let can_float = self.nodes[node].is(Flags::NOT_LONE_STAGE | Flags::TRISTATE);
            if net.port != Some(Direction::Output) || can_float {
                continue;
            }
            let delays_ps = delays.to_port(id).only();
            if delays_ps == [0.0; 2] {
                continue;
            }
            let port = self.add_wire(node, Pin::PLAIN, Wire::Fixed { delays_ps }, None);
            self.circuit.nodes[port].net = Some(id);
            self.circuit.port_nodes.insert(id, port);
            let shown = self.nodes[node].flags & (Flags::VISIBLE | Flags::COUNTED);
            self.nodes[node].flags.remove(shown);
            self.nodes[port].flags.insert(shown);
        }
    }
}
