//! Operators: arithmetic on what is known before simulation, and gates for logic that is not.

use std::cmp::Ordering;

use super::ast::{Expression, Form};
use super::behavioural;
use super::elaborate::{Elaborator, Frame};
use super::region::key;
use super::value::{Array, Lead, Span, Value};
use crate::formats::build::{Built, Cube, Function, check_width};
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;
use crate::netlist::GateFunction;

/// The function of a logical operator, and whether it is inverted.
fn function(operator: &str) -> Option<(Function, bool)> {
    match &*key(operator) {
        own @ ("and" | "nand") => Some((Function::And, own == "nand")),
        own @ ("or" | "nor") => Some((Function::Or, own == "nor")),
        own @ ("xor" | "xnor") => Some((Function::Xor, own == "xnor")),
        _ => None,
    }
}

fn arithmetic(operator: &str, a: i32, b: i32) -> Built<'_, Value> {
    let holds = |orders: &[Ordering]| Ok(Value::Bits(Array::scalar(orders.contains(&a.cmp(&b)))));
    let result = match &*key(operator) {
        "=" => return holds(&[Ordering::Equal]),
        "/=" => return holds(&[Ordering::Less, Ordering::Greater]),
        "<" => return holds(&[Ordering::Less]),
        "<=" => return holds(&[Ordering::Less, Ordering::Equal]),
        ">" => return holds(&[Ordering::Greater]),
        ">=" => return holds(&[Ordering::Greater, Ordering::Equal]),
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => a.checked_div(b),
        "rem" => a.checked_rem(b),
        "mod" => a.checked_rem(b).map(|rest| {
            if rest != 0 && (rest < 0) != (b < 0) {
                rest + b
            } else {
                rest
            }
        }),
        "**" => u32::try_from(b).ok().and_then(|b| a.checked_pow(b)),
        _ => None,
    };
    result.map(Value::Integer).ok_or_else(|| {
        Fault::new(
            operator,
            format!("`{a} {operator} {b}` is no whole number of 32 bits"),
        )
    })
}

impl<'a> Elaborator<'a> {
    /// `function` of all the leads. Constants alone give a constant.
    pub fn reduce(
        &mut self,
        (function, invert): (Function, bool),
        leads: &[Lead],
        frame: &Frame<'a>,
        at: &'a str,
    ) -> Built<'a, Lead> {
        if let Some(levels) = leads
            .iter()
            .map(|lead| lead.known())
            .collect::<Option<Vec<bool>>>()
        {
            let ones = levels.iter().filter(|&&level| level).count();
            let level = match function {
                Function::And => ones == levels.len(),
                Function::Or => ones > 0,
                Function::Xor => ones % 2 == 1,
            };
            return Ok((level != invert).into());
        }
        let bits: Vec<_> = leads
            .iter()
            .map(|&lead| self.bit(lead, at))
            .collect::<Built<_>>()?;
        self.builder
            .lowering(frame.scope, at)
            .reduce(function, invert, &bits)
            .map(Lead::Net)
    }

    pub fn not(&mut self, lead: Lead, frame: &Frame<'a>, at: &'a str) -> Built<'a, Lead> {
        self.reduce((Function::And, true), &[lead], frame, at)
    }

    pub fn unary(
        &mut self,
        operator: &'a str,
        operand: &Expression<'a>,
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Value> {
        if let ("not", Form::Chain(terms)) = (&*key(operator), &operand.form)
            && function(terms[1].0).is_some()
        {
            return self.chain(terms, true, frame, shape);
        }
        match (&*key(operator), self.value(operand, frame, shape)?) {
            ("+" | "??", value) => Ok(value),
            ("abs", Value::Integer(value @ 0..)) => Ok(Value::Integer(value)),
            ("-" | "abs", Value::Integer(value)) => Ok(Value::Integer(value.saturating_neg())),
            ("not", Value::Bits(array)) => {
                let leads = array
                    .leads
                    .iter()
                    .map(|&lead| self.not(lead, frame, operator))
                    .collect::<Built<_>>()?;
                Ok(Value::Bits(Array { leads, ..array }))
            }
            (_, value) => match (function(operator), value) {
                (Some(function), Value::Bits(array)) => Ok(Value::Bits(Array::scalar(
                    self.reduce(function, &array.leads, frame, operator)?,
                ))),
                _ => Err(behavioural(
                    operator,
                    &format!("`{operator}` of this operand"),
                )),
            },
        }
    }

    /// `invert` applies to a logical operator's result.
    pub fn chain(
        &mut self,
        terms: &[(&'a str, Expression<'a>)],
        invert: bool,
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Value> {
        if let Some((function, inverts)) = function(terms[1].0) {
            let invert = invert != (inverts && terms.len().is_multiple_of(2));
            return self
                .logic(terms, (function, invert), frame, shape)
                .map(Value::Bits);
        }
        if terms[1..].iter().all(|term| term.0 == "&") {
            return self.concatenation(terms, frame, shape).map(Value::Bits);
        }
        let mut total = self.value(&terms[0].1, frame, &[])?;
        for &(operator, ref term) in &terms[1..] {
            let context = if let Value::Bits(array) = &total {
                array.shape.clone()
            } else {
                Vec::new()
            };
            total = match (
                &total,
                self.value(term, frame, &context)?,
                operator.trim_start_matches('?'),
            ) {
                (&Value::Integer(a), Value::Integer(b), _) => arithmetic(operator, a, b)?,
                (a, b, sign @ ("=" | "/=")) => Value::Bits(Array::scalar(self.equal(
                    a,
                    &b,
                    sign == "/=",
                    frame,
                    operator,
                )?)),
                _ => {
                    return Err(behavioural(
                        operator,
                        &format!("the operator `{operator}` on signals"),
                    ));
                }
            };
        }
        Ok(total)
    }

    /// A single bit goes with each bit of an array.
    fn logic(
        &mut self,
        terms: &[(&'a str, Expression<'a>)],
        function: (Function, bool),
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Array> {
        let mut operands: Vec<Array> = Vec::new();
        for (_, term) in terms {
            operands.push(self.array(term, frame, shape)?);
            // As in the standard, a constant that decides the result keeps the rest from being looked at.
            let decides = |array: &Array| {
                array.shape.is_empty() && array.leads[0].known() == Some(function.0 == Function::Or)
            };
            if function.0 != Function::Xor && self.is_static && operands.last().is_some_and(decides)
            {
                break;
            }
        }
        let widest = operands
            .iter()
            .find(|operand| !operand.shape.is_empty())
            .unwrap_or(&operands[0])
            .clone();
        for (operand, (_, term)) in operands
            .iter()
            .zip(terms)
            .filter(|(operand, _)| !operand.shape.is_empty())
        {
            check_width(operand.leads.len(), widest.leads.len(), term.at, &|| {
                "the other operand".to_owned()
            })?;
        }
        self.builder
            .mention(operands.len() * widest.leads.len(), terms[1].0)?;
        let column = |i: usize| {
            let leads: Vec<Lead> = operands
                .iter()
                .map(|operand| operand.leads[i % operand.leads.len()])
                .collect();
            self.reduce(function, &leads, frame, terms[1].0)
        };
        Ok(Array {
            leads: (0..widest.leads.len()).map(column).collect::<Built<_>>()?,
            ..widest
        })
    }

    fn concatenation(
        &mut self,
        terms: &[(&'a str, Expression<'a>)],
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Array> {
        let mut leads = Vec::new();
        for (_, term) in terms {
            leads.extend_from_slice(&self.array(term, frame, &[])?.leads);
            if leads.len() > MAX_WIDTH {
                return Err(too_wide(term.at));
            }
        }
        // Arrays of arrays take their rows from the place where they are used.
        let is_nested = shape.len() > 1
            && shape.iter().map(|span| span.len()).product::<usize>() == leads.len();
        Ok(if is_nested {
            Array {
                shape: shape.to_vec(),
                leads: leads.into(),
            }
        } else {
            Array::vector(leads)
        })
    }

    /// Whether two values are equal, or with `invert` whether they differ.
    pub fn equal(
        &mut self,
        a: &Value,
        b: &Value,
        invert: bool,
        frame: &Frame<'a>,
        at: &'a str,
    ) -> Built<'a, Lead> {
        let is_fixed = |array: &Array| {
            array
                .leads
                .iter()
                .all(|lead| matches!(lead, Lead::Fixed(_)))
        };
        let (a, b) = match (a, b) {
            (Value::Integer(a), Value::Integer(b)) => return Ok(((a == b) != invert).into()),
            (Value::Text(a), Value::Text(b)) => return Ok(((a == b) != invert).into()),
            (Value::Bits(a), Value::Bits(b)) if is_fixed(a) && is_fixed(b) => {
                return Ok(((a.leads == b.leads) != invert).into());
            }
            // A string that happens to have only the letters of logic values.
            (Value::Text(_), Value::Bits(bits)) | (Value::Bits(bits), Value::Text(_))
                if is_fixed(bits) =>
            {
                return Ok(invert.into());
            }
            (Value::Bits(a), Value::Bits(b)) => (a, b),
            _ => return Err(behavioural(at, "comparing a signal with a number")),
        };
        check_width(b.leads.len(), a.leads.len(), at, &|| {
            "the other operand".to_owned()
        })?;
        self.builder.mention(a.leads.len(), at)?;
        let (mut lowering, mut cube) = (self.builder.lowering(frame.scope, at), Cube::new());
        for pair in a.leads.iter().zip(b.leads.iter()) {
            match pair {
                (&Lead::Net(a), &Lead::Net(b)) => {
                    cube.push((lowering.gate(GateFunction::Xor, &[a, b])?, false))
                }
                (&Lead::Net(bit), fixed) | (fixed, &Lead::Net(bit)) => {
                    let level = fixed.known().ok_or_else(|| {
                        behavioural(at, "comparing a signal with other than 0 or 1")
                    })?;
                    cube.push((bit, level));
                }
                (a, b) if a != b => return Ok(invert.into()),
                _ => {}
            }
        }
        lowering.product(&cube, invert).map(Lead::Net)
    }
}
