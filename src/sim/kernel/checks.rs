//! Timing checks and margins: what an edge does where a timing path starts, and where one ends.

use super::Kernel;
use crate::check::InputEdge;
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::checks::CheckedEdge;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::models::DelayModel;
use crate::sim::nodes::Flags;
use crate::sim::options::OnViolation;

impl Kernel {
    /// Judges an edge on a gate's pin, which had the value `before`, by the gate's timing checks.
    #[inline(never)]
    pub(super) fn check<M: DelayModel>(
        &mut self,
        gate: GateId,
        on_pin: Arrival,
        rising: bool,
        before: Logic,
    ) {
        let Some(checker) = self.state.checks.checker_of(gate) else {
            return;
        };
        let edge = InputEdge {
            input: on_pin.input(),
            rising,
        };
        let latest = CheckedEdge {
            time_fs: on_pin.time_fs,
            slope_ps: on_pin.slope_ps(),
            inputs: self.state.gates[gate].inputs,
            is_untimed: !before.is_known() && on_pin.shape() == Shape::RAMP,
            launch: self.state.queue.launch(),
        };
        let margins = &mut self.observers.margins;
        margins.note_edge(&self.state, checker, edge, &latest, before);
        if self.fails_on_late_data
            && let Some(failed) = margins.take_late_edge()
        {
            self.state.checks.fail(failed);
            self.state.queue.pause();
        }
        if self.state.checks.judge(checker, edge, &latest) {
            self.state.queue.pause();
            if self.on_violation == OnViolation::X {
                self.upset::<M>(gate);
            }
        }
    }

    /// The present event takes any node to `value`. A timing path may start there, or end.
    pub(super) fn follow_timing_path(&mut self, node: NodeId, value: Logic) {
        let flags = self.state.nodes[node].flags;
        if flags.contains(Flags::LOOP_CUT) {
            self.launch_from_root(node, value);
        }
        self.launch_from_register(node);
        if flags.contains(Flags::OBSERVED) {
            let margins = &mut self.observers.margins;
            margins.note_output(&self.state, node);
            if let Some(launch) = margins.launch_macro(&self.state, node) {
                self.state.queue.set_launch(launch);
            }
        }
    }

    /// What is queued next descends from a new edge of this node.
    pub(super) fn launch_from_root(&mut self, node: NodeId, value: Logic) {
        let launch = self.observers.margins.launch_root(&self.state, node, value);
        self.state.queue.set_launch(launch);
    }

    /// The present event is an edge of this node. If that is a register's output, a timing path starts there.
    #[inline(always)]
    pub(super) fn launch_from_register(&mut self, node: NodeId) {
        if self.state.gates[self.state.nodes[node].gate].has_checks {
            let launch = self.observers.margins.launch_register(&self.state, node);
            self.state.queue.set_launch(launch);
        }
    }

    /// The edges of the top's outputs.
    #[cfg(unix)]
    #[inline]
    pub fn outputs(&mut self) -> &mut crate::sim::observers::margins::Outputs {
        self.observers.margins.outputs_mut()
    }
}
