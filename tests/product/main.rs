//! Tests of the program and its API that need nothing but this repository.

mod accuracy;
mod checks;
#[path = "../common/mod.rs"]
mod common;
mod damaged;
mod examples;
mod feedback;
mod libraries;
mod outputs;
mod random_logic;
mod replay;
mod stimulus;
mod timing;
mod unknowns;
mod verilog;
mod wires;
