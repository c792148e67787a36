//! `slewsim cell --estimate`.

use serde_json::Value;

use crate::common::{Folder, assert_near, library, project, sim};

const AOI: &str = "* An and-or-invert gate, with sizes in metres
.subckt aoi A1 A2 B1 Y vdd gnd
X0 x A2 gnd gnd sky130_fd_pr__nfet_01v8 w=0.65u l=0.15u
X1 Y A1 x gnd sky130_fd_pr__nfet_01v8 w=0.65u l=0.15u
X2 Y B1 gnd gnd sky130_fd_pr__nfet_01v8 w=0.65u l=0.15u
X3 z A1 vdd vdd sky130_fd_pr__pfet_01v8_hvt w=1u l=0.15u
X4 z A2 vdd vdd sky130_fd_pr__pfet_01v8_hvt w=1u l=0.15u
X5 Y B1 z vdd sky130_fd_pr__pfet_01v8_hvt w=1u l=0.15u
.ends
";

fn estimate(args: &[&str]) -> Value {
    Folder::new()
        .slewsim(&[&["cell", "--estimate", "--json"], args].concat())
        .succeeds()
        .json()
}

fn of_netlist(text: &str, args: &[&str]) -> Value {
    let folder = Folder::new();
    folder.write("gate.sp", text);
    estimate(
        &[
            &["--netlist", folder.path("gate.sp").to_str().unwrap()],
            args,
        ]
        .concat(),
    )
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is no number"))
}

fn arcs(estimates: &Value) -> Vec<String> {
    let words = |arc: &Value| {
        ["from", "edge", "to", "change"]
            .map(|field| arc[field].as_str().unwrap())
            .join(" ")
    };
    estimates["pessimistic"]
        .as_array()
        .unwrap()
        .iter()
        .map(words)
        .collect()
}

#[test]
fn a_nand_gates_ladder_follows_from_its_transistors() {
    let devices = &library("generic")["process"]["estimates"]["devices"];
    let (r, n_on, p_off) = (
        number(&devices[0]["kilohms"]),
        number(&devices[0]["drain_ff"][1]),
        number(&devices[1]["drain_ff"][0]),
    );
    let (inner, output) = (2.0 * n_on, n_on + 2.0 * p_off + 100.0);
    let fall = &estimate(&["nand2", "--load", "100fF"])["stages"][0]["fall"];
    assert_eq!(
        (&fall["input"], &fall["high"]),
        (&"B".into(), &vec!["A"].into())
    );
    assert_near(
        number(&fall["elmore_ps"]),
        2_f64.ln() * r * (inner + 2.0 * output),
        0.01,
    );
    assert_near(
        number(&fall["rc_ps"]),
        2_f64.ln() * 2.0 * r * (inner + output),
        0.01,
    );
    assert!(number(&fall["bounds_ps"][0]) < number(&fall["bounds_ps"][1]));
}

#[test]
fn the_worst_condition_and_the_orderings_of_an_aoi() {
    let stage = &estimate(&["aoi21"])["stages"][0];
    // With A1 high, the node inside the n stack hangs on the rising output.
    assert_eq!(
        [
            &stage["rise"]["input"],
            &stage["rise"]["high"][0],
            &stage["rise"]["low"][0]
        ],
        ["A2", "A1", "B"]
    );
    assert!(number(&stage["rise"]["load_ps"]) > 0.0);
    let ranked = stage["orderings"]["ranked"].as_array().unwrap();
    let drawn: Vec<_> = ranked
        .iter()
        .filter(|own| own["as_drawn"] == true)
        .collect();
    assert_eq!(
        (ranked.len(), drawn.len(), &drawn[0]["p"]),
        (4, 1, &"B - (A1 | A2)".into())
    );
    assert_eq!(drawn[0]["rise_ps"], stage["rise"]["m_ps"]);
    // A single transistor next to the output puts less on it than a pair does.
    assert_eq!(
        [&ranked[0]["p"], &ranked[3]["p"]],
        ["B - (A1 | A2)", "(A1 | A2) - B"]
    );
    let text = Folder::new()
        .slewsim(&["cell", "aoi21", "--estimate"])
        .succeeds()
        .stdout;
    for part in [
        "worst rise: A2 falls with A1=1 B=0",
        "4 orderings",
        "(as drawn)",
        "FO4",
        "B rise to Y fall",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }
}

#[test]
fn a_subcircuit_gets_the_estimates_of_the_cell_that_it_copies() {
    let built_in = estimate(&["sky130_fd_sc_hd__a21oi_1", "--load", "8fF"]);
    let microns = AOI.replace("u l=0.15u", " l=0.15");
    for own in [AOI, &microns].map(|text| of_netlist(text, &["--load", "8fF"])) {
        assert_eq!(
            (&own["library"], arcs(&own)),
            (&built_in["library"], arcs(&built_in))
        );
        for figure in [
            "/stages/0/rise/m_ps",
            "/stages/0/fall/elmore_ps",
            "/pessimistic/0/delay_ps",
        ] {
            // Only the built-in cell has the wiring of its own layout, which is a few percent of this load.
            assert_near(
                number(own.pointer(figure).unwrap()) / number(built_in.pointer(figure).unwrap()),
                1.0,
                0.05,
            );
        }
        // Its effort comes from the kinds of branch, and the cell's from its measured arcs.
        let delay = |estimates: &Value| number(&estimates["effort"]["pins"][0]["delay_ps"]);
        assert_near(delay(&own) / delay(&built_in), 1.0, 0.15);
    }
}

#[test]
fn twice_the_width_halves_the_resistance_however_it_is_drawn() {
    let nand = |body: &str| {
        format!(
            ".subckt g A B Y VDD VSS\nma Y A VDD VDD pch w=12u l=1.6u\nmb Y B VDD VDD pch w=12u l=1.6u\n{body}.ends\n"
        )
    };
    let stack = |top: &str, bottom: &str, node: &str, width: u32| {
        format!(
            "m1{node} Y {top} {node} VSS nch w={width}u l=1.6u\nm2{node} {node} {bottom} VSS VSS nch w={width}u l=1.6u\n"
        )
    };
    let delays = |body: String| {
        let own = of_netlist(&nand(&body), &["--load", "1.2pF"]);
        [
            number(&own["stages"][0]["fall"]["elmore_ps"]),
            number(&own["pessimistic"][1]["delay_ps"]),
        ]
    };
    let (single, wide) = (
        delays(stack("A", "B", "x", 12)),
        delays(stack("A", "B", "x", 24)),
    );
    assert_near(wide[0] / single[0], 0.5, 0.03);
    for twin in [stack("A", "B", "z", 12), stack("B", "A", "z", 12)] {
        let drawn = delays(stack("A", "B", "x", 12) + &twin);
        (0..2).for_each(|i| assert_near(drawn[i] / wide[i], 1.0, 0.06));
    }
}

#[test]
fn effort_grows_with_the_stack_and_fo4_is_the_simulated_one() {
    let pin = |cell: &str, field: &str| number(&estimate(&[cell])["effort"]["pins"][0][field]);
    assert_near(pin("inv", "g"), 1.0, 1e-3);
    for field in ["g", "p"] {
        assert!(
            pin("inv", field) < pin("nor2", field) && pin("nor2", field) < pin("nor3", field),
            "{field}"
        );
    }
    let gate = |(i, copy)| {
        format!(
            "inv u{i}{copy} (n{i}, {});",
            if copy == 0 {
                format!("n{}", i + 1)
            } else {
                format!("s{i}{copy}")
            }
        )
    };
    let gates: String = (0..6)
        .flat_map(|i| (0..4).map(move |copy| (i, copy)))
        .map(gate)
        .collect();
    let stimulus = "measure d delay n2 -> n4\nclock n0 period 20ns cycles 1\nstop 30ns";
    let simulated = sim(
        &format!("module t (input n0); {gates} endmodule"),
        stimulus,
        &[],
    )
    .measured("d")
        / 2.0;
    assert_near(
        number(&estimate(&["--lib", "generic"])["effort"]["fo4_ps"]) / simulated,
        1.0,
        0.1,
    );
}

#[test]
fn pessimistic_arcs_run_through_flip_flops_and_tri_states() {
    let wanted = ["CLK rise Q fall", "CLK rise Q rise", "RN fall Q fall"];
    assert_eq!(arcs(&estimate(&["dffr"])), wanted);
    let wanted = [
        "A fall Y rise",
        "A rise Y fall",
        "EN fall Y release from 0",
        "EN fall Y release from 1",
    ];
    assert_eq!(
        arcs(&estimate(&["tinv"])),
        [&wanted[..], &["EN rise Y fall", "EN rise Y rise"]].concat()
    );

    let netlist =
        "module t (input c, d, output q); sky_dfxtp_1 u (.CLK(c), .D(d), .Q(q)); endmodule";
    let run = sim(
        netlist,
        "load q 6fF\nc=0 d=0\nat 1ns c=1\nat 2ns c=0 d=1\nat 4ns c=1\nstop 6ns",
        &["--input-slope", "90ps"],
    );
    let bound = estimate(&[
        "sky130_fd_sc_hd__dfxtp_1",
        "--load",
        "6fF",
        "--input-slope",
        "90ps",
    ]);
    let ratio = number(&bound["pessimistic"][1]["delay_ps"])
        / (run.edges("q").last().unwrap().time - 4000.0);
    assert!((1.0..1.4).contains(&ratio), "{ratio}");
}

#[test]
fn a_library_of_format_1_gives_effort_and_says_what_it_lacks() {
    let mut old = library("generic");
    old["format"] = "slewsim library 1".into();
    old["process"]
        .as_object_mut()
        .unwrap()
        .remove("estimates")
        .unwrap();
    let folder = Folder::new();
    folder
        .write("old.json", old.to_string())
        .write("gate.sp", AOI);
    let run = folder
        .slewsim(&["cell", "nand2", "--lib", "old.json", "--estimate", "--json"])
        .succeeds();
    assert_eq!(run.json()["effort"], estimate(&["nand2"])["effort"]);
    assert!(run.json()["stages"].is_null() && run.json()["pessimistic"].is_null());
    assert_eq!(run.stderr.matches("--upgrade").count(), 1, "{}", run.stderr);
    folder
        .slewsim(&[
            "cell",
            "--netlist",
            "gate.sp",
            "--lib",
            "old.json",
            "--estimate",
        ])
        .refuses(&["no constants", "--upgrade"]);
}

#[test]
fn bad_input_is_explained() {
    let folder = Folder::new();
    let run = |text: &str, more: &[&str]| {
        folder
            .write("gate.sp", text)
            .slewsim(&[&["cell", "--estimate", "--netlist", "gate.sp"], more].concat())
    };
    run(AOI, &["aoj"]).refuses(&["no subcircuit `aoj`", "`aoi`"]);
    run(
        &AOI.replace(
            "X2 Y B1 gnd gnd sky130_fd_pr__nfet_01v8",
            "X2 Y B1 gnd gnd other",
        ),
        &[],
    )
    .refuses(&["gate.sp:5:", "`other`"]);
    run(&AOI.replacen("w=1u", "w=1e9", 1), &[]).refuses(&["gate.sp:", "µm"]);
    run(&(AOI.to_owned() + &AOI.replace("aoi", "more")), &[]).refuses(&["several subcircuits"]);
    run("* nothing\n", &[]).refuses(&["has no subcircuit"]);
    run(
        ".subckt g A B Y VSS\nm1 Y A B VSS nch w=12u l=1.6u\n.ends\n",
        &[],
    )
    .refuses(&["cell `g` has no estimate"]);
    folder
        .slewsim(&["cell", "inv", "--json"])
        .refuses(&["--estimate"]);

    let (old, recipe) = (
        project("tests/data/seeds/format-2.json"),
        project("models/generic.toml"),
    );
    let text = std::fs::read_to_string(old).unwrap();
    let open = |text: String| {
        folder
            .write("lib.json", text)
            .slewsim(&["cell", "dff", "--lib", "lib.json", "--estimate"])
    };
    open(text.replacen("\"delay\":[", "\"delay\":[1,", 1)).refuses(&["lib.json:", "incomplete"]);
    open(text.replacen("\"transistors\":[[", "\"transistors\":[[7", 1))
        .refuses(&["cell `dff`", "netlist"]);
    folder
        .slewsim(&[
            "characterize",
            &recipe,
            "--upgrade",
            "absent.json",
            "-o",
            "new.json",
        ])
        .refuses(&["absent.json"]);
}
