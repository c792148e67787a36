//! What a Liberty file says and is not done is reported, for the cells that a design uses.

use super::{AT_THE_PORTS, design, sta};

/// The warnings of `sim` and of `sta`, and whether `sta` passes, for a cell with these groups in these places.
fn told(in_library: &str, in_cell: &str, in_output: &str) -> (String, String, bool) {
    let groups = format!(
        "{in_library}
        cell (unused) {{ pin (A) {{ direction : input; timing () {{ related_pin : A; timing_type : skew_falling; }} }} }}
        cell (block) {{ pin (A, B) {{ direction : input; }} {in_cell}
          pin (Y) {{ direction : output; function : A; timing () {{ related_pin : A; $arc(1) }} {in_output} }} }}"
    );
    let netlist = "module t (input a, b, output y); block u (.A(a), .B(b), .Y(y)); endmodule";
    let folder = design(&groups, "");
    let sim = folder.sim(netlist, "a=0 b=0\nstop 1ns", &["--liberty", "t.lib"]);
    let timing = sta(&folder, AT_THE_PORTS, &[]);
    (sim.run.stderr, timing.stderr, timing.status == 0)
}

#[test]
fn a_cell_that_is_read_in_full_has_no_warning() {
    let informative = "timing () { timing_type : max_clock_tree_path; $arc(1) }";
    assert_eq!(
        told("", "", informative),
        (String::new(), String::new(), true)
    );
}

#[test]
fn an_arc_or_a_check_that_is_left_out_makes_the_timing_incomplete() {
    for (timing, wanted) in [
        (
            "related_pin : B; timing_type : nochange_high_low; $limit(1)",
            "`nochange_high_low` is not checked",
        ),
        (
            "related_pin : B; timing_type : setup_risng; $limit(1)",
            "`setup_risng` is not checked",
        ),
        (
            "related_pin : B; intrinsic_rise : 1;",
            "without `cell_rise` or `cell_fall`",
        ),
        ("$arc(20)", "without a `related_pin`"),
        ("related_pin : N; $arc(20)", "at an internal pin"),
    ] {
        let (sim, sta, passes) = told(
            "",
            "pin (N) { direction : internal; }",
            &format!("timing () {{ {timing} }}"),
        );
        assert!(
            sim.contains(wanted) && sta.contains(wanted) && !passes,
            "{sim}{sta}"
        );
        assert!(sta.contains("in cell `block`,"), "{sta}");
    }
}

#[test]
fn what_makes_delays_inexact_is_a_warning() {
    let off_nominal = "operating_conditions (c) { voltage : 2; } default_operating_conditions : c;";
    for (in_library, in_cell, wanted) in [
        ("input_threshold_pct_rise : 40;", "", "taken as 50%"),
        ("default_wire_load : lacking;", "", "is not defined"),
        (
            "default_wire_load_selection : by_area;",
            "",
            "selected by area",
        ),
        (
            &format!("{off_nominal} k_volt_cell_rise : 0.1;"),
            "",
            "scaling factors",
        ),
        (
            "",
            "generated_clock (g) { master_pin : A; }",
            "`generated_clock`",
        ),
    ] {
        let (sim, sta, passes) = told(in_library, in_cell, "");
        assert!(
            sim.contains(wanted) && sta.contains(wanted) && passes,
            "{sim}{sta}"
        );
    }
}

#[test]
fn what_only_a_simulation_lacks_is_told_only_there() {
    let inout = "pin (IO) { direction : inout; timing () { related_pin : A; $arc(1) } }";
    let retain = "timing () { related_pin : B; $arc(1) $retaining_rise(0.1) }";
    for (in_cell, in_output, wanted) in [
        ("pad_cell : true;", "", "no function names B, so a pull-up"),
        (
            "",
            "driver_type : resistive;",
            "`resistive` is not simulated",
        ),
        (inout, "", "an inout without a `function`"),
        ("", retain, "retain time"),
    ] {
        let (sim, sta, passes) = told("", in_cell, in_output);
        assert!(
            sim.contains(wanted) && !sta.contains(wanted) && passes,
            "{sim}{sta}"
        );
    }
}

#[test]
fn a_macro_that_has_the_name_of_a_library_cell_is_told_of() {
    let folder = design("cell (buffer) { pin (A) { direction : input; } }", "");
    let netlist = "module t (input a, output y); buffer u (a, y); endmodule";
    let found = folder.sim(netlist, "a=0\nstop 1ns", &["--macro", "t.lib"]);
    assert!(
        found
            .run
            .stderr
            .contains("`buffer`, a later Liberty file's cell")
    );
}
