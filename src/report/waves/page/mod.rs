//! The report: one HTML file that holds the run's edges and the viewer for them.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::json;
use slotmap::SecondaryMap;

use super::Row;
use super::trace::{Kept, Trace};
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

/// Seven bits to a byte, the lowest first; the top bit says that more follow.
fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// A column for each field, which compresses far better than a record for each edge. `run.js` reads them back.
fn columns(kept: &[Kept], numbers: &SecondaryMap<NetId, usize>) -> [Vec<u8>; 5] {
    let (mut columns, mut now) = (<[Vec<u8>; 5]>::default(), Time::ZERO);
    for (
        i,
        &Kept {
            place,
            edge,
            is_shown,
        },
    ) in kept.iter().enumerate()
    {
        let cause = place.checked_sub(edge.cause.into()).and_then(|wanted| {
            kept[..=i]
                .binary_search_by_key(&wanted, |other| other.place)
                .ok()
        });
        let fields = [
            (edge.time - std::mem::replace(&mut now, edge.time)).fs() as u64,
            numbers[edge.net] as u64,
            edge.value as u64 | u64::from(edge.ends_glitch) << 2 | u64::from(is_shown) << 3,
            edge.slope.fs() as u64,
            // 0 if the cause is left out, 1 if there is none, else 1 more than the distance to it.
            cause.map_or(0, |cause| i - cause + 1) as u64,
        ];
        columns
            .iter_mut()
            .zip(fields)
            .for_each(|(column, field)| push_number(column, field));
    }
    columns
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
        self.trace.kept.sort_by_key(|kept| kept.place);
        let (mut numbers, mut nets) = (SecondaryMap::new(), Vec::new());
        let shown = self.rows.iter().flat_map(|row| row.bits.iter().copied());
        for net in shown.chain(self.trace.kept.iter().map(|kept| kept.edge.net)) {
            if !numbers.contains_key(net) {
                numbers.insert(net, nets.len());
                nets.push(net);
            }
        }
        let signal = |row: &Row| {
            let bits: Vec<usize> = row.bits.iter().map(|&net| numbers[net]).collect();
            json!({"name": row.name, "range": row.range, "bits": bits, "alias": row.is_alias})
        };
        let (start, end) = self.trace.span(end);
        let facts = json!({
            "summary": summary,
            "start": start.fs(),
            "end": end.fs(),
            "omissions": self.omissions(),
            "edges": self.trace.kept.len(),
            "nets": nets.iter().map(|&net| self.names.get(net).map_or("", String::as_str)).collect::<Vec<_>>(),
            "first": nets.iter().map(|&net| self.trace.first_value(net) as u8).collect::<Vec<_>>(),
            "signals": self.rows.iter().map(signal).collect::<Vec<_>>(),
        });

        // Names travel only inside the Base64, where they cannot end a tag. The title is the one exception.
        let mut packed = Vec::new();
        let mut zlib = ZlibEncoder::new(
            EncoderWriter::new(&mut packed, &BASE64_STANDARD),
            Compression::new(3),
        );
        zlib.write_all(format!("{facts}\n").as_bytes())?;
        columns(&self.trace.kept, &numbers)
            .iter()
            .try_for_each(|column| zlib.write_all(column))?;
        zlib.finish()?.finish()?;
        write!(
            output,
            include_str!("page.html"),
            title = escaped(&self.design),
            style = include_str!("page.css"),
            data = String::from_utf8_lossy(&packed),
            script = SCRIPT,
        )
    }
}
