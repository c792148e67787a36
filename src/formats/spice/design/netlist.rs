//! A deck's cards sorted into subcircuits, their elements, and what holds for all of them.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::cards::{Block, Fields};
use super::super::models::scale_option;
use super::super::parameters::Pairs;
use crate::diagnostic::Result;
use crate::library::Polarity;
use crate::netlist::names::folded;

/// Cards that would change the circuit, and that are not followed.
const REFUSED: [&str; 5] = [".if", ".elseif", ".else", ".endif", ".alter"];

pub(super) struct Element<'a> {
    /// In lower case.
    pub letter: char,
    /// Its name, its nodes, and then its model or value.
    pub words: Vec<&'a str>,
    pub pairs: Pairs<'a>,
    /// See [`Fields::stray`].
    pub stray: Option<&'a str>,
}

impl<'a> Element<'a> {
    /// The transistor model, cell or subcircuit of an `M` or `X` card.
    pub fn model(&self) -> Option<&'a str> {
        let word = match self.letter {
            'm' => self.words.get(5),
            'x' => self.words[1..].last(),
            _ => None,
        };
        word.map(|word| word.trim_start_matches('/'))
    }

    pub fn pair(&self, name: &str) -> Option<&'a str> {
        self.pairs
            .iter()
            .rfind(|pair| pair.0 == name)
            .map(|pair| pair.1)
    }
}

#[derive(Default)]
pub(super) struct Subcircuit<'a> {
    pub name: &'a str,
    pub ports: Vec<&'a str>,
    /// Those of its head, then those of its `.param` cards.
    pub parameters: Pairs<'a>,
    pub elements: Vec<Element<'a>>,
    /// Analyses and other commands.
    pub ignored: Vec<&'a str>,
    pub is_included: bool,
    /// Its head and its cards, to tell a repeated definition from a different one.
    texts: Vec<&'a str>,
}

impl Subcircuit<'_> {
    pub fn has_instances(&self) -> bool {
        self.elements
            .iter()
            .any(|element| matches!(element.letter, 'm' | 'x'))
    }
}

#[derive(Default)]
pub(super) struct Netlist<'a> {
    /// The first is the deck itself.
    pub subcircuits: Vec<Subcircuit<'a>>,
    /// By their names in lower case, like the next two.
    pub indices: FxHashMap<Cow<'a, str>, usize>,
    pub transistor_models: FxHashMap<String, Polarity>,
    pub globals: FxHashSet<Cow<'a, str>>,
    /// Metres per unit of a transistor's size.
    pub scale: Option<f64>,
}

impl<'a> Netlist<'a> {
    pub fn new(blocks: &'a [Block], name: &'a str) -> Result<Self> {
        let mut netlist = Self {
            scale: scale_option(blocks)?,
            ..Self::default()
        };
        netlist.subcircuits.push(Subcircuit::default());
        netlist.subcircuits[0] = netlist.body(
            Subcircuit {
                name,
                ..Subcircuit::default()
            },
            blocks,
        )?;
        Ok(netlist)
    }

    fn body(
        &mut self,
        mut subcircuit: Subcircuit<'a>,
        blocks: &'a [Block],
    ) -> Result<Subcircuit<'a>> {
        for block in blocks {
            let (card, keyword) = (&block.head, block.head.keyword());
            subcircuit.texts.push(&card.text);
            match keyword.as_str() {
                ".subckt" => self.define(block)?,
                ".param" => subcircuit.parameters.extend(card.parameters()),
                ".global" => self
                    .globals
                    .extend(card.fields()?.words.into_iter().skip(1).map(folded)),
                ".model" => self.add_model(&card.text),
                ".option" | ".options" | ".title" | ".end" | ".func" => {}
                _ if REFUSED.contains(&keyword.as_str()) && card.included => {
                    subcircuit.elements.push(Element {
                        letter: '.',
                        words: vec![&card.text],
                        pairs: Pairs::new(),
                        stray: None,
                    });
                }
                _ if REFUSED.contains(&keyword.as_str()) => {
                    return Err(card.error(format!("`{keyword}` is not supported")));
                }
                _ if keyword.starts_with('.') && keyword != ".connect" => {
                    subcircuit
                        .ignored
                        .extend(card.text.split_whitespace().next());
                }
                _ => {
                    let Fields {
                        words,
                        pairs,
                        stray,
                    } = card.fields()?;
                    // `.connect` is a resistor without resistance.
                    let first = words
                        .first()
                        .filter(|first| first.as_ptr() == card.text.as_ptr());
                    let letter = first.and(if keyword == ".connect" {
                        Some('r')
                    } else {
                        keyword.chars().next()
                    });
                    let letter = letter.ok_or_else(|| card.error("expected an element's name"))?;
                    subcircuit.elements.push(Element {
                        letter,
                        words,
                        pairs,
                        stray,
                    });
                }
            }
        }
        Ok(subcircuit)
    }

    fn define(&mut self, block: &'a Block) -> Result<()> {
        let words = block.head.fields()?.words;
        // The parameters' values may hold spaces, and so look like ports.
        let pairs: Pairs = block.head.parameters().collect();
        let is_port = |word: &&str| {
            pairs
                .first()
                .is_none_or(|first| word.as_ptr() < first.1.as_ptr())
        };
        let words: Vec<&str> = words.into_iter().filter(is_port).collect();
        let [_, name, ref ports @ ..] = words[..] else {
            return Err(block.head.error("the name is missing"));
        };
        let head = Subcircuit {
            name,
            ports: ports.to_vec(),
            parameters: pairs,
            is_included: block.head.included,
            texts: vec![&block.head.text],
            ..Subcircuit::default()
        };
        let subcircuit = self.body(head, &block.body)?;
        let index = *self
            .indices
            .entry(folded(name))
            .or_insert(self.subcircuits.len());
        match self.subcircuits.get(index) {
            Some(earlier) if earlier.texts == subcircuit.texts => {}
            Some(_) => {
                return Err(block
                    .head
                    .error(format!("`{name}` is defined twice, differently")));
            }
            None => self.subcircuits.push(subcircuit),
        }
        Ok(())
    }

    /// A model's size bins, such as `nch.1`, go by the name before the dot.
    fn add_model(&mut self, card: &str) {
        let mut words = card
            .split([' ', '\t', '('])
            .filter(|word| !word.is_empty())
            .skip(1)
            .map(str::to_ascii_lowercase);
        if let (Some(name), Some(kind @ ("nmos" | "pmos"))) =
            (words.next(), words.next().as_deref())
        {
            let name = name.split('.').next().unwrap_or_default().to_owned();
            self.transistor_models
                .insert(name, Polarity::pulling(kind == "pmos"));
        }
    }
}
