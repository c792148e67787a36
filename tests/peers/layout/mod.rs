//! Extracted and calibrated cells: their netlists against the whole extraction, and their libraries against ngspice.

mod calibration;
mod timing;

use serde_json::Value;

use crate::common::{Folder, assert_near, layout, library, project, rows};
use crate::{shared, sky130, sky130_recipe};

/// `slewsim compare` on a layout case, with the sky130 recipe.
fn compare(folder: &Folder, case: &str, more: &[&str]) -> Value {
    let ([netlist, wires, stimulus], recipe) = (
        ["netlist.v", "wires.spef", "stimulus.vcd"].map(|file| layout(case, file)),
        sky130_recipe(),
    );
    let mut args = vec![
        "compare",
        &netlist,
        "--spef",
        &wires,
        "--stim",
        &stimulus,
        "--input-slope",
        "80ps",
        "--json",
    ];
    args.extend(
        recipe
            .iter()
            .map(String::as_str)
            .chain(more.iter().copied()),
    );
    folder.slewsim(&args).succeeds().json()
}

/// The recorded edges are those of every resistor, capacitor and finger.
#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn the_reduction_keeps_the_edges() {
    for (case, from, until) in [
        ("skews", 100.0, 23e3),
        ("mixed", 100.0, 20e3),
        ("accumulator", 6600.0, 14e3),
    ] {
        let folder = Folder::new();
        compare(
            &folder,
            case,
            &[
                "--until",
                &format!("{until}ps"),
                "--spice-edges",
                "reduced.csv",
                "-o",
                "both.svg",
            ],
        );
        assert!(folder.read("both.svg").matches("<polyline").count() >= 12);
        let [reduced, whole] = [
            folder.read("reduced.csv"),
            std::fs::read_to_string(layout(case, "ngspice.csv")).unwrap(),
        ]
        .map(|text| {
            let mut rows = rows(&text);
            rows.retain(|row| (from..until).contains(&row.time));
            rows.sort_by_key(|row| row.net.clone());
            rows
        });
        assert!(
            whole.len() > 40 && reduced.len() == whole.len(),
            "{case}: {} of {}",
            reduced.len(),
            whole.len()
        );
        let errors: Vec<f64> = reduced
            .iter()
            .zip(&whole)
            .map(|(a, b)| (a.time - b.time).abs())
            .collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        println!(
            "{case}: {} edges, mean {mean:.2} ps, worst {:.2} ps",
            errors.len(),
            errors.iter().fold(0.0, |a, b| b.max(a))
        );
        assert!(mean < 1.2, "{case}: {mean} ps");
    }
}

#[test]
#[ignore = "needs ../shared and Python"]
fn our_scorer_agrees_with_the_shared_one() {
    for case in ["skews", "alu"] {
        let (folder, file) = (Folder::new(), |name| layout(case, name));
        let [netlist, wires, stimulus, real] =
            ["netlist.v", "wires.spef", "stimulus.vcd", "ngspice.csv"].map(file);
        let args = [
            "compare",
            &netlist,
            "--spef",
            &wires,
            "--stim",
            &stimulus,
            "--input-slope",
            "80ps",
            "--json",
        ];
        let ours = folder
            .slewsim(&[&args[..], &["--against", &real, "--edges", "edges.csv"]].concat())
            .succeeds()
            .json();
        let theirs = folder
            .call(
                "python3",
                &[&shared("tools/score.py"), &file(""), "edges.csv"],
            )
            .succeeds()
            .stdout;
        let theirs = theirs
            .split_whitespace()
            .filter_map(|word| word.strip_suffix('%')?.parse::<f64>().ok());
        let fields = [
            "timing_error_percent",
            "edge_mismatch_percent",
            "slope_error_percent",
        ];
        assert_eq!(theirs.clone().count(), fields.len());
        fields
            .iter()
            .zip(theirs)
            .for_each(|(field, wanted)| assert_near(ours[field].as_f64().unwrap(), wanted, 0.06));
    }
}

#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn a_deck_has_the_cells_of_its_library_or_says_that_it_has_not() {
    let (folder, recipe) = (
        Folder::new(),
        std::fs::read_to_string(project("models/sky130_fd_sc_hd.toml")).unwrap(),
    );
    let plain: Vec<&str> = recipe
        .lines()
        .filter(|line| !line.starts_with("extracted"))
        .collect();
    folder
        .write("plain.toml", plain.join("\n"))
        .write("whole.toml", &recipe);
    let [netlist, stimulus] = ["netlist.v", "stimulus.vcd"].map(|file| layout("ring", file));
    let export = |recipe| {
        folder
            .slewsim(&[
                "export",
                "spice",
                &netlist,
                "--stim",
                &stimulus,
                "--recipe",
                recipe,
                "--pdk",
                &sky130(),
            ])
            .succeeds()
    };
    let (whole, plain) = (export("whole.toml"), export("plain.toml"));
    assert!(
        whole.stdout.contains(" ad=1.690000e-1") && whole.stderr.is_empty(),
        "{}",
        whole.stderr
    );
    assert!(
        !plain.stdout.contains(" ad=1.690000e-1") && plain.stderr.contains("too fast"),
        "{}",
        plain.stderr
    );
    folder
        .write("deck.sp", whole.stdout)
        .call("ngspice", &["-b", "-r", "deck.raw", "deck.sp"])
        .succeeds();
    assert!(std::fs::metadata(folder.path("deck.raw")).unwrap().len() > 100_000);
}

/// The deck's supply gives the charge that the library's energies add up to.
#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn the_stored_energies_are_what_ngspice_draws() {
    let (folder, recipe, cells) = (
        Folder::new(),
        sky130_recipe(),
        &library("sky130_fd_sc_hd")["cells"],
    );
    let chain: String = (0..8)
        .map(|i| format!("sky_buf_2 u{i} (n{i}, n{});", i + 1))
        .collect();
    let loads: String = (1..=8).map(|i| format!("load n{i} 5fF\n")).collect();
    let stimulus = format!("{loads}n0=0\nat 1ns n0=1\nat 4ns n0=0\nstop 7ns");
    let run = folder.sim(
        &format!("module t (input n0); {chain} endmodule"),
        &stimulus,
        &["--cell-nodes"],
    );
    let args = ["export", "spice", "top.v", "--stim", "top.stim"];
    let deck = folder
        .slewsim(&[&args[..], &recipe.each_ref().map(String::as_str)].concat())
        .succeeds()
        .stdout;
    let measure = ".control\nsave i(vdd)\nrun\nmeas tran drawn integ i(vdd)\nquit\n.endc\n.end\n";
    let printed = folder
        .write("deck.sp", deck.replace("\n.end\n", &format!("\n{measure}")))
        .call("ngspice", &["-b", "deck.sp"]);
    let coulombs = printed
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("drawn")?.split_whitespace().nth(1));
    let drawn_fj = -coulombs.unwrap().parse::<f64>().unwrap() * 1.8e15;

    let (buffer, number) = (&cells["sky130_fd_sc_hd__buf_2"], |value: &Value| {
        value.as_f64().unwrap()
    });
    let mut stored_fj = 8.0 * 5.0 * 1.8 * 1.8;
    for i in 0..8 {
        for stage in buffer["stages"].as_array().unwrap() {
            let net = |node: &Value| match node.as_str().unwrap() {
                "A" => format!("n{i}"),
                "X" => format!("n{}", i + 1),
                inner => format!("u{i}/{inner}"),
            };
            for (cause, effect) in run
                .edges(&net(&stage["inputs"][0]))
                .into_iter()
                .zip(run.edges(&net(&stage["node"])))
            {
                let entry = |list: &str| {
                    stage[list]
                        .as_array()?
                        .iter()
                        .find(|own| own["when"] == cause.value.to_string())
                };
                let arc = &entry("arcs").unwrap()["energy_fj"];
                stored_fj += number(&arc[0])
                    + number(&arc[1]) * cause.slope.powi(2) / (cause.slope + effect.slope);
                stored_fj += entry("loads").map_or(0.0, |load| number(&load["energy_fj"]));
            }
        }
    }
    // The first pin is charged by the stimulus, not by the supply.
    stored_fj -= number(&buffer["pins"][0]["load_ff"]) * 1.8 * 1.8;
    println!("{stored_fj:.1} fJ against {drawn_fj:.1} fJ");
    assert_near(stored_fj / drawn_fj, 1.0, 0.05);
}
