//! Keeps the kernel in step with Icarus: advances it to a request's time, and decides when Icarus is to ask again.
//!
//! Icarus does not tell when its next event is. The kernel runs [ahead](super::ahead) of it where that is likely to be
//! safe. Beyond that it asks to be woken when a signal could next change.

use super::ahead::{Bets, Command};
use super::inputs::Inputs;
use super::link::{Answer, Write};
use super::signals::Signals;
use crate::diagnostic::Result;
use crate::netlist::NetId;
use crate::sim::Simulator;
use crate::sim::lookahead::Lookahead;
use crate::sim::pace::Pace;
use crate::units::Time;

/// The length of the simulator's time step.
#[derive(Clone, Copy)]
pub(super) struct Tick {
    fs: i64,
}

impl Tick {
    /// Of ten to the power of `precision` seconds.
    pub fn new(precision: i32) -> Option<Self> {
        let exponent = u32::try_from(precision.checked_add(15)?).ok()?;
        10_i64.checked_pow(exponent).map(|fs| Self { fs })
    }

    /// There is none beyond [`Time::MAX`].
    pub fn time_of(self, count: u64) -> Option<Time> {
        let time_fs = i64::try_from(count).ok()?.checked_mul(self.fs)?;
        Some(Time::from_fs(time_fs)).filter(|&time| time <= Time::MAX)
    }

    fn start_of(self, count: u64) -> Time {
        Time::from_fs(count as i64 * self.fs)
    }

    /// The first tick that is not before `time`.
    fn round_up(self, time: Time) -> u64 {
        (time.fs() as u64).div_ceil(self.fs as u64)
    }
}

/// The kernel's side of a run.
pub(super) struct Stepper {
    pub signals: Signals,
    pub inputs: Inputs,
    lookahead: Lookahead,
    bets: Option<Bets>,
    tick: Tick,
    until: Option<Time>,
    /// When an output was first written later than its edge. From then on every event is woken for.
    pub late: Option<(Time, NetId)>,
}

impl Stepper {
    pub fn new(
        lookahead: Lookahead,
        bets: Option<Bets>,
        signals: Signals,
        inputs: Inputs,
        tick: Tick,
        until: Option<Time>,
    ) -> Self {
        Self {
            lookahead,
            // An inout must be shared anew at each of the cells' edges, which running ahead would pass by.
            bets: bets.filter(|_| !signals.has_inouts()),
            signals,
            inputs,
            tick,
            until,
            late: None,
        }
    }

    /// A request has come at `time`. Takes back all that the kernel has done beyond that, and confirms the rest.
    pub fn meet(&mut self, simulator: &mut Simulator, time: Time, has_changes: bool) -> Result<()> {
        if time < simulator.now() {
            self.go_back(simulator, time)?;
        }
        let Some(bets) = &mut self.bets else {
            return Ok(());
        };
        if has_changes {
            bets.note_action(time);
        }
        bets.note(Command::Advance(simulator.now()));
        self.bets.take_if(|bets| !bets.are_worth_it());
        simulator.confirm()
    }

    /// The kernel has run ahead past `time`. It starts again from the checkpoint, and stops there.
    fn go_back(&mut self, simulator: &mut Simulator, time: Time) -> Result<()> {
        let Some(bets) = &mut self.bets else {
            return Ok(());
        };
        for &command in bets.lose(simulator, time) {
            match command {
                Command::Advance(time) => simulator.advance_to(time)?,
                Command::Apply(bit, action) => self.signals.apply(simulator, bit, action)?,
            }
            simulator.drop_held();
        }
        simulator.drop_held();
        while simulator.advance_to_news(time)? {}
        // The plug-in has made the writes up to this time, and no others. So these only bring the signals up to date.
        let mut made = Vec::new();
        let tick = self.tick.round_up(time);
        self.signals
            .collect_writes(simulator, tick, &mut made, |_| ());
        Ok(())
    }

    /// Runs to `time`, giving the kernel each input when it is due.
    pub fn advance(
        &mut self,
        simulator: &mut Simulator,
        pace: &mut Pace,
        time: Time,
    ) -> Result<()> {
        while let Some(input) = self.inputs.pop_due(time) {
            // The values of time 0 come before the first advance, so that the circuit settles on them.
            if input.due > simulator.now() {
                pace.advance(simulator, input.due)?;
                self.note(Command::Advance(input.due));
            }
            self.signals.apply(simulator, input.bit, input.action)?;
            self.note(Command::Apply(input.bit, input.action));
        }
        pace.advance(simulator, time)?;
        self.note(Command::Advance(time));
        self.signals.share_inouts(simulator)
    }

    fn note(&mut self, command: Command) {
        if let Some(bets) = &mut self.bets {
            bets.note(command);
        }
    }

    /// Fills in the writes and the wake, once the kernel has been advanced to the request that came at `tick`. It may
    /// run ahead as far as `limit`.
    pub fn answer(
        &mut self,
        simulator: &mut Simulator,
        tick: u64,
        limit: Option<Time>,
        answer: &mut Answer,
    ) {
        let now = simulator.now();
        // Outputs cannot be on time for the starting values, nor for data that was put into the past.
        let expects_punctuality = now > Time::ZERO && self.inputs.last_lead != Some(now);
        answer.writes.clear();
        self.signals
            .collect_writes(simulator, tick, &mut answer.writes, |net| {
                if expects_punctuality && (now - simulator.last_edge(net)).fs() >= self.tick.fs {
                    self.late.get_or_insert((now, net));
                }
            });
        let has_trouble =
            limit.is_some_and(|limit| !self.run_ahead(simulator, limit, &mut answer.writes));
        // Trouble is told once Icarus has got that far too.
        let inside = if has_trouble {
            Some(simulator.now())
        } else {
            self.lookahead.next_change(simulator, self.late.is_none())
        };
        let reasons = [inside, self.inputs.next_due(), self.until];
        let soonest = reasons.into_iter().flatten().min();
        answer.wake = soonest.map(|time| self.tick.round_up(time).max(tick + 1));
    }

    /// Runs on as if no input were to come, and adds the writes. Returns false if it has stopped for a violation or an
    /// error. Either is found again if the run is confirmed.
    fn run_ahead(
        &mut self,
        simulator: &mut Simulator,
        limit: Time,
        writes: &mut Vec<Write>,
    ) -> bool {
        let Some(bets) = &mut self.bets else {
            return true;
        };
        let limits = [self.inputs.next_due(), self.until].into_iter().flatten();
        let limit = limits.fold(limit.min(bets.place(simulator)), Time::min);
        // A write is made at the end of its tick, and the kernel must be able to get that far.
        let limit = self.tick.start_of((limit.fs() / self.tick.fs) as u64);
        let known_violations = simulator.violation_count();
        while limit > simulator.now() && simulator.violation_count() == known_violations {
            match simulator.advance_to_news(limit) {
                Ok(true) => {}
                Ok(false) => break,
                Err(_) => return false,
            }
            let tick = self.tick.round_up(simulator.now());
            if simulator.advance_to(self.tick.start_of(tick)).is_err() {
                return false;
            }
            self.signals.collect_writes(simulator, tick, writes, |_| ());
        }
        simulator.violation_count() == known_violations
    }
}
