//! Finds the gates that switch a clock on and off. Their enables must stay still while the clock can pass.

use super::arrivals::Arrivals;
use super::graph::Graph;
use super::variant::Kind;

pub(super) struct Gate {
    pub instance: u32,
    /// Pins.
    pub clock: usize,
    pub enable: usize,
    /// The clock's level while the enable counts: high for an AND gate, and low for an OR gate.
    pub open: bool,
}

/// The gates on the way from a clock to a register whose output one level of the clock decides.
pub(super) fn gates(graph: &Graph, arrivals: &Arrivals) -> Vec<Gate> {
    let (mut is_used, mut gates) = (vec![false; graph.net_count], Vec::new());
    graph
        .links
        .all
        .iter()
        .filter(|link| link.kind == Kind::Launch)
        .for_each(|link| is_used[link.from as usize] = true);
    for &net in graph.order.iter().rev() {
        if !is_used[net as usize] {
            continue;
        }
        for link in graph.links[net]
            .iter()
            .filter(|link| link.carries() && arrivals.has_clock(link.from))
        {
            is_used[link.from as usize] = true;
            let (variant, pair) = (graph.variant(link.instance), graph.pair(link));
            let Some(truth) = &variant.cell.pins[pair.to].truth else {
                continue;
            };
            let position = variant.cell.input_position(pair.from);
            let shuts = |level: bool| {
                let mut rows = variant
                    .ties
                    .rows(truth)
                    .filter(|(state, _)| (state >> position & 1 == 1) == level);
                rows.next()
                    .is_some_and(|first| rows.all(|row| row.1 == first.1))
            };
            let Some(open) = [false, true].into_iter().find(|&open| shuts(!open)) else {
                continue;
            };
            let enables = graph.links[net]
                .iter()
                .filter(|other| other.instance == link.instance && !arrivals.has_clock(other.from));
            gates.extend(enables.map(|enable| Gate {
                instance: link.instance,
                clock: pair.from,
                enable: graph.pair(enable).from,
                open,
            }));
        }
    }
    gates
}
