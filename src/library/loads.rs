//! The loads of a cell's pins where the cell's state is not known.

use super::machine::bit;
use super::{Cell, Library, Pattern, Polarity};

impl Library {
    /// What a pin adds to its driver's delay at the nominal slope, for a fall and for a rise: the mean over the measured
    /// states that `tied`, which gives the level of a pin that never moves, leaves possible.
    pub(crate) fn pin_loads(
        &self,
        cell: &Cell,
        pin: usize,
        tied: impl Fn(&str) -> Option<bool>,
    ) -> [f32; 2] {
        let pin = &cell.pins[pin];
        [false, true].map(|rising| {
            let level = |input: &String| {
                if *input == pin.name {
                    Some(rising)
                } else {
                    tied(input)
                }
            };
            let mut weights = Vec::new();
            for stage in &cell.stages {
                let is_possible = |when: Pattern| {
                    stage
                        .inputs
                        .iter()
                        .enumerate()
                        .all(|(i, input)| level(input) != Some(!bit(when.bits.into(), i)))
                };
                let of_pin = stage
                    .loads
                    .iter()
                    .filter(|load| load.input == pin.name && is_possible(load.when));
                weights.extend(of_pin.map(|load| load.ff[0]));
            }
            let share = self.process.interaction[Polarity::pulling(rising)].pin_weight
                / weights.len() as f32;
            if weights.is_empty() {
                pin.load_ff
            } else {
                share * weights.iter().sum::<f32>()
            }
        })
    }
}
