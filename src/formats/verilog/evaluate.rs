//! Turns expressions into bits of wire, adding gates for their operators.

use super::ast::{Expression, Form};
use super::behavioural;
use super::names::{Names, Type, is_bitwise, is_unsized};
use super::value::Value;
use crate::formats::build::{Bit, Built, Function, Lowering, Wire, check_width};
use crate::formats::syntax::Fault;
use crate::logic::Logic;
use crate::netlist::names::position;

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

impl<'a> Lowering<'a, '_> {
    /// The bits, leftmost first, that a connection gives `count` instances in a row. `what`, of `width` bits, is the
    /// port of each. They share a value that is as wide as one port, and divide one that is as wide as all.
    pub(super) fn connection(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
        [width, count]: [usize; 2],
        what: &dyn Fn() -> String,
    ) -> Built<'a, Vec<Bit>> {
        let found = match &value.form {
            Form::Constant(literal) if literal.size.is_none() && literal.fit(width).is_none() => {
                return Err(Fault::new(
                    value.at,
                    format!(
                        "width mismatch: `{}` needs more than {width} bits",
                        value.at
                    ),
                ));
            }
            _ if is_unsized(value) && count == 1 => width,
            _ => names.type_of(value, &self.builder.wires)?.width,
        };
        if found != width * count {
            check_width(found, width, value.at, what)?;
        }
        self.assigned(names, value, found)
    }

    /// The bits of a value that is assigned to `width` bits: extended, or cut on the left.
    pub(super) fn assigned(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
        width: usize,
    ) -> Built<'a, Vec<Bit>> {
        let wanted = Type {
            width,
            ..names.type_of(value, &self.builder.wires)?
        };
        self.values(names, value, wanted)?
            .into_iter()
            .map(|value| self.drive(value))
            .collect()
    }

    /// The bits of an expression at the width that it has by itself.
    pub(super) fn bits(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
    ) -> Built<'a, Vec<Bit>> {
        self.assigned(
            names,
            value,
            names.type_of(value, &self.builder.wires)?.width,
        )
    }

    fn by_itself(&mut self, names: &Names<'a>, value: &Expression<'a>) -> Built<'a, Vec<Value>> {
        self.values(names, value, names.type_of(value, &self.builder.wires)?)
    }

    /// The rightmost bits of an expression in a context of this type. No operator that is built carries to the right,
    /// so a narrow context needs no gates for the bits that it drops.
    fn values(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
        context: Type,
    ) -> Built<'a, Vec<Value>> {
        let mut values = self.evaluate(names, value, context)?;
        self.builder
            .mention(values.len().max(context.width), value.at)?;
        let fill = if context.is_signed {
            values[0]
        } else {
            Logic::Zero.into()
        };
        let (extra, lacking) = (
            values.len().saturating_sub(context.width),
            context.width.saturating_sub(values.len()),
        );
        values.splice(..extra, std::iter::repeat_n(fill, lacking));
        Ok(values)
    }

    fn evaluate(
        &mut self,
        names: &Names<'a>,
        value: &Expression<'a>,
        context: Type,
    ) -> Built<'a, Vec<Value>> {
        let at = value.at;
        let wire = || names.wire(at, &self.builder.wires);
        let part = |wire: &Wire, (left, right), left_at| {
            let declared = wire
                .range
                .ok_or_else(|| Fault::new(at, format!("`{at}` is not a bus")))?;
            match [left, right].map(|index| position(declared, index)) {
                [Some(first), Some(last)] if first <= last => Ok((wire.first + first as Bit
                    ..=wire.first + last as Bit)
                    .map(Value::from)
                    .collect()),
                _ => Err(Fault::new(
                    left_at,
                    format!("this does not fit `{at}[{}:{}]`", declared.0, declared.1),
                )),
            }
        };
        match &value.form {
            Form::Name => Ok(wire()?.bits().map(Value::from).collect()),
            &Form::Bit(index, index_at) => part(wire()?, (index, index), index_at),
            Form::Select(range) => part(wire()?, names.range(range)?, range.0.at),
            Form::Constant(literal) => {
                let width = literal.size.unwrap_or(literal.width().max(context.width));
                Ok(literal
                    .fit(width)
                    .into_iter()
                    .flatten()
                    .map(Value::from)
                    .collect())
            }
            Form::Concatenation(parts) => Ok(parts
                .iter()
                .map(|part| self.by_itself(names, part))
                .collect::<Built<Vec<_>>>()?
                .concat()),
            Form::Replication(parts) => Ok(self
                .by_itself(names, &parts.1)?
                .repeat(names.count(&parts.0)?)),
            Form::Unary(inner) if at == "~" => match &inner.form {
                Form::Chain(terms) if is_bitwise(terms[1].0) || context.width == 1 => {
                    self.chain(names, terms, true, context)
                }
                _ => {
                    let values = self.values(names, inner, context)?;
                    values
                        .into_iter()
                        .map(|value| self.combine(Function::And, true, &[value], true))
                        .collect()
                }
            },
            Form::Unary(inner) => {
                let (function, invert) =
                    function(at).ok_or_else(|| behavioural(at, "arithmetic"))?;
                let values = self.by_itself(names, inner)?;
                Ok(vec![self.combine(function, invert, &values, true)?])
            }
            Form::Chain(terms) => self.chain(names, terms, false, context),
            Form::Choice(parts) => {
                let [condition, yes, no] = &**parts;
                let select = self.truth(names, condition)?;
                let columns = self.columns(names, &[yes, no], context)?;
                columns
                    .into_iter()
                    .map(|column| self.choose(select, column[0], column[1]))
                    .collect()
            }
        }
    }

    /// Whether any bit is set.
    fn truth(&mut self, names: &Names<'a>, value: &Expression<'a>) -> Built<'a, Value> {
        let values = self.by_itself(names, value)?;
        self.combine(Function::Or, false, &values, false)
    }

    /// For each bit position, that bit of every operand.
    fn columns(
        &mut self,
        names: &Names<'a>,
        operands: &[&Expression<'a>],
        context: Type,
    ) -> Built<'a, Vec<Vec<Value>>> {
        let rows = operands
            .iter()
            .map(|operand| self.values(names, operand, context))
            .collect::<Built<Vec<_>>>()?;
        Ok((0..context.width)
            .map(|i| rows.iter().map(|row| row[i]).collect())
            .collect())
    }

    fn chain(
        &mut self,
        names: &Names<'a>,
        terms: &[(&'a str, Expression<'a>)],
        invert: bool,
        context: Type,
    ) -> Built<'a, Vec<Value>> {
        let (operator, operands) = (
            terms[1].0,
            terms.iter().map(|term| &term.1).collect::<Vec<_>>(),
        );
        if let ("==" | "!=", &[left, right]) = (operator, &operands[..]) {
            let both = names
                .type_of(left, &self.builder.wires)?
                .with(names.type_of(right, &self.builder.wires)?);
            let columns = self.columns(names, &operands, both)?;
            let differences = columns
                .iter()
                .map(|pair| self.combine(Function::Xor, false, pair, true));
            let differences = differences.collect::<Built<Vec<_>>>()?;
            return Ok(vec![self.combine(
                Function::Or,
                invert != (operator == "=="),
                &differences,
                false,
            )?]);
        }
        let (kind, _) = function(operator)
            .ok_or_else(|| behavioural(operator, &format!("the operator `{operator}`")))?;
        let invert = terms.iter().fold(invert, |invert, term| {
            invert != function(term.0).is_some_and(|f| f.1)
        });
        let columns = match operator {
            "&&" | "||" => vec![
                operands
                    .iter()
                    .map(|operand| self.truth(names, operand))
                    .collect::<Built<_>>()?,
            ],
            _ => self.columns(names, &operands, context)?,
        };
        columns
            .iter()
            .map(|column| self.combine(kind, invert, column, true))
            .collect()
    }
}
