//! Orders the nets from the inputs on, and cuts each loop where it returns to a net already passed.

use super::graph::Graph;
use super::lists::Lists;
use super::variant::Kind;

/// So many of a loop's nets are kept, to name it by.
const NAMED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    /// At this depth of the search.
    Open(u32),
    Done,
}

pub(super) fn sort(graph: &mut Graph) {
    let orders = |kind: Kind| matches!(kind, Kind::Logic | Kind::Launch);
    let onward = graph
        .links
        .all
        .iter()
        .zip(0_u32..)
        .filter(|(link, _)| orders(link.kind));
    let onward = Lists::new(
        graph.net_count,
        &Vec::from_iter(onward.map(|(link, i)| (link.from, i))),
    );
    // Clocks go first, so that a loop through a clock's gate is cut at the enable.
    let clocks = graph
        .inputs
        .constraints
        .clocks
        .iter()
        .flat_map(|clock| &clock.sources);
    let mut roots: Vec<u32> = clocks.map(|&net| graph.index[net]).collect();
    let nets = 0..graph.net_count as u32;
    roots.extend(
        nets.clone()
            .filter(|&net| !graph.links[net].iter().any(|link| orders(link.kind))),
    );

    let (mut visits, mut stack) = (vec![Visit::New; graph.net_count], Vec::new());
    for root in roots.into_iter().chain(nets) {
        if visits[root as usize] == Visit::New {
            visits[root as usize] = Visit::Open(0);
            stack.push((root, onward[root].iter()));
        }
        while let Some((net, links)) = stack.last_mut() {
            let Some(&index) = links.next() else {
                visits[*net as usize] = Visit::Done;
                graph.order.push(*net);
                stack.pop();
                continue;
            };
            let link = &mut graph.links.all[index as usize];
            match visits[link.to as usize] {
                Visit::New => {
                    visits[link.to as usize] = Visit::Open(stack.len() as u32);
                    stack.push((link.to, onward[link.to].iter()));
                }
                Visit::Open(depth) => {
                    let around = &stack[depth as usize..];
                    link.is_cut = true;
                    graph.loops.push((
                        index as usize,
                        around.iter().take(NAMED).map(|step| step.0).collect(),
                        around.len(),
                    ));
                }
                Visit::Done => {}
            }
        }
    }
    graph.order.reverse();
}
