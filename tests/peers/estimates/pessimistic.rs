//! Nassif's model on real cells, driven by real inverters. The fit sees only made-up gates of random sizes, at random
//! loads and slopes, so nothing here is in it.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{Kit, list, number, percent, spread};

/// The wire on each input's driver and on each output, in inputs of the reference inverter.
const POINTS: [(f64, f64); 3] = [(1.0, 1.8), (3.5, 10.0), (7.0, 5.5)];

/// The pins to turn over, so that every state of the inputs is left by every pin.
fn walk(inputs: usize) -> Vec<usize> {
    let (mut state, mut pins) = (0, Vec::new());
    for step in 1..=1_usize << inputs {
        pins.extend(
            (0..inputs)
                .filter(|pin| state >> pin & 1 == 0)
                .flat_map(|pin| [pin; 2]),
        );
        pins.push((step.trailing_zeros() as usize).min(inputs - 1));
        state ^= 1 << pins[pins.len() - 1];
    }
    pins
}

fn look_up(table: &Value, slope: f64, load: f64) -> f64 {
    let along = |axis: &str, x: f64, value: &dyn Fn(usize) -> f64| {
        let axis: Vec<f64> = list(&table[axis]).iter().map(number).collect();
        let i = axis
            .partition_point(|&point| point <= x)
            .clamp(1, axis.len() - 1)
            - 1;
        value(i) + (value(i + 1) - value(i)) * (x - axis[i]) / (axis[i + 1] - axis[i])
    };
    along("input_slopes_ps", slope, &|row| {
        along("loads_ff", load, &|column| {
            number(&table["delays_ps"][row][column])
        })
    })
}

/// For each arc and each point: by how much the table is above ngspice, in the state where that is least.
fn excesses(kit: &Kit, cell: &str) -> Vec<f64> {
    let (inputs, outputs) = (kit.pins(cell, "input"), kit.pins(cell, "output"));
    let (unit_ff, period) = (
        number(&kit.file["process"]["loads_ff"][1]) / 1.5,
        60.0 * kit.nominal_ps(),
    );
    let [a, y] = ["input", "output"].map(|role| kit.pins("inv_1", role)[0]);
    let (mut body, mut stimulus) = (String::new(), String::new());
    for (k, (wire, load)) in POINTS.into_iter().enumerate() {
        for pin in &inputs {
            body += &format!(
                "{} d{k}{pin} (.{a}(i{pin}), .{y}(c{k}{pin}));\n",
                kit.cell("inv_1")
            );
            stimulus += &format!("load c{k}{pin} {}fF\n", wire * unit_ff);
        }
        stimulus.extend(
            outputs
                .iter()
                .map(|pin| format!("load c{k}{pin} {}fF\n", load * unit_ff)),
        );
        let pins: Vec<String> = inputs
            .iter()
            .chain(&outputs)
            .map(|pin| format!(".{pin}(c{k}{pin})"))
            .collect();
        body += &format!("{} u{k} ({});\n", kit.cell(cell), pins.join(", "));
    }
    stimulus.extend(inputs.iter().map(|pin| format!("i{pin}=0\n")));
    // A cell that stores needs a second lap to show each edge.
    let (laps, mut state) = (
        1 + usize::from(kit.file["cells"][kit.cell(cell)]["checks"].is_array()),
        0,
    );
    for pin in walk(inputs.len()).repeat(laps) {
        state ^= 1 << pin;
        stimulus += &format!("after {period}ps\ni{}={}\n", inputs[pin], state >> pin & 1);
    }
    let ports: Vec<String> = inputs.iter().map(|pin| format!("i{pin}")).collect();
    let netlist = format!("module t (input {});\n{body}endmodule", ports.join(", "));
    let edges = kit.spice(&netlist, &format!("{stimulus}after {period}ps stop"));

    let (estimates, mut least) = (kit.estimate(cell), BTreeMap::new());
    let direction = |value: char| if value == '1' { "rise" } else { "fall" };
    for edge in edges
        .iter()
        .filter(|edge| edge.net.starts_with('c') && outputs.contains(&&edge.net[2..]))
    {
        let is_input = |net: &str| net.starts_with(&edge.net[..2]) && inputs.contains(&&net[2..]);
        let cause = edges.iter().find(|own| {
            is_input(&own.net) && (own.time / period).floor() == (edge.time / period).floor()
        });
        let cause = cause.unwrap_or_else(|| panic!("{cell}: {edge:?} has no cause"));
        let key = [
            &cause.net[2..],
            direction(cause.value),
            &edge.net[2..],
            direction(edge.value),
        ];
        let arc = list(&estimates["pessimistic"])
            .iter()
            .find(|arc| ["from", "edge", "to", "change"].map(|f| &arc[f]) == key);
        let point: usize = edge.net[1..2].parse().unwrap();
        let bound = look_up(
            &arc.unwrap_or_else(|| panic!("{cell}: {key:?}"))["table"],
            cause.slope,
            POINTS[point].1 * unit_ff,
        );
        let known = least.entry((key, point)).or_insert(f64::MAX);
        *known = percent(bound, edge.time - cause.time).min(*known);
    }
    assert!(least.len() >= 2 * POINTS.len(), "{cell}");
    least.into_values().collect()
}

#[test]
#[ignore = "needs ngspice, the sky130 PDK and ../shared"]
fn it_is_never_below_ngspice_and_mostly_within_a_fifth() {
    let trials = [
        ("generic", "tt", "nand3 nor2 oai21 or3 xnor2 mux2 latch"),
        (
            "sky130_fd_sc_hd",
            "tt",
            "nand3_1 nor2_1 o21ai_1 a21oi_2 nand2b_1 buf_4 or3_1 xnor2_1 ha_1 dfxtp_2",
        ),
        ("sky130_fd_sc_hd", "ss", "nand2_2 nor2_4 o21ai_0 and2_2"),
        ("sky130_fd_sc_hd", "ff", "nand2_4 nor2_1 a21oi_4 or2_1"),
        (
            "gf180mcu_fd_sc_mcu7t5v0",
            "tt",
            "inv_3 nand3_1 nor2_2 oai21_1 or2_1 xnor2_1 latq_1",
        ),
    ];
    let mut all = Vec::new();
    let within = |errors: &[f64]| {
        100.0 * errors.iter().filter(|&&e| e <= 20.0).count() as f64 / errors.len() as f64
    };
    for (name, corner, cells) in trials {
        let (kit, mut errors) = (Kit::new(name, corner), Vec::new());
        for cell in cells.split(' ') {
            let own = excesses(&kit, cell);
            spread(&format!("  {cell}"), &own);
            errors.extend(own);
        }
        spread(
            &format!("{name} {corner}, {:.1}% within 20%", within(&errors)),
            &errors,
        );
        all.extend(errors);
    }
    let [least, ..] = spread(&format!("all, {:.1}% within 20%", within(&all)), &all);
    // The share is just below what was measured, so it only guards against regressions.
    assert!(least >= 0.0 && within(&all) >= 88.0);
}
