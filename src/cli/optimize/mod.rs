//! `slewsim map` and `slewsim size`.

mod by_hand;

use std::path::PathBuf;

use super::design::DesignArgs;
use super::inputs::require_extension;
use super::{Outcome, tell, warn};
use crate::analysis::optimize::Job;
use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::{Capacitance, OptimizeOptions, Optimized, Time};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim map c432.bench --lib sky130_fd_sc_hd -o mapped.v
  slewsim map logic.v --liberty cells.lib --arrival carry=300ps --target 1.5ns -o mapped.v")]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// The Verilog file to write
    #[arg(short, long, value_name = "FILE.v", required = true)]
    output: Option<PathBuf>,
    /// Seek the least area at this delay, such as 1.5ns [default: seek the least delay]
    #[arg(long, value_name = "TIME")]
    target: Option<Time>,
    /// Without a target: the percent of delay that one percent more area must gain; 0 buys speed at any price
    #[arg(long, value_name = "RATIO", default_value_t = 0.3, conflicts_with = "target", value_parser = by_hand::amount)]
    area_weight: f64,
    /// When an input or input bus arrives, such as carry=300ps; may be repeated [default: at 0]
    #[arg(long, value_name = "NET=TIME", value_parser = arrival)]
    arrival: Vec<(String, Time)>,
    /// The full-swing time of edges on the inputs [default: the library's nominal slope]
    #[arg(long, value_name = "TIME")]
    input_slope: Option<Time>,
    /// The cell that drives each input [default: one that drives any load at once]
    #[arg(long, value_name = "CELL")]
    driver: Option<String>,
    /// The load on each output, such as 5fF
    #[arg(long, value_name = "CAP")]
    output_load: Option<Capacitance>,
    /// Never add cells that match, such as '*_16'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    dont_use: Vec<String>,
    /// Also print the logical effort of the result's slowest path
    #[arg(long)]
    effort: bool,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    after_help = "Examples:
  slewsim size mapped.v --driver sky130_fd_sc_hd__inv_2 --output-load 10fF -o sized.v
  slewsim size path nand2:3 nand3:2 nor2 --input 8 --load 45"
)]
pub(super) struct SizeArgs {
    #[command(flatten)]
    netlist: Args,
    #[command(subcommand)]
    by_hand: Option<by_hand::Command>,
}

fn arrival(text: &str) -> std::result::Result<(String, Time), String> {
    let (net, time) = text
        .rsplit_once('=')
        .ok_or("expected NET=TIME, such as carry=300ps")?;
    Ok((net.to_owned(), time.parse()?))
}

impl Args {
    fn run(&self, job: Job) -> Result<Outcome> {
        require_extension(
            self.output.as_slice(),
            "v",
            "the result is Verilog, so end its name in .v",
        )?;
        let (design, library) = self.design.load()?;
        design.warnings().iter().for_each(tell);
        let options = OptimizeOptions {
            target: self.target,
            area_weight: self.area_weight,
            arrivals: self.arrival.clone(),
            input_slope: self.input_slope,
            driver: self.driver.clone(),
            output_load: self.output_load,
            wire_load: self.design.wire_load,
            dont_use: self.dont_use.clone(),
            effort: self.effort,
        };
        let result = Optimized::run(job, &design, &library, &options, &mut warn)?;
        self.output
            .iter()
            .try_for_each(|path| Output::save(path, result.verilog().as_bytes()))?;
        let gains = &result.gains;
        Ok(Outcome {
            passed: gains.meets_target(),
            text: if self.json {
                crate::report::json(gains)
            } else {
                gains.to_text()
            },
        })
    }
}

pub(super) fn map(args: &Args) -> Result<Outcome> {
    args.run(Job::Map)
}

pub(super) fn size(args: &SizeArgs) -> Result<Outcome> {
    args.by_hand
        .as_ref()
        .map_or_else(|| args.netlist.run(Job::Size), by_hand::run)
}
