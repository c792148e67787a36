//! `slewsim sta`: static timing.

mod simulate;
pub(super) mod tables;

use std::path::PathBuf;

use self::tables::Model;
use super::design::DesignArgs;
use super::inputs::require_extension;
use super::{Outcome, tell};
use crate::Time;
use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::formats::text::Source;
use crate::formats::{liberty, sdc};
use crate::netlist::constraints::{EARLY, LATE};
use crate::report::timing::Report;
use crate::sta::{Analysis, Subject};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim sta adder.v --input-slope 80ps
  slewsim sta adder.v --paths 10 --per-endpoint 10 --simulate
  slewsim sta gcd.v --liberty cells.lib --sdc gcd.sdc --spef gcd.spef -o timing.html

The exit status is 1 if any slack is negative.")]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// Clocks, delays at the ports and exceptions; may be repeated
    #[arg(long, value_name = "FILE")]
    sdc: Vec<PathBuf>,
    /// The full-swing time of input edges that the SDC gives none [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// The delay model [default: liberty with --liberty, else branch]
    #[arg(long, value_enum)]
    model: Option<Model>,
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
    require_extension(args.output.as_slice(), "html", "the report is written as .html")?;
    let (mut design, library) = args.design.load()?;
    let model = Model::choose(args.model, &library)?;
    let sources = args.sdc.iter().map(|path| Source::load(path)).collect::<Result<Vec<_>>>()?;
    let scale = args.design.library.liberty.first().filter(|_| !sources.is_empty()).map(|path| liberty::scale(path));
    let sdc = sdc::read(&sources, &design, &library, scale.transpose()?.unwrap_or_default())?;
    sdc.loads.iter().for_each(|&(net, load)| design.add_load(net, load));
    design.warnings().iter().chain(&sdc.warnings).for_each(tell);
    let options = simulate::options(&library);
    super::inputs::warn_of_options(&options, &design, &library);

    let tables = &model.tables(&design, &library, &sdc.constraints)?;
    let input_slope_ps = args.input_slope.unwrap_or(library.nominal_slope()).ps() as f32;
    let subject = Subject { design: &design, library: &library, tables, constraints: &sdc.constraints, input_slope_ps };
    let analysis = Analysis::new(subject)?;
    analysis.warnings().iter().for_each(tell);
    let mut report = Report::new(subject, model.name(), &analysis, sdc.ignored);
    for corner in
        [LATE, EARLY].into_iter().filter(|&corner| corner == LATE || report.hold.checked > 0).collect::<Vec<_>>()
    {
        for path in analysis.paths(corner, args.paths as usize, args.per_endpoint as usize) {
            let mut shown = analysis.describe(&path);
            if args.simulate {
                simulate::run(subject, &options, &analysis, &path, &mut shown)?;
            }
            report.paths.push(shown);
        }
    }
    if args.json || args.output.is_some() {
        report.endpoints = analysis.endpoints(LATE).chain(analysis.endpoints(EARLY)).collect();
    }
    report.nets = args.nets.then(|| analysis.nets());
    if let Some(path) = &args.output {
        Output::save(path, report.to_html().as_bytes())?;
    }
    Ok(Outcome { passed: report.passed, text: if args.json { crate::report::json(&report) } else { report.to_text() } })
}
