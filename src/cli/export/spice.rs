//! `slewsim export spice`.

use std::path::PathBuf;

use crate::cli::Outcome;
use crate::cli::deck::{PDK_HELP, RECIPE_HELP, Simulated};
use crate::cli::inputs::RunArgs;
use crate::diagnostic::Result;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  slewsim export spice adder.v --stim adder.stim \\\n    \
    --recipe models/sky130_fd_sc_hd.toml --pdk pdk/sky130/src -o adder.sp"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[arg(long, value_name = "FILE.toml", help = RECIPE_HELP)]
    recipe: PathBuf,
    #[arg(long, value_name = "FOLDER", help = PDK_HELP)]
    pdk: Option<PathBuf>,
    /// The deck to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let deck = Simulated::new(&args.run, None)?.deck(&args.recipe, args.pdk.as_deref())?;
    super::deliver(deck.text().to_owned(), args.output.as_deref())
}
