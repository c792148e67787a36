//! The circuit as it is at present: all that a delay model or an observer may look at.

mod resolve;

use crate::library::{ByPolarity, Interaction, Polarity, Process};
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::checks::Checks;
use crate::sim::circuit::{Circuit, Entry, Pin, PinLoads};
use crate::sim::gates::Gates;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::nodes::{Flags, Nodes};
use crate::sim::options::Model;
use crate::sim::paths::PathTimers;
use crate::sim::queue::Queue;
use crate::sim::units::fs;

/// What belongs to the process, and not to a cell.
#[derive(Clone)]
pub(crate) struct Constants {
    interaction: ByPolarity<Interaction>,
    /// By the level that is driven and the input's shape: what its slope counts for, in the delay and in the slope.
    slope_factors: [[[f32; 2]; Shape::COUNT]; 2],
    pub nominal_slope_ps: f32,
    pub per_nominal_slope: f32,
    /// An edge is **recent**, and can change how a later one is timed, until this long after its
    /// [end](Arrival::end_fs).
    pub recent_fs: i64,
    /// A slope well beyond those that the library was measured with.
    pub slowest_ps: f32,
}

impl Constants {
    pub fn new(process: &Process, interaction: ByPolarity<Interaction>, model: Model) -> Self {
        let factors =
            |constants: Interaction| Shape::origins().map(|origin| constants.slope_factors(origin));
        let slowest_measured_ps = process.slopes_ps.last();
        Self {
            interaction,
            slope_factors: [interaction.n, interaction.p].map(factors),
            nominal_slope_ps: process.nominal_slope_ps,
            per_nominal_slope: 1.0 / process.nominal_slope_ps,
            recent_fs: if model.is_pin_to_pin() {
                0
            } else {
                fs(process.nominal_slope_ps)
            },
            slowest_ps: slowest_measured_ps.map_or(f32::INFINITY, |slope_ps| 2.0 * slope_ps),
        }
    }

    /// Those of a stage that drives `level`.
    #[inline(always)]
    pub fn towards(&self, level: Logic) -> &Interaction {
        &self.interaction[Polarity::pulling(level == Logic::One)]
    }

    #[inline(always)]
    pub fn slope_factors(&self, level: Logic, shape: Shape) -> [f32; 2] {
        self.slope_factors[usize::from(level == Logic::One)][shape.index()]
    }
}

/// A compiled design, from which any number of runs can start.
#[derive(Clone)]
pub(crate) struct Compiled {
    pub(in crate::sim) circuit: Circuit,
    pub(in crate::sim) nodes: Nodes,
    pub(in crate::sim) gates: Gates,
    pub(in crate::sim) checks: Checks,
    pub(in crate::sim) paths: PathTimers,
}

/// Each part changes only through its own methods, and only the kernel has the whole to change.
#[derive(Clone)]
pub(crate) struct State {
    pub circuit: Circuit,
    pub constants: Constants,
    pub queue: Queue,
    pub nodes: Nodes,
    pub gates: Gates,
    pub checks: Checks,
    pub paths: PathTimers,
}

impl State {
    pub fn new(compiled: Compiled, constants: Constants) -> Self {
        let typical_fs = fs(constants.nominal_slope_ps);
        Self {
            queue: Queue::new(typical_fs, compiled.circuit.nodes.len()),
            constants,
            circuit: compiled.circuit,
            nodes: compiled.nodes,
            gates: compiled.gates,
            checks: compiled.checks,
            paths: compiled.paths,
        }
    }

    #[inline(always)]
    pub fn now_fs(&self) -> i64 {
        self.queue.now_fs()
    }

    /// The pins that a node feeds.
    #[inline(always)]
    pub fn pins_on(&self, node: NodeId) -> &[Pin] {
        self.nodes[node].pins.of(&self.circuit.fanout.pins)
    }

    /// What a stage does for an edge on `input` that has left its inputs as they are.
    #[inline(always)]
    pub fn entry(&self, stage: NodeId, input: u8) -> Entry {
        self.circuit.tables.entry(self.nodes[stage].entry(input))
    }

    /// The last edge that an input of `stage` has had.
    #[inline(always)]
    pub fn last_edge_on(&self, stage: NodeId, input: u8) -> Arrival {
        let source = self.circuit.source(stage, input);
        self.nodes.delivered_edge(source).on_input(input)
    }

    /// The summed loads of the pins on a node that goes to `level`, each in its gate's present state.
    pub fn pin_loads(&self, node: NodeId, level: Logic) -> PinLoads {
        let pins = self.pins_on(node).iter();
        pins.map(|pin| self.pin_load(pin, level)).sum()
    }

    #[inline(always)]
    pub fn pin_load(&self, pin: &Pin, level: Logic) -> PinLoads {
        let levels = self.gates[pin.gate].inputs.levels;
        self.circuit.pin_loads.load(pin, levels, level)
    }

    /// Whether none of an expanded gate's nodes is held, or has an edge on its way or at this instant.
    #[inline]
    pub fn is_quiet(&self, gate: GateId) -> bool {
        self.circuit.nodes_of(gate).iter().all(|&id| {
            let node = &self.nodes[id];
            node.pending.is_none()
                & (node.committed_fs < self.now_fs())
                & !node.is(Flags::HELD | Flags::PENDING_UNKNOWN)
        })
    }
}
