//! SDF.

pub(crate) mod write;
