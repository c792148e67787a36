//! slewsim by itself: the smallest run, the largest netlists, long runs, and two cores.

use crate::circuits::{self, Style};
use crate::lab::{Lab, SKY130, SLEWSIM, Timer};
use crate::stimulus;
use crate::table::Target::{AtLeast, AtMost};
use crate::table::{figure, verdict};

pub fn start(lab: &Lab) {
    lab.write("top.stim", "a=0\nat 1ns a=1\nstop 2ns");
    let cell = format!("{SKY130}__nand2_1 g (.Y(y), .A(a), .B(a));");
    for (what, gate) in [
        ("a sky130 cell", cell.as_str()),
        ("a primitive on sky130", "nand g (y, a, a);"),
    ] {
        lab.write(
            "top.v",
            format!("module top (input a, output y); {gate} endmodule"),
        );
        let run = lab.sim(&["top.v", "--stim", "top.stim", "--lib", SKY130]);
        assert_eq!(run.count("transitions"), 2);
        verdict(
            &format!("a whole run of {what}, ms"),
            run.cpu_s * 1e3,
            AtMost(30.0),
        );
    }
}

/// The kinds of netlist that [`load`] makes.
pub const LOADS: [&str; 3] = ["wires", "bus", "flip-flops"];

/// Each run reads, compiles and settles the design, and ends.
pub fn load(lab: &Lab) {
    for name in lab.chosen(&LOADS) {
        let (style, inputs) = match name {
            "wires" => (Style::Wires, "a=0"),
            "bus" => (Style::Bus, "a=0"),
            _ => (Style::Clocked, "a=0 clk=0"),
        };
        lab.write("top.stim", format!("{inputs}\nstop 1ns"));
        let settle = |cells: u64, flags: &[&str]| {
            lab.write("top.v", circuits::random_logic(cells, style).verilog());
            let run = lab.sim(&[&["top.v", "--stim", "top.stim", "--init", "0"], flags].concat());
            assert_eq!([run.count("cells"), run.count("unknown_nets")], [cells, 0]);
            run
        };

        let small = settle(100_000, &[]);
        let large = settle(1_000_000, &[]);
        verdict(
            &format!("a million cells, {name}, s"),
            large.cpu_s,
            AtMost(4.0),
        );
        verdict("  MB", large.peak_mb, AtMost(1000.0));
        figure(
            "  time over that of 100,000 cells",
            large.cpu_s / small.cpu_s,
        );
        figure(
            "  memory over that of 100,000 cells",
            large.peak_mb / small.peak_mb,
        );

        let metered = settle(1_000_000, &["--power"]);
        figure("  with --power, s", metered.cpu_s);
        verdict("  with --power, MB", metered.peak_mb, AtMost(1000.0));
    }
}

pub fn memory(lab: &Lab) {
    let netlist = circuits::multiplier(4);
    lab.write("top.v", netlist.verilog());
    let cases: [(&str, &[&str]); 3] = [
        (
            "VCD in; VCD, edges and SAIF out",
            &[
                "top.vcd", "-o", "out.vcd", "--edges", "out.csv", "-o", "out.saif",
            ],
        ),
        ("VCD in; FST out", &["top.vcd", "-o", "out.fst"]),
        (".stim in", &["top.stim"]),
    ];
    let [short, long] = [10_000, 100_000].map(|vectors| {
        lab.write("top.vcd", stimulus::vcd(&netlist, vectors));
        lab.write(
            "top.stim",
            stimulus::random(&netlist.inputs, vectors, "10ns"),
        );
        cases.map(|(_, args)| {
            lab.once(&[&[SLEWSIM, "sim", "top.v", "--json", "--stim"], args].concat())
        })
    });
    for (((what, _), short), long) in cases.iter().zip(short).zip(long) {
        assert!(long.count("transitions") > 9 * short.count("transitions"));
        figure(&format!("{what}, MB"), short.peak_mb);
        verdict(
            "  ten times as long, over that",
            long.peak_mb / short.peak_mb,
            AtMost(1.1),
        );
    }
}

pub fn sweep(lab: &Lab) {
    let netlist = circuits::multiplier(16);
    lab.write("top.v", netlist.verilog());
    lab.write("top.stim", stimulus::random(&netlist.inputs, 1500, "20ns"));
    let command = [
        SLEWSIM, "sweep", "top.v", "--stim", "top.stim", "--seeds", "1..16", "--json", "--jobs",
    ];
    let [one, two] =
        ["1", "2"].map(|jobs| lab.quickest(Timer::Clock, &[&command[..], &[jobs]].concat()));
    assert!(
        one.printed == two.printed,
        "the table does not depend on the number of jobs"
    );
    figure(
        "16 seeds on the multiplier, one job, s on the clock",
        one.wall_s,
    );
    verdict("two jobs, times one", one.wall_s / two.wall_s, AtLeast(1.7));
}
