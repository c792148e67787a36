//! The test bench that a run was of, and what timing may have to do with its failures. The fields' names are those of
//! the JSON form, and must stay.

use serde::Serialize;

use super::rounded::rounded_time;
use crate::sim::play::{BenchEnd, OutputChange};
use crate::text::printable;
use crate::{Design, Time};

/// The run of a user's test bench that a summary is of.
#[derive(Serialize)]
pub(crate) struct Bench {
    /// From 1.
    pub run: usize,
    /// The test or the command, and the instance.
    pub label: String,
    /// What differed from the bench's usual simulator.
    pub notes: Vec<String>,
    /// Its failures, if no timing check has failed.
    pub(super) bench_failures: Vec<BenchFailure>,
    /// One more, if the command turns out to fail.
    #[serde(skip)]
    failure_at_end: Option<BenchFailure>,
}

impl Bench {
    pub fn new(run: usize, label: &str, notes: &[String]) -> Self {
        Self {
            run,
            label: label.to_owned(),
            notes: notes.to_vec(),
            bench_failures: Vec::new(),
            failure_at_end: None,
        }
    }

    pub fn add_failure(&mut self, failure: BenchFailure) {
        match failure.test {
            Some(_) => self.bench_failures.push(failure),
            None => self.failure_at_end = Some(failure),
        }
    }

    /// The command that ran it has failed.
    pub fn note_failed_command(&mut self) {
        self.bench_failures.extend(self.failure_at_end.take());
    }
}

#[derive(Serialize)]
pub(crate) struct BenchFailure {
    /// cocotb's test. Other benches fail as a whole, at their end.
    pub test: Option<String>,
    time_ps: f64,
    /// The last edges of outputs before that, the latest first.
    outputs_before: Vec<Output>,
    /// The edges that were on their way then.
    outputs_after: Vec<Output>,
}

#[derive(Serialize)]
struct Output {
    net: String,
    value: String,
    time_ps: f64,
    /// The clock or other input whose edge led to it, and the time since that.
    after: String,
    delay_ps: f64,
}

impl BenchFailure {
    pub fn new(design: &Design, end: BenchEnd) -> Self {
        let output = |change: OutputChange| Output {
            net: design.net_name(change.edge.net).to_owned(),
            value: change.value.to_string(),
            time_ps: change.edge.time.ps(),
            after: change.root,
            delay_ps: change.edge.delay.ps(),
        };
        Self {
            test: end.test,
            time_ps: end.time.ps(),
            outputs_before: end.before.into_iter().map(output).collect(),
            outputs_after: end.after.into_iter().map(output).collect(),
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let who = match &self.test {
            Some(test) => format!("the test {test}"),
            None => "the bench".to_owned(),
        };
        let time = Time::from_ps(self.time_ps);
        let mut lines = vec![format!(
            "{who} failed at {time}, though no timing check did"
        )];
        for output in &self.outputs_after {
            let gap = rounded_time(output.time_ps - self.time_ps);
            lines.push(output.line("was on its way", &format!("came {gap} later")));
        }
        for output in &self.outputs_before {
            let gap = rounded_time(self.time_ps - output.time_ps);
            lines.push(output.line("had gone", &format!("did so {gap} before")));
        }
        if lines.len() == 1 {
            lines.push("  no output had changed lately".to_owned());
        }
        lines.iter().map(|line| printable(line)).collect()
    }
}

impl Output {
    fn line(&self, verb: &str, when: &str) -> String {
        let Self {
            net, value, after, ..
        } = self;
        let delay = rounded_time(self.delay_ps);
        format!("  {net} {verb} to {value}, and {when}: {delay} after {after}")
    }
}
