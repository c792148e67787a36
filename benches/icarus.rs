//! One chain of 1000 nand2 gates in slewsim and in Icarus Verilog with fixed delays, each timed as a whole process.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

const GATES: u64 = 1000;
const EDGES: u64 = 20_000;
const RUNS: usize = 3;

/// What a program prints, and the least time that it takes.
fn time(folder: &Path, program: &str, args: &[&str]) -> (String, f64) {
    let once = |_| {
        let start = Instant::now();
        let output = Command::new(program)
            .args(args)
            .current_dir(folder)
            .output()
            .unwrap_or_else(|cause| panic!("{program}: {cause}"));
        assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
        (String::from_utf8_lossy(&output.stdout).into_owned(), start.elapsed().as_secs_f64())
    };
    (0..RUNS).map(once).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap()
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: String| std::fs::write(folder.path().join(name), text).unwrap();
    let chain = |gate: &str| {
        let gates: String = (0..GATES).map(|i| format!("{gate} g{i} (n{}, n{i}, 1'b1);\n", i + 1)).collect();
        format!("module chain (input n0, output n{GATES});\n{gates}endmodule\n")
    };
    write("chain.v", chain("nand"));
    write("chain.stim", format!("clock n0 period 10ns cycles {}\nstop {}ns", EDGES / 2, 5 * EDGES + 100));
    let bench = format!(
        "module bench; reg a = 0; wire y; integer edges = 0; chain u (a, y); always @(y) if (^y !== 1'bx) edges = edges + 1;
         initial begin repeat ({EDGES}) #5000 a = ~a; #100000 $display(\"%0d\", edges - 1); end endmodule"
    );
    write("fixed.v", format!("`timescale 1ps/1ps\n{}{bench}", chain("nand #35")));

    time(folder.path(), "iverilog", &["-o", "fixed", "fixed.v"]);
    let (printed, icarus) = time(folder.path(), "vvp", &["fixed"]);
    assert_eq!(printed.trim(), EDGES.to_string(), "every edge reaches the end in Icarus");
    let transitions = EDGES * (GATES + 1);
    let row = |name: &str, seconds: f64| {
        println!("{name:8} {seconds:8.3} {:13.1} {:13.1}", transitions as f64 / seconds / 1e6, icarus / seconds)
    };
    println!("{transitions} transitions\n          seconds  million a s  times Icarus");
    row("Icarus", icarus);
    for model in ["simple", "paper", "branch"] {
        let args = ["sim", "chain.v", "--stim", "chain.stim", "--lib", "sky130_fd_sc_hd", "--model", model, "--json"];
        let (printed, seconds) = time(folder.path(), env!("CARGO_BIN_EXE_slewsim"), &args);
        assert_eq!(serde_json::from_str::<serde_json::Value>(&printed).unwrap()["transitions"], transitions);
        row(model, seconds);
    }
}
