//! The edge list: a CSV of every net's starting value and every edge.

use std::io::Write;
use std::path::Path;

use slotmap::SecondaryMap;

use super::output::Output;
use crate::diagnostic::Result;
use crate::netlist::{Design, Edge, NetId, Sink};

pub(crate) struct Writer {
    output: Output,
    /// Each net's name as a field.
    names: SecondaryMap<NetId, String>,
}

/// Quotes what CSV needs quoted, and keeps a spreadsheet from reading a name as a formula.
fn field(name: &str) -> String {
    let name = if name.starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name.to_owned() };
    if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}

impl Writer {
    pub fn create(path: &Path, design: &Design) -> Result<Self> {
        let mut output = Output::create(path)?;
        writeln!(output, "time_ps,net,value,slope_ps").map_err(|cause| output.failure(&cause))?;
        Ok(Self { output, names: design.nets().map(|net| (net, field(design.net_name(net)))).collect() })
    }

    /// Returns the file for committing.
    pub fn finish(self) -> Output {
        self.output
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.edges(values)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        let row = |&Edge { time, net, value, slope, .. }: &Edge| {
            let (time, slope) = (time.fs(), slope.fs());
            writeln!(
                self.output,
                "{}.{:03},{},{value},{}.{:03}",
                time / 1000,
                time % 1000,
                self.names[net],
                slope / 1000,
                slope % 1000
            )
        };
        edges.iter().try_for_each(row).map_err(|cause| self.output.failure(&cause))
    }
}
