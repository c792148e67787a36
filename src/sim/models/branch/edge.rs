//! The edge that a stage makes when it turns round.

use wide::f32x4;

use crate::library::{ByPolarity, Interaction, Origin, Polarity};
use crate::logic::Logic;
use crate::sim::models::members;
use crate::sim::state::circuit::Node;
use crate::sim::state::kernel::{Arrival, Kernel, ROUNDER, Shape, fs, ps};
use crate::sim::state::passages::Turn;
use crate::sim::state::queue::NONE;

/// No constant may make a time scale smaller than this.
const SHORTEST_PS: f32 = 0.1;

/// An output edge, in picoseconds from the input edge that causes it.
#[derive(Clone, Copy)]
pub(super) struct OutputEdge {
    pub delay: f32,
    pub slope: f32,
}

/// The values of [`Kernel::shapes`].
pub(in crate::sim) fn shapes(
    interaction: &ByPolarity<Interaction>,
) -> [[[f32; 2]; Shape::COUNT]; 2] {
    [interaction.n, interaction.p].map(|k| Shape::origins().map(|origin| k.slope_factors(origin)))
}

/// e to the power of -`x`, for `x` from 0 up, to five digits. Unlike `exp`, it is the same on every machine.
#[inline(always)]
fn decay(x: f32) -> f32 {
    let power = -std::f32::consts::LOG2_E * if x < 80.0 { x } else { 80.0 };
    let whole = power + ROUNDER;
    let rest = (power - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let square = rest * rest;
    let series = (1.0 + rest)
        + square * ((0.5 + rest * (1.0 / 6.0)) + square * (1.0 / 24.0 + rest * (1.0 / 120.0)));
    f32::from_bits(series.to_bits().wrapping_add(whole.to_bits() << 23))
}

/// An input edge that makes a stage drive its output.
#[derive(Clone, Copy)]
pub(super) struct DrivingEdge {
    pub output: usize,
    pub stage: usize,
    /// The level that it drives, its arc, the stage's state, and the series inputs that may be moving.
    pub level: Logic,
    pub arc: usize,
    pub state: u16,
    pub series: u16,
    pub arrival: Arrival,
    /// The output's load, for its delay and for its slope.
    pub loads: [f32; 2],
}

#[inline(always)]
pub(super) fn constants(kernel: &Kernel, level: Logic) -> &Interaction {
    &kernel.interaction[Polarity::pulling(level == Logic::One)]
}

impl DrivingEdge {
    /// With the output's present load.
    pub fn new(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Self {
        let mut push = Self::unloaded(kernel, output, stage, entry, arrival);
        push.load_with(kernel.weigh(output, push.level), kernel);
        push
    }

    #[inline(always)]
    pub fn unloaded(
        kernel: &Kernel,
        output: usize,
        stage: usize,
        entry: usize,
        arrival: Arrival,
    ) -> Self {
        let (entry, &Node { state, unknown, .. }) = (
            &kernel.circuit.tables.entries[entry],
            &kernel.circuit.nodes[stage],
        );
        let (level, arc, series) = (entry.level(), entry.arc as usize, entry.series & !unknown);
        Self {
            output,
            stage,
            level,
            arc,
            state,
            series,
            arrival,
            loads: [0.0; 2],
        }
    }

    #[inline(always)]
    pub fn of_turn(
        stage: usize,
        &Turn {
            arc,
            state,
            series,
            level,
            ..
        }: &Turn,
        arrival: Arrival,
    ) -> Self {
        Self {
            output: stage,
            stage,
            level,
            arc: arc as usize,
            state,
            series,
            arrival,
            loads: [0.0; 2],
        }
    }

    /// Gives the output its wire and these pins.
    #[inline(always)]
    pub fn load_with(&mut self, pins: f32x4, kernel: &Kernel) {
        let (wire, [for_delay, for_slope, growth, _]) =
            (kernel.circuit.nodes[self.output].load_ff, pins.to_array());
        let slowness = kernel.circuit.tables.arcs[self.arc]
            .lanes
            .step_slope(wire + for_delay)
            * kernel.per_nominal_slope;
        self.loads =
            constants(kernel, self.level).loads_ff(wire, [for_delay, for_slope, growth], slowness);
        if self.output != self.stage {
            self.loads = self
                .loads
                .map(|load| kernel.shared_load(self.output, self.stage, load, self.level));
        }
    }

    /// The edge that this input would give by itself, from the rail.
    #[inline(always)]
    pub fn alone(&self, kernel: &Kernel) -> OutputEdge {
        let shape = kernel.shapes[self.level as usize & 1][self.arrival.shape().index()];
        let (lanes, slope_ps) = (
            &kernel.circuit.tables.arcs[self.arc].lanes,
            self.arrival.slope_ps(),
        );
        let (delay, slope) =
            lanes.delay_and_slope([shape[0] * slope_ps, shape[1] * slope_ps], self.loads);
        OutputEdge { delay, slope }
    }

    /// The edge that it gives. `now_fs` is when it is handled, if earlier edges may be felt. `leaves_cell` says that the
    /// output is a pin.
    #[inline(always)]
    pub fn output_edge(&self, kernel: &Kernel, now_fs: Option<i64>, leaves_cell: bool) -> Arrival {
        let (mut answer, mut earliest_fs) = (self.alone(kernel), i64::MIN);
        let step_ps = kernel.circuit.tables.arcs[self.arc]
            .lanes
            .step_slope(self.loads[1]);
        if let Some(since_fs) = now_fs.map(|now_fs| now_fs - kernel.memory_fs) {
            let node = &kernel.circuit.nodes[self.output];
            answer = self.in_series(kernel, since_fs, answer);
            if node.edge().end_fs() >= since_fs || node.pending != NONE {
                answer = self.after_last_edge(kernel, answer);
                // An edge that is over stays before this one.
                earliest_fs = if node.pending == NONE {
                    node.edge_fs
                } else {
                    i64::MIN
                };
            }
        }
        let shape = if leaves_cell {
            Shape::of_gate(Origin::pacing(self.arrival.slope_ps(), step_ps))
        } else {
            Shape::INNER
        };
        Arrival::new(
            (self.arrival.time_fs + fs(answer.delay)).max(earliest_fs),
            answer.slope,
            shape,
        )
    }

    /// The slowest series input rules: each is timed as if it were the last, and the latest answer counts. Inputs
    /// whose answers are close also hinder each other.
    #[inline(always)]
    fn in_series(self, kernel: &Kernel, since_fs: i64, mut answer: OutputEdge) -> OutputEdge {
        let (k, reader) = (
            constants(kernel, self.level),
            &kernel.circuit.nodes[self.stage],
        );
        let above = kernel.circuit.tables.arcs[self.arc].above;
        let (mut hindrance, mut closest) = (0.0, 0.0_f32);
        for arrival in members(self.series).map(|input| kernel.last_motion(self.stage, input)) {
            let ago = ps(self.arrival.time_fs - arrival.time_fs);
            if arrival.end_fs() >= since_fs {
                let arc = kernel.circuit.tables.entries[reader.entry(self.state, arrival.input())]
                    .arc as usize;
                let other = DrivingEdge {
                    arc,
                    arrival,
                    ..self
                }
                .alone(kernel);
                let lead = answer.delay - (other.delay - ago);
                let reach = k
                    .series_reach_ps(arrival.slope_ps(), self.arrival.slope_ps())
                    .max(SHORTEST_PS);
                let nearness = (1.0 - lead.abs() / reach).max(0.0).powi(2);
                answer.slope += (other.slope - answer.slope)
                    * if lead > 0.0 {
                        nearness / 2.0
                    } else {
                        1.0 - nearness / 2.0
                    };
                answer.delay -= lead.min(0.0);
                let added = reach * nearness * k.series_delay(above >> arrival.input() & 1 == 1);
                (hindrance, closest) = (hindrance + added, closest.max(nearness));
            }
        }
        OutputEdge {
            delay: answer.delay + hindrance,
            slope: answer.slope * (1.0 + k.series_slowing * closest),
        }
    }

    /// An edge starts from the voltage that the last one reached, even one that was cut short of 50%.
    #[inline(always)]
    fn after_last_edge(
        &self,
        kernel: &Kernel,
        OutputEdge { delay, slope }: OutputEdge,
    ) -> OutputEdge {
        let (node, level, input_slope) = (
            &kernel.circuit.nodes[self.output],
            self.level,
            self.arrival.slope_ps(),
        );
        let (k, old) = (
            constants(kernel, level),
            constants(kernel, Logic::from(level != Logic::One)),
        );
        let progress = (ps(self.arrival.time_fs - node.edge_fs) + k.turn_time * input_slope)
            * old.middle_rate.max(0.1)
            / node.edge_slope_ps
            + k.kick;
        let lead = if progress < 0.0 {
            (0.5 - progress).min(1.0)
        } else {
            0.5 * decay(2.0 * progress)
        };
        let gain = k.lead_per_os * slope + k.lead_per_is * input_slope + k.lead_per_delay * delay;
        OutputEdge {
            delay: delay - lead * gain.max(0.0),
            slope: (slope * (1.0 - k.lead_sharpening * lead).max(0.2)).max(SHORTEST_PS),
        }
    }
}
