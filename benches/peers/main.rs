//! slewsim beside Icarus Verilog, GHDL and ngspice, each as a whole process, with the ratios next to their targets.
//!
//! `cargo bench --bench peers` runs every case, and `cargo bench --bench peers -- chain load` only those. Besides the
//! peers it needs bash and GNU time. A case whose files are absent is passed over.

mod chain;
mod chips;
mod circuits;
mod icarus;
mod lab;
mod netlist;
mod ngspice;
mod scale;
mod stimulus;
mod table;

use std::path::Path;
use std::process::ExitCode;

use lab::{Lab, project};

/// A name, the files that it needs, and what runs it.
type Case = (&'static str, &'static [&'static str], fn(&Lab));

const CASES: [Case; 10] = [
    ("chips", &[chips::DESIGNS], chips::against_icarus),
    ("chain", &[], chain::against_icarus),
    ("ghdl", &[], chain::against_ghdl),
    ("multiplier", &[], icarus::multiplier),
    ("clocked", &[icarus::S38417], icarus::clocked),
    (
        "ngspice",
        &[ngspice::REFERENCE, ngspice::PDK],
        ngspice::multiplier,
    ),
    ("start", &[], scale::start),
    ("load", &[], scale::load),
    ("memory", &[], scale::memory),
    ("sweep", &[], scale::sweep),
];

fn main() -> ExitCode {
    // Cargo adds `--bench`.
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let names = CASES.map(|case| case.0);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("no case `{unknown}`; there are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, needs, run) in CASES
        .iter()
        .filter(|case| wanted.is_empty() || wanted.iter().any(|own| own == case.0))
    {
        println!("{name}");
        match needs
            .iter()
            .find(|path| !Path::new(&project(path)).exists())
        {
            Some(missing) => println!("  not run: {missing} is missing"),
            None => run(&Lab::new()),
        }
    }
    ExitCode::SUCCESS
}
