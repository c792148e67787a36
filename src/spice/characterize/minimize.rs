//! Minimises a loss that is smooth in the large and ragged in the small.
//!
//! The loss of a simulation jumps whenever a glitch comes or goes, so a search that accepts only improvements stops
//! in the first dent. This one lays a parabola through five points along each axis in turn, far enough apart to see
//! over the dents, and goes to its bottom.

use super::Progress;
use crate::diagnostic::Result;

const SWEEPS: usize = 24;
/// The result is the mean of this many last sweeps.
const AVERAGED: usize = 6;
/// Points are spaced so that the outer ones lie about this share above the middle: in the first sweep, and in the
/// last. Wide spacing sees over dents, and narrow spacing is not misled by a lopsided valley.
const RISES: [f64; 2] = [0.008, 0.002];
const WIDEST_SPACING: f64 = 0.25;
/// Going this much past the bottom speeds the way along a narrow valley.
const OVERSHOOT: f64 = 1.3;
/// The cost, as a share of the loss, of straying by 1 from the start. It keeps a value that little depends on from
/// going wherever that little likes.
const RESTRAINT: f64 = 0.003;

pub(super) fn minimize(
    start: &[f32],
    loss: impl Fn(&[f32]) -> Result<f64>,
    progress: &dyn Progress,
) -> Result<Vec<f32>> {
    let (mut values, mut spacings, mut mean) = (
        start.to_vec(),
        vec![0.05; start.len()],
        vec![0.0; start.len()],
    );
    progress.start("interaction", SWEEPS);
    for sweep in 0..SWEEPS {
        let rise = RISES[0] * (RISES[1] / RISES[0]).powf(sweep as f64 / SWEEPS as f64);
        for (axis, spacing) in spacings.iter_mut().enumerate() {
            let (middle, mut costs) = (f64::from(values[axis]), [0.0; 5]);
            for (cost, offset) in costs.iter_mut().zip(-2..=2) {
                values[axis] = (middle + f64::from(offset) * *spacing) as f32;
                *cost = loss(&values)?.max(f64::MIN_POSITIVE).ln()
                    + RESTRAINT * f64::from(values[axis] - start[axis]).powi(2);
            }
            let [a, b, c, d, e] = costs;
            let (gradient, bow) = (
                (2.0 * (e - a) + d - b) / 10.0,
                ((2.0 * (a + e) - b - 2.0 * c - d) / 14.0).max(rise / 40.0),
            );
            let pace = if sweep + AVERAGED < SWEEPS {
                OVERSHOOT
            } else {
                1.0
            };
            values[axis] =
                (middle - (pace * gradient / (2.0 * bow)).clamp(-2.0, 2.0) * *spacing) as f32;
            *spacing = (*spacing * (rise / (4.0 * bow)).sqrt().clamp(0.6, 1.6)).min(WIDEST_SPACING);
        }
        if sweep + AVERAGED >= SWEEPS {
            mean.iter_mut()
                .zip(&values)
                .for_each(|(mean, value)| *mean += value / AVERAGED as f32);
        }
        progress.step();
    }
    Ok(mean)
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Silent;

    impl Progress for Silent {
        fn start(&self, _: &str, _: usize) {}
        fn step(&self) {}
    }

    #[test]
    fn the_bottom_of_a_ragged_valley_is_found() {
        let loss = |v: &[f32]| {
            let [x, y] = [v[0], v[1]].map(f64::from);
            Ok(1.0
                + (x - 0.7).powi(2)
                + 4.0 * (x + y - 0.3).powi(2)
                + 0.002 * (900.0 * (x - y)).sin().signum())
        };
        let found = minimize(&[0.0, 0.0], loss, &Silent).unwrap();
        assert!(
            (found[0] - 0.7).abs() < 0.04 && (found[1] + 0.4).abs() < 0.04,
            "{found:?}"
        );
    }
}
