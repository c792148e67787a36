//! `slewsim export`: the design in another tool's format.

use std::path::PathBuf;

use super::Outcome;
use super::inputs::RunArgs;
use super::twin::{RecipeArgs, prepare};
use crate::diagnostic::Result;
use crate::formats::output::Output;

#[derive(clap::Subcommand)]
pub(super) enum Args {
    /// The transistor-level deck that `compare` runs
    Spice {
        #[command(flatten)]
        run: RunArgs,
        #[command(flatten)]
        recipe: RecipeArgs,
        /// The deck to write [default: standard output]
        #[arg(short, long, value_name = "FILE")]
        output: Option<PathBuf>,
    },
}

pub(super) fn run(Args::Spice { run, recipe, output }: &Args) -> Result<Outcome> {
    let twin = prepare(run, recipe)?.twin;
    match output {
        Some(path) => Output::save(path, twin.text().as_bytes()).map(|()| Outcome::passed(String::new())),
        None => Ok(Outcome::passed(twin.text().to_owned())),
    }
}
