//! Ghdl.
