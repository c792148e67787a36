//! Simulation with the fixed delays of an SDF file.

use serde_json::json;

use crate::common::{Folder, Sim};

const SDF: &str = include_str!("../data/seeds/top.sdf");
const NETLIST: &str = include_str!("../data/seeds/annotated.v");
const STEPS: &str = include_str!("../data/seeds/annotated.stim");

fn sim_on(netlist: &str, sdf: &str, stimulus: &str, args: &[&str]) -> Sim {
    Folder::new().write("top.sdf", sdf).sim(
        netlist,
        stimulus,
        &[&["--sdf", "top.sdf"], args].concat(),
    )
}

fn sim(sdf: &str, args: &[&str]) -> Sim {
    sim_on(NETLIST, sdf, STEPS, args)
}

#[test]
fn every_form_of_the_file_adds_up_the_same_wires_and_paths() {
    let forms = [
        SDF.to_owned(),
        SDF.replace("(90:100:110)", "(90::110)").replace("(190:200:210)", "( : 200 : )"),
        SDF.replace("(DIVIDER /)", "(DIVIDER .)").replace("s/g/", "s.g.").replace("s/g", "s.g"),
        SDF.replace("(INSTANCE s/g)", "(INSTANCE s) (INSTANCE g)").replace("IOPATH", "iopath").replace("\n", " // note\n /* ) */"),
        SDF.replace("(INSTANCE s/g)", "(INSTANCE *)").replace("INTERCONNECT a[1] s", "PORT s"),
        SDF.replace("(COND A == 1'b1 (IOPATH B Y (300) (400)))", "(COND \"off\" !A (IOPATH B Y (1))) (CONDELSE (IOPATH B Y (300) (400)))"),
        SDF.replace("(IOPATH A Y (90:100:110) (190:200:210))", "(IOPATH (negedge A) Y (100) ()) (IOPATH (posedge A) Y () (200))"),
        SDF.replace("(300) (400))))", "(RETAIN (1)) ((250) (2) (3)) (350) (9) (9) (9) (9)))) (INCREMENT (COND A (IOPATH B Y (50))))"),
        "(DELAYFILE (TIMESCALE 100 ps) (CELL (CELLTYPE \"inner\") (INSTANCE s) (DELAY (ABSOLUTE (PORT g.A (.07) (8e-2)))))
         (CELL (CELLTYPE \"t\") (INSTANCE) (DELAY (ABSOLUTE (INTERCONNECT s.g.Y y (0.03)))))
         (CELL (CELLTYPE \"nand2\") (INSTANCE s.g) (DELAY (ABSOLUTE (DEVICE (1) (2)) (IOPATH B Y (3) (4)))))
         (CELL (CELLTYPE \"dff\") (INSTANCE f[0]) (DELAY (ABSOLUTE (IOPATH CLK Q (5) (6)))) (TIMINGCHECK (HOLD D CLK (0)) (WIDTH CLK (4)))))"
            .to_owned(),
    ];
    for form in forms {
        let found = sim(&form, &["--clock", "c", "--clock", "a[1]"]).passes();
        assert_eq!(
            found.timed("y"),
            "0@1210 1@2111 0@3210 1@4303 0@6403",
            "{form}"
        );
        assert_eq!(found.timed("q"), "1@1500 0@5600", "{form}");
        let warnings = found
            .run
            .stderr
            .lines()
            .filter(|line| line.starts_with("warning"));
        let are_of_retain: Vec<bool> = warnings.map(|line| line.contains("RETAIN time")).collect();
        assert_eq!(
            are_of_retain,
            Vec::from_iter(form.contains("RETAIN").then_some(true)),
            "{form}"
        );
    }
}

#[test]
fn a_corner_picks_its_value_and_the_summary_counts_what_was_annotated() {
    for (corner, edges) in [("min", "0@1200 1@2101"), ("max", "0@1220 1@2121")] {
        let found = sim(SDF, &["--sdf-corner", corner]);
        assert!(found.timed("y").starts_with(edges));
        assert_eq!(
            found.summary["annotated"],
            json!({"instances": [2, 2], "paths": [3, 3], "wires": [2, 2], "checks": [3, 3]})
        );
    }
}

#[test]
fn checks_have_the_files_limits() {
    let violations = |edges: &str| {
        let found = sim_on(NETLIST, SDF, &format!("a=0 c=0\n{edges}\nstop 9ns"), &[]);
        let all = found.summary["violations"].as_array().unwrap().iter();
        all.map(|found| {
            format!(
                "{} {}",
                found["check"].as_str().unwrap(),
                found["margin_ps"]
            )
        })
        .collect::<Vec<_>>()
        .join(", ")
    };
    assert_eq!(violations("at 851ps a=1\nat 1ns c=1"), "setup -1.0");
    assert_eq!(violations("at 850ps a=1\nat 1ns c=1"), "");
    assert_eq!(violations("at 1ns c=1\nat 1001ps a=1"), "");
    assert_eq!(violations("at 1ns c=1\nat 1390ps c=0"), "width -10.0");
    // The file has no limit for the low phase, so the library's stands.
    assert_eq!(
        violations("at 1ns c=1\nat 1400ps c=0\nat 2400ps c=1"),
        "width -451.654, period -100.0"
    );
    let guarded = SDF.replace(
        "SETUPHOLD D (posedge CLK) (150) (-20)",
        "SETUP (COND D===1'b0 D) (posedge CLK) (150)",
    );
    for (data, count) in [("a=0\nat 0.9ns a=1", 0), ("a=1\nat 0.9ns a=0", 1)] {
        assert_eq!(
            sim_on(
                NETLIST,
                &guarded,
                &format!("c=0 {data}\nat 1ns c=1\nstop 2ns"),
                &[]
            )
            .violations()
            .len(),
            count
        );
    }
}

#[test]
fn bus_pins_and_three_state_delays_on_liberty_cells() {
    let folder = Folder::new();
    folder.write("cells.lib", include_str!("../data/seeds/cells.lib")).write(
        "top.sdf",
        "(DELAYFILE (TIMESCALE 1ps)
         (CELL (CELLTYPE \"LAT2\") (INSTANCE u) (DELAY (ABSOLUTE (IOPATH G Q (5)) (IOPATH D[1] Q[1] (6)) (IOPATH D[0:0] Q[0] (7)))))
         (CELL (CELLTYPE \"TRI\") (INSTANCE v) (DELAY (ABSOLUTE (IOPATH EN Z () () (13) (14) (15) (16))))))",
    );
    let found = folder.sim(
        "module t (input g, input [1:0] d, output [1:0] q, output z);
         LAT2 u (.G(g), .D(d), .Q(q)); TRI v (.A(d[0]), .EN(g), .Z(z)); endmodule",
        "g=0 d=1\nat 1ns g=1\nat 2ns g=0\nat 3ns d=0\nat 4ns g=1\nat 5ns d=2\nat 6ns g=0\nstop 7ns",
        &["--liberty", "cells.lib", "--sdf", "top.sdf"],
    );
    assert_eq!(
        [found.timed("q[1]"), found.timed("q[0]")],
        ["0@1005 1@5006", "1@1005 0@4005"]
    );
    assert_eq!(found.timed("z"), "1@1014 z@2015 0@4016 z@6013");
}

#[test]
fn what_does_not_match_is_counted_and_faults_are_located() {
    let doubts = [
        (
            "(INSTANCE s/g)",
            "(INSTANCE s/h)",
            "top.sdf:6:4: entries for cells that are not in the design: 2",
            ("paths", [1, 3]),
        ),
        (
            "(INSTANCE s/g)",
            "(INSTANCE s/h)",
            "keep the library's timing: 1 of 2, the first being `s/g`",
            ("instances", [1, 2]),
        ),
        (
            "\"nand2\"",
            "\"nor2\"",
            "of another type in the design: 1",
            ("paths", [1, 3]),
        ),
        (
            "IOPATH A Y",
            "IOPATH C Y",
            "pins that their cell lacks: 1",
            ("paths", [2, 3]),
        ),
        (
            "a[1] s",
            "a[0] s",
            "wires that do not join",
            ("wires", [1, 2]),
        ),
        (
            "(WIDTH (posedge CLK)",
            "(SKEW D CLK",
            "not simulated: 1",
            ("checks", [2, 2]),
        ),
    ];
    for (good, bad, message, (part, counts)) in doubts {
        let found = sim(&SDF.replace(good, bad), &[]);
        assert!(found.run.stderr.contains(message), "{}", found.run.stderr);
        assert_eq!(
            (&found.summary["annotated"][part], found.values("y").len()),
            (&json!(counts), 6),
            "{message}"
        );
    }
    let folder = Folder::new();
    folder.write("top.v", NETLIST).write("top.stim", STEPS);
    let run = |sdf: &str, args: &[&str]| {
        folder
            .write("top.sdf", sdf)
            .slewsim(&[&["sim", "top.v", "--stim", "top.stim"], args].concat())
    };
    let faults = [
        ("(300)", "(3OO)", "top.sdf:7:32: expected a value"),
        ("(300)", "(1:2)", "expected a value"),
        ("(300)", "(3 00)", "expected a value"),
        ("1ps", "1", "top.sdf:1:56: expected a time scale"),
        ("A == 1'b1", "A = 1", "in this condition"),
        (
            "IOPATH A Y",
            "IOPTH A Y",
            "top.sdf:6:4: expected a whole `IOPATH`",
        ),
        ("(150) (-20)", "(150)", "takes 2 pins and 2 limits"),
    ];
    for (good, bad, message) in faults {
        run(&SDF.replace(good, bad), &["--sdf", "top.sdf"]).refuses(&[message]);
    }
    for length in (0..SDF.len() - 1).step_by(23) {
        run(&SDF[..length], &["--sdf", "top.sdf"]).refuses(&["top.sdf:"]);
    }
    run(
        &format!("(DELAYFILE {}", "(".repeat(100_000)),
        &["--sdf", "top.sdf"],
    )
    .refuses(&["nest more than 100"]);
    let other =
        "(DELAYFILE (CELL (CELLTYPE \"inv\") (INSTANCE tb.u) (DELAY (ABSOLUTE (IOPATH A Y (1))))))";
    run(other, &["--sdf", "top.sdf"]).refuses(&["nothing in the file fits `t`"]);
    run(SDF, &["--sdf", "top.sdf", "--model", "branch"]).refuses(&["would not use the SDF"]);
    run(SDF, &["--model", "sdf"]).refuses(&["--sdf FILE"]);
    run(SDF, &["--model", "liberty"]).refuses(&["--liberty FILE"]);
}
