//! `slewsim sim`: simulate a netlist with a stimulus.

use super::inputs::{RunArgs, Setup};
use super::outputs::OutputArgs;
use super::{Outcome, progress, tell};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::output::any_pipe_closed;
use crate::netlist::Direction;
use crate::report::explain::Causes;
use crate::report::summary::{Explanation, Summary};
use crate::sim::measure::Meter;
use crate::sim::play::Playback;
use crate::{Design, NetId, Simulator, Time};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  slewsim sim adder.v --stim adder.stim --spef adder.spef -o report.html -o waves.fst
  slewsim sim adder.v --stim adder.stim --explain 'sum[4]@2.5ns'
  slewsim sim chip.v --stim tb.vcd --liberty cells.lib --sdf chip.sdf --sdf-corner max")]
pub(super) struct Args {
    #[command(flatten)]
    run: RunArgs,
    #[command(flatten)]
    outputs: OutputArgs,
    /// Show the stages inside cells as nets too
    #[arg(long)]
    cell_nodes: bool,
    /// Trace a net's X back to its origin, at the end or at a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    why_x: Vec<String>,
    /// Show the chain of edges that led to a net's last edge, by the end or by a time; may be repeated
    #[arg(long, value_name = "NET[@TIME]")]
    explain: Vec<String>,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Result<Outcome> {
    args.outputs.check()?;
    let Setup { design, library, mut options, mut playback, measures } = args.run.load(args.cell_nodes)?;
    let why_x = args.why_x.iter().map(|text| question(&design, text, Ask::WhyX));
    let explain = args.explain.iter().map(|text| question(&design, text, Ask::Explain));
    let mut questions = why_x.chain(explain).collect::<Result<Vec<_>>>()?;
    questions.sort();
    options.trace_unknowns = !args.why_x.is_empty();

    progress::catch_interrupts();
    let is_alone = args.outputs.count() == 1;
    playback.pace.watcher = progress::watcher(playback.planned_end(), move || is_alone && any_pipe_closed());
    let mut recorders = args.outputs.create(&design)?;
    options.trace_causes = recorders.want_causes() || !args.explain.is_empty();
    let mut meter = Meter::new(measures);
    let mut simulator = Simulator::new(&design, &library, &options)?;
    recorders.attach(&mut simulator);
    if !meter.readings.is_empty() {
        simulator.attach(&mut meter);
    }
    let (mut origins, mut causes) = (Vec::new(), Vec::new());
    for (time, net, ask) in questions {
        playback.run(&mut simulator, time)?;
        let (name, now) = (design.net_name(net), simulator.now());
        match ask {
            Ask::WhyX => origins.push(Explanation::new(name, now, simulator.value(net), simulator.why_unknown(net))),
            Ask::Explain => causes.push(Causes::new(name, now.min(time - ROUNDING), simulator.explain(net))),
        }
    }
    playback.run(&mut simulator, Time::MAX)?;
    // That clears the bar.
    playback.pace.watcher = Box::new(|_| true);
    idle_inputs(&design, &playback)
        .filter(|_| !playback.pace.is_stopped)
        .into_iter()
        .chain(playback.race_warning(&design))
        .chain(simulator.range_warning())
        .for_each(tell);
    let (end, mut summary) = (simulator.now(), Summary::new(&design, &library, playback.result(&simulator)));
    summary.add(&design, &meter.readings, origins, causes);

    recorders.finish(end, &summary)?;
    Ok(Outcome {
        passed: summary.passed,
        text: if args.json { crate::report::json(&summary) } else { summary.to_text() },
    })
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ask {
    WhyX,
    Explain,
}

/// An edge is found by its time even if that was rounded down to a tenth of a picosecond.
const ROUNDING: Time = Time::from_fs(100);

/// The time at which to answer, and the net.
fn question(design: &Design, text: &str, ask: Ask) -> Result<(Time, NetId, Ask)> {
    let (net, time) = match text.rsplit_once('@').filter(|_| design.find(text).is_none()) {
        Some((net, time)) => (net, time.parse().map_err(Diagnostic::error)?),
        None => (text, Time::MAX),
    };
    Ok((if ask == Ask::Explain { time + ROUNDING } else { time }, design.net(net)?, ask))
}

fn idle_inputs(design: &Design, playback: &Playback) -> Option<Diagnostic> {
    let inputs = design
        .nets
        .iter()
        .filter(|(_, net)| net.port == Some(Direction::Input) && net.supply.is_none() && net.constant.is_none());
    let names: Vec<&str> =
        inputs.filter(|&(id, _)| !playback.driven.contains_key(id)).map(|(_, net)| net.name.as_str()).collect();
    let more = if names.len() > 8 { format!(" and {} more", names.len() - 8) } else { String::new() };
    let listed = names[..names.len().min(8)].join(", ");
    (!names.is_empty()).then(|| Diagnostic::warning(format!("the stimulus leaves these inputs at x: {listed}{more}")))
}
