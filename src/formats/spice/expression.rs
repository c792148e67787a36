//! SPICE numbers and the arithmetic that cell netlists use for sizes.

use crate::units::significant;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, one_of, satisfy, space0};
use nom::combinator::{all_consuming, map_opt, opt, recognize};
use nom::multi::{fold_many0, separated_list1};
use nom::number::complete::recognize_float;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

const MAX_LENGTH: usize = 400;

type Lookup<'l> = &'l dyn Fn(&str) -> Option<f64>;

/// The value of `1.5u`, `2meg` or `{2*w}`. `lookup` gives parameters, by their names in lower case.
pub(super) fn evaluate(text: &str, lookup: Lookup) -> Option<f64> {
    let text = text.trim_matches(['\'', '"']).to_ascii_lowercase();
    // The length bounds the depth of the recursion.
    let (_, value) = (text.len() <= MAX_LENGTH)
        .then(|| all_consuming(|i| sum(i, lookup)).parse(&text).ok())??;
    value.is_finite().then_some(value)
}

fn sum<'a>(input: &'a str, lookup: Lookup) -> IResult<&'a str, f64> {
    // A sign at the start is that of the whole first term, so `-2**2` is -4.
    let (input, sign) = opt(preceded(space0, one_of("+-"))).parse(input)?;
    let (input, first) = product(input, lookup)
        .map(|(rest, first)| (rest, if sign == Some('-') { -first } else { first }))?;
    let add = |total: f64, (sign, term): (char, f64)| {
        if sign == '+' {
            total + term
        } else {
            total - term
        }
    };
    fold_many0((one_of("+-"), |i| product(i, lookup)), move || first, add).parse(input)
}

fn product<'a>(input: &'a str, lookup: Lookup) -> IResult<&'a str, f64> {
    let (input, first) = power(input, lookup)?;
    let multiply = |total: f64, (sign, term): (char, f64)| {
        if sign == '*' {
            total * term
        } else {
            total / term
        }
    };
    fold_many0(
        (one_of("*/"), |i| power(i, lookup)),
        move || first,
        multiply,
    )
    .parse(input)
}

/// ngspice takes powers from the left, and of the base's magnitude.
fn power<'a>(input: &'a str, lookup: Lookup) -> IResult<&'a str, f64> {
    let (input, first) = factor(input, lookup)?;
    let exponent = preceded(alt((tag("**"), tag("^"))), |i| factor(i, lookup));
    fold_many0(
        exponent,
        move || first,
        |base: f64, exponent| base.abs().powf(exponent),
    )
    .parse(input)
}

fn function(name: &str, arguments: &[f64]) -> Option<f64> {
    Some(match (name, arguments) {
        ("sqrt", [x]) => x.sqrt(),
        ("abs", [x]) => x.abs(),
        ("exp", [x]) => x.exp(),
        ("ln" | "log", [x]) => x.ln(),
        ("log10", [x]) => x.log10(),
        ("int", [x]) => x.trunc(),
        ("floor", [x]) => x.floor(),
        ("ceil", [x]) => x.ceil(),
        ("min", [x, y]) => x.min(*y),
        ("max", [x, y]) => x.max(*y),
        ("pow", [x, y]) => x.powf(*y),
        _ => return None,
    })
}

fn factor<'a>(input: &'a str, lookup: Lookup) -> IResult<&'a str, f64> {
    let name = || {
        recognize((
            satisfy(|c| c.is_alphabetic() || c == '_'),
            take_while(|c: char| c.is_alphanumeric() || c == '_'),
        ))
    };
    let arguments = delimited(
        char('('),
        separated_list1(char(','), |i| sum(i, lookup)),
        char(')'),
    );
    let value = alt((
        number,
        map_opt((name(), arguments), |(name, arguments)| {
            function(name, &arguments)
        }),
        map_opt(name(), lookup),
        delimited(one_of("({"), |i| sum(i, lookup), one_of(")}")),
        preceded(char('-'), |i| factor(i, lookup)).map(|value| -value),
    ));
    delimited(space0, value, space0).parse(input)
}

/// Letters after the scale factor, as in `10fF`, mean nothing.
fn number(input: &str) -> IResult<&str, f64> {
    const FACTORS: [(&str, f64); 11] = [
        ("meg", 1e6),
        ("mil", 25.4e-6),
        ("t", 1e12),
        ("g", 1e9),
        ("k", 1e3),
        ("m", 1e-3),
        ("u", 1e-6),
        ("n", 1e-9),
        ("p", 1e-12),
        ("f", 1e-15),
        ("a", 1e-18),
    ];
    let scaled = |(digits, suffix): (&str, &str)| {
        let suffix = suffix.replace(['µ', 'μ'], "u");
        let factor = FACTORS
            .iter()
            .find(|(name, _)| suffix.starts_with(name))
            .map_or(1.0, |factor| factor.1);
        // Twelve digits drop the rounding error of the product, so `650000u` and `0.65` are one size.
        Some(significant(digits.parse::<f64>().ok()? * factor, 12))
    };
    map_opt((recognize_float, take_while(char::is_alphabetic)), scaled).parse(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_arithmetic() {
        let value = |text| evaluate(text, &|name| (name == "wn").then_some(3.0));
        assert_eq!(value("1e+06u"), Some(1.0));
        assert_eq!(value("650000U"), Some(0.65));
        assert_eq!(
            (value("2MEG"), value("2m"), value("10fF")),
            (Some(2e6), Some(2e-3), Some(1e-14))
        );
        assert_eq!(value("{ 2*(WN + 1) - -wn/3 }"), Some(9.0));
        assert_eq!(value("'wn*2'"), Some(6.0));
        assert_eq!(
            (value("wp"), value("1/0"), value("1 2")),
            (None, None, None)
        );
    }
}
