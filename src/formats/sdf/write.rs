//! Writes SDF.
