//! The commands that define clocks and their properties.

use super::Reader;
use super::call::{Argument, Call, Done, Stop};
use super::objects::Class;
use crate::formats::syntax::Fault;
use crate::netlist::constraints::Clock;
use crate::transition::MinMax;

impl<'a> Reader<'a> {
    pub(super) fn clock(&mut self, list: &Argument<'a>) -> Done<'a, usize> {
        match self.indices(list, Class::Clock)?[..] {
            [clock] => Ok(clock),
            _ => Err(Fault::new(list.at, "expected one clock").into()),
        }
    }

    /// Adds a clock on the command's objects. It replaces one of its name, and without `-add` the others on them.
    fn define(&mut self, call: &Call<'a>, period_ps: f64, edges_ps: [f64; 2], master: Option<usize>) -> Done<'a> {
        let sources =
            if call.arguments.is_empty() { Vec::new() } else { self.nets(&call.expect::<1>("one list")?[0])? };
        let name = match sources.first().filter(|_| !call.has("name")) {
            Some(&net) => self.design.net_name(net),
            None => call.need("name")?.text()?,
        };
        if period_ps < 1e-3 {
            return Err(Fault::new(call.at, "the period must be a femtosecond or more").into());
        }
        let clocks = &mut self.constraints.clocks;
        for other in clocks.iter_mut().filter(|_| !call.has("add")) {
            other.sources.retain(|net| !sources.contains(net));
        }
        let clock = Clock { name: name.to_owned(), period_ps, edges_ps, sources, master, ..Clock::default() };
        match clocks.iter_mut().find(|known| known.name == name) {
            Some(known) => *known = clock,
            None => clocks.push(clock),
        }
        Ok(())
    }

    pub(super) fn create_clock(&mut self, call: &Call<'a>) -> Done<'a> {
        let period = call.need("period")?.number_that("a period above 0", |period| period > 0.0)?;
        let edges = match call.get("waveform") {
            None => [period / 2.0, 0.0],
            Some(list) => match list.numbers()?[..] {
                [rise, fall] if rise < fall && fall - rise < period => [fall, rise],
                [_, _, _, _, ..] => {
                    return Err(Stop::Skip(Fault::new(list.at, "a waveform of several pulses is not supported")));
                }
                _ => {
                    return Err(Fault::new(
                        list.at,
                        "expected the time of a rise, and of a fall within a period after it",
                    )
                    .into());
                }
            },
        };
        self.define(call, period * self.scale.ps, edges.map(|time| time * self.scale.ps), None)
    }

    pub(super) fn generate_clock(&mut self, call: &Call<'a>) -> Done<'a> {
        call.expect::<1>("the pins that the clock is on")?;
        let source = call.need("source")?;
        let nets = self.objects(source, &[Class::Port, Class::Pin, Class::Net])?;
        let clocks = self.constraints.clocks.iter().enumerate();
        let is_source = |net| nets.iter().any(|&object| self.net_of(object) == Some(net));
        let mut masters: Vec<usize> = clocks
            .clone()
            .filter(|(_, defined)| defined.sources.iter().copied().any(is_source))
            .map(|defined| defined.0)
            .collect();
        if masters.is_empty() {
            masters.extend(
                clocks
                    .filter(|(_, defined)| defined.master.is_none() && !defined.sources.is_empty())
                    .map(|defined| defined.0),
            );
        }
        let master = match (call.get("master_clock"), &masters[..]) {
            (Some(name), _) => self.clock(name)?,
            (None, &[only]) => only,
            _ => {
                return Err(Fault::new(source.at, "cannot tell which clock this has")
                    .hint("name it with `-master_clock`")
                    .into());
            }
        };
        let Clock { period_ps, edges_ps: [fall, rise], .. } = self.constraints.clocks[master];
        let factor = match call.get("multiply_by") {
            Some(count) => 1.0 / count.count(1.0)?,
            None => call.need("divide_by")?.count(1.0)?,
        };
        // A divider by an even number turns over on the master's rises alone.
        let high_ps = factor * if factor % 2.0 == 0.0 { period_ps / 2.0 } else { fall - rise };
        let edges =
            if call.has("invert") { [rise + factor * period_ps, rise + high_ps] } else { [rise + high_ps, rise] };
        self.define(call, factor * period_ps, edges, Some(master))
    }

    pub(super) fn propagate_clock(&mut self, call: &Call<'a>) -> Done<'a> {
        for clock in self.indices(&call.expect::<1>("a list of clocks")?[0], Class::Clock)? {
            self.constraints.clocks[clock].is_propagated = true;
        }
        Ok(())
    }

    /// The time in picoseconds and the clocks of a command that takes those two.
    fn time_and_clocks(&mut self, call: &Call<'a>) -> Done<'a, (f32, Vec<usize>)> {
        let [time, clocks] = call.expect("a time and a list of clocks")?;
        Ok(((time.number()? * self.scale.ps) as f32, self.indices(clocks, Class::Clock)?))
    }

    pub(super) fn set_latency(&mut self, call: &Call<'a>) -> Done<'a> {
        let (ps, clocks) = self.time_and_clocks(call)?;
        for clock in clocks {
            let clock = &mut self.constraints.clocks[clock];
            call.set(if call.has("source") { &mut clock.source_latency } else { &mut clock.latency }, |_, _, _| ps);
        }
        Ok(())
    }

    pub(super) fn set_clock_slope(&mut self, call: &Call<'a>) -> Done<'a> {
        let ((ps, clocks), slope) = (self.time_and_clocks(call)?, self.scale.slope);
        call.arguments[0].amount()?;
        clocks.into_iter().for_each(|index| {
            call.set(&mut self.constraints.clocks[index].slopes, |_, rise_fall, _| ps * slope[rise_fall])
        });
        Ok(())
    }

    pub(super) fn set_uncertainty(&mut self, call: &Call<'a>) -> Done<'a> {
        let (ps, clocks) = self.time_and_clocks(call)?;
        for clock in clocks {
            call.chosen(["hold", "setup"], MinMax::BOTH)
                .for_each(|min_max| self.constraints.clocks[clock].uncertainty_ps[min_max] = ps);
        }
        Ok(())
    }
}
