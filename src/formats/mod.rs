//! A module per file format: text to plain data and back.

mod bench;
mod blif;
mod boolean;
mod build;
mod cells;
pub(crate) mod edges;
pub(crate) mod fst;
pub(crate) mod ledger;
pub(crate) mod liberty;
mod literal;
mod load;
mod netlist;
pub(crate) mod output;
pub(crate) mod saif;
pub(crate) mod sdc;
pub(crate) mod sdf;
mod spef;
pub(crate) mod spice;
mod stim;
mod syntax;
mod tcl;
pub(crate) mod text;
pub(crate) mod vcd;
pub(crate) mod verilog;
pub(crate) mod vhdl;
pub(crate) mod waves;

pub(crate) use load::load_stimulus;
pub(crate) use netlist::Netlists;
pub(crate) use stim::script::{Script, Take};
pub(crate) use vhdl::read::BranchMap;
