//! Writes Liberty.
