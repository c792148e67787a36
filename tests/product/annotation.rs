//! How SDF entries replace and add to each other and to the library's timing (IEEE 1364-2005, clause 16).

use crate::common::{Folder, Sim, assert_near, sim, sky};

fn annotated(netlist: &str, cells: &[(&str, &str, &str)], stimulus: &str) -> Sim {
    let cell = |(of, name, delays): &(&str, &str, &str)| {
        format!("(CELL (CELLTYPE \"{of}\") (INSTANCE {name}) (DELAY {delays}))")
    };
    let sdf = format!(
        "(DELAYFILE (DIVIDER /) (TIMESCALE 1ps) {})",
        cells.iter().map(cell).collect::<String>()
    );
    let folder = Folder::new();
    folder
        .write("cells.lib", include_str!("../data/cells.lib"))
        .write("top.sdf", sdf);
    folder
        .sim(
            netlist,
            stimulus,
            &["--liberty", "cells.lib", "--sdf", "top.sdf"],
        )
        .passes()
}

#[test]
fn entries_replace_and_add_in_the_order_of_the_file() {
    let netlist = "module t (input a, b, output y); XOR g (.A(a), .B(b), .Y(y)); endmodule";
    // The delays from a rise of A with B low, a fall with B low, and a rise with B high. The library has 400 ps.
    for (delays, wanted) in [
        ("(INCREMENT (IOPATH A Y (25)))", [425, 425, 425]),
        ("(ABSOLUTE (IOPATH B Y (1)))", [400, 400, 400]),
        ("(ABSOLUTE (IOPATH A Y (100) ()))", [100, 400, 400]),
        (
            "(ABSOLUTE (IOPATH (posedge A) Y (100))) (INCREMENT (IOPATH A Y (25)))",
            [125, 425, 125],
        ),
        (
            "(ABSOLUTE (IOPATH A Y (100))) (INCREMENT (IOPATH (negedge A) Y (-25)))",
            [100, 75, 100],
        ),
        ("(ABSOLUTE (COND B (IOPATH A Y (100))))", [400, 400, 100]),
        (
            "(ABSOLUTE (COND B (IOPATH A Y (100)))) (INCREMENT (IOPATH A Y (25)))",
            [425, 425, 125],
        ),
        (
            "(ABSOLUTE (IOPATH A Y (100))) (INCREMENT (COND B (IOPATH A Y (25))))",
            [100, 100, 125],
        ),
        (
            "(ABSOLUTE (IOPATH A Y (100)) (COND B (IOPATH A Y (200))))",
            [100, 100, 200],
        ),
        (
            "(ABSOLUTE (COND B (IOPATH A Y (200))) (IOPATH A Y (100)))",
            [100, 100, 100],
        ),
        (
            "(ABSOLUTE (COND B (IOPATH A Y (200))) (CONDELSE (IOPATH A Y (100))))",
            [100, 100, 200],
        ),
        (
            "(INCREMENT (IOPATH A Y (25))) (ABSOLUTE (IOPATH A Y (100)))",
            [100, 100, 100],
        ),
        (
            "(ABSOLUTE (COND (A ? B : ~B) (IOPATH A Y (200))) (CONDELSE (IOPATH A Y (100))))",
            [100, 200, 200],
        ),
    ] {
        let found = annotated(
            netlist,
            &[("XOR", "g", delays)],
            "a=0 b=0\nat 1ns a=1\nat 2ns a=0\nat 3ns b=1\nat 4ns a=1\nstop 5ns",
        );
        let edges = found.edges("y");
        assert_eq!(
            [0, 1, 3].map(|i| edges[i].time as i32 % 1000),
            wanted,
            "{delays}"
        );
    }
}

#[test]
fn a_change_to_x_takes_the_least_delay_that_it_could_and_a_change_from_x_the_most() {
    let netlist = "module t (input a, e, output y); TBUF g (.A(a), .E(e), .Y(y)); endmodule";
    let stimulus = "a=1 e=x\nat 1ns e=0\nat 2ns e=x\nat 3ns e=1\nat 4ns e=x\nstop 5ns";
    for (values, wanted) in [
        (
            "(10) (20) (30) (40) (50) (60)",
            "z@1050 x@2040 1@3040 x@4020",
        ),
        (
            "(1) (1) (1) (1) (1) (1) (70) (80) (90) (100) (110) (120)",
            "z@1110 x@2120 1@3080 x@4090",
        ),
    ] {
        let found = annotated(
            netlist,
            &[("TBUF", "g", &format!("(ABSOLUTE (IOPATH E Y {values}))"))],
            stimulus,
        );
        assert_eq!(found.timed("y"), wanted);
    }
}

#[test]
fn each_driver_of_a_net_has_its_own_wire() {
    let netlist = "module t (input a, b, e, f, output y);
        TBUF t1 (.A(a), .E(e), .Y(n)); TBUF t2 (.A(b), .E(f), .Y(n)); BUF g (.A(n), .Y(y)); endmodule";
    let stimulus = "a=0 b=1 e=1 f=0\nat 1ns a=1\nat 3ns f=1\nat 4ns e=0\nat 6ns b=0\nstop 9ns";
    for (wires, wanted) in [
        (
            "(ABSOLUTE (INTERCONNECT t1/Y g/A (300)) (INTERCONNECT t2/Y g/A (10)))",
            "1@1900 0@6510",
        ),
        (
            "(ABSOLUTE (PORT g/A (10)) (INTERCONNECT t1/Y g/A (300)))",
            "1@1900 0@6510",
        ),
        (
            "(ABSOLUTE (INTERCONNECT t1/Y g/A (300)) (PORT g/A (10)))",
            "1@1610 0@6510",
        ),
        (
            "(ABSOLUTE (INTERCONNECT t1/Y g/A (300))) (INCREMENT (PORT g/A (10)))",
            "1@1910 0@6510",
        ),
    ] {
        assert_eq!(
            annotated(netlist, &[("t", "", wires)], stimulus).timed("y"),
            wanted,
            "{wires}"
        );
    }
}

#[test]
fn what_the_file_lacks_keeps_the_timing_of_a_built_in_library() {
    let netlist = "module t (input a, b, output y, z, q); sky_dlygate4sd3_1 slow (.A(a), .X(y));
        sky_dfxtp_1 f (.CLK(a), .D(b), .Q(q)); sky_and2_1 g (.A(a), .B(b), .X(z)); endmodule";
    let stimulus = "a=0 b=0\nat 1ns a=1\nat 2ns a=0\nat 3ns b=1\nat 4ns a=1\nstop 6ns";
    let sdf = sky(
        "(DELAYFILE (CELL (CELLTYPE \"sky_and2_1\") (INSTANCE g) (DELAY (ABSOLUTE (IOPATH B X (0.09))))))",
    );
    let found = Folder::new()
        .write("top.sdf", sdf)
        .sim(netlist, stimulus, &["--sdf", "top.sdf"]);
    let without = sim(netlist, stimulus, &[]);
    for net in ["y", "z", "q"] {
        let [found, wanted] =
            [&found, &without].map(|run| run.edges(net).last().unwrap().time - 4000.0);
        assert_near(found, wanted, 0.08 * wanted);
    }
}
