//! Parses concurrent statements.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::super::ast::{Arms, Assignment, Body, Expression, Form, Statement, StatementKind};
use super::super::behavioural;
use super::bindings::binding;
use super::declarations::declarations;
use super::expression::{choices, expression, ranged, target};
use super::skip;
use super::tokens::{
    deeper, end, identifier, keyword, mark, name, need, peek, selected_name, word,
};
use crate::formats::syntax::{Fault, Parsed};

/// Declarations, `begin`, and statements up to the word that closes them. A generate may leave out the first two.
pub(super) fn body(input: &str, is_generate: bool, depth: usize) -> Parsed<'_, Body<'_>> {
    let depth = deeper(input, depth)?;
    let (mut rest, declarations) = declarations(input)?;
    if !is_generate || !declarations.is_empty() || peek(rest).1 == "begin" {
        rest = need("begin")(rest)?.0;
    }
    let mut statements = Vec::new();
    while !["end", "elsif", "else", "when"].contains(&&*peek(rest).1) {
        let (after, found) = statement(rest, depth)?;
        statements.push(found);
        rest = after;
    }
    // An arm of a generate may have an `end` of its own.
    if is_generate && peek(rest).1 == "end" && peek(peek(rest).0).1 != "generate" {
        rest = end(rest, &[])?.0;
    }
    Ok((
        rest,
        Body {
            declarations,
            statements,
        },
    ))
}

fn label(input: &str) -> Parsed<'_, Option<&str>> {
    opt(terminated(identifier, mark(":"))).parse(input)
}

fn statement(input: &str, depth: usize) -> Parsed<'_, Statement<'_>> {
    let (start, (label, _)) = (label, opt(keyword("postponed"))).parse(input)?;
    let (rest, first) = peek(start);
    let is_instance = || {
        let after = selected_name(start).map_or(start, |(after, _)| after);
        after.starts_with(';') || ["generic", "port"].contains(&&*peek(after).1)
    };
    let (rest, kind) = match (&*first, label) {
        ("process", _) => skip::process
            .map(|names| StatementKind::Behaviour("a process", names))
            .parse(rest)?,
        ("assert", _) => (
            skip::simple(rest)?.0,
            StatementKind::Behaviour("an assertion", Vec::new()),
        ),
        ("with", _) => {
            let (rest, (selector, _, _, target)) =
                (expression, need("select"), opt(mark("?")), target).parse(rest)?;
            assignment(rest, target, Some(Box::new(selector)))?
        }
        ("for", Some(_)) => {
            let (rest, (variable, range)) =
                (name, delimited(need("in"), ranged, need("generate"))).parse(rest)?;
            let (rest, body) = body(rest, true, depth)?;
            (
                end(rest, &["generate"])?.0,
                StatementKind::Loop(variable, Box::new(range), body),
            )
        }
        ("if", Some(_)) => generate(start, None, depth)?,
        ("case", Some(_)) => {
            let (rest, selector) = terminated(expression, need("generate")).parse(rest)?;
            generate(rest, Some(Box::new(selector)), depth)?
        }
        ("block", Some(_)) => block(rest, depth)?,
        ("entity" | "component" | "configuration", Some(_)) => {
            binding.map(StatementKind::Instance).parse(start)?
        }
        _ if identifier(start).is_err() && !start.starts_with('(') => {
            return Err(Fault::expected("a statement or `end`", start).into());
        }
        (_, Some(_)) if is_instance() => binding.map(StatementKind::Instance).parse(start)?,
        _ => match target(start)? {
            (rest, call) if rest.starts_with(';') => (
                need(";")(rest)?.0,
                StatementKind::Behaviour("a procedure call", vec![call.base().at]),
            ),
            (rest, target) => assignment(rest, target, None)?,
        },
    };
    Ok((
        rest,
        Statement {
            at: label.unwrap_or(&start[..0]),
            kind,
        },
    ))
}

/// The arms of `if`, from that word on, or of `case`, from the first `when`.
fn generate<'a>(
    mut input: &'a str,
    selector: Option<Box<Expression<'a>>>,
    depth: usize,
) -> Parsed<'a, StatementKind<'a>> {
    let mut arms = Vec::new();
    loop {
        let (rest, first) = peek(input);
        let (rest, conditions) = match (&*first, &selector) {
            ("when", Some(_)) => delimited(label, choices, need("=>")).parse(rest)?,
            ("if" | "elsif", None) => delimited(label, expression, need("generate"))
                .map(|one| vec![one])
                .parse(rest)?,
            ("else", None) => (label, need("generate")).map(|_| Vec::new()).parse(rest)?,
            _ => {
                return Ok((
                    end(input, &["generate"])?.0,
                    StatementKind::Choice(Arms { selector, arms }),
                ));
            }
        };
        let (rest, body) = body(rest, true, depth)?;
        arms.push((conditions, body));
        input = rest;
    }
}

fn block(input: &str, depth: usize) -> Parsed<'_, StatementKind<'_>> {
    // A guard matters only to `guarded` assignments, which are refused themselves.
    let rest = (
        opt(delimited(mark("("), expression, need(")"))),
        opt(keyword("is")),
    )
        .parse(input)?
        .0;
    if ["generic", "port"].contains(&&*peek(rest).1) {
        return Err(behavioural(rest, "a block with generics or ports").into());
    }
    let (rest, body) = body(rest, false, depth)?;
    Ok((
        end(rest, &["block"])?.0,
        StatementKind::Choice(Arms {
            selector: None,
            arms: vec![(Vec::new(), body)],
        }),
    ))
}

/// From `<=` on.
fn assignment<'a>(
    input: &'a str,
    target: Expression<'a>,
    selector: Option<Box<Expression<'a>>>,
) -> Parsed<'a, StatementKind<'a>> {
    let mechanism = (
        opt(keyword("transport")),
        opt((keyword("reject"), expression)),
        opt(keyword("inertial")),
    );
    let (mut rest, guard) =
        delimited(need("<="), opt(keyword("guarded")), mechanism).parse(input)?;
    let (oddity, is_selected) = (
        guard.map(|at| (at, "a guarded assignment")),
        selector.is_some(),
    );
    let mut assignment = Assignment {
        target,
        values: Arms {
            selector,
            arms: Vec::new(),
        },
        delay: None,
        oddity,
    };
    loop {
        let (after, value) = waveform(rest, &mut assignment)?;
        let (after, conditions) = match is_selected {
            true => preceded(need("when"), choices).parse(after)?,
            false => opt(preceded(keyword("when"), expression))
                .map(Vec::from_iter)
                .parse(after)?,
        };
        let is_conditional = !is_selected && !conditions.is_empty();
        let (at, more) = (
            value.at,
            if is_conditional {
                opt(keyword("else")).parse(after)
            } else {
                opt(mark(",")).parse(after)
            }?,
        );
        assignment.values.arms.push((conditions, value));
        match more {
            (after, Some(_)) => rest = after,
            (after, None) => {
                assignment.oddity =
                    assignment
                        .oddity
                        .or(is_conditional
                            .then_some((at, "a `when` without an `else`, which stores,")));
                return Ok((
                    need(";")(after)?.0,
                    StatementKind::Assignment(Box::new(assignment)),
                ));
            }
        }
    }
}

/// Its first value.
fn waveform<'a>(input: &'a str, assignment: &mut Assignment<'a>) -> Parsed<'a, Expression<'a>> {
    let element = |input| {
        let none = alt((keyword("unaffected"), keyword("null"))).map(|at| Expression {
            at,
            form: Form::Open,
        });
        (
            alt((none, expression)),
            opt(terminated(keyword("after"), expression)),
        )
            .parse(input)
    };
    let (mut rest, (value, delay)) = element(input)?;
    assignment.delay = assignment.delay.or(delay);
    if matches!(value.form, Form::Open) {
        assignment.oddity = assignment.oddity.or(Some((
            word(input).map_or(input, |found| found.1),
            "leaving a signal as it is",
        )));
    }
    while let Ok((after, at)) = mark(",")(rest) {
        assignment.oddity = assignment.oddity.or(Some((at, "a waveform")));
        rest = element(after)?.0;
    }
    Ok((rest, value))
}
