//! `slewsim sim`: simulate a netlist with a stimulus.

use super::inputs::{RunArgs, Setup};
use super::outputs::OutputArgs;
use super::{Outcome, progress, tell};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::any_pipe_closed;
use crate::netlist::stimulus::Measure;
use crate::report::explain::Causes;
use crate::report::summary::{Explanation, Summary};
use crate::sim::measure::Meter;
use crate::sim::play::Player;
use crate::{Design, Library, NetId, Options, Simulator, Time};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim sim adder.v --stim adder.stim --spef adder.spef -o report.html -o waves.fst
  slewsim sim adder.v --stim adder.stim --explain 'sum[4]@2.5ns'
  slewsim sim chip.v --stim tb.vcd --liberty cells.lib --sdf chip.sdf --sdf-corner max")]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    results: ResultArgs,
}

/// What to tell of a run.
#[derive(clap::Args)]
pub(super) struct ResultArgs {
    #[command(flatten)]
    outputs: OutputArgs,
    /// Show the stages inside cells as nets too
    #[arg(long)]
    pub cell_nodes: bool,
    /// Trace a net's X back to its origin, at the end or at a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    why_x: Vec<String>,
    /// Show the chain of edges that led to a net's last edge, by the end or by a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    explain: Vec<String>,
    /// Report the energy that the supply gives; an .html report has it too
    #[arg(long)]
    power: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    pub json: bool,
}

pub(super) fn run(Args { run, results }: &Args) -> Result<Outcome> {
    results.check()?;
    let Setup {
        design,
        library,
        options,
        mut playback,
        measures,
    } = run.load(results.cell_nodes)?;
    progress::catch_interrupts();
    let is_alone = results.outputs.count() == 1;
    playback.pace.watcher = progress::watcher(playback.planned_end(), move || {
        is_alone && any_pipe_closed()
    });
    results.simulate((&design, &library, &options), &mut playback, measures, 1)
}

impl ResultArgs {
    pub fn check(&self) -> Result<()> {
        self.outputs.check()
    }

    /// In the order of their times.
    pub fn questions(&self, design: &Design) -> Result<Vec<(Time, NetId, Ask)>> {
        let why_x = self
            .why_x
            .iter()
            .map(|text| question(design, text, Ask::WhyX));
        let explain = self
            .explain
            .iter()
            .map(|text| question(design, text, Ask::Explain));
        let mut questions = why_x.chain(explain).collect::<Result<Vec<_>>>()?;
        questions.sort();
        Ok(questions)
    }

    /// Plays a run to its end, and writes its files. `number` tells those of several runs apart.
    pub fn simulate(
        &self,
        (design, library, options): (&Design, &Library, &Options),
        player: &mut dyn Player,
        measures: Vec<Measure>,
        number: usize,
    ) -> Result<Outcome> {
        let (questions, mut recorders) = (
            self.questions(design)?,
            self.outputs.create(design, number)?,
        );
        let trace_causes = recorders.want_causes() || !self.explain.is_empty();
        let knows_energy = options.model.knows_energy(library.is_tabulated());
        if self.power && !knows_energy {
            return Err(Diagnostic::error(
                "`--power` needs the `branch` model or a Liberty file",
            ));
        }
        let meters_energy = self.power || (knows_energy && recorders.want_causes());
        let options = Options {
            trace_causes,
            meters_energy,
            trace_unknowns: !self.why_x.is_empty(),
            ..options.clone()
        };
        let mut meter = Meter::new(measures);
        let mut simulator = Simulator::new(design, library, &options)?;
        recorders.attach(&mut simulator);
        if !meter.readings.is_empty() {
            simulator.attach(&mut meter);
        }
        let (mut origins, mut causes) = (Vec::new(), Vec::new());
        for (time, net, ask) in questions {
            player.run(&mut simulator, time)?;
            let (name, now) = (design.net_name(net), simulator.now());
            match ask {
                Ask::WhyX => origins.push(Explanation::new(
                    name,
                    now,
                    simulator.value(net),
                    simulator.why_unknown(net),
                )),
                Ask::Explain => causes.push(Causes::new(
                    name,
                    now.min(time - ROUNDING),
                    simulator.explain(net),
                )),
            }
        }
        player.run(&mut simulator, Time::MAX)?;
        // That clears the bar.
        player.pace().watcher = Box::new(|_| true);
        player
            .warnings(design)
            .into_iter()
            .chain(simulator.range_warning())
            .for_each(tell);
        let (end, mut summary) = (
            simulator.now(),
            Summary::new(design, library, player.result(&simulator)),
        );
        summary.add(design, &meter.readings, origins, causes);

        recorders.finish(end, &summary)?;
        let text = if self.json {
            crate::report::json(&summary)
        } else {
            summary.to_text()
        };
        Ok(Outcome {
            passed: summary.passed,
            text,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Ask {
    WhyX,
    Explain,
}

/// An edge is found by its time even if that was rounded down to a tenth of a picosecond.
const ROUNDING: Time = Time::from_fs(100);

/// The time at which to answer, and the net.
fn question(design: &Design, text: &str, ask: Ask) -> Result<(Time, NetId, Ask)> {
    let (net, time) = match text
        .rsplit_once('@')
        .filter(|_| design.find(text).is_none())
    {
        Some((net, time)) => (net, time.parse().map_err(Diagnostic::error)?),
        None => (text, Time::MAX),
    };
    Ok((
        if ask == Ask::Explain {
            time + ROUNDING
        } else {
            time
        },
        design.net(net)?,
        ask,
    ))
}
