//! Parses what says which entity an instance is: instantiations, specifications and configurations.

use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::super::ast::{Binding, Block, Rule, Target};
use super::declarations::used_packages;
use super::expression::{associations, ranged};
use super::tokens::{deeper, end, keyword, mark, name, names, need, peek, selected_name, word};
use crate::formats::syntax::Parsed;

/// `entity work.e(a) generic map (...) port map (...);` and the like.
pub(super) fn binding(input: &str) -> Parsed<'_, Binding<'_>> {
    let (rest, first) = peek(input);
    let (rest, target) = match &*first {
        "entity" => (selected_name, opt(delimited(mark("("), name, need(")"))))
            .map(|(entity, architecture)| Target::Entity(entity, architecture))
            .parse(rest)?,
        "configuration" => selected_name.map(Target::Configuration).parse(rest)?,
        "component" => selected_name.map(Target::Component).parse(rest)?,
        "open" => (rest, Target::Open),
        "generic" | "port" => (input, Target::Default),
        _ => selected_name.map(Target::Component).parse(input)?,
    };
    let map = |word| {
        opt(preceded((keyword(word), need("map")), |input| {
            associations(input, 0)
        }))
        .map(Option::unwrap_or_default)
    };
    (map("generic"), map("port"), need(";"))
        .map(|(generics, ports, _)| Binding {
            target,
            generics,
            ports,
        })
        .parse(rest)
}

/// What follows `for` in `for u1, u2 : component use ...;`.
pub(super) fn rule(input: &str) -> Parsed<'_, Rule<'_>> {
    let any = alt((keyword("all"), keyword("others"))).map(|_| Vec::new());
    let (rest, (labels, component)) =
        (alt((any, names)), preceded(need(":"), selected_name)).parse(input)?;
    let (rest, binding) = match peek(rest) {
        (after, word) if word == "use" => binding.map(Some).parse(after)?,
        (_, word) if word == "generic" || word == "port" => binding.map(Some).parse(rest)?,
        _ => (rest, None),
    };
    Ok((
        rest,
        Rule {
            labels,
            component,
            binding,
            inner: None,
        },
    ))
}

/// `for architecture ... end for;`.
pub(super) fn block(input: &str, depth: usize) -> Parsed<'_, Block<'_>> {
    let depth = deeper(input, depth)?;
    let (mut rest, (name, indices)) = (
        preceded(need("for"), name),
        opt(delimited(mark("("), ranged, need(")"))),
    )
        .parse(input)?;
    let mut configured = Block {
        name,
        indices,
        blocks: Vec::new(),
        rules: Vec::new(),
    };
    loop {
        let (after, first) = peek(rest);
        let is_rule = terminated(
            alt((word, super::tokens::identifier)),
            alt((mark(":"), mark(","))),
        )
        .parse(after)
        .is_ok();
        rest = match &*first {
            "use" => used_packages(after)?.0,
            "for" if is_rule => {
                let (mut after, mut rule) = rule(after)?;
                if peek(after).1 == "for" {
                    (after, rule.inner) =
                        block(after, depth).map(|(after, inner)| (after, Some(inner)))?;
                }
                configured.rules.push(rule);
                end(after, &["for"])?.0
            }
            "for" => {
                let (after, inner) = block(rest, depth)?;
                configured.blocks.push(inner);
                after
            }
            _ => return Ok((end(rest, &["for"])?.0, configured)),
        };
    }
}
