//! The flattened design: nets, cell instances, their names and their wires.

pub(crate) mod constraints;
pub(crate) mod delays;
mod edge;
mod macros;
pub(crate) mod names;
pub(crate) mod stimulus;
mod wire;

use compact_str::CompactString;
use slotmap::{SecondaryMap, SlotMap, SparseSecondaryMap, new_key_type};

pub use edge::{Edge, Sink};
pub(crate) use macros::{Macro, MacroPin};
pub(crate) use names::{Parameter, Scope, Signal};
pub(crate) use wire::{Exit, RcNode, RcTree, Terminal, WireCoverage};

use crate::cell_type::Outline;
pub(crate) use crate::cell_type::{CellType, Direction, GateFunction, Pin};
use crate::diagnostic::Diagnostic;
use crate::logic::Logic;
use crate::units::Capacitance;

new_key_type! {
    /// One bit of wire in a [`Design`].
    pub struct NetId;
    pub(crate) struct InstanceId;
}

/// A flattened netlist of library cells.
#[derive(Clone, Debug, Default)]
pub struct Design {
    pub(crate) nets: SlotMap<NetId, Net>,
    pub(crate) instances: SlotMap<InstanceId, Instance>,
    pub(crate) cell_types: Vec<CellType>,
    /// The module hierarchy. The top comes first, and a parent before its children.
    pub(crate) scopes: Vec<Scope>,
    /// The top's ports, in the order of positional connections.
    pub(crate) port_order: Vec<String>,
    /// By the macro's own instance, which comes after its slices and has their name.
    pub(crate) macros: SecondaryMap<InstanceId, Macro>,
    /// The trees that SPEF files have given a net, unless its own is the only one and just as it was given.
    pub(crate) rc_pieces: SparseSecondaryMap<NetId, Vec<RcTree>>,
    /// There is none without a SPEF file.
    pub(crate) wire_coverage: Option<WireCoverage>,
    /// What latches and flip-flops store at the start, where the netlist says.
    pub(crate) starts: SecondaryMap<InstanceId, bool>,
    /// What SDF files have given.
    pub(crate) delays: Option<Box<delays::Delays>>,
    /// Whether `estimate_wires` has taken the place of the library's wire-load model.
    pub(crate) has_estimated_wires: bool,
    /// Built on first use.
    pub(crate) name_index: std::sync::OnceLock<names::Index>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Everything that ports and `assign`s join into one wire.
#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    /// The top's port name if there is one, else the highest name; without escapes: `req_msg[3]`, `u1/n5`.
    pub name: CompactString,
    /// Made by the tool (a constant on a pin, the inside of a wide gate), so left out of results.
    pub hidden: bool,
    /// A stage inside a cell, shown on request.
    pub inside_cell: bool,
    /// Set for the top's ports. A net that is both an input and an output counts as an input.
    pub port: Option<Direction>,
    pub constant: Option<Logic>,
    /// Its level if it is named like a supply pin. It has that level while nothing drives it.
    pub supply: Option<bool>,
    /// Wire and external load, without cell pins.
    pub capacitance: Capacitance,
    pub rc_tree: Option<Box<RcTree>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// The hierarchical name, without escapes: `u1/g5`.
    pub name: CompactString,
    /// Index into [`Design::cell_types`].
    pub cell_type: u32,
    /// Index into [`Design::scopes`].
    pub scope: u32,
    /// The net on each of the cell type's pins; then, if they are shown, the cell's inner stages.
    pub pins: Box<[Option<NetId>]>,
}

impl Design {
    /// The top module's name.
    pub fn name(&self) -> &str {
        self.scopes.first().map_or("", |top| &top.name)
    }

    /// The top module's parameters, in their order.
    #[cfg(unix)]
    pub(crate) fn parameters(&self) -> &[Parameter] {
        self.scopes
            .first()
            .map_or(&[], |top| &top.declared.parameters)
    }

    /// The netlist's nets.
    pub fn nets(&self) -> impl Iterator<Item = NetId> + '_ {
        self.nets
            .iter()
            .filter(|(_, net)| !net.hidden)
            .map(|(id, _)| id)
    }

    /// A net's name: its port name if it has one, with `/` between levels of hierarchy.
    ///
    /// # Panics
    /// If `net` belongs to another design.
    pub fn net_name(&self, net: NetId) -> &str {
        &self.nets[net].name
    }

    /// The name and outline of each kind of stage that the netlist itself makes of branches.
    pub(crate) fn outlines(&self) -> impl Iterator<Item = (&str, &Outline)> {
        self.cell_types
            .iter()
            .filter_map(|cell_type| Some((cell_type.name.as_str(), cell_type.outline.as_ref()?)))
    }

    /// What was doubtful or ignored in the files that the design was read from.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Adds `per_pin` to each net for every cell input on it, and once more if it leaves the design. Nets that have
    /// extracted parasitics are left alone.
    pub fn estimate_wires(&mut self, per_pin: Capacitance) {
        let mut ends: Vec<NetId> = self
            .nets
            .keys()
            .filter(|&net| self.nets[net].port == Some(Direction::Output))
            .collect();
        for instance in self.instances.values() {
            let cell_type = &self.cell_types[instance.cell_type as usize];
            let inputs = (0..cell_type.pins.len()).filter(|&pin| {
                cell_type.owns(pin) && cell_type.pins[pin].direction == Direction::Input
            });
            ends.extend(inputs.filter_map(|pin| instance.pins[pin]));
        }
        self.has_estimated_wires = true;
        ends.retain(|&net| self.nets[net].rc_tree.is_none());
        ends.into_iter().for_each(|net| self.add_load(net, per_pin));
    }

    /// Adds capacitance to a net.
    ///
    /// # Panics
    /// If `net` belongs to another design.
    pub fn add_load(&mut self, net: NetId, load: Capacitance) {
        let total = &mut self.nets[net].capacitance;
        *total = Capacitance::from_ff(total.ff() + load.ff());
    }
}
