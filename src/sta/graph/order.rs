//! Orders the vertices from the inputs on, by a depth-first search, and cuts each loop at the edge that closes it.

use super::{ArcRole, CutLoop, EdgeId, Graph, TimingEdge, VertexId};
use crate::sta::lists::Lists;

/// So many of a loop's vertices are kept, to name it by.
const NAMED_VERTICES: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unvisited,
    OnStack { depth: u32 },
    Finished,
}

/// A vertex on the search's stack, with the edges that are still to be followed from it.
struct StackEntry<'f> {
    vertex: VertexId,
    fanout: std::slice::Iter<'f, EdgeId>,
}

/// Whether an edge's start must be timed before its end. What goes through a latch is known from the round before, so
/// a loop through a latch's data, or through a clear, needs no cut.
fn sets_order(edge: &TimingEdge) -> bool {
    matches!(edge.role, ArcRole::Combinational | ArcRole::ClockToQ)
}

/// Fills in the graph's `order` and `loops`.
pub(super) fn levelize(graph: &mut Graph) {
    let mut fanout = Vec::new();
    for (id, edge) in graph.edges.iter_enumerated() {
        if sets_order(edge) {
            fanout.push((edge.from, id));
        }
    }
    let fanout = Lists::new(graph.vertex_count(), &fanout);
    let entry = |vertex| StackEntry {
        vertex,
        fanout: fanout[vertex].iter(),
    };

    let mut marks = graph.per_vertex(Mark::Unvisited);
    let mut stack = Vec::new();
    // What is left after the roots is on a loop that nothing leads into, or behind one.
    for root in roots(graph).into_iter().chain(graph.vertices()) {
        if marks[root] != Mark::Unvisited {
            continue;
        }
        marks[root] = Mark::OnStack { depth: 0 };
        stack.push(entry(root));
        while let Some(top) = stack.last_mut() {
            let Some(&edge) = top.fanout.next() else {
                marks[top.vertex] = Mark::Finished;
                graph.order.push(top.vertex);
                stack.pop();
                continue;
            };
            let next = graph.edges[edge].to;
            match marks[next] {
                Mark::Unvisited => {
                    let depth = stack.len() as u32;
                    marks[next] = Mark::OnStack { depth };
                    stack.push(entry(next));
                }
                Mark::OnStack { depth } => cut_loop(graph, edge, &stack[depth as usize..]),
                Mark::Finished => {}
            }
        }
    }
    // A vertex is finished only after all that it leads to.
    graph.order.reverse();
    debug_assert!(is_in_order(graph));
}

/// Where the search starts. Clocks go first, so that a loop through a clock's gate is cut at the enable.
fn roots(graph: &Graph) -> Vec<VertexId> {
    let clock_sources = graph.clocks.iter().flat_map(|clock| &clock.sources);
    let undriven = graph
        .vertices()
        .filter(|&vertex| !graph.fanin(vertex).iter().any(sets_order));
    clock_sources
        .map(|&net| graph.vertex_of(net))
        .chain(undriven)
        .collect()
}

fn cut_loop(graph: &mut Graph, cut: EdgeId, around: &[StackEntry]) {
    graph.edges[cut].is_cut = true;
    let named = around.iter().take(NAMED_VERTICES);
    graph.loops.push(CutLoop {
        cut,
        first_vertices: named.map(|entry| entry.vertex).collect(),
        length: around.len(),
    });
}

/// Whether every vertex comes once, and after all that it is timed from.
fn is_in_order(graph: &Graph) -> bool {
    let mut has_come = graph.per_vertex(false);
    for &vertex in &graph.order {
        let is_awaited =
            |edge: &TimingEdge| sets_order(edge) && !edge.is_cut && !has_come[edge.from];
        if has_come[vertex] || graph.fanin(vertex).iter().any(is_awaited) {
            return false;
        }
        has_come[vertex] = true;
    }
    graph.order.len() == graph.vertex_count()
}
