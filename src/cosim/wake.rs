//! Keeps the kernel in step with Icarus: advances it to a request's time, and decides when Icarus is to ask again.
//!
//! Icarus does not tell when its next event is, so the kernel never runs ahead of it. It asks to be woken when a
//! signal could next change.

use super::inputs::Inputs;
use super::link::Answer;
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
    tick: Tick,
    until: Option<Time>,
    /// When an output was first written later than its edge. From then on every event is woken for.
    pub late: Option<(Time, NetId)>,
}

impl Stepper {
    pub fn new(
        lookahead: Lookahead,
        signals: Signals,
        inputs: Inputs,
        tick: Tick,
        until: Option<Time>,
    ) -> Self {
        Self {
            lookahead,
            signals,
            inputs,
            tick,
            until,
            late: None,
        }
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
            }
            self.signals.apply(simulator, input.bit, input.action)?;
        }
        pace.advance(simulator, time)?;
        self.signals.share_inouts(simulator)
    }

    /// Fills in the writes and the wake, once the kernel has been advanced to the request that came at `tick`.
    pub fn answer(&mut self, simulator: &Simulator, tick: u64, answer: &mut Answer) {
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
        let inside = self.lookahead.next_change(simulator, self.late.is_none());
        let reasons = [inside, self.inputs.next_due(), self.until];
        let soonest = reasons.into_iter().flatten().min();
        answer.wake = soonest.map(|time| self.tick.round_up(time).max(tick + 1));
    }
}
