//! Compiles a design and a library to the flat tables that the kernel runs on.

mod instances;
mod links;
mod loads;
mod marks;
mod nets;
mod stage;
mod template;
mod typical;

use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;
use wildmatch::WildMatch;

use self::links::Links;
pub(crate) use self::loads::mean_load;
pub(crate) use self::stage::add_stage;
use self::template::Template;
use crate::diagnostic::{Diagnostic, Result};
use crate::ids::{IdRange, IndexVec};
use crate::library::Library;
use crate::library::arcs::PinArc;
use crate::logic::Logic;
use crate::netlist::delays::Delays;
use crate::netlist::{Design, InstanceId};
use crate::sim::checks::Checks;
use crate::sim::circuit::{Circuit, GateInfo, LogicId, NodeInfo, NodeKind};
use crate::sim::gates::{Gate, Gates, Passages};
use crate::sim::ids::{GateId, NodeId};
use crate::sim::nodes::{Flags, Node, Nodes};
use crate::sim::options::{Model, Options};
use crate::sim::paths::{PathTimers, PinPaths};
use crate::sim::state::Compiled;

struct Compiler<'a> {
    design: &'a Design,
    library: &'a Library,
    model: Model,
    meters_energy: bool,
    // What becomes the parts of the result.
    circuit: Circuit,
    nodes: IndexVec<NodeId, Node>,
    outside: FxHashMap<NodeId, Logic>,
    gates: IndexVec<GateId, Gate>,
    logic_paths: FxHashMap<LogicId, PinPaths>,
    checks: Checks,
    paths: PathTimers,
    links: Links,
    /// For each node, the mean load of the pins whose loads are looked up for each edge.
    mean_pin_loads_ff: IndexVec<NodeId, f32>,
    /// For each instance, the Elmore delay to each pin.
    elmore_ps: SecondaryMap<InstanceId, Vec<f32>>,
}

/// `arcs` has, for each cell type without Liberty tables, the arcs that time what an SDF file leaves out.
pub(crate) fn compile(
    design: &Design,
    library: &Library,
    options: &Options,
    arcs: &[Vec<PinArc>],
) -> Result<Compiled> {
    check_model(design, library, options.model)?;
    let mut compiler = Compiler::new(design, library, options);
    let mut templates = Vec::new();
    for (index, cell_type) in design.cell_types.iter().enumerate() {
        templates.push(compiler.add_template(cell_type, arcs.get(index))?);
    }
    compiler.reserve(&templates);
    compiler.add_nets(&templates);
    compiler.time_wires(&templates);
    let waivers = options.waivers.iter();
    let waivers: Vec<WildMatch> = waivers.map(|pattern| WildMatch::new(pattern)).collect();
    for (id, instance) in &design.instances {
        let is_waived = waivers.iter().any(|waiver| waiver.matches(&instance.name));
        compiler.place(id, &templates[instance.cell_type as usize], is_waived);
    }
    compiler.link_extensions(&templates);
    compiler.delay_ports();
    Ok(compiler.finish(&templates))
}

fn check_model(design: &Design, library: &Library, model: Model) -> Result<()> {
    let (lack, hint) = match (model, library.is_tabulated()) {
        (Model::Sdf, _) if design.delays.is_none() => ("an SDF file", "name one with `--sdf FILE`"),
        (Model::Liberty, false) => ("a Liberty file", "name one with `--liberty FILE`"),
        (Model::Branch | Model::Paper | Model::Simple, true) => (
            "a library of branches",
            "a Liberty file serves the `liberty` and `sdf` models",
        ),
        _ => return Ok(()),
    };
    Err(Diagnostic::error(format!("the `{}` model needs {lack}", model.name())).hint(hint))
}

impl<'a> Compiler<'a> {
    fn new(design: &'a Design, library: &'a Library, options: &Options) -> Self {
        let mut compiler = Self {
            design,
            library,
            model: options.model,
            meters_energy: options.meter_energy,
            circuit: Circuit::default(),
            nodes: IndexVec::new(),
            outside: FxHashMap::default(),
            gates: IndexVec::new(),
            logic_paths: FxHashMap::default(),
            checks: Checks::default(),
            paths: PathTimers::default(),
            links: Links::default(),
            mean_pin_loads_ff: IndexVec::new(),
            elmore_ps: SecondaryMap::new(),
        };
        let no_cell = compiler.gates.push(Gate::new(0, None, false));
        assert_eq!(no_cell, GateId::NO_CELL);
        compiler.circuit.gates.push(GateInfo {
            instance: InstanceId::default(),
            nodes: IdRange::EMPTY,
            logic: None,
        });
        compiler
    }

    /// A vector that is aligned to cache lines is copied each time it grows, and would need its room twice.
    fn reserve(&mut self, templates: &[Template]) {
        let instances = self.design.instances.values();
        let cells = instances.map(|instance| &templates[instance.cell_type as usize].switches);
        let inner_nodes: usize = cells.map(|cell| cell.names.len() - cell.pin_count).sum();
        self.nodes.reserve(self.design.nets.len() + inner_nodes);
        self.gates.reserve(self.design.instances.len());
    }

    /// What SDF files have given, if the model uses it.
    fn annotation(&self) -> Option<&'a Delays> {
        let delays = self.design.delays.as_deref();
        delays.filter(|_| self.model == Model::Sdf)
    }

    fn add_node(&mut self, kind: NodeKind, instance: Option<InstanceId>) -> NodeId {
        self.circuit.nodes.push(NodeInfo {
            kind,
            net: None,
            instance,
            transition_ps: self.library.process.nominal_slope_ps,
            usual_delay_ps: 0.0,
            loads_ff: [0.0; 2],
        });
        self.circuit.first_sources.push(0);
        self.mean_pin_loads_ff.push(0.0);
        self.nodes.push(Node::NEW)
    }

    fn set_sources(&mut self, node: NodeId, sources: impl IntoIterator<Item = NodeId>) {
        self.circuit.first_sources[node] = self.circuit.sources.len() as u32;
        self.circuit.sources.extend(sources);
    }

    fn finish(mut self, templates: &[Template]) -> Compiled {
        self.circuit.fanout = std::mem::take(&mut self.links).lay_out(&mut self.nodes);
        self.find_typical_edges(templates);
        self.mark_loops();
        self.mark_feedback();
        self.keep_expanded();
        let last_visible = self
            .nodes
            .raw
            .iter()
            .rposition(|node| node.is(Flags::VISIBLE));
        let shown = self
            .circuit
            .nodes
            .iter()
            .take(last_visible.map_or(0, |last| last + 1));
        self.circuit.shown_nets = shown.map(|info| info.net.unwrap_or_default()).collect();
        // The nodes' run-time state is made next, and is larger still.
        drop(self.mean_pin_loads_ff);
        drop(self.elmore_ps);
        Compiled {
            circuit: self.circuit,
            nodes: Nodes::new(self.nodes, &self.outside),
            gates: Gates::new(self.gates, Passages::new(self.logic_paths)),
            checks: self.checks,
            paths: self.paths,
        }
    }
}
