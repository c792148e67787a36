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
        let clock = |name: &String| match design.net(name)? {
            net if matches!(
                design.nets[net].port,
                Some(Direction::Input | Direction::Inout)
            ) =>
            {
                Ok(net)
            }
            _ => Err(Diagnostic::error(format!(
                "the clock `{name}` is not an input of `{}`",
                design.name()
            ))),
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
        let found = clocks::find(design, library);
        let named = self
            .clocks
            .iter()
            .map(|&net| (net, found.get(net).copied().unwrap_or([false, true])));
        if self.clocks.is_empty() {
            found.clone()
        } else {
            named.collect()
        }
    }
}

/// Reads a stimulus an instant at a time.
pub(super) struct Retimer {
    settings: Retiming,
    pub clocks: Clocks,
    /// The first action of the next instant.
    ahead: Option<(Time, Action)>,
    prompt: VecDeque<(Time, Action)>,
    delayed: VecDeque<(Time, Action)>,
    levels: SecondaryMap<NetId, Logic>,
    /// The recorded outputs, by their first bits.
    recorded: BTreeMap<NetId, Box<Expectation>>,
    has_compared: bool,
    /// The first time at which data and a clock changed together, with those two.
    pub race: Option<(Time, [NetId; 2])>,
}

impl Retimer {
    pub fn new(settings: Retiming, design: &Design, library: &Library) -> Self {
        let clocks = settings.find_clocks(design, library);
        let (ahead, prompt, delayed, levels, recorded, has_compared, race) = Default::default();
        Self {
            settings,
            clocks,
            ahead,
            prompt,
            delayed,
            levels,
            recorded,
            has_compared,
            race,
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
            let next = self
                .prompt
                .front()
                .or(self.ahead.as_ref())
                .map(|(time, _)| *time);
            let limit = next.unwrap_or_else(|| until.unwrap_or(stimulus.end()));
            if self.delayed.front().is_some_and(|(due, _)| *due <= limit) {
                return Ok(self.delayed.pop_front());
            }
            match next {
                Some(_) if !self.prompt.is_empty() => return Ok(self.prompt.pop_front()),
                Some(now) => self.read_instant(now, stimulus, until)?,
                None if self.settings.checks_outputs && !self.has_compared => {
                    let error = Diagnostic::error(
                        "no output was compared: no clock edge came while one had a value",
                    );
                    return Err(error.hint("`--clock NET` names the clock"));
                }
                None => return Ok(None),
            }
        }
    }

    fn read_instant(
        &mut self,
        now: Time,
        stimulus: &mut dyn Stimulus,
        until: Option<Time>,
    ) -> Result<()> {
        let (mut sampling_clock, mut changed_data, mut records) = (None, None, Vec::new());
        let (is_start, first_delayed) = (now == Time::ZERO, self.delayed.len());
        while let Some((_, action)) = self.ahead.take_if(|(time, _)| *time == now) {
            match action {
                Action::Drive { net, value, .. } => {
                    let before = self.levels.insert(net, value).unwrap_or(Logic::X);
                    let rising = before.rises_to(value).filter(|_| !is_start);
                    match (self.clocks.get(net), rising) {
                        (Some(samples), Some(rising)) if samples[usize::from(rising)] => {
                            sampling_clock = Some(net)
                        }
                        (None, Some(_)) => changed_data = Some(net),
                        _ => {}
                    }
                    if is_start
                        || self.clocks.contains_key(net)
                        || self.settings.input_delay == Time::ZERO
                    {
                        self.prompt.push_back((now, action));
                    } else {
                        self.delayed
                            .push_back((now + self.settings.input_delay, action));
                    }
                }
                Action::Record(values) => records.push(values),
                _ => self.prompt.push_back((now, action)),
            }
            self.ahead = stimulus.next(until)?;
        }
        // Edges of one instant may hinder each other, so their order must not depend on the file's.
        let driven = |(_, action): &(Time, Action)| {
            if let Action::Drive { net, .. } = action {
                Some(*net)
            } else {
                None
            }
        };
        for (actions, first) in [(&mut self.prompt, 0), (&mut self.delayed, first_delayed)] {
            if actions.len() > first + 1 {
                let runs = actions.make_contiguous()[first..]
                    .chunk_by_mut(|a, b| driven(a).and(driven(b)).is_some());
                runs.for_each(|run| run.sort_by_key(driven));
            }
        }
        // Without a clock, outputs have until the next change of an input.
        if sampling_clock
            .or(changed_data.filter(|_| self.clocks.is_empty()))
            .is_some()
        {
            for values in self
                .recorded
                .values()
                .rev()
                .filter(|values| values.bits.iter().any(|bit| bit.1.is_some()))
            {
                self.prompt
                    .push_front((now, Action::Expect(values.clone())));
                self.has_compared = true;
            }
        }
        self.recorded
            .extend(records.into_iter().map(|values| (values.bits[0].0, values)));
        let race = changed_data
            .zip(sampling_clock)
            .filter(|_| self.settings.input_delay == Time::ZERO);
        self.race = self.race.or(race.map(|nets| (now, nets.into())));
        Ok(())
    }
}
