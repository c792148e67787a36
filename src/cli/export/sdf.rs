//! `slewsim export sdf`.

use std::path::PathBuf;

use crate::Time;
use crate::cli::design::DesignArgs;
use crate::cli::{Outcome, note};
use crate::diagnostic::Result;
use crate::formats::sdf::write::{self, Timing};
use crate::sim::datasheet::{Datasheet, annotate};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  slewsim export sdf gcd.v --spef gcd.spef --input-slope 80ps -o gcd.sdf")]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// The full-swing time of edges on the top's inputs [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let (design, library) = args.design.load()?;
    super::require_branches(&library)?;
    design.warnings().iter().for_each(note);
    let names: Vec<&str> = design.cell_types.iter().map(|cell_type| cell_type.name.as_str()).collect();
    let sheets = Datasheet::of_each(&library, &names)?;
    let slope = args.input_slope.unwrap_or(library.nominal_slope());
    let annotations = annotate(&design, &library, &sheets, slope.ps() as f32)?;
    let text = write::text(&design, &library, |instance| {
        let own = &annotations[instance];
        Timing { paths: &own.paths, limits: &own.limits, wires: &own.wires }
    })?;
    super::deliver(text, args.output.as_deref())
}
