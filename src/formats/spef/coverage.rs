//! What the SPEF files so far leave out: nets without a wire, and pins and ports that their net's wire does not reach.

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use crate::diagnostic::Diagnostic;
use crate::netlist::{Design, Direction, NetId, RcTree, Terminal, WireCoverage};

const BARE: &str = "nets that no SPEF file gives parasitics";
const PARTIAL: &str = "nets whose parasitics do not reach every pin and port";

/// What is on one net.
#[derive(Default)]
struct Ends {
    pins: Vec<Terminal>,
    /// The top's, by name.
    ports: Vec<(String, Direction)>,
    /// A macro's pin counts once.
    count: usize,
}

fn ends_by_net(design: &Design) -> SecondaryMap<NetId, Ends> {
    let mut ends: SecondaryMap<NetId, Ends> = design
        .nets
        .keys()
        .map(|net| (net, Ends::default()))
        .collect();
    for (instance, placed) in &design.instances {
        let cell_type = &design.cell_types[placed.cell_type as usize];
        for (pin, &net) in (0..).zip(&placed.pins[..cell_type.pins.len()]) {
            if let Some(net) = net {
                ends[net].pins.push(Terminal { instance, pin });
                ends[net].count += usize::from(cell_type.owns(pin as usize));
            }
        }
    }
    for signal in design.scopes.iter().take(1).flat_map(|top| &top.signals) {
        let Some(direction) = signal.port else {
            continue;
        };
        for (position, &net) in signal.bits.iter().enumerate() {
            ends[net].ports.push((signal.bit_name(position), direction));
            ends[net].count += 1;
        }
    }
    ends
}

/// A net that is given by its total alone is meant as a whole.
fn is_lumped(given: &RcTree) -> bool {
    given.terminals.is_empty() && given.ports.is_empty()
}

/// The tree with every end that it lacks, each at the node that is nearest to it. There is none if it lacks none.
fn completed(design: &Design, given: &RcTree, ends: &Ends) -> Option<RcTree> {
    let has_port = |name: &String| given.ports.iter().any(|(known, _)| known == name);
    let mut ports = ends
        .ports
        .iter()
        .filter(|(name, _)| !has_port(name))
        .peekable();
    if given.terminals.len() == ends.pins.len() && ports.peek().is_none() {
        return None;
    }
    let mut tree = given.clone();
    let mut driver = None;
    let known: FxHashSet<Terminal> = given.terminals.iter().map(|&(pin, _)| pin).collect();
    for &terminal in ends.pins.iter().filter(|pin| !known.contains(pin)) {
        let instance = &design.instances[terminal.instance];
        let pin = &design.cell_types[instance.cell_type as usize].pins[terminal.pin as usize];
        let drives = pin.direction == Direction::Output;
        let node = given.node_towards(&instance.name, drives);
        if node.is_none() && !is_lumped(given) {
            tree.strays.push(terminal);
        }
        tree.terminals.push((terminal, node.unwrap_or(0)));
        driver = driver.or(node.filter(|_| drives));
    }
    for (name, direction) in ports {
        let drives = *direction == Direction::Input;
        let node = given.node_towards("", drives);
        tree.ports.push((name.clone(), node.unwrap_or(0)));
        driver = driver.or(node.filter(|_| drives));
    }
    match driver {
        _ if tree == *given => None,
        Some(node @ 1..) if !given.has_driver => Some(tree.rooted_at(node)),
        _ => Some(tree),
    }
}

/// Joins each net's wire to all its pins and ports, and tells what had none.
pub(super) fn complete(design: &mut Design) {
    let mut counted = 0;
    let mut bare = Vec::new();
    let mut partial = Vec::new();
    for (id, ends) in ends_by_net(design) {
        let net = &design.nets[id];
        let is_steady = net.constant.is_some() || net.supply.is_some();
        let needs_wire = ends.count > 1 && !net.hidden && !is_steady;
        counted += usize::from(needs_wire);
        let Some(own) = net.rc_tree.as_deref() else {
            bare.extend(needs_wire.then_some(id));
            continue;
        };
        let joined = design.rc_pieces.get(id).map(|pieces| RcTree::join(pieces));
        let given = joined.as_ref().unwrap_or(own);
        let Some(tree) = completed(design, given, &ends) else {
            continue;
        };
        partial.extend((needs_wire && !is_lumped(given)).then_some(id));
        let given = design.nets[id].rc_tree.replace(Box::new(tree));
        if joined.is_none() {
            design
                .rc_pieces
                .insert(id, Vec::from_iter(given.map(|tree| *tree)));
        }
    }
    design.wire_coverage = Some(WireCoverage {
        nets: [counted - bare.len(), counted],
        partial: partial.len(),
    });
    for (what, nets) in [(BARE, bare), (PARTIAL, partial)] {
        // Each file may cover one block, so only the last word on this counts.
        design
            .warnings
            .retain(|earlier| !earlier.message().starts_with(what));
        if let Some(&first) = nets.first() {
            let first = design.net_name(first);
            let message = format!(
                "{what}: {} of {counted}, the first being `{first}`",
                nets.len()
            );
            design.warnings.push(Diagnostic::warning(message));
        }
    }
}
