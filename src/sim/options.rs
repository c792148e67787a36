//! The choices that a simulation is made with.

/// How delays and slopes are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Model {
    /// Branches measured in their cells, with partial swings and inputs that switch together
    #[default]
    Branch,
    /// Exactly Dumitru and Nouta's model: a parameter set for each kind and size of branch
    Paper,
    /// One fixed inertial delay for each stage
    Simple,
    /// A Liberty file's tables, looked up for each edge with its own slope
    Liberty,
    /// The fixed delays of an SDF file
    Sdf,
}

impl Model {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Branch => "branch",
            Self::Paper => "paper",
            Self::Simple => "simple",
            Self::Liberty => "liberty",
            Self::Sdf => "sdf",
        }
    }

    /// Whether it has figures for the supply energy, with a Liberty file or with a library of branches.
    pub(crate) fn knows_energy(self, has_liberty: bool) -> bool {
        self == Self::Branch || has_liberty
    }

    /// Whether delays go from a cell's inputs to its outputs, and not from stage to stage.
    pub(crate) fn is_pin_to_pin(self) -> bool {
        matches!(self, Self::Liberty | Self::Sdf)
    }
}

/// What latches, flip-flops and loops of gates hold at the start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Init {
    /// Unknown, until a reset or a clock sets it
    #[default]
    #[value(name = "x")]
    Unknown,
    /// Low
    #[value(name = "0")]
    Zero,
    /// High
    #[value(name = "1")]
    One,
    /// Drawn from the seed
    Random,
}

/// What a timing violation does to the value that the cell stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum OnViolation {
    /// It keeps whichever value the race between its stages gives
    #[default]
    Keep,
    /// It becomes unknown
    X,
}

/// Settings for a [`Simulator`](super::Simulator). Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The delay model.
    pub model: Model,
    /// The stored state at the start.
    pub init: Init,
    /// The seed of [`Init::Random`].
    pub seed: u64,
    /// What a timing violation does.
    pub on_violation: OnViolation,
    /// Instances whose timing is not checked, as name patterns with `*` and `?`.
    pub waivers: Vec<String>,
    /// Whether [late data](crate::Margins::late_data) counts as a violation of its setup or recovery check.
    pub fail_on_late_data: bool,
    /// Whether to remember the cause of each edge, for [`Simulator::explain`](super::Simulator::explain). It slows the run.
    pub trace_causes: bool,
    /// Whether to remember why each net becomes X or Z, for [`Simulator::why_unknown`](super::Simulator::why_unknown).
    /// It slows the run.
    pub trace_unknowns: bool,
    /// Whether to keep account of what the supply gives, for [`Simulator::energy`](super::Simulator::energy). That needs
    /// the `branch` model or a Liberty file.
    pub meter_energy: bool,
    /// Whether every edge is to go stage by stage. The edges are the same, and a very short run is over sooner.
    pub(crate) by_stages: bool,
    /// Whether the run only measures a cell. Its margins do not allow for latches then, since that takes such a run.
    pub(crate) is_rig: bool,
}
