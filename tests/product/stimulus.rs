//! The `.stim` language.

use crate::common::{Folder, Sim, assert_near, sim};

const WIRES: &str = "module t (input a, b, input [3:0] d, output y); not (y, a); endmodule";

fn times(found: &Sim, net: &str) -> Vec<f64> {
    found.edges(net).iter().map(|row| row.time).collect()
}

#[test]
fn times_are_absolute_or_relative_and_slopes_belong_to_edges() {
    let stimulus = "a=0 b=0 d=0 # start\nAT 1.5 NS a = 1, b=1 slope 30ps d=0xA\nslope 0.2ns\nafter 5e-10s a=0\nat 0.001µs d=4'b0001\n";
    let found = sim(WIRES, stimulus, &["--input-slope", "70ps"]).passes();
    let edges = |net| {
        found
            .edges(net)
            .iter()
            .map(|row| (row.time, row.value, row.slope))
            .collect::<Vec<_>>()
    };
    assert_eq!(edges("a"), [(1500.0, '1', 30.0), (2000.0, '0', 200.0)]);
    assert_eq!(edges("d[3]"), [(1500.0, '1', 70.0)]);
    assert_eq!(edges("d[0]"), [(1000.0, '1', 200.0), (1500.0, '0', 70.0)]);
    assert_eq!(found.summary["end_ps"], 2000.0);
}

#[test]
fn clocks_pulses_and_repeats() {
    let stimulus = "clock a period 10ns high 3ns cycles 2\nb=0\nrepeat 2\n  after 1ns\n  repeat 2\n    pulse b=1 for 1ns\n    after 2ns\n  end\nend\nd=1\nstop 30ns";
    let found = sim(WIRES, stimulus, &[]).passes();
    assert_eq!(times(&found, "a"), [7000.0, 10_000.0, 17_000.0, 20_000.0]);
    assert_eq!(
        times(&found, "b"),
        [1.0, 2.0, 3.0, 4.0, 6.0, 7.0, 8.0, 9.0].map(|ns| ns * 1e3)
    );
    assert_eq!(times(&found, "d[0]"), [10_000.0]);
    assert_eq!(
        sim(WIRES, "clock a period 10ns", &["--until", "1us"])
            .edges("a")
            .len(),
        200
    );
}

#[test]
fn the_later_line_wins_at_one_time() {
    let found = sim(
        WIRES,
        "a=0\nrepeat 2\nafter 1ns a=1\nend\nexpect a=0\na=0\nafter 1ns",
        &[],
    )
    .passes();
    assert_eq!(found.values("a"), "010");
}

#[test]
fn random_vectors_follow_their_seed() {
    let run = |seed: u32| sim(WIRES, &format!("random 200 a d every 5ns seed {seed}"), &[]).rows;
    let (first, other) = (run(0), run(1));
    assert!(first == run(0) && first != other);
    // SplitMix64 from 0 gives e220…, 6e78…, 06c4…, f88b…, 1b39…, whose top bits are the first vector.
    let start = |net| first.iter().find(|row| row.net == net).unwrap().value;
    assert_eq!(
        ["a", "d[3]", "d[2]", "d[1]", "d[0]"].map(start),
        ['1', '0', '0', '1', '0']
    );
    assert_near(
        first.iter().filter(|row| row.net == "d[2]").count() as f64,
        100.0,
        25.0,
    );
}

#[test]
fn a_missed_expectation_exits_1_and_says_where() {
    let found = sim(
        WIRES,
        "table a d -> y every 5ns\n0 5 -> 1\n1 - -> 1\n0 x -> -\nend\nexpect d=x",
        &[],
    );
    assert_eq!(
        (found.run.status, &found.summary["expectations_checked"]),
        (1, &4.into())
    );
    let wanted = serde_json::json!([{"time_ps": 9999.999, "net": "y", "expected": "1", "found": "0", "file": "top.stim", "line": 3}]);
    assert_eq!(found.summary["misses"], wanted);
    assert!(
        sim(WIRES, "a=0\nat 9ns expect y=0", &["--until", "1ns"])
            .passes()
            .run
            .stderr
            .contains("not checked")
    );
}

#[test]
fn a_long_table_is_read_and_checked_to_its_last_row() {
    let found = sim(
        WIRES,
        &format!(
            "table a -> y every 5ns\n{}0 -> 0\nend",
            "0 -> 1\n".repeat(200_000)
        ),
        &[],
    );
    assert_eq!(
        [
            &found.summary["expectations_missed"],
            &found.summary["misses"][0]["line"]
        ],
        [1, 200_002]
    );
}

#[test]
fn measurements_agree_with_the_edges() {
    let stimulus = "measure d delay a rise -> y fall\nmeasure s slope y rise\nmeasure p period y\nmeasure w width a high\n\
                    measure late width a since 25ns\nmeasure none delay b -> y\nload y 50 fF\nclock a period 10ns high 3ns cycles 3";
    let found = sim(WIRES, stimulus, &[]).passes();
    let y = found.edges("y");
    assert_near(found.measured("d"), y[0].time - 7000.0, 0.01);
    assert_near(found.measured("s"), y[1].slope, 0.01);
    assert_near(found.measured("p"), 10_000.0, 0.01);
    assert_eq!(
        (found.measured("w"), found.measured("late")),
        (3000.0, 3000.0)
    );
    assert!(found.summary["measurements"][5]["mean_ps"].is_null());
    assert!(y[1].slope > sim(WIRES, "a=1\nat 1ns a=0\nstop 5ns", &[]).edges("y")[0].slope * 1.5);
}

#[test]
fn faults_are_located() {
    let cases: [(&str, &[&str]); 12] = [
        (
            "at 1ns aa=1",
            &["top.stim:2:8", "no net `aa`", "nearest: `a`"],
        ),
        ("y=1", &["top.stim:2:1", "not an input", "force"]),
        ("d=16", &["top.stim:2:3", "width mismatch"]),
        ("d=0101", &["top.stim:2:3", "0b0101"]),
        ("d[4]=1", &["top.stim:2:1", "`d[3:0]`"]),
        ("at 5 a=1", &["top.stim:2:4", "a time"]),
        ("load y 5f", &["top.stim:2:8", "fF"]),
        ("clok a", &["top.stim:2:1", "nearest: `clock`"]),
        ("repeat 3\nafter 1ns", &["top.stim:2:1", "no `end`"]),
        ("repeat 3\na=1\nend", &["top.stim:2:1", "no time passes"]),
        ("clock b period 1ns", &["top.stim:2:1", "for ever"]),
        (
            "table a b every 1ns\n1\nend",
            &["top.stim:3:2", "expected a value"],
        ),
    ];
    let folder = Folder::new();
    folder.write("top.v", WIRES);
    for (line, parts) in cases {
        folder
            .write("top.stim", format!("a=0\n{line}"))
            .slewsim(&["sim", "top.v", "--stim", "top.stim"])
            .refuses(parts);
    }
}
