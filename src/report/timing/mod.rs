//! The report of static timing: as JSON, as text, and as a page.

mod page;
mod text;

use serde::Serialize;

use crate::library::Conditions;
use crate::sta::results::{Endpoint, Loop, NetEdge, PathReport, Simulation, Totals};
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

fn simulated(Simulation { static_ps, simulated_ps, vectors_tried, vector }: &Simulation) -> String {
    let Some(ps) = simulated_ps else {
        return format!("Simulated: no vector was found that sends an edge down this path ({vectors_tried} tried)");
    };
    let levels: String = vector.iter().map(|(net, level)| format!(" {net}={level}")).collect();
    let with = if levels.is_empty() { "" } else { ", with" };
    format!("Simulated: {ps:.2} ps from the first net to the last, against {static_ps:.2} ps static{with}{levels}")
}

impl Report {
    /// Without paths, endpoints and nets.
    pub fn new(inputs: TimingInputs, model: &'static str, analysis: &Analysis, ignored: Vec<String>) -> Self {
        let [setup, hold] = [Max, Min].map(|corner| analysis.totals(corner));
        let clocks = inputs.constraints.clocks.iter();
        Self {
            design: inputs.design.name().to_owned(),
            conditions: inputs.library.conditions(),
            model,
            cells: inputs.design.cell_count(),
            passed: setup.violated + hold.violated == 0,
            worst_arrival_ps: analysis.worst_arrival_ps(),
            worst_slack_ps: setup.worst_slack_ps.into_iter().chain(hold.worst_slack_ps).reduce(f64::min),
            setup,
            hold,
            clocks: Vec::from_iter(clocks.map(|clock| Clock {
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
        const LISTED_LOOPS: usize = 20;
        let mut facts = vec![(
            "design",
            format!("{}: {} cells of {}, {} model", self.design, self.cells, self.conditions, self.model),
        )];
        for Clock { name, period_ps, propagated } in &self.clocks {
            facts.push((
                "clock",
                format!("{name}: period {period_ps:.2} ps, {}", if *propagated { "propagated" } else { "ideal" }),
            ));
        }
        for Loop { cut, nets, length } in self.loops.iter().take(LISTED_LOOPS) {
            let more = if *length > nets.len() { format!(" -> {} more", length - nets.len()) } else { String::new() };
            facts.push(("loop", format!("broken at {cut}: {}{more}", nets.join(" -> "))));
        }
        facts.extend(
            (self.loops.len() > LISTED_LOOPS)
                .then(|| ("loop", format!("and {} more", self.loops.len() - LISTED_LOOPS))),
        );
        facts.extend(self.ignored.iter().map(|reason| ("left out", reason.clone())));
        facts.push(("worst arrival", format!("{:.2} ps", self.worst_arrival_ps)));
        for (label, totals) in [("setup", &self.setup), ("hold", &self.hold)] {
            let Totals { worst_slack_ps, total_negative_slack_ps: total, checked, violated, unconstrained } = totals;
            let slack = worst_slack_ps.map(|worst| {
                format!(
                    "worst slack {worst:.2} ps ({}), total negative {total:.2} ps; {violated} violated, ",
                    verdict(worst)
                )
            });
            facts.push((
                label,
                format!("{}{checked} checked, {unconstrained} unconstrained", slack.unwrap_or_default()),
            ));
        }
        facts
    }
}
