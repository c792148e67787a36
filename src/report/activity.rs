//! Toggles, glitches and switching energy. The fields' names are those of the JSON form, and must stay.

use std::cmp::Reverse;

use serde::Serialize;

use crate::Design;
use crate::sim::NetActivity;

/// How many of the busiest nets the JSON form lists, and how many the text.
const LISTED: [usize; 2] = [20, 3];

#[derive(Serialize)]
pub(crate) struct Activity {
    toggles: u64,
    pub(super) glitches: u64,
    nets_with_glitches: usize,
    pub(super) energy_fj: f64,
    glitch_energy_fj: f64,
    busiest: Vec<Net>,
}

#[derive(Serialize)]
struct Net {
    net: String,
    toggles: u64,
    glitches: u64,
    energy_fj: f64,
}

pub(super) fn energy_text(fj: f64) -> String {
    let (scale, unit) = [(1e9, "µJ"), (1e6, "nJ"), (1e3, "pJ")]
        .into_iter()
        .find(|unit| fj >= unit.0)
        .unwrap_or((1.0, "fJ"));
    format!("{:.1} {unit}", fj / scale)
}

impl Activity {
    /// `nets` are those that have toggled.
    pub fn new(design: &Design, mut nets: Vec<NetActivity>) -> Self {
        nets.sort_by_key(|net| Reverse(net.toggles));
        let energy_of = |net: &NetActivity, toggles: u64| toggles as f64 * net.toggle_energy_fj;
        let listed = |net: &NetActivity| Net {
            net: design.net_name(net.net).to_owned(),
            toggles: net.toggles,
            glitches: net.glitches,
            energy_fj: energy_of(net, net.toggles),
        };
        Self {
            toggles: nets.iter().map(|net| net.toggles).sum(),
            glitches: nets.iter().map(|net| net.glitches).sum(),
            nets_with_glitches: nets.iter().filter(|net| net.glitches > 0).count(),
            energy_fj: nets
                .iter()
                .fold(0.0, |sum, net| sum + energy_of(net, net.toggles)),
            glitch_energy_fj: nets
                .iter()
                .fold(0.0, |sum, net| sum + energy_of(net, 2 * net.glitches)),
            busiest: nets.iter().take(LISTED[0]).map(listed).collect(),
        }
    }

    pub fn lines(&self) -> Vec<String> {
        if self.toggles == 0 {
            return Vec::new();
        }
        let share = if self.glitch_energy_fj > 0.0 {
            100.0 * self.glitch_energy_fj / self.energy_fj
        } else {
            0.0
        };
        let busiest: Vec<String> = self
            .busiest
            .iter()
            .take(LISTED[1])
            .map(|net| format!("{} ({})", net.net, net.toggles))
            .collect();
        vec![
            format!(
                "glitches: {} on {} nets; most toggles: {}",
                self.glitches,
                self.nets_with_glitches,
                busiest.join(", ")
            ),
            format!(
                "switching energy: {}, {share:.1}% of it in glitches",
                energy_text(self.energy_fj)
            ),
        ]
    }
}
