//! A cell under measurement: its netlist and its logic side by side, and the loads and times that suit it.

use super::Lab;
use super::kinds::Kinds;
use crate::library::circuit::{Circuit, Part};
use crate::library::decompose::{Decomposition, decompose};
use crate::library::machine::{Machine, State};
use crate::library::{Cell, Process, Role};

#[derive(Clone)]
pub(super) struct CellUnderTest<'a> {
    pub circuit: &'a Circuit,
    pub machine: Machine,
    /// The nodes that must be clamped to put the cell in a state.
    pub memory: State,
    /// The circuit's node for each of the machine's.
    pub circuit_nodes: Vec<usize>,
    /// For each of the machine's nodes, its widest transistor's worth in reference transistors.
    drives: Vec<f64>,
    /// For each stage: its node, its weakest branch's picoseconds per femtofarad, and its load inside the cell.
    time_constants: Vec<(usize, f64, f64)>,
}

impl<'a> CellUnderTest<'a> {
    /// Also gives the cell, with its logic and the loads that need no run of their own.
    pub fn new(
        lab: &Lab,
        process: &Process,
        kinds: &Kinds,
        circuit: &'a Circuit,
    ) -> Result<(Self, Cell), String> {
        let Decomposition {
            mut cell, net_of, ..
        } = decompose(circuit, &lab.pdk.rails)?;
        let machine = Machine::complete(&mut cell, process)?;
        let switches = &machine.switches;
        let find = |name: &String| {
            circuit
                .nodes
                .iter()
                .position(|node| node == name)
                .unwrap_or_default()
        };
        let circuit_nodes: Vec<usize> = switches.names.iter().map(find).collect();
        let (mut drives, mut time_constants) = (vec![1.0; circuit_nodes.len()], Vec::new());
        for (stage, network) in cell.stages.iter_mut().zip(&switches.stages) {
            let on_net = |node: usize| net_of[node] == circuit_nodes[network.node];
            let (mut inner_ff, mut drains_ff, mut drive) = (0.0, 0.0, 0.25_f64);
            for element in &circuit.elements {
                let count = |terminals: &[usize]| {
                    element.count
                        * terminals
                            .iter()
                            .filter(|&&t| on_net(element.nodes[t]))
                            .count() as f64
                };
                match &element.part {
                    Part::Transistor(device) => {
                        let [gate, drain] = kinds.gate_and_drain_ff(device);
                        inner_ff += gate * count(&[1]);
                        drains_ff += drain * count(&[0, 2]);
                        drive = drive.max(lab.reference.worth(device, count(&[0, 2])));
                    }
                    Part::Capacitor { farads } => inner_ff += farads * 1e15 * count(&[0, 1]),
                    Part::Resistor { .. } | Part::Diode(_) => {}
                }
            }
            stage.inner_load_ff = inner_ff as f32;
            drives[network.node] = drive;
            if let Some(pin) = cell.pins.get_mut(network.node) {
                pin.load_ff = (inner_ff + drains_ff) as f32;
                let heaviest = lab.reference.loads().into_iter().fold(0.0, f64::max) * drive;
                stage.max_load_ff = (!stage.inputs.is_empty() && pin.role == Role::Output)
                    .then_some(heaviest as f32);
            }
            let weakest = network
                .paths
                .iter()
                .map(|path| f64::from(1.0 / path.strength))
                .fold(0.0, f64::max);
            time_constants.push((network.node, weakest, inner_ff + 3.0 * drains_ff));
        }
        Ok((
            Self {
                circuit,
                memory: machine.memory(),
                machine,
                circuit_nodes,
                drives,
                time_constants,
            },
            cell,
        ))
    }

    /// The same cell in a circuit that has more capacitors.
    pub fn with_wiring(&self, circuit: &'a Circuit) -> Self {
        Self {
            circuit,
            ..self.clone()
        }
    }

    pub fn deck_node(&self, node: usize) -> String {
        format!("n{}", self.circuit_nodes[node])
    }

    /// How many transistors' gates, drains and sources are on a node.
    pub fn terminals(&self, node: usize) -> f64 {
        let on_node = |nodes: &[usize]| {
            nodes[..3]
                .iter()
                .filter(|&&other| other == self.circuit_nodes[node])
                .count() as f64
        };
        self.circuit
            .transistors()
            .map(|(element, _)| element.count * on_node(&element.nodes))
            .sum()
    }

    /// The load of this index in the grid, scaled to an output's drive.
    pub fn load_ff(&self, lab: &Lab, output: usize, load: usize) -> f64 {
        lab.reference.loads()[load] * self.drives[output]
    }

    /// Ample time for an edge to pass through every stage in turn.
    pub fn settling_time(&self, lab: &Lab, load: usize) -> f64 {
        let outside = |node| {
            if node < self.machine.switches.pin_count {
                self.load_ff(lab, node, load)
            } else {
                0.0
            }
        };
        let slopes: f64 = self
            .time_constants
            .iter()
            .map(|&(node, ps_per_ff, ff)| ps_per_ff * (ff + outside(node)))
            .sum();
        // Whole multiples keep the decks the same when the branch kinds' fits move a little.
        lab.reference.slope_ps
            * 16.0
            * (1.0 + 3.0 * slopes / lab.reference.slope_ps / 16.0)
                .log2()
                .ceil()
                .exp2()
            / 2.0
    }
}
