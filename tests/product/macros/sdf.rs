//! Static timing with the delays of an SDF file.

use serde_json::json;

use super::{design, slacks, sta};
use crate::common::Run;

const CELLS: &str = "cell (gate) { pin (A, S) { direction : input; }
      pin (Y) { direction : output; function : \"A ^ S\"; timing () { related_pin : \"A S\"; $arc(0.05) } } }
    cell (ram) { pin (CK) { direction : input; min_pulse_width_high : 0.1; }
      pin (D) { direction : input;
        timing () { related_pin : CK; timing_type : setup_rising; $limit(0.01) }
        timing () { related_pin : CK; timing_type : hold_rising; $limit(0.01) } }
      pin (Q) { direction : output; timing () { related_pin : CK; timing_type : rising_edge; $arc(1) } } }";
/// The memory's output comes back to its input through the gate.
const LOOP: &str = "module t (input ck, s); ram m (ck, d, q); gate g (q, s, d); endmodule";

fn annotated(of_gate: &str, of_ram: &str, sdc: &str, more: &[&str]) -> Run {
    let folder = design(CELLS, LOOP);
    let sdf = format!(
        "(DELAYFILE (DIVIDER /) (TIMESCALE 1ps)
          (CELL (CELLTYPE \"t\") (INSTANCE) (DELAY (ABSOLUTE (INTERCONNECT m/Q g/A (1:2:3)))))
          (CELL (CELLTYPE \"gate\") (INSTANCE g) (DELAY {of_gate}))
          (CELL (CELLTYPE \"ram\") (INSTANCE m) {of_ram}))"
    );
    folder.write("t.sdf", sdf);
    let sdc = format!("create_clock -period 10 ck\n{sdc}");
    sta(&folder, &sdc, &[&["--sdf", "t.sdf"], more].concat())
}

#[test]
fn early_paths_take_the_least_values_and_late_ones_the_greatest() {
    let gate = "(ABSOLUTE (IOPATH A Y (10:20:30) (40:50:60)))";
    let ram = "(DELAY (ABSOLUTE (IOPATH (posedge CK) Q (RETAIN (100:200:300)) (2000:3000:4000))))
        (TIMINGCHECK (SETUPHOLD D (posedge CK) (500:600:700) (70:80:90)) (WIDTH (posedge CK) (6000)))";
    let report = annotated(gate, ram, "", &[]).json();
    let wanted = [10_000 - 4000 - 3 - 60 - 700, 100 + 1 + 10 - 90];
    assert_eq!(slacks(&report), wanted.map(f64::from));
    assert_eq!(report["pulse_width"]["worst_slack_ps"], -1000.0);
    assert_eq!(report["annotated"]["instances"], json!([2, 2]));

    let report = annotated(gate, ram, "", &["--sdf-corner", "typ"]).json();
    let wanted = [10_000 - 3000 - 2 - 50 - 600, 200 + 2 + 20 - 80];
    assert_eq!(slacks(&report), wanted.map(f64::from));
}

#[test]
fn a_path_has_the_worst_of_the_delays_whose_conditions_can_hold() {
    let by_state = "(ABSOLUTE (COND S (IOPATH A Y (300))) (COND !S (IOPATH A Y (200))))";
    for (gate, sdc, [late_ps, early_ps]) in [
        (by_state, "", [300, 200]),
        (by_state, "set_case_analysis 0 s", [200, 200]),
        ("(ABSOLUTE (COND S (IOPATH A Y (300))))", "", [300, 50]),
        (
            "(ABSOLUTE (COND S (IOPATH A Y (300))) (IOPATH A Y (100)))",
            "",
            [100, 100],
        ),
        ("(ABSOLUTE (IOPATH (posedge A) Y (300) ()))", "", [300, 50]),
        ("(INCREMENT (IOPATH A Y (7)))", "", [57, 57]),
    ] {
        let wanted = [10_000 - 1000 - 3 - late_ps - 10, 1000 + 1 + early_ps - 10];
        assert_eq!(
            slacks(&annotated(gate, "", sdc, &[]).json()),
            wanted.map(f64::from),
            "{gate}"
        );
    }
}

#[test]
fn a_check_that_only_the_file_has_makes_the_timing_incomplete() {
    for check in [
        "(SETUP D (negedge CK) (9000))",
        "(SKEW (posedge CK) (posedge D) (1))",
    ] {
        let run = annotated("", &format!("(TIMINGCHECK {check})"), "", &[]);
        assert_eq!(
            (
                run.status,
                run.json()["incomplete"].as_array().unwrap().len()
            ),
            (1, 1)
        );
    }
    annotated("", "", "", &["--simulate"]).refuses(&["would not use the SDF file"]);
}

#[test]
fn a_period_is_checked_though_only_the_file_has_it() {
    let report = annotated("", "(TIMINGCHECK (PERIOD CK (12000)))", "", &[]).json();
    assert_eq!(report["pulse_width"]["worst_slack_ps"], -2000.0);
    assert_eq!(report["incomplete"], json!([]));
}
