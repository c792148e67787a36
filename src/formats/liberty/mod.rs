//! Liberty: libraries of cells with functions and look-up tables.

mod logic;
mod pins;
mod read;
mod tables;
mod timing;
mod tree;
pub(crate) mod write;

pub(crate) use read::read;

use super::text::Source;
use crate::diagnostic::Diagnostic;
use crate::library::Library;

impl Library {
    /// Reads a Liberty file, for [`Model::Liberty`](crate::Model::Liberty) and [`Model::Sdf`](crate::Model::Sdf).
    pub fn load_liberty(path: impl AsRef<std::path::Path>) -> Result<Self, Diagnostic> {
        read(&[Source::load(path.as_ref())?])
    }
}
