//! `format`.

use super::Table;
use super::strings::{length, offset};
use crate::formats::tcl::limits::check_size;
use crate::formats::tcl::number::split_exponent;
use crate::formats::tcl::syntax::character;
use crate::formats::tcl::{Argument, Call, Done, Interpreter, Stop, Value};

pub(super) const COMMANDS: Table = &[("format", format)];

/// No real number has more digits after its point.
const MAX_PRECISION: usize = 1100;

/// What stands between a `%` and its conversion.
#[derive(Default)]
struct Field {
    is_left_aligned: bool,
    pads_with_zeros: bool,
    /// The flag `#`.
    is_alternate: bool,
    /// What stands before a number that is not negative.
    plus: &'static str,
    width: usize,
    precision: Option<usize>,
    size: Size,
}

/// Of a whole number.
#[derive(Clone, Copy, Default, PartialEq)]
enum Size {
    Short,
    #[default]
    Wide,
    Any,
}

struct Reader<'c> {
    rest: &'c str,
    values: &'c [Argument],
    next_value: usize,
    /// Whether the fields so far have named their values, as `%2$d` does.
    is_positional: Option<bool>,
}

fn format(_: &mut Interpreter, call: &mut Call) -> Done<Value> {
    let [pattern, values @ ..] = &call.arguments[..] else {
        return Err(call.misuse("a format and values"));
    };
    let mut reader = Reader {
        rest: pattern,
        values,
        next_value: 0,
        is_positional: None,
    };
    let mut text = Value::default();
    while let Some((before, rest)) = reader.rest.split_once('%') {
        text.append(before)?;
        reader.rest = rest;
        if reader.eat("%") {
            text.append("%")?;
        } else {
            text.append(&reader.convert()?)?;
        }
    }
    text.append(reader.rest)?;
    Ok(text)
}

impl<'c> Reader<'c> {
    fn eat(&mut self, mark: &str) -> bool {
        let rest = self.rest.strip_prefix(mark);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn digits(&mut self) -> usize {
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        if digits.is_empty() {
            0
        } else {
            digits.parse().unwrap_or(usize::MAX)
        }
    }

    fn value(&mut self) -> Done<&'c Argument> {
        let value = self.values.get(self.next_value);
        let value = value.ok_or_else(|| Stop::error("the format needs more values"))?;
        self.next_value += 1;
        Ok(value)
    }

    fn position(&mut self) -> Done {
        let start = self.rest;
        let position = self.digits();
        let is_positional = position > 0 && self.eat("$");
        if is_positional {
            self.next_value = position - 1;
        } else {
            self.rest = start;
        }
        if *self.is_positional.get_or_insert(is_positional) != is_positional {
            return Err(Stop::error(
                "either all fields of a format have a position, or none",
            ));
        }
        Ok(())
    }

    fn field(&mut self) -> Done<Field> {
        let mut field = Field::default();
        let rest = self.rest.trim_start_matches(['-', '0', '#', '+', ' ']);
        let flags = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        field.is_left_aligned = flags.contains('-');
        field.pads_with_zeros = flags.contains('0');
        field.is_alternate = flags.contains('#');
        field.plus = ["+", " "]
            .into_iter()
            .find(|sign| flags.contains(sign))
            .unwrap_or("");
        if self.eat("*") {
            let width = self.value()?.small_integer()?;
            field.is_left_aligned |= width < 0;
            field.width = width.unsigned_abs();
        } else {
            field.width = self.digits();
        }
        if self.eat(".*") {
            field.precision = Some(self.value()?.small_integer()?.max(0) as usize);
        } else if self.eat(".") {
            field.precision = Some(self.digits());
        }
        check_size(field.width.max(field.precision.unwrap_or(0)))?;
        let sizes = [("h", Size::Short), ("ll", Size::Any), ("l", Size::Wide)];
        if let Some((_, size)) = sizes.into_iter().find(|(mark, _)| self.eat(mark)) {
            field.size = size;
        }
        Ok(field)
    }

    /// Reads what follows a `%`, and gives the text for it.
    fn convert(&mut self) -> Done<String> {
        self.position()?;
        let field = self.field()?;
        let value = self.value()?;
        let wrong = || Stop::expected("a conversion such as `d` or `s`", self.rest);
        let conversion = self.rest.chars().next().ok_or_else(wrong)?;
        let text = match conversion {
            's' => {
                let end = field.precision.map(|count| offset(value, count as isize));
                field.pad(&value[..end.unwrap_or(value.len())], field.pads_with_zeros)
            }
            'c' => {
                let c = character(value.small_integer()? as u32)?;
                field.pad(&String::from(c), field.pads_with_zeros)
            }
            'd' | 'i' | 'u' | 'o' | 'x' | 'X' | 'b' => field.whole(conversion, value.integer()?),
            'f' | 'e' | 'E' | 'g' | 'G' => field.real(conversion, value.real()?),
            _ => Err(wrong()),
        }?;
        self.rest = &self.rest[1..];
        Ok(text)
    }
}

fn rounds_up_to_power(magnitude: f64, significant: usize) -> bool {
    let power = 10_f64.powi(significant as i32);
    (power - 0.5..power).contains(&magnitude)
}

impl Field {
    fn pad(&self, text: &str, with_zeros: bool) -> Done<String> {
        let fill = if with_zeros { "0" } else { " " };
        let lacking = if self.width == 0 {
            0
        } else {
            self.width.saturating_sub(length(text)?)
        };
        if self.is_left_aligned {
            Ok(text.to_owned() + &fill.repeat(lacking))
        } else {
            Ok(fill.repeat(lacking) + text)
        }
    }

    /// Puts zeros between the sign and the digits, until there are `min_digits`.
    fn number(&self, start: &str, digits: &str, min_digits: usize) -> Done<String> {
        let zeros = "0".repeat(min_digits.saturating_sub(digits.len()));
        self.pad(&format!("{start}{zeros}{digits}"), false)
    }

    fn whole(&self, conversion: char, whole: i128) -> Done<String> {
        let is_signed = matches!(conversion, 'd' | 'i') || self.size == Size::Any;
        let whole = match (self.size, is_signed) {
            (Size::Any, _) if conversion == 'u' => return Err(Stop::refusal("`%llu`")),
            (Size::Any, _) => whole,
            (Size::Wide, true) => (whole as i64).into(),
            (Size::Wide, false) => (whole as u64).into(),
            (Size::Short, true) => (whole as i16).into(),
            (Size::Short, false) => (whole as u16).into(),
        };
        let magnitude = whole.unsigned_abs();
        let (prefix, mut digits) = match conversion {
            'o' => ("0", format!("{magnitude:o}")),
            'x' => ("0x", format!("{magnitude:x}")),
            'X' => ("0X", format!("{magnitude:X}")),
            'b' => ("0b", format!("{magnitude:b}")),
            _ => ("", magnitude.to_string()),
        };
        let mut start = String::from(match whole {
            ..0 => "-",
            _ if is_signed => self.plus,
            _ => "",
        });
        // The zero before an octal number is one of its digits, and the other prefixes are not.
        match prefix {
            _ if !self.is_alternate => {}
            "0" if whole != 0 => digits.insert(0, '0'),
            "0" => {}
            _ => start += prefix,
        }
        let min_digits = match self.precision {
            Some(precision) => precision,
            None if self.pads_with_zeros => self.width.saturating_sub(start.len()),
            None => 0,
        };
        self.number(&start, &digits, min_digits)
    }

    /// As C's `printf`.
    fn real(&self, conversion: char, real: f64) -> Done<String> {
        let precision = self.precision.unwrap_or(6);
        if precision > MAX_PRECISION {
            return Err(Stop::refusal(&format!("a precision of {precision}")));
        }
        let magnitude = real.abs();
        let mut digits = match conversion {
            _ if real.is_infinite() => "inf".to_owned(),
            'f' => self.fixed(magnitude, precision),
            'e' | 'E' => self.scientific(magnitude, precision),
            // C libraries differ in the zeros that they keep if rounding adds a digit.
            _ if self.is_alternate && rounds_up_to_power(magnitude, precision.max(1)) => {
                return Err(Stop::refusal("`%#g` of this number"));
            }
            _ => self.general(magnitude, precision.max(1)),
        };
        if conversion.is_ascii_uppercase() {
            digits.make_ascii_uppercase();
        }
        let sign = if real.is_sign_negative() {
            "-"
        } else {
            self.plus
        };
        let has_zeros = self.pads_with_zeros && !self.is_left_aligned && real.is_finite();
        let min_digits = if has_zeros {
            self.width.saturating_sub(sign.len())
        } else {
            0
        };
        self.number(sign, &digits, min_digits)
    }

    /// `#` asks for a point even if no digit follows it.
    fn bare_point(&self, precision: usize) -> &'static str {
        if self.is_alternate && precision == 0 {
            "."
        } else {
            ""
        }
    }

    fn fixed(&self, magnitude: f64, precision: usize) -> String {
        format!("{magnitude:.precision$}{}", self.bare_point(precision))
    }

    fn scientific(&self, magnitude: f64, precision: usize) -> String {
        let (mantissa, exponent) = split_exponent(&format!("{magnitude:.precision$e}"));
        format!("{mantissa}{}e{exponent:+03}", self.bare_point(precision))
    }

    fn general(&self, magnitude: f64, significant: usize) -> String {
        let precision = significant - 1;
        let (_, exponent) = split_exponent(&format!("{magnitude:.precision$e}"));
        let text = match precision.checked_add_signed(-exponent as isize) {
            Some(precision) if exponent >= -4 => self.fixed(magnitude, precision),
            _ => self.scientific(magnitude, precision),
        };
        if self.is_alternate || !text.contains('.') {
            return text;
        }
        let (mantissa, exponent) = text.split_at(text.find('e').unwrap_or(text.len()));
        mantissa
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
            + exponent
    }
}
