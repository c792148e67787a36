//! The report of static timing: as JSON, as text, and as a page.

mod page;
mod text;

use serde::Serialize;

use crate::library::Conditions;
use crate::sta::results::{Endpoint, Loop, NetEdge, PathReport, Pulse, Simulation, Totals};
use crate::sta::{Analysis, TimingInputs};
use crate::transition::MinMax::{Max, Min};

#[derive(Serialize)]
pub(crate) struct Report {
    design: String,
    #[serde(flatten)]
    conditions: Conditions,
    model: &'static str,
    cells: usize,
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
    pub nets: Option<Vec<NetEdge>>,
}

#[derive(Serialize)]
struct Clock {
    name: String,
    period_ps: f64,
    propagated: bool,
}

/// A time in a table, where there is one.
fn figure(ps: Option<f64>) -> String {
    ps.map_or_else(String::new, |ps| format!("{ps:.2}"))
}

fn verdict(slack_ps: f64) -> &'static str {
    if slack_ps < 0.0 { "VIOLATED" } else { "MET" }
}

fn simulated(
    Simulation {
        static_ps,
        simulated_ps,
        vectors_tried,
        vector,
    }: &Simulation,
) -> String {
    let Some(ps) = simulated_ps else {
        return format!(
            "Simulated: no vector was found that sends an edge down this path ({vectors_tried} tried)"
        );
    };
    let levels: String = vector
        .iter()
        .map(|(net, level)| format!(" {net}={level}"))
        .collect();
    let with = if levels.is_empty() { "" } else { ", with" };
    format!(
        "Simulated: {ps:.2} ps from the first net to the last, against {static_ps:.2} ps static{with}{levels}"
    )
}

impl Report {
    /// Without paths, endpoints and nets. It has not passed if it is `incomplete`, unless that is allowed.
    pub fn new(
        inputs: TimingInputs,
        model: &'static str,
        analysis: &Analysis,
        ignored: Vec<String>,
        (incomplete, is_allowed): (Vec<String>, bool),
    ) -> Self {
        let [setup, hold] = [Max, Min].map(|corner| analysis.totals(corner));
        let mut pulses = analysis.pulses();
        let pulse_width = Totals::new(
            &Vec::from_iter(pulses.iter().map(|pulse| pulse.slack_ps)),
            0,
        );
        pulses.truncate(pulse_width.violated);
        Self {
            design: inputs.design.name().to_owned(),
            conditions: inputs.library.conditions(),
            model,
            cells: inputs.design.cell_count(),
            passed: setup.violated + hold.violated + pulse_width.violated == 0
                && (is_allowed || incomplete.is_empty()),
            worst_arrival_ps: analysis.worst_arrival_ps(),
            worst_slack_ps: setup
                .worst_slack_ps
                .into_iter()
                .chain(hold.worst_slack_ps)
                .reduce(f64::min),
            setup,
            hold,
            pulse_width,
            short_pulses: pulses,
            incomplete,
            clocks: Vec::from_iter(analysis.clocks().map(|clock| Clock {
                name: clock.name.clone(),
                period_ps: clock.period_ps,
                propagated: clock.is_propagated,
            })),
            loops: analysis.loops(),
            ignored,
            paths: Vec::new(),
            endpoints: Vec::new(),
            nets: None,
        }
    }

    /// The summary: a label and a text for each line.
    fn facts(&self) -> Vec<(&'static str, String)> {
        /// A design of latches made of gates can have thousands of loops.
        const LISTED: usize = 20;
        let mut facts = vec![(
            "design",
            format!(
                "{}: {} cells of {}, {} model",
                self.design, self.cells, self.conditions, self.model
            ),
        )];
        for Clock {
            name,
            period_ps,
            propagated,
        } in &self.clocks
        {
            facts.push((
                "clock",
                format!(
                    "{name}: period {period_ps:.2} ps, {}",
                    if *propagated { "propagated" } else { "ideal" }
                ),
            ));
        }
        for Loop { cut, nets, length } in self.loops.iter().take(LISTED) {
            let more = if *length > nets.len() {
                format!(" -> {} more", length - nets.len())
            } else {
                String::new()
            };
            facts.push((
                "loop",
                format!("broken at {cut}: {}{more}", nets.join(" -> ")),
            ));
        }
        facts.extend(
            (self.loops.len() > LISTED)
                .then(|| ("loop", format!("and {} more", self.loops.len() - LISTED))),
        );
        facts.extend(
            self.ignored
                .iter()
                .map(|reason| ("left out", reason.clone())),
        );
        facts.push(("worst arrival", format!("{:.2} ps", self.worst_arrival_ps)));
        let pulses =
            Some(("pulse width", &self.pulse_width)).filter(|_| self.pulse_width.checked > 0);
        for (label, totals) in [("setup", &self.setup), ("hold", &self.hold)]
            .into_iter()
            .chain(pulses)
        {
            let Totals {
                worst_slack_ps,
                total_negative_slack_ps: total,
                checked,
                violated,
                unconstrained,
            } = totals;
            let slack = worst_slack_ps.map(|worst| {
                format!(
                    "worst slack {worst:.2} ps ({}), total negative {total:.2} ps; {violated} violated, ",
                    if worst >= 0.0 && !self.incomplete.is_empty() { "INCOMPLETE" } else { verdict(worst) }
                )
            });
            facts.push((
                label,
                format!(
                    "{}{checked} checked, {unconstrained} unconstrained",
                    slack.unwrap_or_default()
                ),
            ));
        }
        for Pulse {
            pin,
            check,
            width_ps,
            limit_ps,
            ..
        } in self.short_pulses.iter().take(LISTED)
        {
            facts.push((
                "too short",
                format!("{pin} {check}: {width_ps:.2} ps of {limit_ps:.2} ps"),
            ));
        }
        facts.extend(
            self.incomplete
                .iter()
                .map(|reason| ("incomplete", reason.clone())),
        );
        facts
    }
}
