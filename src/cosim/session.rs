//! One run of a simulator: its requests become drives and forces, and the kernel's edges become its values.
//!
//! Icarus does not tell when its next event is, so the kernel never runs ahead of it. It asks to be woken when a
//! signal could next change.

use std::collections::VecDeque;
use std::fmt::Write;

use super::Cosim;
use super::link::{Link, changes};
use super::shell::{Role, Shell};
use crate::diagnostic::{Diagnostic, Result};
use crate::logic::Logic;
use crate::netlist::{Design, NetId};
use crate::sim::Simulator;
use crate::sim::clocks::Clocks;
use crate::sim::lookahead::{Lookahead, clock_tree_cover};
use crate::sim::pace::Pace;
use crate::sim::play::{InputDelay, Player, RunResult};
use crate::units::Time;

/// How the bench's values become edges.
pub(crate) struct Timing {
    pub clocks: Clocks,
    /// By default, one that covers the clock tree.
    pub input_delay: Option<Time>,
    pub slope: Time,
    pub until: Option<Time>,
    /// Hears of each violation as it happens.
    pub tell: fn(&str),
}

/// One bit of a crossing.
#[derive(Clone, Copy)]
struct Bit {
    net: NetId,
    role: Role,
    /// What the shell's reg holds.
    written: Logic,
    /// For an inout: what the bench drives, once the input delay has passed.
    outside: Logic,
    /// For a probe: the value that it is forced to. For an inout: X while the bench drives against the cells.
    overridden: Option<Logic>,
}

pub(crate) struct Session<'a> {
    timing: &'a Timing,
    must_stop: fn() -> bool,
    link: Link,
    tick_fs: i64,
    /// Only the end of the run can fail a cocotb test from outside.
    stops_on_violation: bool,
    signals: Vec<Vec<Bit>>,
    /// Changes that wait for the input delay: when, for which signal and bit, and to what.
    delayed: VecDeque<(Time, [usize; 2], Logic)>,
    /// Both are made when the run starts.
    lookahead: Option<Lookahead>,
    input_delay: Time,
    /// A request that was read and is not yet due.
    ahead: Option<(Time, String)>,
    pace: Pace,
    told: usize,
    is_over: bool,
    /// When a value was first written later than its edge.
    late: Option<(Time, NetId)>,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        cosim: &'a Cosim,
        shell: &Shell,
        link: Link,
        tick_fs: i64,
        has_cocotb: bool,
    ) -> Self {
        let bit = |net, role| {
            let written = if role == Role::Inout {
                Logic::Z
            } else {
                Logic::X
            };
            Bit {
                net,
                role,
                written,
                outside: Logic::Z,
                overridden: None,
            }
        };
        let signals = shell.crossings.iter().map(|crossing| {
            crossing
                .bits
                .iter()
                .map(|&net| bit(net, crossing.role))
                .collect()
        });
        let (mut pace, must_stop) = (Pace::default(), cosim.must_stop);
        pace.start_from(cosim.timing.slope);
        pace.watcher = Box::new(move |_| !must_stop());
        Self {
            timing: &cosim.timing,
            must_stop,
            link,
            tick_fs,
            stops_on_violation: has_cocotb,
            signals: signals.collect(),
            delayed: VecDeque::new(),
            lookahead: None,
            input_delay: Time::ZERO,
            ahead: None,
            pace,
            told: 0,
            is_over: false,
            late: None,
        }
    }

    /// The next request's time and the rest of it. There is none after a signal to stop.
    fn receive(&mut self, now: Time) -> Result<Option<(Time, String)>> {
        let mut line = Vec::new();
        if self.link.receive(&mut line, &self.must_stop).is_err() || (self.must_stop)() {
            self.pace.is_stopped = (self.must_stop)();
            let died = || {
                Diagnostic::error(format!(
                    "the simulator died after {now}, without ending its run"
                ))
            };
            return if self.pace.is_stopped {
                Ok(None)
            } else {
                Err(died())
            };
        }
        let line = String::from_utf8_lossy(&line);
        let (ticks, rest) = line.split_once(' ').unwrap_or((&line, ""));
        let time = ticks
            .parse::<i64>()
            .ok()
            .and_then(|ticks| ticks.checked_mul(self.tick_fs))
            .map(Time::from_fs);
        let time = time.filter(|&time| time <= Time::MAX).ok_or_else(|| {
            Diagnostic::error(format!("the bench runs beyond {}", Time::MAX))
                .hint("does it lack a `timescale?")
        })?;
        Ok(Some((time, rest.to_owned())))
    }

    fn advance(&mut self, simulator: &mut Simulator, time: Time) -> Result<()> {
        while let Some(&(due, place, value)) =
            self.delayed.front().filter(|change| change.0 <= time)
        {
            self.pace.advance(simulator, due)?;
            self.delayed.pop_front();
            self.drive(simulator, place, value)?;
        }
        self.pace.advance(simulator, time)
    }

    fn drive(
        &mut self,
        simulator: &mut Simulator,
        [signal, bit]: [usize; 2],
        value: Logic,
    ) -> Result<()> {
        let bit = &mut self.signals[signal][bit];
        bit.outside = value;
        simulator.drive(bit.net, bit.seen_from_outside(simulator), self.timing.slope)
    }

    /// Takes in a new value of one of the shell's nets.
    fn take(
        &mut self,
        simulator: &mut Simulator,
        now: Time,
        place: [usize; 2],
        mut value: Logic,
    ) -> Result<()> {
        let Some(bit) = self
            .signals
            .get_mut(place[0])
            .and_then(|bits| bits.get_mut(place[1]))
        else {
            return Ok(());
        };
        match bit.role {
            Role::Output => return Ok(()),
            Role::Probe => {
                let forced = Some(value).filter(|&value| value != bit.written);
                if std::mem::replace(&mut bit.overridden, forced) != forced {
                    match forced {
                        Some(value) => simulator.force(bit.net, value, self.timing.slope),
                        None => simulator.release(bit.net),
                    }
                }
                return Ok(());
            }
            // While the cells drive, the net shows the bench only if that drives against them.
            Role::Inout if bit.written != Logic::Z => {
                bit.overridden = (value != bit.written).then_some(Logic::X);
                value = Logic::Z;
            }
            Role::Inout => bit.overridden = None,
            Role::Input | Role::Model => {}
        }
        if now == Time::ZERO || bit.role == Role::Model || self.timing.clocks.contains_key(bit.net)
        {
            return self.drive(simulator, place, value);
        }
        self.delayed
            .push_back((now + self.input_delay, place, value));
        Ok(())
    }

    /// The signals whose regs must change.
    fn updates(&mut self, simulator: &mut Simulator) -> Result<String> {
        let (mut text, now) = (String::new(), simulator.now());
        for (index, bits) in self.signals.iter_mut().enumerate() {
            let mut has_changed = false;
            for bit in bits
                .iter_mut()
                .filter(|bit| !matches!(bit.role, Role::Input | Role::Model))
            {
                if bit.role == Role::Inout {
                    simulator.drive(
                        bit.net,
                        bit.seen_from_outside(simulator),
                        self.timing.slope,
                    )?;
                }
                let wanted = bit.wanted(simulator);
                if std::mem::replace(&mut bit.written, wanted) == wanted {
                    continue;
                }
                has_changed = true;
                let is_late = bit.role == Role::Output
                    && now > Time::ZERO
                    && (now - simulator.last_edge(bit.net)).fs() >= self.tick_fs;
                self.late = self.late.or(is_late.then_some((now, bit.net)));
                if bit.role == Role::Inout {
                    // The plug-in tells of the net again only if it does not follow.
                    bit.overridden = None;
                    bit.outside = Logic::Z;
                }
            }
            if has_changed {
                let _ = write!(
                    text,
                    " {index}:{}",
                    String::from_iter(bits.iter().map(|bit| char::from(bit.written.to_ascii())))
                );
            }
        }
        Ok(text)
    }

    /// The first word of an answer: when to ask again, or that the run must end.
    fn next_wake(&self, simulator: &Simulator) -> String {
        let until = self.timing.until;
        if self.stops_on_violation && simulator.violation_count() > 0 {
            return "fail".to_owned();
        } else if self.pace.is_stopped || until.is_some_and(|until| simulator.now() >= until) {
            return "stop".to_owned();
        }
        let inside = self
            .lookahead
            .as_ref()
            .and_then(|lookahead| lookahead.next_change(simulator, self.late.is_none()));
        let wake = [inside, self.delayed.front().map(|change| change.0), until]
            .into_iter()
            .flatten()
            .min();
        let first_tick = simulator.now().fs() / self.tick_fs + 1;
        wake.map_or("-".to_owned(), |time| {
            ((time.fs() + self.tick_fs - 1) / self.tick_fs)
                .max(first_tick)
                .to_string()
        })
    }

    fn answer(&mut self, simulator: &mut Simulator, time: Time, request: &str) -> Result<()> {
        let time = self.timing.until.map_or(time, |until| until.min(time));
        // At time 0 the values come first, and the circuit settles on them.
        if time > Time::ZERO {
            self.advance(simulator, time)?;
        }
        let mut values = Vec::new();
        for (signal, bits) in changes(request) {
            values.extend(
                bits.chars().enumerate().map(|(bit, digit)| {
                    ([signal, bit], Logic::from_char(digit).unwrap_or(Logic::X))
                }),
            );
        }
        // This is the order in which `sim` takes the edges of one instant.
        values.sort_by_key(|&([signal, bit], _)| Some(self.signals.get(signal)?.get(bit)?.net));
        values
            .into_iter()
            .try_for_each(|(place, value)| self.take(simulator, time, place, value))?;
        self.advance(simulator, time)?;
        let updates = self.updates(simulator)?;
        simulator.violations()[self.told..]
            .iter()
            .for_each(|violation| (self.timing.tell)(&violation.to_string()));
        (self.told, self.is_over) = (simulator.violations().len(), request == "end");
        let line = if self.is_over {
            "-\n".to_owned()
        } else {
            format!("{}{updates}\n", self.next_wake(simulator))
        };
        // A simulator that has died is found at the next request.
        let _ = self.link.send(line.as_bytes());
        Ok(())
    }
}

impl Bit {
    /// What the kernel gets from the bench. A value that the bench has on an inout may be only a pull-up's, so it
    /// gives way to the cells.
    fn seen_from_outside(&self, simulator: &Simulator) -> Logic {
        let gives_way = self.role == Role::Inout && simulator.driven_by_cells(self.net) != Logic::Z;
        if gives_way {
            self.overridden.unwrap_or(Logic::Z)
        } else {
            self.outside
        }
    }

    fn wanted(&self, simulator: &Simulator) -> Logic {
        let value = simulator.value(self.net);
        match (self.role, self.overridden) {
            // A release shows as a change to this value.
            (Role::Probe, Some(Logic::Z)) => Logic::X,
            (Role::Probe, Some(_)) => Logic::Z,
            (Role::Inout, _) => {
                let by_cells = simulator.driven_by_cells(self.net);
                if value == by_cells || self.seen_from_outside(simulator) != Logic::Z {
                    by_cells
                } else {
                    self.written
                }
            }
            _ => value,
        }
    }
}

impl Player for Session<'_> {
    fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
        if self.lookahead.is_none() {
            let written = self
                .signals
                .iter()
                .flatten()
                .filter(|bit| !matches!(bit.role, Role::Input | Role::Model));
            self.lookahead = Some(Lookahead::new(simulator, written.map(|bit| bit.net)));
            self.input_delay = self
                .timing
                .input_delay
                .unwrap_or_else(|| clock_tree_cover(simulator, &self.timing.clocks));
        }
        while !self.is_over && !self.pace.is_stopped {
            let request = self
                .ahead
                .take()
                .map_or_else(|| self.receive(simulator.now()), |ahead| Ok(Some(ahead)))?;
            match request {
                Some((time, request)) if time <= pause => self.answer(simulator, time, &request)?,
                Some(_) => {
                    self.ahead = request;
                    return self.advance(simulator, pause);
                }
                None => {}
            }
        }
        Ok(())
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn warnings(&self, design: &Design) -> Vec<Diagnostic> {
        let late = |(time, net)| {
            format!(
                "an edge of `{}` reached the bench late, at {time}",
                design.net_name(net)
            )
        };
        self.late
            .map(late)
            .map(Diagnostic::warning)
            .into_iter()
            .collect()
    }

    fn result(&self, simulator: &Simulator) -> RunResult {
        let input_delay = Some(InputDelay {
            delay: self.input_delay,
            clocks: self.timing.clocks.keys().collect(),
        });
        RunResult {
            input_delay,
            ..RunResult::new(simulator, self.pace.is_stopped)
        }
    }
}
