//! BLIF.

use super::{LIBRARIES, NAND, seed, sim_as, table, try_as};
use crate::common::sim;

#[test]
fn a_hierarchy_of_covers_and_gates_adds() {
    let rows = table("a b -> sum", 16, |n| {
        format!("{} {} -> {}", n % 4, n / 4, n % 4 + n / 4)
    });
    let stimulus = format!(
        "ck=0\n{rows}\na=1 b=0\nafter 40ns ck=1\nafter 40ns a=0\nafter 40ns expect held=1 low/half=0"
    );
    assert_eq!(
        sim_as("t.blif", &seed("top.blif"), &stimulus, &[])
            .passes()
            .run
            .stderr,
        ""
    );
}

#[test]
fn every_function_of_three_inputs_is_built_from_its_rows_of_ones_and_of_zeros() {
    let cover = |function: u32, value: u32| {
        let rows = (0..8)
            .filter(|a| function >> a & 1 == value)
            .map(|a| format!("{a:03b} {value}\n"));
        format!(
            ".names a[2] a[1] a[0] y{value}[{function}]\n{}",
            rows.collect::<String>()
        )
    };
    // No rows at all mean 0, so the constant 1 has no cover of zeros.
    let covers: String = (0..255)
        .flat_map(|function| [cover(function, 0), cover(function, 1)])
        .collect();
    let row = |a: u32| {
        format!(
            "{a} -> 0b{0} 0b{0}",
            (0..255_u32)
                .rev()
                .map(|function| (function >> a & 1).to_string())
                .collect::<String>()
        )
    };
    let netlist = format!(".model t\n.inputs a[0] a[1] a[2]\n{covers}.end");
    sim_as(
        "t.blif",
        &netlist,
        &table("a -> y0 y1", 8, row).replace("40ns", "400ns"),
        &[],
    )
    .passes();
}

#[test]
fn a_plain_cover_is_one_gate() {
    let clean = sim(
        "module t (input a, b, output y); sky_nand2_1 u (a, b, y); endmodule",
        NAND,
        &[],
    );
    for body in [
        ".names a b y\n0- 1\n-0 1",
        ".names a b\\\r\n y # c\n11 0",
        ".subckt sky_nand2_1 B=b A=a Y=y VPWR=p",
    ] {
        let netlist = format!(".inputs a\n.inputs b\n.outputs y\n{body}\n.end");
        assert_eq!(
            sim_as("t.blif", &netlist, NAND, &["--lib", "sky130_fd_sc_hd"])
                .passes()
                .edges("y"),
            clean.edges("y")
        );
    }
}

#[test]
fn each_type_of_latch_works_in_every_library() {
    let netlist = ".model t\n.inputs c d\n.outputs q[0] q[1] q[2] q[3] q[4]\n.latch d q[3] re c\n.latch d q[2] fe c 3
        .latch d q[1] ah c\n.latch d q[0] al c\n.subckt inner i=d o=q[4]\n.end\n.model inner\n.inputs i\n.outputs o\n.latch i o 2\n.end";
    let stimulus = "table c clk d -> q every 40ns\n0 0 1 -> 0bxxxx1\n1 0 1 -> 0bx1x11\n1 0 0 -> 0bx1x01\n0 0 0 -> 0bx1000
        0 1 0 -> 0b01000\n0 1 1 -> 0b01001\n0 0 0 -> 0b01000\n1 0 0 -> 0b00000\n1 0 1 -> 0b00010\n0 1 1 -> 0b10111\nend";
    for library in LIBRARIES {
        sim_as("t.blif", netlist, stimulus, &["--lib", library]).passes();
    }
}

#[test]
fn what_is_passed_over_is_told() {
    let netlist =
        ".model t\n.inputs a\n.outputs y z\n.area 3\n.names a y\n0 1\n.exdc\n.names a y\n1 1\n.end";
    let warnings = sim_as("t.blif", netlist, "a=0\nexpect y=1", &[])
        .passes()
        .run
        .stderr;
    assert!(
        warnings.contains("`.area` is ignored (and 1 more")
            && warnings.contains("nothing drives `z`"),
        "{warnings}"
    );
}

#[test]
fn faults_are_located() {
    let cases: [(&str, &[&str]); 10] = [
        (".names a y\n1 1", &["t.blif:5:4", "`.end`", "cut short"]),
        (".names a y\n11 1\n.end", &["t.blif:5:1", "expected 1 of"]),
        (".names a y\n1 1\n0 0\n.end", &["t.blif:6:3", "same value"]),
        (
            ".names a y\n.names y\n.end",
            &["t.blif:5:8", "driven twice"],
        ),
        (".latch a y as a\n.end", &["t.blif:4:12", "`re`"]),
        (".latch a y 4\n.end", &["t.blif:4:12", "0 to 3"]),
        (".gate inv A=a Z=y\n.end", &["t.blif:4:15", "no pin `Z`"]),
        (".gate inv a y\n.end", &["t.blif:4:11", "`port=net`"]),
        (".subckt t a=a\n.end", &["t.blif:4:9", "recursive"]),
        (".nmes a y\n.end", &["t.blif:4:1", "nearest: `.names`"]),
    ];
    for (body, parts) in cases {
        try_as(
            "t.blif",
            &format!(".model t\n.inputs a\n.outputs y\n{body}"),
            &[],
        )
        .refuses(parts);
    }
    let doubling =
        (0..40).map(|i| format!(".model m{i}\n.subckt m{0}\n.subckt m{0}\n.end\n", i + 1));
    try_as(
        "t.blif",
        &(doubling.collect::<String>() + ".model m40\n.end"),
        &[],
    )
    .refuses(&["beyond the limit"]);
}

#[test]
fn latches_start_with_their_initial_values() {
    let netlist =
        ".inputs d\n.outputs q[0] q[1] q[2] q[3]\n.latch d q[3] 0\n.latch d q[2] fe clk 1\n.latch d q[1] ah clk 1
        .latch d q[0] 2\n.inputs clk\n.end";
    for library in LIBRARIES {
        for (init, wanted) in [("x", "0b011x"), ("0", "0b0110"), ("1", "0b0111")] {
            let stimulus = format!("clk=0 d=0\nafter 20ns expect q={wanted}");
            sim_as(
                "t.blif",
                netlist,
                &stimulus,
                &["--lib", library, "--init", init],
            )
            .passes();
        }
    }
}
