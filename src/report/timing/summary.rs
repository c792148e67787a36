//! The lines that sum the timing up, which the text and the page share.

use super::{Report, verdict};
use crate::sta::results::{Loop, Totals};

/// Of loops and of short pulses. A design of latches made of gates can have thousands of loops.
const LISTED: usize = 20;

pub(super) struct SummaryLine {
    pub label: &'static str,
    pub text: String,
}

impl Report {
    pub(super) fn summary(&self) -> Vec<SummaryLine> {
        let mut lines = Vec::new();
        let mut add = |label, text| lines.push(SummaryLine { label, text });

        let design = format!(
            "{}: {} cells of {}, {} model",
            self.design, self.cells, self.conditions, self.model
        );
        add("design", design);
        if let Some(coverage) = self.spef {
            add("parasitics", coverage.to_string());
        }
        if let Some(coverage) = self.annotated {
            add("annotated", coverage.to_string());
        }
        for clock in &self.clocks {
            let kind = if clock.propagated {
                "propagated"
            } else {
                "ideal"
            };
            add(
                "clock",
                format!("{}: period {:.2} ps, {kind}", clock.name, clock.period_ps),
            );
        }
        for cut_loop in self.loops.iter().take(LISTED) {
            add("loop", loop_text(cut_loop));
        }
        if self.loops.len() > LISTED {
            add("loop", format!("and {} more", self.loops.len() - LISTED));
        }
        for reason in &self.ignored {
            add("left out", reason.clone());
        }

        add("worst arrival", format!("{:.2} ps", self.worst_arrival_ps));
        add("setup", self.totals_text(&self.setup));
        add("hold", self.totals_text(&self.hold));
        if self.pulse_width.checked > 0 {
            add("pulse width", self.totals_text(&self.pulse_width));
        }
        for pulse in self.short_pulses.iter().take(LISTED) {
            let text = format!(
                "{} {}: {:.2} ps of {:.2} ps",
                pulse.pin, pulse.check, pulse.width_ps, pulse.limit_ps
            );
            add("too short", text);
        }
        for reason in &self.incomplete {
            add("incomplete", reason.clone());
        }
        lines
    }

    fn totals_text(&self, totals: &Totals) -> String {
        let counts = format!(
            "{} checked, {} unconstrained",
            totals.checked, totals.unconstrained
        );
        let Some(worst_ps) = totals.worst_slack_ps else {
            return counts;
        };
        let verdict = if worst_ps >= 0.0 && !self.incomplete.is_empty() {
            "INCOMPLETE"
        } else {
            verdict(worst_ps)
        };
        format!(
            "worst slack {worst_ps:.2} ps ({verdict}), total negative {:.2} ps; {} violated, {counts}",
            totals.total_negative_slack_ps, totals.violated
        )
    }
}

fn loop_text(cut_loop: &Loop) -> String {
    let Loop { cut, nets, length } = cut_loop;
    let mut text = format!("broken at {cut}: {}", nets.join(" -> "));
    if *length > nets.len() {
        text += &format!(" -> {} more", length - nets.len());
    }
    text
}
