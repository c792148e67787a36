//! Simulation from a Liberty file. The tables of `cells.lib` are planes, and the expected values are arithmetic.

use crate::common::{Folder, Sim, assert_near};

const CELLS: &str = include_str!("../data/seeds/cells.lib");
const CHAIN: &str = "module t (input a, output y); INV u (.A(a), .Y(n), .VCC(1'b1)); INV v (.A(n), .Y(y)); endmodule";
const STEPS: &str = "load y 4fF\na=0\nat 1ns a=1 slope 200ps\nat 2ns a=0 slope 50ps\nstop 3ns";

fn sim_with(cells: &str, netlist: &str, stimulus: &str, args: &[&str]) -> Sim {
    Folder::new().write("cells.lib", cells).sim(
        netlist,
        stimulus,
        &[&["--liberty", "cells.lib"], args].concat(),
    )
}

fn sim(netlist: &str, stimulus: &str) -> Sim {
    sim_with(CELLS, netlist, stimulus, &[])
}

#[track_caller]
fn check_chain(found: &Sim) {
    // Transitions in the file are 0.6 of a slope. `n` weighs 1 fF as it falls and 2 fF as it rises.
    let fall = |transition: f64, load: f64| {
        (
            10.0 + 0.2 * transition + 3.0 * load,
            6.0 + 0.1 * transition + 3.0 * load,
        )
    };
    let rise = |transition: f64, load: f64| {
        (
            20.0 + 0.5 * transition + 5.0 * load,
            12.0 + 0.1 * transition + 6.0 * load,
        )
    };
    let (first, second) = (fall(120.0, 1.0), rise(30.0, 2.0));
    for (i, start, n, y) in [
        (0, 1000.0, first, rise(first.1, 4.0)),
        (1, 2000.0, second, fall(second.1, 4.0)),
    ] {
        for (net, time, transition) in [("n", start + n.0, n.1), ("y", start + n.0 + y.0, y.1)] {
            assert_near(found.edges(net)[i].time, time, 0.005);
            assert_near(found.edges(net)[i].slope, transition / 0.6, 0.005);
        }
    }
}

#[test]
fn each_edge_is_looked_up_with_its_own_slope() {
    let found = sim(CHAIN, STEPS);
    check_chain(&found);
    assert_eq!(
        (found.summary["model"].as_str(), &*found.run.stderr),
        (Some("liberty"), "")
    );
}

#[test]
fn every_form_of_the_file_gives_the_same_edges() {
    let swapped = CELLS
        .replacen(
            "variable_1 : input_net_transition",
            "variable_1 : total_output_net_capacitance",
            1,
        )
        .replacen(
            "variable_2 : total_output_net_capacitance",
            "variable_2 : input_net_transition",
            1,
        )
        .replacen(
            "index_1 (\"0, 60\");\n    index_2 (\"0, 10\");",
            "index_1 (\"0, 10\"); index_2 (\"0, 60\");",
            1,
        )
        .replace("\"20, 70\", \"50, 100\"", "\"20, 50\", \"70, 100\"")
        .replace("\"10, 40\", \"22, 52\"", "\"10, 22\", \"40, 52\"")
        .replace("\"12, 72\", \"18, 78\"", "\"12, 18\", \"72, 78\"")
        .replace("\"6, 36\", \"12, 42\"", "\"6, 12\", \"36, 42\"");
    let in_nanoseconds = "library (n) { time_unit : 1ns; capacitive_load_unit (0.1, pf); slew_derate_from_library : 0.5;
        slew_lower_threshold_pct_rise : 10; slew_upper_threshold_pct_rise : 90;
        slew_lower_threshold_pct_fall : 30; slew_upper_threshold_pct_fall : 70;
        lu_table_template (t) { variable_1 : input_net_transition; variable_2 : total_output_net_capacitance; index_2 (\"0, .1\"); }
        cell (INV) { pg_pin (VCC) { pg_type : primary_power; }
          pin (A) { direction : input; rise_capacitance : 0.02; fall_capacitance : 1e-2; }
          pin (Y) { direction : output; function : \"A'\"; timing () { related_pin : A; timing_sense : negative_unate;
            cell_rise (t) { index_1 (\"0, 0.08\"); values (\"0.020, 0.070\", \"0.050, 0.100\"); }
            cell_fall (t) { index_1 (\"0, 0.16\"); values (\"0.010, 0.040\", \"0.022, 0.052\"); }
            rise_transition (t) { index_1 (\"0, 0.08\"); values (\"0.032, 0.192\", \"0.048, 0.208\"); }
            fall_transition (t) { index_1 (\"0, 0.16\"); values (\"0.008, 0.048\", \"0.016, 0.056\"); } } } } }";
    let forms = [
        CELLS.replace(';', ""),
        CELLS.replace(';', "").replace('\n', " "),
        CELLS
            .replace(", ", ", \\\n ")
            .replace(" : ", " \\ \r\n: ")
            .replace("negative", "nega\\\ntive")
            .replace("100\"", "1\\\n00\""),
        CELLS
            .replace("capacitance : 2", "capacitance : \"2.0\"")
            .replace("(1, ff)", "(\"1\", \"fF\")")
            .replace("(INV)", "(\"INV\")"),
        CELLS
            .replace("\"!A\"", "!A // not quoted\n")
            .replace("{\n", "{ /* a comment */\n")
            .replace("}\n", "};\n"),
        swapped,
        in_nanoseconds.to_owned(),
    ];
    for form in forms {
        check_chain(&sim_with(&form, CHAIN, STEPS, &[]));
    }
}

#[test]
fn a_condition_that_holds_comes_before_the_default_and_short_pulses_are_dropped() {
    let found = sim(
        "module t (input a, b, c, output y); AO u (a, b, c, y); endmodule",
        "a=0 b=0 c=0\nat 1ns c=1\nat 2ns c=0 a=1\nat 3ns c=1\nat 4ns c=0\nat 5ns pulse b=1 for 49ps\nat 6ns pulse b=1 for 51ps
         at 7ns b=x\nat 8ns c=1\nstop 9ns",
    );
    assert_eq!(
        found.timed("y"),
        "1@1050 0@2060 1@3080 0@4060 1@6050 0@6111 x@7050 1@8080"
    );
}

#[test]
fn three_state_outputs_have_their_own_delays_and_share_a_net() {
    let found = sim(
        "module t (input a, e, f, output z); TRI u (.A(a), .EN(e), .Z(z)); TRI v (.A(1'b0), .EN(f), .Z(z)); endmodule",
        "a=1 e=0 f=0\nat 1ns e=1\nat 2ns a=0\nat 3ns e=0 a=0\nat 3.5ns a=1\nat 4ns e=1\nat 5ns e=0\nat 6ns f=1\nat 7ns e=1\nstop 9ns",
    );
    assert_eq!(
        found.timed("z"),
        "1@1020 0@2011 z@3030 1@4020 z@5031 0@6021 x@7020"
    );
    assert_eq!(
        found.summary["fights"][0]["drivers"],
        serde_json::json!(["v", "u"])
    );
}

const FLOP: &str = "module t (input c, d, r, s, output q, n); DFF u (.CK(c), .D(d), .RN(r), .S(s), .Q(q), .QN(n)); endmodule";

#[test]
fn a_flip_flop_clocks_clears_and_presets() {
    let found = sim(
        FLOP,
        "c=0 d=1 r=1 s=0\nat 1ns c=1\nat 2ns c=0 d=0\nat 3ns c=1\nat 4ns s=1\nat 5ns r=0\nat 6ns s=0\nat 7ns r=1 c=0
         at 8ns c=x\nat 9ns d=1\nstop 10ns",
    )
    .passes();
    // The data makes Q unknown by no path, so that edge has the mean of Q's delays, after 20 fs in each latch.
    assert_eq!(found.timed("q"), "1@1100 0@3110 1@4075 0@5070 x@9083.373");
    assert_eq!(found.timed("n"), "0@1090 1@3090 0@4090 1@6090 x@9090.04");
    let start = sim_with(CELLS, FLOP, "c=0 d=0 r=1 s=0\nstop 1ns", &["--init", "1"]);
    assert_eq!([start.values("q"), start.values("n")], ["1", "0"]);
    // Data that changes with the clock is too late, whichever the stimulus names first.
    for both in ["d=1 c=1", "c=1 d=1"] {
        assert_eq!(
            sim(FLOP, &format!("c=0 d=0 r=1 s=0\nat 1ns {both}\nstop 2ns")).values("q"),
            "x0"
        );
    }
}

#[test]
fn checks_take_their_limits_from_both_slopes_and_sleep_in_reset() {
    let run = |start: &str, edges: &str| {
        sim(
            FLOP,
            &format!("slope 100ps\nc=0 s=0 {start}\n{edges}\nstop 3ns"),
        )
    };
    // 40 + 0.5 * 120 - 0.1 * 60.
    let late = run("d=0 r=1", "at 907ps d=1 slope 200ps\nat 1ns c=1");
    assert_eq!((late.violations(), late.run.status), (vec!["setup"], 1));
    assert_near(
        late.summary["violations"][0]["limit_ps"].as_f64().unwrap(),
        94.0,
        0.005,
    );
    run("d=0 r=1", "at 905ps d=1 slope 200ps\nat 1ns c=1").passes();
    run("d=0 r=0", "at 990ps d=1\nat 1ns c=1").passes();
    assert_eq!(
        run("d=1 r=1", "at 1ns c=1\nat 1024ps d=0").violations(),
        ["hold"]
    );
    assert_eq!(
        run("d=1 r=1", "at 1ns pulse c=1 for 149ps").violations(),
        ["width"]
    );
    let spoilt =
        "c=0 s=0 d=0 r=1\nat 0.2ns pulse c=1 for 0.3ns\nat 990ps d=1\nat 1ns c=1\nstop 2ns";
    assert_eq!(
        sim_with(CELLS, FLOP, spoilt, &["--on-violation", "x"]).values("q"),
        "x0x"
    );
}

#[test]
fn a_bank_of_latches_on_buses_and_a_state_table() {
    let found = sim(
        "module t (input g, input [1:0] d, output [1:0] q, output y); LAT2 u (.G(g), .D(d), .Q(q)); GATE v (g, d[0], y); endmodule",
        "g=0 d=2\nat 1ns g=1\nat 2ns d=1\nat 3ns g=0\nat 4ns d=3\nat 5ns g=1\nat 6ns d=2\nat 7ns g=0\nstop 8ns",
    );
    assert_eq!(found.timed("q[1]"), "1@1055 0@2041 1@5055");
    assert_eq!(found.timed("q[0]"), "0@1056 1@2040 0@6041");
    assert_eq!(found.timed("y"), "1@5030 0@7030");
}

#[test]
fn faults_are_located() {
    let refusal = |cells: &str, netlist: &str, args: &[&str]| {
        let folder = Folder::new();
        folder
            .write("cells.lib", cells)
            .write("top.v", netlist)
            .write("top.stim", "stop 1ns");
        folder.slewsim(
            &[
                &[
                    "sim",
                    "top.v",
                    "--stim",
                    "top.stim",
                    "--liberty",
                    "cells.lib",
                ],
                args,
            ]
            .concat(),
        )
    };
    let cases = [
        (
            "\"20, 70\"",
            "\"20, 7o\"",
            "cells.lib:35:40: expected a number, found `7o`",
        ),
        (
            "\"20, 70\"",
            "\"20\"",
            "cells.lib:35:27: the table needs 4 values, and has 3",
        ),
        ("\"20, 70\"", "\"20, nan\"", "expected a number"),
        (
            "\"0, 10\"",
            "\"10, 10\"",
            "cells.lib:15:15: the points of an index must rise",
        ),
        (
            "cell_rise (arc)",
            "cell_rise (ark)",
            "no `lu_table_template` `ark`",
        ),
        (
            "\"!A\"",
            "\"!(A\"",
            "cells.lib:30:19: in this function: expected `)`",
        ),
        ("related_pin : \"A\"", "related_pin : \"B\"", "no pin `B`"),
        ("\"1ps\"", "\"1 parsec\"", "cells.lib:4:16: expected a time"),
        ("table_lookup", "generic_cmos", "only the `table_lookup`"),
        ("cell (AO)", "cell (INV)", "`INV` is defined twice"),
        (
            "direction : output",
            "direction : out",
            "needs a `direction`",
        ),
    ];
    for (good, bad, message) in cases {
        refusal(&CELLS.replacen(good, bad, 1), CHAIN, &[]).refuses(&[message]);
    }
    for length in (0..CELLS.len() - 2).step_by(149) {
        refusal(&CELLS[..length], CHAIN, &[]).refuses(&["cells.lib:"]);
    }
    refusal(
        &format!("library (x) {{ {}", "a () {".repeat(100_000)),
        CHAIN,
        &[],
    )
    .refuses(&["nest more than 32"]);
    let black_box = sim_with(CELLS, &CHAIN.replace("INV v", "RAM v"), STEPS, &[]);
    assert!(
        black_box.run.stderr.contains("have no function") && black_box.values("y") == "x",
        "{}",
        black_box.run.stderr
    );
    refusal(CELLS, CHAIN, &["--model", "branch"]).refuses(&["needs a library of branches"]);
    let untimed = sim_with(
        &CELLS
            .replace("cell_rise (arc)", "a (arc)")
            .replace("cell_fall (arc)", "b (arc)"),
        CHAIN,
        STEPS,
        &[],
    );
    assert!(
        untimed
            .run
            .stderr
            .contains("without timing tables, which takes no time: INV")
    );
}

#[test]
fn generic_gates_and_flip_flops_are_built_from_its_cells() {
    let plain =
        "cell (NAND) { pin (A, B) { direction : input; } pin (Y) { direction : output; function : \"!(A B)\"; } }
        cell (FF) { ff (S, N) { next_state : I; clocked_on : K; } pin (I, K) { direction : input; }
          pin (O) { direction : output; function : S; } } cell (RAM)";
    let folder = Folder::new();
    folder
        .write("cells.lib", CELLS.replace("cell (RAM)", plain))
        .write("run.stim", "e=1\nclock clk period 2ns cycles 3");
    folder.write(
        "top.bench",
        "INPUT(e)\nOUTPUT(q)\nd = XOR(q, e)\nq = DFF(d)\n",
    );
    let found = folder.sim_files(&[
        "top.bench",
        "--stim",
        "run.stim",
        "--liberty",
        "cells.lib",
        "--init",
        "0",
    ]);
    assert_eq!(found.values("q"), "0101");
}
