//! What must hold between events. The tests ask after every step of their stimulus.

use rustc_hash::FxHashSet;

use super::Kernel;
use crate::logic::Logic;
use crate::sim::circuit::{NodeKind, Tap};
use crate::sim::ids::{GateId, NodeId, SleeperId};
use crate::sim::nodes::Flags;

impl Kernel {
    /// Panics if an invariant is broken. The run must have reached its limit, with no stimulus given since.
    pub(super) fn validate(&self) {
        let on_their_way = self.validate_queue();
        for node in self.state.circuit.nodes.indices() {
            self.validate_node(node, on_their_way.contains(&node));
            self.validate_readers(node);
        }
        for gate in self.state.circuit.gates.indices() {
            self.validate_gate(gate);
        }
        self.validate_sleep();
    }

    /// Returns the nodes that have an edge in the queue.
    fn validate_queue(&self) -> FxHashSet<NodeId> {
        let state = &self.state;
        let mut on_their_way = FxHashSet::default();
        let mut pending = 0;
        for id in state.queue.waiting() {
            let moment = state.queue.ticket(id).moment;
            assert!(moment.time_fs > state.now_fs(), "{moment:?} is overdue");
            let node = &state.nodes[moment.node];
            assert_eq!(moment.gate, node.gate);
            let is_pending = node.pending == Some(id);
            if is_pending {
                assert!(!state.nodes.is_posted(id));
                assert!(moment.time_fs >= node.edge_fs, "{moment:?} is early");
                pending += 1;
            }
            if is_pending || state.nodes.is_posted(id) {
                on_their_way.insert(moment.node);
            }
        }
        let has_pending = |&node: &NodeId| state.nodes[node].pending.is_some();
        let wanted = state.circuit.nodes.indices().filter(has_pending).count();
        assert_eq!(pending, wanted, "a pending edge has no ticket");
        on_their_way
    }

    /// Whether a node is inside a gate that does not keep its nodes up to date.
    fn is_hidden(&self, id: NodeId) -> bool {
        let node = &self.state.nodes[id];
        node.is(Flags::INNER) && !self.state.gates[node.gate].mode.is_expanded()
    }

    fn validate_node(&self, id: NodeId, has_edge_on_its_way: bool) {
        let node = &self.state.nodes[id];
        assert!(!node.is(Flags::UNDELIVERED), "{id:?}");
        assert_eq!(node.inputs.levels & node.inputs.unknown, 0, "{id:?}");
        assert_eq!(
            node.is(Flags::PENDING_UNKNOWN),
            self.state.nodes.pending_unknown(id).is_some(),
            "{id:?}"
        );
        if !self.state.gates[node.gate].mode.is_expanded() {
            let needs_stages = Flags::HELD | Flags::PENDING_UNKNOWN | Flags::LOADS_SAVED;
            assert!(!node.is(needs_stages), "{id:?} is in a collapsed gate");
        }
        if self.is_hidden(id) {
            assert!(node.pending.is_none(), "{id:?} is in a collapsed gate");
        } else if !has_edge_on_its_way {
            assert_eq!(node.value, node.target, "{id:?} has lost an edge");
        }
    }

    /// Each gate and stage that is kept up to date has the node's value, and expects its pending edge.
    fn validate_readers(&self, id: NodeId) {
        let state = &self.state;
        let node = &state.nodes[id];
        let is_driven = state.circuit.nodes[id].kind != NodeKind::Source;
        // The readers of a net that floats have the value that it had before.
        if self.is_hidden(id) || (is_driven && node.value == Logic::Z) {
            return;
        }
        let seen = node.value.to_bool().map_or(Logic::X, Logic::from);
        for pin_id in node.pins.iter() {
            let pin = &state.circuit.fanout.pins[pin_id];
            let gate = &state.gates[pin.gate];
            let is_clock = |sleeper: SleeperId| self.sleep[sleeper].pin == pin_id;
            if gate.mode.is_asleep() && self.sleep.sleeper_of(pin.gate).is_some_and(is_clock) {
                continue;
            }
            if pin.gate != GateId::NO_CELL {
                assert_eq!(gate.inputs.get(pin.input), seen, "{pin:?} on {id:?}");
            }
            if node.pending.is_some() && !node.is(Flags::NOT_LONE_STAGE) {
                assert_eq!(
                    u16::from(pin.awaited) & !gate.expected,
                    0,
                    "{pin:?} on {id:?}"
                );
            }
            if gate.mode.is_expanded() {
                for &Tap { node, input } in state.circuit.fanout.taps(pin_id) {
                    let found = state.nodes[node].inputs.get(input);
                    assert_eq!(found, seen, "{node:?} on {id:?}");
                }
            }
        }
    }

    /// The row of a gate that is not expanded is that of its inputs and of where its outputs are heading.
    fn validate_gate(&self, id: GateId) {
        let state = &self.state;
        let gate = &state.gates[id];
        if gate.mode.is_expanded() {
            return assert!(!gate.trigger.is_summed, "{id:?}");
        }
        assert!(state.circuit.gates[id].logic.is_some(), "{id:?}");
        assert_eq!(state.gates.passages().inputs(gate.row), gate.inputs);
        let snapshots = state.gates.passages().snapshots(gate.row);
        for (&node, snapshot) in state.circuit.nodes_of(id).iter().zip(snapshots) {
            let node = &state.nodes[node];
            if !node.is(Flags::INNER) {
                assert_eq!(node.target, snapshot.value, "{id:?}");
                let is_passing = gate.mode.is_passing(state.now_fs());
                assert!(is_passing || node.pending.is_none(), "{id:?}");
            }
        }
    }

    fn validate_sleep(&self) {
        let state = &self.state;
        let mut asleep = 0;
        for sleeper in self.sleep.sleepers() {
            let gate = state.circuit.fanout.pins[sleeper.pin].gate;
            let is_asleep = state.gates[gate].mode.is_asleep();
            assert_ne!(is_asleep, self.sleep[sleeper.clock].is_awake(sleeper.pin));
            if is_asleep && let Some(driven) = sleeper.drives {
                assert!(self.sleep[driven].is_all_asleep(), "{gate:?}");
            }
            asleep += usize::from(is_asleep);
        }
        let gates = state.circuit.gates.indices();
        let wanted = gates.filter(|&gate| state.gates[gate].mode.is_asleep());
        assert_eq!(asleep, wanted.count(), "a gate sleeps that is no sleeper");
    }
}
