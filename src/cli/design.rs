//! The arguments that name a design, its library and its wires, and the reading of those files.

use std::path::PathBuf;

use super::library::LibraryArgs;
use crate::diagnostic::Result;
use crate::formats::text::Source;
use crate::formats::verilog;
use crate::{Capacitance, Design, Library};

#[derive(clap::Args)]
pub(super) struct DesignArgs {
    /// Structural Verilog files
    #[arg(required = true, value_name = "NETLIST")]
    netlists: Vec<PathBuf>,
    #[command(flatten)]
    pub library: LibraryArgs,
    /// The top module [default: the one that no other uses]
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    /// Wire capacitances and RC trees
    #[arg(long, value_name = "FILE")]
    spef: Option<PathBuf>,
    /// Estimate wires that have no SPEF at this much for each fan-out, such as 0.8fF
    #[arg(long, value_name = "CAP")]
    wire_load: Option<Capacitance>,
}

impl DesignArgs {
    /// The design's warnings are left for the caller to print.
    pub fn load(&self) -> Result<(Design, Library)> {
        let sources = self.netlists.iter().map(|path| Source::load(path)).collect::<Result<_>>()?;
        let (mut design, library) = verilog::read(sources, self.top.as_deref(), |cells| self.library.load(cells))?;
        if let Some(path) = &self.spef {
            design.load_spef(path)?;
        }
        self.wire_load.into_iter().for_each(|per_pin| design.estimate_wires(per_pin));
        Ok((design, library))
    }
}
