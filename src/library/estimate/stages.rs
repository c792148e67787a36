//! Each stage's worst edges by the RC ladder and the M model, and the ranking of its transistors' orderings.

use std::collections::BTreeSet;

use serde::Serialize;

use super::cell::EstimatedCell;
use super::excitation::analyse;
use super::schematic::{RAILS, Schematic, rail};
use crate::delay::ladder::half_swing;
use crate::delay::madsen::orderings::{Arrangement, orderings};
use crate::delay::madsen::worst::{Condition, Edge, Graph, MAX_PATHS, OUTPUT, worst_case};
use crate::diagnostic::Result;
use crate::library::switches::Network;
use crate::library::{ByPolarity, Polarity, Stage};

#[derive(Debug, Serialize)]
pub(crate) struct StageEstimate {
    pub node: String,
    /// Beside its own transistors' drains.
    pub load_ff: f32,
    pub fall: Option<WorstEdge>,
    pub rise: Option<WorstEdge>,
    /// Only for a complementary stage of series and parallel parts.
    pub orderings: Option<Ranking>,
}

/// An edge in the worst switching condition. All times are to the 50% point, after a step.
#[derive(Debug, Serialize)]
pub(crate) struct WorstEdge {
    pub input: String,
    /// The stage's other inputs that are high, and those that are low.
    pub high: Vec<String>,
    pub low: Vec<String>,
    pub rc_ps: f32,
    pub elmore_ps: f32,
    pub bounds_ps: [f32; 2],
    /// The M model's delay, which is the sum of the next three.
    pub m_ps: f32,
    pub drive_ps: f32,
    pub branch_ps: f32,
    pub load_ps: f32,
}

#[derive(Debug, Serialize)]
pub(crate) struct Ranking {
    pub possible: u64,
    /// Those that were tried, the best first: by the slower edge, and then by the other.
    pub ranked: Vec<Ordering>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Ordering {
    pub n: String,
    pub p: String,
    pub fall_ps: f32,
    pub rise_ps: f32,
    pub as_drawn: bool,
}

impl EstimatedCell<'_> {
    /// Each output bears `load_ff`. A tie has no estimate.
    pub fn stages(&self, load_ff: f32) -> Result<Vec<StageEstimate>> {
        let ((_, schematic), (cell, machine)) = (
            self.transistors()?,
            analyse(self.library, &self.name, &self.cell)?,
        );
        let mut estimates = Vec::new();
        for (stage, network) in cell
            .stages
            .iter()
            .zip(&machine.switches.stages)
            .filter(|pair| !pair.0.inputs.is_empty())
        {
            let node = schematic
                .node(&stage.node)
                .ok_or_else(|| self.unfit("its transistors do not match its branches"))?;
            let load_ff = schematic.load_ff(node)
                + if network.node < cell.pins.len() {
                    load_ff
                } else {
                    0.0
                };
            let view = View {
                schematic,
                stage,
                load_ff,
            };
            let graphs = ByPolarity::from_fn(|polarity| graph(schematic, node, polarity));
            let [fall, rise] = Polarity::BOTH.map(|polarity| {
                view.worst([&graphs.n, &graphs.p], polarity)
                    .map(|condition| view.edge(&condition, polarity))
            });
            let can_switch = |polarity| {
                stage
                    .branches
                    .iter()
                    .any(|b| b.polarity == polarity && !b.gates.is_empty())
            };
            if fall.is_none() && can_switch(Polarity::N)
                || rise.is_none() && can_switch(Polarity::P)
            {
                return Err(self.unfit(&format!(
                    "`{}` has more than {MAX_PATHS} paths to a rail",
                    stage.node
                )));
            }
            let orderings = is_reorderable(schematic, node, network)
                .then(|| view.ranking(&graphs))
                .flatten();
            estimates.push(StageEstimate {
                node: stage.node.clone(),
                load_ff,
                fall,
                rise,
                orderings,
            });
        }
        Ok(estimates)
    }
}

/// The nodes that transistors of one type join to `node`.
fn network_nodes(
    schematic: &Schematic,
    node: usize,
    polarity: Polarity,
) -> impl Iterator<Item = usize> {
    let joined = schematic.reach(node, |switch| switch.polarity == polarity);
    (0..joined.len()).filter(move |&other| joined[other] && other != node)
}

/// Whether exactly one network is on in every state, and nothing else depends on the nodes inside them.
fn is_reorderable(schematic: &Schematic, node: usize, network: &Network) -> bool {
    let is_complementary =
        |state| (network.strengths(state).n > 0.0) != (network.strengths(state).p > 0.0);
    let is_private = |polarity| {
        network_nodes(schematic, node, polarity).all(|inner| {
            schematic
                .switches
                .iter()
                .all(|s| s.gate != inner && (s.polarity == polarity || !s.ends.contains(&inner)))
        })
    };
    (0..1 << network.inputs.len()).all(is_complementary)
        && Polarity::BOTH.into_iter().all(is_private)
}

fn graph(schematic: &Schematic, node: usize, polarity: Polarity) -> Graph {
    let nodes: Vec<usize> = [rail(polarity), node]
        .into_iter()
        .chain(network_nodes(schematic, node, polarity))
        .collect();
    let mut wiring: Vec<f32> = nodes.iter().map(|&node| schematic.load_ff(node)).collect();
    wiring[OUTPUT] = 0.0;
    let (mut edges, mut thresholds) = (Vec::new(), 0.0);
    for switch in &schematic.switches {
        let gate = (switch.gate >= RAILS).then_some(switch.gate);
        let may_conduct = switch.polarity == polarity && switch.gate != rail(polarity);
        match switch
            .ends
            .map(|end| nodes.iter().position(|&node| node == end))
        {
            [Some(a), Some(b)] if may_conduct && a != b => {
                let resistance = 1.0 / switch.millisiemens;
                edges.push(Edge {
                    gate,
                    ends: [a, b],
                    resistance,
                    capacitance: switch.drain_ff,
                });
                thresholds += switch.threshold;
            }
            // The other network accounts for its own drains on the output.
            ends => (ends
                .into_iter()
                .flatten()
                .filter(|&end| end != OUTPUT || switch.polarity == polarity))
            .for_each(|end| wiring[end] += switch.drain_ff[0]),
        }
    }
    Graph {
        threshold: thresholds / edges.len().max(1) as f32,
        edges,
        wiring,
    }
}

/// One stage with its load.
struct View<'a> {
    schematic: &'a Schematic,
    stage: &'a Stage,
    load_ff: f32,
}

impl View<'_> {
    fn worst(&self, [n, p]: [&Graph; 2], polarity: Polarity) -> Option<Condition> {
        // The cell has no branch for a path that conducts only while a signal and its complement overlap.
        let is_branch = |gates: &BTreeSet<usize>| {
            let names = || gates.iter().map(|&gate| &self.schematic.nodes[gate]);
            self.stage
                .branches
                .iter()
                .filter(|branch| branch.polarity == polarity)
                .any(|branch| {
                    names().all(|name| branch.gates.contains(name))
                        && branch.gates.iter().all(|g| names().any(|n| n == g))
                })
        };
        let (drive, load) = if polarity == Polarity::N {
            (n, p)
        } else {
            (p, n)
        };
        worst_case(drive, load, self.load_ff, &is_branch)
    }

    fn edge(
        &self,
        Condition {
            switching,
            on,
            tree,
        }: &Condition,
        polarity: Polarity,
    ) -> WorstEdge {
        let input = self.schematic.nodes[*switching].clone();
        let is_high = |name: &String| {
            on.iter().any(|&gate| self.schematic.nodes[gate] == *name) == (polarity == Polarity::N)
        };
        let (high, low) = self
            .stage
            .inputs
            .iter()
            .filter(|name| **name != input)
            .cloned()
            .partition(is_high);
        WorstEdge {
            input,
            high,
            low,
            rc_ps: half_swing(tree.path.lumped()),
            elmore_ps: half_swing(tree.path.elmore()),
            bounds_ps: tree.path.half_swing_bounds(),
            m_ps: tree.delay(),
            drive_ps: half_swing(tree.drive_term()),
            branch_ps: half_swing(tree.branch_term()),
            load_ps: half_swing(tree.load_term()),
        }
    }

    fn ranking(&self, graphs: &ByPolarity<Graph>) -> Option<Ranking> {
        let (possible, tried) = orderings([&graphs.n, &graphs.p], &|gate| {
            self.schematic.nodes[gate].clone()
        })?;
        let time = |(i, [n, p]): (usize, [Arrangement; 2])| {
            let [fall, rise] = Polarity::BOTH
                .map(|polarity| Some(self.worst([&n.0, &p.0], polarity)?.tree.delay()));
            Some(Ordering {
                n: n.1,
                p: p.1,
                fall_ps: fall?,
                rise_ps: rise?,
                as_drawn: i == 0,
            })
        };
        let mut ranked: Vec<Ordering> = tried
            .into_iter()
            .enumerate()
            .map(time)
            .collect::<Option<_>>()?;
        ranked.sort_by_key(Ordering::cost);
        Some(Ranking { possible, ranked })
    }
}

impl Ordering {
    /// The slower and the quicker edge, in hundredths of a picosecond. Orderings of equal cost are the same circuit
    /// under other names, as far as the model can tell.
    pub fn cost(&self) -> [u64; 2] {
        [
            self.fall_ps.max(self.rise_ps),
            self.fall_ps.min(self.rise_ps),
        ]
        .map(|ps| (ps * 100.0).round() as u64)
    }
}
