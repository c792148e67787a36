//! A sweep on several threads, or in shards that are merged.

use super::{RANDOM, folder, results, run};

#[test]
fn neither_threads_nor_shards_change_a_byte() {
    let folder = folder();
    folder.write("wrong.stim", format!("{RANDOM}\nexpect sum=x"));
    let line = "adder.v --stim random.stim wrong.stim --loads 0..0.9fF:0.3fF --seeds 1..5";
    let whole = results(&folder, &format!("{line} --jobs 1"));
    assert!(
        whole.0 == 1 && whole.1.ends_with("20 of 40 points passed\n"),
        "{}",
        whole.1
    );
    assert!(
        [2, 7]
            .iter()
            .all(|jobs| results(&folder, &format!("{line} --jobs {jobs}")) == whole)
    );
    for k in 1..=3 {
        run(
            &folder,
            &format!("sweep {line} --shard {k}/3 --jobs {k} -o {k}.json"),
        );
    }
    assert!(results(&folder, "--merge 3.json 1.json 2.json") == whole);

    // The second shard is empty.
    for k in 1..=2 {
        let printed = run(
            &folder,
            &format!("sweep adder.v --stim adder.stim --shard {k}/2 --json"),
        )
        .succeeds()
        .stdout;
        folder.write(&format!("{k}.json"), printed);
    }
    assert!(
        results(&folder, "--merge 2.json 1.json") == results(&folder, "adder.v --stim adder.stim")
    );
}

#[test]
fn only_the_whole_shards_of_one_sweep_merge() {
    let folder = folder();
    let shard = |more: &str| {
        run(
            &folder,
            &format!("sweep adder.v --stim random.stim --seeds 1..4 {more}"),
        )
        .succeeds()
    };
    let merge = |files: &str| run(&folder, &format!("sweep --merge {files} -o kept.csv"));
    folder.write("kept.csv", "earlier");
    for more in [
        "--shard 1/2 -o 1.json",
        "--shard 2/2 -o 2.json",
        "--shard 2/3 -o third.json",
        "-o whole.json",
    ] {
        shard(more);
    }
    merge("1.json").refuses(&["missing, 1 of 2: 2"]);
    merge("1.json 2.json 1.json").refuses(&["both shard 1/2"]);
    merge("1.json third.json").refuses(&["`third.json` is one of 3"]);
    merge("whole.json").refuses(&["not a shard"]);
    merge("1.json 2.json --seeds 1").refuses(&["cannot be used with"]);
    let text = folder.read("2.json");
    for (damaged, cause) in [
        (text[..text.len() / 2].to_owned(), "not a whole shard: EOF"),
        (text.replace("sweep 1", "sweep 2"), "slewsim sweep 2"),
        (
            text.replace("\"interrupted\": false", "\"interrupted\": true"),
            "stopped",
        ),
        (
            text.replace("\"index\": 3", "\"index\": 2"),
            "exactly the points",
        ),
        (
            text.replace("\"seed\": 4", "\"seed\": 5"),
            "exactly the points",
        ),
        (text.replace("\"of\": 2", "\"of\": 0"), "exactly the points"),
        (
            text.replace("\"design\": \"adder\"", "\"design\": 5"),
            "bad.json:3:",
        ),
    ] {
        folder.write("bad.json", damaged);
        merge("1.json bad.json").refuses(&["bad.json", cause]);
    }
    for option in ["--until 9ns", "--wire-load 1fF", "--input-slope 10ps"] {
        shard(&format!("--shard 2/2 -o bad.json {option}"));
        merge("1.json bad.json").refuses(&["different sweeps"]);
    }
    for (file, old, new) in [
        ("random.stim", "2ns", "3ns"),
        ("adder.v", "nand2_1 n2", "nand2_2 n2"),
    ] {
        let text = folder.read(file);
        folder.write(file, text.replace(old, new));
        shard("--shard 2/2 -o bad.json");
        merge("1.json bad.json").refuses(&["different sweeps"]);
        folder.write(file, text);
    }
    run(&folder, "sweep --merge 1.json 2.json -o 1.json").refuses(&["replace"]);
    assert_eq!(folder.read("kept.csv"), "earlier");
}
