//! The model itself: its package, a library's parameters, and an entity for each type and length of branch.

use super::names::{printable, real};
use crate::delay::{Regions, SharedSlopes};
use crate::library::{Library, Polarity};

pub(super) fn entity(polarity: Polarity, length: usize) -> String {
    format!("{}branch{length}", polarity.letter())
}

/// The paper stops at three transistors in series; real libraries have more.
pub(super) fn longest(library: &Library) -> usize {
    let branches = library
        .cells
        .values()
        .flat_map(|cell| &cell.stages)
        .flat_map(|stage| &stage.branches);
    branches
        .map(|branch| branch.gates.len())
        .fold(3, usize::max)
}

pub(super) fn text(library: &Library) -> String {
    let mut text = [
        include_str!("text/model.vhd"),
        &parameters(library),
        include_str!("text/stage.vhd"),
    ]
    .concat();
    for polarity in Polarity::BOTH {
        text.extend((1..=longest(library)).map(|length| branch(polarity, length)));
    }
    text
}

fn parameters(library: &Library) -> String {
    let list = |numbers: &[f32]| {
        numbers
            .iter()
            .map(|&number| real(number))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let regions = |Regions { a, b, c, d }| list(&[a, b, c, d]);
    let shared = |SharedSlopes { m, m1, m2 }| list(&[m, m1, m2]);
    let kinds = library
        .process
        .kinds
        .iter()
        .enumerate()
        .map(|(i, (name, kind))| {
            let (os, dt, wcap) = (
                regions(kind.parameters.os),
                regions(kind.parameters.dt),
                list(&kind.wcap_ff),
            );
            format!(
                "    -- {}\n    {i} => (({os}), ({dt}), {wcap})",
                printable(name)
            )
        });
    include_str!("text/parameters.vhd")
        .replace("{n}", &shared(library.process.shared.n))
        .replace("{p}", &shared(library.process.shared.p))
        .replace("{kinds}", &kinds.collect::<Vec<_>>().join(",\n"))
        .replace(
            "{library}",
            &printable(&format!("{}. {}", library.conditions(), library.credit)),
        )
}

fn branch(polarity: Polarity, length: usize) -> String {
    let each = |write: fn(usize) -> String| (1..=length).map(write).collect::<Vec<_>>().join(", ");
    let (rail, active) = if polarity == Polarity::N {
        ("ground", "1")
    } else {
        ("power", "0")
    };
    include_str!("text/branch.vhd")
        .replace("{name}", &entity(polarity, length))
        .replace("{rail}", rail)
        .replace("{active}", active)
        .replace("{last}", &(length - 1).to_string())
        .replace("{gates}", &each(|i| format!("g{i}")))
        .replace("{slopes}", &each(|i| format!("g{i}_slope")))
        .replace("{gate_list}", &each(|i| format!("{} => g{i}", i - 1)))
        .replace(
            "{slope_list}",
            &each(|i| format!("{} => g{i}_slope", i - 1)),
        )
}
