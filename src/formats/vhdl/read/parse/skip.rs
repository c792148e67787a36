//! Passes over what a netlist has no use for, a token at a time.

use std::borrow::Cow;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::anychar;
use nom::combinator::recognize;
use nom::sequence::terminated;

use super::tokens::{blank, character, identifier, is_reserved, peek, string, word};
use crate::formats::syntax::{Fault, Parsed, expect};
use crate::netlist::names::folded;

/// The tokens that are outside all brackets.
struct Scanner<'a> {
    rest: &'a str,
    /// The latest token, as it is written.
    token: &'a str,
}

type Scanned<'a> = Result<Cow<'a, str>, nom::Err<Fault<'a>>>;

impl<'a> Scanner<'a> {
    fn new(rest: &'a str) -> Self {
        Self { rest, token: "" }
    }

    /// The next token in lower case. A bracket and all that it holds counts as its `)`.
    fn next(&mut self, wanted: &'static str) -> Scanned<'a> {
        let mut depth = 0_usize;
        loop {
            // After a name, `'` starts an attribute.
            let is_after_name = self.token == ")" || identifier(self.token).is_ok();
            let literal = character(self.rest).ok().filter(|_| !is_after_name);
            let marks = terminated(alt((tag("=>"), tag(":="), recognize(anychar))), blank);
            (self.rest, self.token) = match literal {
                Some(found) => found,
                None => expect(wanted, alt((word, identifier, quoted, marks)))(self.rest)?,
            };
            depth = (depth + usize::from(self.token == "("))
                .saturating_sub(usize::from(self.token == ")"));
            if depth == 0 {
                return Ok(folded(self.token));
            }
        }
    }
}

fn quoted(input: &str) -> Parsed<'_, &str> {
    tag("\"").parse(input).and_then(|_| string(input))
}

/// To the end of a declaration or statement that has no `end` of its own.
pub(super) fn simple(input: &str) -> Parsed<'_, ()> {
    let mut scanner = Scanner::new(input);
    loop {
        match &*scanner.next("`;`")? {
            ";" => return Ok((scanner.rest, ())),
            // Without this, a missing semicolon would lose the next declaration.
            "begin" | "end" => return Err(Fault::expected("`;`", scanner.token).into()),
            _ => {}
        }
    }
}

/// To the end of a type's definition, which may hold a record, units or a protected body.
pub(super) fn definition(input: &str) -> Parsed<'_, ()> {
    let (mut scanner, mut open) = (Scanner::new(input), None);
    loop {
        match &*scanner.next("the type's end")? {
            ";" if open.is_none() => return Ok((scanner.rest, ())),
            "record" | "units" | "protected" if open.is_none() => {
                open = Some(folded(scanner.token))
            }
            "end" if open == Some(peek(scanner.rest).1) => return simple(scanner.rest),
            _ => {}
        }
    }
}

/// From `function` or `procedure` to the end of the declaration or body.
pub(super) fn subprogram(input: &str) -> Parsed<'_, ()> {
    const INNER: [&str; 6] = ["if", "case", "loop", "record", "units", "protected"];
    let (mut scanner, mut bodies, mut is_in_head) = (Scanner::new(input), 0, false);
    loop {
        let is_class = scanner.token == ":";
        match &*scanner.next("the subprogram's end")? {
            "function" | "procedure" if !is_class => is_in_head = true,
            "is" if is_in_head => {
                (bodies, is_in_head) = (bodies + usize::from(peek(scanner.rest).1 != "new"), false)
            }
            "end" if !INNER.contains(&&*peek(scanner.rest).1) => {
                scanner.rest = simple(scanner.rest)?.0;
                bodies = bodies.saturating_sub(1);
                if bodies == 0 {
                    return Ok((scanner.rest, ()));
                }
            }
            ";" if bodies == 0 => return Ok((scanner.rest, ())),
            ";" => is_in_head = false,
            _ => {}
        }
    }
}

/// To the end of a process. Returns the names that start its statements, other than variables and labels.
pub(super) fn process(input: &str) -> Parsed<'_, Vec<&str>> {
    let (mut scanner, mut targets) = (Scanner::new(input), Vec::new());
    let (mut is_at_start, mut candidate) = (false, None);
    loop {
        let token = scanner.next("`end process`")?;
        match &*token {
            "end" if ["process", "postponed"].contains(&&*peek(scanner.rest).1) => {
                return Ok((simple(scanner.rest)?.0, targets));
            }
            // What follows is the name of what ends.
            "end" => scanner.rest = simple(scanner.rest)?.0,
            ":=" | ":" => candidate = None,
            ";" | "<" => targets.extend(candidate.take()),
            _ if is_at_start && !is_reserved(&token) => {
                candidate = candidate.or(Some(scanner.token))
            }
            _ => {}
        }
        let is_label = token == ":" && !is_declaration(scanner.rest);
        is_at_start = is_label
            || [";", "end", "begin", "then", "else", "loop", "=>", "select"].contains(&&*token);
    }
}

/// Whether what follows a colon is a type, and not a labelled statement.
fn is_declaration(input: &str) -> bool {
    let mut scanner = Scanner::new(input);
    let mut tokens = std::iter::from_fn(|| scanner.next("").ok()).take(16);
    tokens
        .find(|token| [";", ":=", "<"].contains(&&**token))
        .is_none_or(|token| token != "<")
}
