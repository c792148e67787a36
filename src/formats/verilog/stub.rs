//! Modules that only declare a black box. Nothing but the names of their ports is needed, so the rest may be anything
//! that declares: parameters of any type, sizes by any formula, variables.

use super::ast::{Module, Port};
use super::tokens::{blank, keyword, mark, name, string_length, word};
use crate::formats::syntax::{Fault, Parsed};

/// What starts a statement that may give a value, and one that may not.
const CONSTANTS: &[&str] = &["parameter", "localparam", "specparam"];
const DECLARATIONS: &[&str] = &[
    "input", "output", "inout", "wire", "tri", "reg", "logic", "integer", "real", "time",
    "supply0", "supply1",
];

/// A string, a name or one character.
fn token(input: &str) -> Parsed<'_, &str> {
    if let Ok(found) = word(input).or_else(|_| name(input)) {
        return Ok(found);
    }
    let first = input.chars().next();
    let first = first.ok_or_else(|| Fault::expected("`endmodule`", input))?;
    let string = (first == '"').then(|| string_length(input)).flatten();
    let (token, rest) = input.split_at(string.unwrap_or(first.len_utf8()));
    Ok((blank(rest)?.0, token))
}

/// A token, or else all up to the bracket that closes it. That gives the opening one.
pub(super) fn piece(input: &str) -> Parsed<'_, &str> {
    let mut depth = 0_usize;
    let mut rest = input;
    let (_, first) = token(input)?;
    loop {
        if rest.starts_with(['(', '[', '{']) {
            depth += 1;
        } else if rest.starts_with([')', ']', '}']) {
            depth = depth
                .checked_sub(1)
                .ok_or_else(|| Fault::expected("`;`", rest))?;
        }
        rest = token(rest)?.0;
        if depth == 0 {
            return Ok((rest, first));
        }
    }
}

/// After the `(`, and up to the `)`. A port's name is the last that stands outside brackets and before any `=`.
fn ports(mut rest: &str) -> Parsed<'_, Vec<Port<'_>>> {
    let mut ports = Vec::new();
    while !rest.starts_with(')') {
        let mut port = Port {
            name: None,
            inside: None,
        };
        let mut is_in_default = false;
        while !rest.starts_with([',', ')']) {
            is_in_default |= rest.starts_with('=');
            if let (Ok((_, found)), false) = (name(rest), is_in_default) {
                port.name = Some(found);
            }
            rest = piece(rest)?.0;
        }
        ports.push(port);
        rest = mark(",")(rest).map_or(rest, |(after, _)| after);
    }
    Ok((mark(")")(rest)?.0, ports))
}

fn statement(input: &str) -> Parsed<'_, ()> {
    if let Ok((after, _)) = keyword(&["specify"])(input)
        && let Some((_, rest)) = after.split_once("endspecify")
    {
        return blank(rest);
    }
    let is_constant = keyword(CONSTANTS)(input).is_ok();
    let (mut rest, _) = keyword(if is_constant { CONSTANTS } else { DECLARATIONS })(input)?;
    while !rest.starts_with(';') {
        if keyword(&["endmodule"])(rest).is_ok() || (rest.starts_with('=') && !is_constant) {
            return Err(Fault::expected("`;`", rest).into());
        }
        rest = piece(rest)?.0;
    }
    Ok((mark(";")(rest)?.0, ()))
}

pub(super) fn module(input: &str) -> Parsed<'_, Module<'_>> {
    let (rest, _) = keyword(&["module", "macromodule"])(input)?;
    let (mut rest, name) = name(rest)?;
    let mut module = Module {
        name,
        ..Module::default()
    };
    if let Ok((parameters, _)) = mark("#")(rest) {
        rest = piece(parameters)?.0;
    }
    if let Ok((inside, _)) = mark("(")(rest) {
        (rest, module.ports) = ports(inside)?;
    }
    rest = mark(";")(rest)?.0;
    loop {
        let Ok((after, _)) = keyword(&["endmodule"])(rest) else {
            rest = statement(rest)?.0;
            continue;
        };
        let labelled = mark(":")(after).and_then(|(label, _)| word(label));
        return Ok((labelled.map_or(after, |(rest, _)| rest), module));
    }
}
