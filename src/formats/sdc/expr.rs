//! The arithmetic of Tcl's `expr`.

use nom::Parser;
use nom::character::complete::{alpha1, char, multispace0, one_of};
use nom::multi::separated_list1;
use nom::number::complete::recognize_float;
use nom::sequence::{delimited, preceded};

use crate::formats::syntax::{Fault, Parsed, expect};

const MAX_DEPTH: usize = 32;

/// As in Tcl, whole numbers divide to a whole number.
#[derive(Clone, Copy)]
struct Number {
    value: f64,
    is_whole: bool,
}

/// The result as Tcl would write it, or why there is none.
pub(super) fn evaluate(text: &str) -> Result<String, String> {
    let (rest, Number { value, is_whole }) = chain(text, "+-", 0).map_err(|error| Fault::of(error).message)?;
    match rest.trim() {
        "" if !value.is_finite() => Err("the result is not a finite number".to_owned()),
        "" => Ok(if is_whole { format!("{value}") } else { format!("{value:?}") }),
        rest => Err(Fault::expected("+, -, *, / or %", rest).message),
    }
}

/// Operands joined by these operators, from the left.
fn chain<'a>(input: &'a str, operators: &'static str, depth: usize) -> Parsed<'a, Number> {
    let operand = |input| if operators == "+-" { chain(input, "*/%", depth) } else { factor(input, depth + 1) };
    let (mut input, mut left) = operand(input)?;
    while let Ok((rest, operator)) = preceded(multispace0::<_, Fault>, one_of(operators)).parse(input) {
        let (rest, right) = operand(rest)?;
        let (a, b, is_whole) = (left.value, right.value, left.is_whole && right.is_whole);
        let value = match operator {
            '+' => a + b,
            '-' => a - b,
            '*' => a * b,
            '/' if is_whole => (a / b).floor(),
            '/' => a / b,
            _ => a - b * (a / b).floor(),
        };
        (input, left) = (rest, Number { value, is_whole });
    }
    Ok((input, left))
}

fn factor(input: &str, depth: usize) -> Parsed<'_, Number> {
    let input = input.trim_start();
    if depth > MAX_DEPTH {
        return Err(Fault::new(input, "the expression is nested too deeply").into());
    }
    if let Some(rest) = input.strip_prefix(['-', '+']) {
        let sign = if input.starts_with('-') { -1.0 } else { 1.0 };
        return factor(rest, depth + 1)
            .map(|(rest, operand)| (rest, Number { value: sign * operand.value, ..operand }));
    }
    if let Ok((rest, digits)) = recognize_float::<_, Fault>(input) {
        let value = digits.parse().unwrap_or(f64::NAN);
        return Ok((rest, Number { value, is_whole: digits.bytes().all(|digit| digit.is_ascii_digit()) }));
    }
    let (rest, name) = alpha1::<_, Fault>(input).unwrap_or((input, ""));
    let list = separated_list1(preceded(multispace0, char(',')), |input| chain(input, "+-", depth));
    let close = preceded(multispace0, expect("`)`", char(')')));
    let (rest, arguments) = match rest.trim_start() {
        rest if rest.starts_with('(') => delimited(char('('), list, close).parse(rest)?,
        _ => return Err(Fault::expected("a number", input).into()),
    };
    let (whole, order) =
        (|value| Number { value, is_whole: true }, |a: &Number, b: &Number| a.value.total_cmp(&b.value));
    let result = match (name, &arguments[..]) {
        ("", &[operand]) => Some(operand),
        ("abs", &[operand]) => Some(Number { value: operand.value.abs(), ..operand }),
        ("double", &[operand]) => Some(Number { is_whole: false, ..operand }),
        ("int", [operand]) => Some(whole(operand.value.trunc())),
        ("round", [operand]) => Some(whole(operand.value.round())),
        ("min", _) => arguments.into_iter().min_by(order),
        ("max", _) => arguments.into_iter().max_by(order),
        _ => None,
    };
    Ok((rest, result.ok_or_else(|| Fault::expected("abs, double, int or round of one number, min or max", input))?))
}

#[cfg(test)]
mod tests {
    use super::evaluate;

    #[test]
    fn precedence_and_division_are_tcls() {
        let cases =
            [("1 + 2*3", "7"), ("5/2", "2"), ("-5/2", "-3"), ("5/2.0", "2.5"), ("10 * .2", "2.0"), ("8-2-1", "5")];
        for (text, wanted) in cases.into_iter().chain([("double(5)/(1+1)", "2.5"), ("max(1, 7 % 4)", "3")]) {
            assert_eq!(evaluate(text).as_deref(), Ok(wanted), "{text}");
        }
        assert!(["1/0", "1 +", "(1", "2 ** 3", "1 < 2", "sin(1)", "1e"].iter().all(|text| evaluate(text).is_err()));
    }
}
