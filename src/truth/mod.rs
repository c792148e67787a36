//! Truth tables.

pub(crate) mod packed;

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Serialize};

use crate::logic::Logic;

/// An output's value in each state of the inputs. The first input is the lowest bit of a state. As text it has one of
/// `0 1 x z` for each state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct TruthTable(Vec<Logic>);

impl TruthTable {
    pub fn new<T: Into<Logic>>(inputs: usize, value: impl Fn(usize) -> T) -> Self {
        (0..1 << inputs).map(|state| value(state).into()).collect()
    }

    pub fn is_inverter(&self) -> bool {
        self.0 == [Logic::One, Logic::Zero]
    }

    pub fn can_float(&self) -> bool {
        self.0.contains(&Logic::Z)
    }

    /// The table as one word, if it has from one to six inputs and a level in every state.
    pub fn packed(&self) -> Option<u64> {
        let bits = (0..u64::BITS).zip(self.0.iter().cycle());
        let word = bits
            .map(|(state, value)| Some(u64::from(value.to_bool()?) << state))
            .sum::<Option<u64>>();
        word.filter(|_| (2..=64).contains(&self.0.len()))
    }
}

impl Deref for TruthTable {
    type Target = [Logic];

    fn deref(&self) -> &[Logic] {
        &self.0
    }
}

impl FromIterator<Logic> for TruthTable {
    fn from_iter<I: IntoIterator<Item = Logic>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl fmt::Display for TruthTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|value| value.fmt(f))
    }
}

impl From<TruthTable> for String {
    fn from(table: TruthTable) -> Self {
        table.to_string()
    }
}

impl TryFrom<String> for TruthTable {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let value = |digit| {
            [Logic::Zero, Logic::One, Logic::X, Logic::Z]
                .into_iter()
                .find(|value| value.to_ascii() == digit)
        };
        text.bytes()
            .map(value)
            .collect::<Option<_>>()
            .ok_or("a truth table has only 0, 1, x and z")
    }
}
