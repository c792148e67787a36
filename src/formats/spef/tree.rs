//! Orders a net's resistors into a tree that starts at its driver.

use rustc_hash::FxHashMap;

use super::parser::{Header, Parasitics};
use crate::netlist::{Design, Direction, Exit, RcNode, RcTree, Terminal};

/// The tree, and whether resistors had to be left out to make one. What no resistor reaches is put at the root.
/// `boundaries` are the nodes at ports, with those ports' whole names. `block` is the prefix of the file's names.
pub(super) fn build(
    design: &Design,
    header: &Header,
    net: &Parasitics,
    terminals: &[(Terminal, &str)],
    boundaries: Vec<(String, &str)>,
    block: &str,
) -> (RcTree, bool) {
    let drives = |Terminal { instance, pin }: Terminal| {
        design.cell_types[design.instances[instance].cell_type as usize].pins[pin as usize]
            .direction
            == Direction::Output
    };
    let ports = || net.pins.iter().filter(|pin| pin.is_port);
    let port = ports()
        .find(|pin| pin.is_input)
        .or(ports().next())
        .map(|pin| pin.node);
    let driver = terminals
        .iter()
        .find(|(terminal, _)| drives(*terminal))
        .map(|(_, node)| *node);
    let is_top_input = |(name, node): &(String, &str)| {
        !name.contains('/') && ports().any(|pin| pin.node == *node && pin.is_input)
    };
    let (root, has_driver) = (
        driver.or(port).unwrap_or(net.name),
        driver.is_some() || boundaries.iter().any(is_top_input),
    );
    let root = if driver.or(port).is_none() {
        boundaries.first().map_or(root, |first| first.1)
    } else {
        root
    };

    // A node may be written in several ways. Each way is made plain once.
    let (mut by_text, mut by_name) = (
        FxHashMap::<&str, usize>::default(),
        FxHashMap::<String, usize>::default(),
    );
    let mut number = |text| {
        let count = by_name.len();
        *by_text
            .entry(text)
            .or_insert_with(|| *by_name.entry(header.plain(text)).or_insert(count))
    };
    let root = number(root);
    let mut ends: Vec<(usize, usize, f64)> = Vec::with_capacity(2 * net.resistors.len());
    for &(a, b, ohms) in &net.resistors {
        let (a, b) = (number(a), number(b));
        ends.extend([(a, b, ohms), (b, a, ohms)]);
    }
    ends.sort_by_key(|end| end.0);
    let mut nodes = vec![RcNode {
        parent: 0,
        resistance_ohm: 0.0,
        capacitance_ff: 0.0,
    }];
    let (mut indices, mut queue, mut reached_ends) =
        (vec![None; by_name.len()], vec![(root, 0)], 0);
    indices[root] = Some(0);
    while let Some((node, parent)) = queue.pop() {
        for &(_, next, ohms) in ends[ends.partition_point(|end| end.0 < node)..]
            .iter()
            .take_while(|end| end.0 == node)
        {
            reached_ends += 1;
            indices[next].get_or_insert_with(|| {
                queue.push((next, nodes.len() as u32));
                nodes.push(RcNode {
                    parent,
                    resistance_ohm: ohms as f32,
                    capacitance_ff: 0.0,
                });
                nodes.len() as u32 - 1
            });
        }
    }
    let index = |text: &str| {
        indices[*by_text
            .get(text)
            .or_else(|| by_name.get(&header.plain(text)))?]
    };
    let port_loads = ports().map(|pin| (pin.node, None, pin.load_ff));
    for (a, b, ff) in net.capacitors.iter().copied().chain(port_loads) {
        nodes[index(a).or_else(|| index(b?)).unwrap_or(0) as usize].capacitance_ff += ff as f32;
    }
    if net.capacitors.is_empty() {
        let placed_ff: f32 = nodes.iter().map(|node| node.capacitance_ff).sum();
        nodes[0].capacitance_ff += (net.wire_ff(header) as f32 - placed_ff).max(0.0);
    }
    let exits = ports().map(|pin| Exit {
        block: block.to_owned(),
        is_input: pin.is_input,
        node: index(pin.node).unwrap_or(0),
    });
    let exits = exits.collect();
    let terminals = terminals
        .iter()
        .map(|&(terminal, node)| (terminal, index(node).unwrap_or(0)))
        .collect();
    let has_loop = reached_ends / 2 >= nodes.len();
    let ports = boundaries
        .into_iter()
        .map(|(name, node)| (name, index(node).unwrap_or(0)))
        .collect();
    (
        RcTree {
            nodes,
            terminals,
            ports,
            has_driver,
            block: block.to_owned(),
            exits,
            strays: Vec::new(),
        },
        has_loop,
    )
}
