//! BLIF: models of covers, latches, library gates and other models.

mod elaborate;
mod parser;

use std::borrow::Borrow;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::build::{Hierarchy, Unit};
use super::syntax::Fault;
use super::text::{Source, place_among};
use crate::diagnostic::Result;
use crate::library::Library;
use crate::netlist::Design;
use parser::Model;

/// The top is the first model, unless `top` names another.
pub(super) fn read<L: Borrow<Library>>(
    sources: &[Source],
    top: Option<&str>,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let place = |at: &str| place_among(sources, at);
    let (mut models, mut indices) = (Vec::new(), FxHashMap::default());
    for source in sources {
        for model in
            parser::models(&source.text, source.stem()).map_err(|fault| fault.error(&place))?
        {
            if indices.insert(model.name, models.len()).is_some() {
                return Err(Fault::new(
                    model.name,
                    format!("model `{}` is defined twice", model.name),
                )
                .error(&place));
            }
            models.push(model);
        }
    }
    let used: BTreeSet<&str> = models.iter().flat_map(Model::uses).collect();
    let is_cell = |name: &&str| {
        indices
            .get(name)
            .is_none_or(|&model| models[model].items.is_empty())
    };
    let library = choose(&used.into_iter().filter(is_cell).collect::<Vec<_>>())?;
    // An empty model with a cell's name only declares that cell's ports.
    indices.retain(|name, &mut model| {
        !models[model].items.is_empty() || library.borrow().cell_type(name).is_err()
    });

    let units = models.iter().map(|model| Unit {
        name: model.name,
        size: model.items.len(),
        rank: 0,
        children: model
            .uses()
            .filter_map(|name| Some((name, *indices.get(name)?)))
            .collect(),
    });
    let hierarchy = Hierarchy {
        nouns: ["model", "models"],
        any_case: false,
        units: units.collect(),
    };
    let top = if top.is_some() {
        hierarchy.top(top, &place)?
    } else {
        0
    };
    let builder = hierarchy
        .check_size(top)
        .and_then(|()| elaborate::flatten(&models, &indices, top, library.borrow()));
    Ok((
        builder
            .map_err(|fault| fault.error(&place))?
            .finish(&place)?,
        library,
    ))
}
