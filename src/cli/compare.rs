//! `slewsim compare`: the same run in ngspice, and the difference.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Outcome;
use super::deck::{PDK_HELP, RECIPE_HELP, Simulated};
use super::inputs::RunArgs;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::edges;
use crate::formats::output::Output;
use crate::report::comparison::Comparison;
use crate::report::overlay::{Panel, overlay};
use crate::spice::Runner;
use crate::spice::compare::{Judge, SpiceResult};
use crate::{Design, Edge, NetId, Sink, Time};

/// How many nets are drawn unless some are named.
const PANELS: usize = 6;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  slewsim compare adder.v --stim adder.stim --recipe models/generic.toml -o overlay.svg"
)]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[arg(long, value_name = "FILE.toml", help = RECIPE_HELP, required_unless_present = "against")]
    recipe: Option<PathBuf>,
    #[arg(long, value_name = "FOLDER", help = PDK_HELP)]
    pdk: Option<PathBuf>,
    /// Score against edges that --spice-edges has saved, in place of running ngspice
    #[arg(long, value_name = "FILE.csv", conflicts_with_all = ["recipe", "pdk", "output", "spice_edges"])]
    against: Option<PathBuf>,
    /// Score only the edges from this time on
    #[arg(long, value_name = "TIME", default_value = "0")]
    from: Time,
    /// The ngspice program
    #[arg(long, value_name = "PATH", default_value = "ngspice")]
    ngspice: PathBuf,
    /// Draw ngspice's waveforms with the simulator's ramps over them
    #[arg(short, long, value_name = "FILE.svg")]
    output: Option<PathBuf>,
    /// A net or bus to draw; may be repeated [default: the six worst]
    #[arg(long, value_name = "NET")]
    plot: Vec<String>,
    /// Where the drawing starts
    #[arg(long, value_name = "TIME", default_value = "0")]
    plot_from: Time,
    /// Where the drawing ends [default: the end of the run]
    #[arg(long, value_name = "TIME")]
    plot_to: Option<Time>,
    /// Write the simulator's edges
    #[arg(long, value_name = "FILE.csv")]
    edges: Option<PathBuf>,
    /// Write ngspice's edges; one that does not pass both 20% and 80% has a slope of 0
    #[arg(long, value_name = "FILE.csv")]
    spice_edges: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    super::inputs::require_extension(
        args.output.as_slice(),
        "svg",
        "the drawing is an `.svg` file",
    )?;
    let simulated = Simulated::new(&args.run, Some(args.from))?;
    let Simulated {
        design,
        library,
        transcript,
        end,
        ..
    } = &simulated;
    // Learn before ngspice runs if the results cannot be written.
    let outputs = args
        .output
        .iter()
        .chain(&args.edges)
        .chain(&args.spice_edges);
    drop(
        outputs
            .map(|path| Output::create(path))
            .collect::<Result<Vec<_>>>()?,
    );
    let named = args
        .plot
        .iter()
        .map(|name| design.bus(name))
        .collect::<Result<Vec<_>>>()?
        .concat();
    let window = args.plot_from.ps()..args.plot_to.unwrap_or(*end).ps();
    if args.output.is_some() && window.is_empty() {
        return Err(Diagnostic::error("the drawing would end before it starts"));
    }
    let spice = args
        .recipe
        .as_ref()
        .map(|recipe| run_ngspice(args, recipe, &simulated))
        .transpose()?;
    let mut real = args
        .against
        .as_ref()
        .map(|path| edges::read(path, design))
        .transpose()?
        .unwrap_or_default();
    real.retain(|edge| edge.time <= *end);
    real.extend(spice.iter().flat_map(|(result, _)| result.edges(design)));

    let mut scores: Vec<_> = Judge::new(design, library, transcript, &real, args.from)
        .score(transcript)
        .collect();
    scores.sort_by(|a, b| b.1.worst_time_error.total_cmp(&a.1.worst_time_error));
    let mut files = Vec::new();
    if let Some((path, (result, _))) = args.output.as_ref().zip(spice.as_ref()) {
        let nets = if named.is_empty() {
            scores.iter().take(PANELS).map(|score| score.0).collect()
        } else {
            named
        };
        let panel = |&net: &NetId| Panel {
            name: design.net_name(net),
            spice: result.waveform(net),
            ramps: transcript.ramps(net, *end),
        };
        files.push(Output::with(
            path,
            overlay(&nets.iter().map(panel).collect::<Vec<_>>(), window)?.as_bytes(),
        )?);
    }
    let nets = design.nets().filter(|&net| !design.nets[net].inside_cell);
    let simulated_edges = nets.flat_map(|net| transcript.nets[net].iter().copied());
    files.extend(
        args.edges
            .as_ref()
            .map(|path| list(path, design, simulated_edges.collect()))
            .transpose()?,
    );
    files.extend(
        args.spice_edges
            .as_ref()
            .map(|path| list(path, design, real))
            .transpose()?,
    );
    Output::commit_all(files)?;
    let energies_fj = [
        simulated.energy_fj,
        spice
            .as_ref()
            .map(|(result, _)| result.energy_fj(args.from)),
    ];
    let seconds = spice.map(|(_, ngspice_s)| (simulated.seconds, ngspice_s));
    let comparison = Comparison::new(
        design,
        library.conditions(),
        simulated.model,
        &scores,
        energies_fj,
        seconds,
    );
    Ok(Outcome::passed(if args.json {
        crate::report::json(&comparison)
    } else {
        comparison.to_text()
    }))
}

/// The result, and the seconds that it took.
fn run_ngspice(args: &Args, recipe: &Path, simulated: &Simulated) -> Result<(SpiceResult, f64)> {
    let deck = simulated.deck(recipe, args.pdk.as_deref())?;
    let scratch = tempfile::tempdir()
        .map_err(|cause| Diagnostic::io("write in", &std::env::temp_dir(), &cause))?;
    let (runner, start) = (
        Runner::new(&args.ngspice, None, scratch.path())?,
        Instant::now(),
    );
    // After a failure the message points at the deck, so the folder stays.
    let result = deck
        .run(&runner, simulated.design.name())
        .inspect_err(|_| drop(scratch.keep()))?;
    Ok((result, start.elapsed().as_secs_f64()))
}

fn list(path: &Path, design: &Design, mut edges: Vec<Edge>) -> Result<Output> {
    edges.sort_by_key(|edge| edge.time);
    let mut writer = edges::Writer::create(path, design)?;
    writer.edges(&edges)?;
    Ok(writer.finish())
}
