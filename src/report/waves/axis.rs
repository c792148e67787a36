//! The ticks of a time axis.

use crate::units::Time;

/// At most `most` + 1 round times from `start` to `end`, each with its label. All labels have one unit.
pub(super) fn ticks(start: Time, end: Time, most: i64) -> Vec<(Time, String)> {
    let steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_i64.pow(power)));
    let step = steps
        .into_iter()
        .find(|&step| step >= ((end - start).fs() + most - 1) / most)
        .unwrap_or(i64::MAX);
    let units = [(15, "s"), (12, "ms"), (9, "µs"), (6, "ns")];
    let (power, unit) = units
        .into_iter()
        .find(|unit| end.fs() >= 10_i64.pow(unit.0))
        .unwrap_or((3, "ps"));
    let (scale, width, decimals) = (
        10_i64.pow(power),
        power as usize,
        power.saturating_sub(step.ilog10()) as usize,
    );
    let tick = |fs: i64| {
        let fraction = format!("{:0width$}", fs % scale);
        let number = format!("{}.{}", fs / scale, &fraction[..decimals]);
        (
            Time::from_fs(fs),
            format!("{} {unit}", number.trim_end_matches('.')),
        )
    };
    ((start.fs() as u64).div_ceil(step as u64) as i64..=end.fs() / step)
        .map(|count| tick(count * step))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_share_a_unit() {
        let labels = |start, end| -> Vec<String> {
            ticks(Time::from_ps(start), Time::from_ps(end), 4)
                .into_iter()
                .map(|tick| tick.1)
                .collect()
        };
        assert_eq!(
            labels(0.0, 1900.0),
            ["0.0 ns", "0.5 ns", "1.0 ns", "1.5 ns"]
        );
        assert_eq!(labels(10.0, 70.0), ["20 ps", "40 ps", "60 ps"]);
        assert_eq!(labels(0.0, 0.0), ["0.000 ps"]);
        assert_eq!(labels(0.0, 4e15).last().unwrap(), "4000 s");
    }
}
