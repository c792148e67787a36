//! What `cosim` says when the bench fails and no timing check does.

use super::{FLIP_FLOP, bench};
use crate::common::{Folder, assert_near, rows, sky};

/// The clock rises at 15 ns, and the bench reads the output so long after that.
fn reads_after(delay: &str) -> String {
    format!(
        "reg clk = 0, d = 0; wire q; t dut (.clk(clk), .d(d), .q(q)); always #5 clk = !clk;
        initial begin #10 d = 1; #5; #{delay} if (q !== 1) $fatal; #2 $finish; end"
    )
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn an_output_that_was_on_its_way_when_the_bench_failed_is_named() {
    let (folder, patient) = bench(
        FLIP_FLOP,
        &reads_after("1"),
        &["--edges", "e.csv", "--json"],
    );
    assert_eq!(
        patient.succeeds().json()["bench_failures"],
        serde_json::json!([])
    );
    let edges = rows(&folder.read("e.csv"));
    let rise = edges.iter().rfind(|row| row.net == "q").unwrap();

    let (folder, hasty) = bench(
        FLIP_FLOP,
        &reads_after("0.2"),
        &["--edges", "e.csv", "--json"],
    );
    let failure = &hasty.json()["bench_failures"][0];
    let late = &failure["outputs_after"][0];
    assert_eq!((hasty.status, &failure["time_ps"]), (1, &15_200.0.into()));
    assert_eq!(
        [&late["net"], &late["value"], &late["after"]],
        ["q", "1", "clk"]
    );
    assert_near(
        late["delay_ps"].as_f64().unwrap(),
        rise.time - 15_000.0,
        0.01,
    );
    assert_eq!(failure["outputs_before"][0]["value"], "0");
    // The files end where the bench did.
    assert!(
        rows(&folder.read("e.csv"))
            .iter()
            .all(|row| row.time <= 15_200.0)
    );
}

#[test]
#[ignore = "needs Icarus Verilog and cocotb"]
fn each_cocotb_test_that_fails_is_placed_in_time_though_others_follow() {
    let tests = "import cocotb
from cocotb.triggers import Timer

async def load(dut, value, wait_ps):
    dut.clk.value = 0
    dut.d.value = value
    await Timer(5, 'ns')
    dut.clk.value = 1
    await Timer(wait_ps, 'ps')
    assert dut.q.value == value

@cocotb.test()
async def patient(dut):
    await load(dut, 0, 5000)

@cocotb.test()
async def hasty(dut):
    await load(dut, 1, 250)

@cocotb.test()
async def later(dut):
    await Timer(5, 'ns')
    await load(dut, 0, 5000)
";
    let makefile = "SIM = icarus\nVERILOG_SOURCES = t.v\nTOPLEVEL = t\nMODULE = reads
include $(shell cocotb-config --makefiles)/Makefile.sim\n";
    // cocotb's makefiles do not take a folder with a space in its name.
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("t.v", &*sky(FLIP_FLOP)),
        ("reads.py", tests),
        ("Makefile", makefile),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let script = "cd \"$1\" && \"$0\" cosim t.v -- make -B";
    let at = folder.path().to_str().unwrap();
    let run = Folder::new().call("sh", &["-c", script, env!("CARGO_BIN_EXE_slewsim"), at]);
    let (_, rest) = run
        .stdout
        .split_once("the test hasty failed at 15.25")
        .expect(&run.stdout);
    assert!(
        rest.lines()
            .nth(1)
            .unwrap()
            .starts_with("  q was on its way to 1"),
        "{rest}"
    );
    assert!(!run.stdout.contains("the test later") && !run.stdout.contains("the bench failed"));
}
