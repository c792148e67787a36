//! Groups a cell's arcs by their pins, gives each group its role, and drops the arcs that constants rule out.

use super::input_constants::InputConstants;
use super::timing_checks::{TimingCheck, is_set_or_clear};
use crate::ids::{IndexVec, define_id};
use crate::library::arcs::{Change, PinArc};
use crate::library::{Cell, CheckKind, Role};
use crate::logic::Logic;
use crate::sta::Tables;

define_id! {
    /// Among those of one cell variant.
    pub(in crate::sta) struct ArcSetId;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sta) enum ArcRole {
    /// Data and clocks go through. The enable of a tri-state driver counts as such.
    Combinational,
    /// From the clock of a flip-flop or the enable of a latch. Paths start here.
    ClockToQ,
    /// Through an open latch. Paths start here if the latch has borrowed.
    LatchDToQ,
    /// From an asynchronous clear or preset. No path goes this way.
    SetClear,
}

/// The arcs from one pin of a cell to another.
pub(in crate::sta) struct ArcSet<'a> {
    /// Indices into the cell's pins.
    pub from: usize,
    pub to: usize,
    pub role: ArcRole,
    /// There are none where the pin can only make the output glitch.
    pub arcs: Vec<&'a PinArc>,
    /// See [`Tables::late_arcs`].
    pub late_arcs: Vec<&'a PinArc>,
    /// A Liberty file's arcs in a direction that the constants rule out, as on an XOR with one input tied. No path takes
    /// them, but OpenSTA counts their slopes.
    pub slope_arcs: Vec<&'a PinArc>,
}

/// The arc sets that these constants leave. `checks` are all that the cell has.
pub(super) fn arc_sets<'a>(
    cell: &Cell,
    tables: &'a Tables,
    checks: &[TimingCheck],
    constants: InputConstants,
) -> IndexVec<ArcSetId, ArcSet<'a>> {
    let pins_of = |arc: &PinArc| (arc.from, arc.to);
    let mut all_arcs: Vec<&PinArc> = tables.pins.arcs.iter().collect();
    all_arcs.sort_by_key(|arc| pins_of(arc));

    let mut arc_sets = IndexVec::new();
    for group in all_arcs.chunk_by(|a, b| pins_of(a) == pins_of(b)) {
        let (from, to) = pins_of(group[0]);
        let mut arcs = group.to_vec();
        arcs.retain(|arc| {
            is_possible(cell, constants, arc) && !is_overridden_default(constants, arc, group)
        });
        if arcs.is_empty() {
            continue;
        }
        let mut role = role(cell, checks, group);
        if role == ArcRole::LatchDToQ {
            match is_latch_tied_open(cell, checks, constants, from) {
                Some(true) => role = ArcRole::Combinational,
                Some(false) => continue,
                None => {}
            }
        }
        let late_arcs = tables
            .late_arcs
            .iter()
            .filter(|arc| pins_of(arc) == (from, to) && is_possible(cell, constants, arc))
            .collect();
        let mut slope_arcs = Vec::new();
        if cell.tables.is_some() {
            slope_arcs.extend(group.iter().filter(|arc| {
                constants.allow(&arc.when)
                    && !is_possible(cell, constants, arc)
                    && !is_overridden_default(constants, arc, group)
            }));
        }
        arc_sets.push(ArcSet {
            from,
            to,
            role,
            arcs,
            late_arcs,
            slope_arcs,
        });
    }
    arc_sets
}

/// The role of all the arcs between two pins. Only a Liberty file marks a clock's or a clear's, so the rest is told
/// from the cell's checks and from the directions of the arcs.
fn role(cell: &Cell, checks: &[TimingCheck], arcs: &[&PinArc]) -> ArcRole {
    let &PinArc { from, to, .. } = arcs[0];
    if arcs.iter().any(|arc| arc.is_clocked) {
        return ArcRole::ClockToQ;
    }
    if arcs.iter().all(|arc| arc.sets_or_clears) {
        return ArcRole::SetClear;
    }
    let is_tristate_enable = arcs
        .iter()
        .any(|arc| matches!(arc.change, Change::Release(_)));
    let stores = cell.stages.iter().any(|stage| stage.stores.is_some());
    if is_tristate_enable || cell.pins[from].role != Role::Input || !stores {
        return ArcRole::Combinational;
    }
    if is_set_or_clear(checks, from) {
        return ArcRole::SetClear;
    }
    // A Liberty cell that stores may also have an output that is plain logic of the pin, even of a checked pin.
    let is_logic_of_pin = cell.stages.iter().any(|stage| {
        stage.node == cell.pins[to].name
            && stage.stores.is_none()
            && stage.inputs.contains(&cell.pins[from].name)
    });
    if cell.tables.is_some() && is_logic_of_pin {
        return ArcRole::Combinational;
    }
    if checks.iter().any(|check| check.data.cell_pin == from) {
        return ArcRole::LatchDToQ;
    }
    // Only a clock can send an output either way with the same transition.
    let goes_either_way = |arc: &&PinArc| {
        arcs.iter()
            .any(|other| other.rising == arc.rising && other.change != arc.change)
    };
    if arcs.iter().any(goes_either_way) {
        return ArcRole::ClockToQ;
    }
    // Both transitions go through, as from the clock pin of a clock-gating cell.
    if arcs.iter().any(|arc| arc.rising != arcs[0].rising) {
        return ArcRole::Combinational;
    }
    if checks.iter().any(|check| check.clock.cell_pin == from) {
        ArcRole::ClockToQ
    } else {
        ArcRole::SetClear
    }
}

/// Whether a latch is always open or always shut. There is no answer if its enable moves.
fn is_latch_tied_open(
    cell: &Cell,
    checks: &[TimingCheck],
    constants: InputConstants,
    data_pin: usize,
) -> Option<bool> {
    // The setup check is against the transition that shuts it.
    let setup = checks
        .iter()
        .find(|check| check.data.cell_pin == data_pin && check.kind == CheckKind::Setup)?;
    let shut_level = setup.clock.rise_fall.is_rise();
    Some(constants.level(cell, setup.clock.cell_pin)? != shut_level)
}

/// Whether the constants leave a state in which the arc's input transition makes its change.
fn is_possible(cell: &Cell, constants: InputConstants, arc: &PinArc) -> bool {
    if constants.level(cell, arc.from).is_some() || !constants.allow(&arc.when) {
        return false;
    }
    // A truth table can tell only of an arc from an input.
    let truth = match &cell.pins[arc.to].truth {
        Some(truth) if cell.pins[arc.from].role == Role::Input => truth,
        _ => return true,
    };
    let bit = 1 << cell.input_position(arc.from);
    let makes_change = |(state, after): (u32, Logic)| {
        let before = truth[(state ^ bit) as usize];
        match arc.change {
            Change::Drive(level) => after == level.into() && before != after,
            Change::Release(level) => after == Logic::Z && before == level.into(),
        }
    };
    // A pad's function leaves out its modes, and so cannot tell of the arcs that those have.
    if cell.tables.is_some() && !(0..).zip(truth.iter().copied()).any(makes_change) {
        return true;
    }
    constants
        .rows(truth)
        .filter(|(state, _)| (state & bit != 0) == arc.rising)
        .any(makes_change)
}

/// An arc without a condition is the default. It gives way to one of its `group` whose condition always holds.
fn is_overridden_default(constants: InputConstants, arc: &PinArc, group: &[&PinArc]) -> bool {
    arc.when.is_empty()
        && group.iter().any(|other| {
            let is_alike = other.rising == arc.rising && other.change == arc.change;
            is_alike && !other.is_when_loose && constants.imply(&other.when)
        })
}
