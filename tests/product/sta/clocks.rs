//! Registers, clock trees and exceptions. A flip-flop takes 200 ps, with a setup of 40 ps and a hold of 25 ps.

use super::{at, folder, list, slacks, sta, sta_in};
use crate::common::{Folder, project};

const CLOCK: &str = "create_clock -period 1000 clk\n";

/// Two flip-flops with a buffer between them, and `tree` between `clk` and `late`, the second one's clock.
fn pair(tree: &str) -> String {
    format!(
        "module t (input clk, other, d, rn, output q); {tree}
         FF f (clk, d, rn, a); BUF b (a, n); FF g (late, n, rn, q); endmodule"
    )
}

#[test]
fn setup_and_hold_through_ideal_propagated_and_inverted_clocks() {
    let (buffered, inverted) = (pair("BUF c (clk, late);"), pair("NOT c (clk, late);"));
    let cases = [
        (&buffered, "", [660.0, 275.0]),
        (&buffered, "set_propagated_clock clk", [760.0, 175.0]),
        (
            &buffered,
            "set_clock_uncertainty 15 clk; set_clock_uncertainty -hold 5 clk; set_clock_latency 70 clk",
            [645.0, 270.0],
        ),
        (&inverted, "", [160.0, 775.0]),
        (&inverted, "set_propagated_clock clk", [190.0, 745.0]),
        (
            &inverted,
            "create_clock -period 1000 -waveform {100 800} clk",
            [360.0, 575.0],
        ),
    ];
    for (netlist, sdc, wanted) in cases {
        assert_eq!(
            slacks(&sta(netlist, &format!("{CLOCK}{sdc}"), &[]), "g/D"),
            wanted,
            "{sdc}"
        );
    }
}

#[test]
fn ports_and_resets_are_checked() {
    let sdc = "set_clock_latency 50 clk; set_input_delay -clock clk -max 300 {d rn}; set_input_delay -clock clk -min 10 {d rn}
        create_clock -name outer -period 1000; set_output_delay -clock outer -clock_fall 100 q";
    let run = sta_in(
        &folder(&pair("assign late = clk;"), &format!("{CLOCK}{sdc}")),
        &["--json"],
    );
    let report = run.json();
    assert_eq!(
        ["f/D", "f/RN", "q"].map(|end| slacks(&report, end)),
        [[660.0, -15.0], [620.0, -80.0], [150.0, 850.0]]
    );
    assert_eq!(
        (
            run.status,
            &report["hold"]["total_negative_slack_ps"],
            &report["hold"]["violated"]
        ),
        (1, &(-175.0).into(), &3.into())
    );
    assert_eq!(
        (&report["paths"][1]["check"], &report["paths"][3]["check"]),
        (&"recovery".into(), &"removal".into())
    );
}

#[test]
fn two_clocks_and_a_generated_one() {
    let two = format!("{CLOCK}create_clock -period 1500 other\n");
    assert_eq!(
        slacks(&sta(&pair("assign late = other;"), &two, &[]), "g/D"),
        [160.0, 275.0]
    );
    let apart = sta(
        &pair("assign late = other;"),
        &format!("{two}set_clock_groups -asynchronous -group clk"),
        &[],
    );
    assert_eq!(at(&apart, "g/D", "arrival_ps"), [None; 2]);

    let divided = pair("FF h (clk, back, rn, late); NOT i (late, back);");
    let sdc = format!(
        "{CLOCK}create_generated_clock -name half -source clk -divide_by 2 h/Y; set_propagated_clock [all_clocks]"
    );
    let report = sta(&divided, &sdc, &[]);
    assert_eq!(
        (slacks(&report, "g/D"), slacks(&report, "h/D")),
        ([860.0, 75.0], [730.0, 185.0])
    );
    assert!(
        sta_in(&folder(&divided, CLOCK), &[])
            .stderr
            .contains("no clock reaches are not checked: 1, the first being `g/CK`")
    );
}

#[test]
fn a_gated_clock_passes_and_its_enable_is_checked() {
    // The enable changes at 200 ps, while the clock is high until 500 ps.
    let report = sta(
        &pair("AND c (clk, q, late);"),
        &format!("{CLOCK}set_propagated_clock clk"),
        &[],
    );
    assert_eq!(
        (slacks(&report, "g/D"), slacks(&report, "c/B")),
        ([710.0, 225.0], [750.0, -250.0])
    );
}

#[test]
fn a_latch_lends_time_until_it_closes() {
    // It is open from 500 ps to 1000 ps, less a setup of 40 ps, and `g` takes its output at 1000 ps.
    let netlist = "module t (input clk, d, output q); NOT i (clk, low); LATCH l (low, d, n); FF g (clk, n, 1'b1, q); endmodule";
    for (arrival, wanted) in [
        (300, [200.0, 310.0]),
        (700, [0.0, 140.0]),
        (990, [-30.0, -120.0]),
    ] {
        let report = sta(
            netlist,
            &format!("{CLOCK}set_input_delay {arrival} -clock clk d"),
            &[],
        );
        assert_eq!(
            [slacks(&report, "l/D")[0], slacks(&report, "g/D")[0]],
            wanted,
            "{arrival}"
        );
        assert_eq!(slacks(&report, "l/D")[1], f64::from(arrival) - 25.0);
    }
}

#[test]
fn exceptions_take_only_their_own_paths() {
    // From `f` by the buffer 350 ps, and straight 307 ps; from `e` 257 ps.
    let netlist =
        "module t (input clk, d, output q); FF f (clk, d, 1'b1, a); FF e (clk, d, 1'b1, b);
        BUF slow (a, p); AND x (a, b, r); AND y (p, r, n); FF g (clk, n, 1'b1, q); endmodule";
    let cases = [
        ("", [610.0, 282.0]),
        ("set_false_path -through slow/Y", [646.0, 282.0]),
        ("set_false_path -from [get_cells e] -setup", [610.0, 282.0]),
        ("set_false_path -from f/CK -to g/D", [646.0, 289.0]),
        (
            "set_false_path -through [get_nets r] -through slow/A",
            [610.0, 282.0],
        ),
        ("set_false_path -through x/A -through y/B", [610.0, 289.0]),
        ("set_multicycle_path 3 -to g/D", [2610.0, -1718.0]),
        (
            "set_multicycle_path 3 -setup -from clk; set_multicycle_path 2 -hold -from clk",
            [2610.0, 282.0],
        ),
        (
            "set_multicycle_path 2 -from f; set_multicycle_path 4 -to clk",
            [1610.0, -2711.0],
        ),
        (
            "set_max_delay 400 -from f; set_multicycle_path 2 -from f -to g",
            [10.0, -718.0],
        ),
    ];
    for (sdc, wanted) in cases {
        assert_eq!(
            slacks(&sta(netlist, &format!("{CLOCK}{sdc}"), &[]), "g/D"),
            wanted,
            "{sdc}"
        );
    }
}

#[test]
fn a_path_of_branches_fails_in_simulation_only_below_the_static_period() {
    let folder = Folder::new();
    // The first flip-flop takes `data`, and the second takes the inverse of the first.
    let fails = |data: &str, period: f64| {
        let netlist = format!(
            "module t (input clk, rn, a, output q); sky_dfrtp_1 f (.CLK(clk), .D({data}), .RESET_B(rn), .Q(q));
            sky_inv_1 i (.A(q), .Y(d)); {} endmodule",
            if data == "a" { "sky_dfrtp_1 g (.CLK(clk), .D(d), .RESET_B(rn));" } else { "" }
        );
        let clocks = format!(
            "clock clk period {period:.0}ps\nat 3ns clock a period {:.0}ps",
            2.0 * period.round()
        );
        let stimulus =
            format!("slope 100ps\nclk=0 rn=0 a=0\nat 1ns rn=1\nat 3ns {clocks}\nstop 12ns");
        folder
            .sim(&netlist, &stimulus, &[])
            .violations()
            .contains(&"setup")
    };
    assert!(!fails("a", 2000.0));
    folder.write(
        "top.sdc",
        "create_clock -period 2 clk; set_clock_transition 0.06 clk",
    );
    let report = folder
        .slewsim(&["sta", "top.v", "--sdc", "top.sdc", "--json"])
        .succeeds()
        .json();
    let least = 2000.0 - slacks(&report, "g/D")[0];
    assert!(
        !fails("a", 1.02 * least) && fails("a", 0.97 * least),
        "{least}"
    );
    // Data that barely meets its setup also slows the next edge. In ngspice the flip-flop that divides its clock loses
    // counts at 485 and at 491 ps, and is steady at 505.
    assert!(fails("d", 485.0) && fails("d", 491.0) && !fails("d", 505.0));
    let unclocked = folder
        .slewsim(&["sta", &project("stimuli/counter.v"), "--json"])
        .succeeds()
        .json();
    assert!(
        list(&unclocked, "paths")[0]["startpoint"]
            .as_str()
            .unwrap()
            .contains('/')
            && list(&unclocked, "loops").is_empty()
    );
}

#[test]
fn a_clocks_port_may_also_be_data_of_another_clock() {
    let sdc = "create_clock -period 1000 c; create_clock -name v -period 1000; set_false_path -from [get_clocks c]
        set_input_delay 300 -clock v [get_ports c]; set_output_delay 0 -clock v y";
    assert_eq!(
        slacks(
            &sta(
                "module t (input c, output y); BUF b (c, y); endmodule",
                sdc,
                &[]
            ),
            "y"
        ),
        [600.0, 400.0]
    );
}
