//! The values of numbers, characters and strings.

use super::value::{Array, Lead, Value};
use crate::formats::build::Built;
use crate::formats::literal::{MAX_WIDTH, too_wide};
use crate::formats::syntax::Fault;
use crate::logic::Logic;

/// `12`, `1_000`, `1e3` or `16#ff#`.
pub(super) fn integer(text: &str) -> Built<'_, i32> {
    let compact = text.replace('_', "").to_ascii_lowercase();
    let value = || {
        let (base, digits, exponent) = match compact.split('#').collect::<Vec<_>>()[..] {
            [base, digits, tail] => (
                base.parse().ok().filter(|base| (2..=16).contains(base))?,
                digits,
                tail,
            ),
            _ => {
                let (digits, tail) = compact.split_at(compact.find('e').unwrap_or(compact.len()));
                (10, digits, tail)
            }
        };
        let exponent = if exponent.is_empty() {
            0
        } else {
            exponent.strip_prefix('e')?.parse().ok()?
        };
        i32::from_str_radix(digits, base)
            .ok()?
            .checked_mul((base as i32).checked_pow(exponent)?)
    };
    value().ok_or_else(|| {
        Fault::new(
            text,
            format!("expected a whole number of 32 bits, found `{text}`"),
        )
    })
}

/// The nine values come to four.
fn lead(character: char) -> Option<Lead> {
    Some(Lead::Fixed(match character {
        '0' | 'L' => Logic::Zero,
        '1' | 'H' => Logic::One,
        'Z' => Logic::Z,
        'X' | 'U' | 'W' | '-' => Logic::X,
        _ => return None,
    }))
}

/// `text` has its quotes.
pub(super) fn character(text: &str) -> Built<'_, Value> {
    let found = text
        .chars()
        .nth(1)
        .and_then(lead)
        .map(|lead| Value::Bits(Array::scalar(lead)));
    found.ok_or_else(|| Fault::new(text, format!("{text} is not a logic value")))
}

/// `"0101"`, `x"a5"`, `6x"2a"`, `8d"200"`, or a string that is only text.
pub(super) fn string(text: &str) -> Built<'_, Value> {
    let (prefix, inside) = text[..text.len() - 1].split_once('"').unwrap_or_default();
    if inside.len() > MAX_WIDTH {
        return Err(too_wide(text));
    }
    if prefix.is_empty() {
        let leads: Option<Vec<Lead>> = inside.chars().map(lead).collect();
        return Ok(leads.map_or_else(
            || Value::Text(inside.into()),
            |leads| Value::Bits(Array::vector(leads)),
        ));
    }
    let leads = bit_string(
        &prefix.to_ascii_lowercase(),
        &inside.replace('_', "").to_ascii_uppercase(),
    );
    let leads = leads
        .ok_or_else(|| Fault::new(text, "this is not a bit string, or does not fit its size"))?;
    Ok(Value::Bits(Array::vector(leads)))
}

fn bit_string(prefix: &str, digits: &str) -> Option<Vec<Lead>> {
    let (size, base) = prefix.split_at(prefix.find(char::is_alphabetic)?);
    let bits = |value: u128, count: u32| {
        (0..count)
            .rev()
            .map(move |i| Lead::from(value >> i & 1 == 1))
    };
    let mut leads = Vec::new();
    if base == "d" {
        let value: u128 = digits.parse().ok()?;
        leads.extend(bits(value, value.checked_ilog2().unwrap_or(0) + 1));
    } else {
        let step = ["b", "", "o", "x"]
            .iter()
            .position(|&letter| letter == base.trim_start_matches(['u', 's']))?
            as u32
            + 1;
        for digit in digits.chars() {
            match digit.to_digit(1 << step) {
                Some(value) => leads.extend(bits(value.into(), step)),
                None => leads.extend([lead(digit)?].repeat(step as usize)),
            }
        }
    }
    let size = if size.is_empty() {
        leads.len()
    } else {
        size.parse().ok()?
    };
    let fill = if base.starts_with('s') {
        *leads.first()?
    } else {
        false.into()
    };
    let (lost, kept) = leads.split_at(leads.len().saturating_sub(size));
    let fits = size <= MAX_WIDTH && lost.iter().all(|&lead| lead == fill);
    fits.then(|| [&[fill].repeat(size - kept.len()), kept].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_have_the_standards_values() {
        assert_eq!(
            ["1_000", "2E3", "16#fF#", "2#11#e2"].map(|text| integer(text).unwrap()),
            [1000, 2000, 255, 12]
        );
        assert!(
            ["1.5", "3 ns", "1e-1", "99#1#", "3000000000"]
                .iter()
                .all(|text| integer(text).is_err())
        );
        let bits = |text| match string(text) {
            Ok(Value::Bits(array)) => array
                .leads
                .iter()
                .map(|lead| {
                    if let Lead::Fixed(value) = lead {
                        value.to_string()
                    } else {
                        "?".into()
                    }
                })
                .collect(),
            _ => "none".to_owned(),
        };
        let cases = [
            r#""LH-Z""#,
            r#"X"a_Z""#,
            r#"o"7""#,
            r#"6x"2A""#,
            r#"6sx"A""#,
            r#"5d"9""#,
            r#"3x"A""#,
            r#"b"2""#,
        ];
        assert_eq!(
            cases.map(bits),
            [
                "01xz", "1010zzzz", "111", "101010", "111010", "01001", "none", "none"
            ]
        );
    }
}
