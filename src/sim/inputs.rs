//! The inputs of a stage or of a cell, as the bits of a word.

use crate::logic::Logic;
use crate::pattern::Pattern;

/// A bit for each input.
pub(crate) type InputBits = u16;

/// The inputs of a cell that has more than 16 share bits. Such a cell has no checks or paths, and stays expanded.
#[inline(always)]
pub(crate) fn bit(input: u8) -> InputBits {
    1 << (input % 16)
}

#[inline(always)]
pub(crate) fn has(bits: InputBits, input: u8) -> bool {
    bits & bit(input) != 0
}

/// The inputs whose bits are set, lowest first.
#[inline(always)]
pub(crate) fn each(mut bits: InputBits) -> impl Iterator<Item = u8> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as u8);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The values on all the inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Inputs {
    /// Those that are high.
    pub levels: InputBits,
    /// Those that are X or Z.
    pub unknown: InputBits,
}

impl Inputs {
    pub fn all_unknown(count: usize) -> Self {
        Self {
            levels: 0,
            unknown: ((1_u32 << count.min(16)) - 1) as InputBits,
        }
    }

    /// A Z reads as X.
    pub fn get(self, input: u8) -> Logic {
        if has(self.unknown, input) {
            Logic::X
        } else {
            has(self.levels, input).into()
        }
    }

    /// The levels once `input` has `value`.
    #[inline(always)]
    pub fn levels_with(self, input: u8, value: Logic) -> InputBits {
        self.levels & !bit(input) | InputBits::from(value == Logic::One) << (input % 16)
    }

    #[inline(always)]
    pub fn set(&mut self, input: u8, value: Logic) {
        self.levels = self.levels_with(input, value);
        self.unknown =
            self.unknown & !bit(input) | InputBits::from(!value.is_known()) << (input % 16);
    }

    /// Whether these could be one of the `states`.
    pub fn may_be_in(self, states: &[Pattern]) -> bool {
        states
            .iter()
            .any(|state| state.may_match(self.levels.into(), self.unknown.into()))
    }
}
