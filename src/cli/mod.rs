//! The command line: a file per subcommand, each of which reads, calls and prints.

mod bench;
mod cell;
mod cell_estimate;
mod characterize;
mod compare;
#[cfg(unix)]
mod cosim;
mod deck;
mod design;
mod export;
mod inputs;
mod library;
mod optimize;
mod outputs;
mod progress;
mod sim;
mod sta;
mod sweep;

use std::borrow::Borrow;
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::Diagnostic;

#[derive(Parser)]
#[command(
    version,
    about,
    after_help = "Examples:
  slewsim sim adder.v --stim adder.stim -o report.html
  slewsim cosim gate_level_netlist.v --spef design.spef -- make -B GATES=yes
  slewsim sim chip.v --stim tb.vcd --liberty cells.lib --spef chip.spef -o waves.fst
  slewsim cell sky130_fd_sc_hd__nand2_1 -o fit.svg"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a netlist with a stimulus
    Sim(Box<sim::Args>),
    /// Run a cocotb test or a Verilog bench in Icarus, with slewsim in the netlist's place
    #[cfg(unix)]
    Cosim(Box<cosim::Args>),
    #[cfg(unix)]
    #[command(hide = true)]
    Preprocess(cosim::PreprocessArgs),
    /// Simulate every combination of stimuli, seeds, corners, slopes, loads and clock periods
    Sweep(Box<sweep::Args>),
    /// Find the slowest and the quickest paths and their slack, without a stimulus
    Sta(Box<sta::Args>),
    /// Turn logic into the fastest netlist of a library's cells
    Map(Box<optimize::Args>),
    /// Size and buffer a netlist of cells, or work out a path, a buffer chain or a wire
    Size(Box<optimize::SizeArgs>),
    /// Show a cell's stages, branches and parameters
    Cell(cell::Args),
    /// Time a chain of nand2 gates under each delay model
    Bench(bench::Args),
    /// Make a cell library from a PDK's transistors, with ngspice
    Characterize(characterize::Args),
    /// Run the same simulation in ngspice, and report the difference
    Compare(Box<compare::Args>),
    /// Write the design for another tool
    #[command(subcommand)]
    Export(Box<export::Args>),
    /// Print a script that makes a shell complete slewsim's options
    #[command(
        after_help = "Example:\n  slewsim completions bash > ~/.local/share/bash-completion/completions/slewsim"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// What a subcommand has for standard output, and whether its expectations and checks held.
struct Outcome {
    text: String,
    passed: bool,
}

impl Outcome {
    fn passed(text: String) -> Self {
        Self { text, passed: true }
    }
}

/// Writes a line to standard error. If that is closed there is nobody left to tell.
fn note(message: impl Display) {
    // One write keeps the line whole beside the output of a bench.
    let _ = std::io::stderr().write_all(format!("{message}\n").as_bytes());
}

/// The same for an error or a warning, in colour on a terminal unless `NO_COLOR` is set.
fn tell(diagnostic: impl Borrow<Diagnostic>) {
    let is_unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_none_or(|name| name == "dumb");
    note(
        diagnostic
            .borrow()
            .render(std::io::stderr().is_terminal() && !is_unwanted && !is_dumb),
    );
}

/// [`tell`], as the analyses take it.
fn warn(warning: &Diagnostic) {
    tell(warning);
}

/// Runs the `slewsim` command on the process's arguments.
pub fn main() -> ExitCode {
    progress::handle_signals();
    run(std::env::args_os())
}

/// Runs it on these, of which the first is the program's name.
pub fn run(args: impl IntoIterator<Item = impl Into<std::ffi::OsString> + Clone>) -> ExitCode {
    let outcome = match Cli::parse_from(args).command {
        Command::Sim(args) => sim::run(&args),
        #[cfg(unix)]
        Command::Cosim(args) => return exit(cosim::run(&args)),
        #[cfg(unix)]
        Command::Preprocess(args) => cosim::preprocess(&args),
        Command::Sweep(args) => sweep::run(*args),
        Command::Sta(args) => sta::run(&args),
        Command::Map(args) => optimize::map(&args),
        Command::Size(args) => optimize::size(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Cell(args) => cell::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Characterize(args) => characterize::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "slewsim", &mut script);
            Ok(Outcome::passed(
                String::from_utf8_lossy(&script).into_owned(),
            ))
        }
    };
    exit(outcome.and_then(print))
}

/// Writes a result to standard output, and returns its exit status.
fn print(Outcome { text, passed }: Outcome) -> Result<u8, Diagnostic> {
    let mut stdout = std::io::stdout();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Diagnostic::error(format!(
            "cannot write to standard output: {cause}"
        ))),
        _ if progress::is_interrupted() => Ok(progress::INTERRUPTED),
        _ => Ok(u8::from(!passed)),
    }
}

fn exit(status: Result<u8, Diagnostic>) -> ExitCode {
    ExitCode::from(status.unwrap_or_else(|error| {
        tell(error);
        2
    }))
}
