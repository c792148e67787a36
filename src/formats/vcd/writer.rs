//! Writes edges to a VCD as they come, with the design's hierarchy and buses.

use std::io::{self, Write};
use std::path::Path;

use crate::diagnostic::Result;
use crate::formats::output::{Batch, Output};
use crate::formats::waves::{
    Declaration, Encoder, Kind, Recorder, Selection, VariableId, Variables,
};
use crate::ids::{Idx, IndexVec};
use crate::netlist::{Edge, Sink};
use crate::units::Time;

/// Wide buses can make much text of few edges. No more than about this is held back.
const MAX_BATCH_BYTES: usize = 1 << 20;

pub(crate) struct Writer {
    variables: Variables,
    text: Text,
}

struct Text {
    output: Output,
    lines: Batch,
    /// For each variable, the end of its lines as a word: a byte left free, its code and a line feed.
    endings: IndexVec<VariableId, u64>,
    has_started: bool,
}

/// A variable's code, which ends its line. None starts with `$`, which would read as a keyword.
fn code(variable: VariableId) -> impl Iterator<Item = u8> {
    std::iter::successors(Some(variable.index()), |&rest| {
        (rest >= 90).then_some(rest / 90)
    })
    .map(|rest| b'%' + (rest % 90) as u8)
}

fn ending(variable: VariableId) -> u64 {
    code(variable)
        .chain([b'\n'])
        .zip(1..)
        .map(|(byte, place)| u64::from(byte) << (8 * place))
        .sum()
}

fn declare(output: &mut Output, declaration: Declaration) -> io::Result<()> {
    match declaration {
        Declaration::Scope(name) => writeln!(output, "$scope module {name} $end"),
        Declaration::Upscope => writeln!(output, "$upscope $end"),
        Declaration::Variable { id, name, kind } => {
            let code: String = code(id).map(char::from).collect();
            match kind {
                Kind::Wire { width, .. } => {
                    writeln!(output, "$var wire {width} {code} {name} $end")
                }
                Kind::Real => writeln!(output, "$var real 64 {code} {name} $end"),
            }
        }
    }
}

impl Writer {
    pub fn create(path: &Path, selection: &Selection, slopes: bool) -> Result<Self> {
        let mut output = Output::create(path)?;
        let mut header = || {
            writeln!(
                output,
                "$version slewsim {} $end\n$timescale 1fs $end",
                env!("CARGO_PKG_VERSION")
            )?;
            let variables = Variables::declare(selection, slopes, |declaration| {
                declare(&mut output, declaration)
            })?;
            writeln!(output, "$enddefinitions $end").map(|()| variables)
        };
        let variables = header().map_err(|cause| output.failure(&cause))?;
        let endings = variables.ids().map(ending).collect();
        Ok(Self {
            variables,
            text: Text {
                output,
                lines: Batch::default(),
                endings,
                has_started: false,
            },
        })
    }
}

impl Text {
    /// Writes one more byte of a value, then the variable's code and the end of the line.
    fn end_line(&mut self, byte: u8, variable: VariableId) {
        self.lines.word(u64::from(byte) | self.endings[variable]);
    }

    /// Hands the lines to the file, unless making them failed.
    fn send(&mut self, made: io::Result<()>) -> Result<()> {
        made.and_then(|()| self.lines.send(&mut self.output))
            .map_err(|cause| self.output.failure(&cause))
    }
}

impl Encoder for Text {
    #[inline]
    fn time(&mut self, time: Time) -> io::Result<()> {
        self.lines.bytes(b"#");
        self.lines.number(time.fs().unsigned_abs());
        self.lines.bytes(b"\n");
        if !std::mem::replace(&mut self.has_started, true) {
            self.lines.bytes(b"$dumpvars\n");
        }
        Ok(())
    }

    #[inline]
    fn scalar(&mut self, variable: VariableId, digit: u8) -> io::Result<()> {
        self.end_line(digit, variable);
        Ok(())
    }

    fn vector(&mut self, variable: VariableId, digits: &[u8]) -> io::Result<()> {
        self.lines.bytes(b"b");
        self.lines.bytes(digits);
        self.end_line(b' ', variable);
        if self.lines.len() > MAX_BATCH_BYTES {
            self.lines.send(&mut self.output)
        } else {
            Ok(())
        }
    }

    fn real(&mut self, variable: VariableId, value: f64) -> io::Result<()> {
        write!(self.lines, "r{value}")?;
        self.end_line(b' ', variable);
        Ok(())
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        let made = self.variables.start(values, &mut self.text);
        self.text.lines.bytes(b"$end\n");
        self.text.send(made)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        let made = self.variables.change(edges, &mut self.text);
        self.text.send(made)
    }
}

impl Recorder for Writer {
    fn finish(mut self: Box<Self>, end: Time) -> Result<Output> {
        let made = self.variables.move_to(end, &mut self.text);
        self.text.send(made)?;
        Ok(self.text.output)
    }
}
