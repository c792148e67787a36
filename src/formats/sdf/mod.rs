//! SDF (IEEE 1497): fixed delays and the limits of timing checks, for one design.

mod annotate;
mod checks;
mod names;
mod paths;
mod tree;
pub(crate) mod write;

use self::annotate::{Annotation, annotate};
use super::text::Source;
use crate::diagnostic::Diagnostic;
use crate::netlist::Design;
use crate::transition::MinMax;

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
        let known = Annotation {
            delays: self.delays.as_deref().cloned().unwrap_or_default(),
            warnings: self.warnings.clone(),
        };
        let found = annotate(self, &Source::load(path.as_ref())?, corner, None, known)?;
        self.delays = Some(Box::new(found.delays));
        self.warnings = found.warnings;
        Ok(())
    }
}

/// The delays of static timing's early paths or of its late ones. Without a `corner` they have the first or the last of
/// each triple.
pub(crate) fn for_paths(
    design: &Design,
    sources: &[Source],
    corner: Option<SdfCorner>,
    min_max: MinMax,
) -> Result<Annotation, Diagnostic> {
    let corner = corner.unwrap_or(match min_max {
        MinMax::Min => SdfCorner::Min,
        MinMax::Max => SdfCorner::Max,
    });
    sources
        .iter()
        .try_fold(Annotation::default(), |known, source| {
            annotate(design, source, corner, Some(min_max), known)
        })
}
