//! Times and frequencies to four digits, for a reader.

use crate::units::significant;

const DIGITS: usize = 4;

/// Each of the `units` is a thousand times the one before, and `value` is in the first.
fn scaled(value: f64, units: &[&str]) -> String {
    let mut value = significant(value, DIGITS);
    let mut unit = 0;
    while value.abs() >= 1e3 && unit + 1 < units.len() {
        value /= 1e3;
        unit += 1;
    }
    format!("{} {}", significant(value, DIGITS), units[unit])
}

pub(super) fn rounded_time(time_ps: f64) -> String {
    scaled(time_ps, &["ps", "ns", "µs", "ms", "s"])
}

pub(super) fn frequency(period_ps: f64) -> String {
    scaled(1e12 / period_ps, &["Hz", "kHz", "MHz", "GHz"])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_has_four_digits_and_the_unit_that_suits_it() {
        let times = [0.0, -96.04, 999.99, 8_421.7, 1.2041e9].map(rounded_time);
        assert_eq!(times, ["0 ps", "-96.04 ps", "1 ns", "8.422 ns", "1.204 ms"]);
        assert_eq!([8_420.0, 1e7].map(frequency), ["118.8 MHz", "100 kHz"]);
    }
}
