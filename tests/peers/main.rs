//! Tests against other programs and public files. All are ignored by default, and fail when what they need is absent.
//! `.ci/run` installs it and runs them.

mod benchmarks;
mod browser;
mod characterize;
#[path = "../common/mod.rs"]
#[allow(dead_code, reason = "the product tests use the rest")]
mod common;
mod constraints;
mod cosim;
mod designs;
mod estimates;
mod exports;
mod ghdl;
mod layout;
mod limits;
mod logic;
mod macros;
mod mapping;
mod random;
mod sta;
mod sweep;
mod tables;
mod terminal;
mod viewers;

use std::io::Read;
use std::path::Path;

fn existing(path: String) -> String {
    assert!(Path::new(&path).exists(), "{path} is missing");
    path
}

fn shared(path: &str) -> String {
    existing(common::project(&format!("../shared/{path}")))
}

/// `sky130/src` of the `sky130` wheel, where `models/fetch-sky130` puts it.
fn sky130() -> String {
    existing(common::project("pdk/sky130/src"))
}

fn unzip(path: &str) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    text
}

/// The arguments with which `compare` finds the sky130 transistors.
fn sky130_recipe() -> [String; 4] {
    [
        "--recipe".into(),
        common::project("models/sky130_fd_sc_hd.toml"),
        "--pdk".into(),
        sky130(),
    ]
}
