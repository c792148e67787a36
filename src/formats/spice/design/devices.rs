//! What the names in a deck stand for: subcircuits, library cells, devices and supplies.

use rustc_hash::FxHashMap;

use super::netlist::Netlist;
use crate::library::circuit::short_name;
use crate::library::{Library, Polarity};
use crate::netlist::names::folded;

/// What the last word of an `X` card names.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Subcircuit(usize),
    /// With the subcircuit that gives the order of its pins, if the deck has one.
    Cell(Option<usize>),
    Transistor(Polarity),
    Resistor,
    Diode,
}

pub(super) struct Meanings<'a> {
    netlist: &'a Netlist<'a>,
    /// The transistor models that the library was measured on.
    measured: Vec<(String, Polarity)>,
    known: FxHashMap<&'a str, Meaning>,
}

impl<'a> Meanings<'a> {
    pub fn new(netlist: &'a Netlist<'a>, library: &Library) -> Self {
        let mut meanings = Self {
            netlist,
            measured: library.transistor_models(),
            known: FxHashMap::default(),
        };
        for subcircuit in &netlist.subcircuits {
            for name in subcircuit
                .elements
                .iter()
                .filter_map(|element| element.model())
                .chain([subcircuit.name])
            {
                if !meanings.known.contains_key(name) {
                    meanings.known.insert(name, meanings.find(name, library));
                }
            }
        }
        meanings
    }

    pub fn of(&self, name: &str) -> Meaning {
        self.known.get(name).copied().unwrap_or(Meaning::Cell(None))
    }

    /// A deck's own subcircuit stands, unless it is empty or has a PDK's prefix and the library knows it better.
    fn find(&self, name: &str, library: &Library) -> Meaning {
        let lower = folded(name);
        let defined = self.netlist.indices.get(&*lower).copied();
        let is_own = |&index: &usize| {
            !self.netlist.subcircuits[index].elements.is_empty()
                && !name.contains("__")
                && !self.is_measured(name)
        };
        if let Some(index) = defined.filter(is_own) {
            return Meaning::Subcircuit(index);
        }
        if library.spelling(name).is_some() {
            return Meaning::Cell(defined);
        }
        let may_be_device = defined.is_none() || lower.contains("_pr__") || self.is_measured(name);
        let device = match self.polarity(name) {
            Some(polarity) => Some(Meaning::Transistor(polarity)),
            None if lower.contains("_pr__res_") || lower == "short" => Some(Meaning::Resistor),
            None => short_name(&lower)
                .starts_with("diode_")
                .then_some(Meaning::Diode),
        };
        device
            .filter(|_| may_be_device)
            .or(defined.map(Meaning::Subcircuit))
            .unwrap_or(Meaning::Cell(None))
    }

    pub fn is_measured(&self, model: &str) -> bool {
        self.measured
            .iter()
            .any(|known| known.0.eq_ignore_ascii_case(short_name(model)))
    }

    /// By the deck's `.model` cards, then by the library's models, then by the usual names.
    pub fn polarity(&self, model: &str) -> Option<Polarity> {
        let lower = folded(model);
        let short = short_name(&lower);
        let measured = || {
            self.measured
                .iter()
                .find(|known| known.0 == short)
                .map(|known| known.1)
        };
        let is_named = |polarity: &Polarity| {
            let mut endings = short
                .split('_')
                .filter_map(|word| word.strip_prefix(polarity.letter()));
            endings.any(|ending| {
                ["fet", "mos", "ch"]
                    .contains(&ending.trim_end_matches(|c: char| c.is_ascii_digit()))
            })
        };
        let declared = self.netlist.transistor_models.get(&*lower).copied();
        declared
            .or_else(measured)
            .or_else(|| Polarity::BOTH.into_iter().find(is_named))
    }
}
