//! Axes and outputs that a sweep refuses, or warns of.

use super::{folder, run};

#[test]
fn an_axis_that_can_do_nothing_is_never_silent() {
    let folder = folder();
    folder
        .write("closed.v", "module t (input a); not (y, a); endmodule")
        .write("a.stim", "a=0\nat 1ns a=1 slope 9ps");
    for (line, warning) in [
        (
            "adder.v --stim adder.stim random.stim --seeds 1,2",
            "--seeds changes nothing for `adder.stim`\n",
        ),
        (
            "adder.v --stim adder.stim --seeds 1,2 --init random",
            "the seed changed none",
        ),
        (
            "closed.v --stim a.stim --input-slopes 1ps,2ps",
            "--input-slopes changes nothing for `a.stim`",
        ),
        (
            "adder.v --stim random.stim --input-slopes 10ps,20ps --model simple",
            "changes no delay",
        ),
        (
            "closed.v --stim a.stim --loads 1fF,2fF",
            "the design has none",
        ),
        (
            "adder.v --stim adder.stim --loads 1fF,9pF",
            "extrapolated beyond the library's range at 1 of",
        ),
    ] {
        let stderr = run(&folder, &format!("sweep {line}")).stderr;
        assert!(
            stderr.contains(warning) && stderr.matches("warning").count() == 1,
            "{line}: {stderr}"
        );
    }
    let line =
        "sweep adder.v --stim random.stim --seeds 1,2 --input-slopes 20ps,90ps --loads 1fF,2fF";
    assert_eq!(run(&folder, line).succeeds().stderr, "");
}

#[test]
fn bad_axes_and_outputs_are_refused() {
    let folder = folder();
    for (more, cause) in [
        ("--clock-periods 1ns", "`random.stim` has no `clock`"),
        ("--clock-periods 0,1ns", "above zero"),
        ("--seeds 5..1", "ends before it starts"),
        ("--seeds 1..3,2", "seed `2` is given twice"),
        ("--seeds 0..18446744073709551615", "limit of 100000"),
        (
            "--seeds 1..1000 --loads 0..100fF:1fF",
            "101 (load) x 1000 (seed)",
        ),
        ("--seeds 1,2 --seed 3", "cannot be used with"),
        ("--loads 1fF..5fF", "needs a step"),
        ("--input-slopes 1ps..5ps:0", "needs a step"),
        ("--input-slopes 20,50ps", "found `20`"),
        ("--corners tt,sf", "no corner `sf`"),
        (
            "--corners tt --liberty cells.lib",
            "Liberty file is one corner",
        ),
        ("--corners tt --sdf top.sdf", "min, typ and max"),
        ("--shard 0/4 --json", "from 1 to N"),
        ("--shard 1/4 -o part.csv", "could not be merged"),
        ("-o table.txt", "cannot tell the format"),
        ("-o absent/table.csv", "cannot write"),
    ] {
        run(&folder, &format!("sweep adder.v --stim random.stim {more}")).refuses(&[cause]);
    }
    run(
        &folder,
        "sweep counter.v --stim counter.stim --clock-periods 1ns,1000s,2000s",
    )
    .refuses(&["clock period 1000000000000 ns", "4000 s"]);
}
