//! A smooth surface through an arc's measured points.

use super::{Line, Point, least_squares, span};

/// Points on a fine grid, each with its weight, from a smooth surface through the measured ones.
///
/// Planes fitted to the measured points alone meet in corners that stand up to a fifth off the truth between them.
/// `stiffness` is how firmly terms that the points leave open are held near zero.
pub(super) fn densify(
    points: &[Point],
    step_line: Line,
    slopes: &[f64],
    loads: &[f64],
    stiffness: f64,
) -> Vec<(Point, f64)> {
    /// Powers of the two coordinates.
    const TERMS: [(i32, i32); 10] = [
        (0, 0),
        (1, 0),
        (2, 0),
        (3, 0),
        (4, 0),
        (0, 1),
        (1, 1),
        (2, 1),
        (0, 2),
        (1, 2),
    ];
    let (typical_slope, typical_load) = (
        slopes[slopes.len() / 2],
        1.5 * loads[loads.len().min(2) - 1],
    );
    let step_slope = |load: f64| (step_line.0 + step_line.1 * load).max(0.1);
    // In these coordinates, and over this scale, delay and slope are nearly flat.
    let place =
        |slope: f64, load: f64| [(1.0 + slope / step_slope(load)).ln(), step_slope(load).ln()];
    let scale = |slope: f64, load: f64| (step_slope(load) * (step_slope(load) + slope)).sqrt();
    let terms = |slope: f64, load: f64| -> Vec<f64> {
        let ([x, y], [x0, y0]) = (place(slope, load), place(typical_slope, typical_load));
        let is_known = |&&(i, j): &&(i32, i32)| {
            (j as usize) < loads.len() && (i as usize) < slopes.len().max(2) + loads.len() / 3
        };
        TERMS
            .iter()
            .filter(is_known)
            .map(|&(i, j)| (x - x0).powi(i) * (y - y0).powi(j))
            .collect()
    };
    let surface = |target: fn(&Point) -> f64| {
        let row = |p: &Point| {
            (
                terms(p.input_slope, p.load),
                target(p) / scale(p.input_slope, p.load),
                1.0,
            )
        };
        let mut rows: Vec<_> = points.iter().map(row).collect();
        let width = rows[0].0.len();
        rows.extend((1..width).map(|j| {
            (
                (0..width)
                    .map(|k| if k == j { stiffness } else { 0.0 })
                    .collect(),
                0.0,
                1.0,
            )
        }));
        let (x, _) = least_squares(&rows);
        move |slope, load| {
            scale(slope, load)
                * terms(slope, load)
                    .iter()
                    .zip(&x)
                    .map(|(term, x)| term * x)
                    .sum::<f64>()
        }
    };
    let (delay, output_slope) = (
        surface(|point| point.delay),
        surface(|point| point.output_slope),
    );
    let steps = |(low, high): (f64, f64), count: i32| {
        (0..count)
            .map(move |i| low * (high / low).powf(f64::from(i) / f64::from((count - 1).max(1))))
    };
    let floor = typical_load / 4.0 + 1e-9;
    let mut dense = Vec::new();
    for load in steps(
        span(points.iter().map(|point| point.load + floor)),
        if loads.len() > 1 { 8 } else { 1 },
    ) {
        for input_slope in steps(span(points.iter().map(|point| point.input_slope)), 13) {
            // Most edges of a real circuit are near the middle of the range, so errors there count most.
            let weight = 1.0
                / (1.0
                    + (input_slope / typical_slope).ln().powi(2)
                    + (load / (typical_load + floor)).ln().powi(2));
            // Far from every measured point the surface is a guess.
            let distance = |p: &Point| {
                (p.input_slope / input_slope).ln().powi(2)
                    + ((p.load + floor) / load).ln().powi(2) / 2.0
            };
            let weight = weight
                * (-(points.iter().map(distance).fold(f64::MAX, f64::min) / 0.5).powi(2))
                    .exp()
                    .max(1e-3);
            let (load, least) = ((load - floor).max(0.0), step_slope(load - floor) / 4.0);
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
