//! What a run never changes: the cell types' tables, and what each node is and what feeds it.

mod logic;
mod outcome;
mod tables;
mod wiring;

use slotmap::SecondaryMap;

pub(crate) use self::logic::{CellLogic, CellNode, LogicId, Signal, Values};
pub(crate) use self::outcome::{OutcomeCache, Pull};
pub(crate) use self::tables::{
    ArcId, Entries, Entry, EntryId, Leader, PinEnergy, PinLoads, StageArc, Table, TableId, Tables,
    TypicalEdge,
};
pub(crate) use self::wiring::{Fanout, LoadTables, Pin, Tap};
use crate::ids::{IdRange, IndexVec, define_id, index_vec};
use crate::netlist::delays::WireDelays;
use crate::netlist::{InstanceId, NetId};
use crate::sim::ids::{BusId, GateId, NodeId};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NodeKind {
    /// A net that no cell drives.
    Source,
    /// A stage that alone drives its node.
    Stage(TableId),
    /// A stage that drives the shared net whose node is `net`.
    Driver { table: TableId, net: NodeId },
    /// A net with several drivers.
    Bus(BusId),
    /// The far end of a wire that has a delay.
    Wire(Wire),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wire {
    Resistive {
        elmore_ps: f32,
    },
    /// The delay of a fall and of a rise.
    Fixed {
        delays_ps: [f32; 2],
    },
    /// Its delays depend on the driver. `load` is its position in [`Bus::wires`].
    ByDriver {
        bus: BusId,
        load: u32,
    },
    /// From a cell's input to its logic, where a timing check has a negative limit.
    Lag {
        input: u8,
    },
}

/// What an ordinary edge need not know about a node.
#[derive(Clone, Debug)]
pub(crate) struct NodeInfo {
    pub kind: NodeKind,
    pub net: Option<NetId>,
    pub instance: Option<InstanceId>,
    /// How long its own transition takes.
    pub transition_ps: f32,
    /// Its delay where no path from pin to pin gives one, and in the `simple` model.
    pub usual_delay_ps: f32,
    /// Its wire and the pins on it, for a fall and for a rise.
    pub loads_ff: [f32; 2],
}

define_id! {
    /// A place in the list of all the gates' nodes.
    pub(crate) struct GateNodeId;
}

#[derive(Clone, Debug)]
pub(crate) struct GateInfo {
    pub instance: InstanceId,
    /// The lags of its inputs, if it has them, and then its stages.
    pub nodes: IdRange<GateNodeId>,
    /// A gate without this cannot be collapsed.
    pub logic: Option<LogicId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bus {
    pub node: NodeId,
    pub drivers: Vec<NodeId>,
    /// What an SDF file gives the wires to its loads.
    pub wires: Vec<WireDelays>,
}

/// A stage, with its table.
#[derive(Clone, Copy)]
pub(crate) struct Driver<'a> {
    pub stage: NodeId,
    pub table: &'a Table,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Circuit {
    pub tables: Tables,
    pub pin_loads: LoadTables,
    pub logics: IndexVec<LogicId, CellLogic>,
    pub nodes: IndexVec<NodeId, NodeInfo>,
    pub gates: IndexVec<GateId, GateInfo>,
    pub gate_nodes: IndexVec<GateNodeId, NodeId>,
    pub buses: IndexVec<BusId, Bus>,
    pub fanout: Fanout,
    /// The node that feeds each input of each node, and for each node where its own start among those.
    pub sources: Vec<NodeId>,
    pub first_sources: IndexVec<NodeId, u32>,
    pub net_nodes: SecondaryMap<NetId, NodeId>,
    /// For an output that is shown at the end of a wire: that end.
    pub port_nodes: SecondaryMap<NetId, NodeId>,
    /// For each node up to the last that is visible, its net.
    pub shown_nets: IndexVec<NodeId, NetId>,
    /// Nets whose load is beyond what their driver was measured with.
    pub overloaded: Vec<NetId>,
}

impl Circuit {
    /// The node whose edges results show for a net.
    #[inline]
    pub fn shown(&self, net: NetId) -> NodeId {
        *self.port_nodes.get(net).unwrap_or(&self.net_nodes[net])
    }

    #[inline(always)]
    pub fn nodes_of(&self, gate: GateId) -> &[NodeId] {
        self.gates[gate].nodes.of(&self.gate_nodes)
    }

    pub fn logic_of(&self, gate: GateId) -> Option<&CellLogic> {
        self.gates[gate].logic.map(|logic| &self.logics[logic])
    }

    /// The table of a node that is a stage.
    #[inline]
    pub fn table(&self, node: NodeId) -> Option<&Table> {
        match self.nodes[node].kind {
            NodeKind::Stage(table) | NodeKind::Driver { table, .. } => {
                Some(&self.tables.stages[table])
            }
            _ => None,
        }
    }

    /// The nodes that feed a stage or a wire, in the order of its inputs.
    pub fn inputs(&self, node: NodeId) -> &[NodeId] {
        let count = match self.nodes[node].kind {
            NodeKind::Wire(_) => 1,
            _ => self.table(node).map_or(0, Table::width),
        };
        &self.sources[self.first_sources[node] as usize..][..count.into()]
    }

    /// The node that feeds one input.
    #[inline(always)]
    pub fn source(&self, node: NodeId, input: u8) -> NodeId {
        self.sources[self.first_sources[node] as usize + usize::from(input)]
    }

    /// The stages that drive a node. Most nodes are their own.
    pub fn drivers(&self, node: NodeId) -> impl Iterator<Item = Driver<'_>> {
        let (alone, shared) = match self.nodes[node].kind {
            NodeKind::Bus(bus) => (None, &self.buses[bus].drivers[..]),
            _ => (Some(node), &[][..]),
        };
        let stages = alone.into_iter().chain(shared.iter().copied());
        stages.filter_map(|stage| {
            let table = self.table(stage)?;
            Some(Driver { stage, table })
        })
    }

    /// Whether a node is part of a latch.
    pub fn stores(&self, node: NodeId) -> bool {
        self.drivers(node)
            .any(|driver| driver.table.stores.is_some())
    }

    /// The nodes whose values decide that of `node`.
    pub fn fanin(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let stages = self.drivers(node).map(|driver| driver.stage);
        let wire = matches!(self.nodes[node].kind, NodeKind::Wire(_)).then_some(node);
        stages
            .chain(wire)
            .flat_map(|reader| self.inputs(reader))
            .copied()
    }

    /// The node whose value a tap on `node` affects.
    #[inline]
    pub fn driven_by(&self, node: NodeId) -> NodeId {
        match self.nodes[node].kind {
            NodeKind::Driver { net, .. } => net,
            _ => node,
        }
    }

    /// At least one node of every loop among the nodes that pass `test`.
    pub fn loop_cuts(&self, test: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        #[derive(Clone, Copy)]
        enum Mark {
            Unseen,
            OnPath,
            Done,
        }
        enum Visit {
            Enter(NodeId),
            Leave(NodeId),
        }
        // A depth-first walk against the signals meets its own path once in every loop.
        let mut marks: IndexVec<NodeId, Mark> = index_vec![Mark::Unseen; self.nodes.len()];
        let mut cuts = Vec::new();
        let mut stack = Vec::new();
        for start in self.nodes.indices().filter(|&node| test(node)) {
            stack.push(Visit::Enter(start));
            while let Some(visit) = stack.pop() {
                match visit {
                    Visit::Leave(node) => marks[node] = Mark::Done,
                    Visit::Enter(node) => match marks[node] {
                        Mark::OnPath => cuts.push(node),
                        Mark::Done => {}
                        Mark::Unseen => {
                            marks[node] = Mark::OnPath;
                            stack.push(Visit::Leave(node));
                            let sources = self.fanin(node).filter(|&source| test(source));
                            stack.extend(sources.map(Visit::Enter));
                        }
                    },
                }
            }
        }
        cuts
    }
}
