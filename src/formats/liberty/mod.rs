//! Liberty.

pub(crate) mod write;
