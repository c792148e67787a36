//! Netlists other than Verilog and VHDL, users' own cells, and what holds for every format.

mod bench;
mod blif;
mod cells;
mod files;
mod spice;

use crate::common::{Folder, Run, Sim, project, sky};

pub const LIBRARIES: [&str; 3] = ["generic", "sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0"];
pub const NAND: &str = "load y 30fF\ntable a b -> y every 20ns\n0 0 -> 1\n0 1 -> 1\n1 1 -> 0\n1 0 -> 1\n1 1 -> 0\n0 0 -> 1\nend";

pub fn seed(name: &str) -> String {
    std::fs::read_to_string(project(&format!("tests/data/seeds/{name}"))).unwrap()
}

/// Simulates a netlist in a file of this name.
pub fn sim_as(file: &str, netlist: &str, stimulus: &str, args: &[&str]) -> Sim {
    Folder::new()
        .write(file, sky(netlist))
        .write("top.stim", stimulus)
        .sim_files(&[&[file, "--stim", "top.stim"], args].concat())
}

/// Reads a netlist in a file of this name, whatever comes of it.
pub fn try_as(file: &str, netlist: &str, args: &[&str]) -> Run {
    Folder::new()
        .write(file, sky(netlist))
        .write("top.stim", "stop 1ns")
        .slewsim(&[&["sim", file, "--stim", "top.stim"], args].concat())
}

/// A stimulus that goes through `count` rows, each of which `row` writes.
pub fn table(head: &str, count: u32, row: impl Fn(u32) -> String) -> String {
    format!(
        "table {head} every 40ns\n{}\nend",
        (0..count).map(row).collect::<Vec<_>>().join("\n")
    )
}

/// What a nand of the generic library gives by the paper's model, which times it from the kinds of branch alone.
pub fn paper_nand() -> Sim {
    crate::common::sim(
        "module t (input a, b, output y); nand2 u (a, b, y); endmodule",
        NAND,
        &["--model", "paper"],
    )
    .passes()
}
