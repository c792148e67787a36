//! The latest that the `branch` model can make a gate's output, stage by stage.
//!
//! Tables from pin to pin hold one input's edge into a mean load. The model can be slower: a pin's load is greater in
//! some states, inputs in series hinder each other, and a stage inside a cell can glitch. Each of these is taken at its
//! worst here, with the model's own arcs and constants.

use crate::delay::Lanes;
use crate::library::turns::StageTable;
use crate::library::{Cell, Origin, Polarity, Process, Role};
use crate::transition::RiseFall;

/// The kernel rounds each delay to the femtosecond, and keeps a node's edges one apart.
const RESOLUTION_PS: f32 = 0.002;
/// The search for the slope that delays most takes steps of this ratio.
const SHARPER: f32 = 0.9;

/// The greatest load of the pins on a net, for one direction.
#[derive(Clone, Copy, Default)]
pub(super) struct PinLoads {
    /// What does not depend on a state.
    fixed_ff: f32,
    for_delay_ff: f32,
    for_slope_ff: f32,
    /// The least and the greatest growth with each further nominal slope.
    growth_ff: [f32; 2],
}

impl PinLoads {
    pub fn fixed(fixed_ff: f32) -> Self {
        Self {
            fixed_ff,
            ..Self::default()
        }
    }

    /// Over the states that the `levels` of the cell's pins allow.
    pub fn greatest(
        cell: &Cell,
        stages: &[StageTable],
        levels: &[Option<bool>],
        pin: usize,
    ) -> [Self; 2] {
        let cell_pin = &cell.pins[pin];
        [false, true].map(|rising| {
            let mut sum = Self::fixed(if cell_pin.role == Role::Input && !stages.is_empty() {
                0.0
            } else {
                cell_pin.load_ff
            });
            for stage in stages {
                let Some(input) = stage.inputs.iter().position(|&node| node == pin) else {
                    continue;
                };
                let states =
                    states(stage, levels).filter(|state| (state >> input & 1 == 1) == rising);
                let loads: Vec<[f32; 3]> = states
                    .map(|state| stage.states[state].turns[input].load_ff)
                    .collect();
                let of = |i: usize, pick: fn(f32, f32) -> f32| {
                    loads.iter().map(|ff| ff[i]).reduce(pick).unwrap_or(0.0)
                };
                let (for_delay_ff, for_slope_ff) = (of(0, f32::max), of(1, f32::max));
                sum.add(&Self {
                    fixed_ff: 0.0,
                    for_delay_ff,
                    for_slope_ff,
                    growth_ff: [of(2, f32::min), of(2, f32::max)],
                });
            }
            sum
        })
    }

    pub fn add(&mut self, other: &Self) {
        self.fixed_ff += other.fixed_ff;
        self.for_delay_ff += other.for_delay_ff;
        self.for_slope_ff += other.for_slope_ff;
        self.growth_ff = [0, 1].map(|i| self.growth_ff[i] + other.growth_ff[i]);
    }

    /// The load for the delay and for the slope, of a driver that answers a step into a load with `step_slope`.
    pub fn loads_ff(
        &self,
        process: &Process,
        rising: bool,
        step_slope: impl Fn(f32) -> f32,
    ) -> [f32; 2] {
        let k = &process.interaction[Polarity::pulling(rising)];
        let slowness = step_slope(self.fixed_ff + self.for_delay_ff) / process.nominal_slope_ps;
        let [a, b] = self.growth_ff.map(|growth| {
            k.loads_ff(
                self.fixed_ff,
                [self.for_delay_ff, self.for_slope_ff, growth],
                slowness,
            )
        });
        [0, 1].map(|i| a[i].max(b[i]))
    }
}

/// The states of a stage in which the nodes that have `levels` have them.
fn states(stage: &StageTable, levels: &[Option<bool>]) -> impl Iterator<Item = usize> {
    let fits = |state: usize, (i, &node): (usize, &usize)| {
        levels.get(node) != Some(&Some(state >> i & 1 == 0))
    };
    (0..stage.states.len()).filter(move |&state| {
        stage
            .inputs
            .iter()
            .enumerate()
            .all(|input| fits(state, input))
    })
}

/// One way in which a node's edge turns a stage round, which is always to the opposite level.
struct StageArc<'a> {
    from: usize,
    lanes: &'a Lanes,
    /// The nodes in series with it that can move, and whether each is nearer the output.
    series: Vec<(usize, bool)>,
}

/// A gate's stages in order, each with its arcs to fall and to rise.
pub(super) struct Envelope<'a> {
    stages: Vec<(usize, [Vec<StageArc<'a>>; 2])>,
    pin_count: usize,
    node_count: usize,
}

/// An envelope in one place in a design.
#[derive(Default)]
pub(super) struct Bound {
    /// The greatest at each node.
    pub slopes_ps: Vec<[f32; 2]>,
    /// At each output, the least [pacing](Origin::Gate) of an edge whose cause has the greatest slope. A sharper cause
    /// gives less, but gains more time in this stage than that loses in the next.
    pub pacings: Vec<[f32; 2]>,
    /// For each arc, in order: its two nodes, the direction of the second, and the delay.
    steps: Vec<(usize, usize, RiseFall, f32)>,
    /// Room for a figure for each node.
    scratch: Vec<[f32; 2]>,
}

impl<'a> Envelope<'a> {
    /// There is none for a cell that stores or floats.
    pub fn new(cell: &Cell, tables: &'a [StageTable], levels: &[Option<bool>]) -> Option<Self> {
        if tables.is_empty()
            || cell
                .stages
                .iter()
                .any(|stage| stage.tristate || stage.stores.is_some())
        {
            return None;
        }
        let mut levels = levels.to_vec();
        levels.resize(cell.pins.len() + tables.len(), None);
        let (mut waiting, mut stages): (Vec<&StageTable>, _) =
            (tables.iter().collect(), Vec::new());
        while !waiting.is_empty() {
            let is_ready = |stage: &&StageTable| {
                waiting
                    .iter()
                    .all(|other| !stage.inputs.contains(&other.node))
            };
            let stage = waiting.remove(waiting.iter().position(is_ready)?);
            let mut driven = states(stage, &levels).filter_map(|state| stage.states[state].level);
            let fixed = driven
                .next()
                .filter(|&first| driven.all(|level| level == first));
            drop(driven);
            levels[stage.node] = fixed;
            stages.extend(
                fixed
                    .is_none()
                    .then(|| (stage.node, [false, true].map(|to| arcs(stage, &levels, to)))),
            );
        }
        Some(Self {
            stages,
            pin_count: cell.pins.len(),
            node_count: levels.len(),
        })
    }

    /// Each input with each output that it has a way to.
    pub fn pairs(&self, cell: &Cell) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for input in (0..self.pin_count).filter(|&pin| cell.pins[pin].role == Role::Input) {
            let mut reached = vec![input];
            for (node, arcs) in &self.stages {
                reached.extend(
                    arcs.iter()
                        .flatten()
                        .any(|arc| reached.contains(&arc.from))
                        .then_some(node),
                );
            }
            pairs.extend(
                reached[1..]
                    .iter()
                    .filter(|&&node| node < self.pin_count)
                    .map(|&output| (input, output)),
            );
        }
        pairs
    }

    /// Of a pin, `slopes` gives the greatest, `origin` where its edges come from, with their least pacing, and
    /// `weight` the load.
    pub fn bound(
        &self,
        process: &Process,
        slopes: impl Fn(usize) -> [f32; 2],
        origin: impl Fn(usize, RiseFall) -> Origin,
        weight: impl Fn(usize, RiseFall) -> PinLoads,
        bound: &mut Bound,
    ) {
        let Bound {
            slopes_ps,
            pacings,
            steps,
            scratch: hindrances,
        } = bound;
        steps.clear();
        pacings.clear();
        pacings.resize(self.node_count, [1.0; 2]);
        slopes_ps.clear();
        slopes_ps.extend((0..self.pin_count).map(slopes));
        slopes_ps.resize(self.node_count, [0.0; 2]);
        hindrances.clear();
        hindrances.resize(self.node_count, [0.0; 2]);
        for &(node, ref arcs) in &self.stages {
            hindrances.fill([0.0; 2]);
            for (to, arcs) in RiseFall::BOTH.into_iter().zip(arcs) {
                let k = &process.interaction[Polarity::pulling(to.is_rise())];
                // Whichever of the inputs in series comes last, the others' answers are delayed with its own.
                for arc in arcs {
                    let hinders = |&(other, is_above): &(usize, bool)| {
                        let reach = k.series_reach_ps(
                            slopes_ps[other][to.opposite()],
                            slopes_ps[arc.from][to.opposite()],
                        );
                        reach * k.series_delay(is_above).max(0.0)
                    };
                    let sum: f32 = arc.series.iter().map(hinders).sum();
                    for member in arc.series.iter().map(|other| other.0).chain([arc.from]) {
                        hindrances[member][to] = hindrances[member][to].max(sum);
                    }
                }
                let weight = if node < self.pin_count {
                    weight(node, to)
                } else {
                    PinLoads::default()
                };
                let mut slowest = 0.0_f32;
                for arc in arcs {
                    let origin = if arc.from < self.pin_count {
                        origin(arc.from, to.opposite())
                    } else {
                        Origin::Inner
                    };
                    let most_paced = if let Origin::Gate { .. } = origin {
                        Origin::paced(1.0)
                    } else {
                        origin
                    };
                    let shape = [0, 1]
                        .map(|i| k.slope_factors(origin)[i].max(k.slope_factors(most_paced)[i]));
                    let loads =
                        weight.loads_ff(process, to.is_rise(), |load| arc.lanes.step_slope(load));
                    let (delay, slope) = worst(
                        arc.lanes,
                        shape.map(|k| k * slopes_ps[arc.from][to.opposite()]),
                        loads,
                    );
                    let pacing = Origin::pacing(
                        slopes_ps[arc.from][to.opposite()],
                        arc.lanes.step_slope(loads[1]),
                    );
                    pacings[node][to] = pacings[node][to].min(pacing);
                    let slowing = if arc.series.is_empty() {
                        0.0
                    } else {
                        k.series_slowing.max(0.0)
                    };
                    slowest = slowest.max(slope * (1.0 + slowing));
                    // An edge is never listed before its cause.
                    steps.push((
                        arc.from,
                        node,
                        to,
                        (delay + hindrances[arc.from][to]).max(0.0) + RESOLUTION_PS,
                    ));
                }
                slopes_ps[node][to] = slowest;
            }
        }
    }
}

fn arcs<'a>(stage: &'a StageTable, levels: &[Option<bool>], to: bool) -> Vec<StageArc<'a>> {
    let moving = || {
        stage
            .inputs
            .iter()
            .copied()
            .enumerate()
            .filter(|&(_, node)| levels[node].is_none())
    };
    let mut found = Vec::new();
    for state in states(stage, levels).filter(|&state| stage.states[state].level == Some(to)) {
        for (input, from) in
            moving().filter(|(input, _)| stage.states[state ^ 1 << input].level != Some(to))
        {
            let turn = stage.states[state].turns[input];
            let series = moving().filter(|(i, _)| turn.series >> i & 1 == 1);
            found.push((
                from,
                turn.arc,
                Vec::from_iter(series.map(|(i, node)| (node, turn.above >> i & 1 == 1))),
            ));
        }
    }
    found.sort();
    found.dedup();
    found
        .into_iter()
        .map(|(from, arc, series)| StageArc {
            from,
            lanes: &stage.arcs[arc],
            series,
        })
        .collect()
}

/// The greatest delay and slope for an input no slower than `slopes`. Into a light load a sharper edge can take longer.
fn worst(lanes: &Lanes, mut slopes: [f32; 2], loads: [f32; 2]) -> (f32, f32) {
    let (mut delay, slope) = lanes.delay_and_slope(slopes, loads);
    loop {
        slopes[0] *= SHARPER;
        match lanes.delay_and_slope(slopes, loads).0 {
            longer if longer > delay => delay = longer,
            _ => return (delay, slope),
        }
    }
}

impl Bound {
    /// The longest delays from an edge on one pin to a fall and to a rise of another.
    pub fn delays_ps(&mut self, from: usize, direction: RiseFall, to: usize) -> [f32; 2] {
        let times = &mut self.scratch;
        times.fill([f32::NEG_INFINITY; 2]);
        times[from][direction] = 0.0;
        for &(from, node, to, delay) in &self.steps {
            times[node][to] = times[node][to].max(times[from][to.opposite()] + delay);
        }
        times[to]
    }
}
