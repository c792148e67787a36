//! Paths from one clock to another.

use super::{at, sta};

/// A flip-flop takes 200 ps and has a setup time of 40 and a hold time of 25. A buffer takes 100, and the gate 50 or 57.
const NETLIST: &str = "module t (input a, b, d, output y);
    BUF a1 (a, late); BUF a2 (late, later); BUF b1 (b, c);
    FF f (.CK(later), .D(d), .RN(1'b1), .Y(m)); FF g (.CK(a), .D(d), .RN(1'b1), .Y(n));
    AND both (m, n, o); FF h (.CK(c), .D(o), .RN(1'b1), .Y(y)); endmodule";

const CLOCKS: &str =
    "create_clock -period 1000 a\ncreate_clock -period 1000 b\nset_propagated_clock [all_clocks]\n";

fn slacks(sdc: &str) -> [Option<f64>; 2] {
    at(
        &sta(NETLIST, &format!("{CLOCKS}{sdc}"), &[]),
        "h/D",
        "slack_ps",
    )
}

#[test]
fn asynchronous_groups_may_keep_their_paths() {
    let groups = "set_clock_groups -asynchronous -group a -group b";
    assert_eq!(slacks(groups), [None; 2]);
    let timed = [Some(1100.0 - 40.0 - 450.0), Some(257.0 - 100.0 - 25.0)];
    assert_eq!(slacks(&format!("{groups} -allow_paths")), timed);
}

#[test]
fn a_path_delay_from_an_input_ignores_the_latency_of_an_ideal_clock() {
    let sdc =
        "create_clock -name outer -period 1000 -waveform {300 800}\nset_clock_latency 70 outer
        set_input_delay 10 -clock outer d\nset_max_delay 400 -ignore_clock_latency -from d";
    let report = sta(NETLIST, &format!("{CLOCKS}{sdc}"), &[]);
    assert_eq!(at(&report, "f/D", "slack_ps")[0], Some(400.0 - 40.0 - 10.0));
}

/// The path from `f` has the later arrival, and that from `g` the longer delay.
#[test]
fn a_path_delay_may_ignore_the_latency_of_both_clocks() {
    let limits =
        |option| format!("set_max_delay 400 {option} -to b\nset_min_delay 100 {option} -to b");
    assert_eq!(
        slacks(&limits("")),
        [Some(500.0 - 40.0 - 450.0), Some(257.0 - 200.0 - 25.0)]
    );

    let sdc = limits("-ignore_clock_latency");
    assert_eq!(
        slacks(&sdc),
        [Some(400.0 - 40.0 - 257.0), Some(250.0 - 100.0 - 25.0)]
    );
    let report = sta(NETLIST, &format!("{CLOCKS}{sdc}"), &["--paths", "1"]);
    let paths = super::list(&report, "paths");
    assert_eq!(
        [&paths[0]["startpoint"], &paths[1]["startpoint"]],
        ["g/CK", "f/CK"]
    );
    assert_eq!(
        [&paths[0]["slack_ps"], &paths[1]["slack_ps"]],
        [103.0, 125.0]
    );
}

/// The root buffer takes 100 ps early and 120 late, for the divider and for the capture alike.
#[test]
fn a_divided_clock_shares_its_masters_tree_when_clocks_are_derated() {
    let netlist = "module t (input a, d, output y); BUF root (a, c);
        FF div (.CK(c), .D(d), .RN(1'b1), .Y(q)); BUF b (q, half);
        FF f (.CK(half), .D(d), .RN(1'b1), .Y(m)); FF h (.CK(c), .D(m), .RN(1'b1), .Y(y)); endmodule";
    let sdc =
        "create_clock -period 1000 a\ncreate_generated_clock -name half -source a -divide_by 2 b/Y
        set_propagated_clock [all_clocks]\nset_timing_derate -late -clock 1.2";
    let arrival_ps = 1.2 * (100.0 + 200.0 + 100.0) + 200.0;
    let slack_ps = at(&sta(netlist, sdc, &[]), "h/D", "slack_ps")[0].unwrap();
    crate::common::assert_near(slack_ps, 1100.0 + 20.0 - 40.0 - arrival_ps, 0.01);
}

#[test]
fn a_path_delay_to_an_output_holds_between_groups() {
    let sdc = "set_output_delay 30 -clock a y\nset_clock_groups -asynchronous -group a -group b\nset_max_delay 400 -to {y h/D}";
    let report = sta(NETLIST, &format!("{CLOCKS}{sdc}"), &[]);
    assert_eq!(
        at(&report, "y", "slack_ps"),
        [Some(400.0 - 30.0 - 300.0), None]
    );
    assert_eq!(at(&report, "h/D", "slack_ps"), [None; 2]);
}
