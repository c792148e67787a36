//! Reads a subcircuit of a library's transistors, with no need for the PDK's model files.

use std::collections::BTreeSet;
use std::path::Path;

use super::reduce::reduce;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::spice::{Cells, Deck, Dialect, Models};
use crate::formats::text::Source;
use crate::library::Library;
use crate::library::circuit::{Circuit, Rails};
use crate::library::estimate::Constants;

/// The subcircuit `name` of a file, or its only one, and the supplies' names: the library's and the usual ones.
pub(crate) fn read_subcircuit(
    path: &Path,
    name: Option<&str>,
    library: &Library,
) -> Result<(Circuit, Rails)> {
    let devices = Constants::of(library)?.devices.iter();
    let cards: BTreeSet<String> = devices
        .map(|device| format!(".model {} {}mos\n", device.model, device.polarity.letter()))
        .collect();
    let read = |options: &str| {
        let (mut models, mut cells) = (Deck::default(), Deck::default());
        models.add_text(
            Source::new(
                &library.name,
                String::from_iter(cards.iter().cloned()) + options,
            ),
            Path::new(""),
        )?;
        cells.include(path, None)?;
        let mut models = Models::new(models)?;
        let cells = Cells::new(cells, &mut models, Dialect::default())?;
        match (name, cells.names()) {
            (Some(name), _) => cells.circuit(name, &models),
            (None, [only]) => cells.circuit(only, &models),
            (None, []) => Err(Diagnostic::error(format!(
                "`{}` has no subcircuit",
                path.display()
            ))),
            (None, [first, ..]) => Err(Diagnostic::error(format!(
                "`{}` has several subcircuits",
                path.display()
            ))
            .hint(format!("name one, such as `{first}`"))),
        }
    };
    // Sizes are in metres, or in microns as sky130 writes them. No transistor makes sense both ways.
    let circuit = read("").or_else(|first| match first.message().contains(" µm") {
        true => read(".option scale=1e-6\n"),
        false => Err(first),
    })?;
    let with = |listed: &[String], usual: [&str; 2]| {
        listed
            .iter()
            .cloned()
            .chain(usual.map(str::to_owned))
            .collect()
    };
    let Rails { power, ground } = &library.rails;
    let rails = Rails {
        power: with(power, ["VDD", "VCC"]),
        ground: with(ground, ["VSS", "GND"]),
    };
    Ok((reduce(&circuit, &rails), rails))
}
