//! Timing checks as IEEE 1364 has them: unknown edges, negative limits, conditions, and what an SDF file leaves alone.

use crate::common::{Folder, Sim, sim};

const CELLS: &str = include_str!("../data/cells.lib");
const FLOP: &str = "module t (input ck, d, en, rn, output q); DFF f (.CK(ck), .D(d), .EN(en), .RN(rn), .Q(q)); endmodule";
const SKY_FLOP: &str =
    "module t (input ck, d, en, rn, output q); sky_dfxtp_1 f (.CLK(ck), .D(d), .Q(q)); endmodule";

/// The clock rises at 5 ns and at 15 ns, and falls at 10 ns. `steps` are the other changes, with times in picoseconds.
fn clocked(start: &str, steps: &[(i32, &str)]) -> String {
    let mut all = [steps, &[(5000, "ck=1"), (10_000, "ck=0"), (15_000, "ck=1")]].concat();
    all.sort_by_key(|step| step.0);
    let lines: String = all
        .iter()
        .map(|(time, change)| format!("at {time}ps {change}\n"))
        .collect();
    format!("ck=0 en=1 rn=1 {start}\n{lines}stop 19ns")
}

fn with_liberty(cells: &str, checks: &str, stimulus: &str) -> Sim {
    let folder = Folder::new();
    let sdf = format!(
        "(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE \"DFF\") (INSTANCE f) (TIMINGCHECK {checks})))"
    );
    let args = ["--liberty", "cells.lib", "--sdf", "top.sdf"];
    folder.write("cells.lib", cells).write("top.sdf", sdf);
    folder.sim(
        FLOP,
        stimulus,
        &args[..if checks.is_empty() { 2 } else { 4 }],
    )
}

#[test]
fn edges_from_and_to_x_and_z_are_checked() {
    for (start, time, change, wanted) in [
        ("d=x", 14_970, "d=1", "setup"),
        ("d=z", 14_970, "d=0", "setup"),
        ("d=1", 14_970, "d=x", "setup"),
        ("d=1", 15_030, "d=x", "hold"),
        ("d=0", 15_030, "d=z", "hold"),
    ] {
        assert_eq!(
            with_liberty(CELLS, "", &clocked(start, &[(time, change)])).violations(),
            [wanted],
            "{change}"
        );
    }
    with_liberty(CELLS, "", &clocked("d=x", &[(14_970, "d=z")])).passes();
    let found = sim(
        SKY_FLOP,
        &clocked("d=x", &[(14_970, "d=1")]),
        &["--on-violation", "x"],
    );
    assert_eq!(
        (found.violations(), found.values("q").pop()),
        (vec!["setup"], Some('x'))
    );
}

/// What becomes of a rise of the data this long after the second clock: `!` a violation, or else the stored value.
fn outcomes(offsets_ps: impl IntoIterator<Item = i32>, run: impl Fn(&str) -> Sim) -> String {
    let outcome = |offset: i32| {
        let found = run(&clocked("d=0", &[(15_000 + offset, "d=1")]));
        if found.violations().is_empty() {
            found.values("q").pop().unwrap()
        } else {
            '!'
        }
    };
    offsets_ps.into_iter().map(outcome).collect()
}

#[test]
fn a_negative_limit_moves_the_window_and_the_capture() {
    const OFFSETS_PS: [i32; 9] = [-120, -100, -60, -40, 0, 40, 60, 100, 120];
    for (setup, hold, wanted) in [
        (110, -50, "1!!000000"),
        (-50, 110, "111111!!0"),
        (110, 50, "1!!!!!000"),
    ] {
        let entry = format!("(SETUPHOLD D (posedge CK) ({setup}) ({hold}))");
        assert_eq!(
            outcomes(OFFSETS_PS, |stimulus| with_liberty(CELLS, &entry, stimulus)),
            wanted
        );
        let [setup, hold] = [setup, hold].map(|ps| format!("\"{}\"", f64::from(ps) / 1e3));
        let cells = CELLS.replace("\"0.2\"", &setup).replace("\"0.1\"", &hold);
        assert_eq!(
            outcomes(OFFSETS_PS, |stimulus| with_liberty(&cells, "", stimulus)),
            wanted
        );
    }
    // Limits that leave no window cannot let everything pass.
    let entry = "(SETUPHOLD D (posedge CK) (50) (-110))";
    assert_eq!(
        outcomes([-60, -40], |stimulus| with_liberty(CELLS, entry, stimulus)),
        "1!"
    );
}

#[test]
fn a_built_in_flip_flop_takes_the_new_value_before_its_window_and_the_old_one_after() {
    let mut found: Vec<char> = outcomes((-120..=0).step_by(4), |stimulus| {
        sim(SKY_FLOP, stimulus, &[])
    })
    .chars()
    .collect();
    found.dedup();
    assert_eq!(found, ['1', '!', '0']);
}

#[test]
fn a_shift_register_with_a_late_clock_and_a_negative_hold_keeps_its_stages() {
    let netlist = "module t (input clk, d, output q); sky_clkbuf_1 b (.A(clk), .X(late));
        sky_dfxtp_1 f1 (.CLK(clk), .D(d), .Q(a)); sky_dfxtp_1 f2 (.CLK(late), .D(a), .Q(q)); endmodule";
    let sdf = "(DELAYFILE (TIMESCALE 1ps) (CELL (CELLTYPE \"sky_clkbuf_1\") (INSTANCE b) (DELAY (ABSOLUTE (IOPATH A X (320)))))
        (CELL (CELLTYPE \"sky_dfxtp_1\") (INSTANCE *) (DELAY (ABSOLUTE (IOPATH CLK Q (300))))
        (TIMINGCHECK (SETUPHOLD D (posedge CLK) (110) (-50)))))";
    let stimulus =
        "clock clk period 10ns\nd=0\nat 20ns d=1\nat 29ns expect a=1 q=0\nat 39ns expect q=1";
    Folder::new()
        .write("top.sdf", crate::common::sky(sdf))
        .sim(netlist, stimulus, &["--sdf", "top.sdf"])
        .passes();
}

#[test]
fn a_condition_is_judged_at_its_own_event() {
    let stimulus = clocked(
        "d=0",
        &[(12_000, "en=0"), (14_200, "d=1"), (14_500, "en=1")],
    );
    for (entry, count) in [
        ("(SETUP D (COND EN (posedge CK)) (1000))", 1),
        ("(SETUP (COND EN D) (posedge CK) (1000))", 0),
        ("(SETUP (COND !EN D) (posedge CK) (1000))", 1),
        ("(SETUPHOLD D (posedge CK) (1000) (0) (CCOND EN))", 1),
        ("(SETUPHOLD D (posedge CK) (1000) (0) (SCOND EN))", 0),
    ] {
        assert_eq!(
            with_liberty(CELLS, entry, &stimulus).violations().len(),
            count,
            "{entry}"
        );
    }
}

#[test]
fn an_entry_changes_only_the_checks_that_it_names() {
    // Entries without edges make no check against the clock's fall, nor against the start of a reset.
    let near_other_edges = clocked("d=0", &[(9900, "d=1"), (14_900, "rn=0")]);
    with_liberty(
        CELLS,
        "(SETUPHOLD D CK (300) (100)) (RECOVERY RN (posedge CK) (400))",
        &near_other_edges,
    )
    .passes();
    let late = clocked("d=0", &[(14_850, "d=1")]);
    for (entries, limit_ps) in [
        ("(WIDTH (posedge CK) (1000))", 200.0),
        ("(HOLD D CK (10))", 200.0),
        ("(SETUP (negedge D) CK (10))", 200.0),
        ("(SETUP D (COND !EN (posedge CK)) (10))", 200.0),
        ("(SETUP D CK (300))", 300.0),
        (
            "(SETUP D (COND EN (posedge CK)) (400)) (SETUP D CK (300))",
            300.0,
        ),
        (
            "(SETUP D CK (400)) (SETUP D (COND EN (posedge CK)) (300))",
            300.0,
        ),
    ] {
        assert_eq!(
            with_liberty(CELLS, entries, &late).summary["violations"][0]["limit_ps"],
            limit_ps,
            "{entries}"
        );
    }
    let guessed = with_liberty(CELLS, "(SETUP EN CK (300))", &late);
    assert!(
        guessed.run.stderr.contains("which are not checked"),
        "{}",
        guessed.run.stderr
    );
}
