//! The edge list: a CSV of every net's starting value and every edge.

use std::io::Write;
use std::path::Path;

use slotmap::SecondaryMap;

use super::output::{Batch, Output};
use crate::diagnostic::Result;
use crate::netlist::{Design, Edge, NetId, Sink};

pub(crate) struct Writer {
    output: Output,
    rows: Batch,
    /// Each net's name as a field, between commas.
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
        let names = design.nets().map(|net| (net, format!(",{},", field(design.net_name(net))))).collect();
        Ok(Self { output, rows: Batch::default(), names })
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
        for &Edge { time, net, value, slope, .. } in edges {
            self.rows.thousandths(time.fs().unsigned_abs());
            self.rows.bytes(self.names[net].as_bytes());
            self.rows.bytes(&[value.to_ascii(), b',']);
            self.rows.thousandths(slope.fs().unsigned_abs());
            self.rows.bytes(b"\n");
        }
        self.rows.send(&mut self.output).map_err(|cause| self.output.failure(&cause))
    }
}
