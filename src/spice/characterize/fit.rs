//! Fits the piecewise-linear DT and OS equations to measured points.
//!
//! With its critical slopes fixed, such a function is linear in its other parameters. So each fit tries a range of
//! critical slopes, solves least squares for each, and keeps the best. Errors are relative.

use nalgebra::{DMatrix, DVector};

use crate::delay::{BranchParameters, Knee, Plane, Regions, Response, SharedSlopes};
use crate::library::FitError;

/// One measured edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Point {
    pub input_slope: f64,
    pub load: f64,
    pub delay: f64,
    pub output_slope: f64,
}

impl Point {
    /// What a delay error is a share of. A delay can be zero, so part of the output slope stands in with it.
    fn delay_scale(&self) -> f64 {
        self.delay.abs() + self.output_slope / 4.0
    }

    fn beyond(&self, (p, q): Line) -> f64 {
        (self.input_slope - p - q * self.load).max(0.0)
    }
}

/// `p + q·load`.
type Line = (f64, f64);

/// The coefficients that minimise Σ ((row·x - target) / scale)², and that sum.
fn least_squares(rows: &[(Vec<f64>, f64, f64)]) -> (Vec<f64>, f64) {
    let width = rows[0].0.len();
    let matrix = DMatrix::from_fn(rows.len(), width, |i, j| rows[i].0[j] / rows[i].2);
    let targets = DVector::from_fn(rows.len(), |i, _| rows[i].1 / rows[i].2);
    let mut normal = matrix.tr_mul(&matrix);
    // A column that the points say nothing about gets a coefficient of zero.
    (0..width).for_each(|j| normal[(j, j)] = normal[(j, j)] * (1.0 + 1e-9) + 1e-12);
    let solution = normal.cholesky().map_or_else(|| DVector::zeros(width), |c| c.solve(&matrix.tr_mul(&targets)));
    let residual = (&matrix * &solution - targets).norm_squared();
    (solution.as_slice().to_vec(), residual)
}

fn best<T>(candidates: impl IntoIterator<Item = (T, f64)>) -> Option<T> {
    candidates.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(found, _)| found)
}

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}

/// The output slope against load for the fastest inputs. Critical slopes lie along multiples of this line, because
/// a gate looks the same when its input slope and its whole load grow together.
fn own_slope(points: &[Point]) -> Line {
    let fastest = span(points.iter().map(|point| point.input_slope)).0;
    let row = |p: &Point| (vec![1.0, p.load], p.output_slope, p.output_slope * (p.input_slope / fastest).powi(2));
    let (line, _) = least_squares(&points.iter().map(row).collect::<Vec<_>>());
    (line[0].max(0.0), line[1].max(0.0))
}

pub(super) fn errors(points: &[Point], response: &Response) -> FitError {
    let (mut delays, mut slopes) = (Vec::new(), Vec::new());
    for point in points {
        let (delay, slope) = response.delay_and_slope(point.input_slope as f32, point.load as f32);
        delays.push((f64::from(delay) - point.delay).abs() / point.delay_scale());
        slopes.push((f64::from(slope) - point.output_slope).abs() / point.output_slope);
    }
    let percent = |share: f64| ((share * 1e3).round() / 10.0) as f32;
    let mean = |shares: &[f64]| percent(shares.iter().sum::<f64>() / shares.len() as f64);
    let worst = |shares: &[f64]| percent(span(shares.iter().copied()).1);
    FitError(mean(&delays), worst(&delays), mean(&slopes), worst(&slopes))
}

/// Fits up to five regions. There must be a point.
pub(super) fn response(points: &[Point]) -> Response {
    let (slopes, loads) = (levels(points.iter().map(|p| p.input_slope)), levels(points.iter().map(|p| p.load)));
    let own = own_slope(points);
    let dense = densify(points, own, &slopes, &loads);
    let (fastest, slowest) = span(points.iter().map(|point| point.input_slope));
    if loads.len() == 1 {
        let count = if slopes.len() > 4 { Response::MAX_KNEES } else { slopes.len().saturating_sub(2) };
        let knee = |i: usize| (fastest * (slowest / fastest).powf((i + 1) as f64 / (count + 1) as f64), 0.0);
        return with_knees(&dense, &(0..count).map(knee).collect::<Vec<_>>()).0;
    }
    let mut sets = vec![Vec::new()];
    for first in [0.15, 0.25, 0.4, 0.6, 1.0] {
        for step in [2.0_f64, 2.6, 3.5] {
            for offset in [0.5, 1.0, 1.6] {
                let (least, most) = span(dense.iter().map(|(p, _)| p.input_slope / (own.0 * offset + own.1 * p.load)));
                // A knee near the edge of the points would follow noise and extrapolate it.
                let ratios = (0..Response::MAX_KNEES).map(|i| first * step.powi(i as i32));
                let held = ratios.filter(|at| (least * 1.5..most / 1.5).contains(at));
                sets.push(held.map(|at| (at * own.0 * offset, at * own.1)).collect());
            }
        }
    }
    best(sets.iter().map(|knees| with_knees(&dense, knees))).unwrap_or_default()
}

/// The values that are well apart, in order.
fn levels(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup_by(|later, earlier| *later <= 1.6 * *earlier);
    values
}

/// Points on a fine grid, each with its weight, from a smooth surface through the measured ones.
///
/// Planes fitted to the measured points alone meet in corners that stand up to a fifth off the truth between them.
fn densify(points: &[Point], own: Line, slopes: &[f64], loads: &[f64]) -> Vec<(Point, f64)> {
    /// Powers of the two coordinates.
    const TERMS: [(i32, i32); 10] = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (0, 1), (1, 1), (2, 1), (0, 2), (1, 2)];
    /// Where the points leave a term open, this holds it near zero.
    const STIFFNESS: f64 = 0.003;
    let (typical_slope, typical_load) = (slopes[slopes.len() / 2], 1.5 * loads[loads.len().min(2) - 1]);
    let own = |load: f64| (own.0 + own.1 * load).max(0.1);
    // In these coordinates, and over this scale, delay and slope are nearly flat.
    let place = |slope: f64, load: f64| [(1.0 + slope / own(load)).ln(), own(load).ln()];
    let scale = |slope: f64, load: f64| (own(load) * (own(load) + slope)).sqrt();
    let terms = |slope: f64, load: f64| -> Vec<f64> {
        let ([x, y], [x0, y0]) = (place(slope, load), place(typical_slope, typical_load));
        let is_known =
            |&&(i, j): &&(i32, i32)| (j as usize) < loads.len() && (i as usize) < slopes.len().max(2) + loads.len() / 3;
        TERMS.iter().filter(is_known).map(|&(i, j)| (x - x0).powi(i) * (y - y0).powi(j)).collect()
    };
    let surface = |target: fn(&Point) -> f64| {
        let row = |p: &Point| (terms(p.input_slope, p.load), target(p) / scale(p.input_slope, p.load), 1.0);
        let mut rows: Vec<_> = points.iter().map(row).collect();
        let width = rows[0].0.len();
        rows.extend((1..width).map(|j| ((0..width).map(|k| if k == j { STIFFNESS } else { 0.0 }).collect(), 0.0, 1.0)));
        let (x, _) = least_squares(&rows);
        move |slope, load| scale(slope, load) * terms(slope, load).iter().zip(&x).map(|(term, x)| term * x).sum::<f64>()
    };
    let (delay, output_slope) = (surface(|point| point.delay), surface(|point| point.output_slope));
    let steps = |(low, high): (f64, f64), count: i32| {
        (0..count).map(move |i| low * (high / low).powf(f64::from(i) / f64::from((count - 1).max(1))))
    };
    let floor = typical_load / 4.0 + 1e-9;
    let mut dense = Vec::new();
    for load in steps(span(points.iter().map(|point| point.load + floor)), if loads.len() > 1 { 8 } else { 1 }) {
        for input_slope in steps(span(points.iter().map(|point| point.input_slope)), 13) {
            // Most edges of a real circuit are near the middle of the range, so errors there count most.
            let weight =
                1.0 / (1.0 + (input_slope / typical_slope).ln().powi(2) + (load / (typical_load + floor)).ln().powi(2));
            // Far from every measured point the surface is a guess.
            let distance =
                |p: &Point| (p.input_slope / input_slope).ln().powi(2) + ((p.load + floor) / load).ln().powi(2) / 2.0;
            let weight =
                weight * (-(points.iter().map(distance).fold(f64::MAX, f64::min) / 0.5).powi(2)).exp().max(1e-3);
            let (load, least) = ((load - floor).max(0.0), own(load - floor) / 4.0);
            dense.push((
                Point {
                    input_slope,
                    load,
                    delay: delay(input_slope, load),
                    output_slope: output_slope(input_slope, load).max(least),
                },
                weight,
            ));
        }
    }
    dense
}

fn with_knees(points: &[(Point, f64)], knees: &[Line]) -> (Response, f64) {
    /// Input slopes that differ by less than about this share say nothing about the slope's effect.
    const LEAST_SPREAD: f64 = 0.03;
    let solve = |target: fn(&Point) -> f64, scale: fn(&Point) -> f64| {
        let terms =
            |p: &Point| [1.0, p.load, p.input_slope].into_iter().chain(knees.iter().map(|&k| p.beyond(k))).collect();
        let mut rows: Vec<(Vec<f64>, f64, f64)> =
            points.iter().map(|(p, weight)| (terms(p), target(p), scale(p) / weight)).collect();
        let (fastest, weight) = &points[0];
        for column in 2..3 + knees.len() {
            let pull = (0..3 + knees.len()).map(|j| if j == column { LEAST_SPREAD * fastest.input_slope } else { 0.0 });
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

/// One of the paper's two-region equations. `fast` and `slow` are the input slope's coefficients; those not given
/// are fitted, and all are returned.
fn two_regions(points: &[Point], rows: &[(f64, f64)], fast: Option<f64>, slow: Option<f64>) -> (Regions, f64, f64) {
    let (a, b) = own_slope(points);
    let lines = (0..14).flat_map(|i| [0.5, 1.0, 2.0].map(|offset| (0.15 * 1.35_f64.powi(i), offset)));
    let attempt = |(ratio, offset): (f64, f64)| {
        let line = (ratio * a * offset, ratio * b);
        let row = |(point, &(target, scale)): (&Point, &(f64, f64))| {
            let slow_part = point.beyond(line);
            let parts = [(fast, point.input_slope - slow_part), (slow, slow_part)];
            let known: f64 = parts.iter().map(|(m, part)| m.unwrap_or(0.0) * part).sum();
            let free = parts.map(|(m, part)| if m.is_some() { 0.0 } else { part });
            (vec![1.0, point.load, free[0], free[1]], target - known, scale)
        };
        let (x, residual) = least_squares(&points.iter().zip(rows).map(row).collect::<Vec<_>>());
        let (fast, slow) = (fast.unwrap_or(x[2]), slow.unwrap_or(x[3]));
        let (c, d) = (x[0] - (slow - fast) * line.0, x[1] - (slow - fast) * line.1);
        ((Regions { a: x[0] as f32, b: x[1] as f32, c: c as f32, d: d as f32 }, fast, slow), residual)
    };
    best(lines.map(attempt)).unwrap_or_default()
}

/// Fits the paper's equations 2 and 4, with the given m, m1 and m2 or else with the best for these points.
pub(super) fn branch(points: &[Point], shared: Option<SharedSlopes>) -> (BranchParameters, SharedSlopes) {
    let given = |pick: fn(SharedSlopes) -> f32| shared.map(|shared| f64::from(pick(shared)));
    let rows: Vec<_> = points.iter().map(|point| (point.output_slope, point.output_slope)).collect();
    let (os, _, m) = two_regions(points, &rows, Some(0.0), given(|shared| shared.m));
    let fitted =
        BranchParameters { os, dt: Regions::default() }.response(SharedSlopes { m: m as f32, m1: 0.0, m2: 0.0 });
    let dt_row = |point: &Point| {
        let os = f64::from(fitted.dt_and_os(point.input_slope as f32, point.load as f32).1);
        (point.delay + point.input_slope / 2.0 + os / 2.0, point.delay_scale())
    };
    let rows: Vec<_> = points.iter().map(dt_row).collect();
    let (dt, m1, m2) = two_regions(points, &rows, given(|shared| shared.m1), given(|shared| shared.m2));
    (BranchParameters { os, dt }, SharedSlopes { m: m as f32, m1: m1 as f32, m2: m2 as f32 })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(model: impl Fn(f64, f64) -> (f64, f64)) -> Vec<Point> {
        let point = |input_slope, load| {
            let (delay, output_slope) = model(input_slope, load);
            Point { input_slope, load, delay, output_slope }
        };
        [14.0, 35.0, 90.0, 240.0, 680.0].iter().flat_map(|&s| [0.3, 3.0, 11.0, 50.0].map(|c| point(s, c))).collect()
    }

    #[test]
    fn the_regions_follow_a_smooth_gate_between_the_points() {
        let gate = |s: f64, c: f64| {
            (((4.0 + 3.0 * c) * (4.0 + 3.0 * c + s)).sqrt(), ((8.0 + 6.0 * c) * (8.0 + 6.0 * c + s / 2.0)).sqrt())
        };
        let (delay, slope) = response(&grid(gate)).delay_and_slope(60.0, 6.0);
        let wanted = gate(60.0, 6.0);
        assert!((f64::from(delay) / wanted.0 - 1.0).abs() < 0.02 && (f64::from(slope) / wanted.1 - 1.0).abs() < 0.02);
    }

    #[test]
    fn the_papers_parameters_are_recovered() {
        let points = grid(|s, c| {
            let os = (20.0 + 8.0 * c).max(15.0 + 6.0 * c + 0.25 * s);
            ((30.0 + 9.0 * c + 0.9 * s).min(36.0 + 11.4 * c + 0.7 * s) - s / 2.0 - os / 2.0, os)
        });
        let (parameters, shared) = branch(&points, None);
        assert!(
            (shared.m - 0.25).abs() < 0.02 && (shared.m1 - 0.9).abs() < 0.04 && (shared.m2 - 0.7).abs() < 0.02,
            "{shared:?}"
        );
        assert!((parameters.os.b - 8.0).abs() < 0.2 && (parameters.dt.b - 9.0).abs() < 0.3, "{parameters:?}");
    }
}
