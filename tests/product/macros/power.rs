//! Power from Liberty files. With their units, a table's 0.001 is 1 fJ, and 1 nW for a microsecond is too.

use serde_json::{Value, json};

use super::design;
use crate::common::assert_near;

fn power(groups: &str, netlist: &str, stimulus: &str, option: &str) -> Value {
    let args = [option, "t.lib", "--power", "--init", "0"];
    let found = design(groups, "").sim(netlist, stimulus, &args).passes();
    found.summary["power"].clone()
}

/// That of the instance `u`, which must be the same whether its cell is a macro or the library's own.
#[track_caller]
fn assert_draws(groups: &str, netlist: &str, stimulus: &str, wanted_fj: f64) {
    for option in ["--macro", "--liberty"] {
        let power = power(groups, netlist, stimulus, option);
        let instances = power["instances"].as_array().unwrap();
        let named: Vec<&Value> = instances
            .iter()
            .filter(|share| share["name"] == "u")
            .collect();
        assert_eq!(named.len(), 1);
        assert_near(
            named[0]["energy_fj"].as_f64().unwrap(),
            wanted_fj,
            1e-3 * wanted_fj,
        );
    }
}

const RAM: &str = "type (wide) { bit_from : 19; bit_to : 0; }
    cell (ram) { cell_leakage_power : 1000;
      pin (EN) { direction : input; }
      bus (D) { bus_type : wide; direction : input; internal_power () { $rise_power(0.1) } }
      pin (CK) { direction : input;
        internal_power () { when : EN; $rise_power(20) $fall_power(1) }
        internal_power () { when : \"!EN\"; $rise_power(2) } }
      pin (Q) { direction : output; timing () { related_pin : CK; timing_type : rising_edge; $arc(1) } } }";
const ON_RAM: &str =
    "module t (input en, ck, input [19:0] d, output q); ram u (en, d, ck, q); endmodule";

#[test]
fn a_memory_draws_for_its_pins_edges_and_leaks() {
    let stimulus = "en=1 d=0 ck=0
        at 10ns ck=1\nat 20ns ck=0\nat 25ns en=0 d=7\nat 30ns ck=1\nat 40ns ck=0\nstop 1us";
    assert_draws(RAM, ON_RAM, stimulus, 21_000.0 + 300.0 + 2000.0 + 1000.0);
    let power = power(RAM, ON_RAM, stimulus, "--macro");
    assert_eq!(power["sequential_fj"], power["energy_fj"]);
    assert_eq!(power["instances_without_figures"], json!([]));
}

/// A buffer with these groups in the cell and in its output.
fn buffer(in_cell: &str, in_output: &str) -> String {
    format!(
        "voltage_map (HIGH, 3); cell (driver) {{ {in_cell}
          pg_pin (VA) {{ pg_type : primary_power; }} pg_pin (VS) {{ pg_type : primary_ground; }}
          pg_pin (VB) {{ pg_type : primary_power; voltage_name : HIGH; }}
          pin (A) {{ direction : input; }}
          pin (Y) {{ direction : output; function : A; timing () {{ related_pin : A; $arc(0.1) }} {in_output} }} }}"
    )
}

const ON_BUFFER: &str = "module t (input a, output y); driver u (a, y); endmodule";
/// Low for 1 µs, and high for 3.
const STEP: &str = "a=0\nat 1us a=1\nstop 4us";

#[test]
fn leakage_follows_the_state() {
    let group = |attributes: &str| format!("leakage_power () {{ {attributes} }}");
    let high = group("when : A; value : 10;");
    for (groups, wanted_fj) in [
        (
            high.clone() + &group("when : \"!A\"; value : 1;") + &group("value : 99;"),
            31.0,
        ),
        (
            group("when : \"A & Y\"; value : 10;") + &group("when : \"!Y\"; value : 1;"),
            31.0,
        ),
        (high.clone() + "cell_leakage_power : 2;", 32.0),
        (high.clone() + &group("value : 3;"), 33.0),
        (group("value : 3;") + "cell_leakage_power : 99;", 12.0),
        (
            group("related_pg_pin : VA; value : 1;")
                + &group("related_pg_pin : VB; when : A; value : 10;")
                + &group("related_pg_pin : VS; value : 99;"),
            34.0,
        ),
    ] {
        assert_draws(&buffer(&groups, ""), ON_BUFFER, STEP, wanted_fj);
    }
    let with_default = buffer("", "") + "default_cell_leakage_power : 5;";
    assert_draws(&with_default, ON_BUFFER, STEP, 20.0);
}

#[test]
fn the_energies_of_several_rails_add_up() {
    let rails = "internal_power () { related_pin : A; related_pg_pin : VA; $power(0.01) }
        internal_power () { related_pin : A; related_pg_pin : VB; $rise_power(0.03) }";
    assert_draws(&buffer("", rails), ON_BUFFER, STEP, 40.0);
}

#[test]
fn an_output_charges_its_own_pin_too_and_to_its_own_rail() {
    assert_draws(&buffer("", "capacitance : 0.01;"), ON_BUFFER, STEP, 10.0);
    let on_high = "capacitance : 0.01; related_power_pin : VB;";
    assert_draws(&buffer("", on_high), ON_BUFFER, STEP, 90.0);
}

const FLIP_FLOP: &str = "cell (flop) { ff (IQ, IQN) { clocked_on : CK; next_state : D; }
      leakage_power () { when : \"CK & Q\"; value : 1000; }
      leakage_power () { when : \"CK & !IQ\"; value : 100; }
      leakage_power () { when : \"!CK\"; value : 10; }
      pin (D) { direction : input; timing () { related_pin : CK; timing_type : setup_rising; $limit(0.1) } }
      pin (CK) { direction : input;
        internal_power () { when : \"!Q\"; $rise_power(0.001) }
        internal_power () { when : Q; $rise_power(0.005) } }
      pin (Q) { direction : output; function : IQ; timing () { related_pin : CK; timing_type : rising_edge; $arc(0.01) } } }
    cell (flip) { pin (A) { direction : input; }
      pin (Y) { direction : output; function : \"!A\"; timing () { related_pin : A; $arc(0.01) } } }";

#[test]
fn a_condition_may_name_an_output_even_while_its_clock_sleeps() {
    // The flip-flop's clock is high for the last 200 ns of each microsecond. It takes a 1 at the 41st of 100 rises.
    let edges = |high: u8| {
        let low = 1 - high;
        let cycle = |us: u32| {
            let data = if us == 40 { "at 40.5us d=1\n" } else { "" };
            format!("{data}at {us}.8us ck={high}\nat {}us ck={low}\n", us + 1)
        };
        format!("d=0 ck={low}\n{}", String::from_iter((0..100).map(cycle)))
    };
    let wanted_fj = 41.0 + 59.0 * 5.0 + 80.0 * 10.0 + 0.2 * (40.0 * 100.0 + 60.0 * 1000.0);
    let netlist = |body| format!("module t (input d, ck, output q); {body} endmodule");
    assert_draws(
        FLIP_FLOP,
        &netlist("flop u (d, ck, q);"),
        &edges(1),
        wanted_fj,
    );
    let inverted = netlist("flip i (ck, n), j (n, m), k (m, c); flop u (d, c, q);");
    assert_draws(FLIP_FLOP, &inverted, &edges(0), wanted_fj);
    // Without a waveform, the inverters sleep too.
    let folder = design(FLIP_FLOP, &inverted);
    folder.write("t.stim", edges(0));
    let args = [
        "sim",
        "top.v",
        "--stim",
        "t.stim",
        "--liberty",
        "t.lib",
        "--init",
        "0",
        "--power",
        "--json",
    ];
    let total_fj = folder.slewsim(&args).json()["power"]["energy_fj"].as_f64();
    assert_near(total_fj.unwrap(), wanted_fj, 1e-3 * wanted_fj);
}

#[test]
fn an_inout_draws_for_the_edges_that_reach_it() {
    let pad = "cell (pad) { pin (A, OE) { direction : input; }
        pin (PAD) { direction : inout; function : A; three_state : \"!OE\";
          internal_power () { when : \"!OE\"; $rise_power(0.007) }
          internal_power () { related_pin : A; $rise_power(1) } } }";
    let netlist = "module t (inout pad); pad u (1'b0, 1'b0, pad); endmodule";
    assert_draws(pad, netlist, "pad=0\nat 10ns pad=1\nstop 20ns", 7.0);
}

#[test]
fn a_macro_pays_for_the_pins_that_read_its_output() {
    let netlist =
        "module t (input a, output y); driver u (a, n); sky_inv_8 v (.A(n), .Y(y)); endmodule";
    let cell = buffer("", "").replace("voltage_map (HIGH, 3)", "voltage_map (HIGH, 1.8)");
    let power = power(&cell, netlist, STEP, "--macro");
    let instances = power["instances"].as_array().unwrap();
    let of_macro = instances.iter().find(|share| share["name"] == "u").unwrap();
    // sky130's Liberty file gives the pin 17.65 fF. What it takes inside the inverter is booked with it.
    assert_near(
        of_macro["energy_fj"].as_f64().unwrap(),
        17.65 * 1.8 * 1.8,
        30.0,
    );
}

#[test]
fn an_instance_whose_energy_is_unknown_is_named() {
    let table = "internal_power () { related_pin : A; $power(0.01) }";
    let leaks = "cell_leakage_power : 1;";
    let unreadable = format!("{table} internal_power () {{ power (lacking) {{ values (1); }} }}");
    let bare_ram = RAM.replace("internal_power", "ignored");
    for (groups, netlist, figures, leakage) in [
        (buffer(leaks, ""), ON_BUFFER, json!(["driver"]), json!([])),
        (
            buffer(leaks, &unreadable),
            ON_BUFFER,
            json!(["driver"]),
            json!([]),
        ),
        (buffer("", table), ON_BUFFER, json!([]), json!(["driver"])),
        (bare_ram, ON_RAM, json!(["ram"]), json!([])),
    ] {
        let power = power(&groups, netlist, "stop 1ns", "--macro");
        assert_eq!(power["cells_without_figures"], figures);
        assert_eq!(power["cells_without_leakage"], leakage);
        assert_eq!(power["instances_without_figures"][0]["name"], "u");
    }
}
