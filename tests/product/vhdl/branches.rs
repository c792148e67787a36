//! The paper's branch entities, wired together on nets.

use super::{entity, gate};
use crate::common::{Folder, assert_near, project, sim};
use crate::netlists::{LIBRARIES, NAND, paper_nand, seed, sim_as, table, try_as};

const NAND_BRANCHES: &str =
    "n : entity work.nbranch2 port map (g1 => a, g2 => b, y => y, g1_slope => 0.1, ps => open);
    p : entity work.PBranch1 port map (a, y); q : pbranch1 port map (G1 => b, Y => y);";

#[test]
fn branches_on_a_net_are_timed_as_the_cell_that_has_them() {
    let found = sim_as(
        "t.vhd",
        &gate("", NAND_BRANCHES),
        NAND,
        &["--model", "paper"],
    )
    .passes();
    assert_eq!(
        (found.edges("y"), found.run.stderr.as_str()),
        (paper_nand().edges("y"), "")
    );
}

#[test]
fn their_gates_weigh_as_an_inverters_in_every_library() {
    let chain = |body: &str| {
        let statements =
            format!("n(0) <= a; y <= n(20); g : for i in 0 to 19 generate {body} end generate;");
        gate("signal n : bit_vector(0 to 20);", &statements)
    };
    let branches =
        chain("d : nbranch1 port map (n(i), n(i + 1)); u : pbranch1 port map (n(i), n(i + 1));");
    for library in LIBRARIES {
        let args = ["--lib", library, "--model", "paper"];
        let delay = |netlist: &str| {
            sim_as("t.vhd", netlist, "a=0\nat 1ns a=1\nstop 99ns", &args).edges("y")[0].time
        };
        assert_near(
            delay(&branches),
            delay(&chain("n(i + 1) <= not n(i);")),
            0.1,
        );
    }
}

#[test]
fn a_sites_models_are_passed_over_and_its_names_are_mapped() {
    let stimulus = table("a b -> n y", 5, |n| {
        format!(
            "{} {} -> {} {}",
            n % 2,
            n / 2 % 2,
            u32::from(n != 3),
            u32::from(n == 3)
        )
    });
    let map = project("tests/data/seeds/map.toml");
    let found = sim_as(
        "t.vhd",
        &seed("branches.vhd"),
        &stimulus,
        &["--branch-map", &map],
    )
    .passes();
    assert_eq!(
        (found.summary["nets"].as_u64(), found.run.stderr.as_str()),
        (Some(4), "")
    );
    try_as("t.vhd", &seed("branches.vhd"), &[]).refuses(&["a process is not structural"]);
}

#[test]
fn the_map_sets_a_branchs_size() {
    let folder = Folder::new();
    folder.write(
        "map.toml",
        "[entities]\nN = { type = 'n', gates = ['I'], size = 2 }\np = { type = 'p', gates = ['i'], size = 2 }",
    );
    folder.write(
        "t.vhd",
        gate(
            "",
            "d : n port map (i => a, y => y); u : p port map (i => a, y => y);",
        ),
    );
    let stimulus = |load: &str| format!("load y {load}\na=0\nat 9ns a=1\nat 19ns a=0\nstop 29ns");
    folder.write("t.stim", stimulus("200fF"));
    let found = folder.sim_files(&[
        "t.vhd",
        "--stim",
        "t.stim",
        "--branch-map",
        "map.toml",
        "--model",
        "paper",
    ]);
    let wanted = sim(
        "module t (input a, output y); inv u (a, y); endmodule",
        &stimulus("100fF"),
        &["--model", "paper"],
    );
    assert_eq!(
        (found.edges("y").len(), found.edges("y")),
        (2, wanted.edges("y"))
    );
}

#[test]
fn a_net_floats_or_fights_as_its_branches_say() {
    let netlist = entity(
        "a, b : in bit; y : out bit",
        "",
        "d : nbranch2 port map (a, a, y); u : pbranch1 port map (b, y);",
    );
    sim_as(
        "t.vhd",
        &netlist,
        "table a b -> y every 40ns\n0 0 -> 1\n0 1 -> z\n1 1 -> 0\n1 0 -> x\nend",
        &[],
    )
    .passes();
}

#[test]
fn faults_are_located() {
    let cases: [(&str, &[&str]); 4] = [
        (
            "u : nbranch2 port map (g1 => a, y => y);",
            &["t.vhd:3:1", "`g2`"],
        ),
        (
            "u : nbranch1 port map (g1 => a, enable => b, y => y);",
            &["t.vhd:3:33", "no pin `enable`", "--branch-map"],
        ),
        (
            "u : nbranch1 port map (a, b, y);",
            &["t.vhd:3:1", "has 2 ports"],
        ),
        (
            "u : nbranch1 port map (w, y);",
            &["t.vhd:2:35", "type `level` is not declared"],
        ),
    ];
    for (body, parts) in cases {
        try_as("t.vhd", &gate("signal w : level;", body), &[]).refuses(parts);
    }
    let folder = Folder::new();
    folder
        .write("t.vhd", gate("", NAND_BRANCHES))
        .write("t.stim", NAND);
    let run = || folder.slewsim(&["sim", "t.vhd", "--stim", "t.stim", "--branch-map", "m.toml"]);
    for (from, to, parts) in [
        ("= 1\n", "= 7\n", ["m.toml:1:11", "version 1"]),
        ("\"low\"", "\"O\"", ["m.toml:4:1", "twice"]),
    ] {
        folder.write("m.toml", seed("map.toml").replace(from, to));
        run().refuses(&parts);
    }
    folder.write("m.toml", "version = 1");
    run().refuses(&["neither"]);
}
