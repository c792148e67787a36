//! Which inputs of a cell are constant, and the states that this leaves it.

use crate::library::{Cell, Pattern, Role};
use crate::logic::Logic;
use crate::truth::TruthTable;

/// Each mask has a bit for each of a cell's inputs, in pin order, as the states of its truth tables do.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::sta) struct InputConstants {
    /// The inputs that are always 1.
    high: u32,
    /// The inputs that can move.
    free: u32,
}

impl InputConstants {
    /// `level` is given the index of a pin.
    pub fn new(cell: &Cell, level: impl Fn(usize) -> Option<bool>) -> Self {
        let inputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role == Role::Input);
        let mut constants = Self::default();
        for (cell_pin, position) in inputs.zip(0..u32::BITS) {
            match level(cell_pin) {
                Some(true) => constants.high |= 1 << position,
                Some(false) => {}
                None => constants.free |= 1 << position,
            }
        }
        constants
    }

    /// The level of a pin, if it is a constant input.
    pub fn level(self, cell: &Cell, cell_pin: usize) -> Option<bool> {
        if cell.pins[cell_pin].role != Role::Input {
            return None;
        }
        let bit = 1 << cell.input_position(cell_pin);
        (self.free & bit == 0).then_some(self.high & bit != 0)
    }

    /// Whether the condition of an arc or a check can hold. An empty one always does.
    pub fn allow(self, when: &[Pattern]) -> bool {
        when.is_empty() || when.iter().any(|term| term.may_match(self.high, self.free))
    }

    /// Whether the constants alone make a condition hold.
    pub fn imply(self, when: &[Pattern]) -> bool {
        when.iter()
            .any(|term| term.care != 0 && term.care & self.free == 0 && term.matches(self.high))
    }

    /// The states that are still possible, each with its entry in a truth table.
    pub fn rows(self, truth: &TruthTable) -> impl Iterator<Item = (u32, Logic)> {
        (0..)
            .zip(truth.iter().copied())
            .filter(move |(state, _)| state & !self.free == self.high)
    }

    /// The level of an output, if the constants decide it.
    pub fn output_level(self, truth: &TruthTable) -> Option<bool> {
        [false, true]
            .into_iter()
            .find(|&level| self.rows(truth).all(|(_, value)| value == level.into()))
    }
}
