//! The framing that all parts of an FST share: a byte for the kind, a length, and the contents.

use crate::units::Time;
use crate::varint;

#[derive(Clone, Copy)]
pub(super) enum SectionKind {
    Header = 0,
    /// The variables' widths.
    Geometry = 3,
    /// Scopes and names, compressed with LZ4.
    Hierarchy = 6,
    /// A block of changes, with the newest kind of index.
    Changes = 8,
}

/// The length counts its own eight bytes, but not the kind's.
const LENGTH: std::ops::Range<usize> = 1..9;

/// A section that is being put together in memory.
pub(super) struct Section(Vec<u8>);

impl Section {
    pub fn new(kind: SectionKind) -> Self {
        let mut bytes = vec![0; LENGTH.end];
        bytes[0] = kind as u8;
        Self(bytes)
    }

    /// How many bytes it has so far.
    pub fn position(&self) -> usize {
        self.0.len()
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    /// A number in eight bytes, the highest first.
    pub fn fixed(&mut self, number: usize) {
        self.bytes(&(number as u64).to_be_bytes());
    }

    pub fn time(&mut self, time: Time) {
        self.bytes(&time.fs().to_be_bytes());
    }

    pub fn varint(&mut self, number: usize) {
        varint::push(&mut self.0, number as u64);
    }

    /// Text in a field of `width` bytes, padded with NULs.
    pub fn text(&mut self, text: &str, width: usize) {
        debug_assert!(text.len() < width);
        let end = self.position() + width;
        self.bytes(text.as_bytes());
        self.0.resize(end, 0);
    }

    pub fn finish(mut self) -> Vec<u8> {
        let length = (self.0.len() - LENGTH.start) as u64;
        self.0[LENGTH].copy_from_slice(&length.to_be_bytes());
        self.0
    }
}
