//! Walks the subcircuits from the top, collecting nodes, cells, loads and transistors.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::cards::STRAY;
use super::super::parameters::{Parameters, is_multiplied};
use super::devices::{Meaning, Meanings};
use super::netlist::{Element, Netlist, Subcircuit};
use super::transistors::Loose;
use crate::formats::build::{Bit, Builder, Built, Nets};
use crate::formats::syntax::Fault;
use crate::library::Library;
use crate::netlist::Direction;
use crate::netlist::names::folded;

/// Between a signal and a supply, more than this is a pull-up or pull-down and not wiring.
const MAX_TIE_OHMS: f64 = 100.0;

pub(super) struct Flattener<'a> {
    pub netlist: &'a Netlist<'a>,
    pub meanings: &'a Meanings<'a>,
    pub builder: Builder<'a>,
    /// The nodes that are supplies, with their levels.
    pub levels: FxHashMap<Bit, bool>,
    pub transistors: Vec<Loose<'a>>,
    /// The nodes on cells' pins and on the deck's changing sources, which count as outputs.
    pub pins: Vec<(Bit, Direction)>,
    pub sources: Vec<Bit>,
    /// The scopes that have been walked. The top is the last.
    pub scopes: Vec<Nets<'a>>,
    globals: FxHashMap<Cow<'a, str>, Bit>,
    /// The levels at which the deck's steady sources hold nodes, by their names in lower case.
    held: FxHashMap<Cow<'a, str>, bool>,
}

/// One use of a subcircuit.
pub(super) struct Frame<'a, 'p> {
    pub nets: Nets<'a>,
    pub parameters: &'p Parameters<'p>,
    /// How many stand in parallel.
    pub count: f64,
}

pub(super) fn flatten<'a>(
    netlist: &'a Netlist<'a>,
    meanings: &'a Meanings<'a>,
    top: usize,
    library: &'a Library,
) -> Built<'a, Builder<'a>> {
    let (builder, (levels, transistors, pins, sources, scopes, globals, held)) =
        (Builder::new(library, true), Default::default());
    let mut flat = Flattener {
        netlist,
        meanings,
        builder,
        levels,
        transistors,
        pins,
        sources,
        scopes,
        globals,
        held,
    };
    let (deck, subcircuit) = (&netlist.subcircuits[0], &netlist.subcircuits[top]);
    let shared = Parameters::new(&deck.parameters, &[], None);
    let parameters = Parameters::new(&subcircuit.parameters, &[], Some(&shared));
    let sources = deck
        .elements
        .iter()
        .filter(|element| element.letter == 'v' && top == 0);
    let grounded = sources.filter(|source| {
        source
            .words
            .get(2)
            .is_some_and(|node| library.supply_by_name(node) == Some(false))
    });
    let steady: Vec<_> = grounded
        .filter_map(|element| Some((folded(element.words[1]), steady_volts(element, &shared)?)))
        .collect();
    let highest = steady.iter().map(|source| source.1).fold(0.0, f64::max);
    flat.held = steady
        .into_iter()
        .map(|(node, volts)| (node, volts > highest / 2.0))
        .collect();
    let mut frame = Frame {
        nets: Nets::new(&mut flat.builder, subcircuit.name, None),
        parameters: &parameters,
        count: 1.0,
    };
    let ports = flat.nodes(&mut frame, &subcircuit.ports)?;
    flat.expand(subcircuit, frame)?;
    flat.conclude((top > 0).then_some(ports))
}

/// The voltage of `Vname node node [dc] value`.
fn steady_volts(source: &Element, parameters: &Parameters) -> Option<f64> {
    let value = match source.words[..] {
        [_, _, _] => source.pair("dc")?,
        [_, _, _, value] => value,
        [_, _, _, dc, value] if dc.eq_ignore_ascii_case("dc") => value,
        _ => return None,
    };
    parameters.evaluate(value)
}

impl<'a> Flattener<'a> {
    /// A node that is named like a supply is one, in any subcircuit that does not have it as a port.
    fn node(&mut self, frame: &mut Frame<'a, '_>, name: &'a str) -> Built<'a, Bit> {
        if let Some(known) = frame.nets.find(name) {
            return Ok(known.bit);
        }
        let key = folded(name);
        let is_global = self.netlist.globals.contains(&key) || name.ends_with('!');
        let held = self
            .held
            .get(&key)
            .copied()
            .filter(|_| is_global || frame.nets.scope == 0);
        let level = held.or_else(|| self.builder.library.supply_by_name(name));
        let is_shared = is_global || held.is_none() && level.is_some();
        let bit = match (self.globals.get(&key).filter(|_| is_shared), level) {
            (Some(&bit), _) => bit,
            (None, Some(level)) => self.builder.constant(level.into(), name)?,
            (None, None) => self.builder.bits(1, name)?,
        };
        self.levels.extend(level.map(|level| (bit, level)));
        self.globals.extend(is_shared.then_some((key, bit)));
        frame.nets.add(name, bit);
        Ok(bit)
    }

    pub fn nodes(&mut self, frame: &mut Frame<'a, '_>, names: &[&'a str]) -> Built<'a, Vec<Bit>> {
        names.iter().map(|name| self.node(frame, name)).collect()
    }

    /// The first `N` nodes of an element.
    pub fn terminals<const N: usize>(
        &mut self,
        frame: &mut Frame<'a, '_>,
        element: &Element<'a>,
    ) -> Built<'a, [Bit; N]> {
        // The last word of an `X` card is not a node.
        let words = &element.words[1..element.words.len() - usize::from(element.letter == 'x')];
        let nodes = self.nodes(frame, words.get(..N).unwrap_or_default())?;
        nodes
            .try_into()
            .map_err(|_| Fault::new(element.words[0], format!("{N} nodes are needed")))
    }

    pub fn expand(
        &mut self,
        subcircuit: &'a Subcircuit<'a>,
        mut frame: Frame<'a, '_>,
    ) -> Built<'a, ()> {
        for &command in &subcircuit.ignored {
            self.builder
                .warnings
                .add("command", command, || format!("`{command}` is ignored"));
        }
        let mut names = FxHashSet::default();
        for element in &subcircuit.elements {
            let name = element.words[0];
            self.builder
                .mention(element.words.len() + element.pairs.len(), name)?;
            if element.letter == 'x' && !names.insert(folded(name)) {
                return Err(Fault::new(
                    name,
                    format!("there is already an instance `{name}`"),
                ));
            }
            self.element(element, &mut frame)?;
        }
        self.scopes.push(frame.nets);
        Ok(())
    }

    fn element(&mut self, element: &'a Element<'a>, frame: &mut Frame<'a, '_>) -> Built<'a, ()> {
        let name = element.words[0];
        let mut count = frame.count;
        if let Some(stray) = element.stray.filter(|_| element.letter != 'v') {
            return Err(Fault::new(stray, STRAY));
        }
        let takes_count = match element.model().map(|model| self.meanings.of(model)) {
            Some(Meaning::Subcircuit(index)) => {
                is_multiplied(&self.netlist.subcircuits[index].parameters)
            }
            _ => true,
        };
        if let Some(text) = element.pair("m").filter(|_| takes_count) {
            count *= frame.parameters.value(text)?;
            if !(1e-3..=1e6).contains(&count) {
                return Err(Fault::new(
                    text,
                    "the number in parallel must lie between 0.001 and a million",
                ));
            }
        }
        match (element.letter, element.model()) {
            ('m' | 'x', None) => Err(Fault::new(
                name,
                "the nodes and then a model or subcircuit are needed",
            )),
            ('m', Some(model)) => {
                let polarity = self.meanings.polarity(model).ok_or_else(|| {
                    Fault::new(
                        model,
                        format!("cannot tell whether `{model}` is an n or a p transistor"),
                    )
                    .hint(format!(
                        "add `.model {model} nmos` or `.model {model} pmos`"
                    ))
                })?;
                self.transistor(element, model, polarity, count, frame)
            }
            ('x', Some(model)) => match self.meanings.of(model) {
                Meaning::Subcircuit(index) => {
                    self.call(element, &self.netlist.subcircuits[index], count, frame)
                }
                Meaning::Cell(_) if count != 1.0 => Err(Fault::new(
                    name,
                    "a library cell cannot stand in parallel by `m`",
                )
                .hint("use a stronger cell")),
                Meaning::Cell(declared) => self.cell(element, model, declared, frame),
                Meaning::Transistor(polarity) => {
                    self.transistor(element, model, polarity, count, frame)
                }
                Meaning::Resistor => self.resistor(element, frame),
                Meaning::Diode => self.pass_over(name, "diodes are ignored"),
            },
            ('r', _) => self.resistor(element, frame),
            ('c', _) => self.capacitor(element, count, frame),
            ('d', _) => self.pass_over(name, "diodes are ignored"),
            ('v', _) => self.source(element, frame),
            _ => Err(Fault::new(
                name,
                "a design may hold only M, X, R, C, D and V elements",
            )),
        }
    }

    /// One of 0 V is a wire. Others stand at the top, between a supply or an input and ground.
    fn source(&mut self, element: &Element<'a>, frame: &mut Frame<'a, '_>) -> Built<'a, ()> {
        let (name, [node, other]) = (element.words[0], self.terminals(frame, element)?);
        let is_grounded = frame.nets.scope == 0 && self.levels.get(&other) == Some(&false);
        match steady_volts(element, frame.parameters) {
            Some(0.0) => self.builder.join(node, other),
            _ if !is_grounded => {
                return Err(Fault::new(
                    name,
                    "a source must stand at the top, from a node to ground",
                ));
            }
            _ if self.levels.contains_key(&node) => {}
            _ => {
                self.sources.push(node);
                self.builder.warnings.note(
                    name,
                    "this source only marks an input, whose values come from the stimulus",
                );
            }
        }
        Ok(())
    }

    fn pass_over(&mut self, at: &'a str, message: &'static str) -> Built<'a, ()> {
        self.builder.warnings.note(at, message);
        Ok(())
    }

    fn resistor(&mut self, element: &Element<'a>, frame: &mut Frame<'a, '_>) -> Built<'a, ()> {
        let (name, [a, b]) = (element.words[0], self.terminals(frame, element)?);
        let value = element.words.get(3).copied().or(element.pair("r"));
        let ohms = match value {
            Some(text) if text.starts_with(['{', '\'']) => frame.parameters.value(text)?,
            // It may name a model.
            _ => value
                .and_then(|text| frame.parameters.evaluate(text))
                .unwrap_or(0.0),
        };
        if ohms > MAX_TIE_OHMS && self.levels.get(&a) != self.levels.get(&b) {
            return Err(Fault::new(
                name,
                "a resistor that pulls a node to a supply cannot be simulated",
            )
            .hint("a transistor that is always on can"));
        }
        self.builder.join(a, b);
        if ohms > 0.0 {
            self.pass_over(
                name,
                "resistors are taken as shorts; `--spef` gives wires their delays",
            )
        } else {
            Ok(())
        }
    }

    /// A coupling capacitor is grounded at both ends.
    fn capacitor(
        &mut self,
        element: &Element<'a>,
        count: f64,
        frame: &mut Frame<'a, '_>,
    ) -> Built<'a, ()> {
        let ends: [Bit; 2] = self.terminals(frame, element)?;
        let text = element.pair("c").or(element.words.get(3).copied());
        let text =
            text.ok_or_else(|| Fault::new(element.words[0], "the capacitor has no value"))?;
        let scale = element
            .pair("scale")
            .map_or(Ok(1.0), |scale| frame.parameters.value(scale))?;
        let load_ff = frame.parameters.value(text)? * scale * count * 1e15;
        if !(0.0..=1e9).contains(&load_ff) {
            return Err(Fault::new(
                text,
                "a capacitance must lie between 0 and 1 µF",
            ));
        }
        self.builder.loads.extend(
            ends.into_iter()
                .filter(|_| ends[0] != ends[1])
                .map(|end| (end, load_ff)),
        );
        Ok(())
    }
}
