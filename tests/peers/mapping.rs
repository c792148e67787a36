//! `map` and `size` on the ISCAS and EPFL circuits: proved by ABC, read by Yosys, and judged by OpenSTA.

#[path = "../../benches/mapping/contest.rs"]
#[allow(dead_code, reason = "times are for the benchmark")]
mod contest;

use crate::common::Folder;
use crate::{shared, unzip};

fn with_library() -> Folder {
    let folder = Folder::new();
    folder.write("cells.lib", unzip(&shared("designs/sky130hd_tt.lib.gz")));
    folder
}

fn abc(folder: &Folder, script: &str) -> String {
    folder
        .call("berkeley-abc", &["-c", script])
        .succeeds()
        .stdout
}

fn is_equivalent(folder: &Folder, circuit: &str, netlist: &str) -> bool {
    abc(
        folder,
        &format!("read_lib cells.lib; read -m {netlist}; strash; cec {circuit}"),
    )
    .contains("Networks are equivalent")
}

#[test]
#[ignore = "needs ../shared, ABC, Yosys and OpenSTA"]
fn the_benchmarks_stay_equivalent_and_are_faster_than_abc_makes_them() {
    let iscas = ["c17", "c432", "c880", "c1908", "c6288", "c7552"]
        .map(|name| ("iscas", format!("{name}.bench")));
    let epfl = ["adder", "ctrl", "sin"].map(|name| ("epfl", format!("{name}.blif")));
    let folder = with_library();
    let contest = |(set, name): (&str, String)| {
        let entries = contest::run(
            &folder.path(""),
            shared(&format!("designs/{set}/{name}")).as_ref(),
        );
        // In c7552 an input is listed as an output too, which Verilog cannot say.
        folder.write(&name, folder.read(&name).replace("OUTPUT(241)", ""));
        for netlist in ["mapped.v", "sized.v"] {
            assert!(is_equivalent(&folder, &name, netlist), "{name}: {netlist}");
        }
        let script = "read_liberty -lib cells.lib; read_verilog sized.v; hierarchy -check -auto-top; check -assert";
        folder.call("yosys", &["-q", "-p", script]).succeeds();
        entries
    };
    let entries: Vec<_> = iscas.into_iter().chain(epfl).map(contest).collect();
    let (delay, area) = (
        contest::mean_ratio(&entries, |own| own.delay_ps),
        contest::mean_ratio(&entries, |own| own.area),
    );
    assert!(
        delay <= 1.0 && area <= 1.25,
        "{delay} times ABC's delay at {area} times its area"
    );

    folder.write(
        "broken.v",
        folder.read("sized.v").replacen("__nand2_", "__nor2_", 20),
    );
    assert!(!is_equivalent(&folder, "sin.blif", "broken.v"));
}

/// A flip-flop is named after its output, so each can be cut into an input and an output of the logic.
#[test]
#[ignore = "needs ../shared, ABC and Yosys"]
fn sequential_benchmarks_stay_equivalent() {
    let folder = with_library();
    for name in ["s27", "s298", "s5378", "s38417"] {
        let circuit =
            std::fs::read_to_string(shared(&format!("designs/iscas/{name}.bench"))).unwrap();
        folder.write("top.bench", &circuit);
        for [command, from, to] in [
            ["map", "top.bench", "mapped.v"],
            ["size", "mapped.v", "sized.v"],
        ] {
            folder
                .slewsim(&[command, from, "--liberty", "cells.lib", "-o", to])
                .succeeds();
        }
        let (mut cut, mut stored) = (String::new(), Vec::new());
        for line in circuit.lines() {
            match line.split_once(" = DFF") {
                Some((q, d)) => {
                    cut += &format!("INPUT({q})\nOUTPUT(next_{q})\nnext_{q} = BUFF{d}\n")
                }
                None => cut += &format!("{line}\n"),
            }
        }
        let sized = folder.read("sized.v");
        let (mut ports, mut logic) = (String::new(), String::new());
        for line in sized
            .lines()
            .skip(1)
            .filter(|line| line.trim() != "input clk;")
        {
            let pin = |name: &str| {
                line.split(name)
                    .nth(1)
                    .and_then(|rest| rest.split(')').next())
            };
            match (pin(".D("), pin(".Q(")) {
                (Some(d), Some(net)) => {
                    let q = line
                        .split_whitespace()
                        .nth(1)
                        .unwrap()
                        .trim_end_matches("_g");
                    logic.extend((net != q).then(|| format!("assign {net} = {q};\n")));
                    ports += &format!("input {q};\noutput next_{q};\n");
                    logic += &format!("assign next_{q} = {d};\n");
                    stored.push(format!("{q}, next_{q}"));
                }
                _ => logic += &format!("{line}\n"),
            }
        }
        let header = sized
            .lines()
            .next()
            .unwrap()
            .replace("clk", &stored.join(", "));
        folder
            .write("cut.bench", cut)
            .write("cut.v", format!("{header}\n{ports}{logic}"));
        assert!(
            !stored.is_empty() && is_equivalent(&folder, "cut.bench", "cut.v"),
            "{name}"
        );
    }
}
