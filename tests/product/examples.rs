//! The examples in `stimuli/`, and the commands that need no input.

use crate::common::{Folder, Sim, project};

fn example(name: &str) -> Sim {
    Folder::new().sim_files(&[
        &project(&format!("stimuli/{name}.v")),
        "--stim",
        &project(&format!("stimuli/{name}.stim")),
    ])
}

#[test]
fn the_adder_and_the_chain_meet_their_expectations() {
    assert_eq!(example("adder").passes().summary["expectations_checked"], 6);
    let chain = example("chain").passes();
    assert_eq!(
        (chain.values("a").as_str(), chain.values("y").as_str()),
        ("01010", "010")
    );
}

#[test]
fn the_adder_glitches_for_longer_the_further_the_carry_has_to_come() {
    let [netlist, stimulus] =
        ["adder.v", "adder-glitch.stim"].map(|name| project(&format!("stimuli/{name}")));
    let adder = Folder::new()
        .sim_files(&[&netlist, "--stim", &stimulus])
        .passes();
    assert_eq!(
        [1, 2, 3].map(|bit| adder.values(&format!("sum[{bit}]"))),
        ["0", "010", "010"]
    );
    assert!(adder.measured("glitch2") < adder.measured("glitch3"));
    assert!(adder.summary["activity"]["glitches"].as_u64().unwrap() >= 2);
}

#[test]
fn the_ring_runs() {
    let ring = example("ring").passes();
    assert!(ring.edges("y").len() > 20 && ring.measured("high") < ring.measured("cycle"));
}

#[test]
fn the_counter_shows_its_violation() {
    let counter = example("counter");
    assert_eq!(
        (counter.run.status, counter.violations()),
        (1, vec!["setup"])
    );
    assert_eq!(counter.summary["expectations_missed"], 0);
}

#[test]
fn bench_counts_every_transition_under_every_model() {
    let table = Folder::new()
        .slewsim(&["bench", "--gates", "300", "--edges", "7", "--json"])
        .succeeds()
        .json();
    let rows = table["models"].as_array().unwrap().iter().map(|row| {
        (
            row["model"].as_str().unwrap(),
            row["transitions"].as_u64().unwrap(),
        )
    });
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [("simple", 7 * 301), ("paper", 7 * 301), ("branch", 7 * 301)]
    );
}

#[test]
fn cell_shows_the_branches_of_a_complex_gate() {
    let text = Folder::new()
        .slewsim(&["cell", "sky130_fd_sc_hd__a21oi_2"])
        .succeeds()
        .stdout;
    let branches: Vec<&str> = text
        .lines()
        .filter(|line| line.contains(" branch "))
        .map(str::trim)
        .collect();
    let wanted = [
        "n branch B1: 1 nfet_01v8 0.65/0.15, x2",
        "n branch A1 - A2: 2 nfet_01v8 0.65/0.15, x2",
        "p branch B1 - A1: 2 pfet_01v8_hvt 1/0.15, x2",
        "p branch B1 - A2: 2 pfet_01v8_hvt 1/0.15, x2",
    ];
    assert_eq!(branches, wanted);
    Folder::new()
        .slewsim(&["cell", "nand2_3", "--lib", "sky130_fd_sc_hd"])
        .refuses(&["nearest: `sky130_fd_sc_hd__nand2_2`"]);
}

#[test]
fn a_missing_ngspice_and_a_bad_recipe_are_explained() {
    let folder = Folder::new();
    let characterize = |recipe: &str| {
        folder.slewsim(&[
            "characterize",
            recipe,
            "-o",
            "out.json",
            "--ngspice",
            "./absent",
        ])
    };
    characterize(&project("models/generic.toml"))
        .refuses(&["cannot run `./absent`", "apt-get install ngspice"]);
    let recipe = std::fs::read_to_string(project("models/generic.toml")).unwrap();
    folder
        .write("typo.toml", recipe.replace("supply =", "suply ="))
        .write("moved.toml", &recipe);
    characterize("typo.toml").refuses(&["typo.toml:5:1", "suply"]);
    characterize("moved.toml").refuses(&["moved.toml:7:", "process.spice"]);
    assert!(!folder.path("out.json").exists());
}
