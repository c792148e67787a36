//! Covers a subject graph with gates, after T. Isshiki's lecture on delay-optimal technology mapping.
//!
//! From the starts on, each node gets its best arrival for each candidate load. From the ends back, each node that is
//! needed then gets its gate, for the load that it has by then: the fastest, or the smallest that is in time.

mod build;
mod rounds;

use std::cell::LazyCell;

pub(crate) use rounds::map;

use super::cuts::{Cut, WIDEST};
use super::matches::{LOADS, Linear, Matches};
use super::network::{Driver, NEVER, Network};
use super::subject_graph::{Literal, SubjectGraph};
use crate::transition::RiseFall;

/// A node's readers beyond these are left to buffers, whose delay grows with the logarithm of their number.
const DIRECT_READERS: f32 = 3.0;
/// Sums of rounded figures may be this late and still in time.
const ROUNDING_PS: f32 = 0.01;

/// A gate, and what is on its pins.
#[derive(Clone, Copy)]
struct Choice {
    linear: usize,
    inputs: [Literal; WIDEST],
    /// The output's edges if it had no load.
    unloaded_ps: [f32; 2],
}

/// What is asked of a literal by those that read it.
#[derive(Clone, Copy)]
struct Demand {
    readers: u32,
    /// The heaviest reader.
    load_ff: f32,
    required_ps: [f32; 2],
}

struct Mapper<'m> {
    source: &'m Network<'m>,
    subject: &'m SubjectGraph,
    matches: &'m Matches,
    cuts: Vec<Vec<Cut>>,
    /// The rest is by literal. The number of readers that it is expected to have.
    readers: Vec<f32>,
    /// Its best arrival when one of those is each candidate load.
    arrivals_ps: Vec<[[f32; 2]; LOADS]>,
    /// The least area that it takes, with what it shares divided among the readers.
    areas: Vec<f32>,
}

fn latest([fall, rise]: [f32; 2]) -> f32 {
    fall.max(rise)
}

impl Mapper<'_> {
    fn linear(&self, choice: &Choice) -> &Linear {
        &self.matches.linears[choice.linear]
    }

    /// The load on a literal if one of its readers is `output_ff`.
    fn load_ff(&self, literal: Literal, output_ff: f32) -> f32 {
        let readers = self.readers[literal as usize];
        let felt = if readers > DIRECT_READERS {
            DIRECT_READERS * (1.0 + (readers / DIRECT_READERS).ln())
        } else {
            readers
        };
        output_ff + (felt - 1.0) * self.matches.usual_ff
    }

    #[inline]
    fn arrival_ps(&self, literal: Literal, load_ff: f32) -> [f32; 2] {
        let (loads, arrivals) = (&self.matches.loads_ff, &self.arrivals_ps[literal as usize]);
        let low = loads[1..LOADS - 1]
            .iter()
            .filter(|&&candidate| candidate <= load_ff)
            .count();
        let share = (load_ff - loads[low]) / (loads[low + 1] - loads[low]).max(1e-6);
        RiseFall::BOTH.map(|edge| {
            arrivals[low][edge] + share * (arrivals[low + 1][edge] - arrivals[low][edge])
        })
    }

    /// Late inputs go to fast pins.
    fn choice(&self, index: usize, mut inputs: [Literal; WIDEST]) -> Choice {
        let linear = &self.matches.linears[index];
        for &(fast, slow) in &linear.swaps {
            let [a, b] = [fast, slow].map(|pin| latest(self.arrivals_ps[inputs[pin] as usize][1]));
            if b > a {
                inputs.swap(fast, slow);
            }
        }
        let mut unloaded_ps = [NEVER; 2];
        for ((&input, &load_ff), delays) in inputs
            .iter()
            .zip(&linear.loads_ff)
            .zip(&linear.switching_ps)
        {
            let [fall, rise] = self.arrival_ps(input, load_ff);
            unloaded_ps = RiseFall::BOTH.map(|to| {
                unloaded_ps[to]
                    .max(fall + delays[0][to])
                    .max(rise + delays[1][to])
            });
        }
        Choice {
            linear: index,
            inputs,
            unloaded_ps,
        }
    }

    fn loaded_ps(&self, choice: &Choice, load_ff: f32) -> [f32; 2] {
        RiseFall::BOTH
            .map(|edge| choice.unloaded_ps[edge] + self.linear(choice).per_ff[edge] * load_ff)
    }

    /// Every gate that makes a literal from earlier nodes.
    fn direct(&self, literal: Literal) -> impl Iterator<Item = Choice> + '_ {
        self.cuts[literal as usize / 2].iter().flat_map(move |cut| {
            let found = self
                .matches
                .of(cut.function ^ u64::from(literal & 1).wrapping_neg())
                .iter();
            let whole = found.filter(|found| {
                self.matches.linears[found.linear].loads_ff.len() <= cut.leaves().len()
            });
            whole.map(|found| {
                self.choice(
                    found.linear,
                    found
                        .leaves
                        .map(|leaf| 2 * cut.leaves()[usize::from(leaf / 2)] + u32::from(leaf & 1)),
                )
            })
        })
    }

    fn inverted(&self, literal: Literal) -> impl Iterator<Item = Choice> + '_ {
        self.matches
            .inverters
            .iter()
            .map(move |&inverter| self.choice(inverter, [literal ^ 1; WIDEST]))
    }

    /// `is_free` says which literals are there in any case.
    fn area(&self, choice: &Choice, is_free: impl Fn(Literal) -> bool) -> f32 {
        let inputs = choice.inputs[..self.linear(choice).loads_ff.len()]
            .iter()
            .filter(|&&input| !is_free(input));
        self.linear(choice).area
            + inputs
                .map(|&input| self.areas[input as usize] / self.readers[input as usize])
                .sum::<f32>()
    }

    /// The better of what a literal has, and of these choices.
    fn best(
        &self,
        literal: Literal,
        choices: impl Iterator<Item = Choice>,
    ) -> ([[f32; 2]; LOADS], f32) {
        let loads = self
            .matches
            .loads_ff
            .map(|pin_ff| self.load_ff(literal, pin_ff));
        let rank = |edges: [f32; 2]| latest(edges) + (edges[0] + edges[1]) / 16.0;
        choices.fold(
            (
                self.arrivals_ps[literal as usize],
                self.areas[literal as usize],
            ),
            |(mut arrivals, area), choice| {
                for (best, edges) in arrivals
                    .iter_mut()
                    .zip(loads.map(|load| self.loaded_ps(&choice, load)))
                {
                    *best = if rank(edges) < rank(*best) {
                        edges
                    } else {
                        *best
                    };
                }
                (arrivals, area.min(self.area(&choice, |_| false)))
            },
        )
    }

    fn find_arrivals(&mut self) {
        (self.arrivals_ps, self.areas) = (
            vec![[[-NEVER; 2]; LOADS]; self.readers.len()],
            vec![-NEVER; self.readers.len()],
        );
        for (literal, &start) in (2..).step_by(2).zip(&self.source.starts) {
            let Driver::Start(launches) = self.source.nodes[start as usize].driver else {
                continue;
            };
            let at = |pin_ff| {
                launches.map(|launch| {
                    launch.0[0].max(0.0) + launch.1[0] * self.load_ff(literal, pin_ff)
                })
            };
            (
                self.arrivals_ps[literal as usize],
                self.areas[literal as usize],
            ) = (self.matches.loads_ff.map(at), 0.0);
        }
        for first in (2..self.readers.len() as u32).step_by(2) {
            for is_direct in [true, false] {
                let best = |literal| {
                    if is_direct {
                        self.best(literal, self.direct(literal))
                    } else {
                        self.best(literal, self.inverted(literal))
                    }
                };
                for (literal, found) in (first as usize..).zip([first, first + 1].map(best)) {
                    (self.arrivals_ps[literal], self.areas[literal]) = found;
                }
            }
        }
    }

    /// The choice for a literal with its rank. With `recovers`, that is the smallest that is in time.
    fn pick(
        &self,
        literal: Literal,
        demands: &[Demand],
        recovers: bool,
        choices: impl Iterator<Item = Choice>,
    ) -> Option<((f32, f32), Choice)> {
        let Demand {
            load_ff,
            required_ps,
            ..
        } = demands[literal as usize];
        let load_ff = self.load_ff(literal, load_ff);
        let ranked = choices.map(|choice| {
            let (edges, area) = (
                self.loaded_ps(&choice, load_ff),
                self.area(&choice, |input| demands[input as usize].readers > 0),
            );
            let lateness = latest(RiseFall::BOTH.map(|edge| edges[edge] - required_ps[edge]));
            (
                (
                    if recovers {
                        lateness.max(ROUNDING_PS)
                    } else {
                        lateness
                    },
                    area,
                ),
                choice,
            )
        });
        ranked.min_by(|a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)))
    }

    fn ask(&self, demands: &mut [Demand], literal: Literal, choice: &Choice) {
        let (linear, demand) = (self.linear(choice), demands[literal as usize]);
        let left = RiseFall::BOTH.map(|to| {
            demand.required_ps[to] - linear.per_ff[to] * self.load_ff(literal, demand.load_ff)
        });
        for ((&input, &load_ff), delays) in choice
            .inputs
            .iter()
            .zip(&linear.loads_ff)
            .zip(&linear.switching_ps)
        {
            demands[input as usize].add(
                load_ff,
                delays.map(|to| (left[0] - to[0]).min(left[1] - to[1])),
            );
        }
    }

    /// The gate of each literal that is needed, and the number of its readers.
    fn choose(&self, target_ps: Option<f32>, recovers: bool) -> Vec<(Option<Choice>, u32)> {
        let mut demands = vec![
            Demand {
                readers: 0,
                load_ff: 0.0,
                required_ps: [-NEVER; 2]
            };
            self.readers.len()
        ];
        let ends = || {
            self.subject
                .ends
                .iter()
                .zip(&self.source.ends)
                .filter(|(literal, _)| **literal > 1)
        };
        let arrivals = ends().map(|(&literal, end)| {
            let edges = self.arrival_ps(literal, latest(end.load_ff));
            latest(RiseFall::BOTH.map(|edge| edges[edge] + end.margin_ps[edge]))
        });
        let deadline_ps = arrivals.fold(target_ps.unwrap_or(0.0), f32::max);
        ends().for_each(|(&literal, end)| {
            demands[literal as usize].add(
                latest(end.load_ff),
                end.margin_ps.map(|margin| deadline_ps - margin.max(0.0)),
            )
        });
        let mut choices = vec![None; demands.len()];
        for first in (2..demands.len() as u32).step_by(2).rev() {
            let is_start = self.subject.operands[first as usize / 2].is_none();
            let options = [first, first + 1]
                .map(|literal| LazyCell::new(move || Vec::from_iter(self.direct(literal))));
            let direct = |demands: &[Demand], literal: Literal| {
                self.pick(
                    literal,
                    demands,
                    recovers,
                    options[literal as usize % 2].iter().copied(),
                )
            };
            // One of the two may be an inverter on the other: that which gains the more by it.
            let gain = |literal: Literal| {
                let has_source = if is_start {
                    literal & 1 == 1
                } else {
                    self.direct(literal ^ 1).next().is_some()
                };
                let (rank, choice) = self.pick(
                    literal,
                    &demands,
                    recovers,
                    self.inverted(literal).filter(|_| has_source),
                )?;
                let (best, _) = direct(&demands, literal).unwrap_or(((-NEVER, 0.0), choice));
                (rank < best).then_some(((best.0 - rank.0, best.1 - rank.1), literal, choice))
            };
            let needed = |demands: &[Demand]| {
                Vec::from_iter(
                    (first..=first + 1).filter(|&literal| demands[literal as usize].readers > 0),
                )
            };
            let inverter = needed(&demands)
                .into_iter()
                .filter_map(gain)
                .reduce(|a, b| if b.0 > a.0 { b } else { a });
            if let Some((_, literal, choice)) = inverter {
                self.ask(&mut demands, literal, &choice);
                choices[literal as usize] = Some(choice);
            }
            for literal in needed(&demands) {
                if let Some((_, choice)) =
                    direct(&demands, literal).filter(|_| choices[literal as usize].is_none())
                {
                    self.ask(&mut demands, literal, &choice);
                    choices[literal as usize] = Some(choice);
                }
            }
        }
        choices
            .into_iter()
            .zip(demands.iter().map(|demand| demand.readers))
            .collect()
    }

    /// The delay of a cover by the mapper's own model, in which buffers serve the large fan-outs.
    fn delay_ps(&mut self, cover: &[(Option<Choice>, u32)]) -> f32 {
        let expected = std::mem::replace(
            &mut self.readers,
            cover.iter().map(|entry| entry.1.max(1) as f32).collect(),
        );
        for literal in in_order(cover) {
            let Some(choice) = cover[literal as usize]
                .0
                .map(|choice| self.choice(choice.linear, choice.inputs))
            else {
                continue;
            };
            self.arrivals_ps[literal as usize] = self
                .matches
                .loads_ff
                .map(|pin_ff| self.loaded_ps(&choice, self.load_ff(literal, pin_ff)));
        }
        self.readers = expected;
        let ends = self
            .subject
            .ends
            .iter()
            .zip(&self.source.ends)
            .filter(|(literal, _)| **literal > 1);
        ends.map(|(&literal, end)| {
            latest(self.arrival_ps(literal, latest(end.load_ff))) + latest(end.margin_ps)
        })
        .fold(0.0, f32::max)
    }
}

impl Demand {
    fn add(&mut self, load_ff: f32, required_ps: [f32; 2]) {
        (self.readers, self.load_ff) = (self.readers + 1, self.load_ff.max(load_ff));
        self.required_ps = RiseFall::BOTH.map(|edge| self.required_ps[edge].min(required_ps[edge]));
    }
}

/// The literals, with an inverter after the other literal of its node.
fn in_order(cover: &[(Option<Choice>, u32)]) -> impl Iterator<Item = Literal> + '_ {
    (2..cover.len() as u32)
        .step_by(2)
        .flat_map(|first| match cover[first as usize].0 {
            Some(choice) if choice.inputs[0] == first + 1 => [first + 1, first],
            _ => [first, first + 1],
        })
}
