//! Structural VHDL: parsed, and flattened into a design.
//!
//! Behavioural code is parsed only far enough to pass over it, and is an error only where the design needs it.

mod aggregate;
mod assign;
mod ast;
mod declare;
mod elaborate;
mod evaluate;
mod instance;
mod interface;
mod leaf;
mod literal;
mod map;
mod operators;
mod parse;
mod region;
mod value;
mod work;

use std::borrow::Borrow;

pub(crate) use map::BranchMap;

use crate::diagnostic::Result;
use crate::formats::syntax::Fault;
use crate::formats::text::{Source, place_among};
use crate::library::Library;
use crate::netlist::Design;

/// The files are one library, in any order.
pub(crate) fn read<L: Borrow<Library>>(
    sources: &[Source],
    top: Option<&str>,
    map: &BranchMap,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let place = |at: &str| place_among(sources, at);
    let mut units = Vec::new();
    for source in sources {
        units.extend(parse::units(&source.text).map_err(|fault| fault.error(&place))?);
    }
    let mut work = work::Work::new(&units, map).map_err(|fault| fault.error(&place))?;
    let library = choose(&work.cell_names())?;
    work.find_cells(library.borrow());
    let top = work.top(top, &place)?;
    let builder =
        elaborate::flatten(&work, top, library.borrow()).map_err(|fault| fault.error(&place))?;
    let design = builder.finish(&place)?;
    Ok((design, library))
}

/// A fault in something that is VHDL, but not a netlist.
fn behavioural<'a>(at: &'a str, what: &str) -> Fault<'a> {
    Fault::new(at, format!("{what} is not structural VHDL")).hint(
        "synthesise it first: yosys -m ghdl -p 'ghdl design.vhd -e top; synth -flatten; \
         dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean; write_verilog -noattr netlist.v'",
    )
}
