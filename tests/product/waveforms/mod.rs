//! FST and SAIF files, and the choice of nets and times.

mod activity;
mod choice;
pub mod readback;

use readback::{example, pairs, read};

use crate::common::{Folder, project};

const INVERTER: &str = "module t (input a, output y); not (y, a); endmodule";

/// How many blocks of changes an FST's header announces.
fn blocks(folder: &Folder) -> u64 {
    u64::from_be_bytes(
        std::fs::read(folder.path("w.fst")).unwrap()[65..73]
            .try_into()
            .unwrap(),
    )
}

#[test]
fn wellen_finds_the_vcd_in_the_fst() {
    let folders = pairs();
    for (i, folder) in folders.iter().enumerate() {
        assert!(read(folder, "w.fst") == read(folder, "w.vcd"), "run {i}");
    }
    let [adder, odd] = [0, 3].map(|i| read(&folders[i], "w.fst"));
    assert_eq!(
        adder.changes["adder.sum[4:0]"].last().unwrap().1,
        format!("{:05b}", 15 + 15)
    );
    assert_eq!(adder.changes["adder.bit0.cin"], adder.changes["adder.cin"]);
    assert!(adder.distinct < adder.changes.len());
    assert_eq!(odd.changes["odd.y[0:2]"][0], (0, "zzx".to_owned()));
    assert!(blocks(&folders[6]) > 1, "a long run is written as it goes");
}

#[test]
fn a_run_of_no_length_gives_files_that_can_be_read() {
    let folder = Folder::new();
    folder.sim(
        INVERTER,
        "a=0",
        &[
            "-o", "w.fst", "-o", "w.svg", "-o", "w.saif", "-o", "w.html", "--until", "0",
        ],
    );
    assert_eq!(read(&folder, "w.fst").changes["t.y"], [(0, "1".to_owned())]);
    assert!(
        !folder.read("w.svg").contains("NaN") && folder.read("w.saif").contains("(DURATION 0)")
    );
}

#[test]
fn a_name_too_long_for_fst_is_refused() {
    let folder = Folder::new();
    folder.sim(
        &INVERTER.replace('y', &"y".repeat(600)),
        "a=0",
        &["-o", "w.vcd"],
    );
    folder
        .slewsim(&["sim", "top.v", "--stim", "top.stim", "-o", "w.fst"])
        .refuses(&["`w.fst`", "512 bytes"]);
    assert!(!folder.path("w.fst").exists());
}

/// Runs a shell script in which `ring` simulates the ring oscillator for 200 ns.
#[cfg(unix)]
fn shell(folder: &Folder, script: &str) -> crate::common::Run {
    folder.write("long.stim", "run=0\nat 1ns run=1\nstop 200ns");
    let script =
        format!(r#"netlist=$1; ring() {{ "$0" sim "$netlist" --stim long.stim "$@"; }}; {script}"#);
    folder.call(
        "sh",
        &[
            "-c",
            &script,
            env!("CARGO_BIN_EXE_slewsim"),
            &project("stimuli/ring.v"),
        ],
    )
}

#[test]
#[cfg(unix)]
fn a_file_that_cannot_be_written_leaves_the_earlier_one() {
    let folder = Folder::new();
    for name in ["w.fst", "w.vcd", "w.saif", "w.svg", "w.html"] {
        folder.write(name, "earlier");
        // A limit on the size of files fails a write as a full disk does.
        shell(
            &folder,
            &format!("trap '' XFSZ; ulimit -f 1; ring -o {name}"),
        )
        .refuses(&["cannot write", name]);
        assert_eq!(folder.read(name), "earlier");
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 6);
    shell(&folder, "mkfifo pipe.fst; ring -o pipe.fst").refuses(&["`pipe.fst`", "not a pipe"]);
}

#[test]
#[cfg(unix)]
fn a_closed_pipe_is_no_error_and_spares_the_other_files() {
    let folder = Folder::new();
    let run = shell(
        &folder,
        "(ring --edges /dev/stdout -o w.vcd; echo $? > status) | head -n 1",
    );
    assert_eq!(
        [run.stdout, run.stderr, folder.read("status")],
        ["time_ps,net,value,slope_ps\n", "", "0\n"]
    );
    assert_eq!(read(&folder, "w.vcd").span, (0, 200_000_000));
}

#[test]
fn ports_keep_their_directions_in_the_fst() {
    let file = wellen::simple::read(example("chain", &["-o", "w.fst"]).0.path("w.fst")).unwrap();
    let directions: Vec<_> = file
        .hierarchy()
        .iter_vars()
        .map(|var| format!("{:?}", var.direction()))
        .collect();
    assert_eq!(directions, ["Input", "Output", "Implicit"]);
}
