//! Liberty: libraries of cells with functions and look-up tables.

mod cell;
mod conditions;
mod driver;
mod leakage;
mod logic;
mod omissions;
mod pins;
mod power;
mod read;
mod relations;
mod slices;
mod storage;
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

    /// Adds the cells of a Liberty file, such as memories and pads. They keep their tables under every delay model.
    /// After an error the library is as it was.
    pub fn load_macros(&mut self, path: impl AsRef<std::path::Path>) -> Result<(), Diagnostic> {
        let mut extended = self.clone();
        read::add_cells(&mut extended, &Source::load(path.as_ref())?).map(|()| *self = extended)
    }
}
