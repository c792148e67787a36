//! Pairs a simulation's edges with ngspice's, and sums their differences.

use std::collections::BTreeMap;
use std::iter::Sum;

use super::{Transcript, driven_nets};
use crate::{Design, Edge, Library, Logic, NetId, Time};

/// Sums over edges, in picoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Score {
    pub paired: usize,
    /// Edges that only ngspice has, and edges that only the simulation has.
    pub missed: usize,
    pub extra: usize,
    pub time_error: f64,
    pub worst_time_error: f64,
    /// The paired edges' times since the latest input edge.
    pub latency: f64,
    /// These two count only edges that are whole in ngspice.
    pub slope_error: f64,
    pub slope: f64,
    /// What a fit makes least, in nominal slopes. An error counts for less as it nears one, so that the few edges after
    /// a glitch that came or went do not decide.
    pub misfit: f64,
}

/// What an error of the slope counts for in the misfit, beside one of the time, and what an unpaired edge costs.
const SLOPE_WEIGHT: f64 = 0.3;
const UNPAIRED_MISFIT: f64 = 0.55;

impl Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), |sum, score| Self {
            paired: sum.paired + score.paired,
            missed: sum.missed + score.missed,
            extra: sum.extra + score.extra,
            time_error: sum.time_error + score.time_error,
            worst_time_error: sum.worst_time_error.max(score.worst_time_error),
            latency: sum.latency + score.latency,
            slope_error: sum.slope_error + score.slope_error,
            slope: sum.slope + score.slope,
            misfit: sum.misfit + score.misfit,
        })
    }
}

impl Score {
    /// The timing error, the share of edges missed or extra, and the slope error, where there is anything to compare.
    pub fn percentages(&self) -> [Option<f64>; 3] {
        let edges = (
            (self.missed + self.extra) as f64,
            (self.paired + self.missed) as f64,
        );
        [
            (self.time_error, self.latency),
            edges,
            (self.slope_error, self.slope),
        ]
        .map(|(part, whole)| (whole > 0.0).then(|| 100.0 * part / whole))
    }
}

/// Holds ngspice's edges for one circuit and stimulus, and scores simulations of it.
pub(crate) struct Judge {
    /// For each net that cells drive, in time order.
    edges: BTreeMap<NetId, Vec<Edge>>,
    /// The times of the input edges.
    launches_ps: Vec<f64>,
    /// Edges before this time are left out.
    from: Time,
    nominal_slope_ps: f64,
}

impl Judge {
    /// `transcript` gives the input edges. Of `edges`, those on inputs and those at time 0 do not count.
    pub fn new(
        design: &Design,
        library: &Library,
        transcript: &Transcript,
        edges: &[Edge],
        from: Time,
    ) -> Self {
        let mut by_net: BTreeMap<NetId, Vec<Edge>> =
            driven_nets(design).map(|net| (net, Vec::new())).collect();
        for edge in edges
            .iter()
            .filter(|edge| edge.time > Time::ZERO && edge.time >= from)
        {
            by_net.entry(edge.net).and_modify(|edges| edges.push(*edge));
        }
        by_net
            .values_mut()
            .for_each(|edges| edges.sort_by_key(|edge| edge.time));
        let mut launches_ps: Vec<f64> = transcript
            .input_edges(design)
            .map(|edge| edge.time.ps())
            .collect();
        launches_ps.sort_by(f64::total_cmp);
        Self {
            edges: by_net,
            launches_ps,
            from,
            nominal_slope_ps: library.nominal_slope().ps(),
        }
    }

    /// A score for each net that cells drive.
    pub fn score<'a>(
        &'a self,
        transcript: &'a Transcript,
    ) -> impl Iterator<Item = (NetId, Score)> + 'a {
        self.edges
            .iter()
            .map(|(net, real)| (*net, self.score_net(real, &transcript.nets[*net])))
    }

    fn score_net(&self, real: &[Edge], history: &[Edge]) -> Score {
        // A floating net keeps its level. What ngspice does while the simulation says X cannot be judged.
        let (mut level, mut found, mut unknown) = (None, Vec::new(), Vec::new());
        for (i, edge) in history.iter().enumerate() {
            match edge.value.to_bool() {
                Some(high) if level.replace(high) == Some(!high) => {
                    found.extend((edge.time >= self.from).then_some(edge))
                }
                None if edge.value == Logic::X || level.is_none() => {
                    level = None;
                    let end = history
                        .get(i + 1)
                        .map_or(f64::INFINITY, |next| next.time.ps() + next.slope.ps());
                    unknown.push(edge.time.ps() - self.nominal_slope_ps..end);
                }
                _ => {}
            }
        }
        let real: Vec<&Edge> = real
            .iter()
            .filter(|real| !unknown.iter().any(|span| span.contains(&real.time.ps())))
            .collect();
        let launches = &self.launches_ps;
        let latency = |time: f64| {
            time - launches[..launches.partition_point(|&launch| launch <= time)]
                .last()
                .unwrap_or(&0.0)
        };
        let pairs = pair(&real, &found, |time| {
            3.0 * self.nominal_slope_ps + latency(time) / 10.0
        });
        let (missed, extra) = (real.len() - pairs.len(), found.len() - pairs.len());
        let unpaired = Score {
            missed,
            extra,
            misfit: UNPAIRED_MISFIT * (missed + extra) as f64,
            ..Score::default()
        };
        let capped = |error_ps: f64| error_ps / (self.nominal_slope_ps + error_ps);
        let paired = |(i, k): (usize, usize)| {
            let (real, found): (&Edge, &Edge) = (real[i], found[k]);
            let time_error = (found.time.ps() - real.time.ps()).abs();
            let slope = real.slope.ps();
            let slope_error = if slope > 0.0 {
                (found.slope.ps() - slope).abs()
            } else {
                0.0
            };
            Score {
                paired: 1,
                time_error,
                worst_time_error: time_error,
                latency: latency(real.time.ps()),
                slope_error,
                slope,
                misfit: capped(time_error) + SLOPE_WEIGHT * capped(slope_error),
                ..Score::default()
            }
        };
        pairs.into_iter().map(paired).chain([unpaired]).sum()
    }
}

/// Of the ways to pair edges of one direction in order, the one whose pairs fall furthest inside their windows.
fn pair(real: &[&Edge], found: &[&Edge], window: impl Fn(f64) -> f64) -> Vec<(usize, usize)> {
    struct Pairing {
        pair: (usize, usize),
        merit: f64,
        before: Option<usize>,
    }
    let mut links: Vec<Pairing> = Vec::new();
    // The chains worth extending: their last found edges and their merits both rise along this list.
    let mut frontier: Vec<usize> = Vec::new();
    for (i, real) in real.iter().enumerate() {
        let (window, fresh) = (window(real.time.ps()), links.len());
        let near = found.partition_point(|edge| edge.time.ps() <= real.time.ps() - window)
            ..found.partition_point(|edge| edge.time.ps() < real.time.ps() + window);
        for k in near.filter(|&k| found[k].value == real.value) {
            let before = frontier[..frontier.partition_point(|&link| links[link].pair.1 < k)]
                .last()
                .copied();
            let merit = before.map_or(0.0, |link| links[link].merit) + window
                - (found[k].time.ps() - real.time.ps()).abs();
            links.push(Pairing {
                pair: (i, k),
                merit,
                before,
            });
        }
        for (
            new,
            Pairing {
                pair: (_, k),
                merit,
                ..
            },
        ) in links.iter().enumerate().skip(fresh)
        {
            let place = frontier.partition_point(|&link| links[link].pair.1 < *k);
            let rivals =
                frontier[..frontier.partition_point(|&link| links[link].pair.1 <= *k)].last();
            if rivals.is_none_or(|&rival| links[rival].merit < *merit) {
                let beaten = frontier[place..].partition_point(|&link| links[link].merit <= *merit);
                frontier.splice(place..place + beaten, [new]);
            }
        }
    }
    std::iter::successors(frontier.last().copied(), |&link| links[link].before)
        .map(|link| links[link].pair)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missed_glitch_does_not_shift_the_later_pairs() {
        let edge = |(ps, high): (f64, bool)| {
            Edge::new(Time::from_ps(ps), NetId::default(), high.into(), Time::ZERO)
        };
        let real = [(100.0, true), (130.0, false), (200.0, true), (900.0, false)].map(edge);
        let found = [(190.0, true), (910.0, false), (2000.0, true)].map(edge);
        assert_eq!(
            pair(&real.each_ref(), &found.each_ref(), |_| 300.0),
            [(3, 1), (2, 0)]
        );
    }
}
