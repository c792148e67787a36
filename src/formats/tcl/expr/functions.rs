//! The functions of an expression. There is no `rand`: the same files must give the same constraints.

use super::Operand;
use crate::formats::tcl::number::Number::{self, Real, Whole};
use crate::formats::tcl::number::too_large;
use crate::formats::tcl::{Done, Stop, shown};

pub(super) fn apply(name: &str, operands: &[Operand]) -> Done<Operand> {
    if let ("bool", [operand]) = (name, operands) {
        return Ok(operand.truth()?.into());
    }
    let numbers = operands.iter().map(|operand| operand.number(name));
    let numbers = numbers.collect::<Done<Vec<_>>>()?;
    let result = match (name, &numbers[..]) {
        // These give an operand back as it is written.
        ("min" | "max", [_, ..]) => return Ok(operands[extreme(name, &numbers)].clone()),
        ("abs", [number]) if number.real().is_sign_positive() => return Ok(operands[0].clone()),
        ("entier" | "round", [Whole(_)]) => return Ok(operands[0].clone()),
        ("abs", &[Whole(whole)]) => Whole(whole.checked_abs().ok_or_else(too_large)?),
        ("entier", &[number]) => Whole(truncate(number)?),
        ("int" | "wide", &[number]) => Whole((truncate(number)? as i64).into()),
        ("round", &[Real(real)]) => Whole(truncate(Real(real.round()))?),
        ("sqrt", &[number]) if number.real() < 0.0 => {
            return Err(Stop::refusal("the root of a negative number"));
        }
        ("isqrt", &[number]) if number.real() >= 0.0 => Whole(truncate(number)?.isqrt()),
        ("ceil" | "floor", &[number]) if number.compare(Real(number.real())).is_ne() => {
            return Err(Stop::refusal(
                "rounding a whole number of more than 53 bits",
            ));
        }
        (_, &[x]) => Number::of_real(of_one_real(name).ok_or_else(|| unknown(name))?(x.real()))?,
        ("pow", &[x, y]) => Number::of_real(x.real().powf(y.real()))?,
        ("fmod", &[x, y]) => Number::of_real(x.real() % y.real())?,
        ("hypot", &[x, y]) => Number::of_real(x.real().hypot(y.real()))?,
        ("atan2", &[y, x]) => Number::of_real(y.real().atan2(x.real()))?,
        _ => return Err(unknown(name)),
    };
    Ok(Operand::Number(result))
}

fn unknown(name: &str) -> Stop {
    Stop::refusal(&format!(
        "the function `{}`, with these arguments,",
        shown(name)
    ))
}

/// The position of the first of those that are least, or greatest.
fn extreme(name: &str, numbers: &[Number]) -> usize {
    let mut best = 0;
    for (position, number) in numbers.iter().enumerate() {
        let order = number.compare(numbers[best]);
        if (name == "min" && order.is_lt()) || (name == "max" && order.is_gt()) {
            best = position;
        }
    }
    best
}

fn truncate(number: Number) -> Done<i128> {
    match number {
        Whole(whole) => Ok(whole),
        Real(real) if real.abs() < i128::MAX as f64 => Ok(real as i128),
        Real(_) => Err(too_large()),
    }
}

fn of_one_real(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "double" => |x| x,
        "abs" => f64::abs,
        "ceil" => f64::ceil,
        "floor" => f64::floor,
        "sqrt" => f64::sqrt,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        _ => return None,
    })
}
