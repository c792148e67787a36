//! The kernel runs ahead of the bench, and goes back when an input comes early. No result may show that.

use super::{cosim, shown};
use crate::common::{Folder, assert_near, project, rows};

/// The counter under a bench whose `en` changes at a time after each clock edge that `wait` gives, in ns.
fn counter_with(wait: &str) -> Folder {
    let folder = Folder::new();
    let netlist = std::fs::read_to_string(project("stimuli/counter.v")).unwrap();
    let bench = format!(
        "`timescale 1ns/1ps
        module tb; reg clk = 0, rst_n = 0, en = 0; wire [2:0] q; counter dut (clk, rst_n, en, q);
        always #2 clk = !clk;
        always @(posedge clk) #({wait}) en = $random;
        always @(q[2]) if ($time > 4) $display(\"> %0t %b\", $realtime, q[2]);
        initial begin $dumpfile(\"in.vcd\"); $dumpvars(1, dut); #5 rst_n = 1; #1600 $finish; end
        endmodule"
    );
    folder.write("t.v", netlist).write("tb.v", bench);
    folder
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn an_input_that_comes_while_the_chip_is_busy_gives_the_run_of_sim() {
    // The kernel learns one distance, learns three, and gives up on a bench that has hundreds.
    let waits = [
        "0.15",
        "0.12 + 0.14 * ({$random} % 3)",
        "0.1 + {$random} % 500 / 1000.0",
    ];
    for wait in waits {
        let folder = counter_with(wait);
        let run = |more: &[&str]| {
            let args = [&["t.v", "--input-delay", "0ps"], more].concat();
            cosim(&folder, &args, "iverilog tb.v t.v && vvp -n a.out").succeeds()
        };
        let watched = run(&["--edges", "cosim.csv"]);
        let alone = folder.sim_files(&["t.v", "--stim", "in.vcd", "--power"]);
        assert_eq!(rows(&folder.read("cosim.csv")), alone.rows, "{wait}");

        let top_bit = alone.edges("q[2]").into_iter().filter(|row| row.time > 4e3);
        let wanted = top_bit.map(|row| format!("{} {}", row.time.ceil(), row.value));
        let wanted: Vec<String> = wanted.collect();
        assert!(wanted.len() > 20);
        assert_eq!(shown(&watched), wanted, "{wait}");
        assert_eq!(shown(&run(&[])), wanted, "{wait}");

        let metered = run(&["--power", "--json"]).json();
        assert_eq!(metered["transitions"], alone.summary["transitions"]);
        let energy_fj = |summary: &serde_json::Value| summary["power"]["energy_fj"].as_f64();
        let wanted_fj = energy_fj(&alone.summary).unwrap();
        assert_near(energy_fj(&metered).unwrap(), wanted_fj, 1e-6 * wanted_fj);
    }
}
