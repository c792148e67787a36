//! `slewsim export spice`.

use std::path::PathBuf;

use crate::cli::Outcome;
use crate::cli::inputs::RunArgs;
use crate::cli::twin::{RecipeArgs, prepare};
use crate::diagnostic::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  slewsim export spice adder.v --stim adder.stim \\\n    \
    --recipe models/sky130_fd_sc_hd.toml --pdk pdk/sky130/src -o adder.sp")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    recipe: RecipeArgs,
    /// The deck to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    super::deliver(prepare(&args.run, &args.recipe)?.twin.text().to_owned(), args.output.as_deref())
}
