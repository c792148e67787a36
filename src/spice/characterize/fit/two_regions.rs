//! The fit of a kind of branch, for the `paper` model.

use super::{Point, best, least_squares, step_slope_line};
use crate::delay::{BranchParameters, Regions, SharedSlopes};

/// One of the paper's two-region equations. `fast` and `slow` are the input slope's coefficients; those not given
/// are fitted, and all are returned.
fn two_regions(
    points: &[Point],
    rows: &[(f64, f64)],
    fast: Option<f64>,
    slow: Option<f64>,
) -> (Regions, f64, f64) {
    let (a, b) = step_slope_line(points);
    let lines =
        (0..14).flat_map(|i| [0.5, 1.0, 2.0].map(|offset| (0.15 * 1.35_f64.powi(i), offset)));
    let attempt = |(ratio, offset): (f64, f64)| {
        let line = (ratio * a * offset, ratio * b);
        let row = |(point, &(target, scale)): (&Point, &(f64, f64))| {
            let slow_part = point.beyond(line);
            let parts = [(fast, point.input_slope - slow_part), (slow, slow_part)];
            let known: f64 = parts.iter().map(|(m, part)| m.unwrap_or(0.0) * part).sum();
            let free = parts.map(|(m, part)| if m.is_some() { 0.0 } else { part });
            (
                vec![1.0, point.load, free[0], free[1]],
                target - known,
                scale,
            )
        };
        let (x, residual) = least_squares(&points.iter().zip(rows).map(row).collect::<Vec<_>>());
        let (fast, slow) = (fast.unwrap_or(x[2]), slow.unwrap_or(x[3]));
        let (c, d) = (x[0] - (slow - fast) * line.0, x[1] - (slow - fast) * line.1);
        (
            (
                Regions {
                    a: x[0] as f32,
                    b: x[1] as f32,
                    c: c as f32,
                    d: d as f32,
                },
                fast,
                slow,
            ),
            residual,
        )
    };
    best(lines.map(attempt)).unwrap_or_default()
}

/// Fits the paper's equations 2 and 4, with the given m, m1 and m2 or else with the best for these points.
pub(in super::super) fn branch(
    points: &[Point],
    shared: Option<SharedSlopes>,
) -> (BranchParameters, SharedSlopes) {
    let given = |pick: fn(SharedSlopes) -> f32| shared.map(|shared| f64::from(pick(shared)));
    let rows: Vec<_> = points
        .iter()
        .map(|point| (point.output_slope, point.output_slope))
        .collect();
    let (os, _, m) = two_regions(points, &rows, Some(0.0), given(|shared| shared.m));
    let fitted = BranchParameters {
        os,
        dt: Regions::default(),
    }
    .response(SharedSlopes {
        m: m as f32,
        m1: 0.0,
        m2: 0.0,
    });
    let dt_row = |point: &Point| {
        let os = f64::from(
            fitted
                .dt_and_os(point.input_slope as f32, point.load as f32)
                .1,
        );
        (
            point.delay + point.input_slope / 2.0 + os / 2.0,
            point.delay_scale(),
        )
    };
    let rows: Vec<_> = points.iter().map(dt_row).collect();
    let (dt, m1, m2) = two_regions(
        points,
        &rows,
        given(|shared| shared.m1),
        given(|shared| shared.m2),
    );
    (
        BranchParameters { os, dt },
        SharedSlopes {
            m: m as f32,
            m1: m1 as f32,
            m2: m2 as f32,
        },
    )
}

#[cfg(test)]
mod tests {
    use super::super::grid;
    use super::*;

    #[test]
    fn the_papers_parameters_are_recovered() {
        let points = grid(|s, c| {
            let os = (20.0 + 8.0 * c).max(15.0 + 6.0 * c + 0.25 * s);
            (
                (30.0 + 9.0 * c + 0.9 * s).min(36.0 + 11.4 * c + 0.7 * s) - s / 2.0 - os / 2.0,
                os,
            )
        });
        let (parameters, shared) = branch(&points, None);
        assert!(
            (shared.m - 0.25).abs() < 0.02
                && (shared.m1 - 0.9).abs() < 0.04
                && (shared.m2 - 0.7).abs() < 0.02,
            "{shared:?}"
        );
        assert!(
            (parameters.os.b - 8.0).abs() < 0.2 && (parameters.dt.b - 9.0).abs() < 0.3,
            "{parameters:?}"
        );
    }
}
