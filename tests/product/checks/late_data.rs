//! Data that misses its clock's edge by more than a check's window, and what only looks like it.

use crate::common::{Sim, assert_near, sim};

/// So many gates of about 560 ps, from the net `n0` to the net `out`.
fn delay_line(gates: usize) -> String {
    let gate = |index: usize| {
        format!(
            "sky_dlygate4sd3_1 g{index} (.A(n{index}), .X(n{}));\n",
            index + 1
        )
    };
    (0..gates).map(gate).collect::<String>() + &format!("assign out = n{gates};")
}

/// The path takes about 4.8 ns.
fn slow_path(period: &str, args: &[&str]) -> Sim {
    let netlist = format!(
        "module t (input clk, d, output q); sky_dfxtp_1 launch (.CLK(clk), .D(d), .Q(n0));
        {} sky_dfxtp_1 capture (.CLK(clk), .D(out), .Q(q)); endmodule",
        delay_line(8)
    );
    let stimulus =
        format!("clock clk period {period}\nd=0\nrepeat 8\nafter {period}\nend\nd=1\nafter 30ns");
    sim(&netlist, &stimulus, &[&["--init", "0"], args].concat())
}

fn shortest_period_ps(found: &Sim) -> f64 {
    found.summary["margins"]["clocks"][0]["shortest_period_ps"]
        .as_f64()
        .unwrap()
}

#[test]
fn late_data_is_a_warning_that_names_both_registers_however_late_it_is() {
    let in_time = slow_path("10ns", &[]).passes();
    assert_eq!(in_time.run.stderr, "");
    let needed_ps = shortest_period_ps(&in_time);
    // The data comes in either phase of the clock, and up to four cycles late.
    for period_ps in [4000.0, 2900.0, 2000.0, 1100.0] {
        let found = slow_path(&format!("{period_ps}ps"), &[]).passes();
        let warning = "warning: late data from launch (n0) reached capture/D (q)";
        assert!(
            found.run.stderr.starts_with(warning),
            "{}",
            found.run.stderr
        );
        let margins = &found.summary["margins"];
        assert_eq!(margins["late_edges"], 1);
        assert_near(
            margins["setup_slack_ps"].as_f64().unwrap(),
            period_ps - needed_ps,
            0.1,
        );
        assert_near(shortest_period_ps(&found), needed_ps, 0.1);
    }
}

#[test]
fn an_option_makes_it_fail_the_run_and_a_waiver_ends_it() {
    let failed = slow_path("3.6ns", &["--fail-on-late-data"]);
    assert_eq!((failed.run.status, failed.violations()), (1, vec!["setup"]));
    assert_eq!(
        failed.summary["violations"][0]["margin_ps"],
        failed.summary["margins"]["setup_slack_ps"]
    );
    // The data was launched at 30.6 ns.
    assert_eq!(failed.summary["violations"][0]["time_ps"], 34_200.0);
    assert_eq!(failed.rows, slow_path("3.6ns", &[]).rows);

    let waived = slow_path("3.6ns", &["--fail-on-late-data", "--waive", "capture"]).passes();
    assert_eq!(waived.run.stderr, "");
    let from_waived = slow_path("3.6ns", &["--waive", "launch"]);
    assert!(
        from_waived.run.stderr.contains("late data from launch"),
        "{}",
        from_waived.run.stderr
    );
}

#[test]
fn a_crossing_between_clocks_is_never_late_and_limits_neither() {
    let netlist = format!(
        "module t (input one, two, output q); sky_inv_1 i (.A(n0), .Y(d)); sky_dfxtp_1 launch (.CLK(one), .D(d), .Q(n0));
        {} sky_dfxtp_1 capture (.CLK(two), .D(out), .Q(q)); endmodule",
        delay_line(8)
    );
    // Every third edge of one clock comes with one of the other.
    let found = sim(
        &netlist,
        "clock one period 3ns\nclock two period 1ns\nstop 60ns",
        &["--init", "0"],
    );
    let margins = &found.summary["margins"];
    assert_eq!(margins["late_edges"], 0);
    assert_eq!(margins["between_clocks"]["setup"]["endpoint"], "capture/D");
    let limits = [0, 1].map(|clock| &margins["clocks"][clock]["limit"]["check"]);
    assert!(
        limits[1] == "width" && shortest_period_ps(&found) < 600.0,
        "{limits:?}"
    );
}

#[test]
fn a_ring_that_a_register_starts_is_never_late_and_is_a_clock_of_its_own() {
    let netlist = format!(
        "module t (input clk, go, output q, half); sky_dfxtp_1 start (.CLK(clk), .D(go), .Q(run));
        sky_nand2_1 gate (.A(run), .B(out), .Y(n0)); {}
        sky_dfxtp_1 sampler (.CLK(clk), .D(n0), .Q(q));
        sky_inv_1 i (.A(half), .Y(d)); sky_dfxtp_1 divider (.CLK(n2), .D(d), .Q(half)); endmodule",
        delay_line(4)
    );
    let found = sim(
        &netlist,
        "clock clk period 7ns\ngo=0\nat 7ns go=1\nstop 200ns",
        &["--init", "0"],
    );
    let margins = &found.summary["margins"];
    assert!(
        found.edges("half").len() > 30 && !found.run.stderr.contains(" data from"),
        "{}",
        found.run.stderr
    );
    assert_eq!(margins["late_edges"], 0);
    assert!(margins["within_clocks"]["hold"]["slack_ps"].as_f64() > Some(0.0));
    let clocks = margins["clocks"].as_array().unwrap();
    let ring = clocks.iter().find(|clock| clock["name"] != "clk").unwrap();
    let edges = found.edges("n2");
    assert_near(
        ring["period_ps"].as_f64().unwrap(),
        edges[22].time - edges[20].time,
        0.1,
    );
}

#[test]
fn data_that_passes_an_open_latch_belongs_to_the_next_phase() {
    let netlist = format!(
        "module t (input clk, d, output q); sky_dfxtp_1 launch (.CLK(clk), .D(d), .Q(n0));
        {} sky_dlxtn_1 first (.GATE_N(clk), .D(out), .Q(a)); sky_dlxtp_1 second (.GATE(clk), .D(a), .Q(q)); endmodule",
        delay_line(5)
    );
    let stimulus = "clock clk period 4ns\nd=0\nat 8ns d=1\nat 20ns d=0\nstop 40ns";
    for waiver in ["none", "first"] {
        let found = sim(&netlist, stimulus, &["--init", "0", "--waive", waiver]);
        // The clock has fallen by 12 ns, and rises at 14.
        assert!((12_500.0..14_000.0).contains(&found.edges("a")[0].time));
        assert_eq!(
            (found.run.status, &found.summary["margins"]["late_edges"]),
            (0, &0.into())
        );
    }
}

#[test]
fn a_slow_run_allows_for_what_a_latch_would_borrow() {
    let netlist = format!(
        "module t (input clk, output q); sky_inv_1 i (.A(q), .Y(d)); sky_dfxtp_1 ff (.CLK(clk), .D(b), .Q(q));
        sky_buf_1 head (.A(d), .X(n0)); {} sky_dlxtn_1 latch (.GATE_N(clk), .D(out), .Q(a));
        sky_dlygate4sd3_1 tail (.A(a), .X(b)); endmodule",
        delay_line(4)
    );
    let at = |period_ps: f64| {
        let stimulus = format!(
            "clock clk period {period_ps:.0}ps cycles 6\nstop {:.0}ps",
            7.0 * period_ps
        );
        sim(&netlist, &stimulus, &["--init", "0"])
    };
    let slow = at(1e7);
    assert_eq!(slow.summary["margins"]["clocks"][0]["estimated"], true);
    let told_ps = shortest_period_ps(&slow);
    assert!(at(1.005 * told_ps).violations().is_empty());
    assert_eq!(at(0.995 * told_ps).violations()[0], "setup");
    assert_near(
        shortest_period_ps(&at(1.05 * told_ps)),
        told_ps,
        0.005 * told_ps,
    );
}

#[test]
fn a_reset_that_starts_a_ring_is_neither_early_nor_a_clock() {
    // Wherever the ring is cut, the reset makes its first edge at one of the taps.
    for tap in ["n0", "n1", "n2"] {
        let netlist = format!(
            "module t (input go, output q); sky_nand2_1 gate (.A(go), .B(out), .Y(n0)); {}
            sky_dlygate4sd3_1 late (.A({tap}), .X(low)); sky_inv_1 i (.A(low), .Y(clk));
            sky_dfrtp_1 ff (.CLK(clk), .D(1'b1), .RESET_B(go), .Q(q)); endmodule",
            delay_line(2)
        );
        let found = sim(&netlist, "go=0\nat 5ns go=1\nstop 30ns", &[]).passes();
        let margins = &found.summary["margins"];
        assert_eq!(margins["early_data"], serde_json::json!([]));
        let clocks = margins["clocks"].as_array().unwrap();
        assert!(clocks.len() == 1 && clocks[0]["name"] != "go", "{clocks:?}");
    }
}
