//! Parses modules and their items.

use nom::Parser;
use nom::combinator::opt;
use nom::multi::many0;
use nom::sequence::{delimited, preceded};

use super::ast::{Connection, Declaration, Expression, Form, Instance, Module, Parameter, Port};
use super::expression::{expression, hash, range};
use super::tokens::{blank, keyword, list, mark, name, word};
use super::{behavioural, plain, stub};
use crate::formats::literal::Literal;
use crate::formats::syntax::{Fault, Parsed, expect};
use crate::netlist::Direction;

const DIRECTIONS: &[&str] = &["input", "output", "inout"];
const NET_WORDS: &[&str] = &[
    "wire", "tri", "reg", "logic", "uwire", "signed", "scalared", "vectored",
];
const PRIMITIVES: &[&str] = &[
    "and", "nand", "or", "nor", "xor", "xnor", "buf", "not", "bufif0", "bufif1", "notif0", "notif1",
];
const BEHAVIOURAL: &[&str] = &[
    "always",
    "always_ff",
    "always_comb",
    "always_latch",
    "initial",
    "function",
    "task",
    "generate",
    "genvar",
    "for",
    "if",
    "case",
    "begin",
    "integer",
    "real",
    "time",
    "event",
    "defparam",
];
const UNSUPPORTED: &[&str] = &[
    "pullup", "pulldown", "nmos", "pmos", "cmos", "rnmos", "rpmos", "rcmos", "tran", "tranif0",
    "tranif1", "rtran", "tri0", "tri1", "trireg", "wand", "wor", "triand", "trior",
];

pub(super) fn modules(text: &str) -> Result<Vec<Module<'_>>, Fault<'_>> {
    let (mut rest, ()) = blank(text).map_err(Fault::of)?;
    let mut modules = Vec::new();
    while !rest.is_empty() || modules.is_empty() {
        let (after, found) = module(rest)
            .map_err(Fault::of)
            .or_else(|fault| as_stub(rest, fault))?;
        modules.push(found);
        rest = after;
    }
    Ok(modules)
}

/// A module that has this fault as a netlist may still declare a cell.
fn as_stub<'a>(input: &'a str, fault: Fault<'a>) -> Result<(&'a str, Module<'a>), Fault<'a>> {
    let Ok((rest, mut module)) = stub::module(input) else {
        return Err(fault);
    };
    module.fault = Some(fault);
    Ok((rest, module))
}

fn module(input: &str) -> Parsed<'_, Module<'_>> {
    let (rest, name) = preceded(
        expect("`module`", keyword(&["module", "macromodule"])),
        expect("a name", name),
    )
    .parse(input)?;
    let mut module = Module {
        name,
        ..Module::default()
    };
    let (rest, parameters) = opt(delimited(
        (mark("#"), mark("(")),
        parameters,
        expect("`,` or `)`", mark(")")),
    ))
    .parse(rest)?;
    module.parameters = parameters.unwrap_or_default();
    let (mut rest, open) = opt(mark("(")).parse(rest)?;
    if open.is_some() {
        if keyword(DIRECTIONS)(rest).is_ok() {
            rest = declared_ports(rest, &mut module)?.0;
        } else if !rest.starts_with(')') {
            (rest, module.ports) = list(listed_port)(rest)?;
        }
        rest = expect("`,` or `)`", mark(")"))(rest)?.0;
    }
    rest = expect("`;`", mark(";"))(rest)?.0;
    loop {
        match word(rest).unwrap_or((rest, "")) {
            (after, "endmodule") => return Ok((opt((mark(":"), word)).parse(after)?.0, module)),
            (after, first) => rest = item(rest, first, after, &mut module)?.0,
        }
    }
}

/// A list, in which each is of the kind of the one before unless it says otherwise.
fn parameters<'a>(input: &'a str) -> Parsed<'a, Vec<Parameter<'a>>> {
    const WORDS: &[&str] = &["parameter", "localparam", "integer", "int", "signed"];
    let mut is_local = false;
    list(|input| {
        let (rest, (words, _)) = (many0(keyword(WORDS)), opt(range)).parse(input)?;
        is_local = words.contains(&"localparam") || (is_local && !words.contains(&"parameter"));
        let (rest, name) = expect("a name", name)(rest)?;
        let (rest, value) = preceded(expect("`=`", mark("=")), expression).parse(rest)?;
        let parameter = Parameter {
            name,
            is_local,
            value,
        };
        Ok((rest, parameter))
    })(input)
}

/// What comes before the names of a declaration. The name in the result is empty.
fn declaration_head(input: &str) -> Parsed<'_, Declaration<'_>> {
    let (rest, (direction, words, range)) = (
        opt(keyword(DIRECTIONS)),
        many0(keyword(NET_WORDS)),
        opt(range),
    )
        .parse(input)?;
    let direction = direction.map(|word| match word {
        "input" => Direction::Input,
        "output" => Direction::Output,
        _ => Direction::Inout,
    });
    Ok((
        rest,
        Declaration {
            name: "",
            direction,
            range,
            is_signed: words.contains(&"signed"),
        },
    ))
}

fn declared_ports<'a>(input: &'a str, module: &mut Module<'a>) -> Parsed<'a, Vec<()>> {
    let mut head = Declaration {
        name: "",
        direction: None,
        range: None,
        is_signed: false,
    };
    list(|mut rest| {
        if keyword(DIRECTIONS)(rest).is_ok() {
            (rest, head) = declaration_head(rest)?;
        }
        let (rest, name) = expect("a port's name", name)(rest)?;
        module.declarations.push(Declaration {
            name,
            ..head.clone()
        });
        module.ports.push(Port {
            name: Some(name),
            inside: Some(Expression {
                at: name,
                form: Form::Name,
            }),
        });
        Ok((rest, ()))
    })(input)
}

fn listed_port(input: &str) -> Parsed<'_, Port<'_>> {
    let (rest, Connection { port, value }) = connection(input)?;
    let own_name = value
        .as_ref()
        .filter(|value| matches!(value.form, Form::Name))
        .map(|value| value.at);
    Ok((
        rest,
        Port {
            name: port.or(own_name),
            inside: value,
        },
    ))
}

fn connection(input: &str) -> Parsed<'_, Connection<'_>> {
    fn value(input: &str) -> Parsed<'_, Option<Expression<'_>>> {
        if input.starts_with([',', ')']) {
            Ok((input, None))
        } else {
            expression.map(Some).parse(input)
        }
    }
    if input.starts_with('.') {
        let named = (
            mark("."),
            expect("a pin's name", name),
            expect("`(`", mark("(")),
            value,
            expect("`)`", mark(")")),
        );
        named
            .map(|(_, port, _, value, _)| Connection {
                port: Some(port),
                value,
            })
            .parse(input)
    } else {
        value
            .map(|value| Connection { port: None, value })
            .parse(input)
    }
}

/// `first` is the word that starts `input`, if one does, and `after` is what follows that.
fn item<'a>(
    input: &'a str,
    first: &'a str,
    after: &'a str,
    module: &mut Module<'a>,
) -> Parsed<'a, &'a str> {
    if first == "wire"
        && let Some((rest, name)) =
            plain::only_name(after).filter(|(_, name)| !NET_WORDS.contains(name))
    {
        module.declarations.push(Declaration {
            name,
            direction: None,
            range: None,
            is_signed: false,
        });
        return mark(";")(rest);
    }
    let rest = match first {
        "assign" => {
            let assignment = |input| {
                (expression, expect("`=`", mark("=")), expression)
                    .map(|(to, _, from)| (to, from))
                    .parse(input)
            };
            let (rest, (delay, assignments)) = (opt(hash), list(assignment)).parse(after)?;
            module.timing = module.timing.or(delay);
            module.assignments.extend(assignments);
            rest
        }
        "parameter" | "localparam" => {
            let (rest, parameters) = parameters(input)?;
            module.parameters.extend(parameters);
            rest
        }
        "specify" => {
            module.timing = module.timing.or(Some(first));
            let (_, rest) = after
                .split_once("endspecify")
                .ok_or_else(|| Fault::new(first, "this block has no `endspecify`"))?;
            return Ok((blank(rest)?.0, first));
        }
        "supply0" | "supply1" => declarations(after, module, Some((first, &first[6..])))?.0,
        _ if DIRECTIONS.contains(&first) || NET_WORDS.contains(&first) => {
            declarations(input, module, None)?.0
        }
        _ if BEHAVIOURAL.contains(&first) => {
            return Err(behavioural(first, &format!("`{first}`")).into());
        }
        _ if UNSUPPORTED.contains(&first) => {
            return Err(Fault::new(first, format!("`{first}` is not supported"))
                .hint("use library cells and plain wires")
                .into());
        }
        _ if input.starts_with(';') => input,
        _ => instances(input, module, PRIMITIVES.contains(&first))?.0,
    };
    expect("`;`", mark(";"))(rest)
}

/// `supply` is the keyword that makes these nets constant, and their level.
fn declarations<'a>(
    input: &'a str,
    module: &mut Module<'a>,
    supply: Option<(&'a str, &str)>,
) -> Parsed<'a, Vec<()>> {
    let (rest, head) = declaration_head(input)?;
    let supply = supply.and_then(|(at, level)| {
        Some(Expression {
            at,
            form: Form::Constant(Box::new(Literal::parse(level).ok()?)),
        })
    });
    list(|input| {
        let (rest, (name, value)) =
            (expect("a name", name), opt(preceded(mark("="), expression))).parse(input)?;
        if rest.starts_with('[') {
            return Err(behavioural(name, "an array of nets").into());
        }
        module.declarations.push(Declaration {
            name,
            ..head.clone()
        });
        if supply.is_some() && head.range.is_some() {
            return Err(Fault::new(name, "a supply net must be one bit wide").into());
        }
        let net = Expression {
            at: name,
            form: Form::Name,
        };
        module
            .assignments
            .extend(value.or(supply.clone()).map(|value| (net, value)));
        Ok((rest, ()))
    })(rest)
}

fn instances<'a>(
    input: &'a str,
    module: &mut Module<'a>,
    is_primitive: bool,
) -> Parsed<'a, Vec<()>> {
    let (rest, (of, hash)) = (
        expect("a declaration, an instance or `endmodule`", name),
        opt(hash),
    )
        .parse(input)?;
    module.timing = module.timing.or(hash.filter(|_| is_primitive));
    list(|input| {
        let (rest, name) = if is_primitive {
            opt(name).parse(input)?
        } else {
            expect("an instance's name", name).map(Some).parse(input)?
        };
        let (rest, array) = if name.is_some() && rest.starts_with('[') {
            range.map(Some).parse(rest)?
        } else {
            (rest, None)
        };
        let (first, all) = (module.connections.len(), &mut module.connections);
        let each = list(|input| {
            let (rest, found) = plain::connection(input).map_or_else(|| connection(input), Ok)?;
            all.push(found);
            Ok((rest, ()))
        });
        let (rest, _) = delimited(
            expect("`(`", mark("(")),
            each,
            expect("`,` or `)`", mark(")")),
        )
        .parse(rest)?;
        if matches!(
            all[first..],
            [Connection {
                port: None,
                value: None
            }]
        ) {
            all.pop();
        }
        let connections = first..all.len();
        module.instances.push(Instance {
            of,
            is_primitive,
            name,
            parameters: hash.filter(|_| !is_primitive),
            array,
            connections,
        });
        Ok((rest, ()))
    })(rest)
}
