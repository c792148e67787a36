//! The timing graph.
//!
//! A vertex is a whole net, where OpenSTA has one for each pin. So there are no wire edges: an edge is the wire to an
//! instance's pin together with the arcs from there to an output.

mod arc_sets;
mod build;
mod constants;
mod generated_clocks;
mod input_constants;
mod order;
mod sdf;
mod timing_checks;
mod variant;

use slotmap::SecondaryMap;

pub(super) use self::arc_sets::{ArcRole, ArcSet};
pub(super) use self::timing_checks::{PinTransition, TimingCheck};

use self::arc_sets::ArcSetId;
use self::variant::CellVariant;
use super::TimingInputs;
use crate::ids::{IdRange, Idx, IndexVec, define_id};
use crate::library::Cell;
use crate::netlist::constraints::{Clock, Object, Port};
use crate::netlist::{InstanceId, NetId, Terminal};

define_id! {
    /// A net, or a pin that is left open.
    pub(super) struct VertexId;
}
define_id! {
    pub(super) struct EdgeId;
}
define_id! {
    /// The dense counterpart of the design's [`InstanceId`].
    pub(super) struct InstanceIndex;
}
define_id! {
    /// A [`Pin`] as an index for tables.
    pub(super) struct PinId;
}
define_id! {
    struct VariantId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct InstancePin {
    pub instance: InstanceIndex,
    /// Index into its cell's pins.
    pub cell_pin: usize,
}

impl InstanceIndex {
    pub fn pin(self, cell_pin: usize) -> InstancePin {
        InstancePin {
            instance: self,
            cell_pin,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Pin {
    /// Index into the constraints' ports.
    Port(usize),
    Instance(InstancePin),
}

/// An [`ArcSet`] of one instance.
#[derive(Clone, Copy)]
pub(super) struct TimingEdge {
    pub from: VertexId,
    pub to: VertexId,
    pub instance: InstanceIndex,
    arc_set: ArcSetId,
    pub role: ArcRole,
    /// Whether a loop is broken here.
    pub is_cut: bool,
}

impl TimingEdge {
    /// Whether arrivals go on through it.
    pub fn propagates(&self) -> bool {
        self.role == ArcRole::Combinational && !self.is_cut
    }
}

/// A combinational loop, and where it is broken.
pub(super) struct CutLoop {
    pub cut: EdgeId,
    /// Enough to name it by.
    pub first_vertices: Vec<VertexId>,
    /// The number of all its vertices.
    pub length: usize,
}

struct GraphInstance<'a> {
    id: InstanceId,
    cell: &'a Cell,
    pins: IdRange<PinId>,
}

pub(super) struct Graph<'a> {
    pub inputs: TimingInputs<'a>,

    vertex_of_net: SecondaryMap<NetId, VertexId>,
    /// The first vertices are the design's nets. Those of open pins follow, and have no entry here.
    nets: IndexVec<VertexId, NetId>,
    vertex_count: usize,
    instances: IndexVec<InstanceIndex, GraphInstance<'a>>,
    index_of_instance: SecondaryMap<InstanceId, InstanceIndex>,
    /// They follow the pins of all instances.
    port_pins: IdRange<PinId>,
    pub vertex_of_pin: IndexVec<PinId, VertexId>,

    /// The level of each vertex that never moves.
    pub constants: IndexVec<VertexId, Option<bool>>,
    variants: IndexVec<VariantId, CellVariant<'a>>,
    variant_of_instance: IndexVec<InstanceIndex, VariantId>,
    annotated_limits: sdf::AnnotatedLimits,

    /// Grouped by the vertex that they lead to.
    pub edges: IndexVec<EdgeId, TimingEdge>,
    fanin: IndexVec<VertexId, IdRange<EdgeId>>,
    /// Every vertex, after those that it is timed from.
    pub order: Vec<VertexId>,
    pub loops: Vec<CutLoop>,

    /// The constraints' clocks, with the waveforms of the generated ones filled in.
    pub clocks: Vec<Clock>,
    /// Why a generated clock has no waveform, or a doubtful one.
    pub clock_problems: Vec<String>,
    /// No path goes on into the source of a clock.
    pub is_clock_source: IndexVec<VertexId, bool>,
}

impl<'a> Graph<'a> {
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + use<> {
        (0..self.vertex_count).map(VertexId::from_usize)
    }

    /// A table with this value for every vertex.
    pub fn per_vertex<T: Clone>(&self, value: T) -> IndexVec<VertexId, T> {
        vec![value; self.vertex_count].into()
    }

    /// A table with this value for every pin and port.
    pub fn per_pin<T: Clone>(&self, value: T) -> IndexVec<PinId, T> {
        vec![value; self.vertex_of_pin.len()].into()
    }

    pub fn vertex_of(&self, net: NetId) -> VertexId {
        self.vertex_of_net[net]
    }

    /// There is none for an open pin.
    pub fn net_of(&self, vertex: VertexId) -> Option<NetId> {
        self.nets.get(vertex).copied()
    }

    pub fn instances(&self) -> impl DoubleEndedIterator<Item = InstanceIndex> + use<> {
        (0..self.instances.len()).map(InstanceIndex::from_usize)
    }

    pub fn design_instance(&self, instance: InstanceIndex) -> InstanceId {
        self.instances[instance].id
    }

    #[inline]
    pub fn cell(&self, instance: InstanceIndex) -> &'a Cell {
        self.instances[instance].cell
    }

    #[inline]
    pub fn variant(&self, instance: InstanceIndex) -> &CellVariant<'a> {
        &self.variants[self.variant_of_instance[instance]]
    }

    #[inline]
    pub fn pin_id(&self, pin: Pin) -> PinId {
        match pin {
            Pin::Port(port) => self.port_pins.at(port),
            Pin::Instance(pin) => self.instances[pin.instance].pins.at(pin.cell_pin),
        }
    }

    /// There is none for the pin of an instance.
    pub fn port_at(&self, pin: PinId) -> Option<&'a Port> {
        if !self.port_pins.contains(pin) {
            return None;
        }
        let first_port = self.port_pins.at(0);
        Some(&self.inputs.constraints.ports[pin.index() - first_port.index()])
    }

    /// In the order of its cell's pins.
    #[inline]
    pub fn vertices_of(&self, instance: InstanceIndex) -> &[VertexId] {
        self.instances[instance].pins.of(&self.vertex_of_pin)
    }

    #[inline]
    pub fn vertex_at(&self, pin: InstancePin) -> VertexId {
        self.vertices_of(pin.instance)[pin.cell_pin]
    }

    /// The edges into a vertex.
    #[inline]
    pub fn fanin(&self, vertex: VertexId) -> &[TimingEdge] {
        self.fanin[vertex].of(&self.edges)
    }

    #[inline]
    pub fn fanin_with_ids(&self, vertex: VertexId) -> impl Iterator<Item = (EdgeId, &TimingEdge)> {
        self.fanin[vertex].iter().zip(self.fanin(vertex))
    }

    #[inline]
    pub fn arc_set(&self, edge: &TimingEdge) -> &ArcSet<'a> {
        &self.variant(edge.instance).arc_sets[edge.arc_set]
    }

    /// The pin at which an edge's arcs start.
    #[inline]
    pub fn input_pin(&self, edge: &TimingEdge) -> InstancePin {
        edge.instance.pin(self.arc_set(edge).from)
    }

    #[inline]
    pub fn output_pin(&self, edge: &TimingEdge) -> InstancePin {
        edge.instance.pin(self.arc_set(edge).to)
    }

    fn terminal(&self, pin: InstancePin) -> Terminal {
        Terminal {
            instance: self.design_instance(pin.instance),
            pin: pin.cell_pin as u32,
        }
    }

    pub fn instance_pin(&self, terminal: Terminal) -> InstancePin {
        self.index_of_instance[terminal.instance].pin(terminal.pin as usize)
    }

    pub fn pin_id_of(&self, terminal: Terminal) -> PinId {
        self.pin_id(Pin::Instance(self.instance_pin(terminal)))
    }

    /// A pin as the constraints name it.
    pub fn pin_object(&self, pin: InstancePin) -> Object {
        Object::Pin(self.terminal(pin))
    }

    /// An instance as the constraints name it. That stands for any of its pins.
    pub fn instance_object(&self, instance: InstanceIndex) -> Object {
        Object::Cell(self.design_instance(instance))
    }

    pub fn is_port_disabled(&self, port: usize) -> bool {
        let disabled = &self.inputs.constraints.disabled;
        disabled.contains(&Object::Port(port))
    }

    /// Whether `set_disable_timing` takes a check away. As in OpenSTA, disabling a whole cell leaves its checks.
    pub fn is_check_disabled(&self, instance: InstanceIndex, check: &TimingCheck) -> bool {
        self.disabling(instance, check.clock.cell_pin, check.data.cell_pin) == Disabling::ByPin
    }

    fn disabling(&self, instance: InstanceIndex, from: usize, to: usize) -> Disabling {
        let constraints = self.inputs.constraints;
        let is_disabled = |cell_pin| {
            let object = self.pin_object(instance.pin(cell_pin));
            constraints.disabled.contains(&object)
        };
        if is_disabled(from) || is_disabled(to) {
            return Disabling::ByPin;
        }
        let mut disabling = Disabling::None;
        let disabled_arcs = constraints
            .disabled_arcs
            .get(&self.design_instance(instance));
        for &[named_from, named_to] in disabled_arcs.into_iter().flatten() {
            if named_from.is_none() && named_to.is_none() {
                disabling = Disabling::WholeCell;
            } else if named_from.unwrap_or(from) == from && named_to.unwrap_or(to) == to {
                return Disabling::ByPin;
            }
        }
        disabling
    }
}

/// How `set_disable_timing` covers the timing between two pins of an instance.
#[derive(PartialEq)]
enum Disabling {
    None,
    WholeCell,
    /// It names one of the pins, or both.
    ByPin,
}
