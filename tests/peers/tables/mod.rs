//! The `liberty` and `sdf` models against OpenSTA and Icarus, on the osu018 library and on a routed sky130 block.

mod liberty;
mod sdf;

use crate::common::Folder;
use crate::{existing, shared};

fn osu018(extension: &str) -> String {
    existing(format!(
        "/usr/share/qflow/tech/osu018/osu018_stdcells.{extension}"
    ))
}

fn clocking(extension: &str) -> String {
    shared(&format!(
        "designs/caravel_clocking/caravel_clocking.{extension}"
    ))
}

fn sta(folder: &Folder, script: &str) -> String {
    let printed = folder
        .write("run.tcl", script)
        .call("sta", &["-exit", "-no_splash", "run.tcl"])
        .succeeds()
        .stdout;
    assert!(!printed.contains("Error"), "{printed}");
    printed
}

/// The lines of path reports that end at a cell's output: the time and the slew in picoseconds, the edge and the pin.
fn stages(report: &str) -> Vec<(f64, f64, char, String)> {
    let stage = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [_, slew, _, time, edge @ ("^" | "v"), pin, _] if pin.contains('/') => {
            let [time, slew] = [time, slew].map(|ns| ns.parse::<f64>().unwrap() * 1e3);
            Some((
                time,
                slew,
                if edge == "^" { '1' } else { '0' },
                pin.to_owned(),
            ))
        }
        _ => None,
    };
    report.lines().filter_map(stage).collect()
}

/// Divides by 3 and by 4 after a reset.
const CLOCKING: &str = "clock pll_clk period 20ns\nclock ext_clk period 110ns
    porb=1 resetb=0 ext_reset=0 ext_clk_sel=0 sel=3 sel2=4 pll_clk90=0\nat 5ns clock pll_clk90 period 20ns
    at 203ns resetb=1\nmeasure core period core_clk since 2us\nmeasure user period user_clk since 2us\nstop 4us";
