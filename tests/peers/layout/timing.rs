//! Static timing of taped-out designs with the built-in libraries.

use crate::common::{Folder, assert_near};
use crate::shared;

fn worst_arrival(design: &[&str], more: &[&str]) -> f64 {
    let run = Folder::new().slewsim(&[&["sta", "--json"], design, more].concat());
    run.json()["worst_arrival_ps"].as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn gf180_designs_are_within_7_percent_of_liberty_at_both_supplies() {
    let [clocking, wires] =
        ["v", "spef"].map(|own| shared(&format!("designs/gf180_clocking/caravel_clocking.{own}")));
    let clock = shared("designs/tt/gf180_clock/netlist.v.gz");
    for (corner, volts) in [("tt", "5v00"), ("tt_3v3", "3v30")] {
        let liberty = shared(&format!(
            "pdk/gf180/gf180mcu_fd_sc_mcu7t5v0__tt_025C_{volts}.lib.gz"
        ));
        for design in [&[&*clocking, "--spef", &wires][..], &[&clocking], &[&clock]] {
            let ours = worst_arrival(design, &["--corner", corner, "--model", "single"]);
            let ratio = ours / worst_arrival(design, &["--liberty", &liberty]);
            println!("{corner} {design:?}: {ratio:.3}");
            assert_near(ratio, 1.0, 0.07);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_chip_that_was_taped_out_meets_hold() {
    let [netlist, wires, sdc] = [
        "sobel/netlist.v.gz",
        "sobel/wires.spef.gz",
        "constraints.sdc",
    ]
    .map(|file| shared(&format!("designs/tt/{file}")));
    let report = Folder::new()
        .slewsim(&["sta", &netlist, "--spef", &wires, "--sdc", &sdc, "--json"])
        .json();
    assert!(
        report["hold"]["violated"] == 0 && report["hold"]["checked"].as_u64().unwrap() > 100,
        "{}",
        report["hold"]
    );
}
