//! What a cell draws from its supplies, as a Liberty file gives it.

use super::Pattern;
use crate::delay::Grid;

/// In a state of a cell's pins the inputs have the low bits, in their order, and its other pins those from this one on.
pub(crate) const FIRST_OUTPUT_BIT: usize = 16;
pub(crate) const STATE_BITS: usize = u32::BITS as usize;

/// The levels on a cell's pins.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PinState {
    pub levels: u32,
    /// The pins that are X or Z.
    pub unknown: u32,
}

impl PinState {
    pub const UNKNOWN: Self = Self {
        levels: 0,
        unknown: u32::MAX,
    };

    #[inline]
    pub fn may_be_in(self, states: &[Pattern]) -> bool {
        let mut states = states.iter();
        states.any(|state| state.may_match(self.levels, self.unknown))
    }

    #[inline]
    pub fn with_level(self, bit: u8, is_high: bool) -> Self {
        Self {
            levels: self.levels & !(1 << bit) | u32::from(is_high) << bit,
            unknown: self.unknown & !(1 << bit),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Power {
    pub tables: Vec<PinPower>,
    /// Whether some of its `internal_power` groups could not be read.
    pub is_unreadable: bool,
    /// There is none unless it depends on the state.
    pub leakage: Option<Leakage>,
    /// For each pin that it owns: the supply that this swings to, if the file says.
    pub volts: Vec<Option<f32>>,
}

impl Power {
    /// Whether the edges on the cell's inputs make a difference.
    pub fn follows_inputs(&self) -> bool {
        !self.tables.is_empty() || self.leakage.is_some()
    }

    /// The bits of a state that any condition depends on.
    pub fn named_bits(&self) -> u32 {
        let of_leakage = self.leakage.as_ref().map_or(0, Leakage::named_bits);
        of_leakage | named_bits(self.tables.iter().flat_map(|table| &table.when))
    }
}

fn named_bits<'p>(patterns: impl Iterator<Item = &'p Pattern>) -> u32 {
    patterns.fold(0, |bits, pattern| bits | pattern.care)
}

/// What an edge takes inside a cell from one rail.
#[derive(Clone, Debug)]
pub(crate) struct PinPower {
    pub edge: PowerEdge,
    pub rising: bool,
    /// Tells the cell's rails apart. Their energies add up.
    pub rail: usize,
    /// The [states](PinState) in which it applies. With none, it is the default.
    pub when: Vec<Pattern>,
    /// Over the input's full-swing slope and the load.
    pub energy_fj: Grid,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PowerEdge {
    /// By its position among the inputs.
    Input(u8),
    /// By its position among the pins, with the position among the inputs of its cause, if that is known.
    Output { pin: usize, cause: Option<u8> },
}

#[derive(Clone, Debug)]
pub(crate) struct Leakage {
    pub rails: Vec<RailLeakage>,
    /// That of the whole cell, in a state for which no rail has any.
    pub default_nw: f32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RailLeakage {
    pub by_state: Vec<StateLeakage>,
    pub default_nw: Option<f32>,
}

#[derive(Clone, Debug)]
pub(crate) struct StateLeakage {
    pub when: Vec<Pattern>,
    pub nw: f32,
}

impl RailLeakage {
    /// The mean of the figures whose conditions may hold.
    fn nw(&self, state: PinState) -> Option<f32> {
        let fitting = || {
            self.by_state
                .iter()
                .filter(|given| state.may_be_in(&given.when))
        };
        match fitting().count() {
            0 => self.default_nw,
            count => Some(fitting().map(|given| given.nw).sum::<f32>() / count as f32),
        }
    }
}

impl Leakage {
    pub fn named_bits(&self) -> u32 {
        let states = self.rails.iter().flat_map(|rail| &rail.by_state);
        named_bits(states.flat_map(|state| &state.when))
    }

    pub fn depends_on_state(&self) -> bool {
        self.rails.iter().any(|rail| !rail.by_state.is_empty())
    }

    pub fn nw(&self, state: PinState) -> f32 {
        let rails_nw = self.rails.iter().filter_map(|rail| rail.nw(state));
        rails_nw.reduce(|a, b| a + b).unwrap_or(self.default_nw)
    }
}
