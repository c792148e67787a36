//! Margins and shortest periods. Expected figures come from the edge list and the library's limits.

use serde_json::Value;

use crate::common::{Folder, Row, Sim, assert_near, library, sim};

/// `near` captures `launch` directly, and `far` through two delays and on a later clock. `idle` never gets new data.
const PIPE: &str = "module t (input clk, d, output q, r);
    sky_dfxtp_1 launch (.CLK(clk), .D(d), .Q(a));
    sky_dfxtp_1 near (.CLK(clk), .D(a), .Q(r));
    sky_dlygate4sd3_1 g0 (.A(a), .X(b)); sky_dlygate4sd3_1 g1 (.A(b), .X(c));
    sky_clkbuf_1 skew (.A(clk), .X(late));
    sky_dfxtp_1 far (.CLK(late), .D(c), .Q(q));
    sky_dfxtp_1 idle (.CLK(clk), .D(1'b0), .Q(s));
    endmodule";
const TOGGLES: &str = "clock clk period 10us\nd=0\nat 20us d=1\nat 40us d=0\nstop 70us";

fn ps(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value}"))
}

/// The greatest limit that a cell has from one edge to another.
fn limit_ps(cell: &str, kind: &str, first: &Row, second: &Row) -> f64 {
    let library = library("sky130_fd_sc_hd");
    let checks = &library["cells"][format!("sky130_fd_sc_hd__{cell}")]["checks"];
    let is_it = |check: &&Value| {
        check["kind"] == kind
            && check["first"]["rising"] == (first.value == '1')
            && check["second"]["rising"] == (second.value == '1')
    };
    let terms = &checks.as_array().unwrap().iter().find(is_it).unwrap()["limit_ps"];
    ps(&terms[0]) + ps(&terms[1]) * first.slope + ps(&terms[2]) * second.slope
}

/// The least setup and hold margin of a flip-flop on these nets.
fn by_edges(found: &Sim, data: &str, clock: &str) -> [f64; 2] {
    let mut rises = found.edges(clock);
    rises.retain(|edge| edge.value == '1');
    let mut least_ps = [f64::MAX; 2];
    for edge in found.edges(data) {
        if let Some(next) = rises.iter().find(|rise| rise.time > edge.time) {
            least_ps[0] =
                least_ps[0].min(next.time - edge.time - limit_ps("dfxtp_1", "setup", edge, next));
        }
        if let Some(last) = rises.iter().rfind(|rise| rise.time <= edge.time) {
            least_ps[1] =
                least_ps[1].min(edge.time - last.time - limit_ps("dfxtp_1", "hold", last, edge));
        }
    }
    least_ps
}

fn endpoint<'a>(found: &'a Sim, name: &str) -> &'a Value {
    let all = found.summary["margins"]["endpoints"].as_array().unwrap();
    all.iter()
        .find(|endpoint| endpoint["name"] == name)
        .unwrap()
}

fn shortest_period_ps(found: &Sim) -> f64 {
    ps(&found.summary["margins"]["clocks"][0]["shortest_period_ps"])
}

#[test]
fn each_endpoint_has_its_least_margins_and_the_clock_its_shortest_period() {
    let found = sim(PIPE, TOGGLES, &[]).passes();
    let margins = &found.summary["margins"];
    let mut least_ps = [f64::MAX; 2];
    for (name, data, clock) in [
        ("launch/D", "d", "clk"),
        ("near/D", "a", "clk"),
        ("far/D", "c", "late"),
    ] {
        for (side, wanted_ps) in by_edges(&found, data, clock).into_iter().enumerate() {
            assert_near(
                ps(&endpoint(&found, name)[["setup", "hold"][side]]["slack_ps"]),
                wanted_ps,
                0.02,
            );
            least_ps[side] = least_ps[side].min(wanted_ps);
        }
    }
    assert_near(ps(&margins["setup_slack_ps"]), least_ps[0], 0.02);
    assert_near(ps(&margins["hold_slack_ps"]), least_ps[1], 0.02);
    assert_eq!(margins["from_inputs"]["setup"]["startpoint"], "d");
    assert_eq!(margins["within_clocks"]["hold"]["endpoint"], "near/D");
    assert_eq!(
        [&margins["endpoints_moved"], &margins["endpoint_count"]],
        [3, 4]
    );
    assert_eq!(endpoint(&found, "idle/D")["moved"], false);

    let clock = &margins["clocks"][0];
    assert_eq!(
        [
            &clock["name"],
            &clock["limit"]["startpoint"],
            &clock["limit"]["endpoint"]
        ],
        ["clk", "launch", "far/D"]
    );
    assert_eq!(clock["period_ps"], 1e7);
    assert_near(
        shortest_period_ps(&found),
        1e7 - by_edges(&found, "c", "late")[0],
        0.02,
    );
    let delays_ps = found
        .edges("q")
        .into_iter()
        .map(|edge| (edge.time - 5e6) % 1e7);
    assert_near(
        ps(&clock["latest_output_ps"]),
        delays_ps.fold(0.0, f64::max),
        0.02,
    );
}

#[test]
fn the_summary_gives_the_words_that_show_the_limiting_path() {
    let folder = Folder::new();
    let limit = folder.sim(PIPE, TOGGLES, &[]).summary["margins"]["clocks"][0]["limit"].clone();
    let text = folder
        .slewsim(&["sim", "top.v", "--stim", "top.stim"])
        .succeeds()
        .stdout;
    for words in [
        "clk: runs this test down to a period of 1.",
        "limited by far/D (q)",
        "3 of 4 endpoints",
        "this stimulus only",
    ] {
        assert!(text.contains(words), "{text}");
    }
    let (_, rest) = text.split_once("`--explain ").unwrap();
    let question = rest.split('`').next().unwrap().trim_matches('\'');
    let explained = folder.sim(PIPE, TOGGLES, &["--explain", question]);
    let chain = explained.summary["explain"][0]["chain"].as_array().unwrap();
    let mut nets: Vec<&str> = chain
        .iter()
        .map(|hop| hop["node"].as_str().unwrap())
        .collect();
    nets.retain(|node| !node.contains('/'));
    assert_eq!(nets, ["clk", "a", "b", "c"]);
    assert_near(
        ps(&chain.last().unwrap()["time_ps"]),
        ps(&limit["time_ps"]),
        0.002,
    );
}

#[test]
fn a_path_from_one_edge_to_the_other_has_only_its_share_of_the_period() {
    let netlist = PIPE.replace(
        "sky_clkbuf_1 skew (.A(clk), .X(late))",
        "sky_clkinv_1 skew (.A(clk), .Y(late))",
    );
    for (high, share) in [("5us", 0.5), ("2us", 0.2)] {
        let found = sim(
            &netlist,
            &TOGGLES.replace("10us", &format!("10us high {high}")),
            &[],
        )
        .passes();
        let needed_ps = share * 1e7 - by_edges(&found, "c", "late")[0];
        assert_near(shortest_period_ps(&found), needed_ps / share, 0.1);
    }
}

#[test]
fn a_clock_that_pauses_keeps_its_usual_period() {
    let steady = sim(PIPE, TOGGLES, &[]);
    let cycles = |count: usize| format!("repeat {count}\nafter 5ns clk=1\nafter 5ns clk=0\nend\n");
    let stimulus = format!(
        "clk=0 d=0\n{}d=1\n{}after 1ms d=0\n{}after 5ns",
        cycles(2),
        cycles(1),
        cycles(4)
    );
    let paused = sim(PIPE, &stimulus, &[]).passes();
    assert_eq!(paused.summary["margins"]["clocks"][0]["period_ps"], 1e4);
    assert_near(
        shortest_period_ps(&paused),
        shortest_period_ps(&steady),
        0.01,
    );
}

#[test]
fn without_a_path_between_registers_the_pulses_limit_the_clock() {
    let netlist =
        "module t (input clk, d, output q); sky_dfxtp_1 ff (.CLK(clk), .D(d), .Q(q)); endmodule";
    let found = sim(netlist, TOGGLES, &[]).passes();
    assert_eq!(
        found.summary["margins"]["clocks"][0]["limit"]["check"],
        "width"
    );
    let period_ps = shortest_period_ps(&found);
    let at = |period_ps: f64| {
        sim(
            netlist,
            &format!("clock clk period {period_ps:.1}ps cycles 4\nd=0\nstop 9ns"),
            &[],
        )
    };
    assert!(at(period_ps + 1.0).violations().is_empty());
    assert_eq!(at(period_ps - 1.0).violations()[0], "width");
}

#[test]
fn recovery_and_removal_count_and_a_waived_register_does_not() {
    let released = "at 2ns d=1 r=0\nat 4ns r=1";
    let found = super::flop(released, &[]).passes();
    let reset = endpoint(&found, "sync0/RESET_B");
    let (release, clock) = (found.edges("r")[2], found.edges("c")[0]);
    assert_eq!(reset["setup"]["check"], "recovery");
    assert_near(
        ps(&reset["setup"]["slack_ps"]),
        1000.0 - limit_ps("dfrtp_1", "recovery", release, clock),
        0.02,
    );

    let found = super::flop("at 2ns d=1 r=0\nat 5.25ns r=1", &[]);
    let margins = &found.summary["margins"];
    assert_eq!(margins["from_inputs"]["hold"]["check"], "removal");
    assert_eq!(
        margins["hold_slack_ps"],
        found.summary["violations"][0]["margin_ps"]
    );

    let waived = super::flop(released, &["--waive", "sync*"]);
    let margins = &waived.summary["margins"];
    assert!(
        margins["setup_slack_ps"].is_null() && margins["endpoint_count"] == 0,
        "{margins}"
    );
}

#[test]
fn data_that_overtakes_the_edge_which_launched_it_has_a_negative_hold_margin() {
    let netlist = "module t (input clk, d, output q);
        sky_dfxtp_1 launch (.CLK(clk), .D(d), .Q(a));
        sky_dlygate4sd3_1 g0 (.A(clk), .X(b)); sky_dlygate4sd3_1 g1 (.A(b), .X(late));
        sky_dfxtp_1 far (.CLK(late), .D(a), .Q(q));
        endmodule";
    let found = sim(netlist, TOGGLES, &[]);
    let margin_ps = |edge: &Row| {
        let clock = found
            .edges("late")
            .into_iter()
            .find(|rise| rise.time > edge.time)
            .unwrap();
        edge.time - clock.time - limit_ps("dfxtp_1", "hold", clock, edge)
    };
    let least_ps = found
        .edges("a")
        .into_iter()
        .map(margin_ps)
        .fold(0.0, f64::min);
    assert!(least_ps < -300.0);
    assert_near(
        ps(&found.summary["margins"]["hold_slack_ps"]),
        least_ps,
        0.02,
    );
    assert!(
        found
            .run
            .stderr
            .contains("early data from launch (a) reached far/D"),
        "{}",
        found.run.stderr
    );
}

#[test]
fn static_timings_worst_endpoints_stand_beside_what_the_run_made_of_them() {
    let netlist = PIPE.replace(".D(1'b0)", ".D(e)").replace(
        "endmodule",
        "sky_dfxtp_1 still (.CLK(clk), .D(1'b1), .Q(one));
        sky_dlygate4sd3_1 g2 (.A(one), .X(e)); endmodule",
    );
    let folder = Folder::new();
    // The clock is ideal here, and a simulated one never is.
    folder.write(
        "t.sdc",
        "create_clock -period 5 clk\nset_input_delay 1 -clock clk d",
    );
    let found = folder
        .sim(&netlist, TOGGLES, &["--sdc", "t.sdc", "--init", "1"])
        .passes();
    let all = found.summary["margins"]["static_endpoints"]
        .as_array()
        .unwrap();
    let of = |name: &str| {
        all.iter()
            .find(|endpoint| endpoint["endpoint"] == name)
            .unwrap()
    };
    let latest_ps = found
        .edges("c")
        .into_iter()
        .map(|edge| (edge.time - 5e6) % 1e7)
        .fold(0.0, f64::max);
    assert_near(ps(&of("far/D")["simulated_arrival_ps"]), latest_ps, 0.02);
    assert_near(
        ps(&of("far/D")["static_arrival_ps"]),
        latest_ps,
        0.1 * latest_ps,
    );
    assert_eq!(
        [
            &of("launch/D")["static_arrival_ps"],
            &of("launch/D")["simulated_arrival_ps"]
        ],
        [0.0, 0.0]
    );
    assert!(of("idle/D")["simulated_arrival_ps"].is_null());
    let text = folder
        .slewsim(&[
            "sim", "top.v", "--stim", "top.stim", "--sdc", "t.sdc", "--init", "1",
        ])
        .stdout;
    assert!(
        text.lines()
            .any(|line| line.contains("idle/D") && line.contains("never ran")),
        "{text}"
    );
}

#[test]
fn a_sweep_has_the_margins_of_its_runs() {
    let folder = Folder::new();
    let alone = folder.sim(PIPE, TOGGLES, &[]);
    let args = [
        "sweep",
        "top.v",
        "--stim",
        "top.stim",
        "--clock-periods",
        "10us,5ns",
        "-o",
        "t.csv",
    ];
    let text = folder.slewsim(&args).succeeds().stdout;
    assert!(
        text.contains("setup ps") && text.contains("clk shortest ps"),
        "{text}"
    );
    let csv = folder.read("t.csv");
    let lines: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = |name: &str| {
        let position = lines[0]
            .iter()
            .position(|heading| *heading == name)
            .unwrap();
        [1, 2].map(|row| lines[row][position].parse::<f64>().unwrap())
    };
    let margins = &alone.summary["margins"];
    assert_eq!(column("setup_slack_ps")[0], margins["setup_slack_ps"]);
    assert_eq!(column("hold_slack_ps"), [ps(&margins["hold_slack_ps"]); 2]);
    assert_eq!(
        column("clk.shortest_period_ps"),
        [shortest_period_ps(&alone); 2]
    );
}
