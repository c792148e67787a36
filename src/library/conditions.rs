//! What a library's figures hold for. Every summary and report shows it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Library, Parasitics};
use crate::diagnostic::Diagnostic;
use crate::units::significant;

/// The fields' names are those of the JSON forms, and must stay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Conditions {
    pub library: String,
    pub corner: String,
    /// A Liberty file may leave these two out.
    supply_v: Option<f64>,
    temperature_c: Option<f64>,
    /// `extracted`, `calibrated` or `plain`, or several of those with `and`; else `Liberty` or `unrecorded`.
    parasitics: String,
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({}", self.library, self.corner)?;
        self.supply_v
            .iter()
            .try_for_each(|volts| write!(f, ", {volts} V"))?;
        self.temperature_c
            .iter()
            .try_for_each(|degrees| write!(f, ", {degrees} °C"))?;
        write!(f, ", {} cells)", self.parasitics)
    }
}

impl Library {
    pub(crate) fn conditions(&self) -> Conditions {
        let kinds: Vec<&str> = self.parasitics.iter().map(|kind| kind.name()).collect();
        Conditions {
            library: self.name.clone(),
            corner: self.corner.clone(),
            supply_v: Some(significant(self.process.supply_v, 6)).filter(|&volts| volts > 0.0),
            temperature_c: Some(self.process.temperature_c).filter(|degrees| degrees.is_finite()),
            parasitics: match kinds[..] {
                [] if self.is_tabulated() => "Liberty".to_owned(),
                [] => "unrecorded".to_owned(),
                _ => kinds.join(" and "),
            },
        }
    }

    /// Says that timing is too fast, if cells of a real process were measured without their layouts.
    pub(crate) fn layout_warning(&self) -> Option<Diagnostic> {
        let lack = match self.parasitics.len() {
            _ if self.fictional || self.is_tabulated() => return None,
            0 => "does not say whether its cells have their layouts' parasitics",
            1 if self.has_cells(Parasitics::Plain) => {
                "has plain cells, without their layouts' parasitics"
            }
            _ if self.has_cells(Parasitics::Plain) => {
                "has some plain cells, without their layouts' parasitics"
            }
            _ => return None,
        };
        let message = format!(
            "library `{}` {lack}; on sky130 and gf180, paths of plain cells are 22-46% too fast",
            self.name
        );
        Some(
            Diagnostic::warning(message)
                .hint("characterize it from a recipe that has `extracted` or `liberty`"),
        )
    }
}
