//! The public ways to read a library, a design and its annotations, and the choice of a stimulus reader.

use std::path::Path;

use super::text::{Lines, Source};
use super::{Netlists, spef, stim, vcd, verilog};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::netlist::Design;
use crate::netlist::stimulus::StimulusFile;
use crate::units::Time;

impl Library {
    /// Reads a library file that `slewsim characterize` wrote.
    pub fn load(path: impl AsRef<Path>) -> std::result::Result<Self, Diagnostic> {
        let source = Source::load(path.as_ref())?;
        Self::from_json(&source.name, &source.text)
    }
}

impl Design {
    /// Reads netlist files and flattens the unit `top`, or else the one that no other uses.
    ///
    /// They are all Verilog, VHDL, BLIF, ISCAS `.bench` or SPICE, as their extensions or else their contents show.
    pub fn load(
        paths: &[impl AsRef<Path>],
        top: Option<&str>,
        library: &Library,
    ) -> std::result::Result<Self, Diagnostic> {
        Ok(Netlists::open(paths)?
            .read(top, &Default::default(), |_| Ok(library))?
            .0)
    }

    /// Like [`Design::load`], for Verilog that is already in memory.
    pub fn from_verilog(
        text: &str,
        top: Option<&str>,
        library: &Library,
    ) -> std::result::Result<Self, Diagnostic> {
        Ok(verilog::read(
            vec![Source::new("<text>", text)],
            top,
            &verilog::Overrides::new(),
            |_| Ok(library),
        )?
        .0)
    }

    /// Adds the capacitances and RC trees of a SPEF file.
    pub fn load_spef(&mut self, path: impl AsRef<Path>) -> std::result::Result<(), Diagnostic> {
        spef::annotate(self, &Source::load(path.as_ref())?)
    }
}

/// Reads a `.stim` file or a VCD, whichever the file's first character shows it to be. `until` is the end of the run,
/// if the user set one. `with_outputs` asks for a VCD's record of the outputs too.
pub(crate) fn load_stimulus(
    path: &Path,
    design: &Design,
    scope: Option<&str>,
    until: Option<Time>,
    with_outputs: bool,
) -> Result<StimulusFile> {
    let mut lines = Lines::open(path)?;
    match lines.first_mark()? {
        Some('$') => vcd::replay(lines, design, scope, with_outputs),
        Some(_) if with_outputs => Err(lines
            .error(0, "only a VCD has recorded outputs to compare with")
            .hint("a .stim file checks outputs with `expect`")),
        Some(_) => stim::read(&lines.into_source()?, design, until),
        None => Err(lines.error(0, "the stimulus is empty")),
    }
}
