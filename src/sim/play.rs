//! Runs a stimulus through a simulator and checks its expectations.

use slotmap::SecondaryMap;

use super::pace::Pace;
use super::retime::{Race, Retimer, Retiming};
use super::{
    Endpoint, Fight, MAX_LISTED, Margins, Model, NetActivity, OutputDelay, Simulator, Violation,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::logic::Logic;
use crate::netlist::stimulus::{Action, Expectation, Stimulus};
use crate::netlist::{Design, Direction, MacroPin, NetId};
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

impl Miss {
    fn new(expectation: Expectation, simulator: &Simulator) -> Self {
        let digit = |value: Logic| char::from(value.to_ascii());
        let bits = || expectation.bits.iter();
        Self {
            time: simulator.now(),
            expected: bits()
                .map(|&(_, wanted)| wanted.map_or('-', digit))
                .collect(),
            found: bits()
                .map(|&(net, _)| digit(simulator.value(net)))
                .collect(),
            name: expectation.name,
            file: expectation.file.to_string(),
            line: expectation.line,
        }
    }
}

/// What a stimulus and a simulator have found so far.
pub(crate) struct RunResult {
    pub model: Model,
    pub end: Time,
    pub is_interrupted: bool,
    pub input_delay: Option<InputDelay>,
    pub transitions: u64,
    /// The netlist's nets that are X.
    pub unknown_nets: usize,
    pub activity: Vec<NetActivity>,
    pub energy: Option<super::Energy>,
    pub margins: MarginResult,
    pub expectations_checked: u64,
    pub expectations_missed: u64,
    pub misses: Vec<Miss>,
    pub violation_count: u64,
    pub violations: Vec<Violation>,
    pub fights: Vec<Fight>,
}

pub(crate) struct MarginResult {
    pub margins: Margins,
    /// The first of them.
    pub endpoints: Vec<Endpoint>,
}

/// What the outputs were doing when a bench failed, or ended.
pub(crate) struct BenchEnd {
    /// A test that has failed. There is none at the end of a bench whose verdict is its exit status.
    pub test: Option<String>,
    pub time: Time,
    /// The last edges before that, and those that were on their way.
    pub before: Vec<OutputChange>,
    pub after: Vec<OutputChange>,
}

pub(crate) struct OutputChange {
    pub edge: OutputDelay,
    pub value: Logic,
    /// The clock or other input whose edge led to it.
    pub root: String,
}

/// The delay of every input but the clocks.
pub(crate) struct InputDelay {
    pub delay: Time,
    pub clocks: Vec<NetId>,
}

impl RunResult {
    /// What the simulator has found.
    pub fn new(simulator: &mut Simulator, is_interrupted: bool) -> Self {
        let design = simulator.design;
        let nets = design.nets().filter(|&net| !design.nets[net].inside_cell);
        Self {
            model: simulator.options().model,
            end: simulator.now(),
            is_interrupted,
            input_delay: None,
            transitions: simulator.transitions(),
            unknown_nets: nets.filter(|&net| simulator.value(net) == Logic::X).count(),
            activity: simulator.activity().filter(|net| net.toggles > 0).collect(),
            energy: simulator.energy(),
            margins: MarginResult {
                margins: simulator.margins(),
                endpoints: simulator.endpoints().take(MAX_LISTED).collect(),
            },
            expectations_checked: 0,
            expectations_missed: 0,
            misses: Vec::new(),
            violation_count: simulator.violation_count(),
            violations: simulator.violations().to_vec(),
            fights: simulator.fights(),
        }
    }
}

/// What drives a simulator: a stimulus, or another simulator.
pub(crate) trait Player {
    /// Runs to `pause`, or to the end if that comes first.
    fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()>;

    fn pace(&mut self) -> &mut Pace;

    /// What was doubtful about the run so far.
    fn warnings(&self, design: &Design) -> Vec<Diagnostic>;

    fn result(&self, simulator: &mut Simulator) -> RunResult;

    /// Where another simulator's bench has failed, or may have. It comes last, since it may run past the end.
    fn bench_ends(&self, _: &mut Simulator) -> Vec<BenchEnd> {
        Vec::new()
    }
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
    pub fn new(
        stimulus: Box<dyn Stimulus>,
        until: Option<Time>,
        slope: Option<Time>,
        retiming: Retiming,
    ) -> Self {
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
        let of_stimulus = Some(self.stimulus.end()).filter(|&end| end > Time::ZERO);
        self.until.or(of_stimulus)
    }

    fn next(&mut self, simulator: &Simulator) -> Result<Option<(Time, Action)>> {
        if self.ahead.is_some() {
            return Ok(self.ahead.take());
        }
        let start = || Retimer::new(self.retiming.clone(), simulator.design, &simulator.library);
        let retimer = self.retimer.get_or_insert_with(start);
        retimer.next(&mut *self.stimulus, self.until)
    }

    fn play(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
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
        let end = self.until.unwrap_or(self.stimulus.end()).min(pause);
        self.pace.advance(simulator, end.max(simulator.now()))
    }

    fn check(&mut self, simulator: &mut Simulator, expectation: Expectation) {
        self.checked += 1;
        let mut holds = true;
        for &(net, wanted) in &expectation.bits {
            simulator.reveal(net);
            holds &= wanted.is_none_or(|wanted| wanted == simulator.value(net));
        }
        if holds {
            return;
        }
        self.missed += 1;
        if self.misses.len() < MAX_LISTED {
            self.misses.push(Miss::new(expectation, simulator));
        }
    }

    /// Whether the stimulus has given a net no value. A run that was stopped may not have got to it.
    fn leaves_unset(&self, net: NetId) -> bool {
        !self.driven.contains_key(net) && !self.pace.is_stopped
    }

    fn unset_inputs(&self, design: &Design) -> Option<Diagnostic> {
        let needs_value = |&net: &NetId| {
            let net = &design.nets[net];
            net.port == Some(Direction::Input) && net.supply.is_none() && net.constant.is_none()
        };
        let inputs = design.nets().filter(needs_value);
        let unset = inputs.filter(|&net| self.leaves_unset(net));
        let names = unset.map(|net| design.net_name(net));
        warn_of("the stimulus leaves these inputs at x", names)
    }

    fn unset_macros(&self, design: &Design) -> Option<Diagnostic> {
        let is_unset = |net: Option<NetId>| net.is_some_and(|net| self.leaves_unset(net));
        let is_unknown = |pin: &MacroPin| is_unset(pin.model) && is_unset(pin.net);
        let names = design
            .black_boxes()
            .filter(|(_, black_box)| black_box.pins.iter().any(is_unknown))
            .map(|(name, _)| name);
        let what = "these macros have no function, and their outputs are x";
        let hint = "`cosim` runs their models, and a VCD can hold their outputs";
        Some(warn_of(what, names)?.hint(hint))
    }

    fn race(&self, design: &Design) -> Option<Diagnostic> {
        let Race { time, data, clock } = self.retimer.as_ref()?.race?;
        let data = design.net_name(data);
        let clock = design.net_name(clock);
        let message = format!(
            "`{data}` changes with the clock `{clock}` at {time}, and may outrun the clock tree"
        );
        let hint = "`--input-delay 2ns` delays every input but the clocks by that much";
        Some(Diagnostic::warning(message).hint(hint))
    }
}

/// A warning that lists the first few names, if there are any.
fn warn_of<'a>(what: &str, mut names: impl Iterator<Item = &'a str>) -> Option<Diagnostic> {
    const LISTED: usize = 8;
    let listed: Vec<&str> = names.by_ref().take(LISTED).collect();
    let more = match names.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!listed.is_empty())
        .then(|| Diagnostic::warning(format!("{what}: {}{more}", listed.join(", "))))
}

impl Player for Playback {
    fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
        simulator.unwatched(|simulator| self.play(simulator, pause))
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn warnings(&self, design: &Design) -> Vec<Diagnostic> {
        let warnings = [
            self.unset_inputs(design),
            self.unset_macros(design),
            self.race(design),
        ];
        warnings.into_iter().flatten().collect()
    }

    fn result(&self, simulator: &mut Simulator) -> RunResult {
        let delay = self.retiming.input_delay;
        let retimer = self.retimer.as_ref().filter(|_| delay > Time::ZERO);
        RunResult {
            input_delay: retimer.map(|retimer| InputDelay {
                delay,
                clocks: retimer.clocks.keys().collect(),
            }),
            expectations_checked: self.checked,
            expectations_missed: self.missed,
            misses: self.misses.clone(),
            ..RunResult::new(simulator, self.pace.is_stopped)
        }
    }
}
