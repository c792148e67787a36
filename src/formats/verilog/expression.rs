//! Parses Verilog expressions.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{char, digit1, multispace0, one_of};
use nom::combinator::{opt, recognize};
use nom::sequence::{preceded, terminated};

use super::ast::{Expression, Form, Range};
use super::plain;
use super::stub;
use super::tokens::{blank, list, mark, name};
use crate::formats::literal::Literal;
use crate::formats::syntax::{Fault, Parsed, expect};

const MAX_NESTING: usize = 100;

/// Binary operators with their precedence; one that starts another comes after it.
const BINARY: [(&str, u8); 19] = [
    ("||", 1),
    ("&&", 2),
    ("|", 3),
    ("~^", 4),
    ("^~", 4),
    ("^", 4),
    ("&", 5),
    ("==", 6),
    ("!=", 6),
    ("<<", 8),
    (">>", 8),
    ("<=", 7),
    (">=", 7),
    ("<", 7),
    (">", 7),
    ("+", 9),
    ("-", 9),
    ("*", 10),
    ("/", 10),
];

pub(super) fn expression(input: &str) -> Parsed<'_, Expression<'_>> {
    plain::net(input).map_or_else(|| choice(input, 0), Ok)
}

/// `[left:right]`, or `[index]`.
pub(super) fn range(input: &str) -> Parsed<'_, Range<'_>> {
    nested_range(input, 0)
}

fn nested_range(input: &str, depth: usize) -> Parsed<'_, Range<'_>> {
    let inner = |input| choice(input, depth + 1);
    let (rest, (_, left, right, _)) = (
        mark("["),
        inner,
        opt(preceded(mark(":"), inner)),
        expect("`]`", mark("]")),
    )
        .parse(input)?;
    Ok((rest, Box::new((left.clone(), right.unwrap_or(left)))))
}

fn choice(input: &str, depth: usize) -> Parsed<'_, Expression<'_>> {
    let (rest, condition) = chain(input, 0, depth)?;
    let inner = |input| choice(input, depth + 1);
    Ok(
        match opt((mark("?"), inner, expect("`:`", mark(":")), inner)).parse(rest)? {
            (rest, Some((at, yes, _, no))) => (
                rest,
                Expression {
                    at,
                    form: Form::Choice(Box::new([condition, yes, no])),
                },
            ),
            (rest, None) => (rest, condition),
        },
    )
}

/// Operands joined by operators that bind more tightly than `floor`.
fn chain(input: &str, floor: u8, depth: usize) -> Parsed<'_, Expression<'_>> {
    let next = |rest: &str| {
        BINARY
            .into_iter()
            .find(|(text, _)| !rest.starts_with([')', ',']) && rest.starts_with(text))
    };
    let (mut rest, mut left) = operand(input, depth)?;
    while let Some((_, level)) = next(rest).filter(|&(_, level)| level > floor) {
        let (at, mut terms) = (left.at, vec![("", left)]);
        while let Some((text, _)) = next(rest).filter(|operator| operator.1 == level) {
            let (after, term) = (mark(text), |input| chain(input, level, depth + 1)).parse(rest)?;
            terms.push(term);
            rest = after;
        }
        left = Expression {
            at,
            form: Form::Chain(terms.into()),
        };
    }
    Ok((rest, left))
}

fn operand(input: &str, depth: usize) -> Parsed<'_, Expression<'_>> {
    if depth > MAX_NESTING {
        return Err(Fault::new(
            input,
            format!("the expression nests more than {MAX_NESTING} deep"),
        )
        .into());
    }
    let inner = |input| choice(input, depth + 1);
    let made = |rest, at, form| Ok((rest, Expression { at, form }));
    match input.as_bytes().first() {
        Some(b'(') => (mark("("), inner, expect("`)`", mark(")")))
            .map(|(_, inside, _)| inside)
            .parse(input),
        Some(b'{') => {
            let (rest, (at, mut parts)) = (mark("{"), list(inner)).parse(input)?;
            let (rest, form) = if parts.len() == 1 && rest.starts_with('{') {
                let (rest, repeated) = operand(rest, depth + 1)?;
                (
                    rest,
                    Form::Replication(Box::new((parts.remove(0), repeated))),
                )
            } else {
                (rest, Form::Concatenation(parts.into()))
            };
            made(expect("`,` or `}`", mark("}"))(rest)?.0, at, form)
        }
        Some(b'0'..=b'9' | b'\'') => {
            let digits = take_while1(|c: char| c.is_ascii_alphanumeric() || "_?".contains(c));
            let based = (
                multispace0,
                char('\''),
                opt(one_of("sS")),
                one_of("bBoOdDhH"),
                multispace0,
                digits,
            );
            let text = recognize((
                take_while(|c: char| c.is_ascii_digit() || c == '_'),
                opt(based),
            ));
            let (rest, at) = terminated(text, blank).parse(input)?;
            let literal = Literal::parse(at).map_err(|message| match at {
                "" => Fault::expected("a number such as `1'b0`", input),
                _ => Fault::new(at, message),
            })?;
            made(rest, at, Form::Constant(Box::new(literal)))
        }
        Some(b'~' | b'!' | b'&' | b'|' | b'^' | b'-') => {
            let operator = alt((
                recognize((char('~'), one_of("&|^"))),
                recognize(one_of("~!&|^-")),
            ));
            let (rest, (at, inside)) = (terminated(operator, blank), |input| {
                operand(input, depth + 1)
            })
                .parse(input)?;
            made(rest, at, Form::Unary(Box::new(inside)))
        }
        _ => {
            let (rest, (at, range)) = (
                expect("a net or a constant", name),
                opt(|input| nested_range(input, depth)),
            )
                .parse(input)?;
            made(rest, at, range.map_or(Form::Name, Form::Select))
        }
    }
}

/// `#5`, `#1.5` or `#(…)`: a delay, or values for parameters.
pub(super) fn hash(input: &str) -> Parsed<'_, &str> {
    let (rest, at) = mark("#")(input)?;
    if !rest.starts_with('(') {
        let number = terminated(
            recognize((
                digit1,
                take_while(|c: char| c.is_ascii_alphanumeric() || c == '.'),
            )),
            blank,
        );
        return expect("a delay", alt((number, name)))
            .map(|_| at)
            .parse(rest);
    }
    match stub::piece(rest) {
        Ok((rest, _)) => Ok((rest, at)),
        Err(_) => Err(Fault::new(rest, "this bracket is not closed").into()),
    }
}
