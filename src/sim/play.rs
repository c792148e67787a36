//! Runs a stimulus through a simulator and checks its expectations.

use slotmap::SecondaryMap;

use super::pace::Pace;
use super::retime::{Retimer, Retiming};
use super::{Fight, Model, NetActivity, Simulator, Violation};
use crate::diagnostic::{Diagnostic, Result};
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Expectation, Stimulus};
use crate::netlist::{Design, NetId};
use crate::units::Time;

/// An expectation that did not hold. Values are written leftmost bit first.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Miss {
    /// When it was checked.
    pub time: Time,
    /// The net or the bus.
    pub name: String,
    /// What it should have been. A `-` accepts any value.
    pub expected: String,
    /// What it was.
    pub found: String,
    /// The stimulus file.
    pub file: String,
    /// The line in it.
    pub line: usize,
}

/// What a stimulus and a simulator have found so far.
pub(crate) struct RunResult {
    pub model: Model,
    pub end: Time,
    pub is_interrupted: bool,
    pub transitions: u64,
    /// The netlist's nets that are X.
    pub unknown_nets: usize,
    pub activity: Vec<NetActivity>,
    pub expectations_checked: u64,
    pub expectations_missed: u64,
    pub misses: Vec<Miss>,
    pub violation_count: u64,
    pub violations: Vec<Violation>,
    pub fights: Vec<Fight>,
}

/// Plays a stimulus, in as many steps as the caller likes.
pub(crate) struct Playback {
    stimulus: Box<dyn Stimulus>,
    until: Option<Time>,
    /// The slope of edges that do not have their own, if not the library's nominal one.
    slope: Option<Time>,
    retiming: Retiming,
    /// Made when the run starts, since it needs the library.
    retimer: Option<Retimer>,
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
    pub fn new(stimulus: Box<dyn Stimulus>, until: Option<Time>, slope: Option<Time>, retiming: Retiming) -> Self {
        Self {
            stimulus,
            until,
            slope,
            retiming,
            retimer: None,
            ahead: None,
            pace: Pace::default(),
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

    fn next(&mut self, simulator: &Simulator) -> Result<Option<(Time, Action)>> {
        let start = || Retimer::new(self.retiming.clone(), simulator.design, &simulator.library);
        let retimer = self.retimer.get_or_insert_with(start);
        self.ahead.take().map_or_else(|| retimer.next(&mut *self.stimulus, self.until), |ahead| Ok(Some(ahead)))
    }

    /// Tells if data has changed at the very instant of a clock's edge.
    pub fn race_warning(&self, design: &Design) -> Option<Diagnostic> {
        let (time, nets) = self.retimer.as_ref()?.race?;
        let [data, clock] = nets.map(|net| design.net_name(net));
        let message = format!("`{data}` changes with the clock `{clock}` at {time}, and may outrun the clock tree");
        Some(Diagnostic::warning(message).hint("`--input-delay 2ns` delays every input but the clocks by that much"))
    }

    /// Runs to `pause`, or to the end if that comes first.
    pub fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
        let usual_slope = self.slope.unwrap_or(simulator.library.nominal_slope());
        self.pace.start_from(usual_slope);
        while let Some((time, action)) = self.next(simulator)? {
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
                    simulator.drive(net, value, slope.unwrap_or(usual_slope))?;
                }
                Action::Force { net, value, slope } => {
                    self.driven.insert(net, ());
                    simulator.force(net, value, slope.unwrap_or(usual_slope));
                }
                Action::Release { net } => simulator.release(net),
                Action::Expect(expectation) => self.check(simulator, *expectation),
                Action::Record(_) => {}
            }
        }
        let end = self.until.unwrap_or(self.stimulus.end()).min(pause).max(simulator.now());
        self.pace.advance(simulator, end)
    }

    pub fn result(&self, simulator: &Simulator) -> RunResult {
        let design = simulator.design;
        let nets = design.nets().filter(|&net| !design.nets[net].inside_cell);
        RunResult {
            model: simulator.kernel.model,
            end: simulator.now(),
            is_interrupted: self.pace.is_stopped,
            transitions: simulator.transitions(),
            unknown_nets: nets.filter(|&net| simulator.value(net) == Logic::X).count(),
            activity: simulator.activity().filter(|net| net.toggles > 0).collect(),
            expectations_checked: self.checked,
            expectations_missed: self.missed,
            misses: self.misses.clone(),
            violation_count: simulator.violation_count(),
            violations: simulator.violations().to_vec(),
            fights: simulator.fights(),
        }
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
