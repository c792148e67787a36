//! Conditions on a cell's inputs.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A set of input states, written a character for each input: `0`, `1`, or `-` for either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Pattern {
    pub bits: u32,
    pub care: u32,
    pub width: u8,
}

impl Pattern {
    pub fn exactly(bits: u32, width: usize) -> Self {
        Self {
            bits,
            care: (1 << width) - 1,
            width: width as u8,
        }
    }

    pub fn always(width: usize) -> Self {
        Self {
            bits: 0,
            care: 0,
            width: width as u8,
        }
    }

    /// The states in which `test` passes for some value of the variables that are not inputs. `places` has each
    /// variable's position among the inputs, if it is one, and `test` gets a bit for each variable.
    pub fn all_where(
        places: &[Option<usize>],
        width: usize,
        test: impl Fn(u32) -> bool,
    ) -> Vec<Self> {
        let spread = |code: u32| {
            (0..)
                .zip(places)
                .filter_map(|(i, place)| Some((code >> i & 1) << (*place)?))
                .sum()
        };
        let pattern = |code| Self {
            bits: spread(code),
            care: spread(u32::MAX),
            width: width as u8,
        };
        let found: BTreeSet<Self> = (0..1 << places.len())
            .filter(|&code| test(code))
            .map(pattern)
            .collect();
        found.into_iter().collect()
    }

    /// The states that both lists hold.
    pub fn common(these: &[Self], those: &[Self]) -> Vec<Self> {
        let both = |(a, b): (&Self, &Self)| {
            a.may_match(b.bits, !b.care).then_some(Self {
                bits: a.bits | b.bits,
                care: a.care | b.care,
                ..*a
            })
        };
        let found: BTreeSet<Self> = these
            .iter()
            .flat_map(|a| those.iter().map(move |b| (a, b)))
            .filter_map(both)
            .collect();
        found.into_iter().collect()
    }

    /// The states of `these` that none of `those` holds.
    pub fn without(these: &[Self], those: &[Self]) -> Vec<Self> {
        let less = |mut kept: Self, cut: &Self| {
            if !kept.may_match(cut.bits, !cut.care) {
                return vec![kept];
            }
            let (free, mut parts) = (cut.care & !kept.care, Vec::new());
            for bit in (0..u32::BITS).map(|i| 1 << i).filter(|bit| free & bit != 0) {
                kept.care |= bit;
                parts.push(Self {
                    bits: kept.bits | bit & !cut.bits,
                    ..kept
                });
                kept.bits |= bit & cut.bits;
            }
            parts
        };
        those.iter().fold(these.to_vec(), |left, cut| {
            left.into_iter().flat_map(|kept| less(kept, cut)).collect()
        })
    }

    /// Few patterns that hold exactly these states.
    pub fn cover(states: &[u32], width: usize) -> Vec<Self> {
        let mut cover: Vec<Self> = Vec::new();
        for &state in states {
            if cover.iter().any(|pattern| pattern.matches(state)) {
                continue;
            }
            let mut pattern = Self::exactly(state, width);
            for bit in (0..width).map(|i| 1 << i) {
                let wider = Self {
                    bits: pattern.bits & !bit,
                    care: pattern.care & !bit,
                    ..pattern
                };
                if (0..1 << width).all(|other| !wider.matches(other) || states.contains(&other)) {
                    pattern = wider;
                }
            }
            cover.push(pattern);
        }
        cover
    }

    pub fn matches(self, state: u32) -> bool {
        state & self.care == self.bits
    }

    /// Whether it matches for some value of the `unknown` inputs.
    pub fn may_match(self, state: u32, unknown: u32) -> bool {
        (state ^ self.bits) & self.care & !unknown == 0
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from(*self))
    }
}

impl From<Pattern> for String {
    fn from(Pattern { bits, care, width }: Pattern) -> Self {
        (0..width)
            .map(|i| {
                if care >> i & 1 == 0 {
                    '-'
                } else {
                    ['0', '1'][(bits >> i & 1) as usize]
                }
            })
            .collect()
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > 16 || !text.chars().all(|c| "01-".contains(c)) {
            return Err(format!(
                "`{text}` is not a pattern of up to 16 of `0`, `1` and `-`"
            ));
        }
        let mask = |wanted: &str| {
            text.chars()
                .enumerate()
                .map(|(i, c)| u32::from(wanted.contains(c)) << i)
                .sum()
        };
        Ok(Self {
            bits: mask("1"),
            care: mask("01"),
            width: text.len() as u8,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_holds_the_states_of_the_first_alone() {
        let [these, those] = [["1--0", "-1--"], ["11--", "--01"]]
            .map(|texts| texts.map(|text| Pattern::try_from(text.to_owned()).unwrap()));
        let holds =
            |patterns: &[Pattern], state| patterns.iter().any(|pattern| pattern.matches(state));
        let left = Pattern::without(&these, &those);
        assert!((0..16).all(|state| holds(&left, state) == (holds(&these, state) && !holds(&those, state))));
    }

    #[test]
    fn a_cover_holds_exactly_its_states() {
        let cover: Vec<String> = Pattern::cover(&[0b001, 0b011, 0b110], 3)
            .into_iter()
            .map(String::from)
            .collect();
        assert_eq!(cover, ["1-0", "011"]);
        assert_eq!(
            Pattern::try_from("1-0".to_owned()),
            Ok(Pattern {
                bits: 0b001,
                care: 0b101,
                width: 3
            })
        );
    }
}
