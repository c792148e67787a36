//! From a design to a network.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::gate_library::GateLibrary;
use super::network::{Boundary, Driver, End, Launch, NEVER, Network, Reader};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::Change;
use crate::library::arcs::worst;
use crate::library::{Cell, CheckKind, Role, Tabulated};
use crate::netlist::{CellType, Design, Direction, Instance, InstanceId, NetId};
use crate::transition::MinMax::Max;

/// What surrounds a design.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setting {
    pub arrivals_ps: SecondaryMap<NetId, f32>,
    pub input_slope_ps: f32,
    /// The cell that drives each input. Without one, any load is driven at no cost.
    pub driver: Option<String>,
    pub output_load_ff: f32,
}

/// The worst of the arcs to a pin, as lines through no load and a typical one.
fn launches(
    tables: &Tabulated,
    pin: usize,
    is_from: impl Fn(usize) -> bool,
    slope_ps: f32,
) -> [Launch; 2] {
    let typical_ff = 4.0
        * tables
            .loads_ff
            .iter()
            .map(|loads| loads[1])
            .fold(0.25, f32::max);
    [false, true].map(|level| {
        let arcs = || {
            tables.arcs.iter().filter(|arc| {
                arc.to == pin && arc.change == Change::Drive(level) && is_from(arc.from)
            })
        };
        let at = |load_ff: f32| {
            let answers = arcs()
                .map(|arc| arc.at(slope_ps, load_ff))
                .chain([(NEVER, 0.0)]);
            <[f32; 2]>::from(worst(Max, answers).unwrap_or_default())
        };
        let (unloaded, loaded) = (at(0.0), at(typical_ff));
        Launch(
            unloaded,
            [0, 1].map(|i| (loaded[i] - unloaded[i]) / typical_ff),
        )
    })
}

fn is_clock(cell: &Cell, pin: usize) -> bool {
    cell.checks
        .iter()
        .any(|check| check.kind == CheckKind::Setup && check.second.pin == cell.pins[pin].name)
}

struct Extractor<'a, 'd> {
    design: &'d Design,
    network: Network<'a>,
    nodes: SecondaryMap<NetId, u32>,
    /// The place among the starts of each node that is one.
    starts: FxHashMap<u32, usize>,
    clocks: Vec<u32>,
}

impl Extractor<'_, '_> {
    fn start(&mut self, net: NetId, launch: [Launch; 2]) -> Boundary {
        let (node, network) = (self.nodes[net], &mut self.network);
        network.nodes[node as usize].driver = Driver::Start(launch);
        Boundary::Start(*self.starts.entry(node).or_insert_with(|| {
            network.starts.push(node);
            network.starts.len() - 1
        }))
    }

    fn end(&mut self, net: NetId, load_ff: [f32; 2], margin_ps: [f32; 2]) -> Boundary {
        let (node, end, wire_ff) = (
            self.nodes[net],
            self.network.ends.len(),
            self.network.gate_library.wire_ff,
        );
        self.network.nodes[node as usize]
            .readers
            .push(Reader::End(end));
        self.network.ends.push(End {
            node,
            load_ff: load_ff.map(|load| load + wire_ff),
            margin_ps,
        });
        Boundary::End(end)
    }

    fn ports(&mut self, setting: &Setting) -> Result<()> {
        let (gate_library, slope_ps) = (self.network.gate_library, setting.input_slope_ps);
        let mut drive = [Launch([0.0, slope_ps], [0.0; 2]); 2];
        if let Some(name) = &setting.driver {
            let gate = gate_library.gates.iter().find(|gate| gate.cell == *name);
            let gate = gate.ok_or_else(|| {
                Diagnostic::error(format!(
                    "`{name}` is not a gate, so it cannot drive the inputs"
                ))
            })?;
            drive = launches(&gate_library.tables[name], gate.output, |_| true, slope_ps);
        }
        for signal in &self.design.scopes[0].signals {
            for (direction, &net) in signal
                .port
                .iter()
                .flat_map(|port| signal.bits.iter().map(move |net| (port, net)))
            {
                let arrival_ps = setting.arrivals_ps.get(net).copied().unwrap_or(0.0);
                let link = match direction {
                    Direction::Output => self.end(net, [setting.output_load_ff; 2], [0.0; 2]),
                    _ => self.start(
                        net,
                        drive.map(|Launch([_, slope], per_ff)| Launch([arrival_ps, slope], per_ff)),
                    ),
                };
                self.network.ports.push(link);
            }
        }
        Ok(())
    }

    /// Lets a cell pass through: paths end at its inputs, and start at its outputs.
    fn keep(&mut self, id: InstanceId, name: &str) -> Result<()> {
        let (gate_library, mut links) = (self.network.gate_library, Vec::new());
        let (cell, none, slope_ps) = (
            gate_library.library.cell(name)?,
            Tabulated::default(),
            gate_library.nominal_slope_ps,
        );
        let tables = gate_library.tables.get(name).unwrap_or(&none);
        let has_clock = (0..cell.pins.len()).any(|pin| is_clock(cell, pin));
        for (pin, &net) in self.design.instances[id]
            .pins
            .iter()
            .enumerate()
            .take(cell.pins.len())
        {
            let margin = |rising: bool| {
                let checks = cell.checks.iter().zip(&tables.limits).filter(|(check, _)| {
                    check.kind == CheckKind::Setup
                        && (&check.first.pin, check.first.rising) == (&cell.pins[pin].name, rising)
                });
                let setup = checks
                    .map(|(_, limit)| limit.at(slope_ps, slope_ps))
                    .reduce(f32::max);
                if is_clock(cell, pin) {
                    NEVER
                } else {
                    setup.unwrap_or(0.0)
                }
            };
            links.push(net.map(|net| match cell.pins[pin].role {
                Role::Input => {
                    self.clocks
                        .extend(is_clock(cell, pin).then_some(self.nodes[net]));
                    self.end(
                        net,
                        tables.loads_ff.get(pin).copied().unwrap_or_default(),
                        [false, true].map(margin),
                    )
                }
                _ => self.start(
                    net,
                    launches(
                        tables,
                        pin,
                        |from| !has_clock || is_clock(cell, from),
                        slope_ps,
                    ),
                ),
            }));
        }
        self.network.kept.push((id, links));
        self.network.kept_area += cell.area;
        Ok(())
    }

    fn place(&mut self, id: InstanceId, gates: &[u32]) {
        let (pins, gate_library) = (&self.design.instances[id].pins, self.network.gate_library);
        for &index in gates {
            let (network, gate) = (&mut self.network, &gate_library.gates[index as usize]);
            let mut node_on = |pin: usize| {
                pins[pin].map_or_else(
                    || network.add(Driver::Constant(None), Vec::new()),
                    |net| self.nodes[net],
                )
            };
            let (output, inputs): (u32, Vec<u32>) = (
                node_on(gate.output),
                gate.pins.iter().map(|&pin| node_on(pin)).collect(),
            );
            inputs.iter().enumerate().for_each(|(pin, &input)| {
                network.nodes[input as usize]
                    .readers
                    .push(Reader::Pin(output, pin))
            });
            let node = &mut network.nodes[output as usize];
            (node.driver, node.inputs, node.instance, node.is_frozen) =
                (Driver::GateType(index), inputs, Some(id), !gate.is_alone);
        }
    }

    /// Spare cells stay, and so do the buffers of a clock tree, whose delays are not for the logic to set.
    fn freeze(&mut self) {
        self.network
            .nodes
            .iter_mut()
            .for_each(|node| node.is_frozen |= node.readers.is_empty());
        while let Some(clock) = self.clocks.pop() {
            let node = &mut self.network.nodes[clock as usize];
            if !std::mem::replace(&mut node.is_frozen, true) && node.inputs.len() == 1 {
                self.clocks.push(node.inputs[0]);
            }
        }
    }
}

impl<'a> Network<'a> {
    pub fn new(
        design: &Design,
        gate_library: &'a GateLibrary<'a>,
        setting: &Setting,
    ) -> Result<Self> {
        let (nodes, starts, ends, ports, kept, kept_area) = Default::default();
        let mut network = Self {
            gate_library,
            nodes,
            starts,
            ends,
            ports,
            kept,
            kept_area,
        };
        let (mut nodes, mut drivers) = (SecondaryMap::new(), SecondaryMap::new());
        for (id, net) in &design.nets {
            let node = network.add(
                Driver::Constant(
                    net.constant
                        .and_then(|value| value.to_bool())
                        .or(net.supply),
                ),
                Vec::new(),
            );
            // An estimate of wires is among the pins' loads, and goes with them.
            let wire_ff = if net.rc_tree.is_some() || gate_library.wire_ff == 0.0 {
                net.capacitance.ff() as f32
            } else {
                0.0
            };
            (
                network.nodes[node as usize].net,
                network.nodes[node as usize].wire_ff,
            ) = (Some(id), wire_ff);
            nodes.insert(id, node);
            drivers.insert(
                id,
                usize::from(matches!(
                    net.port,
                    Some(Direction::Input | Direction::Inout)
                )),
            );
        }
        let outputs = |instance: &'_ Instance| -> Vec<NetId> {
            let pins = design.cell_types[instance.cell_type as usize]
                .pins
                .iter()
                .zip(&instance.pins);
            pins.filter(|(pin, _)| pin.direction != Direction::Input)
                .filter_map(|(_, net)| *net)
                .collect()
        };
        design
            .instances
            .values()
            .flat_map(outputs)
            .for_each(|net| drivers[net] += 1);
        let gates_of = |cell: &CellType| {
            (0..)
                .zip(&gate_library.gates)
                .filter(|(_, gate)| gate.cell == cell.name)
                .map(|(i, _)| i)
                .collect()
        };
        let gates: Vec<Vec<u32>> = design.cell_types.iter().map(gates_of).collect();
        let mut extractor = Extractor {
            design,
            network,
            nodes,
            starts: FxHashMap::default(),
            clocks: Vec::new(),
        };
        extractor.ports(setting)?;
        for (id, instance) in &design.instances {
            match &gates[instance.cell_type as usize][..] {
                gates @ [_, ..] if outputs(instance).iter().all(|&net| drivers[net] == 1) => {
                    extractor.place(id, gates)
                }
                _ => extractor.keep(id, &design.cell_types[instance.cell_type as usize].name)?,
            }
        }
        extractor.freeze();
        extractor
            .network
            .refuse_loops(design)
            .map(|()| extractor.network)
    }

    fn refuse_loops(&self, design: &Design) -> Result<()> {
        let mut is_stuck = vec![true; self.nodes.len()];
        self.order()
            .into_iter()
            .for_each(|node| is_stuck[node as usize] = false);
        let Some(first) = is_stuck.iter().position(|&stuck| stuck) else {
            return Ok(());
        };
        // Going back for long enough ends in the loop itself.
        let back = |&node: &usize| {
            self.nodes[node]
                .inputs
                .iter()
                .map(|&input| input as usize)
                .find(|&input| is_stuck[input])
        };
        let net = std::iter::successors(Some(first), back)
            .nth(self.nodes.len())
            .and_then(|node| self.nodes[node].net);
        Err(Diagnostic::error(format!(
            "`{}` is in a loop of gates, which has no delay to improve",
            net.map_or("", |net| design.net_name(net))
        )))
    }
}
