//! Tcl's expressions.

use std::cmp::Ordering;
use std::fmt;

use nom::number::complete::recognize_float;

use super::syntax::{braced, quoted, substitution};
use super::{Argument, Done, Host, Interpreter, Stop, split};
use crate::formats::syntax::{Fault, continuation};

const MAX_DEPTH: usize = 64;

/// With their precedence. One that starts another comes after it.
const OPERATORS: [(&str, u8); 23] = [
    ("**", 11),
    ("*", 10),
    ("/", 10),
    ("%", 10),
    ("+", 9),
    ("-", 9),
    ("<<", 8),
    (">>", 8),
    ("<=", 7),
    (">=", 7),
    ("<", 7),
    (">", 7),
    ("==", 6),
    ("!=", 6),
    ("eq", 6),
    ("ne", 6),
    ("in", 6),
    ("ni", 6),
    ("&&", 2),
    ("||", 1),
    ("&", 5),
    ("^", 4),
    ("|", 3),
];

/// As in Tcl, whole numbers divide to a whole number.
#[derive(Clone)]
pub(super) enum Value {
    Whole(i64),
    Real(f64),
    Text(String),
}

use Value::{Real, Text, Whole};

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Whole(number) => write!(f, "{number}"),
            Real(number) => write!(f, "{number:?}"),
            Text(text) => f.write_str(text),
        }
    }
}

impl Value {
    /// The number that a text spells, if it does.
    fn numeric(&self) -> Self {
        let Text(text) = self else {
            return self.clone();
        };
        let real = || {
            text.trim()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map(Real)
        };
        text.trim()
            .parse()
            .ok()
            .map(Whole)
            .or_else(real)
            .unwrap_or_else(|| self.clone())
    }

    fn real(&self) -> Result<f64, String> {
        match self.numeric() {
            Whole(number) => Ok(number as f64),
            Real(number) => Ok(number),
            Text(text) => Err(format!(
                "expected a number, found `{}`",
                text.escape_debug()
            )),
        }
    }

    fn truth(&self) -> Result<bool, String> {
        match &*self.to_string().to_lowercase() {
            "true" | "yes" | "on" => Ok(true),
            "false" | "no" | "off" => Ok(false),
            _ => Ok(self.real()? != 0.0),
        }
    }
}

fn finite(number: f64) -> Result<Value, String> {
    if number.is_finite() {
        Ok(Real(number))
    } else {
        Err("the result is not a finite number".to_owned())
    }
}

fn apply(operator: &str, a: &Value, b: &Value) -> Result<Value, String> {
    let order = || {
        a.real()
            .and_then(|a| Ok(a.partial_cmp(&b.real()?)))
            .unwrap_or_else(|_| Some(a.to_string().cmp(&b.to_string())))
    };
    let holds = match operator {
        "&&" => a.truth()? && b.truth()?,
        "||" => a.truth()? || b.truth()?,
        "eq" | "ne" => (a.to_string() == b.to_string()) == (operator == "eq"),
        "in" | "ni" => split(&b.to_string())?.contains(&a.to_string()) == (operator == "in"),
        "==" | "!=" => (order() == Some(Ordering::Equal)) == (operator == "=="),
        "<" | ">=" => (order() == Some(Ordering::Less)) == (operator == "<"),
        ">" | "<=" => (order() == Some(Ordering::Greater)) == (operator == ">"),
        _ => return arithmetic(operator, a.numeric(), b.numeric()),
    };
    Ok(Whole(holds.into()))
}

fn arithmetic(operator: &str, a: Value, b: Value) -> Result<Value, String> {
    if let (Whole(a), Whole(b)) = (&a, &b) {
        let (small, floored) = (
            u32::try_from(*b).ok(),
            a.checked_div(*b)
                .map(|q| q - i64::from(q * b != *a && (*a < 0) != (*b < 0))),
        );
        let result = match operator {
            "+" => a.checked_add(*b),
            "-" => a.checked_sub(*b),
            "*" => a.checked_mul(*b),
            "/" => floored,
            "%" => floored.and_then(|quotient| a.checked_sub(quotient.checked_mul(*b)?)),
            "**" => small.and_then(|power| a.checked_pow(power)),
            "<<" => small.and_then(|count| a.checked_mul(2_i64.checked_pow(count)?)),
            ">>" => small.and_then(|count| a.checked_shr(count)),
            "&" => Some(a & b),
            "^" => Some(a ^ b),
            _ => Some(a | b),
        };
        return result.map_or(finite(f64::NAN), |number| Ok(Whole(number)));
    }
    let (a, b) = (a.real()?, b.real()?);
    finite(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "**" => a.powf(b),
        _ => return Err(format!("`{operator}` takes whole numbers")),
    })
}

fn function(name: &str, arguments: &[Value]) -> Result<Value, String> {
    let reals = arguments
        .iter()
        .map(Value::real)
        .collect::<Result<Vec<f64>, _>>()?;
    let extreme = |sign: f64| {
        (0..reals.len())
            .min_by(|&a, &b| (sign * reals[a]).total_cmp(&(sign * reals[b])))
            .unwrap_or(0)
    };
    finite(match (name, &reals[..]) {
        ("min" | "max", [_, ..]) => {
            return Ok(arguments[extreme(if name == "min" { 1.0 } else { -1.0 })].numeric());
        }
        ("abs", &[x]) => return arithmetic("*", arguments[0].numeric(), Whole(x.signum() as i64)),
        ("int" | "wide" | "entier", [x]) => return Ok(Whole(x.trunc() as i64)),
        ("round", [x]) => return Ok(Whole(x.round() as i64)),
        ("double", &[x]) => x,
        ("floor", [x]) => x.floor(),
        ("ceil", [x]) => x.ceil(),
        ("sqrt", [x]) => x.sqrt(),
        ("exp", [x]) => x.exp(),
        ("log", [x]) => x.ln(),
        ("log10", [x]) => x.log10(),
        ("pow", &[x, y]) => x.powf(y),
        ("fmod", [x, y]) => x % y,
        _ => {
            return Err(format!(
                "there is no function `{name}` of {} numbers",
                reals.len()
            ));
        }
    })
}

/// Where an expression has been read to.
struct Cursor<'a> {
    rest: &'a str,
    at: &'a str,
    /// False in the operand that `&&`, `||` or `?:` does not need, which is read and not evaluated.
    is_live: bool,
}

impl<'a> Cursor<'a> {
    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start();
        while let Ok((rest, _)) = continuation(self.rest) {
            self.rest = rest.trim_start();
        }
    }

    fn take(&mut self, mark: &str) -> bool {
        self.skip_blanks();
        self.rest
            .strip_prefix(mark)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn fault(&self, reason: String) -> Stop<'a> {
        Fault::new(self.at, format!("in the expression: {reason}")).into()
    }

    fn expect(&mut self, mark: &str) -> Done<'a> {
        if self.take(mark) {
            Ok(())
        } else {
            Err(self.fault(Fault::expected(&format!("`{mark}`"), self.rest).message))
        }
    }

    fn check<T: Default>(&self, result: Result<T, String>) -> Done<'a, T> {
        result.or_else(|reason| {
            if self.is_live {
                Err(self.fault(reason))
            } else {
                Ok(T::default())
            }
        })
    }
}

impl Default for Value {
    fn default() -> Self {
        Whole(0)
    }
}

impl<'a, H: Host<'a>> Interpreter<'a, H> {
    pub(super) fn expression(&mut self, text: &Argument<'a>) -> Done<'a, Value> {
        let mut cursor = Cursor {
            rest: self.keep(&text.text),
            at: text.at,
            is_live: true,
        };
        let value = self.choice(&mut cursor, 0)?;
        if cursor.rest.is_empty() {
            Ok(value.numeric())
        } else {
            Err(cursor.fault(Fault::expected("an operator", cursor.rest).message))
        }
    }

    pub(super) fn holds(&mut self, test: &Argument<'a>) -> Done<'a, bool> {
        Ok(self
            .expression(test)?
            .truth()
            .map_err(|reason| Fault::new(test.at, reason))?)
    }

    fn choice(&mut self, cursor: &mut Cursor<'a>, depth: usize) -> Done<'a, Value> {
        let condition = self.chain(cursor, 0, depth)?;
        if !cursor.take("?") {
            return Ok(condition);
        }
        let (was_live, holds) = (cursor.is_live, cursor.check(condition.truth())?);
        cursor.is_live = was_live && holds;
        let yes = self.choice(cursor, depth + 1)?;
        cursor.expect(":")?;
        cursor.is_live = was_live && !holds;
        let no = self.choice(cursor, depth + 1)?;
        cursor.is_live = was_live;
        Ok(if holds { yes } else { no })
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn chain(&mut self, cursor: &mut Cursor<'a>, floor: u8, depth: usize) -> Done<'a, Value> {
        let mut left = self.operand(cursor, depth + 1)?;
        loop {
            cursor.skip_blanks();
            let next = OPERATORS
                .into_iter()
                .find(|(text, _)| cursor.rest.starts_with(text));
            let Some((operator, level)) = next.filter(|&(_, level)| level > floor) else {
                return Ok(left);
            };
            let is_decided = matches!(operator, "&&" | "||")
                && cursor.check(left.truth())? == (operator == "||");
            let was_live = cursor.is_live;
            (cursor.rest, cursor.is_live) =
                (&cursor.rest[operator.len()..], was_live && !is_decided);
            let right = self.chain(cursor, level - u8::from(operator == "**"), depth + 1)?;
            cursor.is_live = was_live;
            left = cursor.check(apply(operator, &left, &right))?;
        }
    }

    fn operand(&mut self, cursor: &mut Cursor<'a>, depth: usize) -> Done<'a, Value> {
        if depth > MAX_DEPTH {
            return Err(cursor.fault("it is nested too deeply".to_owned()));
        }
        if let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| cursor.take(sign)) {
            let value = self.operand(cursor, depth + 1)?;
            return cursor.check(if sign == "!" {
                value.truth().map(|holds| Whole((!holds).into()))
            } else {
                apply(sign, &Whole(0), &value)
            });
        }
        if cursor.take("(") {
            return self
                .choice(cursor, depth + 1)
                .and_then(|value| cursor.expect(")").map(|()| value));
        }
        let text = cursor.rest;
        let name = &text[..text
            .find(|c: char| !c.is_ascii_alphanumeric())
            .unwrap_or(text.len())];
        let substituted = match text.chars().next() {
            Some('$' | '[') => substitution(text, 0).map(|(rest, part)| (rest, vec![part])),
            Some('"') => quoted(text, 0),
            Some('{') => braced(text).map(|(rest, text)| (rest, vec![super::Part::Text(text)])),
            _ if text.starts_with(char::is_alphabetic) => {
                cursor.rest = &text[name.len()..];
                if !cursor.take("(") {
                    return Text(name.into())
                        .truth()
                        .map(|_| Text(name.into()))
                        .map_err(|reason| cursor.fault(reason));
                }
                let mut arguments = vec![self.choice(cursor, depth + 1)?];
                while cursor.take(",") {
                    arguments.push(self.choice(cursor, depth + 1)?);
                }
                return cursor
                    .expect(")")
                    .and_then(|()| cursor.check(function(name, &arguments)));
            }
            _ => recognize_float(text)
                .map(|(rest, digits)| (rest, vec![super::Part::Text(digits)]))
                .map_err(|_: nom::Err<Fault>| Fault::expected("a number", text).into()),
        };
        let (rest, parts) = substituted.map_err(|error| cursor.fault(Fault::of(error).message))?;
        cursor.rest = rest;
        Ok(if cursor.is_live {
            Text(self.substitute(&parts, cursor.at)?.into())
        } else {
            Whole(0)
        })
    }
}
