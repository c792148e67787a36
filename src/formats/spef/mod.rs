//! SPEF (IEEE 1481): each net's capacitance and RC tree. Coupling capacitors are grounded.

mod parser;
mod tree;

use rustc_hash::FxHashMap;

use self::parser::{Header, Parasitics};
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Design, InstanceId, NetId, Terminal};
use crate::units::Capacitance;

/// Leaves the design as it was if the file cannot be read.
pub(super) fn annotate(design: &mut Design, source: &Source) -> Result<()> {
    let instances: FxHashMap<&str, InstanceId> = design.instances.iter().map(|(id, i)| (i.name.as_str(), id)).collect();
    let (mut found, mut strange_nets, mut strange_pins, mut meshes) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let each = |header: &Header, net: Parasitics<'_>| {
        let Some(&[id]) = design.find(&header.plain(net.name)).as_deref() else {
            return strange_nets.push((source.offset_of(net.name), header.plain(net.name)));
        };
        let mut terminals = Vec::new();
        let owner = |node| instances.get(&*header.plain(header.split(node)?.0));
        let is_physical = |node| owner(node).is_some_and(|&owner| design.instances[owner].pins.is_empty());
        for pin in net.pins.iter().filter(|pin| !pin.is_port) {
            match terminal(design, &instances, header, pin.node, id) {
                Some(terminal) => terminals.push((terminal, pin.node)),
                None if design.nets[id].supply.is_some() || is_physical(pin.node) => {}
                None => strange_pins.push((source.offset_of(pin.node), header.plain(pin.node))),
            }
        }
        let (tree, has_loop) = tree::build(design, header, &net, &terminals);
        meshes.extend(has_loop.then(|| (source.offset_of(net.name), header.plain(net.name))));
        found.push((id, net.wire_ff(header), tree));
    };
    parser::nets(&source.text, each).map_err(|fault| fault.locate(|at, message| source.error(at, message)))?;

    let (matched, total) = (found.len(), found.len() + strange_nets.len());
    if matched == 0 {
        let (offset, example) =
            strange_nets.first().map_or((0, String::new()), |(at, name)| (*at, format!(", such as `{name}`,")));
        let message = format!("none of the file's {total} nets{example} is in `{}`", design.name());
        return Err(Diagnostic::error(message).at(source.place(offset)));
    }
    for (net, ff, tree) in found {
        design.add_load(net, Capacitance::from_ff(ff));
        design.nets[net].rc_tree = Some(Box::new(tree));
    }
    let warnings = [
        (strange_nets, format!("nets that are not in the design ({matched} of {total} matched)")),
        (strange_pins, "pins that are not on their net in the design".to_owned()),
        (meshes, "nets with resistor loops, which are opened".to_owned()),
    ];
    for (names, what) in warnings {
        let warning = |(offset, first): &(usize, String)| {
            Diagnostic::warning(format!("{what}: {}, the first being `{first}`", names.len())).at(source.place(*offset))
        };
        design.warnings.extend(names.first().map(warning));
    }
    Ok(())
}

fn terminal(
    design: &Design,
    instances: &FxHashMap<&str, InstanceId>,
    header: &Header,
    node: &str,
    net: NetId,
) -> Option<Terminal> {
    let (instance, pin) = header.split(node)?;
    let (&id, pin) = (instances.get(header.plain(instance).as_str())?, header.plain(pin));
    let instance = &design.instances[id];
    let pin = design.cell_types[instance.cell_type as usize].pins.iter().position(|known| known.name == pin)?;
    (instance.pins[pin] == Some(net)).then_some(Terminal { instance: id, pin: pin as u32 })
}
