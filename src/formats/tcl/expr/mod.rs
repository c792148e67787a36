//! Expressions, as `expr`, `if` and the loops take them.

mod functions;
mod operators;
mod syntax;

pub(super) use self::syntax::Expression;

use self::syntax::Node;
use super::limits::{Nesting, pace};
use super::number::Number;
use super::{Argument, Done, Interpreter, Stop, Value, shown};

/// A text stays one until an operator needs a number, since `eq` tells `0x10` from `16`.
#[derive(Clone)]
enum Operand {
    Number(Number),
    Text(Value),
}

impl From<bool> for Operand {
    fn from(holds: bool) -> Self {
        Self::Number(Number::Whole(holds.into()))
    }
}

impl Operand {
    fn text(&self) -> Value {
        match self {
            Self::Number(number) => (*number).into(),
            Self::Text(text) => text.clone(),
        }
    }

    fn as_number(&self) -> Done<Option<Number>> {
        match self {
            Self::Number(number) => Ok(Some(*number)),
            Self::Text(text) => Number::parse(text),
        }
    }

    /// A number as Tcl prints it, however it was written.
    fn printed_anew(&self) -> Done<Value> {
        Ok(self.as_number()?.map_or_else(|| self.text(), Value::from))
    }

    /// `user` is the operator or the function that needs it.
    fn number(&self, user: &str) -> Done<Number> {
        self.as_number()?.ok_or_else(|| {
            let text = self.text();
            let message = format!(
                "`{}` needs a number, and has `{}`",
                shown(user),
                shown(&text)
            );
            // Tcl has other words for functions, and for what looks like an octal number.
            if user.starts_with(char::is_alphabetic) || text.contains('0') {
                return Stop::error(message);
            }
            let kind = if text.is_empty() {
                "empty"
            } else {
                "non-numeric"
            };
            Stop::as_in_tcl(
                message,
                format!("can't use {kind} string as operand of \"{user}\""),
            )
        })
    }

    fn whole(&self, user: &str) -> Done<i128> {
        match self.number(user)? {
            Number::Whole(whole) => Ok(whole),
            Number::Real(_) => Err(Stop::expected(
                &format!("a whole number for `{user}`"),
                &self.text(),
            )),
        }
    }

    fn truth(&self) -> Done<bool> {
        match self {
            Self::Number(number) => Ok(number.real() != 0.0),
            Self::Text(text) => text.truth(),
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn expression(&mut self, text: &Argument) -> Done<Value> {
        let result = self.compute(text)?;
        let expression = text.rare().expression.get().expect("it has been computed");
        if expression.root.prints_anew(true) {
            result.printed_anew()
        } else {
            Ok(result.text())
        }
    }

    pub(super) fn holds(&mut self, condition: &Argument) -> Done<bool> {
        self.compute(condition)?.truth()
    }

    fn compute(&mut self, text: &Argument) -> Done<Operand> {
        let known = &text.rare().expression;
        let expression = match known.get() {
            Some(expression) => expression,
            None => {
                let expression = Expression::parse(self.parser(text))?;
                known.get_or_init(|| expression)
            }
        };
        self.operand(&expression.root)
            .map_err(|stop| stop.or_at(text.at))
    }

    fn operand(&mut self, node: &Node) -> Done<Operand> {
        let _nesting = Nesting::enter()?;
        match node {
            Node::Word(parts) => {
                let text = self.substitute(parts)?;
                pace(text.len())?;
                Ok(Operand::Text(text))
            }
            Node::Unary(mark, inner) => operators::unary(*mark, &self.operand(inner)?),
            Node::Chain(first, operations) => {
                let mut left = self.operand(first)?;
                for (operator, right) in operations {
                    left = match operator.mark {
                        "&&" => (left.truth()? && self.operand(right)?.truth()?).into(),
                        "||" => (left.truth()? || self.operand(right)?.truth()?).into(),
                        _ => operator.apply(&left, &self.operand(right)?)?,
                    };
                }
                Ok(left)
            }
            Node::Choice(nodes) => {
                let [condition, then, otherwise] = &**nodes;
                let holds = self.operand(condition)?.truth()?;
                let chosen = if holds { then } else { otherwise };
                let value = self.operand(chosen)?;
                if chosen.is_constant_choice() && chosen.prints_anew(true) {
                    return value.printed_anew().map(Operand::Text);
                }
                Ok(value)
            }
            Node::Function(name, arguments) => {
                let arguments = arguments.iter().map(|argument| self.operand(argument));
                functions::apply(name, &arguments.collect::<Done<Vec<_>>>()?)
            }
        }
    }
}
