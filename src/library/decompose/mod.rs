//! Finds a cell's stages and branches in its transistor netlist.
//!
//! A branch is a path of n transistors to ground or of p transistors to power. A transmission gate therefore counts
//! once in each network, by the transistor that passes that level in full. A path may run through another stage.

mod kinds;

use std::collections::BTreeMap;

pub(crate) use kinds::parts_of_kind;

use self::kinds::kind;
use super::circuit::{Circuit, Rails, Transistor};
use super::{Branch, Cell, Pin, Polarity, Role, Stage};
use crate::cell_type::{Device, Series};

/// Far above any standard cell; it keeps the search for paths finite.
const MAX_SEARCH_STEPS: usize = 100_000;
const MAX_SERIES: usize = 64;

/// A kind of branch: transistors in series, each with its number of fingers. The least of those numbers is 1.
pub(crate) type Stack = Vec<(Transistor, f64)>;

#[derive(Clone, Debug)]
pub(crate) struct Decomposition {
    /// The cell without any measured figure.
    pub cell: Cell,
    /// The kinds that its branches name.
    pub stacks: BTreeMap<String, Stack>,
    /// For each of the circuit's nodes, the one that stands for all those joined to it by resistors.
    pub net_of: Vec<usize>,
}

/// Transistors in parallel under one gate, counted in fingers of the widest.
struct Switch<'a> {
    number: u16,
    ends: [usize; 2],
    /// `None` if it always conducts.
    gate: Option<usize>,
    device: &'a Transistor,
    fingers: f64,
}

struct Graph<'a> {
    circuit: &'a Circuit,
    /// The supply that each net is joined to.
    levels: Vec<Option<bool>>,
    switches: Vec<Switch<'a>>,
    /// For each net, the switches that end on it.
    touching: Vec<Vec<usize>>,
}

/// Fails with the reason if the circuit is not one that branches can describe.
pub(crate) fn decompose(circuit: &Circuit, rails: &Rails) -> Result<Decomposition, String> {
    let (net_of, levels) = join_resistors(circuit, rails)?;
    let graph = Graph::new(circuit, &net_of, levels);
    let ports: Vec<usize> = (0..circuit.port_count)
        .filter(|&port| rails.level(&circuit.nodes[port]).is_none())
        .collect();
    let mut cell = Cell::default();
    let mut wanted = Vec::new();
    for &port in &ports {
        let name = circuit.nodes[port].clone();
        if net_of[port] != port && graph.levels[port].is_none() {
            return Err(format!(
                "pins `{}` and `{name}` are joined",
                circuit.nodes[net_of[port]]
            ));
        }
        let driven = graph.levels[port].is_some()
            || graph
                .switches
                .iter()
                .any(|switch| switch.ends.contains(&port));
        wanted.extend(driven.then_some(port));
        let role = if driven { Role::Output } else { Role::Input };
        cell.pins.push(Pin {
            name,
            role,
            load_ff: 0.0,
            truth: None,
        });
    }
    cell.area = circuit
        .transistors()
        .map(|(element, device)| device.width_um * element.count)
        .sum::<f64>() as f32;

    if let Some(&port) = wanted
        .iter()
        .find(|&&port| wanted.len() > 1 && graph.is_behind_pass_gate(port))
    {
        return Err(format!(
            "`{}` enters through a transmission gate, so its driver is part of the cell",
            circuit.nodes[port]
        ));
    }

    // Working back from the outputs leaves out whatever cannot reach one, such as the inside of a decap cell.
    let mut stacks = BTreeMap::new();
    while let Some(&node) = wanted.get(cell.stages.len()) {
        let (stage, gates) = graph.stage(node, &mut stacks)?;
        cell.stages.push(stage);
        for gate in gates {
            if !wanted.contains(&gate) && !ports.contains(&gate) {
                wanted.push(gate);
            }
        }
    }
    cell.stages.reverse();
    Ok(Decomposition {
        cell,
        stacks,
        net_of,
    })
}

/// A branch among loose transistors.
pub(crate) struct Route {
    pub series: Series<usize>,
    pub has_pass_gate: bool,
}

/// The branches of some nodes of a circuit of transistors alone, or `None` if they are too many or too long to
/// follow. `levels` has each node's supply.
pub(crate) fn routes(
    circuit: &Circuit,
    levels: Vec<Option<bool>>,
    nodes: &[usize],
) -> Option<Vec<Route>> {
    let graph = Graph::new(circuit, &Vec::from_iter(0..levels.len()), levels);
    let is_paired = |switch: &Switch| {
        let mut others = graph.touching[switch.ends[1]]
            .iter()
            .map(|&other| &graph.switches[other]);
        others.any(|other| {
            other.ends == switch.ends && other.device.polarity != switch.device.polarity
        })
    };
    let paired: Vec<bool> = graph.switches.iter().map(is_paired).collect();
    let device = |switch: &&Switch| Device {
        gate: switch.gate,
        number: switch.number.into(),
        size: Some(switch.device.size()),
        count: switch.fingers as f32,
        adds_load: false,
    };
    let (mut routes, mut steps) = (Vec::new(), 0);
    for (&node, polarity) in nodes
        .iter()
        .flat_map(|node| Polarity::BOTH.map(|polarity| (node, polarity)))
    {
        let mut paths = Vec::new();
        graph
            .search(
                polarity,
                &mut vec![node],
                &mut Vec::new(),
                &mut paths,
                &mut steps,
            )
            .ok()?;
        routes.extend(paths.iter().map(|path| Route {
            series: Series {
                node,
                polarity,
                devices: path.iter().map(device).collect(),
            },
            has_pass_gate: path.iter().any(|switch| paired[usize::from(switch.number)]),
        }));
    }
    Some(routes)
}

/// Wiring inside a cell is far too short to delay an edge by itself, so a resistor joins its two nodes into one net.
fn join_resistors(
    circuit: &Circuit,
    rails: &Rails,
) -> Result<(Vec<usize>, Vec<Option<bool>>), String> {
    let net_of = circuit.nets();
    let mut levels = vec![None; net_of.len()];
    for (node, name) in circuit.nodes.iter().enumerate() {
        if let Some(level) = rails.level(name)
            && levels[net_of[node]].replace(level) == Some(!level)
        {
            return Err("a resistor joins power to ground".to_owned());
        }
    }
    let levels = net_of.iter().map(|&net| levels[net]).collect();
    Ok((net_of, levels))
}

fn switches<'a>(
    circuit: &'a Circuit,
    net_of: &[usize],
    levels: &[Option<bool>],
) -> Vec<Switch<'a>> {
    let mut switches: Vec<Switch> = Vec::new();
    for (element, device) in circuit.transistors() {
        let [drain, gate, source] = [0, 1, 2].map(|terminal| net_of[element.nodes[terminal]]);
        let ends = [drain.min(source), drain.max(source)];
        let gate = match levels[gate] {
            Some(level) if level == (device.polarity == Polarity::P) => continue,
            Some(_) => None,
            // Wired as a diode, it brings its node close enough to the rail to make a tie.
            None if ends.contains(&gate) && ends.iter().any(|&end| levels[end].is_some()) => None,
            None => Some(gate),
        };
        let twin = switches
            .iter_mut()
            .find(|s| (s.ends, s.gate, s.device.polarity) == (ends, gate, device.polarity));
        let aspect = |device: &Transistor| device.width_um / device.length_um;
        match twin {
            Some(twin) => {
                let total = twin.fingers * aspect(twin.device) + element.count * aspect(device);
                twin.device = if aspect(device) > aspect(twin.device) {
                    device
                } else {
                    twin.device
                };
                twin.fingers = total / aspect(twin.device);
            }
            None if drain != source => switches.push(Switch {
                number: switches.len() as u16,
                ends,
                gate,
                device,
                fingers: element.count,
            }),
            None => {}
        }
    }
    switches
}

impl<'a> Graph<'a> {
    fn new(circuit: &'a Circuit, net_of: &[usize], levels: Vec<Option<bool>>) -> Self {
        let (switches, mut touching) = (
            switches(circuit, net_of, &levels),
            vec![Vec::new(); levels.len()],
        );
        for (i, switch) in switches.iter().enumerate() {
            switch.ends.iter().for_each(|&end| touching[end].push(i));
        }
        Self {
            circuit,
            levels,
            switches,
            touching,
        }
    }

    /// Whether all that is on a net is one transmission gate.
    fn is_behind_pass_gate(&self, net: usize) -> bool {
        let attached: Vec<&Switch> = self
            .switches
            .iter()
            .filter(|switch| switch.ends.contains(&net))
            .collect();
        matches!(attached[..], [a, b] if a.ends == b.ends)
    }

    /// The stage at `node`, and the nets on its gates.
    fn stage(
        &self,
        node: usize,
        stacks: &mut BTreeMap<String, Stack>,
    ) -> Result<(Stage, Vec<usize>), String> {
        let name = |net: usize| self.circuit.nodes[net].clone();
        let mut stage = Stage {
            node: name(node),
            ..Stage::default()
        };
        let mut inputs = Vec::new();
        for polarity in Polarity::BOTH {
            let mut paths = Vec::new();
            self.search(
                polarity,
                &mut vec![node],
                &mut Vec::new(),
                &mut paths,
                &mut 0,
            )?;
            paths.sort_by_key(|path| {
                (
                    path.len(),
                    path.iter().map(|switch| switch.gate).collect::<Vec<_>>(),
                )
            });
            for path in paths {
                let nets: Vec<usize> = path.iter().filter_map(|switch| switch.gate).collect();
                let gates: Vec<String> = nets.iter().map(|&net| name(net)).collect();
                let (kind, scale) = kind(&path, stacks);
                let transistors = path
                    .iter()
                    .filter(|switch| switch.gate.is_some())
                    .map(|switch| switch.number)
                    .collect();
                inputs.extend(nets);
                match stage
                    .branches
                    .iter_mut()
                    .find(|b| (b.polarity, &b.gates, &b.kind) == (polarity, &gates, &kind))
                {
                    Some(twin) => twin.scale += scale,
                    None => stage.branches.push(Branch {
                        polarity,
                        gates,
                        transistors,
                        kind,
                        scale,
                    }),
                }
            }
        }
        if stage.branches.is_empty() {
            return Err(format!(
                "`{}` has no path of n transistors to ground or of p transistors to power",
                stage.node
            ));
        }
        inputs.sort_unstable();
        inputs.dedup();
        stage.inputs = inputs.iter().map(|&net| name(net)).collect();
        Ok((stage, inputs))
    }

    /// Extends a path, whose nets so far are `trail`, by every way to the rail.
    fn search<'s>(
        &'s self,
        polarity: Polarity,
        trail: &mut Vec<usize>,
        path: &mut Vec<&'s Switch<'s>>,
        found: &mut Vec<Vec<&'s Switch<'s>>>,
        steps: &mut usize,
    ) -> Result<(), String> {
        *steps += 1;
        if *steps > MAX_SEARCH_STEPS || path.len() > MAX_SERIES {
            return Err(format!(
                "`{}` has too many paths to the rails",
                self.circuit.nodes[trail[0]]
            ));
        }
        let here = trail[trail.len() - 1];
        if let Some(level) = self.levels[here] {
            found.extend((Polarity::pulling(level) == polarity).then(|| path.clone()));
            return Ok(());
        }
        for switch in self.touching[here]
            .iter()
            .map(|&i| &self.switches[i])
            .filter(|s| s.device.polarity == polarity)
        {
            let next = switch.ends[0] + switch.ends[1] - here;
            if !trail.contains(&next) {
                trail.push(next);
                path.push(switch);
                self.search(polarity, trail, path, found, steps)?;
                path.pop();
                trail.pop();
            }
        }
        Ok(())
    }
}
