//! Reads structural VHDL.
