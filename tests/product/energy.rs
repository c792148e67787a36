//! The energy that a run draws from the supply.

use serde_json::Value;

use crate::common::{Folder, assert_near, project, sim};

/// At 2 V. A rise of Y takes 5 fJ inside and a fall 3; an edge on A takes 1; the cell leaks 100 nW.
const CELLS: &str = "library (l) { time_unit : \"1ps\"; capacitive_load_unit (1, ff); leakage_power_unit : \"10nW\"; nom_voltage : 2;
    cell (BUF) { cell_leakage_power : 10;
    pin (A) { direction : input; capacitance : 2; internal_power () { power (scalar) { values (\"1\"); } } }
    pin (Y) { direction : output; function : A;
    timing () { related_pin : A; cell_rise (scalar) { values (\"50\"); } cell_fall (scalar) { values (\"50\"); } }
    internal_power () { related_pin : A; rise_power (scalar) { values (\"5\"); } fall_power (scalar) { values (\"3\"); } } } } }";

fn number(power: &Value, field: &str) -> f64 {
    power[field]
        .as_f64()
        .unwrap_or_else(|| panic!("no `{field}` in {power}"))
}

#[test]
fn a_liberty_files_tables_add_up_by_arithmetic() {
    let netlist = "module part (input a, output y); BUF v (a, y); endmodule
        module t (input a, output y); BUF u (a, m); part p (m, y); endmodule";
    let stimulus = "load y 10fF\na=0\nat 1ns a=1\nat 5ns a=0\nstop 10ns";
    let found = Folder::new().write("c.lib", CELLS).sim(
        netlist,
        stimulus,
        &["--liberty", "c.lib", "--power"],
    );
    let power = &found.summary["power"];
    // Each has 2 fJ on its pin, 8 inside and 1 of leakage, and charges 2 fF or 10 fF to 2 V.
    assert_eq!(
        [&power["instances"][0]["name"], &power["modules"][0]["name"]],
        ["p/v", "p"]
    );
    for (part, wanted) in [
        (&power["instances"][0], 51.0),
        (&power["instances"][1], 19.0),
        (&power["modules"][0], 51.0),
        (power, 70.0),
    ] {
        assert_near(number(part, "energy_fj"), wanted, 1e-3);
    }
    assert_near(number(power, "mean_uw"), 7.0, 1e-3);
    let steps = power["timeline_uw"]
        .as_array()
        .unwrap()
        .iter()
        .map(|uw| uw.as_f64().unwrap());
    assert_near(
        steps.sum::<f64>() * number(power, "step_ps") / 1e3,
        70.0,
        0.01,
    );
}

/// The figures are ngspice 39's, from `compare` on the same files with `--until 40ns`.
#[test]
fn circuits_of_extracted_cells_draw_within_5_percent_of_ngspice() {
    for (case, wanted) in [
        ("adder", 14093.7),
        ("accumulator", 10004.4),
        ("mixed", 5769.5),
    ] {
        let [netlist, wires, stimulus] = ["netlist.v", "wires.spef", "stimulus.vcd"]
            .map(|file| crate::common::layout(case, file));
        let args = [
            &netlist,
            "--spef",
            &wires,
            "--stim",
            &stimulus,
            "--input-slope",
            "80ps",
            "--until",
            "40ns",
            "--power",
        ];
        let found = number(
            &Folder::new().sim_files(&args).summary["power"],
            "energy_fj",
        );
        println!("{case:12} {:+.1}%", 100.0 * (found / wanted - 1.0));
        assert_near(found / wanted, 1.0, 0.05);
    }
}

#[test]
fn an_idle_flip_flop_draws_and_its_buffer_counts_as_clock() {
    let netlist = "module t (input c, output q); sky_clkbuf_1 b (c, k); sky_dfxtp_1 f (k, 1'b0, q); endmodule";
    let run = |args: &[&str]| {
        sim(
            netlist,
            "clock c period 2ns\nstop 40ns",
            &[&["--init", "0"], args].concat(),
        )
    };
    let (metered, plain) = (run(&["--power"]), run(&[]));
    assert!(metered.rows == plain.rows && plain.summary["power"].is_null());
    let [clock, sequential, combinational] = ["clock_fj", "sequential_fj", "combinational_fj"]
        .map(|part| number(&metered.summary["power"], part));
    assert!(
        clock > 100.0 && sequential > clock && combinational == 0.0,
        "{}",
        metered.summary["power"]
    );
}

#[test]
fn a_pulse_that_fails_costs_a_part_of_a_swing_and_a_glitch_has_its_share() {
    let drawn = |width: &str| {
        let stimulus =
            format!("slope 20ps\nload y 50fF\na=1\nat 1ns pulse a=0 for {width}\nstop 9ns");
        let found = sim(
            "module t (input a, output y); sky_inv_1 u (a, y); endmodule",
            &stimulus,
            &["--power"],
        );
        (
            found.edges("y").len(),
            number(&found.summary["power"], "energy_fj"),
        )
    };
    let [(0, short), (2, whole)] = ["100ps", "4ns"].map(drawn) else {
        panic!("the short pulse has passed")
    };
    assert!(
        0.1 * whole < short && short < 0.5 * whole && whole > 50.0 * 1.8 * 1.8,
        "{short} {whole}"
    );

    let args = [
        &project("stimuli/adder.v"),
        "--stim",
        &project("stimuli/adder-glitch.stim"),
        "--power",
    ];
    let power = &Folder::new().sim_files(&args).summary["power"];
    assert!(
        (0.01..0.9).contains(&(number(power, "glitch_fj") / number(power, "energy_fj"))),
        "{power}"
    );
    Folder::new()
        .slewsim(&[&["sim"], &args[..], &["--model", "simple"]].concat())
        .refuses(&["`--power` needs"]);
}
