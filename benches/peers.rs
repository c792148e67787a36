//! One chain of nand2 gates in slewsim, in Icarus Verilog with fixed delays, and in GHDL with the paper's branch
//! models. `cargo bench --bench peers -- GATES EDGES` changes its size.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

const GATES: u64 = 1000;
const EDGES: u64 = 20_000;
/// GHDL gets one edge for so many of the others', or it would take many minutes.
const GHDL_SHARE: u64 = 50;
const RUNS: usize = 3;
const SLEWSIM: &str = env!("CARGO_BIN_EXE_slewsim");
const DESIGN: [&str; 5] = ["chain.v", "--stim", "chain.stim", "--lib", "sky130_fd_sc_hd"];

/// What a program prints, and how long it takes.
fn run(folder: &Path, program: &str, args: &[&str]) -> (String, f64) {
    let start = Instant::now();
    let output = Command::new(program).args(args).current_dir(folder).output();
    let output = output.unwrap_or_else(|cause| panic!("{program}: {cause}"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    (String::from_utf8_lossy(&output.stdout).into_owned(), start.elapsed().as_secs_f64())
}

/// The quickest of several runs.
fn time(folder: &Path, program: &str, args: &[&str]) -> (String, f64) {
    (0..RUNS).map(|_| run(folder, program, args)).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

fn chain(gate: &str, length: u64) -> String {
    let gates: String = (0..length).map(|i| format!("{gate} g{i} (n{}, n{i}, 1'b1);\n", i + 1)).collect();
    format!("module chain (input n0, output n{length});\n{gates}endmodule\n")
}

/// An edge every 5 ns, and time for the last to reach the end.
fn write_stimulus(folder: &Path, gates: u64, edges: u64) {
    let text = format!("clock n0 period 10ns cycles {}\nstop {}ns", edges / 2, 5 * edges + gates / 10 + 1);
    std::fs::write(folder.join("chain.stim"), text).unwrap();
}

/// The whole process, without compiling.
fn icarus(folder: &Path, gates: u64, edges: u64) -> f64 {
    let bench = format!(
        "module bench; reg a = 0; wire y; integer edges = 0; chain u (a, y); always @(y) if (^y !== 1'bx) edges = edges + 1;
         initial begin repeat ({edges}) #5000 a = ~a; #{} $display(\"%0d\", edges - 1); end endmodule",
        100 * gates
    );
    std::fs::write(folder.join("fixed.v"), format!("`timescale 1ps/1ps\n{}{bench}", chain("nand #35", gates))).unwrap();
    run(folder, "iverilog", &["-o", "fixed", "fixed.v"]);
    let (printed, seconds) = time(folder, "vvp", &["fixed"]);
    assert_eq!(printed.trim(), edges.to_string(), "every edge reaches the end in Icarus");
    seconds
}

/// The simulation alone: compiling and elaborating would weigh too much in so short a run.
fn ghdl(folder: &Path, gates: u64, edges: u64) -> f64 {
    write_stimulus(folder, gates, edges);
    run(folder, SLEWSIM, &[&["export", "vhdl", "-o", "."], &DESIGN[..]].concat());
    run(folder, "ghdl", &["-a", "--std=08", "branches.vhd", "cells.vhd", "design.vhd", "bench.vhd"]);
    run(folder, "ghdl", &["--elab-run", "--std=08", "bench"]);
    let rows = std::fs::read_to_string(folder.join("edges.csv")).unwrap().lines().count() as u64;
    assert_eq!(rows - 1, (edges + 1) * (gates + 1), "every edge reaches the end in GHDL");
    let quiet = ["-r", "--std=08", "bench", "-glisting=false"];
    time(folder, "ghdl", &quiet).1 - time(folder, "ghdl", &[&quiet[..], &["--stop-time=1ps"]].concat()).1
}

fn main() {
    let mut sizes = std::env::args().skip(1).filter_map(|word| word.parse::<u64>().ok());
    let (gates, edges) = (sizes.next().unwrap_or(GATES), sizes.next().unwrap_or(EDGES).next_multiple_of(2));
    let folder = tempfile::tempdir().unwrap();
    let (folder, few) = (folder.path(), edges.div_ceil(GHDL_SHARE).next_multiple_of(2));
    std::fs::write(folder.join("chain.v"), chain("nand", gates)).unwrap();

    let peers = [("Icarus", edges, icarus(folder, gates, edges)), ("GHDL", few, ghdl(folder, gates, few))];
    let rate = |edges: u64, seconds: f64| (edges * (gates + 1)) as f64 / seconds / 1e6;
    let row = |(name, edges, seconds): (&str, u64, f64)| {
        let (own, transitions) = (rate(edges, seconds), edges * (gates + 1));
        let [icarus, ghdl] = peers.map(|(_, edges, seconds)| own / rate(edges, seconds));
        println!("{name:8} {transitions:12} {seconds:8.3} {own:12.3} {icarus:13.2} {ghdl:11.1}");
    };
    println!("          transitions  seconds  million a s  times Icarus  times GHDL");
    peers.into_iter().for_each(row);
    write_stimulus(folder, gates, edges);
    for model in ["simple", "paper", "branch"] {
        let (printed, seconds) = time(folder, SLEWSIM, &[&["sim", "--model", model, "--json"], &DESIGN[..]].concat());
        assert_eq!(serde_json::from_str::<serde_json::Value>(&printed).unwrap()["transitions"], edges * (gates + 1));
        row((model, edges, seconds));
    }
}
