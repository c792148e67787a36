//! Finds the gates that can sleep, and their clocks.

use super::{Clock, Sleep, Sleeper};
use crate::ids::{IdRange, Idx};
use crate::sim::checks::Reach;
use crate::sim::circuit::{Signal, Tap};
use crate::sim::ids::{ClockId, GateId, NodeId, PinId};
use crate::sim::nodes::Flags;
use crate::sim::state::State;

/// A stage has come to rest within this many of its own slopes, and of its input's.
const SETTLING: f32 = 3.0;
/// A tree with more levels of buffers than this is awake above them.
const DEEPEST: usize = 32;

/// Whether a pin is the clock of a flip-flop or latch that can sleep. `all` are the pins on its node.
fn clocks_sleeper(state: &State, id: PinId, all: IdRange<PinId>) -> bool {
    let pins = &state.circuit.fanout.pins;
    let pin = &pins[id];
    let logic = state.circuit.logic_of(pin.gate);
    // The pins of one gate are next to each other.
    let neighbours = [id.index().checked_sub(1), Some(id.index() + 1)];
    let mut neighbours = neighbours.into_iter().flatten().map(PinId::from_usize);
    logic.is_some_and(|logic| logic.clock == Some(pin.input))
        && pin.is_fixed()
        && !neighbours.any(|other| all.contains(other) && pins[other].gate == pin.gate)
}

/// A gate's output, if it is a buffer that can sleep.
fn buffer_output(state: &State, gate: GateId) -> Option<NodeId> {
    let logic = state.circuit.logic_of(gate)?;
    let output = state.gates[gate].output?;
    let info = &state.circuit.nodes[output];
    let mut outputs = logic.nodes.iter().filter(|node| node.is_output);
    let is_inverter = outputs.next()?.reads == [Signal::input(0)];
    // An inverter's edge may have to wait for its input's next, unless it is timed from pin to pin or is a mere load.
    let may_wait = is_inverter && state.paths.get(gate).is_none() && info.net.is_some();
    let nodes = state.circuit.nodes_of(gate);
    let is_buffer = logic.inputs == 1
        && outputs.next().is_none()
        && !may_wait
        && !state.gates[gate].has_checks
        && nodes.iter().all(|&node| state.nodes[node].width == 1)
        && !state.nodes[output].is(Flags::LOOP_CUT | Flags::TRISTATE)
        // Edges beyond the library's range are counted, and those that are skipped would not be.
        && info.transition_ps < state.constants.slowest_ps / 2.0;
    is_buffer.then_some(output)
}

/// The node on the one input of a buffer.
fn buffer_input(state: &State, gate: GateId) -> Option<NodeId> {
    let nodes = state.circuit.nodes_of(gate).iter();
    nodes
        .map(|&node| state.circuit.source(node, 0))
        .find(|&source| state.nodes[source].gate != gate)
}

/// The summed transitions of the lags and inverters that follow a pin inside its cell.
fn followers_ps(state: &State, pin: PinId) -> f32 {
    let through = |&Tap { node: id, .. }: &Tap| {
        let node = &state.nodes[id];
        let after_ps = node.pins.iter().map(|pin| followers_ps(state, pin));
        (node.is(Flags::INNER) && node.width < 2)
            .then(|| state.circuit.nodes[id].transition_ps + after_ps.sum::<f32>())
    };
    let taps = state.circuit.fanout.taps(pin);
    taps.iter().filter_map(through).sum()
}

impl Sleep {
    pub fn new(state: &State) -> Self {
        let mut sleep = Self::default();
        for node in state.circuit.nodes.indices() {
            let pins = state.nodes[node].pins;
            for pin in pins.iter() {
                if clocks_sleeper(state, pin, pins) {
                    sleep.add_sleeper(state, node, pin, None);
                }
            }
        }
        // The list grows, up the tree.
        let mut next = 0;
        while let Some(clock) = sleep.clocks.raw.get(next) {
            next += 1;
            let driver = state.nodes[clock.node].gate;
            if buffer_output(state, driver).is_some()
                && let Some(input) = buffer_input(state, driver)
            {
                sleep.add_clock(state, input);
            }
        }
        for clock in sleep.clocks.indices() {
            sleep.add_buffers(state, clock);
        }
        for clock in sleep.clocks.indices() {
            sleep.pass_reach_up(state, clock);
        }
        sleep
    }

    /// The clock on a node, which is made if there is none.
    fn add_clock(&mut self, state: &State, node: NodeId) -> ClockId {
        if let Some(clock) = self.clock_on(node) {
            return clock;
        }
        let reach = Reach {
            fixed_ps: 0.0,
            per_slope: SETTLING,
        };
        let clock = self.clocks.push(Clock::new(state, node, reach));
        let length = self.of_node.len().max(node.index() + 1);
        self.of_node.resize(length, None);
        self.of_node[node] = Some(clock);
        clock
    }

    fn add_sleeper(&mut self, state: &State, node: NodeId, pin: PinId, drives: Option<ClockId>) {
        let clock = self.add_clock(state, node);
        let gate = state.circuit.fanout.pins[pin].gate;
        let inside = Reach {
            fixed_ps: SETTLING * followers_ps(state, pin),
            per_slope: 0.0,
        };
        let reach = &mut self.clocks[clock].reach;
        *reach = reach.max(state.checks.reach(gate)).max(inside);
        let only_clock = state.checks.only_clock(gate);
        let sleeper = self.sleepers.push(Sleeper {
            clock,
            pin,
            drives,
            samples_on: only_clock.map(|edge| edge.rising.into()),
            since: 0,
        });
        let length = self.of_gate.len().max(gate.index() + 1);
        self.of_gate.resize(length, None);
        self.of_gate[gate] = Some(sleeper);
    }

    /// Adds the buffers on a clock that drive another clock, or nothing at all.
    fn add_buffers(&mut self, state: &State, clock: ClockId) {
        let node = self[clock].node;
        for pin in state.nodes[node].pins.iter() {
            let gate = state.circuit.fanout.pins[pin].gate;
            if let Some(output) = buffer_output(state, gate)
                && (self.clock_on(output).is_some() || state.nodes[output].pins.is_empty())
            {
                let driven = self.add_clock(state, output);
                self.clocks[driven].buffer = Some(gate);
                self.add_sleeper(state, node, pin, Some(driven));
            }
        }
    }

    /// Gives the clocks above this one time for an edge to come down to it, and to be over there.
    fn pass_reach_up(&mut self, state: &State, mut clock: ClockId) {
        let transition_ps = |&node: &NodeId| state.circuit.nodes[node].transition_ps;
        let mut depth = 0;
        while let Some(buffer) = self[clock].buffer
            && let Some(sleeper) = self.sleeper_of(buffer)
        {
            let mut needed = self[clock].reach;
            let stages = state.circuit.nodes_of(buffer).iter();
            let through_ps: f32 = stages.map(transition_ps).sum();
            let two_edges_ps = 2.0 * transition_ps(&self[clock].node);
            needed.fixed_ps = if depth < DEEPEST {
                needed.ps(two_edges_ps) + SETTLING * through_ps
            } else {
                f32::INFINITY
            };
            depth += 1;
            clock = self[sleeper].clock;
            let above = &mut self.clocks[clock].reach;
            if above.fixed_ps >= needed.fixed_ps && above.per_slope >= needed.per_slope {
                break;
            }
            *above = above.max(needed);
        }
    }
}
