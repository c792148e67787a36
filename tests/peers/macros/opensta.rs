//! The slack at every endpoint of a folder's design, by OpenSTA and by `sta`.

use std::collections::BTreeMap;

use crate::common::Folder;

/// By endpoint, in picoseconds.
type Slacks = BTreeMap<String, f64>;

const TOLERANCE_PS: f64 = 1.0;
/// OpenSTA times a net once for each of its drivers, and `sta` once with the worst slope of all. This is just above the
/// most that that has made.
const PAD_TOLERANCE_PS: f64 = 20.0;

/// Debian's OpenSTA does not read retain tables. Later ones time early paths with them in place of the others, as the
/// old one does with this text.
fn for_early_paths(liberty: &str) -> String {
    let with_retain_tables = |group: &str| {
        if !group.contains("retaining_") {
            return group.to_owned();
        }
        let is_replaced = |line: &&str| {
            ["cell_", "rise_tr", "fall_tr"]
                .iter()
                .any(|start| line.starts_with(start))
        };
        let kept: Vec<&str> = group
            .split('\n')
            .filter(|line| !is_replaced(line))
            .collect();
        kept.join("\n")
            .replace("retaining_", "cell_")
            .replace("retain_rise_slew", "rise_transition")
            .replace("retain_fall_slew", "fall_transition")
    };
    let groups: Vec<String> = liberty.split("timing ()").map(with_retain_tables).collect();
    groups.join("timing ()")
}

/// Runs commands on the design, and returns what they print. Later releases infer no latches unless they are asked to.
/// Paths from a pad's driver to its own receiver are off by default, and are real.
pub fn run(folder: &Folder, macros: &str, commands: &str) -> String {
    let script = format!(
        "read_liberty cells.lib\nread_liberty -no_latch_infer {macros}\nread_verilog top.v\nlink_design top
        set_operating_conditions -analysis_type on_chip_variation -library cells c\nset sta_bidirect_inst_paths_enabled 1; set sta_bidirect_net_paths_enabled 1\nread_sdc top.sdc\n{commands}\n"
    );
    folder.write("run.tcl", script);
    let printed = folder
        .call("sta", &["-exit", "-no_splash", "run.tcl"])
        .succeeds()
        .stdout;
    assert!(!printed.contains("Error"), "{printed}");
    printed
}

fn keep_worst(slacks: &mut Slacks, name: &str, slack_ps: f64) {
    let known = slacks.entry(name.to_owned()).or_insert(slack_ps);
    *known = known.min(slack_ps);
}

fn theirs(folder: &Folder, corner: &str, sdf: Option<&str>) -> Slacks {
    folder.write("early.lib", for_early_paths(&folder.read("block.lib")));
    let macros = if corner == "max" {
        "block.lib"
    } else {
        "early.lib"
    };
    let annotate = sdf.map_or(String::new(), |file| format!("read_sdf {file}"));
    let report =
        format!("report_checks -path_delay {corner} -format end -group_count 9999 -digits 6");
    let mut slacks = Slacks::new();
    for line in run(folder, macros, &format!("{annotate}\n{report}")).lines() {
        if let [name, _, _, _, slack, "(MET)" | "(VIOLATED)"] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        {
            keep_worst(&mut slacks, name, 1e3 * slack.parse::<f64>().unwrap());
        }
    }
    slacks
}

/// The endpoints that only one tool checks, or whose slacks differ by more than the tolerance.
pub fn differences(folder: &Folder, sdf: Option<&str>) -> Vec<String> {
    let mut args = vec![
        "sta",
        "top.v",
        "--liberty",
        "cells.lib",
        "--macro",
        "block.lib",
    ];
    args.extend(["--sdc", "top.sdc", "--input-slope", "0ps", "--json"]);
    args.extend(sdf.into_iter().flat_map(|file| ["--sdf", file]));
    let report = folder.slewsim(&args).json();
    assert_eq!(report["incomplete"], serde_json::json!([]));
    let mut differences = Vec::new();
    for corner in ["max", "min"] {
        let mut ours = Slacks::new();
        for endpoint in report["endpoints"].as_array().unwrap() {
            if let Some(slack_ps) = endpoint["slack_ps"]
                .as_f64()
                .filter(|_| endpoint["corner"] == corner)
            {
                keep_worst(&mut ours, endpoint["endpoint"].as_str().unwrap(), slack_ps);
            }
        }
        let theirs = theirs(folder, corner, sdf);
        assert!(theirs.len() > 2, "{theirs:?}");
        for name in theirs
            .keys()
            .chain(ours.keys().filter(|name| !theirs.contains_key(*name)))
        {
            let pair = [ours.get(name), theirs.get(name)];
            let is_on_pad = ["pad", "u/PAD", "in"].contains(&name.as_str());
            let tolerance_ps = if is_on_pad {
                PAD_TOLERANCE_PS
            } else {
                TOLERANCE_PS
            };
            // OpenSTA checks an inout only against what others drive, and `sta` against its own driver too.
            let may_be_worse = name == "u/PAD";
            let agrees = |ours: f64, theirs: f64| {
                ours <= theirs + tolerance_ps && (may_be_worse || ours >= theirs - tolerance_ps)
            };
            if !matches!(pair, [Some(&a), Some(&b)] if agrees(a, b)) {
                differences.push(format!("{corner} at {name}: {pair:?}"));
            }
        }
    }
    differences
}
