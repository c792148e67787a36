//! `slewsim characterize`, with ngspice.

use std::os::unix::fs::PermissionsExt;

use crate::common::{Folder, Run, assert_near, project};
use crate::shared;

fn generic(folder: &Folder, name: &str, more: &[&str]) -> Run {
    let (recipe, output) = (project("models/generic.toml"), format!("{name}.json"));
    folder.slewsim(
        &[
            &["characterize", &recipe, "-o", &output, "--cache", name],
            more,
        ]
        .concat(),
    )
}

fn script(folder: &Folder, name: &str, text: &str) {
    folder.write(name, format!("#!/bin/sh\n{text}\n"));
    std::fs::set_permissions(folder.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn chain_delay(folder: &Folder, args: &[&str]) -> f64 {
    folder
        .sim_files(
            &[
                &[
                    project("stimuli/chain.v").as_str(),
                    "--stim",
                    &project("stimuli/chain.stim"),
                ],
                args,
            ]
            .concat(),
        )
        .measured("sharp")
}

#[test]
#[ignore = "needs ngspice"]
fn the_generic_recipe_makes_the_built_in_library() {
    let folder = Folder::new();
    let report = generic(&folder, "all", &[]).succeeds().stdout;
    assert!(
        report.contains("\nnand3 ") && !report.contains("refused"),
        "{report}"
    );
    for model in ["branch", "paper"] {
        assert_near(
            chain_delay(&folder, &["--lib", "all.json", "--model", model])
                / chain_delay(&folder, &["--model", model]),
            1.0,
            0.005,
        );
    }
}

#[test]
#[ignore = "needs ngspice"]
fn a_failing_launcher_is_retried_and_an_interrupted_run_resumes() {
    let (folder, cells) = (Folder::new(), ["--only", "inv", "--only", "latch", "-j1"]);
    generic(&folder, "local", &cells).succeeds();
    script(
        &folder,
        "flaky",
        "echo >> \"$1\"; [ $(($(wc -l < \"$1\") % 3)) = 0 ] && exit 1; shift; exec \"$@\"",
    );
    let flaky = generic(
        &folder,
        "farm",
        &[&cells[..], &["--launcher", "./flaky 'call log'"]].concat(),
    )
    .succeeds();
    assert!(!flaky.stderr.contains(" 0 retried"), "{}", flaky.stderr);

    script(
        &folder,
        "dying",
        "echo >> calls; [ $(wc -l < calls) -gt 9 ] && exit 1; exec \"$@\"",
    );
    generic(
        &folder,
        "resumed",
        &[&cells[..], &["--launcher", "./dying"]].concat(),
    )
    .refuses(&["ngspice failed", "resumes"]);
    assert!(!folder.path("resumed.json").exists());
    assert!(
        generic(&folder, "resumed", &cells)
            .succeeds()
            .stderr
            .contains(" 8 reused")
    );
    assert!(
        folder.read("farm.json") == folder.read("local.json")
            && folder.read("resumed.json") == folder.read("local.json")
    );
}

#[test]
#[ignore = "needs ngspice and a Slurm cluster, such as the one that .ci/with-slurm starts"]
fn slurm_gives_the_same_library() {
    let (folder, cells) = (Folder::new(), ["--only", "nand2", "--only", "inv"]);
    generic(&folder, "local", &cells).succeeds();
    generic(
        &folder,
        "slurm",
        &[&cells[..], &["-j12", "--launcher", "srun -n1 --time=2"]].concat(),
    )
    .succeeds();
    assert!(folder.read("slurm.json") == folder.read("local.json"));
}

const RECIPE: &str = "name = 'own'\nsupply = 5\ntemperature = 27\ncells = ['cells.cdl']\npower = ['VDD']\nground = ['VSS']\n";

#[test]
#[ignore = "needs ngspice"]
fn extracted_netlists_characterise_and_odd_cells_are_refused() {
    let cells = ".SUBCKT bare A Y VDD VSS\nMN Y A VSS VSS nch W=12U L=1.6U\nMP Y A VDD VDD pch W=12U L=1.6U\n.ENDS
        .subckt extracted A Y VDD VSS ; with wiring, in two fingers
        r1 A a:1 40\nr2 a:1 a:2 25\nr3 y:1 Y 30\nr4 VSS vss:1 5\nc1 a:1 VSS 4f\nc2 y:1 a:2 1.5fF\nc3 Y 0 12f $ strap
        m1 y:1 a:2 vss:1 VSS nch w=6u l=1.6u m=2\n  + ad=20p as=20p pd=14u ps=14u\nm2 y:1 a:1 VDD VDD pch w=12u l=1.6u ad=40p as=40p pd=20u ps=20u\n.ends
        .subckt pass A EN Y VDD VSS\nm1 Y EN A VSS nch w=12u l=1.6u\n.ends
        .subckt gated A S SB B Y VDD VSS\nx1 B n VDD VSS / bare\nx2 m Y VDD VSS / bare
        m1 m S A VSS nch w=12u l=1.6u\nm2 m SB A VDD pch w=12u l=1.6u\nm3 m SB n VSS nch w=12u l=1.6u\nm4 m S n VDD pch w=12u l=1.6u\n.ends";
    let folder = Folder::new();
    folder.write("cells.cdl", cells).write(
        "own.toml",
        format!(
            "{RECIPE}models = '.include \"{}\"'",
            project("models/generic/process.spice")
        ),
    );
    let report = folder
        .slewsim(&["characterize", "own.toml", "-o", "own.json"])
        .succeeds()
        .stdout;
    assert!(
        report.contains("refused pass:") && report.contains("refused gated:"),
        "{report}"
    );
    let delay = |cell: &str| {
        let chain: String = (0..6)
            .map(|i| format!("{cell} u{i} (n{i}, n{});", i + 1))
            .collect();
        let found = folder.sim(
            &format!("module t (input n0); {chain} endmodule"),
            "measure d delay n0 -> n6\nclock n0 period 10ns cycles 1\nstop 15ns",
            &["--lib", "own.json"],
        );
        let against = folder
            .slewsim(&[
                "compare", "top.v", "--stim", "top.stim", "--lib", "own.json", "--recipe",
                "own.toml", "--json",
            ])
            .succeeds()
            .json();
        assert!(
            against["timing_error_percent"].as_f64().unwrap() < 5.0,
            "{cell}: {against}"
        );
        found.measured("d")
    };
    assert!(delay("extracted") > 1.5 * delay("bare"));
}

#[test]
#[ignore = "needs ngspice and ../shared"]
fn the_gf180_recipe_makes_cells_like_the_built_in_ones() {
    let (folder, recipe, pdk) = (
        Folder::new(),
        project("models/gf180mcu_fd_sc_mcu7t5v0.toml"),
        shared("pdk/gf180"),
    );
    folder
        .slewsim(&[
            "characterize",
            &recipe,
            "--pdk",
            &pdk,
            "-o",
            "few.json",
            "--only",
            "*__nand2_1",
        ])
        .succeeds();
    assert_near(
        chain_delay(&folder, &["--lib", "few.json"])
            / chain_delay(&folder, &["--lib", "gf180mcu_fd_sc_mcu7t5v0"]),
        1.0,
        0.03,
    );
}
