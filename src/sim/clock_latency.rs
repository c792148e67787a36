//! How late a clock's edge reaches its registers.

use super::Simulator;
use super::circuit::{NodeKind, Tap, Wire};
use super::clocks::Clocks;
use super::ids::NodeId;
use super::state::State;
use crate::ids::{IndexVec, index_vec};
use crate::units::Time;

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
