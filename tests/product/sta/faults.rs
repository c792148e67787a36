//! Small designs under constraints that are easy to misread. The slacks are those of OpenSTA 2.0.17, which
//! `sta -exit peer.tcl` in a case's folder prints.

use crate::common::{Folder, assert_near, project};

const UNCHECKED: f64 = f64::NAN;

fn report(case: &str) -> serde_json::Value {
    let script = "cd \"$1\" && slewsim() { \"$0\" \"$@\" --json; } && . ./command";
    let folder = project(&format!("tests/data/faults/sta/{case}"));
    Folder::new()
        .call(
            "sh",
            &["-c", script, env!("CARGO_BIN_EXE_slewsim"), &folder],
        )
        .json()
}

#[test]
fn each_case_has_the_worst_slacks_of_opensta() {
    let cases = [
        ("liberty-capacitance-range", 700.0, -10.0),
        ("macro-liberty-sta", 8000.0, 2000.0),
        ("sdc-clock-groups-overlap", -2220.0, 11900.0),
        ("sdc-hierarchical-ignored", -420.0, 100.0),
        ("sdc-if-drops-clock", -200.0, 300.0),
        ("sdc-max-delay-to-gate-pin", -500.0, UNCHECKED),
        ("sdc-set-load-min-max", -450.0, 450.0),
        ("sdc-source-latency-four-corners", -720.0, 7400.0),
        ("spef-set-load-not-in-tree", 7136.6, 1733.8),
        ("sta-checked-pin-combinational-arc", -1400.0, 3900.0),
        ("sta-exception-tie", -1000.0, UNCHECKED),
        ("sta-forwarded-clock-latency", -420.0, -550.0),
        ("sta-generated-clock-master-propagated", 10296.0, -626.0),
        ("sta-generated-clock-takes-net", 8180.0, -226.0),
        ("sta-generated-clock-wrong-master", -704.0, 1374.0),
        ("sta-inout-self-path", 2200.0, 1200.0),
        ("sta-latch-tied-open", -550.0, UNCHECKED),
    ];
    for (case, setup, hold) in cases {
        let found = report(case);
        println!("{case}");
        for (check, wanted) in [("setup", setup), ("hold", hold)]
            .into_iter()
            .filter(|check| !check.1.is_nan())
        {
            assert_near(
                found[check]["worst_slack_ps"].as_f64().unwrap(),
                wanted,
                0.2,
            );
        }
        assert_eq!(found["passed"], setup.min(hold) >= 0.0);
    }
}

#[test]
fn the_tcl_of_open_flows_makes_its_clock_and_its_limits() {
    for case in ["sdc-expand-args", "sdc-left-out-set", "sdc-lreplace"] {
        let found = report(case);
        assert!(
            found["passed"] == true
                && found["clocks"][0]["period_ps"] == 10_000.0
                && found["setup"]["checked"] != 0,
            "{case}"
        );
    }
    assert_eq!(report("sdc-module-instance")["setup"]["violated"], 1);
}
