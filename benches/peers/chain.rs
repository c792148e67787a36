//! A chain of nand2 gates: in Icarus with fixed delays, and in GHDL with the branch models of `export vhdl`.

use crate::lab::{Lab, SKY130, SLEWSIM};
use crate::table::Target::{AtLeast, AtMost};
use crate::table::{figure, verdict, work};

const GATES: u64 = 1000;
const EDGES: u64 = 20_000;
/// It would take many minutes over the others' edges.
const GHDL_EDGES: u64 = 200;
const DESIGN: [&str; 5] = ["chain.v", "--stim", "chain.stim", "--lib", SKY130];

/// Each net has a second reader that never switches, as nets in real designs do.
fn netlist(gate: &str) -> String {
    let link = |i| {
        format!(
            "{gate} g{i} (n{}, n{i}, 1'b1); {gate} idle{i} (m{i}, n{i}, 1'b0);\n",
            i + 1
        )
    };
    let gates: String = (0..GATES).map(link).collect();
    format!("module chain (input n0, output n{GATES});\n{gates}endmodule\n")
}

fn transitions(edges: u64) -> u64 {
    edges * (GATES + 1)
}

/// An edge every 5 ns, and time for the last to reach the end.
fn write_design(lab: &Lab, edges: u64) {
    lab.write("chain.v", netlist("nand"));
    lab.write(
        "chain.stim",
        format!(
            "clock n0 period 10ns cycles {}\nstop {}ns",
            edges / 2,
            5 * edges + GATES / 5 + 1
        ),
    );
}

fn slewsim(lab: &Lab, model: &str) -> f64 {
    write_design(lab, EDGES);
    let run = lab.sim(&[&DESIGN[..], &["--model", model]].concat());
    assert_eq!(
        run.count("transitions"),
        transitions(EDGES),
        "every edge reaches the end"
    );
    work(model, transitions(EDGES), run.cpu_s);
    run.cpu_s
}

pub fn against_icarus(lab: &Lab) {
    let bench = format!(
        "module bench; reg a = 0; wire y; integer edges = 0; chain u (a, y); always @(y) if (^y !== 1'bx) edges = edges + 1;
         initial begin repeat ({EDGES}) #5000 a = ~a; #{} $display(\"%0d\", edges - 1); end endmodule",
        100 * GATES
    );
    lab.write(
        "fixed.v",
        format!("`timescale 1ps/1ps\n{}{bench}", netlist("nand #35")),
    );
    lab.call(&["iverilog", "-o", "fixed", "fixed.v"]);
    let icarus = lab.best(&["vvp", "fixed"]);
    assert_eq!(
        icarus.printed.trim(),
        EDGES.to_string(),
        "every edge reaches the end in Icarus"
    );
    work("Icarus, fixed delays", transitions(EDGES), icarus.cpu_s);
    let [simple, paper, branch] = ["simple", "paper", "branch"].map(|model| slewsim(lab, model));
    figure("simple, times Icarus", icarus.cpu_s / simple);
    figure("paper, times Icarus", icarus.cpu_s / paper);
    verdict("branch, times Icarus", icarus.cpu_s / branch, AtLeast(5.0));
    verdict("branch's time over simple's", branch / simple, AtMost(2.0));
}

/// GHDL's compiling and elaborating are left out: they would weigh too much in so short a run.
pub fn against_ghdl(lab: &Lab) {
    write_design(lab, GHDL_EDGES);
    lab.call(&[&[SLEWSIM, "export", "vhdl", "-o", "."], &DESIGN[..]].concat());
    lab.call(&[
        "ghdl",
        "-a",
        "--std=08",
        "branches.vhd",
        "cells.vhd",
        "design.vhd",
        "bench.vhd",
    ]);
    lab.call(&["ghdl", "--elab-run", "--std=08", "bench"]);
    let rows = lab.read("edges.csv").lines().count() as u64;
    assert_eq!(
        rows - 1,
        transitions(GHDL_EDGES + 1) + GATES,
        "every edge reaches the end in GHDL"
    );
    let quiet = ["ghdl", "-r", "--std=08", "bench", "-glisting=false"];
    let ghdl =
        lab.best(&quiet).cpu_s - lab.best(&[&quiet[..], &["--stop-time=1ps"]].concat()).cpu_s;
    work(
        "GHDL, the paper's model, without start-up",
        transitions(GHDL_EDGES),
        ghdl,
    );
    let [paper, branch] = ["paper", "branch"].map(|model| slewsim(lab, model));
    let scaled = ghdl * EDGES as f64 / GHDL_EDGES as f64;
    verdict(
        "paper, times GHDL for each transition",
        scaled / paper,
        AtLeast(30.0),
    );
    verdict(
        "branch, times GHDL for each transition",
        scaled / branch,
        AtLeast(30.0),
    );
}
