//! A cell's transistors as resistors and capacitors. Branches do not say what is on the nodes inside a stack.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use serde::{Deserialize, Serialize};

use super::Constants;
use crate::library::Polarity;
use crate::library::circuit::{Circuit, Part, Rails};
use crate::units::significant;

/// Ground and power are the first two nodes.
pub(super) const RAILS: usize = 2;

pub(super) fn rail(polarity: Polarity) -> usize {
    usize::from(polarity == Polarity::P)
}

/// A cell's netlist as the library file holds it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Netlist {
    /// The names of the nodes after the rails: the pins, the nodes on gates, then the others.
    nodes: Vec<String>,
    /// How many of those are pins or on gates.
    signals: usize,
    /// An index among the library's transistors; drain, gate and source; and multiples of its width and length.
    transistors: Vec<(usize, [usize; 3], f32, f32)>,
    /// Femtofarads on a node.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    wiring: Vec<(usize, f32)>,
}

/// All transistors of one type between two nodes under one gate.
#[derive(Clone, Debug)]
pub(super) struct Switch {
    pub polarity: Polarity,
    pub gate: usize,
    pub ends: [usize; 2],
    pub millisiemens: f32,
    pub gate_ff: f32,
    /// At each end, while off and while on.
    pub drain_ff: [f32; 2],
    pub threshold: f32,
    pub length_um: f32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Schematic {
    pub(super) nodes: Vec<String>,
    pub(super) switches: Vec<Switch>,
    pub(super) wiring_ff: Vec<f32>,
}

impl Netlist {
    /// `net_of` gives the node that stands for each of the circuit's.
    pub fn new(circuit: &Circuit, net_of: &[usize], rails: &Rails, constants: &Constants) -> Self {
        let level = |net: usize| {
            (0..net_of.len())
                .filter(|&node| net_of[node] == net)
                .find_map(|node| rails.level(&circuit.nodes[node]))
        };
        let gates = circuit.transistors().map(|(element, _)| element.nodes[1]);
        let signals: BTreeSet<usize> = (0..circuit.port_count)
            .chain(gates)
            .map(|node| net_of[node])
            .collect();
        let mut nets = Vec::from_iter(net_of.iter().copied().collect::<BTreeSet<_>>());
        nets.retain(|&net| level(net).is_none());
        nets.sort_by_key(|net| !signals.contains(net));
        let index = |node: usize| match nets.iter().position(|&net| net == net_of[node]) {
            Some(position) => RAILS + position,
            None => usize::from(level(net_of[node]) == Some(true)),
        };
        let rounded = |value: f64| significant(value, 4) as f32;
        let (mut transistors, mut wiring) = (Vec::new(), Vec::new());
        for element in &circuit.elements {
            match &element.part {
                Part::Transistor(transistor) => {
                    let device = constants.nearest(transistor);
                    let measured = &constants.devices[device];
                    let width =
                        rounded(element.count * transistor.width_um / f64::from(measured.width_um));
                    let length = rounded(transistor.length_um / f64::from(measured.length_um));
                    transistors.push((
                        device,
                        [0, 1, 2].map(|terminal| index(element.nodes[terminal])),
                        width,
                        length,
                    ));
                }
                Part::Capacitor { farads } => {
                    let ends = element
                        .nodes
                        .iter()
                        .map(|&node| index(node))
                        .filter(|&node| node >= RAILS);
                    wiring.extend(ends.map(|node| (node, rounded(farads * element.count * 1e15))));
                }
                Part::Resistor { .. } | Part::Diode(_) => {}
            }
        }
        let signals = nets.iter().filter(|net| signals.contains(net)).count();
        Self {
            nodes: nets.iter().map(|&net| circuit.nodes[net].clone()).collect(),
            signals,
            transistors,
            wiring,
        }
    }

    /// For each node, the first one that is its twin. A wide gate is drawn as several stacks side by side, whose inner
    /// nodes move together. Nodes are told apart by their neighbours, round after round, until no more are.
    fn twins(&self, constants: &Constants) -> Vec<usize> {
        let count = RAILS + self.nodes.len();
        let mut first: Vec<usize> = (0..count)
            .map(|node| node.min(RAILS + self.signals))
            .collect();
        loop {
            let mut neighbours = vec![BTreeSet::new(); count];
            for &(device, [drain, gate, source], ..) in &self.transistors {
                for (near, far) in [(drain, source), (source, drain)] {
                    neighbours[near].insert((constants.devices[device].polarity, gate, first[far]));
                }
            }
            let mut seen = BTreeMap::new();
            let refined: Vec<usize> = (0..count)
                .map(|node| *seen.entry((first[node], &neighbours[node])).or_insert(node))
                .collect();
            if refined == first {
                return first;
            }
            first = refined;
        }
    }
}

impl Schematic {
    /// Fails, with the reason, if the netlist's numbers do not add up.
    pub fn new(netlist: Netlist, constants: &Constants) -> Result<Self, String> {
        let count = RAILS + netlist.nodes.len();
        let is_sound = |&(device, nodes, width, length): &(usize, [usize; 3], f32, f32)| {
            device < constants.devices.len()
                && nodes.iter().all(|&node| node < count)
                && width.min(length) > 0.0
        };
        let is_wired = netlist.signals <= netlist.nodes.len()
            && netlist.wiring.iter().all(|wire| wire.0 < count);
        if !is_wired || !netlist.transistors.iter().all(is_sound) {
            return Err(
                "its netlist has a transistor without a size, or names what is not there"
                    .to_owned(),
            );
        }
        let (twins, mut switches) = (netlist.twins(constants), Vec::<Switch>::new());
        for &(device, [drain, gate, source], width, length) in &netlist.transistors {
            let (device, mut ends) = (&constants.devices[device], [twins[drain], twins[source]]);
            ends.sort_unstable();
            let [off, on] = device.drain_ff;
            let switch = Switch {
                polarity: device.polarity,
                gate,
                ends,
                millisiemens: width / length / device.kilohms,
                gate_ff: width * length * device.gate_ff,
                drain_ff: [width * off, width * (off + length * (on - off))],
                threshold: device.threshold,
                length_um: length * device.length_um,
            };
            match switches
                .iter_mut()
                .find(|s| (s.polarity, s.gate, s.ends) == (switch.polarity, gate, ends))
            {
                Some(twin) => {
                    twin.millisiemens += switch.millisiemens;
                    twin.gate_ff += switch.gate_ff;
                    twin.drain_ff =
                        [0, 1].map(|state| twin.drain_ff[state] + switch.drain_ff[state]);
                }
                None => switches.push(switch),
            }
        }
        let mut wiring_ff = vec![0.0; count];
        netlist
            .wiring
            .iter()
            .for_each(|&(node, ff)| wiring_ff[twins[node]] += ff);
        let nodes = ["ground", "power"]
            .map(str::to_owned)
            .into_iter()
            .chain(netlist.nodes)
            .collect();
        Ok(Self {
            nodes,
            switches,
            wiring_ff,
        })
    }

    pub fn node(&self, name: &str) -> Option<usize> {
        (RAILS..self.nodes.len()).find(|&node| self.nodes[node] == name)
    }

    pub fn has_wiring(&self) -> bool {
        self.wiring_ff.iter().any(|&ff| ff != 0.0)
    }

    /// The gates and the wiring on a node.
    pub(super) fn load_ff(&self, node: usize) -> f32 {
        let gates = self.switches.iter().filter(|switch| switch.gate == node);
        gates.fold(self.wiring_ff[node], |sum, switch| sum + switch.gate_ff)
    }

    /// Spreads marks from node to node. `cross` gives the mark beyond a switch, at that node, if it passes there.
    /// Nothing spreads into a rail.
    pub(super) fn spread<T: Copy>(
        &self,
        marks: &mut [Option<T>],
        cross: impl Fn(T, &Switch, usize) -> Option<T>,
    ) {
        let mut queue: VecDeque<_> = marks
            .iter()
            .enumerate()
            .filter_map(|(node, mark)| Some((node, (*mark)?)))
            .collect();
        while let Some((node, mark)) = queue.pop_front() {
            for (switch, far) in self
                .switches
                .iter()
                .filter_map(|switch| Some((switch, switch.beyond(node)?)))
            {
                if far >= RAILS && marks[far].is_none() {
                    marks[far] = cross(mark, switch, far);
                    queue.extend(marks[far].map(|mark| (far, mark)));
                }
            }
        }
    }

    /// Which nodes `passes` joins to `start`, itself included.
    pub(super) fn reach(&self, start: usize, passes: impl Fn(&Switch) -> bool) -> Vec<bool> {
        let mut marks: Vec<Option<()>> = (0..self.nodes.len())
            .map(|node| (node == start).then_some(()))
            .collect();
        self.spread(&mut marks, |(), switch, _| passes(switch).then_some(()));
        marks.iter().map(Option::is_some).collect()
    }
}

impl Switch {
    /// The other end, if `node` is one.
    pub fn beyond(&self, node: usize) -> Option<usize> {
        self.ends
            .contains(&node)
            .then(|| self.ends[0] + self.ends[1] - node)
    }

    /// `levels` has a value for each node.
    pub fn is_on(&self, levels: &[bool]) -> bool {
        levels[self.gate] == (self.polarity == Polarity::N)
    }
}
