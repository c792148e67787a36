//! Finds the gates that can sleep.

use std::ops::Range;

use wide::f32x4;

use crate::logic::Logic;
use crate::sim::state::circuit::{Circuit, flag};
use crate::sim::state::gates::NO_GATE;
use crate::sim::state::kernel::Arrival;
use crate::sim::state::passages::Blueprint;
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::Reach;
use crate::sim::state::sleepers::{Clock, ClockEdge, Sleep, Sleeper};

/// A stage has come to rest within this many of its own slopes, and of its input's.
const SETTLING: f32 = 3.0;
/// A tree with more levels of buffers than this is awake above them.
const DEEPEST: usize = 32;

impl Circuit {
    fn blueprint(&self, gate: u32) -> Option<&Blueprint> {
        self.passages
            .blueprints
            .get(self.gate_details[gate as usize].blueprint as usize)
    }

    /// Whether a pin is the clock of a flip-flop or latch that can sleep. `pins` are all those on its node.
    fn clocks_sleeper(&self, place: usize, pins: &Range<usize>) -> bool {
        let pin = &self.pins[place];
        let is_twin = |other: usize| pins.contains(&other) && self.pins[other].gate == pin.gate;
        self.blueprint(pin.gate)
            .is_some_and(|plan| plan.clock == Some(pin.input))
            && pin.is_fixed()
            && !is_twin(place.wrapping_sub(1))
            && !is_twin(place + 1)
    }

    /// Whether a gate is a buffer that can sleep. An inverter's edge may have to wait for its input's next, so it
    /// counts only if it is a mere load. `slowest_ps` is the slope beyond which edges are counted as odd.
    fn is_buffer(&self, gate: u32, slowest_ps: f32) -> bool {
        let output = self.gates[gate as usize].output as usize;
        let is_plain = |plan: &Blueprint| {
            let mut outputs = plan.members.iter().filter(|member| member.is_output);
            let is_load = self.details[output].net.is_none();
            plan.inputs == 1
                && outputs
                    .next()
                    .is_some_and(|only| only.reads != [0] || is_load || plan.paths.is_some())
                && outputs.next().is_none()
        };
        self.blueprint(gate).is_some_and(is_plain)
            && self.gates[gate as usize].checker == NONE
            && self
                .members(gate)
                .all(|member| self.nodes[member].width == 1)
            && self.nodes[output].flags & (flag::PACER | flag::TRISTATE) == 0
            && self.details[output].transition_ps < slowest_ps / 2.0
    }

    /// The summed transitions of the inverters that follow some pins inside their cell.
    fn followers_ps(&self, pins: Range<usize>) -> f32 {
        let readers = self.taps[self.taps_of(pins)]
            .iter()
            .map(|tap| tap.node as usize);
        let followers = readers.filter(|&node| {
            self.nodes[node].flags & flag::INNER != 0 && self.nodes[node].width < 2
        });
        followers
            .map(|node| {
                self.details[node].transition_ps + self.followers_ps(self.nodes[node].pins())
            })
            .sum()
    }

    /// The node on the one input of a buffer.
    fn buffer_input(&self, gate: u32) -> Option<usize> {
        let mut sources = self.members(gate).map(|member| self.source(member, 0));
        sources.find(|&source| self.nodes[source].gate != gate)
    }
}

impl Sleep {
    /// Finds the gates that can sleep, and marks their clocks.
    pub fn new(circuit: &mut Circuit, slowest_ps: f32) -> Self {
        let mut sleep = Self {
            of_node: vec![0; circuit.nodes.len()],
            ..Self::default()
        };
        for node in 0..circuit.nodes.len() {
            let pins = circuit.nodes[node].pins();
            for place in pins.clone() {
                if circuit.clocks_sleeper(place, &pins) {
                    sleep.add_sleeper(circuit, node, place, NONE);
                }
            }
        }
        // The list grows, up the tree.
        for clock in 0.. {
            let Some(&Clock { node, .. }) = sleep.clocks.get(clock) else {
                break;
            };
            let driver =
                Some(circuit.nodes[node].gate).filter(|&gate| circuit.is_buffer(gate, slowest_ps));
            if let Some(input) = driver.and_then(|gate| circuit.buffer_input(gate)) {
                sleep.clock_of(circuit, input);
            }
        }
        for clock in 0..sleep.clocks.len() {
            sleep.add_buffers(circuit, clock, slowest_ps);
        }
        (0..sleep.clocks.len()).for_each(|clock| sleep.pass_reach_up(circuit, clock));
        sleep
    }

    /// The clock on a node, which is made if there is none.
    fn clock_of(&mut self, circuit: &mut Circuit, node: usize) -> u32 {
        if circuit.nodes[node].flags & flag::CLOCK == 0 {
            self.of_node[node] = self.clocks.len() as u32;
            circuit.nodes[node].flags |= flag::CLOCK;
            let pins = circuit.nodes[node].pins();
            let all_of_word = |first: usize| u64::MAX >> (first + 64).saturating_sub(pins.len());
            let fixed = circuit.pins[pins.clone()]
                .iter()
                .filter(|pin| pin.is_fixed());
            let load = |level| {
                fixed
                    .clone()
                    .map(|pin| circuit.tables.gate_loads_ff[pin.load(0, level)])
                    .sum::<f32x4>()
            };
            self.clocks.push(Clock {
                node,
                buffer: NO_GATE,
                first_pin: pins.start,
                awake: (0..pins.len()).step_by(64).map(all_of_word).collect(),
                loads_ff: [Logic::Zero, Logic::One].map(load),
                others: pins
                    .clone()
                    .filter(|&place| !circuit.pins[place].is_fixed())
                    .map(|place| place as u32)
                    .collect(),
                reach: Reach {
                    fixed_ps: 0.0,
                    per_slope: SETTLING,
                },
                count: 0,
                edges: [ClockEdge {
                    arrival: Arrival::NEVER,
                    handled_fs: 0,
                    beat: 0,
                }; 3],
            });
        }
        self.of_node[node]
    }

    fn add_sleeper(&mut self, circuit: &mut Circuit, node: usize, place: usize, drives: u32) {
        let (index, gate) = (
            self.clock_of(circuit, node),
            circuit.pins[place].gate as usize,
        );
        let clock = &mut self.clocks[index as usize];
        let checks = circuit
            .checkers
            .get(circuit.gates[gate].checker as usize)
            .map(|checker| checker.reach);
        let inside = Reach {
            fixed_ps: SETTLING * circuit.followers_ps(place..place + 1),
            per_slope: 0.0,
        };
        clock.reach = checks
            .into_iter()
            .chain([inside])
            .fold(clock.reach, Reach::max);
        circuit.gate_details[gate].sleeper = self.sleepers.len() as u32;
        self.sleepers.push(Sleeper {
            clock: index,
            pin: (place - clock.first_pin) as u32,
            drives,
            since: 0,
        });
    }

    /// Adds the buffers on a clock that drive another clock, or nothing at all.
    fn add_buffers(&mut self, circuit: &mut Circuit, clock: usize, slowest_ps: f32) {
        let node = self.clocks[clock].node;
        for place in circuit.nodes[node].pins() {
            let gate = circuit.pins[place].gate;
            let output = circuit.gates[gate as usize].output as usize;
            let leads_to_sleepers = circuit.nodes[output].flags & flag::CLOCK != 0
                || circuit.nodes[output].pins().is_empty();
            if leads_to_sleepers && circuit.is_buffer(gate, slowest_ps) {
                let drives = self.clock_of(circuit, output);
                self.clocks[drives as usize].buffer = gate;
                self.add_sleeper(circuit, node, place, drives);
            }
        }
    }

    /// Gives the clocks above this one time for an edge to come down to it, and to be over there.
    fn pass_reach_up(&mut self, circuit: &mut Circuit, mut clock: usize) {
        for depth in 0.. {
            let Clock {
                buffer,
                reach,
                node,
                ..
            } = self.clocks[clock];
            let Some(sleeper) = self
                .sleepers
                .get(circuit.gate_details[buffer as usize].sleeper as usize)
            else {
                break;
            };
            let through_ps: f32 = circuit
                .members(buffer)
                .map(|member| circuit.details[member].transition_ps)
                .sum();
            let on_net_ps = reach.per_slope * 2.0 * circuit.details[node].transition_ps;
            let fixed_ps = if depth < DEEPEST {
                reach.fixed_ps + SETTLING * through_ps + on_net_ps
            } else {
                f32::INFINITY
            };
            clock = sleeper.clock as usize;
            let above = &mut self.clocks[clock].reach;
            if above.fixed_ps >= fixed_ps && above.per_slope >= reach.per_slope {
                break;
            }
            *above = above.max(Reach { fixed_ps, ..reach });
        }
    }
}
