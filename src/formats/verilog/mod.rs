//! Structural Verilog: preprocessed, parsed, and flattened into a design.

mod ast;
mod builder;
mod elaborate;
mod evaluate;
mod expression;
mod hierarchy;
mod lower;
mod parser;
mod preprocess;
mod tokens;

use std::borrow::Borrow;

use super::syntax::Fault;
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::Design;

/// Reads the files as one text. `choose` gets the names of the cells that they use, and answers with the library.
pub(crate) fn read<L: Borrow<Library>>(
    sources: Vec<Source>,
    top: Option<&str>,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let text = preprocess::Text::new(sources)?;
    let locate = |fault: Fault| fault.locate(|at, message| Diagnostic::error(message).at(text.place(at)));
    let modules = parser::modules(&text.text).map_err(locate)?;
    let mut hierarchy = hierarchy::Hierarchy::new(&modules).map_err(locate)?;
    let library = choose(&hierarchy.cell_names())?;
    hierarchy.drop_black_boxes(library.borrow());
    let top = hierarchy.top(top, &text)?;
    hierarchy.check_size(top).map_err(locate)?;
    let (mut design, doubts) = elaborate::flatten(&hierarchy, top, library.borrow()).map_err(locate)?;
    let warn = |fault: Fault| fault.locate(|at, message| Diagnostic::warning(message).at(text.place(at)));
    design.warnings.extend(doubts.into_iter().map(warn));
    Ok((design, library))
}

/// A fault in something that is Verilog, but not a netlist.
fn behavioural<'a>(at: &'a str, what: &str) -> Fault<'a> {
    Fault::new(at, format!("{what} is not structural Verilog")).hint(
        "synthesise it first: yosys -p 'read_verilog design.v; synth -flatten; dfflibmap -liberty cells.lib; \
         abc -liberty cells.lib; opt_clean; write_verilog -noattr netlist.v'",
    )
}
