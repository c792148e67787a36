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

    /// A pin's load is this many times what was measured when the edge has the nominal slope.
    pin_weight = 1.0,
    /// A slower edge gives their own outputs time to push back. That counts this many times what was measured.
    pin_growth = 1.0,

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

    /// Inputs in series hinder each other within so many of the earlier one's slope,
    series_reach_earlier = 0.5,
    /// plus so many of the later one's.
    series_reach_later = 0.25,
    /// At most they add this share of that reach to the delay, if the earlier one is nearer the output,
    series_delay_above = 0.0,
    /// or this share, if it is nearer the rail.
    series_delay_below = 0.0,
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
    Gate,
    /// The stimulus.
    Ramp,
}

/// The equations that the simulator and its static bound share.
impl Interaction {
    /// What an input's slope is multiplied by: for the delay, and for the output slope.
    pub fn slope_factors(&self, origin: Origin) -> [f32; 2] {
        match origin {
            Origin::Inner => [1.0; 2],
            Origin::Gate => [self.gate_for_delay, self.gate_for_slope],
            Origin::Ramp => [self.ramp_for_delay, self.ramp_for_slope],
        }
    }

    /// A net's load for its driver's delay. The pins have `pins_ff` at the nominal slope, and gain `growth_ff` with
    /// each further one. `slowness` is the driver's answer to a step, in nominal slopes.
    #[inline(always)]
    pub fn delay_load_ff(&self, wire_ff: f32, pins_ff: f32, growth_ff: f32, slowness: f32) -> f32 {
        /// By this many nominal slopes a receiver has finished switching before its input crosses.
        const SLOWEST: f32 = 4.0;
        let growth = self.pin_growth * (if slowness < SLOWEST { slowness } else { SLOWEST } - 1.0);
        wire_ff + pins_ff * self.pin_weight + growth_ff * growth
    }

    /// The time within which two inputs in series slow each other.
    #[inline(always)]
    pub fn series_reach_ps(&self, earlier_slope_ps: f32, later_slope_ps: f32) -> f32 {
        self.series_reach_earlier * earlier_slope_ps + self.series_reach_later * later_slope_ps
    }

    /// The most that they add to the delay, as a share of that time.
    #[inline(always)]
    pub fn series_delay(&self, earlier_is_nearer_output: bool) -> f32 {
        if earlier_is_nearer_output { self.series_delay_above } else { self.series_delay_below }
    }
}
