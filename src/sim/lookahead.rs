//! What another simulator needs to know of this one: how soon a net that it watches can change.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use super::Simulator;
use super::circuit::{Driver, NodeKind};
use super::ids::NodeId;
use super::registers::Sampler;
use super::state::State;
use super::units::fs;
use crate::ids::{IndexVec, index_vec};
use crate::library::machine;
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::sim::options::OnViolation;
use crate::units::Time;

/// A stage is taken to need this share of its quickest delay at least. A parallel branch saves less.
const LEAST_SHARE: f32 = 0.5;
/// Its pins are taken to be this share of their mean load at least.
const LEAST_LOAD_SHARE: f32 = 0.5;
/// Where checks are watched, no event waits for longer than this many nominal slopes.
const VIOLATION_WAIT: f32 = 10.0;
/// The distance of a node that leads to no watched net.
const UNREACHABLE: i64 = i64::MAX;
/// The sharpest input, in nominal slopes.
const SHARPEST: f32 = 0.1;
/// The slowest, in usual transitions of its driver.
const SLOWEST: f32 = 2.0;

/// For each node, the least time from its edge to one on a net that is watched.
pub(crate) struct Lookahead(IndexVec<NodeId, i64>);

/// The least delay of whatever drives a node.
fn quickest_ps(state: &State, node: NodeId) -> f32 {
    let circuit = &state.circuit;
    let [fall_ff, rise_ff] = circuit.nodes[node].loads_ff;
    let wire_ff = state.nodes[node].load_ff;
    let load_ff = wire_ff + LEAST_LOAD_SHARE * (fall_ff.min(rise_ff) - wire_ff).max(0.0);
    let of_driver = |Driver { stage, table }: Driver| {
        if let Some(timer) = state.paths.get(state.nodes[stage].gate) {
            return timer.quickest_ps(table.network.node as u8, wire_ff);
        }
        // A slow input can shorten a delay, too.
        let transitions_ps = circuit
            .fanin(stage)
            .map(|source| circuit.nodes[source].transition_ps);
        let slowest_ps = SLOWEST * transitions_ps.fold(0.0, f32::max);
        let slopes_ps = [SHARPEST * state.constants.nominal_slope_ps, slowest_ps];
        let arcs = table.arcs.of(&circuit.tables.arcs).iter();
        let delays_ps = arcs.flat_map(|arc| {
            slopes_ps.map(|slope_ps| {
                let (delay_ps, _) = arc.lanes.delay_and_slope([slope_ps; 2], [load_ff; 2]);
                delay_ps
            })
        });
        delays_ps.reduce(f32::min).unwrap_or(0.0)
    };
    // From pin to pin, a cell's delay may be over before its logic has had the edge.
    let has_lags = state.paths.get(state.nodes[node].gate).is_some()
        && circuit
            .drivers(node)
            .any(|driver| driver.table.is_sequential);
    let delays_ps = circuit.drivers(node).map(of_driver);
    let least_ps = delays_ps.reduce(f32::min).filter(|_| !has_lags);
    least_ps.unwrap_or(0.0).max(0.0)
}

/// By cell type: the inputs that move no output until a clock does, such as a flip-flop's data, as bits by their nodes.
fn sampled_inputs(simulator: &Simulator) -> Vec<machine::State> {
    // Data does move the output if it breaks a hold limit. That is then late, unless the run is to show the X.
    let shows_violations = simulator.options().on_violation == OnViolation::X;
    let library = &simulator.library;
    let mut sampled = Vec::new();
    for cell_type in &simulator.design.cell_types {
        let cell = library
            .cell(&cell_type.name)
            .ok()
            .filter(|_| !shows_violations);
        let sampler = cell.and_then(|cell| Sampler::new(library, cell));
        sampled.push(sampler.map_or(0, |sampler| sampler.sampled_inputs()));
    }
    sampled
}

impl Lookahead {
    /// The nets are kept up to date from now on, even while clock trees sleep. With `watches_checks`, a violation
    /// counts as a change too, though it may be a little late.
    pub fn new(
        simulator: &mut Simulator,
        watched: impl Iterator<Item = NetId>,
        watches_checks: bool,
    ) -> Self {
        let watched: Vec<NetId> = watched.collect();
        for &net in &watched {
            let node = simulator.kernel.state().circuit.shown(net);
            simulator.kernel.watch(node);
        }
        let design = simulator.design;
        let state = simulator.kernel.state();
        let circuit = &state.circuit;
        let sampled = sampled_inputs(simulator);
        let sources_of = |node: NodeId| {
            let mut sources = Vec::new();
            if let NodeKind::Wire(_) = circuit.nodes[node].kind {
                sources.push(circuit.source(node, 0));
            }
            for Driver { stage, table } in circuit.drivers(node) {
                let instance = circuit.nodes[stage].instance;
                let sampled =
                    instance.map_or(0, |id| sampled[design.instances[id].cell_type as usize]);
                let inputs = table.network.inputs.iter().zip(circuit.inputs(stage));
                let direct = inputs.filter(|&(&read, _)| !machine::bit(sampled, read));
                sources.extend(direct.map(|(_, &source)| source));
            }
            sources
        };

        let longest_fs = if watches_checks {
            fs(VIOLATION_WAIT * state.constants.nominal_slope_ps)
        } else {
            UNREACHABLE
        };
        let mut distances_fs: IndexVec<NodeId, i64> = index_vec![longest_fs; circuit.nodes.len()];
        let mut open: PriorityQueue<NodeId, Reverse<i64>> = PriorityQueue::new();
        for node in watched.into_iter().map(|net| circuit.shown(net)) {
            // The last stage counts for nothing, since it may start or stop driving an inout as soon as it has an edge.
            let last_two = sources_of(node).into_iter().chain([node]);
            open.extend(last_two.map(|node| (node, Reverse(0))));
        }
        while let Some((node, Reverse(distance_fs))) = open.pop() {
            distances_fs[node] = distance_fs;
            let further_fs = distance_fs + fs(LEAST_SHARE * quickest_ps(state, node));
            for source in sources_of(node) {
                if further_fs < distances_fs[source] {
                    open.push_increase(source, Reverse(further_fs));
                }
            }
        }
        Self(distances_fs)
    }

    /// No watched net changes before this, unless an input does. Without `looks_ahead` it is the next event's time.
    pub fn next_change(&self, simulator: &Simulator, looks_ahead: bool) -> Option<Time> {
        let state = simulator.kernel.state();
        let soonest_fs = |ticket| {
            let moment = state.queue.ticket(ticket).moment;
            let node = &state.nodes[moment.node];
            if node.pending != Some(ticket) && !state.nodes.is_posted(ticket) {
                return None;
            }
            if !looks_ahead {
                return Some(moment.time_fs);
            }
            let distance_fs = Some(self.0[moment.node]).filter(|&fs| fs != UNREACHABLE)?;
            // A reader that is still under way can answer as soon as the edge's ramp starts.
            let head_start_fs = fs(node.slope_ps / 2.0);
            Some(moment.time_fs + (distance_fs - head_start_fs).max(0))
        };
        state.queue.earliest(soonest_fs).map(Time::from_fs)
    }
}

impl Simulator<'_> {
    /// When a net last changed.
    pub(crate) fn last_edge(&self, net: NetId) -> Time {
        let state = self.kernel.state();
        Time::from_fs(state.nodes[state.circuit.shown(net)].committed_fs.max(0))
    }

    /// What the cells alone are making of a net.
    pub(crate) fn driven_by_cells(&self, net: NetId) -> Logic {
        self.kernel.state().driven_by_cells(self.node(net))
    }

    /// Whether a pad has a pull-up or a pull-down on a net.
    pub(crate) fn has_pull(&self, net: NetId) -> bool {
        let mut drivers = self.kernel.state().circuit.drivers(self.node(net));
        drivers.any(|driver| driver.table.is_pull)
    }
}
