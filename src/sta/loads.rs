//! What each driver sees: its net's capacitance, the resistance that hides some of it, and the delay to each load.

use slotmap::SecondaryMap;

use super::Times;
use super::envelope::PinLoads;
use super::graph::Graph;
use super::lists::Lists;
use crate::delay::effective::PiLoad;
use crate::delay::wire::elmore_delays;
use crate::library::Role;
use crate::netlist::constraints::Port;
use crate::netlist::{Direction, InstanceId, RcTree};
use crate::transition::MinMax::{self, Max};
use crate::transition::RiseFall;

/// Early and late, and in each for a fall and a rise.
pub(super) type Cases<T> = [[T; 2]; 2];

#[derive(Default)]
pub(super) struct Loads {
    /// For each net.
    pub total_ff: Vec<Times>,
    /// Empty unless late edges are bounded.
    pub heaviest: Vec<[PinLoads; 2]>,
    /// For the nets that have resistance. Empty unless the library is a Liberty file's.
    pub pis: Vec<Option<Box<Cases<PiLoad>>>>,
    /// For each pin, and then for each port.
    pub elmore_ps: Vec<Times>,
    pub sinks: Lists<Sink>,
}

pub(super) fn cases<T>(of: impl Fn(MinMax, RiseFall) -> T) -> Cases<T> {
    MinMax::BOTH.map(|min_max| RiseFall::BOTH.map(|rise_fall| of(min_max, rise_fall)))
}

/// A pin or a port on a net.
#[derive(Clone, Copy)]
pub(super) struct Sink {
    /// Its place among the pins and ports.
    pub place: usize,
    load_ff: Times,
    is_load: bool,
    /// Whether it counts in the fan-out.
    is_own: bool,
}

impl Loads {
    pub fn new(graph: &Graph) -> Self {
        let (design, constraints) = (graph.inputs.design, graph.inputs.constraints);
        let (mut sinks, mut wires_ff) = (Vec::new(), vec![[[0.0; 2]; 2]; graph.net_count]);
        for (wire_ff, (id, net)) in wires_ff.iter_mut().zip(&design.nets) {
            let given = constraints
                .net_loads_ff
                .get(&id)
                .copied()
                .unwrap_or_default();
            *wire_ff = cases(|min_max, rise_fall| {
                given[min_max][rise_fall].unwrap_or(net.capacitance.ff() as f32)
            });
        }
        for instance in 0..graph.instances.len() as u32 {
            let variant = graph.variant(instance);
            let cell_type = &design.cell_types
                [design.instances[graph.instances[instance as usize].id].cell_type as usize];
            let first = graph.instances[instance as usize].pins.start as usize;
            let sink = |pin: usize| Sink {
                place: first + pin,
                is_own: cell_type.owns(pin),
                load_ff: variant.loads_ff[pin],
                is_load: variant.cell.pins[pin].role != Role::Output,
            };
            sinks.extend(
                graph
                    .nets_of(instance)
                    .iter()
                    .enumerate()
                    .map(|(pin, &net)| (net, sink(pin))),
            );
        }
        let port_sink = |i, port: &Port| Sink {
            place: graph.pins.len() + i,
            is_own: true,
            load_ff: port.load_ff(),
            is_load: port.direction != Direction::Input,
        };
        sinks.extend(
            constraints
                .ports
                .iter()
                .enumerate()
                .map(|(i, port)| (graph.index[port.net], port_sink(i, port))),
        );
        let sinks = Lists::new(graph.net_count, &sinks);

        let mut loads = Self {
            elmore_ps: vec![[[0.0; 2]; 2]; graph.pins.len() + constraints.ports.len()],
            ..Self::default()
        };
        loads.pis.resize(
            if graph.inputs.library.is_tabulated() {
                graph.net_count
            } else {
                0
            },
            None,
        );
        let instances: SecondaryMap<InstanceId, u32> = graph
            .instances
            .iter()
            .map(|instance| instance.id)
            .zip(0..)
            .collect();
        let ports = Lists::new(
            graph.net_count,
            &Vec::from_iter(
                constraints
                    .ports
                    .iter()
                    .enumerate()
                    .map(|(i, port)| (graph.index[port.net], i)),
            ),
        );
        // A load that the constraints give a net takes the place of its extraction.
        for (net, (_, wire)) in (0..)
            .zip(&design.nets)
            .filter(|(_, (id, _))| !constraints.net_loads_ff.contains_key(id))
        {
            match &wire.rc_tree {
                Some(tree) => loads.time_tree(graph, (net, tree), &instances, &ports[net]),
                None if design.has_estimated_wires => {}
                None => {
                    let more = loads.estimate(graph, net, &sinks[net]);
                    wires_ff[net as usize]
                        .as_flattened_mut()
                        .iter_mut()
                        .for_each(|ff| *ff += more);
                }
            }
        }
        let total = |(net, wire_ff): (u32, &Times)| {
            cases(|min_max, rise_fall| {
                sinks[net]
                    .iter()
                    .fold(wire_ff[min_max][rise_fall], |sum, sink| {
                        sum + sink.load_ff[min_max][rise_fall]
                    })
            })
        };
        loads.total_ff = (0..).zip(&wires_ff).map(total).collect();
        if graph
            .inputs
            .tables
            .values()
            .any(|tables| !tables.stages.is_empty())
        {
            loads.bound(graph, &wires_ff);
        }
        Self { sinks, ..loads }
    }

    fn bound(&mut self, graph: &Graph, wires_ff: &[Times]) {
        self.heaviest = wires_ff
            .iter()
            .map(|wire_ff| wire_ff[Max].map(PinLoads::fixed))
            .collect();
        let ports = graph.inputs.constraints.ports.iter().map(|port| {
            (
                graph.index[port.net],
                port.load_ff()[Max].map(PinLoads::fixed),
            )
        });
        let of_instance = |instance| {
            graph
                .nets_of(instance)
                .iter()
                .copied()
                .zip(graph.variant(instance).heaviest.iter().copied())
        };
        for (net, more) in (0..graph.instances.len() as u32)
            .flat_map(of_instance)
            .chain(ports)
        {
            self.heaviest[net as usize]
                .iter_mut()
                .zip(&more)
                .for_each(|(sum, more)| sum.add(more));
        }
    }

    fn time_tree(
        &mut self,
        graph: &Graph,
        (net, tree): (u32, &RcTree),
        instances: &SecondaryMap<InstanceId, u32>,
        ports: &[usize],
    ) {
        let pins = || {
            tree.terminals
                .iter()
                .map(|&(end, node)| (instances[end.instance], end.pin as usize, node as usize))
        };
        let all_ports = &graph.inputs.constraints.ports;
        let node_of = |port: usize| {
            tree.ports
                .iter()
                .find(|known| known.0 == all_ports[port].name)
                .map_or(0, |known| known.1 as usize)
        };
        let loaded = |min_max: MinMax, rise_fall: RiseFall| {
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
            for (instance, pin, node) in pins() {
                // With branches, the kernel times a wire with the mean loads of its pins.
                let variant = graph.variant(instance);
                nodes[node].2 += if variant.cell.tables.is_some() {
                    variant.loads_ff[pin][min_max][rise_fall]
                } else {
                    variant.cell.pins[pin].load_ff
                };
            }
            ports.iter().for_each(|&port| {
                nodes[node_of(port)].2 += all_ports[port].load_ff()[min_max][rise_fall]
            });
            nodes
        };
        let trees = cases(loaded);
        let delays = cases(|min_max, rise_fall| elmore_delays(&trees[min_max][rise_fall]));
        let places = pins().map(|(instance, pin, node)| {
            (
                graph.instances[instance as usize].pins.start as usize + pin,
                node,
            )
        });
        for (place, node) in places.chain(
            ports
                .iter()
                .map(|&port| (graph.pins.len() + port, node_of(port))),
        ) {
            self.elmore_ps[place] = cases(|min_max, rise_fall| delays[min_max][rise_fall][node]);
        }
        if let Some(pis) = self.pis.get_mut(net as usize) {
            *pis = Some(Box::new(cases(|min_max, rise_fall| {
                PiLoad::of_tree(&trees[min_max][rise_fall])
            })));
        }
    }

    /// The capacitance that the wire-load model gives a net. Each load has a branch with an equal part of the wire.
    fn estimate(&mut self, graph: &Graph, net: u32, sinks: &[Sink]) -> f32 {
        let Some(model) = &graph.inputs.constraints.wire_load else {
            return 0.0;
        };
        let loads = || sinks.iter().filter(|sink| sink.is_load);
        let fanout = loads()
            .filter(|sink| sink.is_own)
            .count()
            .max(usize::from(loads().next().is_some()));
        let (ohms, wire_ff) = model.wire(fanout);
        let branch = |pin_ff: f32| (0, ohms / fanout as f32, wire_ff / fanout as f32 + pin_ff);
        let pi = |min_max: MinMax, rise_fall: RiseFall| {
            let of = |sink: &Sink| sink.load_ff[min_max][rise_fall];
            let root = (
                0,
                0.0,
                sinks.iter().filter(|sink| !sink.is_load).map(of).sum(),
            );
            let branches = loads()
                .filter(|sink| sink.is_own)
                .map(|sink| branch(of(sink)));
            PiLoad::of_tree(&Vec::from_iter([root].into_iter().chain(branches)))
        };
        for sink in loads() {
            // OpenSTA leaves a port's load out of this delay.
            let ((_, ohms, ff), is_pin) = (branch(0.0), f32::from(sink.place < graph.pins.len()));
            self.elmore_ps[sink.place] = cases(|min_max, rise_fall| {
                ohms * (ff + is_pin * sink.load_ff[min_max][rise_fall]) / 1e3
            });
        }
        if let Some(pis) = self.pis.get_mut(net as usize).filter(|_| fanout > 0) {
            *pis = Some(Box::new(cases(pi)));
        }
        wire_ff
    }
}
