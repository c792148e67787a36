//! The reference multiplier against its transistors in ngspice, for each nanosecond that is simulated.

use crate::lab::{Lab, SLEWSIM, project};
use crate::stimulus;
use crate::table::Target::AtLeast;
use crate::table::{figure, verdict};

pub const REFERENCE: &str = "tests/data/layout/multiplier";
pub const PDK: &str = "pdk/sky130/src";
const INPUTS: [&str; 8] = ["a0", "a1", "a2", "a3", "b0", "b1", "b2", "b3"];
/// As in the reference's own stimulus.
const PERIOD_NS: f64 = 1.8;
const VECTORS: u64 = 300_000;
/// The first of the same vectors.
const NGSPICE_VECTORS: u64 = 12;
const HALF_SUPPLY_V: f64 = 0.9;

/// How often the nodes of a binary raw file cross half the supply.
fn crossings(raw: &[u8]) -> u64 {
    const MARK: &[u8] = b"Binary:\n";
    let (header, data) = raw.split_at(
        raw.windows(MARK.len())
            .position(|bytes| bytes == MARK)
            .unwrap()
            + MARK.len(),
    );
    let columns = str::from_utf8(header)
        .unwrap()
        .lines()
        .find_map(|line| line.strip_prefix("No. Variables:"));
    let columns: usize = columns.unwrap().trim().parse().unwrap();
    // The first column is the time, which stays far below that.
    let is_high = |bytes: &[u8]| f64::from_ne_bytes(bytes.try_into().unwrap()) > HALF_SUPPLY_V;
    let levels: Vec<bool> = data.chunks_exact(8).map(is_high).collect();
    levels
        .iter()
        .zip(&levels[columns..])
        .filter(|(before, after)| before != after)
        .count() as u64
}

pub fn multiplier(lab: &Lab) {
    let file = |name| project(&format!("{REFERENCE}/{name}"));
    let [netlist, wires] = ["netlist.v", "wires.spef"].map(file);
    let design = [
        &netlist,
        "--spef",
        &wires,
        "--stim",
        "top.stim",
        "--input-slope",
        "80ps",
    ];
    let (recipe, pdk) = (project("models/sky130_fd_sc_hd.toml"), project(PDK));
    let write_stimulus = |count| {
        lab.write(
            "top.stim",
            stimulus::random(&INPUTS, count, &format!("{PERIOD_NS}ns")),
        )
    };
    let ngspice_s = |vectors, is_loose| {
        write_stimulus(vectors);
        let deck = lab.call(
            &[
                &[
                    SLEWSIM, "export", "spice", "--recipe", &recipe, "--pdk", &pdk,
                ],
                &design[..],
            ]
            .concat(),
        );
        let (head, options) = deck.split_once(" chgtol=").unwrap();
        let loose = format!("{head}\n{}", options.split_once('\n').unwrap().1);
        lab.write("top.sp", if is_loose { loose } else { deck });
        lab.best(&["ngspice", "-n", "-b", "-r", "top.raw", "top.sp"])
            .cpu_s
    };
    // The deck's tolerances are those that give edges their right times. ngspice's own are looser, and quicker.
    let [loose, exported] = [true, false].map(|is_loose| {
        // With one vector nothing moves. That run's time is taken off, since it is mostly start-up.
        let start_s = ngspice_s(1, is_loose);
        (ngspice_s(NGSPICE_VECTORS, is_loose) - start_s)
            / ((NGSPICE_VECTORS - 1) as f64 * PERIOD_NS)
    });

    lab.call(&[&[SLEWSIM, "sim", "--edges", "edges.csv"], &design[..]].concat());
    let is_gates_edge = |row: &&str| {
        !row.starts_with("0.000,") && !INPUTS.contains(&row.split(',').nth(1).unwrap())
    };
    let edges = lab
        .read("edges.csv")
        .lines()
        .skip(1)
        .filter(is_gates_edge)
        .count() as u64;
    let crossings = crossings(&std::fs::read(lab.path("top.raw")).unwrap());
    assert!(
        10 * edges.abs_diff(crossings) < crossings,
        "{edges} edges are like ngspice's {crossings}"
    );

    write_stimulus(VECTORS);
    let own = lab.sim(&design).cpu_s / (VECTORS as f64 * PERIOD_NS);
    let case: serde_json::Value =
        serde_json::from_slice(&std::fs::read(file("case.json")).unwrap()).unwrap();
    let recorded =
        case["ngspice_cpu_s"].as_f64().unwrap() / (case["until_ps"].as_f64().unwrap() / 1e3);
    figure(
        &format!("ngspice, ms for each ns ({crossings} edges; branch has {edges})"),
        exported * 1e3,
    );
    figure("branch, µs for each ns", own * 1e6);
    verdict(
        "branch, times ngspice on the deck of `export spice`",
        exported / own,
        AtLeast(100_000.0),
    );
    figure("the same with ngspice's default tolerances", loose / own);
    figure(
        "the same for the reference's recorded run, in 5 ps steps",
        recorded / own,
    );
}
