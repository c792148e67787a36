//! The exported VHDL branch models, run in GHDL, against `--model paper`.

use std::collections::BTreeMap;

use crate::common::{Folder, Row, Run, layout, library, project, rows, sky};

const SOURCES: [&str; 4] = ["branches.vhd", "cells.vhd", "design.vhd", "bench.vhd"];

/// Exports, and runs the test bench.
fn ghdl(folder: &Folder, args: &[&str]) -> Run {
    folder
        .slewsim(&[&["export", "vhdl", "-o", "."], args].concat())
        .succeeds();
    folder.call(
        "ghdl",
        &[
            &["-c", "--std=08"],
            &SOURCES[..],
            &["-r", "bench", "-gedges=ghdl.csv"],
        ]
        .concat(),
    )
}

fn by_net(rows: &[Row]) -> BTreeMap<&str, Vec<&Row>> {
    let mut nets = BTreeMap::<_, Vec<_>>::new();
    rows.iter()
        .for_each(|row| nets.entry(row.net.as_str()).or_default().push(row));
    nets
}

/// Every net has the same values in both, with times and slopes within 1 ps. Returns the edges.
#[track_caller]
fn agree(folder: &Folder, args: &[&str]) -> Vec<Row> {
    ghdl(folder, args).succeeds();
    let (all, wanted) = (
        rows(&folder.read("ghdl.csv")),
        folder
            .sim_files(&[args, &["--model", "paper"]].concat())
            .rows,
    );
    let (found, wanted) = (by_net(&all), by_net(&wanted));
    assert!(found.keys().eq(wanted.keys()), "{:?}", found.keys());
    let (mut edges, mut worst) = (0, 0.0_f64);
    for (found, wanted) in found.values().zip(wanted.values()) {
        for (found, wanted) in found.iter().zip(wanted) {
            worst = worst
                .max((found.time - wanted.time).abs())
                .max((found.slope - wanted.slope).abs());
            assert!(
                found.value == wanted.value && worst <= 1.0,
                "{args:?}: {found:?}, not {wanted:?}"
            );
        }
        assert_eq!(found.len(), wanted.len(), "{}", wanted[0].net);
        edges += found.len() - 1;
    }
    println!("{}: {edges} edges, worst {worst:.3} ps", args[0]);
    assert!(edges > 0);
    all
}

fn agree_on(netlist: &str, stimulus: &str, args: &[&str]) -> Vec<Row> {
    let folder = Folder::new();
    folder
        .write("top.v", sky(netlist))
        .write("top.stim", stimulus);
    agree(&folder, &[&["top.v", "--stim", "top.stim"], args].concat())
}

#[test]
#[ignore = "needs GHDL"]
fn the_examples_agree() {
    for name in ["chain", "ring", "adder", "counter"] {
        let [netlist, stimulus] =
            ["v", "stim"].map(|extension| project(&format!("stimuli/{name}.{extension}")));
        agree(&Folder::new(), &[&netlist, "--stim", &stimulus]);
    }
}

#[test]
#[ignore = "needs GHDL"]
fn the_papers_chain_of_a_thousand_gates_agrees() {
    let gates: String = (0..1000)
        .map(|i| format!("nand (n{}, n{i}, 1'b1);\n", i + 1))
        .collect();
    for name in ["generic", "sky130_fd_sc_hd"] {
        let netlist = format!("module chain (input n0);\n{gates}endmodule");
        assert_eq!(
            agree_on(
                &netlist,
                "clock n0 period 20ns cycles 2\nstop 2us",
                &["--lib", name]
            )
            .len(),
            5 * 1001
        );
    }
}

#[test]
#[ignore = "needs GHDL"]
fn the_layout_circuits_agree() {
    for case in [
        "chain",
        "ring",
        "pulses",
        "skews",
        "adder",
        "multiplier",
        "mixed",
        "alu",
        "accumulator",
    ] {
        let [netlist, wires, stimulus] =
            ["netlist.v", "wires.spef", "stimulus.vcd"].map(|file| layout(case, file));
        agree(
            &Folder::new(),
            &[
                &netlist,
                "--spef",
                &wires,
                "--stim",
                &stimulus,
                "--input-slope",
                "80ps",
            ],
        );
    }
}

/// Edges come about a slope apart, so they switch branches together, cut pulses short and break setup times.
#[test]
#[ignore = "needs GHDL"]
fn every_cell_agrees_under_random_edges() {
    for (name, init) in [
        ("generic", "0"),
        ("sky130_fd_sc_hd", "1"),
        ("gf180mcu_fd_sc_mcu7t5v0", "0"),
    ] {
        let (library, mut netlist) = (library(name), String::new());
        for (i, (name, cell)) in library["cells"].as_object().unwrap().iter().enumerate() {
            let pins = cell["pins"].as_array().unwrap();
            let net = |(k, pin): (usize, &serde_json::Value)| match pin["role"].as_str().unwrap() {
                "input" => Some(format!("a[{}]", (i + k) % 8)),
                "output" => Some(format!("{name}_{k}")),
                _ => None,
            };
            let nets: Option<Vec<String>> = pins.iter().enumerate().map(net).collect();
            netlist.extend(nets.map(|nets| format!("{name} u{i} ({});\n", nets.join(", "))));
        }
        let (nominal, mut seed) = (
            library["process"]["nominal_slope_ps"].as_f64().unwrap(),
            1_u64,
        );
        let mut draw = |range: u64| {
            seed = seed
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (seed >> 33) % range
        };
        let edge = |_| {
            let [gap, slope] = [draw(2000) + 1, draw(4000) + 200]
                .map(|thousandths| thousandths as f64 * nominal / 1e3);
            format!("after {gap}ps a[{}]={} slope {slope}ps\n", draw(8), draw(2))
        };
        let stimulus = format!("a=0\n{}after 50ns", (0..300).map(edge).collect::<String>());
        agree_on(
            &format!("module t (input [7:0] a);\n{netlist}endmodule"),
            &stimulus,
            &["--init", init],
        );
    }
}

#[test]
#[ignore = "needs GHDL"]
fn unknown_and_floating_values_agree() {
    let netlist = "module t (input a, b, en_n, idle, inout pad, output y, held, open_end, tied);
        sky_nand2_1 g (a, b, y); sky_einvn_1 t (y, en_n, line); sky_inv_1 r (line, held);
        sky_conb_1 c (.HI(high)); sky_nor2_1 n (.A(high), .Y(tied)); sky_inv_1 p (pad, from_pad); endmodule";
    let steps = [
        "a=1", "b=x", "a=0", "a=1", "b=1", "en_n=1", "b=0", "en_n=0", "a=z", "b=1", "a=1", "pad=1",
        "pad=z",
    ];
    let stimulus: String = steps
        .iter()
        .map(|step| format!("after 1ns {step}\n"))
        .collect();
    let found = agree_on(
        netlist,
        &format!("a=0 b=0 en_n=0\n{stimulus}after 1ns"),
        &[],
    );
    assert!("01xz".chars().all(|value| {
        found
            .iter()
            .any(|row| row.net == "line" && row.value == value)
    }));
}

#[test]
#[ignore = "needs GHDL"]
fn names_stay_text() {
    let netlist = r#"module bench (input in, In, input [0:1] signal, input [0:-1] low, output \a"b,c , \µ\x , copy, in_slope);
        wire \=sum , _1_, work, \y; , slope, one = 1'b1;
        nand process (\a"b,c , in, In), PROCESS (\µ\x , signal[0], signal[1]), (\=sum , low[0], low[-1]);
        not (_1_, \=sum ), (work, _1_), (\y; , work), (slope, \y; );
        and (in_slope, slope, one, in, In, signal[1]);
        assign copy = in; endmodule"#;
    let stimulus = "in=0 In=1 signal=1 low=3\nat 9ns in=1 signal=3\nat 19ns low=1\nat 29ns low=3\nat 39ns expect copy=1\nstop 49ns";
    assert!(
        agree_on(netlist, stimulus, &[])
            .iter()
            .any(|row| row.net == r#""a""b,c""#)
    );
}

#[test]
#[ignore = "needs GHDL"]
fn a_shared_net_has_the_expected_values_and_a_miss_fails_the_run() {
    let netlist = "module t (input a, b, en_a, en_b, inout line, output y);
        tinv ta (a, en_a, line); tinv tb (b, en_b, line); inv r (line, y); endmodule";
    let table = "a=0 b=1 en_a=1 en_b=0\ntable en_a en_b line -> line y every 20ns
        1 0 z -> 1 0\n0 1 z -> 0 1\n0 0 z -> z 1\n0 0 1 -> 1 0\n1 1 z -> x x\n1 0 z -> 1 ";
    let folder = Folder::new();
    let run = |last: &str| {
        ghdl(
            folder
                .write("t.v", netlist)
                .write("t.stim", format!("{table}{last}\nend")),
            &["t.v", "--stim", "t.stim"],
        )
    };
    run("0").succeeds();
    folder.sim_files(&["t.v", "--stim", "t.stim"]).passes();
    let missed = run("1");
    assert!(
        missed.status == 1 && missed.stdout.contains("expected 1, found 0: y at t.stim:8"),
        "{}",
        missed.stdout
    );
}

#[test]
#[ignore = "needs GHDL"]
fn every_cell_of_a_library_is_written_on_request() {
    let (folder, [netlist, stimulus]) = (
        Folder::new(),
        ["v", "stim"].map(|end| project(&format!("stimuli/ring.{end}"))),
    );
    ghdl(&folder, &[&netlist, "--stim", &stimulus, "--all-cells"]).succeeds();
    assert_eq!(
        folder.read("cells.vhd").matches("end entity").count(),
        library("sky130_fd_sc_hd")["cells"]
            .as_object()
            .unwrap()
            .len()
    );
    folder
        .call("ghdl", &[&["-a", "--std=08"], &SOURCES[..]].concat())
        .succeeds();
}
