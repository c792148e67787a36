//! `slewsim sweep`. Its rows are checked against `sim` runs of stimuli that are written out for each point.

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
fn neither_threads_nor_shards_change_a_byte() {
    let folder = folder();
    folder.write("wrong.stim", format!("{RANDOM}\nexpect sum=x"));
    let line = "adder.v --stim random.stim wrong.stim --loads 0..0.9fF:0.3fF --seeds 1..5";
    let whole = results(&folder, &format!("{line} --jobs 1"));
    assert!(
        whole.0 == 1 && whole.1.ends_with("20 of 40 points passed\n"),
        "{}",
        whole.1
    );
    assert!(
        [2, 7]
            .iter()
            .all(|jobs| results(&folder, &format!("{line} --jobs {jobs}")) == whole)
    );
    for k in 1..=3 {
        run(
            &folder,
            &format!("sweep {line} --shard {k}/3 --jobs {k} -o {k}.json"),
        );
    }
    assert!(results(&folder, "--merge 3.json 1.json 2.json") == whole);

    // The second shard is empty.
    for k in 1..=2 {
        let printed = run(
            &folder,
            &format!("sweep adder.v --stim adder.stim --shard {k}/2 --json"),
        )
        .succeeds()
        .stdout;
        folder.write(&format!("{k}.json"), printed);
    }
    assert!(
        results(&folder, "--merge 2.json 1.json") == results(&folder, "adder.v --stim adder.stim")
    );
}

#[test]
fn only_the_whole_shards_of_one_sweep_merge() {
    let folder = folder();
    let shard = |more: &str| {
        run(
            &folder,
            &format!("sweep adder.v --stim random.stim --seeds 1..4 {more}"),
        )
        .succeeds()
    };
    let merge = |files: &str| run(&folder, &format!("sweep --merge {files} -o kept.csv"));
    folder.write("kept.csv", "earlier");
    for more in [
        "--shard 1/2 -o 1.json",
        "--shard 2/2 -o 2.json",
        "--shard 2/3 -o third.json",
        "-o whole.json",
    ] {
        shard(more);
    }
    merge("1.json").refuses(&["missing, 1 of 2: 2"]);
    merge("1.json 2.json 1.json").refuses(&["both shard 1/2"]);
    merge("1.json third.json").refuses(&["`third.json` is one of 3"]);
    merge("whole.json").refuses(&["not a shard"]);
    merge("1.json 2.json --seeds 1").refuses(&["cannot be used with"]);
    let text = folder.read("2.json");
    for (damaged, cause) in [
        (text[..text.len() / 2].to_owned(), "not a whole shard: EOF"),
        (text.replace("sweep 1", "sweep 2"), "slewsim sweep 2"),
        (
            text.replace("\"interrupted\": false", "\"interrupted\": true"),
            "stopped",
        ),
        (
            text.replace("\"index\": 3", "\"index\": 2"),
            "exactly the points",
        ),
        (
            text.replace("\"seed\": 4", "\"seed\": 5"),
            "exactly the points",
        ),
        (text.replace("\"of\": 2", "\"of\": 0"), "exactly the points"),
        (
            text.replace("\"design\": \"adder\"", "\"design\": 5"),
            "bad.json:3:",
        ),
    ] {
        folder.write("bad.json", damaged);
        merge("1.json bad.json").refuses(&["bad.json", cause]);
    }
    for option in ["--until 9ns", "--wire-load 1fF", "--input-slope 10ps"] {
        shard(&format!("--shard 2/2 -o bad.json {option}"));
        merge("1.json bad.json").refuses(&["different sweeps"]);
    }
    for (file, old, new) in [
        ("random.stim", "2ns", "3ns"),
        ("adder.v", "nand2_1 n2", "nand2_2 n2"),
    ] {
        let text = folder.read(file);
        folder.write(file, text.replace(old, new));
        shard("--shard 2/2 -o bad.json");
        merge("1.json bad.json").refuses(&["different sweeps"]);
        folder.write(file, text);
    }
    run(&folder, "sweep --merge 1.json 2.json -o 1.json").refuses(&["replace"]);
    assert_eq!(folder.read("kept.csv"), "earlier");
}

#[test]
fn an_axis_that_can_do_nothing_is_never_silent() {
    let folder = folder();
    folder
        .write("closed.v", "module t (input a); not (y, a); endmodule")
        .write("a.stim", "a=0\nat 1ns a=1 slope 9ps");
    for (line, warning) in [
        (
            "adder.v --stim adder.stim random.stim --seeds 1,2",
            "--seeds changes nothing for `adder.stim`\n",
        ),
        (
            "adder.v --stim adder.stim --seeds 1,2 --init random",
            "the seed changed none",
        ),
        (
            "closed.v --stim a.stim --input-slopes 1ps,2ps",
            "--input-slopes changes nothing for `a.stim`",
        ),
        (
            "adder.v --stim random.stim --input-slopes 10ps,20ps --model simple",
            "changes no delay",
        ),
        (
            "closed.v --stim a.stim --loads 1fF,2fF",
            "the design has none",
        ),
        (
            "adder.v --stim adder.stim --loads 1fF,9pF",
            "extrapolated beyond the library's range at 1 of",
        ),
    ] {
        let stderr = run(&folder, &format!("sweep {line}")).stderr;
        assert!(
            stderr.contains(warning) && stderr.matches("warning").count() == 1,
            "{line}: {stderr}"
        );
    }
    let line =
        "sweep adder.v --stim random.stim --seeds 1,2 --input-slopes 20ps,90ps --loads 1fF,2fF";
    assert_eq!(run(&folder, line).succeeds().stderr, "");
}

#[test]
fn bad_axes_and_outputs_are_refused() {
    let folder = folder();
    for (more, cause) in [
        ("--clock-periods 1ns", "`random.stim` has no `clock`"),
        ("--clock-periods 0,1ns", "above zero"),
        ("--seeds 5..1", "ends before it starts"),
        ("--seeds 1..3,2", "seed `2` is given twice"),
        ("--seeds 0..18446744073709551615", "limit of 100000"),
        (
            "--seeds 1..1000 --loads 0..100fF:1fF",
            "101 (load) x 1000 (seed)",
        ),
        ("--seeds 1,2 --seed 3", "cannot be used with"),
        ("--loads 1fF..5fF", "needs a step"),
        ("--input-slopes 1ps..5ps:0", "needs a step"),
        ("--input-slopes 20,50ps", "found `20`"),
        ("--corners tt,sf", "no corner `sf`"),
        (
            "--corners tt --liberty cells.lib",
            "Liberty file is one corner",
        ),
        ("--corners tt --sdf top.sdf", "min, typ and max"),
        ("--shard 0/4 --json", "from 1 to N"),
        ("--shard 1/4 -o part.csv", "could not be merged"),
        ("-o table.txt", "cannot tell the format"),
        ("-o absent/table.csv", "cannot write"),
    ] {
        run(&folder, &format!("sweep adder.v --stim random.stim {more}")).refuses(&[cause]);
    }
    run(
        &folder,
        "sweep counter.v --stim counter.stim --clock-periods 1ns,1000s,2000s",
    )
    .refuses(&["clock period 1000000000000 ns", "4000 s"]);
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
