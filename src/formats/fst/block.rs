//! A block of an FST: the changes of a stretch of time, variable by variable.
//!
//! Its time table lists every time at which anything changes, and an entry of that table is a *step*. A change gives
//! its time as the number of steps since the variable's last. The *frame* has every variable's value before the first
//! step, so that a reader can start at any block.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::RangeInclusive;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::header::value_bytes;
use super::section::{Section, SectionKind};
use crate::formats::waves::{Kind, VariableId};
use crate::ids::IndexVec;
use crate::units::Time;
use crate::varint;

/// A block is full with this many bytes of times and changes. Each repeats every variable's value, so a large design
/// gets larger ones.
const BLOCK_BYTES: usize = 2 << 20;
const BLOCK_BYTES_PER_VARIABLE: usize = 16;
/// A shorter list of changes is not worth compressing.
const MIN_COMPRESSED_BYTES: usize = 32;
/// Says how the lists of changes are compressed.
const LZ4: u8 = b'4';
/// This much of a time table is compressed first, to see whether the whole is worth it: twice zlib's window.
const SAMPLE_BYTES: usize = 64 << 10;

/// One variable's part of the block.
struct Track {
    changes: Vec<u8>,
    /// The step of its latest change, or 0.
    step: u32,
    /// Where its value starts in a frame.
    offset: usize,
}

pub(super) struct Block {
    tracks: IndexVec<VariableId, Track>,
    frame: Vec<u8>,
    /// The latest values, which are the next block's frame.
    values: Vec<u8>,
    /// Each step's time, as its distance from that of the step before, or from 0.
    time_table: Vec<u8>,
    steps: u32,
    start: Time,
    end: Time,
    /// The length of all tracks' changes together.
    change_bytes: usize,
    max_bytes: usize,
}

impl Track {
    /// Moves on to a step, and returns how many have passed since the latest change.
    #[inline]
    fn advance(&mut self, step: u32) -> u64 {
        u64::from(step - std::mem::replace(&mut self.step, step))
    }
}

impl Block {
    pub fn new(kinds: &IndexVec<VariableId, Kind>) -> Self {
        let mut tracks = IndexVec::with_capacity(kinds.len());
        let mut frame = Vec::new();
        for &kind in kinds {
            let offset = frame.len();
            tracks.push(Track {
                changes: Vec::new(),
                step: 0,
                offset,
            });
            match kind {
                Kind::Wire { .. } => frame.resize(offset + value_bytes(kind), b'x'),
                Kind::Real => frame.extend(f64::NAN.to_le_bytes()),
            }
        }
        Self {
            tracks,
            values: frame.clone(),
            frame,
            time_table: Vec::new(),
            steps: 0,
            start: Time::ZERO,
            end: Time::ZERO,
            change_bytes: 0,
            max_bytes: BLOCK_BYTES + BLOCK_BYTES_PER_VARIABLE * kinds.len(),
        }
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.time_table.len() + self.change_bytes > self.max_bytes
    }

    /// From its first step to its last.
    pub fn times(&self) -> RangeInclusive<Time> {
        self.start..=self.end
    }

    /// Adds a step. The changes that follow are at its time.
    #[inline]
    pub fn step_to(&mut self, time: Time) {
        if self.steps == 0 {
            self.start = time;
        }
        debug_assert!(self.steps == 0 || time > self.end);
        varint::push(&mut self.time_table, (time - self.end).fs() as u64);
        self.end = time;
        self.steps += 1;
    }

    #[inline]
    pub fn scalar(&mut self, variable: VariableId, digit: u8) {
        let track = &mut self.tracks[variable];
        let steps = track.advance(self.steps - 1);
        // The lowest bit says whether the value is a level, in one more bit, or something else, in three.
        let code = match digit {
            b'0' | b'1' => steps << 2 | u64::from(digit - b'0') << 1,
            _ => steps << 4 | u64::from(digit == b'z') << 1 | 1,
        };
        let length_before = track.changes.len();
        varint::push(&mut track.changes, code);
        self.change_bytes += track.changes.len() - length_before;
        self.values[track.offset] = digit;
    }

    pub fn vector(&mut self, variable: VariableId, digits: &[u8]) {
        // Readers go by a variable's width, and not by how it was declared.
        if let [digit] = *digits {
            return self.scalar(variable, digit);
        }
        // Without a short cut the check needs no branch, and takes many digits at once.
        let is_binary = digits
            .iter()
            .fold(true, |all, &digit| all & (digit <= b'1'));
        self.wide(variable, digits, is_binary);
    }

    pub fn real(&mut self, variable: VariableId, value: f64) {
        self.wide(variable, &value.to_le_bytes(), false);
    }

    /// A value of several bytes. Binary digits are packed, and anything else goes as it is.
    #[inline]
    fn wide(&mut self, variable: VariableId, value: &[u8], is_binary: bool) {
        let track = &mut self.tracks[variable];
        let steps = track.advance(self.steps - 1);
        let length_before = track.changes.len();
        varint::push(&mut track.changes, steps << 1 | u64::from(!is_binary));
        if is_binary {
            track.changes.extend(value.chunks(8).map(packed));
        } else {
            track.changes.extend_from_slice(value);
        }
        self.change_bytes += track.changes.len() - length_before;
        self.values[track.offset..][..value.len()].copy_from_slice(value);
    }

    /// Returns the block as a section of the file, and starts the next.
    pub fn take(&mut self) -> io::Result<Vec<u8>> {
        let mut section = Section::new(SectionKind::Changes);
        section.time(self.start);
        section.time(self.end);
        // The memory that a reader needs to unpack all changes.
        section.fixed(self.change_bytes);
        self.put_frame(&mut section);
        self.put_changes(&mut section);
        self.put_time_table(&mut section)?;
        self.clear();
        Ok(section.finish())
    }

    fn put_frame(&self, section: &mut Section) {
        // Its lengths before and after compression. That they are equal says that there is none.
        section.varint(self.frame.len());
        section.varint(self.frame.len());
        section.varint(self.tracks.len());
        section.bytes(&self.frame);
    }

    /// Each variable's changes, and then an index of where they start.
    fn put_changes(&self, section: &mut Section) {
        section.varint(self.tracks.len());
        let mut previous_start = section.position();
        section.bytes(&[LZ4]);

        // An even entry of the index skips variables without changes. An odd one is the distance from one list to
        // the next.
        let mut index = Vec::new();
        let are_both_idle = |a: &Track, b: &Track| a.changes.is_empty() && b.changes.is_empty();
        for group in self.tracks.raw.chunk_by(are_both_idle) {
            let changes = &group[0].changes;
            if changes.is_empty() {
                varint::push(&mut index, (group.len() as u64) << 1);
                continue;
            }
            let distance = section.position() - previous_start;
            varint::push_as_signed(&mut index, (distance as u64) << 1 | 1);
            previous_start = section.position();
            put_list(section, changes);
        }
        section.bytes(&index);
        section.fixed(index.len());
    }

    fn put_time_table(&self, section: &mut Section) -> io::Result<()> {
        let stored = deflated_if_worthwhile(&self.time_table)?;
        section.bytes(&stored);
        section.fixed(self.time_table.len());
        section.fixed(stored.len());
        section.fixed(self.steps as usize);
        Ok(())
    }

    fn clear(&mut self) {
        for track in &mut self.tracks {
            // If each kept the room of its busiest block, memory would grow as activity moves about the design.
            track.changes = Vec::new();
            track.step = 0;
        }
        self.frame.copy_from_slice(&self.values);
        self.time_table.clear();
        self.steps = 0;
        self.end = Time::ZERO;
        self.change_bytes = 0;
    }
}

/// Up to eight binary digits in a byte, from its highest bit down.
#[inline]
fn packed(digits: &[u8]) -> u8 {
    let bits = digits.iter().fold(0, |bits, digit| bits << 1 | digit & 1);
    bits << (8 - digits.len())
}

/// One variable's changes, after their length when unpacked, or after 0 if they are not compressed.
fn put_list(section: &mut Section, changes: &[u8]) {
    if changes.len() >= MIN_COMPRESSED_BYTES {
        let compressed = lz4_flex::block::compress(changes);
        if compressed.len() < changes.len() {
            section.varint(changes.len());
            section.bytes(&compressed);
            return;
        }
    }
    section.varint(0);
    section.bytes(changes);
}

/// A design that repeats itself each cycle has a time table that shrinks to nearly nothing, and quickly. That of a busy
/// one is noise, on which zlib takes longer than all else here to save little.
fn deflated_if_worthwhile(table: &[u8]) -> io::Result<Cow<'_, [u8]>> {
    let sample = &table[..table.len().min(SAMPLE_BYTES)];
    let saves_a_quarter = 4 * deflated(sample)?.len() < 3 * sample.len();
    if saves_a_quarter {
        let whole = deflated(table)?;
        // A reader tells by the two lengths alone whether the table is compressed.
        if whole.len() < table.len() {
            return Ok(Cow::Owned(whole));
        }
    }
    Ok(Cow::Borrowed(table))
}

fn deflated(bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::fast());
    zlib.write_all(bytes)?;
    zlib.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ids::Idx;

    /// Readers that go through the whole file never look at it.
    #[test]
    fn a_later_blocks_frame_has_the_values_before_it() {
        let wire = |width| Kind::Wire { width, port: None };
        let mut block = Block::new(&[1, 3, 2].map(wire).into_iter().collect());
        let [bit, bus] = [0, 1].map(VariableId::from_usize);
        block.step_to(Time::ZERO);
        block.scalar(bit, b'1');
        block.vector(bus, b"0z1");
        block.take().unwrap();

        block.step_to(Time::from_fs(5));
        block.scalar(bit, b'0');
        let section = block.take().unwrap();
        // After the kind and four numbers of eight bytes come its two lengths and the number of variables.
        assert!(section[33..].starts_with(b"\x06\x06\x0310z1xx"));
    }
}
