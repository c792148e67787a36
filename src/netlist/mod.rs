//! The flattened design: nets, cell instances, their names and their wires.

mod catalog;
mod edge;
mod names;
pub(crate) mod stimulus;
mod wire;

use slotmap::{SlotMap, new_key_type};

pub(crate) use catalog::{Catalog, CellType, Direction, Gate, Pin};
pub use edge::{Edge, Sink};
pub(crate) use names::{Scope, Signal};
pub(crate) use wire::{RcNode, RcTree, Terminal};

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
    pub(crate) name_index: names::Index,
}

/// Everything that ports and `assign`s join into one wire.
#[derive(Clone, Debug, Default)]
pub(crate) struct Net {
    /// The top's port name if there is one, else the highest name; without escapes: `req_msg[3]`, `u1/n5`.
    pub name: String,
    /// Made by the tool (a constant on a pin, the inside of a wide gate), so left out of results.
    pub hidden: bool,
    /// Set for the top's ports. A net that is both an input and an output counts as an input.
    pub port: Option<Direction>,
    pub constant: Option<Logic>,
    /// Wire and external load, without cell pins.
    pub capacitance: Capacitance,
    pub rc_tree: Option<Box<RcTree>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// The hierarchical name, without escapes: `u1/g5`.
    pub name: String,
    /// Index into [`Design::cell_types`].
    pub cell_type: u32,
    /// Index into [`Design::scopes`].
    pub scope: u32,
    /// The net on each of the cell type's pins.
    pub pins: Box<[Option<NetId>]>,
}

impl Design {
    /// The top module's name.
    pub fn name(&self) -> &str {
        self.scopes.first().map_or("", |top| &top.name)
    }

    /// The netlist's nets.
    pub fn nets(&self) -> impl Iterator<Item = NetId> + '_ {
        self.nets.iter().filter(|(_, net)| !net.hidden).map(|(id, _)| id)
    }

    /// A net's name: its port name if it has one, with `/` between levels of hierarchy.
    ///
    /// # Panics
    /// If `net` belongs to another design.
    pub fn net_name(&self, net: NetId) -> &str {
        &self.nets[net].name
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
