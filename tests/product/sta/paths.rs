//! Arrivals through logic, the order of paths, the delay models and the reports.

use super::{at, folder, list, slacks, sta, sta_in, sta_on_planes};
use crate::common::{Folder, assert_near, project};

/// Two ways from `a` to `y`, and one from `b`.
const FORK: &str = "module t (input a, b, output y, z);
    BUF u (a, p); AND v (p, b, q); NOT w (a, z); AND x (q, z, y); endmodule";

#[test]
fn paths_come_in_order_with_their_directions() {
    let report = sta(FORK, "", &["--paths", "20", "--per-endpoint", "20"]);
    let arrivals: Vec<f64> = list(&report, "paths")
        .iter()
        .map(|path| path["arrival_ps"].as_f64().unwrap())
        .collect();
    assert_eq!(
        arrivals,
        [200.0, 200.0, 107.0, 107.0, 87.0, 67.0, 30.0, 10.0]
    );
    let points = list(&report["paths"][4], "points")
        .iter()
        .filter(|point| point["edge"].is_string());
    let route: Vec<String> = points
        .map(|point| format!("{} {}", point["name"], point["edge"]).replace('"', ""))
        .collect();
    assert_eq!(
        route,
        [
            "a fall", "w/A fall", "w/Y rise", "x/B rise", "x/Y rise", "y rise"
        ]
    );
    assert_eq!(
        (&report["worst_arrival_ps"], at(&report, "y", "arrival_ps")),
        (&200.0.into(), [Some(200.0), Some(67.0)])
    );
    assert_eq!(list(&sta(FORK, "", &["--paths", "20"]), "paths").len(), 2);
}

#[test]
fn every_net_has_a_required_time_and_a_slack() {
    let report = sta(FORK, "set_max_delay 150 -to y", &["--nets"]);
    let of = |net: &str| {
        let own = list(&report, "nets")
            .iter()
            .find(|own| own["net"] == net && own["corner"] == "max" && own["edge"] == "rise");
        ["arrival_ps", "required_ps", "slack_ps"].map(|field| own.unwrap()[field].as_f64().unwrap())
    };
    assert_eq!(
        [of("p"), of("b"), of("z")],
        [[100.0, 50.0, -50.0], [0.0, 43.0, 43.0], [30.0, 93.0, 63.0]]
    );
}

#[test]
fn slopes_and_loads_are_those_of_each_direction() {
    // A rise of 30 ps into 1 fF falls after 10 + 6 + 3 ps, in 6 + 3 + 3 ps. Into 4 fF, that gives a rise after
    // 20 + 6 + 20 ps. A fall gives a rise after 20 + 15 + 10 ps, in 12 + 3 + 12 ps, and a fall after 10 + 5.4 + 12 ps.
    let netlist = "module t (input a, output y); INV u (a, n); INV v (n, y); endmodule";
    let [late, early] = at(
        &sta_on_planes(netlist, "set_input_transition 30 a; set_load 4 y", &[]),
        "y",
        "arrival_ps",
    );
    assert_near(late.unwrap(), 45.0 + 27.4, 0.002);
    assert_near(early.unwrap(), 19.0 + 46.0, 0.002);
    // The driver's own delay counts only as far as the load adds to it.
    let driven = sta_on_planes(
        "module t (input a, output y); assign y = a; endmodule",
        "set_load 4 y; set_driving_cell -lib_cell INV a",
        &[],
    );
    assert_eq!(at(&driven, "y", "arrival_ps"), [Some(20.0), Some(12.0)]);
}

#[test]
fn constants_cut_paths_and_fix_senses() {
    let netlist = "module t (input a, b, s, output y, z);
        NOT n (1'b1, low); AND g (a, low, dead); NOT m (b, c); XOR x (c, dead, d); AND h (d, s, z); BUF k (dead, y); endmodule";
    let report = sta(netlist, "", &[]);
    // With its other input low, the XOR no longer makes a slow rise of a quick fall, nor the reverse.
    assert_eq!(
        [
            at(&report, "y", "arrival_ps"),
            at(&report, "z", "arrival_ps")
        ],
        [[None; 2], [Some(150.0), Some(57.0)]]
    );
    assert_eq!(
        at(
            &sta(netlist, "set_case_analysis 1 s", &[]),
            "z",
            "arrival_ps"
        ),
        [Some(150.0), Some(120.0)]
    );
    let conditional =
        |a| format!("module t (input c, output y); AO g ({a}, 1'b0, c, y); endmodule");
    assert_eq!(
        ["1'b1", "1'b0"]
            .map(|a| sta_on_planes(&conditional(a), "", &[])["worst_arrival_ps"].clone()),
        [80.0, 60.0]
    );
}

#[test]
fn a_bus_is_timed_from_each_driver_and_each_enable() {
    let netlist =
        "module t (input a, b, e, f, output y); TRI u (a, e, y); TRI v (b, f, y); endmodule";
    assert_eq!(
        at(
            &sta_on_planes(netlist, "set_input_delay 100 f", &[]),
            "y",
            "arrival_ps"
        ),
        [Some(131.0), Some(10.0)]
    );
    assert_eq!(
        sta_on_planes(netlist, "set_input_delay 100 b; set_case_analysis 0 f", &[])["worst_arrival_ps"],
        31.0
    );
}

#[test]
fn a_loop_is_broken_and_named() {
    let netlist =
        "module t (input a, output y); AND g (a, r, p); BUF b (p, y); NOT n (y, r); endmodule";
    let run = sta_in(&folder(netlist, ""), &["--json", "--allow-incomplete"]).succeeds();
    assert_eq!(
        run.json()["loops"],
        serde_json::json!([{"cut": "g/B", "nets": ["p", "y", "r"], "length": 3}])
    );
    assert_eq!(at(&run.json(), "y", "arrival_ps"), [Some(150.0); 2]);
    assert!(run.stderr.contains("loops are broken"), "{}", run.stderr);
}

#[test]
fn a_wire_adds_its_elmore_delay() {
    let spef = "*SPEF \"IEEE 1481-1999\"\n*DELIMITER :\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n\
        *D_NET a 5\n*CONN\n*P a I\n*I u:A I\n*CAP\n1 u:A 5\n*RES\n1 a u:A 2\n*END\n";
    let folder = folder("module t (input a, output y); BUF u (a, y); endmodule", "");
    let run = |slope| {
        sta_in(
            folder.write("top.spef", spef),
            &["--spef", "top.spef", "--input-slope", slope, "--json"],
        )
    };
    assert_near(
        run("10ns").json()["worst_arrival_ps"].as_f64().unwrap(),
        110.0,
        0.002,
    );
    assert_near(
        run("0").json()["worst_arrival_ps"].as_f64().unwrap(),
        100.0 + 10.0 * 2_f64.ln(),
        0.002,
    );
}

/// The example of Isshiki's "Path Delay Calculation", in nanoseconds and picofarads.
#[test]
fn the_linear_model_gives_isshikis_path_delays() {
    let arc = |pin: &str, [rise, fall]: [f64; 2], [up, down]: [f64; 2]| {
        format!(
            "timing () {{ related_pin : {pin}; timing_sense : negative_unate;
             cell_rise (line) {{ values (\"{rise}, {}\"); }} cell_fall (line) {{ values (\"{fall}, {}\"); }} }}",
            rise + up,
            fall + down
        )
    };
    let cells = format!(
        "library (slides) {{ lu_table_template (line) {{ variable_1 : total_output_net_capacitance; index_1 (\"0, 1\"); }}
         cell (INV) {{ pin (A) {{ direction : input; capacitance : 0.025; }} pin (Y) {{ direction : output; function : \"!A\"; {} }} }}
         cell (NAND2) {{ pin (A) {{ direction : input; capacitance : 0.025; }} pin (B) {{ direction : input; capacitance : 0.024; }}
         pin (Y) {{ direction : output; function : \"!(A B)\"; {} {} }} }} }}",
        arc("A", [0.042, 0.039], [1.534, 0.715]),
        arc("A", [0.055, 0.051], [1.532, 1.153]),
        arc("B", [0.073, 0.060], [1.532, 1.153])
    );
    for load in [0.0, 0.05, 2.0] {
        let folder = folder(
            "module t (input a, b, output y); INV i (a, n); NAND2 g (n, b, y); endmodule",
            &format!("set_load {load} y"),
        );
        let report = sta_in(
            folder.write("cells.lib", &cells),
            &["--model", "linear", "--nets", "--json"],
        )
        .json();
        for (edge, ns) in [
            ("rise", 0.112 + 1.532 * load),
            ("fall", 0.131 + 1.153 * load),
        ] {
            let own = list(&report, "nets")
                .iter()
                .find(|own| own["net"] == "y" && own["corner"] == "max" && own["edge"] == edge);
            assert_near(own.unwrap()["arrival_ps"].as_f64().unwrap(), 1e3 * ns, 0.5);
        }
    }
}

#[test]
fn the_linear_model_of_a_library_knows_loads_and_no_slopes() {
    let arrival = |model: &str, load: &str, slope: &str| {
        let netlist =
            "module t (input a, output y); sky130_fd_sc_hd__inv_1 u (.A(a), .Y(y)); endmodule";
        let args = [
            "sta",
            "t.v",
            "--model",
            model,
            "--wire-load",
            load,
            "--input-slope",
            slope,
            "--json",
        ];
        Folder::new().write("t.v", netlist).slewsim(&args).json()["worst_arrival_ps"]
            .as_f64()
            .unwrap()
    };
    let [light, middle, heavy] =
        ["10fF", "20fF", "30fF"].map(|load| arrival("linear", load, "110ps"));
    assert_near(heavy - middle, middle - light, 0.01);
    assert_eq!(arrival("linear", "10fF", "900ps"), light);
    assert_near(light, arrival("single", "10fF", "110ps"), 0.1 * light);
}

#[test]
fn the_text_the_page_and_the_status_tell_of_a_violation() {
    let folder = folder(
        "module t (input a, output \\<b>y ); BUF \\<script> (a, \\<b>y ); endmodule",
        "set_max_delay 90 -from a",
    );
    let run = sta_in(&folder, &["-o", "report.html"]);
    let words = run.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(run.status, 1);
    for part in [
        "Startpoint: a",
        "100.00 data arrival time",
        "90.00 data required time",
        "-10.00 slack (VIOLATED)",
    ] {
        assert!(words.contains(part), "{part}: {}", run.stdout);
    }
    let page = folder.read("report.html");
    assert!(
        page.contains("&lt;script&gt;/Y") && page.contains("slack -10.00 ps (VIOLATED)"),
        "{page}"
    );
    assert!(
        !page.contains("<script") && !page.contains("<b>y") && !page.contains("http"),
        "{page}"
    );
    sta_in(&folder, &["-o", "report.pdf"]).refuses(&["report.pdf", ".html"]);
    sta_in(&folder, &["--model", "branch"]).refuses(&["library of branches"]);
    assert_eq!(
        slacks(
            &sta(FORK, "set_max_delay 200 -to y; set_min_delay 60 -to y", &[]),
            "y"
        ),
        [0.0, 7.0]
    );
}

#[test]
fn simulate_finds_a_true_path_and_no_vector_for_a_false_one() {
    // The long way needs `s` high at one gate and low at the next.
    let netlist = "module t (input a, s, output y, z); BUF u (a, p); AND v (p, s, z); NOT n (s, r); AND w (z, r, y); endmodule";
    let report = sta(netlist, "", &["--simulate"]);
    let [long, short] = [0, 1].map(|i| &report["paths"][i]["simulation"]);
    assert_eq!(
        (&long["static_ps"], &long["simulated_ps"]),
        (&200.0.into(), &serde_json::Value::Null)
    );
    assert_eq!(
        (&short["simulated_ps"], &short["vector"]),
        (&150.0.into(), &serde_json::json!({"s": 1}))
    );
}

#[test]
fn the_vector_that_simulate_reports_gives_its_delay_in_sim() {
    let (folder, adder) = (Folder::new(), project("stimuli/adder.v"));
    let report = folder
        .slewsim(&[
            "sta",
            &adder,
            "--simulate",
            "--paths",
            "50",
            "--per-endpoint",
            "50",
            "--json",
        ])
        .json();
    let path = list(&report, "paths")
        .iter()
        .find(|path| path["simulation"]["simulated_ps"].is_f64())
        .unwrap();
    let found = &path["simulation"];
    let first = list(path, "points")
        .iter()
        .find(|point| point["net"].is_string())
        .unwrap();
    let levels: String = found["vector"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(net, level)| format!("{net}={level} "))
        .collect();
    let (start, rises) = (
        first["net"].as_str().unwrap(),
        u8::from(first["edge"] == "rise"),
    );
    folder.write(
        "t.stim",
        format!(
            "{levels} {start}={}\nat 10ns {start}={rises}\nstop 20ns",
            1 - rises
        ),
    );
    let last = folder
        .sim_files(&[&adder, "--stim", "t.stim"])
        .edges(path["endpoint"].as_str().unwrap())
        .last()
        .unwrap()
        .time;
    let [simulated, bound] =
        ["simulated_ps", "static_ps"].map(|field| found[field].as_f64().unwrap());
    assert_near(simulated, last - 10_000.0, 0.02 * simulated);
    assert!(simulated <= bound && bound < 1.4 * simulated, "{found}");
}

#[test]
fn the_elmore_model_is_later_than_simulation_and_leaves_early_edges_alone() {
    let (folder, netlist) = (
        Folder::new(),
        "module t (input a, output y); nand (p, a, 1'b1); not (q, p); nor (y, q, 1'b0); endmodule",
    );
    let run = folder.sim(
        netlist,
        "a=0\nat 10ns a=1\nat 20ns a=0\nstop 30ns",
        &["--wire-load", "10fF"],
    );
    let simulated = run
        .edges("y")
        .iter()
        .map(|edge| edge.time % 10_000.0)
        .fold(0.0, f64::max);
    let [elmore, single] = ["elmore", "single"].map(|model| {
        at(
            &folder
                .slewsim(&[
                    "sta",
                    "top.v",
                    "--wire-load",
                    "10fF",
                    "--model",
                    model,
                    "--json",
                ])
                .json(),
            "y",
            "arrival_ps",
        )
    });
    assert!(
        1.02 * simulated < elmore[0].unwrap() && elmore[0].unwrap() < 1.5 * simulated,
        "{elmore:?} {simulated}"
    );
    assert_eq!(elmore[1], single[1]);
}
