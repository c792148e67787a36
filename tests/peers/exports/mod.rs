//! Exported Liberty and SDF in the tools that they are meant for. `--nocapture` shows the figures in the manual.

mod liberty;
mod sdf;

use crate::common::Folder;

const SKY130: &str = "sky130_fd_sc_hd";

/// What OpenSTA prints for a script, which it must take without complaint.
fn sta(folder: &Folder, script: &str) -> String {
    let run = folder
        .write("run.tcl", script)
        .call("sta", &["-no_splash", "-exit", "run.tcl"])
        .succeeds();
    let printed = run.stdout + &run.stderr;
    assert!(
        !printed.contains("Warning") && !printed.contains("Error"),
        "{printed}"
    );
    printed
}

/// The figures, in picoseconds, on those lines of OpenSTA's reports that end with `label`.
fn figures(printed: &str, label: &str) -> Vec<f64> {
    let lines = printed
        .lines()
        .filter_map(|line| line.trim_end().strip_suffix(label));
    lines
        .map(|line| 1e3 * line.trim().parse::<f64>().unwrap())
        .collect()
}

/// The mean and the worst error, in percent.
fn errors(what: &str, pairs: &[(f64, f64)]) -> (f64, f64) {
    let each = || {
        pairs
            .iter()
            .map(|(found, wanted)| 100.0 * (found / wanted - 1.0).abs())
    };
    let (mean, worst) = (
        each().sum::<f64>() / pairs.len() as f64,
        each().fold(0.0, f64::max),
    );
    println!(
        "{what}: {} compared, mean {mean:.2}%, worst {worst:.2}%",
        pairs.len()
    );
    (mean, worst)
}
