//! The limits of timing checks, against bisection on the whole cell in ngspice at slopes that were not measured.

use crate::common::{Folder, assert_near, rows, sky};
use crate::sky130_recipe;

/// A cell on the nets `c`, `d`, `r` and `q`; the stimulus before the two edges; and the two edges.
const SAMPLES: [(&str, &str, &str, [&str; 2]); 7] = [
    (
        "dfxtp_1 u (.CLK(c), .D(d), .Q(q))",
        "setup",
        "c=0 d=0\nat 1ns c=1\nat 2ns c=0",
        ["d=1", "c=1"],
    ),
    (
        "dfxtp_4 u (.CLK(c), .D(d), .Q(q))",
        "setup",
        "c=0 d=1\nat 1ns c=1\nat 2ns c=0",
        ["d=0", "c=1"],
    ),
    (
        "dlxtp_1 u (.GATE(c), .D(d), .Q(q))",
        "setup",
        "c=1 d=1",
        ["d=0", "c=0"],
    ),
    (
        "sdfxtp_1 u (.CLK(c), .D(1'b0), .SCD(1'b1), .SCE(d), .Q(q))",
        "setup",
        "c=0 d=0\nat 1ns c=1\nat 2ns c=0",
        ["d=1", "c=1"],
    ),
    (
        "sdfxtp_1 u (.CLK(c), .D(1'b1), .SCD(1'b0), .SCE(d), .Q(q))",
        "setup",
        "c=0 d=0\nat 1ns c=1\nat 2ns c=0",
        ["d=1", "c=1"],
    ),
    (
        "dfrtp_1 u (.CLK(c), .D(1'b1), .RESET_B(r), .Q(q))",
        "removal",
        "c=0 r=0",
        ["c=1", "r=1"],
    ),
    (
        "dfrtp_2 u (.CLK(c), .D(1'b1), .RESET_B(r), .Q(q))",
        "width",
        "c=0 r=1\nat 1ns c=1",
        ["r=0", "r=1"],
    ),
];

#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn limits_agree_with_ngspice() {
    let (folder, recipe) = (Folder::new(), sky130_recipe());
    for (cell, kind, before, [first, second]) in SAMPLES {
        let netlist = sky(&format!(
            "module t (input c, d, r, output q); sky_{cell}; endmodule"
        ));
        let stimulus = |gap: f64| {
            format!(
                "slope 130ps\nload q 3fF\n{before}\nat 4ns {first}\nafter {gap}ps {second}\nstop 7ns"
            )
        };
        // A negative limit moves the window away from the clock.
        let mut runs =
            (0..20).map(|step| folder.sim(&netlist, &stimulus(5.0 + 20.0 * f64::from(step)), &[]));
        let ours = runs.find(|run| !run.violations().is_empty()).expect(cell);
        assert_eq!(ours.violations(), [kind], "{cell}");

        // The output's edges after the first input edge, timed from the input edge that causes them.
        let output = |gap: f64| -> Vec<f64> {
            let args = [
                "compare",
                "top.v",
                "--stim",
                "top.stim",
                "--init",
                "0",
                "--spice-edges",
                "real.csv",
            ];
            folder
                .write("top.stim", stimulus(gap))
                .slewsim(&[&args[..], &recipe.each_ref().map(String::as_str)].concat())
                .succeeds();
            let cause = if second == "c=1" {
                4000.0 + gap
            } else {
                4000.0
            };
            rows(&folder.read("real.csv"))
                .iter()
                .filter(|row| row.time > 3500.0)
                .map(|row| row.time - cause)
                .collect()
        };
        let (unhurried, mut fails, mut passes) = (output(1500.0), 0.0, 400.0);
        while passes - fails > 4.0 {
            let gap = (fails + passes) / 2.0;
            let edges = output(gap);
            let is_right = edges.len() == unhurried.len()
                && edges
                    .iter()
                    .zip(&unhurried)
                    .all(|(late, usual)| *late <= 1.1 * usual);
            *if is_right { &mut passes } else { &mut fails } = gap;
        }
        let limit = ours.summary["violations"][0]["limit_ps"].as_f64().unwrap();
        println!("{cell}: {kind} {limit:.0} ps in the library, {passes:.0} ps in ngspice");
        assert_near(limit, passes, 15.0);
    }
}
