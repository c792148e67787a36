//! The arguments that choose a library.

use std::path::{Path, PathBuf};

use crate::Library;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::liberty;
use crate::formats::text::Source;

#[derive(clap::Args)]
pub(super) struct LibraryArgs {
    /// A built-in library (sky130_fd_sc_hd, gf180mcu_fd_sc_mcu7t5v0, generic) or a library file [default: by the cells' names]
    #[arg(long, value_name = "NAME|FILE")]
    pub lib: Option<String>,
    /// The library's corner: tt; for sky130 also ss or ff, and for gf180 tt_3v3
    #[arg(long, value_name = "NAME")]
    pub corner: Option<String>,
    /// A Liberty file, in place of a library of branches; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["lib", "corner"])]
    pub liberty: Vec<PathBuf>,
}

impl LibraryArgs {
    /// `cells` are the names that the library is guessed from if none is given.
    pub fn load(&self, cells: &[&str]) -> Result<Library> {
        if !self.liberty.is_empty() {
            return liberty::read(
                &self
                    .liberty
                    .iter()
                    .map(|path| Source::load(path))
                    .collect::<Result<Vec<_>>>()?,
            );
        }
        let name = self
            .lib
            .as_deref()
            .unwrap_or_else(|| Library::builtin_for(cells));
        if Library::builtin_names().contains(&name)
            || !(Path::new(name).exists() || name.contains(['.', '/']))
        {
            return Library::builtin(name, self.corner.as_deref());
        }
        let library = Library::load(name)?;
        library.layout_warning().into_iter().for_each(super::tell);
        match &self.corner {
            Some(corner) if *corner != library.corner => Err(Diagnostic::error(format!(
                "`{name}` holds the corner `{}`, not `{corner}`",
                library.corner
            ))),
            _ => Ok(library),
        }
    }
}
