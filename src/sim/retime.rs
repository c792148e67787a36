//! Fits a test bench that knows no delays to a design that has them: data comes later than the clock, and recorded
//! outputs are compared just before the clock samples them.

use std::collections::{BTreeMap, VecDeque};

use slotmap::SecondaryMap;

use super::clocks::{self, Clocks};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Expectation, Stimulus};
use crate::netlist::{Design, Direction, NetId};
use crate::transition::RiseFall;
use crate::units::Time;

#[derive(Clone, Debug, Default)]
pub(crate) struct Retiming {
    /// With none, they are found from the design.
    pub clocks: Vec<NetId>,
    pub input_delay: Time,
    pub checks_outputs: bool,
}

impl Retiming {
    pub fn new(design: &Design, clocks: &[String], input_delay: Time) -> Result<Self> {
        let clock = |name: &String| {
            let net = design.net(name)?;
            match design.nets[net].port {
                Some(Direction::Input | Direction::Inout) => Ok(net),
                _ => Err(Diagnostic::error(format!(
                    "the clock `{name}` is not an input of `{}`",
                    design.name()
                ))),
            }
        };
        if input_delay < Time::ZERO {
            return Err(Diagnostic::error("the input delay cannot be negative"));
        }
        Ok(Self {
            clocks: clocks.iter().map(clock).collect::<Result<_>>()?,
            input_delay,
            checks_outputs: false,
        })
    }

    /// A named clock on which no cell is found to sample is taken to act as it rises.
    pub fn find_clocks(&self, design: &Design, library: &Library) -> Clocks {
        const ON_RISE: [bool; 2] = [false, true];
        let found = clocks::find(design, library);
        if self.clocks.is_empty() {
            return found;
        }
        let with_edges = |&net: &NetId| (net, found.get(net).copied().unwrap_or(ON_RISE));
        self.clocks.iter().map(with_edges).collect()
    }
}

/// Data that changes at the very time of a clock's sampling edge.
#[derive(Clone, Copy)]
pub(super) struct Race {
    pub time: Time,
    pub data: NetId,
    pub clock: NetId,
}

/// What the stimulus does at one instant.
#[derive(Default)]
struct Instant {
    /// A clock that has an edge on which cells sample, and another input that changes.
    sampling_clock: Option<NetId>,
    changed_data: Option<NetId>,
}

/// Reads a stimulus an instant at a time.
#[derive(Default)]
pub(super) struct Retimer {
    settings: Retiming,
    pub clocks: Clocks,
    /// The first action of the next instant.
    ahead: Option<(Time, Action)>,
    /// The actions that keep their times, and those that wait for the input delay.
    prompt: VecDeque<(Time, Action)>,
    delayed: VecDeque<(Time, Action)>,
    levels: SecondaryMap<NetId, Logic>,
    /// The recorded outputs, by their first bits.
    recorded: BTreeMap<NetId, Box<Expectation>>,
    has_compared: bool,
    /// The first there has been.
    pub race: Option<Race>,
}

impl Retimer {
    pub fn new(settings: Retiming, design: &Design, library: &Library) -> Self {
        Self {
            clocks: settings.find_clocks(design, library),
            settings,
            ..Self::default()
        }
    }

    /// As [`Stimulus::next`].
    pub fn next(
        &mut self,
        stimulus: &mut dyn Stimulus,
        until: Option<Time>,
    ) -> Result<Option<(Time, Action)>> {
        loop {
            if self.prompt.is_empty() && self.ahead.is_none() {
                self.ahead = stimulus.next(until)?;
            }
            let next = self.prompt.front().or(self.ahead.as_ref());
            let next = next.map(|&(time, _)| time);
            let limit = next.or(until).unwrap_or_else(|| stimulus.end());
            if self.delayed.front().is_some_and(|&(due, _)| due <= limit) {
                return Ok(self.delayed.pop_front());
            }
            if !self.prompt.is_empty() {
                return Ok(self.prompt.pop_front());
            }
            let Some(now) = next else {
                return self.end().map(|()| None);
            };
            self.read_instant(now, stimulus, until)?;
        }
    }

    /// A comparison of nothing would pass, so it is an error.
    fn end(&self) -> Result<()> {
        if self.settings.checks_outputs && !self.has_compared {
            let message = "no output was compared: no clock edge came while one had a value";
            return Err(Diagnostic::error(message).hint("`--clock NET` names the clock"));
        }
        Ok(())
    }

    fn read_instant(
        &mut self,
        now: Time,
        stimulus: &mut dyn Stimulus,
        until: Option<Time>,
    ) -> Result<()> {
        let delay = self.settings.input_delay;
        let mut instant = Instant::default();
        let mut records = Vec::new();
        while let Some((_, action)) = self.ahead.take_if(|(time, _)| *time == now) {
            match action {
                Action::Drive { net, value, .. } => {
                    let before = self.levels.insert(net, value).unwrap_or(Logic::X);
                    let is_start = now == Time::ZERO;
                    if !is_start && let Some(rising) = before.rises_to(value) {
                        self.note_edge(&mut instant, net, rising.into());
                    }
                    if is_start || delay == Time::ZERO || self.clocks.contains_key(net) {
                        self.prompt.push_back((now, action));
                    } else {
                        self.delayed.push_back((now + delay, action));
                    }
                }
                Action::Record(values) => records.push(values),
                _ => self.prompt.push_back((now, action)),
            }
            self.ahead = stimulus.next(until)?;
        }
        // Without a clock, outputs have until the next change of an input.
        let is_unclocked = self.clocks.is_empty() && instant.changed_data.is_some();
        if instant.sampling_clock.is_some() || is_unclocked {
            self.compare_outputs(now);
        }
        for values in records {
            let (first_bit, _) = values.bits[0];
            self.recorded.insert(first_bit, values);
        }
        if let (Some(data), Some(clock)) = (instant.changed_data, instant.sampling_clock)
            && delay == Time::ZERO
        {
            let time = now;
            self.race.get_or_insert(Race { time, data, clock });
        }
        Ok(())
    }

    fn note_edge(&self, instant: &mut Instant, net: NetId, direction: RiseFall) {
        match self.clocks.get(net) {
            Some(samples) if samples[direction] => instant.sampling_clock = Some(net),
            Some(_) => {}
            None => instant.changed_data = Some(net),
        }
    }

    /// Expects the outputs to be as they were recorded, before anything else happens at this instant.
    fn compare_outputs(&mut self, now: Time) {
        for values in self.recorded.values().rev() {
            if values.bits.iter().any(|(_, wanted)| wanted.is_some()) {
                self.prompt
                    .push_front((now, Action::Expect(values.clone())));
                self.has_compared = true;
            }
        }
    }
}
