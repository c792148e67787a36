//! Builds Boolean functions from the gates that a library has.

use super::builder::{Bit, Builder, Built};
use crate::formats::syntax::Fault;
use crate::netlist::GateFunction;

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
    fn cell(&mut self, gate: GateFunction) -> Option<(u32, Vec<usize>)> {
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
            [_] if !invert => self.gate(GateFunction::Buf, inputs),
            _ => self.reduce(function, invert, inputs),
        }
    }

    /// `function` of all the inputs, inverted if `invert`.
    pub fn reduce(&mut self, function: Function, invert: bool, inputs: &[Bit]) -> Built<'a, Bit> {
        const WIDEST: usize = 4;
        let gate = |width: usize, invert: bool| match (function, invert) {
            (Function::And, false) => GateFunction::And(width as u8),
            (Function::And, true) => GateFunction::Nand(width as u8),
            (Function::Or, false) => GateFunction::Or(width as u8),
            (Function::Or, true) => GateFunction::Nor(width as u8),
            (Function::Xor, false) => GateFunction::Xor,
            (Function::Xor, true) => GateFunction::Xnor,
        };
        let fits =
            |width: &usize| function != Function::Xor && self.cell(gate(*width, invert)).is_some();
        let width = (3..=WIDEST).rev().find(fits).unwrap_or(2);
        match inputs {
            [only] if !invert => Ok(*only),
            [_] => self.gate(GateFunction::Not, inputs),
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
    pub fn gate(&mut self, gate: GateFunction, inputs: &[Bit]) -> Built<'a, Bit> {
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
            GateFunction::FlipFlop(level) => Some(GateFunction::FlipFlop(!level)),
            GateFunction::Latch(level) => Some(GateFunction::Latch(!level)),
            _ => None,
        };
        if let Some(opposite) = opposite.filter(|&opposite| self.cell(opposite).is_some()) {
            let clock = self.complement(inputs[0])?;
            return self.gate(opposite, &[clock, inputs[1]]);
        }
        let mut not = |bit: Bit| self.gate(GateFunction::Not, &[bit]);
        let (last, inputs) = match (gate, inputs) {
            (GateFunction::Buf, &[a]) => (GateFunction::Not, vec![not(a)?]),
            (GateFunction::Or(width), _) => (
                GateFunction::Nand(width),
                inputs.iter().map(|&bit| not(bit)).collect::<Built<_>>()?,
            ),
            (GateFunction::Bufif0, &[a, off]) => (GateFunction::Notif0, vec![not(a)?, off]),
            (GateFunction::Bufif1, &[a, on]) => (GateFunction::Notif1, vec![not(a)?, on]),
            (GateFunction::Notif0, &[a, off]) => (GateFunction::Notif1, vec![a, not(off)?]),
            (GateFunction::Xor, &[a, b]) => (GateFunction::Mux, vec![a, not(a)?, b]),
            (GateFunction::Mux, &[a, b, select]) => {
                let unselect = not(select)?;
                (
                    GateFunction::Nand(2),
                    vec![
                        self.gate(GateFunction::Nand(2), &[a, unselect])?,
                        self.gate(GateFunction::Nand(2), &[b, select])?,
                    ],
                )
            }
            (GateFunction::And(width), _) => (
                GateFunction::Not,
                vec![self.gate(GateFunction::Nand(width), inputs)?],
            ),
            (GateFunction::Nor(width), _) => (
                GateFunction::Not,
                vec![self.gate(GateFunction::Or(width), inputs)?],
            ),
            (GateFunction::Xnor, _) => (
                GateFunction::Not,
                vec![self.gate(GateFunction::Xor, inputs)?],
            ),
            (GateFunction::Nand(3..), [first @ .., last]) => (
                GateFunction::Nand(2),
                vec![self.reduce(Function::And, false, first)?, *last],
            ),
            _ => {
                let lacking = match gate {
                    GateFunction::Not => "an inverter",
                    GateFunction::Notif1 => "a tri-state inverter",
                    GateFunction::FlipFlop(_) => "a plain flip-flop",
                    GateFunction::Latch(_) => "a plain latch",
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
