//! Turns expressions into bits of wire, adding gates for their operators.

use rustc_hash::FxHashMap;

use super::ast::{Expression, Form, Range};
use super::behavioural;
use crate::formats::build::{Bit, Built, Function, Lowering, Wire, check_width};
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;
use crate::logic::Logic;
use crate::netlist::{Gate, names};

/// What the names in one instance of a module stand for.
#[derive(Default)]
pub(super) struct Names<'a> {
    /// Indices of the builder's wires.
    pub wires: FxHashMap<&'a str, usize>,
    pub parameters: FxHashMap<&'a str, i32>,
}

impl<'a> Names<'a> {
    pub fn integer(&self, expression: &Expression<'a>) -> Built<'a, i32> {
        let value = match &expression.form {
            Form::Constant(literal) => literal.integer(),
            Form::Name => self.parameters.get(expression.at).copied(),
            Form::Unary(inner) if expression.at == "-" => self.integer(inner)?.checked_neg(),
            Form::Chain(terms) => {
                let mut total = Some(0);
                for (operator, term) in terms {
                    let term = self.integer(term)?;
                    total = total.and_then(|total: i32| match *operator {
                        "" | "+" => total.checked_add(term),
                        "-" => total.checked_sub(term),
                        "*" => total.checked_mul(term),
                        "/" => total.checked_div(term),
                        _ => None,
                    });
                }
                total
            }
            _ => None,
        };
        value.ok_or_else(|| Fault::new(expression.at, "expected a whole number that is known before simulation"))
    }

    /// The bit of a value that is simply one bit of a declared wire.
    pub fn lone_bit(&self, value: &Expression, wires: &[Wire]) -> Option<Bit> {
        let wire = || Some(&wires[*self.wires.get(value.at)?]);
        match value.form {
            Form::Name => wire().filter(|wire| wire.range.is_none()).map(|wire| wire.first),
            Form::Bit(index, _) => {
                wire().and_then(|wire| Some(wire.first + names::position(wire.range?, index)? as Bit))
            }
            _ => None,
        }
    }

    pub fn range(&self, range: &Range<'a>) -> Built<'a, (i32, i32)> {
        let (left, right) = (self.integer(&range.0)?, self.integer(&range.1)?);
        if left.abs_diff(right) as usize >= MAX_WIDTH {
            return Err(too_wide(range.0.at));
        }
        Ok((left, right))
    }
}

fn function(operator: &str) -> Option<(Function, bool)> {
    match operator {
        "&" | "&&" => Some((Function::And, false)),
        "|" | "||" => Some((Function::Or, false)),
        "^" => Some((Function::Xor, false)),
        "~&" => Some((Function::And, true)),
        "~|" | "!" => Some((Function::Or, true)),
        "~^" | "^~" => Some((Function::Xor, true)),
        _ => None,
    }
}

fn is_floating(expression: &Expression) -> bool {
    matches!(&expression.form, Form::Constant(literal) if literal.fit(1) == Some(vec![Logic::Z]))
}

impl<'a> Lowering<'a, '_> {
    /// The bits of an expression that `what`, of `width` bits, is joined to.
    pub(super) fn exactly(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
        width: usize,
        what: &dyn Fn() -> String,
    ) -> Built<'a, Vec<Bit>> {
        let bits = self.bits(names, value, width)?;
        check_width(bits.len(), width, value.at, what)?;
        Ok(bits)
    }

    /// Leftmost first. A constant without a size takes `context` bits.
    pub(super) fn bits(&mut self, names: &Names<'a>, value: &Expression<'a>, context: usize) -> Built<'a, Vec<Bit>> {
        let bits = self.evaluate(names, value, context)?;
        self.builder.mention(bits.len(), value.at)?;
        Ok(bits)
    }

    fn evaluate(&mut self, names: &Names<'a>, value: &Expression<'a>, context: usize) -> Built<'a, Vec<Bit>> {
        let at = value.at;
        let wire = || {
            let undeclared = || Fault::new(at, format!("`{at}` is not declared"));
            Ok(&self.builder.wires[*names.wires.get(at).ok_or_else(undeclared)?])
        };
        let part = |wire: &Wire, (left, right), left_at| {
            let declared = wire.range.ok_or_else(|| Fault::new(at, format!("`{at}` is not a bus")))?;
            match [left, right].map(|index| names::position(declared, index)) {
                [Some(first), Some(last)] if first <= last => {
                    Ok((wire.first + first as Bit..=wire.first + last as Bit).collect())
                }
                _ => Err(Fault::new(left_at, format!("this does not fit `{at}[{}:{}]`", declared.0, declared.1))),
            }
        };
        match &value.form {
            Form::Name => Ok(wire()?.bits().collect()),
            &Form::Bit(index, index_at) => part(wire()?, (index, index), index_at),
            Form::Select(range) => part(wire()?, names.range(range)?, range.0.at),
            Form::Constant(literal) => {
                let width = literal.size.unwrap_or(context);
                let values = literal
                    .fit(width)
                    .ok_or_else(|| Fault::new(at, format!("width mismatch: `{at}` needs more than {width} bits")))?;
                values.into_iter().map(|value| self.builder.constant(value, at)).collect()
            }
            Form::Concatenation(parts) => {
                let mut all = Vec::new();
                for part in parts {
                    all.extend(self.bits(names, part, 32)?);
                    if all.len() > MAX_WIDTH {
                        return Err(too_wide(at));
                    }
                }
                Ok(all)
            }
            Form::Replication(parts) => {
                let (count, bits) =
                    (usize::try_from(names.integer(&parts.0)?).unwrap_or(0), self.bits(names, &parts.1, 32)?);
                match count * bits.len() {
                    0 => Err(Fault::new(parts.0.at, "the count must be at least 1")),
                    1..=MAX_WIDTH => Ok(bits.repeat(count)),
                    _ => Err(too_wide(at)),
                }
            }
            Form::Unary(inner) if at == "~" => match &inner.form {
                Form::Chain(terms) => self.chain(names, terms, true, context),
                _ => self.bits(names, inner, context)?.into_iter().map(|bit| self.gate(Gate::Not, &[bit])).collect(),
            },
            Form::Unary(inner) => {
                let (function, invert) = function(at).ok_or_else(|| behavioural(at, "arithmetic"))?;
                let bits = self.bits(names, inner, 32)?;
                Ok(vec![self.reduce(function, invert, &bits)?])
            }
            Form::Chain(terms) => self.chain(names, terms, false, context),
            Form::Choice(parts) => {
                let [condition, yes, no] = &**parts;
                let select = self.truth(names, condition)?;
                let (gate, values) = match (is_floating(yes), is_floating(no)) {
                    (false, true) => (Gate::Bufif1, vec![yes]),
                    (true, false) => (Gate::Bufif0, vec![no]),
                    _ => (Gate::Mux, vec![no, yes]),
                };
                let columns = self.columns(names, &values, context)?;
                columns.into_iter().map(|column| self.gate(gate, &[column, vec![select]].concat())).collect()
            }
        }
    }

    /// Whether any bit is set.
    fn truth(&mut self, names: &Names<'a>, value: &Expression<'a>) -> Built<'a, Bit> {
        let bits = self.bits(names, value, 1)?;
        self.reduce(Function::Or, false, &bits)
    }

    /// For each bit position, that bit of every operand.
    fn columns(&mut self, names: &Names<'a>, operands: &[&Expression<'a>], context: usize) -> Built<'a, Vec<Vec<Bit>>> {
        let sized = |value: &&Expression| !matches!(&value.form, Form::Constant(literal) if literal.size.is_none());
        let leader = operands.iter().position(sized).unwrap_or(0);
        let mut columns: Vec<Vec<Bit>> =
            self.bits(names, operands[leader], context)?.into_iter().map(|bit| vec![bit]).collect();
        for (i, operand) in operands.iter().enumerate().filter(|&(i, _)| i != leader) {
            let bits = self.exactly(names, operand, columns.len(), &|| "the other operand".to_owned())?;
            columns.iter_mut().zip(bits).for_each(|(column, bit)| column.insert(i, bit));
        }
        Ok(columns)
    }

    fn chain(
        &mut self,
        names: &Names<'a>,
        terms: &[(&'a str, Expression<'a>)],
        invert: bool,
        context: usize,
    ) -> Built<'a, Vec<Bit>> {
        let (operator, operands) = (terms[1].0, terms.iter().map(|term| &term.1).collect::<Vec<_>>());
        if let ("==" | "!=", 2) = (operator, terms.len()) {
            let columns = self.columns(names, &operands, 32)?;
            let differences: Vec<Bit> = columns.iter().map(|pair| self.gate(Gate::Xor, pair)).collect::<Built<_>>()?;
            return Ok(vec![self.reduce(Function::Or, invert != (operator == "=="), &differences)?]);
        }
        let (kind, _) =
            function(operator).ok_or_else(|| behavioural(operator, &format!("the operator `{operator}`")))?;
        let invert = terms.iter().fold(invert, |invert, term| invert != function(term.0).is_some_and(|f| f.1));
        let columns = match operator {
            "&&" | "||" => vec![operands.iter().map(|operand| self.truth(names, operand)).collect::<Built<_>>()?],
            _ => self.columns(names, &operands, context)?,
        };
        columns.iter().map(|column| self.reduce(kind, invert, column)).collect()
    }
}
