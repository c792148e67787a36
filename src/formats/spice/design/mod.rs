//! A whole design in SPICE or CDL: instances of library cells, and bare transistors that become stages.

mod devices;
mod flatten;
mod instance;
mod netlist;
mod ports;
mod transistors;

use std::borrow::Borrow;
use std::collections::BTreeSet;

use super::cards::{Block, Card, Deck};
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::build::{Hierarchy, Unit};
use crate::formats::syntax::Fault;
use crate::formats::text::{Source, is_within};
use crate::library::Library;
use crate::netlist::Design;
use crate::netlist::names::folded;
use devices::{Meaning, Meanings};
use netlist::Netlist;

/// The top is the deck itself if it has instances outside every subcircuit. It is then named after the first file.
pub(crate) fn read<L: Borrow<Library>>(
    sources: Vec<Source>,
    top: Option<&str>,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let (name, start) = sources
        .first()
        .map(|first| (first.stem().to_owned(), first.place(0)))
        .unzip();
    let (name, start) = (
        name.unwrap_or_default(),
        start.unwrap_or_else(|| Source::default().place(0)),
    );
    let mut deck = Deck::default();
    let titles: Vec<Option<Card>> = sources
        .into_iter()
        .map(|source| deck.add_deck(source))
        .collect::<Result<_>>()?;
    let (has_end, blocks) = (deck.has_end, deck.into_blocks()?);
    let place = |at: &str| place_in(&blocks, at).unwrap_or_else(|| start.clone());
    let netlist = Netlist::new(&blocks, &name)?;
    let elements = netlist
        .subcircuits
        .iter()
        .flat_map(|subcircuit| &subcircuit.elements);
    let library = choose(&Vec::from_iter(
        elements
            .filter_map(|element| element.model())
            .collect::<BTreeSet<_>>(),
    ))?;

    let meanings = Meanings::new(&netlist, library.borrow());
    let hierarchy = hierarchy(&netlist, &meanings);
    let top = find_top(&netlist, &hierarchy, top, &place)?;
    if let Some(last) = blocks.last().filter(|_| top == 0 && !has_end) {
        return Err(last
            .head
            .error("the deck has no `.end` after this")
            .hint("the file may be cut short"));
    }
    let builder = hierarchy
        .check_size(top)
        .and_then(|()| flatten::flatten(&netlist, &meanings, top, library.borrow()));
    let mut design = builder
        .map_err(|fault| fault.error(&place))?
        .finish(&place)?;
    design
        .warnings
        .extend(titles.iter().flatten().filter_map(doubt_title));
    Ok((design, library))
}

fn find_top(
    netlist: &Netlist,
    hierarchy: &Hierarchy,
    wanted: Option<&str>,
    place: &dyn Fn(&str) -> Place,
) -> Result<usize> {
    let has_instances = netlist.subcircuits[0].has_instances();
    // The deck may be named like one of its subcircuits.
    let top = match wanted.and_then(|name| netlist.indices.get(&*folded(name))) {
        Some(&named) => named,
        None if wanted.is_none() && has_instances => 0,
        None => hierarchy.top(wanted, place)?,
    };
    if top > 0 || has_instances {
        return Ok(top);
    }
    // If every subcircuit is used by another, some are recursive.
    let fault = hierarchy
        .check_all()
        .err()
        .map(|(_, fault)| fault)
        .filter(|_| wanted.is_none());
    Err(fault
        .unwrap_or_else(|| Fault::expected("a subcircuit or an instance", ""))
        .error(place))
}

fn place_in(blocks: &[Block], at: &str) -> Option<Place> {
    blocks
        .iter()
        .find_map(|block| match is_within(at, &block.head.text) {
            true => Some(block.head.place(at)),
            false => place_in(&block.body, at),
        })
}

fn hierarchy<'a>(netlist: &Netlist<'a>, meanings: &Meanings) -> Hierarchy<'a> {
    let mut units = Vec::new();
    for (index, subcircuit) in netlist.subcircuits.iter().enumerate() {
        let calls = subcircuit
            .elements
            .iter()
            .filter(|element| element.letter == 'x');
        let children = calls.filter_map(|element| match meanings.of(element.model()?) {
            Meaning::Subcircuit(child) => Some((element.model()?, child)),
            _ => None,
        });
        let is_own = matches!(meanings.of(subcircuit.name), Meaning::Subcircuit(_));
        units.push(Unit {
            name: subcircuit.name,
            size: subcircuit.elements.len(),
            rank: if index == 0 {
                2
            } else {
                (!is_own || subcircuit.is_included || !subcircuit.has_instances()).into()
            },
            children: children.collect(),
        });
    }
    Hierarchy {
        nouns: ["subcircuit", "subcircuits"],
        any_case: true,
        units,
    }
}

/// SPICE takes any first line as the title, which would lose an element without a word.
fn doubt_title(title: &Card) -> Option<Diagnostic> {
    let first = title.keyword();
    let is_like_element =
        first.starts_with(['m', 'x', 'r', 'c', 'v']) && title.text.split_whitespace().count() >= 4;
    let is_numbered = title.text.contains(|c: char| c.is_ascii_digit());
    (is_like_element && is_numbered).then(|| {
        let warning = Diagnostic::warning("the first line is taken as the title, as in SPICE");
        warning
            .at(title.place(&title.text))
            .hint("start it with `*`, or put a title above it")
    })
}
