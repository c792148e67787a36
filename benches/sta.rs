//! Static timing of one random design in slewsim and in OpenSTA, as whole processes on the same three files.
//! `cargo bench --bench sta -- CELLS` changes its size. `LIBERTY` may name another file of sky130 cells.

use std::io::Read;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const RUNS: usize = 3;
const CELLS: usize = 100_000;
/// A row of flip-flops feeds so many rows of gates, less one, and takes the last.
const ROWS: usize = 20;
const GATES: [(&str, &[&str], &str); 8] = [
    ("inv_1", &["A"], "Y"),
    ("buf_2", &["A"], "X"),
    ("nand2_1", &["A", "B"], "Y"),
    ("nor2_1", &["A", "B"], "Y"),
    ("xor2_1", &["A", "B"], "X"),
    ("a21oi_1", &["A1", "A2", "B1"], "Y"),
    ("o21ai_1", &["A1", "A2", "B1"], "Y"),
    ("mux2_1", &["A0", "A1", "S"], "X"),
];

fn netlist(width: usize) -> String {
    let mut state = 1_u64;
    let mut below = |bound: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    let mut text = "module top (clk);\ninput clk;\n".to_owned();
    text.extend((0..ROWS * width).map(|i| format!("wire n{i};\n")));
    for i in 0..width {
        text += &format!(
            "sky130_fd_sc_hd__dfxtp_1 g{i} (.CLK(clk), .D(n{}), .Q(n{i}));\n",
            (ROWS - 1) * width + i
        );
    }
    for i in width..ROWS * width {
        let (cell, inputs, output) = GATES[below(GATES.len())];
        // The first input is the net above, so that no gate is without a reader.
        let mut source = |k| {
            if k == 0 {
                i - width
            } else {
                (i / width - 1) * width + below(width)
            }
        };
        let pins: String = inputs
            .iter()
            .enumerate()
            .map(|(k, pin)| format!(".{pin}(n{}), ", source(k)))
            .collect();
        text += &format!("sky130_fd_sc_hd__{cell} g{i} ({pins}.{output}(n{i}));\n");
    }
    text + "endmodule\n"
}

/// Without its guess at the wires, which only OpenSTA would add.
fn liberty() -> String {
    let usual = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../shared/designs/sky130hd_tt.lib.gz"
    );
    let (path, mut text) = (
        std::env::var("LIBERTY").unwrap_or(usual.to_owned()),
        String::new(),
    );
    let mut file = std::fs::File::open(&path).unwrap_or_else(|cause| panic!("{path}: {cause}"));
    if path.ends_with(".gz") {
        flate2::read::GzDecoder::new(file).read_to_string(&mut text)
    } else {
        file.read_to_string(&mut text)
    }
    .unwrap();
    text.lines()
        .filter(|line| !line.contains("default_wire_load :"))
        .flat_map(|line| [line, "\n"])
        .collect()
}

/// A program's report, and its quickest run in seconds.
fn time(folder: &Path, program: &str, args: &[&str]) -> (String, f64) {
    (0..RUNS).fold((String::new(), f64::INFINITY), |(_, best), _| {
        let start = Instant::now();
        let done = Command::new(program)
            .args(args)
            .current_dir(folder)
            .output()
            .expect(program);
        assert!(done.status.success(), "{program}: {done:?}");
        (
            String::from_utf8(done.stdout).unwrap(),
            best.min(start.elapsed().as_secs_f64()),
        )
    })
}

/// Those of the setup path and of the hold path.
fn slacks(report: &str) -> Vec<f64> {
    let mut slacks: Vec<f64> = report
        .lines()
        .filter(|line| line.contains("slack (MET)"))
        .filter_map(|line| line.split_whitespace().next()?.parse().ok())
        .collect();
    slacks.sort_by(f64::total_cmp);
    slacks
}

fn main() {
    let width = std::env::args()
        .find_map(|word| word.parse().ok())
        .unwrap_or(CELLS)
        .div_ceil(ROWS);
    let folder = tempfile::tempdir().unwrap();
    let script = "read_liberty cells.lib\nread_verilog top.v\nlink_design top\nread_sdc top.sdc
        report_checks -path_delay min_max -digits 5\nreport_tns\n";
    let files = [
        ("top.v", &*netlist(width)),
        ("cells.lib", &liberty()),
        ("top.sdc", "create_clock -period 10 clk\n"),
        ("run.tcl", script),
    ];
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());

    let (report, peer) = time(folder.path(), "sta", &["-exit", "-no_splash", "run.tcl"]);
    let wanted = slacks(&report);
    println!(
        "{} cells        seconds  times OpenSTA\nOpenSTA          {peer:10.3}",
        ROWS * width
    );
    for (model, library) in [
        ("liberty", ["--liberty", "cells.lib"]),
        ("branch", ["--lib", "sky130_fd_sc_hd"]),
    ] {
        let args = [
            &["sta", "top.v", "--sdc", "top.sdc", "--paths", "1"],
            &library[..],
        ]
        .concat();
        let (report, seconds) = time(folder.path(), env!("CARGO_BIN_EXE_slewsim"), &args);
        let agree = slacks(&report)
            .iter()
            .zip(&wanted)
            .filter(|&(ps, ns)| (ps - 1e3 * ns).abs() < 0.1)
            .count();
        assert!(
            model == "branch" || agree == 2,
            "both find the same slacks: {wanted:?} in {report}"
        );
        println!("slewsim, {model:7} {seconds:10.3} {:14.1}", peer / seconds);
    }
}
