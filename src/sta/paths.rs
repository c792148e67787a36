//! The worst paths, in order, and the required times that the ends put on every net.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::arrivals::Start;
use super::ends::{End, Place};
use super::{Analysis, Times};
use crate::transition::MinMax::{self, Max};
use crate::transition::RiseFall;

/// A link of a path, with the directions at its two ends.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub link: usize,
    pub edges: [RiseFall; 2],
}

pub(crate) struct TimingPath {
    pub(super) start: Start,
    /// The net on which it starts, and the direction there.
    pub(super) first: (u32, RiseFall),
    pub(super) steps: Vec<Step>,
    /// With this path's own arrival.
    pub(super) end: End,
}

/// The last part of a path, by its first net.
#[derive(Clone, Copy)]
struct Tail {
    end: usize,
    net: u32,
    arrival: usize,
    rise_fall: RiseFall,
    /// How much better its worst path is than the end's worst.
    lead_ps: f64,
    /// Its first step, and the tail after that.
    rest: Option<(Step, usize)>,
    /// With this it is a whole path.
    start: Option<Start>,
}

impl Analysis<'_> {
    /// The `count` worst paths of a corner, with at most `per_end` to one endpoint.
    ///
    /// Each is traced back along its worst steps, and every other step on the way is kept as a later candidate.
    pub fn paths(&self, min_max: MinMax, count: usize, per_end: usize) -> Vec<TimingPath> {
        let ends = &self.ends[min_max];
        let (mut tails, mut waiting, mut paths) = (Vec::<Tail>::new(), BinaryHeap::new(), Vec::new());
        let (mut taken, mut next_end) = (FxHashMap::<Place, usize>::default(), 0);
        let key = |end: usize, lead_ps: f64| (ends[end].rank().0, ((ends[end].rank().1 + lead_ps) * 1e6) as i64);
        while paths.len() < count {
            let is_next_worse = |&Reverse((known, _)): &Reverse<(_, usize)>| key(next_end, 0.0) < known;
            let mut at = if next_end < ends.len() && waiting.peek().is_none_or(is_next_worse) {
                let End { net, arrival, rise_fall, .. } = ends[next_end];
                tails.push(Tail { end: next_end, net, arrival, rise_fall, lead_ps: 0.0, rest: None, start: None });
                next_end += 1;
                tails.len() - 1
            } else if let Some(Reverse((_, tail))) = waiting.pop() {
                tail
            } else {
                break;
            };
            let taken = taken.entry(ends[tails[at].end].place).or_default();
            if *taken >= per_end {
                continue;
            }
            while tails[at].start.is_none() {
                let first = tails.len();
                tails.extend(self.longer(min_max, tails[at], at));
                let Some(worst) = (first..tails.len()).min_by(|&a, &b| tails[a].lead_ps.total_cmp(&tails[b].lead_ps))
                else {
                    break;
                };
                let others = (first..tails.len()).filter(|&other| other != worst && per_end > 1);
                waiting.extend(others.map(|other| Reverse((key(tails[other].end, tails[other].lead_ps), other))));
                at = worst;
            }
            let Tail { end, net, rise_fall, lead_ps, rest, start: Some(start), .. } = tails[at] else { continue };
            let steps = std::iter::successors(rest, |&(_, next)| tails[next].rest).map(|(step, _)| step).collect();
            let arrival_ps = ends[end].arrival_ps + if min_max == Max { -lead_ps } else { lead_ps };
            let path = TimingPath { start, first: (net, rise_fall), steps, end: End { arrival_ps, ..ends[end] } };
            // Several checks at one pin see the same path.
            if !paths.iter().any(|known: &TimingPath| known.is_same(&path)) {
                *taken += 1;
                paths.push(path);
            }
        }
        paths
    }

    /// Each way to make a tail, which is at `index`, one step longer or to start it.
    fn longer(&self, min_max: MinMax, tail: Tail, index: usize) -> Vec<Tail> {
        let (arrivals, reached) = (&self.arrivals, self.arrivals.all[tail.arrival]);
        let lead = |time: f32| tail.lead_ps + f64::from((reached.times[min_max][tail.rise_fall] - time).abs());
        let mut found = Vec::new();
        for &start in arrivals.starts_on(tail.net).iter().filter(|start| start.arrival.tag == reached.tag) {
            found.push(Tail {
                lead_ps: lead(start.arrival.times[min_max][tail.rise_fall]),
                start: Some(start),
                ..tail
            });
        }
        for (link, from) in
            self.graph.links_into(tail.net).filter(|entry| entry.1.carries()).map(|(i, link)| (i, link.from))
        {
            for arrival in
                arrivals.range(from).filter(|&i| arrivals.tags.crossed(arrivals.all[i].tag, link) == reached.tag)
            {
                found.extend(RiseFall::BOTH.map(|rise_fall| {
                    let time = arrivals.all[arrival].times[min_max][rise_fall]
                        + self.delays.links[link][rise_fall][min_max][tail.rise_fall];
                    let rest = Some((Step { link, edges: [rise_fall, tail.rise_fall] }, index));
                    Tail { net: from, arrival, rise_fall, lead_ps: lead(time), rest, ..tail }
                }));
            }
        }
        found.retain(|tail| tail.lead_ps.is_finite());
        found
    }

    /// For each arrival, the slack of the worst checked path through it. It is infinite where there is none.
    pub(super) fn slacks(&self) -> Vec<Times> {
        let arrivals = &self.arrivals;
        let mut slacks = vec![[[f32::INFINITY; 2]; 2]; arrivals.all.len()];
        for end in self.ends.iter().flatten().filter(|end| end.required.is_some()) {
            let slack = &mut slacks[end.arrival][end.min_max][end.rise_fall];
            *slack = slack.min(end.rank().1 as f32);
        }
        for &net in self.graph.order.iter().rev() {
            for (arrival, min_max, rise_fall) in arrivals
                .range(net)
                .flat_map(|i| MinMax::with_edges().map(move |(min_max, rise_fall)| (i, min_max, rise_fall)))
            {
                let lead_ps = slacks[arrival][min_max][rise_fall].into();
                let tail = Tail { end: 0, net, arrival, rise_fall, lead_ps, rest: None, start: None };
                for before in self.longer(min_max, tail, 0).into_iter().filter(|before| before.start.is_none()) {
                    let slack = &mut slacks[before.arrival][min_max][before.rise_fall];
                    *slack = slack.min(before.lead_ps as f32);
                }
            }
        }
        slacks
    }
}

impl TimingPath {
    fn is_same(&self, other: &Self) -> bool {
        let key =
            |path: &Self| (path.end.place, path.first, path.start.arrival.tag, path.start.offsets_ps, path.steps.len());
        key(self) == key(other)
            && self.steps.iter().zip(&other.steps).all(|(a, b)| (a.link, a.edges) == (b.link, b.edges))
    }
}
