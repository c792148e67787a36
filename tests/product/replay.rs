//! VCD files as stimulus.

use crate::common::{Folder, sim};

const NETLIST: &str = "module t (input a, input [2:0] d, output y); not (y, a); endmodule";

fn dump(timescale: &str, variables: &str, changes: &str) -> String {
    format!(
        "$timescale {timescale} $end\n$scope module tb $end\n{variables}\n$upscope $end\n$enddefinitions $end\n{changes}"
    )
}

#[test]
fn every_form_of_one_dump_gives_the_same_edges() {
    let clean = sim(
        NETLIST,
        "a=0 d=1\nat 2ns a=1 d=0bxx0\nat 4ns d=6\nstop 9ns",
        &[],
    )
    .passes();
    let whole = "$var wire 1 ! a $end $var reg 3 $ d [2:0] $end $var wire 1 y y $end $var real 64 r pi $end";
    let forms = [
        dump(
            "1ns",
            whole,
            "#0\n$dumpvars\n0!\nb1 $\n1y\nr3.14 r\n$end\n#2\n1!\nbx0 $\n#4\nb110 $\n$comment 1! $end\n#9\n",
        ),
        dump("100 ps", whole, "L! B0LH $ #20 H! bU-0 $ #40 b110\n$ #90"),
        dump(
            "1ns",
            "$var wire 1 ! \\a $end $var wire 1 ! alias $end $var wire 1 0 d[0] $end $var wire 2 up d [1:2] $end",
            "#0 0! 10 b0 up #2 1! 00 bx up #4 b11 up #9",
        ),
    ];
    for form in forms {
        let mut rows = [sim(NETLIST, &form, &[]).passes().rows, clean.rows.clone()];
        rows.iter_mut()
            .for_each(|rows| rows.sort_by(|a, b| a.net.cmp(&b.net)));
        assert_eq!(rows[0], rows[1], "{form}");
    }
}

#[test]
fn the_scope_is_found_only_when_one_fits() {
    let scope = |name: &str, code: char| {
        format!(
            "$scope module {name} $end $var wire 1 {code} a $end $var wire 3 d d $end $upscope $end\n"
        )
    };
    let stimulus = dump(
        "1ns",
        &(scope("one", '!') + &scope("two", '%')),
        "#0 0! 1% b0 d #1",
    );
    let folder = Folder::new();
    assert_eq!(
        folder
            .sim(NETLIST, &stimulus, &["--scope", "tb.two"])
            .values("a"),
        "1"
    );
    folder
        .slewsim(&["sim", "top.v", "--stim", "top.stim"])
        .refuses(&["tb.one, tb.two", "--scope"]);
    folder
        .slewsim(&["sim", "top.v", "--stim", "top.stim", "--scope", "tb.too"])
        .refuses(&["nearest: `tb.two`"]);
    let partial = sim(
        NETLIST,
        &dump("1ns", "$var wire 1 ! a $end", "#0 0! #1"),
        &[],
    );
    assert!(
        partial
            .run
            .stderr
            .contains("leaves these inputs at x: d[2], d[1], d[0]")
    );
}

#[test]
fn a_fault_late_in_the_dump_leaves_earlier_results_alone() {
    let folder = Folder::new();
    folder
        .write("top.v", NETLIST)
        .write("waves.vcd", "earlier")
        .write("edges.csv", "earlier");
    let variables = "$var wire 1 ! a $end $var wire 3 d d $end";
    let cases: [(String, &[&str]); 7] = [
        (
            dump("1ns", variables, "#0\n$dumpvars 0!"),
            &["in.vcd:7:", "the file ends"],
        ),
        (
            dump("1ns", variables, "#0 0! #5 1!\n#4 0!"),
            &["in.vcd:7:1", "backwards"],
        ),
        (
            dump("1ns", variables, "#0 0! #5\n1?"),
            &["in.vcd:7:1", "code `?`"],
        ),
        (
            dump("1ns", variables, "#0 0! #5\nb1010 d"),
            &["in.vcd:7:7", "3 bits"],
        ),
        (
            dump("1ns", variables, "#0 0! #5\nb10"),
            &["in.vcd:7:", "the file ends"],
        ),
        (
            dump("1ns", "$var wire 1 ! a $end $var wire 4 d d $end", ""),
            &["in.vcd:5:", "width mismatch"],
        ),
        (
            dump("1ns", "$var wire 1 ! b $end", ""),
            &["in.vcd:5:", "no scope"],
        ),
    ];
    for (text, parts) in cases {
        folder
            .write("in.vcd", text)
            .slewsim(&[
                "sim",
                "top.v",
                "--stim",
                "in.vcd",
                "-o",
                "waves.vcd",
                "--edges",
                "edges.csv",
            ])
            .refuses(parts);
    }
    assert_eq!(
        [folder.read("waves.vcd"), folder.read("edges.csv")],
        ["earlier"; 2]
    );
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
}
