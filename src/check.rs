//! The kinds of timing check, and the edges that they are between.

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
    /// Whether its second edge is the clock's.
    pub fn ends_at_clock(self) -> bool {
        matches!(self, Self::Setup | Self::Recovery)
    }

    /// Whether its first edge is the clock's.
    pub fn starts_at_clock(self) -> bool {
        matches!(self, Self::Hold | Self::Removal)
    }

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

/// An edge on one of a cell's inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InputEdge {
    /// The position among the inputs.
    pub input: u8,
    pub rising: bool,
}

/// The first and the second edge of a timing check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CheckEdges {
    pub kind: CheckKind,
    pub edges: [InputEdge; 2],
}
