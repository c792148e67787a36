//! Parses VHDL's expressions, names and subtypes.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{take_while, take_while1};
use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};

use super::super::ast::{Association, Expression, Form, Subtype};
use super::tokens::{
    blank, character, deeper, identifier, keyword, mark, name, need, peek, string, word,
};
use crate::formats::syntax::{Fault, Parsed, expect};

const LOGICAL: u8 = 1;
const ADDING: u8 = 4;
const POWER: u8 = 6;

/// The binary operator that comes next: the text after it, itself, and its precedence.
fn operator(input: &str) -> Option<(&str, &str, u8)> {
    const MARKS: [(&str, u8); 14] = [
        ("**", POWER),
        ("?/=", 2),
        ("?=", 2),
        ("/=", 2),
        ("<=", 2),
        (">=", 2),
        ("=", 2),
        ("<", 2),
        (">", 2),
        ("+", ADDING),
        ("-", ADDING),
        ("&", ADDING),
        ("*", 5),
        ("/", 5),
    ];
    if input.starts_with([',', ')', ';']) || input.starts_with("=>") {
        return None;
    }
    let (length, level) = match &*peek(input).1 {
        word @ ("and" | "or" | "nand" | "nor" | "xor" | "xnor") => (word.len(), LOGICAL),
        "sll" | "srl" | "sla" | "sra" | "rol" | "ror" => (3, 3),
        "mod" | "rem" => (3, 5),
        _ => MARKS
            .iter()
            .find(|(text, _)| input.starts_with(text))
            .map(|(text, level)| (text.len(), *level))?,
    };
    Some((&input[length..], &input[..length], level))
}

pub(super) fn expression(input: &str) -> Parsed<'_, Expression<'_>> {
    chain(input, 0, 0)
}

/// An expression, or a range in any of its forms.
pub(super) fn ranged(input: &str) -> Parsed<'_, Expression<'_>> {
    range(input, 0)
}

/// Ranges or values with `|` between.
pub(super) fn choices(input: &str) -> Parsed<'_, Vec<Expression<'_>>> {
    separated_list1(mark("|"), ranged).parse(input)
}

fn range(input: &str, depth: usize) -> Parsed<'_, Expression<'_>> {
    let (rest, left) = chain(input, 0, depth)?;
    match peek(rest) {
        (rest, word) if word == "range" => range(rest, deeper(rest, depth)?),
        (rest, word) if word == "to" || word == "downto" => {
            let (rest, right) = chain(rest, 0, depth)?;
            Ok((
                rest,
                Expression {
                    at: left.at,
                    form: Form::Range(Box::new([left, right]), word == "to"),
                },
            ))
        }
        _ => Ok((rest, left)),
    }
}

/// Operands joined by operators that bind more tightly than `floor`.
fn chain(input: &str, floor: u8, depth: usize) -> Parsed<'_, Expression<'_>> {
    let (mut rest, mut left) = operand(input, depth)?;
    while let Some((_, first, level)) = operator(rest).filter(|operator| operator.2 > floor) {
        let (at, mut terms) = (left.at, vec![("", left)]);
        while let Some((after, text, _)) = operator(rest).filter(|operator| operator.2 == level) {
            let is_associative = !text.starts_with(['n', 'N']) && text.eq_ignore_ascii_case(first);
            if level == LOGICAL && terms.len() > 1 && !is_associative {
                return Err(
                    Fault::new(text, format!("`{text}` needs brackets after `{first}`")).into(),
                );
            }
            let (after, term) = chain(blank(after)?.0, level, deeper(after, depth)?)?;
            terms.push((text, term));
            rest = after;
        }
        left = Expression {
            at,
            form: Form::Chain(terms),
        };
    }
    Ok((rest, left))
}

fn operand(input: &str, depth: usize) -> Parsed<'_, Expression<'_>> {
    let depth = deeper(input, depth)?;
    let made = |(rest, at), form| Ok((rest, Expression { at, form }));
    let unary = |(rest, at), floor| {
        let (rest, inner) = chain(rest, floor, depth)?;
        made((rest, at), Form::Unary(Box::new(inner)))
    };
    match string(input) {
        Err(nom::Err::Error(_)) => {}
        found => return made(found?, Form::Text),
    }
    match input.as_bytes() {
        [b'(', ..] => bracket(input, depth),
        [b'\'', ..] => made(expect("a character", character)(input)?, Form::Character),
        [b'0'..=b'9', ..] => made(number(input)?, Form::Number),
        [b'<', b'>', ..] => made(mark("<>")(input)?, Form::Open),
        [b'-' | b'+', ..] => unary(alt((mark("-"), mark("+"))).parse(input)?, ADDING),
        [b'?', b'?', ..] => unary(mark("??")(input)?, POWER),
        _ => match &*peek(input).1 {
            "not" | "abs" | "and" | "or" | "xor" | "nand" | "nor" | "xnor" => {
                unary(word(input)?, POWER)
            }
            "open" => made(word(input)?, Form::Open),
            "others" => made(word(input)?, Form::Others),
            _ => suffixed(input, depth),
        },
    }
}

/// Whole, real or based, and with its unit if it has one.
fn number(input: &str) -> Parsed<'_, &str> {
    let digits = || take_while1(|c: char| c.is_ascii_digit() || c == '_');
    let based = recognize((
        char('#'),
        take_while(|c: char| c.is_ascii_hexdigit() || "._".contains(c)),
        char('#'),
    ));
    let fraction = opt(alt((based, recognize((char('.'), digits())))));
    let (rest, bare) = terminated(
        recognize((
            digits(),
            fraction,
            opt((one_of("eE"), opt(one_of("+-")), digit1)),
        )),
        blank,
    )
    .parse(input)?;
    match identifier(rest) {
        Ok((after, unit)) if operator(rest).is_none() => {
            Ok((after, &input[..input.len() - rest.len() + unit.len()]))
        }
        _ => Ok((rest, bare)),
    }
}

/// An aggregate, or an expression in brackets.
fn bracket(input: &str, depth: usize) -> Parsed<'_, Expression<'_>> {
    let (rest, mut parts) = associations(input, depth)?;
    let count = parts.len();
    let alone = parts
        .pop_if(|only| count == 1 && only.choices.is_empty())
        .map(|only| only.value);
    Ok((
        rest,
        alone.unwrap_or(Expression {
            at: &input[..1],
            form: Form::Aggregate(parts),
        }),
    ))
}

/// `(choices => value, value, ...)`.
pub(super) fn associations(input: &str, depth: usize) -> Parsed<'_, Vec<Association<'_>>> {
    let (mut rest, mut all) = (need("(")(input)?.0, Vec::new());
    loop {
        let (mut choices, mut value);
        (rest, value) = range(rest, depth)?;
        choices = Vec::new();
        while let Ok((after, _)) = mark("|")(rest) {
            choices.push(value);
            (rest, value) = range(after, depth)?;
        }
        if rest.starts_with("=>") || !choices.is_empty() {
            choices.push(value);
            (rest, value) = range(need("=>")(rest)?.0, depth)?;
        }
        all.push(Association { choices, value });
        let (after, separator) = expect("`,` or `)`", alt((mark(","), mark(")"))))(rest)?;
        if separator == ")" {
            return Ok((after, all));
        }
        rest = after;
    }
}

/// A name with its indices, fields and attributes.
fn suffixed(input: &str, mut depth: usize) -> Parsed<'_, Expression<'_>> {
    let (mut rest, at) = expect("a signal or a value", identifier)(input)?;
    let mut whole = Expression {
        at,
        form: Form::Name,
    };
    while rest.starts_with(['(', '.', '\'']) {
        depth = deeper(rest, depth)?;
        let after = blank(&rest[1..])?.0;
        (rest, whole) = match rest.as_bytes()[0] {
            b'(' => {
                let (rest, arguments) = associations(rest, depth)?;
                (
                    rest,
                    Expression {
                        at: whole.at,
                        form: Form::Call(Box::new(whole), arguments),
                    },
                )
            }
            b'\'' if after.starts_with('(') => {
                let (rest, operand) = bracket(after, depth)?;
                (
                    rest,
                    Expression {
                        at: whole.at,
                        form: Form::Qualified(Box::new([whole, operand])),
                    },
                )
            }
            mark => {
                let (rest, at) = alt((word, name)).parse(after)?;
                let form = if mark == b'.' {
                    Form::Field(Box::new(whole))
                } else {
                    Form::Attribute(Box::new(whole))
                };
                (rest, Expression { at, form })
            }
        };
    }
    Ok((rest, whole))
}

/// What stands to the left of `<=`.
pub(super) fn target(input: &str) -> Parsed<'_, Expression<'_>> {
    if input.starts_with('(') {
        bracket(input, 0)
    } else {
        suffixed(input, 0)
    }
}

/// A resolution function before the type is dropped.
pub(super) fn subtype(input: &str) -> Parsed<'_, Subtype<'_>> {
    let rest = opt(delimited(
        mark("("),
        super::tokens::selected_name,
        need(")"),
    ))
    .parse(input)?
    .0;
    name(rest)?;
    let (mut rest, mut mark) = suffixed(rest, 0)?;
    if identifier(rest).is_ok() && !["bus", "register"].contains(&&*peek(rest).1) {
        (rest, mark) = suffixed(rest, 0)?;
    }
    opt(preceded(keyword("range"), ranged))
        .parse(rest)
        .map(|(rest, range)| (rest, Subtype { mark, range }))
}
