//! A cell type with some inputs constant: which of its arcs and checks are left, and the loads of its pins.

use super::arc_sets::{ArcRole, ArcSet, ArcSetId, arc_sets};
use super::input_constants::InputConstants;
use super::timing_checks::{TimingCheck, is_set_or_clear};
use crate::ids::IndexVec;
use crate::library::{Cell, Library};
use crate::sta::Tables;
use crate::sta::bound::{GreatestLoad, StageNetwork};
use crate::sta::times::RiseFallMinMax;

pub(in crate::sta) struct CellVariant<'a> {
    pub cell: &'a Cell,
    pub tables: &'a Tables,
    pub constants: InputConstants,
    pub arc_sets: IndexVec<ArcSetId, ArcSet<'a>>,
    pub checks: Vec<TimingCheck>,
    /// For each pin.
    pub pin_loads_ff: Vec<RiseFallMinMax<f32>>,
    /// For each pin, by `RiseFall`.
    pub greatest_pin_loads: Vec<[GreatestLoad; 2]>,
    /// If there is one, it times the late transitions in place of the arcs.
    pub stage_network: Option<StageNetwork<'a>>,
}

impl<'a> CellVariant<'a> {
    pub fn new(
        library: &Library,
        cell: &'a Cell,
        tables: &'a Tables,
        constants: InputConstants,
    ) -> Self {
        let pins = 0..cell.pins.len();
        let levels: Vec<Option<bool>> =
            pins.clone().map(|pin| constants.level(cell, pin)).collect();

        let all_checks = TimingCheck::all_of(cell);
        let mut checks = all_checks.clone();
        checks.retain(|check| {
            levels[check.data.cell_pin].is_none()
                && levels[check.clock.cell_pin].is_none()
                // The order of clear and preset is not checked.
                && !is_set_or_clear(&all_checks, check.clock.cell_pin)
                && constants.allow(&cell.checks[check.index].when)
        });

        let stage_network = if tables.late_arcs.is_empty() {
            StageNetwork::new(cell, &tables.stages, &levels)
        } else {
            None
        };
        let mut arc_sets = arc_sets(cell, tables, &all_checks, constants);
        if let Some(network) = &stage_network {
            add_glitch_paths(&mut arc_sets, cell, network);
        }

        Self {
            cell,
            tables,
            constants,
            arc_sets,
            checks,
            pin_loads_ff: pins
                .clone()
                .map(|pin| pin_load_ff(library, cell, tables, &levels, pin))
                .collect(),
            greatest_pin_loads: pins
                .map(|pin| GreatestLoad::of_pin(cell, &tables.stages, &levels, pin))
                .collect(),
            stage_network,
        }
    }
}

/// An input that cannot change an output for good may still make it glitch, by way of the cell's inner stages.
fn add_glitch_paths(
    arc_sets: &mut IndexVec<ArcSetId, ArcSet>,
    cell: &Cell,
    network: &StageNetwork,
) {
    for (from, to) in network.connected_pins(cell) {
        if !arc_sets.iter().any(|set| set.from == from && set.to == to) {
            arc_sets.push(ArcSet {
                from,
                to,
                role: ArcRole::Combinational,
                arcs: Vec::new(),
                late_arcs: Vec::new(),
                slope_arcs: Vec::new(),
            });
        }
    }
}

/// A Liberty file may give a range from early to late. With branches the load depends on the other pins' `levels`.
fn pin_load_ff(
    library: &Library,
    cell: &Cell,
    tables: &Tables,
    levels: &[Option<bool>],
    cell_pin: usize,
) -> RiseFallMinMax<f32> {
    if cell.tables.is_some() {
        let range = tables.pins.load_ranges_ff.get(cell_pin).copied();
        return range.unwrap_or([tables.pins.loads_ff[cell_pin]; 2]);
    }
    let level_of = |name: &str| levels[cell.pins.iter().position(|pin| pin.name == name)?];
    [library.pin_loads(cell, cell_pin, level_of); 2]
}
