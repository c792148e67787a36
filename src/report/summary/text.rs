//! The summary of a simulation as text.

use super::{Explanation, Listed, Measurement, Retimed, Summary};
use crate::Time;
use crate::report::bench::BenchFailure;
use crate::report::explain::Causes;
use crate::report::power::Power;
use crate::text::printable;

/// This many of each kind of finding are listed.
const LISTED: usize = 20;

impl Summary {
    pub fn to_text(&self) -> String {
        let mut lines = self.heading_lines();
        lines.extend(self.activity.lines());
        lines.extend(self.power.iter().flat_map(Power::lines));
        lines.extend(self.unknowns_line());
        lines.extend(self.measurements.iter().map(Measurement::line));
        lines.extend(self.why_x.iter().flat_map(Explanation::lines));
        lines.extend(self.explain.iter().flat_map(Causes::lines));
        lines.extend(self.margins.lines());
        lines.extend(self.bench_failure_lines());
        lines.extend(self.verdict_lines());
        lines.join("\n") + "\n"
    }

    /// What was run, and how.
    fn heading_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(bench) = &self.bench {
            lines.push(format!("run {}: {}", bench.run, printable(&bench.label)));
        }
        let cells = match self.fill_cells {
            0 => format!("{} cells", self.cells),
            fill => format!("{} logic cells and {fill} fill cells", self.logic_cells),
        };
        lines.push(format!(
            "{}: {cells}, {} nets; {}, {} model",
            self.design, self.nets, self.conditions, self.model
        ));
        if let Some(coverage) = self.spef {
            lines.push(format!("parasitics: {coverage}"));
        }
        if let Some(coverage) = self.annotated {
            lines.push(format!("annotated: {coverage}"));
        }
        let end = Time::from_ps(self.end_ps);
        lines.push(format!("{} transitions in {end}", self.transitions));
        lines.extend(self.retimed.as_ref().map(Retimed::line));
        if let Some(bench) = &self.bench {
            lines.extend(bench.notes.iter().cloned());
        }
        if self.interrupted {
            lines.push("the run was stopped before its end".to_owned());
        }
        lines
    }

    fn unknowns_line(&self) -> Option<String> {
        let count = self.unknown_nets;
        let net = self.unknown_net.as_deref().unwrap_or("NET");
        let net = shlex::try_quote(net).unwrap_or_default();
        (count > 0).then(|| format!("{count} of the nets end at x; `--why-x {net}` tells why"))
    }

    fn bench_failure_lines(&self) -> Vec<String> {
        let failures = self.bench.iter().flat_map(|bench| &bench.bench_failures);
        let mut lines: Vec<String> = failures
            .take(LISTED)
            .flat_map(BenchFailure::lines)
            .collect();
        if !lines.is_empty() {
            lines.extend(self.margins.stray_lines());
        }
        lines
    }

    fn verdict_lines(&self) -> Vec<String> {
        let mut lines = listed(&self.fights, self.fights.len() as u64);
        lines.extend(listed(&self.violations, self.violation_count));
        lines.extend(listed(&self.misses, self.expectations_missed));
        if self.violation_count > 0 {
            lines.push(format!("timing violations: {}", self.violation_count));
        }
        if self.expectations_checked > 0 {
            let missed = self.expectations_missed;
            let met = self.expectations_checked - missed;
            lines.push(format!("expectations: {met} met, {missed} missed"));
        }
        lines
    }
}

impl Retimed {
    fn line(&self) -> String {
        let delay = Time::from_ps(self.input_delay_ps);
        let clocks = if self.clocks.is_empty() {
            "none".to_owned()
        } else {
            self.clocks.join(", ")
        };
        format!("input delay: {delay}; clocks: {clocks}")
    }
}

impl Measurement {
    fn line(&self) -> String {
        let Self {
            name, kind, count, ..
        } = self;
        match (self.min_ps, self.mean_ps, self.max_ps) {
            (_, Some(only), _) if *count == 1 => format!("{name}: {kind} {only:.1} ps"),
            (Some(min), Some(mean), Some(max)) => {
                format!(
                    "{name}: {kind} {mean:.1} ps, the mean of {count} from {min:.1} to {max:.1} ps"
                )
            }
            _ => format!("{name}: no {kind} was seen"),
        }
    }
}

impl Explanation {
    fn lines(&self) -> Vec<String> {
        let time = Time::from_ps(self.time_ps);
        let mut lines = vec![format!("{} is {} at {time}", self.net, self.value)];
        for step in &self.chain {
            let since = Time::from_ps(step.time_ps);
            lines.push(format!("  {}, from {since}: {}", step.net, step.reason));
        }
        lines
    }
}

/// The first few of `count` findings.
fn listed<T>(findings: &[Listed<T>], count: u64) -> Vec<String> {
    let first = findings.iter().take(LISTED);
    let mut lines: Vec<String> = first.map(|finding| finding.line.clone()).collect();
    let more = count.saturating_sub(LISTED as u64);
    if more > 0 {
        lines.push(format!("and {more} more; `--json` lists them"));
    }
    lines
}
