//! Finds each generated clock's master, and from that its waveform.

use rustc_hash::FxHashSet;

use super::Graph;
use crate::netlist::constraints::{Clock, Generated, Shape};
use crate::transition::RiseFall::{Fall, Rise};

/// A period, and the times of the first rise and the first fall.
struct Waveform {
    period_ps: f64,
    rise_ps: f64,
    fall_ps: f64,
}

/// Completes the graph's generated clocks, and takes those without a master off their pins. Returns what was amiss.
pub(super) fn derive(graph: &mut Graph) -> Vec<String> {
    let mut waiting: Vec<usize> = (0..graph.clocks.len())
        .filter(|&clock| graph.clocks[clock].generated.is_some() && !graph.clocks[clock].is_removed)
        .collect();
    let mut problems = Vec::new();
    for &clock in &waiting {
        let master = choose_master(graph, clock, &mut problems);
        let Clock {
            generated, name, ..
        } = &graph.clocks[clock];
        let assumed = generated
            .as_ref()
            .and_then(|generated| generated.assumed_master);
        if assumed.is_some() && assumed != master {
            problems.push(format!("-include_generated_clocks has taken the wrong master for `{name}`: use -master_clock"));
        }
        graph.clocks[clock].master = master;
    }

    // A master may be a generated clock itself, and then needs its own waveform first.
    let clocks = &mut graph.clocks;
    while let Some(position) = waiting.iter().position(|&clock| {
        let master = clocks[clock].master;
        master.is_some_and(|master| !waiting.contains(&master))
    }) {
        let clock = waiting.remove(position);
        if let (Some(master), Some(generated)) = (clocks[clock].master, &clocks[clock].generated) {
            let waveform = Waveform::generated_from(&clocks[master], generated);
            clocks[clock].period_ps = waveform.period_ps;
            clocks[clock].edges_ps[Rise] = waveform.rise_ps;
            clocks[clock].edges_ps[Fall] = waveform.fall_ps;
        }
    }

    for clock in waiting {
        let name = std::mem::take(&mut clocks[clock].name);
        problems.push(format!("no clock reaches the source of `{name}`"));
        clocks[clock] = Clock {
            is_removed: true,
            name,
            ..Clock::default()
        };
    }
    problems
}

/// The master that the constraints name, or else the first clock that reaches the source.
fn choose_master(graph: &Graph, clock: usize, problems: &mut Vec<String>) -> Option<usize> {
    let Clock { master, name, .. } = &graph.clocks[clock];
    if master.is_some_and(|master| !graph.clocks[master].is_removed) {
        return *master;
    }
    let candidates = clocks_at_source(graph, clock);
    if candidates.len() > 1 {
        problems.push(format!(
            "several clocks reach the source of `{name}`: use -master_clock"
        ));
    }
    candidates.first().copied()
}

/// The other clocks that reach a generated clock's `-source` through gates, in the order of their definitions.
fn clocks_at_source(graph: &Graph, clock: usize) -> Vec<usize> {
    let generated = graph.clocks[clock].generated.as_ref();
    let Some(source) = generated.and_then(|generated| generated.source) else {
        return Vec::new();
    };
    let mut waiting = vec![graph.vertex_of(source)];
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    while let Some(vertex) = waiting.pop() {
        let is_defined_here = |&other: &usize| {
            let sources = &graph.clocks[other].sources;
            other != clock && sources.iter().any(|&net| graph.vertex_of(net) == vertex)
        };
        let here: Vec<usize> = (0..graph.clocks.len()).filter(is_defined_here).collect();
        // A clock that is defined on a net takes the place of those before it.
        if !here.is_empty() {
            found.extend(here);
            continue;
        }
        for edge in graph.fanin(vertex) {
            if edge.propagates() && seen.insert(edge.from) {
                waiting.push(edge.from);
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

impl Waveform {
    fn generated_from(master: &Clock, generated: &Generated) -> Self {
        let master = Self {
            period_ps: master.period_ps,
            rise_ps: master.edges_ps[Rise],
            fall_ps: master.edges_ps[Fall],
        };
        let waveform = master.reshaped(generated.shape);
        if generated.inverts {
            waveform.inverted()
        } else {
            waveform
        }
    }

    fn reshaped(&self, shape: Shape) -> Self {
        match shape {
            // A chain of toggling flip-flops turns over on the master's rises alone.
            Shape::Divided(count) if count > 1.0 && (count as u64).is_power_of_two() => Self {
                period_ps: count * self.period_ps,
                rise_ps: self.rise_ps,
                fall_ps: self.rise_ps + count * self.period_ps / 2.0,
            },
            Shape::Divided(count) => Self {
                period_ps: count * self.period_ps,
                rise_ps: count * self.rise_ps,
                fall_ps: count * self.fall_ps,
            },
            Shape::Multiplied {
                count,
                duty: Some(duty),
            } => Self {
                period_ps: self.period_ps / count,
                rise_ps: 0.0,
                fall_ps: duty * self.period_ps / count,
            },
            Shape::Multiplied { count, duty: None } => Self {
                period_ps: self.period_ps / count,
                rise_ps: self.rise_ps / count,
                fall_ps: self.fall_ps / count,
            },
            Shape::Edges(numbers) => {
                let [rise_ps, fall_ps, next_rise_ps] = numbers.map(|number| self.edge_ps(number));
                Self {
                    period_ps: next_rise_ps - rise_ps,
                    rise_ps,
                    fall_ps,
                }
            }
        }
    }

    /// The time of a clock edge as `-edges` numbers them: 1 is the first rise, 2 the first fall, and so on.
    fn edge_ps(&self, number: u32) -> f64 {
        let cycle = f64::from((number - 1) / 2);
        let is_rise = number % 2 == 1;
        cycle * self.period_ps + if is_rise { self.rise_ps } else { self.fall_ps }
    }

    fn inverted(&self) -> Self {
        // A waveform that starts more than a period late is brought back by one.
        let shift_ps = if self.rise_ps >= self.period_ps {
            self.period_ps
        } else {
            0.0
        };
        Self {
            period_ps: self.period_ps,
            rise_ps: self.fall_ps - shift_ps,
            fall_ps: self.rise_ps + self.period_ps - shift_ps,
        }
    }
}
