//! Lets a run go on tentatively, and be taken back if an input then comes in what is already its past.

use super::Simulator;
use super::kernel::Kernel;
use super::simulator::{Findings, give};
use crate::diagnostic::Result;
use crate::units::Time;

/// A copy of a run, without its sinks.
pub(crate) struct Checkpoint {
    kernel: Kernel,
    findings: Findings,
    output_edges: usize,
}

impl Simulator<'_> {
    /// A measure of what a checkpoint costs.
    pub(crate) fn node_count(&self) -> usize {
        self.kernel.state().circuit.nodes.len()
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        debug_assert!(self.held.is_none());
        Checkpoint {
            kernel: self.kernel.clone(),
            findings: self.findings.clone(),
            output_edges: self.output_log.count(),
        }
    }

    /// Keeps edges from the sinks until they are [confirmed](Self::confirm) or [dropped](Self::drop_held).
    pub(crate) fn hold_edges(&mut self) {
        self.held.get_or_insert_default();
    }

    /// Gives the sinks the edges that were held, and all later ones.
    pub(crate) fn confirm(&mut self) -> Result<()> {
        match self.held.take() {
            Some(edges) if !edges.is_empty() => give(&mut self.sinks, &edges),
            _ => Ok(()),
        }
    }

    /// Forgets the edges that have been held so far.
    pub(crate) fn drop_held(&mut self) {
        if let Some(held) = &mut self.held {
            held.clear();
        }
    }

    /// Goes back to a checkpoint. The sinks must not get again the edges that they have had since.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) {
        debug_assert!(self.held.is_some());
        self.kernel.clone_from(&checkpoint.kernel);
        self.findings.clone_from(&checkpoint.findings);
        self.output_log.truncate(checkpoint.output_edges);
    }

    /// Runs until a net that a [`Lookahead`](super::lookahead::Lookahead) watches has an edge or a check fails, and
    /// returns true; the present femtosecond may then have more events. Otherwise it stops at the last event by `limit`.
    pub(crate) fn advance_to_news(&mut self, limit: Time) -> Result<bool> {
        let known_violations = self.violation_count();
        self.kernel.take_watched_edge();
        while !self.run_towards(limit)? {
            if self.kernel.take_watched_edge() || self.violation_count() > known_violations {
                return Ok(true);
            }
        }
        self.kernel.rest_until(self.now().fs());
        Ok(false)
    }
}
