//! Makes a cell type ready to be placed.

use std::ops::Range;
use std::sync::Arc;

use crate::check::CheckKind;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::arcs::PinArc;
use crate::library::switches::Switches;
use crate::library::{Cell, Library, Role};
use crate::netlist::CellType;
use crate::sim::options::Model;
use crate::sim::state::circuit::Circuit;
use crate::sim::state::gates::Pin;
use crate::sim::state::passages::{Blueprint, MAX_INPUTS, MAX_MEMBERS, Member};
use crate::sim::state::paths::PinPath;
use crate::sim::state::queue::NONE;
use crate::sim::state::rules::Rule;

pub(super) struct Template<'a> {
    pub cell: &'a Cell,
    /// A macro from a Liberty file keeps its tables in a library of branches.
    pub model: Model,
    pub switches: Switches,
    pub first_table: u32,
    pub rules: Range<usize>,
    /// Its arcs from pin to pin, if it has tables.
    pub paths: Arc<[PinPath]>,
    /// For each input.
    pub pins: Vec<Pin>,
    /// For each of its pins: whether the tables give its load edge by edge.
    pub is_weighed: Vec<bool>,
    /// For each of its nodes: the stages that read it, each with the input on which it does.
    pub readers: Vec<Vec<(usize, u8)>>,
    /// Without lags and with them.
    pub blueprints: [u32; 2],
}

impl<'a> Template<'a> {
    /// Adds the type's tables to the circuit. `arcs` time what an SDF file leaves out.
    pub fn new(
        circuit: &mut Circuit,
        library: &'a Library,
        run_model: Model,
        cell_type: &CellType,
        arcs: Option<&Vec<PinArc>>,
    ) -> Result<Self> {
        let cell = library.cell(&cell_type.name)?;
        let unfit = |reason: String| {
            Diagnostic::error(format!(
                "cell `{}` cannot be used: {reason}",
                cell_type.name
            ))
        };
        if !cell
            .pins
            .iter()
            .map(|pin| &pin.name)
            .eq(cell_type.pins.iter().map(|pin| &pin.name))
        {
            return Err(unfit(
                "the design was read with a library in which it has other pins".to_owned(),
            ));
        }
        let switches = Switches::new(cell, &library.process).map_err(unfit)?;
        let model = if cell.tables.is_some() && !run_model.is_pin_to_pin() {
            Model::Liberty
        } else {
            run_model
        };
        if switches.inputs.len() > 16 && (model.is_pin_to_pin() || !cell.checks.is_empty()) {
            return Err(unfit("it has more than 16 inputs".to_owned()));
        }
        let (first_table, first_rule) = (circuit.tables.stages.len(), circuit.rules.len());
        let mut readers = vec![Vec::new(); switches.names.len()];
        for (stage, network) in switches.stages.iter().enumerate() {
            circuit
                .tables
                .add(model, &library.process, cell, &switches, stage);
            (0..)
                .zip(&network.inputs)
                .for_each(|(input, &node)| readers[node].push((stage, input)));
        }
        circuit.rules.extend(Rule::of_cell(cell));
        let arcs = cell
            .tables
            .as_ref()
            .map(|tables| &tables.arcs)
            .or(arcs)
            .into_iter()
            .flatten();
        let arcs = arcs.filter(|arc| cell.pins[arc.from].role == Role::Input);
        let mut pins = circuit.tables.add_gate_loads(cell, &switches, first_table);
        let has_loads = |name: &String| {
            cell.stages
                .iter()
                .flat_map(|stage| &stage.loads)
                .any(|load| load.input == *name)
        };
        for (pin, node) in pins
            .iter_mut()
            .zip(&switches.inputs)
            .filter(|_| model == Model::Branch)
        {
            pin.awaited = if switches.outputs().any(|stage| stage.inputs.contains(node)) {
                pin.bit
            } else {
                0
            };
        }
        let mut template = Self {
            cell,
            model,
            first_table: first_table as u32,
            rules: first_rule..circuit.rules.len(),
            paths: arcs.map(|arc| PinPath::of_arc(arc, cell)).collect(),
            is_weighed: cell
                .pins
                .iter()
                .map(|pin| model == Model::Branch && has_loads(&pin.name))
                .collect(),
            blueprints: [NONE; 2],
            pins,
            readers,
            switches,
        };
        for has_lags in [false, true].into_iter().filter(|_| model == run_model) {
            if let Some(blueprint) = template.blueprint(has_lags) {
                template.blueprints[usize::from(has_lags)] =
                    circuit.passages.blueprints.len() as u32;
                circuit.passages.blueprints.push(blueprint);
            }
        }
        Ok(template)
    }

    fn blueprint(&self, has_lags: bool) -> Option<Blueprint> {
        let Switches {
            inputs,
            stages,
            pin_count,
            ..
        } = &self.switches;
        let lags = if has_lags { inputs.len() } else { 0 };
        let signal = |node: &usize| match inputs.iter().position(|input| input == node) {
            Some(input) => Some(if has_lags { MAX_INPUTS + input } else { input }),
            None => Some(
                MAX_INPUTS
                    + lags
                    + stages
                        .iter()
                        .position(|stage| stage.node == *node && node >= pin_count)?,
            ),
        };
        let mut members: Vec<Member> = (0..lags)
            .map(|input| Member {
                table: None,
                is_output: false,
                reads: vec![input],
            })
            .collect();
        for (table, stage) in (self.first_table..).zip(stages) {
            let reads = stage.inputs.iter().map(signal).collect::<Option<_>>()?;
            members.push(Member {
                table: Some(table),
                is_output: stage.node < *pin_count,
                reads,
            });
        }
        let clock = self
            .cell
            .check_edges()
            .find(|check| check.kind == CheckKind::Setup)
            .map(|check| check.edges[1].input);
        (inputs.len() <= MAX_INPUTS && (1..=MAX_MEMBERS).contains(&members.len())).then(|| {
            Blueprint {
                inputs: inputs.len(),
                members,
                paths: self.model.is_pin_to_pin().then(|| self.paths.clone()),
                clock,
                rows: Default::default(),
            }
        })
    }
}
