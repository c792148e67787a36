//! Extracted and calibrated cells: their netlists against the whole extraction, and their libraries against ngspice.

use serde_json::Value;

use crate::common::{Folder, assert_near, layout, library, project, rows, sky};
use crate::{shared, sky130, sky130_recipe};

/// `slewsim compare` on a layout case, with the sky130 recipe.
fn compare(folder: &Folder, case: &str, more: &[&str]) -> Value {
    let ([netlist, wires, stimulus], recipe) = (
        ["netlist.v", "wires.spef", "stimulus.vcd"].map(|file| layout(case, file)),
        sky130_recipe(),
    );
    let mut args = vec![
        "compare",
        &netlist,
        "--spef",
        &wires,
        "--stim",
        &stimulus,
        "--input-slope",
        "80ps",
        "--json",
    ];
    args.extend(
        recipe
            .iter()
            .map(String::as_str)
            .chain(more.iter().copied()),
    );
    folder.slewsim(&args).succeeds().json()
}

/// The recorded edges are those of every resistor, capacitor and finger.
#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn the_reduction_keeps_the_edges() {
    for (case, from, until) in [
        ("skews", 100.0, 23e3),
        ("mixed", 100.0, 20e3),
        ("accumulator", 6600.0, 14e3),
    ] {
        let folder = Folder::new();
        compare(
            &folder,
            case,
            &[
                "--until",
                &format!("{until}ps"),
                "--spice-edges",
                "reduced.csv",
                "-o",
                "both.svg",
            ],
        );
        assert!(folder.read("both.svg").matches("<polyline").count() >= 12);
        let [reduced, whole] = [
            folder.read("reduced.csv"),
            std::fs::read_to_string(layout(case, "ngspice.csv")).unwrap(),
        ]
        .map(|text| {
            let mut rows = rows(&text);
            rows.retain(|row| (from..until).contains(&row.time));
            rows.sort_by_key(|row| row.net.clone());
            rows
        });
        assert!(
            whole.len() > 40 && reduced.len() == whole.len(),
            "{case}: {} of {}",
            reduced.len(),
            whole.len()
        );
        let errors: Vec<f64> = reduced
            .iter()
            .zip(&whole)
            .map(|(a, b)| (a.time - b.time).abs())
            .collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        println!(
            "{case}: {} edges, mean {mean:.2} ps, worst {:.2} ps",
            errors.len(),
            errors.iter().fold(0.0, |a, b| b.max(a))
        );
        assert!(mean < 1.2, "{case}: {mean} ps");
    }
}

#[test]
#[ignore = "needs ../shared and Python"]
fn our_scorer_agrees_with_the_shared_one() {
    for case in ["skews", "alu"] {
        let (folder, file) = (Folder::new(), |name| layout(case, name));
        let [netlist, wires, stimulus, real] =
            ["netlist.v", "wires.spef", "stimulus.vcd", "ngspice.csv"].map(file);
        let args = [
            "compare",
            &netlist,
            "--spef",
            &wires,
            "--stim",
            &stimulus,
            "--input-slope",
            "80ps",
            "--json",
        ];
        let ours = folder
            .slewsim(&[&args[..], &["--against", &real, "--edges", "edges.csv"]].concat())
            .succeeds()
            .json();
        let theirs = folder
            .call(
                "python3",
                &[&shared("tools/score.py"), &file(""), "edges.csv"],
            )
            .succeeds()
            .stdout;
        let theirs = theirs
            .split_whitespace()
            .filter_map(|word| word.strip_suffix('%')?.parse::<f64>().ok());
        let fields = [
            "timing_error_percent",
            "edge_mismatch_percent",
            "slope_error_percent",
        ];
        assert_eq!(theirs.clone().count(), fields.len());
        fields
            .iter()
            .zip(theirs)
            .for_each(|(field, wanted)| assert_near(ours[field].as_f64().unwrap(), wanted, 0.06));
    }
}

#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn a_deck_has_the_cells_of_its_library_or_says_that_it_has_not() {
    let (folder, recipe) = (
        Folder::new(),
        std::fs::read_to_string(project("models/sky130_fd_sc_hd.toml")).unwrap(),
    );
    let plain: Vec<&str> = recipe
        .lines()
        .filter(|line| !line.starts_with("extracted"))
        .collect();
    folder
        .write("plain.toml", plain.join("\n"))
        .write("whole.toml", &recipe);
    let [netlist, stimulus] = ["netlist.v", "stimulus.vcd"].map(|file| layout("ring", file));
    let export = |recipe| {
        folder
            .slewsim(&[
                "export",
                "spice",
                &netlist,
                "--stim",
                &stimulus,
                "--recipe",
                recipe,
                "--pdk",
                &sky130(),
            ])
            .succeeds()
    };
    let (whole, plain) = (export("whole.toml"), export("plain.toml"));
    assert!(
        whole.stdout.contains(" ad=1.690000e-1") && whole.stderr.is_empty(),
        "{}",
        whole.stderr
    );
    assert!(
        !plain.stdout.contains(" ad=1.690000e-1") && plain.stderr.contains("too fast"),
        "{}",
        plain.stderr
    );
    folder
        .write("deck.sp", whole.stdout)
        .call("ngspice", &["-b", "-r", "deck.raw", "deck.sp"])
        .succeeds();
    assert!(std::fs::metadata(folder.path("deck.raw")).unwrap().len() > 100_000);
}

/// One and-gate three times: as drawn, as Calibre writes it, and as Magic does.
const DRAWN: &str = ".subckt and A B Y VDD VSS
    m1 mid A x VSS nch w=12u l=1.6u\nm2 x B VSS VSS nch w=12u l=1.6u\nm3 mid A VDD VDD pch w=12u l=1.6u
    m4 mid B VDD VDD pch w=12u l=1.6u\nm5 Y mid VSS VSS nch w=12u l=1.6u\nm6 Y mid VDD VDD pch w=12u l=1.6u\n.ends";
const CALIBRE: [(&str, &str); 3] = [
    (
        "and.calibre",
        ".include \"and.pex.calibre\"\n.subckt and VSS B Y A VDD
        MM1 N_MID_M1_d A X VSS NX L=1.6u W=12u R=7.5 A=1 P=2 MULT=1\nMM2 X B VSS VSS NX L=1.6u W=12u
        MM3 N_MID_M3_d A VDD VDD PX L=1.6u W=12u\nMM4 N_MID_M3_d B VDD VDD PX L=1.6u W=12u
        MM5 Y N_MID_M5_g VSS VSS NX L=1.6u W=12u\nMM6 Y N_MID_M5_g VDD VDD PX L=1.6u W=12u
        DX1_noxref VSS VDD WELL A=90 P=40\nD2 VSS A JUNCTION A=1p P=4u\npX3_noxref noxref_9 A A PROBETYPE=1
        .include \"and.pxi.calibre\"\n.ends",
    ),
    ("and.pex.calibre", ".subckt PM_AND%MID 1 2 3\nr1 1 4 20 $w=1e-07\nr2 2 4 20\nr3 4 3 90\nc4 4 0 80f\n.ends"),
    (
        "and.pxi.calibre",
        "x_PM_AND%MID N_MID_M1_d N_MID_M3_d N_MID_M5_g\n+ PM_AND%MID\ncc_1 VSS Y 30f $X=0.1\ncc_2 A VSS 20f",
    ),
];
const MAGIC: &str = ".subckt and A B Y VDD VSS
    X0 mid.t0 A x VSS NX w=12u l=1.6u\n**devattr s=1,2 d=3,4\nX1 x B VSS VSS NX w=12u l=1.6u\nX2 mid.t1 A VDD VDD PX w=12u l=1.6u
    X3 mid.t1 B VDD VDD PX w=12u l=1.6u\nX4 Y mid.t2 VSS VSS NX w=12u l=1.6u\nX5 Y mid.t2 VDD VDD PX w=12u l=1.6u
    R0 mid.t0 mid.n0 20\nR1 mid.t1 mid.n0 20\nR2 mid.n0 mid.t2 90
    C0 mid.n0 VSUBS 80fF $ **FLOATING\nC1 Y VSUBS 30fF\nC2 A VSUBS 20fF **FLOATING\n.ends";

fn characterize(folder: &Folder, name: &str, keys: &str) -> (Value, String) {
    let process = project("models/generic/process.spice");
    let recipe = format!(
        "name = 'own'\nsupply = 5\ntemperature = 27\ncells = ['drawn.sp']\npower = ['VDD']\nground = ['VSS']
         models = '''\n.include \"{process}\"\n.model junction d'''\nskip_devices = ['well']
         skip_parameters = ['R', 'A', 'P', 'MULT']\n{keys}\n[rename]\nNX = 'nch'\nPX = 'pch'"
    );
    let run = folder
        .write("own.toml", recipe)
        .slewsim(&["characterize", "own.toml", "-o", name])
        .succeeds();
    (
        serde_json::from_str(&folder.read(name)).unwrap(),
        run.stdout + &run.stderr,
    )
}

/// The delay of four such gates in a row, whose pins are in the drawn order.
fn delay(folder: &Folder, library: &str) -> f64 {
    let chain: String = (0..4)
        .map(|i| format!("\\and u{i} (n{i}, 1'b1, n{});", i + 1))
        .collect();
    let stimulus = "measure d delay n0 -> n4\nclock n0 period 40ns cycles 1\nstop 60ns";
    folder
        .sim(
            &format!("module t (input n0); {chain} endmodule"),
            stimulus,
            &["--lib", library],
        )
        .measured("d")
}

#[test]
#[ignore = "needs ngspice"]
fn calibre_and_magic_give_one_cell_and_calibration_finds_its_wiring_again() {
    let folder = Folder::new();
    folder.write("drawn.sp", DRAWN).write("and.magic", MAGIC);
    for (name, text) in CALIBRE {
        folder.write(name, text);
    }
    let (_, said) = characterize(&folder, "plain.json", "");
    assert!(
        said.contains("plain cells") && said.contains("too fast"),
        "{said}"
    );
    for kind in ["calibre", "magic"] {
        let (library, said) = characterize(
            &folder,
            &format!("{kind}.json"),
            &format!("extracted = ['*.{kind}']"),
        );
        assert!(
            said.contains("extracted cells") && !said.contains("warning"),
            "{said}"
        );
        assert_eq!(library["cells"]["and"]["stages"][0]["node"], "mid");
    }
    let extracted = delay(&folder, "magic.json");
    assert_near(delay(&folder, "calibre.json") / extracted, 1.0, 0.01);
    assert!(delay(&folder, "plain.json") < 0.7 * extracted);

    folder
        .slewsim(&["export", "liberty", "--lib", "magic.json", "-o", "own.lib"])
        .succeeds();
    let (library, said) = characterize(
        &folder,
        "fitted.json",
        "liberty = 'own.lib'\ndiffusion_um = 0",
    );
    assert!(
        said.contains("all calibrated cells") && !said.contains("warning"),
        "{said}"
    );
    let wiring = |node: &str| {
        library["cells"]["and"]["calibration"]["wiring_ff"][node]
            .as_f64()
            .unwrap()
    };
    // The output's own wiring is a small part of the loads at which the file is matched, so only the delay shows it.
    [("mid", 80.0), ("A", 20.0)]
        .into_iter()
        .for_each(|(node, ff)| assert_near(wiring(node), ff, 8.0));
    assert_near(delay(&folder, "fitted.json") / extracted, 1.0, 0.03);
    let args = [
        "compare",
        "top.v",
        "--stim",
        "top.stim",
        "--lib",
        "fitted.json",
        "--recipe",
        "own.toml",
        "--json",
    ];
    assert!(
        folder.slewsim(&args).succeeds().json()["timing_error_percent"]
            .as_f64()
            .unwrap()
            < 3.0
    );
}

/// The foundry's Liberty file and its extraction differ too, so this bounds the method and that difference together.
#[test]
#[ignore = "needs ../shared, ngspice and the sky130 PDK"]
fn calibrated_sky130_cells_are_near_their_extraction() {
    const CELLS: [&str; 6] = ["inv_1", "nand2_1", "buf_1", "a22o_1", "or4_1", "dfxtp_1"];
    let (folder, recipe) = (
        Folder::new(),
        std::fs::read_to_string(project("models/sky130_fd_sc_hd.toml")).unwrap(),
    );
    let keys = format!(
        "liberty = '{}'\ndiffusion_um = 0.26\n#",
        shared("designs/sky130hd_tt.lib.gz")
    );
    folder.write(
        "own.toml",
        recipe.replace("\nextracted", &format!("\n{keys}")),
    );
    let (pdk, only) = (sky130(), CELLS.map(|cell| format!("--only=*__{cell}")));
    let args = ["characterize", "own.toml", "--pdk", &pdk, "-o", "own.json"];
    folder
        .slewsim(&[&args[..], &only.each_ref().map(String::as_str)].concat())
        .succeeds();
    let netlist = "module t (input a, output inv_1, nand2_1, buf_1, a22o_1, or4_1, dfxtp_1);
        sky_inv_1 u0 (a, inv_1); sky_nand2_1 u1 (a, 1'b1, nand2_1); sky_buf_1 u2 (a, buf_1);
        sky_a22o_1 u3 (a, 1'b1, 1'b0, 1'b0, a22o_1); sky_or4_1 u4 (a, 1'b0, 1'b0, 1'b0, or4_1);
        sky_dfxtp_1 u5 (a, d, dfxtp_1); sky_inv_1 u6 (dfxtp_1, d); endmodule";
    let loads: String = CELLS
        .iter()
        .map(|cell| format!("load {cell} 3.5fF\n"))
        .collect();
    let stimulus = format!("{loads}a=0\nat 2ns a=1\nat 4ns a=0\nat 6ns a=1\nat 8ns a=0\nstop 10ns");
    let [calibrated, extracted] = ["own.json", "sky130_fd_sc_hd"].map(|library| {
        folder.sim(
            &sky(netlist),
            &stimulus,
            &["--lib", library, "--init", "0", "--input-slope", "90ps"],
        )
    });
    for cell in CELLS {
        let [found, wanted] =
            [&calibrated, &extracted].map(|run| [0, 1].map(|i| run.edges(cell)[i].time % 2000.0));
        println!("{cell}: {found:.1?} against {wanted:.1?}");
        assert_near((found[0] + found[1]) / (wanted[0] + wanted[1]), 1.0, 0.1);
    }
}

/// The deck's supply gives the charge that the library's energies add up to.
#[test]
#[ignore = "needs ngspice and the sky130 PDK"]
fn the_stored_energies_are_what_ngspice_draws() {
    let (folder, recipe, cells) = (
        Folder::new(),
        sky130_recipe(),
        &library("sky130_fd_sc_hd")["cells"],
    );
    let chain: String = (0..8)
        .map(|i| format!("sky_buf_2 u{i} (n{i}, n{});", i + 1))
        .collect();
    let loads: String = (1..=8).map(|i| format!("load n{i} 5fF\n")).collect();
    let stimulus = format!("{loads}n0=0\nat 1ns n0=1\nat 4ns n0=0\nstop 7ns");
    let run = folder.sim(
        &format!("module t (input n0); {chain} endmodule"),
        &stimulus,
        &["--cell-nodes"],
    );
    let args = ["export", "spice", "top.v", "--stim", "top.stim"];
    let deck = folder
        .slewsim(&[&args[..], &recipe.each_ref().map(String::as_str)].concat())
        .succeeds()
        .stdout;
    let measure = ".control\nsave i(vdd)\nrun\nmeas tran drawn integ i(vdd)\nquit\n.endc\n.end\n";
    let printed = folder
        .write("deck.sp", deck.replace("\n.end\n", &format!("\n{measure}")))
        .call("ngspice", &["-b", "deck.sp"]);
    let coulombs = printed
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("drawn")?.split_whitespace().nth(1));
    let drawn_fj = -coulombs.unwrap().parse::<f64>().unwrap() * 1.8e15;

    let (buffer, number) = (&cells["sky130_fd_sc_hd__buf_2"], |value: &Value| {
        value.as_f64().unwrap()
    });
    let mut stored_fj = 8.0 * 5.0 * 1.8 * 1.8;
    for i in 0..8 {
        for stage in buffer["stages"].as_array().unwrap() {
            let net = |node: &Value| match node.as_str().unwrap() {
                "A" => format!("n{i}"),
                "X" => format!("n{}", i + 1),
                inner => format!("u{i}/{inner}"),
            };
            for (cause, effect) in run
                .edges(&net(&stage["inputs"][0]))
                .into_iter()
                .zip(run.edges(&net(&stage["node"])))
            {
                let entry = |list: &str| {
                    stage[list]
                        .as_array()?
                        .iter()
                        .find(|own| own["when"] == cause.value.to_string())
                };
                let arc = &entry("arcs").unwrap()["energy_fj"];
                stored_fj += number(&arc[0])
                    + number(&arc[1]) * cause.slope.powi(2) / (cause.slope + effect.slope);
                stored_fj += entry("loads").map_or(0.0, |load| number(&load["energy_fj"]));
            }
        }
    }
    // The first pin is charged by the stimulus, not by the supply.
    stored_fj -= number(&buffer["pins"][0]["load_ff"]) * 1.8 * 1.8;
    println!("{stored_fj:.1} fJ against {drawn_fj:.1} fJ");
    assert_near(stored_fj / drawn_fj, 1.0, 0.05);
}

fn worst_arrival(design: &[&str], more: &[&str]) -> f64 {
    let run = Folder::new().slewsim(&[&["sta", "--json"], design, more].concat());
    run.json()["worst_arrival_ps"].as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn gf180_designs_are_within_7_percent_of_liberty_at_both_supplies() {
    let [clocking, wires] =
        ["v", "spef"].map(|own| shared(&format!("designs/gf180_clocking/caravel_clocking.{own}")));
    let clock = shared("designs/tt/gf180_clock/netlist.v.gz");
    for (corner, volts) in [("tt", "5v00"), ("tt_3v3", "3v30")] {
        let liberty = shared(&format!(
            "pdk/gf180/gf180mcu_fd_sc_mcu7t5v0__tt_025C_{volts}.lib.gz"
        ));
        for design in [&[&*clocking, "--spef", &wires][..], &[&clocking], &[&clock]] {
            let ours = worst_arrival(design, &["--corner", corner, "--model", "single"]);
            let ratio = ours / worst_arrival(design, &["--liberty", &liberty]);
            println!("{corner} {design:?}: {ratio:.3}");
            assert_near(ratio, 1.0, 0.07);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_chip_that_was_taped_out_meets_hold() {
    let [netlist, wires, sdc] = [
        "sobel/netlist.v.gz",
        "sobel/wires.spef.gz",
        "constraints.sdc",
    ]
    .map(|file| shared(&format!("designs/tt/{file}")));
    let report = Folder::new()
        .slewsim(&["sta", &netlist, "--spef", &wires, "--sdc", &sdc, "--json"])
        .json();
    assert!(
        report["hold"]["violated"] == 0 && report["hold"]["checked"].as_u64().unwrap() > 100,
        "{}",
        report["hold"]
    );
}
