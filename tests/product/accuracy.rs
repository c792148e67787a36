//! Small circuits against the edges that ngspice gave for them. `tests/data/README.md` says how they were recorded.

use crate::common::{Folder, Row, project, rows};

/// The mean timing error as a share of the time since the vector began, and the share of edges missed or extra.
fn errors(case: &str, period_ps: f64, args: &[&str]) -> (f64, f64) {
    let file = |extension: &str| project(&format!("tests/data/{case}.{extension}"));
    let found = Folder::new().sim_files(&[&[file("v").as_str(), "--stim", &file("stim")], args].concat());
    let real = rows(&std::fs::read_to_string(file("csv")).unwrap());
    let mut free: Vec<&Row> =
        found.rows.iter().filter(|row| row.time > 0.0 && real.iter().any(|edge| edge.net == row.net)).collect();
    let (mut error, mut latency, mut missed) = (0.0, 0.0, 0);
    for edge in &real {
        let distance = |i: &usize| (free[*i].time - edge.time).abs();
        let alike = (0..free.len()).filter(|&i| (&free[i].net, free[i].value) == (&edge.net, edge.value));
        match alike.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|i| distance(i) < period_ps / 20.0) {
            Some(i) => {
                (error, latency) = (error + (free.remove(i).time - edge.time).abs(), latency + edge.time % period_ps)
            }
            None => missed += 1,
        }
    }
    assert!(real.len() > 200);
    (error / latency, (missed + free.len()) as f64 / real.len() as f64)
}

#[test]
fn recorded_circuits_keep_their_accuracy_and_beat_the_plainer_models() {
    // Each bound is a little above the timing error that `docs/accuracy.md` gives.
    let cases: [(&str, f64, f64, &[&str]); 4] = [
        ("sky130", 4000.0, 0.02, &[]),
        ("sky130-ss", 8000.0, 0.04, &["--corner", "ss"]),
        ("gf180", 8000.0, 0.035, &[]),
        ("gf180-adder", 8000.0, 0.02, &["--lib", "gf180mcu_fd_sc_mcu7t5v0", "--wire-load", "2fF"]),
    ];
    for (case, period_ps, bound, args) in cases {
        let [branch, paper, simple] =
            ["branch", "paper", "simple"].map(|model| errors(case, period_ps, &[args, &["--model", model]].concat()));
        assert!(branch.0 < bound && branch.1 < 0.05, "{case}: {branch:?}");
        assert!(branch.0 < paper.0 && branch.0 < simple.0, "{case}: {branch:?} {paper:?} {simple:?}");
    }
}
