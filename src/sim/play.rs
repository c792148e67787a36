//! Runs a stimulus through a simulator and checks its expectations.

use slotmap::SecondaryMap;

use super::Simulator;
use super::pace::Pace;
use crate::diagnostic::Result;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::netlist::stimulus::{Action, Expectation, Stimulus};
use crate::units::Time;

/// An expectation that did not hold. Values are written leftmost bit first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Miss {
    pub time: Time,
    pub name: String,
    pub expected: String,
    pub found: String,
    pub file: String,
    pub line: usize,
}

/// Plays a stimulus, in as many steps as the caller likes.
pub(crate) struct Playback {
    stimulus: Box<dyn Stimulus>,
    until: Option<Time>,
    /// The slope of edges that do not have their own.
    slope: Time,
    /// An action that was read and is not yet due.
    ahead: Option<(Time, Action)>,
    pub pace: Pace,
    pub driven: SecondaryMap<NetId, ()>,
    pub checked: u64,
    pub missed: u64,
    /// The first of those missed.
    pub misses: Vec<Miss>,
}

impl Playback {
    pub fn new(stimulus: Box<dyn Stimulus>, until: Option<Time>, slope: Time) -> Self {
        Self {
            stimulus,
            until,
            slope,
            ahead: None,
            pace: Pace::new(slope),
            driven: SecondaryMap::new(),
            checked: 0,
            missed: 0,
            misses: Vec::new(),
        }
    }

    /// When the run will end, if that is known before it has.
    pub fn planned_end(&self) -> Option<Time> {
        self.until.or(Some(self.stimulus.end()).filter(|&end| end > Time::ZERO))
    }

    /// Runs to `pause`, or to the end if that comes first.
    pub fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
        while let Some((time, action)) =
            self.ahead.take().map_or_else(|| self.stimulus.next(self.until), |ahead| Ok(Some(ahead)))?
        {
            if time > pause {
                self.ahead = Some((time, action));
                return self.pace.advance(simulator, pause);
            }
            if time > simulator.now() || matches!(action, Action::Expect(_)) {
                self.pace.advance(simulator, time)?;
            }
            if self.pace.is_stopped {
                return Ok(());
            }
            match action {
                Action::Drive { net, value, slope } => {
                    self.driven.insert(net, ());
                    simulator.drive(net, value, slope.unwrap_or(self.slope))?;
                }
                Action::Force { net, value, slope } => {
                    self.driven.insert(net, ());
                    simulator.force(net, value, slope.unwrap_or(self.slope));
                }
                Action::Release { net } => simulator.release(net),
                Action::Expect(expectation) => self.check(simulator, *expectation),
            }
        }
        let end = self.until.unwrap_or(self.stimulus.end()).min(pause).max(simulator.now());
        self.pace.advance(simulator, end)
    }

    fn check(&mut self, simulator: &Simulator, Expectation { name, bits, file, line }: Expectation) {
        self.checked += 1;
        if bits.iter().any(|&(net, wanted)| wanted.is_some_and(|wanted| wanted != simulator.value(net))) {
            self.missed += 1;
            if self.misses.len() < super::MAX_LISTED {
                let digit = |value: Option<Logic>| value.map_or('-', |value| value.to_ascii().into());
                let expected = bits.iter().map(|bit| digit(bit.1)).collect();
                let found = bits.iter().map(|bit| digit(Some(simulator.value(bit.0)))).collect();
                self.misses.push(Miss { time: simulator.now(), name, expected, found, file: file.to_string(), line });
            }
        }
    }
}
