//! One circuit through slewsim and through ABC, with OpenSTA as the judge of both. Everything happens in one folder,
//! which holds the library as `cells.lib`.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

pub struct Entry {
    pub delay_ps: f64,
    pub area: f64,
    pub seconds: f64,
}

/// What a program prints, if it succeeds.
pub fn call(folder: &Path, program: &str, args: &[&str]) -> String {
    let output = Command::new(program)
        .args(args)
        .current_dir(folder)
        .output();
    let output = output.unwrap_or_else(|cause| panic!("cannot run {program}: {cause}"));
    let text = [output.stdout, output.stderr]
        .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        .concat();
    assert!(output.status.success(), "{program} {args:?}: {text}");
    text
}

/// The delay is OpenSTA's and the area ABC's.
fn judge(folder: &Path, netlist: &str, seconds: f64) -> Entry {
    let text = fs::read_to_string(folder.join(netlist)).expect("the netlist was written");
    let top = text
        .lines()
        .find_map(|line| line.strip_prefix("module ")?.split([' ', '(']).next())
        .expect("a module");
    let script = format!(
        "read_liberty cells.lib\nread_verilog {netlist}\nlink_design {top}\nreport_checks -unconstrained -digits 4"
    );
    fs::write(folder.join("judge.tcl"), script).expect("the folder is ours");
    let timing = call(folder, "sta", &["-exit", "-no_splash", "judge.tcl"]);
    assert!(
        !timing.contains("Error") && !timing.contains("black box"),
        "{timing}"
    );
    let delay = timing.lines().find_map(|line| {
        line.strip_suffix("data arrival time")?
            .trim()
            .parse::<f64>()
            .ok()
    });
    let sizes = call(
        folder,
        "berkeley-abc",
        &[
            "-c",
            &format!("read_lib cells.lib; read -m {netlist}; print_stats"),
        ],
    );
    let area = sizes
        .split("area =")
        .nth(1)
        .and_then(|rest| rest.split_whitespace().next()?.parse().ok());
    Entry {
        delay_ps: 1e3 * delay.expect(&timing),
        area: area.expect(&sizes),
        seconds,
    }
}

/// slewsim's entry and ABC's. It leaves the circuit's copy, `mapped.v`, `sized.v` and `abc.v`.
pub fn run(folder: &Path, circuit: &Path) -> [Entry; 2] {
    let name = circuit
        .file_name()
        .and_then(|name| name.to_str())
        .expect("a file");
    fs::write(
        folder.join(name),
        fs::read(circuit).expect("the circuit is there"),
    )
    .expect("the folder is ours");
    let start = Instant::now();
    for [command, from, to] in [["map", name, "mapped.v"], ["size", "mapped.v", "sized.v"]] {
        call(
            folder,
            env!("CARGO_BIN_EXE_slewsim"),
            &[command, from, "--liberty", "cells.lib", "-o", to],
        );
    }
    let ours = start.elapsed().as_secs_f64();
    let script = format!(
        "read_lib cells.lib; read {name}; strash; map; topo; buffer; upsize; dnsize; write_verilog abc.v"
    );
    call(folder, "berkeley-abc", &["-c", &script]);
    let theirs = start.elapsed().as_secs_f64() - ours;
    [
        judge(folder, "sized.v", ours),
        judge(folder, "abc.v", theirs),
    ]
}

/// The geometric mean of slewsim's figure over ABC's.
pub fn mean_ratio(entries: &[[Entry; 2]], figure: fn(&Entry) -> f64) -> f64 {
    (entries
        .iter()
        .map(|[ours, theirs]| (figure(ours) / figure(theirs)).ln())
        .sum::<f64>()
        / entries.len() as f64)
        .exp()
}
