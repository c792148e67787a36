//! Tests of the program and its API that need nothing but this repository.

mod accuracy;
mod annotation;
mod architecture;
mod blocks;
mod causes;
mod checks;
#[path = "../common/mod.rs"]
mod common;
mod damaged;
mod estimates;
mod examples;
mod exports;
mod feedback;
mod habits;
mod harmless;
mod liberty;
mod libraries;
mod netlists;
mod optimize;
mod outputs;
mod random_logic;
mod recorded;
mod released_api;
mod replay;
mod reports;
mod sdf;
mod sta;
mod stimulus;
mod sweep;
mod timing;
mod unknowns;
mod verilog;
mod vhdl;
mod waveforms;
mod windows;
mod wires;
