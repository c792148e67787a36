//! The examples of Madian's lecture on logical effort.

use super::{number, refuses, report};
use crate::common::{Folder, assert_near};

#[test]
fn the_three_stage_path() {
    let path = report(
        &Folder::new(),
        "size path nand2:3 nand3:2 nor2 --input 8 --load 45",
    );
    let names = [
        "logical",
        "branching",
        "electrical",
        "effort",
        "stage_effort",
        "parasitic",
        "delay",
    ];
    for (name, wanted) in
        names
            .into_iter()
            .zip([100.0 / 27.0, 6.0, 45.0 / 8.0, 125.0, 5.0, 7.0, 22.0])
    {
        assert_near(number(&path[name]), wanted, 1e-3);
    }
    for (stage, wanted) in [8.0, 10.0, 15.0].into_iter().enumerate() {
        assert_near(number(&path["stages"][stage]["ideal_size"]), wanted, 1e-3);
    }
    let text = Folder::new().slewsim(&[
        "size", "path", "nand2:3", "nand3:2", "nor2", "--input", "8", "--load", "45",
    ]);
    assert!(
        text.stdout
            .starts_with("G = 3.704, B = 6, H = 5.625, F = 125\nstage effort 5, P = 7, D = 22 τ\n")
    );
}

#[test]
fn the_buffer_chains() {
    let chain = report(&Folder::new(), "size chain --input 1 --load 64");
    for (count, wanted) in [65.0, 18.0, 15.0, 15.31].into_iter().enumerate() {
        assert_near(number(&chain["delays"][count]), wanted, 0.01);
    }
    assert_near(
        number(&chain["best"]["stages"][2]["ideal_size"]),
        16.0,
        1e-3,
    );
    let pad = report(
        &Folder::new(),
        "size chain --input 20fF --load 10pF --parasitic 0",
    );
    assert_eq!(pad["best"]["best_stage_count"], 6);
}

/// The wire's own R·C is 7.35 times that of its driver and load. The gain grows with that ratio.
#[test]
fn a_tapered_wire_gains_about_eight_percent() {
    let line =
        "size wire --length 5000 --sheet 0.125 --plate 0.04 --driver 200 --load 85fF --segments 32";
    let wire = report(&Folder::new(), line);
    assert_near(number(&wire["gain_percent"]), 8.0, 0.2);
    assert!(
        wire["widths_um"]
            .as_array()
            .unwrap()
            .windows(2)
            .all(|pair| number(&pair[0]) > number(&pair[1]))
    );
}

#[test]
fn a_librarys_cells_have_their_own_efforts() {
    let path = report(
        &Folder::new(),
        "size path inv nand2/B nor2 --lib generic --input 5fF --load 300fF",
    );
    let [inverter, nand, nor] = [0, 1, 2].map(|stage| number(&path["stages"][stage]["logical"]));
    assert!(
        (inverter - 1.0).abs() < 1e-3
            && inverter < nand
            && nand < nor
            && number(&path["tau_ps"]) > 0.0,
        "{path}"
    );
}

#[test]
fn nonsense_is_refused() {
    let folder = Folder::new();
    refuses(
        &folder,
        "size path xor9 --input 1 --load 2",
        &["`xor9`", "--lib"],
    );
    refuses(
        &folder,
        "size path inv:0.5 --input 1 --load 2",
        &["branching"],
    );
    refuses(
        &folder,
        "size path nand2/Q --lib generic --input 1 --load 2",
        &["no input `Q`"],
    );
    refuses(&folder, "size chain --input 0 --load 2", &["above 0"]);
    refuses(&folder, "size chain --input 1 --load nan", &["above 0"]);
    let wire = "size wire --length 1 --sheet 1 --plate 1 --driver 1 --load 1fF --min-width 2 --max-width 1";
    refuses(&folder, wire, &["--min-width"]);
}
