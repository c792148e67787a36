//! How the program behaves towards its surroundings: help, limits, pipes, a full disk and Ctrl-C.

use crate::common::{Folder, project};

fn ring(stimulus: &str) -> Folder {
    let folder = Folder::new();
    folder
        .write("ring.v", std::fs::read(project("stimuli/ring.v")).unwrap())
        .write("run.stim", stimulus);
    folder
}

const RUN: [&str; 4] = ["sim", "ring.v", "--stim", "run.stim"];

#[test]
fn every_command_has_an_example_and_every_shell_its_completions() {
    let folder = Folder::new();
    let mut commands = vec![Vec::<String>::new()];
    while let Some(command) = commands.pop() {
        let args: Vec<&str> = command
            .iter()
            .map(String::as_str)
            .chain(["--help"])
            .collect();
        let help = folder.slewsim(&args).succeeds().stdout;
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .map_while(|line| line.split_whitespace().next());
        let inner: Vec<&str> = listed.filter(|name| *name != "help").collect();
        assert!(
            !inner.is_empty() || help.contains(&format!("\n  slewsim {} ", command.join(" "))),
            "{command:?}"
        );
        commands.extend(
            inner
                .into_iter()
                .map(|name| [&command[..], &[name.to_owned()]].concat()),
        );
    }
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            folder
                .slewsim(&["completions", shell])
                .succeeds()
                .stdout
                .contains("input-slope")
        );
    }
}

#[test]
fn a_run_that_could_never_end_is_refused() {
    ring("run=0\nat 1ns run=1\nstop 1000s")
        .slewsim(&RUN)
        .refuses(&["an oscillator would make", "1e12"]);
    ring("clock run period 2ps\nstop 1s")
        .slewsim(&RUN)
        .refuses(&["run.stim:1:1", "1e12 actions"]);
    let nested = "repeat 999999\nrepeat 999999\nafter 1fs run=0\nend\nend";
    ring(nested).slewsim(&RUN).refuses(&["the limit is 1e10"]);
    // What counts is the work, not the time.
    ring(nested)
        .slewsim(&[&RUN[..], &["--until", "1ps"]].concat())
        .succeeds();
    ring("run=0\nat 1ns run=1\nat 1us run=0\nstop 1000s")
        .slewsim(&RUN)
        .succeeds();
}

#[test]
fn no_output_replaces_an_input_however_that_was_named() {
    let folder = ring("run=0\nstop 1ns");
    let recipe = std::fs::read_to_string(project("models/generic.toml"))
        .unwrap()
        .replace("generic/", &project("models/generic/"));
    folder
        .write("top.v", "`include \"ring.v\"")
        .write("recipe.toml", &recipe);
    folder.write(
        "chain.v",
        "module t (input run, output y); not (y, run); endmodule",
    );
    let runs: [&[&str]; 4] = [
        &["sim", "top.v", "--stim", "run.stim", "--edges", "ring.v"],
        &[
            "sim", "top.v", "--stim", "run.stim", "--edges", "a.vcd", "-o", "./a.vcd",
        ],
        &["characterize", "recipe.toml", "-o", "recipe.toml"],
        &[
            "export",
            "spice",
            "chain.v",
            "--stim",
            "run.stim",
            "--recipe",
            "recipe.toml",
            "-o",
            "recipe.toml",
        ],
    ];
    runs.into_iter()
        .for_each(|args| folder.slewsim(args).refuses(&["would replace"]));
    assert!(folder.read("ring.v").contains("module ring") && folder.read("recipe.toml") == recipe);
}

#[cfg(unix)]
mod unix {
    use std::io::Read;
    use std::process::{Child, Command, Stdio};

    use super::*;

    const LONG: &str = "run=0\nat 1ns run=1\nstop 1s";

    fn start(folder: &Folder, args: &[&str]) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_slewsim"));
        command.args(RUN).args(args).current_dir(folder.path(""));
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    #[test]
    fn a_closed_pipe_ends_the_run_quietly_unless_a_file_is_waiting() {
        for (stimulus, extra) in [
            (LONG, &[][..]),
            ("run=0\nat 1ns run=1\nstop 2us", &["-o", "waves.vcd"]),
        ] {
            let folder = ring(stimulus);
            let mut child = start(&folder, &[&["--edges", "/dev/stdout"], extra].concat());
            child
                .stdout
                .take()
                .unwrap()
                .read_exact(&mut [0; 100])
                .unwrap();
            let output = child.wait_with_output().unwrap();
            assert_eq!(
                (output.status.code(), &output.stderr[..]),
                (Some(0), &b""[..])
            );
            assert!(extra.is_empty() || folder.read("waves.vcd").ends_with("#2000000000\n"));
        }
    }

    #[test]
    fn an_interrupt_leaves_whole_files_and_no_draft() {
        for signal in ["-INT", "-TERM"] {
            let folder = ring(LONG);
            let mut child = start(
                &folder,
                &[
                    "-o",
                    "waves.vcd",
                    "-o",
                    "waves.fst",
                    "--edges",
                    "/dev/stdout",
                ],
            );
            // Edges show that the run is under way.
            child
                .stdout
                .as_mut()
                .unwrap()
                .read_exact(&mut [0; 100])
                .unwrap();
            folder
                .call("sh", &["-c", &format!("kill {signal} {}", child.id())])
                .succeeds();
            let output = child.wait_with_output().unwrap();
            assert_eq!(output.status.code(), Some(130));
            assert!(
                String::from_utf8_lossy(&output.stdout)
                    .contains("the run was stopped before its end")
            );
            let [vcd, fst] = ["waves.vcd", "waves.fst"]
                .map(|name| wellen::simple::read(folder.path(name)).unwrap());
            assert!(vcd.time_table().len() > 1000 && vcd.time_table() == fst.time_table());
            assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_full_disk_is_an_error_for_every_output() {
        let folder = ring("run=0\nat 1ns run=1\nstop 3ns");
        folder.write("earlier.vcd", "earlier");
        for (option, name) in ["vcd", "saif", "svg", "html"]
            .map(|format| ("-o", format))
            .into_iter()
            .chain([("--edges", "csv")])
        {
            let name = format!("full.{name}");
            std::os::unix::fs::symlink("/dev/full", folder.path(&name)).unwrap();
            folder
                .slewsim(&[&RUN[..], &["-o", "earlier.vcd", option, &name]].concat())
                .refuses(&[&name, "No space left"]);
        }
        assert_eq!(folder.read("earlier.vcd"), "earlier");
        let script = "\"$0\" sim ring.v --stim run.stim > /dev/full";
        folder
            .call("sh", &["-c", script, env!("CARGO_BIN_EXE_slewsim")])
            .refuses(&["standard output", "No space left"]);
    }
}
