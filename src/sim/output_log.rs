//! The latest edges of the top's outputs, from which to tell what a bench may have read too early.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::Simulator;
use super::observers::margins::OutputEdge;
use super::play::{BenchEnd, OutputChange};
use super::units::fs;
use crate::units::Time;

/// Which test has failed is known only at the end, so this many edges are kept.
const KEPT: usize = 500_000;
/// So many outputs are named on each side of a failure.
const NAMED: usize = 4;
/// The chip is given this many nominal slopes to come to rest after the bench's end.
const RUN_OUT_SLOPES: f32 = 1000.0;

#[derive(Default)]
pub(super) struct OutputLog {
    edges: VecDeque<OutputEdge>,
    /// With those that have been forgotten.
    count: usize,
}

impl OutputLog {
    pub fn extend(&mut self, edges: impl Iterator<Item = OutputEdge>) {
        for edge in edges {
            if self.edges.len() == KEPT {
                self.edges.pop_front();
            }
            self.edges.push_back(edge);
            self.count += 1;
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Takes back all but the first `count` edges.
    pub fn truncate(&mut self, count: usize) {
        let kept = self.edges.len().saturating_sub(self.count - count);
        self.edges.truncate(kept);
        self.count = count;
    }
}

impl Simulator<'_> {
    /// Keeps the outputs' edges from now on.
    pub(crate) fn log_outputs(&mut self) {
        self.kernel.outputs().start_log();
    }

    /// Lets the edges that are on their way reach the outputs, out of the sinks' sight. The run is of no other use
    /// afterwards.
    pub(crate) fn run_out(&mut self) {
        self.hold_edges();
        let slope_ps = self.kernel.state().constants.nominal_slope_ps;
        let end = self.now() + Time::from_fs(fs(RUN_OUT_SLOPES * slope_ps));
        // An error here is after the end of the run, and only leaves the log shorter.
        while let Ok(false) = self.run_towards(end.min(Time::MAX)) {
            self.drop_held();
        }
    }

    /// What the outputs were doing when a test ended.
    pub(crate) fn outputs_around(&self, test: Option<String>, time: Time) -> BenchEnd {
        let edges = &self.output_log.edges;
        let split = edges.partition_point(|edge| edge.time_fs <= time.fs());
        let was_launched = |edge: &&OutputEdge| edge.time_fs - edge.delay_fs < time.fs();
        BenchEnd {
            test,
            time,
            before: self.last_of_each(edges.range(..split)),
            after: self.last_of_each(edges.range(split..).filter(was_launched)),
        }
    }

    /// The last edge of each of the few outputs that changed last, the latest first.
    fn last_of_each<'e>(
        &self,
        edges: impl DoubleEndedIterator<Item = &'e OutputEdge>,
    ) -> Vec<OutputChange> {
        let mut seen = FxHashSet::default();
        edges
            .rev()
            .filter(|edge| seen.insert(edge.node))
            .filter_map(|edge| self.output_change(edge))
            .take(NAMED)
            .collect()
    }

    fn output_change(&self, edge: &OutputEdge) -> Option<OutputChange> {
        let results = self.results();
        let root = &results.observers.margins.roots()[edge.root];
        Some(OutputChange {
            edge: results.output_delay(edge)?,
            value: edge.value,
            root: results.node_name(root.node),
        })
    }
}
