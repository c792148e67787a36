//! Macros from Liberty files, and blocks that have their own SPEF and SDF files.

use crate::common::{Folder, assert_near, project, sim, sky};

const BLOCKS: &str =
    "module block (input a, output y); sky_inv_1 u1 (.A(a), .Y(n)); sky_inv_1 u2 (.A(n), .Y(y)); endmodule
    module t (input a, output y); block b1 (a, m); block b2 (m, y); endmodule";
const STEP: &str = "a=0\nat 1ns a=1\nstop 9ns";

fn spef(design: &str, nets: &str) -> String {
    format!("*SPEF \"1481\"\n*DESIGN \"{design}\"\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n{nets}")
}

#[test]
fn a_blocks_spef_applies_to_each_instance_and_joins_the_tops_at_its_ports() {
    let folder = Folder::new();
    let block = "*D_NET n 30\n*END
        *D_NET a 4\n*CONN\n*P a I\n*I u1:A I\n*CAP\n1 u1:A 4\n*RES\n1 a u1:A 3\n*END
        *D_NET y 5\n*CONN\n*P y O\n*I u2:Y O\n*CAP\n1 y 5\n*RES\n1 u2:Y y 1\n*END";
    let top =
        "*D_NET m 20\n*CONN\n*I b1:y O\n*I b2:a I\n*CAP\n1 b2:a 20\n*RES\n1 b1:y b2:a 2\n*END";
    let flat = "*D_NET b1/n 30\n*END\n*D_NET b2/n 30\n*END\n*D_NET y 5\n*END
        *D_NET a 4\n*CONN\n*P a I\n*I b1/u1:A I\n*CAP\n1 b1/u1:A 4\n*RES\n1 a b1/u1:A 3\n*END
        *D_NET m 29\n*CONN\n*I b1/u2:Y O\n*I b2/u1:A I\n*CAP\n1 m:1 5\n2 m:2 20\n3 b2/u1:A 4
        *RES\n1 b1/u2:Y m:1 1\n2 m:1 m:2 2\n3 m:2 b2/u1:A 3\n*END";
    folder
        .write("block.spef", spef("block", block))
        .write("top.spef", spef("t", top))
        .write("flat.spef", spef("t", flat));
    let wanted = folder
        .sim(BLOCKS, STEP, &["--spef", "flat.spef"])
        .edges("y")[0]
        .time;
    assert!(wanted > sim(BLOCKS, STEP, &[]).edges("y")[0].time + 400.0);
    for [first, second] in [["block.spef", "top.spef"], ["top.spef", "block.spef"]] {
        let found = folder.sim(BLOCKS, STEP, &["--spef", first, "--spef", second]);
        assert_near(found.edges("y")[0].time, wanted, 0.01);
        assert_eq!(
            found.summary["spef"],
            serde_json::json!({"nets": [5, 5], "partial": 2})
        );
        // The top's file has no wire from its ports to the blocks.
        let partial =
            "nets whose parasitics do not reach every pin and port: 2 of 5, the first being `a`";
        assert_eq!(found.run.stderr, format!("warning: {partial}\n"));
    }
    assert!(
        folder
            .sim(
                BLOCKS,
                STEP,
                &["--spef", "flat.spef", "--spef", "flat.spef"]
            )
            .run
            .stderr
            .contains("an earlier file gave too")
    );
}

#[test]
fn a_blocks_sdf_applies_to_each_instance_and_wires_add_across_its_ports() {
    let folder = Folder::new();
    let sdf = |design: &str, wires: &str, cells: &str| {
        sky(&format!(
            "(DELAYFILE (DESIGN \"{design}\") (DIVIDER /) (TIMESCALE 1ps) (CELL (CELLTYPE \"{design}\") (INSTANCE) (DELAY (ABSOLUTE {wires}))) {cells})"
        ))
    };
    let cells =
        "(CELL (CELLTYPE \"sky_inv_1\") (INSTANCE *) (DELAY (ABSOLUTE (IOPATH A Y (1000)))))";
    folder.write(
        "block.sdf",
        sdf(
            "block",
            "(INTERCONNECT a u1/A (1)) (INTERCONNECT u2/Y y (10))",
            cells,
        ),
    );
    folder.write(
        "top.sdf",
        sdf(
            "t",
            "(INTERCONNECT b1/y b2/a (100)) (INTERCONNECT b2/y y (500))",
            "",
        ),
    );
    let found = folder.sim(BLOCKS, STEP, &["--sdf", "top.sdf", "--sdf", "block.sdf"]);
    assert_eq!((&*found.timed("y"), &*found.run.stderr), ("1@5622", ""));
}

fn memory(args: &[&str]) -> Vec<String> {
    [
        &project("stimuli/memory/chip.v"),
        "--macro",
        &project("stimuli/memory/ram4x2.lib"),
    ]
    .iter()
    .chain(args)
    .map(|&word| word.into())
    .collect()
}

fn words(args: &[String]) -> Vec<&str> {
    args.iter().map(String::as_str).collect()
}

#[test]
fn a_memorys_pins_are_checked_and_its_outputs_come_from_the_vcd_or_are_x() {
    let folder = Folder::new();
    folder.write(
        "t.stim",
        "clk=0 write=0 address=0 data=0\nat 4.8ns address=2\nat 4.95ns data=3\nat 5ns clk=1\nstop 9ns",
    );
    let found = folder.sim_files(&words(&memory(&["--stim", "t.stim"])));
    assert_eq!(
        (found.violations(), &found.summary["violations"][0]["from"]),
        (vec!["setup"], &"A[1] rise".into())
    );
    assert!(
        found.run.stderr.contains("their outputs are x: ram") && found.values("read[0]") == "x"
    );
    assert_eq!(found.summary["cells"], 4);
    for outputs in [
        "$var wire 2 q read [1:0] $end",
        "$scope module ram $end $var wire 2 q Q $end $upscope $end",
    ] {
        let vcd = format!("$timescale 1ns $end $scope module dut $end $var wire 1 c clk $end {outputs} $upscope $end $enddefinitions $end
            #0 0c b0 q #5 1c b10 q #10 0c #15 1c #20");
        let found = folder.write("t.vcd", vcd).sim_files(&words(&memory(&[
            "--stim",
            "t.vcd",
            "--input-delay",
            "1ns",
        ])));
        assert_near(
            found.edges("read[1]")[0].time - found.edges("clock")[0].time,
            1500.0,
            0.001,
        );
        assert_eq!(
            (found.values("word[1]"), found.values("word[0]")),
            ("x01".into(), "x0".into())
        );
    }
}

#[test]
fn static_timing_has_a_memorys_arcs_and_checks() {
    let folder = Folder::new();
    folder.write(
        "t.sdc",
        "create_clock -period 4 clk\nset_input_delay 1 -clock clk {address write data}",
    );
    let report = folder
        .slewsim(&[&["sta"], &words(&memory(&["--sdc", "t.sdc", "--json"]))[..]].concat())
        .json();
    let end = |name: &str| {
        report["endpoints"]
            .as_array()
            .unwrap()
            .iter()
            .find(|end| end["endpoint"] == name)
            .unwrap()
    };
    assert_eq!(
        (&end("ram/A[0]")["slack_ps"], &end("ram/WE")["slack_ps"]),
        (&2200.0.into(), &2700.0.into())
    );
    assert!([1400.0, 1500.0].contains(&end("out[0]/D")["arrival_ps"].as_f64().unwrap()));
}

#[test]
fn a_wide_macro_with_a_function_is_simulated_by_it_and_loads_its_nets_once() {
    let wide = "library (l) { delay_model : table_lookup; time_unit : \"1ns\"; capacitive_load_unit (1, ff);
        type (w) { bit_from : 99; bit_to : 0; } cell (GATES) { pin (E) { direction : input; capacitance : 30; }
        bus (A) { bus_type : w; direction : input; } bus (Y) { bus_type : w; direction : output; function : \"A & E\";
        timing () { related_pin : \"A E\"; cell_rise (scalar) { values (\"0.25\"); } cell_fall (scalar) { values (\"0.5\"); } } } } }";
    let netlist = "module t (input [99:0] a, input b, output [99:0] y); sky_buf_1 u (.A(b), .X(e)); GATES g (.A(a), .E(e), .Y(y)); endmodule";
    let stimulus = "a=5 b=0\nat 1ns b=1\nat 3ns expect y=5\na=1\nstop 5ns";
    let found = Folder::new()
        .write("m.lib", wide)
        .sim(netlist, stimulus, &["--macro", "m.lib"])
        .passes();
    let alone = sim(
        &netlist.replace("GATES g (.A(a), .E(e), .Y(y));", ""),
        &format!("load e 30fF\n{stimulus}"),
        &[],
    );
    assert_eq!(found.edges("e"), alone.edges("e"));
    assert_near(
        found.edges("y[2]")[0].time,
        found.edges("e")[0].time + 250.0,
        0.001,
    );
    assert_eq!(found.edges("y[2]")[1].time, 3500.0);
}

#[test]
fn a_memory_is_refused_where_it_cannot_be_written() {
    for command in [&["size"][..], &["map"], &["export", "sdf"]] {
        Folder::new()
            .slewsim(&[command, &words(&memory(&["-o", "out.v"]))[..]].concat())
            .refuses(&["the macro `ram4x2`"]);
    }
}
