//! Parses design units.

mod bindings;
mod declarations;
mod expression;
mod skip;
mod statements;
mod tokens;

use nom::Parser;
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};

use super::ast::{Unit, UnitKind};
use crate::formats::build::Built;
use crate::formats::syntax::{Fault, Parsed};
use declarations::{declarations, interface, used_packages};
use tokens::{blank, end, keyword, name, names, need, peek, selected_name};

pub(super) fn units(text: &str) -> Built<'_, Vec<Unit<'_>>> {
    let (mut rest, mut units) = (blank(text).map_err(Fault::of)?.0, Vec::new());
    while !rest.is_empty() || units.is_empty() {
        let (after, found) = unit(rest).map_err(Fault::of)?;
        units.push(found);
        rest = after;
    }
    Ok(units)
}

/// `library`, `use` and `context` clauses. Returns the packages that they name.
fn context(mut input: &str) -> Parsed<'_, Vec<&str>> {
    let mut uses = Vec::new();
    loop {
        let (rest, first) = peek(input);
        input = match &*first {
            "library" => terminated(names, need(";")).parse(rest)?.0,
            "use" | "context" => {
                let (rest, packages) = used_packages(rest)?;
                uses.extend(packages);
                rest
            }
            _ => return Ok((input, uses)),
        };
    }
}

fn unit(input: &str) -> Parsed<'_, Unit<'_>> {
    let (start, uses) = context(input)?;
    let (rest, first) = peek(start);
    let mut of_entity = (name, delimited(need("of"), selected_name, need("is")));
    let (rest, name, kind) = match &*first {
        "entity" => {
            let (rest, name) = terminated(name, need("is")).parse(rest)?;
            let (rest, interface) = interface(rest, name)?;
            // An entity's own statements are passive: they check, and drive nothing.
            let (rest, declarations) = match declarations(rest)? {
                (after, parsed) if peek(after).1 == "begin" => {
                    (statements::body(after, false, 0)?.0, parsed)
                }
                found => found,
            };
            (rest, name, UnitKind::Entity(interface, declarations))
        }
        "architecture" => {
            let (rest, (name, entity)) = of_entity.parse(rest)?;
            let (rest, body) = statements::body(rest, false, 0)?;
            (rest, name, UnitKind::Architecture(entity, body))
        }
        "configuration" => {
            let (rest, (name, entity)) = of_entity.parse(rest)?;
            let (rest, block) = bindings::block(context(rest)?.0, 0)?;
            (rest, name, UnitKind::Configuration(entity, block))
        }
        "package" => {
            let head = preceded(opt(keyword("body")), terminated(name, need("is")));
            let (rest, (name, declarations)) = (head, declarations).parse(rest)?;
            (rest, name, UnitKind::Package(declarations))
        }
        _ => {
            return Err(Fault::expected(
                "`entity`, `architecture`, `package` or `configuration`",
                start,
            )
            .into());
        }
    };
    Ok((end(rest, &[&first, "body"])?.0, Unit { name, uses, kind }))
}
