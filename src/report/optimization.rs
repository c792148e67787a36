//! What mapping and sizing have gained, and the figures of logical effort and wire tapering.

use serde::Serialize;

use crate::delay::effort::{EffortPath, chain_delay};
use crate::delay::taper::Wire;
use crate::library::Conditions;
use crate::optimize::Figures;
use crate::units::significant;

#[derive(Serialize)]
pub(crate) struct Gains {
    pub design: String,
    #[serde(flatten)]
    pub conditions: Conditions,
    pub before: Figures,
    /// The cover before area recovery.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_cover: Option<Figures>,
    pub after: Figures,
    pub target_ps: Option<f32>,
    /// The random vectors on which the written netlist agrees with the given one.
    pub vectors: usize,
    /// The slowest path of the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<PathEffort>,
}

impl Gains {
    pub fn meets_target(&self) -> bool {
        self.target_ps
            .is_none_or(|target_ps| self.after.delay_ps <= target_ps + 0.01)
    }

    pub fn to_text(&self) -> String {
        let mut text = format!(
            "{} on {}\n{:14} {:>10} {:>10} {:>7}\n",
            self.design, self.conditions, "", "delay, ps", "area", "cells"
        );
        for (name, figures) in [
            ("before", Some(self.before)),
            ("first cover", self.first_cover),
            ("after", Some(self.after)),
        ] {
            if let Some(Figures {
                delay_ps,
                area,
                cells,
            }) = figures
            {
                text += &format!("{name:14} {delay_ps:10.1} {area:10.1} {cells:7}\n");
            }
        }
        if let Some(target_ps) = self.target_ps {
            text += &format!(
                "the target of {target_ps} ps is {}\n",
                if self.meets_target() { "met" } else { "missed" }
            );
        }
        text += &format!("equal to the input on {} random vectors\n", self.vectors);
        text + &self.path.as_ref().map_or(String::new(), |path| {
            format!("\nThe slowest path\n{}", path.to_text())
        })
    }
}

/// A number to four digits or so, without trailing zeros.
fn short(value: f32) -> f64 {
    significant(value, 4)
}

#[derive(Serialize)]
struct Stage {
    gate: String,
    logical: f32,
    parasitic: f32,
    branching: f32,
    /// The load of the gate's pin.
    ideal_size: f32,
}

#[derive(Serialize)]
pub(crate) struct PathEffort {
    logical: f32,
    branching: f32,
    electrical: f32,
    effort: f32,
    stage_effort: f32,
    parasitic: f32,
    /// In units of τ.
    delay: f32,
    tau_ps: Option<f32>,
    best_stage_count: usize,
    stages: Vec<Stage>,
}

impl PathEffort {
    pub fn new(
        path: EffortPath,
        names: Vec<String>,
        tau_ps: Option<f32>,
        best_stage_count: usize,
    ) -> Self {
        let stages = names.into_iter().zip(path.stages).zip(path.ideal_sizes());
        let stage = |((gate, &(effort, branching)), ideal_size): (
            (_, &(crate::delay::effort::Effort, _)),
            _,
        )| Stage {
            gate,
            logical: effort.logical,
            parasitic: effort.parasitic,
            branching,
            ideal_size,
        };
        Self {
            logical: path.logical(),
            branching: path.branching(),
            electrical: path.electrical(),
            effort: path.effort(),
            stage_effort: path.stage_effort(),
            parasitic: path.parasitic(),
            delay: path.least_delay(),
            stages: stages.map(stage).collect(),
            tau_ps,
            best_stage_count,
        }
    }

    pub fn to_text(&self) -> String {
        let [g, b, h, effort, stage_effort, p, d] = [
            self.logical,
            self.branching,
            self.electrical,
            self.effort,
            self.stage_effort,
            self.parasitic,
            self.delay,
        ]
        .map(short);
        let mut text = format!(
            "G = {g}, B = {b}, H = {h}, F = {effort}\nstage effort {stage_effort}, P = {p}, D = {d} τ"
        );
        text.extend(
            self.tau_ps
                .map(|tau_ps| format!(" = {} ps", short(self.delay * tau_ps))),
        );
        text += &format!(
            "\nstages: {}; the best number for this effort is {}\n",
            self.stages.len(),
            self.best_stage_count
        );
        text += &format!(
            "{:>7} {:>7} {:>7} {:>11}  gate\n",
            "g", "p", "b", "ideal size"
        );
        for Stage {
            gate,
            logical,
            parasitic,
            branching,
            ideal_size,
        } in &self.stages
        {
            let [g, p, b, size] = [*logical, *parasitic, *branching, *ideal_size].map(short);
            text += &format!("{g:7} {p:7} {b:7} {size:11}  {gate}\n");
        }
        text
    }
}

#[derive(Serialize)]
pub(crate) struct Chain {
    /// D for one stage, for two, and so on to one more than is best.
    delays: Vec<f32>,
    best: PathEffort,
}

impl Chain {
    pub fn new(best: PathEffort) -> Self {
        let delay = |count| {
            chain_delay(
                best.effort,
                count,
                best.parasitic / best.stages.len() as f32,
            )
        };
        Self {
            delays: (1..=best.stages.len() + 1).map(delay).collect(),
            best,
        }
    }

    pub fn to_text(&self) -> String {
        let each: Vec<String> = (1..)
            .zip(&self.delays)
            .map(|(count, &delay)| format!("{count}: {}", short(delay)))
            .collect();
        format!(
            "D by the number of stages: {}\n{}",
            each.join(", "),
            self.best.to_text()
        )
    }
}

#[derive(Serialize)]
pub(crate) struct Taper {
    widths_um: Vec<f64>,
    delay_ps: f64,
    /// The best wire of one width.
    even_width_um: f64,
    even_delay_ps: f64,
    gain_percent: f64,
}

impl Taper {
    pub fn new(wire: &Wire, widths_um: Vec<f64>, even_width_um: f64) -> Self {
        let (delay_ps, even_delay_ps) =
            (wire.delay_ps(&widths_um), wire.delay_ps(&[even_width_um]));
        Self {
            widths_um,
            delay_ps,
            even_width_um,
            even_delay_ps,
            gain_percent: 100.0 * (1.0 - delay_ps / even_delay_ps),
        }
    }

    pub fn to_text(&self) -> String {
        let widths: Vec<String> = self
            .widths_um
            .iter()
            .map(|&width| short(width as f32).to_string())
            .collect();
        let [delay, even_width, even_delay] =
            [self.delay_ps, self.even_width_um, self.even_delay_ps]
                .map(|value| short(value as f32));
        format!(
            "widths from the driver on, µm: {}\nElmore delay {delay} ps, which is {:.1}% less than the {even_delay} ps of the best even width, {even_width} µm\n",
            widths.join(" "),
            self.gain_percent,
        )
    }
}
