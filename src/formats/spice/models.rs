//! A PDK's device models, and the small part of them that one deck needs.
//!
//! ngspice expands every size bin of a model for every transistor, which takes far longer than simulating a cell.
//! Handing it only the definitions that a deck can reach gives the same waveforms.

use std::collections::{BTreeSet, HashMap};

use super::cards::{Block, Card, Deck, assignments};
use super::expression::evaluate;
use crate::diagnostic::Result;
use crate::library::Polarity;
use crate::library::circuit::{Element, Part};

/// ngspice's own kinds of model that no cell's device is.
const OTHER_BUILT_IN: [&str; 16] = [
    "c", "l", "sw", "csw", "urc", "ltra", "txl", "cpl", "npn", "pnp", "njf", "pjf", "nmf", "pmf",
    "vdmos", "nsoi",
];

/// What a model name stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Device {
    Transistor(Polarity),
    Diode,
    Resistor,
    /// A model that is compiled from Verilog-A, or a wrapper of one.
    Osdi,
}

/// A `.param`, `.func`, `.model` or `.subckt`, or a card that every deck gets.
#[derive(Debug, Default)]
struct Definition {
    text: String,
    /// Every name that occurs in the text.
    mentions: BTreeSet<String>,
    device: Option<Device>,
    /// `[lmin, lmax, wmin, wmax]` in metres.
    bin: Option<[f64; 4]>,
    /// A subcircuit's body.
    body: Option<Scope>,
}

#[derive(Debug, Default)]
struct Scope {
    definitions: Vec<Definition>,
    by_name: HashMap<String, Vec<usize>>,
    /// Elements and options, which are kept whether or not they are mentioned.
    always: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Models {
    top: Scope,
    /// `.option scale`: metres per unit of a transistor's size.
    pub(super) scale: Option<f64>,
}

impl Models {
    pub fn new(deck: Deck) -> Result<Self> {
        let blocks = deck.into_blocks()?;
        Ok(Self {
            scale: scale_option(&blocks)?,
            top: Scope::new(&blocks)?,
        })
    }

    /// What `name` is, and whether it is wrapped in a subcircuit.
    pub(super) fn device(&self, name: &str) -> Option<(Device, bool)> {
        let name = name.to_ascii_lowercase();
        let is_subcircuit = self
            .top
            .named(&name)
            .any(|definition| definition.body.is_some());
        Some((self.device_in(&self.top, &name, 0)?, is_subcircuit))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.top.by_name.keys()
    }

    fn device_in(&self, scope: &Scope, name: &str, depth: usize) -> Option<Device> {
        let definitions = || scope.named(name).chain(self.top.named(name));
        definitions()
            .find_map(|definition| definition.device)
            .or_else(|| {
                // A wrapper is what its most telling element is: a transistor may come with diodes and resistors.
                let body = definitions()
                    .find_map(|definition| definition.body.as_ref())
                    .filter(|_| depth < 4)?;
                let inner = body
                    .always
                    .iter()
                    .flat_map(|&i| &body.definitions[i].mentions)
                    .filter(|inner| *inner != name);
                let rank = |device: &Device| {
                    [Device::Osdi, Device::Diode, Device::Resistor]
                        .iter()
                        .position(|other| other == device)
                };
                inner
                    .filter_map(|inner| self.device_in(body, inner, depth + 1))
                    .min_by_key(rank)
            })
    }

    /// The cards that a deck of these elements needs.
    pub fn excerpt<'a>(&self, elements: impl Iterator<Item = &'a Element>) -> String {
        let mut uses = Vec::new();
        for element in elements {
            match &element.part {
                Part::Transistor(device) => {
                    let fingers = device
                        .model
                        .parameters
                        .iter()
                        .find(|p| p.0 == "nf")
                        .map_or(1.0, |p| p.1);
                    let size = |width_um: f64| Some([device.length_um * 1e-6, width_um * 1e-6]);
                    uses.extend(
                        [device.width_um, device.width_um / fingers]
                            .map(|w| (&device.model.name, size(w))),
                    );
                }
                Part::Diode(model) => uses.push((&model.name, None)),
                Part::Resistor { .. } | Part::Capacitor { .. } => {}
            }
        }
        let mut kept = Kept::new();
        let mut done = Vec::new();
        self.keep(
            self.top.always.iter().map(|&i| (None, i)).collect(),
            None,
            &mut kept,
        );
        for (name, size) in uses {
            if !done.contains(&(name, size)) {
                done.push((name, size));
                self.keep(
                    self.lookup(None, &name.to_ascii_lowercase(), size),
                    size,
                    &mut kept,
                );
            }
        }
        let mut text = self
            .scale
            .map(|scale| format!(".option scale={scale:e}\n"))
            .unwrap_or_default();
        for &(_, i) in kept.iter().filter(|(parent, _)| parent.is_none()) {
            let definition = &self.top.definitions[i];
            text.extend([&definition.text, "\n"]);
            if let Some(body) = &definition.body {
                for &(_, k) in kept.range((Some(i), 0)..(Some(i + 1), 0)) {
                    text.extend([&body.definitions[k].text, "\n"]);
                }
                text.push_str(".ends\n");
            }
        }
        text
    }

    fn scope(&self, parent: Option<usize>) -> &Scope {
        parent
            .and_then(|i| self.top.definitions[i].body.as_ref())
            .unwrap_or(&self.top)
    }

    /// The definitions of `name` that a subcircuit sees, less the bins that do not hold `size`.
    fn lookup(&self, parent: Option<usize>, name: &str, size: Option<[f64; 2]>) -> Vec<Key> {
        let keys = |parent| {
            self.scope(parent)
                .by_name
                .get(name)
                .into_iter()
                .flatten()
                .map(move |&i| (parent, i))
        };
        let all: Vec<Key> = keys(parent).chain(keys(None)).collect();
        let within = |x: f64, low: f64, high: f64| low - 2e-9 <= x && x <= high + 2e-9;
        let fits = |&(parent, i): &Key| match (self.scope(parent).definitions[i].bin, size) {
            (Some([l0, l1, w0, w1]), Some([l, w])) => within(l, l0, l1) && within(w, w0, w1),
            _ => true,
        };
        // A wrapper may change the size on its way in. Then ngspice has to choose among all the bins.
        if all.iter().any(fits) {
            all.into_iter().filter(fits).collect()
        } else {
            all
        }
    }

    fn keep(&self, mut queue: Vec<Key>, size: Option<[f64; 2]>, kept: &mut Kept) {
        let mut seen = Kept::new();
        while let Some(key @ (parent, i)) = queue.pop() {
            if seen.insert(key) {
                let definition = &self.scope(parent).definitions[i];
                queue.extend(
                    definition
                        .mentions
                        .iter()
                        .flat_map(|name| self.lookup(parent, name, size)),
                );
                queue.extend(
                    definition
                        .body
                        .iter()
                        .flat_map(|body| &body.always)
                        .map(|&k| (Some(i), k)),
                );
            }
        }
        kept.extend(seen);
    }
}

/// The subcircuit that a definition is in, if any, and its place there.
type Key = (Option<usize>, usize);
type Kept = BTreeSet<Key>;

impl Scope {
    fn new(blocks: &[Block]) -> Result<Self> {
        let mut scope = Self::default();
        for Block { head, body } in blocks {
            let name = || {
                head.text
                    .split([' ', '\t', '('])
                    .filter(|word| !word.is_empty())
                    .nth(1)
                    .map(str::to_ascii_lowercase)
            };
            match head.keyword().as_str() {
                ".param" => {
                    for (name, value) in assignments(&head.text) {
                        scope.add(
                            Some(name.to_ascii_lowercase()),
                            Definition::new(format!(".param {name}={value}"), value),
                        );
                    }
                }
                ".model" => {
                    let stem = |name: String| match name.rsplit_once('.') {
                        Some((stem, bin)) if bin.parse::<u32>().is_ok() => stem.to_owned(),
                        _ => name,
                    };
                    scope.add(name().map(stem), Definition::model(head));
                }
                ".subckt" => {
                    let defaults: String = assignments(&head.text)
                        .iter()
                        .flat_map(|pair| [pair.1, " "])
                        .collect();
                    let mut body = Self::new(body)?;
                    // Subcircuits inside subcircuits are rare, and are kept whole.
                    for inner in body.definitions.iter_mut() {
                        inner.flatten();
                    }
                    scope.add(
                        name(),
                        Definition {
                            body: Some(body),
                            ..Definition::new(head.text.clone(), &defaults)
                        },
                    );
                }
                ".func" => scope.add(name(), Definition::new(head.text.clone(), &head.text)),
                ".end" | ".title" | ".temp" => {}
                _ => scope.add(None, Definition::new(head.text.clone(), &head.text)),
            }
        }
        Ok(scope)
    }

    fn add(&mut self, name: Option<String>, definition: Definition) {
        name.map_or(&mut self.always, |name| {
            self.by_name.entry(name).or_default()
        })
        .push(self.definitions.len());
        self.definitions.push(definition);
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Definition> {
        self.by_name
            .get(name)
            .into_iter()
            .flatten()
            .map(|&i| &self.definitions[i])
    }
}

impl Definition {
    fn new(text: String, uses: &str) -> Self {
        let words = uses.split(|c: char| !c.is_alphanumeric() && c != '_');
        let mentions = words
            .filter(|word| word.starts_with(|c: char| !c.is_ascii_digit()))
            .map(str::to_ascii_lowercase);
        Self {
            text,
            mentions: mentions.collect(),
            ..Self::default()
        }
    }

    fn model(card: &Card) -> Self {
        let pairs = assignments(&card.text);
        let bound = |name: &str| {
            let value = pairs
                .iter()
                .find(|pair| pair.0.eq_ignore_ascii_case(name))?
                .1;
            evaluate(value.trim_end_matches(')'), &|_| None)
        };
        let bin = || {
            Some([
                bound("lmin")?,
                bound("lmax")?,
                bound("wmin")?,
                bound("wmax")?,
            ])
        };
        let kind = card
            .text
            .split([' ', '\t', '('])
            .filter(|word| !word.is_empty())
            .nth(2)
            .map(str::to_ascii_lowercase);
        let device = match kind.as_deref() {
            Some("nmos") => Some(Device::Transistor(Polarity::N)),
            Some("pmos") => Some(Device::Transistor(Polarity::P)),
            Some("d") => Some(Device::Diode),
            Some("r" | "res") => Some(Device::Resistor),
            Some(kind) if !OTHER_BUILT_IN.contains(&kind) => Some(Device::Osdi),
            _ => None,
        };
        let values = pairs
            .iter()
            .map(|pair| pair.1)
            .filter(|value| value.parse::<f64>().is_err());
        Self {
            device,
            bin: bin(),
            ..Self::new(card.text.clone(), &values.collect::<Vec<_>>().join(" "))
        }
    }

    fn flatten(&mut self) {
        if let Some(body) = self.body.take() {
            for inner in body.definitions {
                self.text.extend(["\n", &inner.text]);
                self.mentions.extend(inner.mentions);
            }
            self.text.push_str("\n.ends");
        }
    }
}

pub(super) fn scale_option(blocks: &[Block]) -> Result<Option<f64>> {
    let mut scale = None;
    for card in blocks
        .iter()
        .map(|block| &block.head)
        .filter(|card| card.keyword().starts_with(".opt"))
    {
        for (_, value) in card.fields()?.pairs.iter().filter(|pair| pair.0 == "scale") {
            let value = evaluate(value, &|_| None).filter(|&scale| scale > 0.0);
            scale = Some(value.ok_or_else(|| card.error("the scale is not a positive number"))?);
        }
    }
    Ok(scale)
}
