//! The nets that have one value whatever the inputs do. A bench may read them at time 0, before the kernel has run.

use slotmap::SecondaryMap;

use crate::library::{Cell, Library, Role};
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Instance, NetId};

pub(super) type Constants = SecondaryMap<NetId, Logic>;

/// The value of a cell's output, if it is the same in all the states that the constant inputs leave possible.
fn output(cell: &Cell, pin: usize, instance: &Instance, constants: &Constants) -> Option<Logic> {
    let truth = cell.pins[pin].truth.as_ref()?;
    let pins = cell.pins.iter().zip(&instance.pins);
    let inputs = pins.filter(|(pin, _)| pin.role == Role::Input);
    let mut known = 0;
    let mut high = 0;
    for (place, (_, net)) in inputs.enumerate() {
        if let Some(level) = net.and_then(|net| constants.get(net)?.to_bool()) {
            known |= 1 << place;
            high |= usize::from(level) << place;
        }
    }
    let possible = (0..truth.len()).filter(|state| state & known == high);
    let mut values = possible.map(|state| truth[state]);
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

/// Follows ties and supplies forward through the logic. A net that has several drivers is left out.
pub(super) fn find(design: &Design, library: &Library) -> Constants {
    let of_type = design.cell_types.iter();
    let cells: Vec<_> = of_type
        .map(|cell_type| library.cell(&cell_type.name).ok())
        .collect();
    let mut drivers =
        SecondaryMap::<NetId, usize>::from_iter(design.nets.keys().map(|net| (net, 0)));
    let mut readers = SecondaryMap::<NetId, Vec<&Instance>>::from_iter(
        design.nets.keys().map(|net| (net, Vec::new())),
    );
    for instance in design.instances.values() {
        let pins = design.cell_types[instance.cell_type as usize].pins.iter();
        for (pin, net) in pins.zip(&instance.pins) {
            match (pin.direction, *net) {
                (_, None) => {}
                (Direction::Input, Some(net)) => readers[net].push(instance),
                (_, Some(net)) => drivers[net] += 1,
            }
        }
    }

    let is_inside = |net: NetId| matches!(design.nets[net].port, None | Some(Direction::Output));
    let mut constants = Constants::new();
    for (id, net) in design.nets.iter().filter(|&(id, _)| drivers[id] == 0) {
        let floating = is_inside(id).then_some(Logic::Z);
        let value = net.constant.or(net.supply.map(Logic::from)).or(floating);
        constants.extend(value.map(|value| (id, value)));
    }
    let mut open: Vec<&Instance> = design.instances.values().collect();
    while let Some(instance) = open.pop() {
        let Some(cell) = cells[instance.cell_type as usize] else {
            continue;
        };
        for (pin, net) in instance.pins.iter().enumerate().take(cell.pins.len()) {
            let is_open =
                |&net: &NetId| drivers[net] == 1 && is_inside(net) && !constants.contains_key(net);
            if let Some(net) = net.filter(is_open)
                && let Some(value) = output(cell, pin, instance, &constants)
            {
                constants.insert(net, value);
                open.extend(&readers[net]);
            }
        }
    }
    constants
}
