//! Turns a cover into a network of gates.

use super::{Choice, in_order};
use crate::optimize::matches::Matches;
use crate::optimize::network::{Driver, Network, Reader};
use crate::optimize::subject_graph::SubjectGraph;

/// The network of a cover, with the starts and ends of `source`.
pub(super) fn build<'a>(
    source: &Network<'a>,
    subject: &SubjectGraph,
    matches: &Matches,
    cover: &[(Option<Choice>, u32)],
) -> Network<'a> {
    let mut network = Network {
        nodes: Vec::new(),
        ..source.clone()
    };
    let mut nodes = vec![0; cover.len()];
    [false, true].into_iter().for_each(|level| {
        nodes[usize::from(level)] = network.add(Driver::Constant(Some(level)), Vec::new())
    });
    for (place, start) in source
        .starts
        .iter()
        .map(|&start| &source.nodes[start as usize])
        .enumerate()
    {
        let node = network.add(start.driver, Vec::new());
        (
            network.nodes[node as usize].net,
            network.starts[place],
            nodes[2 * place + 2],
        ) = (start.net, node, node);
    }
    for (literal, choice) in
        in_order(cover).filter_map(|literal| Some((literal, cover[literal as usize].0?)))
    {
        let linear = &matches.linears[choice.linear];
        let inputs = choice.inputs[..linear.loads_ff.len()]
            .iter()
            .map(|&input| nodes[input as usize])
            .collect();
        nodes[literal as usize] = network.add(Driver::GateType(linear.gate), inputs);
    }
    for (end, node) in subject
        .ends
        .iter()
        .map(|&literal| nodes[literal as usize])
        .enumerate()
    {
        network.ends[end].node = node;
        network.nodes[node as usize].readers.push(Reader::End(end));
    }
    network
}
