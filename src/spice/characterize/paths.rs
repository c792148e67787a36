//! Fits all of a cell's arcs together, so that errors do not add up on the way from an input to an output.
//!
//! Each arc is fitted to its cause as the arcs before it give that cause, not as it was measured: what one fit misses,
//! the next makes good. An output's arc that several paths share cannot suit them all, so what is left of each path's
//! error is then handed back to the stages before, which are that path's own.

use super::fit::{self, Point};
use crate::delay::Response;
use crate::library::FitError;

/// An edge's time and slope.
type Timing = (f64, f64);

/// A stage's edge and the edge that caused it.
pub(super) struct Sample {
    pub arc: usize,
    pub node: usize,
    /// The stage's other inputs that moved, as bits.
    pub with: u32,
    pub cause_node: usize,
    pub cause: Timing,
    /// The sample that holds the cause, if one does.
    pub cause_sample: Option<usize>,
    pub effect: Timing,
    /// The load from outside, if the node is an output.
    pub load: Option<f64>,
    /// Whether the outputs had the typical load, the only one at which every path is measured.
    pub is_typical: bool,
}

struct Fitter<'a> {
    samples: &'a [Sample],
    /// The samples of each arc.
    members: Vec<Vec<usize>>,
    /// What each sample's edge should be, and what the fits so far give.
    wanted: Vec<Timing>,
    given: Vec<Timing>,
    fits: Vec<Option<(Response, FitError)>>,
}

/// A fit for each arc. An output's arc that was seen at only one load gets none; the kernel uses the nearest other.
pub(super) fn fit_paths(samples: &[Sample], arcs: usize) -> Vec<Option<(Response, FitError)>> {
    let measured: Vec<Timing> = samples.iter().map(|sample| sample.effect).collect();
    let mut members = vec![Vec::new(); arcs];
    samples
        .iter()
        .enumerate()
        .for_each(|(i, sample)| members[sample.arc].push(i));
    let mut fitter = Fitter {
        samples,
        members,
        wanted: measured.clone(),
        given: measured,
        fits: vec![None; arcs],
    };
    let can_fit = |members: &[usize]| {
        members
            .iter()
            .any(|&i| samples[i].load.is_none() || samples[i].load != samples[members[0]].load)
    };
    let mut order: Vec<usize> = (0..arcs)
        .filter(|&arc| can_fit(&fitter.members[arc]))
        .collect();
    order.sort_by_cached_key(|&arc| {
        fitter.members[arc]
            .iter()
            .map(|&i| fitter.causes(i).count())
            .max()
    });
    order.iter().for_each(|&arc| fitter.fit(arc, true));
    fitter.hand_back();
    order
        .iter()
        .for_each(|&arc| fitter.fit(arc, samples[fitter.members[arc][0]].load.is_none()));
    fitter.fits
}

impl Fitter<'_> {
    /// The samples that lead to sample `i`, nearest first.
    fn causes(&self, i: usize) -> impl Iterator<Item = usize> {
        // Noise could make two edges each other's cause.
        std::iter::successors(self.samples[i].cause_sample, |&k| {
            self.samples[k].cause_sample
        })
        .take(64)
    }

    /// Works out the arc's edges from their causes, after fitting it if `anew`.
    fn fit(&mut self, arc: usize, anew: bool) {
        let (samples, members) = (self.samples, &self.members[arc]);
        let causes: Vec<Timing> = members
            .iter()
            .map(|&i| {
                samples[i]
                    .cause_sample
                    .map_or(samples[i].cause, |k| self.given[k])
            })
            .collect();
        // An inner node feels the outputs' load a little. That is left to the outputs' arcs, which know the load.
        let has_typical = members.iter().any(|&i| samples[i].is_typical);
        let counts = |&(&i, _): &(&usize, &Timing)| {
            samples[i].load.is_some() || samples[i].is_typical || !has_typical
        };
        let point = |(&i, cause): (&usize, &Timing)| Point {
            input_slope: cause.1,
            load: samples[i].load.unwrap_or(0.0),
            delay: self.wanted[i].0 - cause.0,
            output_slope: self.wanted[i].1,
        };
        let points: Vec<Point> = members
            .iter()
            .zip(&causes)
            .filter(counts)
            .map(point)
            .collect();
        let response = self.fits[arc]
            .take()
            .filter(|_| !anew)
            .map_or_else(|| fit::response(&points), |(response, _)| response);
        for (&i, cause) in members.iter().zip(&causes) {
            let (delay, slope) =
                response.delay_and_slope(cause.1 as f32, samples[i].load.unwrap_or(0.0) as f32);
            self.given[i] = (cause.0 + f64::from(delay), f64::from(slope));
        }
        let error = fit::errors(&points, &response);
        self.fits[arc] = Some((response, error));
    }

    /// Moves each inner edge by the mean error of the output edges that it leads to.
    fn hand_back(&mut self) {
        let mut errors = vec![Vec::new(); self.samples.len()];
        for (i, _) in self
            .samples
            .iter()
            .enumerate()
            .filter(|(_, sample)| sample.is_typical && sample.load.is_some())
        {
            let inner = self
                .causes(i)
                .take_while(|&k| self.samples[k].load.is_none());
            inner.for_each(|k| errors[k].push(self.wanted[i].0 - self.given[i].0));
        }
        for (i, path_errors) in errors
            .iter()
            .enumerate()
            .filter(|(_, path_errors)| !path_errors.is_empty())
        {
            self.wanted[i].0 =
                self.given[i].0 + path_errors.iter().sum::<f64>() / path_errors.len() as f64;
        }
    }
}
