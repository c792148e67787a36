//! Reduces each net's wire, extracted or estimated, to a capacitance, a π model, and an Elmore delay to each pin.

use crate::delay::effective::PiLoad;
use crate::delay::wire::elmore_delays;
use crate::ids::IndexVec;
use crate::library::Role;
use crate::netlist::{Direction, RcTree};
use crate::sta::graph::{Graph, Pin, PinId, VertexId};
use crate::sta::lists::Lists;
use crate::sta::times::{self, RiseFallMinMax, Times};
use crate::transition::{MinMax, RiseFall};
use crate::wire_load::{TreeType, WireLoad};

/// The node of an RC tree at which it is driven.
const ROOT: usize = 0;
/// Ohms times femtofarads are femtoseconds.
const FS_PER_PS: f32 = 1e3;

/// For the nets that have resistance. It is empty unless the library is a Liberty file's.
pub(super) type PiModels = IndexVec<VertexId, Option<Box<RiseFallMinMax<PiLoad>>>>;

/// What a pin or a port is to its net.
pub(super) struct NetPin {
    pub load_ff: RiseFallMinMax<f32>,
    /// Whether it reads the net, and does not only drive it.
    is_sink: bool,
    is_inout: bool,
    /// The slices of a macro repeat some of its pins, which count once.
    counts_in_fanout: bool,
    /// For such a repeat: the pin that has the load, and whose wire it shares.
    original: Option<PinId>,
}

pub(super) fn net_pins(graph: &Graph) -> IndexVec<PinId, NetPin> {
    let design = graph.inputs.design;
    let mut loads = IndexVec::with_capacity(graph.vertex_of_pin.len());
    for (instance, in_design) in graph.instances().zip(design.instances.values()) {
        let variant = graph.variant(instance);
        let cell_type = &design.cell_types[in_design.cell_type as usize];
        for (cell_pin, pin) in variant.cell.pins.iter().enumerate() {
            let id = loads.push(NetPin {
                load_ff: variant.pin_loads_ff[cell_pin],
                is_sink: pin.role != Role::Output,
                is_inout: pin.role == Role::Inout,
                counts_in_fanout: cell_type.owns(cell_pin),
                original: None,
            });
            debug_assert_eq!(graph.pin_id(Pin::Instance(instance.pin(cell_pin))), id);
        }
    }
    for port in &graph.inputs.constraints.ports {
        loads.push(NetPin {
            load_ff: port.load_ff(),
            is_sink: port.direction != Direction::Input,
            is_inout: port.direction == Direction::Inout,
            counts_in_fanout: true,
            original: None,
        });
    }
    for pin in design.macros.values().flat_map(|placed| &placed.pins) {
        let mut ids = pin.terminals.iter().map(|&pin| graph.pin_id_of(pin));
        let original = ids.next();
        for repeat in ids {
            loads[repeat].original = original;
        }
    }
    loads
}

pub(super) struct Parasitics {
    /// Without the pins.
    pub wires_ff: IndexVec<VertexId, RiseFallMinMax<f32>>,
    pub elmore_ps: IndexVec<PinId, Times>,
    pub pi_models: PiModels,
}

/// A pin or a port at its place in an RC tree.
struct TreePin {
    pin: PinId,
    node: usize,
    load_ff: RiseFallMinMax<f32>,
}

impl Parasitics {
    pub fn new(
        graph: &Graph,
        pins_on: &Lists<VertexId, PinId>,
        net_pins: &IndexVec<PinId, NetPin>,
    ) -> Self {
        let design = graph.inputs.design;
        let constraints = graph.inputs.constraints;
        let mut parasitics = Self {
            wires_ff: graph.per_vertex(times::ZERO),
            elmore_ps: graph.per_pin(times::ZERO),
            pi_models: if graph.inputs.library.is_tabulated() {
                graph.per_vertex(None)
            } else {
                IndexVec::new()
            },
        };
        for (vertex, (id, net)) in graph.vertices().zip(&design.nets) {
            let mut wire_ff = net.capacitance.ff() as f32;
            // `set_load` on a net takes the place of its wire, with the resistance.
            if let Some(given_ff) = constraints.net_loads_ff.get(&id) {
                parasitics.wires_ff[vertex] = times::tabulate(|min_max, rise_fall| {
                    given_ff[min_max][rise_fall].unwrap_or(wire_ff)
                });
                continue;
            }
            let pins = &pins_on[vertex];
            match (&net.rc_tree, &constraints.wire_load) {
                (Some(tree), _) => {
                    let tree_pins = tree_pins(graph, tree, pins);
                    parasitics.reduce_tree(vertex, tree, &tree_pins);
                }
                (None, Some(model)) if !design.has_estimated_wires => {
                    wire_ff += parasitics.estimate(graph, vertex, model, pins, net_pins);
                }
                (None, _) => {}
            }
            parasitics.wires_ff[vertex] = [[wire_ff; 2]; 2];
        }
        parasitics
    }

    fn reduce_tree(&mut self, vertex: VertexId, tree: &RcTree, pins: &[TreePin]) {
        let loaded_trees = times::tabulate(|min_max, rise_fall| {
            let mut nodes: Vec<_> = tree
                .nodes
                .iter()
                .map(|node| {
                    (
                        node.parent as usize,
                        node.resistance_ohm,
                        node.capacitance_ff,
                    )
                })
                .collect();
            for pin in pins {
                let (_, _, capacitance_ff) = &mut nodes[pin.node];
                *capacitance_ff += pin.load_ff[min_max][rise_fall];
            }
            nodes
        });
        for (min_max, rise_fall) in MinMax::with_edges() {
            let delays_ps = elmore_delays(&loaded_trees[min_max][rise_fall]);
            for pin in pins {
                self.elmore_ps[pin.pin][min_max][rise_fall] = delays_ps[pin.node];
            }
        }
        self.set_pi_model(vertex, |min_max, rise_fall| {
            PiLoad::of_tree(&loaded_trees[min_max][rise_fall])
        });
    }

    /// Returns the capacitance that a wire-load model gives a net.
    fn estimate(
        &mut self,
        graph: &Graph,
        vertex: VertexId,
        model: &WireLoad,
        pins: &[PinId],
        net_pins: &IndexVec<PinId, NetPin>,
    ) -> f32 {
        let loads = || pins.iter().map(|&pin| &net_pins[pin]);
        // Where only inouts can drive the net, the first is taken for its driver.
        let can_drive = |&pin: &PinId| net_pins[pin].is_inout && net_pins[pin].counts_in_fanout;
        let driver = pins.iter().copied().find(can_drive);
        let driver = driver.filter(|_| loads().all(|load| load.is_sink));
        let is_load = |&&pin: &&PinId| net_pins[pin].is_sink && Some(pin) != driver;
        let sinks = || pins.iter().filter(is_load).map(|&pin| &net_pins[pin]);
        let counted_sinks = || sinks().filter(|sink| sink.counts_in_fanout);
        let fanout = counted_sinks().count().max(sinks().take(1).count());
        let (wire_ohm, wire_ff) = model.wire(fanout);
        if fanout == 0 || model.tree == TreeType::BestCase {
            return wire_ff;
        }
        if model.tree == TreeType::WorstCase {
            let all_ff = |min_max: MinMax, rise_fall: RiseFall| {
                let pins_ff = loads().map(|load| load.load_ff[min_max][rise_fall]);
                wire_ff + pins_ff.sum::<f32>()
            };
            let elmore_ps = times::tabulate(|min_max, rise_fall| {
                wire_ohm * all_ff(min_max, rise_fall) / FS_PER_PS
            });
            for &pin in pins.iter().filter(|&&pin| net_pins[pin].is_sink) {
                self.elmore_ps[pin] = elmore_ps;
            }
            self.set_pi_model(vertex, |min_max, rise_fall| {
                PiLoad::of_tree(&[
                    (ROOT, 0.0, 0.0),
                    (ROOT, wire_ohm, all_ff(min_max, rise_fall)),
                ])
            });
            return wire_ff;
        }
        let branch_ohm = wire_ohm / fanout as f32;
        let branch_ff = wire_ff / fanout as f32;

        for &pin in pins.iter().filter(|&&pin| net_pins[pin].is_sink) {
            // OpenSTA leaves a port's load out of this delay.
            let pin_ff = if graph.port_at(pin).is_some() {
                times::ZERO
            } else {
                net_pins[net_pins[pin].original.unwrap_or(pin)].load_ff
            };
            self.elmore_ps[pin] = times::tabulate(|min_max, rise_fall| {
                branch_ohm * (branch_ff + pin_ff[min_max][rise_fall]) / FS_PER_PS
            });
        }
        self.set_pi_model(vertex, |min_max, rise_fall| {
            let load_ff = |load: &NetPin| load.load_ff[min_max][rise_fall];
            let drivers = pins.iter().filter(|pin| !is_load(pin));
            let drivers_ff = drivers.map(|&pin| load_ff(&net_pins[pin])).sum();
            let mut nodes = vec![(ROOT, 0.0, drivers_ff)];
            nodes.extend(counted_sinks().map(|sink| (ROOT, branch_ohm, branch_ff + load_ff(sink))));
            PiLoad::of_tree(&nodes)
        });
        wire_ff
    }

    /// Does nothing where π models are not used.
    fn set_pi_model(&mut self, vertex: VertexId, model: impl Fn(MinMax, RiseFall) -> PiLoad) {
        if let Some(models) = self.pi_models.get_mut(vertex) {
            *models = Some(Box::new(times::tabulate(model)));
        }
    }
}

/// The pins that a tree names, and the ports among `pins_on_net`. A port that it does not name is at its root.
fn tree_pins(graph: &Graph, tree: &RcTree, pins_on_net: &[PinId]) -> Vec<TreePin> {
    let mut pins = Vec::with_capacity(pins_on_net.len());
    for &(terminal, node) in &tree.terminals {
        let pin = graph.instance_pin(terminal);
        let variant = graph.variant(pin.instance);
        let mut load_ff = if variant.cell.tables.is_some() {
            variant.pin_loads_ff[pin.cell_pin]
        } else {
            // With branches, the kernel times a wire with the mean loads of its pins.
            [[variant.cell.pins[pin.cell_pin].load_ff; 2]; 2]
        };
        // The layout may lack such a pin. OpenSTA leaves its load out, and early paths must not count on it.
        if tree.strays.contains(&terminal) {
            load_ff[MinMax::Min] = [0.0; 2];
        }
        pins.push(TreePin {
            pin: graph.pin_id(Pin::Instance(pin)),
            node: node as usize,
            load_ff,
        });
    }
    for &pin in pins_on_net {
        let Some(port) = graph.port_at(pin) else {
            continue;
        };
        let named = tree.ports.iter().find(|(name, _)| *name == port.name);
        pins.push(TreePin {
            pin,
            node: named.map_or(ROOT, |&(_, node)| node as usize),
            load_ff: port.load_ff(),
        });
    }
    pins
}
