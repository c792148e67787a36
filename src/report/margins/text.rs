//! The lines of a summary that tell its margins.

use super::{Clock, Least, Margin, Margins, Path, StaticEndpoint, StrayData};
use crate::diagnostic::Diagnostic;
use crate::report::rounded::{frequency, rounded_time};
use crate::text::{aligned, printable};

/// A design can have a great many clocks, and late paths. The text has this many of each.
const LISTED: usize = 8;

impl Margins {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for clock in self.clocks.iter().take(LISTED) {
            lines.extend(clock.lines());
        }
        if let Some(more) = self
            .clocks
            .len()
            .checked_sub(LISTED)
            .filter(|&more| more > 0)
        {
            lines.push(format!("and {more} more clocks; `--json` lists them"));
        }
        for (heading, least) in [
            ("", &self.within_clocks),
            ("paths from inputs: ", &self.from_inputs),
            ("paths between clocks: ", &self.between_clocks),
            ("paths from loops of gates: ", &self.from_loops),
        ] {
            lines.extend(least.line(heading));
        }
        if self.late_edges > 0 {
            lines.push(format!("edges of late data: {}", self.late_edges));
        }
        if self.endpoint_count > 0 {
            lines.push(format!(
                "{} of {} endpoints saw their data move; these figures hold for this stimulus only",
                self.endpoints_moved, self.endpoint_count
            ));
        }
        if let Some(endpoints) = &self.static_endpoints {
            lines.extend(static_lines(endpoints));
        }
        lines.iter().map(|line| printable(line)).collect()
    }

    /// One for each of the worst paths whose data came in the wrong cycle.
    pub fn stray_lines(&self) -> Vec<String> {
        let mut lines = stray_lines(&self.late_data, "late");
        lines.extend(stray_lines(&self.early_data, "early"));
        lines
    }

    /// Late data that has failed the run needs no hint.
    pub fn warnings(&self, has_late_data_failed: bool) -> Vec<Diagnostic> {
        let late_hint = (!has_late_data_failed).then_some(
            "a multicycle path may be late: `--waive` its register, or have late data fail the run with `--fail-on-late-data`",
        );
        let early_hint =
            Some("the clock is so skewed that the edge which launched the data also captured it");
        let mut warnings = Vec::new();
        for (strays, how, hint) in [
            (&self.late_data, "late", late_hint),
            (&self.early_data, "early", early_hint),
        ] {
            let mut lines = stray_lines(strays, how);
            let last = lines.pop().map(Diagnostic::warning);
            warnings.extend(lines.into_iter().map(Diagnostic::warning));
            warnings.extend(last.map(|last| hint.into_iter().fold(last, Diagnostic::hint)));
        }
        warnings
    }
}

/// `how` is `late` or `early`.
fn stray_lines(strays: &[StrayData], how: &str) -> Vec<String> {
    let mut lines: Vec<String> = strays
        .iter()
        .take(LISTED)
        .map(|stray| stray.line(how))
        .collect();
    if strays.len() > LISTED {
        lines.push(format!("more paths had {how} data; `--json` lists them"));
    }
    lines
}

impl Clock {
    fn lines(&self) -> Vec<String> {
        let name = &self.name;
        let mut lines = Vec::new();
        if let Some((period_ps, limit)) = self.shortest_period_ps.zip(self.limit.as_ref()) {
            let period = format!("{} ({})", rounded_time(period_ps), frequency(period_ps));
            let verdict = match self.period_ps.filter(|&usual_ps| usual_ps < period_ps) {
                Some(usual_ps) => format!(
                    "ran at {}, but this test needs a period of {period}",
                    rounded_time(usual_ps)
                ),
                None => format!("runs this test down to a period of {period}"),
            };
            lines.extend(limit.as_limit(&format!("{name}: {verdict}")));
            if self.estimated {
                lines.push("  latches would borrow time at that period, which makes it an estimate: run the test at it".to_owned());
            }
        } else {
            lines.push(format!(
                "{name}: no path ran from one of its registers to another"
            ));
        }
        if let Some((output, delay_ps)) = self.latest_output.as_ref().zip(self.latest_output_ps) {
            lines.push(format!(
                "  latest output {output}, {} after {name}",
                rounded_time(delay_ps)
            ));
        }
        lines
    }
}

impl Path {
    fn as_limit(&self, verdict: &str) -> Vec<String> {
        let Self { check, to, .. } = self;
        let Some(from) = &self.from else {
            return vec![format!("{verdict}, limited by the {check} check of {to}")];
        };
        let mut lines = vec![format!(
            "{verdict}, limited by {to} at {}",
            rounded_time(self.time_ps)
        )];
        if let Some(words) = self.explain_words() {
            lines.push(format!(
                "  the path starts at {from}; add {words} to see it edge by edge"
            ));
        }
        lines
    }

    /// What asks for this path on the command line.
    fn explain_words(&self) -> Option<String> {
        let question = format!(
            "{}@{}",
            self.net.as_ref()?,
            self.time.to_string().replace(' ', "")
        );
        Some(format!("`--explain {}`", shlex::try_quote(&question).ok()?))
    }
}

impl Least {
    fn line(&self, heading: &str) -> Option<String> {
        let parts: Vec<String> = [&self.setup, &self.hold]
            .into_iter()
            .flatten()
            .map(Margin::text)
            .collect();
        (!parts.is_empty()).then(|| format!("{heading}{}", parts.join("; ")))
    }
}

impl Margin {
    fn text(&self) -> String {
        format!(
            "least {} margin {} at {}",
            self.path.check,
            rounded_time(self.slack_ps),
            self.path.to
        )
    }
}

impl StrayData {
    fn line(&self, how: &str) -> String {
        let Margin { slack_ps, path } = &self.worst;
        let from = path.from.as_deref().unwrap_or_default();
        let shortfall = rounded_time(-slack_ps);
        let mut line = format!(
            "{how} data from {from} reached {} at {}, {shortfall} too {how} for {}",
            path.to, path.time, path.check
        );
        if self.count > 1 {
            line += &format!(", the worst of {} edges", self.count);
        }
        printable(&line)
    }
}

fn static_lines(endpoints: &[StaticEndpoint]) -> Vec<String> {
    if endpoints.is_empty() {
        return vec!["static timing has no endpoint".to_owned()];
    }
    let in_ns = |time_ps: f64| format!("{:.3}", time_ps / 1e3);
    let mut rows =
        vec![["endpoint", "from", "slack", "static", "simulated", "share"].map(str::to_owned)];
    for endpoint in endpoints {
        let simulated_ps = endpoint.simulated_arrival_ps;
        let absence = if endpoint.watched {
            "never ran"
        } else {
            "not checked"
        };
        let share = simulated_ps
            .filter(|_| endpoint.static_arrival_ps > 0.0)
            .map(|time_ps| format!("{:.0}%", 100.0 * time_ps / endpoint.static_arrival_ps));
        rows.push([
            endpoint.endpoint.clone(),
            endpoint.startpoint.clone(),
            endpoint.slack_ps.map_or("-".to_owned(), in_ns),
            in_ns(endpoint.static_arrival_ps),
            simulated_ps.map_or(absence.to_owned(), in_ns),
            share.unwrap_or_default(),
        ]);
    }
    let title =
        "static timing's worst endpoints, and the latest that this test reached them (times in ns)";
    let mut lines = vec![title.to_owned()];
    lines.extend(aligned(&rows, [false, false, true, true, true, true]));
    lines
}
