//! Builds the graph of a design.

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

use super::variant::CellVariant;
use super::{
    Disabling, Graph, GraphInstance, TimingEdge, VertexId, constants, generated_clocks, order,
};
use crate::diagnostic::Result;
use crate::ids::{IdRange, Idx, IndexVec};
use crate::library::Cell;
use crate::netlist::NetId;
use crate::sta::lists::Lists;
use crate::sta::{Tables, TimingInputs};

/// What is known of one of the design's cell types.
struct TimedCell<'a> {
    cell: &'a Cell,
    tables: &'a Tables,
}

impl<'a> Graph<'a> {
    pub fn new(inputs: TimingInputs<'a>) -> Result<Self> {
        let mut cell_types = Vec::new();
        for cell_type in &inputs.design.cell_types {
            cell_types.push(TimedCell {
                cell: inputs.library.cell(&cell_type.name)?,
                tables: inputs.tables_of(&cell_type.name)?,
            });
        }
        // Each step needs the one before: constants remove arcs, and a generated clock finds its master along the
        // edges that are left when the loops are cut.
        let mut graph = Self::without_edges(inputs, &cell_types);
        graph.constants = constants::propagate(&graph);
        graph.choose_variants(&cell_types);
        graph.annotated_limits = graph.annotated_limits();
        graph.add_edges();
        order::levelize(&mut graph);
        graph.clock_problems = generated_clocks::derive(&mut graph);
        graph.mark_clock_sources();
        Ok(graph)
    }

    /// Numbers the vertices, the instances and the pins.
    fn without_edges(inputs: TimingInputs<'a>, cell_types: &[TimedCell<'a>]) -> Self {
        let nets: IndexVec<VertexId, NetId> = inputs.design.nets.keys().collect();
        let vertex_of_net: SecondaryMap<NetId, VertexId> = nets
            .iter_enumerated()
            .map(|(vertex, &net)| (net, vertex))
            .collect();

        let mut vertex_count = nets.len();
        let mut instances = IndexVec::new();
        let mut index_of_instance = SecondaryMap::new();
        let mut vertex_of_pin = IndexVec::new();
        for (id, instance) in &inputs.design.instances {
            let cell = cell_types[instance.cell_type as usize].cell;
            let first_pin = vertex_of_pin.next_idx();
            // The design may list a cell's inner stages after its pins.
            for &net in &instance.pins[..cell.pins.len()] {
                if let Some(net) = net {
                    vertex_of_pin.push(vertex_of_net[net]);
                } else {
                    vertex_of_pin.push(VertexId::from_usize(vertex_count));
                    vertex_count += 1;
                }
            }
            let pins = IdRange::new(first_pin, vertex_of_pin.next_idx());
            let index = instances.push(GraphInstance { id, cell, pins });
            index_of_instance.insert(id, index);
        }

        let first_port = vertex_of_pin.next_idx();
        for port in &inputs.constraints.ports {
            vertex_of_pin.push(vertex_of_net[port.net]);
        }
        Self {
            inputs,
            vertex_of_net,
            nets,
            vertex_count,
            instances,
            index_of_instance,
            port_pins: IdRange::new(first_port, vertex_of_pin.next_idx()),
            vertex_of_pin,
            constants: IndexVec::new(),
            variants: IndexVec::new(),
            variant_of_instance: IndexVec::new(),
            annotated_limits: FxHashMap::default(),
            edges: IndexVec::new(),
            fanin: IndexVec::new(),
            order: Vec::new(),
            loops: Vec::new(),
            clocks: inputs.constraints.clocks.clone(),
            clock_problems: Vec::new(),
            is_clock_source: IndexVec::new(),
        }
    }

    /// Instances of one cell type with the same constant inputs share a variant.
    fn choose_variants(&mut self, cell_types: &[TimedCell<'a>]) {
        let library = self.inputs.library;
        let mut known = FxHashMap::default();
        for instance in self.instances() {
            let cell_type = self.inputs.design.instances[self.design_instance(instance)].cell_type;
            let constants = constants::at_inputs(self, &self.constants, instance);
            let variant = known.entry((cell_type, constants)).or_insert_with(|| {
                let TimedCell { cell, tables } = cell_types[cell_type as usize];
                let variant = CellVariant::new(library, cell, tables, constants);
                self.variants.push(variant)
            });
            self.variant_of_instance.push(*variant);
        }
    }

    fn add_edges(&mut self) {
        let mut edges = Vec::new();
        for instance in self.instances() {
            let vertices = self.vertices_of(instance);
            for (id, arc_set) in self.variant(instance).arc_sets.iter_enumerated() {
                let to = vertices[arc_set.to];
                if self.constants[to].is_some()
                    || self.disabling(instance, arc_set.from, arc_set.to) != Disabling::None
                {
                    continue;
                }
                let edge = TimingEdge {
                    from: vertices[arc_set.from],
                    to,
                    instance,
                    arc_set: id,
                    role: arc_set.role,
                    is_cut: false,
                };
                edges.push((to, edge));
            }
        }
        let (edges, fanin) = Lists::new(self.vertex_count, &edges).into_table();
        self.edges = edges;
        self.fanin = fanin;
    }

    fn mark_clock_sources(&mut self) {
        self.is_clock_source = self.per_vertex(false);
        for &net in self.clocks.iter().flat_map(|clock| &clock.sources) {
            self.is_clock_source[self.vertex_of_net[net]] = true;
        }
    }
}
