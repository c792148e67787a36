//! Places a macro as its slices.

use super::builder::{Bit, Builder, Built};
use crate::cell_type::SLICE;
use crate::formats::syntax::Fault;
use crate::library::MODEL;
use crate::netlist::{Instance, Macro, MacroPin};

impl<'a> Builder<'a> {
    pub fn is_macro(&self, cell_type: u32) -> bool {
        self.is_macro[cell_type as usize]
    }

    /// Connects a supply pin of the macro that was placed last.
    pub fn connect_supply(&mut self, pin: &'a str, bit: Bit) {
        let last = self.macro_bits.last().map(|&(id, _)| (id, pin, bit));
        self.macro_supplies.extend(last);
    }

    pub(super) fn place_macro(
        &mut self,
        whole: Instance,
        pins: Vec<Option<Bit>>,
        at: &'a str,
    ) -> Built<'a, ()> {
        let (library, cell_type) = (
            self.library,
            self.design.cell_types[whole.cell_type as usize].clone(),
        );
        let fault = |error| Fault::from_diagnostic(at, &error);
        let (mut bits, mut slices) = (
            Vec::from_iter(pins.into_iter().map(|bit| [bit, None])),
            Vec::new(),
        );
        for number in 0..library.cell(&cell_type.name).map_err(fault)?.slices.len() {
            let slice = library
                .cell_type(&format!("{}{SLICE}{number}", cell_type.name))
                .map_err(fault)?;
            let mut connected = Vec::new();
            for pin in &slice.pins {
                let output = pin.name.strip_suffix(MODEL);
                let index = cell_type
                    .pins
                    .iter()
                    .position(|known| known.name == output.unwrap_or(&pin.name));
                let [net, model] = &mut bits[index.unwrap_or_default()];
                connected.push(if output.is_some() {
                    Some(*model.insert(self.bits(1, at)?))
                } else {
                    *net
                });
            }
            let slice = Instance {
                cell_type: self.add_cell_type(slice),
                ..whole.clone()
            };
            slices.push(self.place(slice, connected));
        }
        let pins = cell_type.pins.into_iter().map(|pin| MacroPin {
            name: pin.name,
            direction: pin.direction,
            net: None,
            model: None,
        });
        let id = self.place(whole, Vec::new());
        self.design.macros.insert(
            id,
            Macro {
                cell: cell_type.name,
                pins: pins.collect(),
                slices,
                supplies: Vec::new(),
            },
        );
        self.macro_bits.push((id, bits));
        Ok(())
    }
}
