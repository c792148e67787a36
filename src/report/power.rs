//! The energy that a run draws from the supply. The fields' names are those of the JSON form, and must stay.

use std::collections::BTreeMap;

use serde::Serialize;

use super::activity::energy_text;
use crate::sim::{Energy, MAX_LISTED, Part};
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

impl Power {
    pub fn new(design: &Design, energy: Energy, end: Time) -> Self {
        let (mut scopes_fj, mut instances_fj) = (vec![0.0; design.scopes.len()], BTreeMap::new());
        for &(id, _, fj) in &energy.instances_fj {
            let instance = &design.instances[id];
            let scopes = std::iter::successors(Some(instance.scope), |&scope| {
                design.scopes[scope as usize].parent
            });
            scopes.for_each(|scope| scopes_fj[scope as usize] += fj);
            // The slices of a macro share its name.
            *instances_fj
                .entry((
                    &*instance.name,
                    design.cell_types[instance.cell_type as usize].shown_name(),
                ))
                .or_default() += fj;
        }
        let modules = (0..).zip(design.scopes.iter().zip(scopes_fj)).skip(1).map(
            |(index, (scope, energy_fj))| Share {
                name: design.prefix(index).trim_end_matches('/').to_owned(),
                of: scope.module.clone(),
                energy_fj,
            },
        );
        let instances = instances_fj
            .into_iter()
            .map(|((name, cell), energy_fj)| Share {
                name: name.into(),
                of: cell.into(),
                energy_fj,
            });
        let of_part = |part| {
            energy
                .instances_fj
                .iter()
                .filter(|instance| instance.1 == part)
                .fold(0.0, |sum, instance| sum + instance.2)
        };
        let (leakage_uw, steps) = (
            energy.leakage_nw / 1e3,
            (end.ps() / energy.step_ps).ceil().min(MAX_LISTED as f64) as usize,
        );
        Self {
            energy_fj: energy.total_fj(),
            mean_uw: if end > Time::ZERO {
                1e3 * energy.total_fj() / end.ps()
            } else {
                leakage_uw
            },
            clock_fj: of_part(Part::Clock),
            sequential_fj: of_part(Part::Sequential),
            combinational_fj: of_part(Part::Combinational),
            glitch_fj: energy.glitch_fj,
            leakage_fj: leakage_uw * end.ps() / 1e3,
            modules: greatest_first(modules),
            instances: greatest_first(instances),
            step_ps: energy.step_ps,
            timeline_uw: (0..steps)
                .map(|step| {
                    leakage_uw + 1e3 * energy.timeline_fj.get(step).unwrap_or(&0.0) / energy.step_ps
                })
                .collect(),
            cells_without_figures: energy.unmeasured,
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
        let lacking = &self.cells_without_figures;
        lines.extend(lacking.first().map(|first| {
            format!(
                "  too low: {} cell types have no energy figures, such as `{first}`",
                lacking.len()
            )
        }));
        lines
    }
}
