//! What a module's names stand for, and what can be known of an expression without building it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Expression, Form, Range};
use crate::formats::build::{Bit, Built, Wire};
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;
use crate::netlist::names;

/// The width and the signedness of an expression (IEEE 1364-2005, 5.4 and 5.5).
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub width: usize,
    pub is_signed: bool,
}

impl Type {
    /// The type at which two operands are combined.
    pub fn with(self, other: Self) -> Self {
        Self {
            width: self.width.max(other.width),
            is_signed: self.is_signed && other.is_signed,
        }
    }
}

/// What the names in one instance of a module stand for.
#[derive(Default)]
pub(super) struct Names<'a> {
    /// Indices of the builder's wires.
    pub wires: FxHashMap<&'a str, usize>,
    pub signed: FxHashSet<&'a str>,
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
        value.ok_or_else(|| {
            Fault::new(
                expression.at,
                "expected a whole number that is known before simulation",
            )
        })
    }

    /// The bit of a value that is simply one bit of a declared wire.
    pub fn lone_bit(&self, value: &Expression, wires: &[Wire]) -> Option<Bit> {
        let wire = || Some(&wires[*self.wires.get(value.at)?]);
        match value.form {
            Form::Name => wire()
                .filter(|wire| wire.range.is_none())
                .map(|wire| wire.first),
            Form::Bit(index, _) => wire()
                .and_then(|wire| Some(wire.first + names::position(wire.range?, index)? as Bit)),
            _ => None,
        }
    }

    pub fn wire<'w>(&self, name: &'a str, wires: &'w [Wire]) -> Built<'a, &'w Wire> {
        Ok(&wires[*self
            .wires
            .get(name)
            .ok_or_else(|| Fault::new(name, format!("`{name}` is not declared")))?])
    }

    /// How many times a replication repeats its operand.
    pub fn count(&self, count: &Expression<'a>) -> Built<'a, usize> {
        let found = usize::try_from(self.integer(count)?)
            .ok()
            .filter(|&count| count > 0);
        found.ok_or_else(|| Fault::new(count.at, "the count must be at least 1"))
    }

    /// The type that an expression has by itself.
    pub fn type_of(&self, value: &Expression<'a>, wires: &[Wire]) -> Built<'a, Type> {
        let (of, unsigned) = (
            |inner| self.type_of(inner, wires),
            |width| Type {
                width,
                is_signed: false,
            },
        );
        let found = match &value.form {
            Form::Name => Type {
                width: self.wire(value.at, wires)?.bits().len(),
                is_signed: self.signed.contains(value.at),
            },
            Form::Select(range) => self
                .range(range)
                .map(|(left, right)| unsigned(left.abs_diff(right) as usize + 1))?,
            Form::Constant(literal) => Type {
                width: literal.width(),
                is_signed: literal.is_signed,
            },
            Form::Concatenation(parts) => unsigned(
                parts
                    .iter()
                    .map(|part| Ok(of(part)?.width))
                    .sum::<Built<_>>()?,
            ),
            Form::Replication(parts) => {
                unsigned(self.count(&parts.0)?.saturating_mul(of(&parts.1)?.width))
            }
            Form::Unary(inner) if value.at == "~" => of(inner)?,
            Form::Chain(terms) if is_bitwise(terms[1].0) => {
                terms[1..].iter().try_fold(of(&terms[0].1)?, |all, term| {
                    of(&term.1).map(|next| all.with(next))
                })?
            }
            Form::Choice(parts) => of(&parts[1])?.with(of(&parts[2])?),
            Form::Bit(..) | Form::Unary(_) | Form::Chain(_) => unsigned(1),
        };
        if found.width > MAX_WIDTH {
            Err(too_wide(value.at))
        } else {
            Ok(found)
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

pub(super) fn is_bitwise(operator: &str) -> bool {
    matches!(operator, "&" | "|" | "^" | "~^" | "^~")
}

/// Whether a constant without a size has a say in an expression's width.
pub(super) fn is_unsized(value: &Expression) -> bool {
    match &value.form {
        Form::Constant(literal) => literal.size.is_none(),
        Form::Unary(inner) => value.at == "~" && is_unsized(inner),
        Form::Chain(terms) => {
            is_bitwise(terms[1].0) && terms.iter().any(|term| is_unsized(&term.1))
        }
        Form::Choice(parts) => parts[1..].iter().any(is_unsized),
        _ => false,
    }
}
