//! Finds the nets that never move: constants, tie cells, cases, and the logic that those decide.

use super::graph::Graph;
use super::lists::Lists;
use super::variant::Ties;
use crate::library::{Cell, Role};
use crate::netlist::Direction;

/// The level of each net that has one. `cells` has each instance's.
pub(super) fn levels(graph: &Graph, cells: &[&Cell]) -> Vec<Option<bool>> {
    let (mut drivers, mut readers) = (vec![0_u32; graph.net_count], Vec::new());
    for (instance, cell) in (0..).zip(cells) {
        for (pin, &net) in cell.pins.iter().zip(graph.nets_of(instance)) {
            if pin.role == Role::Input {
                readers.push((net, instance))
            } else {
                drivers[net as usize] += 1
            }
        }
    }
    let mut levels = vec![None; graph.net_count];
    for (i, net) in graph.inputs.design.nets.values().enumerate() {
        levels[i] = net
            .constant
            .and_then(|value| value.to_bool())
            .or(net.supply.filter(|_| drivers[i] == 0));
        drivers[i] += u32::from(matches!(
            net.port,
            Some(Direction::Input | Direction::Inout)
        ));
    }
    for (&net, &level) in &graph.inputs.constraints.cases {
        levels[graph.index[net] as usize] = Some(level);
    }
    let readers = Lists::new(graph.net_count, &readers);
    let mut waiting: Vec<u32> = (0..cells.len() as u32).rev().collect();
    while let Some(instance) = waiting.pop() {
        let (cell, nets) = (cells[instance as usize], graph.nets_of(instance));
        let ties = Ties::new(cell, |pin| graph.level_at(&levels, instance, pin));
        for (pin, &net) in cell.pins.iter().zip(nets) {
            let Some(truth) = &pin.truth else { continue };
            if drivers[net as usize] == 1 && levels[net as usize].is_none() {
                let always =
                    |level: &bool| ties.rows(truth).all(|(_, value)| value == (*level).into());
                levels[net as usize] = [false, true].into_iter().find(always);
                waiting.extend(levels[net as usize].iter().flat_map(|_| &readers[net]));
            }
        }
    }
    levels
}
