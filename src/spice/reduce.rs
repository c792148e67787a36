//! Makes a cell's netlist cheap for ngspice, and keeps its edges.
//!
//! An extractor cuts each net into dozens of resistors and couples them all, which fills the simulator's matrix. Three
//! steps take most of that cost away.
//!
//! 1. Fingers between the same nets become one transistor, whose current they carry in equal shares.
//! 2. Each net's capacitors move to one node, its centre. No wire in a cell is long enough for their place to matter.
//! 3. Each net's resistors give way to a network with the same impedances between the centre and the terminals. These
//!    do matter, because contacts lie in series with the transistors.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use crate::library::circuit::{Circuit, Element, Part, Rails};

/// A resistor of less counts as this much.
pub(super) const LEAST_OHMS: f64 = 0.01;
/// In series with each terminal. It keeps the equations solvable when one terminal is the mean of others.
const TERMINAL_OHMS: f64 = 0.2;
/// A resistor that is this many times the greatest impedance of its net is left out.
const NEGLIGIBLE: f64 = 1e3;

/// The nodes of a terminal's fingers, each with its share of the current.
type Terminal = BTreeMap<usize, f64>;

/// The nodes that resistors join.
struct Net {
    nodes: Vec<usize>,
    /// The voltage at one node for a current into another, with the first node grounded.
    impedances: DMatrix<f64>,
}

pub(super) fn reduce(circuit: &Circuit, rails: &Rails) -> Circuit {
    let net_of = circuit.nets();
    let is_pin =
        |node: usize| node < circuit.port_count || rails.level(&circuit.nodes[node]).is_some();
    let (mut devices, terminals) = join_fingers(circuit, &net_of);

    // Each net's terminals, with the nodes that they become. Its centre is the first.
    let mut nets: BTreeMap<usize, (Net, Vec<(Terminal, usize)>)> = BTreeMap::new();
    let mut nodes: Vec<String> = Vec::new();
    let pins = (0..net_of.len())
        .filter(|&node| is_pin(node))
        .map(|node| (Terminal::from([(node, 1.0)]), Some(node)));
    let mut places = Vec::new();
    for (terminal, pin) in pins.chain(terminals.into_iter().map(|terminal| (terminal, None))) {
        let first = net_of[terminal.keys().copied().next().unwrap_or_default()];
        let (net, known) = nets
            .entry(first)
            .or_insert_with(|| (Net::new(circuit, &net_of, first), Vec::new()));
        if known.is_empty() && pin.is_none() {
            known.push((Terminal::from([(net.centre(circuit), 1.0)]), nodes.len()));
            nodes.push(
                net.name(circuit)
                    .filter(|name| !nodes.contains(name))
                    .unwrap_or(circuit.nodes[first].clone()),
            );
        }
        let place = known
            .iter()
            .find(|(other, _)| *other == terminal)
            .map(|(_, place)| *place)
            .unwrap_or_else(|| {
                let inner = || format!("{} {}", nodes[known[0].1], known.len());
                nodes.push(pin.map_or_else(inner, |pin| circuit.nodes[pin].clone()));
                known.push((terminal, nodes.len() - 1));
                nodes.len() - 1
            });
        places.extend(pin.is_none().then_some(place));
    }
    devices
        .iter_mut()
        .flat_map(|device| &mut device.nodes)
        .zip(places)
        .for_each(|(node, place)| *node = place);

    let mut reduced = Circuit {
        name: circuit.name.clone(),
        nodes,
        port_count: circuit.port_count,
        elements: devices,
    };
    reduced.elements.extend(
        nets.values()
            .flat_map(|(net, terminals)| net.resistors(terminals)),
    );
    let centre = |node: usize| nets.get(&net_of[node]).map(|(_, terminals)| terminals[0].1);
    reduced
        .elements
        .extend(lumped_capacitors(circuit, &reduced.nodes, rails, centre));
    reduced
}

/// One device for all those of one kind between the same nets, and the terminals of each in turn.
fn join_fingers(circuit: &Circuit, net_of: &[usize]) -> (Vec<Element>, Vec<Terminal>) {
    let mut groups: Vec<(Element, Vec<Element>)> = Vec::new();
    for mut finger in circuit
        .elements
        .iter()
        .filter(|element| element.is_device())
        .cloned()
    {
        if finger.transistor().is_some() && net_of[finger.nodes[0]] > net_of[finger.nodes[2]] {
            finger.flip();
        }
        let is_parallel = |other: &Element| {
            other
                .nodes
                .iter()
                .zip(&finger.nodes)
                .all(|(&a, &b)| net_of[a] == net_of[b])
        };
        match groups
            .iter_mut()
            .find(|(device, _)| is_parallel(device) && device.is_finger_like(&finger))
        {
            Some((device, fingers)) => {
                device.absorb(&finger);
                fingers.push(finger);
            }
            None => groups.push((finger.clone(), vec![finger])),
        }
    }
    let mut terminals = Vec::new();
    for (device, fingers) in &groups {
        for i in 0..device.nodes.len() {
            let mut counts = Terminal::new();
            fingers
                .iter()
                .for_each(|finger| *counts.entry(finger.nodes[i]).or_default() += finger.count);
            terminals.push(
                counts
                    .into_iter()
                    .map(|(node, count)| (node, count / device.count))
                    .collect(),
            );
        }
    }
    (
        groups.into_iter().map(|(device, _)| device).collect(),
        terminals,
    )
}

impl Net {
    fn new(circuit: &Circuit, net_of: &[usize], first: usize) -> Self {
        let nodes: Vec<usize> = (first..net_of.len())
            .filter(|&node| net_of[node] == first)
            .collect();
        let mut conductances = DMatrix::zeros(nodes.len(), nodes.len());
        for Element {
            part,
            nodes: ends,
            count,
        } in &circuit.elements
        {
            if let Part::Resistor { ohms } = part
                && let [Ok(a), Ok(b)] = [0, 1].map(|end| nodes.binary_search(&ends[end]))
            {
                let siemens = count / ohms.max(LEAST_OHMS);
                for (near, far) in [(a, b), (b, a)] {
                    conductances[(near, near)] += siemens;
                    conductances[(near, far)] -= siemens;
                }
            }
        }
        let impedances = inverse(conductances.remove_row(0).remove_column(0))
            .insert_row(0, 0.0)
            .insert_column(0, 0.0);
        Self { nodes, impedances }
    }

    /// The voltage at `a` for a current into `b`, with the first node grounded.
    fn impedance(&self, a: &Terminal, b: &Terminal) -> f64 {
        let place = |node: &usize| self.nodes.partition_point(|other| other < node);
        let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
        pairs
            .map(|(a, b)| a.1 * b.1 * self.impedances[(place(a.0), place(b.0))])
            .sum()
    }

    /// The node with the least resistance to the net's capacitors.
    fn centre(&self, circuit: &Circuit) -> usize {
        let mut farads_on = vec![0.0; self.nodes.len()];
        for Element { part, nodes, count } in &circuit.elements {
            let Part::Capacitor { farads } = part else {
                continue;
            };
            let places = nodes
                .iter()
                .filter_map(|node| self.nodes.binary_search(node).ok());
            places.for_each(|place| farads_on[place] += (farads * count).abs());
        }
        let ohms = |a: usize, b: usize| {
            self.impedances[(a, a)] + self.impedances[(b, b)] - 2.0 * self.impedances[(a, b)]
        };
        let delay = |near: usize| {
            farads_on
                .iter()
                .enumerate()
                .map(|(far, farads)| ohms(near, far) * farads)
                .sum::<f64>()
        };
        let delays = (0..self.nodes.len()).map(delay).zip(&self.nodes);
        delays
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0, |(_, &node)| node)
    }

    /// What its transistors' nodes have in common: `mid` for Calibre's `N_mid_M1_d` and for Magic's `mid.t0`.
    fn name(&self, circuit: &Circuit) -> Option<String> {
        const SEPARATORS: [char; 3] = ['_', '.', ':'];
        let terminals = circuit
            .transistors()
            .flat_map(|(element, _)| &element.nodes);
        let names = terminals
            .filter(|node| self.nodes.contains(node))
            .map(|&node| &circuit.nodes[node]);
        let words = names.map(|name| name.split_inclusive(SEPARATORS).collect::<Vec<_>>());
        let stem = words
            .reduce(|a, b| {
                a.into_iter()
                    .zip(b)
                    .take_while(|(a, b)| a == b)
                    .map(|pair| pair.0)
                    .collect()
            })?
            .concat();
        let name = stem.strip_suffix(SEPARATORS)?;
        Some(name.strip_prefix("N_").unwrap_or(name).to_owned())
    }

    /// The resistors between terminals that act as the net's do. Some may be negative, though the whole is passive.
    fn resistors(&self, terminals: &[(Terminal, usize)]) -> Vec<Element> {
        let Some(((centre, centre_node), others)) = terminals.split_first() else {
            return Vec::new();
        };
        let over_centre = |i: usize, k: usize| {
            let (a, b) = (&others[i].0, &others[k].0);
            let shared =
                self.impedance(a, b) - self.impedance(a, centre) - self.impedance(centre, b);
            shared + self.impedance(centre, centre) + if i == k { TERMINAL_OHMS } else { 0.0 }
        };
        let impedances = DMatrix::from_fn(others.len(), others.len(), over_centre);
        let least_siemens = 1.0 / (NEGLIGIBLE * impedances.iter().copied().fold(0.0, f64::max));
        let (admittances, mut resistors) = (inverse(impedances), Vec::new());
        for (i, (_, near)) in others.iter().enumerate() {
            let across = (0..i).map(|k| (others[k].1, -admittances[(i, k)]));
            let all = across.chain([(*centre_node, admittances.row(i).sum())]);
            let kept = all.filter(|(_, siemens)| siemens.abs() > least_siemens);
            resistors.extend(kept.map(|(far, siemens)| {
                Element::between(
                    *near,
                    far,
                    Part::Resistor {
                        ohms: 1.0 / siemens,
                    },
                )
            }));
        }
        resistors
    }
}

/// Of a passive network's matrix. Only values at the ends of the range of numbers leave it without one.
fn inverse(matrix: DMatrix<f64>) -> DMatrix<f64> {
    let size = matrix.nrows();
    matrix.cholesky().map_or_else(
        || DMatrix::identity(size, size),
        |factors| factors.inverse(),
    )
}

/// One capacitor for each pair of nets. A net with no pin or device on it, such as a substrate, counts as ground.
fn lumped_capacitors(
    circuit: &Circuit,
    names: &[String],
    rails: &Rails,
    centre: impl Fn(usize) -> Option<usize>,
) -> Vec<Element> {
    let levels: Vec<Option<bool>> = names.iter().map(|name| rails.level(name)).collect();
    let [ground, power] =
        [false, true].map(|high| levels.iter().position(|&level| level == Some(high)));
    let end = |node| match centre(node) {
        Some(centre) if levels[centre].is_none() => Some(centre),
        Some(centre) if levels[centre] == Some(true) => power,
        _ => ground,
    };
    let mut totals = BTreeMap::new();
    for Element { part, nodes, count } in &circuit.elements {
        if let Part::Capacitor { farads } = part
            && let Some((a, b)) = end(nodes[0]).zip(end(nodes[1]))
            && a != b
            && levels[a].and(levels[b]).is_none()
        {
            *totals.entry((a.min(b), a.max(b))).or_insert(0.0) += farads * count;
        }
    }
    totals
        .into_iter()
        .map(|((a, b), farads)| Element::between(a, b, Part::Capacitor { farads }))
        .collect()
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::formats::spice::{Cells, Deck, Dialect, Models};
    use crate::formats::text::Source;

    fn reduced(body: &str) -> Circuit {
        let deck = |text: String| {
            let mut deck = Deck::default();
            deck.add_text(Source::new("test", text), Path::new(""))
                .unwrap();
            deck
        };
        let mut models = Models::new(deck(".model n nmos\n".to_owned())).unwrap();
        let cells = Cells::new(
            deck(format!(".subckt c A Y VSS\n{body}\n.ends\n")),
            &mut models,
            Dialect::default(),
        );
        let rails = Rails {
            power: Vec::new(),
            ground: vec!["VSS".to_owned()],
        };
        reduce(&cells.unwrap().circuit("c", &models).unwrap(), &rails)
    }

    /// The resistors in ohms and the capacitors in femtofarads, each after its nodes.
    fn wiring(circuit: &Circuit) -> Vec<String> {
        let line = |Element { part, nodes, .. }: &Element| {
            let ends = format!("{}, {}", circuit.nodes[nodes[0]], circuit.nodes[nodes[1]]);
            match part {
                Part::Resistor { ohms } => Some(format!("{ends}: {:.1}", ohms - TERMINAL_OHMS)),
                Part::Capacitor { farads } => Some(format!("{ends}: {:.2} fF", farads * 1e15)),
                _ => None,
            }
        };
        circuit.elements.iter().filter_map(line).collect()
    }

    #[test]
    fn fingers_share_the_current_equally() {
        // With half the current each, the drains are at 10 + 100/2 and 10 + 300/2 volts an ampere: 110 on the mean.
        let circuit = reduced(
            "m1 y1 A VSS VSS n w=1u l=1u ad=1p as=4p\nm2 VSS A y2 VSS n w=1u l=1u ad=2p as=3p
             r1 Y fork 10\nr2 fork y1 100\nr3 fork y2 300",
        );
        assert_eq!(wiring(&circuit), ["Y 1, Y: 110.0"]);
        let [(element, device)] = circuit.transistors().collect::<Vec<_>>()[..] else {
            panic!("{circuit:?}")
        };
        let area = |name| (device.model.parameter(name).unwrap() * 1e12).round();
        assert_eq!((element.count, area("ad"), area("as")), (2.0, 2.0, 3.0));
    }

    #[test]
    fn capacitors_gather_between_nets_and_a_floating_node_is_ground() {
        let circuit = reduced(
            "m1 N_mid_M1_d A VSS VSS n w=1u l=1u\nm2 Y N_mid_M2_g VSS VSS n w=1u l=1u
             r1 N_mid_M1_d wire 50\nr2 wire N_mid_M2_g 200
             c1 wire A 1f\nc2 N_mid_M2_g A 0.25f\nc3 wire substrate 2f\nc4 N_mid_M1_d VSS 0.5f\nc5 wire N_mid_M1_d 9f",
        );
        assert_eq!(
            wiring(&circuit),
            [
                "mid 1, mid: 50.0",
                "mid 2, mid: 200.0",
                "A, mid: 1.25 fF",
                "VSS, mid: 2.50 fF"
            ]
        );
    }
}
