//! How much of a cell's layout its figures include.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Cell;
use super::circuit::{Circuit, Element, Part};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Parasitics {
    /// The resistors, capacitors and diffusion areas that an extractor found.
    Extracted,
    /// Diffusion areas by rule, and capacitors fitted to a Liberty file.
    Calibrated,
    /// Transistors alone.
    Plain,
}

/// What was added to a plain netlist to make it as slow as its Liberty file says.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Calibration {
    /// From a gate to the far edge of a contacted diffusion.
    pub diffusion_um: f32,
    /// From a node to ground.
    pub wiring_ff: BTreeMap<String, f32>,
    /// What ngspice then still differs from the file by, in percent: the mean and the worst of the delays, and the
    /// mean and the worst of the pin loads. A worst that is negative is less than the file's.
    pub error: [f32; 4],
}

impl Parasitics {
    pub fn name(self) -> &'static str {
        match self {
            Self::Extracted => "extracted",
            Self::Calibrated => "calibrated",
            Self::Plain => "plain",
        }
    }
}

impl Cell {
    pub fn parasitics(&self) -> Parasitics {
        match (self.extracted, &self.calibration) {
            (true, _) => Parasitics::Extracted,
            (false, Some(_)) => Parasitics::Calibrated,
            (false, None) => Parasitics::Plain,
        }
    }
}

impl Calibration {
    pub fn applied_to(&self, plain: &Circuit) -> Circuit {
        let mut circuit = plain.clone();
        self.add_diffusion(&mut circuit);
        let ground = plain
            .nodes
            .iter()
            .position(|name| name == "0")
            .unwrap_or_else(|| {
                circuit.nodes.push("0".to_owned());
                plain.nodes.len()
            });
        for (node, name) in plain.nodes.iter().enumerate() {
            let capacitor = |ff: &f32| {
                Element::between(
                    node,
                    ground,
                    Part::Capacitor {
                        farads: f64::from(*ff) * 1e-15,
                    },
                )
            };
            circuit
                .elements
                .extend(self.wiring_ff.get(name).map(capacitor));
        }
        circuit
    }

    /// Transistors of one type on a node share a strip of diffusion in pairs. One that has its areas keeps them.
    fn add_diffusion(&self, circuit: &mut Circuit) {
        let mut fingers = BTreeMap::new();
        for (element, device) in circuit.transistors() {
            for terminal in [0, 2] {
                *fingers
                    .entry((element.nodes[terminal], device.polarity))
                    .or_insert(0.0) += element.count;
            }
        }
        for Element { part, nodes, .. } in &mut circuit.elements {
            let Part::Transistor(device) = part else {
                continue;
            };
            let Some(width) = device.model.parameter("w") else {
                continue;
            };
            let length = f64::from(self.diffusion_um) * width / device.width_um;
            for (terminal, area, perimeter) in [(0, "ad", "pd"), (2, "as", "ps")] {
                let count: f64 = fingers[&(nodes[terminal], device.polarity)];
                let share = (count / 2.0).ceil() / count;
                if device
                    .model
                    .parameter(area)
                    .is_none_or(|known| known == 0.0)
                {
                    device.model.set(area, share * width * length);
                    device.model.set(perimeter, share * 2.0 * (width + length));
                }
            }
        }
    }
}
