//! `slewsim characterize`: a library from a recipe.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use indicatif::ProgressBar;

use super::Outcome;
use crate::Library;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::library::Parasitics;
use crate::spice::characterize::{Progress, characterize, upgrade};
use crate::spice::{Recipe, Runner};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  slewsim characterize recipe.toml --only '*__nand2_*' -o cells.json\n  slewsim characterize recipe.toml --upgrade old.json -o new.json"
)]
pub(super) struct Args {
    /// The TOML file that names the models, cells, supply and temperature
    recipe: PathBuf,
    /// The library file to write
    #[arg(short, long, value_name = "FILE.json")]
    output: PathBuf,
    /// Characterise only the cells that match, such as '*__nand2_*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    only: Vec<String>,
    /// Add the constants of the estimates to a library that this recipe made, and keep its other figures
    #[arg(long, value_name = "FILE.json", conflicts_with = "only")]
    upgrade: Option<PathBuf>,
    /// One of the recipe's corners
    #[arg(long, value_name = "NAME")]
    corner: Option<String>,
    /// The folder where the recipe's paths start [default: the recipe's own]
    #[arg(long, value_name = "FOLDER")]
    pdk: Option<PathBuf>,
    /// Where finished ngspice jobs are kept, so that an interrupted run resumes
    #[arg(long, value_name = "FOLDER", default_value = ".slewsim-cache")]
    cache: PathBuf,
    /// The ngspice program
    #[arg(long, value_name = "PATH", default_value = "ngspice")]
    ngspice: PathBuf,
    /// Run each ngspice job through this command, such as 'srun -n1'; a failed job is tried three times
    #[arg(long, value_name = "CMD")]
    launcher: Option<String>,
    /// How many jobs run at once [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
}

/// A bar on a terminal; elsewhere, a line at each tenth.
struct Bar(ProgressBar);

impl Progress for Bar {
    fn start(&self, phase: &str, steps: usize) {
        self.0.reset();
        self.0.set_length(steps as u64);
        self.0.set_message(phase.to_owned());
    }

    fn step(&self) {
        self.0.inc(1);
        let (done, total) = (self.0.position(), self.0.length().unwrap_or(1).max(1));
        if !std::io::stderr().is_terminal() && done * 10 / total > (done - 1) * 10 / total {
            super::note(format_args!("{}: {done} of {total}", self.0.message()));
        }
    }
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let recipe = Recipe::load(&args.recipe, args.pdk.as_deref())?;
    let old = args.upgrade.as_ref().map(Library::load).transpose()?;
    let mut pdk = recipe.open(
        args.corner
            .as_deref()
            .or(old.as_ref().map(|old| old.corner.as_str())),
    )?;
    if old
        .as_ref()
        .is_none_or(|old| old.has_cells(Parasitics::Extracted))
    {
        recipe.add_extraction(&mut pdk)?;
    }
    // Learn now, not in an hour, if the result cannot be written.
    drop(Output::create(&args.output)?);
    let runner = Runner::new(&args.ngspice, args.launcher.as_deref(), &args.cache)?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(args.jobs.unwrap_or(0).into())
        .build();
    let pool =
        pool.map_err(|cause| Diagnostic::error(format!("cannot start the jobs: {cause}")))?;
    let bar = Bar(super::progress::bar(
        "{msg} {wide_bar} {pos}/{len} {elapsed}",
    ));
    let made = pool.install(|| match old {
        Some(mut library) => {
            upgrade(&recipe, &pdk, &mut library, &runner, &bar).map(|()| (library, None))
        }
        None => characterize(&recipe, &pdk, &args.only, &runner, &bar)
            .map(|(library, score)| (library, Some(score))),
    });
    bar.0.finish_and_clear();
    let (library, agreement) = made?;
    let [ran, reused, retried] =
        [&runner.ran, &runner.reused, &runner.retried].map(|count| count.load(Relaxed));
    super::note(format_args!(
        "ngspice jobs: {ran} run, {reused} reused, {retried} retried"
    ));
    library.layout_warning().into_iter().for_each(super::tell);
    Output::save(&args.output, &library.to_json())?;
    Ok(Outcome::passed(
        agreement
            .map(|score| crate::report::library::fits(&library, score))
            .unwrap_or_default(),
    ))
}
