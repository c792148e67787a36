//! The kinds of timing check.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CheckKind {
    Setup,
    Hold,
    Recovery,
    Removal,
    Width,
    Period,
}

impl CheckKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Setup => "setup",
            Self::Hold => "hold",
            Self::Recovery => "recovery",
            Self::Removal => "removal",
            Self::Width => "width",
            Self::Period => "period",
        }
    }
}
