//! Places a macro as its slices.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::builder::{Bit, Builder, Built};
use crate::cell_type::SLICE;
use crate::formats::syntax::Fault;
use crate::library::{MODEL, Role};
use crate::netlist::{Instance, Macro, MacroPin, Pin, Terminal};

/// What all instances of one macro have in common.
pub(super) struct MacroPlan {
    /// See [`Macro::places`].
    places: Arc<FxHashMap<String, usize>>,
    slices: Vec<SlicePlan>,
    /// For each pin: whether a slice drives it, and another has it too.
    joins_slices: Vec<bool>,
}

struct SlicePlan {
    cell_type: u32,
    pins: Vec<SlicePin>,
}

/// What a slice's pin is connected to, by a place among the macro's pins.
#[derive(Clone, Copy)]
enum SlicePin {
    Net(usize),
    Model(usize),
}

/// One pin of a macro, before its bits have become nets. See [`MacroPin`].
pub(super) struct PinBits {
    pub net: Option<Bit>,
    pub model: Option<Bit>,
}

impl<'a> Builder<'a> {
    pub fn is_macro(&self, cell_type: u32) -> bool {
        self.is_macro[cell_type as usize]
    }

    /// Connects a supply pin of the macro that was placed last.
    pub fn connect_supply(&mut self, pin: &'a str, bit: Bit) {
        let last = self.macro_bits.last().map(|&(id, _)| (id, pin, bit));
        self.macro_supplies.extend(last);
    }

    fn macro_plan(&mut self, cell_type: u32, at: &'a str) -> Built<'a, Rc<MacroPlan>> {
        if let Some(known) = self.macro_plans.get(&cell_type) {
            return Ok(known.clone());
        }
        let library = self.library;
        let fault = |error| Fault::from_diagnostic(at, &error);
        let name = self.design.cell_types[cell_type as usize].name.clone();
        let cell = library.cell(&name).map_err(fault)?;
        let names = cell.pins.iter().map(|pin| pin.name.clone());
        let places: FxHashMap<String, usize> = names.zip(0..).collect();
        let slice_pin = |name: &str| match places.get(name) {
            Some(&place) => SlicePin::Net(place),
            None => SlicePin::Model(places[&name[..name.len() - MODEL.len()]]),
        };
        let mut slices = Vec::new();
        for number in 0..cell.slices.len() {
            let slice = library.cell_type(&format!("{name}{SLICE}{number}"));
            let slice = slice.map_err(fault)?;
            slices.push(SlicePlan {
                pins: slice.pins.iter().map(|pin| slice_pin(&pin.name)).collect(),
                cell_type: self.add_cell_type(slice),
            });
        }
        let mut counts = vec![0; cell.pins.len()];
        let mut is_driven = vec![false; cell.pins.len()];
        for pin in cell.slices.iter().flat_map(|slice| &slice.pins) {
            if let Some(&place) = places.get(&pin.name) {
                counts[place] += 1;
                is_driven[place] |= pin.role != Role::Input;
            }
        }
        let joins = |(count, is_driven): (usize, bool)| is_driven && count > 1;
        let plan = Rc::new(MacroPlan {
            joins_slices: counts.into_iter().zip(is_driven).map(joins).collect(),
            places: Arc::new(places),
            slices,
        });
        self.macro_plans.insert(cell_type, plan.clone());
        Ok(plan)
    }

    pub(super) fn place_macro(
        &mut self,
        whole: Instance,
        nets: Vec<Option<Bit>>,
        at: &'a str,
    ) -> Built<'a, ()> {
        let plan = self.macro_plan(whole.cell_type, at)?;
        let cell_type = &self.design.cell_types[whole.cell_type as usize];
        let unconnected = |pin: &Pin| MacroPin {
            name: pin.name.clone(),
            direction: pin.direction,
            net: None,
            model: None,
            terminals: Vec::new(),
        };
        let mut placed = Macro {
            cell: cell_type.name.clone(),
            pins: cell_type.pins.iter().map(unconnected).collect(),
            places: plan.places.clone(),
            slices: Vec::new(),
            supplies: Vec::new(),
        };
        let mut bits = Vec::from_iter(nets.into_iter().map(|net| PinBits { net, model: None }));

        // A pin that is left open must still join the slice that drives it to those that read it.
        for (pin_bits, &needs_net) in bits.iter_mut().zip(&plan.joins_slices) {
            if needs_net && pin_bits.net.is_none() {
                pin_bits.net = Some(self.bits(1, at)?);
            }
        }
        for slice in &plan.slices {
            let mut connected = Vec::new();
            for &pin in &slice.pins {
                connected.push(match pin {
                    SlicePin::Net(place) => bits[place].net,
                    SlicePin::Model(place) => Some(*bits[place].model.insert(self.bits(1, at)?)),
                });
            }
            let instance = Instance {
                cell_type: slice.cell_type,
                ..whole.clone()
            };
            let instance = self.place(instance, connected);
            for (pin, &source) in (0..).zip(&slice.pins) {
                if let SlicePin::Net(place) = source {
                    placed.pins[place]
                        .terminals
                        .push(Terminal { instance, pin });
                }
            }
            placed.slices.push(instance);
        }
        for (pin, &owner) in placed.pins.iter_mut().zip(&placed.slices) {
            pin.terminals
                .sort_by_key(|terminal| terminal.instance != owner);
        }
        let id = self.place(whole, Vec::new());
        self.design.macros.insert(id, placed);
        self.macro_bits.push((id, bits));
        Ok(())
    }
}
