//! One run of a simulator, from a loaded design to its summary and its files. `sim` and `cosim` differ only in the
//! player that drives it.

mod background;
mod files;
mod questions;
mod recorders;
pub(crate) mod static_endpoints;

use self::background::Background;
pub(crate) use self::files::Files;
use self::questions::Answers;
pub(crate) use self::questions::Questions;
use self::recorders::Recorders;
use super::Warn;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::Design;
use crate::netlist::stimulus::Measure;
use crate::report::bench::{Bench, BenchFailure};
use crate::report::margins::StaticEndpoint;
use crate::report::summary::Summary;
use crate::sim::measure::Meter;
use crate::sim::play::Player;
use crate::sim::{Options, Simulator};
use crate::units::Time;

/// What to simulate.
pub(crate) struct Run<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    pub options: &'a Options,
    pub measures: Vec<Measure>,
    /// Which of a command's runs this is, from 1. It tells their files apart.
    pub number: usize,
    /// The user's test bench, if that is what drives it.
    pub bench: Option<Bench>,
}

/// What is wanted of a run, besides its verdict.
pub(crate) struct Request<'a> {
    pub files: Files<'a>,
    pub questions: Questions,
    pub power: bool,
    /// Those to set beside the run's.
    pub static_endpoints: Option<Vec<StaticEndpoint>>,
}

impl Run<'_> {
    /// Plays the run to its end, and writes its files.
    pub fn simulate(
        self,
        player: &mut dyn Player,
        request: Request,
        warn: Warn,
    ) -> Result<Summary> {
        let design = self.design;
        let mut recorders = Recorders::create(&request.files, design, self.number)?
            .map(Background::new)
            .transpose()?;
        let options = self.options_for(&request)?;
        let mut meter = Meter::new(self.measures);
        let mut simulator = Simulator::new(design, self.library, &options)?;
        // Any sink keeps the clock trees awake, so none is attached without work to do.
        if let Some(recorders) = &mut recorders {
            simulator.attach(recorders);
        }
        if !meter.readings.is_empty() {
            simulator.attach(&mut meter);
        }

        let mut answers = Answers::default();
        for question in request.questions.iter() {
            player.run(&mut simulator, question.pause())?;
            answers.add(question, design, &simulator);
        }
        player.run(&mut simulator, Time::MAX)?;

        // Dropping the watcher clears its progress bar, which the warnings would otherwise run into.
        player.pace().watcher = Box::new(|_| true);
        player.warnings(design).iter().for_each(&mut *warn);
        simulator.range_warning().iter().for_each(&mut *warn);

        let end = simulator.now();
        let mut summary = Summary::new(design, self.library, player.result(&mut simulator));
        let warnings = summary.margins.warnings(options.fail_on_late_data);
        warnings.iter().for_each(&mut *warn);
        summary.name_unknown_net(design, |net| simulator.value(net));
        if let Some(mut endpoints) = request.static_endpoints {
            static_endpoints::add_simulated(&mut endpoints, design, &simulator);
            summary.margins.static_endpoints = Some(endpoints);
        }
        summary.bench = self.bench;
        if let Some(bench) = summary.bench.as_mut().filter(|_| summary.passed) {
            for end in player.bench_ends(&mut simulator) {
                bench.add_failure(BenchFailure::new(design, end));
            }
        }
        summary.add(design, &meter.readings, answers.origins, answers.causes);
        if let Some(recorders) = recorders {
            recorders.into_inner()?.finish(end, &summary, warn)?;
        }
        Ok(summary)
    }

    /// The run's options, with the observers that the request needs and no others.
    fn options_for(&self, request: &Request) -> Result<Options> {
        let knows_energy = self.options.model.knows_energy(self.library.is_tabulated());
        if request.power && !knows_energy {
            return Err(Diagnostic::error(
                "`--power` needs the `branch` model or a Liberty file",
            ));
        }
        // A report shows energy if the model has it. Its causes come with the edges, and need no history.
        let has_report = request.files.has_report();
        Ok(Options {
            trace_causes: request.questions.need_causes(),
            trace_unknowns: request.questions.need_unknowns(),
            meter_energy: request.power || (has_report && knows_energy),
            ..self.options.clone()
        })
    }
}
