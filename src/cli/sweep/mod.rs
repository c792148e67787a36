//! `slewsim sweep`: simulate every combination of some axes' values, and tabulate the results.

mod axes;
mod corners;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use indicatif::ProgressBar;

use self::axes::AxisArgs;
use super::design::DesignArgs;
use super::inputs::Settings;
use super::{Outcome, progress, warn};
use crate::analysis::sweep::{Monitor, Plan, shards, warn_of_results};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::report::json;
use crate::report::sweep::Table;

#[derive(clap::Args)]
#[command(
    override_usage = "slewsim sweep [OPTIONS] <NETLIST>... --stim <FILE>...\n       \
                      slewsim sweep --merge <SHARD>... [--json] [-o <FILE>]...",
    after_help = "A LIST has values and ranges between commas. A range is FIRST..LAST:STEP, with both ends; seeds need \
no step.
A sweep has at most 100000 points.

Examples:
  slewsim sweep adder.v --stim random.stim --seeds 1..16 --json
  slewsim sweep adder.v --stim adder.stim --corners ss,tt,ff --loads 0..20fF:5fF -o adder.csv -o adder.svg
  slewsim sweep counter.v --stim counter.stim --clock-periods 0.4ns..2ns:0.2ns
  slewsim sweep chip.v --stim tests/*.stim --shard $SLURM_ARRAY_TASK_ID/20 -o part$SLURM_ARRAY_TASK_ID.json
  slewsim sweep --merge part*.json -o chip.csv -o chip.svg"
)]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    settings: Settings,
    /// Write the table (.csv, .json) or a plot (.svg); may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Print the table as one JSON object
    #[arg(long)]
    json: bool,
    /// How many points run at once [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    jobs: Option<u16>,
    /// Run only the Kth of N parts of the sweep, counted from 1; its JSON table is the shard
    #[arg(long, value_name = "K/N", value_parser = shards::parse)]
    shard: Option<(usize, usize)>,
    /// Join the shards of a sweep, in place of running it
    #[arg(long, value_name = "SHARD", num_args = 1.., conflicts_with_all = [
        "netlists", "top", "cells", "branch_map", "spef", "wire_load", "LibraryArgs", "Settings", "AxisArgs", "stim", "shard",
    ])]
    merge: Vec<PathBuf>,
    #[command(flatten)]
    axes: AxisArgs,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Csv,
    Json,
    Svg,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let known = [("csv", Self::Csv), ("json", Self::Json), ("svg", Self::Svg)];
        let found = known.into_iter().find(|(name, _)| {
            path.extension()
                .is_some_and(|found| found.eq_ignore_ascii_case(name))
        });
        found.map(|(_, format)| format).ok_or_else(|| {
            Diagnostic::error(format!("cannot tell the format of `{}`", path.display()))
                .hint("a sweep writes `.csv`, `.json` and `.svg` files")
        })
    }

    fn render(self, table: &Table) -> Result<String> {
        match self {
            Self::Csv => Ok(table.to_csv()),
            Self::Json => Ok(json(table)),
            Self::Svg => table.to_svg(),
        }
    }
}

pub(super) fn run(args: Args) -> Result<Outcome> {
    let formats = args
        .output
        .iter()
        .map(|path| Format::of(path))
        .collect::<Result<Vec<_>>>()?;
    if args.shard.is_some() && !args.json && !formats.contains(&Format::Json) {
        return Err(Diagnostic::error("this shard could not be merged")
            .hint("add `-o FILE.json` or `--json`"));
    }
    let (paths, is_json) = (args.output.clone(), args.json);
    let table = match args.merge.split_first() {
        Some((first, others)) => {
            shards::merge(first, others).inspect(|table| warn_of_results(table, &[], &mut warn))?
        }
        None => {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(args.jobs.map_or(0, usize::from))
                .build();
            pool.map_err(|cause| Diagnostic::error(format!("cannot start the jobs: {cause}")))?
                .install(|| sweep(args))?
        }
    };
    let files = paths
        .iter()
        .zip(formats)
        .map(|(path, format)| Output::with(path, format.render(&table)?.as_bytes()));
    Output::commit_all(files.collect::<Result<_>>()?)?;
    Ok(Outcome {
        passed: table.passed,
        text: if is_json {
            json(&table)
        } else {
            table.to_text()
        },
    })
}

fn sweep(args: Args) -> Result<Table> {
    let (mut axes, settings) = (args.axes.axes()?, &args.settings);
    let corners = corners::load(&axes.corners, args.design, settings)?;
    let options = settings.options(&corners[0].library)?;
    if axes.corners.is_empty() {
        let column = settings
            .sdf_corner
            .to_possible_value()
            .filter(|_| !settings.sdf.is_empty());
        axes.corners
            .push(column.map_or(corners[0].library.corner.clone(), |column| {
                column.get_name().to_owned()
            }));
    }
    let plan = Plan::new(
        axes,
        corners,
        &args.axes.stim,
        options,
        &settings.testbench(),
        &mut warn,
    )?;
    // An output that cannot be written is found before the hours of work, not after them.
    drop(
        args.output
            .iter()
            .map(|path| Output::create(path))
            .collect::<Result<Vec<_>>>()?,
    );
    progress::catch_interrupts();
    let bar = Bar(progress::bar("{pos}/{len} points {wide_bar} {eta} to go"));
    plan.run(args.shard, &bar, &mut warn)
}

struct Bar(ProgressBar);

impl Monitor for Bar {
    fn start(&self, points: usize) {
        self.0.set_length(points as u64);
        if !self.0.is_hidden() {
            self.0.enable_steady_tick(Duration::from_millis(500));
        }
    }

    fn step(&self) {
        self.0.inc(1);
    }

    fn finish(&self) {
        self.0.finish_and_clear();
    }

    fn stop_test(&self) -> fn() -> bool {
        progress::is_interrupted
    }
}
