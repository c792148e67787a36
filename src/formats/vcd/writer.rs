//! Writes edges to a VCD as they come, with the design's hierarchy and buses.

use std::io::{self, Write};
use std::path::Path;

use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::formats::waves::{Declaration, Encoder, Kind, Recorder, Selection, Variables};
use crate::netlist::{Edge, Sink};
use crate::units::Time;

pub(crate) struct Writer {
    variables: Variables,
    text: Text,
}

struct Text {
    output: Output,
    has_started: bool,
}

/// A variable's code, which ends its line. None starts with `$`, which would read as a keyword.
fn code(number: u32) -> impl Iterator<Item = u8> {
    std::iter::successors(Some(number), |&rest| (rest >= 90).then_some(rest / 90)).map(|rest| b'%' + (rest % 90) as u8)
}

fn declare(output: &mut Output, declaration: Declaration) -> io::Result<()> {
    match declaration {
        Declaration::Scope(name) => writeln!(output, "$scope module {name} $end"),
        Declaration::Upscope => writeln!(output, "$upscope $end"),
        Declaration::Variable { number, name, kind } => {
            let code: String = code(number).map(char::from).collect();
            match kind {
                Kind::Wire { width, .. } => writeln!(output, "$var wire {width} {code} {name} $end"),
                Kind::Real => writeln!(output, "$var real 64 {code} {name} $end"),
            }
        }
    }
}

impl Writer {
    pub fn create(path: &Path, selection: &Selection, slopes: bool) -> Result<Self> {
        let mut output = Output::create(path)?;
        let mut header = || {
            writeln!(output, "$version slewsim {} $end\n$timescale 1fs $end", env!("CARGO_PKG_VERSION"))?;
            let variables = Variables::declare(selection, slopes, |declaration| declare(&mut output, declaration))?;
            writeln!(output, "$enddefinitions $end").map(|()| variables)
        };
        let variables = header().map_err(|cause| output.failure(&cause))?;
        Ok(Self { variables, text: Text { output, has_started: false } })
    }
}

impl Text {
    /// Writes one more byte of a value, then the variable's code and the end of the line.
    fn end_line(&mut self, byte: u8, number: u32) -> io::Result<()> {
        let (mut line, mut length) = ([b'\n'; 7], 2);
        line[0] = byte;
        for digit in code(number) {
            line[length - 1] = digit;
            length += 1;
        }
        self.output.write_all(&line[..length])
    }
}

impl Encoder for Text {
    fn time(&mut self, time: Time) -> io::Result<()> {
        writeln!(self.output, "#{}", time.fs())?;
        if std::mem::replace(&mut self.has_started, true) { Ok(()) } else { writeln!(self.output, "$dumpvars") }
    }

    fn scalar(&mut self, number: u32, digit: u8) -> io::Result<()> {
        self.end_line(digit, number)
    }

    fn vector(&mut self, number: u32, digits: &[u8]) -> io::Result<()> {
        self.output.write_all(b"b")?;
        self.output.write_all(digits)?;
        self.end_line(b' ', number)
    }

    fn real(&mut self, number: u32, value: f64) -> io::Result<()> {
        write!(self.output, "r{value}")?;
        self.end_line(b' ', number)
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        let written = self.variables.start(values, &mut self.text).and_then(|()| writeln!(self.text.output, "$end"));
        written.map_err(|cause| self.text.output.failure(&cause))
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.variables.change(edges, &mut self.text).map_err(|cause| self.text.output.failure(&cause))
    }
}

impl Recorder for Writer {
    fn finish(mut self: Box<Self>, end: Time) -> Result<Output> {
        self.variables.move_to(end, &mut self.text).map_err(|cause| self.text.output.failure(&cause))?;
        Ok(self.text.output)
    }
}
