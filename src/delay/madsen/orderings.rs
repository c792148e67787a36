//! The orderings of a network's transistors: parts in series may change places without changing its function.

use super::worst::{Graph, MAX_PATHS, OUTPUT, RAIL};

/// No more orderings than this are tried, and fewer if each takes long.
const MAX_ORDERINGS: usize = 1000;
/// Taking a network apart is cubic in its transistors.
const MAX_EDGES: usize = 64;

/// A network that is made of series and parallel parts alone.
#[derive(Clone, Debug)]
enum Part {
    Edge(usize),
    /// From the output's side to the rail's, and the nodes between them.
    Series(Vec<Part>, Vec<usize>),
    Parallel(Vec<Part>),
}

/// A network in one order, and that order in words: `A - (B | C)` from the output to the rail.
pub(crate) type Arrangement = (Graph, String);

/// The edges in groups that hang together by nodes other than `barriers`.
fn groups(graph: &Graph, edges: &[usize], barriers: &[usize]) -> Vec<Vec<usize>> {
    let meet = |a: usize, b: usize| {
        graph.edges[a]
            .ends
            .iter()
            .any(|end| !barriers.contains(end) && graph.edges[b].ends.contains(end))
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for &edge in edges {
        let (met, others): (Vec<_>, _) = groups
            .into_iter()
            .partition(|group| group.iter().any(|&member| meet(member, edge)));
        groups = others;
        groups.push([met.concat(), vec![edge]].concat());
    }
    groups
}

impl Part {
    /// `None` for a bridge, or for edges that lead nowhere.
    fn new(graph: &Graph, edges: &[usize], top: usize, bottom: usize) -> Option<Self> {
        let touches = |group: &[usize], node| {
            group
                .iter()
                .any(|&edge| graph.edges[edge].ends.contains(&node))
        };
        if !touches(edges, top) || !touches(edges, bottom) {
            return None;
        }
        if let [only] = edges {
            return Some(Self::Edge(*only));
        }
        let beside = groups(graph, edges, &[top, bottom]);
        if beside.len() > 1 {
            let parts = beside
                .iter()
                .map(|group| Self::new(graph, group, top, bottom));
            return parts.collect::<Option<_>>().map(Self::Parallel);
        }
        let inner = edges
            .iter()
            .flat_map(|&edge| graph.edges[edge].ends)
            .filter(|&end| end != top && end != bottom);
        let (middle, upper, lower) = inner.into_iter().find_map(|middle| {
            let (upper, lower): (Vec<_>, Vec<_>) = groups(graph, edges, &[top, middle, bottom])
                .into_iter()
                .partition(|group| touches(group, top));
            (!touches(&upper.concat(), bottom)).then(|| (middle, upper.concat(), lower.concat()))
        })?;
        let [(above, high), (below, low)] = [
            Self::new(graph, &upper, top, middle)?,
            Self::new(graph, &lower, middle, bottom)?,
        ]
        .map(|part| match part {
            Self::Series(parts, nodes) => (parts, nodes),
            other => (vec![other], Vec::new()),
        });
        Some(Self::Series(
            [above, below].concat(),
            [high, vec![middle], low].concat(),
        ))
    }

    fn orderings(&self) -> u64 {
        let product = |parts: &[Part]| {
            parts
                .iter()
                .map(Self::orderings)
                .fold(1, u64::saturating_mul)
        };
        match self {
            Self::Edge(_) => 1,
            Self::Series(parts, _) => {
                (1..=parts.len() as u64).fold(product(parts), u64::saturating_mul)
            }
            Self::Parallel(parts) => product(parts),
        }
    }

    /// Wires the part between two nodes in the order that the next digits of `code` choose. Zero is as drawn.
    fn arrange(
        &self,
        code: &mut u64,
        ends: [usize; 2],
        graph: &mut Graph,
        name: &dyn Fn(usize) -> String,
    ) -> String {
        match self {
            Self::Edge(edge) => {
                graph.edges[*edge].ends = ends;
                graph.edges[*edge].gate.map_or("on".to_owned(), name)
            }
            Self::Parallel(parts) => {
                let words: Vec<String> = parts
                    .iter()
                    .map(|part| part.arrange(code, ends, graph, name))
                    .collect();
                format!("({})", words.join(" | "))
            }
            Self::Series(parts, between) => {
                let (mut left, mut words) = (Vec::from_iter(parts), Vec::new());
                for pair in [&ends[..1], between, &ends[1..]].concat().windows(2) {
                    let choices = left.len() as u64;
                    let part = left.remove((*code % choices) as usize);
                    *code /= choices;
                    words.push(part.arrange(code, [pair[0], pair[1]], graph, name));
                }
                words.join(" - ")
            }
        }
    }
}

/// How many orderings a stage's two networks have together, and those orderings, the drawn one first. If they are too
/// many, an evenly spaced choice. `None` unless both are made of series and parallel parts.
pub(crate) fn orderings(
    graphs: [&Graph; 2],
    name: &dyn Fn(usize) -> String,
) -> Option<(u64, Vec<[Arrangement; 2]>)> {
    let split = |graph: &Graph| {
        let edges = Vec::from_iter(0..graph.edges.len());
        (edges.len() <= MAX_EDGES).then(|| Part::new(graph, &edges, OUTPUT, RAIL))?
    };
    let parts = [split(graphs[0])?, split(graphs[1])?];
    let total = parts[0].orderings().saturating_mul(parts[1].orderings());
    let paths = graphs[0].paths()?.len().max(graphs[1].paths()?.len());
    let tried = total.min(MAX_ORDERINGS.min(2 * (MAX_PATHS / paths).pow(2)) as u64);
    let ordering = |i: u64| {
        let mut code = (u128::from(i) * u128::from(total) / u128::from(tried)) as u64;
        [0, 1].map(|side| {
            let mut graph = graphs[side].clone();
            let words = parts[side].arrange(&mut code, [OUTPUT, RAIL], &mut graph, name);
            (graph, words)
        })
    };
    Some((total, (0..tried).map(ordering).collect()))
}

#[cfg(test)]
mod tests {
    use super::super::worst::tests::graph;
    use super::*;

    fn words(graphs: [&Graph; 2]) -> Option<(u64, Vec<String>)> {
        let (total, all) = orderings(graphs, &|gate| gate.to_string())?;
        Some((
            total,
            all.iter()
                .map(|[a, b]| format!("{}, {}", a.1, b.1))
                .collect(),
        ))
    }

    #[test]
    fn an_aoi21_has_four_and_a_bridge_has_none() {
        let down = graph(&[(1, OUTPUT, 2), (2, 2, RAIL), (3, OUTPUT, RAIL)]);
        let up = graph(&[(1, RAIL, 2), (2, RAIL, 2), (3, 2, OUTPUT)]);
        let wanted = [
            "(1 - 2 | 3), 3 - (1 | 2)",
            "(2 - 1 | 3), 3 - (1 | 2)",
            "(1 - 2 | 3), (1 | 2) - 3",
            "(2 - 1 | 3), (1 | 2) - 3",
        ];
        assert_eq!(
            words([&down, &up]),
            Some((4, wanted.map(str::to_owned).to_vec()))
        );
        let last = orderings([&down, &up], &|_| String::new())
            .unwrap()
            .1
            .pop()
            .unwrap();
        assert_eq!(
            Vec::from_iter(last[1].0.edges.iter().map(|edge| edge.ends)),
            [[OUTPUT, 2], [OUTPUT, 2], [2, RAIL]]
        );
        let bridge = graph(&[
            (1, OUTPUT, 2),
            (2, OUTPUT, 3),
            (3, 2, 3),
            (4, 2, RAIL),
            (5, 3, RAIL),
        ]);
        assert_eq!(words([&bridge, &up]), None);
    }

    #[test]
    fn a_stack_of_twelve_is_sampled() {
        let node = |k: usize| if k == 12 { RAIL } else { k + 1 };
        let tall = graph(&Vec::from_iter((0..12).map(|k| (k, node(k), node(k + 1)))));
        let (total, mut tried) = words([&tall, &graph(&[(0, OUTPUT, RAIL)])]).unwrap();
        tried.sort();
        tried.dedup();
        assert_eq!((total, tried.len()), (479_001_600, MAX_ORDERINGS));
    }
}
