//! A module per file format: text to plain data and back.

mod boolean;
mod catalog;
pub(crate) mod edges;
pub(crate) mod fst;
mod ledger;
pub(crate) mod liberty;
mod literal;
mod load;
pub(crate) mod output;
pub(crate) mod saif;
pub(crate) mod sdf;
mod spef;
pub(crate) mod spice;
mod stim;
mod syntax;
pub(crate) mod text;
pub(crate) mod vcd;
pub(crate) mod verilog;
pub(crate) mod vhdl;
pub(crate) mod waves;

pub(crate) use load::load_testbench;
