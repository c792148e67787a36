//! The flat form of a design that the kernel runs on: nodes, and the pins and taps by which they feed each other.

use slotmap::SecondaryMap;

use crate::logic::Logic;
use crate::netlist::delays::WireDelays;
use crate::netlist::{InstanceId, NetId};
use crate::sim::state::arrival::{Arrival, Shape};
use crate::sim::state::event::{Event, Purpose};
use crate::sim::state::gates::{Gate, GateDetail, NO_GATE, Pin};
use crate::sim::state::passages::Passages;
use crate::sim::state::paths::Watch;
use crate::sim::state::queue::{NONE, Queue};
use crate::sim::state::rules::{Checker, Rule};
use crate::sim::state::tables::Tables;

/// Bits of [`Node::flags`].
pub(in crate::sim) mod flag {
    /// It is not a lone stage.
    pub const SPECIAL: u16 = 1;
    /// An X or a Z is on its way.
    pub const PENDING_UNKNOWN: u16 = 2;
    pub const FORCED: u16 = 4;
    /// A timing violation holds it at X.
    pub const UPSET: u16 = 8;
    /// Its edges are results.
    pub const VISIBLE: u16 = 16;
    /// It is a net of the netlist, not a node inside a cell.
    pub const COUNTED: u16 = 32;
    /// It reads Z when no branch is on. Other nodes keep their charge.
    pub const TRISTATE: u16 = 64;
    /// It is in a loop of gates, so each of its edges starts a [beat](crate::sim::state::tally).
    pub const PACER: u16 = 128;
    /// Some of its readers [sleep](crate::sim::run).
    pub const CLOCK: u16 = 256;
    /// It is a stage or a lag inside a cell.
    pub const INNER: u16 = 512;
    /// It is timed from pin to pin in a circuit of branches: a macro's.
    pub const TABULATED: u16 = 1024;
    /// The load of its next edge has been taken already.
    pub const WEIGHED: u16 = 2048;
    /// Its latest edge came before the last had got anywhere.
    pub const CHATTERS: u16 = 4096;

    pub const HELD: u16 = FORCED | UPSET;
    /// What keeps a node off the kernel's quick path.
    pub const SLOW: u16 = SPECIAL | PENDING_UNKNOWN | HELD | TABULATED;
}

/// All that an ordinary edge reads or writes, in one cache line.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub(in crate::sim) struct Node {
    /// The 50% point of the latest edge: one that has happened, is on its way, or was cut short.
    pub edge_fs: i64,
    /// When the latest edge that cannot be cancelled is due.
    pub floor_fs: i64,
    /// When its latest edge is caused. A passage times it ahead of that.
    pub cause_fs: i64,
    pub edge_slope_ps: f32,
    /// Its load, apart from the pins whose loads are in the tables.
    pub load_ff: f32,
    /// Its first entry in the tables.
    pub table: u32,
    /// Its part of [`Circuit::pins`].
    pub pins: [u32; 2],
    /// The gate that it is a member of.
    pub gate: u32,
    /// The latest edge's ticket, until it happens. Any other of its tickets is stale.
    pub pending: u32,
    /// Its inputs' levels, and which of them are X or Z.
    pub state: u16,
    pub unknown: u16,
    /// Inputs that the latest edge's arc has accounted for.
    pub with: u16,
    pub flags: u16,
    pub width: u8,
    pub value: Logic,
    /// The value that it will have after its pending edges.
    pub target: Logic,
    pub shape: Shape,
}

const _: () = assert!(size_of::<Node>() == 64);

/// Long enough ago for nothing to be left of it.
pub(in crate::sim) const LONG_AGO: i64 = i64::MIN / 4;

impl Node {
    pub fn new(table: u32, width: usize, flags: u16) -> Self {
        Self {
            edge_fs: LONG_AGO,
            floor_fs: LONG_AGO,
            cause_fs: LONG_AGO,
            edge_slope_ps: 1.0,
            load_ff: 0.0,
            table,
            pins: [0; 2],
            gate: NO_GATE,
            pending: NONE,
            state: 0,
            unknown: ((1_u32 << width) - 1) as u16,
            with: 0,
            width: width as u8,
            flags,
            value: Logic::X,
            target: Logic::X,
            shape: Shape::GATE,
        }
    }

    /// The index of the entry for `input` in `state`.
    #[inline(always)]
    pub fn entry(&self, state: u16, input: u8) -> usize {
        self.table as usize + (usize::from(input) << self.width) + usize::from(state)
    }

    /// Its state once `input` has `value`.
    #[inline(always)]
    pub fn state_with(&self, input: u8, value: Logic) -> u16 {
        self.state & !(1 << input) | u16::from(value == Logic::One) << input
    }

    #[inline(always)]
    pub fn set_input(&mut self, input: u8, value: Logic) {
        self.state = self.state_with(input, value);
        self.unknown = self.unknown & !(1 << input) | u16::from(!value.is_known()) << input;
    }

    /// Whether it is a lone stage with a level, and with levels on its inputs.
    #[inline(always)]
    pub fn is_quick(&self) -> bool {
        self.unknown | self.flags & flag::SLOW | self.value as u16 & 2 == 0
    }

    /// Whether it is on its way from one level to the other.
    #[inline(always)]
    pub fn is_toggling(&self) -> bool {
        self.value as u8 + self.target as u8 == 1
    }

    /// Queues its latest edge, for no sooner than `earliest_fs`, and returns the time. `index` is its own.
    #[inline(always)]
    pub fn enqueue(
        &mut self,
        index: usize,
        earliest_fs: i64,
        cause_fs: i64,
        queue: &mut Queue,
    ) -> i64 {
        let time = self.edge_fs.max(earliest_fs);
        self.pending = queue.push(time, cause_fs, index as u32);
        time
    }

    #[inline(always)]
    pub fn edge(&self) -> Arrival {
        Arrival::new(self.edge_fs, self.edge_slope_ps, self.shape)
    }

    #[inline(always)]
    pub fn set_edge(&mut self, edge: Arrival) {
        (self.edge_fs, self.edge_slope_ps, self.shape) =
            (edge.time_fs, edge.slope_ps(), edge.shape());
    }

    #[inline(always)]
    pub fn pins(&self) -> std::ops::Range<usize> {
        self.pins[0] as usize..self.pins[1] as usize
    }
}

/// One input of one node. A large design has millions, so they are not padded.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed)]
pub(in crate::sim) struct Tap {
    pub node: u32,
    pub input: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sim) enum Kind {
    /// A net that no cell drives.
    Source,
    /// A stage that alone drives its node. The number is that of its table.
    Stage(u32),
    /// A stage that drives a shared net, whose node is `bus`.
    Driver { table: u32, bus: u32 },
    /// A net with several drivers. The number is its place in [`Circuit::buses`].
    Bus(u32),
    /// The far end of a wire that has a delay.
    Wire(Wire),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sim) enum Wire {
    Resistive {
        elmore_ps: f32,
    },
    /// The delay of a fall and of a rise.
    Fixed {
        delays_ps: [f32; 2],
    },
    /// Its delays depend on the driver: see [`Bus::loads`].
    ByDriver {
        bus: u32,
        load: u32,
    },
    /// From a cell's input to its logic: see [`Checker::lag_ps`].
    Lag {
        input: u8,
    },
}

/// The rest of what is known about a node.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Detail {
    pub kind: Kind,
    pub net: Option<NetId>,
    pub instance: Option<InstanceId>,
    /// Forcing it starts a new epoch.
    pub epoch: u8,
    /// While it [chatters](flag::CHATTERS): for how many edges in a row it has.
    pub chatter: u8,
    /// How long its own transition takes.
    pub transition_ps: f32,
    /// Its delay where no path from pin to pin gives one.
    pub usual_delay_ps: f32,
    /// Its wire and the pins on it, for a fall and for a rise.
    pub loads_ff: [f32; 2],
    /// The event of the X or Z that is on its way.
    pub pending_unknown: u32,
    /// What drives it from outside the cells: a constant or the stimulus.
    pub outside: Logic,
    /// While it floats, the value that it had before.
    pub charge: Logic,
}

#[derive(Clone, Debug, Default)]
pub(in crate::sim) struct Bus {
    pub drivers: Vec<u32>,
    /// The instance that last changed its value, unless the stimulus did.
    pub mover: Option<InstanceId>,
    /// What an SDF file gives the wires to its loads.
    pub loads: Vec<WireDelays>,
    /// The start of the present fight, and who is in it.
    pub fight: Option<(i64, Vec<InstanceId>)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Circuit {
    pub(in crate::sim) nodes: Vec<Node>,
    pub(in crate::sim) details: Vec<Detail>,
    pub(in crate::sim) gates: Vec<Gate>,
    pub(in crate::sim) gate_details: Vec<GateDetail>,
    /// The nodes of the gates.
    pub(in crate::sim) members: Vec<u32>,
    pub(in crate::sim) pins: Vec<Pin>,
    /// For each pin, and one more: where the stages' inputs that it feeds start among the taps.
    pub(in crate::sim) first_taps: Vec<u32>,
    pub(in crate::sim) taps: Vec<Tap>,
    pub(in crate::sim) passages: Passages,
    /// Each node's delay in femtoseconds and its slope, in the `simple` model only.
    pub(in crate::sim) fixed_edges: Vec<(i64, f32)>,
    /// The node that feeds each input.
    pub(in crate::sim) sources: Vec<u32>,
    /// For each node, where its inputs start among those.
    pub(in crate::sim) first_sources: Vec<u32>,
    pub(in crate::sim) tables: Tables,
    pub(in crate::sim) buses: Vec<Bus>,
    pub(in crate::sim) checkers: Vec<Checker>,
    pub(in crate::sim) rules: Vec<Rule>,
    pub(in crate::sim) watches: Vec<Watch>,
    pub(in crate::sim) net_nodes: SecondaryMap<NetId, u32>,
    /// For each node up to the last that is visible, its net.
    pub(in crate::sim) shown_nets: Vec<NetId>,
    /// For an output that is shown at the end of a wire: that end.
    pub(in crate::sim) port_nodes: SecondaryMap<NetId, u32>,
    /// Nets whose load is beyond what their driver was measured with.
    pub(in crate::sim) overloaded: Vec<NetId>,
}

impl Circuit {
    /// The node whose edges results show for a net.
    pub(in crate::sim) fn shown(&self, net: NetId) -> usize {
        *self.port_nodes.get(net).unwrap_or(&self.net_nodes[net]) as usize
    }

    /// A node's latest edge, which is due at `time`.
    pub(in crate::sim) fn event(&self, index: usize, time: i64) -> Event {
        let Node {
            edge_fs: true_fs,
            edge_slope_ps: slope_ps,
            shape,
            target: value,
            ..
        } = self.nodes[index];
        Event {
            true_fs,
            slope_ps,
            shape,
            ..Event::new(time, index, value, Purpose::Edge, self.details[index].epoch)
        }
    }

    /// The stages' inputs that a node feeds.
    pub(in crate::sim) fn taps(&self, node: usize) -> &[Tap] {
        &self.taps[self.taps_of(self.nodes[node].pins())]
    }

    /// The paths from pin to pin of the gate that a node is a member of.
    pub(in crate::sim) fn watch(&self, member: usize) -> Option<&Watch> {
        self.watches
            .get(self.gates[self.nodes[member].gate as usize].watch as usize)
    }

    pub(in crate::sim) fn inputs(&self, node: usize) -> &[u32] {
        let count = match self.details[node].kind {
            Kind::Wire(_) => 1,
            _ => usize::from(self.nodes[node].width),
        };
        &self.sources[self.first_sources[node] as usize..][..count]
    }

    /// The node that feeds one input.
    #[inline(always)]
    pub(in crate::sim) fn source(&self, node: usize, input: u8) -> usize {
        self.sources[self.first_sources[node] as usize + usize::from(input)] as usize
    }

    /// The stages that drive `node`, each with the number of its table.
    pub(in crate::sim) fn drivers(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let (alone, shared) = match self.details[node].kind {
            Kind::Bus(bus) => (None, &self.buses[bus as usize].drivers[..]),
            _ => (Some(node), &[][..]),
        };
        alone
            .into_iter()
            .chain(shared.iter().map(|&driver| driver as usize))
            .filter_map(|stage| match self.details[stage].kind {
                Kind::Stage(table) | Kind::Driver { table, .. } => Some((stage, table as usize)),
                _ => None,
            })
    }

    /// The nodes whose values decide that of `node`.
    pub(in crate::sim) fn causes(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let readers = self
            .drivers(node)
            .map(|(stage, _)| stage)
            .chain(matches!(self.details[node].kind, Kind::Wire(_)).then_some(node));
        readers
            .flat_map(|reader| self.inputs(reader))
            .map(|&source| source as usize)
    }

    /// At least one node of every loop among the nodes that pass `test`.
    pub(in crate::sim) fn loop_cuts(&self, test: impl Fn(usize) -> bool) -> Vec<usize> {
        // A depth-first walk against the signals meets its own path once in every loop.
        let (mut seen, mut on_path) =
            (vec![false; self.nodes.len()], vec![false; self.nodes.len()]);
        let mut stack: Vec<(usize, bool)> = (0..seen.len())
            .rev()
            .filter(|&node| test(node))
            .map(|node| (node, false))
            .collect();
        let mut cuts = Vec::new();
        while let Some((node, leaving)) = stack.pop() {
            if leaving {
                on_path[node] = false;
            } else if on_path[node] {
                cuts.push(node);
            } else if !std::mem::replace(&mut seen[node], true) {
                on_path[node] = true;
                stack.push((node, true));
                stack.extend(
                    self.causes(node)
                        .filter(|&cause| test(cause))
                        .map(|cause| (cause, false)),
                );
            }
        }
        cuts
    }

    /// The node whose value a tap on `node` affects.
    pub(in crate::sim) fn driven_by(&self, node: usize) -> usize {
        match self.details[node].kind {
            Kind::Driver { bus, .. } => bus as usize,
            _ => node,
        }
    }
}
