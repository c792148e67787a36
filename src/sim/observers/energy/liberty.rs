//! A Liberty cell's tables of internal power, by the edge that they are for.

use crate::library::Cell;
use crate::library::arcs::PinPower;
use crate::sim::arrival::Arrival;
use crate::sim::inputs::Inputs;

/// For each pin, the tables for a fall and for a rise.
type ByEdge = Vec<[Vec<PinPower>; 2]>;

pub(super) struct PowerTables {
    /// By the position among the inputs.
    inputs: ByEdge,
    /// By the position among the pins.
    outputs: ByEdge,
}

impl PowerTables {
    pub fn of_cell(cell: &Cell) -> Option<Self> {
        let mut sorted = Self {
            inputs: vec![Default::default(); cell.pins.len()],
            outputs: vec![Default::default(); cell.pins.len()],
        };
        for table in &cell.tables.as_ref()?.powers {
            let of_pin = match (table.output, table.input) {
                (Some(output), _) => &mut sorted.outputs[output],
                (None, Some(input)) => &mut sorted.inputs[usize::from(input)],
                (None, None) => continue,
            };
            of_pin[usize::from(table.rising)].push(table.clone());
        }
        Some(sorted)
    }

    /// For an edge on an input, which leaves the cell with `inputs`.
    #[inline]
    pub fn input_fj(&self, inputs: Inputs, rising: bool, edge: Arrival) -> f32 {
        let tables = &self.inputs[usize::from(edge.input())][usize::from(rising)];
        mean_fj(tables.iter(), inputs, edge.slope_ps(), 0.0)
    }

    /// For an edge of the output `pin` that `cause` makes.
    pub fn output_fj(
        &self,
        inputs: Inputs,
        pin: usize,
        rising: bool,
        cause: Arrival,
        load_ff: f32,
    ) -> f32 {
        let tables = self.outputs[pin][usize::from(rising)].iter();
        let of_cause =
            tables.filter(|table| table.input.is_none_or(|input| input == cause.input()));
        mean_fj(of_cause, inputs, cause.slope_ps(), load_ff)
    }
}

/// The mean of the tables whose conditions hold, or else of those that have none.
#[inline]
fn mean_fj<'a>(
    tables: impl Iterator<Item = &'a PinPower> + Clone,
    inputs: Inputs,
    slope_ps: f32,
    load_ff: f32,
) -> f32 {
    let holds = |table: &PinPower| inputs.may_be_in(&table.when);
    let any_holds = tables.clone().any(holds);
    let mut sum_fj = 0.0;
    let mut count = 0_u16;
    for table in tables {
        if holds(table) || (!any_holds && table.when.is_empty()) {
            sum_fj += table.energy_fj.at(slope_ps, load_ff);
            count += 1;
        }
    }
    sum_fj / f32::from(count.max(1))
}
