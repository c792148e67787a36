//! A `when` of any width, as the states in which it may hold.

use crate::formats::boolean::{Boolean, Join};
use crate::library::Pattern;

/// The work that one condition may take, in patterns that are made. Beyond it a part is taken to hold always.
const MAX_WORK: usize = 1 << 14;

pub(super) struct States {
    pub patterns: Vec<Pattern>,
    /// Whether the condition may be false in some of them, since it names what has no bit in a state.
    pub is_loose: bool,
}

struct Expander<'p> {
    bit_of: &'p dyn Fn(&str) -> Option<usize>,
    always: Pattern,
    work: usize,
    is_loose: bool,
}

impl States {
    /// A state has `width` bits, and `bit_of` finds that of a name.
    pub fn of(when: &Boolean, width: usize, bit_of: &dyn Fn(&str) -> Option<usize>) -> Self {
        let mut expander = Expander {
            bit_of,
            always: Pattern::always(width),
            work: 0,
            is_loose: false,
        };
        Self {
            patterns: expander.states(when, true),
            is_loose: expander.is_loose,
        }
    }
}

impl Expander<'_> {
    fn give_up(&mut self) -> Vec<Pattern> {
        self.is_loose = true;
        vec![self.always]
    }

    /// The states in which an expression may have this value.
    fn states(&mut self, expression: &Boolean, value: bool) -> Vec<Pattern> {
        self.work += 1;
        if self.work > MAX_WORK {
            return self.give_up();
        }
        match expression {
            Boolean::Constant(constant) => {
                Vec::from_iter((*constant == value).then_some(self.always))
            }
            Boolean::Name(name) => match (self.bit_of)(name) {
                Some(bit) => vec![Pattern {
                    bits: u32::from(value) << bit,
                    care: 1 << bit,
                    ..self.always
                }],
                None => self.give_up(),
            },
            Boolean::Not(inner) => self.states(inner, !value),
            Boolean::Joined(Join::Xor, terms) => self.parity(terms, value),
            Boolean::Joined(join @ (Join::And | Join::Or), terms) => {
                let needs_all = (*join == Join::And) == value;
                let mut states = Vec::from_iter(needs_all.then_some(self.always));
                for term in terms {
                    let of_term = self.states(term, value);
                    if needs_all {
                        states = self.common(&states, &of_term);
                    } else {
                        states.extend(of_term);
                    }
                }
                states
            }
            // Comparisons and choices are not Liberty's.
            Boolean::Joined(Join::Less | Join::Greater, _) | Boolean::Choice(_) => self.give_up(),
        }
    }

    fn parity(&mut self, terms: &[Boolean], is_odd: bool) -> Vec<Pattern> {
        let mut even = vec![self.always];
        let mut odd = Vec::new();
        for term in terms {
            let low = self.states(term, false);
            let high = self.states(term, true);
            let next_even = [self.common(&even, &low), self.common(&odd, &high)].concat();
            odd = [self.common(&even, &high), self.common(&odd, &low)].concat();
            even = next_even;
        }
        if is_odd { odd } else { even }
    }

    fn common(&mut self, these: &[Pattern], those: &[Pattern]) -> Vec<Pattern> {
        self.work += these.len() * those.len();
        if self.work > MAX_WORK {
            return self.give_up();
        }
        Pattern::common(these, those)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::boolean::LIBERTY;

    #[test]
    fn the_states_are_those_in_which_the_condition_can_hold() {
        let names = ["A", "B", "C", "Q"].map(String::from);
        // `Q` has no bit.
        let bit_of = |name: &str| names[..3].iter().position(|known| known == name);
        for text in [
            "A B + !C",
            "!(A ^ B ^ C')",
            "(A + B)' ^ C",
            "0",
            "A Q + B Q'",
            "!(A + Q)",
        ] {
            let when = LIBERTY.parse(text).unwrap();
            let found = States::of(&when, 3, &bit_of);
            assert_eq!(found.is_loose, text.contains('Q'));
            for state in 0..8 {
                let is_listed = found.patterns.iter().any(|pattern| pattern.matches(state));
                let can_hold = when.value(&names, state) || when.value(&names, state | 8);
                assert_eq!(is_listed, can_hold, "{text} in {state:03b}");
            }
        }
    }
}
