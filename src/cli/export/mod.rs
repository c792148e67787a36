//! `slewsim export`: a design or a library in another tool's format.

mod liberty;
mod sdf;
mod spice;
mod vhdl;

use std::path::Path;

use super::Outcome;
use crate::Library;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::netlist::CellType;

#[derive(clap::Subcommand)]
pub(super) enum Args {
    /// The transistor-level deck that `compare` runs
    Spice(spice::Args),
    /// The paper's branch models, the design and a test bench, for a VHDL simulator
    Vhdl(vhdl::Args),
    /// A library's cells with their timing as tables, for static timing and synthesis
    Liberty(liberty::Args),
    /// The delays and timing checks of each instance, for a Verilog simulator or static timing
    Sdf(sdf::Args),
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    match args {
        Args::Spice(args) => spice::run(args),
        Args::Vhdl(args) => vhdl::run(args),
        Args::Liberty(args) => liberty::run(args),
        Args::Sdf(args) => sdf::run(args),
    }
}

/// Sends a file's text to `output`, or else to standard output.
fn deliver(text: String, output: Option<&Path>) -> Result<Outcome> {
    match output {
        Some(path) => Output::save(path, text.as_bytes()).map(|()| Outcome::passed(String::new())),
        None => Ok(Outcome::passed(text)),
    }
}

/// `used` are the cell types of the design, if one is exported.
fn require_branches(library: &Library, used: &[CellType]) -> Result<()> {
    if library.process.kinds.is_empty() {
        let error = Diagnostic::error(format!(
            "library `{}` has no branches to export the timing of",
            library.name()
        ));
        return Err(error.hint("use a built-in library, or one from `slewsim characterize`"));
    }
    if let Some(used) = used.iter().find(|used| {
        library
            .cell(&used.name)
            .is_ok_and(|cell| cell.tables.is_some())
    }) {
        let name = used.shown_name();
        return Err(Diagnostic::error(format!(
            "the macro `{name}` has no branches to export the timing of"
        )));
    }
    Ok(())
}
