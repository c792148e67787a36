//! What the VHDL models need of the kernel's tables.

use crate::diagnostic::Result;
use crate::library::Library;
use crate::netlist::Design;
use crate::sim::circuit::Tables;
use crate::sim::{Model, Options, compile};

/// How long each of a cell's stages takes over its own transition in the `paper` model, which is how long the cause
/// of an X or a Z must last.
pub(crate) struct Transitions {
    tables: Tables,
    nominal_slope_ps: f32,
}

impl Transitions {
    pub fn new(library: &Library, name: &str) -> Result<Self> {
        let design = Design {
            cell_types: vec![library.cell_type(name)?],
            ..Design::default()
        };
        let compiled = compile(
            &design,
            library,
            &Options {
                model: Model::Paper,
                ..Options::default()
            },
        )?;
        Ok(Self {
            tables: compiled.circuit.tables,
            nominal_slope_ps: library.process.nominal_slope_ps,
        })
    }

    pub fn ps(&self, stage: usize, load_ff: f32) -> f32 {
        let table = &self.tables.stages.raw[stage];
        let edge = self.tables.typical(table, self.nominal_slope_ps, load_ff);
        edge.slope_ps
    }
}
