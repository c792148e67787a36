//! What a person at a terminal does and sees: the tutorial, colour, the progress bar and completion.

use crate::common::{Folder, Run, project};

/// Runs a script in bash, with `slewsim` on the path.
fn shell(folder: &Folder, script: &str) -> Run {
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_slewsim"))
        .parent()
        .unwrap()
        .display()
        .to_string();
    folder.call(
        "bash",
        &[
            "-e",
            "-c",
            &format!("PATH=\"$0:$PATH\"\n{script}"),
            &programs,
        ],
    )
}

#[test]
#[ignore = "needs Yosys"]
fn the_tutorials_commands_print_what_it_shows() {
    let (folder, page) = (
        Folder::new(),
        std::fs::read_to_string(project("docs/tutorial.md")).unwrap(),
    );
    let (mut printed, mut shown) = (String::new(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        if let Some(script) = block.strip_prefix("sh\n") {
            let run = shell(&folder, script).succeeds();
            assert_eq!(run.stderr, "", "{script}");
            printed = run.stdout;
            continue;
        }
        for line in block.trim().lines() {
            assert!(
                printed.contains(line.trim_end_matches(" ...")),
                "`{line}` is not in: {printed}"
            );
            shown += 1;
        }
    }
    assert!(
        shown >= 4
            && folder.read("report.html").contains("setup")
            && folder.path("waves.fst").exists()
    );
}

/// What a command leaves on a terminal.
fn on_terminal(command: &str) -> String {
    let folder = Folder::new();
    folder
        .write("long.stim", "run=0\nat 1ns run=1\nstop 100ms")
        .write("ring.v", std::fs::read(project("stimuli/ring.v")).unwrap());
    folder.write(
        "command.sh",
        format!("stty cols 100 rows 30\nexport TERM=xterm\nunset NO_COLOR\n{command}"),
    );
    shell(&folder, "script -qc 'bash command.sh' /dev/null").stdout
}

#[test]
#[ignore = "needs `script` from util-linux"]
fn colour_is_for_terminals_that_want_it() {
    for command in [
        "slewsim sim absent.v --stim long.stim",
        "slewsim sim --help",
    ] {
        assert!(on_terminal(command).contains("\x1b["), "{command}");
        for plain in [
            format!("NO_COLOR=1 {command}"),
            format!("{command} 2>&1 | cat"),
        ] {
            let printed = on_terminal(&plain);
            assert!(
                printed.contains(".v") && !printed.contains('\x1b'),
                "{plain}: {printed}"
            );
        }
    }
}

#[test]
#[ignore = "needs `script` from util-linux"]
fn a_long_run_shows_its_progress_only_on_a_terminal() {
    let command = "timeout --foreground -s INT 5 slewsim sim ring.v --stim long.stim";
    for (redirection, has_bar) in [("", true), ("2>log; cat log", false)] {
        let printed = on_terminal(&format!("{command} {redirection}"));
        assert!(
            printed.contains("stopped before its end") && printed.contains("to go") == has_bar,
            "{printed}"
        );
    }
}

#[test]
#[ignore = "needs bash"]
fn bash_completes_an_option() {
    let script = "source <(slewsim completions bash); COMP_WORDS=(slewsim sim --exp); COMP_CWORD=2
        _slewsim slewsim --exp sim; echo ${COMPREPLY[@]}";
    assert_eq!(
        shell(&Folder::new(), script).succeeds().stdout,
        "--explain\n"
    );
}
