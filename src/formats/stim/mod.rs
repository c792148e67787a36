//! The `.stim` language, described in `docs/stimulus.md`.

mod line;
mod parser;
mod player;
pub(super) mod script;

use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::stimulus::{Action, StimulusFile};
use crate::netlist::{Design, NetId};
use crate::units::Time;

/// Statements in the order of their times, which count from the start of the block.
#[derive(Clone, Debug, Default)]
struct Block {
    statements: Vec<Timed>,
}

#[derive(Clone, Debug)]
struct Timed {
    offset: Time,
    /// Its place in the file, which orders statements of one time.
    order: usize,
    statement: Statement,
}

#[derive(Clone, Debug)]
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

#[derive(Clone, Debug, Default)]
struct Program {
    /// The file's own is the last.
    blocks: Vec<Block>,
    seeds: Vec<u64>,
    end: Time,
}

/// The most actions that a run may take. That many would take hours even with no circuit to drive.
const MAX_ACTIONS: f64 = 1e10;

impl Program {
    /// At most how many actions there are up to `end`.
    fn actions(&self, end: Time) -> f64 {
        let mut counts: Vec<f64> = Vec::new();
        for block in &self.blocks {
            let count = |timed: &Timed| match timed.statement {
                _ if timed.offset > end => 0.0,
                Statement::Act(_) => 1.0,
                Statement::Random { ref nets, .. } => nets.len() as f64,
                Statement::Repeat {
                    block,
                    count,
                    period,
                } => {
                    let in_time = (end - timed.offset)
                        .fs()
                        .checked_div(period.fs())
                        .map_or(u64::MAX, |passes| passes as u64 + 1);
                    count.unwrap_or(u64::MAX).min(in_time) as f64 * counts[block].max(1.0)
                }
            };
            counts.push(block.statements.iter().map(count).sum());
        }
        counts.pop().unwrap_or(0.0)
    }
}

pub(super) fn read(source: &Source, design: &Design, until: Option<Time>) -> Result<StimulusFile> {
    let parsed = parser::parse(source, design)?;
    let warnings = check(source, &parsed, until)?;
    let parser::Parsed {
        program,
        loads,
        measures,
        ..
    } = parsed;
    Ok(StimulusFile {
        stimulus: Box::new(player::Player::new(program)),
        loads,
        measures,
        warnings,
    })
}

/// Refuses a run that would not end, and returns the warnings.
fn check(source: &Source, parsed: &parser::Parsed, until: Option<Time>) -> Result<Vec<Diagnostic>> {
    let parser::Parsed {
        ref program,
        last_expectation,
        endless,
        ..
    } = *parsed;
    if let (Some(at), None, Time::ZERO) = (endless, until, program.end) {
        return Err(source
            .error(at, "this clock runs for ever, and nothing ends the run")
            .hint("add `stop 100ns`, or use `--until`"));
    }
    let end = until.unwrap_or(program.end);
    let actions = program.actions(end);
    if actions > MAX_ACTIONS {
        let message =
            format!("the stimulus has {actions:.0e} actions by {end}, and the limit is 1e10");
        return Err(source
            .error(endless.unwrap_or(&source.text), message)
            .hint("end the run sooner, with `stop` or `--until`"));
    }
    let warnings = last_expectation
        .filter(|&(time, _)| time > end)
        .map(|(time, at)| {
            let message =
                format!("the run ends at {end}, so expectations up to {time} are not checked");
            Diagnostic::warning(message).at(source.place(source.offset_of(at)))
        });
    Ok(warnings.into_iter().collect())
}
