//! `slewsim sweep`: simulate every combination of some axes' values, and tabulate the results.

mod axes;
mod corners;
mod plan;
mod points;
mod shards;

use std::path::{Path, PathBuf};

use self::axes::AxisArgs;
use self::plan::Plan;
use super::design::DesignArgs;
use super::inputs::Settings;
use super::{Outcome, progress, tell};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::Output;
use crate::report::json;
use crate::report::sweep::{Axis, FORMAT, Shard, Table};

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
        let found =
            known.into_iter().find(|(name, _)| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(name)));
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
    let formats = args.output.iter().map(|path| Format::of(path)).collect::<Result<Vec<_>>>()?;
    if args.shard.is_some() && !args.json && !formats.contains(&Format::Json) {
        return Err(Diagnostic::error("this shard could not be merged").hint("add `-o FILE.json` or `--json`"));
    }
    let (paths, is_json) = (args.output.clone(), args.json);
    let table = match args.merge.split_first() {
        Some((first, others)) => shards::merge(first, others).inspect(|table| warn_of_results(table, &[]))?,
        None => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(args.jobs.map_or(0, usize::from)).build();
            pool.map_err(|cause| Diagnostic::error(format!("cannot start the jobs: {cause}")))?
                .install(|| sweep(args))?
        }
    };
    let files = paths.iter().zip(formats).map(|(path, format)| Output::with(path, format.render(&table)?.as_bytes()));
    Output::commit_all(files.collect::<Result<_>>()?)?;
    Ok(Outcome { passed: table.passed, text: if is_json { json(&table) } else { table.to_text() } })
}

fn sweep(args: Args) -> Result<Table> {
    let plan = Plan::load(args.axes.axes()?, &args.axes.stim, args.design, &args.settings)?;
    // An output that cannot be written is found before the hours of work, not after them.
    drop(args.output.iter().map(|path| Output::create(path)).collect::<Result<Vec<_>>>()?);
    let futile: Vec<Axis> = Axis::ALL.into_iter().filter(|&axis| plan.futility(axis).map(tell).is_some()).collect();
    let shard = args.shard.map(|(number, of)| Shard { number, of, sweep: plan.fingerprint() });
    let points = plan.axes.points();
    let indices: Vec<usize> = shard.as_ref().map_or_else(|| (0..points).collect(), |own| own.indices(points).collect());

    progress::catch_interrupts();
    let rows = points::run(&plan, &indices)?;
    let mut conditions: Vec<_> = plan.corners.iter().map(|corner| corner.library.conditions()).collect();
    conditions.dedup();
    let table = Table {
        format: FORMAT.to_owned(),
        design: plan.corners[0].design.name().to_owned(),
        library: plan.corners[0].library.name().to_owned(),
        conditions,
        model: plan.options.model.name().to_owned(),
        shard,
        axes: plan.axes,
        passed: true,
        interrupted: rows.len() < indices.len(),
        rows: Vec::new(),
    };
    let table = table.with_rows(rows);
    warn_of_results(&table, &futile);
    Ok(table)
}

/// The `futile` axes have had their warnings.
fn warn_of_results(table: &Table, futile: &[Axis]) {
    let is_whole = table.rows.len() == table.axes.points();
    for axis in table.axes.varied().filter(|axis| is_whole && !futile.contains(axis) && table.is_unmoved_by(*axis)) {
        tell(Diagnostic::warning(format!("the {} changed none of the results", axis.name())));
    }
    let mut extrapolated = table.rows.iter().filter(|row| row.result.extrapolated);
    if let Some(first) = extrapolated.next() {
        let (count, first) = (1 + extrapolated.count(), table.axes.describe(first.index));
        let message = format!("timing is extrapolated beyond the library's range at {count} of the points");
        tell(Diagnostic::warning(message).hint(format!("the first has {first}")));
    }
}
