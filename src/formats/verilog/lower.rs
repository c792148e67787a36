//! Builds Boolean functions from the gates that a library has.

use rustc_hash::FxHashMap;

use super::builder::{Bit, Builder, Built};
use crate::formats::syntax::Fault;
use crate::netlist::Gate;

/// A function of any number of inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Function {
    And,
    Or,
    Xor,
}

/// For each gate that has been asked for: its cell type and the order of its pins, if the library has one.
pub(super) type GateCells = FxHashMap<Gate, Option<(u32, Vec<usize>)>>;

/// Where the gates of one primitive or assignment go.
pub(super) struct Lowering<'a, 'b> {
    pub builder: &'b mut Builder<'a>,
    pub cells: &'b mut GateCells,
    pub scope: u32,
    /// The next gate's name. One without a name is called `$` and a number.
    pub name: Option<&'a str>,
    pub at: &'a str,
}

impl<'a> Lowering<'a, '_> {
    fn cell(&mut self, gate: Gate) -> Option<(u32, Vec<usize>)> {
        let builder = &mut *self.builder;
        let find = || builder.catalog.gate(gate).map(|(cell_type, pins)| (builder.add_cell_type(cell_type), pins));
        self.cells.entry(gate).or_insert_with(find).clone()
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
        let fits = |width: &usize| function != Function::Xor && self.cell(gate(*width, invert)).is_some();
        let width = (3..=WIDEST).rev().find(fits).unwrap_or(2);
        match inputs {
            [only] if !invert => Ok(*only),
            [_] => self.gate(Gate::Not, inputs),
            _ if inputs.len() <= width => self.gate(gate(inputs.len(), invert), inputs),
            _ => {
                let groups =
                    inputs.chunks(inputs.len().div_ceil(width)).map(|group| self.reduce(function, false, group));
                let groups: Vec<Bit> = groups.collect::<Built<_>>()?;
                self.reduce(function, invert, &groups)
            }
        }
    }

    /// The gate's output. A gate that the library lacks is made of inverters, nands and tri-state inverters.
    pub fn gate(&mut self, gate: Gate, inputs: &[Bit]) -> Built<'a, Bit> {
        if let Some((cell_type, order)) = self.cell(gate) {
            let output = self.builder.bits(1, self.at)?;
            let mut pins = vec![None; order.len()];
            order.into_iter().zip(inputs.iter().chain([&output])).for_each(|(pin, &bit)| pins[pin] = Some(bit));
            let name = self.name.take().map_or_else(|| format!("${output}"), str::to_owned);
            let name = self.builder.design.prefix(self.scope) + &name;
            self.builder.instance(name, self.scope, cell_type, pins);
            return Ok(output);
        }
        let mut not = |bit: Bit| self.gate(Gate::Not, &[bit]);
        let (last, inputs) = match (gate, inputs) {
            (Gate::Buf, &[a]) => (Gate::Not, vec![not(a)?]),
            (Gate::Or(width), _) => (Gate::Nand(width), inputs.iter().map(|&bit| not(bit)).collect::<Built<_>>()?),
            (Gate::Bufif0, &[a, off]) => (Gate::Notif0, vec![not(a)?, off]),
            (Gate::Bufif1, &[a, on]) => (Gate::Notif1, vec![not(a)?, on]),
            (Gate::Notif0, &[a, off]) => (Gate::Notif1, vec![a, not(off)?]),
            (Gate::Xor, &[a, b]) => (Gate::Mux, vec![a, not(a)?, b]),
            (Gate::Mux, &[a, b, select]) => {
                let unselect = not(select)?;
                (
                    Gate::Nand(2),
                    vec![self.gate(Gate::Nand(2), &[a, unselect])?, self.gate(Gate::Nand(2), &[b, select])?],
                )
            }
            (Gate::And(width), _) => (Gate::Not, vec![self.gate(Gate::Nand(width), inputs)?]),
            (Gate::Nor(width), _) => (Gate::Not, vec![self.gate(Gate::Or(width), inputs)?]),
            (Gate::Xnor, _) => (Gate::Not, vec![self.gate(Gate::Xor, inputs)?]),
            (Gate::Nand(3..), [first @ .., last]) => {
                (Gate::Nand(2), vec![self.reduce(Function::And, false, first)?, *last])
            }
            _ => {
                let lacking = match gate {
                    Gate::Not => "an inverter",
                    Gate::Notif1 => "a tri-state inverter",
                    _ => "a two-input nand",
                };
                return Err(Fault::new(self.at, format!("this gate needs {lacking}, and the library has none")));
            }
        };
        self.gate(last, &inputs)
    }
}
