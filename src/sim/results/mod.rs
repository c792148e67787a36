//! What is reported after a run, with the design's names on it.

pub(super) mod activity;
pub(super) mod energy;
pub(super) mod explain;
pub(super) mod findings;
pub(super) mod margins;
pub(crate) mod measure;
mod named_margins;
pub(super) mod unknowns;

use crate::library::switches::Switches;
use crate::library::{Cell, Library};
use crate::netlist::{Design, Instance, InstanceId};
use crate::sim::circuit::Circuit;
use crate::sim::ids::NodeId;
use crate::sim::observers::Observers;
use crate::sim::options::Model;
use crate::sim::state::State;

/// A run, with what it was compiled from.
#[derive(Clone, Copy)]
pub(super) struct Results<'a> {
    pub design: &'a Design,
    pub library: &'a Library,
    pub model: Model,
    pub state: &'a State,
    pub observers: &'a Observers,
}

impl<'a> Results<'a> {
    fn circuit(&self) -> &'a Circuit {
        &self.state.circuit
    }

    /// The instance that a node belongs to.
    fn instance_of(&self, node: NodeId) -> Option<&'a Instance> {
        Some(&self.design.instances[self.circuit().nodes[node].instance?])
    }

    fn cell_of(&self, instance: &Instance) -> Option<&'a Cell> {
        let cell_type = &self.design.cell_types[instance.cell_type as usize];
        self.library.cell(&cell_type.name).ok()
    }

    /// The names of the nodes of a cell.
    fn names_in(&self, cell: &Cell) -> Option<Vec<String>> {
        Some(Switches::new(cell, &self.library.process).ok()?.names)
    }

    fn instance_name(&self, id: InstanceId) -> String {
        self.design.instances[id].name.to_string()
    }

    fn instance_and_cell(&self, instance: &Instance) -> String {
        let cell_type = &self.design.cell_types[instance.cell_type as usize];
        format!("{} ({})", instance.name, cell_type.shown_name())
    }

    /// A net's name, or an instance's followed by that of its stage or open pin.
    pub fn node_name(&self, node: NodeId) -> String {
        match self.circuit().nodes[node].net {
            Some(net) => self.design.net_name(net).to_owned(),
            None => self.name_in_instance(node).unwrap_or_default(),
        }
    }

    fn name_in_instance(&self, node: NodeId) -> Option<String> {
        let circuit = self.circuit();
        let instance = self.instance_of(node)?;
        let position = match circuit.table(node) {
            Some(table) => table.network.node,
            None => {
                let tap = circuit
                    .fanout
                    .all_taps(self.state.nodes[node].pins)
                    .next()?;
                circuit.table(tap.node)?.network.inputs[usize::from(tap.input)]
            }
        };
        let names = self.names_in(self.cell_of(instance)?)?;
        Some(format!("{}/{}", instance.name, names[position]))
    }
}
