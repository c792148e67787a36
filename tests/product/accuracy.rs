//! Small circuits against the edges that ngspice gave for them. `tests/data/README.md` says how they were recorded.

use crate::common::{Folder, layout, project};

/// The timing error, the edge mismatch and the slope error, in percent.
fn errors(args: &[&str]) -> [f64; 3] {
    let found = Folder::new()
        .slewsim(&[&["compare", "--json"], args].concat())
        .succeeds()
        .json();
    assert!(found["ngspice_edges"].as_u64().unwrap() >= 80);
    [
        "timing_error_percent",
        "edge_mismatch_percent",
        "slope_error_percent",
    ]
    .map(|field| found[field].as_f64().unwrap())
}

/// `cargo test extracted -- --nocapture` prints the table of `docs/accuracy.md`.
#[test]
fn circuits_of_extracted_cells_are_close_to_ngspice() {
    const CASES: [&str; 9] = [
        "accumulator",
        "adder",
        "alu",
        "chain",
        "mixed",
        "multiplier",
        "pulses",
        "ring",
        "skews",
    ];
    let mut mean = [0.0; 3];
    for case in CASES {
        let [netlist, wires, stimulus, real, about] = [
            "netlist.v",
            "wires.spef",
            "stimulus.vcd",
            "ngspice.csv",
            "case.json",
        ]
        .map(|file| layout(case, file));
        let about: serde_json::Value =
            serde_json::from_str(&std::fs::read_to_string(about).unwrap()).unwrap();
        let [from, slope] =
            ["from_ps", "input_slope_ps"].map(|field| format!("{}ps", about[field]));
        let run = [
            &netlist,
            "--spef",
            &wires,
            "--stim",
            &stimulus,
            "--input-slope",
            &slope,
        ];
        let found = errors(&[&run[..], &["--against", &real, "--from", &from]].concat());
        println!("{case:12} {found:5.2?}");
        assert!(found[0] <= 5.0 && found[1] <= 8.0, "{case}: {found:?}");
        mean.iter_mut()
            .zip(found)
            .for_each(|(mean, error)| *mean += error / CASES.len() as f64);
    }
    println!("{:12} {mean:5.2?}", "mean");
    assert!(
        mean[0] <= 2.5 && mean[1] <= 4.0 && mean[2] <= 6.0,
        "{mean:?}"
    );
}

#[test]
fn random_circuits_keep_their_accuracy_and_beat_the_plainer_models() {
    // Each bound is a little above the timing error that `docs/accuracy.md` gives, so it only guards against regressions.
    let cases: [(&str, f64, &[&str]); 4] = [
        ("sky130", 1.6, &[]),
        ("sky130-ss", 2.0, &["--corner", "ss"]),
        ("gf180", 2.4, &[]),
        (
            "gf180-adder",
            2.0,
            &["--lib", "gf180mcu_fd_sc_mcu7t5v0", "--wire-load", "2fF"],
        ),
    ];
    for (case, bound, args) in cases {
        let [netlist, stimulus, real] =
            ["v", "stim", "csv"].map(|own| project(&format!("tests/data/{case}.{own}")));
        let run = [&netlist, "--stim", &stimulus, "--against", &real];
        let [branch, paper, simple] = ["branch", "paper", "simple"]
            .map(|model| errors(&[&run[..], args, &["--model", model]].concat()));
        println!("{case:12} {branch:5.2?}");
        assert!(branch[0] < bound && branch[1] < 5.0, "{case}: {branch:?}");
        assert!(
            branch[0] < paper[0] && branch[0] < simple[0],
            "{case}: {branch:?} {paper:?} {simple:?}"
        );
    }
}

#[test]
fn the_score_of_shifted_edges_follows_by_arithmetic() {
    let folder = Folder::new();
    let run = folder.sim(
        "module t (input a, output y); not (y, a); endmodule",
        "a=0\nat 5ns a=1\nat 10ns a=0\nstop 15ns",
        &[],
    );
    let fall = run.edges("y")[0];
    let score = |rows: &str| {
        folder.write("real.csv", format!("time_ps,net,value,slope_ps\r\n{rows}"));
        folder.slewsim(&[
            "compare",
            "top.v",
            "--stim",
            "top.stim",
            "--against",
            "real.csv",
            "--json",
        ])
    };
    // A fall that takes a quarter longer and is twice as slow, and no rise.
    let found = score(&format!(
        "{},y,0,{}\r\n",
        5000.0 + 1.25 * (fall.time - 5000.0),
        2.0 * fall.slope
    ))
    .succeeds()
    .json();
    let fields = [
        "timing_error_percent",
        "edge_mismatch_percent",
        "slope_error_percent",
    ];
    assert_eq!(
        fields.map(|field| found[field].as_f64().unwrap().round()),
        [20.0, 100.0, 50.0]
    );
    score("5100,y,0,80\r\n5200,z,1,80\r\n").refuses(&["real.csv:3:1", "`z`"]);
    score("5100,y,x,80\n").refuses(&["real.csv:2:1", "0 or 1"]);
    score("5100,y,0\n").refuses(&["real.csv:2:1", "a slope"]);
}

#[test]
fn a_pulse_that_stays_short_of_half_the_swing_still_delays_its_reader() {
    /// What the pulse on `b` adds to the rise of `y` in ngspice, on the extracted cells.
    const NGSPICE_PS: f64 = 136.8;
    let netlist = "module t (input a, p, q, output y);
        sky130_fd_sc_hd__nor2_1 g (.A(p), .B(q), .Y(b)); sky130_fd_sc_hd__nor2_1 h (.A(a), .B(b), .Y(y)); endmodule";
    let [alone, throttled] = ["", "at 1.05ns p=0\nat 1.33ns q=1"].map(|pulse| {
        let stimulus = format!(
            "slope 80ps\nload b 20fF\nload y 20fF\na=1 p=1 q=0\nat 1ns a=0\n{pulse}\nstop 3ns"
        );
        let run = Folder::new().sim(netlist, &stimulus, &[]);
        assert!(run.edges("b").is_empty());
        run.edges("y")[0].time
    });
    // The model gives a little over half. The lower bound only guards against losing the effect.
    assert!(
        (0.4..1.1).contains(&((throttled - alone) / NGSPICE_PS)),
        "{alone} {throttled}"
    );
}
