//! The operators of an expression.

use std::cmp::Ordering;

use super::Operand;
use crate::formats::tcl::number::Number::{self, Real, Whole};
use crate::formats::tcl::number::too_large;
use crate::formats::tcl::{Done, Stop};

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 11] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!=", "eq", "ne", "in", "ni"],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["**"],
];

/// One with two operands.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub mark: &'static str,
    pub precedence: u8,
}

impl Operator {
    pub fn at_start_of(text: &str) -> Option<Self> {
        let mut longest: Option<Self> = None;
        for (precedence, marks) in (0..).zip(LEVELS) {
            for &mark in marks.iter().filter(|&mark| text.starts_with(mark)) {
                if longest.is_none_or(|other| other.mark.len() < mark.len()) {
                    longest = Some(Self { mark, precedence });
                }
            }
        }
        // `in` is also the start of `int`.
        let starts_word = |text: &str| text.starts_with(|c: char| c.is_ascii_alphabetic());
        longest.filter(|operator| !starts_word(text) || !starts_word(&text[operator.mark.len()..]))
    }

    /// Not for `&&` and `||`, whose right operand may not be evaluated.
    pub fn apply(self, left: &Operand, right: &Operand) -> Done<Operand> {
        let mark = self.mark;
        let holds = match mark {
            "eq" => left.text() == right.text(),
            "ne" => left.text() != right.text(),
            "in" => right.text().items()?.contains(&left.text()),
            "ni" => !right.text().items()?.contains(&left.text()),
            "==" => compare(left, right)?.is_eq(),
            "!=" => compare(left, right)?.is_ne(),
            "<" => compare(left, right)?.is_lt(),
            ">" => compare(left, right)?.is_gt(),
            "<=" => compare(left, right)?.is_le(),
            ">=" => compare(left, right)?.is_ge(),
            // Tcl gives such an operand back as it is written.
            "**" if matches!(right.as_number()?, Some(Whole(1))) => {
                return left.number(mark).map(|_| left.clone());
            }
            "+" | "-" | "*" | "/" | "**" => {
                return Ok(Operand::Number(
                    match (left.number(mark)?, right.number(mark)?) {
                        (Whole(left), Whole(right)) => Whole(on_wholes(mark, left, right)?),
                        (left, right) => on_reals(mark, left.real(), right.real())?,
                    },
                ));
            }
            _ => {
                let result = on_wholes(mark, left.whole(mark)?, right.whole(mark)?)?;
                return Ok(Operand::Number(Whole(result)));
            }
        };
        Ok(holds.into())
    }
}

pub(super) fn unary(mark: char, operand: &Operand) -> Done<Operand> {
    Ok(Operand::Number(match mark {
        '!' => return Ok((!operand.truth()?).into()),
        '~' => Whole(!operand.whole("~")?),
        '+' => operand.number("+")?,
        _ => match operand.number("-")? {
            Whole(whole) => Whole(whole.checked_neg().ok_or_else(too_large)?),
            Real(real) => Real(-real),
        },
    }))
}

/// As numbers if both are, and otherwise as texts.
fn compare(left: &Operand, right: &Operand) -> Done<Ordering> {
    Ok(match (left.as_number()?, right.as_number()?) {
        (Some(left), Some(right)) => left.compare(right),
        _ => str::cmp(&left.text(), &right.text()),
    })
}

fn zero_to_negative_power() -> Stop {
    Stop::error("zero has no negative power")
}

fn on_reals(mark: &str, left: f64, right: f64) -> Done<Number> {
    Number::of_real(match mark {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        "**" if left == 0.0 && right < 0.0 => return Err(zero_to_negative_power()),
        "**" => left.powf(right),
        _ => unreachable!("`{mark}` takes whole numbers"),
    })
}

fn on_wholes(mark: &str, left: i128, right: i128) -> Done<i128> {
    let count = u32::try_from(right).ok();
    let result = match mark {
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" | "%" if right == 0 => {
            return Err(Stop::as_in_tcl("division by zero", "divide by zero"));
        }
        "/" => divide(left, right).map(|(quotient, _)| quotient),
        "%" => divide(left, right).map(|(_, remainder)| remainder),
        "**" => match left {
            0 if right < 0 => return Err(zero_to_negative_power()),
            0 => Some(i128::from(right == 0)),
            -1 if right % 2 != 0 => Some(-1),
            -1 | 1 => Some(1),
            _ if right < 0 => Some(0),
            _ => count.and_then(|count| left.checked_pow(count)),
        },
        "<<" | ">>" if right < 0 => return Err(Stop::error("a shift cannot be negative")),
        "<<" if left == 0 => Some(0),
        "<<" => count.and_then(|count| left.checked_mul(2_i128.checked_pow(count)?)),
        ">>" => Some(left >> right.min(127)),
        "&" => Some(left & right),
        "^" => Some(left ^ right),
        "|" => Some(left | right),
        _ => unreachable!("`{mark}` is not arithmetic"),
    };
    result.ok_or_else(too_large)
}

/// The quotient is rounded down, so the remainder has the sign of the divisor.
fn divide(dividend: i128, divisor: i128) -> Option<(i128, i128)> {
    let quotient = dividend.checked_div(divisor)?;
    let remainder = dividend % divisor;
    if remainder != 0 && (remainder < 0) != (divisor < 0) {
        Some((quotient - 1, remainder + divisor))
    } else {
        Some((quotient, remainder))
    }
}
