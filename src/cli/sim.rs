//! `slewsim sim`: simulate a netlist with a stimulus.

use std::path::PathBuf;

use super::inputs::{RunArgs, Settings};
use super::outputs::OutputArgs;
use super::{Outcome, progress, warn};
use crate::analysis::Warn;
use crate::analysis::run::{Questions, Request, Run, static_endpoints};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::any_pipe_closed;
use crate::report::summary::Summary;
use crate::sim::play::Player;
use crate::{Design, Library, TimingOptions};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim sim adder.v --stim adder.stim --spef adder.spef -o report.html -o waves.fst
  slewsim sim adder.v --stim adder.stim --explain 'sum[4]@2.5ns'
  slewsim sim chip.v --stim tb.vcd --liberty cells.lib --sdf chip.sdf --sdf-corner max")]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    results: ResultArgs,
}

/// What to tell of a run.
#[derive(clap::Args)]
pub(super) struct ResultArgs {
    #[command(flatten)]
    outputs: OutputArgs,
    /// Show the stages inside cells as nets too
    #[arg(long)]
    pub cell_nodes: bool,
    /// Trace a net's X back to its origin, at the end or at a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    why_x: Vec<String>,
    /// Show the chain of edges that led to a net's last edge, by the end or by a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    explain: Vec<String>,
    /// Report the energy that the supply gives; an .html report has it too
    #[arg(long)]
    power: bool,
    /// Show static timing's worst endpoints under these constraints, beside what the run made of them; may be repeated
    #[arg(long, value_name = "FILE")]
    sdc: Vec<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    let results = &args.results;
    results.check()?;
    let setup = args.run.load(results.cell_nodes)?;
    progress::catch_interrupts();

    // Once the reader of its only file has gone, as `head` does, the rest of a run is of no use.
    let has_one_file = results.outputs.files().count() == 1;
    let is_pointless = move || has_one_file && any_pipe_closed();
    let mut playback = setup.playback;
    playback.pace.watcher = progress::watcher(playback.planned_end(), is_pointless);

    let run = Run {
        design: &setup.design,
        library: &setup.library,
        options: &setup.options,
        measures: setup.measures,
        number: 1,
        bench: None,
    };
    let summary = results.simulate(run, &args.run.settings, &mut playback)?;
    Ok(results.outcome(&summary))
}

impl ResultArgs {
    /// Refuses what can be seen to be wrong before any input is read.
    pub fn check(&self) -> Result<()> {
        self.outputs.files().check()
    }

    /// What is wanted of a run of this design.
    pub fn request(
        &self,
        design: &Design,
        library: &Library,
        settings: &Settings,
        warn: Warn,
    ) -> Result<Request<'_>> {
        let mut request = Request {
            files: self.outputs.files(),
            questions: Questions::parse(design, &self.why_x, &self.explain)?,
            power: self.power,
            static_endpoints: None,
        };
        if !self.sdc.is_empty() {
            // The design's own warnings have been given.
            let mut warn_of_new = |warning: &Diagnostic| {
                let is_same = |given: &Diagnostic| given.message() == warning.message();
                if !design.warnings().iter().any(is_same) {
                    warn(warning);
                }
            };
            let files = TimingOptions {
                sdc: self.sdc.clone(),
                sdf: settings.sdf.clone(),
                sdf_corner: Some(settings.sdf_corner),
                ..TimingOptions::default()
            };
            let endpoints = static_endpoints::find(design, library, files, &mut warn_of_new)?;
            request.static_endpoints = Some(endpoints);
        }
        Ok(request)
    }

    /// Has the run played and its files written.
    pub fn simulate(
        &self,
        run: Run,
        settings: &Settings,
        player: &mut dyn Player,
    ) -> Result<Summary> {
        let request = self.request(run.design, run.library, settings, &mut warn)?;
        run.simulate(player, request, &mut warn)
    }

    pub fn outcome(&self, summary: &Summary) -> Outcome {
        let text = if self.json {
            crate::report::json(summary)
        } else {
            summary.to_text()
        };
        Outcome {
            passed: summary.passed,
            text,
        }
    }
}
