//! `slewsim sta`: static timing.

use std::path::PathBuf;

use super::design::DesignArgs;
use super::inputs::require_extension;
use super::{Outcome, warn};
use crate::analysis::timing;
use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::{SdfCorner, Time, TimingModel, TimingOptions};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim sta adder.v --input-slope 80ps
  slewsim sta adder.v --paths 10 --per-endpoint 10 --simulate
  slewsim sta gcd.v --liberty cells.lib --sdc gcd.sdc --spef gcd.spef -o timing.html

The exit status is 1 if any slack is negative, or if the timing is incomplete.")]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// Clocks, delays at the ports and exceptions; may be repeated
    #[arg(long, value_name = "FILE")]
    sdc: Vec<PathBuf>,
    /// Fixed delays and the limits of timing checks; may be repeated
    #[arg(long, value_name = "FILE")]
    sdf: Vec<PathBuf>,
    /// Which of the SDF file's min:typ:max values to use [default: min for early paths, max for late ones]
    #[arg(long, value_enum, requires = "sdf")]
    sdf_corner: Option<SdfCorner>,
    /// Pass though a constraint that could make a slack worse was left out, or nothing was checked
    #[arg(long)]
    allow_incomplete: bool,
    /// The full-swing time of input edges that the SDC gives none [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// The delay model [default: liberty with --liberty, else single with --sdf, else branch]
    #[arg(long, value_enum)]
    model: Option<TimingModel>,
    /// How many of the worst paths to show, for setup and again for hold
    #[arg(short = 'k', long, value_name = "K", default_value_t = 3, value_parser = clap::value_parser!(u32).range(..=10_000))]
    paths: u32,
    /// How many of those may share an endpoint
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    per_endpoint: u32,
    /// List every net's arrival, slope, required time and slack
    #[arg(long)]
    nets: bool,
    /// Search for input vectors that send an edge down each path, and simulate them
    #[arg(long)]
    simulate: bool,
    /// Write the report as a page, FILE.html
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    require_extension(
        args.output.as_slice(),
        "html",
        "the report is written as .html",
    )?;
    let (design, library) = args.design.load()?;
    let options = TimingOptions {
        sdc: args.sdc.clone(),
        sdf: args.sdf.clone(),
        sdf_corner: args.sdf_corner,
        model: args.model,
        input_slope: args.input_slope,
        paths: args.paths as usize,
        paths_per_endpoint: args.per_endpoint as usize,
        simulate: args.simulate,
        nets: args.nets,
        allow_incomplete: args.allow_incomplete,
        endpoints: args.json || args.output.is_some(),
        propagates_clocks: false,
    };
    let report = timing::report(&design, &library, &options, &mut warn)?;
    if let Some(path) = &args.output {
        Output::save(path, report.to_html().as_bytes())?;
    }
    Ok(Outcome {
        passed: report.passed,
        text: if args.json {
            crate::report::json(&report)
        } else {
            report.to_text()
        },
    })
}
