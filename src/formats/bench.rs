//! ISCAS `.bench` netlists, with ABC's additions: `LUT`, `vdd` and `gnd`.

use std::borrow::Borrow;

use nom::Parser;
use nom::bytes::complete::{tag, take_till1};
use nom::character::complete::hex_digit1;
use nom::combinator::opt;
use nom::multi::separated_list0;
use nom::sequence::{delimited, preceded, terminated};
use rustc_hash::FxHashSet;

use super::build::{Bit, Builder, Built, Function, Nets};
use super::syntax::{Fault, Parsed, expect};
use super::text::{Source, place_among};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::{Design, Direction, GateFunction};
use crate::truth::TruthTable;

const MAX_LUT_INPUTS: usize = 16;

#[derive(Default)]
struct Netlist<'a> {
    ports: Vec<(&'a str, Direction)>,
    gates: Vec<Definition<'a>>,
}

/// `output = function table (inputs)`, where only a `LUT` has a table.
struct Definition<'a> {
    output: &'a str,
    function: &'a str,
    table: Option<&'a str>,
    inputs: Vec<&'a str>,
}

pub(super) fn read<L: Borrow<Library>>(
    sources: &[Source],
    top: Option<&str>,
    choose: impl FnOnce(&[&str]) -> Result<L>,
) -> Result<(Design, L)> {
    let [source] = sources else {
        return Err(Diagnostic::error("a .bench design is one file"));
    };
    if let Some(other) = top.filter(|&top| top != source.stem()) {
        return Err(
            Diagnostic::error(format!("no design `{other}`")).hint(format!(
                "a .bench design is named after its file: `{}`",
                source.stem()
            )),
        );
    }
    let place = |at: &str| place_among(sources, at);
    let (_, netlist) = netlist(&source.text).map_err(|error| Fault::of(error).error(&place))?;
    let functions: FxHashSet<&str> = netlist.gates.iter().map(|gate| gate.function).collect();
    let library = choose(&Vec::from_iter(functions))?;
    let builder = netlist
        .build(source.stem(), library.borrow())
        .map_err(|fault| fault.error(&place))?;
    Ok((builder.finish(&place)?, library))
}

fn blank(mut input: &str) -> Parsed<'_, ()> {
    while let Some(comment) = input.trim_start().strip_prefix('#') {
        input = &comment[comment.find('\n').unwrap_or(comment.len())..];
    }
    Ok((input.trim_start(), ()))
}

fn mark<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, &'a str> {
    move |input| terminated(tag(text), blank).parse(input)
}

fn name(input: &str) -> Parsed<'_, &str> {
    terminated(
        take_till1(|c: char| c.is_whitespace() || "(),=#".contains(c)),
        blank,
    )
    .parse(input)
}

fn arguments(input: &str) -> Parsed<'_, Vec<&str>> {
    delimited(
        mark("("),
        separated_list0(mark(","), name),
        expect("`,` and a name, or `)`", mark(")")),
    )
    .parse(input)
}

fn netlist(text: &str) -> Parsed<'_, Netlist<'_>> {
    let (mut rest, mut netlist) = (blank(text)?.0, Netlist::default());
    while !rest.is_empty() {
        let (after, first) = expect("`INPUT`, `OUTPUT` or a net", name)(rest)?;
        let directions = [("input", Direction::Input), ("output", Direction::Output)];
        match directions
            .into_iter()
            .find(|(word, _)| first.eq_ignore_ascii_case(word) && !after.starts_with('='))
        {
            Some((_, direction)) => {
                let (after, names) = expect("`(`", arguments)(after)?;
                netlist
                    .ports
                    .extend(names.into_iter().map(|name| (name, direction)));
                rest = after;
            }
            None => {
                let (after, function) =
                    preceded(expect("`=`", mark("=")), expect("a gate", name)).parse(after)?;
                let (after, table) = match function.eq_ignore_ascii_case("lut") {
                    true => expect(
                        "a table such as `0x8`",
                        delimited(tag("0x"), hex_digit1.map(Some), blank),
                    )(after)?,
                    false => (after, None),
                };
                let (after, inputs) = opt(arguments).parse(after)?;
                netlist.gates.push(Definition {
                    output: first,
                    function,
                    table,
                    inputs: inputs.unwrap_or_default(),
                });
                rest = after;
            }
        }
    }
    if !netlist.ports.iter().any(|port| port.1 == Direction::Output) {
        return Err(Fault::expected("an `OUTPUT`", rest).into());
    }
    Ok((rest, netlist))
}

impl<'a> Netlist<'a> {
    fn build(&self, name: &str, library: &'a Library) -> Built<'a, Builder<'a>> {
        let mut builder = Builder::new(library, false);
        let mut nets = Nets::new(&mut builder, name, None);
        for &(name, direction) in &self.ports {
            nets.port(&mut builder, name, direction)?;
        }
        let mut clock = None;
        for gate in &self.gates {
            let mut inputs = nets.bits(&mut builder, &gate.inputs)?;
            if gate.function.eq_ignore_ascii_case("dff") {
                let is_taken = |name: &str| self.gates.iter().any(|gate| gate.output == name);
                let bit = clock.map_or_else(|| nets.implied_clock(&mut builder, is_taken), Ok)?;
                inputs.insert(0, *clock.insert(bit));
            }
            let output = gate.build(&mut builder, &inputs)?;
            nets.define(&mut builder, gate.output, output)?;
        }
        if let Some(name) = nets.undriven().next() {
            return Err(Fault::new(
                name,
                format!("`{name}` is neither an input nor the output of a gate"),
            )
            .hint("the file may be cut short"));
        }
        nets.declare(&mut builder)?;
        Ok(builder)
    }
}

impl<'a> Definition<'a> {
    /// Returns the output. A flip-flop's `inputs` start with its clock.
    fn build(&self, builder: &mut Builder<'a>, inputs: &[Bit]) -> Built<'a, Bit> {
        let (at, function) = (self.function, self.function.to_ascii_lowercase());
        let allowed = match function.as_str() {
            "vdd" | "gnd" => 0..=0,
            "not" | "buf" | "buff" | "dff" => 1..=1,
            "and" | "nand" | "or" | "nor" | "xor" | "xnor" => 1..=usize::MAX,
            "lut" => 0..=MAX_LUT_INPUTS,
            _ => return self.cell(builder, inputs),
        };
        if !allowed.contains(&self.inputs.len()) {
            return Err(Fault::new(
                at,
                format!("`{at}` cannot have {} inputs", self.inputs.len()),
            ));
        }
        let mut lowering = builder.lowering(0, at);
        lowering.name = Some(self.output.to_owned());
        match function.as_str() {
            "vdd" | "gnd" => lowering.builder.constant((function == "vdd").into(), at),
            "dff" => lowering.gate(GateFunction::FlipFlop(true), inputs),
            "lut" => lowering.table(inputs, &self.truth()?),
            "or" | "nor" => lowering.primitive(Function::Or, function == "nor", inputs),
            "xor" | "xnor" => lowering.primitive(Function::Xor, function == "xnor", inputs),
            _ => lowering.primitive(Function::And, function.starts_with('n'), inputs),
        }
    }

    /// The table's lowest bit is the output when all inputs are low, and the first input counts least.
    fn truth(&self) -> Built<'a, TruthTable> {
        let (table, length) = (self.table.unwrap_or(self.function), 1 << self.inputs.len());
        let digits = table.chars().rev().filter_map(|digit| digit.to_digit(16));
        let truth: Vec<bool> = digits
            .flat_map(|digit| [1, 2, 4, 8].map(|bit| digit & bit != 0))
            .collect();
        if truth.iter().skip(length).any(|&bit| bit) {
            return Err(Fault::new(
                table,
                format!("this table is too long for {} inputs", self.inputs.len()),
            ));
        }
        Ok(TruthTable::new(self.inputs.len(), |state| {
            truth.get(state) == Some(&true)
        }))
    }

    /// A library cell with one output. Its inputs come in the order of its pins.
    fn cell(&self, builder: &mut Builder<'a>, inputs: &[Bit]) -> Built<'a, Bit> {
        const GATES: [&str; 10] = [
            "AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF", "DFF", "LUT",
        ];
        let at = self.function;
        let (cell_type, output) = (builder.cell_type(at, at, GATES)?, builder.bits(1, at)?);
        let pins = &builder.design.cell_types[cell_type as usize].pins;
        let wanted = pins
            .iter()
            .filter(|pin| pin.direction == Direction::Input)
            .count();
        if (wanted, pins.len()) != (inputs.len(), wanted + 1) {
            let (outputs, given) = (pins.len() - wanted, inputs.len());
            let message = format!(
                "`{at}` has {wanted} inputs and {outputs} outputs, and this has {given} and 1"
            );
            return Err(Fault::new(at, message));
        }
        let mut inputs = inputs.iter().copied();
        let bits = pins.iter().map(|pin| {
            if pin.direction == Direction::Input {
                inputs.next()
            } else {
                Some(output)
            }
        });
        builder.instance(self.output, 0, cell_type, bits.collect(), at)?;
        Ok(output)
    }
}
