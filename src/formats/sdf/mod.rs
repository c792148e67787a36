//! SDF (IEEE 1497): fixed delays and the limits of timing checks, for one design.

mod annotate;
mod checks;
mod paths;
mod tree;
pub(crate) mod write;

use super::text::Source;
use crate::diagnostic::Diagnostic;
use crate::netlist::Design;

/// Which of an SDF file's `min:typ:max` values is used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum SdfCorner {
    /// The first
    Min,
    /// The second, or else the mean of the others
    #[default]
    Typ,
    /// The third
    Max,
}

impl Design {
    /// Adds the delays and checks of an SDF file, for [`Model::Sdf`](crate::Model::Sdf). What does not match the design
    /// is reported among its [warnings](Self::warnings). After an error the design is as it was.
    pub fn load_sdf(
        &mut self,
        path: impl AsRef<std::path::Path>,
        corner: SdfCorner,
    ) -> Result<(), Diagnostic> {
        annotate::annotate(self, &Source::load(path.as_ref())?, corner)
    }
}
