//! Madsen's search for the worst switching condition (section 4): the longest driving path, with as much as possible
//! hanging off it.

use std::collections::BTreeSet;

use super::{Tree, Twig};
use crate::delay::ladder::Ladder;

/// A graph's first two nodes.
pub(crate) const RAIL: usize = 0;
pub(crate) const OUTPUT: usize = 1;
/// Far above any standard cell; these keep the search quick.
pub(crate) const MAX_PATHS: usize = 256;
const MAX_STEPS: usize = 100_000;
/// Paths whose Elmore delays differ by less than this share are equally long.
const ALIKE: f32 = 0.02;

/// A transistor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    /// `None` if it is always on.
    pub gate: Option<usize>,
    pub ends: [usize; 2],
    pub resistance: f32,
    /// At each end, while off and while on.
    pub capacitance: [f32; 2],
}

/// A pull-up or a pull-down network.
#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub edges: Vec<Edge>,
    /// For each node: the capacitance that is not the edges'.
    pub wiring: Vec<f32>,
    pub threshold: f32,
}

#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub switching: usize,
    /// The gates, that one included, whose transistors are on in the driving network and so off in the loading one.
    pub on: BTreeSet<usize>,
    pub tree: Tree,
}

/// Edges from the rail to the output, each with the node that it leads to.
type ChargePath<'a> = Vec<(&'a Edge, usize)>;

impl Edge {
    fn is_on(&self, gates: &BTreeSet<usize>, is_driving: bool) -> bool {
        self.gate
            .is_none_or(|gate| gates.contains(&gate) == is_driving)
    }
}

impl Graph {
    fn exits(&self, node: usize) -> impl Iterator<Item = (&Edge, usize)> {
        let touching = self
            .edges
            .iter()
            .filter(move |edge| edge.ends.contains(&node));
        touching.map(move |edge| (edge, edge.ends[0] + edge.ends[1] - node))
    }

    fn capacitance(&self, node: usize, is_on: impl Fn(&Edge) -> bool) -> f32 {
        self.exits(node).fold(self.wiring[node], |sum, (edge, _)| {
            sum + edge.capacitance[usize::from(is_on(edge))]
        })
    }

    /// The paper's LongestPathTree and RemoveLoopBranches: every way from the rail to the output that has no loop.
    /// `None` if they are too many.
    pub(super) fn paths(&self) -> Option<Vec<ChargePath<'_>>> {
        let (mut open, mut whole) = (vec![ChargePath::new()], Vec::new());
        for _ in 0..MAX_STEPS {
            let Some(path) = open.pop() else {
                return (whole.len() <= MAX_PATHS).then_some(whole);
            };
            for (edge, far) in self.exits(path.last().map_or(RAIL, |hop| hop.1)) {
                if far != RAIL && path.iter().all(|hop| hop.1 != far) {
                    let longer = [&path[..], &[(edge, far)]].concat();
                    if far == OUTPUT {
                        whole.push(longer)
                    } else {
                        open.push(longer)
                    }
                }
            }
        }
        None
    }

    /// The nodes, with their places, that hang off `root` through edges that `passes`. They join `taken`.
    fn hang(
        &self,
        root: usize,
        taken: &mut Vec<usize>,
        mut passes: impl FnMut(&Edge) -> bool,
    ) -> Vec<(usize, Twig)> {
        let (mut found, mut next) = (
            vec![(
                root,
                Twig {
                    first: 0.0,
                    further: 0.0,
                    depth: 0,
                    capacitance: 0.0,
                },
            )],
            0,
        );
        while let Some(&(node, twig)) = found.get(next) {
            for (edge, far) in self.exits(node) {
                if !taken.contains(&far) && passes(edge) {
                    let mut twig = Twig {
                        depth: twig.depth + 1,
                        ..twig
                    };
                    *if node == root {
                        &mut twig.first
                    } else {
                        &mut twig.further
                    } += edge.resistance;
                    taken.push(far);
                    found.push((far, twig));
                }
            }
            next += 1;
        }
        found.split_off(1)
    }

    fn with_loads(&self, nodes: Vec<(usize, Twig)>, is_on: impl Fn(&Edge) -> bool) -> Vec<Twig> {
        nodes
            .into_iter()
            .map(|(node, twig)| Twig {
                capacitance: self.capacitance(node, &is_on),
                ..twig
            })
            .collect()
    }

    /// ReduceByLongestPath and RemoveCutSet: what the output still feels of a loading network with these gates off.
    fn remains(&self, off: &BTreeSet<usize>) -> Vec<Twig> {
        let is_on = |edge: &Edge| edge.is_on(off, false);
        self.with_loads(self.hang(OUTPUT, &mut vec![RAIL, OUTPUT], is_on), is_on)
    }
}

fn gates(path: &ChargePath) -> BTreeSet<usize> {
    path.iter().filter_map(|hop| hop.0.gate).collect()
}

/// `outside` is the capacitance on the output beside the two networks'. `is_possible` says whether the gates of a path
/// can be on together. `None` if no transistor can switch, or the paths are too many.
pub(crate) fn worst_case(
    drive: &Graph,
    load: &Graph,
    outside: f32,
    is_possible: &dyn Fn(&BTreeSet<usize>) -> bool,
) -> Option<Condition> {
    let paths = drive.paths()?;
    // FindLongestPath.
    let length = |path: &ChargePath| {
        let outside = |node| {
            if node == OUTPUT {
                outside + load.capacitance(OUTPUT, |_| false)
            } else {
                0.0
            }
        };
        let rung = |&(edge, node): &(&Edge, usize)| {
            (
                edge.resistance,
                drive.capacitance(node, |_| false) + outside(node),
            )
        };
        Ladder(path.iter().map(rung).collect()).elmore()
    };
    let candidates = || {
        paths
            .iter()
            .filter(|path| !gates(path).is_empty() && is_possible(&gates(path)))
    };
    let longest = candidates().map(length).reduce(f32::max)?;
    let ranked = candidates()
        .filter(|path| length(path) >= (1.0 - ALIKE) * longest)
        .filter_map(|path| {
            Some((
                load.remains(&gates(path)).len(),
                condition(drive, load, outside, &paths, path)?,
            ))
        });
    // The paper takes the path that leaves most of the loading network. Among equals, the model itself decides.
    ranked
        .max_by(|a, b| {
            a.0.cmp(&b.0)
                .then(a.1.tree.delay().total_cmp(&b.1.tree.delay()))
        })
        .map(|best| best.1)
}

/// EvaluateBranches: the other paths are cut as near the output as can be, so that the rest of each hangs off this
/// one. No gate is turned on for a branch at the output, where it would count least.
fn condition(
    drive: &Graph,
    load: &Graph,
    outside: f32,
    paths: &[ChargePath],
    path: &ChargePath,
) -> Option<Condition> {
    let conducting = |on: &BTreeSet<usize>| -> Vec<f32> {
        let whole = paths
            .iter()
            .filter(|other| other.iter().all(|hop| hop.0.is_on(on, true)));
        whole
            .map(|other| 1.0 / other.iter().map(|hop| hop.0.resistance).sum::<f32>())
            .collect()
    };
    let mut on = gates(path);
    let (twins, mut taken) = (
        conducting(&on),
        Vec::from_iter(path.iter().map(|hop| hop.1).chain([RAIL])),
    );
    let mut branches = Vec::new();
    for &(_, node) in path {
        branches.push(drive.hang(node, &mut taken, |edge| {
            if let Some(gate) = edge.gate.filter(|_| node != OUTPUT)
                && on.insert(gate)
                && conducting(&on).len() > twins.len()
            {
                on.remove(&gate);
            }
            edge.is_on(&on, true)
        }));
    }
    // A wide gate may be drawn as stacks side by side in different orders. They share the current.
    let share =
        1.0 / (path.iter().map(|hop| hop.0.resistance).sum::<f32>() * twins.iter().sum::<f32>());
    let is_on = |edge: &Edge| edge.is_on(&on, true);
    let rung = |&(edge, node): &(&Edge, usize)| {
        let more = if node == OUTPUT {
            outside + load.capacitance(OUTPUT, |edge| edge.is_on(&on, false))
        } else {
            0.0
        };
        (
            edge.resistance * share,
            drive.capacitance(node, is_on) + more,
        )
    };
    let tree = Tree {
        path: Ladder(path.iter().map(rung).collect()),
        branches: branches
            .into_iter()
            .map(|nodes| drive.with_loads(nodes, is_on))
            .collect(),
        load: load.remains(&on),
        drive_threshold: drive.threshold,
        load_threshold: load.threshold,
    };
    Some(Condition {
        switching: path.iter().find_map(|hop| hop.0.gate)?,
        on,
        tree,
    })
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Transistors as `(gate, end, end)`, each with 1 at either end.
    pub fn graph(edges: &[(usize, usize, usize)]) -> Graph {
        let edge = |&(gate, a, b)| Edge {
            gate: Some(gate),
            ends: [a, b],
            resistance: 1.0,
            capacitance: [1.0; 2],
        };
        Graph {
            edges: edges.iter().map(edge).collect(),
            wiring: vec![0.0; 40],
            threshold: 0.2,
        }
    }

    #[test]
    fn table_1_from_ch1_to_ch16() {
        const TABLE: [[f32; 4]; 4] = [
            [0.52, 1.18, 1.99, 2.96],
            [0.99, 1.93, 3.02, 4.27],
            [1.40, 2.61, 3.97, 5.50],
            [1.76, 3.22, 4.85, 6.64],
        ];
        // The paper prints no constants. These five were fitted to its table, in nanoseconds and units of R_D.
        let (inner, output, drive_threshold, load_resistance, loading) =
            (0.5103, 0.5607, 0.2974, 0.3808, 0.4072);
        let chain = |count: usize, side_gates: usize, resistance: f32, threshold: f32| {
            let node = |k: usize| if k == count { OUTPUT } else { 2 * k };
            let gate = |k: usize| Some(if k == 0 { 0 } else { side_gates + k });
            let edge = |k| Edge {
                gate: gate(k),
                ends: [node(k), node(k + 1)],
                resistance,
                capacitance: [inner / 2.0; 2],
            };
            Graph {
                edges: (0..count).map(edge).collect(),
                wiring: vec![0.0; 8],
                threshold,
            }
        };
        for (l, row) in (1..).zip(TABLE) {
            for (d, wanted) in (1..).zip(row) {
                let (drive, load) = (
                    chain(d, 10, 1.0, drive_threshold),
                    chain(l, 20, load_resistance, 1.0 - loading / inner),
                );
                let worst = worst_case(&drive, &load, output - inner, &|_| true).unwrap();
                assert!(
                    (worst.tree.delay() - wanted).abs() < 0.01,
                    "D = {d}, L = {l}: {}",
                    worst.tree.delay()
                );
                assert_eq!(worst.switching, 0);
            }
        }
    }

    #[test]
    fn of_equally_long_paths_the_one_that_leaves_most_load_is_worst() {
        // Gates 1 and 2 are in parallel below gate 3. In the loading network 1 is at the output and 2 at the rail.
        let drive = graph(&[(1, RAIL, 2), (2, RAIL, 2), (3, 2, OUTPUT)]);
        let load = graph(&[(1, OUTPUT, 2), (2, 2, RAIL), (3, OUTPUT, RAIL)]);
        let worst = worst_case(&drive, &load, 0.0, &|_| true).unwrap();
        assert_eq!(
            (
                worst.switching,
                Vec::from_iter(worst.on),
                worst.tree.load.len()
            ),
            (2, vec![2, 3], 1)
        );
        let other = worst_case(&drive, &load, 0.0, &|gates| !gates.contains(&2)).unwrap();
        assert_eq!((other.switching, other.tree.load.len()), (1, 0));
    }

    #[test]
    fn another_path_is_cut_next_to_the_output() {
        // Above gate 1, gates 2, 3 and 4 are in series, beside 5 and 6. Gates 7 and 8 go straight to the rail.
        let upper = [
            (2, 2, 3),
            (3, 3, 4),
            (4, 4, OUTPUT),
            (5, 2, 5),
            (6, 5, OUTPUT),
            (7, OUTPUT, 6),
            (8, 6, RAIL),
        ];
        let worst = worst_case(
            &graph(&[&[(1, RAIL, 2)], &upper[..]].concat()),
            &graph(&[]),
            0.0,
            &|_| true,
        )
        .unwrap();
        assert_eq!(Vec::from_iter(worst.on), [1, 2, 3, 4, 5]);
        assert_eq!(
            Vec::from_iter(worst.tree.branches.iter().map(Vec::len)),
            [1, 0, 0, 0]
        );
    }

    #[test]
    fn a_maze_is_given_up() {
        let node = |k: usize| {
            if k == 30 {
                OUTPUT
            } else {
                k + usize::from(k > 0)
            }
        };
        let edges = Vec::from_iter((0..60).map(|i| (i % 2, node(i / 2), node(i / 2 + 1))));
        assert!(worst_case(&graph(&edges), &graph(&[]), 1.0, &|_| true).is_none());
    }
}
