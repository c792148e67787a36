//! The cuts of each node of a subject graph: small sets of earlier nodes that decide it, so that one gate may stand for
//! all that lies between.

use super::subject_graph::SubjectGraph;
use crate::truth::packed::{self, INPUTS};

/// The most leaves. Gates with more inputs than this are slow, and are left out.
pub(super) const WIDEST: usize = 5;
/// How many cuts a node keeps.
const KEPT: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    nodes: [u32; WIDEST],
    count: usize,
    /// The node's value, with the leaves as inputs.
    pub function: u64,
}

impl Cut {
    fn of_leaf(node: u32) -> Self {
        Self {
            nodes: [node; WIDEST],
            count: 1,
            function: INPUTS[0],
        }
    }

    /// In rising order.
    pub fn leaves(&self) -> &[u32] {
        &self.nodes[..self.count]
    }

    /// The leaves of both, if they are few enough. The function is left for later.
    fn joined(mut self, other: &Self) -> Option<Self> {
        for &leaf in other.leaves() {
            if let Err(place) = self.leaves().binary_search(&leaf) {
                self.nodes.get_mut(place..=self.count)?.rotate_right(1);
                (self.nodes[place], self.count) = (leaf, self.count + 1);
            }
        }
        Some(self)
    }

    /// Its function with the leaves of a wider cut as inputs.
    fn over(&self, wider: &Self) -> u64 {
        let words = self.nodes.map(|leaf| {
            wider
                .leaves()
                .binary_search(&leaf)
                .map_or(0, |place| INPUTS[place])
        });
        packed::apply(self.function, &words[..self.count])
    }
}

/// A cut may reach past a node that others read too. So a cover is not bound to the trees of the graph, and may make a
/// node twice where that is faster.
pub(super) fn cuts(subject: &SubjectGraph) -> Vec<Vec<Cut>> {
    let (mut all, fan_outs): (Vec<Vec<Cut>>, _) = (Vec::new(), subject.fan_outs());
    for (node, operands) in subject.operands.iter().enumerate() {
        let Some(operands) = operands.filter(|_| fan_outs[node] > 0) else {
            all.push(Vec::new());
            continue;
        };
        let [first, second] = operands
            .map(|operand| [&all[operand as usize / 2][..], &[Cut::of_leaf(operand / 2)]].concat());
        let pairs = first
            .iter()
            .flat_map(|a| second.iter().map(move |b| [a, b]));
        let mut found: Vec<(Cut, [&Cut; 2])> = pairs
            .filter_map(|[a, b]| Some((a.joined(b)?, [a, b])))
            .collect();
        // Few leaves are best, and then those that are needed in any case.
        let sharing = |cut: &Cut| {
            cut.leaves()
                .iter()
                .map(|&leaf| 60 / fan_outs[leaf as usize].min(6))
                .sum::<u32>()
        };
        found.sort_by_cached_key(|(cut, _)| (cut.count, sharing(cut)));
        let mut node_cuts: Vec<Cut> = Vec::new();
        for (cut, parts) in found {
            let is_covered = |smaller: &Cut| {
                smaller
                    .leaves()
                    .iter()
                    .all(|leaf| cut.leaves().contains(leaf))
            };
            if node_cuts.len() < KEPT && !node_cuts.iter().any(is_covered) {
                let part =
                    |i: usize| parts[i].over(&cut) ^ u64::from(operands[i] & 1).wrapping_neg();
                node_cuts.push(Cut {
                    function: part(0) & part(1),
                    ..cut
                });
            }
        }
        all.push(node_cuts);
    }
    all
}
