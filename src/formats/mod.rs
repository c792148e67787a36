//! A module per file format: text to plain data and back.

pub(crate) mod output;
pub(crate) mod spice;
pub(crate) mod text;
