//! Waveform files, edge lists, and the API's sinks.

use slewsim::{Design, Diagnostic, Edge, Library, Logic, Options, Simulator, Sink, Time};

use crate::common::{Folder, project, sim};

#[test]
fn an_independent_reader_finds_the_edges_in_the_vcd() {
    let folder = Folder::new();
    let found = folder.sim_files(&[
        &project("stimuli/adder.v"),
        "--stim",
        &project("stimuli/adder.stim"),
        "-o",
        "out.vcd",
        "--slopes",
    ]);
    let text = folder.read("out.vcd");
    let mut parser = vcd::Parser::new(text.as_bytes());
    let header = parser.parse_header().unwrap();
    assert_eq!(header.timescale, Some((1, vcd::TimescaleUnit::FS)));
    let [sum, inner, slope] = [
        &["adder", "sum"][..],
        &["adder", "bit0", "differ"],
        &["adder", "bit0", "differ_slope_ps"],
    ]
    .map(|path| header.find_var(path).unwrap().code);
    let (mut now, mut top_bit, mut values, mut slopes) = (0.0, Vec::new(), Vec::new(), Vec::new());
    for command in parser {
        match command.unwrap() {
            vcd::Command::Timestamp(fs) => now = fs as f64 / 1e3,
            vcd::Command::ChangeVector(code, bits) if code == sum => {
                top_bit.push((now, bits.to_string().remove(0)))
            }
            vcd::Command::ChangeScalar(code, value) if code == inner => {
                values.push((now, value.to_string().remove(0)))
            }
            vcd::Command::ChangeReal(code, value) if code == slope => slopes.push(value),
            _ => {}
        }
    }
    top_bit.dedup_by_key(|change| change.1);
    let rows = |net: &'static str| found.rows.iter().filter(move |row| row.net == net);
    assert_eq!(
        top_bit,
        rows("sum[4]")
            .map(|row| (row.time, row.value))
            .collect::<Vec<_>>()
    );
    assert_eq!(
        values,
        rows("bit0/differ")
            .map(|row| (row.time, row.value))
            .collect::<Vec<_>>()
    );
    assert_eq!(
        slopes,
        rows("bit0/differ").map(|row| row.slope).collect::<Vec<_>>()
    );
    assert!(values.len() > 3 && now == 12_000.0);
}

#[test]
fn the_list_starts_every_net_and_then_keeps_time_order() {
    let netlist = "module t (input a, output y); sky_and2_1 u (a, 1'b1, y); endmodule";
    let found = sim(netlist, "a=0\nat 1ns a=1\nstop 2ns", &[]);
    let brief: Vec<_> = found
        .rows
        .iter()
        .map(|row| (row.net.as_str(), row.value, row.time == 0.0))
        .collect();
    assert_eq!(
        brief,
        [
            ("a", '0', true),
            ("y", '0', true),
            ("a", '1', false),
            ("y", '1', false)
        ]
    );
    let inside = sim(netlist, "a=0\nat 1ns a=1\nstop 2ns", &["--cell-nodes"]);
    assert_eq!(
        (inside.values("u/a_59_75#").as_str(), inside.edges("y")),
        ("10", found.edges("y"))
    );
    assert_eq!(
        [
            &found.summary["transitions"],
            &inside.summary["transitions"]
        ],
        [2, 2]
    );
}

#[test]
fn names_stay_text_in_the_list() {
    let found = sim(
        "module t (input a); not (\\=1+1 , a), (\\p,\"q\" , a); endmodule",
        "a=0",
        &[],
    );
    assert_eq!(
        [found.values("'=1+1"), found.values("\"p,\"\"q\"\"\"")],
        ["1", "1"]
    );
}

#[test]
fn an_output_never_replaces_an_input() {
    let folder = Folder::new();
    folder.sim(
        "module t (input a); not (y, a); endmodule",
        "a=0",
        &["-o", "run.vcd"],
    );
    folder
        .slewsim(&["sim", "top.v", "--stim", "run.vcd", "-o", "./run.vcd"])
        .refuses(&["would replace"]);
    folder
        .slewsim(&["sim", "top.v", "--stim", "run.vcd", "-o", "run.txt"])
        .refuses(&["`.vcd`"]);
    folder
        .slewsim(&[
            "sim",
            "top.v",
            "--stim",
            "run.vcd",
            "--edges",
            "no/folder.csv",
        ])
        .refuses(&["cannot write `no/folder.csv`"]);
}

#[test]
fn a_test_bench_can_react_through_the_api() {
    struct Count(usize);
    impl Sink for Count {
        fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
            self.0 += edges.len();
            Ok(())
        }
    }
    let library = Library::builtin("generic", None).unwrap();
    let design = Design::from_verilog(
        "module t (input a, output y); not (y, a); endmodule",
        None,
        &library,
    )
    .unwrap();
    let ([a, y], mut count) = (["a", "y"].map(|name| design.net(name).unwrap()), Count(0));
    let mut simulator = Simulator::new(&design, &library, &Options::default()).unwrap();
    simulator.attach(&mut count);
    simulator
        .drive(a, Logic::Zero, library.nominal_slope())
        .unwrap();
    for step in 1..=5 {
        simulator
            .advance_to(Time::from_ps(f64::from(step) * 1e4))
            .unwrap();
        assert_eq!(simulator.value(y), Logic::from(step % 2 == 1));
        simulator
            .drive(a, simulator.value(y), library.nominal_slope())
            .unwrap();
    }
    assert!(
        simulator.drive(y, Logic::One, Time::ZERO).is_err()
            && simulator.advance_to(Time::ZERO).is_err()
    );
    assert_eq!(count.0, 8);
}
