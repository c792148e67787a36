//! The edge that a stage makes when it switches.

use crate::library::Origin;
use crate::logic::Logic;
use crate::sim::arrival::{Arrival, Shape};
use crate::sim::circuit::ArcId;
use crate::sim::gates::Step;
use crate::sim::ids::NodeId;
use crate::sim::inputs::{self, has};
use crate::sim::models::{Answer, Switching};
use crate::sim::state::State;
use crate::sim::units::{ROUNDER, fs, ps};

/// No constant may make a time scale smaller than this.
const SHORTEST_PS: f32 = 0.1;

/// An output edge, from the input edge that causes it.
#[derive(Clone, Copy)]
pub(super) struct Response {
    pub delay_ps: f32,
    pub slope_ps: f32,
}

/// e to the power of -`x`, for `x` from 0 up, to five digits. Unlike `exp`, it is the same on every machine.
#[inline(always)]
fn decay(x: f32) -> f32 {
    const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
    // As a power of two: its whole part goes into the exponent, and a short series gives the rest.
    let power = -std::f32::consts::LOG2_E * if x < 80.0 { x } else { 80.0 };
    let whole = power + ROUNDER;
    let rest = (power - (whole - ROUNDER)) * std::f32::consts::LN_2;
    let square = rest * rest;
    let high_terms = (0.5 + rest * (1.0 / 6.0)) + square * (1.0 / 24.0 + rest * (1.0 / 120.0));
    let series = (1.0 + rest) + square * high_terms;
    let exponent = whole.to_bits() << MANTISSA_BITS;
    f32::from_bits(series.to_bits().wrapping_add(exponent))
}

/// What an arc that drives `level` makes of an input's edge by itself.
#[inline(always)]
fn by_arc(state: &State, arc: ArcId, level: Logic, input: Arrival, loads_ff: [f32; 2]) -> Response {
    let [for_delay, for_slope] = state.constants.slope_factors(level, input.shape());
    let slopes_ps = [for_delay * input.slope_ps(), for_slope * input.slope_ps()];
    let lanes = &state.circuit.tables.arcs[arc].lanes;
    let (delay_ps, slope_ps) = lanes.delay_and_slope(slopes_ps, loads_ff);
    Response { delay_ps, slope_ps }
}

/// The edge of a stage inside a gate at rest. It is the same in every instance.
#[inline(always)]
pub(crate) fn inner_edge_at_rest(state: &State, step: &Step, input: Arrival) -> Arrival {
    let response = by_arc(state, step.arc, step.level, input, [0.0; 2]);
    let time_fs = input.time_fs + fs(response.delay_ps);
    Arrival::new(time_fs, response.slope_ps, Shape::INNER)
}

/// A stage that switches, with the load that it has to move.
pub(super) struct LoadedStage<'a> {
    state: &'a State,
    switching: Switching,
    /// For its delay and for its slope.
    loads_ff: [f32; 2],
}

impl<'a> LoadedStage<'a> {
    #[inline(always)]
    pub fn new(state: &'a State, switching: &Switching) -> Self {
        let wire_ff = switching.wire_ff;
        let mut loads_ff = [wire_ff; 2];
        if switching.leaves_cell {
            let pins_ff = switching.pin_loads.ff();
            let lanes = &state.circuit.tables.arcs[switching.arc].lanes;
            let slowness =
                lanes.step_slope(wire_ff + pins_ff[0]) * state.constants.per_nominal_slope;
            let constants = state.constants.towards(switching.level);
            let [for_delay_ff, for_slope_ff] = constants.loads_ff(wire_ff, pins_ff, slowness);
            loads_ff = [
                switching.own_share_ff(state, for_delay_ff),
                switching.own_share_ff(state, for_slope_ff),
            ];
        }
        Self {
            state,
            switching: *switching,
            loads_ff,
        }
    }

    /// For the edge that an input has last had, with the stage's inputs and the output's pins as they are now.
    pub fn after(state: &'a State, output: NodeId, stage: NodeId, arrival: Arrival) -> Self {
        let entry = state.entry(stage, arrival.input());
        let switching = Switching::now(state, output, stage, entry, arrival);
        Self::with_present_pins(state, &switching)
    }

    pub fn with_present_pins(state: &'a State, switching: &Switching) -> Self {
        let loaded = Switching {
            pin_loads: state.pin_loads(switching.output, switching.level),
            ..*switching
        };
        Self::new(state, &loaded)
    }

    /// The edge that its input would give by itself, from the rail.
    #[inline(always)]
    pub fn alone(&self) -> Response {
        self.by_arc(self.switching.arc, self.switching.cause.arrival)
    }

    /// The same, with its time.
    pub fn edge_alone(&self) -> Arrival {
        let input = self.switching.cause.arrival;
        let response = self.alone();
        input
            .later(fs(response.delay_ps))
            .with_slope(response.slope_ps)
    }

    #[inline(always)]
    fn by_arc(&self, arc: ArcId, input: Arrival) -> Response {
        by_arc(self.state, arc, self.switching.level, input, self.loads_ff)
    }

    /// The edge that it gives, with all that is recent.
    #[inline(always)]
    pub fn answer(&self) -> Answer {
        let Switching { cause, arc, .. } = self.switching;
        let mut response = self.alone();
        let mut earliest_fs = i64::MIN;
        if !cause.is_at_rest {
            let recent_since_fs = cause.due_fs - self.state.constants.recent_fs;
            response = self.in_series(recent_since_fs, response);
            let output = &self.state.nodes[self.switching.output];
            if output.edge().end_fs() >= recent_since_fs || output.pending.is_some() {
                response = self.after_last_edge(response);
                // An edge that has happened stays before this one.
                if output.pending.is_none() {
                    earliest_fs = output.edge_fs;
                }
            }
        }
        let shape = if self.switching.leaves_cell {
            let lanes = &self.state.circuit.tables.arcs[arc].lanes;
            let step_ps = lanes.step_slope(self.loads_ff[1]);
            Shape::of_gate(Origin::pacing(cause.arrival.slope_ps(), step_ps))
        } else {
            Shape::INNER
        };
        let time_fs = cause.arrival.time_fs + fs(response.delay_ps);
        Answer {
            edge: Arrival::new(time_fs.max(earliest_fs), response.slope_ps, shape),
            input: Some(cause.arrival),
            load_ff: self.loads_ff[0],
        }
    }

    /// The slowest series input rules: each is timed as if it were the last, and the latest answer counts. Inputs
    /// whose answers are close also hinder each other.
    #[inline(always)]
    fn in_series(&self, recent_since_fs: i64, mut ruling: Response) -> Response {
        let switching = &self.switching;
        let tables = &self.state.circuit.tables;
        let constants = self.state.constants.towards(switching.level);
        let own_input = switching.cause.arrival;
        let mut hindrance_ps = 0.0;
        let mut closest = 0.0_f32;
        for input in inputs::each(switching.series) {
            let other_input = self.state.last_edge_on(switching.stage, input);
            if other_input.end_fs() < recent_since_fs {
                continue;
            }
            let entry = self.state.nodes[switching.stage].entry_in(switching.state, input);
            let other = self.by_arc(tables.entry(entry).arc, other_input);
            // How long the output would cross after the other input alone would have made it.
            let ago_ps = ps(own_input.time_fs - other_input.time_fs);
            let lead_ps = ruling.delay_ps - (other.delay_ps - ago_ps);
            let reach_ps = constants
                .series_reach_ps(other_input.slope_ps(), own_input.slope_ps())
                .max(SHORTEST_PS);
            // It is 1 for answers that tie, and their slopes then count half each.
            let nearness = (1.0 - lead_ps.abs() / reach_ps).max(0.0).powi(2);
            let other_weight = if lead_ps > 0.0 {
                nearness / 2.0
            } else {
                1.0 - nearness / 2.0
            };
            ruling.slope_ps += (other.slope_ps - ruling.slope_ps) * other_weight;
            ruling.delay_ps -= lead_ps.min(0.0);
            let is_above = has(tables.arcs[switching.arc].above, input);
            hindrance_ps += reach_ps * nearness * constants.series_delay(is_above);
            closest = closest.max(nearness);
        }
        Response {
            delay_ps: ruling.delay_ps + hindrance_ps,
            slope_ps: ruling.slope_ps * (1.0 + constants.series_slowing * closest),
        }
    }

    /// An edge starts from the voltage that the last one reached, even one that was cut short of 50%.
    #[inline(always)]
    fn after_last_edge(&self, from_rail: Response) -> Response {
        let Switching { level, cause, .. } = self.switching;
        let last = &self.state.nodes[self.switching.output];
        let constants = self.state.constants.towards(level);
        let last_constants = self.state.constants.towards(level.opposite());
        let input_slope_ps = cause.arrival.slope_ps();
        // How far past 50% the last edge had got when the stage turned round, in swings at its steepest rate.
        let elapsed_ps =
            ps(cause.arrival.time_fs - last.edge_fs) + constants.turn_time * input_slope_ps;
        let progress =
            elapsed_ps * last_constants.middle_rate.max(0.1) / last.slope_ps + constants.kick;
        // The share of a swing that the new edge is spared: a ramp up to 50%, and an exponential tail after it.
        let head_start = if progress < 0.0 {
            (0.5 - progress).min(1.0)
        } else {
            0.5 * decay(2.0 * progress)
        };
        let swing_ps = constants.lead_per_os * from_rail.slope_ps
            + constants.lead_per_is * input_slope_ps
            + constants.lead_per_delay * from_rail.delay_ps;
        let sharpening = (1.0 - constants.lead_sharpening * head_start).max(0.2);
        Response {
            delay_ps: from_rail.delay_ps - head_start * swing_ps.max(0.0),
            slope_ps: (from_rail.slope_ps * sharpening).max(SHORTEST_PS),
        }
    }
}
