//! Instances of cells that are too wide to be one, such as memories. Each is placed as many slices.

use super::{Design, Direction, InstanceId, NetId, Terminal};

#[derive(Clone, Debug)]
pub(crate) struct Macro {
    pub cell: String,
    pub pins: Vec<MacroPin>,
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
}

impl Macro {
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
        self.parts(instance).filter_map(move |instance| {
            let pins = &self.cell_types[self.instances[instance].cell_type as usize].pins;
            Some(Terminal {
                instance,
                pin: pins.iter().position(|known| known.name == pin)? as u32,
            })
        })
    }

    pub(crate) fn net_on(&self, Terminal { instance, pin }: Terminal) -> Option<NetId> {
        self.instances[instance].pins[pin as usize]
    }
}
