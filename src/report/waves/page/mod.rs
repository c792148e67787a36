//! The report: one HTML file that holds the run's edges and the viewer for them.

mod columns;

use std::io::{self, Write};
use std::ops::RangeInclusive;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::{Value, json};
use slotmap::SecondaryMap;

use self::columns::{Columns, NetNumbers};
use super::Row;
use super::trace::Trace;
use crate::netlist::{Design, NetId};
use crate::report::summary::Summary;
use crate::text::escaped;
use crate::units::Time;

const MAX_EDGES: usize = 2_000_000;
const MAX_ROWS: usize = 200_000;

/// The scripts share one scope, and each uses only those before it.
const SCRIPT: &str = concat!(
    include_str!("text.js"),
    include_str!("run.js"),
    include_str!("rows.js"),
    include_str!("view.js"),
    include_str!("waves.js"),
    include_str!("canvas.js"),
    include_str!("labels.js"),
    include_str!("inspector.js"),
    include_str!("tables.js"),
    include_str!("findings.js"),
    include_str!("margins.js"),
    include_str!("power.js"),
    include_str!("controls.js"),
    include_str!("main.js"),
);

pub(crate) struct Page {
    design: String,
    rows: Vec<Row>,
    rows_left_out: usize,
    /// Of every net, since a cause may be on one that is not shown.
    names: SecondaryMap<NetId, String>,
    pub trace: Trace,
}

impl Page {
    pub fn new(design: &Design, mut rows: Vec<Row>, times: RangeInclusive<Time>) -> Self {
        let rows_left_out = rows.len().saturating_sub(MAX_ROWS);
        rows.truncate(MAX_ROWS);
        Self {
            design: design.name().to_owned(),
            names: design
                .nets()
                .map(|net| (net, design.net_name(net).to_owned()))
                .collect(),
            trace: Trace::new(&rows, times, MAX_EDGES, true),
            rows,
            rows_left_out,
        }
    }

    pub fn omissions(&self) -> Vec<String> {
        self.trace.omissions(self.rows_left_out, MAX_ROWS)
    }

    /// Writes the page for a run that ended at `end`.
    pub fn write(
        mut self,
        output: &mut impl Write,
        end: Time,
        summary: &Summary,
    ) -> io::Result<()> {
        self.trace.kept.sort_by_key(|kept| kept.position);
        // The rows' nets are numbered first, and then those that only have causes on them.
        let mut nets = NetNumbers::default();
        let signals = self.signals(&mut nets);
        let columns = Columns::new(&self.trace.kept, &mut nets);

        let name = |&net: &NetId| self.names.get(net).map_or("", String::as_str);
        let first_value = |&net: &NetId| self.trace.first_value(net) as u8;
        let (start, end) = self.trace.span(end);
        let facts = json!({
            "summary": summary,
            "start": start.fs(),
            "end": end.fs(),
            "omissions": self.omissions(),
            "edges": self.trace.kept.len(),
            "nets": nets.in_order.iter().map(name).collect::<Vec<_>>(),
            "first": nets.in_order.iter().map(first_value).collect::<Vec<_>>(),
            "signals": signals,
        });

        // Names travel only inside the Base64, where they cannot end a tag. The title is the one exception.
        write!(
            output,
            include_str!("page.html"),
            title = escaped(&self.design),
            style = include_str!("page.css"),
            data = pack(&facts, &columns)?,
            script = SCRIPT,
        )
    }

    fn signals(&self, nets: &mut NetNumbers) -> Vec<Value> {
        let signal = |row: &Row| {
            let bits: Vec<u32> = row.bits.iter().map(|&net| nets.number(net)).collect();
            json!({"name": row.name, "range": row.range, "bits": bits, "alias": row.is_alias})
        };
        self.rows.iter().map(signal).collect()
    }
}

/// A line of JSON and then the columns, compressed and in Base64.
fn pack(facts: &Value, columns: &Columns) -> io::Result<String> {
    // Higher levels make the file up to a fifth smaller, but take several times as long as all else here.
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
    zlib.write_all(format!("{facts}\n").as_bytes())?;
    for column in columns.in_order() {
        zlib.write_all(column)?;
    }
    Ok(BASE64_STANDARD.encode(zlib.finish()?))
}
