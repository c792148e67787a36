//! Writes cells as Liberty, with table look-up timing in nanoseconds and picofarads.

mod cell;
mod group;
mod logic;
mod timing;

use self::group::{Group, transition};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::arcs::PinArc;

/// A cell's name and its timing from pin to pin.
pub(crate) struct Timed<'a> {
    pub name: &'a str,
    pub arcs: &'a [PinArc],
    /// For each pin: its load for a fall and for a rise.
    pub loads_ff: &'a [[f32; 2]],
}

/// The file, and a warning for each cell that had to be left out.
pub(crate) fn text<'a>(
    library: &Library,
    cells: impl Iterator<Item = Timed<'a>>,
) -> Result<(String, Vec<Diagnostic>)> {
    let (process, mut group) = (&library.process, Group::new("library", &[&library.name]));
    group.set_text(
        "comment",
        format!(
            "{}, timed by slewsim {}. {}",
            library.conditions(),
            env!("CARGO_PKG_VERSION"),
            library.credit
        ),
    );
    group.insert(include_str!("header.lib"));
    let mut conditions = Group::new("operating_conditions", &[&library.corner]);
    for (name, value) in [
        ("process", 1.0),
        ("voltage", process.supply_v),
        ("temperature", process.temperature_c),
    ] {
        group.set(&format!("nom_{name}"), value);
        conditions.set(name, value);
    }
    group.insert(conditions);
    group.set_text("default_operating_conditions", &library.corner);
    process
        .slopes_ps
        .last()
        .into_iter()
        .for_each(|&slowest| group.set("default_max_transition", transition(slowest)));
    let mut warnings = Vec::new();
    for timed in cells {
        match cell::group(library, &timed)? {
            Some(cell) => group.insert(cell),
            None => warnings.push(Diagnostic::warning(format!(
                "cell `{}` is left out: it is more than gates around one flip-flop or latch",
                timed.name
            ))),
        }
    }
    Ok((group.to_string(), warnings))
}
