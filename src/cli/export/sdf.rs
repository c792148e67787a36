//! `slewsim export sdf`.

use std::path::PathBuf;

use crate::cli::design::DesignArgs;
use crate::cli::{Outcome, note};
use crate::diagnostic::Result;
use crate::formats::sdf::write::{self, Timing};
use crate::netlist::constraints::Constraints;
use crate::sta::{TimingInputs, annotate};
use crate::{Time, TimingModel};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  slewsim export sdf gcd.v --spef gcd.spef --input-slope 80ps -o gcd.sdf"
)]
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
    super::require_branches(&library, &design.cell_types)?;
    design.warnings().iter().for_each(note);
    let constraints = &Constraints::new(&design);
    let tables = &TimingModel::Single.tables(&design, &library, constraints)?;
    let input_slope_ps = args.input_slope.unwrap_or(library.nominal_slope()).ps() as f32;
    let annotations = annotate(TimingInputs {
        design: &design,
        library: &library,
        tables,
        constraints,
        input_slope_ps,
        sdf: None,
    })?;
    let text = write::text(&design, &library, |instance| {
        let annotation = &annotations[instance];
        Timing {
            paths: &annotation.paths,
            limits: &annotation.limits,
            wires: &annotation.wires,
        }
    })?;
    super::deliver(text, args.output.as_deref())
}
