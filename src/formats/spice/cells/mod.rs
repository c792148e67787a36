//! The subcircuits that cell netlists define.

mod dialect;
mod flatten;

use std::collections::{HashMap, HashSet};

pub(crate) use dialect::Dialect;

use super::cards::{Block, Card, Deck};
use super::models::{Models, scale_option};
use crate::diagnostic::Result;

/// The subcircuits of some cell netlist files.
#[derive(Debug)]
pub(crate) struct Cells {
    /// In the order of the files. Subcircuits that the files only include are parts, not cells.
    names: Vec<String>,
    subcircuits: HashMap<String, Block>,
    /// The `.param` cards outside subcircuits.
    parameters: Vec<Card>,
    globals: Vec<String>,
    dialect: Dialect,
}

impl Cells {
    /// An `.option scale` among the cells applies to `models` too.
    pub fn new(deck: Deck, models: &mut Models, dialect: Dialect) -> Result<Self> {
        let mut cells = Self {
            names: Vec::new(),
            subcircuits: HashMap::new(),
            parameters: Vec::new(),
            globals: vec!["0".into()],
            dialect,
        };
        let blocks = deck.into_blocks()?;
        models.scale = scale_option(&blocks)?.or(models.scale);
        // Calibre puts each net's wiring in a subcircuit, in a file that a pattern for the cells' files matches too.
        let mut wiring = HashSet::new();
        for block in blocks {
            match block.head.keyword().as_str() {
                ".subckt" => {
                    let is_cell = !block.head.included;
                    let is_passive = block
                        .body
                        .iter()
                        .all(|card| card.head.text.starts_with(['r', 'R', 'c', 'C']));
                    let name = cells.define(block)?;
                    wiring.extend((is_passive && !is_cell).then(|| name.clone()));
                    if is_cell && !cells.names.contains(&name) {
                        cells.names.push(name);
                    }
                }
                ".param" => cells.parameters.push(block.head),
                ".global" => cells.globals.extend(
                    block.head.fields()?.words[1..]
                        .iter()
                        .map(|w| w.to_ascii_lowercase()),
                ),
                _ => {}
            }
        }
        cells.names.retain(|name| !wiring.contains(name));
        Ok(cells)
    }

    /// Records a subcircuit and those defined inside it. Returns its name.
    fn define(&mut self, mut block: Block) -> Result<String> {
        let (inner, body) = block
            .body
            .into_iter()
            .partition::<Vec<_>, _>(|inner| inner.head.keyword() == ".subckt");
        block.body = body;
        inner
            .into_iter()
            .try_for_each(|inner| self.define(inner).map(drop))?;
        let name = (*block
            .head
            .fields()?
            .words
            .get(1)
            .ok_or_else(|| block.head.error("the name is missing"))?)
        .to_owned();
        let text = |block: &Block| {
            [block]
                .into_iter()
                .chain(&block.body)
                .map(|b| b.head.text.clone())
                .collect::<Vec<_>>()
        };
        match self.subcircuits.get(&name.to_ascii_lowercase()) {
            Some(earlier) if text(earlier) == text(&block) => Ok(name),
            Some(_) => Err(block
                .head
                .error(format!("`{name}` is defined twice, differently"))),
            None => {
                self.subcircuits.insert(name.to_ascii_lowercase(), block);
                Ok(name)
            }
        }
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn has(&self, name: &str) -> bool {
        self.subcircuits.contains_key(&name.to_ascii_lowercase())
    }
}
