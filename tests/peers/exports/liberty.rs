use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{SKY130, errors, figures, sta};
use crate::common::{Folder, library};
use crate::{shared, unzip};

const LIBRARIES: [&str; 3] = [SKY130, "gf180mcu_fd_sc_mcu7t5v0", "generic"];

fn export(folder: &Folder, name: &str) {
    assert_eq!(
        folder
            .slewsim(&["export", "liberty", "--lib", name, "-o", "cells.lib"])
            .succeeds()
            .stderr,
        ""
    );
}

/// The attributes that say what cells do, by cell, pin and name. Those of `ff` and `latch` groups have no pin.
fn behaviour(text: &str) -> BTreeMap<[String; 3], String> {
    const KEYS: &str = "function three_state clocked_on next_state enable data_in clear preset clear_preset_var1 \
        clear_preset_var2 clock_gating_integrated_cell";
    let (mut cell, mut pin, mut found) = ("", "", BTreeMap::new());
    for line in text.lines() {
        let Some((key, rest)) = line.trim().split_once(' ') else {
            continue;
        };
        let value = rest
            .split('"')
            .nth(1)
            .unwrap_or(rest.trim_matches([' ', ':', ';']));
        match key {
            "cell" => (cell, pin) = (value, ""),
            "pin" => pin = value,
            // A scan cell's description without its scan pins.
            "test_cell" => cell = "",
            _ if KEYS.split(' ').any(|known| known == key) && !cell.is_empty() => {
                let pin = if matches!(key, "function" | "three_state") {
                    pin
                } else {
                    ""
                };
                found.insert([cell, pin, key].map(str::to_owned), value.to_owned());
            }
            _ => {}
        }
    }
    found
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// Whether two sums of products are one function. Any other word is the same only as itself.
fn is_same(a: &str, b: &str) -> bool {
    let names: BTreeSet<&str> = words(a).chain(words(b)).collect();
    (0..1 << names.len()).all(|state| {
        let literal = |text: &str| {
            let name = words(text).next().unwrap();
            let free = || state >> names.iter().position(|known| *known == name).unwrap() & 1 == 1;
            name.parse::<u8>()
                .map_or_else(|_| free(), |level| level == 1)
                != text.contains(['!', '\''])
        };
        let [a, b] = [a, b].map(|sum| {
            sum.split('|')
                .any(|product| product.split('&').all(literal))
        });
        a == b
    })
}

#[test]
#[ignore = "needs ../shared"]
fn functions_and_storage_are_those_of_the_pdks_liberty() {
    let folder = Folder::new();
    export(&folder, SKY130);
    let (ours, cells) = (behaviour(&folder.read("cells.lib")), library(SKY130));
    let mut theirs = behaviour(&unzip(&shared("designs/sky130hd_tt.lib.gz")));
    theirs.retain(|[cell, ..], _| cells["cells"][cell].is_object());
    let differs = |(key, wanted): &(&[String; 3], &String)| {
        !ours.get(*key).is_some_and(|found| is_same(found, wanted))
    };
    let differing: Vec<_> = theirs
        .iter()
        .filter(differs)
        .map(|(key, wanted)| (key, wanted, ours.get(key)))
        .collect();
    assert_eq!(differing, []);
    // The PDK gives its clock gates as state tables, and every other attribute as we do.
    assert!(
        ours.keys()
            .all(|key| theirs.contains_key(key) || key[0].contains("dlclkp"))
    );
    println!("{} attributes", theirs.len());
    assert!(theirs.len() > 600);
}

#[test]
#[ignore = "needs Yosys"]
fn yosys_maps_to_each_library_a_netlist_that_computes_what_its_source_does() {
    let source = "module mac (input clk, rst, en, input [2:0] a, b, output reg [5:0] sum, output reg [2:0] last);
        always @(posedge clk or posedge rst) if (rst) sum <= 0; else if (en) sum <= sum + a * b;
        always @(posedge clk) last <= a ^ b; endmodule";
    let (mut sum, mut rows) = (0, String::new());
    for (a, b, en) in (0..40).map(|i| (i * 5 % 8, i * 3 % 7, u32::from(i % 4 != 0))) {
        sum = (sum + en * a * b) % 64;
        rows += &format!("{a} {b} {en} -> {sum} {}\n", a ^ b);
    }
    for name in LIBRARIES {
        let folder = Folder::new();
        export(&folder, name);
        let script = "read_verilog mac.v; synth -top mac; dfflibmap -liberty cells.lib; abc -liberty cells.lib; \
            opt_clean; select -assert-none t:$_*; write_verilog netlist.v; read_liberty cells.lib; hierarchy -check -top mac";
        folder
            .write("mac.v", source)
            .call("yosys", &["-q", "-p", script])
            .succeeds();
        let start = "clock clk period 100ns\nrst=1 a=0 b=0 en=0\nat 100ns rst=0";
        folder.write(
            "mac.stim",
            format!("{start}\ntable a b en -> sum last every 100ns\n{rows}end"),
        );
        let found = folder
            .sim_files(&["netlist.v", "--stim", "mac.stim"])
            .passes();
        assert_eq!(found.summary["expectations_checked"], 80, "{name}");
    }
}

/// An instance of a cell that passes edges from `from` to `to`, with its other inputs tied. `pick` chooses how.
fn link(name: &str, cell: &Value, [from, to]: [&str; 2], pick: usize) -> Option<String> {
    let pins = cell["pins"].as_array().unwrap();
    let inputs: Vec<_> = pins.iter().filter(|pin| pin["role"] == "input").collect();
    let output = pins.iter().find(|pin| pin["role"] == "output")?;
    let truth = output["truth"]
        .as_str()
        .filter(|truth| !truth.contains('z'))?
        .as_bytes();
    let ways =
        (0..truth.len()).flat_map(|state| (0..inputs.len()).map(move |input| (state, input)));
    let ways: Vec<_> = ways
        .filter(|&(state, input)| truth[state] != truth[state ^ 1 << input])
        .collect();
    let (state, input) = *ways.get(pick % ways.len().max(1))?;
    let net = |i: usize| {
        if i == input {
            from.to_owned()
        } else {
            format!("1'b{}", state >> i & 1)
        }
    };
    let ports = inputs
        .iter()
        .enumerate()
        .map(|(i, pin)| format!(".{}({}), ", pin["name"].as_str().unwrap(), net(i)));
    Some(format!(
        "{name} u_{to} ({}.{}({to}));\n",
        ports.collect::<String>(),
        output["name"].as_str().unwrap()
    ))
}

/// Every combinational cell of a library is in a path of ten, and each net has a wire of a few inputs' weight.
#[test]
#[ignore = "needs OpenSTA"]
fn opensta_finds_the_simulated_delays_of_paths() {
    const LENGTH: usize = 10;
    for name in LIBRARIES {
        let (folder, library) = (Folder::new(), library(name));
        export(&folder, name);
        let (slope, wire) = (
            library["process"]["nominal_slope_ps"].as_f64().unwrap(),
            library["process"]["loads_ff"][1].as_f64().unwrap(),
        );
        let mut cells: Vec<_> = library["cells"]
            .as_object()
            .unwrap()
            .iter()
            .filter(|(name, cell)| link(name, cell, ["a", "y"], 0).is_some())
            .collect();
        let paths = cells.len().div_ceil(LENGTH).max(8);
        let count = cells.len();
        cells = (0..paths * LENGTH)
            .map(|i| cells[(i % LENGTH * paths + i / LENGTH) % count])
            .collect();
        let (mut body, mut loads, mut reports, mut stimulus) =
            (String::new(), String::new(), String::new(), String::new());
        for (i, (name, cell)) in cells.into_iter().enumerate() {
            let from = if i % LENGTH == 0 {
                "a".to_owned()
            } else {
                format!("n{}", i - 1)
            };
            let load = wire * (0.5 + (i * 7 % 5) as f64 / 2.0);
            body += &link(name, cell, [&from, &format!("n{i}")], i * 13).unwrap();
            loads += &format!("set_load {} n{i}\n", load / 1e3);
            stimulus += &format!("load n{i} {load}fF\n");
        }
        let nets: Vec<String> = (0..paths * LENGTH).map(|i| format!("n{i}")).collect();
        let found = folder.sim(
            &format!(
                "module t (a, {0});\ninput a;\noutput {0};\n{body}endmodule",
                nets.join(", ")
            ),
            &format!("{stimulus}a=0\nat 1us a=1\nat 2us a=0\nstop 3us"),
            &[],
        );
        let mut simulated = Vec::new();
        for end in nets.iter().skip(LENGTH - 1).step_by(LENGTH) {
            for (way, edge) in ["rise", "fall"].iter().zip(found.edges(end)) {
                reports +=
                    &format!("report_checks -unconstrained -{way}_from a -to {end} -digits 5\n");
                simulated.push(edge.time % 1e6);
            }
        }
        let setup = format!(
            "read_liberty cells.lib\nread_verilog top.v\nlink_design t\nset_input_transition {} a\n",
            slope * 0.6e-3
        );
        let reported = figures(
            &sta(&folder, &format!("{setup}{loads}{reports}")),
            "data arrival time",
        );
        assert_eq!((reported.len(), simulated.len()), (2 * paths, 2 * paths));
        let (mean, worst) = errors(
            name,
            &reported.into_iter().zip(simulated).collect::<Vec<_>>(),
        );
        assert!(mean < 2.0 && worst < 5.0);
    }
}

/// The least period that OpenSTA allows between two flip-flops is the one at which simulation starts to fail.
#[test]
#[ignore = "needs OpenSTA"]
fn opensta_finds_the_period_at_which_setup_fails() {
    let netlist = "module t (clk, rst_n, q); input clk, rst_n; output q; wire d;
        sky_dfrtp_1 ff (.CLK(clk), .RESET_B(rst_n), .D(d), .Q(q)); sky_inv_1 u (.A(q), .Y(d)); endmodule";
    let folder = Folder::new();
    folder.write("top.v", crate::common::sky(netlist));
    folder
        .slewsim(&[
            "export",
            "liberty",
            "--lib",
            SKY130,
            "dfrtp_1",
            "inv_1",
            "-o",
            "cells.lib",
        ])
        .succeeds();
    let script = "read_liberty cells.lib\nread_verilog top.v\nlink_design t\ncreate_clock -period 2 clk\n\
        set_clock_transition 0.066 clk\nset_load 0.02 q\nreport_checks -to ff/D -digits 5";
    let period = 2000.0 - figures(&sta(&folder, script), "slack (MET)")[0];
    let run = |share: f64| {
        let stimulus = format!(
            "load q 20fF\nrst_n=0 clk=0\nat 2ns rst_n=1\nat 4ns clock clk period {}ps\nstop 10ns",
            period * share
        );
        folder.sim(netlist, &stimulus, &[])
    };
    run(1.03).passes();
    assert!(run(0.97).violations().contains(&"setup"));
}
