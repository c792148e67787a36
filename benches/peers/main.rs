//! slewsim beside Icarus Verilog, GHDL and ngspice, each as a whole process, with the ratios next to their targets.
//!
//! `cargo bench --bench peers` runs every case, and `cargo bench --bench peers -- chain load` only those. Some cases
//! have parts that can be named too: `-- fst cpu8080` is one trial on one chip, and `-- bus` one netlist of `load`.
//! Besides the peers it needs bash and GNU time. A case whose files are absent is passed over.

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

struct Case {
    name: &'static str,
    run: fn(&Lab),
    /// The files without which it is passed over.
    needs: &'static [&'static str],
    /// Lists of names. Any of them chooses this case, and narrows it.
    parts: &'static [&'static [&'static str]],
}

const CASES: [Case; 10] = [
    Case {
        needs: &[chips::DESIGNS],
        parts: &[&chips::TRIALS, &chips::CHIPS],
        ..Case::new("chips", chips::against_icarus)
    },
    Case::new("chain", chain::against_icarus),
    Case::new("ghdl", chain::against_ghdl),
    Case::new("multiplier", icarus::multiplier),
    Case {
        needs: &[icarus::S38417],
        ..Case::new("clocked", icarus::clocked)
    },
    Case {
        needs: &[ngspice::REFERENCE, ngspice::PDK],
        ..Case::new("ngspice", ngspice::multiplier)
    },
    Case::new("start", scale::start),
    Case {
        parts: &[&scale::LOADS],
        ..Case::new("load", scale::load)
    },
    Case::new("memory", scale::memory),
    Case::new("sweep", scale::sweep),
];

impl Case {
    const fn new(name: &'static str, run: fn(&Lab)) -> Self {
        Self {
            name,
            run,
            needs: &[],
            parts: &[],
        }
    }

    fn answers_to(&self, word: &str) -> bool {
        word == self.name || self.parts.concat().contains(&word)
    }
}

fn main() -> ExitCode {
    // Cargo adds `--bench`.
    let wanted: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let is_known = |word: &str| CASES.iter().any(|case| case.answers_to(word));
    if let Some(unknown) = wanted.iter().find(|word| !is_known(word)) {
        eprintln!("no case `{unknown}`; these are the cases and their parts:");
        for case in &CASES {
            eprintln!("  {:12}{}", case.name, case.parts.concat().join(" "));
        }
        return ExitCode::FAILURE;
    }
    let is_wanted =
        |case: &&Case| wanted.is_empty() || wanted.iter().any(|word| case.answers_to(word));
    for case in CASES.iter().filter(is_wanted) {
        println!("{}", case.name);
        let exists = |path: &str| Path::new(&project(path)).exists();
        match case.needs.iter().find(|path| !exists(path)) {
            Some(missing) => println!("  not run: {missing} is missing"),
            None => (case.run)(&Lab::new(&wanted)),
        }
    }
    ExitCode::SUCCESS
}
