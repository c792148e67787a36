//! Time and capacitance, and the one parser of quantities with units.

use std::fmt;
use std::ops::{Add, Sub};
use std::str::FromStr;

/// A moment or a duration: a whole number of femtoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The start of every simulation.
    pub const ZERO: Self = Self(0);
    /// The latest time that can be simulated: 4,000 s.
    pub const MAX: Self = Self(4_000_000_000_000_000_000);

    /// A time in femtoseconds.
    pub const fn from_fs(fs: i64) -> Self {
        Self(fs)
    }

    /// A time in picoseconds, rounded to the femtosecond.
    pub fn from_ps(ps: f64) -> Self {
        Self((ps * 1e3).round() as i64)
    }

    /// This time in femtoseconds.
    pub const fn fs(self) -> i64 {
        self.0
    }

    /// This time in picoseconds.
    pub fn ps(self) -> f64 {
        self.0 as f64 / 1e3
    }
}

impl Add for Time {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl Sub for Time {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl fmt::Display for Time {
    /// Picoseconds below 1 ns and nanoseconds above, to the femtosecond, without trailing zeros.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fs = self.0.unsigned_abs();
        let (scale, digits, unit) = if fs < 1_000_000 {
            (1_000, 3, "ps")
        } else {
            (1_000_000, 6, "ns")
        };
        let number = format!("{}.{:0digits$}", fs / scale, fs % scale);
        let sign = if self.0 < 0 { "-" } else { "" };
        f.pad(&format!(
            "{sign}{} {unit}",
            number.trim_end_matches('0').trim_end_matches('.')
        ))
    }
}

impl FromStr for Time {
    type Err = String;

    /// Reads `1.5ns`, `1.5 NS`, `1500ps`, `1e-9s` or `2µs`. Only zero may go without a unit.
    fn from_str(text: &str) -> Result<Self, String> {
        let (number, exponent) = quantity(text, 's', "a time such as 80ps or 1.5ns")?;
        // Whole numbers stay exact beyond the 53 bits of a float.
        let fs = match number.parse::<i64>() {
            Ok(whole) => whole.saturating_mul(10_i64.pow(exponent)),
            Err(_) => (float(number) * 10_f64.powi(exponent as i32)).round() as i64,
        };
        if fs > Self::MAX.0 {
            return Err(format!("`{text}` is beyond the limit of 4000 s"));
        }
        Ok(Self(fs))
    }
}

/// A capacitance.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Capacitance(f64);

impl Capacitance {
    /// A capacitance in femtofarads.
    pub const fn from_ff(ff: f64) -> Self {
        Self(ff)
    }

    /// This capacitance in femtofarads.
    pub const fn ff(self) -> f64 {
        self.0
    }
}

impl FromStr for Capacitance {
    type Err = String;

    /// Reads `5fF`, `0.01 pF` or `1e-15F`. Only zero may go without a unit.
    fn from_str(text: &str) -> Result<Self, String> {
        let (number, exponent) = quantity(text, 'f', "a capacitance such as 5fF or 0.1pF")?;
        let ff = float(number) * 10_f64.powi(exponent as i32);
        if ff > 1e9 {
            // `5f` is femtofarads in SPICE and farads here, so it must not pass in silence.
            return Err(format!(
                "`{text}` is beyond the limit of 1 µF; femtofarads are written `fF`"
            ));
        }
        Ok(Self(ff))
    }
}

fn float(number: &str) -> f64 {
    number.parse().unwrap_or(f64::NAN)
}

/// Splits a quantity into its number, which is finite and not negative, and its unit's power of ten above femto.
fn quantity<'a>(text: &'a str, base: char, wanted: &str) -> Result<(&'a str, u32), String> {
    let text = text.trim();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_lowercase();
    let number = number.trim_end();
    let value = float(number);
    let exponent = match unit.strip_suffix(base) {
        Some("f") => Some(0),
        Some("p") => Some(3),
        Some("n") => Some(6),
        Some("u" | "µ" | "μ") => Some(9),
        Some("m") => Some(12),
        Some("") => Some(15),
        None if unit.is_empty() && value == 0.0 => Some(0),
        _ => None,
    };
    match exponent {
        Some(exponent) if value.is_finite() && value >= 0.0 => Ok((number, exponent)),
        _ => Err(format!("expected {wanted}, found `{text}`")),
    }
}

/// The number with so many significant digits that is nearest to `value`.
pub(crate) fn significant(value: impl Into<f64>, digits: usize) -> f64 {
    let value = value.into();
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_time_agrees() {
        for text in [
            "1.5ns",
            "1.5 ns",
            "1500ps",
            "1500PS",
            "1.5e-9s",
            "0.0015µs",
            "0.0015us",
            "1500000fs",
        ] {
            assert_eq!(text.parse(), Ok(Time::from_fs(1_500_000)), "{text}");
        }
        assert_eq!("0".parse(), Ok(Time::ZERO));
        assert_eq!(
            "9007199254740993fs".parse(),
            Ok(Time::from_fs(9_007_199_254_740_993))
        );
    }

    #[test]
    fn doubtful_quantities_are_refused() {
        for text in [
            "", "5", "ns", "-1ns", "infs", "nans", "1e99s", "5000s", "1 2ns", "5fF",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
        assert!("5f".parse::<Capacitance>().is_err());
        assert_eq!("0.02 pF".parse(), Ok(Capacitance::from_ff(20.0)));
    }

    #[test]
    fn times_print_exactly() {
        let printed =
            [0, 80_000, -1_500, 10_000_000, 1_000_001].map(|fs| Time::from_fs(fs).to_string());
        assert_eq!(
            printed,
            ["0 ps", "80 ps", "-1.5 ps", "10 ns", "1.000001 ns"]
        );
    }
}
