//! Whatever is done to a file, the program answers or refuses; and however it is encoded, the answer is the same.
//!
//! `tests/data/seeds/runs.txt` has a valid sample for every reader, with a command that reads it.

use std::io::Write;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

use crate::common::{Folder, Run, project};

/// Each sample's name and its command.
fn runs() -> impl Iterator<Item = (&'static str, Vec<&'static str>)> {
    let lines = include_str!("../data/seeds/runs.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    lines.map(|line| {
        line.split_once(':')
            .map(|(name, command)| (name, command.split_whitespace().collect()))
            .unwrap()
    })
}

fn folder_of_seeds() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(project("tests/data/seeds"))
        .unwrap()
        .map(Result::unwrap)
    {
        folder.write(
            entry.file_name().to_str().unwrap(),
            std::fs::read(entry.path()).unwrap(),
        );
    }
    folder
}

#[track_caller]
fn answers_or_refuses(run: &Run) {
    let is_refusal = run.status == 2 && run.stdout.is_empty() && run.stderr.contains("error: ");
    assert!(
        run.status == 0 || run.status == 1 || is_refusal,
        "{}: {}",
        run.status,
        run.stderr
    );
}

#[test]
fn damage_is_survived() {
    const SCRAPS: [&str; 22] = [
        "",
        "\n",
        "9999999999",
        "-",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "\\",
        "`",
        "\"",
        "'",
        "é",
        "\0",
        ":",
        ";",
        "=",
        "0",
        "e99",
        " ",
    ];
    let folder = folder_of_seeds();
    for (name, command) in runs() {
        // An edit replaces some bytes by a scrap, or by a piece from elsewhere in the file.
        let whole = std::fs::read(folder.path(name)).unwrap();
        let edit = (
            any::<Index>(),
            0..6_usize,
            select(&SCRAPS[..]),
            prop::option::weighted(0.3, (any::<Index>(), 1..40_usize)),
        );
        let config = ProptestConfig {
            cases: 120,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        };
        let outcome = TestRunner::new(config).run(&prop::collection::vec(edit, 1..4), |edits| {
            let mut bytes = whole.clone();
            for (place, length, scrap, piece) in edits {
                let start = place.index(bytes.len());
                let piece = piece.map(|(from, length)| {
                    whole
                        .iter()
                        .skip(from.index(whole.len()))
                        .take(length)
                        .copied()
                        .collect()
                });
                bytes.splice(
                    start..bytes.len().min(start + length),
                    piece.unwrap_or_else(|| Vec::from(scrap)),
                );
            }
            answers_or_refuses(&folder.write(name, bytes).slewsim(&command));
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{name}: {failure}"));
        folder.write(name, whole);
    }
}

#[test]
fn every_encoding_of_every_format_gives_the_same_result() {
    let folder = folder_of_seeds();
    for (name, command) in runs() {
        let (text, clean) = (folder.read(name), folder.slewsim(&command).succeeds());
        let utf16 = |order: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(order)
                .collect()
        };
        let mut zipped = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        zipped.write_all(text.as_bytes()).unwrap();
        let zipped = zipped.finish().unwrap();
        let comment: &[u8] = match name.rsplit('.').next().unwrap() {
            "stim" | "bench" | "blif" | "toml" | "sdc" => b"# 5 \xb5m",
            "v" | "spef" | "sdf" | "lib" => b"/* 5 \xb5m */",
            "vhd" => b"-- 5 \xb5m",
            "sp" => b"* 5 \xb5m",
            "vcd" => b"$comment 5 \xb5m $end",
            _ => b"",
        };
        let forms: [Vec<u8>; 8] = [
            text.replace('\n', "\r\n").into(),
            format!("\u{feff}{text}").into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            [text.as_bytes(), comment].concat(),
            text.trim_end().into(),
            text.replace("\n ", "\n\t").replace("  ", "\t").into(),
            zipped.clone(),
        ];
        for (i, form) in forms.into_iter().enumerate() {
            let found = folder.write(name, form).slewsim(&command);
            assert_eq!(
                (found.status, &found.stdout),
                (0, &clean.stdout),
                "form {i} of {name}: {}",
                found.stderr
            );
        }
        folder
            .write(name, &zipped[..zipped.len() - 12])
            .slewsim(&command)
            .refuses(&[name]);
        folder.write(name, text);
    }
}
