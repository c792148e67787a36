//! `slewsim cell --estimate` against ngspice. With `--nocapture` these print the figures of `docs/estimates.md`.

mod pessimistic;
mod step;

use serde_json::Value;

use crate::common::{Folder, Row, library, project, rows};

/// A built-in library, and where its transistors are.
struct Kit {
    name: &'static str,
    corner: &'static str,
    pdk: String,
    file: Value,
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

fn list(value: &Value) -> &[Value] {
    value
        .as_array()
        .unwrap_or_else(|| panic!("{value} is no list"))
}

/// Prints and returns the least, the mean size and the greatest of some errors in percent.
fn spread(what: &str, errors: &[f64]) -> [f64; 3] {
    let [least, most] =
        [f64::min, f64::max].map(|pick| errors.iter().copied().reduce(pick).unwrap());
    let mean = errors.iter().map(|error| error.abs()).sum::<f64>() / errors.len() as f64;
    println!(
        "{what}: {} cases, from {least:+.1}% to {most:+.1}%, mean size {mean:.1}%",
        errors.len()
    );
    [least, mean, most]
}

fn percent(estimate: f64, truth: f64) -> f64 {
    100.0 * (estimate - truth) / truth.abs()
}

impl Kit {
    fn new(name: &'static str, corner: &'static str) -> Self {
        let pdk = match name {
            "generic" => project("models"),
            "sky130_fd_sc_hd" => crate::sky130(),
            _ => crate::shared("pdk/gf180"),
        };
        let file = library(&if corner == "tt" {
            name.to_owned()
        } else {
            format!("{name}.{corner}")
        });
        Self {
            name,
            corner,
            pdk,
            file,
        }
    }

    fn cell(&self, short: &str) -> String {
        if self.name == "generic" {
            short.trim_end_matches("_1").to_owned()
        } else {
            format!("{}__{short}", self.name)
        }
    }

    fn pins(&self, short: &str, role: &str) -> Vec<&str> {
        let pins = list(&self.file["cells"][self.cell(short)]["pins"]).iter();
        pins.filter(|pin| pin["role"] == role)
            .map(|pin| pin["name"].as_str().unwrap())
            .collect()
    }

    fn nominal_ps(&self) -> f64 {
        number(&self.file["process"]["nominal_slope_ps"])
    }

    fn estimate(&self, short: &str) -> Value {
        let args = [
            "cell",
            &self.cell(short),
            "--lib",
            self.name,
            "--corner",
            self.corner,
            "--estimate",
            "--json",
        ];
        Folder::new().slewsim(&args).succeeds().json()
    }

    /// The edges that ngspice gives on the cells' own netlists, in time order.
    fn spice(&self, netlist: &str, stimulus: &str) -> Vec<Row> {
        let (folder, recipe) = (
            Folder::new(),
            project(&format!("models/{}.toml", self.name)),
        );
        let run = [
            "compare",
            "top.v",
            "--stim",
            "top.stim",
            "--lib",
            self.name,
            "--corner",
            self.corner,
        ];
        let spice = [
            "--recipe",
            &recipe,
            "--pdk",
            &self.pdk,
            "--spice-edges",
            "spice.csv",
        ];
        folder
            .write("top.v", netlist)
            .write("top.stim", stimulus)
            .slewsim(&[&run[..], &spice].concat())
            .succeeds();
        rows(&folder.read("spice.csv"))
            .into_iter()
            .filter(|row| row.time > 0.0)
            .collect()
    }
}

/// A chain of five like gates, each of which drives four: the next, and three that have a load of their own.
#[test]
#[ignore = "needs ngspice, the sky130 PDK and ../shared"]
fn logical_effort_gives_the_delay_at_a_fan_out_of_four() {
    let mut errors = Vec::new();
    for kit in
        ["generic", "sky130_fd_sc_hd", "gf180mcu_fd_sc_mcu7t5v0"].map(|name| Kit::new(name, "tt"))
    {
        for (cell, idle) in [("inv_1", 0), ("nand2_1", 1), ("nor2_1", 0), ("nand3_1", 1)] {
            let (inputs, output, effort) = (
                kit.pins(cell, "input"),
                kit.pins(cell, "output")[0],
                &kit.estimate(cell)["effort"],
            );
            let pin = &effort["pins"][0];
            let sides: String = inputs[1..]
                .iter()
                .map(|side| format!(", .{side}(idle)"))
                .collect();
            let (mut gates, mut loads) = (String::new(), String::new());
            for (i, copy) in (0..5).flat_map(|i| (0..4).map(move |copy| (i, copy))) {
                let net = if copy == 0 {
                    format!("n{}", i + 1)
                } else {
                    format!("side{i}{copy}")
                };
                gates += &format!(
                    "{} u{i}{copy} (.{}(n{i}), .{output}({net}){sides});\n",
                    kit.cell(cell),
                    inputs[0]
                );
                loads.extend(
                    (copy > 0)
                        .then(|| format!("load {net} {}fF\n", 4.0 * number(&pin["input_ff"]))),
                );
            }
            let edges = kit.spice(
                &format!("module t (input n0, idle);\n{gates}endmodule"),
                &format!(
                    "{loads}idle={idle}\nclock n0 period {0}ps cycles 1\nstop {1}ps",
                    40.0 * kit.nominal_ps(),
                    60.0 * kit.nominal_ps()
                ),
            );
            let times = |net: &str| {
                edges
                    .iter()
                    .filter(|row| row.net == net)
                    .map(|row| row.time)
                    .collect::<Vec<_>>()
            };
            let (early, late) = (times("n2"), times("n4"));
            let truth = (late[0] - early[0] + late[1] - early[1]) / 4.0;
            let delay = number(&effort["tau_ps"]) * (4.0 * number(&pin["g"]) + number(&pin["p"]));
            println!("{} {cell}: {delay:.1} ps against {truth:.1} ps", kit.name);
            errors.push(percent(delay, truth));
        }
    }
    let [least, _, most] = spread("logical effort", &errors);
    assert!(least > -17.0 && most < 5.0);
}

#[test]
#[ignore = "needs ngspice"]
fn an_upgrade_adds_the_constants_and_changes_nothing_else() {
    let (folder, old, recipe) = (
        Folder::new(),
        project("tests/data/seeds/format-1.json"),
        project("models/generic.toml"),
    );
    let other = project("models/sky130_fd_sc_hd.json");
    folder
        .slewsim(&[
            "characterize",
            &recipe,
            "--upgrade",
            &other,
            "-o",
            "new.json",
        ])
        .refuses(&["the recipe makes"]);
    folder
        .slewsim(&["characterize", &recipe, "--upgrade", &old, "-o", "new.json"])
        .succeeds();
    let (old, new) = (
        std::fs::read_to_string(old).unwrap(),
        folder.read("new.json"),
    );
    let [mut old, mut new] = [old, new].map(|text| serde_json::from_str::<Value>(&text).unwrap());
    new["process"]
        .as_object_mut()
        .unwrap()
        .remove("estimates")
        .unwrap();
    for (field, value) in [
        ("format", "slewsim library 3".into()),
        ("parasitics", Value::Array(Vec::new())),
        ("fictional", true.into()),
    ] {
        old[field] = value;
    }
    assert_eq!(
        Vec::from_iter(
            old.as_object()
                .unwrap()
                .iter()
                .filter(|(field, value)| new[field] != **value)
                .map(|entry| entry.0)
        ),
        [""; 0]
    );
    assert!(old == new);
    let delay = |library: &str| {
        let estimates = folder
            .slewsim(&["cell", "dff", "--lib", library, "--estimate", "--json"])
            .succeeds()
            .json();
        number(&estimates["pessimistic"][0]["delay_ps"])
    };
    assert!(percent(delay("new.json"), delay("generic")).abs() < 1.0);
}
