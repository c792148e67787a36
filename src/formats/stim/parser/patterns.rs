//! The statements that stand for many edges: `clock`, `pulse`, `random` and `table`.

use super::{Parser, Values, assignment, later, nets_of};
use crate::diagnostic::Result;
use crate::formats::stim::Statement;
use crate::formats::stim::line::Line;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::units::Time;

impl<'a> Parser<'a> {
    pub(super) fn clock(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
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

    pub(super) fn pulse(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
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

    pub(super) fn random(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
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

    pub(super) fn table(&mut self, line: &mut Line<'a>, at: &'a str) -> Result<()> {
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
}
