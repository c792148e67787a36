//! The delay models in the kernel. Expected times are worked out from the library file's parameters.

use serde_json::Value;

use crate::common::{Folder, assert_near, generic_with_delays, library, sim};

const MODELS: [&str; 3] = ["branch", "paper", "simple"];

/// A branch's `[a, b, c, d]` for OS and for DT.
type Parameters = [[f64; 4]; 2];

struct Process(Value);

impl Process {
    fn generic() -> Self {
        Self(library("generic")["process"].take())
    }

    fn branch(&self, kind: &str) -> Parameters {
        ["os", "dt"].map(|what| {
            ["a", "b", "c", "d"].map(|name| {
                self.0["kinds"][kind]["parameters"][what][name]
                    .as_f64()
                    .unwrap()
            })
        })
    }

    /// What a branch weighs with its top transistor off or on.
    fn wcap(&self, kind: &str, on: bool) -> f64 {
        self.0["kinds"][kind]["wcap_ff"][usize::from(on)]
            .as_f64()
            .unwrap()
    }

    /// Equations 1 to 5, as the paper writes them.
    fn delay_and_slope(
        &self,
        polarity: &str,
        [os, dt]: Parameters,
        slope: f64,
        load: f64,
    ) -> (f64, f64) {
        let [m, m1, m2] =
            ["m", "m1", "m2"].map(|name| self.0["shared"][polarity][name].as_f64().unwrap());
        let [a, b, c, d] = os;
        let os = if slope <= (a - c) / m + (b - d) / m * load {
            a + b * load
        } else {
            c + d * load + m * slope
        };
        let [a, b, c, d] = dt;
        let dt = if slope <= (a - c) / (m2 - m1) + (b - d) / (m2 - m1) * load {
            a + b * load + m1 * slope
        } else {
            c + d * load + m2 * slope
        };
        (dt - slope / 2.0 - os / 2.0, os)
    }
}

/// The time after 10 ns and the slope of the one edge on `y`.
fn edge(gate: &str, stimulus: &str, model: &str) -> (f64, f64) {
    let netlist = format!("module t (input a, b, output y); {gate}; endmodule");
    let found = sim(
        &netlist,
        &format!("load y 200fF\n{stimulus}\nstop 40ns"),
        &["--model", model],
    );
    let [edge] = found.edges("y")[..] else {
        panic!("{:?}", found.rows)
    };
    (edge.time - 10_000.0, edge.slope)
}

#[track_caller]
fn assert_edge(found: (f64, f64), wanted: (f64, f64)) {
    assert_near(found.0, wanted.0, 0.02);
    assert_near(found.1, wanted.1, 0.02);
}

const N1: &str = "1 nch 12/1.6";
const N2: &str = "2 nch 12/1.6";
const P1: &str = "1 pch 12/1.6";

#[test]
fn the_paper_model_is_the_papers_equations_in_both_regions() {
    let process = Process::generic();
    for slope in [50.0, 4000.0] {
        let wanted = process.delay_and_slope(
            "n",
            process.branch(N1),
            slope,
            200.0 + process.wcap(P1, false),
        );
        assert_edge(
            edge(
                "not (y, a)",
                &format!("a=0\nat 10ns a=1 slope {slope}ps"),
                "paper",
            ),
            wanted,
        );
    }
}

#[test]
fn rule_1_the_slowest_series_input_rules() {
    let process = Process::generic();
    let wanted = |slope| {
        process.delay_and_slope(
            "n",
            process.branch(N2),
            slope,
            200.0 + 2.0 * process.wcap(P1, false),
        )
    };
    let fall = |a_time: &str| {
        edge(
            "nand (y, a, b)",
            &format!("a=0 b=0\nat {a_time} a=1 slope 3ns\nat 10ns b=1 slope 100ps"),
            "paper",
        )
    };
    assert_edge(fall("9.9ns"), wanted(3000.0));
    assert_edge(fall("5ns"), wanted(100.0));
}

#[test]
fn rule_2_parallel_branches_act_as_one() {
    let process = Process::generic();
    let both = process
        .branch(P1)
        .map(|parameters| parameters.map(|value| value / 2.0));
    let wanted = process.delay_and_slope("p", both, 50.0, 200.0 + process.wcap(N2, false));
    assert_edge(
        edge(
            "nand (y, a, b)",
            "a=1 b=1\nat 10ns a=0 b=0 slope 50ps",
            "paper",
        ),
        wanted,
    );

    let rise = |b_time: &str| {
        edge(
            "nand (y, a, b)",
            &format!("slope 50ps\na=1 b=1\nat 10ns a=0\nat {b_time} b=0"),
            "branch",
        )
        .0
    };
    let [together, skewed, alone] = ["10ns", "10.3ns", "30ns"].map(rise);
    assert!(
        together < skewed && skewed < alone && (0.45..0.65).contains(&(together / alone)),
        "{together} {skewed} {alone}"
    );
}

#[test]
fn rule_3_load_depends_on_the_state_of_transistors() {
    let process = Process::generic();
    // `a` gates the top of the n stack, so the stack's inner node hangs on the output while only `b` falls.
    for (pin, top_on) in [("a", false), ("b", true)] {
        let wanted = process.delay_and_slope(
            "p",
            process.branch(P1),
            50.0,
            200.0 + process.wcap(P1, false) + process.wcap(N2, top_on),
        );
        assert_edge(
            edge(
                "nand (y, a, b)",
                &format!("a=1 b=1\nat 10ns {pin}=0 slope 50ps"),
                "paper",
            ),
            wanted,
        );
    }
    let into_nands = |b: u8| {
        edge(
            "not (y, a); nand (p, y, b), (q, y, b), (r, y, b)",
            &format!("a=1 b={b}\nat 10ns a=0"),
            "branch",
        )
        .0
    };
    assert!(into_nands(1) > into_nands(0) * 1.02);
}

#[test]
fn the_simple_model_ignores_slope_and_direction() {
    let answer = |from: u8, slope: &str| {
        edge(
            "not (y, a)",
            &format!("a={from}\nat 10ns a={} slope {slope}", 1 - from),
            "simple",
        )
    };
    assert_edge(answer(0, "10ps"), answer(1, "4ns"));
}

#[test]
fn a_pulse_that_cannot_reach_the_middle_is_cancelled() {
    for model in MODELS {
        let pulse = |width: &str| {
            let stimulus =
                format!("load y 200fF\na=1\nat 1ns pulse a=0 for {width} slope 50ps\nstop 20ns");
            sim(
                "module t (input a, output y); not (y, a); endmodule",
                &stimulus,
                &["--model", model],
            )
            .values("y")
        };
        assert_eq!([pulse("150ps"), pulse("3ns")], ["0", "010"], "{model}");
    }
}

#[test]
fn an_edge_that_starts_from_half_way_comes_sooner() {
    let fall_delay = |width: f64| {
        let stimulus =
            format!("load y 200fF\na=1\nat 1ns pulse a=0 for {width}ps slope 50ps\nstop 30ns");
        sim(
            "module t (input a, output y); not (y, a); endmodule",
            &stimulus,
            &[],
        )
        .edges("y")[1]
            .time
            - 1000.0
            - width
    };
    let [short, longer, whole] = [800.0, 1200.0, 10_000.0].map(fall_delay);
    assert!(
        short < longer && longer < whole && short < whole * 0.7,
        "{short} {longer} {whole}"
    );
}

#[test]
fn a_negative_delay_keeps_cause_before_effect_and_is_not_lost() {
    let folder = Folder::new();
    folder.write(
        "fixed.json",
        generic_with_delays(&[("inv", -30.0), ("nand2", 200.0)]),
    );
    let netlist = "module t (input a, output y); not (n, a); nand (y, n, 1'b1); endmodule";
    let found = folder.sim(
        netlist,
        "a=0\nat 10ns a=1\nstop 20ns",
        &["--lib", "fixed.json"],
    );
    let edges: Vec<_> = found.rows[3..]
        .iter()
        .map(|row| (row.net.as_str(), row.time))
        .collect();
    assert_eq!(edges, [("a", 10_000.0), ("n", 10_000.0), ("y", 10_170.0)]);
}

#[test]
fn extrapolation_is_counted_in_one_warning() {
    let run = |load: &str| {
        sim(
            "module t (input a, output y); sky_inv_1 u (a, y); endmodule",
            &format!("load y {load}\nclock a period 1us cycles 4\nstop 5us"),
            &[],
        )
    };
    let (usual, heavy, heavier) = (run("5fF"), run("1pF"), run("2pF"));
    assert_eq!(
        (
            usual.run.stderr.as_str(),
            heavy.run.stderr.matches("warning").count()
        ),
        ("", 1)
    );
    assert!(
        heavy.run.stderr.contains("ps: 8; overloaded nets: 1"),
        "{}",
        heavy.run.stderr
    );
    assert_near(
        heavier.edges("y")[1].slope / heavy.edges("y")[1].slope,
        2.0,
        0.02,
    );
}

#[test]
fn a_clock_tree_that_nobody_watches_keeps_its_counts_and_its_values() {
    let folder = Folder::new();
    folder.write(
        "top.v",
        "module t (input clk, d, output q);
         sky130_fd_sc_hd__clkbuf_4 a (.A(clk), .X(trunk)); sky130_fd_sc_hd__clkbuf_4 b (.A(trunk), .X(leaf));
         sky130_fd_sc_hd__dfxtp_1 f (.CLK(leaf), .D(d), .Q(q)); endmodule",
    );
    // The clock rises at 20 ns, and every 40 ns from there. Two buffers take well over 50 ps, and under a nanosecond.
    let stimulus =
        "clock clk period 40ns\nd=0\nat 1020.05ns expect leaf=0\nat 2021ns expect leaf=1 trunk=1
        at 2990ns d=1\nat 3019ns expect q=0\nat 3021ns expect q=1\nstop 4010ns";
    folder.write("top.stim", stimulus);
    let found = folder
        .slewsim(&[
            "sim", "top.v", "--stim", "top.stim", "--init", "0", "--json",
        ])
        .succeeds()
        .json();
    // Three nets have 200 edges each, and `d` and `q` one.
    assert_eq!(found["transitions"], 602);
}
