//! What another simulator needs to know of this one: how soon a net can change, and how late the clocks arrive.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use super::Simulator;
use super::circuit::{Driver, NodeKind, Tap, Wire};
use super::clocks::Clocks;
use super::ids::NodeId;
use super::state::State;
use super::units::fs;
use crate::ids::{IndexVec, index_vec};
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::units::Time;

/// A stage is taken to need this share of its quickest delay at least. A parallel branch saves less.
const LEAST_SHARE: f32 = 0.5;
/// No event waits for longer than this many nominal slopes, so that a violation is told soon after it happens.
const LONGEST_WAIT: f32 = 10.0;

/// For each node, the least time from its edge to one on a net that is watched.
pub(crate) struct Lookahead(IndexVec<NodeId, i64>);

/// The least delay of whatever drives a node.
fn quickest_ps(state: &State, node: NodeId) -> f32 {
    let load_ff = state.nodes[node].load_ff;
    let of_driver = |Driver { stage, table }: Driver| {
        if let Some(timer) = state.paths.get(state.nodes[stage].gate) {
            return if table.is_sequential {
                0.0
            } else {
                timer.quickest_ps(table.network.node as u8, load_ff)
            };
        }
        let slopes = [0.1, 1.0, 4.0].map(|factor| factor * state.constants.nominal_slope_ps);
        let arcs = table.arcs.of(&state.circuit.tables.arcs).iter();
        let delays = arcs.flat_map(|arc| {
            slopes.map(|slope| arc.lanes.delay_and_slope([slope; 2], [load_ff; 2]).0)
        });
        delays.reduce(f32::min).unwrap_or(0.0)
    };
    let delays_ps = state.circuit.drivers(node).map(of_driver);
    delays_ps.reduce(f32::min).unwrap_or(0.0).max(0.0)
}

impl Lookahead {
    pub fn new(simulator: &Simulator, watched: impl Iterator<Item = NetId>) -> Self {
        let state = simulator.kernel.state();
        let circuit = &state.circuit;
        let longest_fs = fs(LONGEST_WAIT * state.constants.nominal_slope_ps);
        let mut distances_fs: IndexVec<NodeId, i64> = index_vec![longest_fs; circuit.nodes.len()];
        // The last stage counts for nothing, so every edge of a watched net is queued before it is due.
        let last_two = watched
            .map(|net| circuit.shown(net))
            .flat_map(|node| circuit.fanin(node).chain([node]));
        let mut open: PriorityQueue<NodeId, Reverse<i64>> =
            last_two.map(|node| (node, Reverse(0))).collect();
        while let Some((node, Reverse(distance_fs))) = open.pop() {
            distances_fs[node] = distance_fs;
            let further_fs = distance_fs + fs(LEAST_SHARE * quickest_ps(state, node));
            for source in circuit.fanin(node) {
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
            // A reader that is still under way can answer as soon as the edge's ramp starts.
            let head_start_fs = fs(state.nodes[moment.node].slope_ps / 2.0);
            let distance_fs = (self.0[moment.node] - head_start_fs).max(0);
            Some(moment.time_fs + if looks_ahead { distance_fs } else { 0 })
        };
        state.queue.earliest(soonest_fs).map(Time::from_fs)
    }
}

/// A delay for data that puts it after the clock at every flip-flop and latch, with time to hold.
pub(crate) fn clock_tree_cover(simulator: &Simulator, clocks: &Clocks) -> Time {
    /// Stages are timed for the nominal slope here, and a heavy clock net is slower.
    const MARGIN: f32 = 1.25;
    const STEP_PS: f32 = 50.0;
    /// A clock that passes more nodes than this is in a loop.
    const DEEPEST: usize = 200;
    let state = simulator.kernel.state();
    let circuit = &state.circuit;
    let slope_ps = state.constants.nominal_slope_ps;
    let mut arrivals_ps: IndexVec<NodeId, f32> = index_vec![f32::MIN; circuit.nodes.len()];
    let mut cover_ps = 0.0_f32;
    let roots = clocks.keys().map(|net| (simulator.node(net), 0.0, 0));
    let mut open: Vec<(NodeId, f32, usize)> = roots.collect();
    while let Some((node, arrival_ps, depth)) = open.pop() {
        if depth > DEEPEST || arrival_ps <= arrivals_ps[node] {
            continue;
        }
        arrivals_ps[node] = arrival_ps;
        for id in state.nodes[node].pins.iter() {
            let pin = &circuit.fanout.pins[id];
            for rule in state.checks.rules_of(pin.gate) {
                if rule.kind.starts_at_clock() && rule.first.input == pin.input {
                    let hold_ps = rule.limit_ps(slope_ps, slope_ps).max(0.0);
                    cover_ps = cover_ps.max(MARGIN * (arrival_ps + hold_ps) + slope_ps);
                }
            }
            let at_pin_ps = arrival_ps + f32::from(pin.delay_fs) / 1e3;
            for &Tap { node: reader, .. } in circuit.fanout.taps(id) {
                if !circuit.stores(reader) {
                    let output = circuit.driven_by(reader);
                    open.push((output, at_pin_ps + slowest_ps(state, reader), depth + 1));
                }
            }
        }
    }
    Time::from_ps(((cover_ps / STEP_PS).ceil() * STEP_PS).into())
}

/// The delay of a wire, or a stage's usual one. It is more if an SDF file gives the stage more.
fn slowest_ps(state: &State, reader: NodeId) -> f32 {
    let circuit = &state.circuit;
    match circuit.nodes[reader].kind {
        NodeKind::Wire(Wire::Resistive { elmore_ps }) => elmore_ps,
        NodeKind::Wire(Wire::Fixed {
            delays_ps: [fall_ps, rise_ps],
        }) => fall_ps.max(rise_ps),
        _ => {
            let timer = state.paths.get(state.nodes[reader].gate);
            let annotated_ps = timer
                .zip(circuit.table(reader))
                .map_or(0.0, |(timer, table)| {
                    timer.slowest_fixed_ps(table.network.node as u8)
                });
            annotated_ps.max(circuit.nodes[circuit.driven_by(reader)].usual_delay_ps)
        }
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
}
