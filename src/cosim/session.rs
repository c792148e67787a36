//! One run of a simulator, as a [`Player`]: takes the plug-in's requests, and answers them.

use std::path::PathBuf;
use std::time::SystemTime;

use super::ahead::Bets;
use super::domains::Domains;
use super::exchange::Exchange;
use super::inputs::{Inputs, Policy};
use super::link::Verdict;
use super::shell::Crossing;
use super::signals::{Event, Signals};
use super::wake::Stepper;
use super::{Chip, Host, cocotb, processes};
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::Design;
use crate::sim::Simulator;
use crate::sim::clock_latency::clock_tree_cover;
use crate::sim::lookahead::Lookahead;
use crate::sim::pace::Pace;
use crate::sim::play::{BenchEnd, InputDelay, Player, RunResult};
use crate::units::Time;

pub(crate) struct Session<'a> {
    chip: &'a Chip,
    crossings: &'a [Crossing],
    host: Host,
    /// It is made when the run starts, since it needs the simulator.
    stepper: Option<Stepper>,
    pace: Pace,
    exchange: Exchange,
    /// The time of the request in hand, from when it is taken in until it is answered.
    request_time: Option<Time>,
    /// Those of the latest request. It is kept only for its memory.
    events: Vec<Event>,
    /// Only the end of the run can fail a cocotb test from outside.
    stops_on_violation: bool,
    /// Where cocotb will write its results, and when the run began.
    cocotb_results: Option<PathBuf>,
    started: SystemTime,
    violations_told: usize,
    is_over: bool,
}

impl<'a> Session<'a> {
    pub(super) fn new(
        chip: &'a Chip,
        crossings: &'a [Crossing],
        host: Host,
        exchange: Exchange,
        cocotb_results: Option<PathBuf>,
    ) -> Self {
        let mut pace = Pace::default();
        pace.start_from(chip.timing.slope);
        pace.watcher = Box::new(move |_| !(host.must_stop)());
        Self {
            chip,
            crossings,
            host,
            stepper: None,
            pace,
            exchange,
            request_time: None,
            events: Vec::new(),
            stops_on_violation: cocotb_results.is_some(),
            cocotb_results,
            started: SystemTime::now(),
            violations_told: 0,
            is_over: false,
        }
    }

    fn start(&self, simulator: &mut Simulator) -> Stepper {
        let Chip {
            design,
            library,
            timing,
            ..
        } = self.chip;
        let policy = match timing.input_delay {
            Some(delay) => Policy::Delay(delay),
            None => Policy::Race {
                domains: Domains::new(design, library, &timing.clocks),
                cover: clock_tree_cover(simulator, &timing.clocks).max(timing.least_cover),
            },
        };
        simulator.log_outputs();
        let signals = Signals::new(self.crossings, timing.slope);
        let inputs = Inputs::new(policy, &timing.clocks, timing.slope, signals.bit_count());
        // A violation must end a cocotb run while the test that made it is still running.
        let lookahead = Lookahead::new(simulator, signals.watched_nets(), self.stops_on_violation);
        let bets = Bets::new(simulator, timing.slope);
        Stepper::new(
            lookahead,
            bets,
            signals,
            inputs,
            self.exchange.tick,
            timing.until,
        )
    }

    fn serve(
        &mut self,
        stepper: &mut Stepper,
        simulator: &mut Simulator,
        pause: Time,
    ) -> Result<()> {
        while !self.is_over && !self.pace.is_stopped {
            if self.request_time.is_none() {
                self.receive(stepper, simulator)?;
            }
            let Some(time) = self.request_time else {
                break;
            };
            stepper.advance(simulator, &mut self.pace, time.min(pause))?;
            if time > pause || self.pace.is_stopped {
                break;
            }
            self.answer(stepper, simulator, pause);
        }
        if self.pace.is_stopped {
            // If the simulator ended first, the command would go on to its next step.
            processes::ask_all_to_end();
            self.exchange.hang_up();
        }
        // A run that was stopped keeps what it has done ahead.
        simulator.confirm()
    }

    /// Takes in the next request, unless the run has been told to stop.
    fn receive(&mut self, stepper: &mut Stepper, simulator: &mut Simulator) -> Result<()> {
        let has_request = self.exchange.receive();
        // A signal may end the simulator a moment before this process has heard of it.
        if (self.host.must_stop)() || (!has_request && self.host.is_about_to_stop()) {
            self.pace.is_stopped = true;
            return Ok(());
        }
        if !has_request {
            let time = simulator.now();
            let message = format!("the simulator died after {time}, without ending its run");
            return Err(Diagnostic::error(message));
        }
        let request = &self.exchange.request;
        let time = self.exchange.tick.time_of(request.time).ok_or_else(|| {
            Diagnostic::error(format!("the bench runs beyond {}", Time::MAX))
                .hint("does it lack a `timescale?")
        })?;
        let time = self.chip.timing.until.map_or(time, |until| until.min(time));
        self.request_time = Some(time);
        stepper.meet(simulator, time, !request.changes.is_empty())?;
        if !request.changes.is_empty() {
            stepper.signals.interpret(request, &mut self.events);
            stepper.inputs.add(&self.events, time, simulator.now());
        }
        Ok(())
    }

    fn answer(&mut self, stepper: &mut Stepper, simulator: &mut Simulator, pause: Time) {
        for violation in &simulator.violations()[self.violations_told..] {
            (self.host.tell_violation)(violation);
            self.violations_told += 1;
        }
        let until = self.chip.timing.until;
        self.is_over = self.exchange.request.is_last;
        let verdict = if self.is_over {
            Verdict::GoOn
        } else if self.stops_on_violation && simulator.violation_count() > 0 {
            Verdict::Fail
        } else if until.is_some_and(|until| simulator.now() >= until) {
            Verdict::Stop
        } else {
            Verdict::GoOn
        };
        let exchange = &mut self.exchange;
        let limit = Some(pause).filter(|_| verdict == Verdict::GoOn && !self.is_over);
        stepper.answer(
            simulator,
            exchange.request.time,
            limit,
            &mut exchange.answer,
        );
        exchange.send(verdict);
        self.request_time = None;
    }
}

impl Player for Session<'_> {
    fn run(&mut self, simulator: &mut Simulator, pause: Time) -> Result<()> {
        let mut stepper = self.stepper.take().unwrap_or_else(|| self.start(simulator));
        let result = simulator.unwatched(|simulator| self.serve(&mut stepper, simulator, pause));
        self.stepper = Some(stepper);
        result
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn warnings(&self, design: &Design) -> Vec<Diagnostic> {
        let Some(stepper) = &self.stepper else {
            return Vec::new();
        };
        let late = stepper.late.map(|(time, net)| {
            let name = design.net_name(net);
            Diagnostic::warning(format!(
                "an edge of `{name}` reached the bench late, at {time}"
            ))
        });
        let empty_pulse = stepper.inputs.empty_pulse.map(|(time, net)| {
            let name = design.net_name(net);
            Diagnostic::warning(format!(
                "the clock `{name}` has a pulse of no width at {time}"
            ))
            .hint("Icarus's flip-flops take such a pulse, and real ones do not")
        });
        let deposit = stepper.signals.deposit.map(|net| {
            let name = design.net_name(net);
            Diagnostic::warning(format!(
                "the bench wrote to `{name}`, which the chip did not see"
            ))
            .hint("only a force reaches a net inside: `force` in Verilog, or `Force` in cocotb")
        });
        [late, empty_pulse, deposit].into_iter().flatten().collect()
    }

    fn result(&self, simulator: &mut Simulator) -> RunResult {
        let input_delay = self.stepper.as_ref().map(|stepper| InputDelay {
            delay: stepper.inputs.delay(),
            clocks: self.chip.timing.clocks.keys().collect(),
        });
        RunResult {
            input_delay,
            ..RunResult::new(simulator, self.pace.is_stopped)
        }
    }

    fn bench_ends(&self, simulator: &mut Simulator) -> Vec<BenchEnd> {
        let results = self.cocotb_results.as_deref();
        let ends = match results.and_then(|path| cocotb::failed_tests(path, self.started)) {
            Some(tests) => tests
                .into_iter()
                .map(|test| (Some(test.name), test.time))
                .collect(),
            None => vec![(None, simulator.now())],
        };
        if ends.is_empty() || self.pace.is_stopped {
            return Vec::new();
        }
        simulator.run_out();
        let around = |(test, time)| simulator.outputs_around(test, time);
        ends.into_iter().map(around).collect()
    }
}
