//! Decides which definitions the shell makes needless: the netlist's, and the models of its library's cells. Those take
//! long to compile, and some do not compile at all. Whatever else the user compiles stays, with all that it needs.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::contents::{Contents, DefinitionId, FileId, Use};
use super::tokens::Token;
use crate::cosim::Chip;
use crate::ids::{IndexVec, index_vec};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Netlist,
    /// The model of a cell, or something that such a model is built of.
    Model,
    Bench,
}

pub(super) struct Sorted<'o, 't> {
    contents: &'o Contents<'t>,
    by_name: FxHashMap<&'t [u8], Vec<DefinitionId>>,
    top: &'o [u8],
    origins: IndexVec<DefinitionId, Origin>,
    is_kept: IndexVec<DefinitionId, bool>,
}

/// Whether a name is that of a cell, or has the prefix of a PDK's library, as its primitives and base models do.
fn cell_test(chip: &Chip) -> impl Fn(&[u8]) -> bool {
    let cells = &chip.library.cells;
    let prefixes: FxHashSet<&str> = cells
        .keys()
        .filter_map(|name| Some(name.split_once("__")?.0))
        .collect();
    // Fill cells are in no library, and a pattern for them could take a user's `jtag_tap` too.
    let placed: FxHashSet<&str> = chip
        .design
        .cell_types
        .iter()
        .map(|cell| cell.shown_name())
        .collect();
    move |name| {
        let name: &str = &String::from_utf8_lossy(name);
        let prefix = name.split_once("__").map(|(prefix, _)| prefix);
        cells.contains_key(name)
            || placed.contains(name)
            || prefix.is_some_and(|prefix| prefixes.contains(prefix))
    }
}

impl<'o, 't> Sorted<'o, 't> {
    pub fn new(
        contents: &'o Contents<'t>,
        is_netlist: &IndexVec<FileId, bool>,
        chip: &'o Chip,
    ) -> Self {
        let is_cell = cell_test(chip);
        let mut sorted = Self {
            contents,
            by_name: FxHashMap::default(),
            top: chip.design.name().as_bytes(),
            origins: IndexVec::new(),
            is_kept: index_vec![false; contents.definitions.len()],
        };
        for (id, definition) in contents.definitions.iter_enumerated() {
            sorted.by_name.entry(definition.name).or_default().push(id);
            sorted.origins.push(if is_netlist[definition.file] {
                Origin::Netlist
            } else if is_cell(definition.name) {
                Origin::Model
            } else {
                Origin::Bench
            });
        }
        sorted.find_parts_of_models();
        let black_boxes = chip.design.black_boxes();
        let mut needed = Vec::from_iter(sorted.of_origin(Origin::Bench));
        needed
            .extend(black_boxes.flat_map(|(_, black_box)| sorted.named(black_box.cell.as_bytes())));
        sorted.keep(needed);
        sorted
    }

    fn of_origin(&self, wanted: Origin) -> impl Iterator<Item = DefinitionId> {
        self.origins
            .indices()
            .filter(move |&id| self.origins[id] == wanted)
    }

    /// The definitions that an instance of this name would get. A netlist's empty box gives way to a model, and its
    /// top to the shell.
    fn named(&self, name: &[u8]) -> Vec<DefinitionId> {
        let mut found = self.by_name.get(name).cloned().unwrap_or_default();
        let is_outside = |id: &DefinitionId| self.origins[*id] != Origin::Netlist;
        if name == self.top || found.iter().any(is_outside) {
            found.retain(is_outside);
        }
        found
    }

    fn uses(&self, definition: DefinitionId) -> Vec<Use<'t>> {
        let mut uses = self.contents.uses(definition, |name| {
            name == self.top || self.by_name.contains_key(name)
        });
        // Without an instance's name it is the call of a task that has a module's name, unless it is a primitive.
        let is_primitive = |id: &DefinitionId| self.contents.definitions[*id].is_primitive;
        uses.retain(|found| found.name.is_some() || self.named(found.of).iter().any(is_primitive));
        uses
    }

    fn children(&self, definition: DefinitionId) -> impl Iterator<Item = DefinitionId> {
        self.uses(definition)
            .into_iter()
            .flat_map(|found| self.named(found.of))
    }

    /// What only models use would become a root module of its own if it stayed.
    fn find_parts_of_models(&mut self) {
        let mut open = Vec::from_iter(self.of_origin(Origin::Model));
        while let Some(model) = open.pop() {
            for part in Vec::from_iter(self.children(model)) {
                if self.origins[part] == Origin::Bench {
                    self.origins[part] = Origin::Model;
                    open.push(part);
                }
            }
        }
    }

    fn keep(&mut self, mut needed: Vec<DefinitionId>) {
        while let Some(definition) = needed.pop() {
            if !std::mem::replace(&mut self.is_kept[definition], true) {
                needed.extend(self.children(definition));
            }
        }
    }

    pub fn kept(&self, origin: Origin) -> impl Iterator<Item = DefinitionId> {
        self.of_origin(origin).filter(|&id| self.is_kept[id])
    }

    pub fn dropped(&self, origin: Origin) -> impl Iterator<Item = DefinitionId> {
        self.of_origin(origin).filter(|&id| !self.is_kept[id])
    }

    /// The parts of the text that are to go. They may overlap.
    pub fn dropped_spans(&self, is_netlist: &IndexVec<FileId, bool>) -> Vec<Range<usize>> {
        let files = &self.contents.files;
        // A file of nothing but models goes whole, with any junk between them. So does a netlist in any format.
        let mut goes_whole = is_netlist.clone();
        let mut spans = Vec::new();
        for id in self
            .dropped(Origin::Model)
            .chain(self.dropped(Origin::Netlist))
        {
            let definition = &self.contents.definitions[id];
            goes_whole[definition.file] = true;
            spans.push(definition.span.clone());
        }
        let kept = self.is_kept.indices().filter(|&id| self.is_kept[id]);
        let loose = files
            .indices()
            .filter(|&file| files[file].has_loose_statement && !is_netlist[file]);
        for file in kept
            .map(|id| self.contents.definitions[id].file)
            .chain(loose)
        {
            for file in std::iter::successors(Some(file), |&file| files[file].includer) {
                goes_whole[file] = false;
            }
        }
        let whole = files.indices().filter(|&file| goes_whole[file]);
        spans.extend(whole.map(|file| files[file].span.clone()));
        spans
    }

    /// Whether the model of a macro has a port. One that is not in this text is taken to have them all.
    pub fn model_has_port(&self, model: &str, port: &str) -> bool {
        let Some(&definition) = self.named(model.as_bytes()).first() else {
            return true;
        };
        let tokens = self
            .contents
            .tokens(self.contents.definitions[definition].span.clone());
        let mut header = tokens.take_while(|token| !token.is(";"));
        header.any(|token| token.name() == Some(port.as_bytes()))
    }

    /// The tokens of all the definitions that stay.
    pub fn kept_tokens(&self) -> impl Iterator<Item = Token<'t>> {
        let kept = self.is_kept.indices().filter(|&id| self.is_kept[id]);
        kept.flat_map(|id| {
            self.contents
                .tokens(self.contents.definitions[id].span.clone())
        })
    }

    /// Whether the bench has an instance of this name, and none of those is or holds the chip.
    pub fn is_beside_chip(&self, instance: &[u8]) -> bool {
        let all = self.kept(Origin::Bench).flat_map(|id| self.uses(id));
        let mut open: Vec<Use> = all.filter(|found| found.name == Some(instance)).collect();
        let is_found = !open.is_empty();
        let mut seen = FxHashSet::default();
        while let Some(found) = open.pop() {
            if found.of == self.top {
                return false;
            }
            if seen.insert(found.of) {
                open.extend(
                    self.named(found.of)
                        .into_iter()
                        .flat_map(|id| self.uses(id)),
                );
            }
        }
        is_found
    }
}
