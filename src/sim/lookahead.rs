//! What another simulator needs to know of this one: how soon a net can change, and how late the clocks arrive.

use std::cmp::Reverse;

use priority_queue::PriorityQueue;

use super::Simulator;
use super::clocks::Clocks;
use super::state::circuit::{Circuit, Kind, Wire};
use super::state::kernel::{POSTED, fs};
use crate::logic::Logic;
use crate::netlist::NetId;
use crate::units::Time;

/// A stage is taken to need this share of its quickest delay at least. A parallel branch saves less.
const LEAST_SHARE: f32 = 0.5;
/// No event waits for longer than this many nominal slopes, so that a violation is told soon after it happens.
const LONGEST_WAIT: f32 = 10.0;

/// For each node, the least time from its edge to one on a net that is watched.
pub(crate) struct Lookahead(Vec<i64>);

/// The least delay of whatever drives a node.
fn quickest_ps(circuit: &Circuit, node: usize, nominal_slope_ps: f32) -> f32 {
    let load_ff = circuit.nodes[node].load_ff;
    let of_driver = |(stage, table): (usize, usize)| {
        let table = &circuit.tables.stages[table];
        if let Some(watch) = circuit.watch(stage) {
            return if table.is_sequential {
                0.0
            } else {
                watch.quickest_ps(table.network.node, load_ff)
            };
        }
        let slopes = [0.1, 1.0, 4.0].map(|factor| factor * nominal_slope_ps);
        let arcs = table
            .arcs
            .iter()
            .map(|&arc| &circuit.tables.arcs[arc as usize].lanes);
        let delays = arcs.flat_map(|lanes| {
            slopes.map(|slope| lanes.delay_and_slope([slope; 2], [load_ff; 2]).0)
        });
        delays.reduce(f32::min).unwrap_or(0.0)
    };
    circuit
        .drivers(node)
        .map(of_driver)
        .reduce(f32::min)
        .unwrap_or(0.0)
        .max(0.0)
}

impl Lookahead {
    pub fn new(simulator: &Simulator, watched: impl Iterator<Item = NetId>) -> Self {
        let (circuit, slope_ps) = (
            &simulator.kernel.circuit,
            simulator.library.process.nominal_slope_ps,
        );
        let mut distances_fs = vec![fs(LONGEST_WAIT * slope_ps); circuit.nodes.len()];
        // The last stage counts for nothing, so every edge of a watched net is queued before it is due.
        let last_two = watched
            .map(|net| circuit.shown(net))
            .flat_map(|node| circuit.causes(node).chain([node]));
        let mut open: PriorityQueue<usize, Reverse<i64>> =
            last_two.map(|node| (node, Reverse(0))).collect();
        while let Some((node, Reverse(distance_fs))) = open.pop() {
            distances_fs[node] = distance_fs;
            let further_fs = distance_fs + fs(LEAST_SHARE * quickest_ps(circuit, node, slope_ps));
            for cause in circuit
                .causes(node)
                .filter(|&cause| further_fs < distances_fs[cause])
            {
                open.push_increase(cause, Reverse(further_fs));
            }
        }
        Self(distances_fs)
    }

    /// No watched net changes before this, unless an input does. Without `looks_ahead` it is the next event's time.
    pub fn next_change(&self, simulator: &Simulator, looks_ahead: bool) -> Option<Time> {
        let kernel = &simulator.kernel;
        let soonest_fs = |(ticket, time_fs, key): (u32, i64, u32)| {
            let node = if key & POSTED == 0 {
                key
            } else {
                kernel.posted[ticket as usize].node
            };
            // A reader that is still under way can answer as soon as the edge's ramp starts.
            let head_start_fs = fs(kernel.circuit.nodes[node as usize].edge_slope_ps / 2.0);
            time_fs
                + if looks_ahead {
                    (self.0[node as usize] - head_start_fs).max(0)
                } else {
                    0
                }
        };
        kernel
            .queue
            .waiting()
            .map(soonest_fs)
            .min()
            .map(Time::from_fs)
    }
}

/// A delay for data that puts it after the clock at every flip-flop and latch, with time to hold.
pub(crate) fn clock_tree_cover(simulator: &Simulator, clocks: &Clocks) -> Time {
    /// Stages are timed for the nominal slope here, and a heavy clock net is slower.
    const MARGIN: f32 = 1.25;
    const STEP_PS: f32 = 50.0;
    /// A clock that passes more nodes than this is in a loop.
    const DEEPEST: usize = 200;
    let (circuit, slope_ps) = (
        &simulator.kernel.circuit,
        simulator.library.process.nominal_slope_ps,
    );
    let (mut arrivals_ps, mut cover_ps) = (vec![f32::MIN; circuit.nodes.len()], 0.0_f32);
    let mut open: Vec<(usize, f32, usize)> = clocks
        .keys()
        .map(|net| (simulator.node(net), 0.0, 0))
        .collect();
    while let Some((node, arrival_ps, depth)) = open.pop() {
        if depth > DEEPEST || arrival_ps <= arrivals_ps[node] {
            continue;
        }
        arrivals_ps[node] = arrival_ps;
        for place in circuit.nodes[node].pins() {
            let pin = circuit.pins[place];
            if let Some(checker) = circuit
                .checkers
                .get(circuit.gates[pin.gate as usize].checker as usize)
            {
                let holds = circuit.rules[checker.rules.clone()]
                    .iter()
                    .filter_map(|rule| rule.hold_after(pin.input, slope_ps));
                cover_ps = holds.fold(cover_ps, |cover, hold_ps| {
                    cover.max(MARGIN * (arrival_ps + hold_ps.max(0.0)) + slope_ps)
                });
            }
            for reader in circuit.taps[circuit.taps_of(place..place + 1)]
                .iter()
                .map(|tap| tap.node as usize)
            {
                let output = circuit.driven_by(reader);
                let stores = circuit
                    .drivers(reader)
                    .any(|(_, table)| circuit.tables.stages[table].stores.is_some());
                let delay_ps = match circuit.details[reader].kind {
                    Kind::Wire(Wire::Resistive { elmore_ps }) => elmore_ps,
                    Kind::Wire(Wire::Fixed { delays_ps }) => delays_ps[0].max(delays_ps[1]),
                    _ if stores => continue,
                    _ => circuit.slowest_ps(output, reader),
                };
                open.push((
                    output,
                    arrival_ps + f32::from(pin.delay_fs) / 1e3 + delay_ps,
                    depth + 1,
                ));
            }
        }
    }
    Time::from_ps(((cover_ps / STEP_PS).ceil() * STEP_PS).into())
}

impl Circuit {
    /// A stage's usual delay, or more if an SDF file gives it more.
    fn slowest_ps(&self, output: usize, stage: usize) -> f32 {
        let watch = self.watch(stage);
        let pin = self
            .drivers(stage)
            .next()
            .map(|(_, table)| self.tables.stages[table].network.node);
        watch
            .zip(pin)
            .map_or(0.0, |(watch, pin)| watch.slowest_fixed_ps(pin))
            .max(self.details[output].usual_delay_ps)
    }
}

impl Simulator<'_> {
    /// When a net last changed.
    pub(crate) fn last_edge(&self, net: NetId) -> Time {
        Time::from_fs(
            self.kernel.circuit.nodes[self.kernel.circuit.shown(net)]
                .floor_fs
                .max(0),
        )
    }

    /// What the cells alone are making of a net.
    pub(crate) fn driven_by_cells(&self, net: NetId) -> Logic {
        self.kernel.circuit.by_cells(self.node(net))
    }
}
