//! `slewsim export`, as far as it can be checked without the tools that read the files.

use crate::common::{Folder, assert_near, generic_with_delays, project, sky};

fn numbers(text: &str) -> Vec<f64> {
    text.split(|c: char| !c.is_ascii_digit() && c != '.' && c != '-')
        .filter_map(|word| word.parse().ok())
        .collect()
}

/// The text between the first `start` and the next `end`.
#[track_caller]
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start)
        .and_then(|(_, rest)| rest.split_once(end))
        .unwrap_or_else(|| panic!("no `{start}` in {text}"))
        .0
}

#[test]
fn liberty_tables_add_up_a_cells_stages_in_the_files_units() {
    let folder = Folder::new();
    let mut library: serde_json::Value =
        serde_json::from_str(&generic_with_delays(&[("and2", 300.0)])).unwrap();
    // A delay of 200 ps + 2 ps/fF and a slope of 500 ps: DT = delay + IS/2 + OS/2.
    for arc in library["cells"]["and2"]["stages"][1]["arcs"]
        .as_array_mut()
        .unwrap()
    {
        arc["fit"] = serde_json::json!({"dt": [450, 2, 0.5], "os": [500, 0, 0]});
    }
    let last = library["cells"]["and2"]["stages"][1]["node"].clone();
    assert_eq!(last, "Y");
    folder.write("own.json", library.to_string());
    let text = folder
        .slewsim(&["export", "liberty", "--lib", "own.json", "and2"])
        .succeeds()
        .stdout;
    let table = between(&text, "cell_rise", "}");
    let (loads_pf, delays_ns) = (
        numbers(between(table, "index_2 (", ")")),
        numbers(between(table, "values (", ")")),
    );
    assert_eq!(delays_ns.len(), 49);
    delays_ns
        .iter()
        .zip(loads_pf.iter().cycle())
        .for_each(|(&delay, load)| assert_near(delay, 0.5 + 2.0 * load, 0.02));
    assert_near(
        numbers(between(
            between(&text, "rise_transition", "}"),
            "values (",
            ")",
        ))[10],
        0.6 * 0.5,
        0.01,
    );
    assert_eq!(text.matches("  cell (").count(), 1);
}

#[test]
fn liberty_says_what_each_kind_of_cell_does() {
    let cases: [(&str, &[&str]); 7] = [
        (
            "xor2_1",
            &[
                "function : \"(A&!B) | (!A&B)\"",
                "negative_unate;\n        when : \"B\"",
            ],
        ),
        (
            "einvp_1",
            &[
                "function : \"!A\"",
                "three_state : \"!TE\"",
                "three_state_enable",
                "three_state_disable",
            ],
        ),
        (
            "dfrtn_1",
            &[
                "clocked_on : \"!CLK_N\"",
                "clear : \"!RESET_B\"",
                "falling_edge",
                "setup_falling",
                "removal_falling",
            ],
        ),
        (
            "dfsbp_1",
            &[
                "preset : \"!SET_B\"",
                "function : \"IQ_N\"",
                "recovery_rising",
                "min_pulse_width",
            ],
        ),
        ("edfxtp_1", &["next_state : \"(D&DE) | (!DE&IQ)\""]),
        (
            "dlxtp_1",
            &[
                "enable : \"GATE\"",
                "data_in : \"D\"",
                "rising_edge",
                "hold_falling",
            ],
        ),
        (
            "dlclkp_1",
            &[
                "\"latch_posedge\"",
                "enable : \"!CLK\"",
                "function : \"CLK&IQ\"",
            ],
        ),
    ];
    let names = cases.map(|case| case.0);
    let run = Folder::new().slewsim(
        &[
            &["export", "liberty", "--lib", "sky130_fd_sc_hd"],
            &names[..],
        ]
        .concat(),
    );
    let text = run.succeeds().stdout + "\n  cell (";
    for (name, parts) in cases {
        let cell = between(&text, &format!("__{name}\")"), "\n  cell (");
        parts
            .iter()
            .for_each(|part| assert!(cell.contains(part), "{name} lacks {part}"));
    }
}

#[test]
fn sdf_has_the_simulated_delays_of_a_lone_path_and_its_wire() {
    let netlist = "module t (input a, output y); sky_nor2_1 first (a, 1'b0, n); sky_buf_1 \\u[1] (n, y); endmodule";
    let spef = "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"t\"\n*DIVIDER /\n*DELIMITER :\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n\
        *D_NET n 10\n*CONN\n*I first:Y O\n*I u\\[1\\]:A I\n*CAP\n1 u\\[1\\]:A 10\n*RES\n1 first:Y u\\[1\\]:A 200\n*END\n";
    let (folder, flags) = (
        Folder::new(),
        ["--spef", "t.spef", "--input-slope", "200ps"],
    );
    let simulated =
        folder
            .write("t.spef", spef)
            .sim(netlist, "a=0\nat 2ns a=1\nat 4ns a=0\nstop 6ns", &flags);
    let text = folder
        .slewsim(&[&["export", "sdf", "top.v"], &flags[..]].concat())
        .succeeds()
        .stdout;
    let typical = |entry: &str| [1, 4].map(|i| 1e3 * numbers(between(&text, entry, "\n"))[i]);
    let (wire, nor, buffer) = (
        typical("INTERCONNECT first.Y u\\[1\\].A"),
        typical("IOPATH A Y"),
        typical("IOPATH A X"),
    );
    // 200 ohms carry the 10 fF and a pin of 1 to 2 fF.
    assert_near(wire[0], 2.3, 0.1);
    for (way, launch, edge) in [(1, 2000.0, 0), (0, 4000.0, 1)] {
        let wanted = simulated.edges("y")[edge].time - launch;
        assert_near(nor[way] + wire[way] + buffer[way], wanted, 0.05 * wanted);
    }
    assert!(!text.contains("IOPATH B"), "a tied pin has no path");
}

#[test]
fn sdf_has_clock_edges_conditions_and_checks() {
    let text = Folder::new()
        .slewsim(&["export", "sdf", &project("stimuli/counter.v")])
        .succeeds()
        .stdout;
    for entry in [
        "IOPATH (posedge CLK) Q (",
        "IOPATH RESET_B Q () (",
        "COND B==1'b1 (IOPATH A X",
        "SETUP (negedge D) (posedge CLK)",
        "HOLD (posedge D) (posedge CLK)",
        "RECOVERY (posedge RESET_B) (posedge CLK)",
        "REMOVAL (posedge RESET_B) (posedge CLK)",
        "WIDTH (negedge RESET_B)",
    ] {
        assert!(text.contains(entry), "no {entry} in {text}");
    }
}

#[test]
fn exported_vhdl_reads_back_as_the_same_logic() {
    for name in ["adder", "counter"] {
        let (folder, [netlist, stimulus]) = (
            Folder::new(),
            ["v", "stim"].map(|end| project(&format!("stimuli/{name}.{end}"))),
        );
        folder
            .slewsim(&["export", "vhdl", &netlist, "--stim", &stimulus, "-o", "out"])
            .succeeds();
        let wanted = folder.sim_files(&[&netlist, "--stim", &stimulus]);
        let files = ["out/branches.vhd", "out/cells.vhd", "out/design.vhd"];
        let found = folder.sim_files(
            &[
                &files[..],
                &[
                    "--stim",
                    &stimulus,
                    "--top",
                    name,
                    "--lib",
                    "sky130_fd_sc_hd",
                ],
            ]
            .concat(),
        );
        assert!(
            found.summary["misses"] == serde_json::json!([])
                && found.summary["expectations_checked"] != 0,
            "{}",
            found.summary
        );
        let port = if name == "adder" { "sum[4]" } else { "q[2]" };
        assert_eq!(found.values(port), wanted.values(port));
    }
}

#[test]
fn what_cannot_be_exported_is_refused_or_warned_of() {
    let folder = Folder::new();
    let vhdl = |netlist: &str, stimulus: &str, flags: &[&str]| {
        folder.write("t.v", sky(netlist)).write("t.stim", stimulus);
        folder.slewsim(
            &[
                &["export", "vhdl", "t.v", "--stim", "t.stim", "-o", "out"],
                flags,
            ]
            .concat(),
        )
    };
    let inverter = "module t (input a, output y); not (y, a); endmodule";
    vhdl(inverter, "a=0\nat 1ns force y=0", &[]).refuses(&["cannot force", "`y`"]);
    vhdl(inverter, "a=0", &["--init", "random"]).refuses(&["not at random"]);
    vhdl(
        "module t (inout a); gf180mcu_fd_sc_mcu7t5v0__hold k (a); endmodule",
        "a=0",
        &[],
    )
    .refuses(&["bus keeper"]);
    assert!(!folder.path("out/design.vhd").exists() && !folder.path("out/stimulus.txt").exists());
    assert_eq!(vhdl(inverter, "a=0", &[]).succeeds().stderr, "");
    let shared = vhdl(
        "module t (input a, output y); not (y, a), (y, a); endmodule",
        "a=0",
        &[],
    )
    .succeeds();
    assert!(
        shared.stderr.contains("shared net") && shared.stderr.contains("`y`"),
        "{}",
        shared.stderr
    );
    folder
        .slewsim(&["export", "liberty", "nand9"])
        .refuses(&["matches `nand9`", "nearest: `nand"]);
    folder
        .slewsim(&["export", "sdf", "t.v", "-o", "t.v"])
        .refuses(&["would replace"]);

    folder
        .slewsim(&["export", "liberty", "inv", "-o", "inv.lib"])
        .succeeds();
    folder.write(
        "t.v",
        "module t (input a, output y); inv u (.A(a), .Y(y)); endmodule",
    );
    folder
        .slewsim(&["export", "sdf", "t.v", "--liberty", "inv.lib"])
        .refuses(&["no branches"]);
}
