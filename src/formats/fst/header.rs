//! The sections of an FST that come before its changes: the header, the hierarchy and the variables' widths.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use super::section::{Section, SectionKind};
use crate::formats::waves::{Declaration, Kind, VariableId};
use crate::ids::{Idx, IndexVec};
use crate::netlist::Direction;
use crate::units::Time;
use crate::varint;

/// Readers keep a name in a buffer of this size.
const NAME_BYTES: usize = 512;
const VERSION_BYTES: usize = 128;
const DATE_BYTES: usize = 119;
/// The unit of time, as a power of ten of a second.
const FEMTOSECONDS: i8 = -15;
/// The language whose kinds of scope and variable the file has.
const VERILOG: u8 = 0;

// The first byte of an entry of the hierarchy.
const REAL: u8 = 3;
const WIRE: u8 = 16;
const SCOPE: u8 = 254;
const UPSCOPE: u8 = 255;
/// The kind of a scope.
const MODULE: u8 = 0;

/// The figures at the start of the file.
#[derive(Default)]
pub(super) struct Header {
    start: Time,
    end: Time,
    scopes: usize,
    /// A variable may have several.
    names: usize,
    variables: usize,
    blocks: usize,
}

#[derive(Default)]
pub(super) struct Hierarchy {
    entries: Vec<u8>,
    kinds: IndexVec<VariableId, Kind>,
    scopes: usize,
    names: usize,
}

impl Header {
    pub fn count_block(&mut self, times: RangeInclusive<Time>) {
        if self.blocks == 0 {
            self.start = *times.start();
        }
        self.end = *times.end();
        self.blocks += 1;
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut section = Section::new(SectionKind::Header);
        section.time(self.start);
        section.time(self.end);
        // Readers learn the byte order of reals from this one.
        section.bytes(&std::f64::consts::E.to_le_bytes());
        // The memory that the writer used, which is only for show.
        section.fixed(0);
        section.fixed(self.scopes);
        section.fixed(self.names);
        section.fixed(self.variables);
        section.fixed(self.blocks);
        section.bytes(&FEMTOSECONDS.to_be_bytes());
        let version = concat!("slewsim ", env!("CARGO_PKG_VERSION"));
        section.text(version, VERSION_BYTES);
        // Without a date, the same run gives the same file.
        section.text("", DATE_BYTES);
        section.bytes(&[VERILOG]);
        // An offset for all times.
        section.time(Time::ZERO);
        section.finish()
    }
}

impl Hierarchy {
    pub fn kinds(&self) -> &IndexVec<VariableId, Kind> {
        &self.kinds
    }

    pub fn declare(&mut self, declaration: Declaration) -> io::Result<()> {
        match declaration {
            Declaration::Scope(name) => {
                self.scopes += 1;
                self.entries.extend([SCOPE, MODULE]);
                self.push_name(&name)?;
                // The name of its module.
                self.push_name("")
            }
            Declaration::Upscope => {
                self.entries.push(UPSCOPE);
                Ok(())
            }
            Declaration::Variable { id, name, kind } => self.push_variable(id, &name, kind),
        }
    }

    fn push_variable(&mut self, id: VariableId, name: &str, kind: Kind) -> io::Result<()> {
        self.names += 1;
        self.entries.extend(match kind {
            Kind::Wire { port, .. } => [WIRE, direction(port)],
            Kind::Real => [REAL, direction(None)],
        });
        self.push_name(name)?;
        varint::push(&mut self.entries, value_bytes(kind) as u64);
        // A new variable has 0 here. A further name has its variable's number, counted from 1.
        let alias = if id == self.kinds.next_idx() {
            self.kinds.push(kind);
            0
        } else {
            id.index() + 1
        };
        varint::push(&mut self.entries, alias as u64);
        Ok(())
    }

    fn push_name(&mut self, name: &str) -> io::Result<()> {
        if name.len() >= NAME_BYTES || name.contains('\0') {
            let start: String = name.chars().take(40).flat_map(char::escape_debug).collect();
            return Err(io::Error::other(format!(
                "an FST name has fewer than {NAME_BYTES} bytes and no NUL, unlike `{start}...`"
            )));
        }
        self.entries.extend(name.as_bytes());
        self.entries.push(0);
        Ok(())
    }

    /// Starts the file. Returns its header, which must be written again once it has counted the blocks.
    pub fn write(&self, output: &mut impl Write) -> io::Result<Header> {
        if self.kinds.is_empty() {
            return Err(io::Error::other(
                "the design has no nets, and an FST needs one",
            ));
        }
        let header = Header {
            scopes: self.scopes,
            names: self.names,
            variables: self.kinds.len(),
            ..Header::default()
        };
        output.write_all(&header.to_bytes())?;
        output.write_all(&self.entries_section())?;
        output.write_all(&self.geometry_section())?;
        Ok(header)
    }

    fn entries_section(&self) -> Vec<u8> {
        let mut section = Section::new(SectionKind::Hierarchy);
        section.fixed(self.entries.len());
        section.bytes(&lz4_flex::block::compress(&self.entries));
        section.finish()
    }

    fn geometry_section(&self) -> Vec<u8> {
        let mut widths = Vec::new();
        for kind in &self.kinds {
            let width = match *kind {
                Kind::Wire { width, .. } => width,
                Kind::Real => 0,
            };
            varint::push(&mut widths, width as u64);
        }
        let mut section = Section::new(SectionKind::Geometry);
        // Their length when unpacked. That they have it already tells a reader that they are not compressed.
        section.fixed(widths.len());
        section.fixed(self.kinds.len());
        section.bytes(&widths);
        section.finish()
    }
}

/// The length of a value: a digit for each bit, or a double.
pub(super) fn value_bytes(kind: Kind) -> usize {
    match kind {
        Kind::Wire { width, .. } => width,
        Kind::Real => size_of::<f64>(),
    }
}

fn direction(port: Option<Direction>) -> u8 {
    match port {
        None => 0,
        Some(Direction::Input) => 1,
        Some(Direction::Output) => 2,
        Some(Direction::Inout) => 3,
    }
}
