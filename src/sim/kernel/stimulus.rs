//! Values from outside the circuit. They come between runs of the event loop.

use super::Kernel;
use crate::logic::Logic;
use crate::sim::arrival::Shape;
use crate::sim::circuit::NodeKind;
use crate::sim::ids::NodeId;
use crate::sim::models::with_model;
use crate::sim::nodes::Flags;
use crate::sim::observers::WhyUnknown;

impl Kernel {
    /// What is scheduled next has no cause in the circuit.
    pub(super) fn begin_stimulus(&mut self) {
        self.state.queue.begin_stimulus();
        if let Some(history) = &mut self.observers.history {
            history.begin_stimulus();
        }
    }

    /// Drives an input or an inout.
    pub fn drive(&mut self, id: NodeId, value: Logic, slope_ps: f32) {
        self.begin_stimulus();
        let is_change = self.state.nodes.outside(id) != value;
        self.state.nodes.set_outside(id, value);
        if !is_change || !self.is_settled {
            return;
        }
        self.launch_from_root(id, value);
        if !self.state.nodes[id].is(Flags::HELD) && self.state.resolve(id) == value {
            self.observers.trace(&self.state, id, value);
            self.impose(id, value, slope_ps);
        }
        // The cells on it may take over, or fight.
        if let NodeKind::Bus(_) = self.state.circuit.nodes[id].kind {
            with_model!(self.model, M => self.let_go::<M>(id));
        }
    }

    /// Holds any node at a value, whatever drives it.
    pub fn force(&mut self, id: NodeId, value: Logic, slope_ps: f32) {
        self.begin_stimulus();
        self.reveal(id);
        let gate = self.state.nodes[id].gate;
        with_model!(self.model, M => self.disturb::<M>(gate));
        self.state.nodes.set_flags(id, Flags::UPSET, false);
        self.state.nodes.set_flags(id, Flags::FORCED, true);
        if self.is_settled {
            if self.state.nodes[id].target != value {
                self.launch_from_root(id, value);
            }
            self.impose(id, value, slope_ps);
        } else {
            self.state.nodes.set_value(id, value);
        }
        self.observers.blame(&self.state, id, WhyUnknown::Forced);
    }

    /// Lets a node that is forced follow its drivers again.
    pub fn release(&mut self, id: NodeId) {
        self.begin_stimulus();
        let was_forced = self.state.nodes[id].is(Flags::FORCED);
        self.state.nodes.set_flags(id, Flags::FORCED, false);
        if was_forced && self.is_settled {
            self.launch_from_root(id, self.state.resolve(id));
            with_model!(self.model, M => self.let_go::<M>(id));
        }
    }

    /// Gives an input's edges the shape of a gate's, in place of a straight ramp.
    pub fn drive_like_a_gate(&mut self, id: NodeId) {
        debug_assert_eq!(self.state.circuit.nodes[id].kind, NodeKind::Source);
        self.state.nodes.set_shape(id, Shape::GATE);
    }
}
