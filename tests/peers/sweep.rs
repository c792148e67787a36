//! `slewsim sweep` on a Slurm job array, and at a terminal.

use crate::common::{Folder, project};

const SLEWSIM: &str = env!("CARGO_BIN_EXE_slewsim");

fn adder(stimulus: &str) -> Folder {
    let folder = Folder::new();
    folder
        .write(
            "adder.v",
            std::fs::read(project("stimuli/adder.v")).unwrap(),
        )
        .write("run.stim", stimulus);
    folder
}

#[test]
#[ignore = "needs a Slurm cluster, such as the one that .ci/with-slurm starts"]
fn a_job_array_gives_the_table_and_the_plot_of_one_run() {
    let folder = adder("measure out slope sum[4]\nrandom 50 a b cin every 2ns");
    let sweep = format!(
        "'{SLEWSIM}' sweep adder.v --stim run.stim --corners ss,ff --loads 1fF..3fF:1fF --seeds 1..3"
    );
    let task = format!("{sweep} --shard $SLURM_ARRAY_TASK_ID/4 -o part$SLURM_ARRAY_TASK_ID.json");
    folder
        .call(
            "sbatch",
            &["--wait", "--time=2", "--array=1-4", "--wrap", &task],
        )
        .succeeds();
    let results = |command: &str| {
        let text = folder
            .call(
                "sh",
                &[
                    "-c",
                    &format!("{command} -o all.csv -o all.json -o all.svg"),
                ],
            )
            .succeeds()
            .stdout;
        (
            text,
            ["all.csv", "all.json", "all.svg"].map(|name| folder.read(name)),
        )
    };
    let merged = results(&format!("'{SLEWSIM}' sweep --merge part*.json"));
    assert!(merged.0.ends_with("18 of 18 points passed\n") && merged == results(&sweep));
}

#[test]
#[ignore = "needs `script` from util-linux"]
fn a_terminal_shows_progress_and_ctrl_c_keeps_the_finished_rows() {
    let folder = adder("random 5 a b cin every 2ns");
    folder.write("long.stim", "random 1000000000 a b cin every 2ns");
    let sweep = format!("'{SLEWSIM}' sweep adder.v --stim run.stim long.stim -o part.json");
    let command = format!(
        "stty cols 100; TERM=xterm timeout --foreground --preserve-status -s INT 5 {sweep}"
    );
    let run = folder.call("script", &["-qec", &command, "/dev/null"]);
    assert!(
        run.stdout.contains("1/2 points") && run.stdout.contains("stopped before its end"),
        "{}",
        run.stdout
    );
    let table: serde_json::Value = serde_json::from_str(&folder.read("part.json")).unwrap();
    assert_eq!(
        (
            run.status,
            table["rows"].as_array().unwrap().len(),
            &table["interrupted"]
        ),
        (130, 1, &true.into())
    );
}
