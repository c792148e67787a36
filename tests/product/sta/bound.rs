//! No simulated edge in combinational logic comes later than static timing says.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;

use super::list;
use crate::common::{Folder, Row, assert_near, library};

const INPUTS: usize = 5;
/// Inputs switch up to each multiple of this time, by which all is at rest again.
const ROUND_PS: f64 = 50_000.0;

/// A library's name, and its gates with their names.
type Gates = (&'static str, Vec<(String, Value)>);

fn gates(name: &'static str) -> Gates {
    let is_gate = |(_, cell): &(String, Value)| {
        let (inputs, outputs): (Vec<&Value>, Vec<&Value>) = list(cell, "pins")
            .iter()
            .partition(|pin| pin["role"] == "input");
        let is_logic = |pin: &&Value| {
            pin["truth"]
                .as_str()
                .is_some_and(|truth| !truth.contains('z'))
        };
        !inputs.is_empty() && !outputs.is_empty() && outputs.iter().all(is_logic)
    };
    (
        name,
        library(name)["cells"]
            .as_object()
            .unwrap()
            .clone()
            .into_iter()
            .filter(is_gate)
            .collect(),
    )
}

static LIBRARIES: std::sync::LazyLock<[Gates; 3]> = std::sync::LazyLock::new(|| {
    ["sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0", "generic"].map(gates)
});

/// The latest static arrival of each net and level.
fn bounds(folder: &Folder, args: &[&str]) -> BTreeMap<(String, char), f64> {
    let report = folder
        .slewsim(&[&["sta", "top.v", "--nets", "--json"], args].concat())
        .succeeds()
        .json();
    let entry = |own: &Value| {
        let level = if own["edge"] == "rise" { '1' } else { '0' };
        (
            (own["net"].as_str().unwrap().to_owned(), level),
            own["arrival_ps"].as_f64().unwrap(),
        )
    };
    list(&report, "nets")
        .iter()
        .filter(|own| own["corner"] == "max")
        .map(entry)
        .collect()
}

/// Each edge after the start, with its time from the nearest multiple of [`ROUND_PS`].
fn edges(rows: &[Row]) -> impl Iterator<Item = ((String, char), f64)> {
    let rows = rows
        .iter()
        .filter(|row| row.time > 0.0 && "01".contains(row.value));
    rows.map(|row| {
        (
            (row.net.clone(), row.value),
            row.time - (row.time / ROUND_PS).round() * ROUND_PS,
        )
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Default::default()
    })]

    #[test]
    fn no_edge_is_later_than_the_bound(
        which in 0..3_usize,
        picks in prop::collection::vec((any::<usize>(), any::<[u8; 6]>()), 1..14),
        rounds in prop::collection::vec(prop::collection::vec((0..INPUTS, prop_oneof![Just(0), 0..60, 0..400]), 1..9), 150),
        (slope, load) in (20..400_u32, 0..12_u32),
    ) {
        let ((name, cells), mut nets) = (&LIBRARIES[which], INPUTS);
        let mut netlist = "module t (input n0, n1, n2, n3, n4);\n".to_owned();
        for (i, (pick, sources)) in picks.into_iter().enumerate() {
            let ((name, cell), earlier, mut pins) = (&cells[pick % cells.len()], nets, BTreeMap::new());
            for (pin, &source) in list(cell, "pins").iter().zip(sources.iter().cycle()) {
                let net = match source {
                    _ if pin["role"] != "input" => format!("n{nets}"),
                    ..16 => format!("1'b{}", source % 2),
                    _ => format!("n{}", usize::from(source) % earlier),
                };
                nets += usize::from(pin["role"] != "input");
                pins.insert(pin["name"].as_str().unwrap(), net);
            }
            let pins: Vec<String> = pins.iter().map(|(pin, net)| format!(".{pin}({net})")).collect();
            netlist += &format!("{name} g{i} ({});\n", pins.join(", "));
        }
        // Inputs switch together, a little apart, and in pulses.
        let (mut stimulus, mut levels) = ("n0=0 n1=0 n2=0 n3=0 n4=0\n".to_owned(), [0; INPUTS]);
        for (round, mut moves) in (1..).zip(rounds) {
            moves.sort_by_key(|&(input, lead): &(usize, i32)| (-lead, input));
            moves.dedup();
            for (input, lead) in moves {
                levels[input] ^= 1;
                stimulus += &format!("at {}ps n{input}={}\n", f64::from(round) * ROUND_PS - f64::from(lead), levels[input]);
            }
        }
        let (folder, slope, load) = (Folder::new(), format!("{slope}ps"), format!("{load}fF"));
        let args = ["--lib", name, "--input-slope", &slope, "--wire-load", &load];
        stimulus += &format!("stop {}ps", 151.0 * ROUND_PS);
        let run = folder.sim(&format!("{netlist}endmodule"), &stimulus, &args);
        let bounds = bounds(&folder, &args);
        for (edge, time) in edges(&run.rows) {
            let bound = bounds.get(&edge);
            prop_assert!(bound.is_some_and(|&bound| time <= bound), "{edge:?} at {time}, bound {bound:?}, {args:?}\n{netlist}");
        }
    }
}

#[test]
fn the_bound_is_tight_on_a_lone_path_and_covers_what_single_inputs_miss() {
    let (folder, args) = (
        Folder::new(),
        ["--input-slope", "200ps", "--wire-load", "2fF"],
    );
    let netlist =
        "module t (input a, b, c, output y, z); sky_nand2_1 g (a, 1'b1, p); sky_buf_1 h (p, q); sky_inv_1 i (q, y);
        sky_nor3_1 j (a, b, c, z); endmodule";
    let run = folder.sim(
        netlist,
        "a=0 b=0 c=0\nat 50ns a=1 b=1 c=1\nat 100ns a=0 b=0 c=0\nstop 110ns",
        &args,
    );
    let (found, bound) = (
        BTreeMap::from_iter(edges(&run.rows)),
        bounds(&folder, &args),
    );
    for edge in [("y".to_owned(), '0'), ("y".to_owned(), '1')] {
        assert_near(bound[&edge], found[&edge], 0.02);
    }
    let (edge, single) = (
        ("z".to_owned(), '1'),
        bounds(&folder, &[&args[..], &["--model", "single"]].concat()),
    );
    assert!(
        single[&edge] < found[&edge] && found[&edge] <= bound[&edge],
        "{single:?} {found:?} {bound:?}"
    );
}
