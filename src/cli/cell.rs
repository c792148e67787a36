//! `slewsim cell`: a cell's stages, branches and parameters.

use std::path::PathBuf;

use super::Outcome;
use super::library::LibraryArgs;
use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::report;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slewsim cell sky130_fd_sc_hd__a21oi_1\n  slewsim cell sky130_fd_sc_hd__nand2_1 -o fit.svg\n  slewsim cell --lib generic"
)]
pub(super) struct Args {
    /// The cell; with --lib, the library's prefix may be left out [default: list the library's cells]
    name: Option<String>,
    #[command(flatten)]
    library: LibraryArgs,
    /// Plot each branch's OS and DT against the input slope, at several loads
    #[arg(short, long, value_name = "FILE.svg", requires = "name")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    super::inputs::require_extension(args.output.as_slice(), "svg", "the plot is an `.svg` file")?;
    let library = args.library.load(args.name.as_deref().as_slice())?;
    let Some(name) = &args.name else { return Ok(Outcome::passed(report::library::contents(&library))) };
    let prefixed = format!("{}__{name}", library.name());
    let has_prefixes = library.cell_names().all(|cell| cell.starts_with(&prefixed[..prefixed.len() - name.len()]));
    let name = if has_prefixes && !name.contains("__") { &prefixed } else { name };
    let cell = library.cell(name)?;
    if let Some(path) = &args.output {
        Output::save(path, report::fit::plot(&library, name, cell)?.as_bytes())?;
    }
    Ok(Outcome::passed(report::library::cell(&library, name, cell)))
}
