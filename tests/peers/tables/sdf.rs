//! The `sdf` model against Icarus, and on public SDF files.

use std::collections::{BTreeMap, BTreeSet};

use super::{clocking, osu018, sta, stages};
use crate::common::{Folder, Sim};
use crate::{shared, sky130};

/// Each net's values from some time on, with their times in picoseconds.
type Waves = BTreeMap<String, Vec<(f64, char)>>;

/// Runs `bench.v`, which dumps `bench.dut` to `dump.vcd` in femtoseconds, and gives the nets of one bit.
fn icarus(folder: &Folder, args: &[&str], since_ps: f64) -> Waves {
    folder
        .call(
            "iverilog",
            &[&["-gspecify", "-Tmax", "-o", "bench", "bench.v"], args].concat(),
        )
        .succeeds();
    let printed = folder.call("vvp", &["bench"]).succeeds().stdout;
    assert!(
        !printed.contains("ERROR") && !printed.contains("Unable") && !printed.contains("Cannot"),
        "{printed}"
    );
    let text = folder.read("dump.vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    let variables = header
        .find_scope(&["bench", "dut"])
        .unwrap()
        .items
        .iter()
        .filter_map(|item| match item {
            vcd::ScopeItem::Var(var) if var.size == 1 => {
                Some((var.code, var.reference.trim_start_matches('\\').to_owned()))
            }
            _ => None,
        });
    let (names, mut now): (Vec<_>, _) = (variables.collect(), 0.0);
    let mut waves: Waves = names
        .iter()
        .map(|(_, name)| (name.clone(), Vec::new()))
        .collect();
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(fs) => now = fs as f64 / 1e3,
            vcd::Command::ChangeScalar(code, value) if now >= since_ps => {
                for (_, name) in names.iter().filter(|known| known.0 == code) {
                    waves
                        .get_mut(name)
                        .unwrap()
                        .push((now, value.to_string().parse().unwrap()));
                }
            }
            _ => {}
        }
    }
    waves
}

/// How many edges Icarus has on the nets that both show, and how many of either lack a twin within 10 fs.
///
/// Some do in glitching logic: Icarus keeps the time of an edge that a second input edge has cancelled, and a third
/// then gets out at that time, sooner than its own path allows.
fn disagreement(found: &Sim, wanted: &Waves, since_ps: f64) -> (usize, usize) {
    let mut ours = Waves::new();
    for row in &found.rows {
        ours.entry(row.net.clone())
            .or_default()
            .extend((row.time >= since_ps).then_some((row.time, row.value)));
    }
    let lonely = |these: &[(f64, char)], those: &[(f64, char)]| {
        these
            .iter()
            .filter(|a| {
                !those
                    .iter()
                    .any(|b| a.1 == b.1 && (a.0 - b.0).abs() <= 0.01)
            })
            .count()
    };
    let pairs = wanted
        .iter()
        .filter_map(|(net, theirs)| Some((theirs, ours.get(net)?)));
    pairs.fold((0, 0), |sum, (a, b)| {
        (sum.0 + a.len(), sum.1 + lonely(a, b) + lonely(b, a))
    })
}

#[test]
#[ignore = "needs Yosys, OpenSTA, Icarus and osu018"]
fn an_osu018_design_with_openstas_sdf_has_the_edges_of_icarus() {
    let (folder, liberty) = (Folder::new(), osu018("lib"));
    folder.write(
        "mac.v",
        "module mac (input clk, rst, input [3:0] a, b, output reg [7:0] sum);
         always @(posedge clk or posedge rst) if (rst) sum <= 0; else sum <= sum + a * b; endmodule",
    );
    let script = format!(
        "read_verilog mac.v; synth; dfflibmap -liberty {liberty}; abc -liberty {liberty}; splitnets; opt_clean -purge; write_verilog -noattr top.v"
    );
    folder.call("yosys", &["-q", "-p", &script]).succeeds();
    let report = sta(
        &folder,
        &format!(
            "read_liberty {liberty}\nread_verilog top.v\nlink_design mac\ncreate_clock -period 10 clk\nset_propagated_clock clk
             set_input_delay -clock clk 0 {{a* b*}}\nset_input_transition 0.06 [all_inputs]\nwrite_sdf -digits 4 top.sdf
             report_checks -digits 5 -fields {{slew cap}}"
        ),
    );
    // The library's models round to 10 ps, and Icarus reads no `min::max`.
    folder.write(
        "cells.v",
        std::fs::read_to_string(osu018("v"))
            .unwrap()
            .replace("1ns/10ps", "1ns/1fs"),
    );
    folder.write("icarus.sdf", folder.read("top.sdf").replace("::", ":0:"));
    folder.write(
        "bench.v",
        "`timescale 1ns/1fs\nmodule bench; reg clk = 0, rst = 1; reg [3:0] a = 0, b = 0; wire [7:0] sum; integer seed = 1;
         mac dut (.clk(clk), .rst(rst), .a(a), .b(b), .sum(sum));
         initial begin $sdf_annotate(\"icarus.sdf\", dut); $dumpfile(\"dump.vcd\"); $dumpvars(1, dut); #5 rst = 0;
           repeat (200) begin #5 clk = 1; #5 {clk, a, b} = $random(seed) & 255; end #5 $finish; end endmodule",
    );
    let wanted = icarus(&folder, &["cells.v", "top.v"], 5000.0);
    let run = |args: &[&str]| {
        folder
            .sim_files(
                &[
                    &[
                        "top.v",
                        "--stim",
                        "dump.vcd",
                        "--liberty",
                        &liberty,
                        "--input-slope",
                        "100ps",
                    ],
                    args,
                ]
                .concat(),
            )
            .passes()
    };
    let fixed = run(&["--sdf", "top.sdf", "--sdf-corner", "max"]);
    for part in fixed.summary["annotated"].as_object().unwrap().values() {
        assert!(part[0] == part[1] && part[0] != 0, "{}", fixed.run.stderr);
    }
    let (edges, lonely) = disagreement(&fixed, &wanted, 5000.0);
    println!("osu018 with SDF: {edges} edges in Icarus, {lonely} without a twin");
    assert!(
        edges > 10_000 && lonely * 100 < edges * 3,
        "{lonely} of {edges}"
    );

    // With live slopes the sums are the same, and nothing comes later than static timing allows.
    let live = run(&[]);
    for net in (0..8).map(|bit| format!("sum[{bit}]")) {
        assert_eq!(live.values(&net), fixed.values(&net));
    }
    let latest = live
        .rows
        .iter()
        .map(|row| row.time % 5000.0)
        .fold(0.0, f64::max);
    let bound = stages(&report).last().unwrap().0;
    assert!(
        latest <= bound && latest > 0.7 * bound,
        "{latest} against {bound}"
    );
}

#[test]
#[ignore = "needs ../shared, Icarus and the sky130 PDK"]
fn the_clocking_block_with_its_sdf_has_the_edges_of_icarus() {
    // Icarus 11 has no wire delays, and cannot run the PDK's timing models. So the wires are left out, and each
    // functional model is given the paths that the file names. Nor does it find an instance with a dot in its name.
    let whole = std::fs::read_to_string(clocking("sdf"))
        .unwrap()
        .replace("\\.out", "_out");
    let (mut cell, mut paths) = ("", BTreeMap::<&str, BTreeSet<String>>::new());
    for words in whole.lines().map(|line| {
        line.split([' ', '"'])
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
    }) {
        match words[..] {
            ["(CELLTYPE", name, ..] => cell = name,
            ["(IOPATH", from, to, ..] => paths
                .entry(cell)
                .or_default()
                .extend([format!("({from} => {to}) = (0, 0);")]),
            _ => {}
        }
    }
    let folder = Folder::new();
    let netlist = std::fs::read_to_string(clocking("v"))
        .unwrap()
        .replace("divider.out ", "divider_out ")
        .replace("divider2.out ", "divider2_out ");
    let used: BTreeSet<&str> = netlist
        .split_whitespace()
        .filter(|word| word.starts_with("sky130_fd"))
        .collect();
    let mut models =
        "module sky130_ef_sc_hd__decap_12 (input VPWR, VGND, VPB, VNB); endmodule\n".to_owned();
    for name in used {
        let family = name.split("__").nth(1).unwrap().rsplit_once('_').unwrap().0;
        let text = std::fs::read_to_string(format!(
            "{}/sky130_fd_sc_hd/cells/{family}/{name}.functional.pp.v",
            sky130()
        ))
        .unwrap();
        let own: String = paths.remove(name).into_iter().flatten().collect();
        models += &text
            .replace("endmodule", &format!("specify {own} endspecify endmodule"))
            .replace("1ns / 1ps", "1ns / 1fs");
    }
    let is_wire = |line: &&str| line.contains("INTERCONNECT");
    let (head, cells) = whole.split_once(" (CELL\n").unwrap();
    let sdf = format!("{head} (CELL\n{}", cells.split_once(" (CELL\n").unwrap().1);
    assert!(!sdf.lines().any(|line| is_wire(&line)));
    folder.write("top.v", &netlist).write("cells.v", models).write("paths.sdf", sdf).write(
        "bench.v",
        "`timescale 1ns/1fs\nmodule bench; reg pll = 0, pll90 = 0, ext = 0, resetb = 0; reg [2:0] sel = 3, sel2 = 4;
         supply1 high; supply0 low;
         caravel_clocking dut (.pll_clk(pll), .pll_clk90(pll90), .ext_clk(ext), .resetb(resetb), .porb(high), .sel(sel),
           .sel2(sel2), .ext_reset(low), .ext_clk_sel(low), .VPWR(high), .VGND(low));
         always #10 pll = !pll; always #55 ext = !ext; initial #5 forever #10 pll90 = !pll90;
         initial begin $sdf_annotate(\"paths.sdf\", dut); $dumpfile(\"dump.vcd\"); $dumpvars(1, dut);
           #3 resetb = 1; #300 resetb = 0; #300 resetb = 1; #2000 sel = 5; sel2 = 7; #2000 sel = 2; #2001 $finish; end endmodule",
    );
    let include = format!("-I{}/sky130_fd_sc_hd/cells/inv", sky130());
    let wanted = icarus(
        &folder,
        &["-DUNIT_DELAY=", &include, "cells.v", "top.v"],
        1e6,
    );
    let liberty = shared("designs/sky130hd_tt.lib.gz");
    for library in [&[][..], &["--liberty", &liberty]] {
        let found = folder.sim_files(
            &[
                &[
                    "top.v",
                    "--stim",
                    "dump.vcd",
                    "--sdf",
                    "paths.sdf",
                    "--sdf-corner",
                    "max",
                ],
                library,
            ]
            .concat(),
        );
        let (edges, lonely) = disagreement(&found, &wanted, 1e6);
        println!("caravel_clocking {library:?}: {edges} edges in Icarus, {lonely} without a twin");
        assert!(
            edges > 10_000 && lonely * 100 < edges,
            "{lonely} of {edges}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_entry_of_the_public_sdf_files_finds_its_place() {
    for design in [
        "caravel_clocking/caravel_clocking",
        "gf180_clocking/caravel_clocking",
        "digital_pll/digital_pll",
    ] {
        let [netlist, sdf] =
            ["v", "sdf"].map(|extension| shared(&format!("designs/{design}.{extension}")));
        let found = Folder::new()
            .write("run.stim", "stop 1ns")
            .sim_files(&[&netlist, "--stim", "run.stim", "--sdf", &sdf]);
        let text = std::fs::read_to_string(&sdf).unwrap();
        let count = |words: &[&str]| {
            words
                .iter()
                .map(|word| text.matches(&format!("({word} ")).count())
                .sum::<usize>()
        };
        let checks = count(&["SETUP", "HOLD", "RECOVERY", "REMOVAL", "WIDTH", "PERIOD"]);
        for (part, count) in [
            ("paths", count(&["IOPATH"])),
            ("wires", count(&["INTERCONNECT"])),
            ("checks", checks),
        ] {
            assert_eq!(
                found.summary["annotated"][part],
                serde_json::json!([count, count]),
                "{design}: {}",
                found.run.stderr
            );
        }
    }
}
