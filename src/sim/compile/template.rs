//! Makes a cell type ready to be placed.

use std::sync::Arc;

use super::Compiler;
use super::loads::add_pins;
use super::stage::add_stage;
use crate::check::CheckKind;
use crate::diagnostic::{Diagnostic, Result};
use crate::ids::IdRange;
use crate::library::arcs::PinArc;
use crate::library::switches::Switches;
use crate::library::{Cell, Role};
use crate::netlist::CellType;
use crate::sim::checks::{Rule, RuleId};
use crate::sim::circuit::{CellLogic, CellNode, LogicId, Pin, Signal, TableId};
use crate::sim::inputs::InputBits;
use crate::sim::options::Model;
use crate::sim::paths::{PinPath, PinPaths};

/// One input of one of a cell's stages.
#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub stage: usize,
    pub input: u8,
}

pub(super) struct Template<'a> {
    pub cell: &'a Cell,
    /// A macro from a Liberty file keeps its tables in a library of branches.
    pub model: Model,
    pub switches: Switches,
    pub tables: IdRange<TableId>,
    pub rules: IdRange<RuleId>,
    /// Its arcs from pin to pin, if it has tables.
    pub paths: PinPaths,
    /// For each input.
    pub pins: Vec<Pin>,
    /// For each of its pins: whether its load is looked up for each edge.
    pub has_load_table: Vec<bool>,
    /// For each of its nodes.
    pub readers: Vec<Vec<Reader>>,
    /// A cell that cannot be collapsed has neither.
    pub logic: Option<LogicId>,
    pub logic_with_lags: Option<LogicId>,
}

impl<'a> Compiler<'a> {
    /// Adds a cell type's tables to the circuit. `arcs` time what an SDF file leaves out.
    pub(super) fn add_template(
        &mut self,
        cell_type: &CellType,
        arcs: Option<&Vec<PinArc>>,
    ) -> Result<Template<'a>> {
        let cell = self.library.cell(&cell_type.name)?;
        let is_macro = cell.tables.is_some() && !self.model.is_pin_to_pin();
        let model = if is_macro { Model::Liberty } else { self.model };
        let switches = self.switches(cell, cell_type, model).map_err(|reason| {
            Diagnostic::error(format!(
                "cell `{}` cannot be used: {reason}",
                cell_type.name
            ))
        })?;

        let tables = &mut self.circuit.tables;
        let first_table = tables.stages.next_idx();
        let mut readers = vec![Vec::new(); switches.names.len()];
        for (stage, network) in switches.stages.iter().enumerate() {
            add_stage(tables, model, &self.library.process, cell, &switches, stage);
            for (input, &node) in (0..).zip(&network.inputs) {
                readers[node].push(Reader { stage, input });
            }
        }
        let own_tables = IdRange::new(first_table, tables.stages.next_idx());
        let stages = own_tables.of(&tables.stages);
        let mut pins = add_pins(&mut self.circuit.pin_loads, tables, stages, cell, &switches);
        for (pin, node) in pins.iter_mut().zip(&switches.inputs) {
            let is_read_by_output = switches.outputs().any(|stage| stage.inputs.contains(node));
            if model == Model::Branch && is_read_by_output {
                pin.awaited = pin.bit as u8;
            }
        }

        let arcs = cell.tables.as_ref().map(|tables| &tables.arcs).or(arcs);
        let paths = (arcs.into_iter().flatten())
            .filter(|arc| cell.pins[arc.from].role == Role::Input)
            .map(|arc| PinPath::of_arc(arc, cell));
        let has_load_table = |name: &String| {
            let mut loads = cell.stages.iter().flat_map(|stage| &stage.loads);
            model == Model::Branch && loads.any(|load| load.input == *name)
        };
        let mut template = Template {
            cell,
            model,
            tables: own_tables,
            rules: self.checks.add_rules(Rule::of_cell(cell)),
            paths: Arc::new(paths.collect()),
            pins,
            has_load_table: cell
                .pins
                .iter()
                .map(|pin| has_load_table(&pin.name))
                .collect(),
            readers,
            logic: None,
            logic_with_lags: None,
            switches,
        };
        if !is_macro {
            template.logic = self.add_logic(&template, false);
            template.logic_with_lags = self.add_logic(&template, true);
        }
        Ok(template)
    }

    /// It fails with the reason why the cell cannot be used.
    fn switches(
        &self,
        cell: &Cell,
        cell_type: &CellType,
        model: Model,
    ) -> std::result::Result<Switches, String> {
        let names = cell.pins.iter().map(|pin| &pin.name);
        if !names.eq(cell_type.pins.iter().map(|pin| &pin.name)) {
            return Err("the design was read with a library in which it has other pins".to_owned());
        }
        let switches = Switches::new(cell, &self.library.process)?;
        let needs_all_inputs = model.is_pin_to_pin() || !cell.checks.is_empty();
        if needs_all_inputs && switches.inputs.len() > InputBits::BITS as usize {
            return Err(format!("it has more than {} inputs", InputBits::BITS));
        }
        Ok(switches)
    }

    fn add_logic(&mut self, template: &Template, has_lags: bool) -> Option<LogicId> {
        let id = self.circuit.logics.push(template.cell_logic(has_lags)?);
        if template.model.is_pin_to_pin() {
            self.logic_paths.insert(id, template.paths.clone());
        }
        Some(id)
    }
}

impl Template<'_> {
    /// Whether the energy meter must see the edges on its inputs, even if nothing else does.
    pub fn draws_by_its_inputs(&self) -> bool {
        let tables = self.cell.tables.as_ref();
        tables.is_some_and(|tables| tables.power.follows_inputs()) && !self.pins.is_empty()
    }

    /// Whether it is an extension that has further arcs to an output of its macro.
    pub fn extends_output(&self) -> bool {
        self.cell.is_extension && !self.paths.is_empty() && self.cell.pins[0].role == Role::Output
    }

    /// There is none if the cell is too large, or if a stage reads an output.
    fn cell_logic(&self, has_lags: bool) -> Option<CellLogic> {
        let Switches { inputs, stages, .. } = &self.switches;
        let lags = if has_lags { inputs.len() } else { 0 };
        let node_count = lags + stages.len();
        if inputs.len() > CellLogic::MAX_INPUTS || !(1..=CellLogic::MAX_NODES).contains(&node_count)
        {
            return None;
        }
        let is_pin = |node: usize| node < self.switches.pin_count;
        let signal = |&node: &usize| match inputs.iter().position(|&input| input == node) {
            Some(input) if has_lags => Some(Signal::node(input)),
            Some(input) => Some(Signal::input(input)),
            None if is_pin(node) => None,
            None => {
                let stage = stages.iter().position(|stage| stage.node == node)?;
                Some(Signal::node(lags + stage))
            }
        };
        let lag = |input: usize| CellNode {
            table: None,
            is_output: false,
            reads: vec![Signal::input(input)],
        };
        let mut nodes: Vec<CellNode> = (0..lags).map(lag).collect();
        for (table, stage) in self.tables.iter().zip(stages) {
            nodes.push(CellNode {
                table: Some(table),
                is_output: is_pin(stage.node),
                reads: stage.inputs.iter().map(signal).collect::<Option<_>>()?,
            });
        }
        let mut checks = self.cell.check_edges();
        let setup = checks.find(|check| check.kind == CheckKind::Setup);
        Some(CellLogic {
            inputs: inputs.len(),
            nodes,
            clock: setup.map(|check| {
                let [_data, clock] = check.edges;
                clock.input
            }),
        })
    }
}
