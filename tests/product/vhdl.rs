//! Vhdl.
