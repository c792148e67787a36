//! VHDL: structural designs in, and the branch models out.

pub(crate) mod read;
pub(crate) mod write;
