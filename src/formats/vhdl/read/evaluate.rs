//! Turns names and expressions into numbers, ranges and bits of wire.

use super::ast::{Association, Expression, Form};
use super::elaborate::{Elaborator, Frame};
use super::region::{Object, Type, key};
use super::value::{Array, Lead, Span, Value, width};
use super::{behavioural, literal};
use crate::formats::build::{Bit, Built, MAX_DEPTH, check_width};
use crate::formats::syntax::Fault;

/// Functions that change only a value's type.
const CONVERSIONS: [&str; 12] = [
    "to_x01",
    "to_x01z",
    "to_ux01",
    "to_bit",
    "to_bitvector",
    "to_bit_vector",
    "to_stdulogic",
    "to_stdlogicvector",
    "to_stdulogicvector",
    "to_std_logic_vector",
    "to_std_ulogic_vector",
    "to_slv",
];

const BEHAVIOURAL: [&str; 8] = [
    "rising_edge",
    "falling_edge",
    "to_integer",
    "conv_integer",
    "resize",
    "shift_left",
    "shift_right",
    "std_match",
];

impl<'a> Elaborator<'a> {
    /// What a plain or selected name stands for, if it is declared.
    pub fn object(&mut self, name: &Expression<'a>, frame: &Frame<'a>) -> Option<Object<'a>> {
        let region = match &name.form {
            Form::Name => Some(frame.region.clone()),
            // Of the standard packages only the names are known, and any region finds those.
            Form::Field(prefix) if ["ieee", "std"].contains(&&*key(prefix.base().at)) => {
                Some(Default::default())
            }
            // A package that is first met deep inside an expression takes the stack of many levels.
            Form::Field(prefix) => self.package(prefix.at, frame.depth + MAX_DEPTH / 10).ok()?,
            _ => None,
        };
        Some(region?.find(name.at)?.0)
    }

    /// Whether this is a signal that is not logic, or a part of one.
    pub fn is_passive(&mut self, name: &Expression<'a>, frame: &Frame<'a>) -> bool {
        match (self.object(name, frame), &name.form) {
            (None, Form::Field(prefix) | Form::Call(prefix, _)) => self.is_passive(prefix, frame),
            (object, _) => matches!(object, Some(Object::Passive(_))),
        }
    }

    fn named(&mut self, name: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, Value> {
        let at = name.at;
        match (self.object(name, frame), &name.form) {
            (Some(Object::Value(value)), _) => Ok(value),
            (Some(Object::Failed(fault)), _) => Err(fault),
            (Some(Object::Passive(Type::Unknown(mark))), _) => Err(Fault::new(
                mark,
                format!("type `{mark}` is not declared, and `{at}` is used as logic"),
            )
            .hint("name the file of its package too")),
            (Some(Object::Passive(_)), _) => Err(behavioural(
                at,
                &format!("`{at}`, whose type is not logic,"),
            )),
            (Some(Object::Subprogram), _) => Err(behavioural(at, &format!("a call of `{at}`"))),
            (Some(_), _) => Err(Fault::new(
                at,
                format!("`{at}` is not a signal or a constant"),
            )),
            (None, Form::Field(prefix)) if self.is_passive(prefix, frame) => {
                self.value(prefix, frame, &[])
            }
            (None, _) => Err(Fault::new(at, format!("`{at}` is not declared"))),
        }
    }

    /// `shape` is what the place where it is used has, which an aggregate needs to know. It may be empty.
    pub fn value(
        &mut self,
        expression: &Expression<'a>,
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Value> {
        let at = expression.at;
        self.builder.mention(1, at)?;
        let made = match &expression.form {
            Form::Name | Form::Field(_) => return self.named(expression, frame),
            Form::Number => Value::Integer(literal::integer(at)?),
            Form::Character => literal::character(at)?,
            Form::Text => literal::string(at)?,
            Form::Attribute(prefix) => {
                let read: fn(Span) -> i32 = match &*key(at) {
                    "length" => |span| span.len().min(i32::MAX as usize) as i32,
                    "left" => |span| span.left,
                    "right" => |span| span.right,
                    "low" => |span| span.bounds().0,
                    "high" => |span| span.bounds().1,
                    _ => return Err(behavioural(at, &format!("the attribute `{at}` in a value"))),
                };
                Value::Integer(read(self.span_of(prefix, frame)?))
            }
            Form::Call(prefix, arguments) => self.call(prefix, arguments, frame, shape)?,
            Form::Qualified(parts) => match self.object(&parts[0], frame) {
                Some(Object::Type(Type::Logic(ranges))) if ranges.iter().all(Option::is_some) => {
                    self.value(
                        &parts[1],
                        frame,
                        &Vec::from_iter(ranges.into_iter().flatten()),
                    )?
                }
                _ => self.value(&parts[1], frame, shape)?,
            },
            Form::Aggregate(parts) => Value::Bits(self.aggregate(parts, at, frame, shape)?),
            Form::Unary(operand) => self.unary(at, operand, frame, shape)?,
            Form::Chain(terms) => self.chain(terms, false, frame, shape)?,
            Form::Range(..) | Form::Open | Form::Others => {
                return Err(Fault::expected("a single value", at));
            }
        };
        if let Value::Bits(array) = &made {
            self.builder.mention(array.leads.len(), at)?;
        }
        Ok(made)
    }

    /// The operand of a conversion, if this call is one.
    pub fn converted<'e>(
        &mut self,
        call: &'e Expression<'a>,
        frame: &Frame<'a>,
    ) -> Option<&'e Expression<'a>> {
        let Form::Call(prefix, arguments) = &call.form else {
            return None;
        };
        self.is_conversion(prefix, frame)
            .then(|| &arguments[0].value)
    }

    fn is_conversion(&mut self, prefix: &Expression<'a>, frame: &Frame<'a>) -> bool {
        match self.object(prefix, frame) {
            None => {
                matches!(prefix.form, Form::Name | Form::Field(_))
                    && CONVERSIONS.contains(&&*key(prefix.at))
            }
            Some(object) => matches!(object, Object::Type(Type::Logic(_) | Type::Integer(_))),
        }
    }

    fn call(
        &mut self,
        prefix: &Expression<'a>,
        arguments: &[Association<'a>],
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Value> {
        let at = prefix.at;
        if self.is_conversion(prefix, frame) {
            return self.value(&arguments[0].value, frame, shape);
        }
        if matches!(prefix.form, Form::Name) && self.object(prefix, frame).is_none() {
            match (&*key(at), arguments) {
                ("to_unsigned" | "to_signed" | "conv_std_logic_vector", [number, size]) => {
                    let (number, size) = (
                        self.integer(&number.value, frame)?,
                        self.integer(&size.value, frame)?,
                    );
                    let span = Span {
                        left: size.saturating_sub(1),
                        right: 0,
                        ascends: false,
                    };
                    width(&[span], at)?;
                    let leads = span
                        .indices()
                        .map(|i| Lead::from(number >> i.min(31) & 1 == 1))
                        .collect();
                    return Ok(Value::Bits(Array {
                        shape: vec![span],
                        leads,
                    }));
                }
                (name, _) if BEHAVIOURAL.contains(&name) => {
                    return Err(behavioural(at, &format!("a call of `{at}`")));
                }
                _ => {}
            }
        }
        let mut array = self.array(prefix, frame, &[])?;
        for Association { value: index, .. } in arguments {
            let (part, is_slice) = self.indices(index, frame)?;
            array = array.select(part, is_slice, at, index.at)?;
        }
        Ok(Value::Bits(array))
    }

    pub fn integer(&mut self, expression: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, i32> {
        match self.value(expression, frame, &[])? {
            Value::Integer(value) => Ok(value),
            _ => Err(Fault::new(
                expression.at,
                "expected a whole number that is known before simulation",
            )),
        }
    }

    pub fn array(
        &mut self,
        expression: &Expression<'a>,
        frame: &Frame<'a>,
        shape: &[Span],
    ) -> Built<'a, Array> {
        match self.value(expression, frame, shape)? {
            Value::Bits(array) => Ok(array),
            _ => Err(Fault::new(
                expression.at,
                "expected a bit or an array of bits",
            )),
        }
    }

    /// The bits of an expression that `what`, of this shape, is joined to.
    pub fn exactly(
        &mut self,
        expression: &Expression<'a>,
        frame: &Frame<'a>,
        shape: &[Span],
        what: &dyn Fn() -> String,
    ) -> Built<'a, Array> {
        let array = self.array(expression, frame, shape)?;
        check_width(
            array.leads.len(),
            width(shape, expression.at)?,
            expression.at,
            what,
        )?;
        self.builder.mention(array.leads.len(), expression.at)?;
        Ok(array)
    }

    pub fn bit(&mut self, lead: Lead, at: &'a str) -> Built<'a, Bit> {
        match lead {
            Lead::Fixed(value) => self.builder.constant(value, at),
            Lead::Net(bit) => Ok(bit),
        }
    }

    /// The range of an array, or of an array's or an integer's type.
    fn span_of(&mut self, name: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, Span> {
        let span = match self.object(name, frame) {
            Some(Object::Type(Type::Integer(span))) => span,
            Some(Object::Type(Type::Logic(shape))) => shape.first().copied().flatten(),
            _ => self.array(name, frame, &[])?.shape.first().copied(),
        };
        span.ok_or_else(|| Fault::new(name.at, format!("`{}` has no range", name.at)))
    }

    /// A range in any of its forms, or else one index; and whether it is a range.
    pub fn indices(
        &mut self,
        expression: &Expression<'a>,
        frame: &Frame<'a>,
    ) -> Built<'a, (Span, bool)> {
        let span = match (&expression.form, &*key(expression.at)) {
            (&Form::Range(ref ends, ascends), _) => Span {
                left: self.integer(&ends[0], frame)?,
                right: self.integer(&ends[1], frame)?,
                ascends,
            },
            (Form::Attribute(prefix), "range") => self.span_of(prefix, frame)?,
            (Form::Attribute(prefix), "reverse_range") => {
                let Span {
                    left,
                    right,
                    ascends,
                } = self.span_of(prefix, frame)?;
                Span {
                    left: right,
                    right: left,
                    ascends: !ascends,
                }
            }
            _ if matches!(self.object(expression, frame), Some(Object::Type(_))) => {
                self.span_of(expression, frame)?
            }
            _ => {
                let index = self.integer(expression, frame)?;
                return Ok((
                    Span {
                        left: index,
                        right: index,
                        ascends: true,
                    },
                    false,
                ));
            }
        };
        Ok((span, true))
    }

    pub fn span(&mut self, expression: &Expression<'a>, frame: &Frame<'a>) -> Built<'a, Span> {
        match self.indices(expression, frame)? {
            (span, true) => Ok(span),
            _ => Err(Fault::expected("a range", expression.at)),
        }
    }
}
