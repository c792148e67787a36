//! Parses BLIF's lines into models. Every name is a slice of the text, and so is also a position in it.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while, take_while1};
use nom::combinator::{eof, opt, recognize};
use nom::multi::{many0, many0_count};
use nom::sequence::{preceded, terminated};

use crate::diagnostic::Diagnostic;
use crate::formats::build::Built;
use crate::formats::syntax::{Fault, Parsed};
use crate::netlist::{Direction, GateFunction};

const COMMANDS: [&str; 11] = [
    ".model",
    ".inputs",
    ".outputs",
    ".clock",
    ".names",
    ".latch",
    ".subckt",
    ".gate",
    ".conn",
    ".blackbox",
    ".end",
];
/// Delays, loads and clock waveforms, which the library and the stimulus give.
const TIMING: [&str; 16] = [
    ".area",
    ".delay",
    ".wire_load_slope",
    ".wire",
    ".input_arrival",
    ".default_input_arrival",
    ".output_required",
    ".default_output_required",
    ".input_drive",
    ".default_input_drive",
    ".max_input_load",
    ".default_max_input_load",
    ".output_load",
    ".default_output_load",
    ".cycle",
    ".clock_event",
];

#[derive(Default)]
pub(super) struct Model<'a> {
    pub name: &'a str,
    pub ports: Vec<(&'a str, Direction)>,
    pub clocks: Vec<&'a str>,
    pub items: Vec<Item<'a>>,
    /// Commands that are passed over.
    pub ignored: Vec<&'a str>,
}

pub(super) enum Item<'a> {
    /// `value` is the output where a row matches.
    Cover {
        inputs: Vec<&'a str>,
        output: &'a str,
        rows: Vec<&'a str>,
        value: bool,
    },
    /// Without a `control` it follows the global clock.
    Latch {
        input: &'a str,
        output: &'a str,
        kind: GateFunction,
        control: Option<&'a str>,
        start: Option<bool>,
    },
    /// Connections are a port and a net.
    Instance {
        of: &'a str,
        name: Option<&'a str>,
        connections: Vec<(&'a str, &'a str)>,
    },
    Wire {
        from: &'a str,
        to: &'a str,
    },
}

impl<'a> Model<'a> {
    /// The models and cells of its instances.
    pub fn uses(&self) -> impl Iterator<Item = &'a str> {
        self.items.iter().filter_map(|item| {
            if let Item::Instance { of, .. } = item {
                Some(*of)
            } else {
                None
            }
        })
    }
}

fn spaces(input: &str) -> Parsed<'_, &str> {
    take_while(|c: char| c.is_whitespace() && c != '\n').parse(input)
}

fn continuation(input: &str) -> Parsed<'_, &str> {
    recognize((tag("\\"), spaces, alt((tag("\n"), eof)))).parse(input)
}

/// A name may hold backslashes, but one at the end of a line is not part of it.
fn word(input: &str) -> Parsed<'_, &str> {
    let (_, whole) = take_till1(|c: char| c.is_whitespace() || c == '#').parse(input)?;
    let is_continued = whole.ends_with('\\') && continuation(&input[whole.len() - 1..]).is_ok();
    let length = whole.len() - usize::from(is_continued);
    Ok((&input[length..], &input[..length]))
}

/// The words of one line and its continuations.
fn line(input: &str) -> Parsed<'_, Vec<&str>> {
    let gap = || {
        many0_count(alt((
            continuation,
            take_while1(|c: char| c.is_whitespace() && c != '\n'),
        )))
    };
    preceded(
        gap(),
        terminated(
            many0(terminated(word, gap())),
            (take_till(|c| c == '\n'), opt(tag("\n"))),
        ),
    )
    .parse(input)
}

/// A model without a name is called `unnamed`.
pub(super) fn models<'a>(mut text: &'a str, unnamed: &'a str) -> Built<'a, Vec<Model<'a>>> {
    let (mut models, mut open, mut is_dont_care) = (Vec::new(), None, false);
    while !text.is_empty() {
        let (rest, words) = line(text).map_err(Fault::of)?;
        text = rest;
        match words[..] {
            [] => {}
            [".model", ref name @ ..] if name.len() < 2 => {
                models.extend(open.replace(Model {
                    name: name.first().unwrap_or(&unnamed),
                    ..Model::default()
                }));
                is_dont_care = false;
            }
            [".end"] => models.extend(open.take()),
            _ if is_dont_care && open.is_some() => {}
            [first, ..] if open.is_none() && !(models.is_empty() && first.starts_with('.')) => {
                return Err(Fault::expected("`.model`", first));
            }
            [first, ref rest @ ..] => {
                is_dont_care = first == ".exdc";
                open.get_or_insert_with(|| Model {
                    name: unnamed,
                    ..Model::default()
                })
                .add(first, rest)?;
            }
        }
    }
    match (open, models.is_empty()) {
        (Some(_), _) => Err(Fault::expected("`.end`", text).hint("the file may be cut short")),
        (None, true) => Err(Fault::expected("`.model`", text)),
        (None, false) => Ok(models),
    }
}

impl<'a> Model<'a> {
    fn add(&mut self, command: &'a str, words: &[&'a str]) -> Built<'a, ()> {
        let ports = |direction| words.iter().map(move |&name| (name, direction));
        match (command, words) {
            (".inputs", _) => self.ports.extend(ports(Direction::Input)),
            (".outputs", _) => self.ports.extend(ports(Direction::Output)),
            (".clock", _) => {
                self.ports.extend(ports(Direction::Input));
                self.clocks.extend(words);
            }
            (".names", [inputs @ .., output]) => {
                self.items.push(Item::Cover {
                    inputs: inputs.to_vec(),
                    output,
                    rows: Vec::new(),
                    value: true,
                });
            }
            (".latch", [input, output, rest @ ..]) if rest.len() <= 3 => {
                self.items.push(latch(input, output, rest)?)
            }
            (".subckt" | ".gate", [of, connections @ ..]) => {
                let pair = |word: &&'a str| {
                    let pair = word
                        .split_once('=')
                        .filter(|(port, net)| !port.is_empty() && !net.is_empty());
                    pair.ok_or_else(|| Fault::expected("`port=net`", word))
                };
                let connections = connections.iter().map(pair).collect::<Built<_>>()?;
                self.items.push(Item::Instance {
                    of,
                    name: None,
                    connections,
                });
            }
            (".conn" | ".barbuf", [from, to]) => self.items.push(Item::Wire { from, to }),
            (".cname", [given]) => {
                if let Some(Item::Instance { name, .. }) = self.items.last_mut() {
                    *name = Some(given);
                }
            }
            (".blackbox" | ".attr", _) => {}
            (".exdc" | ".param", _) => self.ignored.push(command),
            _ if TIMING.contains(&command) => self.ignored.push(command),
            _ if COMMANDS.contains(&command) => {
                return Err(Fault::new(
                    command,
                    format!("`{command}` cannot have {} words after it", words.len()),
                ));
            }
            (".search", _) => {
                return Err(Fault::new(command, "`.search` is not followed")
                    .hint("name that file on the command line"));
            }
            _ if command.starts_with('.') => {
                let error = Diagnostic::error(format!("`{command}` is not supported"))
                    .nearest(command, COMMANDS);
                return Err(Fault::from_diagnostic(command, &error));
            }
            _ => return self.add_row(command, words),
        }
        Ok(())
    }

    fn add_row(&mut self, first: &'a str, others: &[&'a str]) -> Built<'a, ()> {
        let Some(Item::Cover {
            inputs,
            rows,
            value,
            ..
        }) = self.items.last_mut()
        else {
            return Err(Fault::expected("a command that starts with `.`", first));
        };
        let (row, output) = match others {
            [] => (&first[..0], first),
            [output] => (first, *output),
            [_, extra, ..] => return Err(Fault::expected("the end of the row", extra)),
        };
        if row.len() != inputs.len()
            || !row.bytes().all(|byte| b"01-".contains(&byte))
            || !["0", "1"].contains(&output)
        {
            return Err(Fault::new(
                first,
                format!(
                    "expected {} of `0`, `1` and `-`, then `0` or `1`",
                    inputs.len()
                ),
            ));
        }
        if !rows.is_empty() && *value != (output == "1") {
            return Err(Fault::new(
                output,
                "a cover's rows must all give the same value",
            ));
        }
        rows.push(row);
        *value = output == "1";
        Ok(())
    }
}

/// `rest` is `[type control] [initial value]`.
fn latch<'a>(input: &'a str, output: &'a str, rest: &[&'a str]) -> Built<'a, Item<'a>> {
    let (clocking, start) = rest.split_at(rest.len() / 2 * 2);
    let kind = match clocking.first().copied() {
        None | Some("re") => GateFunction::FlipFlop(true),
        Some("fe") => GateFunction::FlipFlop(false),
        Some("ah") => GateFunction::Latch(true),
        Some("al") => GateFunction::Latch(false),
        Some(other) => return Err(Fault::expected("`re`, `fe`, `ah` or `al`", other)),
    };
    let start = match start.first().copied() {
        None | Some("2" | "3") => None,
        Some(value @ ("0" | "1")) => Some(value == "1"),
        Some(other) => return Err(Fault::expected("an initial value from 0 to 3", other)),
    };
    Ok(Item::Latch {
        input,
        output,
        kind,
        control: clocking.get(1).copied().filter(|&net| net != "NIL"),
        start,
    })
}
