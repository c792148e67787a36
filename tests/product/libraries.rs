//! The built-in libraries, and library files.

use serde_json::Value;

use crate::common::{Folder, assert_near, library, project, sim};

const BUILT_IN: [&str; 6] = [
    "sky130_fd_sc_hd",
    "sky130_fd_sc_hd.ss",
    "sky130_fd_sc_hd.ff",
    "gf180mcu_fd_sc_mcu7t5v0",
    "gf180mcu_fd_sc_mcu7t5v0.tt_3v3",
    "generic",
];

#[test]
fn every_cell_of_each_pdk_is_there_or_refused_by_name() {
    let counts = BUILT_IN
        .map(library)
        .map(|library| ["cells", "refused"].map(|part| library[part].as_object().unwrap().len()));
    assert_eq!(
        counts,
        [[430, 7], [430, 7], [430, 7], [229, 0], [229, 0], [19, 0]]
    );
}

#[test]
fn every_output_arc_slows_with_load_and_stays_sane_far_outside_its_range() {
    for library in BUILT_IN.map(library) {
        let nominal = library["process"]["nominal_slope_ps"].as_f64().unwrap();
        for (name, cell) in library["cells"].as_object().unwrap() {
            let outputs = cell["stages"]
                .as_array()
                .into_iter()
                .flatten()
                .filter(|stage| stage["max_load_ff"].is_number());
            for (stage, arc) in outputs.flat_map(|stage| {
                stage["arcs"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .map(move |arc| (stage, arc))
            }) {
                let numbers = |list: &Value| -> Vec<f64> {
                    list.as_array()
                        .unwrap()
                        .iter()
                        .map(|x| x.as_f64().unwrap())
                        .collect()
                };
                let answer = |slope: f64, share: f64| {
                    let load = share * stage["max_load_ff"].as_f64().unwrap();
                    let [mut dt, mut os] = ["dt", "os"]
                        .map(|plane| numbers(&arc["fit"][plane]))
                        .map(|p| p[0] + p[1] * load + p[2] * slope);
                    for knee in arc["fit"]["knees"]
                        .as_array()
                        .into_iter()
                        .flatten()
                        .map(numbers)
                    {
                        let beyond = (slope - knee[0] - knee[1] * load).max(0.0);
                        (dt, os) = (dt + knee[2] * beyond, os + knee[3] * beyond);
                    }
                    (dt - slope / 2.0 - os / 2.0, os)
                };
                for slope in [0.1, 1.0, 20.0].map(|factor| factor * nominal) {
                    let [light, heavy, far] = [0.02, 1.0, 20.0].map(|share| answer(slope, share));
                    let is_sane = light.1 > 0.0
                        && light.0 < heavy.0
                        && heavy.0 < far.0
                        && heavy.1 < far.1
                        && light.0.abs() < slope + 6.0 * nominal;
                    assert!(
                        is_sane,
                        "{name} at {slope} ps: {light:?} {heavy:?} {far:?} from {arc}"
                    );
                }
            }
        }
    }
}

#[test]
fn corners_are_in_order_of_speed() {
    let period = |corner: &str| {
        let args = [
            &project("stimuli/ring.v"),
            "--stim",
            &project("stimuli/ring.stim"),
            "--corner",
            corner,
        ];
        Folder::new().sim_files(&args).measured("cycle")
    };
    let [fast, typical, slow] = ["ff", "tt", "ss"].map(period);
    assert!(
        fast < 0.9 * typical && typical < 0.8 * slow,
        "{fast} {typical} {slow}"
    );
    Folder::new()
        .slewsim(&["cell", "inv", "--corner", "ss"])
        .refuses(&["no corner `ss`"]);
}

#[test]
fn ties_are_constant_and_diodes_are_load() {
    let netlist = |more: &str| {
        format!(
            "module t (input a, output y, h, l); sky_inv_1 u (a, y); sky_conb_1 c (.HI(h), .LO(l)); {more} endmodule"
        )
    };
    let run = |more: &str, load: &str| {
        sim(
            &netlist(more),
            &format!("{load}\na=0\nat 1ns a=1\nat 2ns expect h=1 l=0"),
            &[],
        )
        .passes()
        .edges("y")[0]
            .time
    };
    let load =
        library("sky130_fd_sc_hd")["cells"]["sky130_fd_sc_hd__diode_2"]["pins"][0]["load_ff"]
            .as_f64()
            .unwrap();
    assert!(load > 0.3);
    assert_near(
        run("sky_diode_2 d (y);", ""),
        run("", &format!("load y {load}fF")),
        0.002,
    );
}

#[test]
fn a_library_of_format_1_still_opens() {
    let library = project("tests/data/seeds/format-1.json");
    let netlist =
        "module t (input c, d, output q, y); dff u (c, d, q); tinv v (q, d, y); endmodule";
    let found = sim(
        netlist,
        "c=0 d=1\nat 5ns c=1\nat 10ns expect q=1 y=0\nc=0\nat 14.6ns d=0\nat 15ns c=1\nstop 20ns",
        &["--lib", &library],
    );
    assert_eq!(
        (found.violations(), &found.summary["expectations_missed"]),
        (vec!["setup"], &0.into())
    );
}

#[test]
fn a_library_of_format_2_still_opens_with_its_estimates() {
    let library = project("tests/data/seeds/format-2.json");
    let estimates = Folder::new()
        .slewsim(&["cell", "dff", "--lib", &library, "--estimate", "--json"])
        .succeeds()
        .json();
    assert_eq!(
        ["stages", "pessimistic"].map(|part| estimates[part].as_array().unwrap().len()),
        [7, 2]
    );
}

#[test]
fn every_report_says_what_was_timed() {
    let (folder, [netlist, stimulus]) = (
        Folder::new(),
        ["v", "stim"].map(|own| project(&format!("stimuli/adder.{own}"))),
    );
    let commands: [&[&str]; 7] = [
        &["sim", &netlist, "--stim", &stimulus],
        &["sweep", &netlist, "--stim", &stimulus],
        &["sta", &netlist],
        &["size", &netlist, "-o", "sized.v"],
        &["bench", "--lib", "sky130_fd_sc_hd", "--edges", "2"],
        &["cell", "sky130_fd_sc_hd__inv_1", "--estimate"],
        &[
            "compare",
            &netlist,
            "--stim",
            &stimulus,
            "--against",
            "none.csv",
        ],
    ];
    folder.write("none.csv", "time_ps,net,value,slope_ps\n");
    for command in commands {
        let [text, json] = [&[][..], &["--json"]]
            .map(|more| folder.slewsim(&[command, &["--corner", "ss"], more].concat()));
        assert!(
            text.stdout
                .contains("sky130_fd_sc_hd (ss, 1.6 V, 100 °C, extracted cells)"),
            "{}",
            text.stdout
        );
        let json = json.json();
        let found = json.get("conditions").map_or(&json, |corners| &corners[0]);
        let found = ["corner", "supply_v", "temperature_c", "parasitics"]
            .map(|field| found[field].to_string());
        assert_eq!(found, ["\"ss\"", "1.6", "100.0", "\"extracted\""]);
    }
    let listing = folder
        .slewsim(&[
            "cell",
            "--lib",
            "gf180mcu_fd_sc_mcu7t5v0",
            "--corner",
            "tt_3v3",
        ])
        .succeeds();
    assert!(
        listing
            .stdout
            .starts_with("gf180mcu_fd_sc_mcu7t5v0 (tt_3v3, 3.3 V, 25 °C, calibrated cells)")
    );
}

#[test]
fn plain_cells_of_a_real_process_get_a_warning() {
    let folder = Folder::new();
    let open = |text: &str| {
        folder
            .write("lib.json", text)
            .slewsim(&["cell", "dff", "--lib", "lib.json"])
            .succeeds()
    };
    let read = |path: &str| std::fs::read_to_string(project(path)).unwrap();
    let current = read("models/generic.json");
    let [first, second] =
        [1, 2].map(|format| read(&format!("tests/data/seeds/format-{format}.json")));
    for (made_up, shown) in [
        (&first, "unrecorded cells"),
        (&second, "plain cells"),
        (&current, "plain cells"),
    ] {
        let real = open(
            &made_up
                .replacen("\"generic\"", "\"real\"", 1)
                .replace("\"fictional\":true,", ""),
        );
        assert!(
            real.stdout.contains(shown) && real.stderr.contains("22-46% too fast"),
            "{}",
            real.stderr
        );
        assert_eq!(open(made_up).stderr, "");
    }
}

#[test]
fn positional_pins_keep_the_order_of_the_drawn_cell() {
    // The extraction has B1 A1 A2 Y.
    let netlist = "module t (input a, output y); sky_a21oi_1 u (1'b0, 1'b0, a, y); endmodule";
    sim(
        netlist,
        "a=0\nat 1ns expect y=1\na=1\nat 2ns expect y=0",
        &[],
    )
    .passes();
}

#[test]
fn a_newer_or_broken_library_is_refused_at_its_place() {
    let text = std::fs::read_to_string(project("models/generic.json")).unwrap();
    let folder = Folder::new();
    let open = |text: &str| {
        folder
            .write("lib.json", text)
            .slewsim(&["cell", "inv", "--lib", "lib.json"])
    };
    open(&text).succeeds();
    open(&text.replace("slewsim library 3", "slewsim library 4"))
        .refuses(&["lib.json:2:", "reads up to `slewsim library 3`"]);
    open(&text[..text.len() / 2]).refuses(&["lib.json:", "EOF"]);
    open(&text.replacen("\"gates\":[\"A\"", "\"gates\":[\"Q\"", 1))
        .refuses(&["lib.json:", "cell `and2` is inconsistent"]);
}
