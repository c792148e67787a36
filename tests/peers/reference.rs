//! The reference circuits, scored by their own tool, and `compare` against that tool.

use crate::common::{Folder, assert_near};
use crate::{shared, sky130_recipe};

/// Each case's name with its timing, edge and slope error, and last their mean.
fn table(cases: &[&str]) -> Vec<(String, [f64; 3])> {
    let run = Folder::new()
        .call("python3", &[&[shared("tools/accuracy.py").as_str(), env!("CARGO_BIN_EXE_slewsim")], cases].concat());
    let row = |line: &str| {
        let words: Vec<&str> = line.split_whitespace().collect();
        (words[0].to_owned(), [1, 2, 3].map(|i| words[i].parse().unwrap()))
    };
    run.succeeds().stdout.lines().skip(1).map(row).collect()
}

#[test]
#[ignore = "needs ../shared and Python"]
fn every_reference_case_is_close_to_ngspice() {
    let rows = table(&[]);
    assert_eq!(rows.len(), 11);
    for (case, [timing, edges, slope]) in rows {
        let limits = match case.as_str() {
            "mean" => [2.0, 3.0, 6.0],
            "chain" | "ring" | "pulses" | "skews" | "adder" | "multiplier" => [3.0, 7.0, 10.0],
            _ => [6.0, 10.0, 10.0],
        };
        assert!(timing <= limits[0] && edges <= limits[1] && slope <= limits[2], "{case}: {timing} {edges} {slope}");
    }
}

#[test]
#[ignore = "needs ../shared, Python, ngspice and the sky130 PDK"]
fn compare_agrees_with_the_reference_run() {
    let (folder, recipe) = (Folder::new(), sky130_recipe());
    let [netlist, wires, stimulus] =
        ["netlist.v", "wires.spef", "stimulus.vcd"].map(|file| shared(&format!("reference/skews/{file}")));
    let mut args =
        vec![netlist.as_str(), "--spef", &wires, "--stim", &stimulus, "--input-slope", "80ps", "--until", "23ns"];
    args.extend(recipe.iter().map(String::as_str));
    let found = folder
        .slewsim(&[&["compare", "--json", "-o", "both.svg", "--spice-edges", "real.csv"], &args[..]].concat())
        .succeeds()
        .json();
    let [timing, edges, slope] = table(&["skews"])[0].1;
    assert_eq!(found["ngspice_edges"], 308);
    for (field, wanted) in
        [("timing_error_percent", timing), ("edge_mismatch_percent", edges), ("slope_error_percent", slope)]
    {
        assert_near(found[field].as_f64().unwrap(), wanted, 0.3);
    }
    assert!(folder.read("both.svg").matches("<polyline").count() >= 12);
    // Our deck, with its excerpt of the models and merged fingers, gives the edges of the reference's own.
    let score =
        folder.call("python3", &[&shared("tools/score.py"), &shared("reference/skews"), "real.csv"]).succeeds().stdout;
    assert!(score.starts_with("timing 0.") && score.contains("(0 missed, 0 extra)"), "{score}");

    folder.slewsim(&[&["export", "spice", "-o", "deck.sp"], &args[..]].concat()).succeeds();
    folder.call("ngspice", &["-b", "-r", "deck.raw", "deck.sp"]).succeeds();
    assert!(std::fs::metadata(folder.path("deck.raw")).unwrap().len() > 100_000);
}
