//! Boolean expressions over a cell's pins, in Liberty's notation and in Verilog's, which SDF uses.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{is_not, take, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, recognize};
use nom::multi::{many1_count, separated_list1};
use nom::sequence::{delimited, preceded};

use super::syntax::{Fault, Parsed, expect};
use crate::pattern::Pattern;

const MAX_NESTING: usize = 100;
/// Every combination of a condition's names is tried.
const MAX_NAMES: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Boolean {
    Constant(bool),
    Name(String),
    Not(Box<Boolean>),
    Joined(Join, Vec<Boolean>),
    /// The condition, the value if it holds, and the value if not.
    Choice(Box<[Boolean; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Join {
    And,
    Or,
    Xor,
    /// Of two terms.
    Less,
    Greater,
}

/// Binary operators, the loosest first. Each has its spellings, and those of its complement.
pub(super) struct Notation(&'static [(Join, &'static [&'static str], &'static [&'static str])]);

/// Two operands side by side are joined by the operator that is spelt as nothing.
pub(super) const LIBERTY: Notation = Notation(&[
    (Join::Or, &["||", "|", "+"], &[]),
    (Join::And, &["&&", "&", "*", ""], &[]),
    (Join::Xor, &["^"], &[]),
]);
pub(super) const VERILOG: Notation = Notation(&[
    (Join::Or, &["||"], &[]),
    (Join::And, &["&&"], &[]),
    (Join::Or, &["|"], &[]),
    (Join::Xor, &["^"], &["~^", "^~"]),
    (Join::And, &["&"], &[]),
    (Join::Xor, &["!==", "!="], &["===", "=="]),
    (Join::Less, &["<"], &[">="]),
    (Join::Greater, &[">"], &["<="]),
]);

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || "_$.".contains(c)
}

impl Notation {
    /// Fails with the reason.
    pub fn parse(&self, text: &str) -> Result<Boolean, String> {
        match self.choice(text.trim_start(), 0).map_err(Fault::of) {
            Ok(("", expression)) => Ok(expression),
            Ok((rest, _)) => Err(Fault::expected("an operator", rest).message),
            Err(fault) => Err(fault.message),
        }
    }

    /// `a ? b : c`, or less.
    fn choice<'a>(&self, input: &'a str, depth: usize) -> Parsed<'a, Boolean> {
        let (rest, condition) = self.level(input, 0, depth)?;
        let Some(rest) = rest.strip_prefix('?') else {
            return Ok((rest, condition));
        };
        let (rest, yes) = self.choice(rest.trim_start(), depth + 1)?;
        let (rest, no) = self.choice(expect("`:`", char(':'))(rest)?.0.trim_start(), depth + 1)?;
        Ok((rest, Boolean::Choice(Box::new([condition, yes, no]))))
    }

    /// What follows an operator of this level, and whether that was a complement.
    fn operator<'a>(&self, input: &'a str, level: usize) -> Option<(&'a str, bool)> {
        let (_, plain, inverted) = self.0[level];
        let is_longer = |mark: &str| {
            let mut all = self
                .0
                .iter()
                .flat_map(|level| level.1.iter().chain(level.2));
            all.any(|other| other.len() > mark.len() && input.starts_with(other))
        };
        let starts_operand = input.starts_with(|c| is_word(c) || "(!~\\".contains(c));
        let fits = |mark: &str| {
            input.starts_with(mark) && !is_longer(mark) && (starts_operand || !mark.is_empty())
        };
        let mut marks = plain
            .iter()
            .map(|mark| (mark, false))
            .chain(inverted.iter().map(|mark| (mark, true)));
        marks
            .find(|(mark, _)| fits(mark))
            .map(|(mark, inverted)| (input[mark.len()..].trim_start(), inverted))
    }

    fn level<'a>(&self, input: &'a str, level: usize, depth: usize) -> Parsed<'a, Boolean> {
        let Some(&(join, ..)) = self.0.get(level) else {
            return self.operand(input, depth);
        };
        let (mut rest, first) = self.level(input, level + 1, depth)?;
        let mut terms = vec![first];
        while let Some((after, inverted)) = self.operator(rest, level) {
            let (after, term) = self.level(after, level + 1, depth)?;
            rest = after;
            if !matches!(join, Join::Less | Join::Greater) {
                terms.push(if inverted { !term } else { term });
                continue;
            }
            let compared = Boolean::Joined(join, vec![terms.remove(0), term]);
            return Ok((rest, if inverted { !compared } else { compared }));
        }
        Ok((
            rest,
            if terms.len() == 1 {
                terms.remove(0)
            } else {
                Boolean::Joined(join, terms)
            },
        ))
    }

    /// What a reduction takes: `{a, b}`, or one operand.
    fn bits<'a>(&self, input: &'a str, depth: usize) -> Parsed<'a, Vec<Boolean>> {
        let Some(rest) = input.strip_prefix('{') else {
            return self
                .operand(input, depth)
                .map(|(rest, only)| (rest, vec![only]));
        };
        let (rest, bits) = separated_list1(char(','), |part: &'a str| {
            self.choice(part.trim_start(), depth)
        })
        .parse(rest)?;
        Ok((expect("`}`", char('}'))(rest)?.0, bits))
    }

    fn operand<'a>(&self, input: &'a str, depth: usize) -> Parsed<'a, Boolean> {
        if depth > MAX_NESTING {
            return Err(Fault::new(
                input,
                format!("the expression nests more than {MAX_NESTING} deep"),
            )
            .into());
        }
        let constants = ["1'b0", "1'b1", "1'B0", "1'B1", "'b0", "'b1", "'B0", "'B1"];
        let reductions = [("&", Join::And), ("|", Join::Or), ("^", Join::Xor)];
        let reduction = reductions
            .into_iter()
            .find_map(|(mark, join)| Some((input.strip_prefix(mark)?, join)));
        let (rest, operand) =
            if let Some((rest, join)) = reduction.filter(|_| self.0.len() == VERILOG.0.len()) {
                let (rest, inverted) = rest
                    .strip_prefix('~')
                    .filter(|_| join == Join::Xor)
                    .map_or((rest, false), |rest| (rest, true));
                let (rest, bits) = self.bits(rest.trim_start(), depth + 1)?;
                (
                    rest,
                    if inverted {
                        !Boolean::Joined(join, bits)
                    } else {
                        Boolean::Joined(join, bits)
                    },
                )
            } else if let Some(rest) = input.strip_prefix(['!', '~']) {
                self.operand(rest.trim_start(), depth + 1)
                    .map(|(rest, inner)| (rest, !inner))?
            } else if let Some(rest) = input.strip_prefix('(') {
                let (rest, inner) = self.choice(rest.trim_start(), depth + 1)?;
                (expect("`)`", char(')'))(rest)?.0, inner)
            } else if let Some(constant) = constants
                .into_iter()
                .find(|constant| input.starts_with(constant))
            {
                (
                    &input[constant.len()..],
                    Boolean::Constant(constant.ends_with('1')),
                )
            } else {
                let stem = many1_count(alt((
                    take_while1(is_word),
                    preceded(char('\\'), take(1_usize)),
                )));
                let name = recognize((stem, opt(delimited(char('['), is_not("]"), char(']')))));
                match expect("a pin", name)(input)? {
                    (rest, digit @ ("0" | "1")) => (rest, Boolean::Constant(digit == "1")),
                    (rest, name) => (rest, Boolean::Name(name.replace(['\\', '"'], ""))),
                }
            };
        // In Liberty a prime inverts what stands before it.
        let after = rest.trim_start_matches(|c: char| c == '\'' || c.is_whitespace());
        let primes = rest[..rest.len() - after.len()].matches('\'').count();
        Ok((after, if primes % 2 == 1 { !operand } else { operand }))
    }
}

impl std::ops::Not for Boolean {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}

impl Boolean {
    /// Adds the names that it uses to `names`, unless they are there. It stops adding beyond any number that can be
    /// tabulated.
    pub fn gather(&self, names: &mut Vec<String>) {
        match self {
            Self::Name(name) if names.len() <= MAX_NAMES && !names.contains(name) => {
                names.push(name.clone())
            }
            Self::Not(inner) => inner.gather(names),
            Self::Joined(_, terms) => terms.iter().for_each(|term| term.gather(names)),
            Self::Choice(parts) => parts.iter().for_each(|part| part.gather(names)),
            _ => {}
        }
    }

    /// Every name that it uses, as often as it does.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Constant(_) => Vec::new(),
            Self::Name(name) => vec![name],
            Self::Not(inner) => inner.names(),
            Self::Joined(_, terms) => terms.iter().flat_map(Self::names).collect(),
            Self::Choice(parts) => parts.iter().flat_map(Self::names).collect(),
        }
    }

    /// Its value when each of `names` has its bit of `state`.
    pub fn value(&self, names: &[String], state: u32) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Name(name) => names
                .iter()
                .position(|known| known == name)
                .is_some_and(|i| state >> i & 1 == 1),
            Self::Not(inner) => !inner.value(names, state),
            Self::Joined(Join::And, terms) => terms.iter().all(|term| term.value(names, state)),
            Self::Joined(Join::Or, terms) => terms.iter().any(|term| term.value(names, state)),
            Self::Joined(Join::Xor, terms) => {
                terms.iter().filter(|term| term.value(names, state)).count() % 2 == 1
            }
            Self::Joined(Join::Less, terms) => {
                !terms[0].value(names, state) && terms[1].value(names, state)
            }
            Self::Joined(Join::Greater, terms) => {
                terms[0].value(names, state) && !terms[1].value(names, state)
            }
            Self::Choice(parts) => {
                parts[if parts[0].value(names, state) { 1 } else { 2 }].value(names, state)
            }
        }
    }

    /// The same with something else in the place of each name.
    pub fn substituted(&self, by: &dyn Fn(&str) -> Self) -> Self {
        match self {
            Self::Constant(_) => self.clone(),
            Self::Name(name) => by(name),
            Self::Not(inner) => !inner.substituted(by),
            Self::Joined(join, terms) => Self::Joined(
                *join,
                terms.iter().map(|term| term.substituted(by)).collect(),
            ),
            Self::Choice(parts) => {
                Self::Choice(Box::new(parts.each_ref().map(|part| part.substituted(by))))
            }
        }
    }

    /// The states of a cell's `inputs` in which it can hold. Other names, such as outputs, may have any value.
    pub fn condition(&self, inputs: &[&str]) -> Result<Vec<Pattern>, String> {
        let mut names = Vec::new();
        self.gather(&mut names);
        if names.len() > MAX_NAMES {
            return Err(format!("a condition names more than {MAX_NAMES} pins"));
        }
        let places: Vec<_> = names
            .iter()
            .map(|name| inputs.iter().position(|input| input == name))
            .collect();
        Ok(Pattern::all_where(&places, inputs.len(), |state| {
            self.value(&names, state)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn truth(notation: &Notation, text: &str) -> String {
        let (names, expression) = (
            ["A", "B", "C[0]"].map(String::from),
            notation.parse(text).unwrap(),
        );
        (0..8)
            .map(|state| {
                if expression.value(&names, state) {
                    '1'
                } else {
                    '0'
                }
            })
            .collect()
    }

    #[test]
    fn each_notation_has_its_own_precedence() {
        for text in [
            "A B + !C[0]",
            "(A*B)|C[0]'",
            "(!(A' + B') + (C[0] ^ 1))",
            "A&B | !C\\[0\\]",
        ] {
            assert_eq!(truth(&LIBERTY, text), "11110001", "{text}");
        }
        assert_eq!(truth(&LIBERTY, "A & B ^ C[0]"), "00010100");
        assert_eq!(truth(&VERILOG, "A & B ^ C[0]"), "00011110");
        assert_eq!(
            truth(&VERILOG, "A===1'b1 && B == 1'b0 || C[0] != 'b0 && ~A"),
            "01001110"
        );
        assert_eq!(truth(&VERILOG, "A ? B : C[0] ? 1'b0 : ~B"), "10010001");
        assert_eq!(
            truth(&VERILOG, "~&{A, B} && ^~{B, C[0]} || A > B"),
            "11000110"
        );
        assert_eq!(truth(&VERILOG, "A <= B == (C[0] >= 1'b1)"), "01001011");
        for text in ["", "A +", "(A", "A)", "A ? B", &"(".repeat(9999)] {
            assert!(
                LIBERTY.parse(text).is_err() && VERILOG.parse(text).is_err(),
                "{text}"
            );
        }
    }
}
