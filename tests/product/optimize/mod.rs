//! `slewsim map` and `slewsim size`.

mod by_hand;
mod isshiki;
mod netlists;

use serde_json::Value;

use crate::common::Folder;

/// Runs a command line that has no quoted words, with `--json`.
#[track_caller]
fn report(folder: &Folder, line: &str) -> Value {
    folder
        .slewsim(&Vec::from_iter(line.split_whitespace().chain(["--json"])))
        .succeeds()
        .json()
}

fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

#[track_caller]
fn refuses(folder: &Folder, line: &str, parts: &[&str]) {
    folder
        .slewsim(&Vec::from_iter(line.split_whitespace()))
        .refuses(parts);
}
