//! Structural Verilog: preprocessed, parsed, and flattened into a design.

mod ast;
mod declared;
mod elaborate;
mod evaluate;
mod expression;
mod instances;
mod modules;
mod names;
mod parser;
mod plain;
mod preprocess;
mod stub;
mod tokens;
mod value;
mod write;

use std::borrow::Borrow;
use std::collections::BTreeMap;

#[cfg(unix)]
pub(super) use self::preprocess::depends_on_macros;
pub(crate) use self::write::write;
use super::syntax::Fault;
use super::text::Source;
use crate::diagnostic::Result;
use crate::library::Library;
use crate::netlist::Design;

/// Values for the top's parameters, by name.
pub(crate) type Overrides = BTreeMap<String, i32>;

/// Reads the files as one text. `choose` gets the names of the cells that they use, and answers with the library.
pub(crate) fn read<L: Borrow<Library>>(
    sources: Vec<Source>,
    top: Option<&str>,
    overrides: &Overrides,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let has_models = |source: &&Source| {
        ["`celldefine", "endprimitive"]
            .iter()
            .any(|word| source.text.contains(word))
    };
    let models: Vec<String> = sources
        .iter()
        .filter(has_models)
        .map(|source| source.name.clone())
        .collect();
    flatten(sources, top, overrides, choose).map_err(|error| {
        match models.iter().find(|&name| error.place().is_none_or(|place| place.file == *name)) {
            Some(name) => error.hint(format!(
                "`{name}` holds simulation models of cells; leave it out, since cells come from the library or `--liberty`"
            )),
            None => error,
        }
    })
}

fn flatten<L: Borrow<Library>>(
    sources: Vec<Source>,
    top: Option<&str>,
    overrides: &Overrides,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let text = preprocess::Text::new(sources)?;
    let place = |at: &str| text.place(at);
    let parsed = parser::modules(text.result()).map_err(|fault| fault.error(&place))?;
    let mut modules = modules::Modules::new(&parsed).map_err(|fault| fault.error(&place))?;
    let library = choose(&modules.cell_names())?;
    modules.drop_black_boxes(library.borrow());
    let top = modules.top(top, &place)?;
    let builder = elaborate::flatten(&modules, top, overrides, library.borrow())
        .map_err(|fault| fault.error(&place))?;
    // The design takes as much memory again, so make room.
    drop(parsed);
    let design = builder.finish(&place)?;
    Ok((design, library))
}

/// A fault in something that is Verilog, but not a netlist.
fn behavioural<'a>(at: &'a str, what: &str) -> Fault<'a> {
    Fault::new(at, format!("{what} is not structural Verilog")).hint(
        "synthesise it first: yosys -p 'read_verilog design.v; synth -flatten; dfflibmap -liberty cells.lib; \
         abc -liberty cells.lib; opt_clean; write_verilog -noattr netlist.v'",
    )
}
