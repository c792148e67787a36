//! `slewsim cosim`: run a test bench in Icarus Verilog, with slewsim in the netlist's place.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;

use super::design::DesignArgs;
use super::inputs::Settings;
use super::sim::ResultArgs;
use super::{Outcome, note, print, progress, tell, warn};
use crate::analysis::run::Run;
use crate::analysis::warn_of_options;
use crate::cosim::{BenchRun, Chip, Cosim, Ending, Host, Timing};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Netlists;
use crate::report::bench::Bench;
use crate::report::summary::Summary;
use crate::units::Time;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim cosim gate_level_netlist.v --spef design.spef -- make -B GATES=yes
  slewsim cosim chip.v --macro sram.lib -o waves.fst -- sh -c 'iverilog tb.v chip.v sram.v && vvp a.out'

The exit status is 1 after a timing violation, and otherwise the command's.")]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    results: ResultArgs,
    /// Let the bench reach the nets that match, such as 'u1/*', even if it never spells their names; may be repeated
    #[arg(long, value_name = "PATTERN")]
    probe: Vec<String>,
    /// The command that compiles and runs the bench
    #[arg(last = true, required = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

/// What `cosim` makes Icarus call in place of its preprocessor.
#[derive(clap::Args)]
pub(super) struct PreprocessArgs {
    socket: PathBuf,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub(super) fn preprocess(args: &PreprocessArgs) -> Result<Outcome> {
    Ok(Outcome {
        text: String::new(),
        passed: crate::cosim::preprocess(&args.socket, &args.command)?,
    })
}

impl Args {
    /// Reads the design from the netlist's texts, and prints its warnings.
    fn load(&self, netlists: Netlists) -> Result<Chip> {
        let settings = &self.settings;
        let (design, library, options) =
            settings.complete(self.design.read(netlists)?, self.results.cell_nodes)?;
        design.warnings().iter().for_each(tell);
        warn_of_options(&options, &design, &library, &mut warn);
        // What is wrong with the request is better told before the bench has started.
        self.results
            .request(&design, &library, settings, &mut |_| ())?;
        let retiming = settings.testbench().retiming(&design)?;
        let timing = Timing {
            clocks: retiming.find_clocks(&design, &library),
            finds_clocks: retiming.clocks.is_empty(),
            least_cover: Time::ZERO,
            input_delay: settings.input_delay,
            slope: settings.input_slope.unwrap_or(library.nominal_slope()),
            until: settings.until,
        };
        Ok(Chip {
            design,
            library,
            options,
            timing,
        })
    }

    fn simulate(&self, mut bench_run: BenchRun) -> Result<Summary> {
        let chip = bench_run.chip;
        let run = Run {
            design: &chip.design,
            library: &chip.library,
            options: &chip.options,
            measures: Vec::new(),
            number: bench_run.number,
            bench: Some(Bench::new(
                bench_run.number,
                bench_run.label,
                bench_run.notes,
            )),
        };
        self.results
            .simulate(run, &self.settings, &mut bench_run.session)
    }
}

/// Returns the exit status.
pub(super) fn run(args: &Args) -> Result<u8> {
    args.results.check()?;
    if args.settings.scope.is_some() {
        return Err(Diagnostic::error(
            "`--scope` is for a VCD; `cosim` finds the netlist in the bench by itself",
        ));
    }
    let cosim = Cosim {
        netlists: &args.design.netlists,
        load: &|netlists| args.load(netlists),
        probes: &args.probe,
        command: &args.command,
        keeps_stdout_free: args.results.json,
        host: Host {
            must_stop: progress::is_interrupted,
            tell_violation: |violation| note(format!("slewsim: {violation}")),
            warn,
        },
    };
    let on_start = || progress::catch_interrupts_with(crate::cosim::end_all);
    let ending = cosim.run(on_start, |bench_run| args.simulate(bench_run))?;
    report(ending, &args.results)
}

/// Prints the result of each run, and returns the exit status.
fn report(mut ending: Ending<Summary>, results: &ResultArgs) -> Result<u8> {
    let has_failed = !ending.status.success() && !progress::is_interrupted();
    if let Some(Ok(last)) = ending.runs.last_mut()
        && let Some(bench) = last.bench.as_mut().filter(|_| has_failed)
    {
        bench.note_failed_command();
    }
    let mut has_violation = false;
    let mut has_error = false;
    for run in ending.runs {
        match run {
            Ok(summary) => has_violation |= print(results.outcome(&summary))? != 0,
            Err(error) => {
                has_error = true;
                tell(error);
            }
        }
    }
    let status = ending.status;
    let of_signal = status.signal().map(|signal| 128 + signal);
    let of_command = status.code().or(of_signal).unwrap_or(1) as u8;
    Ok(match of_command {
        _ if progress::is_interrupted() => progress::INTERRUPTED,
        _ if has_violation => 1,
        _ if ending.has_bad_input => 2,
        0 if has_error => 2,
        _ => of_command,
    })
}
