//! A cell's `timing` groups, taken apart into one relation for each pair of pins.

use std::rc::Rc;

use super::logic::Unfit;
use super::pins::{PinId, Pins};
use super::tree::Statement;
use crate::formats::boolean::Boolean;
use crate::library::CheckKind;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Arc,
    Check(CheckKind),
}

pub(super) struct Relation<'a, 's> {
    pub timing: &'s Statement<'a>,
    pub kind: Kind,
    /// The pin that has the group.
    pub pin: PinId,
    pub related: PinId,
    pub when: Option<Rc<Boolean>>,
}

/// What is left of the pins and relations that a file may have. Buses can make very many of little text.
pub(super) struct Budget(usize);

impl Budget {
    /// Beyond one for every few bytes of its text, which no file without buses reaches.
    const SPARE: usize = 500_000;
    const BYTES_EACH: usize = 64;

    pub fn for_text(text: &str) -> Self {
        Self(Self::SPARE + text.len() / Self::BYTES_EACH)
    }

    pub fn spend(&mut self, count: usize) -> Result<(), Unfit<'static>> {
        self.0 = self.0.saturating_sub(count);
        if self.0 == 0 {
            return Err(Unfit::Refused(format!(
                "its file's buses make more than {} pins, arcs, checks and tables of power",
                Self::SPARE
            )));
        }
        Ok(())
    }
}

pub(super) fn timing_type(timing: &Statement) -> String {
    let given = timing.get("timing_type");
    given.map_or("combinational".into(), |name| name.text().into_owned())
}

impl Kind {
    pub fn of(timing_type: &str) -> Option<Self> {
        let directions = ["_rising", "_falling", "_rise", "_fall"];
        let stem = directions
            .iter()
            .find_map(|ending| timing_type.strip_suffix(ending));
        Some(match stem.unwrap_or(timing_type) {
            "combinational" | "rising_edge" | "falling_edge" | "preset" | "clear" => Self::Arc,
            "three_state_enable" | "three_state_disable" => Self::Arc,
            "setup" | "non_seq_setup" => Self::Check(CheckKind::Setup),
            "hold" | "non_seq_hold" => Self::Check(CheckKind::Hold),
            "recovery" => Self::Check(CheckKind::Recovery),
            "removal" => Self::Check(CheckKind::Removal),
            "min_pulse_width" => Self::Check(CheckKind::Width),
            "minimum_period" => Self::Check(CheckKind::Period),
            _ => return None,
        })
    }

    pub fn has_one_pin(self) -> bool {
        matches!(self, Self::Check(CheckKind::Width | CheckKind::Period))
    }
}

/// In the order of their pins. What is passed over here is among the cell's [omissions](super::omissions).
pub(super) fn read<'a, 's>(
    pins: &Pins<'a, 's>,
    budget: &mut Budget,
) -> Result<Vec<Relation<'a, 's>>, Unfit<'a>> {
    let mut relations = Vec::new();
    for (id, pin) in pins.all.iter_enumerated() {
        for timing in pin.all("timing") {
            let mut related = pins.related(timing, pin)?;
            budget.spend(related.len().max(1))?;
            let Some(kind) = Kind::of(&timing_type(timing)) else {
                continue;
            };
            if kind.has_one_pin() {
                related = vec![id];
            }
            let when = timing
                .get("when")
                .map(|text| pins.function(text, pin.place));
            let when = when.transpose()?.map(Rc::new);
            for related in related {
                if pin.is_internal() || pins.all[related].is_internal() {
                    continue;
                }
                relations.push(Relation {
                    timing,
                    kind,
                    pin: id,
                    related,
                    when: when.clone(),
                });
            }
        }
    }
    Ok(relations)
}
