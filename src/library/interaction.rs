//! The constants of the `branch` model that belong to a process and not to a cell.
//!
//! Each has one value for falling outputs and one for rising ones. Characterisation fits them to small circuits in
//! ngspice. The numbers here are only where that search starts: simple geometry, and no correction.

use serde::{Deserialize, Serialize};

macro_rules! constants {
    ($($(#[$doc:meta])* $name:ident = $start:expr,)*) => {
        /// IS is the slope of the input edge and OS that of the output's.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct Interaction {
            $($(#[$doc])* pub $name: f32,)*
        }

        impl Default for Interaction {
            fn default() -> Self {
                Self { $($name: $start,)* }
            }
        }

        impl Interaction {
            /// The same, with the constants that are lengths of time made positive.
            pub fn mirrored(mut self) -> Self {
                for length in [&mut self.cut_lead, &mut self.series_reach_earlier, &mut self.series_reach_later] {
                    *length = length.abs();
                }
                self
            }

            pub fn each_mut(&mut self) -> Vec<&mut f32> {
                vec![$(&mut self.$name,)*]
            }
        }
    };
}

/// A library that was measured without an effect has no constant for it.
fn is_off(constant: &f32) -> bool {
    *constant == 0.0
}

constants! {
    /// Arcs are measured with one gate's waveform. A straight ramp of the stimulus acts like that waveform with this
    /// many times its slope, for the delay.
    ramp_for_delay = 1.0,
    /// The same, for the output slope.
    ramp_for_slope = 1.0,
    /// The same for an edge from another cell, for the delay.
    gate_for_delay = 1.0,
    /// The same, for the output slope.
    gate_for_slope = 1.0,
    /// The more its driver's own input [paced](Origin::Gate) it, the shorter its tail. Each adds so much of that.
    #[serde(default, skip_serializing_if = "is_off")]
    pacing_for_delay = 0.0,
    #[serde(default, skip_serializing_if = "is_off")]
    pacing_for_slope = 0.0,

    /// A pin's load is this many times what was measured when the edge has the nominal slope.
    pin_weight = 1.0,
    /// A slower edge gives their own outputs time to push back. That counts this many times what was measured.
    pin_growth = 1.0,
    /// The same for the slope,
    #[serde(default, skip_serializing_if = "is_off")]
    pin_growth_for_slope = 0.0,
    /// which at the nominal one has this share of the most that they can push already.
    #[serde(default, skip_serializing_if = "is_off")]
    pin_push_for_slope = 0.0,

    /// The current turns round this many IS after the input's 50% point.
    turn_time = 0.0,
    /// By then the input has pushed the output this share of the swing further its old way.
    kick = 0.0,
    /// At its 50% point an edge moves at this many times its mean rate. From there it decays to the rail.
    middle_rate = 1.0,
    /// An edge that starts a share of the swing ahead crosses sooner by that share of so many OS,
    lead_per_os = 0.5,
    /// and of so many IS,
    lead_per_is = 0.0,
    /// and of so many times its delay.
    lead_per_delay = 1.0,
    /// Its slope is less by that share times this.
    lead_sharpening = 0.0,

    /// An input that switches a branch off stops the output this many IS before its own 50% point.
    cut_lead = 0.1,
    /// A pulse that stays short of 50% throttles the branch while it is beyond this share of the swing,
    #[serde(default, skip_serializing_if = "is_off")]
    throttle_from = 0.1,
    /// and so delays the output by at most this share of its two slopes.
    #[serde(default, skip_serializing_if = "is_off")]
    throttle_gain = 0.0,

    /// Inputs in series hinder each other within so many of the earlier one's slope,
    series_reach_earlier = 0.5,
    /// plus so many of the later one's.
    series_reach_later = 0.25,
    /// At most they add this share of that reach to the delay, if the earlier one is nearer the output,
    series_delay_above = 0.15,
    /// or this share, if it is nearer the rail.
    series_delay_below = 0.15,
    /// At most they add this share to the output slope.
    series_slowing = 0.0,

    /// A branch that joins in parallel starts this many OS before it would have crossed alone,
    join_time = 0.5,
    /// and adds this many times its own rate.
    join_gain = 1.0,
    /// If it starts at the 50% point, this share of the edge has the greater rate.
    join_share = 0.5,
    /// A branch that leaves stops this many IS after its input's 50% point.
    leave_time = 0.0,
}

/// Where an edge comes from, which decides its shape.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// A stage of the same cell.
    Inner,
    /// Another cell. Its pacing is near 0 if its load set the slope, which leaves a long tail, and near 1 if its input did.
    Gate { pacing: f32 },
    /// The stimulus.
    Ramp,
}

impl Origin {
    /// Below this an edge's shape no longer changes.
    pub const LEAST_PACING: f32 = 0.25;
    pub const USUAL_PACING: f32 = 0.5;
    /// Pacing goes from 0 to 1 in this many steps.
    pub const PACING_STEPS: f32 = 60.0;

    /// That of a stage whose answer to a step would have the slope `step_ps`.
    #[inline(always)]
    pub fn pacing(input_slope_ps: f32, step_ps: f32) -> f32 {
        let pacing = input_slope_ps / (input_slope_ps + step_ps.abs());
        if pacing > Self::LEAST_PACING {
            pacing
        } else {
            Self::LEAST_PACING
        }
    }

    /// That of a gate, with its pacing at the nearest step.
    pub fn paced(pacing: f32) -> Self {
        Self::Gate {
            pacing: (pacing * Self::PACING_STEPS).round_ties_even() / Self::PACING_STEPS,
        }
    }
}

/// The equations that the simulator and its static bound share.
impl Interaction {
    /// What an input's slope is multiplied by: for the delay, and for the output slope.
    pub fn slope_factors(&self, origin: Origin) -> [f32; 2] {
        match origin {
            Origin::Inner => [1.0; 2],
            Origin::Gate { pacing } => [
                self.gate_for_delay + self.pacing_for_delay * (pacing - Origin::USUAL_PACING),
                self.gate_for_slope + self.pacing_for_slope * (pacing - Origin::USUAL_PACING),
            ],
            Origin::Ramp => [self.ramp_for_delay, self.ramp_for_slope],
        }
    }

    /// A net's load for its driver's delay and for its slope, from the sum of its [pins'](super::PinLoad::ff).
    /// `slowness` is the driver's answer to a step, in nominal slopes.
    #[inline(always)]
    pub fn loads_ff(
        &self,
        wire_ff: f32,
        [for_delay_ff, for_slope_ff, growth_ff]: [f32; 3],
        slowness: f32,
    ) -> [f32; 2] {
        /// By this many nominal slopes a receiver has finished switching before its input crosses.
        const SLOWEST: f32 = 4.0;
        let further = if slowness < SLOWEST {
            slowness
        } else {
            SLOWEST
        } - 1.0;
        [
            wire_ff + for_delay_ff * self.pin_weight + growth_ff * self.pin_growth * further,
            wire_ff
                + for_slope_ff
                + growth_ff
                    * (self.pin_growth_for_slope * further + self.pin_push_for_slope * SLOWEST),
        ]
    }

    /// The time within which two inputs in series slow each other.
    #[inline(always)]
    pub fn series_reach_ps(&self, earlier_slope_ps: f32, later_slope_ps: f32) -> f32 {
        self.series_reach_earlier * earlier_slope_ps + self.series_reach_later * later_slope_ps
    }

    /// The most that they add to the delay, as a share of that time.
    #[inline(always)]
    pub fn series_delay(&self, earlier_is_nearer_output: bool) -> f32 {
        if earlier_is_nearer_output {
            self.series_delay_above
        } else {
            self.series_delay_below
        }
    }
}
