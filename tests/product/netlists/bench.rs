//! ISCAS `.bench`.

use super::{LIBRARIES, seed, sim_as, table, try_as};

#[test]
fn a_counter_counts_on_the_implied_clock_in_every_library() {
    let steps = (1..10).map(|n| format!("after 40ns expect q={} 7={}\n", n % 4, n % 2));
    let stimulus = format!(
        "clock clk period 40ns\n1=1 2=0\n{}",
        steps.collect::<String>()
    );
    for library in LIBRARIES {
        let netlist =
            seed("top.bench").replace("inv(", if library == "generic" { "inv(" } else { "NOT(" });
        let found = sim_as(
            "my counter.bench",
            &netlist,
            &stimulus,
            &["--lib", library, "--init", "0"],
        )
        .passes();
        assert_eq!(
            (
                &found.summary["design"],
                &found.summary["expectations_checked"]
            ),
            (&"my counter".into(), &18.into())
        );
    }
}

#[test]
fn a_lut_has_its_table_with_the_first_input_lowest() {
    let tables: [u32; 6] = [
        0x8000_0000,
        0x0000_fffe,
        0x9669_6996,
        0xdead_beef,
        0,
        0x2222_2222,
    ];
    let gates = tables.iter().enumerate().map(|(i, own)| {
        format!("OUTPUT(y[{i}])\ny[{i}] = LUT {own:#x} (a[0],a[1],a[2],a[3],a[4])\n")
    });
    let netlist: String = (0..5)
        .map(|i| format!("input(a[{i}])\n"))
        .chain(gates)
        .collect();
    let row = |a| {
        format!(
            "{a} -> {}",
            tables.iter().rev().fold(0, |y, own| 2 * y + (own >> a & 1))
        )
    };
    sim_as("t.bench", &netlist, &table("a -> y", 32, row), &[]).passes();
}

#[test]
fn the_clock_keeps_clear_of_a_net_of_its_name() {
    let netlist = "INPUT(d)\nOUTPUT(q)\nq = DFF(clk)\nclk = NOT(d)";
    sim_as(
        "t.bench",
        netlist,
        "d=0 clk_=0\nafter 20ns clk_=1\nafter 20ns expect q=1",
        &[],
    )
    .passes();
}

#[test]
fn faults_are_located() {
    let cases: [(&str, &[&str]); 9] = [
        (
            "y = NAND(a, b)",
            &["t.bench:3:13", "neither an input nor", "cut short"],
        ),
        ("", &["t.bench:2:8", "`y`"]),
        ("y = NAND(a,", &["t.bench:3:11", "expected"]),
        ("y = NOT(a, a)", &["t.bench:3:5", "cannot have 2 inputs"]),
        ("y = NAN", &["t.bench:3:5", "no cell `NAN`"]),
        ("y = NOT(a)\ny = BUFF(a)", &["t.bench:4:1", "driven twice"]),
        ("y = NOT(a)\na = NOT(y)", &["t.bench:4:1", "is an input"]),
        ("y = LUT 0x1f (a, a)", &["t.bench:3:11", "too long"]),
        ("y = nand2(a)", &["t.bench:3:5", "2 inputs"]),
    ];
    for (body, parts) in cases {
        try_as("t.bench", &format!("INPUT(a)\nOUTPUT(y)\n{body}"), &[]).refuses(parts);
    }
    try_as("t.bench", "INPUT(a)\n", &[]).refuses(&["`OUTPUT`"]);
}
