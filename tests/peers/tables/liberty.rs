//! The `liberty` model against OpenSTA.

use super::{CLOCKING, clocking, osu018, sta, stages};
use crate::common::{Folder, assert_near};
use crate::{shared, unzip};

#[test]
#[ignore = "needs OpenSTA and osu018"]
fn a_path_through_every_osu018_cell_has_openstas_times_and_limit() {
    // With the side inputs tied, static timing has one path to report, and no slews to merge.
    let cells = [
        "AND2X1 A Y B=1",
        "AOI21X1 C Y A=0 B=0",
        "AOI22X1 B Y A=1 C=0 D=0",
        "BUFX2 A Y",
        "CLKBUF1 A Y",
        "INVX1 A Y",
        "NAND2X1 B Y A=1",
        "NAND3X1 C Y A=1 B=1",
        "NOR2X1 A Y B=0",
        "NOR3X1 B Y A=0 C=0",
        "OAI21X1 A Y B=0 C=1",
        "OAI22X1 D Y A=1 B=1 C=0",
        "OR2X2 B Y A=0",
        "MUX2X1 A Y B=0 S=1",
        "TBUFX1 A Y EN=1",
        "HAX1 A YC B=1",
        "FAX1 C YC A=1 B=0",
        "INVX8 A Y",
    ];
    let mut netlist = format!(
        "module top (clk, d, q); input clk, d; output q; wire [{}:0] n;\n",
        cells.len()
    );
    for (i, cell) in cells.iter().enumerate() {
        let words: Vec<&str> = cell.split(' ').collect();
        let ties: String = words[3..]
            .iter()
            .map(|tie| format!(", .{})", tie.replace('=', "(1'b")))
            .collect();
        netlist += &format!(
            "{} g{} (.{}(n[{i}]), .{}(n[{}]){ties});\n",
            words[0],
            i + 1,
            words[1],
            words[2],
            i + 1
        );
    }
    netlist += &format!(
        "DFFPOSX1 g0 (.CLK(clk), .D(d), .Q(n[0])); DFFPOSX1 last (.CLK(clk), .D(n[{}]), .Q(q));\nendmodule\n",
        cells.len()
    );
    let (folder, liberty) = (Folder::new(), osu018("lib"));
    folder.write("top.v", &netlist);
    for (edge, level) in [("rise", 1), ("fall", 0)] {
        let report = sta(
            &folder,
            &format!(
                "read_liberty {liberty}\nread_verilog top.v\nlink_design top\ncreate_clock -period 10 clk\nset_propagated_clock clk
                 set_input_transition 0.18 clk\nreport_checks -{edge}_through g0/Q -to last/D -digits 5 -fields {{slew cap}}"
            ),
        );
        let path = stages(&report);
        assert_eq!(path.len(), cells.len() + 1, "{report}");
        let setup = report
            .lines()
            .find(|line| line.contains("library setup time"))
            .unwrap();
        let limit_ns: f64 = setup.split_whitespace().next().unwrap().parse().unwrap();
        // The second clock edge comes 5 ps too soon after the data, and so shows the limit.
        let late = 20_000.0 + path[cells.len()].0 - 1e3 * limit_ns - 5.0;
        let stimulus = format!(
            "slope 300ps\nclk=0 d={}\nat 5ns clk=1\nat 10ns clk=0 d={level}\nat 20ns clk=1\nat 21ns clk=0\nat {late}ps clk=1\nstop 30ns",
            1 - level
        );
        let found = folder.sim(&netlist, &stimulus, &["--liberty", &liberty]);
        for (i, (time, slew, value, _)) in path.into_iter().enumerate() {
            let own = found.edges(&format!("n[{i}]"))[1];
            assert_eq!(own.value, value);
            assert_near(own.time - 20_000.0, time, 0.05);
            assert_near(own.slope * 0.6, slew, 0.05);
        }
        assert_eq!(found.violations(), ["setup"]);
        assert_near(
            found.summary["violations"][0]["limit_ps"].as_f64().unwrap(),
            -1e3 * limit_ns,
            0.05,
        );
    }
}

/// The output pins of the clock tree of `pll_clk`, each with its net.
const TREE: [(&str, &str); 3] = [
    ("clkbuf_0_pll_clk/X", "clknet_0_pll_clk"),
    ("clkbuf_1_0__f_pll_clk/X", "clknet_1_0__leaf_pll_clk"),
    ("clkbuf_1_1__f_pll_clk/X", "clknet_1_1__leaf_pll_clk"),
];

#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn the_clocking_blocks_tree_has_openstas_arrivals() {
    let folder = Folder::new();
    // OpenSTA would add the library's guess at the wires.
    let liberty =
        unzip(&shared("designs/sky130hd_tt.lib.gz")).replace("default_wire_load : \"Small\" ;", "");
    folder
        .write("cells.lib", liberty)
        .write("run.stim", CLOCKING);
    let [netlist, spef, sdf] = ["v", "spef", "sdf"].map(clocking);
    let cases: [(String, &[&str], f64); 4] = [
        (String::new(), &["--liberty", "cells.lib"], 0.0005),
        (
            format!("read_sdf {sdf}"),
            &["--sdf", &sdf, "--sdf-corner", "max"],
            0.0005,
        ),
        (
            format!("read_sdf {sdf}"),
            &[
                "--sdf",
                &sdf,
                "--sdf-corner",
                "max",
                "--liberty",
                "cells.lib",
            ],
            0.0005,
        ),
        // OpenSTA looks up an effective load and fits a waveform to it; here the whole load is looked up.
        (
            format!("read_spef {spef}"),
            &["--spef", &spef, "--liberty", "cells.lib"],
            0.01,
        ),
    ];
    for (annotation, args, tolerance) in cases {
        let arrivals = TREE.map(|(pin, _)| format!("report_arrival {pin}\n"));
        let printed = sta(
            &folder,
            &format!(
                "read_liberty cells.lib\nread_verilog {netlist}\nlink_design caravel_clocking\ncreate_clock -period 20 pll_clk
                 set_propagated_clock pll_clk\nset_input_transition 0.06 [all_inputs]\n{annotation}\nset sta_report_default_digits 5\n{}",
                arrivals.concat()
            ),
        );
        let found = folder.sim_files(
            &[
                &[&*netlist, "--stim", "run.stim", "--input-slope", "100ps"],
                args,
            ]
            .concat(),
        );
        assert_near(found.measured("core"), 60_000.0, 20.0);
        assert_near(found.measured("user"), 80_000.0, 20.0);
        let wanted: Vec<f64> = printed
            .lines()
            .filter_map(|line| {
                line.strip_prefix(" (pll_clk ^) r ")?
                    .split([' ', ':'])
                    .nth(1)?
                    .parse()
                    .ok()
            })
            .collect();
        assert_eq!(wanted.len(), TREE.len(), "{printed}");
        for ((_, net), ns) in TREE.iter().zip(wanted) {
            let own = found.edges(net)[0].time - 10_000.0;
            println!("{args:?} {net}: {own} against {}", 1e3 * ns);
            assert_near(own, 1e3 * ns, tolerance * own);
        }
        assert!(
            found.violations().is_empty(),
            "{args:?}: {}",
            found.summary["violations"][0]
        );
    }
}
