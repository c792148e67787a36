//! Turns the bits that have been collected into nets, and gives each its best name.

use compact_str::format_compact;
use slotmap::SecondaryMap;

use super::builder::{Bit, Builder, Built};
use crate::cell_type::SLICE;
use crate::diagnostic::{Diagnostic, Place, Result};
use crate::formats::syntax::Fault;
use crate::netlist::{Design, Direction, InstanceId, Net, NetId, Signal};
use crate::units::Capacitance;

/// The builder, and the net that each root has become.
struct Finisher<'a> {
    builder: Builder<'a>,
    nets: Vec<Option<NetId>>,
}

impl<'a> Builder<'a> {
    /// The design with its warnings. `place` finds a slice of the text in its file.
    pub fn finish(mut self, place: &dyn Fn(&str) -> Place) -> Result<Design> {
        self.make_stages().map_err(|fault| fault.error(place))?;
        let mut finisher = Finisher {
            nets: vec![None; self.parents.len()],
            builder: self,
        };
        finisher.name_nets();
        finisher.connect_macros();
        let drivers = finisher.connect_instances();
        finisher
            .set_levels(&drivers)
            .map_err(|fault| fault.error(place))?;
        for (bit, load_ff) in std::mem::take(&mut finisher.builder.loads) {
            if let Some(net) = finisher.nets[finisher.builder.root(bit) as usize] {
                finisher
                    .builder
                    .design
                    .add_load(net, Capacitance::from_ff(load_ff));
            }
        }
        for (bit, level) in std::mem::take(&mut finisher.builder.starts) {
            let driver = drivers.get(finisher.net(bit));
            finisher
                .builder
                .design
                .starts
                .extend(driver.map(|&instance| (instance, level)));
        }
        let Builder {
            mut design,
            warnings,
            ..
        } = finisher.builder;
        let warn =
            |fault: Fault| fault.locate(|at, message| Diagnostic::warning(message).at(place(at)));
        design.warnings.extend(warnings.into_faults().map(warn));
        Ok(design)
    }
}

impl<'a> Finisher<'a> {
    fn net(&mut self, bit: Bit) -> NetId {
        let slot = &mut self.nets[self.builder.root(bit) as usize];
        *slot.get_or_insert_with(|| {
            self.builder.design.nets.insert(Net {
                hidden: true,
                ..Net::default()
            })
        })
    }

    fn name_nets(&mut self) {
        // Lower is better: the top's inputs, its other ports, then by depth, with names that a tool made up last.
        let mut ranks = SecondaryMap::new();
        let scopes = 0..self.builder.design.scopes.len() as u32;
        let prefixes: Vec<String> = scopes
            .map(|scope| self.builder.design.prefix(scope))
            .collect();
        let depths: Vec<u32> = prefixes
            .iter()
            .map(|prefix| prefix.matches('/').count() as u32)
            .collect();
        for wire in std::mem::take(&mut self.builder.wires) {
            let bits = wire.bits().map(|bit| self.net(bit)).collect();
            let signal = Signal {
                name: wire.name,
                range: wire.range,
                port: wire.port,
                bits,
            };
            let (prefix, port) = (
                &prefixes[wire.scope as usize],
                wire.port.filter(|_| wire.scope == 0),
            );
            let is_made_up = signal.name.starts_with(['_', '$']);
            let rank = (
                port != Some(Direction::Input),
                port.is_none(),
                depths[wire.scope as usize],
                is_made_up,
            );
            let supply = self
                .builder
                .library
                .supply(&signal.name)
                .filter(|_| wire.range.is_none());
            for (position, &id) in signal.bits.iter().enumerate() {
                if ranks.get(id).is_none_or(|&best| rank < best) {
                    ranks.insert(id, rank);
                    let bit_name = signal.bit_name(position);
                    let name = if prefix.is_empty() {
                        bit_name
                    } else {
                        [prefix.as_str(), &bit_name].concat()
                    };
                    self.builder.design.nets[id] = Net {
                        name: name.into(),
                        port,
                        supply,
                        ..Net::default()
                    };
                }
            }
            self.builder.design.scopes[wire.scope as usize]
                .signals
                .push(signal);
        }
    }

    /// Their slices have taken over their pins. A model drives its hidden nets as the stimulus does an input.
    fn connect_macros(&mut self) {
        for (id, bits) in std::mem::take(&mut self.builder.macro_bits) {
            for (place, pin_bits) in bits.into_iter().enumerate() {
                let net = pin_bits.net.map(|bit| self.net(bit));
                let model = pin_bits.model.map(|bit| self.net(bit));
                let design = &mut self.builder.design;
                let pin = &mut design.macros[id].pins[place];
                pin.net = net;
                pin.model = model;
                if let Some(model) = model.map(|model| &mut design.nets[model]) {
                    model.name = format_compact!("{}/{}", design.instances[id].name, pin.name);
                    model.port = Some(Direction::Input);
                }
            }
        }
        for (id, pin, bit) in std::mem::take(&mut self.builder.macro_supplies) {
            let net = self.net(bit);
            self.builder.design.macros[id]
                .supplies
                .push((pin.to_owned(), net));
        }
        let Builder {
            design, is_macro, ..
        } = &mut self.builder;
        for (cell_type, _) in design
            .cell_types
            .iter_mut()
            .zip(is_macro)
            .filter(|(_, is_macro)| **is_macro)
        {
            cell_type.name.push(SLICE);
            cell_type.pins.clear();
        }
    }

    /// Returns a driver of each net that has one.
    fn connect_instances(&mut self) -> SecondaryMap<NetId, InstanceId> {
        let mut drivers = SecondaryMap::new();
        for (id, bits) in std::mem::take(&mut self.builder.instances) {
            let pins = bits.into_iter().map(|bit| Some(self.net(bit?))).collect();
            let design = &mut self.builder.design;
            design.instances[id].pins = pins;
            let instance = &design.instances[id];
            for (pin, &net) in design.cell_types[instance.cell_type as usize]
                .pins
                .iter()
                .zip(&instance.pins)
            {
                if let Some(net) = net.filter(|_| pin.direction == Direction::Output) {
                    drivers.insert(net, id);
                    if design.nets[net].hidden {
                        design.nets[net].name = format_compact!("{}/{}", instance.name, pin.name);
                    }
                }
            }
        }
        drivers
    }

    fn set_levels(&mut self, drivers: &SecondaryMap<NetId, InstanceId>) -> Built<'a, ()> {
        for (bit, value, at) in std::mem::take(&mut self.builder.constants) {
            let id = self.net(bit);
            let design = &mut self.builder.design;
            let net = &mut design.nets[id];
            let rival = match drivers.get(id) {
                Some(&instance) => Some(format!("instance `{}`", design.instances[instance].name)),
                None if net
                    .constant
                    .replace(value)
                    .is_some_and(|other| other != value) =>
                {
                    Some("another constant".into())
                }
                None => None,
            };
            if let Some(rival) = rival {
                return Err(Fault::new(
                    at,
                    format!(
                        "`{}` is driven both by this constant and by {rival}",
                        net.name
                    ),
                ));
            }
            if net.hidden {
                net.name = format_compact!("1'b{value}");
            }
        }
        for (bit, value) in std::mem::take(&mut self.builder.defaults) {
            let id = self.net(bit);
            let net = &mut self.builder.design.nets[id];
            if !drivers.contains_key(id) && matches!(net.port, None | Some(Direction::Output)) {
                net.constant.get_or_insert(value);
            }
        }
        Ok(())
    }
}
