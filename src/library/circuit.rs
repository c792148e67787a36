//! A cell's transistor-level netlist, as plain data.

use serde::{Deserialize, Serialize};

use super::Polarity;
use crate::cell_type::Size;

/// A transistor's parameters for the area, the perimeter and the squares of its drain and of its source.
const DIFFUSION: [[&str; 2]; 3] = [["ad", "as"], ["pd", "ps"], ["nrd", "nrs"]];

/// A flattened subcircuit. Its ports are its first nodes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Circuit {
    pub name: String,
    pub nodes: Vec<String>,
    pub port_count: usize,
    pub elements: Vec<Element>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub part: Part,
    /// For a transistor: drain, gate, source, bulk.
    pub nodes: Vec<usize>,
    /// How many stand in parallel.
    pub count: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Transistor(Transistor),
    /// A resistor that has a model in place of a value counts as a short.
    Resistor {
        ohms: f64,
    },
    Capacitor {
        farads: f64,
    },
    Diode(Model),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Transistor {
    pub polarity: Polarity,
    pub model: Model,
    pub width_um: f64,
    pub length_um: f64,
}

/// A use of one of the PDK's device models.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model {
    pub name: String,
    /// Whether the PDK wraps it in a subcircuit, whatever letter the cell's line starts with.
    pub is_subcircuit: bool,
    /// In the netlist's own units.
    pub parameters: Vec<(String, f64)>,
}

/// Which ports are supplies.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rails {
    pub power: Vec<String>,
    pub ground: Vec<String>,
}

impl Rails {
    /// The level of a supply node of this name.
    pub fn level(&self, name: &str) -> Option<bool> {
        let among = |names: &[String]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        if among(&self.power) {
            Some(true)
        } else {
            (name == "0" || among(&self.ground)).then_some(false)
        }
    }
}

/// A model's name without the PDK's prefix.
pub(crate) fn short_name(model: &str) -> &str {
    model.rsplit("__").next().unwrap_or_default()
}

impl Transistor {
    pub fn size(&self) -> Size {
        let model = short_name(&self.model.name).to_owned();
        Size {
            model,
            width_um: self.width_um as f32,
            length_um: self.length_um as f32,
        }
    }

    /// Its model and size.
    pub fn name(&self) -> String {
        let Size {
            model,
            width_um,
            length_um,
        } = self.size();
        format!("{model} {width_um}/{length_um}")
    }

    /// The same device without what its place in a layout adds.
    pub fn bare(&self) -> Self {
        let mut bare = self.clone();
        bare.model
            .parameters
            .retain(|(name, _)| ["w", "l", "nf"].contains(&name.as_str()));
        bare
    }
}

impl Model {
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters
            .iter()
            .find(|pair| pair.0 == name)
            .map(|pair| pair.1)
    }

    pub fn set(&mut self, name: &str, value: f64) {
        match self.parameters.iter_mut().find(|pair| pair.0 == name) {
            Some(pair) => pair.1 = value,
            None => self.parameters.push((name.to_owned(), value)),
        }
    }
}

impl Element {
    pub fn between(a: usize, b: usize, part: Part) -> Self {
        Self {
            part,
            nodes: vec![a, b],
            count: 1.0,
        }
    }

    pub fn transistor(&self) -> Option<&Transistor> {
        if let Part::Transistor(transistor) = &self.part {
            Some(transistor)
        } else {
            None
        }
    }

    pub fn is_device(&self) -> bool {
        matches!(self.part, Part::Transistor(_) | Part::Diode(_))
    }

    /// Swaps a transistor's drain and source.
    pub fn flip(&mut self) {
        let Part::Transistor(transistor) = &mut self.part else {
            return;
        };
        self.nodes.swap(0, 2);
        for (name, _) in &mut transistor.model.parameters {
            if let Some([drain, source]) = DIFFUSION
                .into_iter()
                .find(|pair| pair.contains(&name.as_str()))
            {
                *name = if name == drain { source } else { drain }.to_owned();
            }
        }
    }

    /// Whether the two are the same part, apart from a transistor's diffusion.
    pub fn is_finger_like(&self, other: &Self) -> bool {
        let core = |part: &Part| {
            let mut part = part.clone();
            if let Part::Transistor(transistor) = &mut part {
                transistor
                    .model
                    .parameters
                    .retain(|pair| !DIFFUSION.as_flattened().contains(&pair.0.as_str()));
            }
            part
        };
        core(&self.part) == core(&other.part)
    }

    /// Counts a finger in. The diffusion becomes the mean of all.
    pub fn absorb(&mut self, finger: &Self) {
        self.count += finger.count;
        let (Part::Transistor(all), Part::Transistor(one)) = (&mut self.part, &finger.part) else {
            return;
        };
        for name in DIFFUSION.as_flattened() {
            let values = [&all.model, &one.model].map(|model| model.parameter(name));
            if values != [None; 2] {
                let [mean, added] = values.map(Option::unwrap_or_default);
                all.model
                    .set(name, mean + (added - mean) * finger.count / self.count);
            }
        }
    }
}

impl Circuit {
    /// For each node, the first of those that resistors join it to.
    pub fn nets(&self) -> Vec<usize> {
        let mut net_of: Vec<usize> = (0..self.nodes.len()).collect();
        for element in self
            .elements
            .iter()
            .filter(|element| matches!(element.part, Part::Resistor { .. }))
        {
            let (a, b) = (net_of[element.nodes[0]], net_of[element.nodes[1]]);
            net_of
                .iter_mut()
                .filter(|net| **net == a.max(b))
                .for_each(|net| *net = a.min(b));
        }
        net_of
    }

    /// Keeps the nodes in `order`, which has all that any element is on.
    pub fn renumber(&mut self, order: &[usize]) {
        let mut places = vec![0; self.nodes.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &node)| places[node] = place);
        self.elements
            .iter_mut()
            .flat_map(|element| &mut element.nodes)
            .for_each(|node| *node = places[*node]);
        self.nodes = order
            .iter()
            .map(|&node| std::mem::take(&mut self.nodes[node]))
            .collect();
    }

    pub fn has_capacitors(&self) -> bool {
        self.elements
            .iter()
            .any(|element| matches!(element.part, Part::Capacitor { .. }))
    }

    pub fn transistors(&self) -> impl Iterator<Item = (&Element, &Transistor)> {
        self.elements
            .iter()
            .filter_map(|element| Some((element, element.transistor()?)))
    }
}
