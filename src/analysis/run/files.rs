//! Which files a run is to write, and which nets and times they show.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Diagnostic, Result};
use crate::units::Time;

pub(crate) struct Files<'a> {
    /// Each has the format of its extension, and shows the nets and times below.
    pub outputs: &'a [PathBuf],
    /// Patterns of nets. With none, all nets are shown.
    pub nets: &'a [String],
    pub from: Option<Time>,
    pub to: Option<Time>,
    /// Whether a VCD or an FST also has each net's slope.
    pub slopes: bool,
    /// This always covers the whole run.
    pub edge_list: Option<&'a Path>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Waveform,
    Drawing,
    Report,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("vcd" | "fst" | "saif") => Ok(Self::Waveform),
            Some("svg") => Ok(Self::Drawing),
            Some("html" | "htm") => Ok(Self::Report),
            _ => {
                let message = format!("cannot tell the format of `{}`", path.display());
                Err(Diagnostic::error(message).hint(
                    "-o writes `.vcd`, `.fst`, `.svg`, `.html` and `.saif` files, and --edges a `.csv` file",
                ))
            }
        }
    }
}

impl Files<'_> {
    /// Refuses what can be seen to be wrong before any input is read.
    pub fn check(&self) -> Result<()> {
        for path in self.outputs {
            Format::of(path)?;
        }
        let from = self.from.unwrap_or_default();
        if let Some(to) = self.to.filter(|&to| to <= from) {
            let message = format!("the window from {from} to {to} is empty");
            return Err(Diagnostic::error(message).hint("--to must be later than --from"));
        }
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.outputs.len() + usize::from(self.edge_list.is_some())
    }

    pub(super) fn times(&self) -> RangeInclusive<Time> {
        self.from.unwrap_or_default()..=self.to.unwrap_or(Time::MAX)
    }

    pub(super) fn has_report(&self) -> bool {
        let is_report = |path: &PathBuf| matches!(Format::of(path), Ok(Format::Report));
        self.outputs.iter().any(is_report)
    }
}

/// The files of a command's second run are called `waves.2.vcd`, and so on.
pub(super) fn numbered(path: &Path, run: usize) -> PathBuf {
    match path.extension() {
        Some(extension) if run > 1 => {
            path.with_extension(format!("{run}.{}", extension.to_string_lossy()))
        }
        _ => path.to_owned(),
    }
}
