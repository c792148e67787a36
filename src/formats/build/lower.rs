//! Builds Boolean functions from the gates that a library has.

use super::builder::{Bit, Builder, Built};
use crate::formats::syntax::Fault;
use crate::netlist::Gate;

/// A function of any number of inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    And,
    Or,
    Xor,
}

/// Where the gates of one primitive or assignment go.
pub(crate) struct Lowering<'a, 'b> {
    pub builder: &'b mut Builder<'a>,
    pub scope: u32,
    /// The next gate's name. One without a name is called `$` and a number.
    pub name: Option<String>,
    pub at: &'a str,
}

impl<'a> Lowering<'a, '_> {
    fn cell(&mut self, gate: Gate) -> Option<(u32, Vec<usize>)> {
        if let Some(known) = self.builder.gates.get(&gate) {
            return known.clone();
        }
        let found = self
            .builder
            .library
            .gate(gate)
            .map(|(cell, pins)| (self.builder.add_cell_type(cell), pins));
        self.builder.gates.insert(gate, found.clone());
        found
    }

    /// A gate primitive. With one input and no inversion it is a buffer, not a wire.
    pub fn primitive(
        &mut self,
        function: Function,
        invert: bool,
        inputs: &[Bit],
    ) -> Built<'a, Bit> {
        match inputs {
            [_] if !invert => self.gate(Gate::Buf, inputs),
            _ => self.reduce(function, invert, inputs),
        }
    }

    /// `function` of all the inputs, inverted if `invert`.
    pub fn reduce(&mut self, function: Function, invert: bool, inputs: &[Bit]) -> Built<'a, Bit> {
        const WIDEST: usize = 4;
        let gate = |width: usize, invert: bool| match (function, invert) {
            (Function::And, false) => Gate::And(width as u8),
            (Function::And, true) => Gate::Nand(width as u8),
            (Function::Or, false) => Gate::Or(width as u8),
            (Function::Or, true) => Gate::Nor(width as u8),
            (Function::Xor, false) => Gate::Xor,
            (Function::Xor, true) => Gate::Xnor,
        };
        let fits =
            |width: &usize| function != Function::Xor && self.cell(gate(*width, invert)).is_some();
        let width = (3..=WIDEST).rev().find(fits).unwrap_or(2);
        match inputs {
            [only] if !invert => Ok(*only),
            [_] => self.gate(Gate::Not, inputs),
            _ if inputs.len() <= width => self.gate(gate(inputs.len(), invert), inputs),
            _ => {
                let groups = inputs
                    .chunks(inputs.len().div_ceil(width))
                    .map(|group| self.reduce(function, false, group));
                let groups: Vec<Bit> = groups.collect::<Built<_>>()?;
                self.reduce(function, invert, &groups)
            }
        }
    }

    /// The gate's output. A gate that the library lacks is made of inverters, nands and tri-state inverters.
    pub fn gate(&mut self, gate: Gate, inputs: &[Bit]) -> Built<'a, Bit> {
        if let Some((cell_type, order)) = self.cell(gate) {
            let output = self.builder.bits(1, self.at)?;
            let mut pins = vec![
                None;
                self.builder.design.cell_types[cell_type as usize]
                    .pins
                    .len()
            ];
            order
                .into_iter()
                .zip(inputs.iter().chain([&output]))
                .for_each(|(pin, &bit)| pins[pin] = Some(bit));
            let name = self.name.take().unwrap_or_else(|| format!("${output}"));
            self.builder
                .instance(&name, self.scope, cell_type, pins, self.at)?;
            return Ok(output);
        }
        let opposite = match gate {
            Gate::FlipFlop(level) => Some(Gate::FlipFlop(!level)),
            Gate::Latch(level) => Some(Gate::Latch(!level)),
            _ => None,
        };
        if let Some(opposite) = opposite.filter(|&opposite| self.cell(opposite).is_some()) {
            let clock = self.complement(inputs[0])?;
            return self.gate(opposite, &[clock, inputs[1]]);
        }
        let mut not = |bit: Bit| self.gate(Gate::Not, &[bit]);
        let (last, inputs) = match (gate, inputs) {
            (Gate::Buf, &[a]) => (Gate::Not, vec![not(a)?]),
            (Gate::Or(width), _) => (
                Gate::Nand(width),
                inputs.iter().map(|&bit| not(bit)).collect::<Built<_>>()?,
            ),
            (Gate::Bufif0, &[a, off]) => (Gate::Notif0, vec![not(a)?, off]),
            (Gate::Bufif1, &[a, on]) => (Gate::Notif1, vec![not(a)?, on]),
            (Gate::Notif0, &[a, off]) => (Gate::Notif1, vec![a, not(off)?]),
            (Gate::Xor, &[a, b]) => (Gate::Mux, vec![a, not(a)?, b]),
            (Gate::Mux, &[a, b, select]) => {
                let unselect = not(select)?;
                (
                    Gate::Nand(2),
                    vec![
                        self.gate(Gate::Nand(2), &[a, unselect])?,
                        self.gate(Gate::Nand(2), &[b, select])?,
                    ],
                )
            }
            (Gate::And(width), _) => (Gate::Not, vec![self.gate(Gate::Nand(width), inputs)?]),
            (Gate::Nor(width), _) => (Gate::Not, vec![self.gate(Gate::Or(width), inputs)?]),
            (Gate::Xnor, _) => (Gate::Not, vec![self.gate(Gate::Xor, inputs)?]),
            (Gate::Nand(3..), [first @ .., last]) => (
                Gate::Nand(2),
                vec![self.reduce(Function::And, false, first)?, *last],
            ),
            _ => {
                let lacking = match gate {
                    Gate::Not => "an inverter",
                    Gate::Notif1 => "a tri-state inverter",
                    Gate::FlipFlop(_) => "a plain flip-flop",
                    Gate::Latch(_) => "a plain latch",
                    _ => "a two-input nand",
                };
                return Err(Fault::new(
                    self.at,
                    format!("this gate needs {lacking}, and the library has none"),
                ));
            }
        };
        self.gate(last, &inputs)
    }
}
