//! The command's programs, their paths and their ends, and the hints for a command that times nothing.

use std::os::unix::fs::PermissionsExt;

use super::{COMPILE_AND_RUN, FLIP_FLOP, cosim, project_of, shown};
use crate::common::{Folder, Run};

const SHORT: &str = "t dut (1'b0, 1'b1, q); initial #5 $display(\"> %b\", dut.mid);";
/// It leaves a file once it is under way.
const ENDLESS: &str = "reg clk = 0; t dut (clk, 1'b0, q); always #5 clk = !clk; initial #20 $fclose($fopen(\"started\"));";

/// Runs a script in which `$0` is the program and `$1` compiles and runs the bench.
fn shell(folder: &Folder, script: &str) -> Run {
    folder.call(
        "timeout",
        &[
            "-s",
            "KILL",
            "60",
            "bash",
            "-c",
            script,
            env!("CARGO_BIN_EXE_slewsim"),
            COMPILE_AND_RUN,
        ],
    )
}

fn write_program(folder: &Folder, name: &str, script: &str) {
    let path = folder.path(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    folder.write(name, format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn icarus_may_be_launcher_scripts_under_any_path() {
    let folder = project_of(FLIP_FLOP, SHORT);
    for name in ["iverilog", "vvp"] {
        // One finds its installation from where it is, as oss-cad-suite's do. The other looks along the path again.
        write_program(
            &folder,
            &format!("it's $a suite/bin/{name}"),
            &format!("exec \"$(dirname \"$0\")/../libexec/{name}\" \"$@\""),
        );
        let rest_of_path = "$(echo \"$PATH\" | tr : '\\n' | grep -v suite | paste -sd:)";
        write_program(
            &folder,
            &format!("it's $a suite/libexec/{name}"),
            &format!("PATH={rest_of_path} exec {name} \"$@\""),
        );
    }
    let run = shell(
        &folder,
        "PATH=\"$PWD/it's \\$a suite/bin:$PATH\" \"$0\" cosim t.v -- sh -c \"$1\"",
    );
    assert_eq!(shown(&run.succeeds()), ["1"]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn any_temporary_folder_will_do() {
    let folder = project_of(FLIP_FLOP, SHORT);
    for name in ["a b", "it's", "a:b", "größe", &"long".repeat(40)] {
        std::fs::create_dir(folder.path(name)).unwrap();
        for parent in ["", "$PWD/"] {
            let run = shell(
                &folder,
                &format!("TMPDIR=\"{parent}{name}\" \"$0\" cosim t.v -- sh -c \"$1\""),
            );
            assert_eq!(shown(&run.succeeds()), ["1"], "{name}");
        }
    }
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_signal_ends_all_that_the_command_has_started() {
    let folder = project_of(FLIP_FLOP, ENDLESS);
    // One is an orphan in a session of its own, one is deaf, and `vvp` would go to its prompt.
    write_program(
        &folder,
        "command",
        "(setsid sleep 50 & echo $! > pids); (trap '' TERM INT HUP; exec sleep 50) & echo $! >> pids
        iverilog -s tb t.v tb.v; sh -c 'echo $$ >> pids; exec vvp a.out'; touch after",
    );
    for signal in ["TERM", "INT", "HUP"] {
        let script = format!(
            "set -m; rm -f started; \"$0\" cosim t.v -o w.vcd -- ./command < /dev/null & until [ -e started ]; do sleep 0.02; done
            kill -{signal} $!; wait $!; echo \"> $?\"
            for pid in $(cat pids); do grep -qs '^State:.[^Z]' /proc/$pid/status && echo \"> $pid is left\"; done; wc -l < pids"
        );
        let run = shell(&folder, &script);
        assert_eq!(
            shown(&run).last(),
            Some(&"130"),
            "{}{}",
            run.stdout,
            run.stderr
        );
        assert!(
            run.stdout.contains("stopped before its end") && run.stdout.ends_with("3\n"),
            "{}",
            run.stdout
        );
        assert!(
            folder.path("w.vcd").exists()
                && !folder.path("after").exists()
                && !folder.path("a.out").exists()
        );
    }
}

#[test]
#[ignore = "needs Icarus Verilog and Python"]
fn ctrl_c_leaves_the_terminal_as_it_was() {
    let folder = project_of(FLIP_FLOP, ENDLESS);
    folder.write(
        "press.py",
        r#"
import os, pty, sys, time
command = "stty -echo; iverilog -s tb t.v tb.v && vvp a.out; true"
script = 'trap : INT; stty -g > before; "$0" cosim t.v -- sh -c "$1"; echo $? > status; stty -g > after; read line; echo $line > typed'
pid, terminal = pty.fork()
if pid == 0:
    os.execvp("bash", ["bash", "-c", script, sys.argv[1], command])
for file, keys in ("started", b"\x03"), ("after", b"next\n"):
    while not os.path.exists(file):
        time.sleep(0.02)
    os.write(terminal, keys)
os.waitpid(pid, 0)
"#,
    );
    shell(&folder, "python3 press.py \"$0\"").succeeds();
    assert_eq!(folder.read("before"), folder.read("after"));
    assert_eq!(
        [folder.read("status"), folder.read("typed")],
        ["130\n", "next\n"]
    );
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_long_wait_burns_no_core() {
    let items = "t dut (1'b0, 1'b1, q); initial begin #5 $fclose($fopen(\"pipe\", \"r\")); #5; end";
    let script = "mkfifo pipe; (sleep 2; echo > pipe) & TIMEFORMAT='%U %S'; time \"$0\" cosim t.v -- sh -c \"$1\"";
    let run = shell(&project_of(FLIP_FLOP, items), script).succeeds();
    let seconds: f64 = run
        .stderr
        .split_whitespace()
        .map(|word| word.parse::<f64>().unwrap())
        .sum();
    assert!(seconds < 1.0, "{seconds}");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_hint_names_what_kept_the_netlist_from_being_timed() {
    let folder = project_of(FLIP_FLOP, "t dut (1'b0, 1'b1, q);");
    folder.write("broken.v", "module tb; misspelt dut (); endmodule");
    folder
        .call("iverilog", &["-o", "stale", "tb.v", "t.v", "cells.v"])
        .succeeds();
    write_program(&folder, "bin/verilator", "true");
    let cases = [
        ("iverilog t.v broken.v; true", "`iverilog` failed"),
        ("vvp stale", "`vvp stale` ran an earlier build"),
        ("verilator --binary tb.v", "it uses verilator"),
        ("true SIM=questa", "it uses questa"),
        ("false", "it failed before it called `iverilog`"),
        ("iverilog cells.v", "the netlist was not among the files"),
    ];
    for (command, hint) in cases {
        let run = shell(
            &folder,
            &format!("PATH=$PWD/bin:$PATH \"$0\" cosim t.v -- sh -c '{command}'"),
        );
        assert!(
            run.status != 0 && run.stderr.contains(hint),
            "{command}: {}",
            run.stderr
        );
    }
    let run = cosim(
        &folder,
        &["t.v"],
        &format!("{COMPILE_AND_RUN} +seed=2 && vvp stale"),
    )
    .succeeds();
    assert!(
        run.stdout
            .starts_with("run 1: vvp a.out +seed=2, instance tb.dut\n"),
        "{}",
        run.stdout
    );
    assert!(
        run.stderr.starts_with("warning: `vvp stale` was not timed"),
        "{}",
        run.stderr
    );
}
