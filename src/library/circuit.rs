//! A cell's transistor-level netlist, as plain data.

use serde::{Deserialize, Serialize};

use super::Polarity;
use super::custom::Size;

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
        if among(&self.power) { Some(true) } else { (name == "0" || among(&self.ground)).then_some(false) }
    }
}

/// A model's name without the PDK's prefix.
pub(crate) fn short_name(model: &str) -> &str {
    model.rsplit("__").next().unwrap_or_default()
}

impl Transistor {
    pub fn size(&self) -> Size {
        let model = short_name(&self.model.name).to_owned();
        Size { model, width_um: self.width_um as f32, length_um: self.length_um as f32 }
    }

    /// The same device without its layout's diffusion areas, under a name that says what it is.
    pub fn bare(&self) -> (String, Self) {
        let mut bare = self.clone();
        bare.model.parameters.retain(|(name, _)| ["w", "l", "nf"].contains(&name.as_str()));
        let Size { model, width_um, length_um } = self.size();
        (format!("{model} {width_um}/{length_um}"), bare)
    }
}

impl Circuit {
    /// Replaces identical elements in parallel by one with their count, which SPICE solves in the time of one.
    pub fn merge_fingers(&mut self) {
        let mut merged: Vec<Element> = Vec::new();
        for mut element in std::mem::take(&mut self.elements) {
            if let Part::Transistor(transistor) = &element.part
                && transistor.bare().1 == *transistor
                && element.nodes[0] > element.nodes[2]
            {
                element.nodes.swap(0, 2);
            }
            match merged.iter_mut().find(|other| other.nodes == element.nodes && other.part == element.part) {
                Some(twin) => twin.count += element.count,
                None => merged.push(element),
            }
        }
        self.elements = merged;
    }

    pub fn transistors(&self) -> impl Iterator<Item = (&Element, &Transistor)> {
        self.elements.iter().filter_map(|element| match &element.part {
            Part::Transistor(transistor) => Some((element, transistor)),
            _ => None,
        })
    }
}
