//! The edge list: a CSV of every net's starting value and every edge.

use std::io::Write;
use std::path::Path;

use slotmap::SecondaryMap;

use super::output::{Batch, Output};
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Design, Edge, NetId, Sink};
use crate::text::csv_field;
use crate::units::Time;

const HEADER: [&str; 4] = ["time_ps", "net", "value", "slope_ps"];

/// Reads a list of edges between 0 and 1, as ngspice gives them.
pub(crate) fn read(path: &Path, design: &Design) -> Result<Vec<Edge>> {
    let source = Source::load(path)?;
    let mut reader = csv::ReaderBuilder::new();
    let mut reader = reader
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(source.text.as_bytes());
    let mut rows = reader.records().map_while(std::result::Result::ok);
    if !rows.next().is_some_and(|header| header.iter().eq(HEADER)) {
        return Err(
            Diagnostic::error(format!("an edge list starts with `{}`", HEADER.join(",")))
                .at(source.place(0)),
        );
    }
    let edge = |row: &csv::StringRecord| {
        let [time, name, value, slope] = row.iter().collect::<Vec<_>>()[..] else {
            return Err(Diagnostic::error(
                "an edge has a time, a net, a value and a slope",
            ));
        };
        // An edge that does not span 20% to 80% has no slope.
        let [time, slope] = [time, if slope.is_empty() { "0" } else { slope }]
            .map(|ps| format!("{ps}ps").parse::<Time>().map_err(Diagnostic::error));
        let net = design.net(
            name.strip_prefix('\'')
                .filter(|_| design.find(name).is_none())
                .unwrap_or(name),
        )?;
        match value {
            "0" | "1" => Ok(Edge::new(time?, net, (value == "1").into(), slope?)),
            _ => Err(Diagnostic::error(format!(
                "an edge of ngspice goes to 0 or 1, not to `{value}`"
            ))),
        }
    };
    let start = |row: &csv::StringRecord| {
        let end_of_last = row
            .position()
            .map_or(0, |position| position.byte() as usize);
        source.text.len()
            - source
                .text
                .get(end_of_last..)
                .unwrap_or_default()
                .trim_start()
                .len()
    };
    rows.map(|row| edge(&row).map_err(|error| error.at(source.place(start(&row)))))
        .collect()
}

pub(crate) struct Writer {
    output: Output,
    rows: Batch,
    /// Each net's name as a field, between commas.
    names: SecondaryMap<NetId, String>,
}

impl Writer {
    pub fn create(path: &Path, design: &Design) -> Result<Self> {
        let mut output = Output::create(path)?;
        writeln!(output, "{}", HEADER.join(",")).map_err(|cause| output.failure(&cause))?;
        let names = design
            .nets()
            .map(|net| (net, format!(",{},", csv_field(design.net_name(net)))))
            .collect();
        Ok(Self {
            output,
            rows: Batch::default(),
            names,
        })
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
        for &Edge {
            time,
            net,
            value,
            slope,
            ..
        } in edges
        {
            self.rows.thousandths(time.fs().unsigned_abs());
            self.rows.bytes(self.names[net].as_bytes());
            self.rows.bytes(&[value.to_ascii(), b',']);
            self.rows.thousandths(slope.fs().unsigned_abs());
            self.rows.bytes(b"\n");
        }
        self.rows
            .send(&mut self.output)
            .map_err(|cause| self.output.failure(&cause))
    }
}
