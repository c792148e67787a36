//! `slewsim cell`: a cell's stages, branches and parameters, or estimates of its delay.

use std::path::PathBuf;

use super::Outcome;
use super::cell_estimate::EstimateArgs;
use super::library::LibraryArgs;
use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::formats::text::Source;
use crate::{Library, report};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slewsim cell sky130_fd_sc_hd__a21oi_1\n  slewsim cell sky130_fd_sc_hd__nand2_1 -o fit.svg\n  slewsim cell --lib generic\n  slewsim cell sky130_fd_sc_hd__a21oi_1 --estimate --load 10fF\n  slewsim cell my_gate --netlist gates.sp --estimate --json"
)]
pub(super) struct Args {
    /// The cell; with --lib, the library's prefix may be left out [default: list the library's cells]
    name: Option<String>,
    #[command(flatten)]
    library: LibraryArgs,
    /// Plot each branch's OS and DT against the input slope, at several loads
    #[arg(short, long, value_name = "FILE.svg", requires = "name")]
    output: Option<PathBuf>,
    #[command(flatten)]
    estimates: EstimateArgs,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    super::inputs::require_extension(args.output.as_slice(), "svg", "the plot is an `.svg` file")?;
    if let Some(path) = &args.estimates.netlist {
        let source = Source::load(path)?;
        let library = args
            .library
            .load(&Vec::from_iter(source.text.split_whitespace()))?;
        return args
            .estimates
            .run(&library, args.name.as_deref())
            .map(Outcome::passed);
    }
    let library = args.library.load(args.name.as_deref().as_slice())?;
    let name = args.name.as_ref().map(|name| full_name(&library, name));
    if args.estimates.estimate {
        return args
            .estimates
            .run(&library, name.as_deref())
            .map(Outcome::passed);
    }
    let Some(name) = &name else {
        return Ok(Outcome::passed(report::library::contents(&library)));
    };
    let cell = library.cell(name)?;
    if let Some(path) = &args.output {
        Output::save(path, report::fit::plot(&library, name, cell)?.as_bytes())?;
    }
    Ok(Outcome::passed(report::library::cell(&library, name, cell)))
}

fn full_name(library: &Library, name: &str) -> String {
    let prefix = format!("{}__", library.name());
    let has_prefixes = library.cell_names().all(|cell| cell.starts_with(&prefix));
    if has_prefixes && !name.contains("__") {
        prefix + name
    } else {
        name.to_owned()
    }
}
