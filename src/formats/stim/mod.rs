//! The `.stim` language, described in `docs/stimulus.md`.

mod line;
mod parser;
mod player;

use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::stimulus::{Action, Testbench};
use crate::netlist::{Design, NetId};
use crate::units::Time;

/// Statements in the order of their times, which count from the start of the block.
#[derive(Debug, Default)]
struct Block {
    statements: Vec<Timed>,
}

#[derive(Debug)]
struct Timed {
    offset: Time,
    /// Its place in the file, which orders statements of one time.
    order: usize,
    statement: Statement,
}

#[derive(Debug)]
enum Statement {
    Act(Action),
    /// Runs `block` `count` times, or without end, once in each `period`.
    Repeat {
        block: usize,
        count: Option<u64>,
        period: Time,
    },
    /// Gives each net a bit from the generator of this index.
    Random {
        nets: Vec<NetId>,
        generator: usize,
        slope: Option<Time>,
    },
}

#[derive(Debug, Default)]
struct Program {
    /// The file's own is the last.
    blocks: Vec<Block>,
    seeds: Vec<u64>,
    end: Time,
}

pub(super) fn read(source: &Source, design: &Design, until: Option<Time>) -> Result<Testbench> {
    let parser::Parsed { program, loads, measures, last_expectation, endless } = parser::parse(source, design)?;
    if let (Some(at), None, Time::ZERO) = (endless, until, program.end) {
        return Err(source
            .error(at, "this clock runs for ever, and nothing ends the run")
            .hint("add `stop 100ns`, or use `--until`"));
    }
    let end = until.unwrap_or(program.end);
    let warnings = last_expectation.filter(|&(time, _)| time > end).map(|(time, at)| {
        let message = format!("the run ends at {end}, so expectations up to {time} are not checked");
        Diagnostic::warning(message).at(source.place(source.offset_of(at)))
    });
    Ok(Testbench {
        stimulus: Box::new(player::Player::new(program)),
        loads,
        measures,
        warnings: warnings.into_iter().collect(),
    })
}
