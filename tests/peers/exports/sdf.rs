use super::{SKY130, errors, figures, sta};
use crate::common::{Folder, Row, layout, project, rows};
use crate::{shared, sky130};

/// Replays the simulated edges of `inputs` on the module `top` in Icarus, with `delays.sdf`, and lists those of `nets`.
fn icarus(
    folder: &Folder,
    files: &[&str],
    top: &str,
    inputs: &[&str],
    edges: &[Row],
    nets: &[&str],
) -> Vec<Row> {
    let mut bench = format!(
        "`timescale 1ps/1fs\nmodule bench;\n{top} dut ();\ninitial $sdf_annotate(\"delays.sdf\", dut);\n"
    );
    for Row {
        time, net, value, ..
    } in edges
        .iter()
        .filter(|row| inputs.contains(&row.net.as_str()))
    {
        bench += &format!("initial #{time} force dut.{net} = 1'b{value};\n");
    }
    for net in nets {
        let name = net.replace('/', ".");
        bench +=
            &format!("always @(dut.{name}) $display(\"%f,{net},%b,0\", $realtime, dut.{name});\n");
    }
    folder.write("bench.v", bench + "endmodule\n");
    folder
        .call(
            "iverilog",
            &[
                &[
                    "-gspecify",
                    "-Ttyp",
                    "-s",
                    "bench",
                    "-o",
                    "bench",
                    "bench.v",
                ],
                files,
            ]
            .concat(),
        )
        .succeeds();
    let run = folder.call("vvp", &["bench"]).succeeds();
    assert!(
        run.stderr.is_empty() && !run.stdout.contains("SDF"),
        "{}{}",
        run.stdout,
        run.stderr
    );
    rows(&format!("time_ps,net,value,slope_ps\n{}", run.stdout))
}

/// The PDK's models, with `specify` blocks, of the cells in a netlist.
fn models(netlist: &str) -> Vec<String> {
    let cells: std::collections::BTreeSet<_> = netlist
        .split_whitespace()
        .filter(|word| word.starts_with(SKY130))
        .collect();
    let path = |cell: &str| {
        let family = cell.split("__").nth(1).unwrap().rsplit_once('_').unwrap().0;
        format!("{}/{SKY130}/cells/{family}/{cell}.timing.v", sky130())
    };
    cells.into_iter().map(path).collect()
}

/// For each launch and each net that it leaves changed: how long the net takes to settle in each list.
fn settling(found: &[Row], wanted: &[Row], launches: &[f64], nets: &[&str]) -> Vec<(f64, f64)> {
    let mut pairs = Vec::new();
    for (i, &launch) in launches.iter().enumerate() {
        let end = launches.get(i + 1).copied().unwrap_or(f64::MAX);
        for net in nets {
            let last = |rows: &[Row], before| {
                rows.iter()
                    .rfind(|row| row.net == *net && row.time < before)
                    .cloned()
                    .unwrap()
            };
            let (found, before, wanted) =
                (last(found, end), last(wanted, launch), last(wanted, end));
            assert_eq!(found.value, wanted.value, "{net} at {end} ps");
            pairs.extend(
                (before.value != wanted.value)
                    .then_some((found.time - launch, wanted.time - launch)),
            );
        }
    }
    pairs
}

#[test]
#[ignore = "needs Icarus and the sky130 PDK"]
fn icarus_settles_near_the_simulated_times() {
    for (case, limit) in [("chain", 3.0), ("adder", 10.0), ("multiplier", 10.0)] {
        let [netlist, wires, stimulus, about] =
            ["netlist.v", "wires.spef", "stimulus.vcd", "case.json"].map(|file| layout(case, file));
        let about: serde_json::Value =
            serde_json::from_str(&std::fs::read_to_string(about).unwrap()).unwrap();
        let nets: Vec<&str> = about["nets"]
            .as_array()
            .unwrap()
            .iter()
            .map(|net| net.as_str().unwrap())
            .collect();
        let launches: Vec<f64> = about["launches_ps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|time| time.as_f64().unwrap())
            .collect();
        let (folder, design) = (
            Folder::new(),
            [netlist.as_str(), "--spef", &wires, "--input-slope", "80ps"],
        );
        folder
            .slewsim(&[&["export", "sdf", "-o", "delays.sdf"], &design[..]].concat())
            .succeeds();
        let until = format!("{}ps", about["until_ps"]);
        let wanted = folder
            .sim_files(&[&design[..], &["--stim", &stimulus, "--until", &until]].concat())
            .rows;
        let inputs: Vec<&str> = wanted
            .iter()
            .map(|row| row.net.as_str())
            .filter(|net| !nets.contains(net))
            .collect();
        let models = models(&std::fs::read_to_string(&netlist).unwrap());
        let files: Vec<&str> = [&netlist]
            .into_iter()
            .chain(&models)
            .map(String::as_str)
            .collect();
        let found = icarus(&folder, &files, case, &inputs, &wanted, &nets);
        assert!(errors(case, &settling(&found, &wanted, &launches, &nets)).0 < limit);
    }
}

#[test]
#[ignore = "needs Icarus"]
fn icarus_finds_instances_by_their_paths_and_takes_clock_and_tristate_delays() {
    let netlist = "module stage (input clk, d, output q); dff \\reg[0]$x (.CLK(clk), .D(d), .Q(q)); endmodule
        module top (input clk, d, en, output q, y); stage s (clk, d, q); tinv t (.A(q), .EN(en), .Y(y)); endmodule";
    let cells = "`timescale 1ns/1ps
        module dff (input CLK, D, output Q); reg IQ; always @(posedge CLK) IQ <= D; buf (Q, IQ);
          specify (posedge CLK => (Q : D)) = (0, 0); endspecify endmodule
        module tinv (input A, EN, output Y); notif1 (Y, A, EN);
          specify (A => Y) = (0, 0); (EN => Y) = (0, 0, 0, 0, 0, 0); endspecify endmodule";
    let stimulus = "clock clk period 40ns\nd=0 en=1\nat 40ns d=1\nat 70ns en=0\nat 80ns d=0\nat 110ns en=1\nat 120ns d=1\nstop 160ns";
    let folder = Folder::new();
    let wanted = folder
        .write("cells.v", cells)
        .sim(netlist, stimulus, &[])
        .passes()
        .rows;
    folder
        .slewsim(&["export", "sdf", "top.v", "-o", "delays.sdf"])
        .succeeds();
    let found = icarus(
        &folder,
        &["cells.v", "top.v"],
        "top",
        &["clk", "d", "en"],
        &wanted,
        &["q", "y"],
    );
    let pairs = settling(
        &found,
        &wanted,
        &[60e3, 70e3, 100e3, 110e3, 140e3],
        &["q", "y"],
    );
    assert!(
        pairs.len() == 7 && errors("flip-flop and tri-state", &pairs).1 < 5.0,
        "{pairs:?}"
    );
}

/// OpenSTA carries the worst slope forward, as the last figure of each triple does. Its own wire model differs from
/// ours, so the design has none where the two are compared. It does not know that inputs are straight ramps.
#[test]
#[ignore = "needs ../shared and OpenSTA"]
fn opensta_takes_every_entry_and_finds_the_delays_that_it_computes_itself() {
    let folder = Folder::new();
    let [gcd, wires] =
        ["v", "spef"].map(|extension| shared(&format!("designs/gcd/gcd_sky130hd.{extension}")));
    folder
        .slewsim(&["export", "liberty", "--lib", SKY130, "-o", "cells.lib"])
        .succeeds();
    let setup = |netlist: &str, top: &str| {
        format!(
            "read_liberty cells.lib\nread_verilog {{{netlist}}}\nlink_design {top}\ncreate_clock -period 10 clk\n\
             set_propagated_clock clk\nset_input_transition 0.066 [all_inputs]\n"
        )
    };
    for (netlist, top, count) in [
        (&gcd, "gcd", 35),
        (&project("stimuli/counter.v"), "counter", 3),
    ] {
        folder
            .slewsim(&["export", "sdf", netlist, "-o", "delays.sdf"])
            .succeeds();
        let needed = |annotate: &str| {
            let script =
                setup(netlist, top) + annotate + "\nreport_checks -group_count 100 -digits 5";
            figures(&sta(&folder, &script), "slack (MET)")
                .into_iter()
                .map(|slack| 1e4 - slack)
                .collect::<Vec<_>>()
        };
        let pairs: Vec<_> = needed("read_sdf -analysis_type single -type sdf_max delays.sdf")
            .into_iter()
            .zip(needed(""))
            .collect();
        assert!(
            pairs.len() == count && errors(top, &pairs).1 < 1.0,
            "{pairs:?}"
        );
    }
    folder
        .slewsim(&["export", "sdf", &gcd, "--spef", &wires, "-o", "delays.sdf"])
        .succeeds();
    let script = "read_sdf delays.sdf\nreport_annotated_delay -cell -net\nreport_annotated_check -setup -hold";
    let printed = sta(&folder, &(setup(&gcd, "gcd") + script));
    for kind in [
        "cell arcs",
        "internal net arcs",
        "cell setup arcs",
        "cell hold arcs",
    ] {
        let counts = printed
            .lines()
            .find_map(|line| line.strip_prefix(kind))
            .unwrap_or_else(|| panic!("{printed}"));
        assert!(
            matches!(counts.split_whitespace().collect::<Vec<_>>()[..], [all, found, "0"] if all == found),
            "{printed}"
        );
    }
}
