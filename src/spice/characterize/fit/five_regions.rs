//! The fit of an arc, for the `branch` model.

use super::surface::densify;
use super::{Line, Point, best, errors, least_squares, span, step_slope_line};
use crate::delay::{Knee, Plane, Response};

/// Fits up to five regions. There must be a point.
pub(in super::super) fn response(points: &[Point]) -> Response {
    /// A mean error in percent that is not worth trying to better.
    const GOOD: f64 = 2.0;
    // Points of different paths can disagree at nearly the same slope. A supple surface then swings between them.
    let mut fits = Vec::new();
    for stiffness in [0.003, 0.03, 0.15, 0.6] {
        let fit = through_surface(points, stiffness);
        let error = errors(points, &fit);
        let misfit = f64::from(3.0 * error.0 + error.2) / 4.0;
        fits.push((fit, misfit));
        if misfit < GOOD {
            break;
        }
    }
    best(fits).unwrap_or_default()
}

fn through_surface(points: &[Point], stiffness: f64) -> Response {
    let (slopes, loads) = (
        levels(points.iter().map(|p| p.input_slope)),
        levels(points.iter().map(|p| p.load)),
    );
    let step_slope = step_slope_line(points);
    let dense = densify(points, step_slope, &slopes, &loads, stiffness);
    let (fastest, slowest) = span(points.iter().map(|point| point.input_slope));
    let sets = if loads.len() == 1 {
        let count = if slopes.len() > 4 {
            Response::MAX_KNEES
        } else {
            slopes.len().saturating_sub(2)
        };
        let knee = |i: usize| {
            (
                fastest * (slowest / fastest).powf((i + 1) as f64 / (count + 1) as f64),
                0.0,
            )
        };
        vec![(0..count).map(knee).collect()]
    } else {
        knee_sets(&dense, step_slope)
    };
    // If the best planes run wild outside the points, they are tied ever more firmly to where the trend leads.
    let mut unruly = None;
    for firmness in [0.0, 0.02, 0.06, 0.2, 0.6, 2.0] {
        let ends = dense
            .iter()
            .filter(|_| firmness > 0.0)
            .filter_map(|(point, _)| match point.input_slope {
                slope if slope < fastest * 1.001 => {
                    Some((point.continued(slope / 10.0, step_slope), firmness))
                }
                slope => (slope > slowest * 0.999)
                    .then(|| (point.continued(slope * 5.0, step_slope), firmness)),
            });
        let tied: Vec<(Point, f64)> = dense.iter().copied().chain(ends).collect();
        let fits: Vec<(Response, f64)> =
            sets.iter().map(|knees| with_knees(&tied, knees)).collect();
        let least = fits.iter().map(|fit| fit.1).fold(f64::MAX, f64::min);
        if let Some(tame) = best(
            fits.iter()
                .filter(|fit| fit.1 <= 2.0 * least && is_tame(&fit.0, loads[0]))
                .cloned(),
        ) {
            return tame;
        }
        unruly = best(fits);
    }
    unruly.unwrap_or_default()
}

/// Whether the fast region gives a slope at both its ends, more load never means less delay, and a very slow input gives a slower output.
fn is_tame(Response { dt, os, knees }: &Response, lightest: f64) -> bool {
    let (mut delay_per_load, mut delay_per_slope, mut os_per_slope) =
        (dt.1 - os.1 / 2.0, dt.2 - 0.5 - os.2 / 2.0, os.2);
    // With some margin, so that it still holds when the parameters have been rounded.
    let least_per_load = delay_per_load / 50.0;
    let mut is_tame = os.at(0.0, lightest as f32) > 0.0;
    is_tame &= knees
        .first()
        .is_none_or(|&Knee(p, q, ..)| os.at(p + q * lightest as f32, lightest as f32) > 0.0);
    for &Knee(_, q, dt, os) in knees {
        (delay_per_load, delay_per_slope) = (
            delay_per_load - q * (dt - os / 2.0),
            delay_per_slope + dt - os / 2.0,
        );
        os_per_slope += os;
        is_tame &= delay_per_load >= least_per_load;
    }
    is_tame && os_per_slope >= 0.0 && delay_per_slope.abs() < 1.0
}

fn knee_sets(dense: &[(Point, f64)], (a, b): Line) -> Vec<Vec<Line>> {
    let mut sets = vec![Vec::new()];
    for first in [0.15, 0.25, 0.4, 0.6, 1.0] {
        for step in [2.0_f64, 2.6, 3.5] {
            for offset in [0.5, 1.0, 1.6] {
                let (least, most) = span(
                    dense
                        .iter()
                        .map(|(p, _)| p.input_slope / (a * offset + b * p.load)),
                );
                // A knee near the edge of the points would follow noise and extrapolate it.
                let ratios = (0..Response::MAX_KNEES).map(|i| first * step.powi(i as i32));
                let held = ratios.filter(|at| (least * 1.5..most / 1.5).contains(at));
                sets.push(held.map(|at| (at * a * offset, at * b)).collect());
            }
        }
    }
    sets
}

/// The values that are well apart, in order.
fn levels(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|later, earlier| *later <= 1.6 * *earlier);
    values
}

fn with_knees(points: &[(Point, f64)], knees: &[Line]) -> (Response, f64) {
    /// Input slopes that differ by less than about this share say nothing about the slope's effect.
    const LEAST_SPREAD: f64 = 0.03;
    let solve = |target: fn(&Point) -> f64, scale: fn(&Point) -> f64| {
        let terms = |p: &Point| {
            [1.0, p.load, p.input_slope]
                .into_iter()
                .chain(knees.iter().map(|&k| p.beyond(k)))
                .collect()
        };
        let mut rows: Vec<(Vec<f64>, f64, f64)> = points
            .iter()
            .map(|(p, weight)| (terms(p), target(p), scale(p) / weight))
            .collect();
        let (fastest, weight) = &points[0];
        for column in 2..3 + knees.len() {
            let pull = (0..3 + knees.len()).map(|j| {
                if j == column {
                    LEAST_SPREAD * fastest.input_slope
                } else {
                    0.0
                }
            });
            rows.push((pull.collect(), 0.0, scale(fastest) / weight));
        }
        least_squares(&rows)
    };
    let (delay, delay_residual) = solve(|point| point.delay, Point::delay_scale);
    let (os, os_residual) = solve(|point| point.output_slope, |point| point.output_slope);
    // Equation 1 turned round: the delay is what must be right, given the fitted OS.
    let dt = |j: usize| (delay[j] + os[j] / 2.0) as f32;
    let knee = |(i, &(p, q)): (usize, &Line)| Knee(p as f32, q as f32, dt(3 + i), os[3 + i] as f32);
    let response = Response {
        dt: Plane(dt(0), dt(1), dt(2) + 0.5),
        os: Plane(os[0] as f32, os[1] as f32, os[2] as f32),
        knees: knees.iter().enumerate().map(knee).collect(),
    };
    (response, 3.0 * delay_residual + os_residual)
}

#[cfg(test)]
mod tests {
    use super::super::grid;
    use super::*;

    #[test]
    fn the_regions_follow_a_smooth_gate_between_the_points() {
        let gate = |s: f64, c: f64| {
            (
                ((4.0 + 3.0 * c) * (4.0 + 3.0 * c + s)).sqrt(),
                ((8.0 + 6.0 * c) * (8.0 + 6.0 * c + s / 2.0)).sqrt(),
            )
        };
        let (delay, slope) = response(&grid(gate)).delay_and_slope(60.0, 6.0);
        let wanted = gate(60.0, 6.0);
        assert!(
            (f64::from(delay) / wanted.0 - 1.0).abs() < 0.02
                && (f64::from(slope) / wanted.1 - 1.0).abs() < 0.02
        );
    }
}
