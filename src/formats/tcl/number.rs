//! The texts of numbers, of truth values and of indices.

use std::cmp::Ordering;

use super::syntax::is_space;
use super::{Done, Stop, Value};

/// Tcl's whole numbers have any size. Here one that does not fit is refused. A real number is never NaN.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Whole(i128),
    Real(f64),
}

pub(super) fn too_large() -> Stop {
    Stop::refusal("a whole number of more than 127 bits")
}

impl Number {
    /// There is none if the text is no number. As in Tcl 8.6, `010` is octal, and `08` is none.
    pub fn parse(text: &str) -> Done<Option<Self>> {
        // Counters are read in every round of a loop.
        if let [b'1'..=b'9', ..] = text.as_bytes()
            && let Ok(whole) = text.parse::<i64>()
        {
            return Ok(Some(Self::Whole(whole.into())));
        }
        let text = text.trim_matches(is_space);
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (radix, digits) = match unsigned.as_bytes() {
            [b'0', b'x' | b'X', ..] => (16, &unsigned[2..]),
            [b'0', b'o' | b'O', ..] => (8, &unsigned[2..]),
            [b'0', b'b' | b'B', ..] => (2, &unsigned[2..]),
            [b'0', ..] => (8, unsigned),
            _ => (10, unsigned),
        };
        if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) {
            let magnitude = i128::from_str_radix(digits, radix).map_err(|_| too_large())?;
            let sign = if text.starts_with('-') { -1 } else { 1 };
            return Ok(Some(Self::Whole(sign * magnitude)));
        }
        if unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(None);
        }
        match text.parse::<f64>() {
            Ok(real) if real.is_nan() => Err(Stop::refusal("NaN in place of a number")),
            other => Ok(other.ok().map(Self::Real)),
        }
    }

    /// The result of an operation on real numbers.
    pub fn of_real(real: f64) -> Done<Self> {
        if real.is_nan() {
            let in_tcl = "domain error: argument not in valid range";
            return Err(Stop::as_in_tcl("the result is not a number", in_tcl));
        }
        Ok(Self::Real(real))
    }

    pub fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }

    pub fn compare(self, other: Self) -> Ordering {
        let exact = |number| match number {
            Self::Whole(whole) => whole,
            Self::Real(real) => real as i128,
        };
        // Rounding to a real number keeps the order, but may make two numbers equal.
        let rounded = self.real().partial_cmp(&other.real());
        let rounded = rounded.expect("neither is NaN");
        rounded.then(exact(self).cmp(&exact(other)))
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        match number {
            Number::Whole(whole) => whole.into(),
            Number::Real(real) => real.into(),
        }
    }
}

/// With the fewest digits that give the number back, and never the look of a whole one.
impl From<f64> for Value {
    fn from(real: f64) -> Self {
        if real.is_infinite() {
            return Self::from(if real > 0.0 { "Inf" } else { "-Inf" });
        }
        let shortest = format!("{real:e}");
        let (mantissa, _) = split_exponent(&shortest);
        let precision = mantissa
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len());
        // Of two that are as short and as near, Tcl takes the even one, as rounding does.
        let rounded = format!("{real:.precision$e}");
        let digits = if rounded.parse() == Ok(real) {
            rounded
        } else {
            shortest
        };
        let (mantissa, exponent) = split_exponent(&digits);
        if !(-4..17).contains(&exponent) {
            return format!("{mantissa}e{exponent:+}").into();
        }
        // The digits, with zeros before and after them, so that the point falls among them.
        let sign = if real.is_sign_negative() { "-" } else { "" };
        let zeros = "0".repeat(exponent.min(0).unsigned_abs() as usize);
        let digits = zeros + &mantissa.replace(['-', '.'], "");
        let whole_digits = exponent.max(0) as usize + 1;
        let digits = format!("{digits:0<width$}", width = whole_digits + 1);
        let (whole, fraction) = digits.split_at(whole_digits);
        format!("{sign}{whole}.{fraction}").into()
    }
}

/// Of a finite number that Rust has printed with `e`.
pub(super) fn split_exponent(text: &str) -> (String, i32) {
    let (mantissa, exponent) = text.split_once('e').expect("it has an exponent");
    (mantissa.to_owned(), exponent.parse().expect("it is whole"))
}

/// `true`, `no`, `on` and the like, in any case, or enough of their starts.
pub(super) fn truth_word(text: &str) -> Option<bool> {
    let starts = |word: &&str| {
        let start = word.get(..text.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(text))
    };
    match (
        ["true", "yes", "on"].iter().any(starts),
        ["false", "no", "off"].iter().any(starts),
    ) {
        (true, false) => Some(true),
        (false, true) => Some(false),
        _ => None,
    }
}

impl Value {
    pub(super) fn integer(&self) -> Done<i128> {
        match Number::parse(self)? {
            Some(Number::Whole(whole)) => Ok(whole),
            _ => Err(Stop::expected("a whole number", self)),
        }
    }

    /// A count or a position. Tcl has 32 bits for those, and wraps round.
    pub(super) fn small_integer(&self) -> Done<isize> {
        small(self.integer()?)
    }

    pub(super) fn real(&self) -> Done<f64> {
        let number = Number::parse(self)?;
        Ok(number
            .ok_or_else(|| Stop::expected("a number", self))?
            .real())
    }

    pub(super) fn truth(&self) -> Done<bool> {
        match Number::parse(self)? {
            Some(number) => Ok(number.real() != 0.0),
            None => truth_word(self).ok_or_else(|| Stop::expected("true or false", self)),
        }
    }

    /// An index into this many items: `2`, `end`, `end-1` or `2+3`. It may be out of their range.
    pub(super) fn index(&self, count: usize) -> Done<isize> {
        let wrong = || Stop::expected("an index", self);
        let whole = |text: &str| match Number::parse(text)? {
            Some(Number::Whole(whole)) => small(whole),
            _ => Err(wrong()),
        };
        let last = count as isize - 1;
        if matches!(&**self, "e" | "en" | "end") {
            return Ok(last);
        }
        let text = self.trim_start_matches(is_space);
        let mut signs = text.match_indices(['+', '-']);
        let Some((position, sign)) = signs.find(|&(position, _)| position > 0) else {
            return whole(text);
        };
        let base = &text[..position];
        let offset = &text[position + 1..];
        if base.ends_with(is_space) || offset.starts_with(is_space) {
            return Err(wrong());
        }
        let base = if self.starts_with("end") && base == "end" {
            last
        } else {
            whole(base)?
        };
        let sign = if sign == "-" { -1 } else { 1 };
        small(base as i128 + sign * whole(offset)? as i128)
    }

    /// The same, if it is in range.
    pub(super) fn position(&self, count: usize) -> Done<Option<usize>> {
        let position = usize::try_from(self.index(count)?).ok();
        Ok(position.filter(|&position| position < count))
    }
}

fn small(whole: i128) -> Done<isize> {
    match i32::try_from(whole) {
        Ok(small) => Ok(small as isize),
        Err(_) => {
            let what = format!("a count or an index of {whole}");
            Err(Stop::refusal(&what))
        }
    }
}

/// The part of this many items from one index to another, both included.
pub(super) fn range(first: &Value, last: &Value, count: usize) -> Done<std::ops::Range<usize>> {
    let start = first.index(count)?.clamp(0, count as isize);
    let end = (last.index(count)? + 1).clamp(start, count as isize);
    Ok(start as usize..end as usize)
}
