//! One-sided fits: the linear function that lies above every sample, and as little as it can.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::diagnostic::{Diagnostic, Result};

/// What a weight costs beside the mean excess. Of fits that are nearly as good it picks the tamest, which does better
/// between the samples, and it leaves a term that no sample shows at zero.
const RESTRAINT: f64 = 5e-4;
/// A weight's limit, as a multiple of what makes its term as large as a sample. It keeps early rounds finite.
const LIMIT: f64 = 1e3;
const TOLERANCE: f64 = 1e-5;

#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub terms: Vec<f32>,
    pub value: f32,
    /// What an excess over the value is a share of.
    pub size: f32,
}

/// The terms' weights, which may be negative if `is_signed`.
///
/// Few samples touch the answer, so the linear programme starts with none and takes in those that it is below.
pub(super) fn fit_above(samples: &[Sample], is_signed: bool) -> Result<Vec<f32>> {
    let failure = |cause: &dyn std::fmt::Display| {
        Diagnostic::error(format!("the estimates cannot be fitted: {cause}"))
    };
    let count = samples
        .first()
        .ok_or_else(|| failure(&"too few gates switch in ngspice"))?
        .terms
        .len();
    let share =
        |sample: &Sample, value: f32| f64::from(value / sample.size.abs().max(f32::MIN_POSITIVE));
    let mean = |each: &dyn Fn(&Sample) -> f64| {
        samples.iter().map(each).sum::<f64>() / samples.len() as f64
    };
    let scales: Vec<f64> = (0..count)
        .map(|k| {
            mean(&|sample| share(sample, sample.terms[k]).powi(2))
                .sqrt()
                .max(1e-9)
        })
        .collect();
    let term = |sample: &Sample, k: usize| share(sample, sample.terms[k]) / scales[k];
    let signs: &[f64] = if is_signed { &[1.0, -1.0] } else { &[1.0] };

    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let mut variables = Vec::new();
    for (k, &sign) in (0..count).flat_map(|k| signs.iter().map(move |sign| (k, sign))) {
        variables.push((
            problem.add_var(
                sign * mean(&|sample| term(sample, k)) + RESTRAINT,
                (0.0, LIMIT),
            ),
            k,
            sign,
        ));
    }
    let (mut weights, mut waiting) = (vec![-1.0; count], Vec::from_iter(samples));
    loop {
        let excess = |sample: &Sample| {
            (0..count)
                .map(|k| weights[k] * term(sample, k))
                .sum::<f64>()
                - share(sample, sample.value)
        };
        let mut ranked: Vec<(f64, &Sample)> = waiting
            .iter()
            .map(|&sample| (excess(sample), sample))
            .collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let below = ranked
            .iter()
            .take_while(|(excess, _)| *excess < -TOLERANCE)
            .count()
            .min(2 * count);
        if below == 0 {
            return Ok(weights
                .iter()
                .zip(&scales)
                .map(|(weight, scale)| (weight / scale) as f32)
                .collect());
        }
        for (_, sample) in ranked.drain(..below) {
            let row = variables
                .iter()
                .map(|&(variable, k, sign)| (variable, sign * term(sample, k)));
            let row: Vec<_> = row.filter(|entry| entry.1 != 0.0).collect();
            problem.add_constraint(row, ComparisonOp::Ge, share(sample, sample.value));
        }
        waiting = ranked.into_iter().map(|(_, sample)| sample).collect();
        let solution = problem.solve().map_err(|cause| failure(&cause))?;
        let solution = solution
            .into_solution()
            .map_err(|_| failure(&"the solver stopped early"))?;
        weights.fill(0.0);
        variables
            .iter()
            .for_each(|&(variable, k, sign)| weights[k] += sign * solution.var_value(variable));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_above_a_dome_is_its_tangent_in_the_middle() {
        // The tangent of 30 - x² at x = 2 is 34 - 4x. The third term is never seen.
        let sample = |x: f32| Sample {
            terms: vec![1.0, x, 0.0],
            value: 30.0 - x * x,
            size: 1.0,
        };
        let samples = Vec::from_iter((0..=400).map(|i| sample(i as f32 / 100.0)));
        let fit = fit_above(&samples, true).unwrap();
        assert!(
            (fit[0] - 34.0).abs() < 0.1 && (fit[1] + 4.0).abs() < 0.05 && fit[2] == 0.0,
            "{fit:?}"
        );
        let level = fit_above(&samples, false).unwrap();
        assert!(
            (level[0] - 30.0).abs() < 1e-3 && level[1] == 0.0,
            "{level:?}"
        );
    }
}
