//! The libraries that are compiled into the program. `models/` holds their files and the recipes that make them.

use super::Library;
use crate::diagnostic::Diagnostic;

/// Name, corner and text. A library's first entry is its default corner.
const BUILT_IN: [(&str, &str, &str); 6] = [
    (
        "sky130_fd_sc_hd",
        "tt",
        include_str!("../../models/sky130_fd_sc_hd.json"),
    ),
    (
        "sky130_fd_sc_hd",
        "ss",
        include_str!("../../models/sky130_fd_sc_hd.ss.json"),
    ),
    (
        "sky130_fd_sc_hd",
        "ff",
        include_str!("../../models/sky130_fd_sc_hd.ff.json"),
    ),
    (
        "gf180mcu_fd_sc_mcu7t5v0",
        "tt",
        include_str!("../../models/gf180mcu_fd_sc_mcu7t5v0.json"),
    ),
    (
        "gf180mcu_fd_sc_mcu7t5v0",
        "tt_3v3",
        include_str!("../../models/gf180mcu_fd_sc_mcu7t5v0.tt_3v3.json"),
    ),
    ("generic", "tt", include_str!("../../models/generic.json")),
];

impl Library {
    /// The built-in library `sky130_fd_sc_hd`, `gf180mcu_fd_sc_mcu7t5v0` or `generic`, at its typical corner unless
    /// `corner` names another.
    pub fn builtin(name: &str, corner: Option<&str>) -> Result<Self, Diagnostic> {
        let corners: Vec<_> = BUILT_IN
            .iter()
            .filter(|library| library.0 == name)
            .collect();
        match corners
            .iter()
            .find(|library| corner.is_none_or(|corner| library.1 == corner))
        {
            Some((_, _, text)) => Self::from_trusted_json(name, text),
            None if corners.is_empty() => {
                Err(Diagnostic::error(format!("no built-in library `{name}`"))
                    .hint(format!("there are {}", Self::builtin_names().join(", "))))
            }
            None => Err(Diagnostic::error(format!(
                "`{name}` has no corner `{}`",
                corner.unwrap_or_default()
            ))
            .hint(format!(
                "it has {}",
                corners
                    .iter()
                    .map(|library| library.1)
                    .collect::<Vec<_>>()
                    .join(", ")
            ))),
        }
    }

    pub(crate) fn builtin_names() -> Vec<&'static str> {
        let mut names: Vec<_> = BUILT_IN.iter().map(|library| library.0).collect();
        names.dedup();
        names
    }

    /// The built-in library that most of these cells are named after, or else `generic`.
    pub(crate) fn builtin_for(cells: &[&str]) -> &'static str {
        // GlobalFoundries' transistors are named without their PDK.
        let family = |name: &str| match name.to_ascii_lowercase().split('_').collect::<Vec<_>>()[..]
        {
            ["nfet" | "pfet", "05v0" | "06v0"] => "gf180mcu".to_owned(),
            ref words => words[0].to_owned(),
        };
        let users = |name: &&str| {
            cells
                .iter()
                .filter(|cell| family(cell) == family(name))
                .count()
        };
        Self::builtin_names()
            .into_iter()
            .max_by_key(users)
            .filter(|name| users(name) > 0)
            .unwrap_or("generic")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_passes_the_checks_on_a_users_file_and_reads_the_same_cell_by_cell() {
        for (name, corner, text) in BUILT_IN {
            let (whole, lazy) = (
                Library::from_json(name, text).unwrap(),
                Library::builtin(name, Some(corner)).unwrap(),
            );
            // Pins are parsed by themselves only before their cell is.
            let has_truth =
                |pins: &[crate::library::Pin]| pins.iter().any(|pin| pin.truth.is_some());
            let [a, b] = [&whole, &lazy]
                .map(|library| library.cells.with_pins(has_truth).map(|cell| cell.0));
            assert!(a.eq(b), "{name} {corner}");
            assert!(
                serde_json::to_vec(&whole).unwrap() == serde_json::to_vec(&lazy).unwrap(),
                "{name} {corner}"
            );
        }
    }
}
