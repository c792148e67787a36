//! Value change dumps (IEEE 1364): replayed as stimulus, and written as results.

mod header;
mod replay;
mod tokens;
mod writer;

pub(super) use replay::replay;
pub(crate) use writer::Writer;
