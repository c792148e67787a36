//! The gates from Liberty files: their tables of internal power by the edge that they are for, and their states.

use std::sync::Arc;

use super::leakage::LeakageTable;
use crate::library::power::{FIRST_OUTPUT_BIT, PinPower, PinState, PowerEdge, STATE_BITS};
use crate::library::{Cell, Role};
use crate::sim::arrival::Arrival;
use crate::sim::ids::{GateId, NodeId};
use crate::sim::inputs::Inputs;
use crate::sim::state::State;

/// For each pin, the tables for a fall and for a rise. Those of one rail are together.
type ByEdge = Vec<[Vec<PinPower>; 2]>;

/// Those of one cell type.
pub(super) struct PowerTables {
    /// By the position among the inputs.
    inputs: ByEdge,
    /// By the position among the pins.
    outputs: ByEdge,
    pub leakage: Option<LeakageTable>,
    /// The outputs that conditions name: each one's bit of a state, and its position among the pins.
    named_outputs: Vec<(u8, usize)>,
}

impl PowerTables {
    pub fn of_cell(cell: &Cell) -> Option<Self> {
        let power = &cell.tables.as_ref()?.power;
        let outputs = (0..cell.pins.len()).filter(|&pin| cell.pins[pin].role != Role::Input);
        let named_bits = power.named_bits();
        let mut sorted = Self {
            inputs: vec![Default::default(); cell.pins.len()],
            outputs: vec![Default::default(); cell.pins.len()],
            leakage: power
                .leakage
                .clone()
                .map(|leakage| LeakageTable::new(leakage, cell)),
            named_outputs: (FIRST_OUTPUT_BIT as u8..STATE_BITS as u8)
                .zip(outputs)
                .filter(|(bit, _)| named_bits >> bit & 1 == 1)
                .collect(),
        };
        let mut tables = power.tables.clone();
        tables.sort_by_key(|table| table.rail);
        for table in tables {
            let of_pin = match table.edge {
                PowerEdge::Input(input) => &mut sorted.inputs[usize::from(input)],
                PowerEdge::Output { pin, .. } => &mut sorted.outputs[pin],
            };
            of_pin[usize::from(table.rising)].push(table);
        }
        Some(sorted)
    }

    /// For an edge on an input, which leaves the cell in `state`.
    #[inline]
    pub fn input_fj(&self, state: PinState, rising: bool, edge: Arrival) -> f32 {
        let tables = &self.inputs[usize::from(edge.input())][usize::from(rising)];
        let of_rail = |tables: &[PinPower]| mean_fj(tables.iter(), state, edge.slope_ps(), 0.0);
        by_rail(tables).map(of_rail).sum()
    }

    /// For an edge of an output. Where no table is for its cause, all of the output's stand in.
    pub fn output_fj(&self, state: PinState, edge: OutputEdge) -> f32 {
        let of_rail = |tables: &[PinPower]| {
            let is_for = |cause, table: &PinPower| {
                table.edge
                    == PowerEdge::Output {
                        pin: edge.pin,
                        cause,
                    }
            };
            let has_tables = |&cause: &Option<u8>| tables.iter().any(|table| is_for(cause, table));
            let cause = [edge.cause, None].into_iter().find(has_tables);
            let fitting = tables
                .iter()
                .filter(|table| cause.is_none_or(|cause| is_for(cause, table)));
            mean_fj(fitting, state, edge.input_slope_ps, edge.load_ff)
        };
        let tables = &self.outputs[edge.pin][usize::from(edge.rising)];
        by_rail(tables).map(of_rail).sum()
    }
}

#[derive(Clone, Copy)]
pub(super) struct OutputEdge {
    /// The position among the cell's pins.
    pub pin: usize,
    pub rising: bool,
    /// The position among its inputs, if a path has timed the edge.
    pub cause: Option<u8>,
    pub input_slope_ps: f32,
    pub load_ff: f32,
}

#[inline]
fn by_rail(tables: &[PinPower]) -> impl Iterator<Item = &[PinPower]> {
    tables.chunk_by(|a, b| a.rail == b.rail)
}

/// The mean of the tables whose conditions may hold, or else of those that have none.
#[inline]
fn mean_fj<'a>(
    tables: impl Iterator<Item = &'a PinPower> + Clone,
    state: PinState,
    slope_ps: f32,
    load_ff: f32,
) -> f32 {
    let holds = |table: &PinPower| state.may_be_in(&table.when);
    let any_holds = tables.clone().any(holds);
    let mut sum_fj = 0.0;
    let mut count = 0_u32;
    for table in tables {
        if holds(table) || (!any_holds && table.when.is_empty()) {
            sum_fj += table.energy_fj.at(slope_ps, load_ff);
            count += 1;
        }
    }
    sum_fj / count.max(1) as f32
}

/// One instance.
pub(super) struct LibertyGate {
    pub tables: Arc<PowerTables>,
    /// The outputs that conditions name: each one's bit of a state, and its node.
    outputs: Box<[(u8, NodeId)]>,
}

impl LibertyGate {
    pub fn new(state: &State, gate: GateId, tables: Arc<PowerTables>) -> Self {
        let circuit = &state.circuit;
        let output = |&(bit, pin): &(u8, usize)| {
            let drives_pin = |&&stage: &&NodeId| {
                circuit
                    .table(stage)
                    .is_some_and(|table| table.network.node == pin)
            };
            let &stage = circuit.nodes_of(gate).iter().find(drives_pin)?;
            Some((bit, circuit.driven_by(stage)))
        };
        Self {
            outputs: tables.named_outputs.iter().filter_map(output).collect(),
            tables,
        }
    }

    /// With these inputs, and its outputs as they stand.
    #[inline]
    pub fn pin_state(&self, state: &State, inputs: Inputs) -> PinState {
        let mut pins = PinState {
            levels: inputs.levels.into(),
            unknown: u32::from(inputs.unknown) | u32::MAX << FIRST_OUTPUT_BIT,
        };
        for &(bit, node) in &self.outputs {
            if let Some(is_high) = state.nodes[node].value.to_bool() {
                pins = pins.with_level(bit, is_high);
            }
        }
        pins
    }
}
