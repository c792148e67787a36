//! A cell's checks of data against a clock.

use crate::library::{Cell, CheckKind, PinEdge};
use crate::transition::{MinMax, RiseFall};

/// A rise or a fall on one of a cell's pins.
#[derive(Clone, Copy)]
pub(in crate::sta) struct PinTransition {
    pub cell_pin: usize,
    pub rise_fall: RiseFall,
}

impl PinTransition {
    /// Looks up the pin that a library's check names.
    pub fn new(cell: &Cell, named: &PinEdge) -> Self {
        let cell_pin = cell.pins.iter().position(|pin| pin.name == named.pin);
        Self {
            cell_pin: cell_pin.unwrap_or_default(),
            rise_fall: named.rising.into(),
        }
    }
}

/// A setup, hold, recovery or removal check.
#[derive(Clone, Copy)]
pub(in crate::sta) struct TimingCheck {
    /// Index into the cell's checks, and into their limits.
    pub index: usize,
    pub kind: CheckKind,
    pub data: PinTransition,
    pub clock: PinTransition,
}

impl TimingCheck {
    /// Widths and periods are left out, since no path ends at them.
    pub fn all_of(cell: &Cell) -> Vec<Self> {
        let mut checks = Vec::new();
        for (index, check) in cell.checks.iter().enumerate() {
            // The library has a check's two transitions in the order of time.
            let (data, clock) = match check.kind {
                CheckKind::Setup | CheckKind::Recovery => (&check.first, &check.second),
                CheckKind::Hold | CheckKind::Removal => (&check.second, &check.first),
                CheckKind::Width | CheckKind::Period => continue,
            };
            checks.push(Self {
                index,
                kind: check.kind,
                data: PinTransition::new(cell, data),
                clock: PinTransition::new(cell, clock),
            });
        }
        checks
    }

    /// Whether it is the late data that is checked, or the early.
    pub fn min_max(&self) -> MinMax {
        match self.kind {
            CheckKind::Setup | CheckKind::Recovery => MinMax::Max,
            _ => MinMax::Min,
        }
    }
}

/// Whether a pin is an asynchronous clear or preset, going by the checks on it.
pub(super) fn is_set_or_clear(checks: &[TimingCheck], cell_pin: usize) -> bool {
    checks.iter().any(|check| {
        check.data.cell_pin == cell_pin
            && matches!(check.kind, CheckKind::Recovery | CheckKind::Removal)
    })
}
