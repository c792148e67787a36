//! A macro's arcs and checks in static timing.

use super::{AT_THE_PORTS, design, slacks, sta};

#[test]
fn an_estimated_wire_to_a_macros_pin_is_timed_with_that_pins_load() {
    let folder = design(
        "wire_load (w) { resistance : 2; capacitance : 0.001; fanout_length (1, 1); }
        default_wire_load : w;
        cell (block) {
          pin (A) { direction : input; capacitance : 0.1; }
          pin (Y) { direction : output; timing () { related_pin : A; $arc(0.5) } } }",
        "module t (input a, output y); block u (a, y); endmodule",
    );
    // 2 kΩ into 101 fF, the arc, and 2 kΩ into 1 fF.
    let report = sta(&folder, AT_THE_PORTS, &[]).json();
    assert_eq!(slacks(&report)[1], 202.0 + 500.0 + 2.0);
}

const RETAINS: &str = "cell (ram) {
    pin (CK) { direction : input; }
    pin (Q) { direction : output;
      timing () { related_pin : CK; timing_type : rising_edge; $arc(3) $retaining_rise(0.3) $retaining_fall(0.4) } } }";
const ON_RAM: &str = "module t (input ck, output q); ram u (ck, q); endmodule";
const CLOCKED: &str = "create_clock -period 10 ck
    set_output_delay -clock ck -max 1 q
    set_output_delay -clock ck -min -0.8 q";

#[test]
fn hold_is_checked_against_the_time_for_which_an_output_is_retained() {
    for model in ["liberty", "linear"] {
        let run = sta(&design(RETAINS, ON_RAM), CLOCKED, &["--model", model]);
        assert_eq!(slacks(&run.json()), [6000.0, 300.0 - 800.0]);
        assert_eq!(run.status, 1);
    }
}

#[test]
fn a_macro_may_have_thousands_of_pins() {
    let folder = design(
        "type (wide) { bit_from : 2999; bit_to : 0; }
        cell (block) {
          bus (A) { bus_type : wide; direction : input; }
          bus (Y) { bus_type : wide; direction : output; timing () { related_pin : A; $arc(0.5) }
            pin (Y[17]) { timing () { related_pin : \"A[2999]\"; $arc(0.7) } } } }",
        "module t (input [2999:0] a, output [2999:0] y); block u (a, y); endmodule",
    );
    let report = sta(&folder, AT_THE_PORTS, &[]).json();
    assert_eq!(slacks(&report), [9300.0, 500.0]);
    assert_eq!(report["setup"]["checked"], 3000);
}

#[test]
fn an_output_may_have_arcs_from_any_number_of_pins() {
    let folder = design(super::MANY_ARCS, super::ON_MANY_ARCS);
    assert_eq!(
        slacks(&sta(&folder, AT_THE_PORTS, &[]).json()),
        [8000.0, 500.0]
    );
}

#[test]
fn an_inout_has_its_checks_and_starts_arcs() {
    let folder = design(
        "cell (io) {
          pin (CK, A, OE) { direction : input; }
          pin (PAD) { direction : inout; function : A; three_state : \"!OE\";
            timing () { related_pin : CK; timing_type : setup_rising; $limit(4) } } }",
        "module t (input ck, inout pad); io u (.CK(ck), .A(1'b0), .OE(1'b0), .PAD(pad)); endmodule",
    );
    let sdc = "create_clock -period 10 ck; set_input_delay 7 -clock ck pad";
    assert_eq!(
        sta(&folder, sdc, &[]).json()["setup"]["worst_slack_ps"],
        -1000.0
    );
}

#[test]
fn a_condition_on_what_is_no_input_leaves_the_default_arc() {
    let folder = design(
        "cell (gate) { pin (A, EN) { direction : input; }
          pin (Y) { direction : output; function : A;
            timing () { related_pin : A; when : \"EN & Y\"; $arc(1) }
            timing () { related_pin : A; $arc(3) } } }",
        "module t (input a, output y); gate u (a, 1'b1, y); endmodule",
    );
    assert_eq!(
        slacks(&sta(&folder, AT_THE_PORTS, &[]).json()),
        [7000.0, 1000.0]
    );
}

#[test]
fn a_pin_inside_a_bus_must_be_one_of_its_bits() {
    let folder = design(
        "type (two) { bit_from : 1; bit_to : 0; }
        cell (block) { bus (A) { bus_type : two; direction : input; pin (A_0) { direction : input; } } }",
        "module t (input [1:0] a); block u (.A(a)); endmodule",
    );
    sta(&folder, "", &[]).refuses(&["t.lib:4", "`A_0` is not a bit of `A`"]);
}

#[test]
fn no_path_goes_through_a_macros_clear() {
    let folder = design(
        "cell (block) { pin (A, R) { direction : input; }
          pin (Y) { direction : output;
            timing () { related_pin : A; $arc(1) }
            timing () { related_pin : R; timing_type : clear; $cell_fall(3) } } }",
        "module t (input a, r, output y); block u (a, r, y); endmodule",
    );
    assert_eq!(
        slacks(&sta(&folder, AT_THE_PORTS, &[]).json()),
        [9000.0, 1000.0]
    );
}

/// The delay through a buffer of no delay and 100 fF, with a wire of one unit of resistance and 1 fF to each pin.
fn with_wire_load(header: &str) -> super::Run {
    let groups = format!(
        "{header} default_wire_load : w;
        wire_load (w) {{ resistance : 1; capacitance : 0.001; slope : 1; fanout_length (1, 1); }}
        cell (buffer) {{ pin (A) {{ direction : input; capacitance : 0.1; }}
          pin (Y) {{ direction : output; function : A; timing () {{ related_pin : A; $arc(0) }} }} }}"
    );
    let netlist = "module t (input a, output y, z); buffer u (a, y), v (a, z); endmodule";
    sta(&design(&groups, netlist), AT_THE_PORTS, &[])
}

#[test]
fn a_unit_is_read_or_refused() {
    let report = with_wire_load("pulling_resistance_unit : \"10kohm\";").json();
    assert_eq!(slacks(&report)[1], 1010.0 + 10.0);
    with_wire_load("leakage_power_unit : \"1nJ\";").refuses(&["t.lib:3", "`1nJ` is not a"]);
}

#[test]
fn an_estimated_wire_has_the_librarys_tree_type() {
    // The input has 2 kΩ and 2 fF of wire, and 200 fF of pins. Each output has 1 kΩ and 1 fF.
    for (tree, wanted_ps) in [
        ("balanced", 102.0),
        ("worst_case", 405.0),
        ("best_case", 0.0),
    ] {
        let header = format!(
            "operating_conditions (c) {{ tree_type : {tree}_tree; }} default_operating_conditions : c;"
        );
        assert_eq!(slacks(&with_wire_load(&header).json())[1], wanted_ps);
    }
}

#[test]
fn only_a_group_of_the_whole_bus_pairs_its_bits() {
    let arc = "timing () { related_pin : A; $arc(1) }";
    for (inside, wanted_ps) in [
        (arc.to_owned(), 9000.0),
        (format!("pin (Y[1:0]) {{ {arc} }}"), 4000.0),
    ] {
        let groups = format!(
            "type (two) {{ bit_from : 1; bit_to : 0; }}
            cell (block) {{ bus (A) {{ bus_type : two; direction : input; }}
              bus (Y) {{ bus_type : two; direction : output; {inside} }} }}"
        );
        let netlist =
            "module t (input a, late, output y); wire n; block u ({late, a}, {n, y}); endmodule";
        let sdc = format!("{AT_THE_PORTS}\nset_input_delay 5 -clock v late");
        assert_eq!(
            slacks(&sta(&design(&groups, netlist), &sdc, &[]).json())[0],
            wanted_ps
        );
    }
}

#[test]
fn an_arc_stays_though_the_function_does_not_explain_it() {
    let folder = design(
        "cell (pad) { pin (A, MODE) { direction : input; }
          pin (Y) { direction : output; function : A;
            timing () { related_pin : A; $arc(1) }
            timing () { related_pin : MODE; $arc(3) } } }",
        "module t (input a, mode, output y); pad u (a, mode, y); endmodule",
    );
    let report = sta(&folder, AT_THE_PORTS, &[]).json();
    assert_eq!(slacks(&report), [7000.0, 1000.0]);
}
