//! The worst paths, in order, and the required times that the ends put on every net.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::arrivals::Start;
use super::ends::{End, Required};
use super::graph::Place;
use super::trace::{Before, Point, Tracer};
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
    /// With this path's own arrival and credit.
    pub(super) end: End,
}

/// The last part of a path, by its first point.
#[derive(Clone, Copy)]
struct Tail {
    end: usize,
    point: Point,
    /// How much better the arrival of its worst path is than the worst at the end.
    lead_ps: f64,
    /// Its first step, and the tail after that.
    rest: Option<(Step, usize)>,
    /// With this it is a whole path.
    start: Option<Start>,
}

impl Analysis<'_> {
    fn tracer(&self) -> Tracer<'_> {
        Tracer {
            graph: &self.graph,
            delays: &self.delays,
            arrivals: &self.arrivals,
            clock_paths: &self.clock_paths,
        }
    }

    /// An end as one path to it has it. A path that is not yet whole has no credit.
    fn end_of(&self, min_max: MinMax, tail: &Tail) -> End {
        let end = self.ends[min_max][tail.end];
        let credit = |required: Required| {
            let capture = required.capture.and_then(|capture| capture.at);
            let credit_ps = tail.start.map_or(0.0, |start| {
                self.tracer().credit_ps(&start, capture, min_max)
            });
            if required.borrowed_ps.is_some() {
                required
            } else {
                Required {
                    credit_ps: if min_max == Max {
                        credit_ps
                    } else {
                        -credit_ps
                    },
                    ..required
                }
            }
        };
        let lead_ps = tail.lead_ps - end.lead_ps;
        End {
            arrival_ps: end.arrival_ps + if min_max == Max { -lead_ps } else { lead_ps },
            required: end.required.map(credit),
            ..end
        }
    }

    /// The `count` worst paths of a corner, with at most `per_end` to one endpoint.
    ///
    /// Tails grow from the ends back, the worst first. No point is passed more often for an end than it has paths.
    pub fn paths(&self, min_max: MinMax, count: usize, per_end: usize) -> Vec<TimingPath> {
        let ends = &self.ends[min_max];
        let (mut tails, mut waiting, mut paths) = (
            Vec::<Tail>::new(),
            BinaryHeap::new(),
            Vec::<TimingPath>::new(),
        );
        let (mut taken, mut passed, mut next_end) = (
            FxHashMap::<Place, usize>::default(),
            FxHashMap::default(),
            0,
        );
        let rank = |end: &End| (end.rank().0, (end.rank().1 * 1e6).round() as i64);
        while paths.len() < count {
            let is_next_worse =
                |&Reverse((known, ..)): &Reverse<(_, usize, i64, Reverse<usize>)>| {
                    rank(&ends[next_end]) < known
                };
            let at = if next_end < ends.len() && waiting.peek().is_none_or(is_next_worse) {
                tails.push(Tail {
                    end: next_end,
                    point: ends[next_end].point,
                    lead_ps: 0.0,
                    rest: None,
                    start: None,
                });
                next_end += 1;
                tails.len() - 1
            } else if let Some(Reverse((.., Reverse(tail)))) = waiting.pop() {
                tail
            } else {
                break;
            };
            let (tail, taken) = (
                tails[at],
                taken.entry(ends[tails[at].end].place).or_default(),
            );
            if *taken >= per_end {
                continue;
            }
            if let Some(start) = tail.start {
                let steps = std::iter::successors(tail.rest, |&(_, next)| tails[next].rest)
                    .map(|(step, _)| step)
                    .collect();
                let path = TimingPath {
                    start,
                    first: (tail.point.net, tail.point.rise_fall),
                    steps,
                    end: self.end_of(min_max, &tail),
                };
                // Several checks at one pin see the same path.
                if !paths.iter().any(|known| known.is_same(&path)) {
                    *taken += 1;
                    paths.push(path);
                }
                continue;
            }
            let passes: &mut usize = passed.entry((tail.end, tail.point)).or_default();
            *passes += 1;
            for (before, lead_ps) in if *passes <= per_end {
                self.tracer().before(tail.point, min_max)
            } else {
                Vec::new()
            } {
                let tail = Tail {
                    lead_ps: tail.lead_ps + lead_ps,
                    ..tail
                };
                let tail = match before {
                    Before::Start(start) => Tail {
                        start: Some(start),
                        ..tail
                    },
                    Before::Link(link, point) => Tail {
                        point,
                        rest: Some((
                            Step {
                                link,
                                edges: [point.rise_fall, tail.point.rise_fall],
                            },
                            at,
                        )),
                        ..tail
                    },
                };
                let own = rank(&self.end_of(min_max, &tail));
                waiting.push(Reverse((
                    own.max(rank(&ends[tail.end])),
                    tail.end,
                    own.1,
                    Reverse(tails.len()),
                )));
                tails.push(tail);
            }
        }
        paths
    }

    /// For each arrival, the slack of the worst checked path through it, with the credit of its end's worst. It is
    /// infinite where there is none.
    pub(super) fn slacks(&self) -> Vec<Times> {
        let mut slacks = vec![[[f32::INFINITY; 2]; 2]; self.arrivals.all.len()];
        for end in self
            .ends
            .iter()
            .flatten()
            .filter(|end| end.required.is_some())
        {
            let slack = &mut slacks[end.point.arrival][end.min_max][end.point.rise_fall];
            *slack = slack.min(end.rank().1 as f32);
        }
        for &net in self.graph.order.iter().rev() {
            for (arrival, (min_max, rise_fall)) in self
                .arrivals
                .range(net)
                .flat_map(|i| MinMax::with_edges().map(move |case| (i, case)))
            {
                for (before, lead_ps) in self.tracer().before(
                    Point {
                        net,
                        arrival,
                        rise_fall,
                    },
                    min_max,
                ) {
                    let Before::Link(_, from) = before else {
                        continue;
                    };
                    let through = slacks[arrival][min_max][rise_fall] + lead_ps as f32;
                    let slack = &mut slacks[from.arrival][min_max][from.rise_fall];
                    *slack = slack.min(through);
                }
            }
        }
        slacks
    }
}

impl TimingPath {
    fn is_same(&self, other: &Self) -> bool {
        let key = |path: &Self| {
            (
                path.end.place,
                path.first,
                path.start.arrival.tag,
                path.start.offsets_ps,
                path.steps.len(),
            )
        };
        key(self) == key(other)
            && self
                .steps
                .iter()
                .zip(&other.steps)
                .all(|(a, b)| (a.link, a.edges) == (b.link, b.edges))
    }
}
