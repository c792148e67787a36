//! `slewsim sweep`. Its rows are checked against `sim` runs of stimuli that are written out for each point.

mod refusals;
mod shards;

use serde_json::{Value, json};

use crate::common::{Folder, Run, project};

const RANDOM: &str = "measure out slope sum[4]\nrandom 20 a b cin every 2ns";
const OUTPUTS: [&str; 3] = ["csv", "json", "svg"];

/// A folder with the examples' netlists, `random.stim` for the adder, and the SDF and Liberty samples.
fn folder() -> Folder {
    let folder = Folder::new();
    let examples =
        ["adder.v", "adder.stim", "counter.v", "counter.stim"].map(|name| ("stimuli", name));
    let samples = ["annotated.v", "annotated.stim", "top.sdf", "cells.lib"]
        .map(|name| ("tests/data/seeds", name));
    for (home, name) in examples.into_iter().chain(samples) {
        std::fs::copy(project(&format!("{home}/{name}")), folder.path(name)).unwrap();
    }
    folder.write("random.stim", RANDOM);
    folder
}

fn run(folder: &Folder, line: &str) -> Run {
    folder.slewsim(&line.split_whitespace().collect::<Vec<_>>())
}

fn rows(folder: &Folder, line: &str) -> Vec<Value> {
    run(folder, &format!("sweep {line} --json")).json()["rows"]
        .as_array()
        .unwrap()
        .clone()
}

#[track_caller]
fn assert_row_is_sim(folder: &Folder, row: &Value, line: &str) {
    let (row, sim) = (
        &row["result"],
        run(folder, &format!("sim {line} --json")).json(),
    );
    for field in [
        "passed",
        "end_ps",
        "transitions",
        "violation_count",
        "expectations_missed",
        "unknown_nets",
    ] {
        assert_eq!(row[field], sim[field], "{field} of {line}");
    }
    assert_eq!(
        [&row["glitches"], &row["energy_fj"]],
        [&sim["activity"]["glitches"], &sim["activity"]["energy_fj"]]
    );
    let margins = sim["violations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|found| found["margin_ps"].as_f64().unwrap());
    assert_eq!(
        row["worst_margin_ps"].as_f64(),
        margins.reduce(f64::min),
        "{line}"
    );
    let measured = |of: &Value| -> Vec<_> {
        let fields = ["name", "kind", "count", "min_ps", "mean_ps", "max_ps"];
        of["measurements"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| fields.map(|field| found[field].clone()))
            .collect()
    };
    assert_eq!(measured(row), measured(&sim), "{line}");
}

#[test]
fn every_point_of_the_product_is_the_run_that_it_names() {
    let folder = folder();
    let stimulus = |load: &str, seeds: [u64; 2]| {
        let randoms = seeds
            .map(|seed| format!("{} seed {seed}\n", RANDOM.lines().last().unwrap()))
            .concat();
        format!("load sum {load}\nload carry 1fF\nmeasure out slope sum[4]\n{randoms}")
    };
    folder.write("own.stim", stimulus("50fF", [99, 99]));
    let found = rows(
        &folder,
        "adder.v --stim own.stim --corners ss,ff --loads 0.5fF,4fF --input-slopes 20ps,0.2ns --seeds 7..8",
    );
    assert_eq!(found.len(), 16);
    for (i, row) in found.iter().enumerate() {
        let (corner, load, slope) = (
            ["ss", "ff"][i / 8],
            [0.5, 4.0][i / 4 % 2],
            [20.0, 200.0][i / 2 % 2],
        );
        let seed = 7 + i as u64 % 2;
        let point = json!({"stimulus": "own.stim", "corner": corner, "load_ff": load, "input_slope_ps": slope,
            "clock_period_ps": null, "seed": seed});
        assert_eq!(row["point"], point);
        folder.write(
            "one.stim",
            stimulus(&format!("{load}fF"), [seed, seed + (1 << 32)]),
        );
        assert_row_is_sim(
            &folder,
            row,
            &format!("adder.v --stim one.stim --corner {corner} --input-slope {slope}ps"),
        );
    }
}

#[test]
fn a_clock_period_scales_tables_expectations_measurements_and_the_end() {
    let folder = folder();
    let stimulus = |period: u32| {
        let [half, twice] = [period / 2, 2 * period];
        format!(
            "measure cycle period q[0] since {twice}ps\nslope 60ps\nrst_n=0\nat 0 clock clk period {period}ps
            at {half}ps expect q=0\nat {period}ps rst_n=1\ntable en -> q every {period}ps
            1 -> 1\n1 -> 2\n0 -> 2\n1 -> 3\n1 -> 4\n1 -> 5\nend"
        )
    };
    folder.write("own.stim", stimulus(3000));
    for has_until in [false, true] {
        let until = |period: u32| {
            if has_until {
                format!("--until {}ps", 20 * period)
            } else {
                String::new()
            }
        };
        let found = rows(
            &folder,
            &format!(
                "counter.v --stim own.stim --clock-periods 400ps..4ns:1.8ns {}",
                until(3000)
            ),
        );
        assert_eq!(
            found
                .iter()
                .map(|row| row["result"]["passed"] == true)
                .collect::<Vec<_>>(),
            [false, true, true]
        );
        for (row, period) in found.iter().zip([400, 2200, 4000]) {
            folder.write("one.stim", stimulus(period));
            assert_row_is_sim(
                &folder,
                row,
                &format!("counter.v --stim one.stim {}", until(period)),
            );
        }
    }
    assert_eq!(
        run(
            &folder,
            "sweep counter.v --stim own.stim --clock-periods 400ps,4ns"
        )
        .status,
        1
    );
    run(
        &folder,
        "sweep counter.v --stim own.stim --clock-periods 4ns",
    )
    .succeeds();
}

#[test]
fn a_seed_draws_the_starting_state_and_a_vcd_is_replayed_at_every_point() {
    let folder = folder();
    folder.write("free.stim", "rst_n=1 en=1\nclock clk period 2ns\nstop 6ns");
    let found = rows(
        &folder,
        "counter.v --stim free.stim --init random --seeds 1..4",
    );
    assert!(found.iter().any(|row| row["result"] != found[0]["result"]));
    for (row, seed) in found.iter().zip(1..) {
        assert_row_is_sim(
            &folder,
            row,
            &format!("counter.v --stim free.stim --init random --seed {seed}"),
        );
    }
    run(&folder, "sim adder.v --stim random.stim -o run.vcd").succeeds();
    let found = rows(
        &folder,
        "adder.v --stim run.vcd adder.stim --input-slopes 30ps,300ps --until 21ns -j1",
    );
    for (i, row) in found.iter().enumerate() {
        let (file, slope) = (["run.vcd", "adder.stim"][i / 2], [30, 300][i % 2]);
        assert_row_is_sim(
            &folder,
            row,
            &format!("adder.v --stim {file} --input-slope {slope}ps --until 21ns"),
        );
    }
}

#[test]
fn corners_can_be_sdf_columns_liberty_files_and_library_files() {
    let folder = folder();
    folder
        .write(
            "timed.stim",
            format!(
                "measure d delay a[1] -> y\n{}",
                folder.read("annotated.stim")
            ),
        )
        .write(
            "inv.v",
            "module t (input a, output y); INV u (.A(a), .Y(n)); INV v (.A(n), .Y(y)); endmodule",
        )
        .write(
            "inv.stim",
            "measure d delay a -> y\nclock a period 4ns cycles 2",
        )
        .write("other.lib", folder.read("cells.lib").replace('3', "4"))
        .write(
            "slow.json",
            std::fs::read(project("models/sky130_fd_sc_hd.ss.json")).unwrap(),
        );
    for (design, corners, options) in [
        (
            "annotated.v --stim timed.stim --sdf top.sdf",
            "min,max",
            ["--sdf-corner min", "--sdf-corner max"],
        ),
        (
            "inv.v --stim inv.stim",
            "cells.lib,other.lib",
            ["--liberty cells.lib", "--liberty other.lib"],
        ),
        (
            "adder.v --stim adder.stim",
            "ff,slow.json",
            ["--corner ff", "--corner ss"],
        ),
    ] {
        let found = rows(&folder, &format!("{design} --corners {corners}"));
        assert_ne!(found[0]["result"], found[1]["result"], "{corners}");
        found
            .iter()
            .zip(options)
            .for_each(|(row, own)| assert_row_is_sim(&folder, row, &format!("{design} {own}")));
    }
}

/// The status, the text and the three files.
fn results(folder: &Folder, line: &str) -> (i32, String, [String; 3]) {
    let done = run(
        folder,
        &format!(
            "sweep {line} {}",
            OUTPUTS.map(|kind| format!("-o all.{kind}")).join(" ")
        ),
    );
    assert!(done.status < 2, "{}", done.stderr);
    (
        done.status,
        done.stdout,
        OUTPUTS.map(|kind| folder.read(&format!("all.{kind}"))),
    )
}

#[test]
fn the_csv_holds_the_rows_and_names_stay_text() {
    let folder = folder();
    folder.write("=a,\"b\".stim", RANDOM.replace("out", "@<i>&\u{1}"));
    let line = "adder.v --stim =a,\"b\".stim adder.stim --loads 1fF,2.5fF";
    let (_, text, [csv, _, svg]) = results(&folder, line);
    let lines: Vec<&str> = csv.lines().collect();
    assert!(
        lines[0].contains(",'@<i>&\u{fffd}.count,")
            && lines[1].starts_with("\"'=a,\"\"b\"\".stim\",tt,1,"),
        "{csv}"
    );
    let cell = |name| {
        lines[0]
            .split(',')
            .zip(lines[4].split(','))
            .find(|cell| cell.0 == name)
            .unwrap()
            .1
    };
    folder.write(
        "one.stim",
        folder.read("adder.stim").replace("3fF", "2.5fF"),
    );
    let sim = folder.sim_files(&["adder.v", "--stim", "one.stim"]);
    assert_eq!(
        cell("carry_out.mean_ps").parse(),
        Ok(sim.measured("carry_out"))
    );
    assert_eq!(
        [cell("load_ff"), cell("transitions")],
        ["2.5", &sim.summary["transitions"].to_string()]
    );
    assert!(
        text.lines()
            .nth(5)
            .unwrap()
            .contains(&format!(" {:.1} ", sim.measured("ripple"))),
        "{text}"
    );
    assert!(
        svg.contains("@&lt;i&gt;&amp;\u{fffd}: slope, ps")
            && svg.contains("load, fF")
            && !svg.contains("<i>")
    );
}
