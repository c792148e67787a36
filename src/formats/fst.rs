//! Writes edges to an FST, GTKWave's compressed format, a block at a time. Its variables are those of the VCD.
//!
//! A file is a row of sections: the header, the hierarchy, the variables' widths, and then blocks of changes.
//!
//! The encoder is our own because nearly every edge has a time of its own, which is the worst case for the `fst-writer`
//! crate: it allocates for each long number, and keeps a block's changes in linked lists. That took a third of a run.

mod block;
mod header;
mod section;

use std::io::{self, Write};
use std::path::Path;

use self::block::Block;
use self::header::{Header, Hierarchy};
use super::output::Output;
use super::waves::{Encoder, Recorder, Selection, VariableId, Variables};
use crate::diagnostic::Result;
use crate::netlist::{Edge, Sink};
use crate::units::Time;

pub(crate) struct Writer {
    variables: Variables,
    file: File,
}

struct File {
    output: Output,
    header: Header,
    /// The changes that are not written yet.
    block: Block,
}

impl Writer {
    pub fn create(path: &Path, selection: &Selection, slopes: bool) -> Result<Self> {
        let mut output = Output::create_seekable(path)?;
        let mut hierarchy = Hierarchy::default();
        let variables = Variables::declare(selection, slopes, |declaration| {
            hierarchy.declare(declaration)
        });
        let variables = variables.map_err(|cause| output.failure(&cause))?;
        let header = hierarchy.write(&mut output);
        let header = header.map_err(|cause| output.failure(&cause))?;
        let block = Block::new(hierarchy.kinds());
        let file = File {
            output,
            header,
            block,
        };
        Ok(Self { variables, file })
    }
}

impl File {
    fn write_block(&mut self) -> io::Result<()> {
        self.header.count_block(self.block.times());
        self.output.write_all(&self.block.take()?)
    }

    /// Writes the last block, and goes back to give the header its figures.
    fn close(&mut self) -> io::Result<()> {
        self.write_block()?;
        self.output.overwrite_start(&self.header.to_bytes())
    }
}

impl Encoder for File {
    #[inline]
    fn time(&mut self, time: Time) -> io::Result<()> {
        // The changes of one time must not be split over two blocks.
        if self.block.is_full() {
            self.write_block()?;
        }
        self.block.step_to(time);
        Ok(())
    }

    #[inline]
    fn scalar(&mut self, variable: VariableId, digit: u8) -> io::Result<()> {
        self.block.scalar(variable, digit);
        Ok(())
    }

    fn vector(&mut self, variable: VariableId, digits: &[u8]) -> io::Result<()> {
        self.block.vector(variable, digits);
        Ok(())
    }

    fn real(&mut self, variable: VariableId, value: f64) -> io::Result<()> {
        self.block.real(variable, value);
        Ok(())
    }
}

impl Sink for Writer {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.variables
            .start(values, &mut self.file)
            .map_err(|cause| self.file.output.failure(&cause))
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.variables
            .change(edges, &mut self.file)
            .map_err(|cause| self.file.output.failure(&cause))
    }
}

impl Recorder for Writer {
    fn finish(mut self: Box<Self>, end: Time) -> Result<Output> {
        // Viewers need a span of time to show, so a run of no length lasts a femtosecond.
        let end = end.max(Time::from_fs(1));
        self.variables
            .move_to(end, &mut self.file)
            .and_then(|()| self.file.close())
            .map_err(|cause| self.file.output.failure(&cause))?;
        Ok(self.file.output)
    }
}
