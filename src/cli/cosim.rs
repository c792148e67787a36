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
use crate::cosim::{Cosim, Ending, Timing};
use crate::diagnostic::{Diagnostic, Result};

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

/// Returns the exit status.
pub(super) fn run(args: &Args) -> Result<u8> {
    let Args {
        settings, results, ..
    } = args;
    results.check()?;
    if settings.scope.is_some() {
        return Err(Diagnostic::error(
            "`--scope` is for a VCD; `cosim` finds the netlist in the bench by itself",
        ));
    }
    let (design, library, options) = settings.load(&args.design, results.cell_nodes)?;
    design.warnings().iter().for_each(tell);
    warn_of_options(&options, &design, &library, &mut warn);
    results.questions(&design)?;
    let timing = Timing {
        clocks: settings
            .testbench()
            .retiming(&design)?
            .find_clocks(&design, &library),
        input_delay: settings.input_delay,
        slope: settings.input_slope.unwrap_or(library.nominal_slope()),
        until: settings.until,
        tell: |violation| note(format!("slewsim: {violation}")),
    };
    let (netlists, probes, must_stop) =
        (&args.design.netlists, &args.probe, progress::is_interrupted);
    let cosim = Cosim {
        design: &design,
        library: &library,
        netlists,
        probes,
        timing,
        must_stop,
    };
    progress::catch_interrupts();
    let Ending { status, runs } =
        cosim.run(&args.command, results.json, |mut session, number| {
            let run = Run {
                design: &design,
                library: &library,
                options: &options,
                measures: Vec::new(),
                number,
                bench: None,
            };
            results.simulate(run, &mut session)
        })?;
    let (mut has_violation, mut has_error) = (false, false);
    for run in runs {
        match run {
            Ok(outcome) => has_violation |= print(outcome)? != 0,
            Err(error) => {
                has_error = true;
                tell(error);
            }
        }
    }
    let of_command = status
        .code()
        .or(status.signal().map(|signal| 128 + signal))
        .unwrap_or(1) as u8;
    Ok(match of_command {
        _ if progress::is_interrupted() => progress::INTERRUPTED,
        _ if has_violation => 1,
        0 if has_error => 2,
        _ => of_command,
    })
}
