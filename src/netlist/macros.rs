//! Instances of cells that are too wide to be one, such as memories. Each is placed as many slices.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{CellType, Design, Direction, InstanceId, NetId, Terminal};

#[derive(Clone, Debug)]
pub(crate) struct Macro {
    pub cell: String,
    pub pins: Vec<MacroPin>,
    /// Each name's place among the `pins`.
    pub places: Arc<FxHashMap<String, usize>>,
    pub slices: Vec<InstanceId>,
    /// The supply pins that the netlist connects, which its model may look at.
    pub supplies: Vec<(String, NetId)>,
}

#[derive(Clone, Debug)]
pub(crate) struct MacroPin {
    pub name: String,
    pub direction: Direction,
    pub net: Option<NetId>,
    /// For an output without a function: the hidden input that gives it its value.
    pub model: Option<NetId>,
    /// The pin in each slice that has it. The slice that owns it comes first.
    pub terminals: Vec<Terminal>,
}

impl Macro {
    pub fn pin(&self, name: &str) -> Option<&MacroPin> {
        Some(&self.pins[*self.places.get(name)?])
    }

    pub fn is_black_box(&self) -> bool {
        self.pins.iter().any(|pin| pin.model.is_some())
    }
}

impl Design {
    /// The macros whose outputs must come from outside, with the names of their instances.
    pub(crate) fn black_boxes(&self) -> impl Iterator<Item = (&str, &Macro)> {
        let all = self
            .macros
            .iter()
            .filter(|(_, placed)| placed.is_black_box());
        all.map(|(id, placed)| (&*self.instances[id].name, placed))
    }

    /// The number of the netlist's cells.
    pub(crate) fn cell_count(&self) -> usize {
        self.instances.len()
            - self
                .macros
                .values()
                .map(|placed| placed.slices.len())
                .sum::<usize>()
    }

    /// Makes a macro one instance again, of a type that has all its pins. RC trees then name slices that are gone.
    pub(crate) fn join_slices(&mut self, id: InstanceId, whole: CellType) {
        let Some(placed) = self.macros.remove(id) else {
            return;
        };
        for slice in placed.slices {
            self.instances.remove(slice);
        }
        let instance = &mut self.instances[id];
        instance.pins = placed.pins.iter().map(|pin| pin.net).collect();
        self.cell_types[instance.cell_type as usize] = whole;
    }

    /// An instance itself, or the slices of a macro.
    pub(crate) fn parts(&self, instance: InstanceId) -> impl Iterator<Item = InstanceId> {
        let slices = self.macros.get(instance).map(|placed| &placed.slices);
        slices
            .into_iter()
            .flatten()
            .copied()
            .chain(slices.is_none().then_some(instance))
    }

    /// The pin of this name, in each part of an instance that has it.
    pub(crate) fn terminals(
        &self,
        instance: InstanceId,
        pin: &str,
    ) -> impl Iterator<Item = Terminal> {
        let of_macro = self.macros.get(instance).and_then(|placed| placed.pin(pin));
        let in_slices = of_macro.into_iter().flat_map(|pin| &pin.terminals);
        // A macro's own instance has no pins.
        let pins = &self.cell_types[self.instances[instance].cell_type as usize].pins;
        let position = pins.iter().position(|known| known.name == pin);
        let own = position.map(|pin| Terminal {
            instance,
            pin: pin as u32,
        });
        in_slices.copied().chain(own)
    }

    pub(crate) fn net_on(&self, Terminal { instance, pin }: Terminal) -> Option<NetId> {
        self.instances[instance].pins[pin as usize]
    }
}
