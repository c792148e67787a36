//! The logic that decomposition finds, against the PDK's own descriptions of its cells.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::common::{Folder, library};
use crate::{shared, sky130, unzip};

/// Each cell's inputs, its outputs, and whether it stores anything.
fn cells() -> BTreeMap<String, (Vec<String>, Vec<String>, bool)> {
    let library = library("sky130_fd_sc_hd");
    let describe = |(name, cell): (&String, &Value)| {
        let pins = |role: &str| {
            cell["pins"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|pin| pin["role"] == role)
                .map(|pin| pin["name"].as_str().unwrap().to_owned())
                .collect()
        };
        (
            name.clone(),
            (pins("input"), pins("output"), cell["checks"].is_array()),
        )
    };
    library["cells"]
        .as_object()
        .unwrap()
        .iter()
        .map(describe)
        .collect()
}

/// Evaluates a sum of products, which is how this Liberty file writes every function.
fn holds(function: &str, value: impl Fn(&str) -> bool) -> bool {
    let literal = |text: &str| match text.trim_matches([' ', '(', ')']) {
        constant @ ("0" | "1") => constant == "1",
        name => value(name.trim_matches(['!', '\''])) != name.contains(['!', '\'']),
    };
    function
        .split('|')
        .any(|product| product.split('&').all(literal))
}

#[test]
#[ignore = "needs ../shared"]
fn every_combinational_cell_has_its_liberty_function() {
    let liberty = unzip(&shared("designs/sky130hd_tt.lib.gz"));
    let (mut cell, mut pin, mut attributes) = ("", "", BTreeMap::new());
    for (key, text) in liberty
        .lines()
        .filter_map(|line| Some((line.split_whitespace().next()?, line.split('"').nth(1)?)))
    {
        match key {
            "cell" => cell = text,
            "pin" => pin = text,
            "function" | "three_state" => drop(attributes.insert((cell, pin, key), text)),
            _ => {}
        }
    }
    let (mut instances, mut expected, mut compared) = (String::new(), vec![String::new(); 64], 0);
    for (name, (inputs, outputs, _)) in cells()
        .iter()
        .filter(|(_, (_, outputs, stores))| !stores && !outputs.is_empty())
    {
        let mut pins: Vec<String> = inputs
            .iter()
            .enumerate()
            .map(|(i, pin)| format!(".{pin}(a[{i}])"))
            .collect();
        for output in outputs {
            pins.push(format!(".{output}({name}_{output})"));
            let attribute = |key| attributes.get(&(name.as_str(), output.as_str(), key));
            let function = attribute("function").unwrap_or_else(|| panic!("{name} {output}"));
            for (code, line) in expected.iter_mut().enumerate() {
                let value = |pin: &str| {
                    code >> inputs.iter().position(|known| known == pin).unwrap() & 1 == 1
                };
                let floats =
                    attribute("three_state").is_some_and(|condition| holds(condition, value));
                *line += &format!(
                    " {name}_{output}={}",
                    if floats {
                        'z'
                    } else {
                        ['0', '1'][usize::from(holds(function, value))]
                    }
                );
            }
        }
        instances += &format!("{name} u_{name} ({});\n", pins.join(", "));
        compared += 1;
    }
    // Each state is reached from the one before, and again from nothing known.
    let step = |(code, line): (usize, &String)| {
        format!(
            "a={code}\nafter 5ns expect{line}\nafter 1ns a=x\nafter 5ns a={code}\nafter 5ns expect{line}\nafter 1ns\n"
        )
    };
    let stimulus: String = expected.iter().enumerate().map(step).collect();
    let file = shared("designs/sky130hd_tt.lib.gz");
    for args in [
        ["--model", "branch"],
        ["--model", "paper"],
        ["--model", "simple"],
        ["--liberty", &file],
    ] {
        Folder::new()
            .sim(
                &format!("module t (input [5:0] a);\n{instances}endmodule"),
                &stimulus,
                &args,
            )
            .passes();
    }
    assert_eq!(compared, 340);
}

#[test]
#[ignore = "needs ../shared, Icarus and the sky130 PDK"]
fn every_sequential_cell_follows_its_verilog_model() {
    const STEPS: usize = 4000;
    let cells: Vec<_> = cells()
        .into_iter()
        .filter(|(_, (.., stores))| *stores)
        .collect();
    let pins: Vec<&String> = cells
        .iter()
        .flat_map(|(_, (inputs, ..))| inputs)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .collect();
    let (mut netlist, mut models, mut outputs) = (String::new(), Vec::new(), Vec::new());
    for (name, (inputs, own, _)) in &cells {
        let inputs = inputs.iter().map(|pin| format!(".{pin}({pin})"));
        let all: Vec<String> = inputs
            .chain(own.iter().map(|pin| format!(".{pin}({name}_{pin})")))
            .collect();
        outputs.extend(own.iter().map(|pin| format!("{name}_{pin}")));
        netlist += &format!("{name} u_{name} ({});\n", all.join(", "));
        let family = name.split("__").nth(1).unwrap().rsplit_once('_').unwrap().0;
        models.push(format!(
            "{}/sky130_fd_sc_hd/cells/{family}/{name}.functional.v",
            sky130()
        ));
    }
    let (names, nets) = (
        pins.iter()
            .map(|pin| pin.as_str())
            .collect::<Vec<_>>()
            .join(", "),
        outputs.join(", "),
    );

    // One pin moves at each step. Sets and resets are active for a small part of the time.
    let (mut seed, mut levels, mut moves) = (1_u64, vec![false; pins.len()], Vec::new());
    while moves.len() < STEPS {
        seed = seed
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        let pin = (seed >> 40) as usize % pins.len();
        if !(pins[pin].ends_with("SET_B") && levels[pin]) || (seed >> 32) % 5 == 0 {
            levels[pin] = !levels[pin];
            moves.push(format!("{}={}", pins[pin], u8::from(levels[pin])));
        }
    }
    let start: String = pins.iter().map(|pin| format!("{pin}=0; ")).collect();
    let steps: String = moves
        .iter()
        .map(|step| format!("#5 {step}; #5 $display(\"%b\", {{{nets}}});\n"))
        .collect();
    let folder = Folder::new();
    folder.write("bench.v", format!("`timescale 1ns/1ps\nmodule bench; reg {names}; wire {nets};\n{netlist}initial begin {start}\n{steps}end endmodule"));
    let include = format!("-I{}/sky130_fd_sc_hd/cells/inv", sky130());
    let args = ["-DUNIT_DELAY=#1", &include, "-o", "bench", "bench.v"]
        .into_iter()
        .chain(models.iter().map(String::as_str));
    folder
        .call("iverilog", &args.collect::<Vec<_>>())
        .succeeds();
    let printed = folder.call("vvp", &["bench"]).succeeds().stdout;

    let step = |(step, line): (&String, &str)| {
        let known = outputs
            .iter()
            .zip(line.chars())
            .filter(|(_, value)| *value != 'x');
        format!(
            "after 5ns {step}\nafter 5ns expect {step}{}\n",
            known
                .map(|(net, value)| format!(" {net}={value}"))
                .collect::<String>()
        )
    };
    let stimulus = start.replace(';', "")
        + "\n"
        + &moves
            .iter()
            .zip(printed.lines())
            .map(step)
            .collect::<String>();
    // With an SDF file the branches take no time, and a Liberty file gives the logic in their place.
    let liberty = shared("designs/sky130hd_tt.lib.gz");
    let devices: String = cells
        .iter()
        .map(|(name, _)| {
            format!("(CELL (CELLTYPE \"{name}\") (INSTANCE *) (DELAY (ABSOLUTE (DEVICE (0.3)))))")
        })
        .collect();
    folder.write("all.sdf", format!("(DELAYFILE {devices})"));
    for args in [&[][..], &["--sdf", "all.sdf"], &["--liberty", &liberty]] {
        let found = folder.sim(
            &format!("module t (input {names});\n{netlist}endmodule"),
            &stimulus,
            args,
        );
        assert!(
            found.run.status == 0,
            "{args:?}: {}",
            serde_json::json!([found.summary["misses"][0], found.summary["violations"][0]])
        );
        assert!(
            cells.len() == 69
                && found.summary["expectations_checked"].as_u64().unwrap()
                    > (STEPS * outputs.len()) as u64 * 9 / 10
        );
    }
}

#[test]
#[ignore = "needs ../shared and Yosys"]
fn a_netlist_from_yosys_computes_what_its_source_does() {
    let source = "module add #(parameter W = 4) (input [W-1:0] a, b, output [W-1:0] y); assign y = a + b; endmodule
        module mac (input clk, rst, input [3:0] a, b, output reg [7:0] sum, output [3:0] tag);
          wire [7:0] next, product = a * b; add #(8) u (sum, product, next); assign tag = {2'b10, a[1:0]};
          always @(posedge clk or posedge rst) if (rst) sum <= 0; else sum <= next;
        endmodule";
    let folder = Folder::new();
    folder
        .write("mac.v", source)
        .write("cells.lib", unzip(&shared("designs/sky130hd_tt.lib.gz")));
    let (mut sum, mut rows) = (0, String::new());
    for (a, b) in (0..60).map(|i| (i * 7 % 16, i * 11 % 13)) {
        sum = (sum + a * b) % 256;
        rows += &format!("{a} {b} -> {sum} {}\n", 8 + a % 4);
    }
    folder.write(
        "mac.stim",
        format!("clock clk period 10ns\nrst=1 a=0 b=0\nat 10ns rst=0\ntable a b -> sum tag every 10ns\n{rows}end"),
    );
    for flatten in ["", "-flatten"] {
        let script = format!(
            "read_verilog mac.v; synth {flatten} -top mac; dfflibmap -liberty cells.lib; abc -liberty cells.lib; opt_clean; write_verilog netlist.v"
        );
        folder.call("yosys", &["-q", "-p", &script]).succeeds();
        assert_eq!(
            folder
                .sim_files(&["netlist.v", "--stim", "mac.stim"])
                .passes()
                .summary["expectations_checked"],
            120
        );
    }
}
