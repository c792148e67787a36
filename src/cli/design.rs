//! The arguments that name a design, its library and its wires, and the reading of those files.

use std::borrow::Cow;
use std::path::PathBuf;

use super::library::LibraryArgs;
use crate::diagnostic::Result;
use crate::formats::{BranchMap, Netlists};
use crate::{Capacitance, Design, Library};

#[derive(clap::Args)]
pub(super) struct DesignArgs {
    /// Structural Verilog, VHDL, BLIF, ISCAS .bench or SPICE files, all of one format
    #[arg(required = true, value_name = "NETLIST")]
    pub netlists: Vec<PathBuf>,
    #[command(flatten)]
    pub library: LibraryArgs,
    /// The top module, entity, model or subcircuit [default: the one that no other uses]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Cells of your own, as lists of branches in TOML; may be repeated
    #[arg(long, value_name = "FILE")]
    pub cells: Vec<PathBuf>,
    /// The names of your VHDL branch entities and their ports, in TOML [default: nbranch1, pbranch2, ...]
    #[arg(long, value_name = "FILE")]
    branch_map: Option<PathBuf>,
    /// A Liberty file of memories, pads or other cells to add to the library; may be repeated
    #[arg(long = "macro", value_name = "FILE.lib")]
    macros: Vec<PathBuf>,
    /// Wire capacitances and RC trees, of the top or of a module in it; may be repeated
    #[arg(long, value_name = "FILE")]
    spef: Vec<PathBuf>,
    /// Estimate wires that have no SPEF at this much for each fan-out, such as 0.8fF
    #[arg(long, value_name = "CAP")]
    pub wire_load: Option<Capacitance>,
}

impl DesignArgs {
    /// The design's warnings are left for the caller to print.
    pub fn load(&self) -> Result<(Design, Library)> {
        self.read(Netlists::open(&self.netlists)?)
    }

    /// The same, for the netlist's texts or for a variant of them.
    pub fn read(&self, netlists: Netlists) -> Result<(Design, Library)> {
        let map = self
            .branch_map
            .as_deref()
            .map(BranchMap::load)
            .transpose()?
            .unwrap_or_default();
        let choose = |names: &[&str]| {
            let mut library = self.library.load(names)?;
            self.cells
                .iter()
                .try_for_each(|path| library.load_cells(path))?;
            self.macros
                .iter()
                .try_for_each(|path| library.load_macros(path))?;
            Ok(library)
        };
        let (mut design, mut library) = netlists.read(self.top.as_deref(), &map, choose)?;
        if let Cow::Owned(completed) = library.with_outlines(design.outlines())? {
            library = completed;
        }
        self.spef
            .iter()
            .try_for_each(|path| design.load_spef(path))?;
        self.wire_load
            .into_iter()
            .for_each(|per_pin| design.estimate_wires(per_pin));
        Ok((design, library))
    }
}
