//! Fits the piecewise-linear DT and OS equations to measured points.
//!
//! With its critical slopes fixed, such a function is linear in its other parameters. So each fit tries a range of
//! critical slopes, solves least squares for each, and keeps the best. Errors are relative.

mod five_regions;
mod surface;
mod two_regions;

use nalgebra::{DMatrix, DVector};

pub(super) use self::five_regions::response;
pub(super) use self::two_regions::branch;
use crate::delay::Response;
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

    /// The same edge at another input slope, if both its times go as the root of its own slope plus the input's.
    fn continued(&self, input_slope: f64, (a, b): Line) -> Self {
        let step_slope = a + b * self.load;
        let factor = ((step_slope + input_slope) / (step_slope + self.input_slope)).sqrt();
        Self {
            input_slope,
            delay: self.delay * factor,
            output_slope: self.output_slope * factor,
            ..*self
        }
    }

    fn beyond(&self, (p, q): Line) -> f64 {
        (self.input_slope - p - q * self.load).max(0.0)
    }
}

/// `p + q·load`.
type Line = (f64, f64);

/// The coefficients that minimise Σ ((row·x - target) / scale)², and that sum.
pub(super) fn least_squares(rows: &[(Vec<f64>, f64, f64)]) -> (Vec<f64>, f64) {
    let width = rows[0].0.len();
    let matrix = DMatrix::from_fn(rows.len(), width, |i, j| rows[i].0[j] / rows[i].2);
    let targets = DVector::from_fn(rows.len(), |i, _| rows[i].1 / rows[i].2);
    let mut normal = matrix.tr_mul(&matrix);
    // A column that the points say nothing about gets a coefficient of zero.
    (0..width).for_each(|j| normal[(j, j)] = normal[(j, j)] * (1.0 + 1e-9) + 1e-12);
    let solution = normal.cholesky().map_or_else(
        || DVector::zeros(width),
        |c| c.solve(&matrix.tr_mul(&targets)),
    );
    let residual = (&matrix * &solution - targets).norm_squared();
    (solution.as_slice().to_vec(), residual)
}

fn best<T>(candidates: impl IntoIterator<Item = (T, f64)>) -> Option<T> {
    candidates
        .into_iter()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(found, _)| found)
}

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// The output slope against load for the fastest inputs. Critical slopes lie along multiples of this line, because
/// a gate looks the same when its input slope and its whole load grow together.
fn step_slope_line(points: &[Point]) -> Line {
    let fastest = span(points.iter().map(|point| point.input_slope)).0;
    let row = |p: &Point| {
        (
            vec![1.0, p.load],
            p.output_slope,
            p.output_slope * (p.input_slope / fastest).powi(2),
        )
    };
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

/// A model's delay and output slope on the grid that is measured.
#[cfg(test)]
fn grid(model: impl Fn(f64, f64) -> (f64, f64)) -> Vec<Point> {
    let point = |input_slope, load| {
        let (delay, output_slope) = model(input_slope, load);
        Point {
            input_slope,
            load,
            delay,
            output_slope,
        }
    };
    [14.0, 35.0, 90.0, 240.0, 680.0]
        .iter()
        .flat_map(|&s| [0.3, 3.0, 11.0, 50.0].map(|c| point(s, c)))
        .collect()
}
