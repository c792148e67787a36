//! Builds functions that are given as sums of products or as truth tables.

use rustc_hash::FxHashMap;

use super::builder::{Bit, Built};
use super::lower::{Function, Lowering};
use crate::logic::Logic;
use crate::netlist::GateFunction;
use crate::truth::TruthTable;

/// A product: inputs, each with the value that it must have.
pub(crate) type Cube = Vec<(Bit, bool)>;

/// Functions of up to this many inputs are compared with the library's gates.
const WIDEST_GATE: usize = 4;

impl<'a> Lowering<'a, '_> {
    /// One inverter serves every product that wants a net's complement.
    pub fn complement(&mut self, bit: Bit) -> Built<'a, Bit> {
        if let Some(&known) = self.builder.complements.get(&bit) {
            return Ok(known);
        }
        let name = self.name.take();
        let made = self.gate(GateFunction::Not, &[bit])?;
        self.name = name;
        self.builder.complements.insert(bit, made);
        Ok(made)
    }

    /// Whether the cube holds, or with `invert` whether it does not.
    pub fn product(&mut self, cube: &[(Bit, bool)], invert: bool) -> Built<'a, Bit> {
        if cube.is_empty() {
            return self.builder.constant((!invert).into(), self.at);
        }
        // Where most inputs must be low, a nor takes fewer inverters.
        let level = 2 * cube.iter().filter(|literal| literal.1).count() >= cube.len();
        let literal = |&(bit, wanted): &(Bit, bool)| {
            if wanted == level {
                Ok(bit)
            } else {
                self.complement(bit)
            }
        };
        let bits: Vec<Bit> = cube.iter().map(literal).collect::<Built<_>>()?;
        self.reduce(
            if level { Function::And } else { Function::Or },
            invert == level,
            &bits,
        )
    }

    /// The function of `inputs` that is `value` where any cube holds.
    pub fn cover(&mut self, inputs: &[Bit], cubes: &[Cube], value: bool) -> Built<'a, Bit> {
        if inputs.len() <= WIDEST_GATE {
            let level = |state: usize, bit| {
                inputs
                    .iter()
                    .position(|&input| input == bit)
                    .map(|i| state >> i & 1 == 1)
            };
            let holds = |state| {
                cubes
                    .iter()
                    .any(|cube| cube.iter().all(|&(bit, on)| level(state, bit) == Some(on)))
            };
            let truth = TruthTable::new(inputs.len(), |state| holds(state) == value);
            if let Some(made) = self.plain(inputs, &truth)? {
                return Ok(made);
            }
        }
        match cubes {
            [] => self.builder.constant((!value).into(), self.at),
            [only] => self.product(only, !value),
            _ => {
                let misses: Vec<Bit> = cubes
                    .iter()
                    .map(|cube| self.product(cube, true))
                    .collect::<Built<_>>()?;
                self.reduce(Function::And, value, &misses)
            }
        }
    }

    /// The function with this value for each state of `inputs`, the first being the lowest bit.
    pub fn table(&mut self, inputs: &[Bit], truth: &TruthTable) -> Built<'a, Bit> {
        self.select(inputs, truth, &mut FxHashMap::default())
    }

    /// A tree of multiplexers, in which equal halves of the table are built once.
    fn select<'t>(
        &mut self,
        inputs: &[Bit],
        truth: &'t [Logic],
        made: &mut FxHashMap<&'t [Logic], Bit>,
    ) -> Built<'a, Bit> {
        let (low, high) = truth.split_at(truth.len() / 2);
        let bit = match (made.get(truth), inputs.split_last()) {
            (Some(&known), _) => known,
            (_, None) => self.builder.constant(truth[0], self.at)?,
            (_, Some((_, rest))) if low == high => self.select(rest, low, made)?,
            (_, Some((&last, rest))) => match self.plain(inputs, truth)? {
                Some(gate) => gate,
                None => {
                    let halves = [
                        self.select(rest, low, made)?,
                        self.select(rest, high, made)?,
                    ];
                    self.gate(GateFunction::Mux, &[halves[0], halves[1], last])?
                }
            },
        };
        made.insert(truth, bit);
        Ok(bit)
    }

    /// The one gate that has this truth table, if there is one.
    fn plain(&mut self, inputs: &[Bit], truth: &[Logic]) -> Built<'a, Option<Bit>> {
        let width = inputs.len() as u8;
        let wide = [
            GateFunction::And(width),
            GateFunction::Nand(width),
            GateFunction::Or(width),
            GateFunction::Nor(width),
        ];
        let candidates = match inputs.len() {
            1 => vec![GateFunction::Buf, GateFunction::Not],
            2..=WIDEST_GATE => [
                &wide[..],
                &[GateFunction::Xor, GateFunction::Xnor, GateFunction::Mux],
            ]
            .concat(),
            _ => Vec::new(),
        };
        let fits = |gate: &GateFunction| *gate.truth() == *truth;
        Ok(match candidates.into_iter().find(fits) {
            Some(gate @ (GateFunction::And(_) | GateFunction::Nand(_))) => {
                Some(self.reduce(Function::And, gate != wide[0], inputs)?)
            }
            Some(gate @ (GateFunction::Or(_) | GateFunction::Nor(_))) => {
                Some(self.reduce(Function::Or, gate != wide[2], inputs)?)
            }
            Some(gate) => Some(self.gate(gate, inputs)?),
            None => None,
        })
    }
}
