//! Parses `.stim` statements against a design, and gives each its time.

use super::line::Line;
use super::{Block, Program, Statement, Timed};
use crate::diagnostic::Result;
use crate::formats::text::Source;
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Expectation, Measure, Quantity, Trigger};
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

fn trigger(line: &mut Line, [up, down]: [&str; 2]) -> Result<Trigger> {
    let (_, net) = line.net()?;
    Ok(Trigger {
        net,
        rising: if line.take(up) {
            Some(true)
        } else {
            line.take(down).then_some(false)
        },
    })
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

    fn clock(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
        let (name, net) = line.net()?;
        line.must_be_inputs(name, &[net])?;
        line.require("period")?;
        let period = line.duration()?;
        let (mut high, mut cycles, mut slope) = (Time::from_fs(period.fs() / 2), None, self.slope);
        while line.peek().is_some() {
            match () {
                () if line.take("high") => high = line.duration()?,
                () if line.take("cycles") => cycles = Some(line.count()?),
                () if line.take("slope") => slope = Some(line.quantity("a slope")?),
                () => return Err(line.expected("`high`, `cycles`, `slope` or the end of the line")),
            }
        }
        if high >= period || (cycles.is_none() && self.depth > 0) {
            return Err(line.error(
                at,
                "a clock must be high for less than its period, and inside `repeat` needs `cycles`",
            ));
        }
        self.parsed.endless = self.parsed.endless.or(cycles.is_none().then_some(at));
        let level = |value| vec![(net, Some(value))];
        self.drive(self.frame.now, level(Logic::Zero), slope);
        self.looped(line, at, cycles, Some(period), |this| {
            this.drive(period - high, level(Logic::One), slope);
            this.drive(period, level(Logic::Zero), slope);
            Ok(())
        })
        .map(drop)
    }

    fn pulse(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
        let (name, values) = assignment(line)?;
        line.must_be_inputs(name, &nets_of(&values))?;
        line.require("for")?;
        let (width, slope) = (line.duration()?, self.slope(line)?);
        let opposite = |&(net, value): &(NetId, Option<Logic>)| {
            Some((net, Some(Logic::from(!value?.to_bool()?))))
        };
        let back = values
            .iter()
            .map(opposite)
            .collect::<Option<_>>()
            .ok_or_else(|| line.error(name, "a pulse goes to 0 or 1"))?;
        self.drive(self.frame.now, values, slope);
        self.drive(later(line, at, self.frame.now, 1, width)?, back, slope);
        Ok(())
    }

    /// Names of nets, up to one of the `ends`.
    fn columns(
        line: &mut Line<'a>,
        ends: &[&str],
        are_inputs: bool,
    ) -> Result<Vec<(&'a str, Vec<NetId>)>> {
        let mut columns = Vec::new();
        while columns.is_empty()
            || line
                .peek()
                .is_some_and(|word| !ends.iter().any(|end| end.eq_ignore_ascii_case(word)))
        {
            let (name, nets) = line.bus()?;
            if are_inputs {
                line.must_be_inputs(name, &nets)?;
            }
            columns.push((name, nets));
        }
        Ok(columns)
    }

    fn random(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
        let count = line.count()?;
        let nets = Self::columns(line, &["every"], true)?
            .into_iter()
            .flat_map(|column| column.1)
            .collect();
        line.require("every")?;
        let period = line.duration()?;
        let seed = if line.take("seed") {
            line.count()?
        } else {
            self.parsed.program.seeds.len() as u64
        };
        let (slope, generator) = (self.slope(line)?, self.parsed.program.seeds.len());
        self.parsed.program.seeds.push(seed);
        let finish = self.looped(line, at, Some(count), Some(period), |this| {
            this.add(
                Time::ZERO,
                Statement::Random {
                    nets,
                    generator,
                    slope,
                },
            );
            Ok(())
        })?;
        self.move_to(finish);
        Ok(())
    }

    fn table(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
        let inputs = Self::columns(line, &["->", "every"], true)?;
        let outputs = if line.take("->") {
            Self::columns(line, &["every"], false)?
        } else {
            Vec::new()
        };
        line.require("every")?;
        let (period, slope) = (line.duration()?, self.slope(line)?);
        line.finish()?;
        while let Some(mut row) = self.body_line(at)? {
            let (start, end) = (self.frame.now, later(line, at, self.frame.now, 1, period)?);
            let cell = |row: &mut Line<'a>,
                        (name, nets): &(&str, Vec<NetId>)|
             -> Result<(&'a str, Values)> {
                Ok((
                    row.peek().unwrap_or_default(),
                    nets.iter()
                        .copied()
                        .zip(row.value(name, nets.len())?)
                        .collect(),
                ))
            };
            for column in &inputs {
                self.drive(start, cell(&mut row, column)?.1, slope);
            }
            if !outputs.is_empty() {
                row.require("->")?;
            }
            for column in &outputs {
                let (at, values) = cell(&mut row, column)?;
                self.expect(end - Time::from_fs(1), &row, at, column.0, values);
            }
            row.finish()?;
            self.move_to(end);
        }
        Ok(())
    }

    fn measure(&mut self, line: &mut Line<'a>) -> Result<()> {
        const EDGES: [&str; 2] = ["rise", "fall"];
        let name = line.word("the measurement's name")?;
        if self
            .parsed
            .measures
            .iter()
            .any(|measure| measure.name == name)
        {
            return Err(line.error(name, format!("there is already a measurement `{name}`")));
        }
        let quantity = match () {
            () if line.take("delay") => {
                let from = trigger(line, EDGES)?;
                line.require("->")?;
                Quantity::Delay(from, trigger(line, EDGES)?)
            }
            () if line.take("slope") => Quantity::Slope(trigger(line, EDGES)?),
            () if line.take("period") => Quantity::Period(trigger(line, EDGES)?),
            () if line.take("width") => Quantity::Width(trigger(line, ["high", "low"])?),
            () => return Err(line.expected("`delay`, `slope`, `period` or `width`")),
        };
        let since = if line.take("since") {
            line.quantity("a time")?
        } else {
            Time::ZERO
        };
        self.parsed.measures.push(Measure {
            name: name.to_owned(),
            quantity,
            since,
        });
        Ok(())
    }
}
