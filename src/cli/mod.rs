//! The command line: a file per subcommand, each of which reads, calls and prints.

mod bench;
mod cell;
mod characterize;
mod compare;
mod design;
mod export;
mod inputs;
mod library;
mod outputs;
mod sim;
mod twin;

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Simulate a netlist with a stimulus
    Sim(Box<sim::Args>),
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
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Runs the `slewsim` command on the process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Sim(args) => sim::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Cell(args) => cell::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Characterize(args) => characterize::run(&args),
    };
    let status = outcome.and_then(|Outcome { text, passed }| {
        let mut stdout = std::io::stdout();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
                Err(crate::Diagnostic::error(format!("cannot write to standard output: {cause}")))
            }
            _ => Ok(u8::from(!passed)),
        }
    });
    ExitCode::from(status.unwrap_or_else(|error| {
        note(error);
        2
    }))
}
