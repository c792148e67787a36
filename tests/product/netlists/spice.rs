//! Designs in SPICE and CDL.

use super::{NAND, paper_nand, seed, sim_as, table, try_as};
use crate::common::{Folder, assert_near, sim};

const SIZE: &str = "w=12u l=1.6u";

fn nand(sizes: &str) -> String {
    format!(
        "M1 y a n 0 nch {sizes}\nM2 n b 0 0 nch {sizes}\nM3 y a vdd vdd pch {sizes}\nM4 vdd b y vdd pch {sizes}"
    )
}

#[test]
fn every_way_to_write_a_nands_transistors_gives_the_library_cells_edges() {
    let (wanted, folder) = (paper_nand(), Folder::new());
    let within = |body: &str| format!(".subckt t a b y vdd\n{body}\n.ends\n");
    folder
        .write(
            "parts.lib",
            ".lib slow\nbroken\n.endl\n.lib tt\n.param wide=12u\n.endl\n",
        )
        .write("in c.sp", within(&nand(SIZE)));
    let forms = [
        within(&nand(SIZE)),
        within(&nand(SIZE)).to_uppercase(),
        within(&nand("\n  + w=12u ; c\n* c\n+ l = 1.6u $ c")),
        within(&nand("w=1.2e+07u l=1.6meg*1e-6 nf=2")) + ".option scale=1e-6",
        within(&nand("w=0.012m l=1600n")),
        within(&nand("w=12 l=1.6").replace('M', "X")),
        format!(
            ".lib parts.lib tt\n.param long='wide/7.5'\n{}",
            within(&nand("w={wide} l=long"))
        ),
        ".include \"in c.sp\"".to_owned(),
        format!(
            ".global vdd\n.subckt t a b y\n.subckt in y b a k=1\n{}\n.ends\nX1 y b a / in k=12u\n.ends",
            nand("w=k l=1.6u")
        ),
        format!(
            ".model fast nmos\n{}",
            within(
                &(nand(SIZE).replace("nch", "fast").replace("1 y", "1 y2")
                    + "\nR1 y y2 5\nD1 0 a dn")
            )
        ),
        format!(
            "A deck\nVs s 0 dc 1.8\nVi s p 0\nVa a 0 pulse(0 5 1n)\n{}\n.tran 1n 9n\n.control\nrun\n.endc\n.end\nbroken",
            nand(SIZE).replace("vdd", "p")
        ),
    ];
    folder.write("t.stim", NAND);
    for form in forms {
        let found = folder
            .write("t.sp", &form)
            .sim_files(&["t.sp", "--stim", "t.stim", "--model", "paper"])
            .passes();
        let edges = |found: &crate::common::Sim| -> Vec<_> {
            found
                .rows
                .iter()
                .filter(|row| row.net.eq_ignore_ascii_case("y"))
                .map(|row| (row.time, row.slope))
                .collect()
        };
        assert_eq!(edges(&found), edges(&wanted), "{form}");
        assert_eq!(
            found.rows.iter().filter(|row| row.time == 0.0).count(),
            3,
            "{form}"
        );
    }
}

#[test]
fn capacitors_load_and_transistors_in_parallel_drive() {
    let edges = |body: &str, load: &str| {
        let found = sim_as(
            "t.sp",
            &format!(".subckt t a b y\n{body}\n.ends"),
            &NAND.replace("30fF", load),
            &[],
        )
        .passes();
        found
            .edges("y")
            .iter()
            .map(|row| row.time)
            .collect::<Vec<_>>()
    };
    let plain = edges(&nand(SIZE), "300fF");
    assert_eq!(
        edges(
            &format!("{}\nC1 y 0 0.1p m=2\nC2 a y 100f", nand(SIZE)),
            "0fF"
        ),
        plain
    );
    for doubled in ["w=12u l=1.6u m=2", "w=24u l=1.6u"] {
        edges(&nand(doubled), "600fF")
            .iter()
            .zip(&plain)
            .for_each(|(found, wanted)| assert_near(*found, *wanted, 0.01));
    }
}

#[test]
fn library_cells_take_their_supplies_in_the_pdks_order() {
    let gf = "gf180mcu_fd_sc_mcu7t5v0__nand3_1";
    let sky = sim(
        "module t (input a, b, output y); sky_nand3_1 u (a, b, 1'b1, y); endmodule",
        NAND,
        &[],
    );
    let gf180 = sim(
        &format!("module t (input a, b, output y); {gf} u (a, b, 1'b1, y); endmodule"),
        NAND,
        &[],
    );
    let declared = ".subckt sky_nand3_1 Y VPWR C B A VGND VSUBS\n.ends";
    let cases = [
        (
            "X1 a b VPWR VGND VGND VPWR VPWR y sky_nand3_1\nX2 VGND VPWR sky_tapvpwrvgnd_1"
                .to_owned(),
            "",
            &sky,
        ),
        (
            "X1 a b vccd1 vssd1 well1 well2 vccd1 y sky_nand3_1".to_owned(),
            "",
            &sky,
        ),
        (
            "X1 y VPWR VPWR b a VGND VSUBS sky_nand3_1".to_owned(),
            declared,
            &sky,
        ),
        (
            format!("X1 a b VDD y VDD VNW VPW VSS / {}", gf.to_uppercase()),
            "",
            &gf180,
        ),
    ];
    for (body, more, wanted) in cases {
        let found = sim_as(
            "t.cdl",
            &format!(".subckt t a b y\n{body}\n.ends\n{more}"),
            NAND,
            &[],
        )
        .passes();
        assert_eq!(found.edges("y"), wanted.edges("y"), "{body}");
    }
}

#[test]
fn a_latch_of_transmission_gates_follows_and_holds() {
    let stimulus =
        "table a b en -> y q every 40ns\n0 0 1 -> 0 0\n1 0 1 -> 1 1\n1 0 0 -> 1 1\n1 1 0 -> 0 1\n1 1 1 -> 0 0
        1 1 0 -> 0 0\n0 1 0 -> 1 0\nend";
    let found = sim_as("t.sp", &seed("top.sp"), stimulus, &[]).passes();
    assert_eq!(
        (found.values("q").as_str(), found.run.stderr.as_str()),
        ("010", "")
    );
}

#[test]
fn a_chain_of_thousands_of_transistors_is_as_fast_as_one_of_cells() {
    let chain = |body: &str| {
        let links: String = (0..3000)
            .map(|i| format!("X{i} n{i} n{} link\n", i + 1))
            .collect();
        let netlist = format!(".subckt link a y\n{body}\n.ends\n.subckt t n0 n3000\n{links}.ends");
        sim_as(
            "t.sp",
            &netlist,
            "n0=0\nafter 1ns n0=1\nafter 5us",
            &["--model", "paper"],
        )
        .edges("n3000")[0]
            .time
    };
    assert_near(
        chain(&format!("M1 y a 0 0 nch {SIZE}\nM2 y a vdd vdd pch {SIZE}")) / chain("X1 a y inv"),
        1.0,
        1e-4,
    );
}

#[test]
fn a_net_may_have_more_drivers_than_a_stage_has_inputs() {
    let driver =
        |i| format!("Ma{i} y e[{i}] n{i} 0 nch {SIZE}\nMb{i} n{i} d[{i}] 0 0 nch {SIZE}\n");
    let netlist = format!(
        "title\n{}Mp y 0 vdd vdd pch w=1u l=8u\n.end",
        (0..16).map(driver).collect::<String>()
    );
    let row = |n: u32| format!("{} 0x5aa5 -> {}", 1 << n, 1 - (0x5aa5 >> n & 1));
    sim_as(
        "t.sp",
        &netlist,
        &table("e d -> y", 16, row).replace("40ns", "400ns"),
        &[],
    )
    .passes();
}

#[test]
fn faults_are_located() {
    let pass = format!("M1 a b m 0 nch {SIZE}\nM2 a c m vdd pch {SIZE}\nX1 m y inv");
    let cases: [(&str, &[&str]); 12] = [
        (
            "M1 y a 0 0 what w=1u l=1u",
            &["t.sp:2:12", ".model what nmos"],
        ),
        ("M1 y a 0 0 nch l=1u", &["t.sp:2:1", "no `w`"]),
        (
            "M1 y a 0 0 nch w=wn l=1u",
            &["t.sp:2:18", "cannot evaluate `wn`"],
        ),
        ("M1 y a 0 0 nch w=1 l=1u", &["t.sp:2:1", "scale"]),
        ("X1 a y nand5", &["t.sp:2:8", "nearest"]),
        ("X1 a b c y inv", &["t.sp:2:1", "do not fit `inv`"]),
        ("X1 a y t", &["t.sp:2:8", "recursive"]),
        ("X1 a y inv\nx1 a y inv", &["t.sp:3:1", "already"]),
        ("L1 a y 1n", &["t.sp:2:1", "only M, X"]),
        ("X1 a y inv\nR1 y vdd 10k", &["t.sp:3:1", "pulls"]),
        ("X1 a y inv\nC1 y 0 -1p", &["t.sp:3:8", "between 0"]),
        (&pass, &["t.sp:3:4", "pass transistor"]),
    ];
    for (body, parts) in cases {
        try_as("t.sp", &format!(".subckt t a y\n{body}\n.ends"), &[]).refuses(parts);
    }
    try_as("t.sp", "title\nX1 a y inv", &[]).refuses(&["t.sp:2:1", "cut short"]);
    try_as("t.sp", "* nothing", &[]).refuses(&["the text ends"]);
    assert!(
        try_as("t.sp", "X1 a n inv\nX2 n y inv\n.end", &[])
            .succeeds()
            .stderr
            .contains("taken as the title")
    );
}

#[test]
fn what_would_not_end_is_refused() {
    let doubling = (0..40).map(|i| format!(".subckt m{i} a\nX1 a m{0}\nX2 a m{0}\n.ends\n", i + 1));
    try_as(
        "t.sp",
        &(doubling.collect::<String>() + ".subckt m40 a\nX1 a y inv\n.ends"),
        &[],
    )
    .refuses(&["beyond the limit"]);
    let sections =
        (0..30).map(|i| format!(".lib s{i}\n.lib t.sp s{0}\n.lib t.sp s{0}\n.endl\n", i + 1));
    try_as(
        "t.sp",
        &(sections.collect::<String>() + ".lib s30\n.endl\n.lib t.sp s0"),
        &[],
    )
    .refuses(&["beyond the limit"]);
    try_as("t.sp", ".include t.sp", &[]).refuses(&["include each other"]);
    let mesh = (0..200).map(|i| {
        format!(
            "M{i} n{} a n{} 0 nch {SIZE}\n",
            i % 20,
            (i % 20 + 1 + i / 20) % 20
        )
    });
    try_as(
        "t.sp",
        &format!(".subckt t a n0\n{}.ends", mesh.collect::<String>()),
        &[],
    )
    .refuses(&["too many paths"]);
}
