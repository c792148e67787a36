//! Loops: latches made of gates, rings, and loops that take no time.

use crate::common::{Folder, assert_near, generic_with_delays, sim};

#[test]
fn cross_coupled_gates_remember() {
    let netlist = "module t (input s, r, output q, qn); nand (q, s, qn), (qn, r, q); endmodule";
    let stimulus = "table s r -> q qn every 10ns\n1 1 -> x x\n0 1 -> 1 0\n1 1 -> 1 0\n1 0 -> 0 1\n1 1 -> 0 1\nend";
    for model in ["branch", "paper", "simple"] {
        assert_eq!(
            sim(netlist, stimulus, &["--model", model])
                .passes()
                .values("q"),
            "x10"
        );
    }
    assert_eq!(
        ["0", "1"].map(|init| sim(netlist, "s=1 r=1", &["--init", init]).values("q")),
        ["0", "1"]
    );
}

#[test]
fn a_rings_period_grows_with_its_length() {
    let period = |stages: usize, init: &str| {
        let gates: String = (0..stages)
            .map(|i| format!("not (n[{}], n[{i}]);", (i + 1) % stages))
            .collect();
        sim(
            &format!("module t; wire [20:0] n; {gates} endmodule"),
            "measure p period n[0] since 30ns\nstop 100ns",
            &["--init", init],
        )
    };
    assert_near(
        period(21, "0").measured("p") / period(7, "1").measured("p"),
        3.0,
        0.03,
    );
    assert_eq!(period(7, "x").values("n[0]"), "x");
}

#[test]
fn a_loop_that_takes_no_time_is_reported_with_its_nets() {
    let folder = Folder::new();
    folder
        .write(
            "instant.json",
            generic_with_delays(&[("inv", -10.0), ("nand2", -10.0)]),
        )
        .write("waves.vcd", "earlier")
        .write("top.stim", "go=0\nat 1ns go=1\nstop 1s");
    folder.write(
        "top.v",
        "module t (input go); nand (p, go, r); not (q, p), (r, q), (outside, r); endmodule",
    );
    let run = folder.slewsim(&[
        "sim",
        "top.v",
        "--stim",
        "top.stim",
        "--lib",
        "instant.json",
        "-o",
        "waves.vcd",
    ]);
    run.refuses(&["zero-time loop at 1.0", "p -> q", "q -> r", "r -> p"]);
    assert!(!run.stderr.contains("outside") && folder.read("waves.vcd") == "earlier");
}
