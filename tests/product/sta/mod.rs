//! `slewsim sta`. Most expected values are sums of the made-up delays in `tests/data/seeds/cells.lib` and in [`CELLS`].

mod bound;
mod clocks;
mod crossings;
mod faults;
mod gating;
mod paths;
mod queries;
mod sdc;

use serde_json::Value;

use crate::common::{Folder, Run, project};

/// Each cell's name, inputs, and what is said of its output `Y` besides its arcs; then those, each with its pin, its
/// attributes, and its delays for a rise and a fall.
type Cell = (
    &'static str,
    &'static str,
    &'static str,
    &'static [(&'static str, &'static str, u32, u32)],
);

const POSITIVE: &str = "timing_sense : positive_unate";
const CELLS: [Cell; 6] = [
    ("BUF", "A", "A", &[("A", POSITIVE, 100, 100)]),
    (
        "NOT",
        "A",
        "!A",
        &[("A", "timing_sense : negative_unate", 30, 10)],
    ),
    (
        "AND",
        "A, B",
        "A B",
        &[("A", POSITIVE, 50, 50), ("B", POSITIVE, 57, 57)],
    ),
    (
        "XOR",
        "A, B",
        "A ^ B",
        &[("A B", "timing_sense : non_unate", 70, 60)],
    ),
    (
        "FF",
        "CK, D, RN",
        "IQ",
        &[("CK", "timing_type : rising_edge", 200, 200)],
    ),
    (
        "LATCH",
        "CK, D",
        "IQ",
        &[
            ("CK", "timing_type : rising_edge", 150, 150),
            ("D", POSITIVE, 120, 120),
        ],
    ),
];

fn liberty() -> String {
    let scalar = |name: &str, ps: u32| format!("{name} (scalar) {{ values (\"{ps}\"); }}");
    let check = |pin: &str, kind: &str, ps: u32| {
        let limits = scalar("rise_constraint", ps)
            + &if pin == "D" {
                scalar("fall_constraint", ps)
            } else {
                String::new()
            };
        format!(
            "pin ({pin}) {{ timing () {{ related_pin : CK; timing_type : {kind}; {limits} }} }}\n"
        )
    };
    let cell = |&(name, inputs, function, arcs): &Cell| {
        let arc = |&(pin, kind, rise, fall): &(&str, &str, u32, u32)| {
            format!(
                "timing () {{ related_pin : \"{pin}\"; {kind}; {} {} }}\n",
                scalar("cell_rise", rise),
                scalar("cell_fall", fall)
            )
        };
        let storage = match name {
            "FF" => [
                "ff (IQ, IQN) { next_state : D; clocked_on : CK; clear : \"!RN\"; }\n".to_owned(),
                check("D", "setup_rising", 40) + &check("D", "hold_rising", 25),
                check("RN", "recovery_rising", 80) + &check("RN", "removal_rising", 90),
            ],
            "LATCH" => [
                "latch (IQ, IQN) { data_in : D; enable : CK; }\n".to_owned(),
                check("D", "setup_falling", 40),
                check("D", "hold_falling", 25),
            ],
            _ => Default::default(),
        };
        format!(
            "cell ({name}) {{ pin ({inputs}) {{ direction : input; }}\n{}pin (Y) {{ direction : output; function : \"{function}\";\n{}}} }}\n",
            storage.concat(),
            arcs.iter().map(arc).collect::<String>()
        )
    };
    format!(
        "library (sums) {{ time_unit : \"1ps\"; capacitive_load_unit (1, ff);\n{}}}",
        CELLS.iter().map(cell).collect::<String>()
    )
}

fn folder(netlist: &str, sdc: &str) -> Folder {
    let folder = Folder::new();
    folder
        .write("top.v", netlist)
        .write("top.sdc", sdc)
        .write("cells.lib", liberty());
    folder
}

fn sta_in(folder: &Folder, args: &[&str]) -> Run {
    folder.slewsim(
        &[
            &["sta", "top.v", "--liberty", "cells.lib", "--sdc", "top.sdc"],
            args,
        ]
        .concat(),
    )
}

fn sta(netlist: &str, sdc: &str, args: &[&str]) -> Value {
    sta_in(&folder(netlist, sdc), &[&["--json"], args].concat()).json()
}

/// The same with the cells of the seeds, whose tables are planes.
fn sta_on_planes(netlist: &str, sdc: &str, args: &[&str]) -> Value {
    let folder = folder(netlist, sdc);
    folder.write(
        "cells.lib",
        std::fs::read(project("tests/data/seeds/cells.lib")).unwrap(),
    );
    sta_in(&folder, &[&["--json"], args].concat()).json()
}

fn list<'a>(report: &'a Value, name: &str) -> &'a [Value] {
    report[name]
        .as_array()
        .unwrap_or_else(|| panic!("no `{name}` in {report}"))
}

/// A figure of an endpoint, late and early.
fn at(report: &Value, endpoint: &str, field: &str) -> [Option<f64>; 2] {
    let find = |corner| {
        list(report, "endpoints")
            .iter()
            .find(|own| own["endpoint"] == endpoint && own["corner"] == corner)
    };
    ["max", "min"].map(|corner| find(corner)?[field].as_f64())
}

/// For setup and for hold.
fn slacks(report: &Value, endpoint: &str) -> [f64; 2] {
    at(report, endpoint, "slack_ps")
        .map(|slack| slack.unwrap_or_else(|| panic!("{endpoint}: {:#}", report["endpoints"])))
}
