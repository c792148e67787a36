//! The greatest load that pins can be in any state.

use std::ops::AddAssign;

use super::greater_of_each;
use super::network::{input_level, possible_states};
use crate::library::stage_table::StageTable;
use crate::library::{Cell, Polarity, Process, Role};
use crate::transition::RiseFall;

/// Of one pin or of all on a net, for one direction.
#[derive(Clone, Copy, Default)]
pub(in crate::sta) struct GreatestLoad {
    /// What does not depend on a state.
    fixed_ff: f32,
    for_delay_ff: f32,
    for_slope_ff: f32,
    /// The growth with each further nominal slope of the driver. It takes away from the load of a quick driver, so
    /// either end of its range may be the worst.
    least_growth_ff: f32,
    greatest_growth_ff: f32,
}

impl GreatestLoad {
    pub fn fixed(fixed_ff: f32) -> Self {
        Self {
            fixed_ff,
            ..Self::default()
        }
    }

    /// By `RiseFall`, over the states that the `constants` on the cell's pins allow.
    pub fn of_pin(
        cell: &Cell,
        stages: &[StageTable],
        constants: &[Option<bool>],
        cell_pin: usize,
    ) -> [Self; 2] {
        let pin = &cell.pins[cell_pin];
        // An input's load is that of the stages that it feeds, where those are known.
        let is_by_stages = pin.role == Role::Input && !stages.is_empty();
        RiseFall::BOTH.map(|rise_fall| {
            let mut sum = Self::fixed(if is_by_stages { 0.0 } else { pin.load_ff });
            for stage in stages {
                if let Some(input) = stage.inputs.iter().position(|&node| node == cell_pin) {
                    sum += Self::of_stage_input(stage, constants, input, rise_fall);
                }
            }
            sum
        })
    }

    fn of_stage_input(
        stage: &StageTable,
        constants: &[Option<bool>],
        input: usize,
        rise_fall: RiseFall,
    ) -> Self {
        let in_state = |state: usize| {
            let [for_delay_ff, for_slope_ff, growth_ff] =
                stage.states[state].entries[input].load_ff;
            Self {
                fixed_ff: 0.0,
                for_delay_ff,
                for_slope_ff,
                least_growth_ff: growth_ff,
                greatest_growth_ff: growth_ff,
            }
        };
        possible_states(stage, constants)
            .filter(|&state| input_level(state, input) == rise_fall.is_rise())
            .map(in_state)
            .reduce(Self::covering)
            .unwrap_or_default()
    }

    /// The least load that is a bound on both.
    fn covering(self, other: Self) -> Self {
        Self {
            fixed_ff: self.fixed_ff.max(other.fixed_ff),
            for_delay_ff: self.for_delay_ff.max(other.for_delay_ff),
            for_slope_ff: self.for_slope_ff.max(other.for_slope_ff),
            least_growth_ff: self.least_growth_ff.min(other.least_growth_ff),
            greatest_growth_ff: self.greatest_growth_ff.max(other.greatest_growth_ff),
        }
    }

    /// The load for the delay and that for the slope, of a driver that answers a step into a load with `step_slope_ps`.
    pub fn loads_ff(
        &self,
        process: &Process,
        rise_fall: RiseFall,
        step_slope_ps: impl Fn(f32) -> f32,
    ) -> [f32; 2] {
        let interaction = &process.interaction[Polarity::pulling(rise_fall.is_rise())];
        let slowness = step_slope_ps(self.fixed_ff + self.for_delay_ff) / process.nominal_slope_ps;
        let with_growth = |growth_ff| {
            let pins_ff = [self.for_delay_ff, self.for_slope_ff, growth_ff];
            interaction.loads_ff(self.fixed_ff, pins_ff, slowness)
        };
        greater_of_each(
            with_growth(self.least_growth_ff),
            with_growth(self.greatest_growth_ff),
        )
    }
}

impl AddAssign for GreatestLoad {
    fn add_assign(&mut self, other: Self) {
        self.fixed_ff += other.fixed_ff;
        self.for_delay_ff += other.for_delay_ff;
        self.for_slope_ff += other.for_slope_ff;
        self.least_growth_ff += other.least_growth_ff;
        self.greatest_growth_ff += other.greatest_growth_ff;
    }
}
