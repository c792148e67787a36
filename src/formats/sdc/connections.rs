//! How objects hang together: a cell's pins, the net on a pin, and what stands for a module in the flat design.

use rustc_hash::FxHashMap;

use super::Reader;
use crate::netlist::constraints::Object;
use crate::netlist::{Direction, InstanceId, NetId, Pin, Terminal};

impl<'a> Reader<'a> {
    pub(super) fn cell_type(&self, instance: InstanceId) -> &'a crate::netlist::CellType {
        &self.design.cell_types[self.design.instances[instance].cell_type as usize]
    }

    pub(super) fn pin(&self, Terminal { instance, pin }: Terminal) -> &'a Pin {
        &self.cell_type(instance).pins[pin as usize]
    }

    /// The pins of a cell, or of an instance of a module, with their names.
    pub(super) fn pins_of(&self, cell: Object) -> Vec<(String, Object)> {
        match cell {
            Object::Cell(whole) => {
                let of_part = |instance| {
                    (0..self.cell_type(instance).pins.len() as u32)
                        .map(move |pin| Terminal { instance, pin })
                };
                self.design
                    .parts(whole)
                    .flat_map(of_part)
                    .map(|pin| (self.pin(pin).name.clone(), Object::Pin(pin)))
                    .collect()
            }
            Object::Module(scope) => {
                let ports = (0..)
                    .zip(&self.design.scopes[scope as usize].signals)
                    .filter(|(_, signal)| signal.port.is_some());
                let bits = ports.flat_map(|(port, signal)| {
                    (0..signal.bits.len()).map(move |bit| (signal, port, bit))
                });
                bits.map(|(signal, port, bit)| {
                    (
                        signal.bit_name(bit),
                        Object::ModulePin {
                            scope,
                            port,
                            bit: bit as u32,
                        },
                    )
                })
                .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The cells' pins on a net.
    pub(super) fn terminals_on(&self, net: NetId) -> &[Terminal] {
        let index = self.names.on_nets.get_or_init(|| {
            let mut index = FxHashMap::<NetId, Vec<Terminal>>::default();
            for (instance, placed) in &self.design.instances {
                for (pin, net) in (0..)
                    .zip(&placed.pins)
                    .filter_map(|(pin, net)| Some((pin, (*net)?)))
                {
                    index
                        .entry(net)
                        .or_default()
                        .push(Terminal { instance, pin });
                }
            }
            index
        });
        index.get(&net).map_or(&[], Vec::as_slice)
    }

    pub(super) fn net_of(&self, object: Object) -> Option<NetId> {
        match object {
            Object::Port(port) => Some(self.constraints.ports[port].net),
            Object::Pin(terminal) => self.design.net_on(terminal),
            Object::ModulePin { scope, port, bit } => {
                Some(self.design.scopes[scope as usize].signals[port as usize].bits[bit as usize])
            }
            Object::Net(net) => Some(net),
            _ => None,
        }
    }

    pub(super) fn direction(&self, object: Object) -> Option<Direction> {
        match object {
            Object::Port(port) => Some(self.constraints.ports[port].direction),
            Object::Pin(terminal) => Some(self.pin(terminal).direction),
            Object::ModulePin { scope, port, .. } => {
                self.design.scopes[scope as usize].signals[port as usize].port
            }
            _ => None,
        }
    }

    /// What stands for an object in the flat design: the slices of a macro, and for the pins of a module the loads
    /// that they lead to.
    pub(super) fn flat(&self, object: Object) -> Vec<Object> {
        match (object, self.net_of(object)) {
            (Object::Cell(whole), _) => self.design.parts(whole).map(Object::Cell).collect(),
            (Object::Module(_), _) => self
                .pins_of(object)
                .into_iter()
                .flat_map(|(_, pin)| self.flat(pin))
                .collect(),
            (Object::ModulePin { scope, .. }, Some(net)) => {
                let (prefix, is_inward) = (
                    self.design.prefix(scope),
                    self.direction(object) == Some(Direction::Input),
                );
                let is_beyond = |pin: &&Terminal| {
                    self.pin(**pin).direction == Direction::Input
                        && self.design.instances[pin.instance]
                            .name
                            .starts_with(&prefix)
                            == is_inward
                };
                let ports = self.constraints.ports.iter().enumerate();
                let outputs = ports.filter(|(_, port)| {
                    !is_inward && port.net == net && port.direction != Direction::Input
                });
                self.terminals_on(net)
                    .iter()
                    .filter(is_beyond)
                    .map(|&pin| Object::Pin(pin))
                    .chain(outputs.map(|(i, _)| Object::Port(i)))
                    .collect()
            }
            _ => vec![object],
        }
    }
}
