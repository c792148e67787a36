//! The report of static timing: as JSON, as text, and as a page.

mod page;
mod summary;
mod text;

use serde::Serialize;

use crate::library::Conditions;
use crate::netlist::WireCoverage;
use crate::netlist::delays::Coverage;
use crate::sta::results::{
    Endpoint, Loop, NetTiming, PathReport, Point, Pulse, Simulation, Totals,
};
use crate::sta::{Analysis, TimingInputs};
use crate::transition::MinMax::{Max, Min};

#[derive(Serialize)]
pub(crate) struct Report {
    design: String,
    #[serde(flatten)]
    conditions: Conditions,
    model: &'static str,
    cells: usize,
    /// Only with a SPEF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    spef: Option<WireCoverage>,
    /// Only with an SDF file.
    #[serde(skip_serializing_if = "Option::is_none")]
    annotated: Option<Coverage>,
    pub passed: bool,
    pub worst_arrival_ps: f64,
    /// Over setup and hold.
    worst_slack_ps: Option<f64>,
    pub setup: Totals,
    pub hold: Totals,
    /// The widths and periods of the clocks at the registers, and those that are too short.
    pulse_width: Totals,
    short_pulses: Vec<Pulse>,
    /// Why the slacks may be too good.
    incomplete: Vec<String>,
    clocks: Vec<Clock>,
    loops: Vec<Loop>,
    /// Why commands of the SDC were left out.
    ignored: Vec<String>,
    pub paths: Vec<PathReport>,
    pub endpoints: Vec<Endpoint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nets: Option<Vec<NetTiming>>,
}

#[derive(Serialize)]
struct Clock {
    name: String,
    period_ps: f64,
    propagated: bool,
}

/// What the timing does not cover.
pub(crate) struct Omissions {
    /// Why commands of the SDC were left out.
    pub ignored: Vec<String>,
    /// Why the slacks may be too good.
    pub incomplete: Vec<String>,
    pub may_pass_incomplete: bool,
}

/// A time in a table, where there is one.
fn figure(ps: Option<f64>) -> String {
    ps.map_or_else(String::new, |ps| format!("{ps:.2}"))
}

fn verdict(slack_ps: f64) -> &'static str {
    if slack_ps < 0.0 { "VIOLATED" } else { "MET" }
}

/// What `--simulate` found for a path, in a sentence.
fn simulated(simulation: &Simulation) -> String {
    let Some(simulated_ps) = simulation.simulated_ps else {
        return format!(
            "Simulated: no vector was found that sends an edge down this path ({} tried)",
            simulation.vectors_tried
        );
    };
    let mut text = format!(
        "Simulated: {simulated_ps:.2} ps from the first net to the last, against {:.2} ps static",
        simulation.static_ps
    );
    if !simulation.vector.is_empty() {
        text += ", with";
    }
    for (net, level) in &simulation.vector {
        text += &format!(" {net}={level}");
    }
    text
}

/// The figures of a path's line: its load, slope, delay, time and simulated time.
fn figures_of(point: &Point) -> [Option<f64>; 5] {
    [
        point.load_ff,
        point.slope_ps,
        Some(point.delay_ps),
        Some(point.time_ps),
        point.simulated_ps,
    ]
}

/// How many of [those](figures_of) a path's table shows. The last is left out unless some line has it.
fn column_count(path: &PathReport) -> usize {
    let is_simulated = path.points.iter().any(|point| point.simulated_ps.is_some());
    if is_simulated { 5 } else { 4 }
}

impl Report {
    /// Without paths, endpoints and nets.
    pub fn new(
        inputs: TimingInputs,
        model: &'static str,
        analysis: &Analysis,
        omissions: Omissions,
    ) -> Self {
        let setup = analysis.totals(Max);
        let hold = analysis.totals(Min);
        let mut pulses = analysis.pulses();
        let pulse_slacks_ps: Vec<f64> = pulses.iter().map(|pulse| pulse.slack_ps).collect();
        let pulse_width = Totals::new(&pulse_slacks_ps, 0);
        // The worst come first, so this keeps the violations.
        pulses.truncate(pulse_width.violated);

        let violations = setup.violated + hold.violated + pulse_width.violated;
        let is_complete_enough = omissions.incomplete.is_empty() || omissions.may_pass_incomplete;
        let worst_slacks_ps = [setup.worst_slack_ps, hold.worst_slack_ps];
        let clocks = analysis.clocks().map(|clock| Clock {
            name: clock.name.clone(),
            period_ps: clock.period_ps,
            propagated: clock.is_propagated,
        });
        Self {
            design: inputs.design.name().to_owned(),
            conditions: inputs.library.conditions(),
            model,
            cells: inputs.design.cell_count(),
            spef: inputs.design.wire_coverage,
            annotated: inputs.sdf.map(|sdf| sdf[Max].coverage),
            passed: violations == 0 && is_complete_enough,
            worst_arrival_ps: analysis.worst_arrival_ps(),
            worst_slack_ps: worst_slacks_ps.into_iter().flatten().reduce(f64::min),
            setup,
            hold,
            pulse_width,
            short_pulses: pulses,
            incomplete: omissions.incomplete,
            clocks: clocks.collect(),
            loops: analysis.loops(),
            ignored: omissions.ignored,
            paths: Vec::new(),
            endpoints: Vec::new(),
            nets: None,
        }
    }
}
