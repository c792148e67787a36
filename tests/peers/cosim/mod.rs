//! Test benches in Icarus Verilog and cocotb, with slewsim in the netlist's place.

mod ahead;
mod failures;
mod inputs;
mod processes;
mod random;
mod sources;

use crate::common::{Folder, Run, project, rows, sky};

/// Runs a shell script under `slewsim cosim`.
fn cosim(folder: &Folder, args: &[&str], script: &str) -> Run {
    folder.slewsim(&[&["cosim"], args, &["--", "sh", "-c", script]].concat())
}

fn bench(netlist: &str, items: &str, args: &[&str]) -> (Folder, Run) {
    let folder = Folder::new();
    folder.write("t.v", sky(netlist)).write(
        "tb.v",
        format!("`timescale 1ns/1ps\nmodule tb;\n{items}\nendmodule\n"),
    );
    let run = cosim(
        &folder,
        &[&["t.v"], args].concat(),
        "iverilog -o tb.out tb.v t.v && vvp -n tb.out",
    );
    (folder, run)
}

/// The lines of a bench that start with `>`.
fn shown(run: &Run) -> Vec<&str> {
    run.stdout
        .lines()
        .filter_map(|line| line.strip_prefix("> "))
        .collect()
}

/// A flip-flop behind a clock buffer and a data buffer.
const FLIP_FLOP: &str = "module t (input clk, d, output q);
    sky_clkbuf_1 tree (.A(clk), .X(ck)); sky_buf_1 inner (.A(d), .X(mid)); sky_dfxtp_1 ff (.CLK(ck), .D(mid), .Q(q));
    endmodule";
const COMPILE_AND_RUN: &str = "iverilog -s tb cells.v t.v tb.v && vvp -n a.out";

/// A folder with `t.v`, `tb.v`, and the models of `cells.v`.
fn project_of(netlist: &str, items: &str) -> Folder {
    let folder = Folder::new();
    folder.write("t.v", sky(netlist));
    folder.write(
        "tb.v",
        format!("`timescale 1ns/1ps\nmodule tb;\n{items}\nendmodule\n"),
    );
    folder.write("cells.v", include_str!("cells.v"));
    folder
}

/// Runs a script in plain Icarus and under `cosim t.v`. Both must show the same, and have one exit status.
#[track_caller]
fn agrees_with_icarus(folder: &Folder, args: &[&str], script: &str) -> Run {
    let plain = folder.call("sh", &["-c", script]);
    assert!(
        !shown(&plain).is_empty(),
        "{}{}",
        plain.stdout,
        plain.stderr
    );
    let timed = cosim(folder, &[&["t.v"], args].concat(), script);
    assert_eq!(
        (shown(&timed), timed.status),
        (shown(&plain), plain.status),
        "{}\n{}{}",
        folder.read("tb.v"),
        timed.stdout,
        timed.stderr
    );
    assert!(
        timed.stdout.contains(" transitions in "),
        "{}",
        timed.stderr
    );
    timed
}

fn copy_of(example: &str) -> Folder {
    let folder = Folder::new();
    folder
        .call(
            "cp",
            &[
                "-r",
                &project("stimuli/counter.v"),
                &project(&format!("stimuli/{example}")),
                ".",
            ],
        )
        .succeeds();
    folder
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_benchs_edges_are_those_of_sim() {
    let netlist =
        std::fs::read_to_string(crate::common::layout("multiplier", "netlist.v")).unwrap();
    let ports = [("a", 4), ("b", 4), ("y", 8)]
        .into_iter()
        .flat_map(|(bus, width)| (0..width).map(move |i| format!(".{bus}{i}({bus}[{i}])")));
    let ports = Vec::from_iter(ports).join(", ");
    let items = format!(
        "reg [3:0] a = 0, b = 0; wire [7:0] y; multiplier dut ({ports}); genvar i;
        for (i = 0; i < 8; i = i + 1) always @(y[i]) if ($time > 1) $display(\"> %0t y%0d %b\", $realtime, i, y[i]);
        initial begin $dumpfile(\"in.vcd\"); $dumpvars(1, dut); repeat (200) #1.3 {{a, b}} = $random; #5 $finish; end"
    );
    let (folder, run) = bench(
        &netlist,
        &items,
        &["--edges", "cosim.csv", "--wire-load", "2fF"],
    );
    let run = run.succeeds();
    let alone = folder.sim_files(&["t.v", "--stim", "in.vcd", "--wire-load", "2fF"]);
    assert_eq!(rows(&folder.read("cosim.csv")), alone.rows);
    for net in (0..8).map(|bit| format!("y{bit}")) {
        let mut wanted: Vec<(f64, char)> = Vec::new();
        for row in alone.edges(&net) {
            // A pulse within one tick does not show.
            if wanted.pop_if(|last| last.0 == row.time.ceil()).is_none() {
                wanted.push((row.time.ceil(), row.value));
            }
        }
        let wanted: Vec<String> = wanted
            .iter()
            .map(|(time, value)| format!("{time} {net} {value}"))
            .collect();
        assert_eq!(
            shown(&run)
                .into_iter()
                .filter(|line| line.contains(&net))
                .collect::<Vec<_>>(),
            wanted
        );
    }
    assert!(
        shown(&run).len() > 500 && run.stderr.is_empty(),
        "{}",
        run.stderr
    );
    assert!(!folder.path("tb.out").exists());
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_constant_output_has_its_value_from_the_start() {
    let netlist = "module t (y); output [1:0] y; sky_conb_1 tie (.HI(y[1]), .LO(low)); sky_buf_1 u (.A(low), .X(y[0])); endmodule";
    let (_, run) = bench(
        netlist,
        "wire [1:0] y; t dut (y); initial begin #0 $display(\"> %b\", y); #1; end",
        &[],
    );
    assert_eq!(shown(&run.succeeds()), ["10"]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn an_inout_is_driven_by_either_side_or_by_a_pull_up() {
    let netlist = "module t (io, d, off, seen); inout io; input d, off; output seen;
        sky_ebufn_2 drive (.A(d), .TE_B(off), .Z(io)); sky_buf_1 read (.A(io), .X(seen)); endmodule";
    let items = "reg d = 0, off = 1, outside = 1'bz; tri1 io = outside; wire seen; t dut (io, d, off, seen);
        task show; #4 $display(\"> %b%b\", io, seen); endtask
        initial begin show; off = 0; show; off = 1; show; outside = 0; show; outside = 1'bz; d = 1; off = 0; show;
            outside = 0; show; outside = 1'bz; show; d = 1'bx; show; off = 1; show; end";
    let (_, run) = bench(netlist, items, &[]);
    assert_eq!(
        shown(&run.succeeds()),
        ["11", "00", "11", "00", "11", "xx", "11", "xx", "11"]
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_bench_reads_and_forces_nets_inside() {
    let netlist =
        "module pair (input a, output y); sky_inv_1 i (.A(a), .Y(\\m.n )); sky_inv_1 k (.A(\\m.n ), .Y(y)); endmodule
        module t (input a, output y); pair u (a, y); endmodule";
    let items =
        "reg a = 0; wire y; t dut (a, y); task show; #2 $display(\"> %b%b%b\", dut.u.\\m.n , dut.u.k.Y, y); endtask
        initial begin show; force dut.u.\\m.n = 0; show; release dut.u.\\m.n ; show;
            force dut.u.\\m.n = 1; a = 1; show; release dut.u.\\m.n ; show; end";
    assert_eq!(
        shown(&bench(netlist, items, &[]).1.succeeds()),
        ["100", "011", "100", "100", "011"]
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn the_memory_example_passes_and_fails_on_timing_with_a_fast_clock() {
    let folder = copy_of("memory");
    let run = |period: &str| {
        let script =
            format!("cd memory && iverilog -Ptb.PERIOD={period} tb.v chip.v ram4x2.v && vvp a.out");
        cosim(
            &folder,
            &[
                "memory/chip.v",
                "--macro",
                "memory/ram4x2.lib",
                "--edges",
                "edges.csv",
            ],
            &script,
        )
    };
    let passed = run("4").succeeds();
    assert!(
        passed.stdout.contains("all words read back") && passed.stdout.contains("; clocks: clk"),
        "{}",
        passed.stdout
    );
    // The memory takes 1.5 ns to a rise, and the flip-flop needs less than a tenth of that for setup.
    let (_, told) = passed.stdout.split_once("down to a period of ").unwrap();
    assert!(
        told.starts_with("1.5") && told.contains("the path starts at read["),
        "{told}"
    );
    let edges = rows(&folder.read("edges.csv"));
    let read = edges
        .iter()
        .rfind(|row| row.net == "read[0]" && row.value == '1')
        .unwrap()
        .time;
    assert!(edges.iter().any(|row| row.net == "clock"
        && row.value == '1'
        && (read - row.time - 1500.0).abs() < 0.01));
    let fast = run("1.2");
    assert!(
        fast.status == 1
            && fast.stderr.contains("setup violation")
            && fast.stderr.contains("in ram: A["),
        "{}",
        fast.stderr
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn files_lists_includes_and_broken_cell_models_need_no_edit_and_each_run_has_its_files() {
    let folder = Folder::new();
    folder
        .write(
            "t.v",
            sky("module t (input a, output y); sky_inv_1 u (.A(a), .Y(y)); endmodule"),
        )
        .write("list.f", "models.v\ntb.v\n");
    folder.write(
        "models.v",
        sky("`timescale 1ns/1ps\nmodule sky_inv_1 (input A, output Y); wire 1; endmodule\n"),
    );
    folder.write(
        "tb.v",
        "`include \"copy.v\"\nmodule tb; reg a = 0; t dut (.a(a)); initial #3 $display(\"> %b\", dut.y); endmodule",
    );
    let run = cosim(
        &folder,
        &["t.v", "-o", "w.vcd", "--json"],
        "cp t.v copy.v && iverilog -f list.f && vvp a.out && ./a.out",
    )
    .succeeds();
    assert_eq!(
        (
            run.stderr.as_str(),
            run.stdout.matches("\"end_ps\": 3000.0").count()
        ),
        ("> 1\n> 1\n", 2),
        "{}",
        run.stdout
    );
    assert_eq!(folder.read("w.vcd"), folder.read("w.2.vcd"));
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_run_that_times_nothing_or_dies_is_no_pass() {
    let (folder, _) = bench(
        "module t (input a, output y); not (y, a); endmodule",
        "reg a = 0; t dut (.a(a));",
        &[],
    );
    folder.write(
        "rtl.v",
        "module t (input a, output y); assign y = !a; endmodule",
    );
    folder.write(
        "endless.v",
        "`timescale 1ns/1ps\nmodule tb; reg a = 0; t dut (.a(a)); always #5 a = !a; initial #9 $dumpvars; endmodule",
    );
    let run = |script: &str| cosim(&folder, &["t.v", "-o", "w.vcd"], script);
    run("true").refuses(&["never loaded", "make -B"]);
    run("iverilog tb.v t.v").refuses(&["never loaded", "no `vvp` ran"]);
    run("iverilog tb.v rtl.v && vvp a.out")
        .refuses(&["never loaded", "rtl.v`, which is not the netlist"]);
    let until_started = "iverilog endless.v t.v && { timeout 60 vvp a.out >&2 & } && until [ -e dump.vcd ]; do sleep 0.05; done";
    run(&format!(
        "{until_started}; pkill -9 -P $!; wait; rm dump.vcd"
    ))
    .refuses(&["the simulator died"]);
    assert!(!folder.path("w.vcd").exists());
    assert_eq!(run("iverilog tb.v t.v && vvp a.out && exit 7").status, 7);
    // The folder is the user's alone, and goes with the run.
    let listed = run("ls -ld \"$(dirname \"$(command -v iverilog)\")\"").stdout;
    assert!(
        listed.starts_with("drwx------")
            && !std::path::Path::new(listed.trim().rsplit(' ').next().unwrap()).exists()
    );
    let orphaned = run(&format!(
        "trap 'rm -r \"$ICARUS_BIN_DIR\"' EXIT; {until_started}; kill -9 $PPID; wait $!; echo status $?"
    ));
    assert!(
        orphaned.stderr.contains("link to `slewsim cosim` is lost")
            && orphaned.stdout == "status 1\n",
        "{}",
        orphaned.stderr
    );
}

/// `SLEWSIM` names another build of the program to test, such as a wheel's.
#[test]
#[ignore = "needs Icarus Verilog and cocotb"]
fn the_cocotb_example_passes_and_fails_with_a_fast_clock() {
    // cocotb's makefiles do not take a folder with a space in its name.
    let (folder, program) = (
        tempfile::tempdir().unwrap(),
        std::env::var("SLEWSIM").unwrap_or(env!("CARGO_BIN_EXE_slewsim").into()),
    );
    let at = folder.path().to_str().unwrap();
    let run = |period: &str, more: &str, command: &str| {
        let script = format!(
            "cp -r \"$1/counter.v\" \"$1/cocotb\" {at} && cd {at}/cocotb && PERIOD_PS={period} \"$0\" cosim ../counter.v {more} -- {command}"
        );
        let run = Folder::new().call("sh", &["-c", &script, &program, &project("stimuli")]);
        let results = ["results.xml", "sim_build/results.xml"]
            .map(|file| folder.path().join("cocotb").join(file));
        let found: String = results
            .iter()
            .filter_map(|path| std::fs::read_to_string(path).ok())
            .collect();
        results
            .iter()
            .for_each(|path| _ = std::fs::remove_file(path));
        assert!(found.contains("<testcase"), "{}{}", run.stdout, run.stderr);
        (
            run.status,
            found.contains("<failure"),
            run.stderr.contains(" violation at "),
        )
    };
    assert_eq!(run("4000", "", "make -B"), (0, false, false));
    assert_eq!(run("600", "", "make -B"), (1, true, true));
    assert!(!run("600", "--waive 'bit*'", "make -B").2);
    let runner =
        "try: from cocotb_tools.runner import get_runner\nexcept ImportError: from cocotb.runner import get_runner
r = get_runner('icarus'); r.build(verilog_sources=['../counter.v'], hdl_toplevel='counter', always=True)
r.test(hdl_toplevel='counter', test_module='test_counter')";
    assert_eq!(
        run(
            "4000",
            "",
            &format!("python3 -c \"import os, sys; sys.path.append(os.getcwd())\n{runner}\"")
        ),
        (0, false, false)
    );
}
