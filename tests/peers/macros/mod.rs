//! Random macros under every model, with OpenSTA as the judge of static timing. `SEEDS=30` runs more.
//!
//! Of the first 100 seeds, only the 31st differs. There OpenSTA 2.0.17 puts 645 ps on a path for an arc to which its own
//! `report_dcalc` gives 633 ps, as `sta` does.

mod generate;
mod opensta;
mod public;

use self::generate::{Macro, Port, standard_cells};
use crate::common::{Folder, Sim};
use crate::random::Dice;

const SDC: &str = "create_clock -name ck -period 10 [get_ports ck]
    set_input_delay 1 -clock ck [get_ports {en oe pad d*}]
    set_output_delay 1 -clock ck [all_outputs]
    set_input_transition 0.1 [all_inputs]
    set_load 0.01 [all_outputs]\n";
const CYCLE_PS: usize = 100_000;
const CYCLES: usize = 4;

/// The same file with every figure half as large again, so that only a tool that reads it can agree.
fn stretched(sdf: &str) -> String {
    let (header, cells) = sdf.split_at(sdf.find("(CELL").unwrap());
    let stretch = |piece: &str| {
        let (word, mark) = piece.split_at(piece.len() - 1);
        match word.parse::<f64>() {
            Ok(figure) => format!("{:.6}{mark}", 1.5 * figure),
            Err(_) => piece.to_owned(),
        }
    };
    let cells: String = cells
        .split_inclusive(['(', ':', ')'])
        .map(stretch)
        .collect();
    // OpenSTA writes two delays for an enable, and reads only the fourth and the sixth.
    let spelt_out = |line: &str| match line.split_once("(IOPATH OE PAD ") {
        Some((_, pair)) => {
            let (rise, fall) = pair
                .trim_end()
                .strip_suffix(')')
                .unwrap()
                .split_once(' ')
                .unwrap();
            format!("(IOPATH OE PAD {rise} {fall} {rise} {rise} {fall} {fall})\n")
        }
        None => format!("{line}\n"),
    };
    header.to_owned() + &String::from_iter(cells.lines().map(spelt_out))
}

/// Random words for the ports in each cycle. The model numbers its outputs downwards, whatever the Liberty file does.
/// Returns the VCD, and each output's last word. `d0[0]` changes 260 ps before the clock's last rise.
fn recording(block: &Macro, dice: &mut Dice) -> (String, Vec<String>) {
    let variable = |port: &Port, name: &str| {
        format!(
            "$var wire {} {} {name} [{}:0] $end\n",
            port.width,
            port.name,
            port.width - 1
        )
    };
    let mut text = String::from("$timescale 1ps $end $scope module top $end\n");
    for name in ["ck", "en", "oe", "pad"] {
        text += &format!("$var wire 1 {name} {name} $end\n");
    }
    text.extend(
        block
            .inputs
            .iter()
            .map(|port| variable(port, &port.name.to_lowercase())),
    );
    text += "$scope module u $end\n";
    text.extend(block.outputs.iter().map(|port| variable(port, &port.name)));
    text += "$upscope $end $upscope $end $enddefinitions $end\n#0 0ck 1en 0oe 1pad\n";
    let mut words = Vec::new();
    for cycle in 0..CYCLES {
        let at = |ps: usize| format!("#{}", cycle * CYCLE_PS + ps);
        let ports = || block.inputs.iter().chain(&block.outputs);
        words = ports()
            .map(|port| String::from_iter((0..port.width).map(|_| dice.pick(&["0", "1"]))))
            .collect();
        text += &at(if cycle == 0 { 0 } else { 10_000 });
        text.extend(
            ports()
                .zip(&words)
                .map(|(port, word)| format!(" b{word} {}", port.name)),
        );
        if cycle == CYCLES - 1 {
            let (rest, last) = words[0].split_at(words[0].len() - 1);
            text += &format!("\n{} b{rest}{} D0", at(39_740), u8::from(last == "0"));
        }
        text += &format!("\n{} 1ck\n{} 0ck\n", at(40_000), at(70_000));
    }
    text += &format!("#{}\n", CYCLES * CYCLE_PS);
    (text, words.split_off(block.inputs.len()))
}

fn last_word(found: &Sim, port: &Port) -> String {
    let last = |bit| {
        found
            .values(&format!("{}[{bit}]", port.name.to_lowercase()))
            .pop()
            .unwrap()
    };
    (0..port.width).rev().map(last).collect()
}

fn simulate(folder: &Folder, block: &Macro, dice: &mut Dice, seed: u64) {
    let (vcd, words) = recording(block, dice);
    folder.write("top.vcd", vcd);
    // Wires would move the late bit out of its window.
    let sdf = folder.read("top.sdf");
    let moves_it = |line: &&str| {
        ["(INTERCONNECT ck ", "(INTERCONNECT d0[0] "]
            .iter()
            .any(|wire| line.contains(wire))
    };
    folder.write(
        "top.sdf",
        Vec::from_iter(sdf.lines().filter(|line| !moves_it(line))).join("\n"),
    );
    for model in [
        "--power",
        "--model paper",
        "--model simple",
        "--sdf top.sdf",
        "--liberty cells.lib --power",
        "--liberty cells.lib --sdf top.sdf",
    ] {
        let args = format!("top.v --macro block.lib --stim top.vcd --input-slope 50ps {model}");
        let found = folder.sim_files(&Vec::from_iter(args.split(' ')));
        let context = format!("seed {seed}, {model}: {}", found.summary["violations"]);
        let outputs: Vec<String> = block
            .outputs
            .iter()
            .map(|port| last_word(&found, port))
            .collect();
        assert_eq!((&outputs, &*found.values("in")), (&words, "1"), "{context}");
        assert_eq!(found.violations(), ["setup"], "{context}");
        assert_eq!(found.summary["violations"][0]["instance"], "u", "{context}");
    }
}

#[test]
#[ignore = "needs OpenSTA"]
fn random_macros_are_timed_as_by_opensta_and_run_under_every_model() {
    let count = std::env::var("SEEDS").map_or(12, |count| count.parse().unwrap());
    let mut differences = Vec::new();
    for seed in 0..count {
        let dice = &mut Dice::new(seed);
        let block = Macro::new(dice);
        let folder = Folder::new();
        let sdc = SDC.to_owned() + dice.pick(&["", "set_propagated_clock ck"]);
        folder.write("block.lib", &block.liberty);
        folder.write("cells.lib", standard_cells(dice));
        folder.write("top.v", block.netlist(dice));
        folder.write("top.sdc", sdc);
        opensta::run(&folder, "block.lib", "write_sdf -digits 6 top.sdf");
        folder.write("top.sdf", stretched(&folder.read("top.sdf")));
        for sdf in [None, Some("top.sdf")] {
            let found = opensta::differences(&folder, sdf);
            differences.extend(
                found
                    .iter()
                    .map(|line| format!("seed {seed}, {sdf:?}: {line}")),
            );
        }
        simulate(&folder, &block, dice, seed);
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_pads_pull_up_works_in_cosim_as_in_its_model() {
    let folder = Folder::new();
    let liberty = r#"library (pads) { cell (pad) { pin (A, OE) { direction : input; }
        pin (PAD) { direction : inout; function : "A"; three_state : "!OE"; driver_type : pull_up; }
        pin (Y) { direction : output; function : "PAD"; } } }"#;
    let bench = r#"`timescale 1ns/1ps
        module pad (inout PAD, input A, OE, output Y); pullup (PAD); bufif1 (PAD, A, OE); buf (Y, PAD); endmodule
        module tb; reg a = 0, oe = 0, press = 0; wire y; wire button = press ? 1'b0 : 1'bz; top dut (button, a, oe, y);
          task step (input [2:0] next); begin {press, oe, a} = next; #50 $write("%b%b ", button, y); end endtask
          initial begin step(0); step(4); step(0); step(2); step(0); step(3); step(1); step(5); step(1); $display; end
        endmodule"#;
    let netlist = "module top (inout button, input a, oe, output y); pad u (.PAD(button), .A(a), .OE(oe), .Y(y)); endmodule";
    folder
        .write("pad.lib", liberty)
        .write("tb.v", bench)
        .write("top.v", netlist);
    let script = "iverilog -o tb.out tb.v top.v && vvp -n tb.out";
    let plain = folder.call("sh", &["-c", script]).succeeds().stdout;
    let timed = folder.slewsim(&[
        "cosim", "top.v", "--macro", "pad.lib", "--", "sh", "-c", script,
    ]);
    assert_eq!(plain.trim(), "11 00 11 00 11 11 11 00 11");
    assert!(
        timed.stdout.contains(plain.trim()),
        "{}{}",
        timed.stdout,
        timed.stderr
    );
}
