//! The causes of edges, and the counts of toggles, glitches and energy.

use serde_json::{Value, json};

use crate::common::{Folder, assert_near, generic_with_delays, project, sim};

fn column(chain: &Value, field: &str) -> Vec<Value> {
    chain
        .as_array()
        .unwrap()
        .iter()
        .map(|stage| stage[field].clone())
        .collect()
}

#[test]
fn a_chain_names_the_input_that_decided_each_stage() {
    let netlist = "module t (input a, b, output y); nand2 g (.A(a), .B(b), .Y(n)); inv h (.A(n), .Y(y)); endmodule";
    let stimulus = "load y 200fF\na=0 b=0\nat 10ns a=1\nat 20ns b=1 slope 100ps\nat 30ns a=0 slope 20ns\nstop 60ns";
    for model in ["branch", "paper"] {
        let questions = [
            "--explain",
            "y@25ns",
            "--explain",
            "y",
            "--explain",
            "y@15ns",
            "--model",
            model,
        ];
        let found = sim(netlist, stimulus, &questions);
        let [none, rise, fall] = [0, 1, 2].map(|i| &found.summary["explain"][i]["chain"]);
        assert_eq!(none, &json!([]));
        assert_eq!(
            [column(rise, "node"), column(fall, "node")],
            [["b", "n", "y"], ["a", "n", "y"]]
        );
        assert_eq!(column(rise, "by"), ["the stimulus", "g (nand2)", "h (inv)"]);
        assert_eq!(
            [&rise[1]["branch"], &rise[2]["branch"], &fall[1]["branch"]],
            ["n A-B", "p A", "p A"]
        );
        assert!(
            rise[1]["region"] == "fast" && fall[1]["region"].as_str().unwrap().starts_with("slow"),
            "{rise} {fall}"
        );
        let (n, y) = (found.edges("n")[0], found.edges("y")[0]);
        let wanted = [
            ("input_slope_ps", n.slope),
            ("load_ff", 200.0),
            ("delay_ps", y.time - n.time),
            ("slope_ps", y.slope),
        ];
        wanted
            .into_iter()
            .for_each(|(field, value)| assert_near(rise[2][field].as_f64().unwrap(), value, 0.002));
    }
}

#[test]
fn a_chain_passes_through_a_flip_flop_to_its_clock_and_changes_no_edge() {
    let [netlist, stimulus] =
        ["v", "stim"].map(|extension| project(&format!("stimuli/counter.{extension}")));
    for model in ["branch", "paper", "simple"] {
        let run = |args: &[&str]| {
            Folder::new()
                .sim_files(&[&[&*netlist, "--stim", &stimulus, "--model", model], args].concat())
        };
        let (plain, traced) = (run(&[]), run(&["--explain", "d[2]@8.9ns"]));
        assert_eq!(plain.rows, traced.rows);
        let nodes = column(&traced.summary["explain"][0]["chain"], "node");
        let nets: Vec<&Value> = nodes
            .iter()
            .filter(|node| !node.as_str().unwrap().contains('/'))
            .collect();
        assert_eq!(nets, ["clk", "q[0]", "carry0", "carry1", "d[2]"]);
        assert!(nodes.len() > 10);
    }
}

#[test]
fn an_oscillator_has_a_bounded_chain_and_no_glitches() {
    let (folder, netlist) = (Folder::new(), project("stimuli/ring.v"));
    let found = folder
        .write("run.stim", "run=0\nat 1ns run=1\nstop 900ns")
        .sim_files(&[&netlist, "--stim", "run.stim", "--explain", "y"]);
    let makers = column(&found.summary["explain"][0]["chain"], "by");
    assert!(
        (2000..=4001).contains(&makers.len()) && makers[0] == "earlier edges, which were not kept"
    );
    assert_eq!(found.summary["activity"]["glitches"], 0);
}

#[test]
fn glitches_and_energy_by_arithmetic() {
    // `a` and its late complement meet in a nand, which glitches at each rise of `a`. The pulse on `b` is no glitch.
    let netlist = "module t (input a, b, output y, z);
        inv i (.A(a), .Y(n)); nand2 g (.A(a), .B(n), .Y(y)); inv j (.A(b), .Y(z)); endmodule";
    let stimulus = "load y 30fF\nload z 10fF\nb=0\nclock a period 20ns cycles 3\nat 1ns pulse b=1 for 5ns\nstop 70ns";
    let folder = Folder::new();
    folder.write(
        "lib.json",
        generic_with_delays(&[("inv", 2000.0), ("nand2", 100.0)]),
    );
    let activity = &folder
        .sim(
            netlist,
            stimulus,
            &["--lib", "lib.json", "--model", "simple"],
        )
        .summary["activity"];
    assert_eq!(
        [
            &activity["toggles"],
            &activity["glitches"],
            &activity["nets_with_glitches"]
        ],
        [22, 3, 1]
    );
    let library = crate::common::library("generic");
    let pin = library["cells"]["nand2"]["pins"]
        .as_array()
        .unwrap()
        .iter()
        .find(|pin| pin["name"] == "B")
        .unwrap();
    let per_ff = library["process"]["supply_v"].as_f64().unwrap().powi(2) / 2.0;
    let (glitching, other) = (
        6.0 * 30.0 * per_ff,
        (2.0 * 10.0 + 6.0 * pin["load_ff"].as_f64().unwrap()) * per_ff,
    );
    assert_near(
        activity["glitch_energy_fj"].as_f64().unwrap(),
        glitching,
        0.01,
    );
    assert_near(
        activity["energy_fj"].as_f64().unwrap(),
        glitching + other,
        0.01,
    );
    assert_eq!(column(&activity["busiest"], "toggles"), [6, 6, 6, 2, 2]);
}
