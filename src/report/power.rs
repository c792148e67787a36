//! The energy that a run draws from the supply. The fields' names are those of the JSON form, and must stay.

use serde::Serialize;

use super::activity::energy_text;
use crate::sim::{Energy, MAX_LISTED};
use crate::{Design, Time};

/// How many modules and instances the text lists.
const LISTED: usize = 3;

#[derive(Serialize)]
pub(crate) struct Power {
    energy_fj: f64,
    mean_uw: f64,
    /// These three add up to the whole.
    clock_fj: f64,
    sequential_fj: f64,
    combinational_fj: f64,
    /// These are parts of them.
    glitch_fj: f64,
    leakage_fj: f64,
    /// The greatest first. A module has all that is inside it.
    modules: Vec<Share>,
    instances: Vec<Share>,
    step_ps: f64,
    timeline_uw: Vec<f64>,
    cells_without_figures: Vec<String>,
    cells_without_leakage: Vec<String>,
    /// Those of the cells in either list.
    instances_without_figures: Vec<Share>,
}

#[derive(Serialize)]
struct Share {
    name: String,
    /// The module or the cell that it is an instance of.
    of: String,
    energy_fj: f64,
}

fn greatest_first(shares: impl Iterator<Item = Share>) -> Vec<Share> {
    let mut shares = Vec::from_iter(shares);
    shares.sort_by(|a, b| b.energy_fj.total_cmp(&a.energy_fj));
    shares.truncate(MAX_LISTED);
    shares
}

fn modules(design: &Design, energy: &Energy) -> Vec<Share> {
    let mut scopes_fj = vec![0.0; design.scopes.len()];
    for (id, fj) in &energy.instances_fj {
        let parent = |&scope: &u32| design.scopes[scope as usize].parent;
        for scope in std::iter::successors(Some(design.instances[id].scope), parent) {
            scopes_fj[scope as usize] += fj;
        }
    }
    let below_top = 1..design.scopes.len();
    greatest_first(below_top.map(|scope| Share {
        name: design.prefix(scope as u32).trim_end_matches('/').to_owned(),
        of: design.scopes[scope].module.clone(),
        energy_fj: scopes_fj[scope],
    }))
}

/// Of the cells whose names are wanted.
fn instances(design: &Design, energy: &Energy, is_wanted: impl Fn(&str) -> bool) -> Vec<Share> {
    let cells: Vec<Option<&str>> = (design.cell_types.iter())
        .map(|cell_type| Some(cell_type.shown_name()).filter(|name| is_wanted(name)))
        .collect();
    let mut named: Vec<(&str, &str, f64)> = Vec::new();
    for (id, &fj) in &energy.instances_fj {
        let instance = &design.instances[id];
        if let Some(cell) = cells[instance.cell_type as usize] {
            named.push((&instance.name, cell, fj));
        }
    }
    named.sort_by(|(a, _, a_fj), (b, _, b_fj)| b_fj.total_cmp(a_fj).then(a.cmp(b)));
    let listed = named.into_iter().take(MAX_LISTED);
    let share = |(name, cell, energy_fj): (&str, &str, f64)| Share {
        name: name.into(),
        of: cell.into(),
        energy_fj,
    };
    listed.map(share).collect()
}

impl Power {
    pub fn new(design: &Design, energy: Energy, end: Time) -> Self {
        let leakage_uw = energy.leakage_nw / 1e3;
        let step_ps = energy.step.ps();
        let steps = (end.ps() / step_ps).ceil().min(MAX_LISTED as f64) as usize;
        let power_in = |step: usize| {
            let drawn_fj = energy.timeline_fj.get(step).unwrap_or(&0.0);
            leakage_uw + 1e3 * drawn_fj / step_ps
        };
        let is_lacking = |name: &str| {
            let mut lacking = energy
                .cells_without_figures
                .iter()
                .chain(&energy.cells_without_leakage);
            lacking.any(|cell| cell == name)
        };
        Self {
            energy_fj: energy.total_fj,
            mean_uw: if end > Time::ZERO {
                1e3 * energy.total_fj / end.ps()
            } else {
                leakage_uw
            },
            clock_fj: energy.clock_fj,
            sequential_fj: energy.sequential_fj,
            combinational_fj: energy.combinational_fj,
            glitch_fj: energy.glitch_fj,
            leakage_fj: leakage_uw * end.ps() / 1e3,
            modules: modules(design, &energy),
            instances: instances(design, &energy, |_| true),
            instances_without_figures: instances(design, &energy, is_lacking),
            step_ps,
            timeline_uw: (0..steps).map(power_in).collect(),
            cells_without_figures: energy.cells_without_figures,
            cells_without_leakage: energy.cells_without_leakage,
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let percent = |fj: f64| {
            if self.energy_fj > 0.0 {
                100.0 * fj / self.energy_fj
            } else {
                0.0
            }
        };
        let [clock, sequential, combinational, glitches, leakage] = [
            self.clock_fj,
            self.sequential_fj,
            self.combinational_fj,
            self.glitch_fj,
            self.leakage_fj,
        ]
        .map(percent);
        let mut lines = vec![
            format!(
                "supply energy: {}, a mean of {:.3} µW; {glitches:.1}% in glitches, {leakage:.1}% leakage",
                energy_text(self.energy_fj),
                self.mean_uw
            ),
            format!(
                "  clock {clock:.1}%, sequential {sequential:.1}%, combinational {combinational:.1}%"
            ),
        ];
        for (label, shares) in [("modules", &self.modules), ("instances", &self.instances)] {
            let listed = Vec::from_iter(
                shares
                    .iter()
                    .take(LISTED)
                    .map(|share| format!("{} {:.1}%", share.name, percent(share.energy_fj))),
            );
            lines.extend((!listed.is_empty()).then(|| format!("  {label}: {}", listed.join(", "))));
        }
        for (lack, cells) in [
            ("energy figures", &self.cells_without_figures),
            ("leakage", &self.cells_without_leakage),
        ] {
            if !cells.is_empty() {
                lines.push(format!("  too low: {}", self.lack_text(lack, cells)));
            }
        }
        lines
    }

    fn lack_text(&self, lack: &str, cells: &[String]) -> String {
        let with_instance = |cell: &String| {
            let mut instances = self.instances_without_figures.iter();
            match instances.find(|share| share.of == *cell) {
                Some(first) => format!("`{cell}` ({})", first.name),
                None => format!("`{cell}`"),
            }
        };
        let listed: Vec<String> = cells.iter().take(LISTED).map(with_instance).collect();
        format!(
            "{} cell types have no {lack}, such as {}",
            cells.len(),
            listed.join(", ")
        )
    }
}
