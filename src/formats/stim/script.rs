//! A stimulus that is read once and played many times, with other seeds and at other clock periods.

use std::path::Path;
use std::sync::Arc;

use super::line::Line;
use super::player::Player;
use super::{Program, Statement, Timed, check, parser};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::{Lines, Source};
use crate::formats::vcd;
use crate::netlist::stimulus::{Action, Measure, Stimulus};
use crate::netlist::{Design, NetId};
use crate::units::{Capacitance, Time};

/// What a `.stim` file or a VCD holds.
#[derive(Debug)]
pub(crate) struct Script {
    body: Body,
    measures: Vec<Measure>,
    until: Option<Time>,
    /// The period of the file's first `clock` statement.
    pub clock: Option<Time>,
    pub loads: Vec<(NetId, Capacitance)>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
enum Body {
    Program(Program),
    Recording(Recording),
}

/// One playing of a script.
pub(crate) struct Take {
    pub stimulus: Box<dyn Stimulus>,
    pub measures: Vec<Measure>,
    pub until: Option<Time>,
}

impl Script {
    /// The arguments are those of [`load_stimulus`](crate::formats::load_stimulus).
    pub fn load(
        path: &Path,
        design: &Design,
        scope: Option<&str>,
        until: Option<Time>,
    ) -> Result<Self> {
        let mut lines = Lines::open(path)?;
        if lines
            .first_mark()?
            .ok_or_else(|| lines.error(0, "the stimulus is empty"))?
            == '$'
        {
            let body = Body::Recording(Recording::of(
                &mut *vcd::replay(lines, design, scope, false)?.stimulus,
                until,
            )?);
            return Ok(Self {
                body,
                measures: vec![],
                until,
                clock: None,
                loads: vec![],
                warnings: vec![],
            });
        }
        let source = lines.into_source()?;
        let parsed = parser::parse(&source, design)?;
        let (warnings, clock) = (
            check(&source, &parsed, until)?,
            first_clock(&source, design),
        );
        Ok(Self {
            body: Body::Program(parsed.program),
            measures: parsed.measures,
            until,
            clock,
            loads: parsed.loads,
            warnings,
        })
    }

    pub fn is_random(&self) -> bool {
        matches!(&self.body, Body::Program(program) if !program.seeds.is_empty())
    }

    /// Whether any edge is left to the run's input slope. A starting value is no edge.
    pub fn uses_input_slope(&self) -> bool {
        let lacks_slope = |action: &Action| {
            matches!(
                action,
                Action::Drive { slope: None, .. } | Action::Force { slope: None, .. }
            )
        };
        let statement_lacks = |timed: &Timed| match &timed.statement {
            Statement::Act(action) => lacks_slope(action),
            other => matches!(other, Statement::Random { slope: None, .. }),
        };
        match &self.body {
            Body::Recording(all) => all
                .actions
                .iter()
                .any(|(time, action)| *time > Time::ZERO && lacks_slope(action)),
            Body::Program(program) => {
                program.blocks.split_last().is_some_and(|(file, repeated)| {
                    let later = file
                        .statements
                        .iter()
                        .filter(|timed| timed.offset > Time::ZERO);
                    later
                        .chain(repeated.iter().flat_map(|block| &block.statements))
                        .any(statement_lacks)
                })
            }
        }
    }

    /// `seed` replaces that of every `random` statement. `period` scales every time, so that the first clock has it.
    pub fn take(&self, seed: Option<u64>, period: Option<Time>) -> Result<Take> {
        let stimulus: Box<dyn Stimulus> = match &self.body {
            Body::Recording(recording) => Box::new(recording.clone()),
            Body::Program(program) => {
                let mut program = program.clone();
                for (place, written) in (0_u64..).zip(&mut program.seeds) {
                    // Far apart, so that one seed's second statement does not repeat the next seed's first.
                    *written = seed.map_or(*written, |seed| seed.wrapping_add(place << 32));
                }
                Box::new(Player::new(program))
            }
        };
        let mut measures = self.measures.clone();
        let Some((from, to)) = self.clock.zip(period) else {
            return Ok(Take {
                stimulus,
                measures,
                until: self.until,
            });
        };
        let scaled = Scaled {
            stimulus,
            until: self.until,
            from,
            to,
        };
        if scaled.time(self.until.unwrap_or(scaled.stimulus.end())) > Time::MAX {
            return Err(Diagnostic::error(format!(
                "at a period of {to} the run goes beyond the limit of 4000 s"
            )));
        }
        measures
            .iter_mut()
            .for_each(|measure| measure.since = scaled.time(measure.since));
        Ok(Take {
            until: self.until.map(|until| scaled.time(until)),
            stimulus: Box::new(scaled),
            measures,
        })
    }
}

/// The file has been parsed without error. Its program cannot tell, for there a clock is like any other `repeat`.
fn first_clock(source: &Source, design: &Design) -> Option<Time> {
    source.text.lines().find_map(|text| {
        let mut line = Line::new(source, design, 0, text);
        if line.take("at") || line.take("after") {
            line.quantity::<Time>("a time").ok()?;
        }
        line.take("clock").then_some(())?;
        line.net()
            .and_then(|_| line.require("period"))
            .and_then(|()| line.duration())
            .ok()
    })
}

/// A stimulus's actions, held in memory and shared by its copies.
#[derive(Clone, Debug)]
struct Recording {
    actions: Arc<Vec<(Time, Action)>>,
    played: usize,
    end: Time,
}

impl Recording {
    fn of(stimulus: &mut dyn Stimulus, until: Option<Time>) -> Result<Self> {
        let actions =
            std::iter::from_fn(|| stimulus.next(until).transpose()).collect::<Result<_>>()?;
        Ok(Self {
            actions: Arc::new(actions),
            played: 0,
            end: stimulus.end(),
        })
    }
}

impl Stimulus for Recording {
    /// It was recorded only up to the end of the run.
    fn next(&mut self, _: Option<Time>) -> Result<Option<(Time, Action)>> {
        self.played += 1;
        Ok(self.actions.get(self.played - 1).cloned())
    }

    fn end(&self) -> Time {
        self.end
    }
}

/// A stimulus in which what took `from` takes `to`.
struct Scaled {
    stimulus: Box<dyn Stimulus>,
    /// The end of the run, before scaling.
    until: Option<Time>,
    from: Time,
    to: Time,
}

impl Scaled {
    /// Each time is scaled by itself, so that no error adds up, and rounded down, so that what a table expects just
    /// before its next row stays before it.
    fn time(&self, time: Time) -> Time {
        let fs = i128::from(time.fs()) * i128::from(self.to.fs()) / i128::from(self.from.fs());
        Time::from_fs(fs.try_into().unwrap_or(i64::MAX))
    }
}

impl Stimulus for Scaled {
    fn next(&mut self, _: Option<Time>) -> Result<Option<(Time, Action)>> {
        Ok(self
            .stimulus
            .next(self.until)?
            .map(|(time, action)| (self.time(time), action)))
    }

    fn end(&self) -> Time {
        self.time(self.stimulus.end())
    }
}
