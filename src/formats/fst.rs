//! Writes edges to an FST, GTKWave's compressed format, a block at a time. Its variables are those of the VCD.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use fst_writer::{
    FstBodyWriter, FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalId, FstSignalType,
    FstVarDirection, FstVarType, FstWriteError,
};

use super::output::Output;
use super::waves::{Declaration, Encoder, Kind, Recorder, Selection, Variables};
use crate::diagnostic::Result;
use crate::netlist::{Direction, Edge, Sink};
use crate::units::Time;

/// A block is written out once it holds this many bytes of changes. Each repeats every variable's value, so
/// a large design gets larger ones.
const BLOCK_BYTES: usize = 4 << 20;
const BLOCK_BYTES_PER_VARIABLE: usize = 64;
/// Readers keep a name in a buffer of this size.
const NAME_BYTES: usize = 512;
/// In the header and in a block of changes, the start time follows the block's type and length.
const START_TIME_OFFSET: u64 = 9;

pub(crate) struct Writer {
    output: Output,
    variables: Variables,
    blocks: Blocks,
}

struct Blocks {
    body: FstBodyWriter<BufWriter<File>>,
    /// The handle of each variable.
    handles: Vec<FstSignalId>,
    /// Where in the file the first block goes, and the time at which it starts.
    first_offset: u64,
    start: Option<Time>,
}

fn plain(error: FstWriteError) -> io::Error {
    match error {
        FstWriteError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

fn checked(name: &str) -> io::Result<&str> {
    if name.len() < NAME_BYTES && !name.contains('\0') {
        return Ok(name);
    }
    let start: String = name.chars().take(40).flat_map(char::escape_debug).collect();
    Err(io::Error::other(format!(
        "an FST name has fewer than {NAME_BYTES} bytes and no NUL, unlike `{start}...`"
    )))
}

fn declare(
    header: &mut FstHeaderWriter<BufWriter<File>>,
    handles: &mut Vec<FstSignalId>,
    declaration: Declaration,
) -> io::Result<()> {
    let (number, name, kind) = match declaration {
        Declaration::Scope(name) => {
            return header
                .scope(checked(&name)?, "", FstScopeType::Module)
                .map_err(plain);
        }
        Declaration::Upscope => return header.up_scope().map_err(plain),
        Declaration::Variable { number, name, kind } => (number, name, kind),
    };
    let (shape, nature, port) = match kind {
        Kind::Wire { width, port } => {
            (FstSignalType::bit_vec(width as u32), FstVarType::Wire, port)
        }
        Kind::Real => (FstSignalType::real(), FstVarType::Real, None),
    };
    let direction = port.map_or(FstVarDirection::Implicit, |port| match port {
        Direction::Input => FstVarDirection::Input,
        Direction::Output => FstVarDirection::Output,
        Direction::Inout => FstVarDirection::InOut,
    });
    let alias = handles.get(number as usize).copied();
    let handle = header
        .var(checked(&name)?, shape, nature, direction, alias)
        .map_err(plain)?;
    handles.extend(alias.is_none().then_some(handle));
    Ok(())
}

impl Writer {
    pub fn create(path: &Path, selection: &Selection, slopes: bool) -> Result<Self> {
        let (output, file) = Output::create_seekable(path)?;
        let (variables, blocks) =
            Blocks::new(file, selection, slopes).map_err(|cause| output.failure(&cause))?;
        Ok(Self {
            output,
            variables,
            blocks,
        })
    }
}

impl Blocks {
    fn new(mut file: File, selection: &Selection, slopes: bool) -> io::Result<(Variables, Self)> {
        let info = FstInfo {
            start_time: 0,
            timescale_exponent: -15,
            version: format!("slewsim {}", env!("CARGO_PKG_VERSION")),
            date: String::new(),
            file_type: FstFileType::Verilog,
        };
        let mut header =
            FstHeaderWriter::new(BufWriter::new(file.try_clone()?), &info).map_err(plain)?;
        let mut handles = Vec::new();
        let variables = Variables::declare(selection, slopes, |declaration| {
            declare(&mut header, &mut handles, declaration)
        })?;
        if handles.is_empty() {
            return Err(io::Error::other(
                "the design has no nets, and an FST needs one",
            ));
        }
        let mut body = header.finish().map_err(plain)?;
        // As in the VCD, a window starts by naming every value, even an X.
        body.set_deduplicate(false);
        Ok((
            variables,
            Self {
                body,
                handles,
                first_offset: file.stream_position()?,
                start: None,
            },
        ))
    }

    fn close(mut self, end: Time) -> io::Result<()> {
        // Readers fail on a file without a time step, so a run of no length lasts a femtosecond.
        self.body
            .time_change(end.fs().max(1) as u64)
            .map_err(plain)?;
        let mut file = self.body.finish().map_err(plain)?;
        // The crate starts every file at 0, which would put a long blank before a late window.
        for block in [0, self.first_offset] {
            file.seek(SeekFrom::Start(block + START_TIME_OFFSET))?;
            file.write_all(&self.start.unwrap_or_default().fs().to_be_bytes())?;
        }
        file.flush()
    }
}

impl Encoder for Blocks {
    fn time(&mut self, time: Time) -> io::Result<()> {
        self.start.get_or_insert(time);
        // Only here may a block end: the crate panics on a change that follows `flush` without a new time.
        if self.body.size() > BLOCK_BYTES + BLOCK_BYTES_PER_VARIABLE * self.handles.len() {
            self.body.flush().map_err(plain)?;
        }
        self.body.time_change(time.fs() as u64).map_err(plain)
    }

    fn scalar(&mut self, number: u32, digit: u8) -> io::Result<()> {
        self.vector(number, &[digit])
    }

    fn vector(&mut self, number: u32, digits: &[u8]) -> io::Result<()> {
        self.body
            .signal_change(self.handles[number as usize], digits)
            .map_err(plain)
    }

    fn real(&mut self, number: u32, value: f64) -> io::Result<()> {
        self.vector(number, &value.to_le_bytes())
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.variables
            .start(values, &mut self.blocks)
            .map_err(|cause| self.output.failure(&cause))
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.variables
            .change(edges, &mut self.blocks)
            .map_err(|cause| self.output.failure(&cause))
    }
}

impl Recorder for Writer {
    fn finish(self: Box<Self>, end: Time) -> Result<Output> {
        let Self {
            output,
            mut variables,
            mut blocks,
        } = *self;
        let written = variables
            .move_to(end, &mut blocks)
            .and_then(|()| blocks.close(end));
        written.map_err(|cause| output.failure(&cause))?;
        Ok(output)
    }
}
