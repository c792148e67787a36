//! `--nets`, `--from` and `--to`.

use super::readback::{example, read};
use crate::common::{Folder, project};

fn chosen(patterns: &[&str]) -> Vec<String> {
    let args: Vec<&str> = patterns
        .iter()
        .flat_map(|pattern| ["--nets", pattern])
        .chain(["-o", "w.vcd"])
        .collect();
    read(&example("adder", &args).0, "w.vcd")
        .changes
        .into_keys()
        .map(|name| name.replace("adder.", ""))
        .collect()
}

#[test]
fn patterns_choose_wires_buses_and_bits() {
    assert_eq!(chosen(&["sum", "sum[2]", "ci?"]), ["cin", "sum[4:0]"]);
    assert_eq!(
        chosen(&["*/differ"]),
        ["bit0.differ", "bit1.differ", "bit2.differ", "bit3.differ"]
    );
    assert_eq!(
        chosen(&["bit2.*_n", "a[1]"]),
        ["a[1:1]", "bit2.both_n", "bit2.pass_n"]
    );
    assert_eq!(
        chosen(&["sum[1:2]", "sum[3]", "carry[*]"]),
        ["carry[3:1]", "sum[3:1]"]
    );
}

#[test]
fn a_window_starts_with_the_values_of_its_time_and_the_edge_list_stays_whole() {
    let whole = example("adder", &[]).1;
    let (folder, found) = example(
        "adder",
        &[
            "-o", "w.vcd", "--nets", "sum[3]", "--from", "4ns", "--to", "9ns",
        ],
    );
    assert_eq!(found.rows, whole.rows);
    let rows = whole
        .rows
        .iter()
        .filter(|row| row.net == "sum[3]" && row.time <= 9000.0);
    let mut wanted: Vec<_> = rows
        .map(|row| ((row.time * 1e3).round() as u64, row.value.to_string()))
        .collect();
    wanted.drain(..wanted.partition_point(|change| change.0 < 4_000_000) - 1);
    wanted[0].0 = 4_000_000;
    let waves = read(&folder, "w.vcd");
    assert_eq!(
        (&waves.changes["adder.sum[3:3]"], waves.span),
        (&wanted, (4_000_000, 9_000_000))
    );
    assert!(wanted.len() > 2);
    let text = folder.read("w.vcd");
    assert_eq!(
        (text.matches("\n#").count(), text.matches("$scope").count()),
        (wanted.len() + 1, 1)
    );
}

#[test]
fn edges_on_the_ends_of_a_window_are_inside_it() {
    let folder = example(
        "adder",
        &[
            "-o", "w.saif", "--nets", "cin", "--from", "2ns", "--to", "4ns",
        ],
    )
    .0;
    assert!(
        folder
            .read("w.saif")
            .contains("(cin (T0 0) (T1 2000) (TX 0) (TZ 0) (TC 2))")
    );
}

#[test]
fn a_choice_of_nothing_is_reported() {
    let (folder, netlist, stimulus) = (
        Folder::new(),
        project("stimuli/adder.v"),
        project("stimuli/adder.stim"),
    );
    let run =
        |args: &[&str]| folder.slewsim(&[&["sim", &netlist, "--stim", &stimulus], args].concat());
    run(&["-o", "w.vcd", "--nets", "sum", "--nets", "cary"])
        .refuses(&["`--nets cary` matches no net", "`carry`"]);
    run(&["-o", "w.fst", "--nets", "sum[7]"]).refuses(&["declared as `sum[4:0]`"]);
    run(&["-o", "w.svg", "--from", "2ns", "--to", "1ns"]).refuses(&["from 2 ns to 1 ns is empty"]);
    run(&["--edges", "e.csv", "--nets", "sum"]).refuses(&["--output"]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);

    let late = run(&[
        "-o", "w.fst", "-o", "w.svg", "-o", "w.html", "--from", "1us",
    ])
    .succeeds();
    assert!(
        late.stderr
            .contains("ended at 12 ns, before --from 1000 ns"),
        "{}",
        late.stderr
    );
    assert_eq!(
        read(&folder, "w.fst").changes["adder.sum[4:0]"],
        [(12_000_000, "11110".to_owned())]
    );
}
