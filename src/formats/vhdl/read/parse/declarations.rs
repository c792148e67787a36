//! Parses interfaces and declarations.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, terminated};

use super::super::ast::{Declaration, Definition, Interface, Objects};
use super::bindings::rule;
use super::expression::{associations, expression, ranged, subtype};
use super::skip;
use super::tokens::{character, end, identifier, keyword, mark, name, names, need, peek, word};
use crate::formats::syntax::{Parsed, expect};
use crate::netlist::Direction;

/// `a, b : in subtype := value`.
fn objects(input: &str) -> Parsed<'_, Objects<'_>> {
    let (rest, names) = terminated(names, need(":")).parse(input)?;
    let (after, mode) = peek(rest);
    let (rest, direction) = match &*mode {
        "in" => (after, Direction::Input),
        "out" | "buffer" => (after, Direction::Output),
        "inout" | "linkage" => (after, Direction::Inout),
        _ => (rest, Direction::Input),
    };
    let kind = opt(alt((keyword("bus"), keyword("register"))));
    let (rest, (subtype, _, value)) =
        (subtype, kind, opt(preceded(mark(":="), expression))).parse(rest)?;
    Ok((
        rest,
        Objects {
            names,
            direction,
            subtype,
            value,
        },
    ))
}

/// The generic and port clauses of the entity or component `name`.
pub(super) fn interface<'a>(input: &'a str, name: &'a str) -> Parsed<'a, Interface<'a>> {
    let clause = |word| {
        let element = preceded(opt(alt((keyword("signal"), keyword("constant")))), objects);
        let list = delimited(
            need("("),
            separated_list1(mark(";"), element),
            expect("`;` or `)`", mark(")")),
        );
        opt(delimited(keyword(word), list, need(";"))).map(Option::unwrap_or_default)
    };
    (clause("generic"), clause("port"))
        .map(|(generics, ports)| Interface {
            name,
            generics,
            ports,
        })
        .parse(input)
}

/// What follows `use`: the package of each name.
pub(super) fn used_packages(input: &str) -> Parsed<'_, Vec<&str>> {
    let part = alt((word, identifier, character, super::tokens::string));
    let path = separated_list1(mark("."), expect("a name", part))
        .map(|parts| parts[parts.len().saturating_sub(2)]);
    terminated(separated_list1(mark(","), path), need(";")).parse(input)
}

/// All the declarations that come next.
pub(super) fn declarations(mut input: &str) -> Parsed<'_, Vec<Declaration<'_>>> {
    let mut all = Vec::new();
    loop {
        let (rest, first) = peek(input);
        let found;
        (input, found) = match &*first {
            "signal" => terminated(objects, need(";"))
                .map(Declaration::Signals)
                .map(Some)
                .parse(rest)?,
            "constant" => terminated(objects, need(";"))
                .map(Declaration::Constants)
                .map(Some)
                .parse(rest)?,
            "type" => (name, definition)
                .map(|(name, defined)| Some(Declaration::Type(name, defined)))
                .parse(rest)?,
            "subtype" => (name, delimited(need("is"), subtype, need(";")))
                .map(|(name, subtype)| Some(Declaration::Type(name, Definition::Subtype(subtype))))
                .parse(rest)?,
            "alias" => alias(rest)?,
            "component" => {
                let (rest, name) = terminated(name, opt(keyword("is"))).parse(rest)?;
                let (rest, interface) = interface(rest, name)?;
                (
                    end(rest, &["component"])?.0,
                    Some(Declaration::Component(interface)),
                )
            }
            "for" => {
                let (rest, rule) = rule(rest)?;
                (
                    opt((keyword("end"), keyword("for"), need(";")))
                        .parse(rest)?
                        .0,
                    Some(Declaration::Specification(rule)),
                )
            }
            "use" => used_packages.map(Declaration::Use).map(Some).parse(rest)?,
            "function" | "procedure" => (
                skip::subprogram(input)?.0,
                identifier(rest)
                    .ok()
                    .map(|(_, name)| Declaration::Subprogram(name)),
            ),
            "pure" | "impure" => (rest, None),
            "attribute" | "shared" | "variable" | "file" | "disconnect" | "group" => {
                (skip::simple(rest)?.0, None)
            }
            _ => return Ok((input, all)),
        };
        all.extend(found);
    }
}

/// Aliases of operators and subprograms are passed over.
fn alias(input: &str) -> Parsed<'_, Option<Declaration<'_>>> {
    let plain = (
        identifier,
        opt(preceded(mark(":"), subtype)),
        keyword("is"),
        expression,
        mark(";"),
    )
        .parse(input);
    match plain {
        Ok((rest, (name, subtype, _, value, _))) => {
            Ok((rest, Some(Declaration::Alias(name, subtype, value))))
        }
        Err(_) => Ok((skip::simple(input)?.0, None)),
    }
}

/// What follows a type's name.
fn definition(input: &str) -> Parsed<'_, Definition<'_>> {
    let rest = opt(keyword("is")).parse(input)?.0;
    let (after, first) = peek(rest);
    let (after, found) = match &*first {
        "array" => {
            let (after, (indices, element)) = (
                |input| associations(input, 0),
                preceded(need("of"), subtype),
            )
                .parse(after)?;
            (
                after,
                Definition::Array(
                    indices.into_iter().map(|index| index.value).collect(),
                    element,
                ),
            )
        }
        "range" => ranged.map(Definition::Range).parse(after)?,
        "" if rest.starts_with('(') => {
            let literals = separated_list1(mark(","), alt((character, name)));
            delimited(mark("("), literals, need(")"))
                .map(Definition::Enumeration)
                .parse(rest)?
        }
        _ => return Ok((skip::definition(rest)?.0, Definition::Other)),
    };
    match peek(after).1 == "units" {
        true => Ok((skip::definition(after)?.0, Definition::Other)),
        false => Ok((need(";")(after)?.0, found)),
    }
}
