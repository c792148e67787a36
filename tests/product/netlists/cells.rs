//! Users' own cells, given as branches.

use super::{LIBRARIES, NAND, paper_nand, seed, sim_as, table};
use crate::common::{Folder, assert_near, project};

fn with_seed<'a>(path: &'a str, more: &[&'a str]) -> Vec<&'a str> {
    [&["--cells", path], more].concat()
}

#[test]
fn a_cell_of_a_nands_branches_has_its_edges_from_every_format() {
    let (path, wanted) = (project("tests/data/seeds/cells.toml"), paper_nand());
    let netlists = [
        (
            "t.v",
            "module t (input a, b, output y); my_nand u (a, b, y); endmodule",
        ),
        (
            "t.vhd",
            "entity t is port (a, b : in bit; y : out bit); end; architecture s of t is begin u : entity work.MY_NAND port map (a, b, y); end;",
        ),
        (
            "t.bench",
            "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = my_nand(a, b)",
        ),
        (
            "t.blif",
            ".model t\n.inputs a b\n.outputs y\n.gate my_nand A=a B=b Y=y\n.end",
        ),
        ("t.sp", ".subckt t a b y\nX1 a b y my_nand\n.ends"),
    ];
    for (file, netlist) in netlists {
        let found = sim_as(
            file,
            netlist,
            NAND,
            &with_seed(&path, &["--model", "paper"]),
        )
        .passes();
        assert_eq!(found.edges("y"), wanted.edges("y"), "{file}");
    }
}

#[test]
fn pins_with_indices_take_a_whole_bus_or_single_bits() {
    let path = project("tests/data/seeds/cells.toml");
    let verilog =
        "module t (input [1:0] a, output [2:0] y); only_high p (.D(a), .Y(y[0])), q (a, y[1]),
        r (.\\D[0] (a[0]), .\\D[1] (a[1]), .Y(y[2])); endmodule";
    let vhdl = "entity t is port (a : in bit_vector(1 downto 0); y : out bit_vector(2 downto 0)); end;
        architecture s of t is component only_high port (y : out bit; d : in bit_vector(0 to 1)); end component; begin
        p : only_high port map (y(0), a); q : entity work.only_high port map (a, y(1));
        r : entity work.only_high port map (d(0) => a(0), d(1) => a(1), y => y(2)); end;";
    let stimulus = table("a -> y", 4, |a| {
        format!("{a} -> {}", if a == 2 { 7 } else { 0 })
    });
    for library in LIBRARIES {
        for (file, netlist) in [("t.v", verilog), ("t.vhd", vhdl)] {
            sim_as(
                file,
                netlist,
                &stimulus,
                &with_seed(&path, &["--lib", library]),
            )
            .passes();
        }
    }
}

#[test]
fn a_branch_beyond_the_librarys_is_scaled_by_its_resistance() {
    let cell = |name: &str, gates: &str, size: f64| {
        format!(
            "[cells.{name}]\ninputs = ['A', 'B']\noutputs = ['Y']
            branches = [{{ type = 'n', gates = [{gates}], size = {size} }}, {{ type = 'p', gates = ['A'] }}]\n"
        )
    };
    let (three, six) = ("'A', 'B', 'B'", "'A', 'B', 'B', 'B', 'B', 'B'");
    let folder = Folder::new();
    folder.write(
        "c.toml",
        cell("three", three, 1.0) + &cell("six", six, 1.0) + &cell("wide", six, 2.0),
    );
    let netlist = "module t (input a, b, output [2:0] y); three p (a, b, y[0]); six q (a, b, y[1]); wide r (a, b, y[2]); endmodule";
    let found = folder
        .sim(
            netlist,
            "load y 1pF\na=0 b=1\nafter 50ns a=1 slope 10ps\nafter 50ns",
            &["--cells", "c.toml"],
        )
        .passes();
    let [three, six, wide] = ["y[0]", "y[1]", "y[2]"].map(|net| found.edges(net)[0].slope);
    assert_near(six / three, 2.0, 0.1);
    assert_near(wide / three, 1.0, 0.001);
}

#[test]
fn a_cell_with_feedback_stores() {
    let nor = |node: &str, a: &str, b: &str| {
        format!("{{ node = '{node}', type = 'p', gates = ['{a}', '{b}'] }}, {{ node = '{node}', type = 'n', gates = ['{a}'] }},
            {{ node = '{node}', type = 'n', gates = ['{b}'] }},")
    };
    let folder = Folder::new();
    let branches = nor("Q", "R", "qn") + &nor("qn", "S", "Q");
    folder.write(
        "c.toml",
        format!("[cells.sr]\ninputs = ['S', 'R']\noutputs = ['Q']\nbranches = [{branches}]"),
    );
    let stimulus =
        "table s r -> q every 20ns\n0 0 -> 1\n0 1 -> 0\n0 0 -> 0\n1 0 -> 1\n0 0 -> 1\nend";
    folder
        .sim(
            "module t (input s, r, output q); sr u (s, r, q); endmodule",
            stimulus,
            &["--cells", "c.toml", "--init", "1"],
        )
        .passes();
}

#[test]
fn faults_are_located() {
    let cases: [(&str, &str, &[&str]); 7] = [
        ("version = 1", "version = 2", &["c.toml:1:11", "version 1"]),
        (
            "[\"A\", \"B\"] }",
            "[\"A\", \"C\"] }",
            &["c.toml:3:8", "`C` is not an input"],
        ),
        ("[\"A\", \"B\"] }", "[] }", &["c.toml:7:5", "from 1 to 12"]),
        ("size = 2", "size = nan", &["c.toml:21:5", "`size`"]),
        ("size = 2", "width = 2", &["c.toml:21:", "unknown field"]),
        (
            "node = \"low\", type = \"p\"",
            "node = \"D[0]\", type = \"p\"",
            &["c.toml:13:8", "is an input"],
        ),
        (
            "outputs = [\"Y\"]",
            "outputs = [\"Y\", \"Z\"]",
            &["c.toml:7:5", "needs `node`"],
        ),
    ];
    let folder = Folder::new();
    folder
        .write("t.v", "module t (input a); not (y, a); endmodule")
        .write("t.stim", "a=0");
    for (from, to, parts) in cases {
        folder.write("c.toml", seed("cells.toml").replace(from, to));
        folder
            .slewsim(&["sim", "t.v", "--stim", "t.stim", "--cells", "c.toml"])
            .refuses(parts);
    }
}
