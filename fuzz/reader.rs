//! Runs the command that `tests/data/seeds/runs.txt` gives for the sample named by `SAMPLE`, with the fuzzer's bytes
//! in that sample's place.

#![no_main]

use std::sync::OnceLock;

/// The sample's name and its command. The first call moves to a folder with a copy of every sample.
fn command() -> &'static (String, Vec<&'static str>) {
    static COMMAND: OnceLock<(String, Vec<&str>)> = OnceLock::new();
    COMMAND.get_or_init(|| {
        let sample = std::env::var("SAMPLE").expect("SAMPLE names a file in tests/data/seeds");
        let folder = tempfile::tempdir().unwrap().keep();
        for entry in
            std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/seeds")).unwrap()
        {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), folder.join(entry.file_name())).unwrap();
        }
        std::env::set_current_dir(folder).unwrap();
        let mut lines = include_str!("../tests/data/seeds/runs.txt").lines();
        let words = lines
            .find_map(|line| line.strip_prefix(&format!("{sample}:")))
            .expect("runs.txt lists the sample");
        (
            sample,
            ["slewsim"]
                .into_iter()
                .chain(words.split_whitespace())
                .collect(),
        )
    })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (sample, words) = command();
    std::fs::write(sample, bytes).unwrap();
    slewsim::cli::run(words);
});
