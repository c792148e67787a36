//! Parses `.stim` statements against a design, and gives each its time.

mod measure;
mod patterns;

use super::line::Line;
use super::{Block, Program, Statement, Timed};
use crate::diagnostic::Result;
use crate::formats::text::Source;
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Expectation, Measure};
use crate::netlist::{Design, NetId};
use crate::units::{Capacitance, Time};

const MAX_NESTING: usize = 32;
const STATEMENTS: [&str; 15] = [
    "at", "after", "clock", "pulse", "repeat", "table", "random", "expect", "force", "release",
    "measure", "load", "slope", "stop", "end",
];

#[derive(Default)]
pub(super) struct Parsed<'a> {
    pub program: Program,
    pub loads: Vec<(NetId, Capacitance)>,
    pub measures: Vec<Measure>,
    /// The time and the text of the latest expectation.
    pub last_expectation: Option<(Time, &'a str)>,
    /// A clock that has no number of cycles.
    pub endless: Option<&'a str>,
}

/// The file, or the body of a `repeat`, while it is being read.
#[derive(Default)]
struct Frame<'a> {
    block: Block,
    now: Time,
    /// The latest time that it reaches.
    end: Time,
    last_expectation: Option<(Time, &'a str)>,
}

struct Parser<'a> {
    source: &'a Source,
    file: std::sync::Arc<str>,
    lines: Box<dyn Iterator<Item = Line<'a>> + 'a>,
    parsed: Parsed<'a>,
    frame: Frame<'a>,
    depth: usize,
    slope: Option<Time>,
    stop: Option<Time>,
}

/// Nets, leftmost first, each with a value or left open.
type Values = Vec<(NetId, Option<Logic>)>;

pub(super) fn parse<'a>(source: &'a Source, design: &'a Design) -> Result<Parsed<'a>> {
    let lines = (1..)
        .zip(source.text.lines())
        .map(|(number, text)| Line::new(source, design, number, text))
        .filter(|line| line.peek().is_some());
    let (parsed, frame) = Default::default();
    let mut parser = Parser {
        source,
        file: source.name.as_str().into(),
        lines: Box::new(lines),
        parsed,
        frame,
        depth: 0,
        slope: None,
        stop: None,
    };
    while let Some(mut line) = parser.lines.next() {
        parser.statement(&mut line)?;
    }
    let frame = std::mem::take(&mut parser.frame);
    (parser.parsed.program.end, parser.parsed.last_expectation) =
        (parser.stop.unwrap_or(frame.end), frame.last_expectation);
    parser.close(frame.block);
    Ok(parser.parsed)
}

/// `start + count·step`, within the limit of time.
fn later(line: &Line, at: &str, start: Time, count: u64, step: Time) -> Result<Time> {
    let time = i128::from(start.fs()) + i128::from(count) * i128::from(step.fs());
    if time > Time::MAX.fs().into() {
        Err(line.error(at, "this goes beyond the limit of 4000 s"))
    } else {
        Ok(Time::from_fs(time as i64))
    }
}

fn assignment<'a>(line: &mut Line<'a>) -> Result<(&'a str, Values)> {
    if !line.is_assignment() {
        return Err(line.expected("`NET=VALUE`"));
    }
    let (name, nets) = line.bus()?;
    line.word("`=`")?;
    let values = line.value(name, nets.len())?;
    Ok((name, nets.into_iter().zip(values).collect()))
}

/// Calls `item` once, and again while `NET=VALUE` follows.
fn assignments<'a>(
    line: &mut Line<'a>,
    mut item: impl FnMut(&mut Line<'a>, &'a str, Values) -> Result<()>,
) -> Result<()> {
    loop {
        let (name, values) = assignment(line)?;
        item(line, name, values)?;
        if !line.is_assignment() {
            return Ok(());
        }
    }
}

fn nets_of(values: &Values) -> Vec<NetId> {
    values.iter().map(|value| value.0).collect()
}

impl<'a> Parser<'a> {
    fn close(&mut self, mut block: Block) -> usize {
        block.statements.sort_by_key(|timed| timed.offset);
        self.parsed.program.blocks.push(block);
        self.parsed.program.blocks.len() - 1
    }

    fn add(&mut self, offset: Time, statement: Statement) {
        self.frame.end = self.frame.end.max(offset);
        let order = self.frame.block.statements.len();
        self.frame.block.statements.push(Timed {
            offset,
            order,
            statement,
        });
    }

    fn move_to(&mut self, time: Time) {
        (self.frame.now, self.frame.end) = (time, self.frame.end.max(time));
    }

    fn drive(&mut self, time: Time, values: Values, slope: Option<Time>) {
        for (net, value) in values
            .into_iter()
            .filter_map(|(net, value)| Some((net, value?)))
        {
            self.add(time, Statement::Act(Action::Drive { net, value, slope }));
        }
    }

    fn expect(&mut self, time: Time, line: &Line, at: &'a str, name: &str, bits: Values) {
        let expectation = Expectation {
            name: name.to_owned(),
            bits,
            file: self.file.clone(),
            line: line.number,
        };
        self.frame.last_expectation = self.frame.last_expectation.max(Some((time, at)));
        self.add(time, Statement::Act(Action::Expect(Box::new(expectation))));
    }

    /// An optional `slope TIME`.
    fn slope(&self, line: &mut Line) -> Result<Option<Time>> {
        if line.take("slope") {
            line.quantity("a slope").map(Some)
        } else {
            Ok(self.slope)
        }
    }

    fn statement(&mut self, line: &mut Line<'a>) -> Result<()> {
        let at = line.peek().unwrap_or_default();
        if line.take("at") {
            if self.depth > 0 {
                return Err(line
                    .error(at, "an absolute time cannot be repeated")
                    .hint("use `after` inside `repeat`"));
            }
            let time = line.quantity("a time")?;
            self.move_to(time);
        } else if line.take("after") {
            let step = line.quantity("a time")?;
            self.move_to(later(line, at, self.frame.now, 1, step)?);
        }
        let (Some(at), now) = (line.peek(), self.frame.now) else {
            return Ok(());
        };
        if line.is_assignment() {
            let mut waiting = Values::with_capacity(32);
            return assignments(line, |line, name, values| {
                line.must_be_inputs(name, &nets_of(&values))?;
                waiting.extend(values);
                // A slope applies to the values since the one before.
                if !line.is_assignment() {
                    let slope = self.slope(line)?;
                    self.drive(now, std::mem::take(&mut waiting), slope);
                }
                Ok(())
            })
            .and_then(|()| line.finish());
        }
        match line.word("a statement")?.to_ascii_lowercase().as_str() {
            "expect" => assignments(line, |line, name, values| {
                self.expect(now, line, name, name, values);
                Ok(())
            })?,
            "force" => assignments(line, |line, _, values| {
                let slope = self.slope(line)?;
                let forces = values.into_iter().filter_map(|(net, value)| {
                    Some(Action::Force {
                        net,
                        value: value?,
                        slope,
                    })
                });
                forces.for_each(|force| self.add(now, Statement::Act(force)));
                Ok(())
            })?,
            "release" => loop {
                line.bus()?
                    .1
                    .into_iter()
                    .for_each(|net| self.add(now, Statement::Act(Action::Release { net })));
                if line.peek().is_none() {
                    break;
                }
            },
            "slope" => self.slope = Some(line.quantity("a slope")?),
            "stop" if self.depth == 0 => {
                self.stop = Some(if line.peek().is_some() {
                    line.quantity("a time")?
                } else {
                    now
                })
            }
            "load" if self.depth == 0 => {
                let ((_, nets), load) = (line.bus()?, line.quantity("a capacitance")?);
                self.parsed
                    .loads
                    .extend(nets.into_iter().map(|net| (net, load)));
            }
            "measure" if self.depth == 0 => self.measure(line)?,
            "stop" | "load" | "measure" => {
                return Err(line.error(at, format!("`{at}` cannot be repeated")));
            }
            "clock" => self.clock(line, at)?,
            "pulse" => self.pulse(line, at)?,
            "random" => self.random(line, at)?,
            "repeat" => self.repeat(line, at)?,
            "table" => self.table(line, at)?,
            "end" => return Err(line.error(at, "this `end` has no `repeat` or `table`")),
            _ => {
                return Err(line
                    .error(
                        at,
                        format!("expected a statement or `NET=VALUE`, found `{at}`"),
                    )
                    .nearest(at, STATEMENTS));
            }
        }
        line.finish()
    }

    /// The next line of the block that `at` opens, or `None` at its `end`.
    fn body_line(&mut self, at: &str) -> Result<Option<Line<'a>>> {
        let mut line = self
            .lines
            .next()
            .ok_or_else(|| self.source.error(at, format!("this `{at}` has no `end`")))?;
        if line.take("end") {
            line.finish().map(|()| None)
        } else {
            Ok(Some(line))
        }
    }

    /// Reads statements into a block of their own, and adds one that runs it `count` times, once in each `period`.
    /// Without a period, it is the time that the statements take. Returns the time at which the last period ends.
    fn looped(
        &mut self,
        line: &Line,
        at: &str,
        count: Option<u64>,
        period: Option<Time>,
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Time> {
        if self.depth >= MAX_NESTING {
            return Err(line.error(at, format!("repeats nest more than {MAX_NESTING} deep")));
        }
        let outer = std::mem::take(&mut self.frame);
        self.depth += 1;
        fill(self)?;
        self.depth -= 1;
        let body = std::mem::replace(&mut self.frame, outer);
        let (start, period) = (self.frame.now, period.unwrap_or(body.now));
        if period == Time::ZERO {
            return Err(line
                .error(at, "no time passes in what is repeated")
                .hint("add a line such as `after 1ns`"));
        }
        let finish = later(line, at, start, count.unwrap_or(0), period)?;
        if count != Some(0) && !body.block.statements.is_empty() {
            let block = self.close(body.block);
            self.add(
                start,
                Statement::Repeat {
                    block,
                    count,
                    period,
                },
            );
            let last = (finish - period).max(start);
            self.frame.end = self.frame.end.max(if count.is_some() {
                later(line, at, last, 1, body.end.max(period))?
            } else {
                start
            });
            self.frame.last_expectation = self
                .frame
                .last_expectation
                .max(body.last_expectation.map(|(time, at)| (last + time, at)));
        }
        Ok(finish)
    }

    fn repeat(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
        let count = line.count()?;
        line.finish()?;
        let finish = self.looped(line, at, Some(count), None, |this| {
            while let Some(mut line) = this.body_line(at)? {
                this.statement(&mut line)?;
            }
            Ok(())
        })?;
        self.move_to(finish);
        Ok(())
    }
}
