//! SPEF (IEEE 1481): each net's capacitance and RC tree. Coupling capacitors are grounded.

mod coverage;
mod parser;
mod tree;

use rustc_hash::FxHashMap;

use self::parser::{Header, Parasitics};
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Design, InstanceId, RcTree};
use crate::units::Capacitance;

/// A file applies to each instance of the module that it names, or else to the top. Leaves the design as it was if the file cannot be read.
pub(super) fn annotate(design: &mut Design, source: &Source) -> Result<()> {
    let instances: FxHashMap<&str, InstanceId> = design
        .instances
        .iter()
        .map(|(id, i)| (i.name.as_str(), id))
        .collect();
    let (mut found, mut strange_nets, mut strange_pins, mut meshes) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut blocks = None;
    let each = |header: &Header, net: Parasitics<'_>| {
        for prefix in blocks
            .get_or_insert_with(|| design.blocks(header.design))
            .iter()
        {
            let whole = |name: &str| prefix.clone() + &header.plain(name);
            let place = |name: &str| (source.offset_of(name), whole(name));
            let Some(&[id]) = design.find(&whole(net.name)).as_deref() else {
                strange_nets.push(place(net.name));
                continue;
            };
            let (mut terminals, mut boundaries) = (Vec::new(), Vec::new());
            for pin in &net.pins {
                let Some((owner, name)) = header.split(pin.node).filter(|_| !pin.is_port) else {
                    if pin.is_port {
                        boundaries.push((whole(pin.node), pin.node))
                    } else {
                        strange_pins.push(place(pin.node))
                    }
                    continue;
                };
                let (owner, name, known) = (whole(owner), header.plain(name), terminals.len());
                let instance = instances.get(&*owner).copied();
                let on_net = instance
                    .into_iter()
                    .flat_map(|instance| design.terminals(instance, &name));
                terminals.extend(
                    on_net
                        .filter(|&terminal| design.net_on(terminal) == Some(id))
                        .map(|terminal| (terminal, pin.node)),
                );
                let is_physical = |instance| {
                    design
                        .parts(instance)
                        .all(|part| design.instances[part].pins.is_empty())
                };
                if terminals.len() > known
                    || design.nets[id].supply.is_some()
                    || instance.is_some_and(is_physical)
                {
                    continue;
                }
                match format!("{owner}/{name}") {
                    port if design.find(&port) == Some(vec![id]) => {
                        boundaries.push((port, pin.node))
                    }
                    _ => strange_pins.push(place(pin.node)),
                }
            }
            let (tree, has_loop) =
                tree::build(design, header, &net, &terminals, boundaries, prefix);
            meshes.extend(has_loop.then(|| place(net.name)));
            found.push((id, net.wire_ff(header), tree, place(net.name).0));
        }
    };
    parser::nets(&source.text, each)
        .map_err(|fault| fault.locate(|at, message| source.error(at, message)))?;

    let (matched, total) = (found.len(), found.len() + strange_nets.len());
    if matched == 0 {
        let (offset, example) = strange_nets
            .first()
            .map_or((0, String::new()), |(at, name)| {
                (*at, format!(", such as `{name}`,"))
            });
        let message = format!(
            "none of the file's {total} nets{example} is in `{}`",
            design.name()
        );
        return Err(Diagnostic::error(message).at(source.place(offset)));
    }
    let mut repeated = Vec::new();
    for (net, ff, mut tree, offset) in found {
        design.add_load(net, Capacitance::from_ff(ff));
        if let Some((earlier, entry)) = design.nets[net]
            .rc_tree
            .take()
            .zip(design.rc_pieces.entry(net))
        {
            let pieces = entry.or_insert_with(|| vec![*earlier]);
            let is_same = |piece: &RcTree| {
                !tree.terminals.is_empty()
                    && piece
                        .terminals
                        .iter()
                        .any(|known| known.0 == tree.terminals[0].0)
            };
            repeated.extend(
                pieces
                    .iter()
                    .any(is_same)
                    .then(|| (offset, design.nets[net].name.to_string())),
            );
            pieces.push(tree);
            tree = RcTree::join(pieces);
        }
        design.nets[net].rc_tree = Some(Box::new(tree));
    }
    let warnings = [
        (
            strange_nets,
            format!("nets that are not in the design ({matched} of {total} matched)"),
        ),
        (
            strange_pins,
            "pins that are not on their net in the design".to_owned(),
        ),
        (
            repeated,
            "nets that an earlier file gave too, and which now have both wires".to_owned(),
        ),
        (
            meshes,
            "nets with resistor loops, which are opened".to_owned(),
        ),
    ];
    for (names, what) in warnings {
        let warning = |(offset, first): &(usize, String)| {
            Diagnostic::warning(format!(
                "{what}: {}, the first being `{first}`",
                names.len()
            ))
            .at(source.place(*offset))
        };
        design.warnings.extend(names.first().map(warning));
    }
    coverage::complete(design);
    Ok(())
}
