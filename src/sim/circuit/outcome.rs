//! What a stage's branches make of its node when some inputs are unknown.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::tables::Table;
use crate::library::switches::Drive;
use crate::library::{ByPolarity, Polarity};
use crate::logic::Logic;
use crate::sim::inputs::{InputBits, Inputs, bit, has};

/// The bounds of how strongly each network pulls, over every value that unknown inputs could have.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pull {
    pub least: ByPolarity<f32>,
    pub most: ByPolarity<f32>,
    /// One state that the stage could be in.
    state: InputBits,
}

impl Pull {
    /// `drive` says which of two strengths wins.
    pub fn outcome(self, drive: impl Fn(ByPolarity<f32>) -> Drive) -> Outcome {
        let most_up = ByPolarity {
            n: self.least.n,
            p: self.most.p,
        };
        let most_down = ByPolarity {
            n: self.most.n,
            p: self.least.p,
        };
        Outcome {
            highest: drive(most_up),
            lowest: drive(most_down),
            state: self.state,
        }
    }

    /// That of two drivers on one net.
    pub fn plus(self, other: Self) -> Self {
        Self {
            least: ByPolarity::from_fn(|polarity| self.least[polarity] + other.least[polarity]),
            most: ByPolarity::from_fn(|polarity| self.most[polarity] + other.most[polarity]),
            ..self
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The drive with the most pull up that the stage could have, and with the most pull down.
    highest: Drive,
    lowest: Drive,
    /// One state that it could be in.
    pub state: InputBits,
}

impl Outcome {
    /// The value that results whatever the unknown inputs are, or X. `floating` is that of a node without drive.
    pub fn value(self, floating: Logic) -> Logic {
        let value_of = |drive: Drive| match drive {
            Drive::Off => floating,
            _ => drive.value(),
        };
        let highest = value_of(self.highest);
        if highest == value_of(self.lowest) {
            highest
        } else {
            Logic::X
        }
    }

    /// Four bytes that are not all zero.
    fn pack(self) -> u32 {
        let [low, high] = self.state.to_le_bytes();
        u32::from_le_bytes([low, high, self.highest as u8, self.lowest as u8 + 1])
    }

    #[inline]
    fn unpack(packed: u32) -> Option<Self> {
        const DRIVES: [Drive; 4] = [Drive::Low, Drive::High, Drive::Fight, Drive::Off];
        let [low, high, highest, lowest] = packed.to_le_bytes();
        Some(Self {
            highest: DRIVES[usize::from(highest % 4)],
            lowest: DRIVES[usize::from(lowest.checked_sub(1)? % 4)],
            state: InputBits::from_le_bytes([low, high]),
        })
    }
}

/// A stage's outcomes by its inputs, each worked out when it is first needed. Copies of a circuit share it.
#[derive(Clone, Debug)]
pub(crate) struct OutcomeCache(Arc<[AtomicU32]>);

impl OutcomeCache {
    /// A wider stage would need too much room, and has none.
    const MAX_INPUTS: usize = 7;

    pub fn new(inputs: usize) -> Self {
        let slots = if inputs <= Self::MAX_INPUTS {
            1 << (2 * inputs)
        } else {
            0
        };
        Self((0..slots).map(|_| AtomicU32::new(0)).collect())
    }
}

impl Table {
    #[inline]
    pub fn outcome(&self, inputs: Inputs) -> Outcome {
        let key = usize::from(inputs.unknown) << self.width() | usize::from(inputs.levels);
        let slot = self.outcomes.0.get(key);
        if let Some(known) = slot.and_then(|slot| Outcome::unpack(slot.load(Relaxed))) {
            return known;
        }
        let outcome = self.pull(inputs).outcome(Drive::of);
        if let Some(slot) = slot {
            slot.store(outcome.pack(), Relaxed);
        }
        outcome
    }

    /// Whether a lone stage that is heading for `target` is sure to go on so. A latch with an unknown clock is not.
    #[inline]
    pub fn stays(&self, inputs: Inputs, target: Logic) -> bool {
        let floating = if self.network.tristate {
            Logic::Z
        } else {
            target
        };
        let value = self.outcome(inputs).value(floating);
        value == target && (value != Logic::X || self.clocks & inputs.unknown == 0)
    }

    /// Inputs that follow one another through inverters are varied together. That is why a multiplexer with equal
    /// inputs and an unknown select is known.
    pub fn pull(&self, inputs: Inputs) -> Pull {
        let with_leaders = || (0..).zip(&self.leaders);
        let leaders_of_unknown = with_leaders()
            .filter(|&(input, _)| has(inputs.unknown, input))
            .fold(0, |bits, (_, leader)| bits | bit(leader.input));
        let free = leaders_of_unknown & inputs.unknown;
        let mut pull = Pull {
            least: ByPolarity::from_fn(|_| f32::INFINITY),
            ..Pull::default()
        };
        let mut guess: InputBits = 0;
        loop {
            let mut guessed = Inputs {
                levels: inputs.levels | guess,
                unknown: 0,
            };
            for (input, leader) in with_leaders() {
                if has(leaders_of_unknown, leader.input) {
                    let is_high = has(guessed.levels, leader.input) != leader.is_inverted;
                    guessed.set(input, is_high.into());
                }
            }
            pull.state = guessed.levels;
            let strengths = self.network.strengths(pull.state.into());
            for polarity in Polarity::BOTH {
                pull.least[polarity] = pull.least[polarity].min(strengths[polarity]);
                pull.most[polarity] = pull.most[polarity].max(strengths[polarity]);
            }
            // This counts through the subsets of the free inputs.
            guess = guess.wrapping_sub(free) & free;
            if guess == 0 {
                return pull;
            }
        }
    }
}
